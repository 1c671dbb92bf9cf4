//! The convolution of arrays: its choices, and the axes that they come to.

use std::{fmt, ops::Range};

use super::Plan;
use super::array::{Array, View, check_rank};
use crate::plan::array::{Axis, Role};
use crate::plan::{Cycle, Twist};
use crate::support::check_len;
use crate::{
    Backend, BigIntegers, Boundary, Element, Error, Float, Integers, Method, Modular, Result,
    Rounded, Window, Wrapping,
};

/// The kinds of [`crate::Numbers`] that arrays take: all but [`ToComplex`](crate::ToComplex).
/// It cannot be implemented elsewhere.
pub trait Numbers<T>: crate::Numbers<T> + Copy {}

impl<T> Numbers<T> for Float where Self: crate::Numbers<T> {}
impl<T> Numbers<T> for Rounded where Self: crate::Numbers<T> {}
impl<T> Numbers<T> for Modular where Self: crate::Numbers<T> {}
impl<T> Numbers<T> for Wrapping where Self: crate::Numbers<T> {}
impl<T> Numbers<T> for BigIntegers where Self: crate::Numbers<T> {}
impl<T, O: Copy> Numbers<T> for Integers<O> where Self: crate::Numbers<T> {}

/// What becomes of the terms past the period. There is a period for each convolved axis.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// No wrap.
    #[default]
    Linear,
    /// They come round to the start.
    Cyclic(Vec<usize>),
    /// They come round with their sign changed, once for each period on each axis.
    Negacyclic(Vec<usize>),
}

impl Wrap {
    fn periods(&self) -> Option<&[usize]> {
        match self {
            Self::Linear => None,
            Self::Cyclic(periods) | Self::Negacyclic(periods) => Some(periods),
        }
    }
}

/// Like [`crate::Convolution`], for arrays.
///
/// The promises of each kind of number hold as in one dimension: exact results are exact, only a
/// true output can overflow, and NaN and infinities are where the definition puts them.
#[derive(Clone)]
pub struct Convolution<T, O = T> {
    /// Holds the numbers, the boundary, the method, the back end and the threads.
    pub(crate) settings: crate::Convolution<T, O>,
    pub(crate) axes: Option<Vec<usize>>,
    pub(crate) wrap: Wrap,
    windows: Windows,
}

#[derive(Clone, Debug)]
enum Windows {
    All(Window),
    Each(Vec<Window>),
}

impl<T, O> fmt::Debug for Convolution<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Convolution");
        fields.field("axes", &self.axes).field("wrap", &self.wrap);
        fields.field("windows", &self.windows).finish_non_exhaustive()
    }
}

