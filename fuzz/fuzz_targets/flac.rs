//! FLAC files read as they were written. With edited bytes, what opens can be read.

#![no_main]

use std::io::Cursor;

use faltung_fuzz::input::options::Reading;
use faltung_fuzz::values::Number;
use faltung_fuzz::{Edit, edited, open, sequence, spelled};
use flac_codec::encode::{FlacSampleWriter, Options};
use libfuzzer_sys::arbitrary::{self, Arbitrary};
use libfuzzer_sys::fuzz_target;

/// Short, so that edits reach several blocks.
const BLOCK_FRAMES: u16 = 16;
/// Of a file without comments.
const HEADER_BYTES: usize = 42;

#[derive(Arbitrary, Debug)]
struct Sound<'a> {
    channels: u8,
    bits: u8,
    names_speakers: bool,
    edits: Vec<Edit<'a>>,
    steps: Vec<i8>,
}

fuzz_target!(|sound: Sound| {
    let (channels, bits) = (sound.channels % 8 + 1, u32::from(sound.bits % 4 + 2) * 4 + 4);
    // A walk, so that the encoder uses its predictors.
    let walk = sound.steps.iter().scan(0i8, |level, &step| {
        *level = level.wrapping_add(step);
        Some(i32::from(*level) << (u32::from(sound.bits / 4) % (bits - 7)))
    });
    let frames = sound.steps.len() / usize::from(channels);
    let samples: Vec<i32> = walk.take(frames * usize::from(channels)).collect();
    if samples.is_empty() {
        return;
    }
    // In blocks this short, the encoder gets its partitions wrong. Only edits make several.
    let mut options =
        Options::default().no_padding().no_seektable().max_partition_order(0).unwrap();
    if sound.names_speakers {
        options = options.tag("WAVEFORMATEXTENSIBLE_CHANNEL_MASK", "0x0030");
    }
    let (mut file, options) = (Cursor::new(Vec::new()), options.block_size(BLOCK_FRAMES).unwrap());
    let mut writer = FlacSampleWriter::new(&mut file, options, 8000, bits, channels, None).unwrap();
    writer.write(&samples).unwrap();
    writer.finalize().unwrap();

    let operand = open(file.get_ref(), &Reading::default()).unwrap();
    let scaled = |&x: &i32| spelled(Number::Real(f64::from(x) / f64::from(1 << (bits - 1))));
    assert_eq!(
        sequence(&operand),
        Vec::from_iter(samples.iter().step_by(channels.into()).map(scaled))
    );
    assert_eq!(operand.layout().speakers == Some(0x30), sound.names_speakers);

    // With a new checksum, the edits of a file of one block reach its predictors.
    let mut file = edited(file.get_ref(), &sound.edits);
    if let Some((block, checksum)) =
        file.get_mut(HEADER_BYTES..).and_then(<[u8]>::split_last_chunk_mut)
        && frames <= BLOCK_FRAMES.into()
    {
        *checksum = crc16(block).to_be_bytes();
    }
    if let Ok(operand) = open(&file, &Reading::default()) {
        sequence(&operand);
    }
});

fn crc16(bytes: &[u8]) -> u16 {
    let step = |crc: u16, _| crc << 1 ^ if crc >> 15 == 1 { 0x8005 } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, step))
}
