//! Convolution and correlation of arrays, over any of their axes.
//!
//! The other axes are a batch: their lengths are equal, or one is 1 and is repeated.
//!
//! ```
//! use faltung::{Float, Window, nd};
//!
//! let image = nd::View::new(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[2, 3])?;
//! let kernel = nd::View::new(&[1.0; 4], &[2, 2])?;
//! let sums = nd::Convolution::new(Float).window(Window::Valid).run(&image, &kernel)?;
//! assert_eq!((sums.shape(), sums.values()), (&[1, 2][..], &[12.0, 16.0][..]));
//! # Ok::<(), faltung::Error>(())
//! ```

// With y = x^pitch, a polynomial in x and y is one in x alone (Kronecker). `tiling` cuts the outputs
// into tiles and chooses the pitches, `cut` says what goes where along one axis, and `worker`
// copies each tile's values into place and runs a 1-D product on them.
mod array;
mod correlation;
mod cut;
mod direct;
mod non_finite;
mod numbers;
mod plan;
mod strided;
mod tiling;
mod worker;

use std::{fmt, ops::Range};

use crate::{
    Backend, Element, Error, Method, Result, Window,
    support::{Threads, check_len},
};
use array::check_rank;
pub use array::{Array, View};
pub use correlation::Correlation;
use cut::{Axis, Role};
use numbers::Abilities;
pub use numbers::Numbers;
pub use plan::Plan;

/// What becomes of the terms past the period. There is a period for each convolved axis.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap {
    /// No wrap.
    #[default]
    Linear,
    /// They come round to the start.
    Cyclic(Vec<usize>),
    /// They come round with their sign changed, once for each turn on each axis.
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

/// Like [`crate::Convolution`], for arrays in row-major order.
///
/// The promises of each kind of number hold as in one dimension: exact results are exact, only a
/// true output can overflow, and NaN and infinities are where the definition puts them.
#[derive(Clone)]
pub struct Convolution<T, O = T> {
    means: Means<T, O>,
    axes: Option<Vec<usize>>,
    wrap: Wrap,
    windows: Windows,
}

/// How to compute, whatever the shapes.
#[derive(Clone)]
pub(super) struct Means<T, O> {
    line: crate::Convolution<T, O>,
    abilities: Abilities<T, O>,
    method: Option<Method>,
    backend: Option<Backend>,
    threads: Threads,
}

#[derive(Clone, Debug)]
enum Windows {
    All(Window),
    Each(Vec<Window>),
}

/// A convolved axis, its place in the list of them, and what belongs to it.
struct Line {
    axis: usize,
    place: usize,
    lens: [usize; 2],
    period: Option<usize>,
    window: Window,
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
        let (line, abilities) = (crate::Convolution::new(numbers), numbers.abilities());
        let means = Means { line, abilities, method: None, backend: None, threads: Threads::ONE };
        Self { means, axes: None, wrap: Wrap::Linear, windows: Windows::All(Window::Full) }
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

    /// Like [`crate::Convolution::method`].
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        (self.means.line, self.means.method) = (self.means.line.method(method), Some(method));
        self
    }

    /// Like [`crate::Convolution::backend`].
    #[must_use]
    pub fn backend(mut self, backend: Backend) -> Self {
        (self.means.line, self.means.backend) = (self.means.line.backend(backend), Some(backend));
        self
    }

    /// Like [`crate::Convolution::threads`].
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self {
        self.means.threads = Threads::new(count);
        self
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
        let axes = self.resolve([a_shape, b_shape], &mut |line| self.window_of(line))?;
        Ok(axes.into_iter().map(|axis| axis.window).collect())
    }

    /// Chooses how to compute the product of arrays of these shapes.
    ///
    /// # Errors
    /// Those of [`outputs`](Self::outputs) and of [`crate::Convolution::plan`], or an array has
    /// more than [`MAX_LEN`](crate::MAX_LEN) values.
    pub fn plan(&self, a_shape: &[usize], b_shape: &[usize]) -> Result<Plan<T, O>> {
        let axes = self.resolve([a_shape, b_shape], &mut |line| self.window_of(line))?;
        Plan::new(self.means.clone(), axes, self.is_negacyclic(), false)
    }

    fn is_negacyclic(&self) -> bool {
        matches!(self.wrap, Wrap::Negacyclic(_))
    }

    fn window_of(&self, Line { lens, period, window, .. }: Line) -> Result<Range<usize>> {
        let wrap = if self.is_negacyclic() { crate::Wrap::Negacyclic } else { crate::Wrap::Cyclic };
        window.outputs::<()>(lens, &period.map_or(crate::Wrap::Linear, wrap))
    }

    fn resolve(&self, shapes: [&[usize]; 2], outputs: &mut Outputs<'_>) -> Result<Vec<Axis>> {
        shapes.into_iter().try_for_each(check_rank)?;
        let all = || (0..shapes[0].len()).collect();
        let convolved = self.axes.clone().unwrap_or_else(all);
        resolve(shapes, &convolved, self.wrap.periods(), &self.windows, outputs)
    }
}

type Outputs<'a> = dyn FnMut(Line) -> Result<Range<usize>> + 'a;

fn resolve(
    [a, b]: [&[usize]; 2],
    convolved: &[usize],
    periods: Option<&[usize]>,
    windows: &Windows,
    outputs: &mut Outputs<'_>,
) -> Result<Vec<Axis>> {
    let rank = a.len();
    if rank != b.len() {
        return Err(Error::RanksDiffer([rank, b.len()]));
    }
    for (place, &axis) in convolved.iter().enumerate() {
        if axis >= rank || convolved[..place].contains(&axis) {
            return Err(Error::InvalidAxis { axis, rank });
        }
    }
    let windows = match windows {
        Windows::All(window) => &vec![window.clone(); convolved.len()],
        Windows::Each(windows) => windows,
    };
    check_len("the list of windows", convolved.len(), windows.len())?;
    if let Some(periods) = periods {
        check_len("the list of periods", convolved.len(), periods.len())?;
    }
    let axis = |axis: usize| {
        let lens = [a[axis], b[axis]];
        let Some(place) = convolved.iter().position(|&other| other == axis) else {
            return match lens {
                [1, len] | [len, 1] => Ok(len),
                [len, other] if len == other => Ok(len),
                _ => Err(Error::BatchesDiffer { axis, lens }),
            }
            .map(|len| Axis { lens, window: 0..len, role: Role::Batch });
        };
        let period = periods.map(|periods| periods[place]);
        let window = outputs(Line { axis, place, lens, period, window: windows[place].clone() })?;
        Ok(Axis { lens, window, role: period.map_or(Role::Linear, Role::Periodic) })
    };
    (0..rank).map(axis).collect()
}
