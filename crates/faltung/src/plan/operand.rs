//! An array as the caller holds it: in any type, and with any strides.

use std::ops::Range;

use crate::kernels::convert::convert;
use crate::kernels::copy::{for_each_patch, row_major};
use crate::support::{PerAxis, Slice, Type, Values, check_len, volume};
use crate::{Backend, Error, Result};

/// NumPy has the same limit. It bounds the depth of the loops over axes, which are recursive.
pub const MAX_RANK: usize = 64;

/// An array whose value at the indices `i` is `values[offset + Σ i[k]·strides[k]]`.
#[derive(Clone, Debug)]
pub struct Operand<'a> {
    pub(crate) values: Slice<'a>,
    pub(crate) offset: usize,
    pub(crate) shape: PerAxis<usize>,
    /// The stride of an axis of length 1 is 0, so that its one item serves a whole batch.
    pub(crate) strides: PerAxis<isize>,
}

impl<'a> Operand<'a> {
    /// An array in any layout.
    ///
    /// # Errors
    /// There is not one stride for each axis, they reach outside `values`, or the shape is too large.
    pub fn new(
        values: Slice<'a>,
        offset: usize,
        shape: &[usize],
        strides: &[isize],
    ) -> Result<Self> {
        Self::check_rank(shape)?;
        check_len("the list of strides", shape.len(), strides.len())?;
        if volume(shape.iter().copied())? > 0 {
            let mut ends = [offset as i128; 2];
            for (&len, &stride) in shape.iter().zip(strides) {
                ends[usize::from(stride > 0)] += (len - 1) as i128 * stride as i128;
            }
            let len = values.len();
            if let Some(end) = ends.into_iter().find(|end| !(0..len as i128).contains(end)) {
                let index = end.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
                return Err(Error::StridesOutside { index, len });
            }
        }
        Ok(Self::unchecked(values, offset, shape, PerAxis::from_slice(strides)))
    }

    /// An array in row-major order.
    ///
    /// # Errors
    /// The shape calls for another number of values, or is too large.
    pub fn row_major(values: Slice<'a>, shape: &[usize]) -> Result<Self> {
        Self::check_rank(shape)?;
        check_len("the array", volume(shape.iter().copied())?, values.len())?;
        Ok(Self::unchecked(values, 0, shape, row_major(shape)))
    }

    fn unchecked(
        values: Slice<'a>,
        offset: usize,
        shape: &[usize],
        mut strides: PerAxis<isize>,
    ) -> Self {
        for (stride, _) in strides.iter_mut().zip(shape).filter(|&(_, &len)| len == 1) {
            *stride = 0;
        }
        Self { values, offset, shape: PerAxis::from_slice(shape), strides }
    }

    pub(crate) fn check_rank(shape: &[usize]) -> Result<()> {
        let rank = shape.len();
        if rank <= MAX_RANK { Ok(()) } else { Err(Error::TooManyAxes { rank, limit: MAX_RANK }) }
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The type of the values.
    pub fn value_type(&self) -> Type {
        self.values.value_type()
    }

    /// Whether both are the same values in the same places, as the operands of a square are.
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.values.is(other.values)
            && self.offset == other.offset
            && self.shape == other.shape
            && self.strides == other.strides
    }

    /// Makes an axis run backwards.
    pub(crate) fn reverse(&mut self, axis: usize) {
        let reach = (self.shape[axis] - 1) as isize * self.strides[axis];
        self.offset = self.offset.wrapping_add_signed(reach);
        self.strides[axis] = -self.strides[axis];
    }

    /// Keeps only these indices of an axis.
    pub(crate) fn crop(&mut self, axis: usize, range: Range<usize>) {
        self.offset = self.offset.wrapping_add_signed(range.start as isize * self.strides[axis]);
        self.shape[axis] = range.len();
    }

    /// Keeps every `step`-th index of an axis, from the first.
    pub(crate) fn step(&mut self, axis: usize, step: usize) {
        self.shape[axis] = self.shape[axis].div_ceil(step);
        self.strides[axis] =
            if self.shape[axis] > 1 { self.strides[axis] * step as isize } else { 0 };
    }

    /// Makes an axis number windows of `len` values that lie `step` apart, and adds a last axis along each.
    pub(crate) fn slide(&mut self, axis: usize, len: usize, step: usize) {
        self.shape.push(len);
        self.strides.push(if len > 1 { self.strides[axis] } else { 0 });
        self.shape[axis] -= len - 1;
        self.step(axis, step);
    }

    /// The values where they lie, if that is in row-major order with no gaps.
    pub(crate) fn as_flat(&self) -> Option<Slice<'a>> {
        let mut axes = self.shape.iter().zip(&self.strides).rev();
        let len = axes.try_fold(1, |inner, (&len, &stride)| {
            (len == 1 || stride == inner as isize).then_some(inner * len)
        })?;
        Some(self.values.part(self.offset..self.offset + len))
    }

    /// Copies the values to the front of `buffer`, in row-major order and in this type.
    pub(crate) fn copy_to(
        &self,
        backend: Backend,
        value_type: Type,
        buffer: &mut Values,
    ) -> Result<()> {
        let mut target = buffer.grown(value_type, self.shape.iter().product())?;
        let strides = [&self.strides[..], &row_major(&self.shape)];
        for_each_patch(&self.shape, strides, [self.offset, 0], &mut |patch| {
            convert(patch, backend, self.values, target.reborrow())
        })
    }

    /// The values in row-major order and in this type: where they lie, or else copied to `buffer`.
    pub(crate) fn flat(
        &self,
        backend: Backend,
        value_type: Type,
        buffer: &'a mut Values,
    ) -> Result<Slice<'a>> {
        if let Some(values) = self.as_flat().filter(|values| values.value_type() == value_type) {
            return Ok(values);
        }
        self.copy_to(backend, value_type, buffer)?;
        Ok(buffer.slice().part(0..self.shape.iter().product()))
    }
}
