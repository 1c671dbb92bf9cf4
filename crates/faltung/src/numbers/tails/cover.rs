//! Cuts the terms of a product into regions, each of which has a small error under one tilt.
//!
//! A tilt by a slope s multiplies the value at index i of both operands by `2^(−s·i)`, and so output k by
//! `2^(−s·k)`. Tilted back, the error of a transform is a straight line on a chart of levels. That line
//! must stay below the curve of the errors that are allowed. Where no slope achieves it, the region is
//! cut at a valley of an operand, or at a hump of the outputs.

use std::ops::Range;

use super::curve::Curve;
use super::envelope::Envelope;
use super::logarithms::level_above;
use super::sums::{direct_cost, reaching};
use super::tilt::Slope;
use crate::kernels::Profile;
use crate::plan::inputs::Inputs;
use crate::plan::{CostModel, Facts, Problem, choose, rounding};

/// An output adds the sums of at most so many regions, which bounds its rounding error.
pub const MOST_REGIONS: usize = 300;
/// The terms that a region leaves out stay so many bits below the error that is allowed.
const DROP_MARGIN: f64 = 6.0;
/// The cost of weighing a region, in nanoseconds.
const REGION_COST: f64 = 3000.0;
/// The cost of the tables of a tilted product.
const TILT_CALL: f64 = 4000.0;
/// A region is summed directly unless that costs more than so many tilted products of its size.
const CUT_GAIN: f64 = 2.5;

/// The terms `a[i]·b[j]` with i, j and i + j in these ranges.
#[derive(Clone)]
struct Region([Range<usize>; 3]);

/// A bound on an error, whose level at output k is `level + slope·k`.
#[derive(Clone)]
pub struct ErrorLine {
    pub outputs: Range<usize>,
    pub level: f64,
    pub slope: f64,
}

/// The terms of a region that are computed.
pub struct Piece {
    pub inputs: Inputs,
    /// The first output of the whole product that they reach.
    pub first: usize,
    /// Without this, the terms are summed directly.
    pub tilted: Option<Tilted>,
}

/// How a piece goes through a transform.
#[derive(Clone, Copy)]
pub struct Tilted {
    pub slope: Slope,
    /// An estimate of the level of each operand's norm, after the tilt.
    pub levels: [f64; 2],
    /// Whether the transform may be truncated, which saves time but has up to 7 times the error.
    truncates: bool,
}

impl Tilted {
    /// The kernels as the planner is to see them.
    pub fn profile(self, mut profile: Profile) -> Profile {
        if let Some(limits) = profile.fft.as_mut().filter(|_| !self.truncates) {
            limits.sizes.smallest_in_rows = usize::MAX;
        }
        profile
    }
}

/// Every term of a window lies in one piece, or is counted in one of the lines.
#[derive(Default)]
pub struct Cover {
    pub pieces: Vec<Piece>,
    pub dropped: Vec<ErrorLine>,
}

pub struct Search<'a> {
    pub problem: &'a Problem,
    pub costs: CostModel,
    pub envelopes: &'a [Envelope; 2],
    /// The level of the error that is allowed for each output, negated.
    pub demand: Curve,
}

