//! One pair of operands by every method on every back end, and the route that its plans must take.

use std::{fmt::Debug, num::Wrapping};

use faltung::{Element, Error, Float, Method, Result, nd};

use crate::{
    case::Case,
    oracle::Definition,
    sequences::{Number, mapped},
    truth::{Truth, assert_allowed},
    ways::Way,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Any,
    /// Forced direct sums are a stencil, and no stencil goes axis by axis.
    Stencil,
    NoStencil,
    /// The planner's choice is a stencil that goes axis by axis, and forced direct sums do not.
    Separable,
    /// A forced transform goes across lines.
    AcrossLines,
}

impl Route {
    #[track_caller]
    pub fn assert(self, way: Way, plan: &str, case: &Case) {
        let is_stencil = plan.contains("stencil");
        let is_separable = is_stencil && plan.contains("axis by axis");
        let is_taken = match (self, way.method) {
            (Self::Stencil | Self::Separable, Some(Method::Direct)) => is_stencil && !is_separable,
            (Self::Stencil, _) => !is_separable,
            (Self::NoStencil, _) => !is_stencil,
            (Self::Separable, None) => is_separable,
            (Self::AcrossLines, Some(Method::Transform)) => plan.contains("across lines"),
            _ => true,
        };
        assert!(is_taken, "{plan} is not {self:?}: {way:?}, {case:?}");
    }
}

impl Case {
    /// Like `run`, with what the plan then says of itself.
    pub fn explained<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        [a, b]: [&[T]; 2],
    ) -> (Result<Vec<O>>, String) {
        let (boundary, a) = self.split(a);
        let mut plan = self.plan(job.boundary(boundary)).unwrap();
        (plan.run(a, b).map(nd::Array::into_values), plan.to_string())
    }

    /// The outputs to check: all, or the two ends and evenly spread others with about so many terms.
    pub fn samples(&self, terms: usize) -> Vec<usize> {
        let len = Definition::of(self).output_len();
        let taps: usize = self.axes.iter().map(|&axis| self.shapes[1][axis]).product();
        let step = (len * taps / terms) | 1;
        (0..len).step_by(step).chain(len.checked_sub(1)).collect()
    }
}

/// `narrow` gives the output for a sum modulo 2^128, or `None` for an overflow.
#[track_caller]
pub fn assert_exact<T: Element + Into<i128>, O: Element + PartialEq + Debug>(
    numbers: impl nd::Numbers<T, Output = O>,
    narrow: impl Fn(i128) -> Option<O>,
    (case, route): (&Case, Route),
    operands: [&[T]; 2],
) {
    let [a, b] = operands.map(|values| mapped(values, |value| Wrapping(value.into())));
    let definition = Definition::of(case);
    let expected = |index| narrow(definition.sum(&a, &b, index).0);
    let samples = mapped(&case.samples(1 << 19), |index| (index, expected(index)));
    let mut first = None;
    for way in Way::all() {
        let (result, plan) = case.explained(way.of(numbers), operands);
        match result {
            Ok(found) => {
                for (index, expected) in &samples {
                    assert_eq!(
                        Some(&found[*index]),
                        expected.as_ref(),
                        "output {index} by {plan}: {case:?}"
                    );
                }
                assert!(*first.get_or_insert(found.clone()) == found, "{plan} differs: {case:?}");
                route.assert(way, &plan, case);
            }
            Err(Error::Overflow { index }) => {
                assert_eq!(expected(index), None, "output {index} by {plan}: {case:?}");
            }
            Err(error) => panic!("{error} by {way:?}: {case:?}"),
        }
    }
}

pub fn fitting<O: TryFrom<i128>>(sum: i128) -> Option<O> {
    sum.try_into().ok()
}

pub fn reduced<O: TryFrom<i128>>(modulus: u128) -> impl Fn(i128) -> Option<O> {
    move |sum| fitting(sum.rem_euclid(modulus as i128))
}

/// Holds the outputs to the stated bounds, and NaN and infinities to their places.
#[track_caller]
pub fn assert_floats<T: Number>((case, route): (&Case, Route), [a, b]: [&[T]; 2])
where
    Float: nd::Numbers<T, Output = T>,
{
    let truths = Truth::of(case, a, b, case.samples(1 << 16));
    for way in Way::for_fast_floats() {
        let (found, plan) = case.explained(way.of(Float), [a, b]);
        let found = found.unwrap();
        assert_allowed(
            &found,
            &truths,
            |truth| truth.allows_fast(&found, way.method),
            (&plan, case),
        );
        route.assert(way, &plan, case);
    }
}
