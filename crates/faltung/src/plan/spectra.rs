//! Sums of products in which each operand and each sum is transformed once.

use super::cost::CostModel;
use super::planner::shared_layout;
use super::problem::Problem;
use super::strategy::spectrum_lines;
use crate::Result;
use crate::arith::Term;
use crate::kernels::Kernels;
use crate::kernels::fft::{Fft, Layout};
use crate::support::{Buffer, Value};

/// The spectra of some operands, each at a place of its own.
pub struct Spectra<T> {
    fft: Box<dyn Fft<T>>,
    layout: Layout,
    /// The first output of the window.
    start: usize,
    /// Scratch for a sum, and then the spectra.
    lines: Buffer,
}

impl<T: Value> Spectra<T> {
    /// For terms that are each like this linear problem. `None` if they are quicker one by one, or the
    /// modulus lacks the roots of unity.
    pub fn new(kernels: &Kernels<T>, problem: &Problem, places: usize) -> Result<Option<Self>> {
        let layout = shared_layout(&CostModel::of(kernels.profile), problem);
        let Some((layout, limits)) = layout.zip(kernels.profile.fft) else { return Ok(None) };
        let lines = Buffer::new(spectrum_lines::<T>(layout).saturating_mul(places + 1))?;
        let fft = (kernels.load_fft)(layout.nodes(limits.sizes))?;
        Ok(fft.map(|fft| Self { fft, layout, start: problem.window.start, lines }))
    }

    /// Returns the energy of `values`.
    pub fn transform(&mut self, place: usize, values: &[T]) -> f64 {
        let first = (place + 1) * spectrum_lines::<T>(self.layout);
        self.fft.factor(self.layout, values, &mut self.lines[first..])
    }

    /// Writes the window of a sum.
    pub fn sum(&mut self, terms: &[Term], out: &mut [T]) {
        let pitch = spectrum_lines::<T>(self.layout);
        let (scratch, spectra) = self.lines.split_at_mut(pitch);
        self.fft.sum(self.layout, (spectra, pitch), terms, self.start, out, scratch);
    }
}
