//! WAV files of PCM, float, µ-law or A-law samples, also with extensible, 64-bit (RF64) or
//! big-endian (RIFX) headers.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};

use super::chunks::{self, Chunk, Chunks, whole_frames};
use crate::input::options::Excess;
use crate::input::samples::{Class, Format, Samples, sound_layout};
use crate::input::source::Source;
use crate::signal::Operand;

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const EXTENSIBLE: u64 = 0xfffe;
/// An extensible header names its format by a GUID, which begins with the plain format's code and
/// ends in these bytes.
const GUID_TAIL: [u8; 12] = [0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
/// The same in RIFX, by the standard. sox writes the other there too.
const BIG_GUID_TAIL: [u8; 12] = [0, 0, 0, 0x10, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// A program that writes to a pipe cannot go back to fill in a size, and leaves one of these.
const UNKNOWN: u64 = u32::MAX as u64;
const SOX_PLACEHOLDER: u64 = 0x7fff_f000;
const PLACEHOLDERS: [u64; 4] = [SOX_PLACEHOLDER, 0x7fff_0000, 0x7fff_ffff, 0x8000_0000];

pub fn open(source: Rc<Source>, excess: Option<Excess>) -> Result<Operand> {
    let start = source.bytes_at(0, chunks::FIRST)?;
    ensure!(start.get(8..) == Some(b"WAVE"), "this is not a WAV file, or it is truncated");
    let chunks = Chunks { source: &source, big_endian: start.starts_with(b"RIFX"), excess };
    let fmt = chunks.find(b"fmt ")?;
    let mut code = chunks.number(fmt, 0..2)?;
    let channels = chunks.number(fmt, 2..4)?;
    let rate = chunks.number(fmt, 4..8)?;
    let stride = chunks.number(fmt, 12..14)?;
    let bits = chunks.number(fmt, 14..16)?;
    let mut speakers = 0;
    let is_plain = |tail: Vec<u8>| tail == GUID_TAIL || tail == BIG_GUID_TAIL;
    if code == EXTENSIBLE && is_plain(chunks.field(fmt, 28..40)?) {
        speakers = chunks.number(fmt, 20..24)?;
        // In RIFX, sox puts the code first. The standard puts two zero bytes before it.
        code = chunks.number(fmt, 24..26)? | chunks.number(fmt, 26..28)?;
    }
    ensure!(channels > 0, "the header gives 0 channels");
    // Samples of 12 or 20 bits fill the high end of their bytes, so only the width matters.
    let width = bits.div_ceil(8);
    let class = match (code, width) {
        (PCM, 1) => Class::UnsignedPcm,
        (PCM, 2..=4) => Class::Pcm,
        (FLOAT, 4 | 8) => Class::Float,
        (A_LAW, 1) => Class::ALaw,
        (MU_LAW, 1) => Class::MuLaw,
        _ => bail!(
            "only PCM of 8 to 32 bits, floats, µ-law and A-law are read, not format {code} of \
             {bits} bits"
        ),
    };
    ensure!(
        stride == width * channels,
        "the header is inconsistent: {channels} channels of {bits} bits in frames of {stride} bytes"
    );
    let format = Format { class, width: width as usize, big_endian: chunks.big_endian };
    let data = chunks.find(b"data")?;
    let frames = whole_frames(data_len(&chunks, data, stride)?, stride)?;
    let layout = sound_layout(frames, channels as usize, rate as u32, speakers as u32)?;
    Ok(Rc::new(Samples::new(source.clone(), data.offset, format, layout)?))
}

/// The bytes of samples, whatever the writer has stated.
fn data_len(chunks: &Chunks, mut data: Chunk, stride: u64) -> Result<u64> {
    let source = chunks.source;
    let file = chunks.at(0)?.unwrap_or(data);
    // The sizes of 64 bits must be the first chunk.
    let is_wide = matches!(&file.id, b"RF64" | b"BW64");
    let sizes = chunks.at(chunks::FIRST)?.filter(|first| is_wide && &first.id == b"ds64");
    if let Some(sizes) = sizes {
        let stated = if data.len == UNKNOWN { chunks.number(sizes, 8..16)? } else { data.len };
        // ffmpeg counts the padding into the size, but not into the frames.
        let len = chunks.number(sizes, 16..24)?.saturating_mul(stride);
        data.len = if len % 2 == 1 && Some(len) == stated.checked_sub(1) { len } else { stated };
    }
    let by_sox = data.len == SOX_PLACEHOLDER / stride * stride;
    let is_placeholder = match data.len {
        0 => source.is_pipe || matches!(file.len, 0 | UNKNOWN),
        len => sizes.is_none() && (by_sox || len == UNKNOWN || PLACEHOLDERS.contains(&len)),
    };
    match is_placeholder && !chunks.is_followed(data)? {
        true => chunks.unstated_len(data.offset, stride, by_sox),
        false => chunks.true_len(data, stride),
    }
}
