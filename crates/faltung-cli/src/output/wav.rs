//! WAV output as 32-bit floats, which hold values past full scale without clipping them.
//! The length is known beforehand, so the header is right even in a pipe.

use std::io::Write;

use anyhow::{Result, ensure};
use waveadapter::{FmtChunk, SampleFormat, WavSpec};

use super::text::BUFFER_BYTES;
use super::{Destination, Writer};
use crate::message::{note, usage};
use crate::signal::{Layout, Sink};
use crate::values::{Kind, Values};

/// The format counts bytes in 32 bits, and the header takes up to 80 of them.
const MAX_DATA_BYTES: u128 = u32::MAX as u128 - 80;
/// It counts the bytes of a frame in 16 bits, and those of a second in 32.
const MAX_CHANNELS: usize = u16::MAX as usize / 4;

pub struct Wav {
    destination: Destination,
    buffer: Vec<u8>,
    peak: f32,
}

impl Wav {
    pub fn new(destination: Destination, layout: &Layout) -> Result<Self> {
        let Layout { frames, channels, .. } = *layout;
        ensure!(layout.kind != Kind::Complex, "WAV cannot hold complex values: write a .npy file");
        ensure!(layout.kind != Kind::Residue, "WAV cannot hold residues: write a .npy file");
        let bytes = frames as u128 * channels as u128 * 4;
        ensure!(
            bytes <= MAX_DATA_BYTES,
            "the result takes {bytes} bytes, and a WAV file holds at most 4 GiB: write a .npy file"
        );
        let rate = frame_rate(layout)?;
        ensure!(
            u32::try_from(rate * channels as u128 * 4).is_ok() && channels <= MAX_CHANNELS,
            "a WAV file cannot hold {channels} channels of floats at {rate} Hz: write a .npy file"
        );
        let chunk =
            |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
        let mut header = [
            chunk(b"RIFF", b"WAVE"),
            chunk(b"fmt ", &format(layout, rate as u32)?),
            chunk(b"fact", &(frames as u32).to_le_bytes()),
            [*b"data", (bytes as u32).to_le_bytes()].concat(),
        ]
        .concat();
        let size = (header.len() - 8) as u32 + bytes as u32;
        header[4..8].copy_from_slice(&size.to_le_bytes());
        Ok(Self { destination, buffer: header, peak: 0.0 })
    }
}

/// The number of frames a second, which the format holds as an integer.
fn frame_rate(layout: &Layout) -> Result<u128> {
    let advice = "no input has a sample rate: give the WAV file one with --rate";
    let rate = layout.index_rate().ok_or(usage(advice))?;
    let step = layout.step(0) as u128;
    let origin = match layout.up {
        1 => String::new(),
        up => format!(" that --up {up} gives"),
    };
    ensure!(
        rate.is_multiple_of(step),
        "--down {step} does not divide the sample rate of {rate} Hz{origin}, and the rate of a WAV \
         file is a whole number: write a .npy file"
    );
    Ok(rate / step)
}

/// The body of the format chunk. It is the plain one, which more programs read, for ordinary mono
/// and stereo.
fn format(layout: &Layout, rate: u32) -> Result<Vec<u8>> {
    let channels = layout.channels;
    let speakers = layout.speakers.filter(|&mask| !matches!((channels, mask), (1, 4) | (2, 3)));
    let mut fmt = FmtChunk::for_spec(&WavSpec {
        channels,
        sample_rate: rate as usize,
        sample_format: SampleFormat::F32,
        channel_mask: speakers.filter(|mask| mask.count_ones() as usize == channels),
    })?;
    // The format allows channels without a speaker, but `for_spec` does not.
    if let Some(mask) = fmt.extension.as_mut().and_then(|extension| extension.get_mut(2..6)) {
        mask.copy_from_slice(&speakers.unwrap_or(0).to_le_bytes());
    }
    Ok(fmt.to_bytes()?)
}

impl Sink for Wav {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        for frame in 0..channels[0].len() {
            for values in channels {
                let sample = values.single(frame);
                ensure!(
                    sample.is_finite()
                        || values.kind() == Kind::Real && !values.real(frame).is_finite(),
                    "output {} is too large for WAV: give --normalize, or write a .npy file",
                    start + frame
                );
                if sample.abs() > self.peak {
                    self.peak = sample.abs();
                }
                self.buffer.extend_from_slice(&sample.to_le_bytes());
            }
            if self.buffer.len() >= BUFFER_BYTES {
                self.destination.write_all(&self.buffer)?;
                self.buffer.clear();
            }
        }
        Ok(())
    }
}

impl Writer for Wav {
    fn finish(self: Box<Self>) -> Result<()> {
        self.destination.finish(&self.buffer)?;
        if self.peak > 1.0 {
            note(format_args!(
                "the peak is {}, past full scale: the file keeps it, but a player may clip it \
                 unless you give --normalize",
                self.peak
            ));
        }
        Ok(())
    }
}
