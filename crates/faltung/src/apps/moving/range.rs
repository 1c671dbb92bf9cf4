//! Keeps each weighted mean between the least and the greatest present value of its window.
//!
//! Let a present value c have the share s of all weights, and let a mean have an error of at most δ.
//! If that mean exceeds the greatest value g, then s·(g − c) ≤ δ, so it is within δ·(1/s + 1) of c.
//! The same holds below. So a mean that is further from the value under the heaviest weight is in
//! range, and few blocks need the extremes of their windows.

use super::block::Block;
use super::sums::update;
use super::windows::Windows;
use crate::Result;
use crate::simd::vectorized;
use crate::support::{Pooled, collected};

/// So many outputs are checked at once.
const CHUNK: usize = 16;
/// To find the window of one output costs as much as to look at so many of its values.
const WINDOW_STEPS: usize = 16;

pub struct Ranges<'a> {
    block: &'a Block,
    /// The place of each tap's value within a window.
    places: Vec<usize>,
    /// The place of the value that the heaviest weight meets.
    heaviest: usize,
    /// The factor `1/s + 1`, for the share s of the heaviest weight.
    leverage: f64,
    /// A value of each window.
    values: Pooled<f64>,
    /// The reducer for the extremes, which is made when it is first needed.
    windows: Option<Windows<'a>>,
}

impl<'a> Ranges<'a> {
    /// The weights are those of a convolution, so the last meets the first value of a window.
    /// `total` is their sum.
    pub fn new(block: &'a Block, weights: &[f64], total: f64) -> Result<Self> {
        let [_, taps, outputs] = block.lens();
        let places = collected((0..taps).map(|tap| block.place(&block.taps, tap)))?;
        // Of equal weights, one near the middle is the least likely to lie beyond an end.
        let middle = places[taps - 1] / 2;
        let weighted = weights.iter().rev().zip(&places);
        let best = weighted.max_by_key(|(w, place)| (w.abs().to_bits(), !place.abs_diff(middle)));
        let (&weight, &heaviest) = best.unwrap_or((&1.0, &0));
        let leverage = total / weight + 1.0;
        Ok(Self { block, places, heaviest, leverage, values: Pooled::new(outputs)?, windows: None })
    }

    /// Moves each of the `means` that has left its range to the nearer end. None is off by more than
    /// `error`, and NaN stays as it is.
    pub fn clamp(&mut self, inputs: &[f64], error: f64, means: &mut [f64]) -> Result<()> {
        let block = self.block;
        block.copy(inputs, self.heaviest, &block.outputs, &mut self.values)?;
        let margin = error * self.leverage;
        let is_in_doubt = move |mean: f64, value: f64| {
            let is_far = value.is_finite() & ((mean - value).abs() > margin);
            !(is_far | (mean == value) | mean.is_nan())
        };
        let has_searched = vectorized!(block.backend, || {
            // The search gives up once it has cost about as much as the extremes of all windows.
            let mut steps = 2 * means.len();
            let chunks = means.chunks_mut(CHUNK).zip(self.values.chunks(CHUNK));
            for (chunk, (means, values)) in chunks.enumerate() {
                let pairs = means.iter().zip(values);
                if !pairs.fold(false, |any, (&mean, &value)| any | is_in_doubt(mean, value)) {
                    continue;
                }
                for (lane, (mean, &value)) in means.iter_mut().zip(values).enumerate() {
                    if is_in_doubt(*mean, value) {
                        let cost = self.clamp_one(inputs, chunk * CHUNK + lane, mean);
                        let Some(rest) = steps.checked_sub(cost) else { return false };
                        steps = rest;
                    }
                }
            }
            true
        });
        if has_searched { Ok(()) } else { self.clamp_all(inputs, means) }
    }

    /// Goes through one window until it has values on both sides of its mean. Returns the cost, as a
    /// number of values.
    fn clamp_one(&self, inputs: &[f64], output: usize, mean: &mut f64) -> usize {
        let window = &inputs[self.block.window_start(output)..];
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for (step, &place) in self.places.iter().enumerate() {
            if window[place].is_finite() {
                low = low.min(window[place]);
                high = high.max(window[place]);
                if (low..=high).contains(mean) {
                    return WINDOW_STEPS + step;
                }
            }
        }
        *mean = mean.max(low).min(high);
        WINDOW_STEPS + self.places.len()
    }

    fn clamp_all(&mut self, inputs: &[f64], means: &mut [f64]) -> Result<()> {
        let windows = match &mut self.windows {
            Some(windows) => windows,
            none => none.insert(Windows::new(self.block)?),
        };
        for sign in [1.0, -1.0] {
            let term = move |x: f64| if x.is_finite() { sign * x } else { f64::NEG_INFINITY };
            windows.largest(inputs, term, &mut self.values)?;
            update(self.block.backend, means, &self.values, move |mean, bound| {
                if sign * mean > bound { sign * bound } else { mean }
            });
        }
        Ok(())
    }
}
