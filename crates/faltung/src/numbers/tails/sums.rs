//! Direct sums of some outputs, which leave out the runs of zeros in an operand.

use std::ops::Range;

use super::doubts::copy_doubts;
use crate::kernels::Kernels;
use crate::kernels::scans::append_runs;
use crate::plan::inputs::{Inputs, linear_inputs};
use crate::plan::{CostModel, Executor, Facts, Problem, choose};
use crate::simd::vectorized;
use crate::support::{Buffer, Slice, SliceMut, checkpoint};
use crate::{Method, Result};

/// Doubts are summed together with the outputs between them, if those are fewer than this.
const SUMMED_GAP: usize = 16;
/// So they are if those outputs have fewer terms than this, which take as long as another call.
const SUMMED_TERMS: usize = 20_000;
/// An output adds the sums of at most so many runs, which bounds its rounding error.
const MOST_RUNS: usize = 700;
/// A gap of fewer zeros than this is too short for tilted products to find.
const SHORT_GAP: usize = 64;
/// The cost of planning the direct sums of one run, in nanoseconds.
const RUN_CALL: f64 = 250.0;
/// The cost of finding the outputs that a single value meets.
const SPIKE_CALL: f64 = 20.0;

/// The groups of sorted ranges that have no gap of `gap` or more.
pub fn clusters(ranges: &[Range<usize>], gap: usize) -> impl Iterator<Item = &[Range<usize>]> {
    ranges.chunk_by(move |before, after| after.start - before.end < gap)
}

/// The least range that holds some sorted ranges.
pub fn hull(ranges: &[Range<usize>]) -> Range<usize> {
    ranges.first().zip(ranges.last()).map_or(0..0, |(first, last)| first.start..last.end)
}

/// Runs a linear problem once, with no care for extreme values.
#[inline(never)]
pub fn run_linear(problem: &Problem, [a, b]: [&[f64]; 2], out: &mut [f64]) -> Result<()> {
    let mut executor = Executor::cheapest(Kernels::<f64>::float(problem.backend), problem)?;
    executor.multiply_watching(a, b, out, None).map(drop)
}

/// Adds the direct sums of a window of the product of two parts to `out`.
pub fn add_direct(
    settings: &Problem,
    parts: [&[f64]; 2],
    window: Range<usize>,
    scratch: &mut Buffer,
    out: &mut [f64],
) -> Result<()> {
    if let [&[spike], other] | [other, &[spike]] = parts {
        checkpoint(out.len())?;
        vectorized!(settings.backend, || {
            out.iter_mut().zip(&other[window]).for_each(|(sum, value)| *sum += spike * value);
        });
        return Ok(());
    }
    let sums = scratch.values(out.len())?;
    let problem = settings.resized(parts.map(<[f64]>::len), window);
    run_linear(&Problem { method: Some(Method::Direct), ..problem }, parts, sums)?;
    SliceMut::of(out).add(Slice::of(sums));
    Ok(())
}

/// The cost of `add_direct`, for inputs that all reach their window.
pub fn direct_cost(costs: &CostModel, inputs: &Inputs) -> f64 {
    let [a, b] = inputs.lens();
    let outputs = inputs.window.len();
    if a == 1 || b == 1 {
        return SPIKE_CALL + costs.stream(outputs) / 2.0;
    }
    let triangle = |side: usize| side as f64 * (side + 1) as f64 / 2.0;
    let terms = a as f64 * b as f64
        - triangle(inputs.window.start)
        - triangle(a + b - 1 - inputs.window.end);
    let taps = terms / outputs as f64;
    RUN_CALL + costs.direct(outputs, taps).min(costs.dots(outputs, taps as usize))
}

/// The inputs that reach some outputs from two ranges of the operands, counted in the whole operands,
/// and the first of the outputs that they reach.
pub fn reaching(ranges: [Range<usize>; 2], outputs: &Range<usize>) -> Option<(Inputs, usize)> {
    let first = ranges[0].start + ranges[1].start;
    let window = outputs.start.saturating_sub(first)..outputs.end.saturating_sub(first);
    let mut inputs = linear_inputs([ranges[0].len(), ranges[1].len()], &window)?;
    for (part, range) in inputs.parts.iter_mut().zip(ranges) {
        *part = range.start + part.start..range.start + part.end;
    }
    Some((inputs, first + window.start))
}

/// The direct sums of a linear problem. Its doubts are counted from the start of its window.
pub struct Sums<'a> {
    problem: &'a Problem,
    pub operands: [&'a [f64]; 2],
    costs: CostModel,
    /// The runs of values other than 0 in each operand.
    runs: [Vec<Range<usize>>; 2],
    whole: [Range<usize>; 2],
}