impl<T: Element, O: Element> Convolution<T, O> {
    /// The full linear convolution of these numbers over all axes, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Self::of_sequences(crate::Convolution::new(numbers))
    }

    /// With the window and the period of `settings`, which alone knows the constant of its wrap.
    pub(crate) fn of_sequences(settings: crate::Convolution<T, O>) -> Self {
        let wrap = settings.wrap.period().map_or(Wrap::Linear, |period| Wrap::Cyclic(vec![period]));
        Self { axes: None, wrap, windows: Windows::All(settings.window.clone()), settings }
    }

    /// Convolves only these axes. Periods and windows are listed in the same order.
    #[must_use]
    pub fn axes(self, axes: impl IntoIterator<Item = usize>) -> Self {
        Self { axes: Some(axes.into_iter().collect()), ..self }
    }

    /// Wraps every convolved axis.
    #[must_use]
    pub fn wrap(self, wrap: Wrap) -> Self {
        Self { wrap, ..self }
    }

    /// Computes only these outputs, on every convolved axis.
    #[must_use]
    pub fn window(self, window: Window) -> Self {
        Self { windows: Windows::All(window), ..self }
    }

    /// Gives each convolved axis a window of its own.
    #[must_use]
    pub fn windows(self, windows: impl IntoIterator<Item = Window>) -> Self {
        Self { windows: Windows::Each(windows.into_iter().collect()), ..self }
    }

    /// Continues the first operand beyond its ends, on every convolved axis. It cannot go with a wrap.
    #[must_use]
    pub fn boundary(mut self, boundary: Boundary<T>) -> Self {
        self.settings.boundary = boundary;
        self
    }

    /// Like [`crate::Convolution::method`].
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { settings: self.settings.method(method), ..self }
    }

    /// Like [`crate::Convolution::backend`].
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { settings: self.settings.backend(backend), ..self }
    }

    /// Like [`crate::Convolution::threads`].
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { settings: self.settings.threads(count), ..self }
    }

    /// Computes the product once.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &View<'_, T>, b: &View<'_, T>) -> Result<Array<O>> {
        self.plan(a.shape(), b.shape())?.run(a.values(), b.values())
    }

    /// For every axis, the indices of the full result that are computed.
    ///
    /// # Errors
    /// The shapes have different numbers of axes or more than 64, or a batch axis does not
    /// broadcast; an axis does not exist or is named twice; there is not one period or window for
    /// each convolved axis; or an axis has an error of [`crate::Convolution::outputs`].
    pub fn outputs(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Vec<Range<usize>>> {
        let axes = self.resolve_windows([a_shape, b_shape])?;
        Ok(axes.into_iter().map(|axis| axis.window).collect())
    }

    /// Chooses how to compute the product of arrays of these shapes.
    ///
    /// # Errors
    /// Those of [`outputs`](Self::outputs) and of [`crate::Convolution::plan`], or an array has
    /// more than [`MAX_LEN`](crate::MAX_LEN) values.
    pub fn plan(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Plan<T, O>> {
        self.plan_for(self.resolve_windows([a_shape, b_shape])?, false)
    }

    pub(crate) fn plan_for(&self, axes: Vec<Axis>, correlates: bool) -> Result<Plan<T, O>> {
        Plan::new(&self.settings, self.twist(), axes, correlates)
    }

    fn twist(&self) -> Twist {
        if matches!(self.wrap, Wrap::Negacyclic(_)) { Twist::MinusOne } else { Twist::One }
    }

    pub(crate) fn resolve_windows(&self, shapes: [&[usize]; 2]) -> Result<Vec<Axis>> {
        self.resolve(shapes, |_, lens, period, window| {
            let cycle = period.map(|period| Cycle { period, twist: self.twist() });
            window.outputs::<()>(lens, &crate::Wrap::of(cycle))
        })
    }

    /// `outputs` gets each convolved axis with its place in the list of them, its lengths, its
    /// period and its window.
    pub(crate) fn resolve(
        &self,
        [a, b]: [&[usize]; 2],
        mut outputs: impl FnMut([usize; 2], [usize; 2], Option<usize>, &Window) -> Result<Range<usize>>,
    ) -> Result<Vec<Axis>> {
        [a, b].into_iter().try_for_each(check_rank)?;
        let (rank, periods) = (a.len(), self.wrap.periods());
        if rank != b.len() {
            return Err(Error::RanksDiffer([rank, b.len()]));
        }
        let convolved = self.axes.clone().unwrap_or_else(|| (0..rank).collect());
        for (place, &axis) in convolved.iter().enumerate() {
            if axis >= rank || convolved[..place].contains(&axis) {
                return Err(Error::InvalidAxis { axis, rank });
            }
        }
        let windows = match &self.windows {
            Windows::All(window) => &vec![window.clone(); convolved.len()],
            Windows::Each(windows) => windows,
        };
        check_len("the list of windows", convolved.len(), windows.len())?;
        check_len(
            "the list of periods",
            convolved.len(),
            periods.map_or(convolved.len(), <[_]>::len),
        )?;
        let axis = |axis: usize| {
            let lens = [a[axis], b[axis]];
            let Some(place) = convolved.iter().position(|&other| other == axis) else {
                let len = if lens[0] == 1 { lens[1] } else { lens[0] };
                let batch = Axis { lens, window: 0..len, role: Role::Batch };
                return [1, len]
                    .contains(&lens[1])
                    .then_some(batch)
                    .ok_or(Error::BatchesDiffer { axis, lens });
            };
            let period = periods.map(|periods| periods[place]);
            let window = outputs([axis, place], lens, period, &windows[place])?;
            Ok(Axis { lens, window, role: Role::of(&self.settings.boundary, period)? })
        };
        (0..rank).map(axis).collect()
    }
}
