//! Plans: a convolution made ready for operands of fixed lengths.

use super::builder::described;
use super::dyn_plan::{DynPlan, DynPrepared};
use crate::support::element::zeros;
use crate::{Element, Method, Result};

/// A convolution or correlation for operands of fixed lengths. It owns its tables and scratch.
///
/// On one thread, a run on residues or on floats of ordinary magnitude allocates nothing and builds
/// no table, unless it has a boundary or changes the rate. Work that depends on the values may grow the
/// scratch. `Display` says what was chosen.
///
/// ```
/// use faltung::{Convolution, Float};
///
/// let mut plan = Convolution::new(Float).plan(2, 2)?;
/// let mut out = vec![0.0; plan.output_len()];
/// for x in [1.0, 2.0] {
///     plan.run_into(&[1.0, x], &[1.0, -x], &mut out)?;
///     assert_eq!(out, [1.0, 0.0, -x * x]);
/// }
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Plan<T, O = T> {
    plan: DynPlan,
    // These two know the types, so that generic code needs no bounds to run a plan.
    run: Run<T, O>,
    zeros: fn(usize) -> Result<Vec<O>>,
}

type Run<T, O> = fn(&mut DynPlan, &[T], &[T], &mut [O]) -> Result<()>;

described!(Plan, plan);

impl<T: Element, O: Element> Plan<T, O> {
    pub(super) fn of(plan: DynPlan) -> Self {
        Self { plan, run: DynPlan::run_typed, zeros }
    }
}

impl<T, O> Plan<T, O> {
    /// Computes the product into a new vector.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into).
    pub fn run(&mut self, a: &[T], b: &[T]) -> Result<Vec<O>> {
        let mut out = (self.zeros)(self.output_len())?;
        self.run_into(a, b, &mut out)?;
        Ok(out)
    }

    /// Computes the product into `out`, which has [`output_len`](Self::output_len) values.
    ///
    /// # Errors
    /// A slice has another length than planned, an exact output does not fit, or memory cannot be
    /// had. After the last two, `out` holds unspecified values.
    #[inline]
    pub fn run_into(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.plan.check_lens([a.len(), b.len(), out.len()])?;
        (self.run)(&mut self.plan, a, b, out)
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.plan.output_len()
    }

    /// The method that does most of the work. Where the values decide, it is that of the last run.
    pub fn method(&self) -> Method {
        self.plan.report().method
    }

    /// The memory that the plan holds now, in scratch and tables.
    pub fn scratch_bytes(&self) -> usize {
        self.plan.report().bytes
    }
}

/// A [`Plan`] that keeps its second operand, and so saves up to a third of each run.
///
/// ```
/// use faltung::{Convolution, Float};
///
/// let mut filter = Convolution::new(Float).prepare(3, &[1.0, -1.0])?;
/// assert_eq!(filter.run(&[1.0, 4.0, 9.0])?, [1.0, 3.0, 5.0, -9.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Prepared<T, O = T> {
    plan: Plan<T, O>,
    kernel: Vec<T>,
}

described!(Prepared, plan.plan);

impl<T: Element, O: Element> Prepared<T, O> {
    pub(super) fn of(DynPrepared { plan, kernel }: DynPrepared) -> Self {
        Self { plan: Plan::of(plan), kernel: T::restore_vec(kernel) }
    }
}

impl<T, O> Prepared<T, O> {
    /// Like [`Plan::run`].
    ///
    /// # Errors
    /// Those of [`Plan::run`].
    pub fn run(&mut self, a: &[T]) -> Result<Vec<O>> {
        self.plan.run(a, &self.kernel)
    }

    /// Like [`Plan::run_into`].
    ///
    /// # Errors
    /// Those of [`Plan::run_into`].
    pub fn run_into(&mut self, a: &[T], out: &mut [O]) -> Result<()> {
        self.plan.run_into(a, &self.kernel, out)
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.plan.output_len()
    }

    /// Like [`Plan::method`].
    pub fn method(&self) -> Method {
        self.plan.method()
    }

    /// Like [`Plan::scratch_bytes`], with the kept operand. The limbs of big integers are left out.
    pub fn scratch_bytes(&self) -> usize {
        self.plan.scratch_bytes() + size_of_val(self.kernel.as_slice())
    }
}
