//! Powers, and products of many factors, of sequences and of arrays.

use std::borrow::Cow;
use std::mem::needs_drop;
use std::ops::Range;

use super::nd::{self, Array, View};
use super::power_size::{check_memory, least_bits};
use crate::plan::array::{Axis, Role, volume};
use crate::plan::pairing::{by_squaring, smallest_first};
use crate::simd::in_default_environment;
use crate::support::element::Stored;
use crate::support::{collected, filled, reserved};
use crate::{BigIntegers, Boundary, Convolution, Element, Error, Float, MAX_LEN, Modular};
use crate::{Numbers, Result, Window, Wrap, Wrapping};

/// The convolution of `exponent` copies of some floats. See [`Convolution::power`].
///
/// ```
/// assert_eq!(faltung::convolve_power(&[0.5, 0.5], 3)?, [0.125, 0.375, 0.375, 0.125]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The result is past [`MAX_LEN`], or memory cannot be had.
pub fn convolve_power<T: Element>(a: &[T], exponent: u64) -> Result<Vec<T>>
where
    Float: Numbers<T, Output = T>,
{
    Convolution::new(Float).power(a, exponent)
}

/// The convolution of any number of sequences of floats. See [`Convolution::many`].
///
/// ```
/// assert_eq!(faltung::convolve_many(&[[1.0, 1.0], [1.0, 2.0], [1.0, 3.0]])?, [1.0, 6.0, 11.0, 6.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The result is past [`MAX_LEN`], or memory cannot be had.
pub fn convolve_many<T: Element>(factors: &[impl AsRef<[T]>]) -> Result<Vec<T>>
where
    Float: Numbers<T, Output = T>,
{
    Convolution::new(Float).many(factors)
}

impl<T: Element> Convolution<T> {
    /// The convolution of `exponent` copies of `a`, which for none is `[1]`.
    ///
    /// It takes at most `2·log₂ exponent` products, none longer than the end of the window, or with a
    /// wrap than the period. Exact numbers stay exact, and only a true output can overflow. The errors
    /// of floats add up over the factors: with [`Rounded`](crate::Rounded), each output of values that
    /// are not negative is within about `exponent` units in its last place, short of underflow.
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
    /// Those of [`run`](Self::run); the window is `Same` or `Valid`; there is a boundary. A result
    /// that is too large for memory is refused before any work, for big integers by a low estimate.
    pub fn power(&self, a: &[T], exponent: u64) -> Result<Vec<T>> {
        let factors = vec![View::new(a, &[a.len()])?];
        Ok(Repeated::of_sequences(self).product(factors, exponent)?.into_values())
    }

    /// The convolution of all the factors, which for none is `[1]`.
    ///
    /// The shortest are multiplied first, so m factors with n values in all take O(n log n log m).
    /// The rest is as for [`power`](Self::power).
    ///
    /// # Errors
    /// Those of [`power`](Self::power).
    pub fn many(&self, factors: &[impl AsRef<[T]>]) -> Result<Vec<T>> {
        let mut views = reserved(factors.len())?;
        for factor in factors.iter().map(AsRef::as_ref) {
            views.push(View::new(factor, &[factor.len()])?);
        }
        Ok(Repeated::of_sequences(self).product(views, 1)?.into_values())
    }
}

impl<T: Element> nd::Convolution<T> {
    /// Like [`Convolution::power`]. Each item of a batch has its own power.
    ///
    /// # Errors
    /// Those of [`run`](Self::run) and of [`Convolution::power`].
    pub fn power(&self, a: &View<'_, T>, exponent: u64) -> Result<Array<T>> {
        Repeated::of_arrays(self).product(vec![a.borrowed()], exponent)
    }

    /// Like [`Convolution::many`]. With no factors, the result has one axis.
    ///
    /// # Errors
    /// Those of [`power`](Self::power).
    pub fn many(&self, factors: &[View<'_, T>]) -> Result<Array<T>> {
        Repeated::of_arrays(self).product(collected(factors.iter().map(View::borrowed))?, 1)
    }
}

/// The choices of a convolution, for any number of products.
struct Repeated<T> {
    /// It has the axes, windows and periods. Its settings have the wrap of a sequence.
    arrays: nd::Convolution<T>,
}

fn integer<T: Element>(value: i128) -> T {
    T::from_integer(value).unwrap_or_default()
}

impl<T: Element> Repeated<T> {
    fn of_sequences(sequences: &Convolution<T>) -> Self {
        Self { arrays: nd::Convolution::of_sequences(sequences.clone()) }
    }

