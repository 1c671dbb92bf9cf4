//! The coefficients of a block in which some inputs or taps are absent. Over the n pairs of a window,
//! the coefficient is `(Σ y·t − Σ y·Σ t/n) / √(V(y)·V(t))`, where `V(y) = Σ y² − (Σ y)²/n`.
//!
//! As in plain matching, a block is tried in one frame after another, an output is kept only where
//! its error bound is small, and the last few windows go one by one. Here the taps that count differ
//! from window to window, so they have a frame too.

use std::ops::Range;

use super::flat::settle_flat;
use super::pairs::{INPUTS, Pairs, Sums, TAPS};
use crate::apps::moving::block::Block;
use crate::apps::moving::frames::{Extremes, Frame, LEAST_VARIANCE};
use crate::apps::moving::pearson::{OPEN, TOLERANCE, centre, coefficient};
use crate::apps::moving::sums::{dot, extremes, sum};
use crate::support::{Pooled, checkpoint, reserved};
use crate::{Backend, Result};

/// A frame here costs about as much as so many frames of plain matching.
const FRAME_FACTOR: f64 = 4.0;
/// The cost of computing one window alone, in nanoseconds for each tap.
const WINDOW_TAP_COST: f64 = 3.0;
/// The fixed cost of computing one window alone, in nanoseconds.
const WINDOW_FIXED_COST: f64 = 300.0;
/// So many open windows are sampled in order to choose the frames of direct sums.
const SAMPLES: usize = 64;
/// A smaller value in a frame becomes 0. It is negligible beside the root of `LEAST_VARIANCE`, and its
/// products could be subnormal, which is many times slower.
const LEAST_PLACED: f64 = 1e-150;

pub struct Matcher<'a> {
    pairs: Pairs<'a>,
    /// The fewest pairs that give a coefficient, which is at least 1.
    least: usize,
}

impl<'a> Matcher<'a> {
    pub fn new(block: &'a Block, present_taps: &[f64], least: usize) -> Result<Self> {
        Ok(Self { pairs: Pairs::new(block, present_taps)?, least })
    }

    /// Computes a block from its inputs and taps. Only the inputs `within` a box are present, if
    /// there is one.
    pub fn run(
        &mut self,
        values: [&[f64]; 2],
        within: Option<&[Range<usize>]>,
        out: &mut [f64],
    ) -> Result<()> {
        let pairs = &mut self.pairs;
        pairs.set_present_inputs(within);
        let counts = pairs.count(TAPS, &pairs.terms(TAPS, values[TAPS], |_| 1.0)?)?;
        for (slot, &count) in out.iter_mut().zip(&*counts) {
            *slot = if count < self.least as f64 { f64::NAN } else { OPEN };
        }
        let mut search = Search { pairs, values, counts, out };
        search.settle_not_finite()?;
        search.settle_most()?;
        search.settle_rest()
    }
}

/// The work on one block.
struct Search<'a, 'b> {
    pairs: &'a mut Pairs<'b>,
    values: [&'a [f64]; 2],
    /// The number of pairs in each window.
    counts: Pooled<f64>,
    out: &'a mut [f64],
}

impl Search<'_, '_> {
    fn settle_not_finite(&mut self) -> Result<()> {
        for operand in [INPUTS, TAPS] {
            if let Some(counts) = self.count_beyond(operand, Frame::of_finite_values())? {
                let reached = self.out.iter_mut().zip(&*counts).filter(|(_, count)| **count > 0.0);
                reached.for_each(|(slot, _)| *slot = f64::NAN);
            }
        }
        Ok(())
    }

    /// Tries the frames that hold all finite values, which settle every output of most blocks.
    fn settle_most(&mut self) -> Result<()> {
        if !self.out.contains(&OPEN) {
            return Ok(());
        }
        let frame = |operand| -> Result<_> {
            let mut values = self.pairs.finite(operand, self.values[operand])?;
            Ok(centred_frame(self.pairs.block.backend, &mut values))
        };
        if let [Some(inputs), Some(taps)] = [frame(INPUTS)?, frame(TAPS)?] {
            return self.settle([inputs, taps]);
        }
        // One operand is flat throughout the block.
        self.out.iter_mut().filter(|slot| **slot == OPEN).for_each(|slot| *slot = 0.0);
        Ok(())
    }

