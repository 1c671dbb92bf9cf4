//! A product by FFT: down the tree on both operands, multiply the leaves, and back up.

use std::ops::Add;

use super::layout::Layout;
use super::root::Root;
use crate::arith::{Embedding, ROWS, Ring, SumOfProducts, Task, Term};
use crate::simd::{Plain, Simd, vectorized};
use crate::support::{CacheLine, lines_for};

/// For floats, the sums of squares of the two operands. They tell whether a result can be trusted.
#[derive(Clone, Copy, Default)]
pub struct Energy(pub f64, pub f64);

impl Add for Energy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

/// The second operand of a product.
pub enum Second<'a, T> {
    /// With storage for its spectrum.
    Values(&'a [T], &'a mut [CacheLine]),
    Spectrum(&'a [CacheLine]),
    SameAsFirst,
}

/// The FFT products of one kind of value. Operands are no longer than `layout.len()`.
pub trait Fft<T>: Send + Sync {
    /// Writes the spectrum of a second operand, and returns that operand's energy.
    fn spectrum(
        &self,
        layout: Layout,
        values: &[T],
        spectrum: &mut [CacheLine],
        parallel: bool,
    ) -> f64;

    /// Writes the product's coefficients from `start` on, which end within `layout.len()`.
    #[expect(clippy::too_many_arguments)]
    fn multiply(
        &self,
        layout: Layout,
        first: &[T],
        second: Second<'_, T>,
        start: usize,
        out: &mut [T],
        scratch: &mut [CacheLine],
        parallel: bool,
    ) -> Energy;

    /// Writes the spectrum of a factor of `sum`, and returns that factor's energy.
    fn factor(&self, layout: Layout, values: &[T], spectrum: &mut [CacheLine]) -> f64;

    /// Like `multiply`, for a sum of products of factors whose spectra lie so many lines apart.
    fn sum(
        &self,
        layout: Layout,
        spectra: (&[CacheLine], usize),
        terms: &[Term],
        start: usize,
        out: &mut [T],
        scratch: &mut [CacheLine],
    );

    /// Whether `b` is `a` reversed and conjugated, and `autocorrelate` can use that within so many
    /// lines of scratch.
    fn is_reflection(&self, layout: Layout, a: &[T], b: &[T], lines: usize) -> bool;

    /// Writes `A(x)·conj(A)(1/x)` with one transform of `values`: for each window, the coefficients
    /// from its start on. Returns the energy of `values`.
    fn autocorrelate(
        &self,
        layout: Layout,
        values: &[T],
        windows: [(usize, &mut [T]); 2],
        scratch: &mut [CacheLine],
        parallel: bool,
    ) -> f64;
}

impl<P: Embedding> Fft<P::Value> for P {
    fn spectrum(
        &self,
        layout: Layout,
        values: &[P::Value],
        spectrum: &mut [CacheLine],
        parallel: bool,
    ) -> f64 {
        Root::new(self, layout, parallel).forward(values, spectrum, true)
    }

    fn multiply(
        &self,
        layout: Layout,
        first: &[P::Value],
        second: Second<'_, P::Value>,
        start: usize,
        out: &mut [P::Value],
        scratch: &mut [CacheLine],
        parallel: bool,
    ) -> Energy {
        let root = Root::new(self, layout, parallel);
        let first_energy = root.load(first, scratch, false);
        let (task, second_energy) = match second {
            Second::Values(values, lines) => {
                let energy = root.load(values, lines, true);
                (Task::Multiply(root.vectors_mut(lines)), energy)
            }
            Second::Spectrum(lines) => (Task::MultiplyBySpectrum(root.vectors(lines)), 0.0),
            Second::SameAsFirst => (Task::Square, first_energy),
        };
        root.walk(scratch, task);
        root.store(scratch, start, out);
        Energy(first_energy, second_energy)
    }

    fn factor(&self, layout: Layout, values: &[P::Value], spectrum: &mut [CacheLine]) -> f64 {
        Root::new(self, layout, false).forward(values, spectrum, false)
    }

    fn sum(
        &self,
        layout: Layout,
        (lines, pitch): (&[CacheLine], usize),
        terms: &[Term],
        start: usize,
        out: &mut [P::Value],
        scratch: &mut [CacheLine],
    ) {
        let root = Root::new(self, layout, false);
        let pitch = pitch * size_of::<CacheLine>() / size_of::<P::Vector>();
        let sum = SumOfProducts { spectra: Plain::view(root.simd(), lines), pitch, terms };
        root.walk(scratch, Task::Sum(&sum, 0));
        root.store(scratch, start, out);
    }

    fn is_reflection(&self, layout: Layout, a: &[P::Value], b: &[P::Value], lines: usize) -> bool {
        const CHUNK: usize = 64;
        let spectra = if P::Ring::CONJUGATES { 1 } else { 2 };
        let agree = |(a, b): (&[P::Value], &[P::Value])| {
            a.iter().zip(b.iter().rev()).fold(true, |all, (&a, &b)| all & (P::conjugate(a) == b))
        };
        a.len() == b.len()
            && agree((&a[..1], &b[b.len() - 1..]))
            && (layout.node == 0 || P::PLANES == 2)
            && lines >= spectra * lines_for::<P::Value>(layout.size)
            && vectorized!(self.ring(1).simd(), || a.chunks(CHUNK).zip(b.rchunks(CHUNK)).all(agree))
    }

    fn autocorrelate(
        &self,
        layout: Layout,
        values: &[P::Value],
        windows: [(usize, &mut [P::Value]); 2],
        scratch: &mut [CacheLine],
        parallel: bool,
    ) -> f64 {
        let root = Root::new(self, Layout { eighths: ROWS, ..layout }, parallel);
        let (children, spare) = scratch.split_at_mut(lines_for::<P::Value>(layout.size));
        let energy = root.load(values, children, false);
        root.times_reflection(children, spare);
        for (start, out) in windows.into_iter().filter(|window| !window.1.is_empty()) {
            root.store(children, start, out);
        }
        energy
    }
}
