//! Sums a product from the pieces of a cover, and finds the outputs that their errors leave in doubt.

use std::ops::Range;

use super::cover::{Cover, ErrorLine, MOST_REGIONS, Piece, Search, Tilted};
use super::curve::Curve;
use super::envelope::Envelope;
use super::logarithms::{level_above, magnitude_above};
use super::sums::add_direct;
use super::tilt::Tilt;
use crate::arith::dyadic::power_of_two;
use crate::kernels::Kernels;
use crate::kernels::fft::Energy;
use crate::kernels::scans::{append_runs, first_below};
use crate::plan::inputs::linear_inputs;
use crate::plan::{Converted, CostModel, Executor, Problem, rounding};
use crate::support::Buffer;
use crate::{Backend, Result};

/// An output below this level need only be right beside that level. It is 6 bits under the least normal
/// number, since a cyclic product adds such outputs.
const FLOOR: f64 = -1028.0;
/// With no error above this level, no tilted sum can overflow.
const HIGHEST_ERROR: f64 = 950.0;
/// The error factor of all the roundings that are relative to an output itself.
pub const ROUNDINGS: f64 = 1024.0;
/// The part of it that a cover takes: for direct sums, for the weights, and for adding its pieces.
const COVER_ROUNDINGS: f64 = 300.0 + 66.0 + MOST_REGIONS as f64;
/// The bits that cover the roundings in the arithmetic of levels.
const LEVEL_MARGIN: f64 = 0.1;
/// The cost of one step in an estimate of an output's level, in nanoseconds.
const ESTIMATE_STEP: f64 = 10.0;

#[derive(Clone, Copy)]
pub struct Aim {
    pub tolerance: f64,
    /// The bits by which the estimated errors stay below those that are allowed.
    pub margin: f64,
    /// The most that the search and the products may cost, in nanoseconds.
    pub budget: f64,
}

/// Writes the window of a linear product of finite values, none of them negative. Returns the outputs
/// that are not sure, with the first of the window counted as `offset`. If tilts do not suit the values, it
/// returns `None`.
pub fn multiply(
    problem: &Problem,
    [a, b]: [&[f64]; 2],
    aim: Aim,
    offset: usize,
    out: &mut [f64],
) -> Result<Option<Vec<Range<usize>>>> {
    let backend = problem.backend;
    let Some(inputs) = linear_inputs(problem.lens(), &problem.window()) else { return Ok(None) };
    let operands = [&a[inputs.parts[0].clone()], &b[inputs.parts[1].clone()]];
    let problem = &problem.resized(inputs.lens(), inputs.window);
    let Some(first) = Envelope::of(backend, operands[0]) else { return Ok(None) };
    let Some(second) = Envelope::of(backend, operands[1]) else { return Ok(None) };
    let envelopes = &[first, second];
    let ceiling = ceiling(problem, envelopes);
    let Some(cover) = search(problem, envelopes, aim, ceiling) else { return Ok(None) };

    let start = problem.window().start;
    let Cover { pieces, dropped: mut errors } = cover;
    let mut scratch = Scratch::default();
    out.fill(0.0);
    for Piece { inputs, first, tilted } in pieces {
        let parts = [0, 1].map(|operand| &operands[operand][inputs.parts[operand].clone()]);
        let out = &mut out[first - start..][..inputs.window.len()];
        let Some(tilted) = tilted else {
            add_direct(problem, parts, inputs.window, &mut scratch.sums, out)?;
            continue;
        };
        let firsts = [inputs.parts[0].start, inputs.parts[1].start, first];
        let own = problem.resized(inputs.lens(), inputs.window);
        let level = scratch.add_tilted(&own, parts, firsts, tilted, out)?;
        errors.push(ErrorLine {
            outputs: first..first + out.len(),
            level,
            slope: tilted.slope.bits(),
        });
    }
    let ceiling = magnitude_above(ceiling - 0.1);
    let mut check = Check {
        backend,
        tolerance: aim.tolerance,
        ceiling,
        start,
        offset,
        out,
        unsure: Vec::new(),
    };
    check.outputs(problem.window(), &mut errors)?;
    Ok(Some(check.unsure))
}

/// The level of the greatest error that keeps the bound of fast floats as well.
fn ceiling(problem: &Problem, envelopes: &[Envelope; 2]) -> f64 {
    let [a, b] = problem.lens();
    let factor = (rounding::promised(a + b) - COVER_ROUNDINGS).max(1.0);
    let norms = envelopes[0].norm(&(0..a), 0.0) + envelopes[1].norm(&(0..b), 0.0);
    // The three levels are together at most 0.4 too high.
    (norms + level_above(factor * rounding::UNIT) - 0.4).min(HIGHEST_ERROR)
}

