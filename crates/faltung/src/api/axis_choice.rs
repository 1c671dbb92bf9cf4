//! A choice that is made once for all the convolved axes, or for each of them.

use crate::Result;
use crate::support::check_len;

/// A choice for the convolved axes.
#[derive(Clone, Debug, PartialEq)]
pub enum AxisChoice<T> {
    /// One value serves every axis.
    All(T),
    /// Each axis has its own value, in the order in which the axes are named.
    Each(Vec<T>),
}

impl<T> AxisChoice<T> {
    /// The values as they were given: one for all axes, or one for each.
    #[inline]
    pub fn given(&self) -> &[T] {
        match self {
            Self::All(value) => std::slice::from_ref(value),
            Self::Each(values) => values,
        }
    }

    /// Like [`given`](Self::given), for a change to the values.
    pub(crate) fn given_mut(&mut self) -> &mut [T] {
        match self {
            Self::All(value) => std::slice::from_mut(value),
            Self::Each(values) => values,
        }
    }

    /// The same choice, with each value converted.
    ///
    /// # Errors
    /// Those of `convert`.
    pub fn try_map<U, E>(&self, convert: impl Fn(&T) -> Result<U, E>) -> Result<AxisChoice<U>, E> {
        match self {
            Self::All(value) => convert(value).map(AxisChoice::All),
            Self::Each(values) => {
                values.iter().map(convert).collect::<Result<_, E>>().map(AxisChoice::Each)
            }
        }
    }

    /// The value for the convolved axis at this place. The choice must have passed `check`.
    #[inline]
    pub(crate) fn at(&self, place: usize) -> &T {
        match self {
            Self::All(value) => value,
            Self::Each(values) => &values[place],
        }
    }

    /// Like `at`, with `None` for a place that a list does not have.
    pub(crate) fn get(&self, place: usize) -> Option<&T> {
        match self {
            Self::All(value) => Some(value),
            Self::Each(values) => values.get(place),
        }
    }

    /// Checks that a list has a value for each of `count` axes. The error calls the list `what`.
    #[inline]
    pub(crate) fn check(&self, what: &'static str, count: usize) -> Result<()> {
        match self {
            Self::All(_) => Ok(()),
            Self::Each(values) => check_len(what, count, values.len()),
        }
    }
}
