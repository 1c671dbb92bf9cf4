//! Fast floats. A product is first tried as it stands. The energies that come back with it tell
//! whether anything overflowed, underflowed or was not finite; only then is there a second attempt.

mod imaginary;
mod mixer;
pub(super) mod non_finite;
pub mod scaling;
mod stencil;
mod value;

use bytemuck::cast_slice_mut;
use num_complex::Complex;
use num_traits::Zero;

use super::kind::{Kind, Numbers};
use crate::kernels::fft::Energy;
use crate::plan::array::Periods;
use crate::plan::{
    BoxedProduct, Converted, CostModel, Cycle, Executor, Fold, Padding, Problem, Product, Report,
    Twist, Wrap, twist,
};
use crate::support::{Buffer, carve, lines_for};
use crate::{Backend, Error, Result};
pub use imaginary::ToComplex;
use non_finite::NonFinite;
use scaling::{Survey, replace_non_finite, scale};
pub use value::{FloatValue, conjugation};

/// Fast floating-point convolution of `f32`, `f64` and [`Complex`] values.
///
/// Every output is within [`Convolution::error_bound`](crate::Convolution::error_bound) of the
/// truth: a bound for the whole result, so outputs far below the largest lose their relative
/// accuracy. [`Rounded`](crate::Rounded) keeps it.
///
/// NaN and infinities appear where the definition puts them and nowhere else; for complex values,
/// exactly the outputs that a non-finite value touches are not finite. Very large and very small
/// magnitudes are scaled, so nothing overflows or underflows on the way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Float;

macro_rules! floats {
    ($($value:ty),*) => {$(
        impl Numbers<$value> for Float {
            type Output = $value;

            fn kind(self) -> Kind<$value, $value> {
                Kind {
                    conjugate: conjugation(),
                    costs: costs::<$value>,
                    periods: |_| Some(Periods::All),
                    stencil: Some(stencil::run),
                    add: Some(add),
                    mixer: Some(mixer::FloatMixer::boxed),
                    ..Kind::new(|_, wrap, problem| product(wrap, problem))
                }
            }
        }
    )*};
}

floats!(f32, f64, Complex<f32>, Complex<f64>);

fn add<T: FloatValue>(sums: &mut [T], terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + term);
}

fn costs<T: FloatValue>(backend: Backend) -> CostModel {
    CostModel::of(T::kernels(backend).profile)
}

/// Real values have no i to wrap with.
pub(super) fn fold_of<T: FloatValue>(wrap: &Wrap<T>) -> Result<Fold<'_, T>> {
    if T::I.is_none() && matches!(wrap, Wrap::Imaginary(_)) {
        return Err(Error::UnsupportedWrap(
            "the imaginary wrap gives complex outputs; for real input, use the numbers ToComplex",
        ));
    }
    let twists =
        [(Some(T::one()), Twist::One), (Some(-T::one()), Twist::MinusOne), (T::I, Twist::I)];
    Ok(wrap
        .fold(|&constant| twists.iter().find(|pair| pair.0 == Some(constant)).map(|pair| pair.1)))
}

fn product<T: FloatValue>(wrap: &Wrap<T>, problem: Problem) -> Result<BoxedProduct<T, T>> {
    let (period, constant) = match fold_of(wrap)? {
        Fold::Horner(period, &constant) => (period, constant),
        Fold::Planned(cycle) => {
            match (FloatProduct::boxed(problem.clone().with_cycle(cycle))?, cycle, T::I) {
                (Some(product), ..) => return Ok(product),
                (None, Some(Cycle { period, twist: Twist::I }), Some(i)) => (period, i),
                _ => return Err(problem.no_method()),
            }
        }
    };
    let linear =
        |problem: Problem| FloatProduct::boxed(problem.clone())?.ok_or_else(|| problem.no_method());
    let (backend, step) = (problem.backend, move |sum, &term: &T| Ok(Some(sum * constant + term)));
    let folded = twist::folded(problem, period, linear, step, Some)?;
    Ok(Box::new(TwistedProduct { folded, backend, scaled: Buffer::default() }))
}

/// A fold by a general constant, whose linear product may overflow where the result does not.
struct TwistedProduct<T> {
    folded: BoxedProduct<T, T>,
    backend: Backend,
    scaled: Buffer,
}

impl<T: FloatValue> Product<T, T> for TwistedProduct<T> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        self.folded.run(a, b, out)?;
        let survey = |values: &[T]| Survey::of(self.backend, T::parts(values));
        if survey(out).finite {
            return Ok(());
        }
        // The first operand takes the whole shift, since the second may be kept.
        let shift: i32 =
            scaling::shifts::<T::Part>([survey(a), survey(b)], [a.len(), b.len()]).iter().sum();
        if shift < 0 {
            let (scaled, again) = self.scaled.values(a.len() + out.len())?.split_at_mut(a.len());
            scaled.copy_from_slice(a);
            scale::<T::Part>(cast_slice_mut(scaled), shift);
            scaling::restore_signs(T::parts(a), cast_slice_mut(scaled));
            self.folded.run(scaled, b, again)?;
            scale::<T::Part>(cast_slice_mut(again), -shift);
            replace_non_finite(cast_slice_mut(out), T::parts(again));
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.folded.report().holding(self.scaled.bytes())
    }
}

