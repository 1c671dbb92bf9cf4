//! A thread that rounds another way, flushes to zero or traps gets the same bits, and stays as it was.

#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use std::{arch::asm, fmt::Debug, hint::black_box};

use faltung::{
    Complex, Convolution, Dft, Float, Integers, Modular, Rounded, Stream, bigint, release_memory,
};
use fastrand::Rng;

use crate::oracle::*;

/// Rounding down, up and to zero; flushing to zero; and every trap.
#[cfg(target_arch = "x86_64")]
const CONTROLS: [u64; 5] = [0x3f80, 0x5f80, 0x7f80, 0x9fc0, 0];
/// The three other ways to round, and flushing to zero. Few of these processors can trap.
#[cfg(target_arch = "aarch64")]
const CONTROLS: [u64; 4] = [1 << 22, 2 << 22, 3 << 22, 1 << 24];

/// Sets the control register, and returns its former controls.
fn swap_control(control: u64) -> u64 {
    let mut former = 0u64;
    #[cfg(target_arch = "x86_64")]
    unsafe {
        asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut former, in(reg) &control);
        former &= !0x3f;
    }
    #[cfg(target_arch = "aarch64")]
    unsafe {
        asm!("mrs {0}, fpcr", "msr fpcr, {1}", inout(reg) former, in(reg) control);
    }
    former
}

/// Each run makes its own tables and threads.
#[track_caller]
fn assert_always<T: PartialEq + Debug>(expected: &[T], work: &dyn Fn() -> Vec<T>, name: &str) {
    for control in CONTROLS {
        release_memory();
        let default = swap_control(control);
        let found = black_box(work)();
        assert_eq!(swap_control(default), control, "the environment was not given back: {name}");
        assert_same(&found, expected, (name, control));
    }
}

#[test]
fn exact_products_stay_exact() {
    let mut rng = Rng::with_seed(1);
    let a = random(300, || rng.i64(-1 << 20..1 << 20));
    let expected = linear(&a, &a[1..]);
    for (job, way) in every_way(&Convolution::new(Integers::<i64>::new()), true) {
        assert_always(&expected, &|| job.run(&a, &a[1..]).unwrap(), &way);
    }
    for modulus in [1_000_000_007, 0x3_ffc0_0000_0001, (1 << 61) - 1] {
        let a = random(300, || rng.u64(..modulus as u64));
        let expected = mapped(&linear(&big(&a), &big(&a)), |sum| residue(&sum, modulus));
        for (job, way) in every_way(&Convolution::new(Modular::new(modulus).unwrap()), true) {
            assert_always(&expected, &|| job.run(&a, &a).unwrap(), &way);
        }
    }
    let limbs = random(3000, || rng.u64(..1 << 63));
    let mut square = to_limbs(&from_limbs(&limbs).pow(2));
    square.resize(6000, 0);
    assert_always(&square, &|| bigint::square(&limbs).unwrap(), "limbs");
}

#[test]
fn subnormal_numbers_count() {
    for (job, way) in every_way(&Convolution::new(Rounded), false) {
        assert_always(&[1e-310 * 1e300], &|| job.run(&[1e-310], &[1e300]).unwrap(), &way);
        assert_always(&[1e-300 * 1e-10], &|| job.run(&[1e-300], &[1e-10]).unwrap(), &way);
    }
}

#[test]
fn fast_floats_keep_their_bits() {
    let mut rng = Rng::with_seed(2);
    let signal = random(1000, || rng.f64() * 1e-308);
    let taps = random(400, || rng.f64());
    let spectrum = mapped(&signal[..97], Complex::from);
    let check = |work: &dyn Fn() -> Vec<f64>, name: &str| assert_always(&work(), work, name);
    for (job, way) in every_way(&Convolution::new(Float), false) {
        check(&|| job.run(&signal, &taps).unwrap(), &way);
        check(&|| job.power(&taps, 3).unwrap(), &way);
        check(&|| vec![job.error_bound(&signal, &taps).unwrap()], &way);
    }
    check(&|| Stream::new(Float, &taps).unwrap().process(&signal).unwrap(), "a stream");
    let transform = || {
        let mut values = spectrum.clone();
        Dft::new(97).unwrap().forward(&mut values).unwrap();
        mapped(&values, |value| value.re)
    };
    check(&transform, "the DFT");
}

#[test]
fn threads_that_start_in_another_environment_are_right_ever_after() {
    const LEN: i64 = 1 << 15;
    let ones = vec![1i64; LEN as usize];
    let expected = Vec::from_iter((1..2 * LEN).map(|count| count.min(2 * LEN - count)));
    let job = Convolution::new(Integers::<i64>::new()).threads(7);
    assert_always(&expected, &|| job.run(&ones, &ones).unwrap(), "while it lasts");
    assert_same(&job.run(&ones, &ones).unwrap(), &expected, "afterwards");
}
