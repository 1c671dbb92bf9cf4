//! Any number of products in a row, for values whose type is known only at run time.

use std::ops::Range;

use super::products::Products;
use super::scale::Scale;
use super::size::{check_memory, least_bits};
use crate::api::job::Job;
use crate::numbers::Kind;
use crate::plan::pairing::{by_squaring, smallest_first};
use crate::plan::{Axes, Axis, Role};
use crate::simd::in_default_environment;
use crate::support::{PerAxis, Slice, Values, collected, volume};
use crate::{Error, MAX_LEN, Result, Window};

/// An operand of a power or of a product of many. Its values are in row-major order.
#[derive(Clone, Copy)]
pub struct Factor<'a> {
    /// The values, of which there are as many as the shape calls for.
    pub values: Slice<'a>,
    /// The length of each axis.
    pub shape: &'a [usize],
}

/// A factor, or the product of some.
pub struct Partial<'a> {
    held: Held<'a>,
    /// Exact numbers have no use for this.
    pub scale: Scale,
}

enum Held<'a> {
    Given(Factor<'a>),
    Owned(Values, PerAxis<usize>),
}

/// Multiplies two partial products, and is told whether the product is the last.
type Multiply<'a, 'b> = &'b mut dyn FnMut(&Partial<'a>, &Partial<'a>, bool) -> Result<Partial<'a>>;

impl<'a> Partial<'a> {
    pub fn given(factor: Factor<'a>, scale: Scale) -> Self {
        Self { held: Held::Given(factor), scale }
    }

    pub fn owned(values: Values, shape: &[usize], scale: Scale) -> Self {
        Self { held: Held::Owned(values, PerAxis::from_slice(shape)), scale }
    }

    pub fn factor(&self) -> Factor<'_> {
        match &self.held {
            Held::Given(factor) => *factor,
            Held::Owned(values, shape) => Factor { values: values.slice(), shape },
        }
    }

    pub fn into_values(self) -> Result<Values> {
        match self.held {
            Held::Given(factor) => Values::copy_of(factor.values),
            Held::Owned(values, _) => Ok(values),
        }
    }
}

/// The product of some factors to a power. If there are several factors, the exponent is 1.
#[derive(Clone, Copy)]
pub struct Repeated<'a> {
    /// The choices, which have no boundary.
    pub job: &'a Job,
    /// The factors, of which there is at least one.
    pub factors: &'a [Factor<'a>],
    /// How many copies of the factors are multiplied.
    pub exponent: u64,
}

impl Job {
    /// For every axis, the indices that a power or a product of factors with these shapes has.
    ///
    /// # Errors
    /// The shapes and the choices do not agree, or the result is too long.
    pub fn repeated_ranges(&self, shapes: &[&[usize]], exponent: u64) -> Result<Vec<Range<usize>>> {
        Ok(self.repeated_axes(shapes, exponent)?.into_iter().map(|axis| axis.window).collect())
    }

    /// The axes of the whole linear result, as if that were then convolved with a single value.
    fn repeated_axes(&self, shapes: &[&[usize]], exponent: u64) -> Result<Axes> {
        if self.has_boundary() {
            return Err(Error::UnsupportedWrap("a boundary needs two operands"));
        }
        self.refuse_rates(
            "up and down need two operands, and do not go with a power or a product of many",
        )?;
        let rank = shapes[0].len();
        if let Some(other) = shapes.iter().find(|other| other.len() != rank) {
            return Err(Error::RanksDiffer([rank, other.len()]));
        }
        self.check_lists(rank)?;
        let copies = usize::try_from(exponent).unwrap_or(usize::MAX);
        let mut linear_shape = PerAxis::new();
        let mut reachable_shape = PerAxis::new();
        for axis in 0..rank {
            let lens = shapes.iter().map(|shape| shape[axis]);
            let window = self.place(axis).map(|place| self.window(place));
            let len =
                if window.is_some() { linear_len(lens, copies) } else { batch_len(axis, lens)? };
            linear_shape.push(len);
            reachable_shape.push(match window {
                Some(Window::Same | Window::Valid) => return Err(Error::UnsupportedWindow),
                Some(Window::Full) if self.twist.is_none() => len,
                // A range or a period reaches no further than this.
                Some(_) => len.min(MAX_LEN),
                None => len,
            });
        }
        let mut axes = self.resolve([&reachable_shape, &PerAxis::from_elem(1, rank)])?;
        axes.iter_mut().zip(linear_shape).for_each(|(axis, len)| axis.lens[0] = len);
        Ok(axes)
    }
}

