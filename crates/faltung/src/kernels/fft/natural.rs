//! The DFT at a power of two: the way down from node 0, then a pass that also sorts.

use num_complex::Complex;

use super::layout::Layout;
use super::root::Root;
use crate::Result;
use crate::arith::complex::{ComplexRing, ComplexValues, LaneTwiddles, Real, Tables};
use crate::arith::{Embedding, ROWS, Ring, Task};
use crate::simd::{Simd, vectorized};
use crate::support::Buffer;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// `Σ x[j]·e^(−2πi·jk/n)`
    Forward,
    /// `Σ x[j]·e^(2πi·jk/n) / n`
    Inverse,
}

/// `None` if the values are in the output.
pub type Input<'a, F> = Option<&'a [Complex<F>]>;

pub trait Fourier<F>: Send + Sync {
    /// For the length that was planned.
    fn run(
        &mut self,
        values: Input<'_, F>,
        out: &mut [Complex<F>],
        direction: Direction,
    ) -> Result<()>;
}

/// The largest tile of any instruction set, in values.
const TILE: usize = 128;

pub struct Natural<S, F> {
    embedding: ComplexValues<S, F>,
    /// The length, or one tile if that is more.
    size: usize,
    by_lane: LaneTwiddles<F>,
    scratch: Buffer,
}

impl<S: Simd, F: Real> Natural<S, F> {
    /// For a length that is a power of two.
    pub fn new(embedding: ComplexValues<S, F>, len: usize) -> Result<Self> {
        Tables::<F>::build()?;
        let lanes = ComplexRing::<S, F>::LANES;
        let size = len.max(ComplexRing::<S, F>::SIDE.max(4) * lanes);
        let by_lane = ComplexRing::<S, F>::by_lane(size / lanes);
        Ok(Self { embedding, size, by_lane, scratch: Buffer::holding::<Complex<F>>(size)? })
    }
}

impl<S: Simd, F: Real> Fourier<F> for Natural<S, F> {
    fn run(
        &mut self,
        values: Input<'_, F>,
        out: &mut [Complex<F>],
        direction: Direction,
    ) -> Result<()> {
        let Self { ref embedding, size, ref by_lane, ref mut scratch } = *self;
        let root = Root::new(embedding, Layout { size, node: 0, eighths: ROWS }, false);
        root.load_bare(values.unwrap_or(out), scratch);
        root.walk(scratch, Task::Descend);
        let spectrum = root.vectors(scratch);
        let ring = embedding.ring(spectrum.len());
        let scale = F::from_f64(1.0 / out.len() as f64);
        let finish = |out: &mut [Complex<F>]| match direction {
            Direction::Forward => vectorized!(embedding.0, move || ring
                .natural_order::<true>(spectrum, by_lane, scale, out)),
            Direction::Inverse => vectorized!(embedding.0, move || ring
                .natural_order::<false>(spectrum, by_lane, scale, out)),
        };
        if out.len() == size {
            finish(out);
            return Ok(());
        }
        // Padding with zeros has put more points between the ones that are asked for.
        let mut dense = [Complex::default(); TILE];
        let step = size / out.len();
        finish(&mut dense[..size]);
        out.iter_mut().zip(dense.iter().step_by(step)).for_each(|(slot, &value)| *slot = value);
        Ok(())
    }
}
