//! Rigorous bounds on the rounding errors of float products. `docs/exact.md` proves them.
//!
//! Each is a factor g: no output is off by more than `1.01·g·u·‖a‖₂·‖b‖₂`, where u is half of ε and
//! the operands are those that the algorithm gets.

use crate::arith::ROWS;
use crate::kernels::FftLimits;
use crate::kernels::fft::Layout;

/// Covers the terms of higher order, and the rounding of the norms.
pub const MARGIN: f64 = 1.01;
/// For each layer of the three transforms.
const LAYERS: f64 = 3.0 * 3.25;
const LEAVES: f64 = 18.0;
/// For a transform truncated to 5, 6 and 7 eighths: how much the rows that are left out can magnify an
/// error in one that is computed.
pub const MAGNIFICATION: [f64; 3] = [7.4, 2.8, 4.5];
/// The errors of the weights that recover those rows, and of the sums with them.
pub const WEIGHTS: f64 = 30.0;
const WEIGHTED_SUMS: f64 = 20.0;

pub fn fft(limits: FftLimits, layout: Layout) -> f64 {
    let whole = LAYERS * f64::from(layout.size.ilog2() - u32::from(limits.real)) + LEAVES;
    match MAGNIFICATION.get(layout.rows - (ROWS / 2 + 1)) {
        Some(magnification) => magnification * (whole + WEIGHTS + WEIGHTED_SUMS),
        None => whole,
    }
}

/// Sums of so many terms, one after another.
pub fn direct(terms: usize, is_complex: bool) -> f64 {
    if is_complex { 1.5 * (terms + 1) as f64 } else { terms as f64 }
}

/// What every strategy keeps to for a linear product of so many values in all: the promise of
/// `error_bound`, without the margin.
pub fn promised(values: usize) -> f64 {
    126.0 * f64::from(values.ilog2() + 4)
}
