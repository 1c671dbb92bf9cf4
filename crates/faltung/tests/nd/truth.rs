//! The exact outputs of a product of floats, and the error that is promised for each.

use std::collections::HashMap;

use faltung::{Boundary, Complex, Method};
use num_bigint::BigInt;
use num_traits::Float;

use crate::{
    case::Case,
    oracle::{Definition, OUTSIDE, Term, coordinates, sources},
    sequences::{Number, mapped},
};

/// The least and the greatest positive values of a type, and the least normal one.
pub struct Extremes {
    pub subnormal: f64,
    pub normal: f64,
    pub largest: f64,
}

impl Extremes {
    pub fn of<T: Number>() -> Self {
        let (normal, largest) = match T::EPSILON > f64::EPSILON {
            true => (f32::MIN_POSITIVE.into(), f32::MAX.into()),
            false => (f64::MIN_POSITIVE, f64::MAX),
        };
        Self { subnormal: normal * T::EPSILON, normal, largest }
    }
}

fn is_complex<T: Number>() -> bool {
    T::narrow(Complex::I).widen().im != 0.0
}

/// One NaN is as good as another.
pub fn same_bits<T: Number>(x: &T, y: &T) -> bool {
    let same = |x: f64, y: f64| x.to_bits() == y.to_bits() || x.is_nan() && y.is_nan();
    same(x.widen().re, y.widen().re) && same(x.widen().im, y.widen().im)
}

/// A sum of products of finite doubles, as digits of 32 bits whose carries are put off.
struct ExactSum([i128; 136]);

impl ExactSum {
    /// The exponent of digit 0: twice the least that `integer_decode` gives.
    const LOWEST: i64 = -2150;

    fn add(&mut self, x: f64, y: f64) {
        if x != 0.0 && y != 0.0 {
            let (x, y) = (x.integer_decode(), y.integer_decode());
            let product = x.0 as i128 * y.0 as i128 * (x.2 * y.2) as i128;
            let place = (x.1 as i64 + y.1 as i64 - Self::LOWEST) as usize;
            self.0[place / 32] += (product as u64 as i128) << (place % 32);
            self.0[place / 32 + 2] += product >> 64 << (place % 32);
        }
    }

    /// Rounded to the precision of `T`.
    fn nearest<T: Number>(&self) -> f64 {
        let mut digits = &self.0[..];
        while let [lower @ .., 0] = digits {
            digits = lower;
        }
        let Some(first) = digits.iter().position(|&digit| digit != 0) else { return 0.0 };
        let sum = digits[first..].iter().rfold(BigInt::ZERO, |sum, &digit| (sum << 32) + digit);
        T::nearest(&sum, Self::LOWEST + 32 * first as i64)
    }
}

/// log₂ of the 2-norm of the finite parts, each value counted so often. The norm itself could overflow.
fn log_norm(values: &[(Complex<f64>, f64)]) -> f64 {
    let parts =
        values.iter().flat_map(|&(value, count)| [value.re, value.im].map(|x| (x.abs(), count)));
    let parts = parts.filter(|&(part, count)| part.is_finite() && part > 0.0 && count > 0.0);
    let peak = parts.clone().fold(0.0, |peak, (part, _)| part.max(peak));
    peak.log2() + parts.map(|(part, count)| count * (part / peak).powi(2)).sum::<f64>().log2() / 2.0
}

/// What the definition and the docs say of one output.
#[derive(Debug)]
pub struct Truth {
    index: usize,
    /// The sum of the terms that have a factor which is not finite.
    non_finite: Option<f64>,
    /// The exact sum of the others, rounded to the precision of the numbers.
    nearest: [f64; 2],
    /// The bound of `docs/accuracy.md`, for this item of the batch alone.
    item_bound: f64,
    /// (terms + 2)·ε·Σ|terms|, and what underflow may add.
    direct_bound: f64,
}

impl Truth {
    pub fn of_all<T: Number>(case: &Case, a: &[T], b: &[T]) -> Vec<Self> {
        Self::of(case, a, b, 0..case.output_shape().iter().product())
    }

    pub fn of<T: Number>(
        case: &Case,
        a: &[T],
        b: &[T],
        outputs: impl IntoIterator<Item = usize>,
    ) -> Vec<Self> {
        let a = mapped(a, T::widen);
        let b = mapped(b, |tap| if case.correlates { tap.widen().conj() } else { tap.widen() });
        let log_sizes = [&a, &b].map(|values| mapped(values, |value| log_norm(&[(value, 1.0)])));
        let (definition, item_bounds) = (Definition::of(case), ItemBounds::new(case, [&a, &b]));
        let truth = |index| {
            let (mut re, mut im) = (ExactSum([0; _]), ExactSum([0; _]));
            let (mut non_finite, mut log_terms) = (None, Vec::new());
            definition.for_each_term(index, |Term { at: [i, j], is_negated }| {
                let (x, y) = (if is_negated { -a[i] } else { a[i] }, b[j]);
                if x.is_finite() && y.is_finite() {
                    re.add(x.re, y.re);
                    re.add(-x.im, y.im);
                    im.add(x.re, y.im);
                    im.add(x.im, y.re);
                    log_terms.push(log_sizes[0][i] + log_sizes[1][j]);
                } else {
                    *non_finite.get_or_insert(0.0) += x.re * y.re;
                }
            });
            let roundings = (log_terms.len() + 2) as f64;
            let log_factor = (roundings * T::EPSILON).log2();
            let direct_bound = log_terms.iter().map(|log| (log + log_factor).exp2()).sum::<f64>()
                + 2.0 * roundings * Extremes::of::<T>().subnormal;
            let nearest = [re.nearest::<T>(), im.nearest::<T>()];
            Self {
                index,
                non_finite,
                nearest,
                item_bound: item_bounds.at::<T>(index),
                direct_bound,
            }
        };
        outputs.into_iter().map(truth).collect()
    }

