//! Compressed sound. It is decoded and checked once, and its samples are kept: a few megabytes in
//! memory, and more in a temporary file that has no name.

use std::io::{BufWriter, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::formats::Track;
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use tempfile::{SpooledData, SpooledTempFile};

use crate::input::samples::{Class, Format, Samples, sound_layout};
use crate::input::source::Source;
use crate::memory::check_memory;
use crate::signal::Operand;

const BYTES_IN_MEMORY: usize = 4 << 20;
/// The most that symphonia takes for one packet, its parts and its samples.
const DECODER_BYTES: usize = 48 << 20;
const NO_ROOM: &str = "the decoded samples cannot be kept in a temporary file (see TMPDIR)";

/// Interleaved samples in the machine's byte order.
pub struct Spool {
    file: BufWriter<SpooledTempFile>,
    format: Format,
    channels: usize,
    pub frames: u64,
}

impl Spool {
    pub fn new(class: Class, width: usize, channels: usize) -> Result<Self> {
        check_memory(DECODER_BYTES)?;
        let format = Format { class, width, big_endian: cfg!(target_endian = "big") };
        let file = BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY));
        Ok(Self { file, format, channels, frames: 0 })
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.frames += (bytes.len() / (self.format.width * self.channels)) as u64;
        self.file.write_all(bytes).context(NO_ROOM)
    }

    /// Refuses another number of frames than the file has `promised`.
    pub fn finish(
        self,
        name: &str,
        promised: Option<u64>,
        rate: u32,
        speakers: u32,
    ) -> Result<Operand> {
        let frames = self.frames;
        if let Some(promised) = promised.filter(|&promised| promised != frames) {
            bail!(
                "the file is truncated or damaged: it promises {promised} frames, and holds {frames}"
            );
        }
        let file = self.file.into_inner().map_err(|failed| failed.into_error()).context(NO_ROOM)?;
        let source = match file.into_inner() {
            SpooledData::InMemory(bytes) => Source::held(name.into(), bytes.into_inner()),
            SpooledData::OnDisk(file) => Source::of_file(name.into(), file)?,
        };
        let layout = sound_layout(frames, self.channels, rate, speakers)?;
        Ok(Rc::new(Samples::new(Rc::new(source), 0, self.format, layout)?))
    }
}

/// Turns the panics of a decoder into an error: symphonia has some for impossible headers of Vorbis.
pub fn guarded(decode: impl FnOnce() -> Result<Operand>) -> Result<Operand> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    panic::set_hook(hook);
    result.unwrap_or_else(|_| bail!("the file is damaged, so that its decoder has given up"))
}

/// A stream that cannot seek, so that symphonia takes no guess at the length of an MP3 file.
pub fn stream<'a>(bytes: impl Read + Send + Sync + 'a) -> MediaSourceStream<'a> {
    MediaSourceStream::new(Box::new(ReadOnlySource::new(bytes)), Default::default())
}

pub fn decoder(track: &Track) -> Result<Box<dyn AudioDecoder>> {
    let parameters =
        track.codec_params.as_ref().and_then(|all| all.audio()).context("the file has no sound")?;
    let options = AudioDecoderOptions::default().verify(true);
    Ok(symphonia::default::get_codecs().make_audio_decoder(parameters, &options)?)
}
