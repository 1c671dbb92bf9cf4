//! Fast floats on values that are not finite, extreme, or chosen to make the error large.

use std::f64::consts::PI;

use faltung::{Backend, Complex, Convolution, Float, Method, Rounded, Window, Wrap};
use fastrand::Rng;

use crate::oracle::*;

const INFINITY: f64 = f64::INFINITY;

/// Fast and correctly rounded, in every way.
fn both_kinds<T: Number>(wrap: &Wrap<T>) -> Vec<(Convolution<T>, String)>
where
    Float: faltung::Numbers<T, Output = T>,
    Rounded: faltung::Numbers<T, Output = T>,
{
    let mut ways = every_way(&Convolution::new(Float).wrap(wrap.clone()), false);
    ways.push((Convolution::new(Rounded).wrap(wrap.clone()), "rounded".into()));
    ways
}

#[track_caller]
fn assert_alike(found: &[f64], expected: &[f64], tolerance: f64, way: &str) {
    assert_eq!(found.len(), expected.len());
    for (index, (&x, &y)) in found.iter().zip(expected).enumerate() {
        assert!(
            x == y || (x.is_nan() && y.is_nan()) || (x - y).abs() <= tolerance,
            "{x} for {y} at {index}: {way}"
        );
    }
}

#[test]
fn a_nan_does_not_spread() {
    let mut ones = vec![1.0; 3000];
    ones[700] = f64::NAN;
    let expected = linear(&ones, &[1.0; 400]);
    assert!(
        expected
            .iter()
            .enumerate()
            .all(|(index, value)| value.is_nan() == (700..1100).contains(&index))
    );
    for (job, way) in both_kinds(&Wrap::Linear) {
        assert_alike(&job.run(&ones, &[1.0; 400]).unwrap(), &expected, 1e-11, &way);
        let infinities = job.run(&[INFINITY, 1.0], &[1.0, 0.0, -1.0]).unwrap();
        assert_alike(&infinities, &[INFINITY, f64::NAN, -INFINITY, -1.0], 1e-15, &way);
    }
}

#[test]
fn non_finite_values_land_where_the_definition_puts_them() {
    let mut rng = Rng::with_seed(60);
    for _ in 0..60 {
        let mut operand = || {
            let (len, rarity, kinds, low) =
                (length(&mut rng, 500), length(&mut rng, 1000), rng.usize(1..4), rng.i32(-1..2));
            let special = [INFINITY, -INFINITY, f64::NAN];
            random(len, || {
                if rng.usize(..rarity) == 0 {
                    special[rng.usize(..kinds)]
                } else {
                    rng.i32(low..9).into()
                }
            })
        };
        let (a, b, period) = (operand(), operand(), length(&mut rng, 600));
        let whole = linear(&a, &b);
        let wrapped = [
            (Wrap::Cyclic(period), folded(&whole, period, &1.0)),
            (Wrap::Negacyclic(period), folded(&whole, period, &-1.0)),
        ];
        for (wrap, expected) in wrapped.into_iter().chain([(Wrap::Linear, whole.clone())]) {
            for (job, way) in both_kinds(&wrap) {
                assert_alike(&job.run(&a, &b).unwrap(), &expected, 1e-7, &way);
                let mut prepared = job.prepare(a.len(), &b).unwrap();
                prepared.run(&vec![1e300; a.len()]).unwrap();
                assert_alike(&prepared.run(&a).unwrap(), &expected, 1e-7, &way);
            }
        }
        let (a, b) = (mapped(&a, |x| Complex::new(1.0, x)), mapped(&b, |x| Complex::new(x, -1.0)));
        let expected = folded(&linear(&a, &b), period, &Complex::I);
        for (job, way) in both_kinds(&Wrap::Imaginary(period)) {
            let finite = |values: &[Complex<f64>]| {
                mapped(values, |z| if z.is_finite() { z.re + z.im } else { f64::NAN })
            };
            assert_alike(&finite(&job.run(&a, &b).unwrap()), &finite(&expected), 1e-7, &way);
        }
    }
}

