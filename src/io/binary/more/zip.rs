//! Zip archives, unpacked no further than the sizes that they declare.

use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_with_limit};
use rawzip::{CompressionMethod, ZipArchive};

use crate::ErrorKind;
use crate::io::problem::{Problem, Reading, refuse};

const DAMAGED: Problem = Problem::new(
    ErrorKind::Malformed,
    "this zip archive is damaged or truncated: copy or save it again",
);

pub(super) struct Member<'a> {
    pub(super) name: String,
    /// The bytes that it says it unpacks to.
    pub(super) size: u64,
    checksum: u32,
    method: CompressionMethod,
    is_encrypted: bool,
    packed: &'a [u8],
}

pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub(super) fn has_member(bytes: &[u8], name: &str) -> bool {
    is_archive(bytes)
        && members(bytes).is_ok_and(|all| all.iter().any(|it| it.name.eq_ignore_ascii_case(name)))
}

pub(super) fn members(bytes: &[u8]) -> Reading<Vec<Member<'_>>> {
    let archive = ZipArchive::from_slice(bytes).map_err(|_| DAMAGED)?;
    let (mut entries, mut members) = (archive.entries(), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(|_| DAMAGED)? {
        let local = archive.get_entry(entry.wayfinder()).map_err(|_| DAMAGED)?;
        let (start, end) = local.compressed_data_range();
        members.push(Member {
            name: String::from_utf8_lossy(entry.file_path().as_ref()).into(),
            size: entry.uncompressed_size_hint(),
            checksum: entry.crc32(),
            method: entry.compression_method(),
            is_encrypted: entry.flags().is_encrypted(),
            packed: bytes.get(start as usize..end as usize).ok_or(DAMAGED)?,
        });
    }
    Ok(members)
}

/// Refuses members that would together unpack to over `limit` bytes.
pub(super) fn check_unpacked(members: &[Member], limit: u64) -> Reading<()> {
    let size = members.iter().fold(0, |size, member| member.size.saturating_add(size));
    if size > limit {
        refuse!(
            TooLarge,
            "it would unpack to {size} bytes, but the limit is {limit}: save less in it"
        );
    }
    Ok(())
}

impl Member<'_> {
    /// The first `length` bytes, or all if there are fewer.
    pub(super) fn start(&self, length: usize) -> Reading<Vec<u8>> {
        match self.method {
            _ if self.is_encrypted => {
                refuse!(Unsupported, "it is encrypted: save it with no password")
            }
            CompressionMethod::STORE => Ok(self.packed[..length.min(self.packed.len())].to_vec()),
            CompressionMethod::DEFLATE => match decompress_to_vec_with_limit(self.packed, length) {
                Err(cut) if cut.status == TINFLStatus::HasMoreOutput => Ok(cut.output),
                whole => whole.map_err(|_| DAMAGED),
            },
            _ => refuse!(Unsupported, "this zip archive is not packed with deflate: save it again"),
        }
    }

    /// Call [`check_unpacked`] first.
    pub(super) fn unpack(&self) -> Reading<Vec<u8>> {
        let bytes = self.start(self.size as usize + 1)?;
        let is_intact = bytes.len() as u64 == self.size && rawzip::crc32(&bytes) == self.checksum;
        if is_intact { Ok(bytes) } else { Err(DAMAGED) }
    }
}
