//! Plans, which may keep their second operand.

use std::ffi::c_void;

use crate::handle::{Handle, Opaque};
use crate::options::Options;
use crate::pointers::{check_len, input, output};
use crate::status::{Status, guarded};
use crate::values::{Type, with_type};

/// A convolution or correlation for operands of fixed lengths, with its tables and scratch.
pub struct PlanHandle(());

impl Opaque for PlanHandle {
    const NAME: &str = "plan";
    const TAG: u64 = u64::from_le_bytes(*b"faltplan");
}

struct Body<T> {
    /// Those that a run must give for `a`, `b` and `out`.
    lens: [usize; 3],
    run: Run<T>,
}

type Run<T> = Box<dyn FnMut(&[T], &[T], &mut [T]) -> faltung::Result<()> + Send>;

/// Makes a plan for operands of these lengths. After a failure, *plan is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_plan_new(
    r#type: Type,
    a_len: usize,
    b_len: usize,
    options: *const Options,
    plan: *mut *mut PlanHandle,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        Handle::create(plan, r#type, || {
            with_type!(r#type, |T| {
                let mut plan = Options::read(options)?.job::<T>()?.plan(a_len, b_len)?;
                let lens = [a_len, b_len, plan.output_len()];
                let run: Run<T> = Box::new(move |a, b, out| plan.run_into(a, b, out));
                Ok(Box::new(Body { lens, run }))
            })
        })
    })
}

/// Like faltung_plan_new, but the plan keeps a copy of `b` and its transform. Each run then gives
/// null and 0 for `b` and `b_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_plan_prepare(
    r#type: Type,
    a_len: usize,
    b: *const c_void,
    b_len: usize,
    options: *const Options,
    plan: *mut *mut PlanHandle,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        Handle::create(plan, r#type, || {
            with_type!(r#type, |T| {
                let job = Options::read(options)?.job::<T>()?;
                let mut plan = job.prepare(a_len, input("b", b, b_len)?)?;
                let lens = [a_len, 0, plan.output_len()];
                let run: Run<T> = Box::new(move |a, _, out| plan.run_into(a, out));
                Ok(Box::new(Body { lens, run }))
            })
        })
    })
}

/// Runs a plan, with the type and the lengths that it was made for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_plan_run(
    r#type: Type,
    plan: *mut PlanHandle,
    a: *const c_void,
    a_len: usize,
    b: *const c_void,
    b_len: usize,
    out: *mut c_void,
    out_len: usize,
) -> Status {
    // SAFETY: the contract.
    guarded(|| unsafe {
        with_type!(r#type, |T| Handle::at(plan)?.with::<T, Body<T>>(|Body { lens, run }| {
            check_len("a", a_len, lens[0])?;
            check_len("b", b_len, lens[1])?;
            check_len("out", out_len, lens[2])?;
            let (a, b) = (input("a", a, a_len)?, input("b", b, b_len)?);
            Ok(run(a, b, output(out, out_len, &[("a", a), ("b", b)])?)?)
        }))
    })
}

/// Frees a plan that no other call is using. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_plan_free(plan: *mut PlanHandle) -> Status {
    // SAFETY: the contract, and the condition above.
    guarded(|| unsafe { Handle::free(plan) })
}
