//! The format of a result, by `--format` or by the name of its file.

use std::path::Path;

use anyhow::{Result, bail};
use clap::ValueEnum;

use crate::input::extension;
use crate::message::usage;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Csv,
    Npy,
    Wav,
}

/// Extensions under which no program expects lines of numbers.
const FOREIGN: &str = "\
    aac aif aifc aiff au caf flac m4a mka mp2 mp3 mp4 oga ogg opus pcm rf64 w64 wave webm wma wv \
    arrow feather fits h5 hdf5 mat nc npz parquet pickle pkl pt rds safetensors sqlite \
    doc docx ods pdf xls xlsb xlsm xlsx \
    bmp gif jpeg jpg png svg tif tiff webp \
    7z bz2 gz lz4 tar tgz xz zip zst";

impl Format {
    /// The format that a name stands for, or `None` if it is one that is not written.
    pub fn named_by(path: Option<&Path>) -> Option<Self> {
        match &*path.map(extension).unwrap_or_default() {
            "csv" => Some(Self::Csv),
            "npy" => Some(Self::Npy),
            "wav" => Some(Self::Wav),
            other => FOREIGN.split(' ').all(|foreign| foreign != other).then_some(Self::Text),
        }
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Npy | Self::Wav)
    }
}

/// Refuses to write a file under a name that promises another format.
pub fn refuse_name<T>(path: Option<&Path>, advice: &str) -> Result<T> {
    let path = path.unwrap_or(Path::new("-"));
    let (name, extension) = (path.display(), extension(path));
    bail!(usage(format!("cannot write {name} in the format .{extension}: {advice}")))
}
