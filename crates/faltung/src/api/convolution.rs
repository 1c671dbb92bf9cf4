//! The convolution of sequences: in one call, or described first and then planned.

use std::{fmt, ops::Range};

use super::plan::{Plan, Prepared};
use crate::arith::prime::release_tables;
use crate::numbers::{ArrayProduct, Kind};
use crate::plan::array::{ArrayProblem, Axis, Role};
use crate::plan::{BoxedProduct, Problem, Twist, windows};
use crate::simd::in_default_environment;
use crate::support::element::cloned;
use crate::support::{Threads, buffer, threads};
use crate::{Backend, Boundary, Element, Float, Method, Modular, Numbers, Result, Window, Wrap};

/// The linear convolution of floats: `out[k] = Σ a[i]·b[k − i]`, in O(n log n).
///
/// The result has `a.len() + b.len() − 1` values, or none if an operand is empty. [`Float`] says
/// how accurate they are. For integers, see [`Integers`](crate::Integers).
///
/// ```
/// assert_eq!(faltung::convolve(&[1.0, 2.0, 3.0], &[0.5, 0.5])?, [0.5, 1.5, 2.5, 1.5]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// An operand is past [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
pub fn convolve<T: Element>(a: &[T], b: &[T]) -> Result<Vec<T>>
where
    Float: Numbers<T, Output = T>,
{
    Convolution::new(Float).run(a, b)
}

/// The product of two polynomials modulo any `modulus` that [`Modular`] takes, in O(n log n).
///
/// ```
/// assert_eq!(faltung::convolve_mod(&[5, 7], &[9, 11], 12)?, [9, 10, 5]);
/// assert_eq!(faltung::convolve_mod(&[1, -1], &[1, 1], 1_000_000_007)?, [1, 0, 1_000_000_006]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Those of [`convolve`], or the modulus is 0 or too large for `T`.
pub fn convolve_mod<T: Element>(a: &[T], b: &[T], modulus: u128) -> Result<Vec<T>>
where
    Modular: Numbers<T, Output = T>,
{
    Convolution::new(Modular::new(modulus)?).run(a, b)
}

/// Frees the scratch, tables and threads that are kept between calls. Plans keep their own.
///
/// Nothing needs this: what is kept is bounded, by 256 MiB of scratch and 128 MiB of tables.
pub fn release_memory() {
    buffer::release_buffers();
    release_tables();
    threads::release_threads();
}

/// What to compute: the numbers, the [`Wrap`] and the [`Window`]. Values are `T`, outputs `O`.
///
/// Every combination that makes sense works, and the method is chosen for you. If an operand is
/// empty, so is the result. Passing one slice as both operands squares it with one transform less.
///
/// ```
/// use faltung::{Convolution, Float, Window};
///
/// let smooth = Convolution::new(Float).window(Window::Same);
/// assert_eq!(smooth.run(&[4.0, 8.0, 4.0], &[0.25, 0.5, 0.25])?, [4.0, 6.0, 4.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Convolution<T, O = T> {
    pub(crate) kind: Kind<T, O>,
    pub(super) wrap: Wrap<T>,
    pub(super) window: Window,
    pub(crate) boundary: Boundary<T>,
    /// Set only where it is needed, so that other users do not compile the products of arrays.
    extended: Option<Extended<T, O>>,
    pub(crate) method: Option<Method>,
    pub(crate) backend: Option<Backend>,
    pub(crate) threads: Threads,
}

type Extended<T, O> = fn(&Convolution<T, O>, ArrayProblem) -> Result<BoxedProduct<T, O>>;

impl<T: Clone, O> Clone for Convolution<T, O> {
    fn clone(&self) -> Self {
        Self {
            kind: self.kind.clone(),
            wrap: self.wrap.clone(),
            window: self.window.clone(),
            boundary: self.boundary.clone(),
            ..*self
        }
    }
}

impl<T: fmt::Debug, O> fmt::Debug for Convolution<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Convolution");
        fields
            .field("wrap", &self.wrap)
            .field("window", &self.window)
            .field("boundary", &self.boundary);
        fields.field("method", &self.method).field("backend", &self.backend);
        fields.field("threads", &self.threads.count()).finish_non_exhaustive()
    }
}

