//! The bytes behind an operand.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Context, Result};

pub struct Source {
    pub name: String,
    pub len: u64,
    contents: Contents,
}

enum Contents {
    File(File),
    /// All that came from a pipe, which cannot be read twice.
    Memory(Vec<u8>),
}

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

/// Whether an operand names a file or standard input, and so is not a literal.
pub fn is_file(path: &Path) -> bool {
    path == Path::new("-") || path.symlink_metadata().is_ok()
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let (name, opened) = match path == Path::new("-") {
            true => ("standard input".into(), drain(io::stdin().lock())),
            false => (path.display().to_string(), open_file(path)),
        };
        let (contents, len) = opened.with_context(|| format!("cannot read {name}"))?;
        Ok(Self { name, len, contents })
    }

    pub fn reader(&self, offset: u64) -> io::Result<Box<dyn ReadSeek + '_>> {
        let mut reader: Box<dyn ReadSeek> = match &self.contents {
            Contents::File(file) => Box::new(file),
            Contents::Memory(bytes) => Box::new(Cursor::new(bytes)),
        };
        reader.seek(SeekFrom::Start(offset))?;
        Ok(reader)
    }

    /// The first four bytes, or as many as there are.
    pub fn magic(&self) -> Result<Vec<u8>> {
        self.start(4)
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

fn open_file(path: &Path) -> io::Result<(Contents, u64)> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    // Files that the system makes up as they are read claim to be empty.
    match metadata.is_file() && metadata.len() > 0 {
        true => Ok((Contents::File(file), metadata.len())),
        false => drain(file),
    }
}

fn drain(mut pipe: impl Read) -> io::Result<(Contents, u64)> {
    let mut bytes = Vec::new();
    let len = pipe.read_to_end(&mut bytes)?;
    Ok((Contents::Memory(bytes), len as u64))
}
