//! The format of a file, by its first bytes.

use anyhow::{Result, bail};

use super::Source;
use super::audio::flac;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    Npy,
    Wav,
    Aiff,
    Flac { start: u64 },
}

const SOUND: &str = "convert it to WAV or FLAC";
const TABLE: &str = "save it as CSV or NPY";
/// Formats that are not read: an offset, the bytes there, a name, and what to do.
const OTHERS: [(usize, &[u8], &str, &str); 13] = [
    (0, b"PK\x03\x04", "a ZIP archive, such as .xlsx or .npz", TABLE),
    (0, b"\xd0\xcf\x11\xe0", "an Office file, such as .xls", TABLE),
    (0, b"\x89HDF", "HDF5", TABLE),
    (0, b"MATLAB 5.0 MAT", "a MAT-file", TABLE),
    (0, b"MATLAB 7.3 MAT", "a MAT-file", TABLE),
    (0, b"\x1f\x8b", "gzip", "unpack it, also into a pipe"),
    (0, b"OggS\0", "Ogg", SOUND),
    (0, b"ID3\x03", "MP3", SOUND),
    (0, b"ID3\x04", "MP3", SOUND),
    (0, b"\xff\xfb", "MP3", SOUND),
    (0, b".snd\0", "Sun audio", SOUND),
    (0, b"caff\0", "Core Audio", SOUND),
    (4, b"ftypM4A \0", "MP4", SOUND),
];

impl Format {
    /// A name that promises NPY or WAV gets the errors of that reader.
    pub fn of(source: &Source, extension: &str) -> Result<Self> {
        let start = source.start(16)?;
        if let Some(start) = flac::start(source)? {
            return Ok(Self::Flac { start });
        }
        let is_at =
            |offset: usize, magic: &[u8]| start.get(offset..offset + magic.len()) == Some(magic);
        let other = OTHERS.iter().find(|(offset, magic, ..)| is_at(*offset, magic));
        if let Some((_, _, format, advice)) = other {
            bail!(
                "{}: this is not text, NPY, WAV, AIFF or FLAC, but {format}: {advice}",
                source.name
            );
        }
        let is_wav = [b"RIFF", b"RF64", b"BW64"].iter().any(|magic| is_at(0, *magic))
            || is_at(0, b"RIFX") && is_at(8, b"WAVE");
        Ok(match extension {
            _ if is_at(0, b"\x93NUM") => Self::Npy,
            _ if is_wav => Self::Wav,
            _ if is_at(0, b"FORM") && (is_at(8, b"AIFF") || is_at(8, b"AIFC")) => Self::Aiff,
            "npy" => Self::Npy,
            "wav" => Self::Wav,
            _ => Self::Text,
        })
    }
}
