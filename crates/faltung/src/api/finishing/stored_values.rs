//! Goes over the values that an operand stores, once each, wherever they lie.

use crate::Result;
use crate::kernels::copy::{for_each_patch, row_major};
use crate::plan::Operand;
use crate::support::{PerAxis, Slice, SliceMut, Type, Values, checkpoint};

/// So many values share a checkpoint.
const CHECKED_VALUES: usize = 1 << 12;

/// Sets a value of the target from one of the source. It gets their indices in that order.
pub type Convert<'a> = &'a dyn Fn(Slice<'_>, usize, &mut SliceMut<'_>, usize) -> Result<()>;

/// The shape of an operand without its repetitions.
fn stored_shape(operand: &Operand<'_>) -> PerAxis<usize> {
    let axes = operand.shape.iter().zip(&operand.strides);
    axes.map(|(&len, &stride)| if stride == 0 { 1 } else { len }).collect()
}

/// Calls `visit` with the index of each stored value, and with its number in row-major order.
pub fn for_each(
    operand: &Operand<'_>,
    mut visit: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let shape = stored_shape(operand);
    let strides = [&operand.strides[..], &row_major(&shape)];
    for_each_patch(&shape, strides, [operand.offset, 0], &mut |patch| {
        patch.places().try_for_each(|[index, number]| {
            if number % CHECKED_VALUES == 0 {
                checkpoint(CHECKED_VALUES)?;
            }
            visit(index, number)
        })
    })
}

/// The stored values in row-major order, each converted to the type `to`.
pub fn mapped(operand: &Operand<'_>, to: Type, convert: Convert<'_>) -> Result<Values> {
    let mut values = Values::zeros(to, stored_shape(operand).iter().product())?;
    let mut target = values.slice_mut();
    for_each(operand, |index, number| convert(operand.values, index, &mut target, number))?;
    Ok(values)
}

/// The operand that has the `mapped` values of another in their places.
pub fn in_place_of<'a>(operand: &Operand<'_>, mapped: &'a Values) -> Result<Operand<'a>> {
    let mut result = Operand::row_major(mapped.slice(), &stored_shape(operand))?;
    // An axis of length 1 has the stride 0, so it repeats at any length.
    result.shape.clone_from(&operand.shape);
    Ok(result)
}
