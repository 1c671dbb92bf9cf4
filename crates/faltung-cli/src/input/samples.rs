//! The fixed-width samples of an NPY, WAV or AIFF file, read from the file as they are needed.

use std::io::Read;
use std::ops::Range;
use std::rc::Rc;
use std::slice::Chunks;

use anyhow::{Context, Result, ensure};
use audio_codec_algorithms::{decode_alaw, decode_ulaw};
use faltung::Complex;

use super::options::Excess;
use super::source::Source;
use crate::signal::{Layout, Signal};
use crate::values::{Kind, Number, Values};

/// Bytes to read at a time: few enough to stay in the cache while each channel is taken out.
const CHUNK_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Signed,
    Unsigned,
    /// Any byte but 0 is 1.
    Bool,
    /// Integers that stand for [-1, 1).
    Pcm,
    UnsignedPcm,
    /// The bytes of G.711, which stand for PCM of 16 bits.
    ALaw,
    MuLaw,
    Float,
    Complex,
}

#[derive(Clone, Copy)]
pub struct Format {
    pub class: Class,
    /// Bytes to a sample: up to 8 for integers, 4 or 8 for floats, 8 or 16 for complex numbers.
    pub width: usize,
    pub big_endian: bool,
}

impl Format {
    pub fn kind(self) -> Kind {
        match self.class {
            Class::Signed | Class::Unsigned | Class::Bool => Kind::Integer,
            Class::Complex => Kind::Complex,
            _ => Kind::Real,
        }
    }

    /// Up to 8 bytes as the high end of a word.
    #[inline(always)]
    fn word(self, bytes: &[u8]) -> u64 {
        let mut word = [0; 8];
        if self.big_endian {
            word[..bytes.len()].copy_from_slice(bytes);
            u64::from_be_bytes(word)
        } else {
            word[8 - bytes.len()..].copy_from_slice(bytes);
            u64::from_le_bytes(word)
        }
    }

    #[inline(always)]
    fn float(self, bytes: &[u8]) -> f64 {
        match bytes.len() {
            4 => f32::from_bits((self.word(bytes) >> 32) as u32).into(),
            _ => f64::from_bits(self.word(bytes)),
        }
    }

    #[inline(always)]
    fn pcm(self, bytes: &[u8]) -> f64 {
        const SIGN: u64 = 1 << 63;
        let offset = if self.class == Class::UnsignedPcm { SIGN } else { 0 };
        (self.word(bytes) ^ offset) as i64 as f64 / SIGN as f64
    }

    #[inline(always)]
    fn decode(self, bytes: &[u8]) -> Number {
        let spare_bits = 64usize.saturating_sub(8 * bytes.len());
        match self.class {
            Class::Signed => Number::Int((self.word(bytes) as i64 >> spare_bits).into()),
            Class::Unsigned => Number::Int((self.word(bytes) >> spare_bits).into()),
            Class::Bool => Number::Int((bytes[0] != 0).into()),
            Class::Pcm | Class::UnsignedPcm => Number::Real(self.pcm(bytes)),
            Class::ALaw => Number::Real(f64::from(decode_alaw(bytes[0])) / 32768.0),
            Class::MuLaw => Number::Real(f64::from(decode_ulaw(bytes[0])) / 32768.0),
            Class::Float => Number::Real(self.float(bytes)),
            Class::Complex => {
                let (re, im) = bytes.split_at(bytes.len() / 2);
                Number::Complex(Complex::new(self.float(re), self.float(im)))
            }
        }
    }

    /// Appends the sample at the start of every `stride` bytes, to values that have the capacity for them.
    fn extend(self, values: &mut Values, bytes: &[u8], stride: usize) -> Result<()> {
        // With a constant width, the copies in `word` are single loads.
        match self.width {
            1 => self.extend_at(1, values, bytes.chunks(stride)),
            2 => self.extend_at(2, values, bytes.chunks(stride)),
            3 => self.extend_at(3, values, bytes.chunks(stride)),
            4 => self.extend_at(4, values, bytes.chunks(stride)),
            8 => self.extend_at(8, values, bytes.chunks(stride)),
            width => self.extend_at(width, values, bytes.chunks(stride)),
        }
    }

