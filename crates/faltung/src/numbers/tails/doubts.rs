//! Computes the outputs that are in doubt, each in the cheapest way that is accurate enough.

use std::ops::Range;

use super::sums::{Sums, clusters, hull, run_linear};
use super::tilted;
use crate::Result;
use crate::kernels::scans::{append_runs, are_masses};
use crate::numbers::float::signs::have_one_sign;
use crate::plan::inputs::linear_inputs;
use crate::plan::{Converted, Problem};
use crate::support::{Buffer, Slice, SliceMut, collected, pushed};

/// Direct sums that take less time than this, in nanoseconds, are quicker than a search for tilts.
const LEAST_TILTED: f64 = 3e5;
/// So are direct sums that take less than this for each output.
const LEAST_TILTED_OUTPUT: f64 = 16.0;
/// Tilted products may cost at most so many fast products.
const MOST_TILTED: f64 = 30.0;
/// Tilted products may cost at most this share of the direct sums, since they can fail.
const TILTED_SHARE: f64 = 0.25;
/// Doubts that are closer than this share their tilted products.
const TILTED_GAP: usize = 256;
/// The bits by which each round of tilted products aims below the error that is allowed.
const MARGINS: [f64; 2] = [2.0, 10.0];

/// Writes the outputs of a linear or cyclic problem that lie in `doubts`, which are counted from the
/// window's start. It leaves the others as they are, and all of them if the values have both signs.
/// Values that are not finite count as zeros.
#[inline(never)]
pub fn settle(
    problem: &Problem,
    operands: [&[f64]; 2],
    doubts: &[Range<usize>],
    tolerance: f64,
    out: &mut [f64],
) -> Result<()> {
    let start = problem.window().start;
    let Some(cycle) = problem.cycle() else {
        return settle_linear(problem, operands, start, doubts, tolerance, out);
    };
    if !have_one_sign(problem.backend, operands.into_iter()) {
        return Ok(());
    }
    let mut copies: [Buffer; 2] = Default::default();
    let [a_copy, b_copy] = &mut copies;
    let a = folded(operands[0], cycle.period, a_copy)?;
    let b = folded(operands[1], cycle.period, b_copy)?;
    let mut image = Buffer::default();
    let image = image.values(out.len())?;
    doubts.iter().for_each(|range| out[range.clone()].fill(0.0));
    let starts = (start..a.len() + b.len() - 1).step_by(cycle.period);
    // The tolerance has room for the errors of two windows below the least normal number.
    let tolerance = if starts.len() > 2 { tolerance / starts.len() as f64 } else { tolerance };
    for start in starts {
        settle_linear(problem, [a, b], start, doubts, tolerance, image)?;
        for range in doubts {
            SliceMut::of(&mut out[range.clone()]).add(Slice::of(&image[range.clone()]));
        }
    }
    Ok(())
}

/// The magnitude of a finite value, and 0 for any other.
#[inline(always)]
fn cleaned(value: f64) -> f64 {
    if value.is_finite() { value.abs() } else { 0.0 }
}

/// The operand folded to the period, unless that overflows. It keeps its sign.
fn folded<'a>(values: &'a [f64], period: usize, copy: &'a mut Buffer) -> Result<&'a [f64]> {
    if values.len() <= period {
        return Ok(values);
    }
    let sums = copy.values::<f64>(period)?;
    sums.fill(0.0);
    for lap in values.chunks(period) {
        for (sum, &value) in sums.iter_mut().zip(lap) {
            *sum += if value.is_finite() { value } else { 0.0 };
        }
    }
    Ok(if Slice::of(sums).is_finite() { sums } else { values })
}

