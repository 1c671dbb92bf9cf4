//! Correlation: convolution with the second operand conjugated, and reversed on the convolved axes.

use std::ops::Range;

use super::array::{Array, View};
use super::convolution::{Convolution, Wrap, array_settings};
use super::plan::{Plan, Prepared};
use crate::api::builder::builder;
use crate::api::{AxisChoice, Job, Selection};
use crate::plan::{Operand, Twist};
use crate::support::Slice;
use crate::{Boundary, Element, Numbers, Result, Window};

builder! {
    /// Like [`crate::Correlation`], for arrays: `out[lag] = Σ a[i + lag]·conj(b[i])`, where `i` and
    /// `lag` have an index for each correlated axis.
    ///
    /// ```
    /// use faltung::{Integers, nd};
    ///
    /// let a = nd::View::new(&[0u8, 0, 0, 0, 0, 7], &[2, 3])?;
    /// let b = nd::View::new(&[1, 0, 0, 0], &[2, 2])?;
    /// let correlation = nd::Correlation::new(Integers::<u32>::new()).lags([1..2, 0..3]);
    /// assert_eq!(correlation.run(&a, &b)?.values(), [0, 0, 7]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    Correlation
}

array_settings!(Correlation);

impl<T: Element, O: Element> From<Convolution<T, O>> for Correlation<T, O> {
    /// The correlation with the same numbers, axes, wrap, windows and settings.
    fn from(convolution: Convolution<T, O>) -> Self {
        Self::of(Job { correlates: true, ..convolution.job }, convolution.kind)
    }
}

impl<T: Element, O: Element> Correlation<T, O> {
    /// The linear correlation of these numbers over all axes, at all lags, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Convolution::new(numbers).into()
    }

    /// Computes only these lags, a range for each correlated axis, in place of any window.
    #[must_use]
    pub fn lags(mut self, lags: impl IntoIterator<Item = Range<i64>>) -> Self {
        self.job.selection = Selection::Lags(lags.into_iter().collect());
        self
    }

    /// Like [`Convolution::run`].
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &View<'_, T>, b: &View<'_, T>) -> Result<Array<O>> {
        self.plan(a.shape(), b.shape())?.run(a.values(), b.values())
    }

    /// For every axis, the lags of the outputs; on an axis that is not correlated, their indices.
    /// With [`down`](Self::down), the result holds `range.step_by(step)` of them.
    ///
    /// # Errors
    /// Those of [`Convolution::outputs`], or lags lie outside the result.
    pub fn output_lags(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Vec<Range<i64>>> {
        self.job.ranges([a_shape, b_shape])
    }

    /// Like [`Convolution::plan`].
    ///
    /// # Errors
    /// Those of [`output_lags`](Self::output_lags) and of [`Convolution::plan`].
    pub fn plan(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Plan<T, O>> {
        self.job.plan(self.kind, [a_shape, b_shape]).map(Plan::of)
    }
}