/// The length of the linear product of so many copies of factors with these lengths.
fn linear_len(mut lens: impl Iterator<Item = usize>, copies: usize) -> usize {
    let degree = lens.try_fold(0usize, |sum, len| Some(sum.saturating_add(len.checked_sub(1)?)));
    degree
        .map_or(usize::from(copies == 0), |degree| degree.saturating_mul(copies).saturating_add(1))
}

fn batch_len(axis: usize, mut lens: impl Iterator<Item = usize>) -> Result<usize> {
    let len = lens.find(|&len| len != 1).unwrap_or(1);
    match lens.find(|&other| other != 1 && other != len) {
        Some(other) => Err(Error::BatchesDiffer { axis, lens: [len, other] }),
        None => Ok(len),
    }
}

impl Repeated<'_> {
    /// The outputs and their shape. The factors and the outputs have the type of the kind's values.
    pub(crate) fn run(self, kind: Kind) -> Result<(Values, Vec<usize>)> {
        if kind.saturates {
            return Err(Error::UnsupportedChoice("a power or a product of many does not saturate"));
        }
        let shapes = collected(self.factors.iter().map(|factor| factor.shape))?;
        let axes = self.job.repeated_axes(&shapes, self.exponent)?;
        let values = in_default_environment(|| match self.multiplied(kind, &axes) {
            #[cfg(feature = "integers")]
            Err(Error::Overflow { .. }) => self.without_overflow(kind, &axes),
            result => result,
        })?;
        Ok((values, axes.iter().map(|axis| axis.window.len()).collect()))
    }

    pub(super) fn multiplied(self, kind: Kind, axes: &[Axis]) -> Result<Values> {
        let last = |a: Factor<'_>, b: Factor<'_>| {
            Products::new(axes).multiply(self.job, kind, [a, b], true)?.into_values()
        };
        let ones = |shape: PerAxis<usize>| {
            let mut values = Values::zeros(kind.values, volume(shape.iter().copied())?)?;
            for index in 0..values.slice().len() {
                values.slice_mut().set_integer(index, 1)?;
            }
            Ok::<_, Error>(Partial::owned(values, &shape, Scale::GIVEN))
        };
        let one = || ones(PerAxis::from_elem(1, axes.len()));
        let first = self.factors[0];
        if axes.iter().any(|axis| axis.window.is_empty()) {
            // Nothing is computed, but the numbers and the wrap are checked.
            return last(first, first);
        }
        check_memory(axes, kind.values, self.least_bits(axes))?;
        match (self.factors, self.exponent) {
            (_, 0) => {
                let items =
                    |axis: &Axis| if axis.role == Role::Batch { axis.window.end } else { 1 };
                last(ones(axes.iter().map(items).collect())?.factor(), one()?.factor())
            }
            ([_], 1) => last(first, one()?.factor()),
            ([_], 2) => last(first, first),
            (&[_, second], _) => last(first, second),
            #[cfg(feature = "floats")]
            _ if kind.values.is_float() => self.of_floats(kind, axes),
            _ => {
                let factors =
                    self.factors.iter().map(|&factor| Partial::given(factor, Scale::GIVEN));
                let mut products = Products::new(axes);
                let product = self.combined(collected(factors)?, &mut |a, b, is_last| {
                    products.multiply(self.job, kind, [a.factor(), b.factor()], is_last)
                });
                product?.into_values()
            }
        }
    }

    /// The product of several factors, or a power of one with an exponent above 1.
    pub(super) fn combined<'a>(
        self,
        factors: Vec<Partial<'a>>,
        multiply: Multiply<'a, '_>,
    ) -> Result<Partial<'a>> {
        let size = |partial: &Partial<'_>| partial.factor().shape.iter().product();
        let product = match &factors[..] {
            [base] => by_squaring(base, self.exponent, multiply)?,
            _ => smallest_first(factors, size, multiply)?,
        };
        Ok(product.expect("it takes a product"))
    }

    /// A low estimate of the bits that each big integer of the result holds beside itself.
    fn least_bits(self, axes: &[Axis]) -> f64 {
        let base = self.factors[0].values;
        let is_big = !matches!(base, Slice::Plain(..));
        // A twist of 0 drops every term that comes round.
        let truncates = |twist: &Values| twist.slice().integer(0) == Some(0);
        let grows =
            is_big && self.exponent > 1 && !self.job.twist_constant.as_ref().is_some_and(truncates);
        if grows { least_bits(base, self.exponent as f64, axes) } else { 0.0 }
    }
}
