//! FLAC. symphonia passes over a block that it cannot place, so every byte and frame is counted here.

use std::io::Read;

use anyhow::{Context, Result, ensure};
use flac_codec::decode::FlacSampleReader;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::default::formats::FlacReader;

use super::decoded::{Spool, decoder, stream};
use crate::input::samples::Class;
use crate::input::source::Source;
use crate::signal::Operand;

/// The magic, the header of the first block of metadata, and that block, which describes the stream.
const HEADER_BYTES: usize = 42;
const COMMENTS: u8 = 4;
const LAST: u8 = 0x80;
/// Comments beyond this are pictures and lyrics.
const COMMENT_BYTES: u64 = 1 << 16;
/// Of the ID3 tag that some programs append.
const TAG_BYTES: u64 = 128;
/// The speakers of 1 to 8 channels, as a WAV mask, unless a comment names others.
const SPEAKERS: [u32; 8] = [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f];

pub fn open(source: &Source, start: u64) -> Result<Operand> {
    let (mut header, speakers, mut offset) =
        metadata(source, start).context("the file is truncated within its metadata")?;
    let tag = source.len.saturating_sub(TAG_BYTES).max(offset);
    let end = if source.bytes_at(tag, 3)? == b"TAG" { tag } else { source.len };
    let shape = header[18..26].iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    let rate = (shape >> 44) as u32;
    let channels = (shape >> 41 & 7) as usize + 1;
    let bits = (shape >> 36 & 31) + 1;
    let promised = Some(shape & ((1 << 36) - 1)).filter(|&frames| frames > 0);

    // The decoders get no further metadata, and no total at which they might stop.
    header[4] = LAST;
    header[18..26].copy_from_slice(&(shape >> 36 << 36).to_be_bytes());
    // Blocks carry their own numbers, or those of their first frames. For the former, symphonia
    // wants the least size of a block to be the greatest.
    let numbers_blocks = source.bytes_at(offset, 2)? == [0xff, 0xf8];
    if numbers_blocks {
        header.copy_within(10..12, 8);
    }
    let step = i64::from(u16::from_be_bytes([header[8], header[9]]));

    let mut spool = Spool::new(Class::Pcm, if bits > 16 { 4 } else { 2 }, channels)?;
    if offset < end {
        let damaged =
            |at| format!("the file is truncated or damaged at byte {at}, or another follows there");
        let blocks = stream(header.chain(source.reader(offset).take(end - offset)));
        let mut reader = FlacReader::try_new(blocks, FormatOptions::default())
            .with_context(|| damaged(offset))?;
        let mut decoder = decoder(&reader.tracks()[0])?;
        let mut bytes = Vec::new();
        let mut expected = 0;
        // The side channel of 32-bit stereo has 33 bits, which symphonia decodes wrongly.
        let is_too_wide = bits == 32 && channels == 2;
        while offset < end {
            let packet = reader.next_packet().ok().flatten().filter(|x| x.pts.get() == expected);
            let packet = packet.with_context(|| damaged(offset))?;
            if is_too_wide {
                let mut samples = Vec::new();
                FlacSampleReader::new(header.chain(&*packet.data))
                    .and_then(|mut block| block.read_to_end(&mut samples))
                    .with_context(|| damaged(offset))?;
                bytes = samples.into_iter().flat_map(i32::to_ne_bytes).collect();
            } else {
                let samples = decoder.decode(&packet).with_context(|| damaged(offset))?;
                match bits {
                    17.. => samples.copy_bytes_to_vec_interleaved_as::<i32>(&mut bytes),
                    _ => samples.copy_bytes_to_vec_interleaved_as::<i16>(&mut bytes),
                }
            }
            spool.push(&bytes)?;
            expected = if numbers_blocks { expected + step } else { spool.frames as i64 };
            offset += packet.data.len() as u64;
        }
        let is_whole = promised.is_none_or(|frames| frames == spool.frames);
        ensure!(
            !is_whole || is_too_wide || decoder.finalize().verify_ok != Some(false),
            "the file is damaged: its samples do not have the MD5 sum that it states"
        );
    }
    spool.finish(&source.name, promised, rate, speakers.unwrap_or(SPEAKERS[channels - 1]))
}

/// The header, any speakers that a comment names, and the offset of the first block of samples.
fn metadata(source: &Source, start: u64) -> Result<([u8; HEADER_BYTES], Option<u32>, u64)> {
    let mut header = [0; HEADER_BYTES];
    source.reader(start).read_exact(&mut header)?;
    let mut offset = start + HEADER_BYTES as u64;
    let mut kind = header[4];
    let mut speakers = None;
    while kind & LAST == 0 {
        let mut word = [0; 4];
        source.reader(offset).read_exact(&mut word)?;
        kind = std::mem::take(&mut word[0]);
        let len = u64::from(u32::from_be_bytes(word));
        if kind & !LAST == COMMENTS {
            speakers = named_speakers(&source.bytes_at(offset + 4, len.min(COMMENT_BYTES))?);
        }
        offset += 4 + len;
    }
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