impl<'a> Sums<'a> {
    pub fn new(problem: &'a Problem, operands: [&'a [f64]; 2]) -> Result<Self> {
        let mut runs: [Vec<_>; 2] = Default::default();
        for (runs, values) in runs.iter_mut().zip(operands) {
            append_runs(problem.backend, values, [f64::from_bits(1), f64::MAX], 0, runs)?;
        }
        let costs = CostModel::of(Kernels::<f64>::float(problem.backend).profile);
        let whole = [hull(&runs[0]), hull(&runs[1])];
        Ok(Self { problem, operands, costs, runs, whole })
    }

    /// The problem of only these outputs.
    pub fn narrowed(&self, span: Range<usize>) -> Problem {
        let start = self.problem.window().start;
        self.problem.resized(self.problem.lens(), start + span.start..start + span.end)
    }

    /// The cost of one fast product of the whole problem.
    pub fn fast_cost(&self) -> Result<f64> {
        Ok(choose(self.problem, &Facts::of(self.costs.profile))?.cost)
    }

    /// Whether there are zeros between the other values of an operand.
    pub fn has_zeros(&self) -> bool {
        self.runs.iter().any(|runs| runs.len() > 1)
    }

    pub fn has_short_gaps(&self) -> bool {
        self.runs.iter().any(|runs| clusters(runs, SHORT_GAP).any(|cluster| cluster.len() > 1))
    }

    /// The least gap between two clusters of doubts.
    fn gap(&self) -> usize {
        SUMMED_GAP.max(SUMMED_TERMS / self.whole[0].len().min(self.whole[1].len()).max(1))
    }

    /// The outputs of the product that a cluster of doubts spans. They come in pieces, so that each meets
    /// few runs.
    fn pieces(&self, cluster: &[Range<usize>]) -> impl Iterator<Item = Range<usize>> + use<> {
        const LEAST_PIECE: usize = 1 << 14;
        let [a, b] = self.problem.lens();
        let len = LEAST_PIECE.max(2 * a.min(b));
        let span = hull(cluster);
        let start = self.problem.window().start + span.start;
        let end = start + span.len();
        (start..end).step_by(len).map(move |first| first..end.min(first + len))
    }

    /// The inputs that reach some outputs from each of these runs of one operand.
    fn inputs<'b>(
        &'b self,
        (operand, runs): (usize, &'b [Range<usize>]),
        outputs: &'b Range<usize>,
    ) -> impl Iterator<Item = (Inputs, usize)> + 'b {
        runs.iter().filter_map(move |run| {
            let mut ranges = self.whole.clone();
            ranges[operand] = run.clone();
            reaching(ranges, outputs)
        })
    }

    /// The cheapest runs to sum these outputs over, with the operand that they are of, and the cost.
    fn cheapest_runs(&self, outputs: &Range<usize>) -> ((usize, &[Range<usize>]), f64) {
        let cost = |runs| -> f64 {
            self.inputs(runs, outputs).map(|(inputs, _)| direct_cost(&self.costs, &inputs)).sum()
        };
        let dense = (0, &self.whole[..1]);
        let mut best = (dense, cost(dense));
        let Some((inputs, _)) = self.inputs(dense, outputs).next() else { return best };
        for (operand, part) in inputs.parts.iter().enumerate() {
            let runs = &self.runs[operand];
            let runs = &runs[runs.partition_point(|run| run.end <= part.start)..];
            let runs = &runs[..runs.partition_point(|run| run.start < part.end)];
            if runs.len() <= MOST_RUNS && (runs.len() as f64) * SPIKE_CALL < best.1 {
                let own = cost((operand, runs));
                if own < best.1 {
                    best = ((operand, runs), own);
                }
            }
        }
        best
    }

    /// The cost of summing the doubts, or `limit` if that is less.
    pub fn cost(&self, doubts: &[Range<usize>], limit: f64) -> f64 {
        let mut total = 0.0;
        for outputs in clusters(doubts, self.gap()).flat_map(|cluster| self.pieces(cluster)) {
            total += self.cheapest_runs(&outputs).1;
            if total >= limit {
                return limit;
            }
        }
        total
    }

    /// Writes the sums of the doubts.
    pub fn run(&self, doubts: &[Range<usize>], out: &mut [f64]) -> Result<()> {
        let mut scratch = Buffer::default();
        let mut shared = Buffer::default();
        for cluster in clusters(doubts, self.gap()) {
            let span = hull(cluster);
            let first = self.problem.window().start + span.start;
            let sums = if cluster.len() == 1 {
                &mut out[span.clone()]
            } else {
                shared.values(span.len())?
            };
            for outputs in self.pieces(cluster) {
                sums[outputs.start - first..outputs.end - first].fill(0.0);
                for (inputs, start) in self.inputs(self.cheapest_runs(&outputs).0, &outputs) {
                    let parts = [0, 1].map(|side| &self.operands[side][inputs.parts[side].clone()]);
                    let sums = &mut sums[start - first..][..inputs.window.len()];
                    add_direct(self.problem, parts, inputs.window, &mut scratch, sums)?;
                }
            }
            if cluster.len() > 1 {
                copy_doubts(cluster, span.start, shared.values(span.len())?, out);
            }
        }
        Ok(())
    }
}