    /// Tries further frames, for no more than it would cost to compute the open windows one by one.
    fn settle_rest(&mut self) -> Result<()> {
        let block = self.pairs.block;
        let mut left = reserved(self.out.iter().filter(|&&value| value == OPEN).count())?;
        left.extend((0..self.out.len()).filter(|&index| self.out[index] == OPEN));
        let window_cost = WINDOW_TAP_COST * self.values[TAPS].len() as f64 + WINDOW_FIXED_COST;
        let frame_cost = FRAME_FACTOR * Frame::around(0.0).cost(block);
        let direct_cost = FRAME_FACTOR * Frame::direct_cost(block);
        let mut tries_direct = true;
        let mut spent = 0.0;
        while spent + frame_cost < window_cost * left.len() as f64 {
            let before = left.len();
            self.settle_like(left[before / 2])?;
            left.retain(|&index| self.out[index] == OPEN);
            spent += frame_cost + window_cost;

            // Direct sums are tried if that is cheaper than to go on at the last frame's pace, and
            // again only if they settled a quarter of the open outputs.
            let output_cost = window_cost.min(frame_cost / (before - left.len()) as f64);
            let budget = output_cost * left.len() as f64;
            if tries_direct && direct_cost < budget {
                let before = left.len();
                self.settle_directly(&left)?;
                left.retain(|&index| self.out[index] == OPEN);
                tries_direct = before - left.len() > before / 4;
                spent += direct_cost;
            }
        }
        left.into_iter().try_for_each(|index| self.settle_one(index))
    }

    /// Settles one open output, and those whose windows are flat as it is or have values like its own.
    fn settle_like(&mut self, index: usize) -> Result<()> {
        let backend = self.pairs.block.backend;
        let window = self.pairs.of_window(self.values, index)?;
        match window.map(|mut values| centred_frame(backend, &mut values)) {
            [Some(inputs), Some(taps)] => self.settle([inputs, taps])?,
            [inputs, _] => {
                let operand = if inputs.is_none() { INPUTS } else { TAPS };
                settle_flat(self.pairs, operand, self.values[operand], &self.counts, self.out)?;
            }
        }
        if self.out[index] == OPEN { self.settle_one(index) } else { Ok(()) }
    }

    /// Tries direct sums, in frames that suit a sample of the windows that are `left`.
    fn settle_directly(&mut self, left: &[usize]) -> Result<()> {
        let mut samples: [Vec<Extremes>; 2] = Default::default();
        for &index in left.iter().step_by(left.len().div_ceil(SAMPLES)) {
            let window = self.pairs.of_window(self.values, index)?;
            for (samples, values) in samples.iter_mut().zip(window) {
                samples.extend(Some(extremes(&values)).filter(|[low, high]| low < high));
            }
        }
        match samples.map(|samples| Frame::for_direct_sums(&samples)) {
            [Some(inputs), Some(taps)] => self.settle([inputs, taps]),
            _ => Ok(()),
        }
    }

    fn settle_one(&mut self, index: usize) -> Result<()> {
        checkpoint(self.values[TAPS].len())?;
        let backend = self.pairs.block.backend;
        let [mut inputs, mut taps] = self.pairs.of_window(self.values, index)?;
        let norm = |values: &mut [f64]| match extremes(values) {
            [low, high] if low < high => centre(backend, values, Frame::fitted([low, high])),
            _ => 0.0,
        };
        let norms = norm(&mut inputs) * norm(&mut taps);
        self.out[index] =
            if norms > 0.0 { coefficient(dot(backend, &inputs, &taps), norms) } else { 0.0 };
        Ok(())
    }

