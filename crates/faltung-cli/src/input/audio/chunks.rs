//! The container of WAV and AIFF: chunks of a name, a size and a body that is padded to even length.
//! A body is read only if it is asked for.

use std::io::{BufReader, Read, Seek};

use anyhow::{Result, ensure};

use crate::input::source::{ReadSeek, Source};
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
    source: &'a Source,
    reader: BufReader<Box<dyn ReadSeek + 'a>>,
    big_endian: bool,
}

impl<'a> Chunks<'a> {
    pub fn new(source: &'a Source, big_endian: bool) -> Result<Self> {
        Ok(Self { source, reader: BufReader::new(source.reader(0)?), big_endian })
    }

    /// The chunk at `offset`, unless the file ends there.
    pub fn at(&mut self, offset: u64) -> Result<Option<Chunk>> {
        if offset.saturating_add(8) > self.source.len {
            return Ok(None);
        }
        let mut header = [[0; 4]; 2];
        self.read(offset, header.as_flattened_mut())?;
        let [id, len] = header;
        let len = if self.big_endian { u32::from_be_bytes(len) } else { u32::from_le_bytes(len) };
        Ok(Some(Chunk { id, offset: offset + 8, len: len.into() }))
    }

    /// The start of a body, up to `limit` bytes.
    pub fn body(&mut self, chunk: Chunk, limit: usize) -> Result<Vec<u8>> {
        ensure!(
            chunk.len <= self.source.len - chunk.offset,
            "the file is truncated: its chunk '{}' at byte {} is cut short",
            chunk.id.escape_ascii(),
            chunk.offset - 8
        );
        let mut bytes = vec![0; chunk.len.min(limit as u64) as usize];
        self.read(chunk.offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Whether a whole chunk stands behind this one, which shows that the size of this one is true.
    pub fn is_followed(&mut self, chunk: Chunk) -> Result<bool> {
        Ok(self.at(chunk.end())?.is_some_and(|next| {
            let named = next.id.iter().all(|byte| (b' '..=b'~').contains(byte));
            named && next.len <= self.source.len - next.offset
        }))
    }

    /// The bytes of samples from `offset` to the end of a file that does not state their number.
    /// If the writer `pads`, a last zero may be there only to make the length even.
    pub fn unstated_len(&mut self, offset: u64, stride: u64, pads: bool) -> Result<u64> {
        let rest = self.source.len.saturating_sub(offset);
        let fits_padding = rest > 0 && rest.is_multiple_of(2) && (rest - 1).is_multiple_of(stride);
        if !fits_padding || stride == 1 && !pads {
            return Ok(rest);
        }
        let mut last = [0];
        self.read(self.source.len - 1, &mut last)?;
        if last == [0] && stride == 1 {
            let name = &self.source.name;
            note(format_args!("{name} states no length, so its last byte was taken as padding"));
        }
        Ok(rest - u64::from(last == [0]))
    }

    fn read(&mut self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        // A relative step keeps the buffer, which serves a run of small chunks.
        let step = offset as i64 - self.reader.stream_position()? as i64;
        self.reader.seek_relative(step)?;
        Ok(self.reader.read_exact(bytes)?)
    }
}

pub fn whole_frames(bytes: u64, stride: u64) -> Result<u64> {
    ensure!(bytes.is_multiple_of(stride), "the file is truncated: its last frame is not whole");
    Ok(bytes / stride)
}
