//! The wraps, and which of them the planner knows.

use super::problem::{Cycle, Twist};
use crate::{Error, Result};

/// What becomes of the terms past the period n: the product is taken modulo `x^n − c`, so that
/// `out[i] = Σₖ cᵏ·linear[i + kn]`. Operands may be shorter or longer than the period.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap<T> {
    /// No wrap: `a.len() + b.len() − 1` outputs.
    #[default]
    Linear,
    /// c = 1.
    Cyclic(usize),
    /// c = −1.
    Negacyclic(usize),
    /// c = i, for floats. Real input needs [`ToComplex`](crate::ToComplex), since its result is complex.
    Imaginary(usize),
    /// Any c.
    Twisted(usize, T),
}

impl<T> Wrap<T> {
    /// For a twist of 1 or −1.
    pub(crate) fn of(cycle: Option<Cycle>) -> Self {
        cycle.map_or(Self::Linear, |Cycle { period, twist }| {
            if twist == Twist::One { Self::Cyclic(period) } else { Self::Negacyclic(period) }
        })
    }

    /// The same wrap, for other values.
    pub(crate) fn map<U>(&self, convert: impl FnOnce(&T) -> U) -> Wrap<U> {
        match *self {
            Self::Linear => Wrap::Linear,
            Self::Cyclic(period) => Wrap::Cyclic(period),
            Self::Negacyclic(period) => Wrap::Negacyclic(period),
            Self::Imaginary(period) => Wrap::Imaginary(period),
            Self::Twisted(period, ref constant) => Wrap::Twisted(period, convert(constant)),
        }
    }

    pub(crate) fn period(&self) -> Option<usize> {
        match *self {
            Self::Linear => None,
            Self::Cyclic(n) | Self::Negacyclic(n) | Self::Imaginary(n) | Self::Twisted(n, _) => {
                Some(n)
            }
        }
    }

    /// This wrap as a [`Fold`]. `twist` tells whether a constant is one that the tree has.
    pub(crate) fn fold(&self, twist: impl Fn(&T) -> Option<Twist>) -> Fold<'_, T> {
        let cycle = |period, twist| Fold::Planned(Some(Cycle { period, twist }));
        match *self {
            Self::Linear => Fold::Planned(None),
            Self::Cyclic(period) => cycle(period, Twist::One),
            Self::Negacyclic(period) => cycle(period, Twist::MinusOne),
            Self::Imaginary(period) => cycle(period, Twist::I),
            Self::Twisted(period, ref constant) => match twist(constant) {
                Some(twist) => cycle(period, twist),
                None => Fold::Horner(period, constant),
            },
        }
    }

    /// Like `fold`, for numbers that have no i.
    pub(crate) fn exact_fold(&self, twist: impl Fn(&T) -> Option<Twist>) -> Result<Fold<'_, T>> {
        match self {
            Self::Imaginary(_) => Err(Error::UnsupportedWrap(
                "the imaginary wrap is for floats; for integers and residues, give a general \
                 constant c to wrap modulo x^n − c",
            )),
            _ => Ok(self.fold(twist)),
        }
    }
}

/// How a wrap is computed.
pub enum Fold<'a, T> {
    /// By the strategy, if c is 1, −1 or i.
    Planned(Option<Cycle>),
    /// By Horner's rule, after a linear product.
    Horner(usize, &'a T),
}
