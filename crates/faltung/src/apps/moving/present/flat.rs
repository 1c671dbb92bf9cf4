//! Finds exactly the windows in which one operand is flat, whatever the shape of the mask.
//!
//! Values are equal if all their bytes are. For a byte d and the whole number q nearest to its mean,
//! `Σ (d − q)²` is 0 just where that byte is constant. The sums are small integers, so rounding takes
//! away the error of a transform.

use super::pairs::{Pairs, whole};
use crate::Result;
use crate::apps::moving::pearson::OPEN;
use crate::support::Pooled;

/// Sets each open output to 0 if the `values` of this operand are flat over its pairs, of which it has
/// `counts`. In a block so large that its sums cannot be rounded safely, the outputs stay open.
pub fn settle_flat(
    pairs: &mut Pairs<'_>,
    operand: usize,
    values: &[f64],
    counts: &[f64],
    out: &mut [f64],
) -> Result<()> {
    // Adding 0 gives both zeros the same bytes.
    let bytes = |value: f64| (value + 0.0).to_le_bytes().map(f64::from);
    let squares = pairs.terms(operand, values, |x| bytes(x).iter().map(|d| d * d).sum())?;
    let squares = pairs.sums(operand, &squares, false)?;
    // No byte exceeds its square, so the bound on this error holds for the other sums too.
    if squares.error >= 0.5 {
        return Ok(());
    }
    let mut spreads = Pooled::collected(squares.values.iter().map(|&sum| whole(sum)))?;
    for place in 0..size_of::<f64>() {
        let digits = pairs.terms(operand, values, |x| bytes(x)[place])?;
        let sums = pairs.sums(operand, &digits, false)?.values;
        for ((spread, &sum), &count) in spreads.iter_mut().zip(&*sums).zip(counts) {
            let sum = whole(sum);
            let mean = whole(sum / count);
            *spread += mean * (count * mean - 2.0 * sum);
        }
    }
    for (slot, &spread) in out.iter_mut().zip(&*spreads) {
        if *slot == OPEN && spread == 0.0 {
            *slot = 0.0;
        }
    }
    Ok(())
}
