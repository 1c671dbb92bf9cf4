//! The relative accuracy of doubles with no negative value.

use faltung::nd::{self, View};
use faltung::{
    Backend, Boundary, Convolution, Correlation, Float, Method, Relative, Rounded, Window, Wrap,
};
use fastrand::Rng;

use crate::masses::{SHAPES, TEXTURES, check, check_chosen, masses};

pub fn poisson(mean: f64, len: usize) -> Vec<f64> {
    let masses = (1..)
        .scan((-mean).exp(), |mass, k| Some(std::mem::replace(mass, *mass * mean / f64::from(k))));
    masses.take(len).collect()
}

/// A bell that falls to `2^−depth` at both ends.
pub fn bell(len: usize, depth: f64) -> Vec<f64> {
    Vec::from_iter((0..len).map(|k| (-depth * (2.0 * k as f64 / len as f64 - 1.0).powi(2)).exp2()))
}

/// Outputs that are not finite, or zero, must be the same.
#[track_caller]
pub fn assert_relative(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (index, (&found, &expected)) in found.iter().zip(expected).enumerate() {
        let is_near = (found - expected).abs() <= 1e-7 * expected.abs().max(f64::MIN_POSITIVE);
        let is_same = found == expected || (found.is_nan() && expected.is_nan());
        assert!(
            is_same || (is_near && expected.is_finite()),
            "output {index} is {found:e}, not {expected:e}"
        );
    }
}

#[test]
fn the_tail_of_a_poisson_sum_is_right_by_default() {
    let masses = poisson(20.0, 300);
    let sum = faltung::convolve(&masses, &masses).unwrap();
    assert!((sum[150..].iter().sum::<f64>() / 2.058795e-40 - 1.0).abs() < 1e-6);
    assert_relative(&sum[..300], &poisson(40.0, 300));
}

#[test]
fn every_shape_and_texture_is_right_on_every_back_end() {
    let mut rng = Rng::with_seed(1);
    let backends = Backend::available();
    for kind in 0..SHAPES {
        for texture in 2..TEXTURES {
            let [a, b] =
                [(); 2].map(|()| masses([kind, texture], rng.usize(4000..7000), &mut || rng.f64()));
            check(&a, &b, None, Window::Full, backends[(kind + texture) % backends.len()]);
        }
    }
}

#[test]
fn random_lengths_wraps_and_windows_are_right() {
    let mut rng = Rng::with_seed(2);
    for backend in Backend::available() {
        for most_len in [100.0, 1000.0, 1000.0, 12_000.0].repeat(20) {
            check_chosen(most_len, backend, &mut || rng.f64());
        }
    }
}

#[test]
fn long_laws_are_right() {
    let power_law = Vec::from_iter((1..40_000).map(|k| f64::from(k).powi(-4)));
    for backend in Backend::available() {
        check(&bell(30_000, 1100.0), &bell(20_000, 700.0), None, Window::Full, backend);
        check(&power_law, &power_law, None, Window::Full, backend);
    }
}

#[test]
fn each_method_is_right() {
    let [a, b] = [bell(3000, 400.0), bell(400, 500.0)];
    let expected = Convolution::new(Rounded).run(&a, &b).unwrap();
    for method in [Method::Direct, Method::Transform, Method::OverlapSave] {
        assert_relative(&Convolution::new(Relative).method(method).run(&a, &b).unwrap(), &expected);
    }
}

#[test]
fn values_at_the_ends_of_the_range_are_right() {
    let backend = faltung::backend().unwrap();
    let scaled =
        |level: f64| Vec::from_iter(bell(6000, 900.0).iter().map(|value| value * level.exp2()));
    for levels in [[1020.0, 0.0], [1000.0, 1000.0], [-500.0, -500.0], [1000.0, -1000.0]] {
        check(&scaled(levels[0]), &scaled(levels[1]), None, Window::Full, backend);
    }
    // The first operand overflows as it is folded, and its least value counts all the same.
    check(&[1.5e308, 5e-324, 1.5e308], &[1e308, 0.0], Some(2), Window::Full, backend);
    check(
        &[1.5e308, 5e-324, 1.5e308, 0.0].repeat(100),
        &[1e-9; 99],
        Some(4),
        Window::Full,
        backend,
    );
}