    fn of_arrays(arrays: &nd::Convolution<T>) -> Self {
        let mut arrays = arrays.clone();
        arrays.settings.wrap = match &arrays.wrap {
            nd::Wrap::Cyclic(periods) if periods.len() == 1 => Wrap::Cyclic(periods[0]),
            nd::Wrap::Negacyclic(periods) if periods.len() == 1 => Wrap::Negacyclic(periods[0]),
            _ => Wrap::Linear,
        };
        Self { arrays }
    }

    /// The product of the factors, to this power. If there are several, it is 1.
    fn product(&self, mut factors: Vec<View<'_, T>>, exponent: u64) -> Result<Array<T>> {
        if !matches!(self.arrays.settings.boundary, Boundary::Zero) {
            return Err(Error::UnsupportedWrap("a boundary needs two operands"));
        }
        if factors.is_empty() {
            factors.push(View { values: vec![integer(1)].into(), shape: vec![1] });
        }
        let axes = self.axes_of_result(&factors, exponent)?;
        in_default_environment(|| match self.multiplied(&factors, exponent, &axes) {
            Err(Error::Overflow { .. }) => self.without_overflow(&factors, exponent, &axes),
            result => result,
        })
    }

    fn axes_of_result(&self, factors: &[View<'_, T>], exponent: u64) -> Result<Vec<Axis>> {
        let first = &factors[0].shape;
        if let Some(other) = factors.iter().find(|other| other.shape.len() != first.len()) {
            return Err(Error::RanksDiffer([first.len(), other.shape.len()]));
        }
        let copies = usize::try_from(exponent).unwrap_or(usize::MAX);
        let mut shape = Vec::new();
        for axis in 0..first.len() {
            let mut lens = factors.iter().map(|factor| factor.shape[axis]);
            shape.push(if self.arrays.axes.as_ref().is_some_and(|axes| !axes.contains(&axis)) {
                let len = lens.find(|&len| len != 1).unwrap_or(1);
                let other = lens.find(|other| ![1, len].contains(other));
                other.map_or(Ok(len), |other| {
                    Err(Error::BatchesDiffer { axis, lens: [len, other] })
                })?
            } else {
                let degree =
                    lens.try_fold(0usize, |sum, len| Some(sum.saturating_add(len.checked_sub(1)?)));
                degree.map_or(usize::from(copies == 0), |degree| {
                    degree.saturating_mul(copies).saturating_add(1)
                })
            });
        }
        self.arrays.resolve([&shape, &vec![1; shape.len()]], |_, [len, _], period, window| {
            let wrap = period.map_or(Wrap::<()>::Linear, Wrap::Cyclic);
            match window {
                Window::Same | Window::Valid => Err(Error::UnsupportedWindow),
                Window::Full if period.is_none() => window.outputs([len, 1], &wrap),
                _ => window.outputs([len.min(MAX_LEN), 1], &wrap),
            }
        })
    }

    fn multiplied(
        &self,
        factors: &[View<'_, T>],
        exponent: u64,
        axes: &[Axis],
    ) -> Result<Array<T>> {
        let multiply =
            |a: &View<'_, T>, b: &View<'_, T>, is_last| self.multiply([a, b], axes, is_last);
        let unit = |shape: Vec<usize>| {
            let mut values = filled(volume(shape.iter().copied())?)?;
            values.fill(integer(1));
            Ok(View { values: values.into(), shape })
        };
        let is_empty = axes.iter().any(|axis| axis.window.is_empty());
        if !is_empty {
            let grows = needs_drop::<T>()
                && exponent > 1
                && !matches!(&self.arrays.settings.wrap, Wrap::Twisted(_, c) if c.log2() < 0.0);
            check_memory::<T>(
                axes,
                if grows { least_bits(&factors[0].values, exponent as f64, axes) } else { 0.0 },
            )?;
        }
        let product = match (factors, exponent) {
            // Nothing is computed, but the numbers and the wrap are checked.
            _ if is_empty => multiply(&factors[0], &factors[0], true)?,
            (_, 0) => {
                let items =
                    |axis: &Axis| if axis.role == Role::Batch { axis.window.end } else { 1 };
                multiply(
                    &unit(axes.iter().map(items).collect())?,
                    &unit(vec![1; axes.len()])?,
                    true,
                )?
            }
            ([only], 1) => multiply(only, &unit(vec![1; axes.len()])?, true)?,
            ([base], _) => by_squaring(base, exponent, multiply)?.expect("it takes a product"),
            _ => {
                let factors = collected(factors.iter().map(View::borrowed))?;
                smallest_first(factors, |factor| factor.values.len(), multiply)?
                    .expect("there are some")
            }
        };
        let shape = axes.iter().map(|axis| axis.window.len()).collect();
        Ok(Array { values: product.values.into_owned(), shape })
    }

    /// An earlier product has all the terms that can reach the window of the last.
    fn multiply(
        &self,
        [a, b]: [&View<'_, T>; 2],
        axes: &[Axis],
        is_last: bool,
    ) -> Result<View<'static, T>> {
        let window = |index: usize| -> Range<usize> {
            let Axis { window, role, .. } = &axes[index];
            let len = (a.shape[index] + b.shape[index]).saturating_sub(1);
            match role {
                _ if is_last => window.clone(),
                Role::Batch => 0..if a.shape[index] == 1 { b.shape[index] } else { a.shape[index] },
                _ => 0..len.min(role.period().unwrap_or(window.end)),
            }
        };
        let values = if matches!(axes, [axis] if axis.role != Role::Batch) {
            self.arrays
                .settings
                .plan_for([a.shape[0], b.shape[0]], window(0), false)?
                .run(&a.values, &b.values)?
        } else {
            let axis = |index: usize| Axis {
                lens: [a.shape[index], b.shape[index]],
                window: window(index),
                role: axes[index].role,
            };
            let mut plan = self.arrays.plan_for((0..axes.len()).map(axis).collect(), false)?;
            plan.run(&a.values, &b.values)?.into_values()
        };
        Ok(View {
            values: Cow::Owned(values),
            shape: (0..axes.len()).map(|index| window(index).len()).collect(),
        })
    }

    /// For machine integers, of which a partial product may overflow though no output does.
    fn without_overflow(
        &self,
        factors: &[View<'_, T>],
        exponent: u64,
        axes: &[Axis],
    ) -> Result<Array<T>> {
        const PRIME: i128 = (1 << 61) - 1;
        let job = (factors, exponent, axes);
        // An output that fits is its low word, so a residue that differs proves an overflow quickly.
        let words = self.in_numbers(Wrapping, |value| value as u64, job)?.values;
        let residue = |value: i128| value.rem_euclid(PRIME) as u64;
        let residues = self.in_numbers(Modular::new(PRIME as u128)?, residue, job)?.values;
        let may_fit = |(&word, &expected): (&u64, &u64)| {
            let readings = [i128::from(word as i64), word.into()];
            readings
                .into_iter()
                .any(|value| T::from_integer(value).is_some() && residue(value) == expected)
        };
        if let Some(index) = words.iter().zip(&residues).position(|pair| !may_fit(pair)) {
            return Err(Error::Overflow { index });
        }
        let exact = self.in_numbers(BigIntegers, integer::<Vec<u64>>, job)?;
        let mut values = reserved(exact.values.len())?;
        for (index, value) in exact.values.iter().enumerate() {
            values.push(
                Stored::to_integer(value)
                    .and_then(T::from_integer)
                    .ok_or(Error::Overflow { index })?,
            );
        }
        Ok(Array { values, shape: exact.shape })
    }

    fn in_numbers<U: Element>(
        &self,
        numbers: impl Numbers<U, Output = U>,
        convert: impl Fn(i128) -> U,
        (factors, exponent, axes): (&[View<'_, T>], u64, &[Axis]),
    ) -> Result<Array<U>> {
        let convert = |value: &T| convert(value.to_integer().unwrap_or_default());
        let mut converted = reserved(factors.len())?;
        for View { values, shape } in factors {
            converted.push(View {
                values: collected(values.iter().map(convert))?.into(),
                shape: shape.clone(),
            });
        }
        let Convolution { wrap, backend, threads, .. } = &self.arrays.settings;
        let mut settings = Convolution::new(numbers).wrap(wrap.map(convert));
        (settings.backend, settings.threads) = (*backend, *threads);
        let arrays = nd::Convolution::of_sequences(settings).wrap(self.arrays.wrap.clone());
        Repeated { arrays }.multiplied(&converted, exponent, axes)
    }
}
