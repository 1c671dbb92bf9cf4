//! The format of a file, by its first bytes.

use anyhow::{Result, bail};

use super::source::Source;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    Npy,
    Wav,
    Aiff,
    Ogg,
    /// With the offset behind any ID3 tag.
    Flac(u64),
    Mp3(u64),
}

const SOUND: &str = "convert it to WAV or FLAC";
const TABLE: &str = "save it as CSV or NPY";
/// Formats that are not read: an offset, the bytes there, a name, and what to do.
const OTHERS: [(usize, &[u8], &str, &str); 9] = [
    (0, b"PK\x03\x04", "a ZIP archive, such as .xlsx or .npz", TABLE),
    (0, b"\xd0\xcf\x11\xe0", "an Office file, such as .xls", TABLE),
    (0, b"\x89HDF", "HDF5", TABLE),
    (0, b"MATLAB 5.0 MAT", "a MAT-file", TABLE),
    (0, b"MATLAB 7.3 MAT", "a MAT-file", TABLE),
    (0, b"\x1f\x8b", "gzip", "unpack it, also into a pipe"),
    (0, b".snd\0", "Sun audio", SOUND),
    (0, b"caff\0", "Core Audio", SOUND),
    (4, b"ftypM4A \0", "MP4", SOUND),
];

impl Format {
    /// A name that promises NPY or WAV gets the errors of that reader.
    pub fn of(source: &Source, extension: &str) -> Result<Self> {
        let start = source.bytes_at(0, 64)?;
        let tag_len = match start[..] {
            [b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d, ..] => {
                let len = [a, b, c, d].iter().fold(0, |len, &byte| len << 7 | u64::from(byte));
                len + if flags & 0x10 == 0 { 10 } else { 20 }
            }
            _ => 0,
        };
        // In a legacy code page, text can begin as MP3 does, but it has no zero byte.
        let may_be_mp3 = extension == "mp3" || start.contains(&0);
        match source.bytes_at(tag_len, 5)?[..] {
            [b'f', b'L', b'a', b'C'] | [b'f', b'L', b'a', b'C', 0 | 0x80] => {
                return Ok(Self::Flac(tag_len));
            }
            [0xff, second, ..] if second & 0xe6 == 0xe2 && may_be_mp3 => {
                return Ok(Self::Mp3(tag_len));
            }
            _ if tag_len > 0 => return Ok(Self::Mp3(tag_len)),
            _ => {}
        }
        let is_at =
            |offset: usize, magic: &[u8]| start.get(offset..offset + magic.len()) == Some(magic);
        let other = OTHERS.iter().find(|(offset, magic, ..)| is_at(*offset, magic));
        if let Some((_, _, format, advice)) = other {
            bail!("{}: this is {format}, which is not read: {advice}", source.name);
        }
        let is_wav = [b"RIFF", b"RF64", b"BW64"].iter().any(|magic| is_at(0, *magic))
            || is_at(0, b"RIFX") && is_at(8, b"WAVE");
        Ok(match extension {
            _ if is_at(0, b"\x93NUM") => Self::Npy,
            _ if is_at(0, b"OggS\0") => Self::Ogg,
            _ if is_wav => Self::Wav,
            _ if is_at(0, b"FORM") && (is_at(8, b"AIFF") || is_at(8, b"AIFC")) => Self::Aiff,
            "npy" => Self::Npy,
            "wav" => Self::Wav,
            _ => Self::Text,
        })
    }
}
