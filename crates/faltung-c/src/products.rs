//! The calls that need no handle.

use std::ffi::c_void;

use crate::options::Options;
use crate::pointers::{check, check_len, input, output};
use crate::status::{Status, guarded};
use crate::values::{Type, with_type};

/// Stores how many outputs these options give, for operands of these lengths.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_output_len(
    a_len: usize,
    b_len: usize,
    options: *const Options,
    out_len: *mut usize,
) -> Status {
    // SAFETY: the contract. The twist that is read is our own.
    guarded(|| unsafe {
        check("out_len", out_len, 1)?;
        // The length depends on no value, so any type will do.
        let (mut options, zero) = (Options { modulus: 0, ..Options::read(options)? }, 0f64);
        if !options.twist.is_null() {
            options.twist = (&raw const zero).cast();
        }
        out_len.write(options.job::<f64>()?.output_len(a_len, b_len)?);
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
        with_type!(r#type, |T| {
            let job = Options::read(options)?.job::<T>()?;
            check_len("out", out_len, job.output_len(a_len, b_len)?)?;
            let (a, b) = (input("a", a, a_len)?, input("b", b, b_len)?);
            let mut plan = job.plan(a_len, b_len)?;
            Ok(plan.run_into(a, b, output(out, out_len, &[("a", a), ("b", b)])?)?)
        })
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
        let (a, b) = (input("a", a.cast(), a_len)?, input("b", b.cast(), b_len)?);
        check_len("out", out_len, a_len + b_len)?;
        let out = output(out.cast(), out_len, &[("a", a), ("b", b)])?;
        Ok(faltung::bigint::multiply_into(a, b, out)?)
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
