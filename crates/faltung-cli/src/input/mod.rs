//! Operands: files of text, NPY or sound, standard input, and lists on the command line.

mod audio;
pub mod digits;
mod format;
mod npy;
pub mod number;
mod samples;
mod source;
pub mod text;

use std::collections::hash_map::{Entry, HashMap};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};

use format::Format;
pub use number::Demand;
pub use source::{Source, extension, is_file};
use text::Reading;

use crate::message::{quote, usage};
use crate::signal::{Held, Operand};
use crate::values::{Kind, Values};

/// Of more operands than this, each file is read whole and closed: a process may have only 256 open.
const MAX_OPEN_FILES: usize = 64;

/// Opens the operands of one command. One that is named twice is read once and shared.
pub fn open_all(paths: &[&Path], reading: &Reading, demand: Demand) -> Result<Vec<Operand>> {
    let columns = &reading.column;
    for (option, count) in [("--column", columns.len()), ("--skip", reading.skip.len())] {
        ensure!(
            count <= 1 || count == paths.len(),
            usage(format!(
                "{option} is given {count} times: give it once, or once for each operand"
            ))
        );
    }
    let mut files: HashMap<&Path, File> = HashMap::new();
    for &path in paths.iter().filter(|path| is_file(path)) {
        if let Entry::Vacant(entry) = files.entry(path) {
            let source = Source::open(path)?;
            let source = if paths.len() > MAX_OPEN_FILES { source.closed()? } else { source };
            entry.insert(File::new(source, &extension(path))?);
        }
    }
    let beside_text = files.values().filter(|file| file.format == Format::Text).count() > 1;

    let (mut operands, mut any_picked) = (Vec::new(), false);
    let mut known: HashMap<_, (Operand, bool)> = HashMap::new();
    for (index, &path) in paths.iter().enumerate() {
        let options = text::Options { demand, beside_text, ..text::Options::new(reading, index) };
        let (operand, picked) =
            match (files.get(path), known.entry((path, options.column, options.skip))) {
                (None, _) => (literal(&path.to_string_lossy(), demand)?, false),
                (_, Entry::Occupied(earlier)) => earlier.get().clone(),
                (Some(file), Entry::Vacant(entry)) => entry.insert(file.read(&options)?).clone(),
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
    Ok(operands)
}

pub fn open<const N: usize>(
    paths: [&Path; N],
    reading: &Reading,
    demand: Demand,
) -> Result<[Operand; N]> {
    let operands = open_all(&paths, reading, demand)?;
    Ok(std::array::from_fn(|index| operands[index].clone()))
}

/// Like [`open`], for a command that takes no arrays of several axes.
pub fn open_sequences<const N: usize>(
    paths: [&Path; N],
    reading: &Reading,
    demand: Demand,
) -> Result<[Operand; N]> {
    let operands = open(paths, reading, demand)?;
    if let Some(array) = operands.iter().find(|operand| operand.layout().is_array()) {
        bail!(
            "{} has the shape {:?}, and this command takes a sequence",
            array.name(),
            array.layout().shape()
        );
    }
    Ok(operands)
}

pub struct File {
    source: Rc<Source>,
    format: Format,
}

impl File {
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
        let allowed = options.demand != Demand::Integers || samples.layout().kind == Kind::Integer;
        ensure!(allowed, "{name} holds floats, and --mod needs integers");
        Ok((samples, false))
    }
}

/// A list on the command line, in which commas always separate.
fn literal(list: &str, demand: Demand) -> Result<Operand> {
    let name = quote(list);
    let is_list = list.contains([',', '[']) || list.trim().is_empty() || number::begins(list);
    ensure!(is_list, "there is no file '{list}'");
    let inner = list.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let items = inner.unwrap_or(list).trim();
    let mut values = Values::default();
    for item in items.split_terminator(',') {
        ensure!(!item.trim().is_empty(), "the list {name} has an empty item");
        for word in item.split_ascii_whitespace() {
            let number = number::require(word, demand);
            let number = number.with_context(|| format!("{name} is no file, nor a valid list"))?;
            demand.push(&mut values, number).with_context(|| format!("the list {name}"))?;
        }
    }
    Ok(Rc::new(Held::mono(&name, values)))
}
