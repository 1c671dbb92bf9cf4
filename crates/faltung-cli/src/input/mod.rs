//! Operands: files of text, NPY or sound, standard input, and lists on the command line.

mod audio;
pub mod digits;
mod encoding;
mod format;
mod npy;
pub mod number;
pub mod options;
mod samples;
mod source;
pub mod text;

use std::collections::hash_map::{Entry, HashMap};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};

use audio::decoded::guarded;
use encoding::decode;
use format::Format;
pub use number::Demand;
use options::{Options, Reading, Shape};
pub use source::{Source, extension, is_file};
use text::Document;

use crate::message::quote;
use crate::signal::{Held, Operand};
use crate::values::{Kind, Values};

/// Of more operands than this, each file is read whole and closed: a process may have only 256 open.
const MAX_OPEN_FILES: usize = 64;

/// Opens the operands of one command, with the `axes` that it names. One that is named twice is read
/// once and shared, unless it has options of its own.
pub fn open_all(
    paths: &[&Path],
    reading: &Reading,
    demand: Demand,
    axes: &[usize],
) -> Result<Vec<Operand>> {
    let mut files: HashMap<&Path, File> = HashMap::new();
    for &path in paths.iter().filter(|path| is_file(path)) {
        if let Entry::Vacant(entry) = files.entry(path) {
            let source = Source::open(path)?;
            let source = if paths.len() > MAX_OPEN_FILES { source.closed()? } else { source };
            entry.insert(File::new(source, &extension(path), reading)?);
        }
    }
    let beside_text = files.values().filter(|file| matches!(file, File::Text(_))).count() > 1;
    reading.check_counts(paths.len(), beside_text)?;
    let is_array = |file: &File| matches!(file, File::Samples(x) if x.layout().is_array());
    let shape = match axes.len() {
        0 if !files.values().any(is_array) => Shape::Sequence,
        1 => Shape::Either,
        _ => Shape::Matrix,
    };

    let mut operands = Vec::new();
    let mut any_picked = false;
    let mut known: HashMap<_, (Operand, bool)> = HashMap::new();
    for (index, &path) in paths.iter().enumerate() {
        let options = Options { demand, beside_text, ..Options::new(reading, index, shape) };
        let Options { column, skip, footer, empty, has_gaps, .. } = options;
        let (operand, is_picked) =
            match (files.get(path), known.entry((path, column, skip, footer, empty, has_gaps))) {
                (None, _) => (literal(&path.to_string_lossy(), demand)?, false),
                (_, Entry::Occupied(earlier)) => earlier.get().clone(),
                (Some(file), Entry::Vacant(entry)) => entry.insert(file.read(&options)?).clone(),
            };
        if let Some(column) = column.filter(|_| !is_picked && reading.column.len() > 1) {
            bail!("{} has no column {}", operand.name(), quote(column.name()));
        }
        any_picked |= is_picked;
        operands.push(operand);
    }
    if let Some(column) = reading.column.first().filter(|_| !any_picked) {
        let names: Vec<&str> = operands.iter().map(|operand| operand.name()).collect();
        bail!("no operand is a table with a column {}: {}", quote(column), names.join(", "));
    }
    Ok(operands)
}

pub fn open<const N: usize>(
    paths: [&Path; N],
    reading: &Reading,
    demand: Demand,
    axes: &[usize],
) -> Result<[Operand; N]> {
    let operands = open_all(&paths, reading, demand, axes)?;
    Ok(std::array::from_fn(|index| operands[index].clone()))
}

/// Like [`open`], for a command that takes no arrays of several axes.
pub fn open_sequences<const N: usize>(
    paths: [&Path; N],
    reading: &Reading,
    demand: Demand,
) -> Result<[Operand; N]> {
    let operands = open(paths, reading, demand, &[])?;
    if let Some(array) = operands.iter().find(|operand| operand.layout().is_array()) {
        bail!(
            "{} has the shape {:?}, and this command takes a sequence",
            array.name(),
            array.layout().shape()
        );
    }
    Ok(operands)
}

pub enum File {
    Text(Rc<Source>),
    Samples(Operand),
}

impl File {
    pub fn new(source: Source, extension: &str, reading: &Reading) -> Result<Self> {
        let source = Rc::new(source);
        let samples = match Format::of(&source, extension)? {
            Format::Text => return Ok(Self::Text(source)),
            Format::Npy => npy::open(source.clone(), reading.excess),
            Format::Wav => audio::wav::open(source.clone(), reading.excess),
            Format::Aiff => audio::aiff::open(source.clone(), reading.excess),
            Format::Flac(start) => guarded(|| audio::flac::open(&source, start)),
            Format::Ogg => guarded(|| audio::lossy::open_ogg(&source)),
            Format::Mp3(start) => guarded(|| audio::lossy::open_mp3(&source, start)),
        };
        samples.map(Self::Samples).context(source.name.clone())
    }

    /// The values, and whether `--column` picked them.
    pub fn read(&self, options: &Options) -> Result<(Operand, bool)> {
        match self {
            Self::Text(source) => {
                let name = &source.name;
                let bytes = source.bytes()?;
                let text = decode(&bytes, options.reading.encoding).context(name.clone())?;
                text::read(Document { name, text: &text }, options)
            }
            Self::Samples(samples) => {
                let is_fit =
                    options.demand != Demand::Integers || samples.layout().kind == Kind::Integer;
                ensure!(is_fit, "{} holds floats, and --mod needs integers", samples.name());
                Ok((samples.clone(), false))
            }
        }
    }
}

/// A list on the command line, in which commas always separate. A list of lists is a matrix.
fn literal(list: &str, demand: Demand) -> Result<Operand> {
    let name = quote(list);
    if list.starts_with("[[") {
        let reading = Reading::default();
        let options = Options { demand, ..Options::new(&reading, 0, Shape::Matrix) };
        return Ok(text::read(Document { name: &name, text: list }, &options)?.0);
    }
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