    /// Whether `Float`, by this method, may have given these outputs.
    pub fn allows_fast<T: Number>(&self, outputs: &[T], method: Option<Method>) -> bool {
        let bound = match method {
            Some(Method::Direct) => self.direct_bound.min(self.item_bound),
            _ => self.item_bound,
        };
        let largest = Extremes::of::<T>().largest;
        self.allows(outputs, |found, nearest| match found.is_finite() {
            true => (found - nearest.clamp(-largest, largest)).abs() <= bound,
            // Only where the true value, give or take the bound, is out of range.
            false => found.signum() * nearest + bound >= largest || bound >= largest,
        })
    }

    /// Whether `Rounded` may have given these outputs.
    pub fn allows_rounded<T: Number>(&self, outputs: &[T]) -> bool {
        self.allows(outputs, |found, nearest| found.to_bits() == nearest.to_bits())
    }

    fn allows<T: Number>(&self, outputs: &[T], is_near: impl Fn(f64, f64) -> bool) -> bool {
        let found = outputs[self.index].widen();
        match self.non_finite {
            None => is_near(found.re, self.nearest[0]) && is_near(found.im, self.nearest[1]),
            Some(_) if is_complex::<T>() => !found.is_finite(),
            Some(sum) => same_bits(&found.re, &sum),
        }
    }
}

/// Panics at the first output that is not allowed.
#[track_caller]
pub fn assert_allowed<T: Number>(
    found: &[T],
    truths: &[Truth],
    allows: impl Fn(&Truth) -> bool,
    context: impl std::fmt::Debug,
) {
    if let Some(truth) = truths.iter().find(|truth| !allows(truth)) {
        panic!("{:?} for {truth:?}: {context:?}", found[truth.index]);
    }
}

/// How often each index of an axis stands in the first operand, continued as far as the kernel reaches.
fn copies(case: &Case, axis: usize) -> Vec<f64> {
    let [a, b] = case.lens(axis);
    let mut copies = vec![1.0; a];
    if let Some(place) = case.place(axis).filter(|_| case.boundary != Boundary::Zero) {
        let beyond = (1..b as i64).flat_map(|step| [-step, a as i64 - 1 + step]);
        let sources = beyond.flat_map(|position| sources(case, place, position));
        sources.filter(|source| source.0 != OUTSIDE).for_each(|(index, _)| copies[index] += 1.0);
    }
    copies
}

/// The bound of `docs/accuracy.md`, with the norms of one item and the turns of every axis.
struct ItemBounds<'a> {
    case: &'a Case,
    shape: Vec<usize>,
    /// For each operand, by the index on each batch axis.
    log_norms: [HashMap<Vec<usize>, f64>; 2],
    /// The values in one item of both operands.
    len: f64,
    turns: f64,
}

impl<'a> ItemBounds<'a> {
    fn new(case: &'a Case, operands: [&[Complex<f64>]; 2]) -> Self {
        let volume = |len: &dyn Fn([usize; 2]) -> usize| -> f64 {
            case.axes.iter().map(|&axis| len(case.lens(axis)) as f64).product()
        };
        let is_extended = case.boundary != Boundary::Zero;
        let extended = volume(&|[a, b]| if is_extended { a + 2 * (b - 1) } else { a });
        let copies: Vec<_> = (0..case.shapes[0].len()).map(|axis| copies(case, axis)).collect();
        let log_norms = [0, 1].map(|side| {
            let (shape, mut items) = (&case.shapes[side], HashMap::<_, Vec<_>>::new());
            let (array, constant) = operands[side].split_at(shape.iter().product());
            for (index, &value) in array.iter().enumerate() {
                let count = match side == 0 && is_extended {
                    true => coordinates(shape, index)
                        .into_iter()
                        .zip(&copies)
                        .map(|(at, copies)| copies[at])
                        .product(),
                    false => 1.0,
                };
                items.entry(case.item(shape, index)).or_default().push((value, count));
            }
            let outside = constant.first().map(|&value| (value, extended - volume(&|[a, _]| a)));
            items.values_mut().for_each(|values| values.extend(outside));
            items.into_iter().map(|(item, values)| (item, log_norm(&values))).collect()
        });
        let len = extended + volume(&|[_, b]| b);
        let turns = case.axes.iter().zip(case.periods.iter().flatten()).map(|(&axis, &period)| {
            (case.shapes[0][axis] + case.shapes[1][axis]).div_ceil(period) as f64
        });
        Self { case, shape: case.output_shape(), log_norms, len, turns: turns.product() }
    }

    fn at<T: Number>(&self, output: usize) -> f64 {
        let Self { case, len, turns, .. } = *self;
        let log_norm = |side: usize| {
            let batch_axes = (0..self.shape.len()).filter(|&axis| case.place(axis).is_none());
            let item = case.item(&self.shape, output).into_iter().zip(batch_axes);
            let item: Vec<_> = item.map(|(index, axis)| index % case.shapes[side][axis]).collect();
            self.log_norms[side][&item]
        };
        let relative = T::EPSILON * (64.0 * (len.log2() + 4.0) + 2.0 * (turns - 1.0));
        let rounding = (relative.log2() + log_norm(0) + log_norm(1)).exp2();
        (rounding + len * Extremes::of::<T>().subnormal) * turns
    }
}
