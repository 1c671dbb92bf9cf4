//! Operands: files of text, NPY or sound, standard input, and lists on the command line.

mod audio;
pub mod digits;
mod format;
mod npy;
pub mod number;
mod samples;
mod source;
pub mod text;

use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};

use format::Format;
pub use source::{Source, extension, is_file};
use text::Reading;

use crate::message::{quote, usage};
use crate::signal::{Held, Operand};
use crate::values::{Kind, Values};

/// Opens the operands of one command. One that is named twice is read once and shared.
pub fn open<const N: usize>(
    paths: [&Path; N],
    reading: &Reading,
    integers_only: bool,
) -> Result<[Operand; N]> {
    let columns = &reading.column;
    for (option, count) in [("--column", columns.len()), ("--skip", reading.skip.len())] {
        ensure!(count <= N, usage(format!("{option} is given more often than there are operands")));
    }
    let mut files: Vec<Option<File>> = Vec::new();
    for (index, path) in paths.into_iter().enumerate() {
        files.push(match index > 0 && path == paths[0] {
            true => files[0].clone(),
            false => is_file(path).then(|| File::open(path)).transpose()?,
        });
    }
    let texts = files.iter().flatten().filter(|file| file.format == Format::Text).count();
    let beside_text = texts > 1 && paths[0] != paths[N - 1];
    let alike = columns.first() == columns.last() && reading.skip.first() == reading.skip.last();

    let mut operands: Vec<Operand> = Vec::new();
    let mut any_picked = false;
    for (index, (path, file)) in paths.into_iter().zip(files).enumerate() {
        let options =
            text::Options { integers_only, beside_text, ..text::Options::new(reading, index) };
        let (operand, picked) = match file {
            Some(_) if index > 0 && path == paths[0] && alike => (operands[0].clone(), any_picked),
            Some(file) => file.read(&options)?,
            None => (literal(&path.to_string_lossy(), integers_only)?, false),
        };
        if let (Some(column), false, 2..) = (options.column, picked, columns.len()) {
            bail!("{} has no column {}", operand.name(), quote(column.name()));
        }
        any_picked |= picked;
        operands.push(operand);
    }
    if let (Some(column), false) = (columns.first(), any_picked) {
        let names: Vec<&str> = operands.iter().map(|operand| operand.name()).collect();
        bail!("no operand is a table with a column {}: {}", quote(column), names.join(", "));
    }
    Ok(std::array::from_fn(|index| operands[index].clone()))
}

/// Like [`open`], for a command that takes no arrays of several axes.
pub fn open_sequences<const N: usize>(
    paths: [&Path; N],
    reading: &Reading,
    integers_only: bool,
) -> Result<[Operand; N]> {
    let operands = open(paths, reading, integers_only)?;
    if let Some(array) = operands.iter().find(|operand| operand.layout().is_array()) {
        bail!(
            "{} has the shape {:?}, and this command takes a sequence",
            array.name(),
            array.layout().shape()
        );
    }
    Ok(operands)
}

#[derive(Clone)]
pub struct File {
    source: Rc<Source>,
    format: Format,
}

impl File {
    fn open(path: &Path) -> Result<Self> {
        Self::new(Source::open(path)?, &extension(path))
    }

    pub fn new(source: Source, extension: &str) -> Result<Self> {
        Ok(Self { format: Format::of(&source, extension)?, source: Rc::new(source) })
    }

    /// The values, and whether `--column` picked them.
    pub fn read(&self, options: &text::Options) -> Result<(Operand, bool)> {
        let (name, source) = (&self.source.name, self.source.clone());
        let samples = match self.format {
            Format::Npy => npy::open(source),
            Format::Wav => audio::wav::open(source),
            Format::Aiff => audio::aiff::open(source),
            Format::Flac { start } => audio::flac::open(source, start),
            Format::Text => {
                let bytes = source.bytes()?;
                let text = text::decode(&bytes, options.reading.encoding).context(name.clone())?;
                let (values, picked) = text::read(text::Document { name, text: &text }, options)?;
                return Ok((Rc::new(Held::mono(name, values)), picked));
            }
        };
        let samples = samples.context(name.clone())?;
        let allowed = !options.integers_only || samples.layout().kind == Kind::Integer;
        ensure!(allowed, "{name} holds floats, and --mod needs integers");
        Ok((samples, false))
    }
}

/// A list on the command line, in which commas always separate.
fn literal(list: &str, integers_only: bool) -> Result<Operand> {
    let name = quote(list);
    let is_list = list.contains([',', '[']) || list.trim().is_empty() || number::begins(list);
    ensure!(is_list, "there is no file '{list}'");
    let inner = list.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let items = inner.unwrap_or(list).trim();
    let mut values = Values::default();
    for item in items.split_terminator(',') {
        ensure!(!item.trim().is_empty(), "the list {name} has an empty item");
        for word in item.split_ascii_whitespace() {
            let number = number::require(word, integers_only);
            values.push(number.with_context(|| format!("{name} is no file, nor a valid list"))?)?;
        }
    }
    Ok(Rc::new(Held::mono(&name, values)))
}
