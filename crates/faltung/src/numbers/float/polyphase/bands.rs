//! A polyphase filter by direct sums: the tables of its bands, and the outputs that are not finite.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::arith::complex::Real;
use crate::kernels::band::{Band, BandSums};
use crate::numbers::float::FloatValue;
use crate::numbers::float::scaling::scale;
use crate::plan::{Frames, Polyphase};
use crate::support::{Buffer, CacheLine, Slice, SliceMut, carve, collected, lines_for};
use crate::{Backend, Result};

pub struct Bands<T> {
    sums: Box<dyn BandSums<T>>,
    frames: Frames,
    /// The number of outputs in a vector.
    width: usize,
    vectors: Vec<OutputVector>,
    /// For each vector of outputs, and each input that reaches it, a vector of taps.
    table: Buffer,
    /// The length of the kernel.
    taps: usize,
}

/// One vector of the outputs of a frame.
struct OutputVector {
    first: usize,
    inputs: Range<usize>,
    /// The cache line of the table at which its taps begin.
    line: usize,
}

impl<T: FloatValue> Bands<T> {
    pub fn boxed(backend: Backend, frames: Frames, taps: &[T]) -> Result<Box<dyn Polyphase>> {
        let kernels = T::kernels(backend);
        let width = kernels.profile.width;
        let mut lines = 0;
        let vectors = collected((0..frames.outputs).step_by(width).map(|first| {
            let first = first.min(frames.outputs - width);
            let inputs = frames.reaching(first..first + width, taps.len());
            let line = lines;
            lines += lines_for::<T>(inputs.len() * width);
            OutputVector { first, inputs, line }
        }))?;
        let mut table = Buffer::new(lines)?;
        table.fill(CacheLine::ZERO);
        for vector in &vectors {
            let band: &mut [T] = carve(&mut table[vector.line..], vector.inputs.len() * width).0;
            for lane in 0..width {
                let first_tap = frames.first_tap(vector.first + lane);
                let rows = first_tap / frames.up + 1 - vector.inputs.start;
                let phase = taps.iter().skip(first_tap % frames.up).step_by(frames.up);
                for (row, &tap) in band[..rows * width].chunks_exact_mut(width).rev().zip(phase) {
                    row[lane] = tap;
                }
            }
        }
        let sums = kernels.band_sums.expect("floats have sums of bands");
        Ok(Box::new(Self { sums, frames, width, vectors, table, taps: taps.len() }))
    }

    /// Sums again each output that is not finite. In a band it also met inputs that do not reach it, and a
    /// partial sum may have overflowed.
    #[cold]
    fn mend(&self, values: &[T], skipped: usize, out: &mut [T]) {
        // With both factors scaled by this, no sum of fewer than 2^20 terms overflows.
        let shift = T::Part::EXPONENTS.1 / 2 + 12;
        let scaled = |mut value: T, shift: i32| {
            scale::<T::Part>(cast_slice_mut(std::slice::from_mut(&mut value)), shift);
            value
        };
        let factor = scaled(T::one(), -shift);
        let outputs = out.iter_mut().enumerate().skip(skipped);
        for (output, slot) in outputs.filter(|(_, slot)| !slot.has_finite_parts()) {
            let inputs = self.frames.reaching(output..output + 1, self.taps);
            let place = output % self.frames.outputs;
            let vector = &self.vectors[place / self.width];
            let band: &[T] = cast_slice(&self.table[vector.line..]);
            let first = output / self.frames.outputs * self.frames.inputs + vector.inputs.start;
            let tap = |input: usize| band[(input - first) * self.width + place - vector.first];
            let term = |input: usize| values[input] * tap(input);
            // Beside a value that is not finite, the finite terms do not count.
            let spoiling = inputs.clone().filter(|&input| !values[input].has_finite_parts());
            if let Some(spoilt) = spoiling.map(term).reduce(|sum, term| sum + term) {
                *slot = spoilt;
                continue;
            }
            *slot = sum_by_halves(inputs.clone(), &term);
            if !slot.has_finite_parts() {
                let small = |input: usize| (values[input] * factor) * (tap(input) * factor);
                *slot = scaled(sum_by_halves(inputs, &small), 2 * shift);
            }
        }
    }
}

/// The sum of some terms, whose rounding error grows with the logarithm of their number.
fn sum_by_halves<T: FloatValue>(indices: Range<usize>, term: &impl Fn(usize) -> T) -> T {
    const FEW: usize = 64;
    if indices.len() <= FEW {
        return indices.fold(T::zero(), |sum, index| sum + term(index));
    }
    let middle = indices.start.midpoint(indices.end);
    sum_by_halves(indices.start..middle, term) + sum_by_halves(middle..indices.end, term)
}

impl<T: FloatValue> Polyphase for Bands<T> {
    fn run(&mut self, values: Slice<'_>, skipped: usize, out: SliceMut<'_>) -> bool {
        let values: &[T] = values.cast();
        let out: &mut [T] = out.cast();
        let strides = [self.frames.inputs, self.frames.outputs];
        let mut is_finite = true;
        for vector in &self.vectors {
            let frame = usize::from(vector.first + self.width <= skipped);
            let start = vector.first + frame * self.frames.outputs;
            if start < out.len() {
                is_finite &= self.sums.band_sums(&mut Band {
                    taps: &self.table[vector.line..],
                    inputs: vector.inputs.len(),
                    values: &values[vector.inputs.start + frame * self.frames.inputs..],
                    out: &mut out[start..],
                    strides,
                });
            }
        }
        if !is_finite {
            self.mend(values, skipped, out);
        }
        true
    }

    fn bytes(&self) -> usize {
        self.table.bytes()
    }
}
