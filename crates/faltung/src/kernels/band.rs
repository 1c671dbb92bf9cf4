//! Direct sums for a change of rate, vectorised across outputs that each have their own taps.
//!
//! Such a product is a banded matrix whose pattern repeats from *frame* to frame. The outputs of one
//! vector read nearly the same inputs, so each input is broadcast, and meets a vector that holds its tap
//! for each of those outputs. Nothing is shuffled, whatever the ratio of the rates.

use bytemuck::cast_slice;

use crate::arith::Arithmetic;
use crate::simd::{Plain, Simd, unroll, vectorized};
use crate::support::CacheLine;

/// So many frames of real values share each vector of taps, and half as many of complex values.
pub const FRAMES: usize = 8;
/// The most terms that are added one after another, which bounds the rounding error.
pub const PART: usize = 512;

/// One vector of outputs in each of several frames.
pub struct Band<'a, T> {
    /// A vector of taps for each input.
    pub taps: &'a [CacheLine],
    /// The number of inputs that reach the vector of outputs.
    pub inputs: usize,
    /// The inputs, from the first that the first frame reads.
    pub values: &'a [T],
    /// The outputs, from the first frame's vector on. Frames follow until this slice ends.
    pub out: &'a mut [T],
    /// The distance from one frame to the next, in the inputs and in the outputs.
    pub strides: [usize; 2],
}

pub trait BandSums<T>: Send + Sync {
    /// Computes the outputs of a band. Returns false if their squares are not finite.
    fn band_sums(&self, band: &mut Band<'_, T>) -> bool;
}

impl<A: Arithmetic> BandSums<A::Value> for A {
    fn band_sums(&self, band: &mut Band<'_, A::Value>) -> bool {
        let arithmetic = *self;
        vectorized!(arithmetic.simd(), move || sums(arithmetic, band))
    }
}

#[inline(always)]
fn sums<A: Arithmetic>(arithmetic: A, band: &mut Band<'_, A::Value>) -> bool {
    let simd = arithmetic.simd();
    let [value_stride, out_stride] = band.strides;
    let taps = &A::Vector::view(simd, band.taps)[..band.inputs];
    let frames = band.out.len().div_ceil(out_stride);
    let mut energy = A::Vector::zero(simd);
    for first in (0..frames).step_by(FRAMES / A::STEP) {
        let mut totals: [A::Vector; FRAMES] = Plain::zero(simd);
        for (part, taps) in taps.chunks(PART).enumerate() {
            let mut lines = [band.values; FRAMES];
            // The last frame stands in for those beyond it. One sum alone would wait as long for itself.
            unroll!(frame < FRAMES / A::STEP => {
                let start = (first + frame).min(frames - 1) * value_stride + part * PART;
                lines[frame] = &band.values[start..][..taps.len()];
            });
            let mut sums: [A::Sum; FRAMES] = Plain::zero(simd);
            for input in 0..taps.len() {
                unroll!(frame < FRAMES / A::STEP => {
                    let value = arithmetic.tap(cast_slice(std::slice::from_ref(&lines[frame][input])));
                    sums[frame] = arithmetic.accumulate(sums[frame], taps[input], value);
                });
            }
            unroll!(frame < FRAMES / A::STEP => {
                totals[frame] = arithmetic.add(totals[frame], arithmetic.total(sums[frame]));
            });
        }
        unroll!(frame < FRAMES / A::STEP => {
            energy = arithmetic.add_squares(energy, totals[frame]);
            arithmetic.write(totals[frame], band.out, (first + frame).min(frames - 1) * out_stride);
        });
    }
    arithmetic.is_finite(energy)
}
