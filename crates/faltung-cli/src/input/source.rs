//! The bytes behind an operand.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result};

pub struct Source {
    pub name: String,
    pub len: u64,
    pub is_pipe: bool,
    contents: Contents,
}

enum Contents {
    File(File),
    /// All of a file that is closed, or of a pipe, which cannot be read twice.
    Memory(Vec<u8>),
}

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// Whether an operand names a file or standard input, and so is not a literal.
pub fn is_file(path: &Path) -> bool {
    path == Path::new("-") || path.symlink_metadata().is_ok()
}

/// The extension of a file name, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::drain("standard input".into(), io::stdin().lock());
        }
        let name = path.display().to_string();
        let opened = File::open(path).and_then(|file| Ok((file.metadata()?, file)));
        let (metadata, file) = opened.with_context(|| format!("cannot read {name}"))?;
        // Files that the system makes up as they are read claim to be empty.
        match metadata.is_file() && metadata.len() > 0 {
            true => Ok(Self {
                name,
                len: metadata.len(),
                is_pipe: false,
                contents: Contents::File(file),
            }),
            false => Self::drain(name, file),
        }
    }

    pub fn drain(name: String, mut pipe: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        let len = pipe.read_to_end(&mut bytes).with_context(|| format!("cannot read {name}"))?;
        Ok(Self { name, len: len as u64, is_pipe: true, contents: Contents::Memory(bytes) })
    }

    /// The readers of a file share its position, so only the latest may be used.
    pub fn reader(&self, offset: u64) -> io::Result<Box<dyn ReadSeek + '_>> {
        let mut reader: Box<dyn ReadSeek> = match &self.contents {
            Contents::File(file) => Box::new(file),
            Contents::Memory(bytes) => Box::new(Cursor::new(bytes)),
        };
        reader.seek(SeekFrom::Start(offset))?;
        Ok(reader)
    }

    pub fn closed(self) -> Result<Self> {
        match self.contents {
            Contents::File(_) => {
                Ok(Self { contents: Contents::Memory(self.start(self.len)?), ..self })
            }
            Contents::Memory(_) => Ok(self),
        }
    }

    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.contents {
            Contents::File(_) => self.start(self.len).map(Cow::Owned),
            Contents::Memory(bytes) => Ok(Cow::Borrowed(bytes)),
        }
    }

    /// The first bytes, up to `limit` of them.
    pub fn start(&self, limit: u64) -> Result<Vec<u8>> {
        let read = || -> io::Result<Vec<u8>> {
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(usize::try_from(limit).unwrap_or(usize::MAX))?;
            self.reader(0)?.take(limit).read_to_end(&mut bytes)?;
            Ok(bytes)
        };
        read().with_context(|| format!("cannot read {}", self.name))
    }
}