impl<T: Element, O: Element> Convolution<T, O> {
    /// The full linear convolution of these numbers, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        let (wrap, window, boundary, extended, method, backend) = Default::default();
        Self {
            kind: numbers.kind(),
            wrap,
            window,
            boundary,
            extended,
            method,
            backend,
            threads: Threads::ONE,
        }
    }

    /// Reduces the product modulo `x^n − c`.
    #[must_use]
    pub fn wrap(self, wrap: Wrap<T>) -> Self {
        Self { wrap, ..self }
    }

    /// Computes only these outputs.
    #[must_use]
    pub fn window(self, window: Window) -> Self {
        Self { window, ..self }
    }

    /// Continues the first operand beyond its ends. It cannot go with a wrap.
    #[must_use]
    pub fn boundary(self, boundary: Boundary<T>) -> Self {
        Self { boundary, ..self.with_arrays() }
    }

    /// Lets [`plan_for`](Self::plan_for) treat sequences as arrays of one axis.
    pub(super) fn with_arrays(self) -> Self {
        let extended: Extended<T, O> = |this, problem| {
            Ok(Box::new(ArrayProduct::new(this.kind.clone(), problem, &this.boundary)?))
        };
        Self { extended: Some(extended), ..self }
    }

    /// Forces a method, where otherwise the cost model chooses.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Forces a back end, where otherwise [`backend`](crate::backend) chooses.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Lets large work use this many threads, or with 0 one for each core. The result is bit for
    /// bit that of one thread. Without the feature `threads` there is always one.
    #[must_use]
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Threads::new(count), ..self }
    }

    /// Computes the product once.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &[T], b: &[T]) -> Result<Vec<O>> {
        self.plan(a.len(), b.len())?.run(a, b)
    }

    /// The indices of the full result that the window selects, for operands of these lengths.
    ///
    /// # Errors
    /// The period is 0, the window lies outside the result, or a length is past
    /// [`MAX_LEN`](crate::MAX_LEN).
    pub fn outputs(&self, a_len: usize, b_len: usize) -> Result<Range<usize>> {
        self.window.outputs([a_len, b_len], &self.wrap)
    }

    /// Chooses a method for operands of these lengths, and gets its tables and scratch.
    ///
    /// # Errors
    /// Those of [`outputs`](Self::outputs); the wrap, the modulus or a forced method does not suit
    /// the numbers; there is both a wrap and a boundary; the processor lacks a forced back end; memory cannot be had.
    pub fn plan(&self, a_len: usize, b_len: usize) -> Result<Plan<T, O>> {
        self.plan_for([a_len, b_len], self.outputs(a_len, b_len)?, false)
    }

    /// A plan for first operands of length `a_len` that keeps `b`, and after its first run the
    /// transform of `b`.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan).
    pub fn prepare(&self, a_len: usize, b: &[T]) -> Result<Prepared<T, O>> {
        let plan = self.plan_for([a_len, b.len()], self.outputs(a_len, b.len())?, true)?;
        Ok(Prepared { plan, kept: cloned(b)? })
    }

    /// With a cyclic wrap, the window may go round the period, once. After
    /// [`with_arrays`](Self::with_arrays), so may that of a negacyclic one.
    pub(super) fn plan_for(
        &self,
        lens: [usize; 2],
        window: Range<usize>,
        keeps_kernel: bool,
    ) -> Result<Plan<T, O>> {
        let backend = self.backend.map_or_else(crate::backend, Backend::checked)?;
        let product = |lens, window| -> Result<BoxedProduct<T, O>> {
            let (method, threads) = (self.method, self.threads);
            let problem =
                Problem { method, keeps_kernel, threads, ..Problem::linear(lens, window, backend) };
            self.kind.product(&self.wrap, problem)
        };
        let role = Role::of(&self.boundary, self.wrap.period())?;
        let as_array = |extended: Extended<T, O>, twist| {
            product([1; 2], 0..1)?;
            let (axes, &Self { method, threads, .. }) =
                (vec![Axis { lens, window: window.clone(), role }], self);
            extended(self, ArrayProblem { axes, twist, method, backend, threads })
        };
        let product = in_default_environment(|| match (&self.wrap, self.extended) {
            // Nothing will run, but numbers and wrap must agree all the same.
            _ if window.is_empty() => product([1; 2], 0..1).map(|_| None),
            (Wrap::Linear, Some(extended)) if role != Role::Linear => {
                as_array(extended, Twist::One).map(Some)
            }
            (Wrap::Linear, _) => windows::trimmed(lens, window.clone(), product).map(Some),
            (&Wrap::Cyclic(period), _) => {
                windows::rotated(window.clone(), period, |window| product(lens, window)).map(Some)
            }
            (&Wrap::Negacyclic(period), Some(extended)) if window.end > period => {
                as_array(extended, Twist::MinusOne).map(Some)
            }
            _ => product(lens, window.clone()).map(Some),
        })?;
        Ok(Plan { product, lens, output_len: window.len(), backend, zeros: self.kind.zeros })
    }
}
