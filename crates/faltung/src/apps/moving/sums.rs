//! Vector loops over slices of doubles.

use crate::Backend;
use crate::simd::vectorized;

/// The number of values that are taken at once, which the compiler turns into vectors.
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

/// Returns the sum `Σ term(a[i], b[i])`.
#[inline(always)]
fn total(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (a, a_rest) = a.as_chunks::<CHUNK>();
    let (b, b_rest) = b.as_chunks::<CHUNK>();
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

/// Returns the least and the greatest of some values, none of which is NaN.
pub fn extremes(values: &[f64]) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], &x: &f64| {
        [if x < low { x } else { low }, if x > high { x } else { high }]
    };
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

pub fn dot(backend: Backend, a: &[f64], b: &[f64]) -> f64 {
    vectorized!(backend, || total(a, b, |a, b| a * b))
}
