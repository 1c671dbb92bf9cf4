//! Correctly rounded floats. Floats are integers times powers of two, so their product is an exact
//! integer product, and complex ones are laid out as a longer real sequence.

mod assembly;
mod bands;
mod compensated;
mod leading;
mod nearest;
mod sums;

use num_complex::Complex;

use super::float::FloatValue;
use super::float::non_finite::NonFinite;
use super::kind::{Family, Kind, Numbers};
use crate::Result;
use crate::arith::complex::Real;
use crate::plan::composed::{run_on_parts, shorter_parts};
use crate::plan::{BoxedProduct, Converted, Padding, Problem, Product, Report, Role, Twist};
use crate::support::{Slice, SliceMut, Type};
use assembly::places;
use sums::ExactSums;

/// With fewer outputs, to plan a product without the zeros at the ends takes longer than it saves.
const LEAST_TRIMMED: usize = 256;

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
    ($($value:ty),*) => {$(
        impl Numbers<$value> for Rounded {
            type Output = $value;

            fn kind(self) -> Kind {
                Kind::of::<$value, $value>(Family::Rounded)
            }
        }
    )*};
}

rounded!(f32, f64, Complex<f32>, Complex<f64>);

/// Builds the correctly rounded product of a line whose twist is 1, −1 or i.
pub(super) fn product(values: Type, problem: Problem) -> Result<BoxedProduct> {
    match values {
        Type::C32 => complex::<f32>(problem),
        Type::C64 => complex::<f64>(problem),
        _ => Ok(RealProduct::boxed(problem)),
    }
}

/// The cost of a product of finite doubles, by the cost model.
pub(super) fn cost(problem: &Problem, operands: [&[f64]; 2]) -> f64 {
    /// The model counts a prime for the top digit, which floats usually give for less.
    const WITH_FLOATS: f64 = 0.8;
    let whole = operands.map(|values| bands::Band::of(problem.backend, values).0);
    if whole.contains(&bands::Band::EMPTY) {
        0.0
    } else {
        WITH_FLOATS * bands::choose(problem, operands, whole).0
    }
}

/// A product of real operands. Its outputs are real, or complex if the operands are complex ones
/// laid out in triples.
struct RealProduct {
    sums: ExactSums,
    non_finite: NonFinite,
}

impl RealProduct {
    fn boxed(problem: Problem) -> BoxedProduct {
        Box::new(Self { sums: ExactSums::new(problem), non_finite: NonFinite::default() })
    }

    fn multiply<F: Real + FloatValue<Part = F>>(
        &mut self,
        operands: [&[F]; 2],
        out: &mut [F],
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let problem = &self.sums.problem;
        if out.len() >= LEAST_TRIMMED
            && let Some(parts) = shorter_parts(problem, operands)
        {
            let make = &|part| Ok(Self::boxed(part));
            return run_on_parts(problem, operands.map(Slice::of), parts, SliceMut::of(out), make);
        }
        let is_finite = self.sums.run(operands, out)?;
        if is_finite {
            Ok(())
        } else {
            self.non_finite.mark(&self.sums.problem, operands, out, padding)
        }
    }
}

impl Product for RealProduct {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        match out.value_type() {
            Type::F32 => self.multiply::<f32>([a.cast(), b.cast()], out.cast(), padding),
            Type::F64 => self.multiply::<f64>([a.cast(), b.cast()], out.cast(), padding),
            Type::C32 => self.sums.run::<Complex<f32>>([a.cast(), b.cast()], out.cast()).map(drop),
            _ => self.sums.run::<Complex<f64>>([a.cast(), b.cast()], out.cast()).map(drop),
        }
    }

    fn report(&self) -> Report {
        self.sums.report().holding(self.non_finite.bytes())
    }
}

/// The layout of the parts of complex values in a real sequence.
#[derive(Clone, Copy)]
enum Interleaving {
    Triples,
    /// A layout for products modulo `x^n − i`, where i is `x^n`. Since `x^4n` is 1, each further
    /// period can move up by 4n, out of the way of the imaginary parts before it.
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

fn complex<F: Real + FloatValue>(problem: Problem) -> Result<BoxedProduct>
where
    Complex<F>: FloatValue<Part = F>,
{
    let imaginary = problem.cycle().filter(|cycle| cycle.twist == Twist::I);
    let interleaving =
        imaginary.map_or(Interleaving::Triples, |cycle| Interleaving::Periods(cycle.period));
    let mut laid_out =
        problem.resized(problem.lens().map(|len| interleaving.len(len)), problem.window());
    let real = if imaginary.is_some() {
        Kind::of::<F, Complex<F>>(Family::Rounded).product(laid_out, None)?
    } else {
        let places = places::<Complex<F>>();
        let axis = &mut laid_out.axes[0];
        axis.window = places * axis.window.start..places * axis.window.end;
        if let Role::Periodic(period) = &mut axis.role {
            *period *= places;
        }
        RealProduct::boxed(laid_out)
    };
    Ok(Box::new(ComplexProduct::<F> {
        real,
        interleaving,
        problem,
        operands: Converted::default(),
        non_finite: NonFinite::default(),
        parts: std::marker::PhantomData,
    }))
}

struct ComplexProduct<F> {
    real: BoxedProduct,
    interleaving: Interleaving,
    problem: Problem,
    operands: Converted,
    non_finite: NonFinite,
    parts: std::marker::PhantomData<F>,
}

impl<F: Real + FloatValue> Product for ComplexProduct<F>
where
    Complex<F>: FloatValue<Part = F>,
{
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        mut out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let operands: [&[Complex<F>]; 2] = [a.cast(), b.cast()];
        let interleaving = self.interleaving;
        let lens = operands.map(|values| interleaving.len(values.len()));
        let mut is_finite = true;
        let real = self.operands.fill(lens, a.is(b), &mut |operand, parts: &mut [F]| {
            parts.fill(F::zero());
            for (index, value) in operands[operand].iter().enumerate() {
                if value.has_finite_parts() {
                    let [re, im] = interleaving.places(index);
                    parts[re] = value.re;
                    parts[im] = value.im;
                } else {
                    is_finite = false;
                }
            }
            Ok(())
        })?;
        self.real.run(Slice::of(real[0]), Slice::of(real[1]), out.reborrow(), None)?;
        if is_finite {
            Ok(())
        } else {
            self.non_finite.mark(&self.problem, operands, out.cast(), padding)
        }
    }

    fn report(&self) -> Report {
        self.real.report().holding(self.operands.bytes() + self.non_finite.bytes())
    }
}
