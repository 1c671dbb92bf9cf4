//! Plans: a convolution made ready for operands of fixed lengths.

use std::fmt;

use crate::plan::{BoxedProduct, Report};
use crate::simd::in_default_environment;
use crate::support::check_len;
use crate::{Backend, Method, Result};

/// A convolution or correlation for operands of fixed lengths. It owns its tables and scratch.
///
/// On one thread, a run on residues or on floats of ordinary magnitude allocates nothing and builds
/// no table, unless it has a boundary. Work that depends on the values may grow the scratch. `Display` says what was chosen.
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
    /// `None` if there are no outputs.
    pub(super) product: Option<BoxedProduct<T, O>>,
    pub(super) lens: [usize; 2],
    pub(super) output_len: usize,
    pub(super) backend: Backend,
    pub(super) zeros: fn(usize) -> Result<Vec<O>>,
}

impl<T, O> Plan<T, O> {
    /// Computes the product into a new vector.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into).
    pub fn run(&mut self, a: &[T], b: &[T]) -> Result<Vec<O>> {
        let mut out = (self.zeros)(self.output_len)?;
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
        check_len("the first operand", self.lens[0], a.len())?;
        check_len("the second operand", self.lens[1], b.len())?;
        check_len("the output", self.output_len, out.len())?;
        let Some(product) = &mut self.product else { return Ok(()) };
        in_default_environment(|| product.run(a, b, out))
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.output_len
    }

    /// The method that does most of the work. Where the values decide, that of the last run.
    pub fn method(&self) -> Method {
        self.report().map_or(Method::Direct, |report| report.method)
    }

    /// The memory that the plan holds now, in scratch and tables.
    pub fn scratch_bytes(&self) -> usize {
        self.report().map_or(0, |report| report.bytes)
    }

    /// Before the first run a report is a forecast, which may make tables.
    fn report(&self) -> Option<Report> {
        self.product.as_ref().map(|product| in_default_environment(|| product.report()))
    }
}

/// One line for people to read. Its wording may change.
impl<T, O> fmt::Display for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.report() {
            None => formatter.write_str("no outputs"),
            Some(report) => write!(formatter, "{} ({})", report.description, self.backend),
        }
    }
}

impl<T, O> fmt::Debug for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Plan({self})")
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
    pub(super) plan: Plan<T, O>,
    pub(super) kept: Vec<T>,
}

impl<T, O> Prepared<T, O> {
    /// Like [`Plan::run`].
    ///
    /// # Errors
    /// Those of [`Plan::run`].
    pub fn run(&mut self, a: &[T]) -> Result<Vec<O>> {
        self.plan.run(a, &self.kept)
    }

    /// Like [`Plan::run_into`].
    ///
    /// # Errors
    /// Those of [`Plan::run_into`].
    pub fn run_into(&mut self, a: &[T], out: &mut [O]) -> Result<()> {
        self.plan.run_into(a, &self.kept, out)
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.plan.output_len
    }

    /// Like [`Plan::method`].
    pub fn method(&self) -> Method {
        self.plan.method()
    }

    /// Like [`Plan::scratch_bytes`], with the kept operand. The limbs of big integers are left out.
    pub fn scratch_bytes(&self) -> usize {
        self.plan.scratch_bytes() + size_of_val(self.kept.as_slice())
    }
}

impl<T, O> fmt::Display for Prepared<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.plan.fmt(formatter)
    }
}

impl<T, O> fmt::Debug for Prepared<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Prepared({self})")
    }
}