/// Like `settle`, for the outputs of the linear product from `start` on.
fn settle_linear(
    settings: &Problem,
    [a, b]: [&[f64]; 2],
    start: usize,
    doubts: &[Range<usize>],
    tolerance: f64,
    out: &mut [f64],
) -> Result<()> {
    let backend = settings.backend;
    let mut copies = Converted::default();
    // Doubts that lie further apart than the shorter operand is long share no value of the longer.
    for group in clusters(doubts, a.len().min(b.len())) {
        let span = hull(group);
        let inputs = linear_inputs([a.len(), b.len()], &(start + span.start..start + span.end));
        let inputs = inputs.unwrap_or_default();
        let mut parts = [&a[inputs.parts[0].clone()], &b[inputs.parts[1].clone()]];
        if !parts.iter().all(|part| are_masses(backend, part)) {
            if !have_one_sign(backend, parts.into_iter()) {
                return Ok(());
            }
            parts = copies.fill_apart(parts, |_, values, copy: &mut [f64]| {
                copy.iter_mut().zip(values).for_each(|(slot, &value)| *slot = cleaned(value));
            })?;
        }
        let (out, beyond) = out[span.clone()].split_at_mut(inputs.window.len());
        beyond.fill(0.0);
        let local =
            |range: &Range<usize>| range.start - span.start..out.len().min(range.end - span.start);
        let mut doubts = collected(group.iter().map(local))?;
        doubts.retain(|range| range.start < range.end);
        if !doubts.is_empty() {
            let threads = settings.threads;
            let problem =
                Problem { threads, ..Problem::linear(inputs.lens(), inputs.window, backend) };
            Line { sums: Sums::new(&problem, parts)?, tolerance, doubts, out }.settle()?;
        }
    }
    Ok(())
}

/// A linear product of finite values, none of them negative.
struct Line<'a> {
    sums: Sums<'a>,
    tolerance: f64,
    doubts: Vec<Range<usize>>,
    out: &'a mut [f64],
}

