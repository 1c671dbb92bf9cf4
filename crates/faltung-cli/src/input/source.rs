//! The bytes behind an operand.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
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

pub struct Reader<'a> {
    source: &'a Source,
    offset: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let offset = self.offset.min(self.source.len);
        let len = match &self.source.contents {
            Contents::File(file) => {
                let mut file = file;
                file.seek(SeekFrom::Start(offset)).and_then(|_| file.read(buffer))
            }
            Contents::Memory(bytes) => (&bytes[offset as usize..]).read(buffer),
        }?;
        self.offset += len as u64;
        Ok(len)
    }
}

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
        let opened = File::open(path).with_context(|| format!("cannot read {name}"))?;
        Self::of_file(name, opened)
    }

    pub fn of_file(name: String, file: File) -> Result<Self> {
        let metadata = file.metadata().with_context(|| format!("cannot read {name}"))?;
        // Files that the system makes up as they are read claim to be empty.
        match metadata.len() {
            len @ 1.. if metadata.is_file() => {
                Ok(Self { name, len, is_pipe: false, contents: Contents::File(file) })
            }
            _ => Self::drain(name, file),
        }
    }

    pub fn drain(name: String, mut pipe: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes).with_context(|| format!("cannot read {name}"))?;
        Ok(Self::held(name, bytes))
    }

    pub fn held(name: String, bytes: Vec<u8>) -> Self {
        Self { name, len: bytes.len() as u64, is_pipe: true, contents: Contents::Memory(bytes) }
    }

    /// Each reader has a position of its own.
    pub fn reader(&self, offset: u64) -> Reader<'_> {
        Reader { source: self, offset }
    }

    pub fn closed(self) -> Result<Self> {
        Ok(Self { contents: Contents::Memory(self.bytes()?.into_owned()), ..self })
    }

    pub fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        let mut file = match &self.contents {
            Contents::File(file) => file,
            Contents::Memory(bytes) => return Ok(Cow::Borrowed(bytes)),
        };
        // Only a file itself reads into memory that has not been cleared.
        let mut bytes = Vec::new();
        let read = file.rewind().and_then(|()| file.read_to_end(&mut bytes));
        read.map(|_| bytes.into()).with_context(|| format!("cannot read {}", self.name))
    }

    /// The bytes from `offset` on, up to `limit` of them.
    pub fn bytes_at(&self, offset: u64, limit: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.reader(offset).take(limit).read_to_end(&mut bytes);
        read.map(|_| bytes).with_context(|| format!("cannot read {}", self.name))
    }
}
