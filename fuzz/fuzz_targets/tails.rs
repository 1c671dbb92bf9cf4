//! Products of doubles with no negative value, against exact arithmetic.

#![no_main]

#[path = "../../crates/faltung/tests/suite/masses.rs"]
mod masses;

use faltung::Backend;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|input: (u8, [u16; 64])| {
    let (backend, choices) = input;
    let backends = Backend::available();
    let mut choices = choices.into_iter().cycle().map(|choice| f64::from(choice) / 65536.0);
    let backend = backends[usize::from(backend) % backends.len()];
    masses::check_chosen(30_000.0, backend, &mut || choices.next().unwrap_or(0.0));
});
