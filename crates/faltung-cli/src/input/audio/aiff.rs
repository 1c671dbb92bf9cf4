//! AIFF, and AIFF-C whose samples have a fixed width. symphonia does not open what sox and ffmpeg
//! write to a pipe, so the header is read here, and the samples are read as those of WAV are.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};

use super::chunks::{self, Chunk, Chunks, whole_frames};
use super::layout::layout;
use crate::input::options::Excess;
use crate::input::samples::{Class, Format, Samples, takes_excess};
use crate::input::source::Source;
use crate::signal::Operand;

/// The bytes of samples that sox promises when it writes to a pipe. ffmpeg promises none.
const SOX_PLACEHOLDER: u64 = 0x7f00_0000;

/// What the chunk `COMM` says.
struct Common {
    channels: usize,
    frames: u64,
    rate: u32,
    format: Format,
}

pub fn open(source: Rc<Source>, excess: Option<Excess>) -> Result<Operand> {
    let compressed = source.bytes_at(0, chunks::FIRST)?.ends_with(b"AIFC");
    let chunks = Chunks { source: &source, big_endian: true, excess };
    let (Common { channels, frames, rate, format }, sound) = header(&chunks, compressed)?;
    // The samples follow the length of a gap, a block size, and the gap.
    let gap = chunks.body(Chunk { len: 8, ..sound }, 4)?;
    let gap = gap.iter().fold(0, |len, &byte| len << 8 | u64::from(byte));
    let (offset, stride) = (sound.offset + 8 + gap, (channels * format.width) as u64);

    let by_sox = frames == SOX_PLACEHOLDER / stride;
    let frames = if sound.len == 0 || by_sox && !chunks.is_followed(sound)? {
        whole_frames(chunks.unstated_len(offset, stride, true)?, stride)?
    } else {
        let bytes = chunks.true_len(sound, stride)?.saturating_sub(8 + gap);
        let held = bytes / stride;
        ensure!(
            frames <= held,
            "the header is inconsistent: it promises {frames} frames, in a chunk of {held}"
        );
        // The size of the chunk may count its padding.
        let has_more = held > frames && bytes > (frames * stride).next_multiple_of(2);
        let end = (offset + frames * stride).min(source.len);
        if has_more && takes_excess(&source, end, true, excess)? { held } else { frames }
    };
    let layout = layout(frames, channels, rate, None)?;
    Ok(Rc::new(Samples::new(source.clone(), offset, format, layout)?))
}

fn header(chunks: &Chunks, compressed: bool) -> Result<(Common, Chunk)> {
    let (mut common, mut sound) = (None, None);
    let mut offset = chunks::FIRST;
    while let Some(chunk) = chunks.at(offset)? {
        match &chunk.id {
            b"COMM" => common = Some(chunks.body(chunk, 22)?),
            b"SSND" => sound = Some(chunk),
            _ => {}
        }
        if let (Some(common), Some(sound)) = (&common, sound) {
            return Ok((parse_common(common, compressed)?, sound));
        }
        offset = chunk.end();
    }
    let missing = if common.is_none() { "COMM" } else { "SSND" };
    bail!("the file is truncated or damaged: it has no chunk '{missing}'")
}

fn parse_common(body: &[u8], compressed: bool) -> Result<Common> {
    ensure!(body.len() >= if compressed { 22 } else { 18 }, "the chunk 'COMM' is truncated");
    let number = |bytes: &[u8]| bytes.iter().fold(0, |x, &byte| x << 8 | u64::from(byte));
    let [channels, frames, bits, exponent, mantissa] =
        [0..2, 2..6, 6..8, 8..10, 10..18].map(|field| number(&body[field]));
    ensure!(channels > 0, "the header gives 0 channels");

    // A float of 80 bits. Old Macintosh rates such as 22254.54 Hz are rounded, as WAV needs.
    let rate = (mantissa as f64 * 2f64.powi(exponent as i32 - 16383 - 63)).round();
    ensure!(rate <= u32::MAX.into(), "the header gives an impossible sample rate");

    let coding = if compressed { &body[18..22] } else { b"NONE" };
    let pcm_width = bits.div_ceil(8) as usize;
    let (class, width, big_endian) = match (&coding.to_ascii_lowercase()[..], pcm_width) {
        (b"none" | b"twos", 1..=4) => (Class::Pcm, pcm_width, true),
        (b"sowt", 1..=4) => (Class::Pcm, pcm_width, false),
        (b"raw ", 1) => (Class::UnsignedPcm, 1, true),
        (b"in24", _) => (Class::Pcm, 3, true),
        (b"in32", _) => (Class::Pcm, 4, true),
        (b"fl32", _) => (Class::Float, 4, true),
        (b"fl64", _) => (Class::Float, 8, true),
        (b"alaw", _) => (Class::ALaw, 1, true),
        (b"ulaw", _) => (Class::MuLaw, 1, true),
        _ => bail!(
            "only PCM of 8 to 32 bits, floats, µ-law and A-law are read, not '{}' of {bits} bits",
            coding.escape_ascii()
        ),
    };
    let format = Format { class, width, big_endian };
    Ok(Common { channels: channels as usize, frames, rate: rate as u32, format })
}
