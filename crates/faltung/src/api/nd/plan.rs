//! Plans: a product made ready for arrays of fixed shapes.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::array::Array;
use super::strided::Strided;
use crate::api::builder::described;
use crate::api::{DynPlan, DynPrepared};
use crate::support::element::zeros;
use crate::support::{Slice, SliceMut};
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

/// A [`Plan`] that keeps its second operand, and that operand's transform.
///
/// With fast floats, a bank of kernels keeps the transform of each, and a signal that meets several of them is
/// transformed once.
///
/// ```
/// use faltung::{Boundary, Float, Window, nd};
///
/// let shift = nd::View::new(&[0.0, 0.0, 1.0], &[1, 3])?;
/// let filter = nd::Convolution::new(Float).window(Window::Same).boundary(Boundary::Wrap);
/// let mut roll = filter.prepare(&[2, 3], &shift)?;
/// assert_eq!(roll.run(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?.values(), [3.0, 1.0, 2.0, 6.0, 4.0, 5.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Prepared<T, O = T> {
    prepared: DynPrepared,
    types: PhantomData<fn(T) -> O>,
}

described!(Prepared, prepared.plan);

impl<T, O> UnwindSafe for Prepared<T, O> {}
impl<T, O> RefUnwindSafe for Prepared<T, O> {}

impl<T: Element, O: Element> Prepared<T, O> {
    pub(super) fn of(prepared: DynPrepared) -> Self {
        Self { prepared, types: PhantomData }
    }

    /// The shape of the result.
    pub fn output_shape(&self) -> &[usize] {
        self.prepared.plan.output_shape()
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.prepared.output_len()
    }

    /// Like [`Plan::run`].
    ///
    /// # Errors
    /// Those of [`Plan::run`].
    pub fn run(&mut self, a: &[T]) -> Result<Array<O>> {
        let mut values = zeros(self.output_len())?;
        self.run_into(a, &mut values)?;
        Ok(Array { values, shape: self.output_shape().to_vec() })
    }

    /// Like [`Plan::run_into`].
    ///
    /// # Errors
    /// Those of [`Plan::run_into`].
    pub fn run_into(&mut self, a: &[T], out: &mut [O]) -> Result<()> {
        self.prepared.run(Slice::of(a), SliceMut::of(out))
    }

    /// Like [`Plan::run_strided`].
    ///
    /// # Errors
    /// Those of [`Plan::run_strided`].
    pub fn run_strided(&mut self, a: &Strided<'_, T>, out: &mut [O]) -> Result<()> {
        self.prepared.run_strided(&a.operand(), SliceMut::of(out))
    }
}
