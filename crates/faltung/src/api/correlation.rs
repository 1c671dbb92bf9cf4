//! Correlation: convolution with the second operand reversed and conjugated. Lag l is output
//! `l + b.len() − 1` of that.

use std::ops::Range;

use super::builder::builder;
use super::job::{Job, Selection};
use super::plan::{Plan, Prepared};
use crate::plan::{Operand, Twist};
use crate::support::Slice;
use crate::{Element, Numbers, Result};

builder! {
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
    Correlation
}

impl<T: Element, O: Element> Correlation<T, O> {
    /// The linear correlation of these numbers at all lags, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Self::of(Job { correlates: true, ..Job::default() }, numbers.kind())
    }

    /// Takes indices modulo `period`. The full result then has the lags `0..period`, and
    /// [`lags`](Self::lags) may name any range that is no longer.
    #[must_use]
    pub fn cyclic(mut self, period: usize) -> Self {
        self.job.wrap(Some(Twist::One), &[period]);
        self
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
    pub fn negacyclic(mut self, period: usize) -> Self {
        self.job.wrap(Some(Twist::MinusOne), &[period]);
        self
    }

    /// Computes only these lags, in place of any window set before.
    #[must_use]
    pub fn lags(mut self, lags: Range<i64>) -> Self {
        self.job.selection = Selection::Lags([lags].into());
        self
    }

    /// Computes the correlation once.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &[T], b: &[T]) -> Result<Vec<O>> {
        self.job.run(self.kind, a, b)
    }

    /// The lag of each output, for operands of these lengths. With [`down`](Self::down), the result
    /// holds `range.step_by(step)` of them.
    ///
    /// # Errors
    /// Those of [`Convolution::outputs`](crate::Convolution::outputs), or the lags lie outside the result.
    pub fn output_lags(&self, a_len: usize, b_len: usize) -> Result<Range<i64>> {
        Ok(self.job.ranges([&[a_len], &[b_len]])?.remove(0))
    }

    /// Like [`Convolution::plan`](crate::Convolution::plan).
    ///
    /// # Errors
    /// Those of [`output_lags`](Self::output_lags) and of [`Convolution::plan`](crate::Convolution::plan).
    pub fn plan(&self, a_len: usize, b_len: usize) -> Result<Plan<T, O>> {
        self.job.plan(self.kind, [&[a_len], &[b_len]])?.reserved().map(Plan::of)
    }

    /// Like [`Convolution::prepare`](crate::Convolution::prepare): a matched filter for `b`.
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
        let kernel = Operand::row_major(Slice::of(b), &[b.len()])?;
        self.job.prepare(self.kind, &[a_len], &kernel).map(Prepared::of)
    }
}
