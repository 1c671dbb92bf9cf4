//! The convolution of arrays.

use std::ops::Range;

use super::array::{Array, View};
use super::plan::{Plan, Prepared};
use crate::api::builder::builder;
use crate::api::{AxisChoice, Job, Selection};
use crate::plan::{Operand, Twist};
use crate::support::Slice;
use crate::{Boundary, Element, Numbers, Result, Window};

/// What becomes of the terms past the period. There is a period for each convolved axis.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// Nothing wraps.
    #[default]
    Linear,
    /// The terms come round to the start.
    Cyclic(Vec<usize>),
    /// The terms come round with their sign changed, once for each period on each axis.
    Negacyclic(Vec<usize>),
}

builder! {
    /// Like [`crate::Convolution`], for arrays.
    ///
    /// The promises of each kind of number hold as in one dimension: exact results are exact, only a
    /// true output can overflow, and NaN and infinities are where the definition puts them.
    Convolution
}

/// Gives a builder for arrays the settings that list axes, and `prepare`.
macro_rules! array_settings {
    ($name:ident) => {
        impl<T: Element, O: Element> $name<T, O> {
            /// Convolves only these axes. Every other list follows the same order.
            #[must_use]
            pub fn axes(mut self, axes: impl IntoIterator<Item = usize>) -> Self {
                self.job.axes = Some(axes.into_iter().collect());
                self
            }

            /// Wraps every convolved axis. The lags of a correlation are then as for
            /// [`crate::Correlation::cyclic`].
            #[must_use]
            pub fn wrap(mut self, wrap: Wrap) -> Self {
                match wrap {
                    Wrap::Linear => self.job.wrap(None, &[]),
                    Wrap::Cyclic(periods) => self.job.wrap(Some(Twist::One), &periods),
                    Wrap::Negacyclic(periods) => self.job.wrap(Some(Twist::MinusOne), &periods),
                }
                self
            }

            /// Gives each convolved axis a window of its own, in place of any window or lags set before.
            #[must_use]
            pub fn windows(mut self, windows: impl IntoIterator<Item = Window>) -> Self {
                self.job.selection = Selection::Windows(windows.into_iter().collect());
                self
            }

            /// Gives each convolved axis a boundary of its own. Where constants or zeros of several
            /// axes meet in a corner, the axis that comes later in the array decides.
            #[must_use]
            pub fn boundaries(mut self, boundaries: impl IntoIterator<Item = Boundary<T>>) -> Self {
                let erased = boundaries.into_iter().map(Boundary::erased);
                self.job.boundary = AxisChoice::Each(erased.collect());
                self
            }

            /// A plan for first operands of this shape that keeps `b`, and after its first run the
            /// transform of `b`.
            ///
            /// # Errors
            /// Those of [`plan`](Self::plan).
            pub fn prepare(&self, a_shape: &[usize], b: &View<'_, T>) -> Result<Prepared<T, O>> {
                let kernel = Operand::row_major(Slice::of(b.values()), b.shape())?;
                self.job.prepare(self.kind, a_shape, &kernel).map(Prepared::of)
            }

            /// Like [`up`](Self::up), with a step for each convolved axis.
            #[must_use]
            pub fn ups(mut self, steps: impl IntoIterator<Item = usize>) -> Self {
                self.job.up = AxisChoice::Each(steps.into_iter().collect());
                self
            }

            /// Like [`down`](Self::down), with a step for each convolved axis.
            #[must_use]
            pub fn downs(mut self, steps: impl IntoIterator<Item = usize>) -> Self {
                self.job.down = AxisChoice::Each(steps.into_iter().collect());
                self
            }
        }
    };
}
pub(super) use array_settings;

array_settings!(Convolution);

impl<T: Element, O: Element> Convolution<T, O> {
    /// The full linear convolution of these numbers over all axes, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Self::of(Job::default(), numbers.kind())
    }

    /// Computes the product once.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &View<'_, T>, b: &View<'_, T>) -> Result<Array<O>> {
        self.plan(a.shape(), b.shape())?.run(a.values(), b.values())
    }

    /// For every axis, the indices of the full result that the window selects. With
    /// [`down`](Self::down), the result holds `range.step_by(step)` of them.
    ///
    /// # Errors
    /// The shapes have different numbers of axes or more than 64, or a batch axis does not
    /// broadcast; an axis does not exist or is named twice; a list does not have one item for
    /// each convolved axis; or an axis has an error of [`crate::Convolution::outputs`].
    pub fn outputs(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Vec<Range<usize>>> {
        let axes = self.job.resolve([a_shape, b_shape])?;
        Ok(axes.into_iter().map(|axis| axis.window).collect())
    }

    /// Chooses how to compute the product of arrays of these shapes.
    ///
    /// # Errors
    /// Those of [`outputs`](Self::outputs) and of [`crate::Convolution::plan`], or an array has
    /// more than [`MAX_LEN`](crate::MAX_LEN) values.
    pub fn plan(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Plan<T, O>> {
        self.job.plan(self.kind, [a_shape, b_shape]).map(Plan::of)
    }
}