struct FloatProduct<T> {
    executor: Executor<T>,
    /// Direct sums lose nothing by small magnitudes.
    transforms: bool,
    problem: Problem,
    scaled: Converted,
    /// Direct sums of the scaled operands.
    scaled_sums: Buffer,
    non_finite: NonFinite,
}

impl<T: FloatValue> FloatProduct<T> {
    fn new(problem: Problem) -> Result<Option<Self>> {
        let executor = Executor::cheapest(T::kernels(problem.backend), &problem, |_| true)?;
        Ok(executor.map(|executor| {
            let (transforms, (scaled, scaled_sums, non_finite)) =
                (executor.has_fft(), Default::default());
            Self { executor, transforms, problem, scaled, scaled_sums, non_finite }
        }))
    }

    fn boxed(problem: Problem) -> Result<Option<BoxedProduct<T, T>>> {
        let Some(mut product) = Self::new(problem)? else { return Ok(None) };
        if product.problem.keeps_kernel {
            product.reserve()?;
        }
        Ok(Some(Box::new(product)))
    }

    /// A stream's signal may fade to where it must be scaled, and a stream must not allocate.
    fn reserve(&mut self) -> Result<()> {
        self.scaled.reserve::<T>(self.problem.lens)?;
        self.scaled_sums.grow(if self.transforms {
            0
        } else {
            lines_for::<T>(self.problem.window.len())
        })
    }

    #[cold]
    fn run_guarded(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [T],
        padding: Option<&dyn Padding>,
    ) -> Result<()> {
        let backend = self.problem.backend;
        let surveys = [a, b].map(|values| Survey::of(backend, T::parts(values)));
        let shifts = scaling::shifts::<T::Part>(surveys, [a.len(), b.len()]);
        let finite = surveys.iter().all(|survey| survey.finite);
        // Scaling loses the smallest values, so of direct sums only those that overflow are scaled.
        let shifts_for_all = if self.transforms { shifts } else { [0, 0] };
        if !finite || shifts_for_all != [0, 0] {
            self.run_scaled([a, b], shifts_for_all, out)?;
        }
        // An operand that overflows as it is folded spoils other sums too, so that is mended first.
        let folds = |len: usize| self.problem.cycle.map_or(1, |cycle| len.div_ceil(cycle.period));
        let least =
            |shift: i32, len| shift.clamp(-(folds(len).next_power_of_two().ilog2() as i32), 0);
        for shifts in [[least(shifts[0], a.len()), least(shifts[1], b.len())], shifts] {
            if self.transforms || shifts == [0, 0] || Survey::of(backend, T::parts(out)).finite {
                continue;
            }
            self.scaled_sums.grow(lines_for::<T>(out.len()))?;
            let mut buffer = std::mem::take(&mut self.scaled_sums);
            let again = carve(&mut buffer, out.len()).0;
            self.run_scaled([a, b], shifts, again)?;
            replace_non_finite(cast_slice_mut(out), T::parts(again));
            self.scaled_sums = buffer;
        }
        if finite { Ok(()) } else { self.non_finite.mark(&self.problem, [a, b], out, padding) }
    }

    /// The product of the finite values, computed on them times `2^shifts`.
    fn run_scaled(&mut self, [a, b]: [&[T]; 2], shifts: [i32; 2], out: &mut [T]) -> Result<()> {
        let [scaled_a, scaled_b] = self.scaled.fill(
            [a, b],
            |len| len,
            |operand, values, scaled: &mut [T]| {
                for (slot, &part) in cast_slice_mut(scaled).iter_mut().zip(T::parts(values)) {
                    *slot = if num_traits::Float::is_finite(part) { part } else { T::Part::zero() };
                }
                scale::<T::Part>(cast_slice_mut(scaled), shifts[operand]);
                Ok(())
            },
        )?;
        self.executor.multiply_other(scaled_a, scaled_b, out)?;
        scale::<T::Part>(cast_slice_mut(out), -shifts[0] - shifts[1]);
        Ok(())
    }
}

impl<T: FloatValue> Product<T, T> for FloatProduct<T> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        self.run_padded(a, b, out, None)
    }

    /// As a call from `run`, this would take its output through the stack, which stalls a load.
    #[inline(always)]
    fn run_padded(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [T],
        padding: Option<&dyn Padding>,
    ) -> Result<()> {
        let Energy(first, second) = self.executor.multiply(a, b, out)?;
        let (least, most) = scaling::safe_energies::<T::Part>();
        let is_safe = |energy: f64| energy <= most && (energy >= least || !self.transforms);
        if is_safe(first) && is_safe(second) {
            Ok(())
        } else {
            self.run_guarded(a, b, out, padding)
        }
    }

    fn run_reflected(&mut self, a: &[T], b: &[T], out: &mut [T]) -> bool {
        self.executor.multiply_reflected(a, b, out)
    }

    fn report(&self) -> Report {
        let scaled = self.scaled.bytes() + self.scaled_sums.bytes();
        self.executor.report().holding(scaled + self.non_finite.bytes())
    }
}