impl Line<'_> {
    fn settle(mut self) -> Result<()> {
        if self.sums.cost(&self.doubts, LEAST_TILTED) < LEAST_TILTED {
            return self.sums.run(&self.doubts, self.out);
        }
        let fast_cost = self.sums.fast_cost()?;
        // No tilt helps doubts that lie between sure outputs nearly everywhere.
        let is_interleaved = 8 * self.doubts.len() > hull(&self.doubts).len();
        // Tilted products find the zeros between distant runs of values, but not those of a lattice.
        let counts_first = self.sums.has_short_gaps();
        if counts_first {
            self.find_zeros(fast_cost)?;
        }
        for margin in MARGINS {
            if is_interleaved || !self.tilt(margin, fast_cost)? {
                break;
            }
        }
        if !counts_first && self.sums.has_zeros() {
            self.find_zeros(fast_cost)?;
        }
        #[cfg(feature = "rounded")]
        self.round_correctly(fast_cost)?;
        self.sums.run(&self.doubts, self.out)
    }

    /// The problem of the outputs from the first doubt to the last, if direct sums of the doubts would
    /// cost more than `least`.
    fn costly_span(&self, least: f64) -> Option<(Range<usize>, Problem)> {
        let span = (self.sums.cost(&self.doubts, least) >= least).then(|| hull(&self.doubts))?;
        Some((span.clone(), self.sums.narrowed(span)))
    }

    /// Settles the outputs that have no term other than 0, which no bound on an error can show. A product
    /// of zeros and ones counts the terms, with an error below ½ for any length up to 2^37.
    fn find_zeros(&mut self, fast_cost: f64) -> Result<()> {
        let Some((span, problem)) = self.costly_span(3.0 * fast_cost) else { return Ok(()) };
        let mut marks = Converted::default();
        let marks = marks.fill_apart(self.sums.operands, |_, values, marks: &mut [f64]| {
            for (mark, &value) in marks.iter_mut().zip(values) {
                *mark = if value > 0.0 { 1.0 } else { 0.0 };
            }
        })?;
        let mut counts = Buffer::default();
        let counts = counts.values(span.len())?;
        run_linear(&problem, marks, counts)?;
        let mut with_terms = Vec::new();
        append_runs(problem.backend, counts, [0.5, f64::INFINITY], span.start, &mut with_terms)?;
        self.doubts.iter().for_each(|range| self.out[range.clone()].fill(0.0));
        let mut left = Vec::new();
        append_common(&self.doubts, &with_terms, &mut left)?;
        self.doubts = left;
        Ok(())
    }

    /// Tries tilted products on each costly cluster of doubts. Returns whether another round could help.
    fn tilt(&mut self, margin: f64, fast_cost: f64) -> Result<bool> {
        let mut left = Vec::new();
        let mut has_gained = false;
        let mut shared = Buffer::default();
        for cluster in clusters(&self.doubts, TILTED_GAP) {
            let span = hull(cluster);
            let direct_cost = self.sums.cost(cluster, MOST_TILTED * fast_cost / TILTED_SHARE);
            let mut unsure = None;
            if direct_cost >= LEAST_TILTED.max(LEAST_TILTED_OUTPUT * span.len() as f64) {
                let is_whole = cluster.len() == 1;
                let sums = if is_whole {
                    &mut self.out[span.clone()]
                } else {
                    shared.values(span.len())?
                };
                let problem = self.sums.narrowed(span.clone());
                let aim = tilted::Aim {
                    tolerance: self.tolerance,
                    margin,
                    budget: TILTED_SHARE * direct_cost,
                };
                unsure = tilted::multiply(&problem, self.sums.operands, aim, span.start, sums)?;
                if unsure.is_some() && !is_whole {
                    copy_doubts(cluster, span.start, shared.values(span.len())?, self.out);
                }
            }
            let first = left.len();
            append_common(cluster, unsure.as_deref().unwrap_or(&[span]), &mut left)?;
            let count = |ranges: &[Range<usize>]| ranges.iter().map(Range::len).sum::<usize>();
            has_gained |= 4 * count(&left[first..]) < 3 * count(cluster);
        }
        self.doubts = left;
        Ok(has_gained)
    }

    /// Settles all doubts by correct rounding, if that is cheaper than their direct sums.
    #[cfg(feature = "rounded")]
    fn round_correctly(&mut self, fast_cost: f64) -> Result<()> {
        use crate::numbers::rounded;
        use crate::plan::composed::trimmed;
        /// Correct rounding takes at least so many fast products.
        const LEAST_ROUNDED: f64 = 5.0;
        let Some((_, problem)) = self.costly_span(LEAST_ROUNDED * fast_cost) else { return Ok(()) };
        let [a, b] = self.sums.operands;
        let Some((span, _)) = self.costly_span(rounded::cost(&problem, [a, b])) else {
            return Ok(());
        };
        let mut sums = Buffer::default();
        let sums = sums.values(span.len())?;
        let mut product =
            trimmed(problem, &|part| rounded::product(crate::support::Type::F64, part))?;
        product.run(Slice::of(a), Slice::of(b), SliceMut::of(sums), None)?;
        copy_doubts(&self.doubts, span.start, sums, self.out);
        self.doubts.clear();
        Ok(())
    }
}

/// Copies the doubtful outputs from `sums`, which begin at the output `first`.
pub fn copy_doubts(doubts: &[Range<usize>], first: usize, sums: &[f64], out: &mut [f64]) {
    for range in doubts {
        out[range.clone()].copy_from_slice(&sums[range.start - first..range.end - first]);
    }
}

/// Appends what two sorted lists of ranges have in common.
fn append_common(
    mut a: &[Range<usize>],
    mut b: &[Range<usize>],
    common: &mut Vec<Range<usize>>,
) -> Result<()> {
    while let Some((first, second)) = a.first().zip(b.first()) {
        let shared = first.start.max(second.start)..first.end.min(second.end);
        if !shared.is_empty() {
            pushed(common, shared)?;
        }
        if first.end < second.end {
            a = &a[1..];
        } else {
            b = &b[1..];
        }
    }
    Ok(())
}
