//! The definition: `out[k] = Σ a[k − j]·b[j]`, or `Σ a[k + j]·b[j]` for a correlation, term by term.

use std::{cell::OnceCell, ops::Neg};

use faltung::Boundary;
use num_traits::Num;

use crate::case::Case;

/// Stands for the index of a boundary's constant, until all axes are known.
pub const OUTSIDE: usize = usize::MAX;

/// One product in the sum of an output.
#[derive(Clone, Copy)]
pub struct Term {
    /// The row-major index in each operand.
    pub at: [usize; 2],
    pub is_negated: bool,
}

/// The index on each axis of a row-major one.
pub fn coordinates(shape: &[usize], mut index: usize) -> Vec<usize> {
    let mut coordinates = vec![0; shape.len()];
    for (coordinate, len) in coordinates.iter_mut().zip(shape).rev() {
        (*coordinate, index) = (index % len, index / len);
    }
    coordinates
}

/// Which values of the first operand stand at a position of an axis, and whether each is negated.
/// Nothing else knows how that operand continues past its ends.
pub fn sources(
    case: &Case,
    place: usize,
    mut position: i64,
) -> impl Iterator<Item = (usize, bool)> {
    let len = case.shapes[0][case.axes[place]] as i64;
    while !(0..len).contains(&position) {
        let is_before = position < 0;
        position = match case.boundary {
            Boundary::Nearest => position.clamp(0, len - 1),
            Boundary::Reflect => (if is_before { -1 } else { 2 * len - 1 }) - position,
            Boundary::Mirror if len == 1 => 0,
            Boundary::Mirror => (if is_before { 0 } else { 2 * len - 2 }) - position,
            Boundary::Wrap => position.rem_euclid(len),
            _ => break,
        };
    }
    let is_constant = case.boundary == Boundary::Constant(()) && !(0..len).contains(&position);
    let (indices, step) = match case.period(place) {
        Some(period) => (position.rem_euclid(period as i64)..len, period),
        None => (position.max(0)..len.min(position + 1), 1),
    };
    let inside = indices.step_by(step).map(move |index| {
        let turns = (index - position) / step as i64;
        (index as usize, case.negacyclic && turns % 2 != 0)
    });
    inside.chain(is_constant.then_some((OUTSIDE, false)))
}

/// The terms of the outputs with this index on an axis, as if it were the only one.
fn terms_along(case: &Case, axis: usize, index: usize) -> Vec<Term> {
    let lens = case.lens(axis);
    let Some(place) = case.place(axis) else {
        return vec![Term { at: lens.map(|len| index % len), is_negated: false }];
    };
    let output = case.outputs[place].start + index as i64;
    let of_tap = |tap: usize| {
        let position = if case.correlates { output + tap as i64 } else { output - tap as i64 };
        sources(case, place, position)
            .map(move |(source, is_negated)| Term { at: [source, tap], is_negated })
    };
    (0..lens[1]).flat_map(of_tap).collect()
}

pub struct Definition<'a> {
    case: &'a Case,
    shape: Vec<usize>,
    /// For each axis, and each index on it.
    terms: Vec<Vec<OnceCell<Vec<Term>>>>,
}

impl<'a> Definition<'a> {
    pub fn of(case: &'a Case) -> Self {
        let shape = case.output_shape();
        let terms = shape.iter().map(|&len| vec![OnceCell::new(); len]).collect();
        Self { case, shape, terms }
    }

    pub fn output_len(&self) -> usize {
        self.shape.iter().product()
    }

    /// Visits every choice of one term on each axis.
    pub fn for_each_term(&self, output: usize, mut visit: impl FnMut(Term)) {
        let whole = Term { at: [0; 2], is_negated: false };
        let constant = self.case.shapes[0].iter().product();
        let mut visit =
            |term: Term| visit(Term { at: [term.at[0].min(constant), term.at[1]], ..term });
        self.descend(&coordinates(&self.shape, output), 0, whole, &mut visit);
    }

    fn descend(&self, output: &[usize], axis: usize, outer: Term, visit: &mut impl FnMut(Term)) {
        let Some(&index) = output.get(axis) else { return visit(outer) };
        let [a, b] = self.case.lens(axis);
        for term in self.terms[axis][index].get_or_init(|| terms_along(self.case, axis, index)) {
            let at = [
                outer.at[0].saturating_mul(a).saturating_add(term.at[0]),
                outer.at[1] * b + term.at[1],
            ];
            let inner = Term { at, is_negated: outer.is_negated != term.is_negated };
            if axis + 1 < output.len() {
                self.descend(output, axis + 1, inner, visit);
            } else {
                visit(inner);
            }
        }
    }

    /// One output. It conjugates nothing.
    pub fn sum<T: Clone + Num + Neg<Output = T>>(&self, a: &[T], b: &[T], output: usize) -> T {
        let mut sum = T::zero();
        self.for_each_term(output, |Term { at: [i, j], is_negated }| {
            let product = a[i].clone() * b[j].clone();
            sum = sum.clone() + if is_negated { -product } else { product };
        });
        sum
    }
}

impl Case {
    /// Every output. It conjugates nothing.
    pub fn expected<T: Clone + Num + Neg<Output = T>>(&self, a: &[T], b: &[T]) -> Vec<T> {
        let definition = Definition::of(self);
        (0..definition.output_len()).map(|output| definition.sum(a, b, output)).collect()
    }

    /// The index on each batch axis, of a value in an array of this shape.
    pub fn item(&self, shape: &[usize], index: usize) -> Vec<usize> {
        let all = coordinates(shape, index).into_iter().enumerate();
        all.filter(|&(axis, _)| self.place(axis).is_none()).map(|(_, index)| index).collect()
    }
}
