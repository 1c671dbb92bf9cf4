//! Plans: a product made ready for arrays of fixed shapes.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::array::Array;
use super::strided::Strided;
use crate::api::DynPlan;
use crate::api::builder::described;
use crate::support::SliceMut;
use crate::support::element::zeros;
use crate::{Element, Result};

/// A convolution or correlation of arrays of fixed shapes. `Display` says what was chosen.
///
/// It keeps its scratch between runs. With several axes, it also keeps the transform of a kernel that
/// stays the same and is at most a quarter of the other operand.
pub struct Plan<T, O = T> {
    pub(crate) plan: DynPlan,
    types: PhantomData<fn(T) -> O>,
}

described!(Plan, plan);

// The boxed products would take these traits away, though they hold only scratch and tables.
impl<T, O> UnwindSafe for Plan<T, O> {}
impl<T, O> RefUnwindSafe for Plan<T, O> {}

impl<T: Element, O: Element> Plan<T, O> {
    pub(super) fn of(plan: DynPlan) -> Self {
        Self { plan, types: PhantomData }
    }

    /// The shape of the result.
    pub fn output_shape(&self) -> &[usize] {
        self.plan.output_shape()
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.plan.output_len()
    }

    /// Computes the product of values in row-major order.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into).
    pub fn run(&mut self, a: &[T], b: &[T]) -> Result<Array<O>> {
        let mut values = zeros(self.output_len())?;
        self.run_into(a, b, &mut values)?;
        Ok(Array { values, shape: self.output_shape().to_vec() })
    }

    /// Computes the product into `out`, in row-major order.
    ///
    /// # Errors
    /// Those of [`crate::Plan::run_into`]. The index of an overflow is one of `out`.
    pub fn run_into(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.plan.check_lens([a.len(), b.len(), out.len()])?;
        self.plan.run_typed(a, b, out)
    }

    /// Like [`run_into`](Self::run_into), for operands in any layout.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into), or an operand has another shape than planned.
    pub fn run_strided(
        &mut self,
        a: &Strided<'_, T>,
        b: &Strided<'_, T>,
        out: &mut [O],
    ) -> Result<()> {
        self.plan.run(&a.operand(), &b.operand(), SliceMut::of(out))
    }
}