impl Search<'_> {
    /// Covers the problem's window, or returns `None` if that would cost more than `budget`.
    pub fn cover(&self, mut budget: f64) -> Option<Cover> {
        let [a, b] = self.problem.lens();
        let mut cover = Cover::default();
        let mut open = vec![Region([0..a, 0..b, self.problem.window()])];
        while let Some(Region([in_a, in_b, outputs])) = open.pop() {
            let Some((inputs, first)) = reaching([in_a, in_b], &outputs) else { continue };
            let [in_a, in_b] = inputs.parts;
            let region = Region([in_a, in_b, first..first + inputs.window.len()]);
            budget -= REGION_COST + self.weigh(region, &mut cover, &mut open)?;
            if budget < 0.0 || cover.pieces.len().max(cover.dropped.len()) > MOST_REGIONS {
                return None;
            }
        }
        Some(cover)
    }

    /// Adds a region to the cover and returns its cost, or else adds its parts to those that are `open`.
    fn weigh(&self, region: Region, cover: &mut Cover, open: &mut Vec<Region>) -> Option<f64> {
        let Region([in_a, in_b, outputs]) = &region;
        let [a, b] = self.envelopes;
        let curves = [a.curve.part(in_a), b.curve.part(in_b), self.demand.part(outputs)];
        let tilt = best_slope(&curves);
        let slope = tilt.bits();
        // The line of an error is allowed if its level at output 0 is below this.
        let allowed = -curves[2].peak(-slope).1;
        let (kept, dropped) = self.without_faint_ends(&region, slope, allowed - DROP_MARGIN);
        let mut cost = 0.0;
        if let Some((inputs, first)) = reaching(kept, outputs) {
            let levels = [a.norm(&inputs.parts[0], slope), b.norm(&inputs.parts[1], slope)];
            let mut tilted = Tilted { slope: tilt, levels, truncates: true };
            let [mut tilted_cost, mut error] = self.price(&inputs, tilted)?;
            if error > allowed {
                tilted.truncates = false;
                [tilted_cost, error] = self.price(&inputs, tilted)?;
            }
            let fits = error <= allowed;
            cost = direct_cost(&self.costs, &inputs);
            let is_direct = cost <= tilted_cost * if fits { 1.0 } else { CUT_GAIN };
            if !is_direct && !fits {
                open.extend(cut(&region, &curves, slope, -error));
                return Some(0.0);
            } else if !is_direct {
                cost = tilted_cost;
            }
            cover.pieces.push(Piece { inputs, first, tilted: (!is_direct).then_some(tilted) });
        }
        if dropped > f64::NEG_INFINITY {
            cover.dropped.push(ErrorLine { outputs: outputs.clone(), level: dropped, slope });
        }
        Some(cost)
    }

    /// The cost of a tilted product, and the level of the line of its error. The cost is infinite if the
    /// product would be direct sums, which need no tilt.
    fn price(&self, inputs: &Inputs, tilted: Tilted) -> Option<[f64; 2]> {
        let problem = self.problem.resized(inputs.lens(), inputs.window.clone());
        let strategy = choose(&problem, &Facts::of(tilted.profile(self.costs.profile))).ok()?;
        let [a, b] = inputs.lens();
        let cost = match strategy.algorithm.only_adds_terms() {
            true => f64::INFINITY,
            false => TILT_CALL + strategy.cost + self.costs.stream(a + b + 2 * inputs.window.len()),
        };
        let error =
            tilted.levels[0] + tilted.levels[1] + level_above(strategy.error * rounding::UNIT);
        Some([cost, error])
    }

    /// Leaves out the cells at the ends of both ranges whose terms stay below a line of this level. Returns
    /// the ranges that are left, and the level of a line that bounds the sums of the other terms.
    fn without_faint_ends(
        &self,
        region: &Region,
        slope: f64,
        level: f64,
    ) -> ([Range<usize>; 2], f64) {
        let Region([in_a, in_b, _]) = region;
        let terms = level_above(in_a.len().min(in_b.len()) as f64);
        let bounds = [self.envelopes[0].bounds(in_a, slope), self.envelopes[1].bounds(in_b, slope)];
        let peaks = bounds
            .clone()
            .map(|cells| cells.fold(f64::NEG_INFINITY, |peak, cell| peak.max(cell.1)));
        let mut dropped = f64::NEG_INFINITY;
        let kept = [0, 1].map(|operand| {
            let mut is_bright = |cell: &(Range<usize>, f64)| {
                let bound = cell.1 + peaks[1 - operand] + terms;
                dropped = if bound > level { dropped } else { dropped.max(bound) };
                bound > level
            };
            let mut cells = bounds[operand].clone();
            let Some((first, _)) = cells.find(&mut is_bright) else { return 0..0 };
            first.start..cells.rfind(is_bright).map_or(first.end, |(last, _)| last.end)
        });
        (kept, dropped)
    }
}

/// The slope that brings the line of an error furthest below the errors that are allowed.
///
/// Their distance is a convex function of the slope, so two tangents that bracket its least value cross nearer to it.
fn best_slope(curves: &[Curve; 3]) -> Slope {
    let tangent = |slope: f64| {
        let [a, b, demand] = [curves[0].peak(slope), curves[1].peak(slope), curves[2].peak(-slope)];
        Tangent { slope, value: a.1 + b.1 + demand.1, rise: demand.0 - a.0 - b.0 }
    };
    let flat = tangent(0.0);
    let [mut low, mut high] = match flat.rise > 0.0 {
        true => [tangent(-Slope::STEEPEST), flat],
        false => [flat, tangent(Slope::STEEPEST)],
    };
    for _ in 0..30 {
        if low.rise >= 0.0 || high.rise <= 0.0 {
            break;
        }
        let step = (high.value - low.value - high.rise * (high.slope - low.slope))
            / (low.rise - high.rise);
        if low.value.min(high.value) - (low.value + low.rise * step) < 0.25 {
            break;
        }
        let middle = tangent(low.slope + step);
        *(if middle.rise > 0.0 { &mut high } else { &mut low }) = middle;
    }
    Slope::nearest(if low.value <= high.value { low.slope } else { high.slope })
}

#[derive(Clone, Copy)]
struct Tangent {
    slope: f64,
    value: f64,
    rise: f64,
}

/// Cuts a region at the deepest valley of its three curves. Outputs whose tilted demand is below `met` are
/// served by this slope already, and stay together.
fn cut(region: &Region, curves: &[Curve; 3], slope: f64, met: f64) -> Vec<Region> {
    let slopes = [slope, slope, -slope];
    let valleys = [0, 1, 2].map(|side| curves[side].valley(slopes[side]));
    let deeper =
        |best: usize, side: usize| if valleys[side].1 > valleys[best].1 { side } else { best };
    let deepest = (0..3).fold(0, deeper);
    let (place, depth) = valleys[deepest];
    let mut side = deepest;
    let mut middle = 0..0;
    if depth > 1.0 {
        let bottom = curves[side].0[place];
        middle = bottom.index as usize..bottom.index as usize;
        // The norms of the part are estimated anew, so it keeps a bit in hand.
        if side == 2 && bottom.tilted(-slope) < met - 2.0 {
            middle = curves[side].below(place, -slope, met - 1.0);
        }
    }
    let is_inside = |range: &Range<usize>, at: usize| range.start < at && at < range.end;
    if !is_inside(&region.0[side], middle.start) && !is_inside(&region.0[side], middle.end) {
        side = (0..3).max_by_key(|&side| region.0[side].len()).unwrap_or(0);
        let half = region.0[side].start + region.0[side].len() / 2;
        middle = half..half;
    }
    let Range { start, end } = region.0[side];
    let middle = middle.start.clamp(start, end)..middle.end.clamp(middle.start.min(end), end);
    let part = |range: Range<usize>| {
        let mut part = region.clone();
        part.0[side] = range;
        part
    };
    [start..middle.start, middle.clone(), middle.end..end].map(part).into()
}
