//! Streams with channels, changes of rate and changes of kernel, against the definition.

#![no_main]

#[path = "../../crates/faltung/tests/suite/stream_cases.rs"]
mod stream_cases;

use faltung::{Backend, Complex, Float};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|input: (u8, bool, [u16; 96])| {
    let (backend, is_complex, choices) = input;
    let backends = Backend::available();
    let settings = (backends[usize::from(backend) % backends.len()], f64::EPSILON, true);
    let mut choices = choices.into_iter().cycle();
    let draw = &mut |end: usize| usize::from(choices.next().unwrap_or(0)) % end;
    if is_complex {
        stream_cases::check::<Complex<f64>>(
            Float,
            (|value| value, |value| value),
            settings,
            3000,
            draw,
        );
    } else {
        stream_cases::check::<f64>(Float, (|value| value.re, Complex::from), settings, 3000, draw);
    }
});
