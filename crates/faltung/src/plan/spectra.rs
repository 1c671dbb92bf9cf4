//! Sums of products in which each operand and each sum is transformed once.

use super::cost::CostModel;
use super::planner::shared_layout;
use super::problem::{Problem, Twist};
use super::strategy::spectrum_lines;
use crate::Result;
use crate::arith::{ROWS, Term};
use crate::kernels::Kernels;
use crate::kernels::fft::{Fft, Layout};
use crate::support::{Buffer, Value};

/// The spectra of some operands, each at a place of its own.
pub struct Spectra<T> {
    fft: Box<dyn Fft<T>>,
    layout: Layout,
    /// The first output of the window.
    start: usize,
    /// The scratch for a sum, followed by the spectra.
    lines: Buffer,
}

impl<T: Value> Spectra<T> {
    /// Makes room for `places` spectra, for terms that each have the shape of this linear problem.
    /// Returns `None` if the terms are quicker one by one, or if the modulus lacks the roots of
    /// unity.
    pub fn new(kernels: &Kernels<T>, problem: &Problem, places: usize) -> Result<Option<Self>> {
        let layout = shared_layout(&CostModel::of(kernels.profile), problem);
        layout.map_or(Ok(None), |layout| Self::of(kernels, layout, problem.window().start, places))
    }

    /// Makes room for `places` spectra of floats, for blocks of `size` values whose first `overlap` outputs
    /// are dropped. The size is a power of two that has a transform.
    pub fn of_blocks(
        kernels: &Kernels<T>,
        size: usize,
        overlap: usize,
        places: usize,
    ) -> Result<Self> {
        let is_real = kernels.profile.fft.is_some_and(|limits| limits.real);
        let node = if is_real { Twist::I } else { Twist::One } as usize;
        let spectra = Self::of(kernels, Layout { size, node, eighths: ROWS }, overlap, places)?;
        Ok(spectra.expect("floats have every root of unity"))
    }

    fn of(
        kernels: &Kernels<T>,
        layout: Layout,
        start: usize,
        places: usize,
    ) -> Result<Option<Self>> {
        let Some(limits) = kernels.profile.fft else { return Ok(None) };
        let lines = Buffer::new(spectrum_lines::<T>(layout).saturating_mul(places + 1))?;
        let fft = (kernels.load_fft)(layout.nodes(limits.sizes))?;
        Ok(fft.map(|fft| Self { fft, layout, start, lines }))
    }

    pub fn bytes(&self) -> usize {
        self.lines.bytes()
    }

    /// Stores the spectrum of `values` at `place`, and returns their energy.
    pub fn transform(&mut self, place: usize, values: &[T]) -> f64 {
        let first = (place + 1) * spectrum_lines::<T>(self.layout);
        self.fft.factor(self.layout, values, &mut self.lines[first..])
    }

    /// Writes the window of the sum of the products in `terms`.
    pub fn sum(&mut self, terms: &[Term], out: &mut [T]) {
        let pitch = spectrum_lines::<T>(self.layout);
        let (scratch, spectra) = self.lines.split_at_mut(pitch);
        self.fft.sum(self.layout, (spectra, pitch), terms, self.start, out, scratch);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Backend;

    /// Checks a sum of products of decimal digits, which floats give to far within 1/2.
    fn check<T: Value>(
        kernels: Kernels<T>,
        backend: Backend,
        from: impl Fn(i64) -> T,
        is_near: impl Fn(T, T) -> bool,
    ) {
        let mut rng = fastrand::Rng::with_seed(8);
        let terms =
            [(0, 1, false, false), (1, 1, true, true), (2, 0, false, true), (2, 1, true, false)]
                .map(|(a, b, negated, times_x)| Term { factors: [a, b], negated, times_x });
        for len in [512, 640, 768, 896] {
            let operands = [(); 3].map(|()| Vec::from_iter((0..len).map(|_| rng.i64(-9..10))));
            let mut expected = vec![0; 2 * len];
            for Term { factors: [a, b], negated, times_x } in terms {
                for (i, j) in (0..len * len).map(|pair| (pair / len, pair % len)) {
                    let sign = if negated { -1 } else { 1 };
                    expected[i + j + usize::from(times_x)] +=
                        sign * operands[a][i] * operands[b][j];
                }
            }
            let problem = Problem::linear([len + 1, len], 0..2 * len, backend);
            let mut spectra = Spectra::new(&kernels, &problem, 3).unwrap().unwrap();
            for (place, operand) in operands.iter().enumerate() {
                spectra.transform(place, &Vec::from_iter(operand.iter().copied().map(&from)));
            }
            let mut found = vec![from(7); 2 * len];
            spectra.sum(&terms, &mut found);
            let mut pairs = found.into_iter().zip(expected);
            assert!(pairs.all(|(found, sum)| is_near(found, from(sum))), "{len} on {backend}");
        }
    }

    #[test]
    fn a_sum_is_that_of_its_terms() {
        const NARROW: i64 = 998_244_353;
        const WIDE: i64 = 0x3_ffc0_0000_0001;
        for backend in Backend::available() {
            check(
                Kernels::<f32>::float(backend),
                backend,
                |x| x as f32,
                |a, b| (a - b).abs() < 0.1,
            );
            check(
                Kernels::<f64>::float(backend),
                backend,
                |x| x as f64,
                |a, b| (a - b).abs() < 1e-9,
            );
            check(
                Kernels::narrow(backend, NARROW as u32),
                backend,
                |x| x.rem_euclid(NARROW) as u32,
                |a, b| a == b,
            );
            check(
                Kernels::wide(backend, WIDE as u64, false),
                backend,
                |x| x.rem_euclid(WIDE) as u64,
                |a, b| a == b,
            );
        }
    }
}
