//! Sizes at which the definition is too slow: identities, samples, and the error in doubles.

use faltung::{Backend, Convolution, Float, Integers, Modular};
use fastrand::Rng;

use crate::oracle::*;

/// Emulated processors run the same checks on less.
pub fn bits(usual: u32) -> u32 {
    if std::env::var_os("FALTUNG_TEST_SMALL").is_some() { usual.min(16) } else { usual }
}

/// Two polynomials of low degree that differ agree at few points.
#[test]
fn residues_multiply_at_random_points() {
    let mut rng = Rng::with_seed(40);
    let (len, prime) = (1 << bits(22), u64::from(PRIME));
    let (a, b) = (random(len, || rng.u32(..)), random(len, || rng.u32(..)));
    let at = |values: &[u32], x: u64| {
        values.iter().rev().fold(0, |sum, &value| (sum * x + u64::from(value)) % prime)
    };
    let points = random(3, || rng.u64(2..prime));
    let expected = mapped(&points, |x| at(&a, x) * at(&b, x) % prime);
    for backend in Backend::available() {
        let product = Convolution::new(Modular::new(prime.into()).unwrap())
            .backend(backend)
            .run(&a, &b)
            .unwrap();
        assert_eq!(mapped(&points, |x| at(&product, x)), expected, "{backend}");
    }
}

#[test]
fn impulses_shift_and_add() {
    let len = 1 << bits(22);
    let a = whole_floats::<f64>(&mut Rng::with_seed(41), len);
    let impulses = [(0, 1.0), (len / 3, -2.0), (len - 1, 0.5)];
    let (mut b, mut expected) = (vec![0.0; len], vec![0.0; 2 * len - 1]);
    for (shift, weight) in impulses {
        b[shift] = weight;
        expected[shift..].iter_mut().zip(&a).for_each(|(sum, value)| *sum += weight * value);
    }
    let expected = mapped(&expected, f64::widen);
    let (narrow_a, narrow_b) = (mapped(&a, |x| x as f32), mapped(&b, |x| x as f32));
    for backend in Backend::available() {
        assert_close(
            &Convolution::new(Float).backend(backend).run(&a, &b).unwrap(),
            &expected,
            1e-11,
            backend,
        );
        let narrow = Convolution::new(Float).backend(backend).run(&narrow_a, &narrow_b).unwrap();
        assert_close(&narrow, &expected, 5e-3, backend);
    }
}

/// The oracle is the exact product, which shares no rounding with the floats.
#[test]
fn relative_error_in_doubles() {
    let mut rng = Rng::with_seed(42);
    for (len, trials, limit) in [(1 << 10, 16, 5e-16), (1 << bits(19), 1, 7e-16)] {
        for _ in 0..trials {
            let (a, b) = (random(len, || rng.i64(..) >> 11), random(len, || rng.i64(..) >> 11));
            let exact = Convolution::new(Integers::<i128>::new()).run(&a, &b).unwrap();
            let (a, b) = (mapped(&a, |x| x as f64), mapped(&b, |x| x as f64));
            for backend in Backend::available() {
                let found = Convolution::new(Float).backend(backend).run(&a, &b).unwrap();
                let errors: Vec<_> = found
                    .iter()
                    .zip(&exact)
                    .map(|(&x, exact)| (x as i128 - exact) as f64)
                    .collect();
                let relative = norm(&errors) / norm(&found);
                assert!(relative <= limit, "{relative:e} at {len} on {backend}");
            }
        }
    }
}

#[test]
fn longer_than_the_roots_of_the_prime() {
    let ones = vec![1u32; 1 << bits(23)];
    let product = faltung::convolve_mod(&ones, &ones, PRIME.into()).unwrap();
    let rising = 1..=ones.len() as u32;
    assert!(product.into_iter().eq(rising.clone().chain(rising.rev().skip(1))));
}
