//! What the layers above need from a kind of number.

use std::mem::needs_drop;

use super::crt::Crt;
use crate::plan::array::{Operand, Periods, StencilRequest};
use crate::plan::{BoxedMixer, BoxedProduct, CostModel, Problem, Wrap};
use crate::support::element::copy;
use crate::support::{reserved, zeroed};
use crate::{Backend, Element, Result};

/// A kind of number for values of type `T`: one of those that the [crate's page](crate) lists.
/// It cannot be implemented elsewhere.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not take values of type `{T}`",
    note = "`convolve` and `Float` take `f32`, `f64` and `Complex`",
    note = "`convolve_mod` and `Modular` take `u32`, `u64`, `i32` and `i64`",
    note = "`Convolution::new(Integers::<i64>::new())` is exact on integers of 8 to 64 bits, and \
            `BigIntegers` on wider ones"
)]
pub trait Numbers<T> {
    /// The type of the outputs.
    type Output;

    // Nothing outside this crate can name or make a `Kind`, which seals the trait.
    #[doc(hidden)]
    fn kind(self) -> Kind<T, Self::Output>;
}

pub type Add<O> = fn(&mut [O], &[O]);
/// Given the modulus, computes a product of arrays by a stencil, or returns false.
type RunStencil<T, O> =
    fn(u128, &mut StencilRequest<'_>, [&Operand<'_, T>; 2], &mut [O]) -> Result<bool>;
/// From the problem of one pair of channels, the kernels by outputs, and the number of inputs.
type BuildMixer<T, O> = fn(Problem, Vec<T>, usize) -> Result<BoxedMixer<T, O>>;
type Build<T, O> = fn(u128, &Wrap<T>, Problem) -> Result<BoxedProduct<T, O>>;

/// A kind of number with its type erased.
pub struct Kind<T, O> {
    /// The modulus, for the kind that has one.
    pub(super) modulus: u128,
    pub(super) build: Build<T, O>,
    pub(crate) zeros: fn(usize) -> Result<Vec<O>>,
    /// For complex values.
    pub(crate) conjugate: Option<fn(&mut [T])>,
    /// Those of the kernels that its FFTs run on.
    pub(super) costs: fn(Backend) -> CostModel,
    /// Given the modulus. `None` for a kind with no transforms across lines.
    pub(super) periods: fn(u128) -> Option<Periods>,
    pub(super) stencil: Option<RunStencil<T, O>>,
    /// Adds outputs to outputs, for the kind whose results may be summed from parts.
    pub(crate) add: Option<Add<O>>,
    /// For that kind too.
    pub(crate) mixer: Option<BuildMixer<T, O>>,
}

impl<T, O> Clone for Kind<T, O> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T, O> Kind<T, O> {
    pub(super) fn new(build: Build<T, O>) -> Self
    where
        O: bytemuck::Zeroable,
    {
        Self::with_zeros(build, zeroed)
    }

    pub(super) fn with_zeros(build: Build<T, O>, zeros: fn(usize) -> Result<Vec<O>>) -> Self {
        Self {
            modulus: 0,
            build,
            zeros,
            conjugate: None,
            costs: Crt::costs,
            periods: |_| None,
            stencil: None,
            add: None,
            mixer: None,
        }
    }

    /// The problem has no cycle yet: `wrap` decides it.
    pub(crate) fn product(&self, wrap: &Wrap<T>, problem: Problem) -> Result<BoxedProduct<T, O>> {
        (self.build)(self.modulus, wrap, problem)
    }
}

impl<T: Element, O> Kind<T, O> {
    /// Sets `out` to the values in reverse order, conjugated.
    pub(crate) fn reflect_into(&self, values: &[T], out: &mut Vec<T>) -> Result<()> {
        if out.capacity() < values.len() {
            *out = reserved(values.len())?;
        }
        if needs_drop::<T>() {
            // Only integers own memory, and they are their own conjugates.
            out.resize(values.len(), T::default());
            return copy(values, out).map(|()| out.reverse());
        }
        out.clear();
        out.extend(values.iter().rev().cloned());
        self.conjugate.inspect(|conjugate| conjugate(out));
        Ok(())
    }
}
