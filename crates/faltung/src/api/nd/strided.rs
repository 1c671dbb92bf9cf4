//! Arrays whose values lie any distance apart.

use std::fmt;

#[cfg(feature = "ndarray")]
use crate::Error;
use crate::plan::Operand;
use crate::support::{MachineInteger, Slice};
use crate::{Element, Result};

/// An operand in any layout: Fortran order, channels last, a slice, a reversed or a repeated axis.
/// It is read where it lies. With the feature `ndarray`, `Strided::try_from` takes any
/// `ndarray::ArrayView`.
///
/// ```
/// use faltung::{Integers, Window, nd};
///
/// // Every other byte, from the end, as 64-bit integers.
/// let signal = nd::Strided::widened(&[1u8, 0, 2, 0, 250], 4, &[3], &[-2])?;
/// let kernel = nd::Strided::new(&[1i64, -1], 0, &[2], &[1])?;
/// let differences = nd::Convolution::new(Integers::<i16>::new()).window(Window::Valid);
/// let mut out = [0; 2];
/// differences.plan(signal.shape(), kernel.shape())?.run_strided(&signal, &kernel, &mut out)?;
/// assert_eq!(out, [-248, -1]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone)]
pub struct Strided<'a, T: Element> {
    layout: Operand<'a>,
    /// If the values had to be copied, the layout is that of this copy.
    copy: Option<Vec<T>>,
}

impl<'a, T: Element> Strided<'a, T> {
    /// The array whose value at the indices `i` is `values[offset + Σ i[k]·strides[k]]`.
    ///
    /// # Errors
    /// There is not one stride for each axis, they reach outside `values`, or the shape has more
    /// than 64 axes or [`MAX_LEN`](crate::MAX_LEN) values.
    pub fn new(values: &'a [T], offset: usize, shape: &[usize], strides: &[isize]) -> Result<Self> {
        Ok(Self { layout: Operand::new(Slice::of(values), offset, shape, strides)?, copy: None })
    }

    /// Like [`new`](Self::new), for integers of a type `S` of 8 to 32 bits that `T` holds. They are
    /// widened as they are read, a tile at a time.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn widened<S: MachineInteger>(
        values: &'a [S],
        offset: usize,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<Self>
    where
        T: From<S>,
    {
        Ok(Self { layout: Operand::new(Slice::of(values), offset, shape, strides)?, copy: None })
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        self.layout.shape()
    }

    pub(super) fn operand(&self) -> Operand<'_> {
        let values = self.copy.as_deref().map_or(self.layout.values, Slice::of);
        Operand { values, ..self.layout.clone() }
    }
}

impl<T: Element> fmt::Debug for Strided<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "Strided(shape {:?}, strides {:?})",
            self.layout.shape, self.layout.strides
        )
    }
}

/// Copies the values only if there are gaps between them, which safe code may not borrow. Give
/// [`Strided::new`] the whole array's slice to read such a view in place.
#[cfg(feature = "ndarray")]
impl<'a, T: Element, D: ndarray::Dimension> TryFrom<ndarray::ArrayView<'a, T, D>>
    for Strided<'a, T>
{
    type Error = Error;

    fn try_from(view: ndarray::ArrayView<'a, T, D>) -> Result<Self> {
        let Some(values) = view.to_slice_memory_order() else {
            let super::array::View { values, shape } = view.try_into()?;
            let Operand { offset, shape, strides, .. } =
                Operand::row_major(Slice::of(&values), &shape)?;
            let layout = Operand { values: Slice::of::<T>(&[]), offset, shape, strides };
            return Ok(Self { layout, copy: Some(values.into_owned()) });
        };
        let behind = |(&len, &stride): (&usize, &isize)| {
            len.saturating_sub(1) * stride.min(0).unsigned_abs()
        };
        Self::new(
            values,
            view.shape().iter().zip(view.strides()).map(behind).sum(),
            view.shape(),
            view.strides(),
        )
    }
}
