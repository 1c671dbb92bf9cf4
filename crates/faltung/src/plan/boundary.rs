//! How the first operand continues beyond its ends.

use crate::support::{Element, Values};

/// How the first operand continues beyond its ends, however far, on each convolved axis. The names
/// are those of `scipy.ndimage`. The outputs that a [`Window`](crate::Window) selects stay the same.
///
/// ```
/// use faltung::{Boundary, Convolution, Float, Window};
///
/// let filter = Convolution::new(Float).window(Window::Same).boundary(Boundary::Mirror);
/// assert_eq!(filter.run(&[1.0, 2.0, 3.0, 4.0], &[1.0, 10.0, 100.0])?, [212.0, 123.0, 234.0, 343.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary<T> {
    /// The operand does not continue. There are no terms, so an infinite tap makes no NaN there.
    #[default]
    Zero,
    /// `c c | 1 2 3 4 | c c`
    Constant(T),
    /// `1 1 | 1 2 3 4 | 4 4`
    Nearest,
    /// `2 1 | 1 2 3 4 | 4 3`
    Reflect,
    /// `3 2 | 1 2 3 4 | 3 2`
    Mirror,
    /// `3 4 | 1 2 3 4 | 1 2`
    Wrap,
}

impl<T> Boundary<T> {
    /// The constant, if the boundary has one.
    #[doc(hidden)]
    pub fn constant(&self) -> Option<&T> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }

    /// The constant, for a change to it.
    pub(crate) fn constant_mut(&mut self) -> Option<&mut T> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }

    pub(crate) fn as_ref(&self) -> Boundary<&T> {
        match self {
            Self::Zero => Boundary::Zero,
            Self::Constant(value) => Boundary::Constant(value),
            Self::Nearest => Boundary::Nearest,
            Self::Reflect => Boundary::Reflect,
            Self::Mirror => Boundary::Mirror,
            Self::Wrap => Boundary::Wrap,
        }
    }

    /// The same boundary, with its constant in another form.
    #[doc(hidden)]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Boundary<U> {
        match self {
            Self::Zero => Boundary::Zero,
            Self::Constant(value) => Boundary::Constant(convert(value)),
            Self::Nearest => Boundary::Nearest,
            Self::Reflect => Boundary::Reflect,
            Self::Mirror => Boundary::Mirror,
            Self::Wrap => Boundary::Wrap,
        }
    }
}

impl<T: Element> Boundary<T> {
    /// The same boundary, with the type of its constant as data.
    pub(crate) fn erased(self) -> Boundary<Values> {
        self.map(|constant| T::erase_vec(vec![constant]))
    }
}
