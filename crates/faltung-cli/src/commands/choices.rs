//! The wrap, boundary and outputs that the command line asks for, of sequences and arrays alike.

use std::ops::Range;

use anyhow::Result;
use faltung::{Boundary, Window};

use crate::values::{Number, Values};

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

/// The period of an axis on which the operands have these lengths.
pub fn period(given: Option<usize>, [a, b]: [usize; 2]) -> usize {
    given.unwrap_or(a.max(b).max(1))
}

/// The indices of a convolution, in the type of lags.
pub fn signed(outputs: Range<usize>) -> Result<Range<i64>> {
    Ok(outputs.start.try_into()?..outputs.end.try_into()?)
}

/// A constant, converted as the operands are.
pub fn converted<T>(constant: &Number, convert: impl Fn(&Values) -> Result<Vec<T>>) -> Result<T> {
    let mut values = Values::default();
    values.push(constant.clone())?;
    Ok(convert(&values)?.remove(0))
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
