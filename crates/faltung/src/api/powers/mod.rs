//! Powers, and products of many factors, of sequences and of arrays.

#[cfg(feature = "rounded")]
mod fixed_point;
#[cfg(feature = "floats")]
mod floats;
#[cfg(feature = "integers")]
mod overflow;
mod products;
mod repeated;
mod scale;
mod size;

use super::job::Job;
use super::nd::{self, Array, View};
use crate::numbers::Kind;
use crate::support::{Slice, Values, collected};
use crate::{Convolution, Element, Result};
#[cfg(feature = "floats")]
use crate::{Float, Numbers};
pub use repeated::{Factor, Repeated};

/// The convolution of `exponent` copies of some floats. See [`Convolution::power`].
///
/// ```
/// assert_eq!(faltung::convolve_power(&[0.5, 0.5], 3)?, [0.125, 0.375, 0.375, 0.125]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The result is past [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
#[cfg(feature = "floats")]
pub fn convolve_power<T: Element>(a: &[T], exponent: u64) -> Result<Vec<T>>
where
    Float: Numbers<T, Output = T>,
{
    Convolution::of(Job::default(), Float.kind().relative()).power(a, exponent)
}

/// The convolution of any number of sequences of floats. See [`Convolution::many`].
///
/// ```
/// assert_eq!(faltung::convolve_many(&[[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]])?, [1.0, 6.0, 11.0, 6.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The result is past [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
#[cfg(feature = "floats")]
pub fn convolve_many<T: Element>(factors: &[impl AsRef<[T]>]) -> Result<Vec<T>>
where
    Float: Numbers<T, Output = T>,
{
    Convolution::of(Job::default(), Float.kind().relative()).many(factors)
}

impl<T: Element> Convolution<T> {
    /// The convolution of `exponent` copies of `a`, which for none is `[1]`.
    ///
    /// It takes at most `2·log₂ exponent` products, none longer than the end of the window, or with a
    /// wrap than the period. Exact numbers stay exact, and only a true output can overflow.
    ///
    /// Floats are multiplied in double precision, and each partial product carries a scale. The
    /// tolerance of [`Relative`](crate::Relative) is that of the final outputs. With
    /// [`Rounded`](crate::Rounded), each output of values that are not negative is within about
    /// `exponent` units in its last place. Floats take more precision where doubles would not do, as
    /// for any exponent above 2^27.
    ///
    /// ```
    /// use faltung::{Convolution, Modular, Window};
    ///
    /// let first_terms = Convolution::new(Modular::new(1000)?).window(Window::Range(0..3));
    /// assert_eq!(first_terms.power(&[1u32, 1], 10u64.pow(18) + 5)?, [1, 5, 10]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`run`](Self::run); the window is `Same` or `Valid`; there is a boundary, a
    /// [`down`](Self::down) above 1, or numbers that saturate. A result that is too large for memory is refused before any work, for big integers by a low estimate.
    /// Floats that would need more precision than can be had give [`Imprecise`](crate::Error::Imprecise).
    pub fn power(&self, a: &[T], exponent: u64) -> Result<Vec<T>> {
        let base = Factor { values: Slice::of(a), shape: &[a.len()] };
        Ok(product(&self.job, self.kind, &[base], exponent)?.values)
    }

    /// The convolution of all the factors, which for none is `[1]`.
    ///
    /// The shortest are multiplied first, so m factors with n values in all take O(n log n log m).
    /// The rest is as for [`power`](Self::power).
    ///
    /// # Errors
    /// Those of [`power`](Self::power).
    pub fn many(&self, factors: &[impl AsRef<[T]>]) -> Result<Vec<T>> {
        let sequences =
            collected(factors.iter().map(AsRef::as_ref).map(|values| (values, [values.len()])))?;
        let factors =
            sequences.iter().map(|(values, shape)| Factor { values: Slice::of(values), shape });
        Ok(product(&self.job, self.kind, &collected(factors)?, 1)?.values)
    }
}

impl<T: Element> nd::Convolution<T> {
    /// Like [`Convolution::power`]. Each item of a batch has its own power.
    ///
    /// # Errors
    /// Those of [`run`](Self::run) and of [`Convolution::power`].
    pub fn power(&self, a: &View<'_, T>, exponent: u64) -> Result<Array<T>> {
        product(&self.job, self.kind, &[factor(a)], exponent)
    }

    /// Like [`Convolution::many`]. With no factors, the result has one axis.
    ///
    /// # Errors
    /// Those of [`power`](Self::power).
    pub fn many(&self, factors: &[View<'_, T>]) -> Result<Array<T>> {
        product(&self.job, self.kind, &collected(factors.iter().map(factor))?, 1)
    }
}

fn factor<'a, T: Element>(view: &'a View<'_, T>) -> Factor<'a> {
    Factor { values: Slice::of(view.values()), shape: view.shape() }
}

/// The product of the factors, to this power. That of no factors is the power 0 of a sequence.
fn product<T: Element>(
    job: &Job,
    kind: Kind,
    factors: &[Factor<'_>],
    exponent: u64,
) -> Result<Array<T>> {
    let (values, shape) = if factors.is_empty() {
        let zero = Values::zeros(kind.values, 1)?;
        Repeated { job, factors: &[Factor { values: zero.slice(), shape: &[1] }], exponent: 0 }
            .run(kind)?
    } else {
        Repeated { job, factors, exponent }.run(kind)?
    };
    Ok(Array { values: T::restore_vec(values), shape })
}
