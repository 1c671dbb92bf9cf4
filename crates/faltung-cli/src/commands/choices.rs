//! The wrap, boundary and outputs that the command line asks for, of sequences and arrays alike.

use std::ops::Range;

use anyhow::{Result, bail, ensure};
use faltung::{Boundary, Window, Wrap};

use crate::args::{Choices, Convolving, Mode};
use crate::message::usage;
use crate::signal::Layout;
use crate::values::{Kind, Number, ROUNDED_INTEGER, Values};

/// The c of a product modulo x^n - c.
#[derive(Clone)]
pub enum Twist {
    One,
    MinusOne,
    Imaginary,
    General(Number),
}

#[derive(Clone)]
pub enum Outputs {
    Convolution(Window),
    Correlation(Window),
    Lags(Range<i64>),
}

pub fn twist(choices: &Choices, convolving: &Convolving) -> Result<Option<Twist>> {
    let modular = choices.modulus.is_some();
    ensure!(
        !(convolving.imaginary && modular),
        usage(
            "--imaginary is for floats: with --mod, give --twist C for a general c, such as a square root of -1"
        )
    );
    Ok(match &convolving.twist {
        Some(c) if modular && c.kind() > Kind::Integer => {
            bail!(usage("with --mod, --twist needs an integer"))
        }
        Some(c) => Some(Twist::General(c.clone())),
        None if convolving.imaginary => Some(Twist::Imaginary),
        None if convolving.negacyclic => Some(Twist::MinusOne),
        None => choices.cyclic.then_some(Twist::One),
    })
}

pub fn window(mode: Mode) -> Window {
    match mode {
        Mode::Full => Window::Full,
        Mode::Same => Window::Same,
        Mode::Valid => Window::Valid,
    }
}

/// The period of an axis on which the operands have these lengths.
pub fn period(given: Option<usize>, lens: impl IntoIterator<Item = usize>) -> usize {
    given.unwrap_or_else(|| lens.into_iter().fold(1, usize::max))
}

/// The indices of a convolution, in the type of lags.
pub fn signed(outputs: Range<usize>) -> Result<Range<i64>> {
    Ok(outputs.start.try_into()?..outputs.end.try_into()?)
}

/// A constant, converted as the operands are.
fn converted<T>(constant: &Number, convert: impl Fn(&Values) -> Result<Vec<T>>) -> Result<T> {
    let mut values = Values::default();
    values.push(constant.clone())?;
    Ok(convert(&values)?.remove(0))
}

pub fn converted_wrap<T>(
    wrap: &Option<(Twist, usize)>,
    convert: impl Fn(&Values) -> Result<Vec<T>>,
) -> Result<Wrap<T>> {
    Ok(match *wrap {
        None => Wrap::Linear,
        Some((Twist::One, period)) => Wrap::Cyclic(period),
        Some((Twist::MinusOne, period)) => Wrap::Negacyclic(period),
        Some((Twist::Imaginary, period)) => Wrap::Imaginary(period),
        Some((Twist::General(ref c), period)) => Wrap::Twisted(period, converted(c, convert)?),
    })
}

pub fn converted_boundary<T>(
    boundary: &Boundary<Number>,
    convert: impl Fn(&Values) -> Result<Vec<T>>,
) -> Result<Boundary<T>> {
    Ok(match boundary {
        Boundary::Zero => Boundary::Zero,
        Boundary::Constant(constant) => Boundary::Constant(converted(constant, convert)?),
        Boundary::Nearest => Boundary::Nearest,
        Boundary::Reflect => Boundary::Reflect,
        Boundary::Mirror => Boundary::Mirror,
        Boundary::Wrap => Boundary::Wrap,
        _ => unreachable!("the command has no name for {boundary:?}"),
    })
}

/// The numbers that take part in a product, besides its operands.
pub fn constants<'a>(
    twist: Option<&'a Twist>,
    boundary: &'a Boundary<Number>,
) -> impl Iterator<Item = &'a Number> {
    let twist = if let Some(Twist::General(c)) = twist { Some(c) } else { None };
    let outside = if let Boundary::Constant(c) = boundary { Some(c) } else { None };
    twist.into_iter().chain(outside)
}

/// Where the operands make the arithmetic 32-bit, that must not spoil a constant.
pub fn check_constants<'a>(
    operands: &Layout,
    constants: impl Iterator<Item = &'a Number>,
    exact: bool,
) -> Result<()> {
    let is_in_range = |part: f64| part == 0.0 || !part.is_finite() || (part as f32).is_normal();
    for constant in constants.filter(|_| operands.single) {
        let value = constant.complex();
        ensure!(
            is_in_range(value.re) && is_in_range(value.im),
            "the constant of --boundary or --twist is past the range of 32-bit floats: \
             save an operand as 64-bit floats"
        );
        ensure!(
            !exact || constant.kind() > Kind::Integer || constant.fits_float(true),
            "{ROUNDED_INTEGER} of 32 bits, which --exact forbids"
        );
    }
    Ok(())
}

/// With `--exact`, floats must hold every input as it is.
pub fn check_unrounded<'a>(
    operands: &[&Values],
    mut constants: impl Iterator<Item = &'a Number>,
) -> Result<()> {
    ensure!(
        operands.iter().all(|x| x.fit_floats(false)) && constants.all(|c| c.fits_float(false)),
        "{ROUNDED_INTEGER}, which --exact forbids"
    );
    Ok(())
}
