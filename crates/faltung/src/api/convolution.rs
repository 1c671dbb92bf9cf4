//! The convolution of sequences: in one call, or described first and then planned.

use std::ops::Range;

use super::builder::builder;
use super::job::Job;
use super::plan::{Plan, Prepared};
#[cfg(feature = "floats")]
use crate::Float;
#[cfg(feature = "residues")]
use crate::Modular;
use crate::plan::Operand;
use crate::support::{Slice, buffer, threads};
use crate::{Element, Numbers, Result, Wrap};

/// The linear convolution of floats: `out[k] = Σ a[i]·b[k − i]`, in O(n log n).
///
/// The result has `a.len() + b.len() − 1` values, or none if an operand is empty. Doubles are as
/// accurate as [`Relative`](crate::Relative) says, so small probabilities are right, and other floats
/// as [`Float`] says. For integers, see [`Integers`](crate::Integers).
///
/// ```
/// assert_eq!(faltung::convolve(&[1.0, 2.0, 3.0], &[0.5, 0.5])?, [0.5, 1.5, 2.5, 1.5]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// An operand is past [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
#[cfg(feature = "floats")]
pub fn convolve<T: Element>(a: &[T], b: &[T]) -> Result<Vec<T>>
where
    Float: Numbers<T, Output = T>,
{
    Convolution::of(Job::default(), Float.kind().relative()).run(a, b)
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
#[cfg(feature = "residues")]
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
    #[cfg(feature = "residues")]
    crate::arith::prime::release_tables();
    threads::release_threads();
}

builder! {
    /// What to compute: the numbers, the [`Wrap`] and the [`Window`](crate::Window). Values are `T`, outputs `O`.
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
    Convolution
}

impl<T: Element, O: Element> Convolution<T, O> {
    /// The full linear convolution of these numbers, on one thread.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Self::of(Job::default(), numbers.kind())
    }

    /// Reduces the product modulo `x^n − c`.
    #[must_use]
    pub fn wrap(mut self, wrap: Wrap<T>) -> Self {
        wrap.apply(&mut self.job);
        self
    }

    /// Computes the product once.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan) and of [`Plan::run`].
    pub fn run(&self, a: &[T], b: &[T]) -> Result<Vec<O>> {
        self.job.run(self.kind, a, b)
    }

    /// The indices of the full result that the window selects, for operands of these lengths. With
    /// [`down`](Self::down), the result holds `range.step_by(step)` of them.
    ///
    /// # Errors
    /// The period or the step is 0, the window lies outside the result, there is both a wrap and a boundary, or
    /// a length is past [`MAX_LEN`](crate::MAX_LEN).
    pub fn outputs(&self, a_len: usize, b_len: usize) -> Result<Range<usize>> {
        Ok(self.job.resolve([&[a_len], &[b_len]])?[0].window.clone())
    }

    /// Chooses a method for operands of these lengths, and gets its tables and scratch.
    ///
    /// # Errors
    /// Those of [`outputs`](Self::outputs); the wrap, the modulus or a forced method does not suit
    /// the numbers; the processor lacks a forced back end; memory cannot be had.
    pub fn plan(&self, a_len: usize, b_len: usize) -> Result<Plan<T, O>> {
        self.job.plan(self.kind, [&[a_len], &[b_len]]).map(Plan::of)
    }

    /// A plan for first operands of length `a_len` that keeps `b`, and after its first run the
    /// transform of `b`.
    ///
    /// # Errors
    /// Those of [`plan`](Self::plan).
    pub fn prepare(&self, a_len: usize, b: &[T]) -> Result<Prepared<T, O>> {
        let kernel = Operand::row_major(Slice::of(b), &[b.len()])?;
        self.job.prepare(self.kind, &[a_len], &kernel).map(Prepared::of)
    }
}
