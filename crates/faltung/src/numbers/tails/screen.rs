//! Finds the outputs of a fast product that are too small beside its error bound.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::logarithms::{energy_level, level_above, magnitude_above};
use crate::kernels::fft::Energy;
use crate::kernels::scans::{SCAN_CHUNK, append, append_runs, first_below, sum_of_squares};
use crate::numbers::scaling::{Survey, safe_energies};
use crate::plan::{Block, Problem, rounding};
use crate::support::pushed;
use crate::{Backend, Result};

/// With a threshold above this, an infinite output may be noise that has overflowed.
const NEAR_OVERFLOW: f64 = 1e290;

/// How large an output of a fast product must be, beside the norms of the operands.
#[derive(Clone, Copy)]
pub struct Thresholds {
    backend: Backend,
    /// An output is sure if it is at least this times the norms that the energies give.
    per_norms: f64,
    /// The same for the norms of the operands as they are given, before any fold. A zone of a linear
    /// product that is taken again may have another strategy.
    per_given_norms: f64,
    /// Whether it is quicker to sum the outputs between nearby doubts than to list each doubt.
    has_few_terms: bool,
}

impl Thresholds {
    /// `error` is the error factor of the product's strategy.
    pub fn new(problem: &Problem, error: f64, tolerance: f64) -> Self {
        let axis = &problem.axes[0];
        let per_factor = rounding::MARGIN * rounding::UNIT / tolerance;
        let given_error = match problem.cycle() {
            Some(_) => error * (axis.laps(0) + axis.laps(1)) as f64 / 2.0,
            None => error.max(rounding::promised(axis.lens[0] + axis.lens[1])),
        };
        Self {
            backend: problem.backend,
            per_norms: per_factor * error,
            per_given_norms: per_factor * given_error,
            has_few_terms: problem.terms() <= 400.0,
        }
    }

    /// The least output that is sure, for inputs of any size.
    fn for_any(self, inputs: [&[f64]; 2]) -> f64 {
        let [a, b] = inputs.map(|values| {
            let peak = magnitude_above(Survey::of(self.backend, values).peak.into());
            energy_level(self.backend, values, peak)
        });
        // The last addend covers the rounding of outputs that are scaled back to subnormal numbers.
        magnitude_above((a + b) / 2.0 + level_above(self.per_given_norms)) + f64::MIN_POSITIVE
    }
}

/// The ranges of outputs that are in doubt, as the blocks of a product report them.
pub struct Doubts {
    thresholds: Thresholds,
    /// Whether one doubt is all that the caller needs to know of.
    stops_at_first: bool,
    doubts_infinities: AtomicBool,
    ranges: Mutex<Result<Vec<Range<usize>>>>,
}

impl Doubts {
    #[inline]
    pub fn new(thresholds: Thresholds, stops_at_first: bool) -> Self {
        Self {
            thresholds,
            stops_at_first,
            doubts_infinities: false.into(),
            ranges: Mutex::new(Ok(Vec::new())),
        }
    }

    #[inline]
    pub fn screen(&self, block: Block<'_, f64>) {
        let Thresholds { backend, per_norms, per_given_norms, .. } = self.thresholds;
        let (least, most) = safe_energies::<f64>();
        let threshold = match block.energy {
            Some(Energy(a, b)) if a <= most && b <= most => {
                per_norms * a.max(least).sqrt() * b.max(least).sqrt()
            }
            // The whole product is about to be computed again.
            Some(_) => return,
            None => match block.inputs.map(|values| sum_of_squares(backend, values)) {
                [a, b] if (least..=most).contains(&a) && (least..=most).contains(&b) => {
                    per_given_norms * a.sqrt() * b.sqrt()
                }
                _ => self.thresholds.for_any(block.inputs),
            },
        };
        let first = first_below(backend, block.out, threshold);
        if first.is_some() || threshold > NEAR_OVERFLOW {
            self.record(&block, first.unwrap_or(block.out.len()), threshold);
        }
    }

    /// Records the doubts of a block. No output before `sure` is below the threshold.
    #[inline(never)]
    fn record(&self, block: &Block<'_, f64>, sure: usize, threshold: f64) {
        let mut found = Vec::new();
        let status = self.find(block, sure, threshold, &mut found);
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
        sure: usize,
        threshold: f64,
        found: &mut Vec<Range<usize>>,
    ) -> Result<()> {
        let backend = self.thresholds.backend;
        let out = &*block.out;
        let small = [f64::NEG_INFINITY, threshold.min(f64::MAX)];
        let mut done = sure;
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
            let chunk = &out[start..done];
            let first = block.first + start;
            // Without the energies, the outputs between two doubts may be NaN, and must stay so.
            if self.thresholds.has_few_terms && block.energy.is_some() {
                let is_small = |&output: &f64| output < threshold;
                let ends = chunk.iter().position(is_small).zip(chunk.iter().rposition(is_small));
                let (from, to) = ends.unwrap_or_default();
                append(found, first + from..first + to + 1)?;
            } else {
                append_runs(backend, chunk, small, first, found)?;
            }
        }
        if threshold > NEAR_OVERFLOW {
            self.doubts_infinities.store(true, Relaxed);
            let mut infinite = Vec::new();
            append_runs(backend, out, [f64::INFINITY; 2], block.first, &mut infinite)?;
            infinite.into_iter().try_for_each(|range| pushed(found, range))?;
        }
        Ok(())
    }

    /// Whether the doubts may include outputs that an infinite input has made infinite.
    pub fn doubts_infinities(&self) -> bool {
        self.doubts_infinities.load(Relaxed)
    }

    /// The ranges in order, none of which touches another.
    #[inline]
    pub fn into_ranges(self) -> Result<Vec<Range<usize>>> {
        let mut ranges = self.ranges.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        if ranges.len() < 2 {
            return Ok(ranges);
        }
        ranges.sort_unstable_by_key(|range| range.start);
        let mut joined = Vec::new();
        ranges.into_iter().try_for_each(|range| append(&mut joined, range))?;
        Ok(joined)
    }
}
