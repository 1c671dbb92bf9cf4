//! The container of WAV and AIFF: chunks of a name, a size and a body that is padded to even length.
//! A body is read only if it is asked for.

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use crate::input::options::Excess;
use crate::input::samples::takes_excess;
use crate::input::source::Source;
use crate::message::note;

/// The file's own name, size and kind stand before its first chunk.
pub const FIRST: u64 = 12;

#[derive(Clone, Copy)]
pub struct Chunk {
    pub id: [u8; 4],
    /// Where the body starts.
    pub offset: u64,
    pub len: u64,
}

impl Chunk {
    /// Where the next chunk starts.
    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.len).saturating_add(self.len % 2)
    }
}

pub struct Chunks<'a> {
    pub source: &'a Source,
    pub big_endian: bool,
    pub excess: Option<Excess>,
}

impl Chunks<'_> {
    /// The chunk at `offset`, unless the file ends there.
    pub fn at(&self, offset: u64) -> Result<Option<Chunk>> {
        let header = self.source.bytes_at(offset, 8)?;
        let &[id, len] = header.as_chunks().0 else { return Ok(None) };
        let len = if self.big_endian { u32::from_be_bytes(len) } else { u32::from_le_bytes(len) };
        Ok(Some(Chunk { id, offset: offset + 8, len: len.into() }))
    }

    /// The first chunk of this name.
    pub fn find(&self, id: &[u8; 4]) -> Result<Chunk> {
        let mut offset = FIRST;
        while let Some(chunk) = self.at(offset)? {
            if chunk.id == *id {
                return Ok(chunk);
            }
            offset = chunk.end();
        }
        bail!("the file is truncated or damaged: it has no chunk '{}'", id.escape_ascii())
    }

    /// These bytes of a chunk's body.
    pub fn field(&self, chunk: Chunk, field: Range<u64>) -> Result<Vec<u8>> {
        ensure!(
            field.end <= chunk.len.min(self.source.len - chunk.offset),
            "the file is truncated: its chunk '{}' at byte {} is cut short",
            chunk.id.escape_ascii(),
            chunk.offset - 8
        );
        self.source.bytes_at(chunk.offset + field.start, field.end - field.start)
    }

    /// A field of up to 8 bytes, as an unsigned integer.
    pub fn number(&self, chunk: Chunk, field: Range<u64>) -> Result<u64> {
        let bytes = self.field(chunk, field)?.into_iter().map(u64::from);
        let append = |number, byte| number << 8 | byte;
        Ok(if self.big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    /// Whether a whole chunk stands behind this one, which shows that the size of this one is true.
    pub fn is_followed(&self, chunk: Chunk) -> Result<bool> {
        Ok(self.metadata_at(chunk.end())?.is_some())
    }

    /// The chunk at `offset`, if it is whole, has a name, and holds no sound.
    fn metadata_at(&self, offset: u64) -> Result<Option<Chunk>> {
        Ok(self.at(offset)?.filter(|chunk| {
            chunk.id.iter().all(|byte| (b' '..=b'~').contains(byte))
                && !matches!(&chunk.id, b"data" | b"SSND" | b"RIFF" | b"RIFX" | b"RF64" | b"FORM")
                && chunk.len <= self.source.len - chunk.offset
        }))
    }

    /// Whether nothing but metadata stands behind a chunk. Some writers leave out its padding.
    fn is_last(&self, chunk: Chunk) -> Result<bool> {
        let mut last = chunk;
        while last.end() < self.source.len {
            let mut next = self.metadata_at(last.end())?;
            if next.is_none() && last.len % 2 == 1 {
                next = self.metadata_at(last.end() - 1)?;
            }
            let Some(next) = next else {
                let magic = self.source.bytes_at(last.end(), 3)?;
                let rest = self.source.len - last.end();
                return Ok(rest >= 10 && magic == b"ID3" || rest == 128 && magic == b"TAG");
            };
            last = next;
        }
        Ok(true)
    }

    /// The true size of the chunk of samples. The stated one may have wrapped at 4 GiB.
    pub fn true_len(&self, chunk: Chunk, stride: u64) -> Result<u64> {
        let rest = self.source.len - chunk.offset;
        for len in std::iter::successors(Some(chunk.len), |len| len.checked_add(1 << 32))
            .take_while(|&len| len <= rest)
        {
            if self.is_last(Chunk { len, ..chunk })? {
                return Ok(len);
            }
        }
        let is_longer =
            chunk.len < rest && takes_excess(self.source, chunk.end(), true, self.excess)?;
        Ok(if is_longer { rest - (rest - chunk.len) % stride } else { chunk.len })
    }

    /// The bytes of samples from `offset` to the end of a file that does not state their number.
    /// If the writer `pads`, a last zero may be there only to make the length even.
    pub fn unstated_len(&self, offset: u64, stride: u64, pads: bool) -> Result<u64> {
        let rest = self.source.len.saturating_sub(offset);
        let fits_padding = rest > 0 && rest.is_multiple_of(2) && (rest - 1).is_multiple_of(stride);
        if !fits_padding || stride == 1 && (!pads || self.excess == Some(Excess::Read)) {
            return Ok(rest);
        }
        let last = self.source.bytes_at(self.source.len - 1, 1)?;
        if last == [0] && stride == 1 {
            let name = &self.source.name;
            note(format_args!(
                "{name} states no length, and its last byte is the zero that pads an odd one: to \
                 read it as a sample, give --excess read"
            ));
        }
        Ok(rest - u64::from(last == [0]))
    }
}

pub fn whole_frames(bytes: u64, stride: u64) -> Result<u64> {
    ensure!(bytes.is_multiple_of(stride), "the file is truncated: its last frame is not whole");
    Ok(bytes / stride)
}