fn search(problem: &Problem, envelopes: &[Envelope; 2], aim: Aim, ceiling: f64) -> Option<Cover> {
    let [a, b] = envelopes.each_ref().map(|envelope| &envelope.curve);
    let tolerance = level_above(aim.tolerance);
    let demand = |output: f64| {
        let level = a.product_level(b, output);
        let allowed =
            (level.max(FLOOR) + tolerance - aim.margin).min(ceiling - 0.75 - aim.margin / 8.0);
        -allowed.max(FLOOR + tolerance - aim.margin)
    };
    let sample_cost = ESTIMATE_STEP * (a.0.len() + b.0.len()) as f64;
    let most_samples = (aim.budget / sample_cost).min(4000.0) as usize;
    let demand = Curve::sampled(problem.window(), most_samples, &demand)?;
    let costs = CostModel::of(Kernels::<f64>::float(problem.backend).profile);
    Search { problem, costs, envelopes, demand }.cover(aim.budget)
}

#[derive(Default)]
struct Scratch {
    operands: Converted,
    sums: Buffer,
}

impl Scratch {
    /// Adds a tilted product to `out`, and returns the level of the line of its error. `firsts` are the indices
    /// of the first values and of the first output in the whole product.
    fn add_tilted(
        &mut self,
        problem: &Problem,
        parts: [&[f64]; 2],
        firsts: [usize; 3],
        way: Tilted,
        out: &mut [f64],
    ) -> Result<f64> {
        // Within these energies nothing overflows, and what underflows is far below the error.
        let [least, most] = [-200, 200].map(power_of_two);
        // Only a part that is all zeros has a level beyond this range.
        let shifts = way.levels.map(|level| level.clamp(-1e15, 1e15) as i64);
        let tilt = Tilt::new(problem.backend, way.slope.negated());
        let tilted = self.operands.fill(problem.lens(), false, &mut |operand, tilted| {
            tilt.apply(parts[operand], firsts[operand], -shifts[operand], false, tilted);
            Ok(())
        })?;
        let sums = self.sums.values(out.len())?;
        let mut kernels = Kernels::<f64>::float(problem.backend);
        kernels.profile = way.profile(kernels.profile);
        let mut executor = Executor::cheapest(kernels, problem)?;
        let Energy(a, b) = executor.multiply_watching(tilted[0], tilted[1], sums, None)?;
        let factor = executor.strategy.error;
        if !(a <= most && b <= most) {
            return Ok(f64::INFINITY);
        }
        let shift = shifts[0] + shifts[1];
        Tilt::new(problem.backend, way.slope).apply(sums, firsts[2], shift, true, out);
        let error =
            rounding::MARGIN * factor * rounding::UNIT * (a.max(least) * b.max(least)).sqrt();
        Ok(level_above(error) + shift as f64)
    }
}

/// Compares outputs with the sum of their errors.
struct Check<'a> {
    backend: Backend,
    tolerance: f64,
    /// No output with a greater error is sure.
    ceiling: f64,
    /// The index of the first of `out` in the product, and in the list of those that are unsure.
    start: usize,
    offset: usize,
    out: &'a mut [f64],
    unsure: Vec<Range<usize>>,
}

impl Check<'_> {
    /// Halves a range of outputs until one bound serves all of it.
    fn outputs(&mut self, outputs: Range<usize>, errors: &mut [ErrorLine]) -> Result<()> {
        /// A longer range is halved without a look at it.
        const SCANNED: usize = 4096;
        let mut count = 0;
        let mut most = 0.0;
        let mut least = 0.0;
        for place in 0..errors.len() {
            let ErrorLine { outputs: ref own, level, slope } = errors[place];
            let shared = own.start.max(outputs.start)..own.end.min(outputs.end);
            if !shared.is_empty() {
                let ends = [shared.start, shared.end - 1].map(|index| level + slope * index as f64);
                most += magnitude_above(ends[0].max(ends[1]) + LEVEL_MARGIN);
                least +=
                    if shared == outputs { magnitude_above(ends[0].min(ends[1])) } else { 0.0 };
                errors.swap(count, place);
                count += 1;
            }
        }
        let threshold = if most <= self.ceiling { most / self.tolerance } else { f64::INFINITY };
        let first = outputs.start - self.start;
        let out = &mut self.out[first..][..outputs.len()];
        if most <= magnitude_above(FLOOR) * self.tolerance {
            // Noise could stand where there is no term. Its roundings can at most double it.
            out.iter_mut().for_each(|sum| *sum = if *sum <= 2.0 * most { 0.0 } else { *sum });
        } else if outputs.len() == 1 || most <= 1.5 * least {
            append_runs(
                self.backend,
                out,
                [0.0, threshold],
                self.offset + first,
                &mut self.unsure,
            )?;
        } else if outputs.len() > SCANNED
            || !threshold.is_finite()
            || first_below(self.backend, out, threshold).is_some()
        {
            let middle = outputs.start + outputs.len() / 2;
            self.outputs(outputs.start..middle, &mut errors[..count])?;
            self.outputs(middle..outputs.end, &mut errors[..count])?;
        }
        Ok(())
    }
}
