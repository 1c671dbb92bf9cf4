//! Correlation: convolution with the second operand reversed and conjugated. Lag l is output
//! `l + b.len() − 1` of that.

use std::{fmt, ops::Range};

use super::convolution::Convolution;
use super::plan::{Plan, Prepared};
use crate::numbers::Kind;
use crate::plan::windows::outputs_at;
use crate::plan::{BoxedProduct, Product, Report};
use crate::support::reserved;
use crate::{Backend, Boundary, Element, Method, Numbers, Result, Window, Wrap};

/// `out[lag] = Σ a[i + lag]·conj(b[i])`, as in SciPy: a peak at a positive lag means that `a` is a
/// delayed `b`. Few lags of long operands cost only those lags, and an autocorrelation by one
/// transform needs no transform of `b`.
///
/// ```
/// use faltung::{Correlation, Float, Window};
///
/// let correlation = Correlation::new(Float).window(Window::Same);
/// assert_eq!(correlation.run(&[1.0, 2.0, 3.0], &[4.0, 5.0])?, [5.0, 14.0, 23.0]);
/// assert_eq!(correlation.output_lags(3, 2)?, -1..2);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Correlation<T, O = T> {
    convolution: Convolution<T, O>,
    lags: Option<Range<i64>>,
}

impl<T: Clone, O> Clone for Correlation<T, O> {
    fn clone(&self) -> Self {
        Self { convolution: self.convolution.clone(), lags: self.lags.clone() }
    }
}

impl<T: fmt::Debug, O> fmt::Debug for Correlation<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Correlation").field(&self.convolution).field(&self.lags).finish()
    }
}

impl<T: Element, O: Element> Correlation<T, O> {
    /// The linear correlation of these numbers at all lags, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Self { convolution: Convolution::new(numbers), lags: None }
    }

    /// Takes indices modulo `period`. The full result then has the lags `0..period`, and
    /// [`lags`](Self::lags) may name any range that is no longer.
    #[must_use]
    pub fn cyclic(self, period: usize) -> Self {
        Self { convolution: self.convolution.wrap(Wrap::Cyclic(period)), ..self }
    }

    /// Like [`cyclic`](Self::cyclic), but a term changes its sign each time that its index in `a` goes
    /// round the period.
    ///
    /// ```
    /// use faltung::{Correlation, Float};
    ///
    /// let correlation = Correlation::new(Float).negacyclic(3);
    /// assert_eq!(correlation.run(&[1.0, 2.0, 3.0], &[1.0, 10.0])?, [21.0, 32.0, -7.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    #[must_use]
    pub fn negacyclic(self, period: usize) -> Self {
        Self { convolution: self.convolution.with_arrays().wrap(Wrap::Negacyclic(period)), ..self }
    }

    /// Computes only these outputs, in place of any lags set before.
    #[must_use]
    pub fn window(self, window: Window) -> Self {
        Self { convolution: self.convolution.window(window), lags: None }
    }

    /// Computes only these lags, in place of any window set before.
    #[must_use]
    pub fn lags(self, lags: Range<i64>) -> Self {
        Self { lags: Some(lags), ..self.window(Window::Full) }
    }

    /// Like [`Convolution::boundary`].
    #[must_use]
    pub fn boundary(self, boundary: Boundary<T>) -> Self {
        Self { convolution: self.convolution.boundary(boundary), ..self }
    }

    /// Like [`Convolution::method`].
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { convolution: self.convolution.method(method), ..self }
    }

    /// Like [`Convolution::backend`].
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { convolution: self.convolution.backend(backend), ..self }
    }

    /// Like [`Convolution::threads`].
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { convolution: self.convolution.threads(count), ..self }
    }

    /// Computes the correlation once.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &[T], b: &[T]) -> Result<Vec<O>> {
        self.plan(a.len(), b.len())?.run(a, b)
    }

    /// The lag of each output, for operands of these lengths.
    ///
    /// # Errors
    /// Those of [`Convolution::outputs`], or the lags lie outside the result.
    pub fn output_lags(&self, a_len: usize, b_len: usize) -> Result<Range<i64>> {
        let Convolution { window, wrap, .. } = &self.convolution;
        window.lags([a_len, b_len], wrap.period(), self.lags.as_ref())
    }

    /// Like [`Convolution::plan`].
    ///
    /// # Errors
    /// Those of [`output_lags`](Self::output_lags) and of [`Convolution::plan`].
    pub fn plan(&self, a_len: usize, b_len: usize) -> Result<Plan<T, O>> {
        let mut plan = self.plan_for_reflected(a_len, b_len, false)?;
        if let Some(convolution) = plan.product.take() {
            let (reversed, kind) = (reserved(b_len)?, self.convolution.kind.clone());
            plan.product = Some(Box::new(Reversing { convolution, reversed, kind }));
        }
        Ok(plan)
    }

    /// Like [`Convolution::prepare`]: a matched filter for `b`.
    ///
    /// ```
    /// use faltung::{Correlation, Float, Window};
    ///
    /// let mut matched = Correlation::new(Float).window(Window::Valid).prepare(4, &[1.0, 2.0])?;
    /// assert_eq!(matched.run(&[0.0, 1.0, 2.0, 0.0])?, [2.0, 5.0, 2.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan).
    pub fn prepare(&self, a_len: usize, b: &[T]) -> Result<Prepared<T, O>> {
        let (plan, mut kept) = (self.plan_for_reflected(a_len, b.len(), true)?, Vec::new());
        self.convolution.kind.reflect_into(b, &mut kept)?;
        Ok(Prepared { plan, kept })
    }

    fn plan_for_reflected(&self, a_len: usize, b_len: usize, keeps: bool) -> Result<Plan<T, O>> {
        let lags = self.output_lags(a_len, b_len)?;
        let window = match self.convolution.wrap {
            Wrap::Negacyclic(period) => outputs_at(&lags, b_len, Some(2 * period)),
            ref wrap => outputs_at(&lags, b_len, wrap.period()),
        };
        self.convolution.plan_for([a_len, b_len], window, keeps)
    }
}

struct Reversing<T, O> {
    convolution: BoxedProduct<T, O>,
    reversed: Vec<T>,
    kind: Kind<T, O>,
}

impl<T: Element, O> Product<T, O> for Reversing<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        if self.convolution.run_reflected(a, b, out) {
            return Ok(());
        }
        self.kind.reflect_into(b, &mut self.reversed)?;
        self.convolution.run(a, &self.reversed, out)
    }

    fn report(&self) -> Report {
        self.convolution.report().holding(self.reversed.capacity() * size_of::<T>())
    }
}