#[test]
fn a_long_line_loses_only_the_outputs_that_a_bad_value_reaches() {
    let mut rng = Rng::with_seed(61);
    for taps in [1, 3, 40, 300] {
        let len = 6000 + rng.usize(..64);
        let clean = random(len, || f64::from(rng.i32(-9..9)));
        let kernel = random(taps, || f64::from(rng.i32(-1..9)));
        let scattered = random(40, || rng.usize(..len));
        let middle = rng.usize(1..len - 1);
        for places in [vec![0], vec![len - 1], vec![middle, middle + 1], scattered] {
            let mut signal = clean.clone();
            for place in places {
                signal[place] = [f64::NAN, INFINITY, -INFINITY][rng.usize(..3)];
            }
            let whole = linear(&signal, &kernel);
            let range = rng.usize(..2000)..whole.len() - rng.usize(..2000);
            for (job, way) in every_way(&Convolution::new(Float), false) {
                assert_alike(&job.run(&signal, &kernel).unwrap(), &whole, 1e-7, &way);
                assert_alike(&job.run(&kernel, &signal).unwrap(), &whole, 1e-7, &way);
                let job = job.window(Window::Range(range.clone()));
                let mut prepared = job.prepare(len, &kernel).unwrap();
                for _ in 0..2 {
                    assert_alike(
                        &prepared.run(&signal).unwrap(),
                        &whole[range.clone()],
                        1e-7,
                        &way,
                    );
                }
            }
        }
    }
}

#[test]
fn a_nan_beside_huge_values_in_a_long_line() {
    let mut signal = vec![1.0; 50_000];
    signal[100] = f64::NAN;
    signal[30_000..30_003].copy_from_slice(&[1e308, 1e308, -1e308]);
    for taps in [3, 200] {
        let kernel = vec![0.25; taps];
        let expected = linear(&signal, &kernel);
        for threads in [1, 3] {
            let product = Convolution::new(Float).threads(threads).run(&signal, &kernel).unwrap();
            assert_alike(&product, &expected, 1e294, &format!("{taps} taps, {threads} threads"));
        }
    }
}

#[test]
fn nothing_overflows_inside_the_transform() {
    for (job, way) in both_kinds(&Wrap::Linear) {
        let product: Vec<f64> = job.run(&[1e306; 1000], &[1e-10; 1000]).unwrap();
        assert!(
            product.iter().all(|value| value.is_finite())
                && (product[999] / 1e299 - 1.0).abs() < 1e-13,
            "{way}"
        );
        let cancelling = job.run(&[1e308, 1e308, -1e308], &[1.0; 3]).unwrap();
        assert_alike(&cancelling, &[1e308, INFINITY, 1e308, 0.0, -1e308], 1e294, &way);
    }
    assert_eq!(faltung::convolve(&[1e300, 1e-300], &[1.0]).unwrap(), [1e300, 1e-300]);
}

#[test]
fn a_fold_is_finite_where_its_linear_product_is_not() {
    let job = Convolution::<f64>::new(Float).wrap(Wrap::Twisted(1, 0.25));
    assert_eq!(job.run(&[0.0, 1e308], &[4.0]).unwrap(), [1e308]);
    let ends = [1e308, 0.0, 0.0, 0.0, 0.0, 0.0, 1e308].map(Complex::from);
    let job = Convolution::new(Float).wrap(Wrap::Imaginary(3));
    assert_eq!(job.run(&ends, &[Complex::from(2.0)]).unwrap(), [Complex::ZERO; 3]);
}

#[test]
fn a_direct_sum_is_as_accurate_as_its_own_terms() {
    let mut signal = vec![2e-38f32; 3000];
    for (far, taps) in [([1e37, 0.0], 3), ([3e38, 3e38], 3), ([3e38, f32::NAN], 300)] {
        signal[..2].copy_from_slice(&far);
        let kernel = vec![1.0; taps];
        for backend in Backend::available() {
            for wrap in [Wrap::Linear, Wrap::Cyclic(3000), Wrap::Twisted(3000, 0.5)] {
                let job = Convolution::new(Float).method(Method::Direct).backend(backend);
                let job = job.wrap(wrap.clone());
                let kept = job.prepare(signal.len(), &kernel).unwrap().run(&signal).unwrap();
                for found in [kept, job.run(&signal, &kernel).unwrap()] {
                    let error = found[1000] / (2e-38 * taps as f32) - 1.0;
                    assert!(error.abs() < taps as f32 * f32::EPSILON, "{far:?} {wrap:?} {backend}");
                }
            }
        }
    }
}

