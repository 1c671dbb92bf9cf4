//! The wraps of a sequence.

use super::job::Job;
use crate::Element;
use crate::plan::Twist;

/// What becomes of the terms past the period n: the product is taken modulo `x^n − c`, so that
/// `out[i] = Σₖ cᵏ·linear[i + kn]`. Operands may be shorter or longer than the period.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap<T> {
    /// Nothing wraps, so there are `a.len() + b.len() − 1` outputs.
    #[default]
    Linear,
    /// The constant c is 1.
    Cyclic(usize),
    /// The constant c is −1.
    Negacyclic(usize),
    /// The constant c is i, which only floats have. Real input needs [`ToComplex`](crate::ToComplex), since its result is complex.
    Imaginary(usize),
    /// The constant c is any value.
    Twisted(usize, T),
}

impl<T: Element> Wrap<T> {
    /// Makes this the wrap of a job.
    pub(super) fn apply(self, job: &mut Job) {
        job.twist_constant = None;
        match self {
            Self::Linear => job.wrap(None, &[]),
            Self::Cyclic(period) => job.wrap(Some(Twist::One), &[period]),
            Self::Negacyclic(period) => job.wrap(Some(Twist::MinusOne), &[period]),
            Self::Imaginary(period) => job.wrap(Some(Twist::I), &[period]),
            Self::Twisted(period, constant) => {
                job.wrap(Some(Twist::Other), &[period]);
                job.twist_constant = Some(T::erase_vec(vec![constant]));
            }
        }
    }
}
