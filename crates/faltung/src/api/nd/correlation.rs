//! Correlation: convolution with the second operand conjugated, and reversed on the convolved axes.

use std::{fmt, ops::Range};

use super::array::{Array, View, check_rank};
use super::plan::Plan;
use super::{Convolution, Numbers, Wrap};
use crate::plan::array::Axis;
use crate::plan::windows::outputs_at;
use crate::support::{check_len, check_limit};
use crate::{Backend, Boundary, Element, Method, Result, Window};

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
#[derive(Clone)]
pub struct Correlation<T, O = T> {
    pub(crate) convolution: Convolution<T, O>,
    lags: Option<Vec<Range<i64>>>,
}

impl<T, O> fmt::Debug for Correlation<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Correlation({:?}, {:?})", self.convolution, self.lags)
    }
}

impl<T: Element, O: Element> From<Convolution<T, O>> for Correlation<T, O> {
    /// The correlation with the same numbers, axes, wrap, windows and settings.
    fn from(convolution: Convolution<T, O>) -> Self {
        Self { convolution, lags: None }
    }
}

impl<T: Element, O: Element> Correlation<T, O> {
    /// The linear correlation of these numbers over all axes, at all lags, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Convolution::new(numbers).into()
    }

    /// Like [`Convolution::axes`].
    #[must_use]
    pub fn axes(self, axes: impl IntoIterator<Item = usize>) -> Self {
        Self { convolution: self.convolution.axes(axes), ..self }
    }

    /// Takes the indices of `a` modulo the periods, with a change of sign for each period if the wrap
    /// is negacyclic. Lags are then as for [`crate::Correlation::cyclic`].
    #[must_use]
    pub fn wrap(self, wrap: Wrap) -> Self {
        Self { convolution: self.convolution.wrap(wrap), ..self }
    }

    /// Like [`Convolution::window`], in place of any lags set before.
    #[must_use]
    pub fn window(self, window: Window) -> Self {
        self.convolution.window(window).into()
    }

    /// Like [`Convolution::windows`], in place of any lags set before.
    #[must_use]
    pub fn windows(self, windows: impl IntoIterator<Item = Window>) -> Self {
        self.convolution.windows(windows).into()
    }

    /// Computes only these lags, a range for each correlated axis, in place of any window.
    #[must_use]
    pub fn lags(self, lags: impl IntoIterator<Item = Range<i64>>) -> Self {
        Self { lags: Some(lags.into_iter().collect()), ..self.window(Window::Full) }
    }

    /// Like [`Convolution::boundary`].
    #[must_use]
    pub fn boundary(self, boundary: Boundary<T>) -> Self {
        Self { convolution: self.convolution.boundary(boundary), ..self }
    }

    /// Like [`Convolution::method`].
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { convolution: self.convolution.method(method), lags: self.lags }
    }

    /// Like [`Convolution::backend`].
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { convolution: self.convolution.backend(backend), lags: self.lags }
    }

    /// Like [`Convolution::threads`].
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { convolution: self.convolution.threads(count), lags: self.lags }
    }

    /// Like [`Convolution::run`].
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &View<'_, T>, b: &View<'_, T>) -> Result<Array<O>> {
        self.plan(a.shape(), b.shape())?.run(a.values(), b.values())
    }

    /// For every axis, the lags of the outputs; on an axis that is not correlated, their indices.
    ///
    /// # Errors
    /// Those of [`Convolution::outputs`], or lags lie outside the result.
    pub fn output_lags(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Vec<Range<i64>>> {
        Ok(self.resolve([a_shape, b_shape])?.1)
    }

    /// Like [`Convolution::plan`].
    ///
    /// # Errors
    /// Those of [`output_lags`](Self::output_lags) and of [`Convolution::plan`].
    pub fn plan(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Plan<T, O>> {
        let (axes, _) = self.resolve([a_shape, b_shape])?;
        self.convolution.plan_for(axes, true)
    }

    pub(crate) fn resolve(&self, shapes: [&[usize]; 2]) -> Result<(Vec<Axis>, Vec<Range<i64>>)> {
        shapes.into_iter().try_for_each(check_rank)?;
        let count = self.convolution.axes.as_ref().map_or(shapes[0].len(), Vec::len);
        check_len("the list of lags", count, self.lags.as_ref().map_or(count, Vec::len))?;
        let mut correlated = vec![None; shapes[0].len()];
        let axes = self.convolution.resolve(shapes, |[axis, place], lens, period, window| {
            let lags = window.lags(lens, period, self.lags.as_ref().map(|lags| &lags[place]))?;
            // After two periods, even a negacyclic product repeats.
            let window = outputs_at(&lags, lens[1], period.map(|n| 2 * n));
            correlated[axis] = Some(lags);
            Ok(window)
        })?;
        let or_indices = |(lags, axis): (Option<_>, &Axis)| match lags {
            Some(lags) => Ok(lags),
            None => check_limit(axis.window.end).map(|()| 0..axis.window.end as i64),
        };
        let lags = correlated.into_iter().zip(&axes).map(or_indices).collect::<Result<_>>()?;
        Ok((axes, lags))
    }
}