    /// Fills in the open outputs that are accurate in these frames. Both are direct, or neither is.
    fn settle(&mut self, frames: [Frame; 2]) -> Result<()> {
        let is_direct = frames[INPUTS].is_direct;
        let (placed_inputs, inputs) = self.moments(INPUTS, frames[INPUTS])?;
        let (placed_taps, taps) = self.moments(TAPS, frames[TAPS])?;
        let products = self.pairs.products([&placed_inputs, &placed_taps], is_direct)?;
        // The roundings that follow a window's own terms move V by at most this share of Σ y², and
        // the numerator by at most this share of √(Σ y²·Σ t²).
        let terms = if is_direct { placed_taps.len() as f64 } else { 0.0 };
        let rounding = (2.0 * terms + 4.0) * f64::EPSILON;
        for (index, slot) in self.out.iter_mut().enumerate().filter(|(_, slot)| **slot == OPEN) {
            let share = 1.0 / self.counts[index];
            let Some(y) = inputs.variance(index, share, rounding) else { continue };
            let Some(t) = taps.variance(index, share, rounding) else { continue };
            let norms = y.sqrt() * t.sqrt();
            let (means, error) = product_of_sums([&inputs.sums, &taps.sums], index);
            // The checks of the variances have already bounded the share of the roundings.
            if products.error + error * share <= (TOLERANCE / 2.0) * norms {
                *slot = coefficient(products.values[index] - means * share, norms);
            }
        }
        Ok(())
    }

    /// Returns the values of an operand in a frame, with 0 for any beyond it, and their moments.
    fn moments(&mut self, operand: usize, frame: Frame) -> Result<(Pooled<f64>, Moments)> {
        let place = |value| {
            let placed = frame.place_or(value, 0.0);
            if placed.abs() < LEAST_PLACED { 0.0 } else { placed }
        };
        let placed = self.pairs.terms(operand, self.values[operand], place)?;
        let squares = self.pairs.terms(operand, &placed, |y| y * y)?;
        let mut squares = self.pairs.sums(operand, &squares, frame.is_direct)?;
        if let Some(counts) = self.count_beyond(operand, frame)? {
            let reached =
                squares.values.iter_mut().zip(&*counts).filter(|(_, count)| **count > 0.0);
            reached.for_each(|(square, _)| *square = f64::NAN);
        }
        let sums = self.pairs.sums(operand, &placed, frame.is_direct)?;
        Ok((placed, Moments { sums, squares }))
    }

    /// Counts the values of an operand that lie beyond a frame in each window, unless there are none.
    fn count_beyond(&mut self, operand: usize, frame: Frame) -> Result<Option<Pooled<f64>>> {
        let mark = |value| f64::from(frame.place_or(value, f64::NAN).is_nan());
        let marks = self.pairs.terms(operand, self.values[operand], mark)?;
        let has_any = sum(self.pairs.block.backend, &marks) > 0.0;
        has_any.then(|| self.pairs.count(operand, &marks)).transpose()
    }
}

/// The sums `Σ y` and `Σ y²` of one operand. The second is NaN if a value lies beyond the frame.
struct Moments {
    sums: Sums,
    squares: Sums,
}

impl Moments {
    /// Returns V for a window of `1/share` pairs, if its relative error is within half the tolerance.
    /// Then the two variances add that half to a coefficient, and so do the roundings of its numerator.
    fn variance(&self, index: usize, share: f64, rounding: f64) -> Option<f64> {
        let square = self.squares.values[index];
        let (means, error) = product_of_sums([&self.sums; 2], index);
        let variance = square - means * share;
        let error = self.squares.error + error * share + rounding * square.abs();
        (variance >= error * (2.0 / TOLERANCE) + LEAST_VARIANCE).then_some(variance)
    }
}

/// Returns the product of two sums of a window, and a bound on the error that it has from them.
fn product_of_sums([first, second]: [&Sums; 2], index: usize) -> (f64, f64) {
    let x = first.values[index];
    let y = second.values[index];
    (x * y, x.abs() * second.error + (y.abs() + second.error) * first.error)
}

/// Returns a frame around the mean of some finite values, unless they are flat. It overwrites them.
fn centred_frame(backend: Backend, values: &mut [f64]) -> Option<Frame> {
    let [low, high] = Some(extremes(values)).filter(|[low, high]| low < high)?;
    let fitted = Frame::fitted([low, high]);
    values.iter_mut().for_each(|value| *value = fitted.place(*value));
    Some(fitted.centred(sum(backend, values) / values.len() as f64, high))
}
