//! The DFT at a power of two: the way down from node 0, then a pass that also sorts.

use num_complex::Complex;

use super::{Layout, root::Root};
use crate::{
    Result,
    rings::{
        Port, ROWS, Ring, Task,
        complex::{ComplexRing, ComplexValues, Real, Spread},
    },
    simd::{Buffer, Simd},
};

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
    port: ComplexValues<S, F>,
    /// The length, or one tile if that is more.
    size: usize,
    spread: Spread<F>,
    scratch: Buffer,
}

impl<S: Simd, F: Real> Natural<S, F> {
    /// For a length that is a power of two.
    pub fn new(port: ComplexValues<S, F>, len: usize) -> Result<Self> {
        F::build_tables()?;
        let lanes = ComplexRing::<S, F>::LANES;
        let size = len.max(ComplexRing::<S, F>::SIDE * lanes);
        let spread = ComplexRing::<S, F>::spread(size / lanes);
        Ok(Self { port, size, spread, scratch: Buffer::holding::<Complex<F>>(size)? })
    }
}

impl<S: Simd, F: Real> Fourier<F> for Natural<S, F> {
    fn run(
        &mut self,
        values: Input<'_, F>,
        out: &mut [Complex<F>],
        direction: Direction,
    ) -> Result<()> {
        let Self { ref port, size, ref spread, ref mut scratch } = *self;
        let root = Root::new(port, Layout { size, node: 0, rows: ROWS }, false);
        root.load_bare(values.unwrap_or(out), scratch);
        root.walk(scratch, Task::Descend);
        let spectrum = root.vectors(scratch);
        let (ring, scale) = (port.ring(spectrum.len()), F::from_f64(1.0 / out.len() as f64));
        let finish = |out: &mut [Complex<F>]| match direction {
            Direction::Forward => port.0.vectorize(
                #[inline(always)]
                move || ring.natural_order::<true>(spectrum, spread, scale, out),
            ),
            Direction::Inverse => port.0.vectorize(
                #[inline(always)]
                move || ring.natural_order::<false>(spectrum, spread, scale, out),
            ),
        };
        if out.len() == size {
            finish(out);
            return Ok(());
        }
        // Padding with zeros has put more points between the ones that are asked for.
        let (mut dense, step) = ([Complex::default(); TILE], size / out.len());
        finish(&mut dense[..size]);
        out.iter_mut().zip(dense.iter().step_by(step)).for_each(|(slot, &value)| *slot = value);
        Ok(())
    }
}
