//! Filters whose kernels have structure, against the definition on every output and every back end: equal,
//! symmetric and sparse taps, outer products, steps, narrow pixels, rounding, and values that are not finite.

#![no_main]

#[allow(dead_code)]
#[path = "../../crates/faltung/tests/nd/case.rs"]
mod case;
#[allow(dead_code)]
#[path = "../../crates/faltung/tests/nd/oracle.rs"]
mod oracle;
#[path = "../../crates/faltung/tests/nd/structured.rs"]
mod structured;

use faltung::Backend;
use libfuzzer_sys::{arbitrary::Unstructured, fuzz_target};

fuzz_target!(|bytes: &[u8]| {
    let mut bytes = Unstructured::new(bytes);
    let filter = structured::Structured::draw(&mut |count| bytes.choose_index(count).unwrap());
    filter.check(&Backend::available());
});
