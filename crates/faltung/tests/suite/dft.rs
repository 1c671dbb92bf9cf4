//! The DFT against its definition.

use std::f64::consts::TAU;

use faltung::{Backend, Complex, Dft, Error};
use fastrand::Rng;

use crate::oracle::*;

/// `e^(−2πi·jk/n)`
fn root(j: usize, k: usize, n: usize) -> Complex<f64> {
    Complex::cis(-TAU * (j as u64 * k as u64 % n as u64) as f64 / n as f64)
}

fn coefficient(values: &[Complex<f64>], k: usize) -> Complex<f64> {
    let n = values.len();
    let term = |j: usize| values[j] * root(j, k, n);
    (0..n).map(term).sum()
}

macro_rules! check {
    ($float:ty) => {
        let mut rng = Rng::with_seed(20);
        let powers = (7..=17).map(|bits| 1 << bits);
        for len in (1..=70).chain(powers).chain([127, 1000, 1023, 1025, 10_007, 44_100, 3 << 16]) {
            let values = whole_floats::<Complex<$float>>(&mut rng, len);
            let wide = mapped(&values, Number::widen);
            let mut ks: Vec<_> =
                if len <= 2048 { (0..len).collect() } else { random(12, || rng.usize(..len)) };
            ks.extend([0, len - 1]);
            let expected = mapped(&ks, |k| coefficient(&wide, k));
            // The oracle's own sums are the less accurate in doubles.
            let tolerance = (16.0 * <$float as Number>::EPSILON).max(1e-13) * norm(&values);
            for backend in Backend::available() {
                let (mut dft, mut found) =
                    (Dft::<$float>::with_backend(len, backend).unwrap(), values.clone());
                dft.forward(&mut found).unwrap();
                assert_close(&mapped(&ks, |k| found[k]), &expected, tolerance, (len, backend));
                let mut apart = vec![Complex::ZERO; len];
                dft.forward_into(&values, &mut apart).unwrap();
                assert!(apart == found, "{len} {backend}");
                dft.inverse_into(&found, &mut apart).unwrap();
                dft.inverse(&mut found).unwrap();
                assert_close(&found, &wide, 2e4 * <$float as Number>::EPSILON, (len, backend));
                assert!(apart == found, "{len} {backend}");
            }
        }
    };
}

#[test]
fn f32_agrees_with_the_definition_and_inverts() {
    check!(f32);
}

#[test]
fn f64_agrees_with_the_definition_and_inverts() {
    check!(f64);
}

/// Long transforms correct their twiddles, and an impulse shows each twiddle alone.
#[test]
fn an_impulse_gives_every_root_of_unity() {
    let (len, at) = (1 << 20, 777_777);
    let expected = (0..len).map(|k| root(at, k, len));
    let expected: Vec<_> = expected.collect();
    for backend in Backend::available() {
        let mut doubles = vec![Complex::<f64>::ZERO; len];
        let mut singles = vec![Complex::<f32>::ZERO; len];
        (doubles[at], singles[at]) = (Complex::ONE, Complex::ONE);
        Dft::with_backend(len, backend).unwrap().forward(&mut doubles).unwrap();
        Dft::with_backend(len, backend).unwrap().forward(&mut singles).unwrap();
        assert_close(&doubles, &expected, 12.0 * f64::EPSILON, backend);
        assert_close(&singles, &expected, 12.0 * f64::from(f32::EPSILON), backend);
    }
}

#[test]
fn small_values_keep_their_accuracy_in_the_inverse() {
    for len in [1 << 16, 50_000] {
        let mut values = vec![Complex::new(1e-37f32, 0.0); len];
        Dft::new(len).unwrap().inverse(&mut values).unwrap();
        assert!((values[0].re / 1e-37 - 1.0).abs() < 1e-6, "{}", values[0]);
    }
}

#[test]
fn lengths_are_checked() {
    assert_eq!(Dft::<f64>::new(0).unwrap().forward(&mut []), Ok(()));
    let wrong = Dft::<f64>::new(3).unwrap().inverse(&mut [Complex::ZERO; 4]);
    assert!(matches!(wrong, Err(Error::WrongLength { expected: 3, found: 4, .. })));
    for (input, output) in [(3, 4), (4, 3)] {
        let (values, mut out) = (vec![Complex::ONE; input], vec![Complex::ZERO; output]);
        let wrong = Dft::<f64>::new(4).unwrap().forward_into(&values, &mut out);
        assert!(matches!(wrong, Err(Error::WrongLength { expected: 4, found: 3, .. })));
    }
    assert!(matches!(Dft::<f32>::new(usize::MAX), Err(Error::TooLong { .. })));
}
