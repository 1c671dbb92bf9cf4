//! Real operands with a complex result. Modulo `x^n − i`, the real parts are the lower half of the
//! product modulo `x^2n + 1` and the imaginary parts its upper half.

use num_complex::Complex;

use crate::Result;
use crate::arith::complex::Real;
use crate::numbers::kind::{Kind, Numbers};
use crate::plan::windows::concatenated;
use crate::plan::{BoxedProduct, Problem, Product, Report, Wrap};
use crate::support::Buffer;

/// Real input with complex output, as [`Wrap::Imaginary`] gives it: `ToComplex(Float)` or
/// `ToComplex(Rounded)`. With any other wrap the imaginary parts are zero.
///
/// ```
/// use faltung::{Complex, Convolution, Float, ToComplex, Wrap};
///
/// // (1 + 2x)(3 + 4x) = 3 + 10x + 8x², and x² = i.
/// let convolution = Convolution::new(ToComplex(Float)).wrap(Wrap::Imaginary(2));
/// let product = convolution.run(&[1.0, 2.0], &[3.0, 4.0])?;
/// assert_eq!(product, [Complex::new(3.0, 8.0), Complex::new(10.0, 0.0)]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ToComplex<N>(pub N);

macro_rules! to_complex {
    ($($float:ty),*) => {$(
        impl<N: Numbers<$float, Output = $float> + Default> Numbers<$float> for ToComplex<N> {
            type Output = Complex<$float>;

            fn kind(self) -> Kind<$float, Complex<$float>> {
                Kind::new(|_, wrap, problem| product(&N::default().kind(), wrap, problem))
            }
        }
    )*};
}

to_complex!(f32, f64);

struct Paired<F> {
    real: BoxedProduct<F, F>,
    /// Its outputs: real parts at the front, imaginary parts at the back.
    parts: Buffer,
    len: usize,
    has_imaginary_parts: bool,
}

fn product<F: Real>(
    real: &Kind<F, F>,
    wrap: &Wrap<F>,
    problem: Problem,
) -> Result<BoxedProduct<F, Complex<F>>> {
    let window = problem.window.clone();
    let (wrap, ranges) = match *wrap {
        Wrap::Imaginary(period) => {
            let image = window.start + period..window.end + period;
            let is_narrow = window.len() < period / 4;
            let both = window.start..image.end;
            let ranges = if is_narrow { vec![window, image] } else { vec![both] };
            (&Wrap::Negacyclic(2 * period), ranges)
        }
        _ => (wrap, vec![window]),
    };
    let len = ranges.iter().map(ExactSizeIterator::len).sum();
    let has_imaginary_parts = len > problem.window.len();
    let real = concatenated(ranges, |window| real.product(wrap, problem.with_window(window)))?;
    Ok(Box::new(Paired { real, parts: Buffer::holding::<F>(len)?, len, has_imaginary_parts }))
}

impl<F: Real> Product<F, Complex<F>> for Paired<F> {
    fn run(&mut self, a: &[F], b: &[F], out: &mut [Complex<F>]) -> Result<()> {
        let parts = self.parts.values::<F>(self.len)?;
        self.real.run(a, b, parts)?;
        let upper = &parts[self.len - out.len()..];
        for ((slot, &re), &im) in out.iter_mut().zip(&*parts).zip(upper) {
            *slot = Complex::new(re, if self.has_imaginary_parts { im } else { F::zero() });
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.real.report().holding(self.parts.bytes())
    }
}
