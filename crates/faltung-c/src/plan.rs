//! Plans, which may keep their second operand.

use std::ffi::c_void;

use faltung::request::{DynPlan, DynPrepared, Operand};

use crate::handle::{Handle, Opaque};
use crate::options::Options;
use crate::pointers::{check_len, input, output};
use crate::status::{Status, guarded};
use crate::values::{Type, Values};

/// A convolution or correlation for operands of fixed lengths, with its tables and scratch.
pub struct PlanHandle(());

impl Opaque for PlanHandle {
    const NAME: &str = "plan";
    const TAG: u64 = u64::from_le_bytes(*b"faltplan");
}

struct Body {
    /// The lengths that a run must give for `a`, `b` and `out`.
    lens: [usize; 3],
    plan: Planned,
}

enum Planned {
    Both(DynPlan),
    KeepingKernel(DynPrepared),
}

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
            let request = Options::read(options)?.request(Values::of(r#type)?)?;
            let plan = request.plan([&[a_len], &[b_len]])?;
            Ok(Box::new(Body {
                lens: [a_len, b_len, plan.output_len()],
                plan: Planned::Both(plan),
            }))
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
            let values = Values::of(r#type)?;
            let request = Options::read(options)?.request(values)?;
            let kernel = Operand::row_major(input("b", values, b, b_len)?, &[b_len])?;
            let prepared = request.prepare(&[a_len], &kernel)?;
            let lens = [a_len, 0, prepared.output_len()];
            Ok(Box::new(Body { lens, plan: Planned::KeepingKernel(prepared) }))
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
        let handle = Handle::at(plan)?;
        let values = handle.values(r#type)?;
        handle.with(|Body { lens, plan }| {
            check_len("a", a_len, lens[0])?;
            check_len("b", b_len, lens[1])?;
            check_len("out", out_len, lens[2])?;
            let a = input("a", values, a, a_len)?;
            let b = input("b", values, b, b_len)?;
            let out = output(values, out, out_len, &[("a", a), ("b", b)])?;
            Ok(match plan {
                Planned::Both(plan) => plan.run_flat(a, b, out),
                Planned::KeepingKernel(prepared) => prepared.run(a, out),
            }?)
        })
    })
}

/// Frees a plan that no other call is using. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn faltung_plan_free(plan: *mut PlanHandle) -> Status {
    // SAFETY: the contract, and the condition above.
    guarded(|| unsafe { Handle::free(plan) })
}
