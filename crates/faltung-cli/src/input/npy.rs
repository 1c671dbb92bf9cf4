//! NumPy's array format, versions 1.0 to 3.0.

use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::options::Excess;
use super::samples::{Class, Format, Samples, takes_excess};
use super::source::Source;
use crate::message::quote;
use crate::signal::{Held, Layout, Operand, Signal};
use crate::values::Values;

/// NumPy's own limit on the text of a header.
const MAX_HEADER: u64 = 10_000;

pub fn open(source: Rc<Source>, excess: Option<Excess>) -> Result<Operand> {
    let (header, offset) = header(&source)?;
    let format = format(&header.dtype())?;
    let shape = header.shape();
    let layout = Layout {
        single: matches!((format.class, format.width), (Class::Float, 4) | (Class::Complex, 8)),
        axes: (shape.len() > 1).then(|| shape.iter().map(|&len| 0..len as i64).collect()),
        ..Layout::mono(format.kind(), header.len().try_into()?)
    };
    let samples = Samples::new(source.clone(), offset, format, layout)?;
    let end = offset + header.len() * format.width as u64;
    if end < source.len {
        takes_excess(&source, end, false, excess)?;
    }
    match header.order() == Order::Fortran && samples.layout().is_array() {
        true => Ok(Rc::new(to_row_major(&samples, header.strides())?)),
        false => Ok(Rc::new(samples)),
    }
}

fn to_row_major(samples: &Samples, strides: &[u64]) -> Result<Held> {
    let (layout, stored) = (samples.layout().clone(), samples.read_all()?);
    let mut values = Values::default();
    for frame in 0..layout.frames {
        let steps =
            layout.position(frame).zip(strides).map(|(index, stride)| index as u64 * stride);
        values.push(stored[0].get(steps.sum::<u64>() as usize))?;
    }
    Ok(Held { name: samples.name().into(), layout, channels: vec![values] })
}

/// The header, and the offset of the data.
fn header(source: &Source) -> Result<(NpyHeader, u64)> {
    let (preamble, len): (u64, u64) = match source.bytes_at(0, 12)?[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', version, _, a, b, c, d] => match version {
            1 => (10, u16::from_le_bytes([a, b]).into()),
            _ => (12, u32::from_le_bytes([a, b, c, d]).into()),
        },
        _ => bail!("this is not an NPY file, or it is truncated"),
    };
    let offset = preamble + len;
    ensure!(offset <= source.len, "the file is truncated: its header is cut short");
    ensure!(len <= MAX_HEADER, "the header has {len} bytes, and the limit is {MAX_HEADER}");
    let bytes = source.bytes_at(0, offset)?;
    let text = respell(&String::from_utf8_lossy(&bytes[preamble as usize..]));
    check_text(&text)?;
    let len = &(text.len() as u32).to_le_bytes()[..preamble as usize - 8];
    let respelled = [&bytes[..8], len, text.as_bytes()].concat();
    let header = NpyHeader::from_reader(&respelled[..]).with_context(|| {
        format!("the header {} is damaged, or its type is not supported", quote(text.trim()))
    })?;
    Ok((header, offset))
}

/// Puts what NumPy reads into the spelling that it writes today, the only one that npyz knows.
fn respell(text: &str) -> String {
    // Between quotes stand the keys and the type. Outside them, Python 2 wrote `2L` for 2.
    let mut respelled = String::new();
    for (index, piece) in text.split_inclusive(['\'', '"']).enumerate() {
        let bare = piece.trim_end_matches(['\'', '"']);
        match standard_type(bare) {
            Some(name) if index % 2 == 1 => respelled.extend([&name, &piece[bare.len()..]]),
            _ if index % 2 == 1 => respelled.push_str(piece),
            _ => respelled.extend(piece.split_inclusive('L').map(|part| {
                let long = |digits: &&str| digits.ends_with(|c: char| c.is_ascii_digit());
                part.strip_suffix('L').filter(long).unwrap_or(part)
            })),
        }
    }
    respelled
}

/// `<f8` for `<d`, and on a little-endian machine for `=f8`, `f8` and `float64`.
fn standard_type(name: &str) -> Option<String> {
    // The code `l` is missing, since its width depends on the system that wrote it.
    const SPELLINGS: &str = "b1 ? bool,i1 b int8,i2 h int16,i4 i int32,i8 q int64,u1 B uint8,\
        u2 H uint16,u4 I uint32,u8 Q uint64,f4 f float32,f8 d float64,c8 F complex64,c16 D complex128";
    let bare = name.strip_prefix(['<', '>', '=', '|']).unwrap_or(name);
    let spellings = SPELLINGS.split(',').find(|names| names.split(' ').any(|name| name == bare))?;
    let big_endian = name.starts_with('>') || cfg!(target_endian = "big") && !name.starts_with('<');
    Some(format!("{}{}", if big_endian { '>' } else { '<' }, spellings.split(' ').next()?))
}

/// Refuses what npyz does not survive: its parser takes time exponential in the depth of brackets,
/// and it multiplies the lengths of the axes without a check for overflow.
fn check_text(text: &str) -> Result<()> {
    let brackets = text.matches(['(', '[', '{']).count();
    ensure!(brackets <= 2, "only plain arrays of numbers are read, not records");
    let opened = text.split(['(', '[']).nth(1).unwrap_or_default();
    let shape = opened.split([')', ']']).next().unwrap_or_default();
    let lengths = shape.split(',').map(str::trim).filter(|len| !len.is_empty());
    let mut count = 1i64;
    for len in lengths {
        let product =
            len.parse().ok().and_then(|len: u64| count.checked_mul(len.max(1).try_into().ok()?));
        count = product.ok_or_else(|| anyhow!("the header has the impossible shape ({shape})"))?;
    }
    Ok(())
}

fn format(dtype: &DType) -> Result<Format> {
    let unsupported = || {
        let supported =
            "bool, integers of 8 to 64 bits, float32, float64, complex64 and complex128";
        anyhow!("the type {} is not supported; these are: {supported}", dtype.descr())
    };
    let DType::Plain(scalar) = dtype else { return Err(unsupported()) };
    let class = match (scalar.type_char(), scalar.size_field()) {
        (TypeChar::Int, 1 | 2 | 4 | 8) => Class::Signed,
        (TypeChar::Uint, 1 | 2 | 4 | 8) => Class::Unsigned,
        (TypeChar::Bool, 1) => Class::Bool,
        (TypeChar::Float, 4 | 8) => Class::Float,
        (TypeChar::Complex, 8 | 16) => Class::Complex,
        _ => return Err(unsupported()),
    };
    let big_endian = scalar.endianness() == Endianness::Big;
    Ok(Format { class, width: scalar.size_field() as usize, big_endian })
}
