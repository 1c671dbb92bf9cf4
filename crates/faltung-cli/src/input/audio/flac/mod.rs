//! FLAC. One pass checks and counts its blocks, and marks some. A read decodes from the nearest mark.

mod block;

use std::io::{BufReader, Read, Seek};
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use flac_codec::metadata::{Metadata, Streaminfo, read_info};

use crate::input::Source;
use crate::memory::{check_memory, push, reserve};
use crate::signal::{Layout, Operand, Signal};
use crate::values::Values;

/// The magic, the header of the first block of metadata, and that block, which describes the stream.
const HEADER_BYTES: usize = 42;
const COMMENTS: u8 = 4;
const LAST: u8 = 0x80;
/// Comments beyond this are pictures and lyrics.
const COMMENT_BYTES: u64 = 1 << 16;
/// The most memory that a frame of 8 channels takes, parsed and decoded.
const FRAME_BYTES: usize = 1 << 8;
/// However short a block is, each of its channels may claim 2^15 partitions.
const PARTITION_BYTES: usize = 12 << 20;
/// Frames between marks, at least. A day at 48 kHz takes 4 MB of them.
const MARK_STEP: u64 = 1 << 14;
/// The speakers of 1 to 8 channels, as a WAV mask, unless a comment names others.
const SPEAKERS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f];

/// A block: its first frame, and its offset in the file.
#[derive(Clone, Copy)]
struct Mark {
    frame: u64,
    offset: u64,
}

struct Stream {
    source: Rc<Source>,
    info: Streaminfo,
}

struct Flac {
    stream: Stream,
    marks: Vec<Mark>,
    scale: f64,
    layout: Layout,
}

/// The offset of the stream, if the file is FLAC. Some programs put an ID3 tag before it.
pub fn start(source: &Source) -> Result<Option<u64>> {
    let offset = match source.start(10)?[..] {
        [b'I', b'D', b'3', _, _, flags, a, b, c, d] => {
            let len = [a, b, c, d].iter().fold(0, |len, &byte| len << 7 | u64::from(byte));
            len + if flags & 0x10 == 0 { 10 } else { 20 }
        }
        _ => 0,
    };
    let mut magic = Vec::new();
    source.reader(offset)?.take(5).read_to_end(&mut magic)?;
    Ok(matches!(magic[..], [b'f', b'L', b'a', b'C'] | [b'f', b'L', b'a', b'C', 0 | LAST])
        .then_some(offset))
}

pub fn open(source: Rc<Source>, start: u64) -> Result<Operand> {
    let (header, speakers, offset) =
        metadata(&source, start).context("the file is truncated within its metadata")?;
    let info = read_info(&header[..]).context("the header is damaged")?;
    let (promised, channels) = (info.total_samples(), usize::from(info.channel_count()));
    let (rate, scale) = (info.sample_rate(), 0.5f64.powi(info.bits_per_sample() as i32 - 1));

    let stream = Stream { source, info };
    let mut marks: Vec<Mark> = Vec::new();
    let first = Mark { frame: 0, offset };
    let frames =
        stream.decode(first, promised.unwrap_or(u64::MAX), |mark, _| match marks.last() {
            Some(last) if mark.frame - last.frame < MARK_STEP => Ok(()),
            _ => push(&mut marks, mark),
        })?;
    if let Some(promised) = promised.filter(|&promised| promised != frames) {
        bail!(
            "the file is truncated or damaged: it promises {promised} frames, and holds {frames}"
        );
    }
    let speakers = speakers.or(SPEAKERS.get(channels - 1).copied());
    let layout = super::layout(frames, channels, rate, speakers)?;
    Ok(Rc::new(Flac { stream, marks, scale, layout }))
}

/// The header, any speakers that a comment names, and the offset of the first block of samples.
fn metadata(source: &Source, start: u64) -> Result<([u8; HEADER_BYTES], Option<u32>, u64)> {
    let mut reader = BufReader::new(source.reader(start)?);
    let mut header = [0; HEADER_BYTES];
    reader.read_exact(&mut header)?;
    let (mut kind, mut speakers) = (header[4], None);
    while kind & LAST == 0 {
        let mut word = [0; 4];
        reader.read_exact(&mut word)?;
        kind = std::mem::take(&mut word[0]);
        let (len, mut comments) = (u32::from_be_bytes(word), Vec::new());
        if kind & !LAST == COMMENTS {
            reader.by_ref().take(COMMENT_BYTES.min(len.into())).read_to_end(&mut comments)?;
            speakers = named_speakers(&comments);
        }
        reader.seek_relative(i64::from(len) - comments.len() as i64)?;
    }
    let offset = reader.stream_position()?;
    ensure!(offset <= source.len, "it ends at byte {}", source.len);
    Ok((header, speakers, offset))
}

/// Each comment follows its length, in 32 bits.
fn named_speakers(comments: &[u8]) -> Option<u32> {
    const KEY: &[u8] = b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0X";
    let at = memchr::memmem::find(&comments.to_ascii_uppercase(), KEY)?;
    let len = u32::from_le_bytes(*comments[..at].last_chunk()?);
    let digits = comments[at..].get(KEY.len()..len as usize)?;
    u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
}

impl Stream {
    /// Visits the blocks from `mark` up to the frame `end` or the end of the file, and returns the
    /// frame that follows them.
    fn decode(
        &self,
        mut mark: Mark,
        end: u64,
        mut visit: impl FnMut(Mark, &[Vec<i64>]) -> Result<()>,
    ) -> Result<u64> {
        check_memory(usize::from(self.info.maximum_block_size) * FRAME_BYTES + PARTITION_BYTES)?;
        let mut reader = BufReader::new(self.source.reader(mark.offset)?);
        while mark.frame < end && mark.offset < self.source.len {
            let place = || format!("the block at byte {}, frame {}", mark.offset, mark.frame);
            let block = block::read(&mut reader, &self.info).with_context(place)?;
            visit(mark, &block)?;
            let frame = mark.frame + block[0].len() as u64;
            mark = Mark { frame, offset: reader.stream_position()? };
        }
        Ok(mark.frame)
    }
}

impl Flac {
    fn load(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        let mut channels = vec![Vec::new(); self.layout.channels];
        channels.iter_mut().try_for_each(|values| reserve(values, frames.len()))?;
        let (start, end) = (frames.start as u64, frames.end as u64);
        let earlier = self.marks.partition_point(|mark| mark.frame <= start);
        if let Some(&mark) = self.marks[..earlier].last().filter(|_| start < end) {
            self.stream.decode(mark, end, |mark, block| {
                for (values, samples) in channels.iter_mut().zip(block) {
                    let within = |frame: u64| {
                        frame.saturating_sub(mark.frame).min(samples.len() as u64) as usize
                    };
                    let wanted = &samples[within(start)..within(end)];
                    values.extend(wanted.iter().map(|&x| x as f64 * self.scale));
                }
                Ok(())
            })?;
        }
        let whole = channels.iter().all(|values| values.len() == frames.len());
        ensure!(whole, "the file has changed since it was opened");
        Ok(channels.into_iter().map(Values::Real).collect())
    }
}

impl Signal for Flac {
    fn name(&self) -> &str {
        &self.stream.source.name
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        self.load(frames).with_context(|| format!("cannot read {}", self.name()))
    }
}
