//! Ogg Vorbis and MP3 with edited bytes. What opens can be read. The first files come from sox.

#![no_main]

use std::process::Command;
use std::sync::LazyLock;

use faltung_fuzz::input::options::Reading;
use faltung_fuzz::{open, sequence};
use libfuzzer_sys::fuzz_target;

static FILES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    ["ogg", "mp3"].map(|kind| {
        let arguments = format!("-R -r 8000 -n -c 2 -t {kind} - synth 0.2 sine 440 noise");
        let made = Command::new("sox").args(arguments.split(' ')).output().expect("sox is needed");
        assert!(open(&made.stdout, &Reading::default()).is_ok(), "sox must write {kind}");
        made.stdout
    })
});

fuzz_target!(|input: (bool, Vec<(u16, u8)>)| {
    let (is_mp3, edits) = input;
    let mut file = FILES[usize::from(is_mp3)].clone();
    let starts = (0..file.len()).filter(|&at| file[at..].starts_with(b"OggS"));
    let bounds: Vec<usize> = starts.chain([file.len()]).collect();
    for (at, byte) in edits {
        let at = usize::from(at) % file.len();
        file[at] = byte;
    }
    // With new checksums, the edits reach the decoder.
    for pair in bounds.windows(2) {
        let page = &mut file[pair[0]..pair[1]];
        page[22..26].fill(0);
        let checksum = crc32(page);
        page[22..26].copy_from_slice(&checksum.to_le_bytes());
    }
    if let Ok(operand) = open(&file, &Reading::default()) {
        sequence(&operand);
    }
});

fn crc32(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| crc << 1 ^ if crc >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, step))
}
