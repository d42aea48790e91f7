//! A hash that stays the same in every release, because files hold it.

/// 64-bit FNV-1a. It catches accidents, and is no defence against someone who can write the file.
pub(super) fn checksum(bytes: impl IntoIterator<Item = u8>) -> u64 {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;
    bytes.into_iter().fold(OFFSET_BASIS, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME))
}
