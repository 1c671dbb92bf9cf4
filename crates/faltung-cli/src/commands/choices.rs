//! The wrap and the outputs that the command line asks for, of sequences and of arrays alike.

use std::ops::Range;

use faltung::Window;

use crate::values::Number;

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
