//! Rigorous bounds on the rounding errors of float products. `docs/exact.md` proves them.
//!
//! Each bound is a factor g: no output is off by more than `1.01·g·u·‖a‖₂·‖b‖₂`, where u is half of
//! ε and the operands are those that the algorithm gets.

use crate::arith::ROWS;
use crate::kernels::FftLimits;
use crate::kernels::fft::Layout;

/// The u of doubles.
pub const UNIT: f64 = f64::EPSILON / 2.0;
/// The margin that covers the terms of higher order, and the rounding of the norms.
pub const MARGIN: f64 = 1.01;
/// The error factor that each layer adds, over all three transforms.
const LAYERS: f64 = 3.0 * 3.25;
/// The error factor of the products at the leaves.
const LEAVES: f64 = 18.0;
/// The factors by which the rows that are left out can magnify an error in a computed row, for a
/// transform truncated to 5, 6 and 7 eighths.
pub const MAGNIFICATION: [f64; 3] = [7.4, 2.8, 4.5];
/// The error factor of the weights that recover the rows that a truncated transform leaves out.
pub const WEIGHTS: f64 = 30.0;
/// The error factor of the weighted sums that recover the rows that are left out.
const WEIGHTED_SUMS: f64 = 20.0;

pub fn fft(limits: FftLimits, layout: Layout) -> f64 {
    let whole = LAYERS * f64::from(layout.size.ilog2() - u32::from(limits.real)) + LEAVES;
    match MAGNIFICATION.get(layout.eighths - (ROWS / 2 + 1)) {
        Some(magnification) => magnification * (whole + WEIGHTS + WEIGHTED_SUMS),
        None => whole,
    }
}

/// Returns the error factor of a sum of `terms` terms that are added one after another.
pub fn direct(terms: usize, is_complex: bool) -> f64 {
    if is_complex { 1.5 * (terms + 1) as f64 } else { terms as f64 }
}

/// Returns the error factor that every strategy keeps to for a linear product of `values` values in
/// all. This is the promise of `error_bound`, without the margin.
pub fn promised(values: usize) -> f64 {
    126.0 * f64::from(values.ilog2() + 4)
}
