//! Keeps NaN and infinities away from the zeros that pad a flattened array.
//!
//! The product runs without them, and exact counts then put them where the definition does.

use num_traits::{Float, Zero};

use super::plan::Plan;
use crate::{
    Backend, Element, Result,
    numbers::{FloatValue, Marker},
    support::zeroed,
};

pub fn all_finite<T: FloatValue>(backend: Backend, values: &[T]) -> bool {
    backend.vectorize(
        #[inline(always)]
        || {
            let mut finite = true;
            for part in T::parts(values) {
                finite &= part.is_finite();
            }
            finite
        },
    )
}

fn finite_parts<T: FloatValue>(values: &[T]) -> Result<Vec<T>> {
    let mut finite = zeroed(values.len())?;
    for (slot, &part) in bytemuck::cast_slice_mut(&mut finite).iter_mut().zip(T::parts(values)) {
        *slot = if part.is_finite() { part } else { T::Part::zero() };
    }
    Ok(finite)
}

pub fn run<T: Element + FloatValue>(
    plan: &Plan<T>,
    [a, b]: [&[T]; 2],
    out: &mut [T],
) -> Result<()> {
    let backend = plan.backend;
    if plan.run_screened([a, b], out, &|values| all_finite(backend, values))? {
        return Ok(());
    }
    plan.run_tiles([&finite_parts(a)?, &finite_parts(b)?], out)?;
    Marker::default().mark([a, b], out, &mut |signed, marks, counts| {
        plan.counter(signed)?.run_tiles(marks, counts)
    })
}
