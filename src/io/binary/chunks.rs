//! The chunks that WAV and AIFF files are made of: an identifier, a size, and a body.

use super::number::ByteOrder;

/// A chunk's header, and the rest of the file.
#[derive(Clone)]
pub(super) struct Chunk<'a> {
    pub(super) id: &'a [u8; 4],
    pub(super) size: u64,
    pub(super) rest: &'a [u8],
    order: ByteOrder,
}

impl<'a> Chunk<'a> {
    /// The first chunk inside a file.
    pub(super) fn first(file: &'a [u8], order: ByteOrder) -> Option<Self> {
        const FILE_HEADER: usize = 12;
        Self::at(file.get(FILE_HEADER..)?, order)
    }

    pub(super) fn at(bytes: &'a [u8], order: ByteOrder) -> Option<Self> {
        let (id, rest) = bytes.split_first_chunk()?;
        let (size, rest) = rest.split_at_checked(4)?;
        Some(Self { id, size: order.integer(size), rest, order })
    }

    /// `None` if the file ends first.
    pub(super) fn body(&self) -> Option<&'a [u8]> {
        self.rest.get(..usize::try_from(self.size).ok()?)
    }

    /// What follows the body, and the byte that pads an odd one unless the writer forgot it.
    pub(super) fn after(&self) -> Option<&'a [u8]> {
        Some(match &self.rest[self.body()?.len()..] {
            [padding, rest @ ..] if self.size % 2 == 1 && !padding.is_ascii_alphabetic() => rest,
            rest => rest,
        })
    }

    pub(super) fn next(&self) -> Option<Self> {
        Self::at(self.after()?, self.order)
    }

    /// Whether the size is what a writer leaves when it cannot go back to fill it in. GStreamer,
    /// SoX and arecord each pick their own number near 2³¹.
    pub(super) fn has_unset_size(&self) -> bool {
        let is_placeholder = matches!(
            self.size,
            0x7eff_0000..=0x7f00_0100 | 0x7fff_0000..=0x8000_0000 | 0xffff_ff00..=0xffff_ffff | u64::MAX
        );
        self.size == 0 || is_placeholder && self.body().is_none()
    }
}
