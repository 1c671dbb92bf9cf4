//! Arrays whose values lie any distance apart.

use std::{borrow::Cow, fmt};

use super::array::check_rank;
use crate::kernels::copy::row_major;
use crate::plan::array::{NarrowIntegers, Operand, Values, Widen, volume};
use crate::support::{MachineInteger, check_len};
use crate::{Element, Error, Result};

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
    own: Cow<'a, [T]>,
    narrow: Option<(NarrowIntegers<'a>, Widen<T>)>,
    offset: usize,
    shape: Vec<usize>,
    strides: Vec<isize>,
}

impl<'a, T: Element> Strided<'a, T> {
    /// The array whose value at the indices `i` is `values[offset + Σ i[k]·strides[k]]`.
    ///
    /// # Errors
    /// There is not one stride for each axis, they reach outside `values`, or the shape has more
    /// than 64 axes or [`MAX_LEN`](crate::MAX_LEN) values.
    pub fn new(values: &'a [T], offset: usize, shape: &[usize], strides: &[isize]) -> Result<Self> {
        Ok(Self { own: values.into(), ..Self::checked(values.len(), offset, shape, strides)? })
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
        Ok(Self {
            narrow: Some(NarrowIntegers::new(values)),
            ..Self::checked(values.len(), offset, shape, strides)?
        })
    }

    fn checked(len: usize, offset: usize, shape: &[usize], strides: &[isize]) -> Result<Self> {
        check_rank(shape)?;
        check_len("the list of strides", shape.len(), strides.len())?;
        if volume(shape.iter().copied())? > 0 {
            let reaches =
                shape.iter().zip(strides).map(|(&len, &stride)| (len - 1) as i128 * stride as i128);
            let ends = reaches.fold([offset as i128; 2], |[low, high], reach| {
                [low + reach.min(0), high + reach.max(0)]
            });
            if let Some(index) = ends.into_iter().find(|end| !(0..len as i128).contains(end)) {
                return Err(Error::StridesOutside {
                    index: index.clamp(i64::MIN.into(), i64::MAX.into()) as i64,
                    len,
                });
            }
        }
        let strides =
            shape.iter().zip(strides).map(|(&len, &stride)| if len == 1 { 0 } else { stride });
        Ok(Self {
            own: Cow::default(),
            narrow: None,
            offset,
            shape: shape.to_vec(),
            strides: strides.collect(),
        })
    }

    pub(super) fn row_major(values: Cow<'a, [T]>, shape: &[usize]) -> Result<Self> {
        let layout = Self::checked(values.len(), 0, shape, &row_major(shape.iter().copied()))?;
        Ok(Self { own: values, ..layout })
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// An array of no axes is given one.
    pub(super) fn operand(&self) -> Operand<'_, T> {
        let values = self
            .narrow
            .map_or(Values::Own(&self.own), |(narrow, widen)| Values::Widened(narrow, widen));
        let strides = if self.shape.is_empty() { &[0] } else { &self.strides[..] };
        Operand { values, offset: self.offset, strides, outside: None }
    }
}

impl<T: Element> fmt::Debug for Strided<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Strided(shape {:?}, strides {:?})", self.shape, self.strides)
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
            return Self::row_major(values, &shape);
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
