//! NumPy's array format, versions 1.0 to 3.0.

use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};

use super::options::Excess;
use super::samples::{Class, Format, Samples, takes_excess};
use super::source::Source;
use crate::message::quote;
use crate::signal::{Held, Layout, Operand, Signal};
use crate::values::Values;

/// NumPy's own limit on the text of a header.
const MAX_HEADER: u64 = 10_000;
/// The spellings of each type, with its width. The code `l` is missing, since its width depends on
/// the system that wrote it.
const TYPES: [([&str; 3], Class, usize); 13] = [
    (["b1", "?", "bool"], Class::Bool, 1),
    (["i1", "b", "int8"], Class::Signed, 1),
    (["i2", "h", "int16"], Class::Signed, 2),
    (["i4", "i", "int32"], Class::Signed, 4),
    (["i8", "q", "int64"], Class::Signed, 8),
    (["u1", "B", "uint8"], Class::Unsigned, 1),
    (["u2", "H", "uint16"], Class::Unsigned, 2),
    (["u4", "I", "uint32"], Class::Unsigned, 4),
    (["u8", "Q", "uint64"], Class::Unsigned, 8),
    (["f4", "f", "float32"], Class::Float, 4),
    (["f8", "d", "float64"], Class::Float, 8),
    (["c8", "F", "complex64"], Class::Complex, 8),
    (["c16", "D", "complex128"], Class::Complex, 16),
];

pub fn open(source: Rc<Source>, excess: Option<Excess>) -> Result<Operand> {
    let (header, offset) = header(&source)?;
    let (descr, is_fortran, shape) = entries(&header).with_context(|| {
        format!("the header {} is damaged: only plain arrays of numbers are read", quote(&header))
    })?;
    let format = format(descr)?;
    let shape = lengths(shape).with_context(|| format!("({shape}) is an impossible shape"))?;
    let layout = Layout {
        single: matches!((format.class, format.width), (Class::Float, 4) | (Class::Complex, 8)),
        axes: (shape.len() > 1).then(|| shape.iter().map(|&len| 0..len as i64).collect()),
        ..Layout::mono(format.kind(), shape.iter().product())
    };
    let samples = Samples::new(source.clone(), offset, format, layout)?;
    let end = offset + samples.layout().frames as u64 * format.width as u64;
    if end < source.len {
        takes_excess(&source, end, false, excess)?;
    }
    match is_fortran && samples.layout().is_array() {
        true => Ok(Rc::new(to_row_major(&samples, &shape)?)),
        false => Ok(Rc::new(samples)),
    }
}

fn to_row_major(samples: &Samples, shape: &[usize]) -> Result<Held> {
    let layout = samples.layout().clone();
    let stored = samples.read_all()?;
    let strides: Vec<usize> = (0..shape.len()).map(|axis| shape[..axis].iter().product()).collect();
    let mut values = Values::default();
    for frame in 0..layout.frames {
        let steps = layout.position(frame).zip(&strides).map(|(k, stride)| k as usize * stride);
        values.push(stored[0].get(steps.sum()))?;
    }
    Ok(Held { name: samples.name().into(), layout, channels: vec![values] })
}

/// The header without white space and with one kind of quotes, and the offset of the data.
fn header(source: &Source) -> Result<(String, u64)> {
    let (start, len) = match source.bytes_at(0, 12)?.strip_prefix(b"\x93NUMPY") {
        Some(&[1, 0, a, b, _, _]) => (10, u16::from_le_bytes([a, b]).into()),
        Some(&[2 | 3, 0, a, b, c, d]) => (12, u32::from_le_bytes([a, b, c, d]).into()),
        _ => bail!("this is not an NPY file of version 1.0 to 3.0, or it is truncated"),
    };
    ensure!(start + len <= source.len, "the file is truncated: its header is cut short");
    ensure!(len <= MAX_HEADER, "the header has {len} bytes, and the limit is {MAX_HEADER}");
    let text = String::from_utf8_lossy(&source.bytes_at(start, len)?).replace('"', "'");
    Ok((text.split_whitespace().collect(), start + len))
}

/// The type, whether the order is Fortran's, and the shape. Each key must stand just once.
fn entries(header: &str) -> Option<(&str, bool, &str)> {
    let header = header.strip_prefix('{')?.strip_suffix('}')?;
    let value = |key: &str, end: char| {
        let (_, rest) = header.split_once(key).filter(|(_, rest)| !rest.contains(key))?;
        rest.split(end).next()
    };
    let order = value("'fortran_order':", ',').filter(|x| matches!(*x, "True" | "False"))?;
    Some((value("'descr':'", '\'')?, order == "True", value("'shape':(", ')')?))
}

/// The lengths of the axes, if those other than 0 have a product that fits an `isize`.
fn lengths(shape: &str) -> Option<Vec<usize>> {
    // Python 2 wrote `2L` for 2.
    let lengths = shape.split_terminator(',').map(|len| len.trim_end_matches('L').parse().ok());
    let lengths: Vec<usize> = lengths.collect::<Option<_>>()?;
    let count = lengths.iter().try_fold(1usize, |count, &len| count.checked_mul(len.max(1)))?;
    isize::try_from(count).is_ok().then_some(lengths)
}

fn format(descr: &str) -> Result<Format> {
    let name = descr.strip_prefix(['<', '>', '=', '|']).unwrap_or(descr);
    let Some(&(_, class, width)) = TYPES.iter().find(|(names, ..)| names.contains(&name)) else {
        let supported = TYPES.map(|([.., name], ..)| name).join(", ");
        bail!("the type {} is not supported; these are: {supported}", quote(descr));
    };
    let is_native_big = cfg!(target_endian = "big") && !descr.starts_with('<');
    Ok(Format { class, width, big_endian: descr.starts_with('>') || is_native_big })
}
