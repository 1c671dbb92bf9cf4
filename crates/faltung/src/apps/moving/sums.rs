//! Vector loops on doubles: over a slice, and over every window of a block.

use super::block::Block;
use crate::simd::vectorized;
use crate::support::Pooled;
use crate::{Backend, Result};

/// So many values are taken at once, which the compiler turns into vectors.
const CHUNK: usize = 16;

/// Sets `out[i]` to `step(out[i], values[i])`. The step must own what it captures: a reference might
/// point into `out`, which keeps the loop scalar.
#[inline(always)]
pub fn update(backend: Backend, out: &mut [f64], values: &[f64], step: impl Fn(f64, f64) -> f64) {
    vectorized!(backend, move || {
        for (slot, &value) in out.iter_mut().zip(values) {
            *slot = step(*slot, value);
        }
    });
}

/// `Σ term(a[i], b[i])`
#[inline(always)]
fn total(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<CHUNK>(), b.as_chunks::<CHUNK>());
    let mut sums = [0.0; CHUNK];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..CHUNK {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).chain(sums).sum()
}

pub fn sum(backend: Backend, values: &[f64]) -> f64 {
    vectorized!(backend, || total(values, values, |value, _| value))
}

pub fn dot(backend: Backend, a: &[f64], b: &[f64]) -> f64 {
    vectorized!(backend, || total(a, b, |a, b| a * b))
}

/// Reduces every window of a block in O(log m) steps, each of which doubles the width. Unlike a
/// running sum it never subtracts: a result holds its own m values alone, after at most 2·log₂ m
/// roundings.
pub struct Windows<'a> {
    block: &'a Block,
    /// Both have a chunk to spare.
    partial: Pooled<f64>,
    narrow: Pooled<f64>,
}

impl<'a> Windows<'a> {
    pub fn new(block: &'a Block) -> Result<Self> {
        let len = block.lens()[0] + CHUNK;
        Ok(Self { block, partial: Pooled::zeroed(len)?, narrow: Pooled::zeroed(len)? })
    }

    /// Combines the terms of each window's inputs.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        inputs: &[f64],
        term: impl Fn(f64) -> f64,
        combine: impl Fn(f64, f64) -> f64,
        out: &mut [f64],
    ) -> Result<()> {
        let (block, partial, narrow) = (self.block, &mut *self.partial, &mut *self.narrow);
        update(block.backend, partial, inputs, move |_, input| term(input));
        vectorized!(block.backend, || {
            let (partial, narrow, mut len) = (&mut *partial, &mut *narrow, inputs.len());
            for (&taps, &stride) in block.taps.iter().zip(&block.strides) {
                if !taps.is_power_of_two() {
                    narrow.copy_from_slice(partial);
                }
                for bit in (0..taps.ilog2()).rev() {
                    let shift = (taps >> (bit + 1)) * stride as usize;
                    let is_odd = taps >> bit & 1 == 1;
                    len -= shift + usize::from(is_odd) * stride as usize;
                    for at in (0..len).step_by(CHUNK) {
                        let mut wide = pairs(&partial[at..], &partial[at + shift..], &combine);
                        if is_odd {
                            wide = pairs(&wide, &narrow[at + 2 * shift..], &combine);
                        }
                        partial[at..at + CHUNK].copy_from_slice(&wide);
                    }
                }
            }
        });
        block.copy(partial, 0, &block.outputs, out)
    }
}

#[inline(always)]
fn pairs(a: &[f64], b: &[f64], combine: &impl Fn(f64, f64) -> f64) -> [f64; CHUNK] {
    let (a, b, mut both) = (&a[..CHUNK], &b[..CHUNK], [0.0; CHUNK]);
    for lane in 0..CHUNK {
        both[lane] = combine(a[lane], b[lane]);
    }
    both
}
