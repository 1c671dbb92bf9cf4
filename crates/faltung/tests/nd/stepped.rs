//! A case with a step and a boundary for each convolved axis, and its checks against the definition.

use std::fmt::Debug;

use faltung::{Boundary, Element, Error, Integers, Result, ToIntegers, nd};
use num_bigint::BigInt;
use num_traits::{Float, PrimInt};

use crate::case::Case;
use crate::oracle::{Definition, OUTSIDE, Term, coordinates, sources};
use crate::ways::Way;

/// Every finite double is an integer times 2 to the minus so many.
const FRACTION_BITS: usize = 1074;

/// The first operand comes with one more value for each convolved axis, which is its constant.
#[derive(Clone, Debug)]
pub struct Stepped {
    /// The case has no boundary of its own.
    pub case: Case,
    pub steps: Vec<usize>,
    pub ends: Vec<Boundary<()>>,
}

impl Stepped {
    /// How many values an operand comes with.
    pub fn value_count(&self, side: usize) -> usize {
        self.case.value_count(side) + if side == 0 { self.ends.len() } else { 0 }
    }

    /// Runs one plan twice, and returns the outputs of the second run.
    pub fn run<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        a: &[T],
        b: &[T],
    ) -> Result<Vec<O>> {
        let (array, constants) = a.split_at(self.case.value_count(0));
        let ends = self.ends.iter().zip(constants);
        let job = job.boundaries(ends.map(|(end, constant)| end.map(|()| constant.clone())));
        let mut plan = self.case.unchecked_plan(job.downs(self.steps.clone()))?;
        plan.run(&vec![T::default(); array.len()], &vec![T::default(); b.len()]).ok();
        Ok(plan.run(array, b)?.into_values())
    }

    /// The terms of each output that is kept.
    pub fn terms(&self) -> Vec<Vec<Term>> {
        let shape = self.case.output_shape();
        let definition = Definition::of(&self.case);
        let step = |axis| self.case.place(axis).map_or(1, |place| self.steps[place]);
        let mut all = Vec::new();
        for output in 0..definition.output_len() {
            let indices = coordinates(&shape, output);
            if indices.iter().enumerate().any(|(axis, index)| index % step(axis) != 0) {
                continue;
            }
            let mut terms = Vec::new();
            match self.case.periods {
                Some(_) => definition.for_each_term(output, |term| terms.push(term)),
                None => terms.extend(self.extended_terms(&indices)),
            }
            all.push(terms);
        }
        all
    }

    /// The terms of the output at these indices, where each axis has its boundary.
    fn extended_terms(&self, output: &[usize]) -> Vec<Term> {
        #[derive(Clone, Copy)]
        enum Value {
            At(usize),
            Constant(usize),
            Absent,
        }
        let mut partial = vec![(Value::At(0), 0)];
        for (axis, &index) in output.iter().enumerate() {
            let [len, taps] = self.case.lens(axis);
            let along: Vec<_> = match self.case.place(axis) {
                None => vec![(Value::At(index % len), index % taps)],
                Some(place) => {
                    let alone = Case { boundary: self.ends[place], ..self.case.clone() };
                    let at = self.case.outputs[place].start + index as i64;
                    let sign = if self.case.correlates { 1 } else { -1 };
                    let value = |tap| match sources(&alone, place, at + sign * tap as i64).next() {
                        Some((OUTSIDE, _)) => Value::Constant(place),
                        Some((source, _)) => Value::At(source),
                        None => Value::Absent,
                    };
                    (0..taps).map(|tap| (value(tap), tap)).collect()
                }
            };
            let joined = |outer, inner| match (outer, inner) {
                (Value::At(outer), Value::At(inner)) => Value::At(outer * len + inner),
                (earlier, Value::At(_)) => earlier,
                (_, later) => later,
            };
            let pairs =
                partial.iter().flat_map(|&outer| along.iter().map(move |&own| (outer, own)));
            partial = pairs.map(|(x, y)| (joined(x.0, y.0), x.1 * taps + y.1)).collect();
        }
        let term = |(value, tap)| match value {
            Value::At(index) => Some([index, tap]),
            Value::Constant(place) => Some([self.case.value_count(0) + place, tap]),
            Value::Absent => None,
        };
        partial.into_iter().filter_map(term).map(|at| Term { at, is_negated: false }).collect()
    }

    /// Checks exact integers into `O`, with and without saturation, by each of the ways.
    pub fn check_integers<O: Output>(&self, ways: &[Way], a: &[i64], b: &[i64]) {
        let sums = exact_sums(&self.terms(), [a, b], BigInt::from);
        let allowed: Vec<_> = sums.into_iter().map(|sum| Some([sum.clone(), sum])).collect();
        for way in ways {
            let numbers = Integers::<O>::new();
            self.judge(self.run(way.of(numbers), a, b), &allowed, false, way);
            self.judge(self.run(way.of(numbers.saturating()), a, b), &allowed, true, way);
        }
    }

    /// Checks the rounding of doubles into `O`, with and without saturation, by each of the ways.
    pub fn check_rounding<O: Output>(&self, ways: &[Way], a: &[f64], b: &[f64], is_exact: bool) {
        let terms = self.terms();
        let sums = exact_sums(&terms, [a, b], scaled);
        let marks = sums_of_signs(&terms, [a, b]);
        let allowed = sums.iter().zip(marks).map(|(sum, mark)| allowed(sum, mark, is_exact));
        let allowed: Vec<_> = allowed.collect();
        let numbers = ToIntegers::<O>::new();
        let numbers = if is_exact { numbers.exact() } else { numbers };
        for way in ways {
            self.judge(self.run(way.of(numbers), a, b), &allowed, false, way);
            self.judge(self.run(way.of(numbers.saturating()), a, b), &allowed, true, way);
        }
    }

    /// `allowed` has the least and the greatest integer for each output, or `None` for NaN.
    fn judge<O: Output>(
        &self,
        found: Result<Vec<O>>,
        allowed: &[Option<[BigInt; 2]>],
        saturates: bool,
        way: &Way,
    ) {
        let least: BigInt = O::min_value().into();
        let most: BigInt = O::max_value().into();
        let is_right = match &found {
            Ok(outputs) if outputs.len() != allowed.len() => false,
            Ok(outputs) => outputs.iter().zip(allowed).all(|(&output, ends)| {
                let Some([low, high]) = ends else { return false };
                let clipped = |end: &BigInt| match saturates {
                    true => end.clamp(&least, &most).clone(),
                    false => end.clone(),
                };
                (clipped(low)..=clipped(high)).contains(&output.into())
            }),
            Err(Error::Overflow { index }) => allowed[*index]
                .as_ref()
                .is_some_and(|[low, high]| !saturates && (*low < least || *high > most)),
            Err(Error::NotANumber { index }) => allowed[*index].is_none(),
            Err(_) => false,
        };
        assert!(is_right, "{found:?} is not {allowed:?}: {saturates}, {way:?}, {self:?}");
    }
}

