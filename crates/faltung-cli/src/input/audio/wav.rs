//! WAV files of PCM, float, µ-law or A-law samples, also with extensible, 64-bit (RF64) or
//! big-endian (RIFX) headers.

use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use waveadapter::FmtChunk;

use super::chunks::{self, Chunk, Chunks, whole_frames};
use super::layout::layout;
use crate::input::options::Excess;
use crate::input::samples::{Class, Format, Samples};
use crate::input::source::Source;
use crate::signal::Operand;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
/// An extensible header names its format by a GUID: the plain format's code, then these bytes.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
/// The widths of the numbers in a format chunk, up to the GUID's code.
const FIELD_WIDTHS: [usize; 10] = [2, 2, 4, 4, 2, 2, 2, 2, 4, 2];
const FORMAT_BYTES: usize = 40;
/// Room for the sizes of some 300 chunks of over 4 GiB.
const SIZE_TABLE_BYTES: usize = 4096;

/// A program that writes to a pipe cannot go back to fill in a size, and leaves one of these.
const UNKNOWN: u64 = u32::MAX as u64;
const SOX_PLACEHOLDER: u64 = 0x7fff_f000;
const PLACEHOLDERS: [u64; 4] = [SOX_PLACEHOLDER, 0x7fff_0000, 0x7fff_ffff, 0x8000_0000];

struct Header {
    fmt: FmtChunk,
    data: Chunk,
    /// The size that the file states for itself.
    file_size: u64,
    /// The number of frames, if the sizes have 64 bits.
    wide_frames: Option<u64>,
}

pub fn open(source: Rc<Source>, excess: Option<Excess>) -> Result<Operand> {
    let start = source.bytes_at(0, chunks::FIRST)?;
    ensure!(start.get(8..) == Some(b"WAVE"), "this is not a WAV file, or it is truncated");
    let big_endian = start.starts_with(b"RIFX");
    let chunks = Chunks { source: &source, big_endian, excess };
    let header = header(&chunks, big_endian)?;
    let Header { fmt, data, .. } = &header;
    let format = format(fmt, big_endian)?;
    let stride = u64::from(fmt.block_align);

    let by_sox = data.len == SOX_PLACEHOLDER / stride * stride;
    let rest = source.len - data.offset;
    let unstated = match data.len {
        _ if rest == 0 && data.len == 0 => false,
        0 if !chunks.is_followed(*data)? => {
            source.is_pipe || matches!(header.file_size, 0 | UNKNOWN)
        }
        _ if header.wide_frames.is_some() => false,
        UNKNOWN => true,
        len => (by_sox || PLACEHOLDERS.contains(&len)) && !chunks.is_followed(*data)?,
    };
    let bytes = match header.wide_frames.and_then(|frames| frames.checked_mul(stride)) {
        _ if unstated => chunks.unstated_len(data.offset, stride, by_sox)?,
        // ffmpeg counts the padding into the size, but not into the frames.
        Some(len) if len % 2 == 1 && Some(len) == data.len.checked_sub(1) => {
            chunks.true_len(Chunk { len, ..*data }, stride)?
        }
        _ => chunks.true_len(*data, stride)?,
    };
    let frames = whole_frames(bytes, stride)?;
    let layout = layout(frames, fmt.channels.into(), fmt.sample_rate, fmt.channel_mask())?;
    Ok(Rc::new(Samples::new(source.clone(), data.offset, format, layout)?))
}

fn header(chunks: &Chunks, big_endian: bool) -> Result<Header> {
    let file = chunks.at(0)?.context("the file is truncated")?;
    let may_be_wide = matches!(&file.id, b"RF64" | b"BW64");
    let mut fmt = None;
    let mut data = None;
    let mut sizes = Vec::new();
    let mut offset = chunks::FIRST;
    while let Some(mut chunk) = chunks.at(offset)? {
        if chunk.len == UNKNOWN {
            chunk.len = wide_size(&sizes, &chunk.id).unwrap_or(UNKNOWN);
        }
        match &chunk.id {
            b"ds64" if may_be_wide && sizes.is_empty() => {
                sizes = chunks.body(chunk, SIZE_TABLE_BYTES)?;
            }
            b"fmt " if fmt.is_none() => {
                fmt = parse_format(chunks.body(chunk, FORMAT_BYTES)?, big_endian);
            }
            b"data" if data.is_none() => data = Some(chunk),
            _ => {}
        }
        if let (Some(fmt), Some(data)) = (fmt.clone(), data) {
            let wide_frames = sizes
                .get(16..)
                .and_then(|rest| rest.first_chunk().copied())
                .map(u64::from_le_bytes);
            return Ok(Header { fmt, data, file_size: file.len, wide_frames });
        }
        offset = chunk.end();
    }
    let missing = if fmt.is_none() { "fmt " } else { "data" };
    bail!("the file is truncated or damaged: it has no chunk '{missing}'")
}

/// The size of a chunk by the table of RF64: three sizes, a count, and then names with their sizes.
fn wide_size(table: &[u8], id: &[u8; 4]) -> Option<u64> {
    let size = match id {
        b"data" => table.get(8..)?,
        _ => table.get(28..)?.chunks(12).find_map(|entry| entry.strip_prefix(id))?,
    };
    size.first_chunk().copied().map(u64::from_le_bytes)
}

fn parse_format(mut body: Vec<u8>, big_endian: bool) -> Option<FmtChunk> {
    if big_endian {
        // sox reverses only the code of a GUID. The standard reverses its first three numbers.
        let standard = body.get(30..32) == Some(&[0, 0x10]);
        let mut rest = &mut body[..];
        for width in FIELD_WIDTHS {
            let Some(field) = rest.split_off_mut(..width) else { break };
            field.reverse();
        }
        if standard {
            body[24..26].reverse();
            body[24..28].reverse();
            body[30..32].reverse();
        }
    }
    FmtChunk::from_bytes(&body)
}

fn format(fmt: &FmtChunk, big_endian: bool) -> Result<Format> {
    let (channels, stride) = (usize::from(fmt.channels), usize::from(fmt.block_align));
    ensure!(channels > 0, "the header gives 0 channels");
    let code = match fmt.sub_format() {
        Some([low, high, tail @ ..]) if tail == GUID_TAIL => u16::from_le_bytes([low, high]),
        _ => fmt.format_code,
    };
    // Samples of 12 or 20 bits fill the high end of their bytes, so only the width matters.
    let (width, bits) = (stride / channels, usize::from(fmt.bits_per_sample));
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
        stride == width * channels && bits.div_ceil(8) == width,
        "the header is inconsistent: {channels} channels of {bits} bits in frames of {stride} bytes"
    );
    Ok(Format { class, width, big_endian })
}
