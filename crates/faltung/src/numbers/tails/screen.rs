//! Finds the outputs of a fast product that are too small beside its error bound.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::logarithms::{energy_level, magnitude_above};
use crate::kernels::fft::Energy;
use crate::kernels::scans::{SCAN_CHUNK, append, append_runs, first_below};
use crate::numbers::scaling::{Survey, safe_energies};
use crate::plan::{Block, Problem, rounding};
use crate::support::pushed;
use crate::{Backend, Result};

/// The ranges of outputs that are in doubt, as the blocks of a product report them.
pub struct Doubts {
    backend: Backend,
    /// An output is sure if it is at least this times the norms of the operands.
    per_norms: f64,
    /// The same for a second attempt, whose strategy may be another and whose operands are not yet folded.
    per_given_norms: f64,
    /// Whether one doubt is all that the caller needs to know of.
    stops_at_first: bool,
    ranges: Mutex<Result<Vec<Range<usize>>>>,
}

impl Doubts {
    /// `error` is the error factor of the product's strategy.
    #[inline]
    pub fn new(problem: &Problem, error: f64, tolerance: f64, stops_at_first: bool) -> Self {
        let axis = &problem.axes[0];
        let per_factor = rounding::MARGIN * rounding::UNIT / tolerance;
        let any_error = error.max(rounding::promised(axis.lens[0] + axis.lens[1]));
        Self {
            backend: problem.backend,
            per_norms: per_factor * error,
            per_given_norms: per_factor * any_error * (axis.laps(0) + axis.laps(1)) as f64 / 2.0,
            stops_at_first,
            ranges: Mutex::new(Ok(Vec::new())),
        }
    }

    pub fn screen(&self, block: Block<'_, f64>) {
        let (least, most) = safe_energies::<f64>();
        let threshold = match block.energy {
            Some(Energy(a, b)) if a <= most && b <= most => {
                self.per_norms * a.max(least).sqrt() * b.max(least).sqrt()
            }
            // The whole product is about to be computed again.
            Some(_) => return,
            None => {
                let [a, b] = block.inputs.map(|values| {
                    let peak = magnitude_above(Survey::of(self.backend, values).peak.into());
                    energy_level(self.backend, values, peak) / 2.0
                });
                // What scaling has made subnormal is covered by the last addend.
                magnitude_above(a + b + self.per_given_norms.log2()) + f64::MIN_POSITIVE
            }
        };
        let mut found = Vec::new();
        let status = self.find(&block, threshold, &mut found);
        if found.is_empty() && status.is_ok() {
            return;
        }
        let mut ranges = self.ranges.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(all) = &mut *ranges
            && let Err(error) =
                status.and_then(|()| found.into_iter().try_for_each(|range| pushed(all, range)))
        {
            *ranges = Err(error);
        }
    }

    fn find(
        &self,
        block: &Block<'_, f64>,
        threshold: f64,
        found: &mut Vec<Range<usize>>,
    ) -> Result<()> {
        let backend = self.backend;
        let out = &*block.out;
        let small = [f64::NEG_INFINITY, threshold.min(f64::MAX)];
        let mut done = 0;
        while let Some(skipped) = first_below(backend, &out[done..], threshold) {
            let start = done + skipped;
            done = out.len().min(start + SCAN_CHUNK);
            // An output that is surely negative shows that the values have both signs.
            if first_below(backend, &out[start..done], -threshold).is_some() {
                found.clear();
                return Ok(());
            } else if self.stops_at_first {
                return pushed(found, start..done);
            }
            append_runs(backend, &out[start..done], small, block.first + start, found)?;
        }
        // An infinity that no input accounts for may be noise that overflowed.
        let has_infinity = |values: &&[f64]| values.iter().any(|value| value.is_infinite());
        if block.energy.is_none() && !block.inputs.iter().any(has_infinity) {
            let mut infinite = Vec::new();
            append_runs(backend, out, [f64::INFINITY; 2], block.first, &mut infinite)?;
            infinite.into_iter().try_for_each(|range| pushed(found, range))?;
        }
        Ok(())
    }

    /// The ranges in order, none of which touches another.
    #[inline]
    pub fn into_ranges(self) -> Result<Vec<Range<usize>>> {
        let mut ranges = self.ranges.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        ranges.sort_unstable_by_key(|range| range.start);
        let mut joined = Vec::new();
        ranges.into_iter().try_for_each(|range| append(&mut joined, range))?;
        Ok(joined)
    }
}
