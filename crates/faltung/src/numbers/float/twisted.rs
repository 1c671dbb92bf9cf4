//! Floats modulo `x^n − c` for a general c, whose linear product may overflow where the result does not.

use bytemuck::cast_slice_mut;
use num_traits::{Float, Zero};

use super::scaling::{self, Survey, replace_non_finite, scale};
use super::value::FloatValue;
use crate::plan::composed::MakeProduct;
use crate::plan::{BoxedProduct, Padding, Problem, Product, Report, horner};
use crate::support::{Buffer, Slice, SliceMut};
use crate::{Backend, Error, Result};

/// The product of a periodic line, folded from the products that `linear` makes. With `keeps_tails`, a
/// second attempt that would lose small values is refused.
pub fn product<T: FloatValue>(
    problem: Problem,
    constant: T,
    linear: MakeProduct<'_>,
    keeps_tails: bool,
) -> Result<BoxedProduct> {
    let backend = problem.backend;
    let fold: horner::Fold = Box::new(move |terms, stride, out| {
        let terms = terms.cast::<T>();
        for (index, slot) in out.cast::<T>().iter_mut().enumerate() {
            *slot = horner::sum(terms, index, stride, |sum, &term| Ok(sum * constant + term))?;
        }
        Ok(())
    });
    let folded = horner::folded(problem, T::VALUE_TYPE, linear, fold)?;
    Ok(Box::new(Twisted::<T> {
        folded,
        backend,
        keeps_tails,
        scaled: Buffer::default(),
        values: Default::default(),
    }))
}

struct Twisted<T> {
    folded: BoxedProduct,
    backend: Backend,
    keeps_tails: bool,
    /// The scaled first operand and its outputs, for a second attempt.
    scaled: Buffer,
    values: std::marker::PhantomData<T>,
}

impl<T: FloatValue> Product for Twisted<T> {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        mut out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        self.folded.run(a, b, out.reborrow(), None)?;
        let survey = |values: Slice<'_>| Survey::of::<T::Part>(self.backend, values.cast());
        if survey(out.as_slice()).finite {
            return Ok(());
        }
        // The first operand takes the whole shift, since the second may be kept.
        let shifts = scaling::shifts::<T::Part>([survey(a), survey(b)], [a.len(), b.len()]);
        let shift = shifts[0] + shifts[1];
        if shift < 0 {
            let (scaled, again) =
                self.scaled.values::<T>(a.len() + out.len())?.split_at_mut(a.len());
            scaled.copy_from_slice(a.cast());
            scale::<T::Part>(cast_slice_mut(scaled), shift);
            scaling::restore_signs::<T::Part>(a.cast(), cast_slice_mut(scaled));
            self.folded.run(Slice::of(scaled), b, SliceMut::of(again), None)?;
            let is_lost = |(first, scaled): (&T::Part, &T::Part)| {
                !first.is_finite() && (scaled.is_zero() || scaled.is_subnormal())
            };
            let has_lost = || {
                T::parts(scaled).iter().any(|part| part.is_subnormal())
                    || out.as_slice().cast().iter().zip(T::parts(again)).any(is_lost)
            };
            if self.keeps_tails && has_lost() {
                return Err(Error::Imprecise(
                    "the product overflows before the twist folds it, and to scale it down would lose its \
                     small values; scale the operands, or ask for the fast bound",
                ));
            }
            scale::<T::Part>(cast_slice_mut(again), -shift);
            replace_non_finite(out.cast(), T::parts(again));
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.folded.report().holding(self.scaled.bytes())
    }
}
