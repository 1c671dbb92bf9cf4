//! AIFF, and AIFF-C whose samples have a fixed width. symphonia does not open what sox and ffmpeg
//! write to a pipe, so the header is read here, and the samples are read as those of WAV are.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};

use super::chunks::{self, Chunk, Chunks, whole_frames};
use crate::input::options::Excess;
use crate::input::samples::{Class, Format, Samples, sound_layout, takes_excess};
use crate::input::source::Source;
use crate::signal::Operand;

/// The bytes of samples that sox promises when it writes to a pipe. ffmpeg promises none.
const SOX_PLACEHOLDER: u64 = 0x7f00_0000;

pub fn open(source: Rc<Source>, excess: Option<Excess>) -> Result<Operand> {
    let chunks = Chunks { source: &source, big_endian: true, excess };
    let common = chunks.find(b"COMM")?;
    let channels = chunks.number(common, 0..2)? as usize;
    let frames = chunks.number(common, 2..6)?;
    let format = format(&chunks, common)?;
    ensure!(channels > 0, "the header gives 0 channels");
    let stride = (channels * format.width) as u64;
    // The rate is a float of 80 bits. Old ones such as 22254.54 Hz are rounded, as WAV needs.
    let exponent = chunks.number(common, 8..10)? as i32 - 16383 - 63;
    let rate = (chunks.number(common, 10..18)? as f64 * 2f64.powi(exponent)).round();
    ensure!(rate <= u32::MAX.into(), "the header gives an impossible sample rate");

    // The samples follow the length of a gap, a block size, and the gap.
    let sound = chunks.find(b"SSND")?;
    let gap = chunks.number(Chunk { len: 8, ..sound }, 0..4)?;
    let offset = sound.offset + 8 + gap;
    ensure!(offset <= source.len, "the file is truncated: it ends before its samples");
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
    let layout = sound_layout(frames, channels, rate as u32, 0)?;
    Ok(Rc::new(Samples::new(source.clone(), offset, format, layout)?))
}

fn format(chunks: &Chunks, common: Chunk) -> Result<Format> {
    let is_compressed = chunks.source.bytes_at(0, chunks::FIRST)?.ends_with(b"AIFC");
    let coding = if is_compressed { chunks.field(common, 18..22)? } else { b"NONE".into() };
    let bits = chunks.number(common, 6..8)?;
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
    Ok(Format { class, width, big_endian })
}
