//! Values in row-major order, with their shape.

use std::borrow::Cow;

#[cfg(feature = "ndarray")]
use crate::Error;
use crate::plan::Operand;
use crate::support::Slice;
use crate::{Element, Result};

/// An operand in row-major order; for other layouts there is [`Strided`](super::Strided).
/// With the feature `ndarray`, `View::try_from` takes any `ndarray::ArrayView`.
#[derive(Clone, Debug, PartialEq)]
pub struct View<'a, T: Element> {
    pub(crate) values: Cow<'a, [T]>,
    pub(crate) shape: Vec<usize>,
}

impl<'a, T: Element> View<'a, T> {
    /// These values as an array of this shape, in which the last axis varies fastest.
    ///
    /// # Errors
    /// The shape calls for another number of values, or has more than 64 axes.
    pub fn new(values: &'a [T], shape: &[usize]) -> Result<Self> {
        Operand::row_major(Slice::of(values), shape)?;
        Ok(Self { values: values.into(), shape: shape.to_vec() })
    }

    /// The values, in row-major order.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }
}

/// A result. With the feature `ndarray`, `ndarray::ArrayD::try_from` takes it without a copy.
#[derive(Clone, Debug, PartialEq)]
pub struct Array<T> {
    pub(crate) values: Vec<T>,
    pub(crate) shape: Vec<usize>,
}

impl<T: Element> Array<T> {
    /// The values, in row-major order.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Gives up the values, in row-major order.
    pub fn into_values(self) -> Vec<T> {
        self.values
    }

    /// This array as the operand of another product.
    pub fn view(&self) -> View<'_, T> {
        View { values: self.values().into(), shape: self.shape.clone() }
    }
}

/// Copies the values only if they are not in row-major order.
#[cfg(feature = "ndarray")]
impl<'a, T: Element, D: ndarray::Dimension> TryFrom<ndarray::ArrayView<'a, T, D>> for View<'a, T> {
    type Error = Error;

    fn try_from(view: ndarray::ArrayView<'a, T, D>) -> Result<Self> {
        Operand::check_rank(view.shape())?;
        let values = match view.to_slice() {
            Some(values) => Cow::Borrowed(values),
            None => {
                let mut values = crate::support::buffer::filled::<T>(view.len())?;
                values.iter_mut().zip(&view).try_for_each(|(to, from)| to.try_clone_from(from))?;
                Cow::Owned(values)
            }
        };
        Ok(Self { values, shape: view.shape().to_vec() })
    }
}

/// Fails only for an empty array whose other lengths multiply to more than `isize::MAX`.
#[cfg(feature = "ndarray")]
impl<T> TryFrom<Array<T>> for ndarray::ArrayD<T> {
    type Error = ndarray::ShapeError;

    fn try_from(array: Array<T>) -> std::result::Result<Self, Self::Error> {
        Self::from_shape_vec(array.shape, array.values)
    }
}
