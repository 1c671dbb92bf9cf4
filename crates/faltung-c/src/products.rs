//! The calls that need no handle.

use std::ffi::c_void;

use crate::options::Options;
use crate::pointers::{check, check_len, input, output};
use crate::status::{Status, guarded};
use crate::values::{FALTUNG_U64, Type, Values};

/// Stores how many outputs these options give, for operands of these lengths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_output_len(
    a_len: usize,
    b_len: usize,
    options: *const Options,
    out_len: *mut usize,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        check("out_len", out_len)?;
        out_len.write(Options::read(options)?.job()?.output_shape([&[a_len], &[b_len]])?[0]);
        Ok(())
    })
}

/// Computes one convolution or correlation. `out_len` is that of faltung_output_len.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_convolve(
    r#type: Type,
    a: *const c_void,
    a_len: usize,
    b: *const c_void,
    b_len: usize,
    out: *mut c_void,
    out_len: usize,
    options: *const Options,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        let values = Values::of(r#type)?;
        let request = Options::read(options)?.request(values)?;
        let shapes: [&[usize]; 2] = [&[a_len], &[b_len]];
        check_len("out", out_len, request.output_shape(shapes)?[0])?;
        let a = input("a", values, a, a_len)?;
        let b = input("b", values, b, b_len)?;
        let mut plan = request.plan(shapes)?;
        Ok(plan.run_flat(a, b, output(values, out, out_len, &[("a", a), ("b", b)])?)?)
    })
}

/// Multiplies unsigned integers in limbs, the lowest first, as GMP's mpn_mul does. Either may be
/// the longer. `out_len` is a_len + b_len.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_multiply(
    a: *const u64,
    a_len: usize,
    b: *const u64,
    b_len: usize,
    out: *mut u64,
    out_len: usize,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        let limbs = Values::of(FALTUNG_U64)?;
        let a = input("a", limbs, a.cast(), a_len)?;
        let b = input("b", limbs, b.cast(), b_len)?;
        check_len("out", out_len, a_len + b_len)?;
        let out = output(limbs, out.cast(), out_len, &[("a", a), ("b", b)])?;
        Ok(faltung::bigint::multiply_into(a.cast(), b.cast(), out.cast())?)
    })
}

/// Frees the scratch, tables and threads that are kept between calls. Handles keep their own.
#[unsafe(no_mangle)]
pub extern "C" fn faltung_release_memory() -> Status {
    guarded(|| {
        faltung::release_memory();
        Ok(())
    })
}
