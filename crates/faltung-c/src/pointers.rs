//! The checks that turn C's pointers into slices.

use std::{ffi::c_void, slice};

use faltung::MAX_LEN;

use crate::status::{Result, refuse};
use crate::values::Value;

/// Checks all that can be known of a pointer to `len` values without following it.
pub fn check<T>(name: &str, pointer: *const T, len: usize) -> Result {
    let bytes = len.checked_mul(size_of::<T>()).and_then(|bytes| isize::try_from(bytes).ok());
    if pointer.is_null() {
        refuse!("{name} is a null pointer");
    } else if !pointer.is_aligned() {
        refuse!("{name} is not aligned to {} bytes", align_of::<T>());
    } else if bytes.and_then(|bytes| pointer.addr().checked_add_signed(bytes)).is_none() {
        refuse!("{name} has length {len}, which reaches past the end of memory");
    }
    Ok(())
}

/// Comes before [`input`] and [`output`], so that no slice has a length that is known to be wrong.
pub fn check_len(name: &str, len: usize, needed: usize) -> Result {
    if len != needed {
        refuse!("{name} has length {len}, but {needed} is needed");
    }
    Ok(())
}

/// # Safety
/// The contract, for as long as the slice lives.
pub unsafe fn input<'a, T: Value>(name: &str, data: *const c_void, len: usize) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    } else if len > MAX_LEN {
        refuse!("{name} has length {len}, which is past the limit of {MAX_LEN}");
    }
    check(name, data.cast::<T>(), len)?;
    // SAFETY: checked, and so valid by the contract. Any bits are a `Value`.
    Ok(unsafe { slice::from_raw_parts(data.cast(), len) })
}

/// Clears the buffer, since C may leave it uninitialised and a slice must not be.
///
/// # Safety
/// The contract, for as long as the slice lives. `inputs` are all the call's other slices.
pub unsafe fn output<'a, T: Value>(
    data: *mut c_void,
    len: usize,
    inputs: &[(&str, &[T])],
) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    let start = data.cast::<T>();
    check("out", start, len)?;
    for (name, values) in inputs.iter().filter(|(_, values)| !values.is_empty()) {
        let other = values.as_ptr_range();
        if other.start < start.wrapping_add(len) && start.cast_const() < other.end {
            refuse!("out overlaps {name}");
        }
    }
    // SAFETY: checked, and so valid by the contract. No slice overlaps, and zero is a `Value`.
    unsafe {
        start.write_bytes(0, len);
        Ok(slice::from_raw_parts_mut(start, len))
    }
}
