//! Correctly rounded floats. Floats are integers times powers of two, so their product is an exact
//! integer product, and complex ones are laid out as a longer real sequence.

mod assembly;
mod bands;
mod leading;
mod nearest;
mod sums;

use num_complex::Complex;

use super::float::non_finite::NonFinite;
use super::float::{FloatValue, ToComplex, conjugation, fold_of};
use super::kind::{Kind, Numbers};
use crate::arith::complex::Real;
use crate::plan::{
    BoxedProduct, Converted, Cycle, Fold, Padding, Problem, Product, Report, Twist, Wrap,
};
use crate::{Error, Result};
use assembly::places;
use sums::ExactSums;

/// Correctly rounded convolution of `f32`, `f64` and [`Complex`] values.
///
/// Each output is the exact sum of exact products, rounded once to nearest even. Zeros are zeros,
/// non-negative input gives non-negative output, tails keep their relative accuracy, and the bits
/// are the same on every processor, method and thread count. An exact zero is `+0.0`. Values that
/// are not finite behave as with [`Float`](crate::Float).
///
/// It takes at most O(n log n) times the span of the operands' exponents, empty stretches and a few
/// outliers aside. The wraps
/// are those with c = 1, −1 and i.
///
/// ```
/// use faltung::{Convolution, Rounded};
///
/// let product = Convolution::new(Rounded).run(&[1e100, 1.0, -1e100], &[1.0, 1.0, 1.0])?;
/// assert_eq!(product[2], 1.0);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Rounded;

macro_rules! rounded {
    ($($value:ty: $product:ident),*) => {$(
        impl Numbers<$value> for Rounded {
            type Output = $value;

            fn kind(self) -> Kind<$value, $value> {
                let kind = Kind::new(|_, wrap, problem| $product(with_wrap(problem, wrap)?));
                Kind { conjugate: conjugation(), ..kind }
            }
        }
    )*};
}

rounded!(f32: real, f64: real, Complex<f32>: complex, Complex<f64>: complex);

fn with_wrap<T: FloatValue>(problem: Problem, wrap: &Wrap<T>) -> Result<Problem> {
    match fold_of(wrap)? {
        Fold::Planned(cycle) => Ok(problem.with_cycle(cycle)),
        Fold::Horner(..) => Err(Error::UnsupportedWrap(
            "correctly rounded floats wrap modulo x^n − c only for c = 1, −1 and i",
        )),
    }
}

fn real<F: Real + FloatValue<Part = F>>(problem: Problem) -> Result<BoxedProduct<F, F>> {
    Ok(Box::new(RealProduct { sums: ExactSums::new(problem), non_finite: NonFinite::default() }))
}

struct RealProduct {
    sums: ExactSums,
    non_finite: NonFinite,
}

impl<F: Real + FloatValue<Part = F>> Product<F, F> for RealProduct {
    fn run(&mut self, a: &[F], b: &[F], out: &mut [F]) -> Result<()> {
        self.run_padded(a, b, out, None)
    }

    #[inline]
    fn run_padded(
        &mut self,
        a: &[F],
        b: &[F],
        out: &mut [F],
        padding: Option<&dyn Padding>,
    ) -> Result<()> {
        if self.sums.run([a, b], out)? {
            Ok(())
        } else {
            self.non_finite.mark(&self.sums.problem, [a, b], out, padding)
        }
    }

    fn report(&self) -> Report {
        self.sums.report().holding(self.non_finite.bytes())
    }
}

impl<F: Real> Product<F, Complex<F>> for ExactSums
where
    Complex<F>: FloatValue<Part = F>,
{
    fn run(&mut self, a: &[F], b: &[F], out: &mut [Complex<F>]) -> Result<()> {
        Self::run(self, [a, b], out).map(drop)
    }

    fn report(&self) -> Report {
        Self::report(self)
    }
}

/// Where the parts of complex values go in a real sequence.
#[derive(Clone, Copy)]
enum Interleaving {
    Triples,
    /// Modulo `x^n − i`, i is `x^n`. And since `x^4n` is 1, each further period can move up by 4n,
    /// out of the way of the imaginary parts before it.
    Periods(usize),
}

impl Interleaving {
    fn places(self, index: usize) -> [usize; 2] {
        match self {
            Self::Triples => [3 * index, 3 * index + 1],
            Self::Periods(n) => [0, n].map(|part| index + index / n * 4 * n + part),
        }
    }

    fn len(self, values: usize) -> usize {
        self.places(values - 1)[1] + 1
    }
}

fn complex<F: Real>(problem: Problem) -> Result<BoxedProduct<Complex<F>, Complex<F>>>
where
    Complex<F>: FloatValue<Part = F>,
    ToComplex<Rounded>: Numbers<F, Output = Complex<F>>,
{
    let mut real_problem = problem.clone();
    let (interleaving, real): (_, BoxedProduct<F, Complex<F>>) = match real_problem.cycle.take() {
        Some(Cycle { period, twist: Twist::I }) => {
            real_problem.lens = real_problem.lens.map(|len| Interleaving::Periods(period).len(len));
            (
                Interleaving::Periods(period),
                ToComplex(Rounded).kind().product(&Wrap::Imaginary(period), real_problem)?,
            )
        }
        cycle => {
            let places = places::<Complex<F>>();
            real_problem.lens = real_problem.lens.map(|len| Interleaving::Triples.len(len));
            real_problem.window =
                places * real_problem.window.start..places * real_problem.window.end;
            real_problem.cycle =
                cycle.map(|cycle| Cycle { period: places * cycle.period, ..cycle });
            (Interleaving::Triples, Box::new(ExactSums::new(real_problem)))
        }
    };
    let (operands, non_finite) = Default::default();
    Ok(Box::new(ComplexProduct { real, interleaving, problem, operands, non_finite }))
}

struct ComplexProduct<F> {
    real: BoxedProduct<F, Complex<F>>,
    interleaving: Interleaving,
    problem: Problem,
    operands: Converted,
    non_finite: NonFinite,
}

impl<F: Real> Product<Complex<F>, Complex<F>> for ComplexProduct<F>
where
    Complex<F>: FloatValue<Part = F>,
{
    fn run(&mut self, a: &[Complex<F>], b: &[Complex<F>], out: &mut [Complex<F>]) -> Result<()> {
        self.run_padded(a, b, out, None)
    }

    #[inline]
    fn run_padded(
        &mut self,
        a: &[Complex<F>],
        b: &[Complex<F>],
        out: &mut [Complex<F>],
        padding: Option<&dyn Padding>,
    ) -> Result<()> {
        let (interleaving, mut finite) = (self.interleaving, true);
        let [real_a, real_b] = self.operands.fill(
            [a, b],
            |len| interleaving.len(len),
            |_, values, parts: &mut [F]| {
                parts.fill(F::zero());
                for (index, value) in values.iter().enumerate() {
                    let [re, im] = interleaving.places(index);
                    if value.re.is_finite() && value.im.is_finite() {
                        (parts[re], parts[im]) = (value.re, value.im);
                    } else {
                        finite = false;
                    }
                }
                Ok(())
            },
        )?;
        self.real.run(real_a, real_b, out)?;
        if finite { Ok(()) } else { self.non_finite.mark(&self.problem, [a, b], out, padding) }
    }

    fn report(&self) -> Report {
        self.real.report().holding(self.operands.bytes() + self.non_finite.bytes())
    }
}