#[test]
fn a_scaled_fold_keeps_its_infinities() {
    let job = Convolution::new(Float).wrap(Wrap::Twisted(4, 0.5));
    let found = job.run(&[5e-324, 1.0, 1.0, 1e308], &[INFINITY, 1e308]).unwrap();
    assert_eq!(found, [INFINITY; 4]);
}

macro_rules! check_scales {
    ($float:ty, $exponents:expr) => {
        let mut rng = Rng::with_seed(61);
        let (a, b) = (whole_floats::<$float>(&mut rng, 700), whole_floats::<$float>(&mut rng, 300));
        let times = |value: f64, exponent: i32| {
            value * 2f64.powi(exponent / 3).powi(2) * 2f64.powi(exponent - exponent / 3 * 2)
        };
        let plain = linear(&mapped(&a, f64::from), &mapped(&b, f64::from));
        for (i, j) in $exponents {
            let scaled = |values: &[$float], exponent| {
                mapped(values, |x| times(x.into(), exponent) as $float)
            };
            let expected = mapped(&plain, |x| times(x, i + j).widen());
            let tolerance = times(8.0 * <$float as Number>::EPSILON * norm(&a) * norm(&b), i + j);
            for (job, way) in every_way(&Convolution::new(Float), false) {
                let found = job.run(&scaled(&a, i), &scaled(&b, j)).unwrap();
                assert_close(
                    &found,
                    &expected,
                    tolerance.max(<$float>::from_bits(1).into()),
                    (i, j, way),
                );
            }
        }
    };
}

#[test]
fn every_scale_keeps_its_accuracy() {
    check_scales!(
        f64,
        [
            (1013, -30),
            (-1074, 1000),
            (1013, -1074),
            (498, 498),
            (-537, -537),
            (-1074, 0),
            (0, -520)
        ]
    );
    check_scales!(
        f32,
        [
            (117, -30),
            (-149, 100),
            (117, -149),
            (50, 50),
            (-74, -75),
            (-149, 0),
            (0, -70),
            (-45, -45)
        ]
    );
}

#[test]
fn subnormal_taps_lose_nothing() {
    let kernel = [1e-310, 3e-310, -2e-310];
    let signal = mapped(&whole_floats::<f64>(&mut Rng::with_seed(62), 2000), |x| x * 1e200);
    for (job, way) in both_kinds(&Wrap::Linear) {
        assert_alike(&job.run(&signal, &kernel).unwrap(), &linear(&signal, &kernel), 1e-120, &way);
    }
}

/// Tones and chirps gather all their energy in few coefficients, in one domain or the other.
#[test]
fn the_error_bound_holds_on_random_and_adversarial_input() {
    let mut rng = Rng::with_seed(63);
    for len in [100, 1024, 1025, 1200, 1500, 1700, 9000] {
        let shapes: [&dyn Fn(f64) -> f64; 7] = [
            &|_| 1.0 / 3.0,
            &|j| (PI * j).cos() * 0.7,
            &|j| (PI * j / 4096.0).cos(),
            &|j| (PI * j * j / len as f64).sin(),
            &|j| if j == 0.0 { 1e8 } else { 1e-8 },
            &|j| if j + 1.0 == len as f64 { 0.1 } else { 0.0 },
            &|j| (-j / 30.0).exp(),
        ];
        let mut operands: Vec<Vec<f64>> =
            shapes.iter().map(|shape| (0..len).map(|j| shape(j as f64)).collect()).collect();
        operands.push(random(len, || rng.f64() - 0.5));
        for a in &operands {
            for b in [a, rng.choice(&operands).unwrap()] {
                let wrap = [Wrap::Linear, Wrap::Linear, Wrap::Cyclic(256), Wrap::Negacyclic(77)]
                    [rng.usize(..4)]
                .clone();
                let exact = mapped(
                    &Convolution::new(Rounded).wrap(wrap.clone()).run(a, b).unwrap(),
                    f64::widen,
                );
                for (job, way) in every_way(&Convolution::new(Float).wrap(wrap), false) {
                    assert_close(
                        &job.run(a, b).unwrap(),
                        &exact,
                        job.error_bound(a, b).unwrap(),
                        way,
                    );
                }
            }
        }
    }
}

#[test]
fn the_error_bound_is_as_documented() {
    let bound =
        Convolution::<f64>::new(Float).error_bound(&[3e200, 4e200], &[0.0, 1e-200]).unwrap();
    assert!((bound / (64.0 * f64::EPSILON * 6.0 * 5.0) - 1.0).abs() < 1e-14);
}
