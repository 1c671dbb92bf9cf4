//! C can change how floats are rounded, which no Rust code expects.

use std::hint::black_box;

use crate::status::{Result, Status, guarded, refuse};

/// [`guarded`], for a function that computes or makes tables. Even exact products go through
/// floats, and would be wrong unless those round to nearest.
pub fn computing(body: impl FnOnce() -> Result) -> Status {
    guarded(|| {
        let above_one = |ulps: f64| black_box(1.0) + ulps * f64::EPSILON;
        if above_one(0.25) != 1.0 || above_one(0.75) == 1.0 {
            refuse!("the rounding mode of this thread is not FE_TONEAREST");
        }
        body()
    })
}