    #[inline(always)]
    fn extend_at(self, width: usize, values: &mut Values, frames: Chunks<u8>) -> Result<()> {
        for frame in frames {
            let sample = &frame[..width];
            match (&mut *values, self.class) {
                (Values::Real(vector), Class::Pcm | Class::UnsignedPcm) => {
                    vector.push(self.pcm(sample))
                }
                (Values::Real(vector), Class::Float) => vector.push(self.float(sample)),
                _ => values.push(self.decode(sample))?,
            }
        }
        Ok(())
    }
}

/// Refuses bytes from `offset` on, where a file says that it ends, unless `--excess` settles them.
/// Returns whether they are to be read, which is possible only if they `may_be_samples`.
pub fn takes_excess(
    source: &Source,
    offset: u64,
    may_be_samples: bool,
    rule: Option<Excess>,
) -> Result<bool> {
    let magic = source.bytes_at(offset, 4)?;
    let is_file = matches!(&magic[..], b"RIFF" | b"RIFX" | b"RF64" | b"FORM" | b"\x93NUM");
    let advice = match (is_file, may_be_samples) {
        (true, _) => {
            "they are a second file, so save each by itself, or give --excess skip for the first"
        }
        (_, true) => "give --excess read if they are samples, or else --excess skip",
        _ => "if the stated length is right, give --excess skip",
    };
    let is_read = rule == Some(Excess::Read) && may_be_samples && !is_file;
    ensure!(
        is_read || rule == Some(Excess::Skip),
        "the data should end at byte {offset}, but {} bytes follow: {advice}",
        source.len - offset
    );
    Ok(is_read)
}

/// The `speakers` are a mask as in WAV, or 0 if the file names none.
pub fn sound_layout(frames: u64, channels: usize, rate: u32, speakers: u32) -> Result<Layout> {
    ensure!(rate > 0, "the header gives a sample rate of 0");
    let speakers = Some(speakers).filter(|&mask| mask != 0);
    let mono = Layout::mono(Kind::Real, frames.try_into()?);
    Ok(Layout { channels, rate: Some(rate), speakers, ..mono })
}

pub struct Samples {
    source: Rc<Source>,
    offset: u64,
    format: Format,
    layout: Layout,
}

impl Samples {
    /// Refuses a header that promises more than the file holds.
    pub fn new(source: Rc<Source>, offset: u64, format: Format, layout: Layout) -> Result<Self> {
        let promised = layout.frames as u128 * (layout.channels * format.width) as u128;
        let held = source.len.saturating_sub(offset);
        ensure!(
            promised <= held.into(),
            "the file is truncated: its header promises {promised} bytes of data, and it holds {held}"
        );
        Ok(Self { source, offset, format, layout })
    }
}

impl Signal for Samples {
    fn name(&self) -> &str {
        &self.source.name
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        let width = self.format.width;
        let channels = self.layout.channels;
        let stride = width * channels;
        let mut reader = self.source.reader(self.offset + frames.start as u64 * stride as u64);
        let empty = |_| {
            let mut values = match self.layout.kind {
                Kind::Real => Values::Real(Vec::new()),
                Kind::Complex => Values::Complex(Vec::new()),
                _ => Values::default(),
            };
            values.reserve(frames.len()).map(|()| values)
        };
        let mut block = (0..channels).map(empty).collect::<Result<Vec<_>>>()?;
        let step = CHUNK_BYTES.div_ceil(stride);
        let mut buffer = vec![0; step * stride];
        for start in frames.clone().step_by(step) {
            let bytes = &mut buffer[..step.min(frames.end - start) * stride];
            reader.read_exact(bytes).with_context(|| format!("cannot read {}", self.name()))?;
            for (channel, values) in block.iter_mut().enumerate() {
                self.format.extend(values, &bytes[channel * width..], stride)?;
            }
        }
        Ok(block)
    }
}