pub trait Output: Element + PrimInt + Debug + Into<BigInt> {}
impl<O: Element + PrimInt + Debug + Into<BigInt>> Output for O {}

/// The sum of each output's terms, with the values lifted to integers.
pub fn exact_sums<T: Copy>(
    terms: &[Vec<Term>],
    operands: [&[T]; 2],
    lift: fn(T) -> BigInt,
) -> Vec<BigInt> {
    let [a, b] = operands.map(|values| Vec::from_iter(values.iter().copied().map(lift)));
    let product = |&Term { at: [i, j], is_negated }: &Term| match is_negated {
        true => -(&a[i] * &b[j]),
        false => &a[i] * &b[j],
    };
    terms.iter().map(|terms| terms.iter().map(product).sum()).collect()
}

/// The sums with each finite value replaced by its sign. They are not finite where the true sums are not.
pub fn sums_of_signs(terms: &[Vec<Term>], [a, b]: [&[f64]; 2]) -> Vec<f64> {
    let sign = |value: f64| if value.is_finite() && value != 0.0 { value.signum() } else { value };
    let product = |&Term { at: [i, j], is_negated }: &Term| {
        sign(a[i]) * sign(b[j]) * if is_negated { -1.0 } else { 1.0 }
    };
    terms.iter().map(|terms| terms.iter().map(product).sum()).collect()
}

/// A double in units of the smallest one, or 0 if it is not finite.
fn scaled(value: f64) -> BigInt {
    if !value.is_finite() {
        return BigInt::ZERO;
    }
    let (mantissa, exponent, sign) = value.integer_decode();
    // The mantissa of a subnormal number comes doubled.
    (BigInt::from(mantissa) * sign) << (i64::from(exponent) + FRACTION_BITS as i64 + 1) >> 1
}

/// The least and the greatest integer that a sum of scaled terms may round to, or `None` for NaN.
fn allowed(sum: &BigInt, mark: f64, is_exact: bool) -> Option<[BigInt; 2]> {
    const BITS: usize = 2 * FRACTION_BITS;
    let one = BigInt::from(1) << BITS;
    if !mark.is_finite() {
        let beyond = one * mark.signum() as i8;
        return (!mark.is_nan()).then(|| [beyond.clone(), beyond]);
    } else if is_exact {
        let is_odd = (sum >> BITS).bit(0);
        let nearest: BigInt = (sum + (one >> 1) - u8::from(!is_odd)) >> BITS;
        return Some([nearest.clone(), nearest]);
    }
    let slack: BigInt = one * 6 / 10;
    Some([-((&slack - sum) >> BITS), (sum + slack) >> BITS])
}
