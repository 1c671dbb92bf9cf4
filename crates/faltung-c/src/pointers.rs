//! The checks that turn C's pointers into slices.

use std::{ffi::c_void, slice};

use faltung::MAX_LEN;
use faltung::request::{Slice, SliceMut};

use crate::status::{Result, refuse};
use crate::values::Values;

/// Checks all that can be known of a pointer to one value without following it.
pub fn check<T>(name: &str, pointer: *const T) -> Result {
    check_array(name, pointer.cast(), 1, size_of::<T>(), align_of::<T>())
}

/// Does the same for `len` values of this size and alignment.
fn check_array(
    name: &str,
    pointer: *const c_void,
    len: usize,
    size: usize,
    alignment: usize,
) -> Result {
    let bytes = len.checked_mul(size).and_then(|bytes| isize::try_from(bytes).ok());
    if pointer.is_null() {
        refuse!("{name} is a null pointer");
    } else if !pointer.addr().is_multiple_of(alignment) {
        refuse!("{name} is not aligned to {alignment} bytes");
    } else if bytes.and_then(|bytes| pointer.addr().checked_add_signed(bytes)).is_none() {
        refuse!("{name} has length {len}, which reaches past the end of memory");
    }
    Ok(())
}

/// This comes before [`input`] and [`output`], so that no slice has a length that is known to be wrong.
pub fn check_len(name: &str, len: usize, needed: usize) -> Result {
    if len != needed {
        refuse!("{name} has length {len}, but {needed} is needed");
    }
    Ok(())
}

/// # Safety
/// The contract holds for as long as the slice lives.
pub unsafe fn input<'a>(
    name: &str,
    values: Values,
    data: *const c_void,
    len: usize,
) -> Result<Slice<'a>> {
    let size = values.value_type.size();
    if len == 0 {
        return Ok(Slice::Plain(values.value_type, empty()));
    } else if len > MAX_LEN {
        refuse!("{name} has length {len}, which is past the limit of {MAX_LEN}");
    }
    check_array(name, data, len, size, values.alignment())?;
    // SAFETY: the pointer is checked, and so valid by the contract.
    Ok(Slice::Plain(values.value_type, unsafe { slice::from_raw_parts(data.cast(), len * size) }))
}

/// Clears the buffer, since C may leave it uninitialised and a slice must not be.
///
/// # Safety
/// The contract holds for as long as the slice lives. `inputs` are all the call's other slices.
pub unsafe fn output<'a>(
    values: Values,
    data: *mut c_void,
    len: usize,
    inputs: &[(&str, Slice<'_>)],
) -> Result<SliceMut<'a>> {
    if len == 0 {
        return Ok(SliceMut::Plain(values.value_type, empty()));
    }
    check_array("out", data, len, values.value_type.size(), values.alignment())?;
    let start = data.cast::<u8>();
    let bytes = len * values.value_type.size();
    for (name, input) in inputs.iter().filter(|(_, input)| !input.is_empty()) {
        let other = input.cast::<u8>().as_ptr_range();
        if other.start < start.wrapping_add(bytes) && start.cast_const() < other.end {
            refuse!("out overlaps {name}");
        }
    }
    // SAFETY: the pointer is checked, and so valid by the contract. No other slice overlaps it.
    unsafe {
        start.write_bytes(0, bytes);
        Ok(SliceMut::Plain(values.value_type, slice::from_raw_parts_mut(start, bytes)))
    }
}

/// No bytes, at an address that is aligned for every type.
fn empty<'a>() -> &'a mut [u8] {
    SliceMut::of::<u64>(&mut []).cast()
}