#[test]
fn values_that_are_not_finite_spoil_only_their_own_outputs() {
    for (len, taps) in [(300, 100), (60_000, 500), (5000, 3000)] {
        for bad in [f64::NAN, f64::INFINITY] {
            let mut a = Vec::from_iter(bell(len / 4, 300.0).into_iter().cycle().take(len));
            a[len / 7] = bad;
            let b = bell(taps, 200.0);
            let expected = Convolution::new(Rounded).run(&a, &b).unwrap();
            assert_relative(&faltung::convolve(&a, &b).unwrap(), &expected);
        }
    }
}

#[test]
fn noise_that_overflows_is_told_from_a_true_infinity() {
    let mut a = vec![1.0; 3000];
    a[0] = 1e200;
    let b = a.clone();
    a[2999] = f64::INFINITY;
    assert_relative(
        &faltung::convolve(&a, &b).unwrap(),
        &Convolution::new(Rounded).run(&a, &b).unwrap(),
    );
}

#[test]
fn a_twist_that_would_lose_small_values_is_refused() {
    let job = Convolution::new(Relative).wrap(Wrap::Twisted(1, 1e-200));
    assert_relative(&job.run(&[0.0, 0.0, 1e300], &[1e100]).unwrap(), &[1.0]);
    assert!(matches!(job.run(&[1e-30, 0.0, 1e300], &[1e300]), Err(faltung::Error::Imprecise(_))));
}

#[test]
fn correlations_kept_kernels_boundaries_and_twists_are_right() {
    let [a, b] = [bell(5000, 400.0), poisson(30.0, 4000)];
    let mut matched = Correlation::new(Relative).prepare(a.len(), &b).unwrap();
    for signal in [&a, &vec![1.0; a.len()], &bell(5000, 20.0)] {
        assert_relative(
            &matched.run(signal).unwrap(),
            &Correlation::new(Rounded).run(signal, &b).unwrap(),
        );
    }
    for boundary in [Boundary::Reflect, Boundary::Constant(1e-200)] {
        let found = Convolution::new(Relative).boundary(boundary).down(3).run(&a, &b).unwrap();
        assert_relative(
            &found,
            &Convolution::new(Rounded).boundary(boundary).down(3).run(&a, &b).unwrap(),
        );
    }
    let linear = Convolution::new(Rounded).run(&a, &b).unwrap();
    let found = Convolution::new(Relative).wrap(Wrap::Twisted(4000, 0.25)).run(&a, &b).unwrap();
    assert_relative(&found, &crate::oracle::folded(&linear, 4000, &0.25));
}

#[test]
fn each_line_of_a_batch_is_right() {
    let values = [bell(2000, 500.0), vec![1.0; 2000], poisson(9.0, 2000)].concat();
    let kernel = bell(900, 300.0);
    for (shapes, axis) in [([[3, 2000], [1, 900]], 1), ([[2000, 3], [900, 1]], 0)] {
        let a = View::new(&values, &shapes[0]).unwrap();
        let b = View::new(&kernel, &shapes[1]).unwrap();
        let found = nd::Convolution::new(Relative).axes([axis]).run(&a, &b).unwrap();
        let expected = nd::Convolution::new(Rounded).axes([axis]).run(&a, &b).unwrap();
        assert_relative(found.values(), expected.values());
    }
}

#[test]
fn large_outputs_and_signed_data_have_the_bits_of_the_fast_product() {
    let mut rng = Rng::with_seed(3);
    for (least, lens) in [(1.0, [900, 700]), (-1.0, [900, 700]), (-1.0, [50_000, 300])] {
        let [a, b] = lens.map(|len| crate::oracle::random(len, || least + 2.0 * rng.f64()));
        assert_eq!(faltung::convolve(&a, &b), Convolution::new(Float).run(&a, &b));
    }
}

#[test]
fn a_late_negative_value_keeps_its_terms() {
    let mut a = bell(8000, 600.0);
    a[7000] = -1.0;
    let b = bell(6000, 600.0);
    let job = Convolution::new(Relative);
    let bound = job.error_bound(&a, &b).unwrap();
    let expected = Convolution::new(Rounded).run(&a, &b).unwrap();
    assert!(
        job.run(&a, &b)
            .unwrap()
            .iter()
            .zip(expected)
            .all(|(found, expected)| (found - expected).abs() <= bound)
    );
}

#[test]
fn threads_change_no_bit() {
    let gated = Vec::from_iter((0..300_000).map(|k| f64::from(k / 9000 % 2)));
    for (a, b) in [(bell(200_000, 900.0), bell(150_000, 500.0)), (gated, bell(2001, 80.0))] {
        let job = Convolution::new(Relative);
        assert_eq!(job.run(&a, &b), job.clone().threads(3).run(&a, &b));
    }
}
