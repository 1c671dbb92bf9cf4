//! The scale and the precision of powers and products of many floats.

use faltung::nd::{self, View};
use faltung::{BigIntegers, Complex, Convolution, Error, Float, Relative, Rounded, Window, Wrap};
use faltung::{convolve_many, convolve_power};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::oracle::{from_limbs, mapped, random, to_limbs};
use crate::tails::{assert_relative, poisson};

/// A power of integers that are each divided by `2^shift`, from exact arithmetic.
fn exact_power(
    base: &[i64],
    shift: u64,
    exponent: u64,
    wrap: Option<usize>,
    window: Window,
) -> Vec<f64> {
    let job =
        Convolution::new(BigIntegers).wrap(wrap.map_or(Wrap::Linear, Wrap::Cyclic)).window(window);
    let power = job.power(&mapped(base, |value| to_limbs(&value.into())), exponent).unwrap();
    let denominator = BigInt::from(1) << (shift * exponent);
    mapped(&power, |limbs| {
        BigRational::new_raw(from_limbs(&limbs), denominator.clone()).to_f64().unwrap()
    })
}

#[test]
fn the_far_tail_of_300_dice_is_right_by_default() {
    let sum = convolve_power(&[[0.0].as_slice(), &[1.0 / 6.0; 6]].concat(), 300).unwrap();
    assert_relative(&sum[1799..1800], &[1.07583616578e-231]);
    assert!(sum[..300].iter().all(|&mass| mass == 0.0));
}

#[test]
fn powers_are_right_whatever_the_sum_of_the_base() {
    let mut rng = Rng::with_seed(1);
    for round in 0..40 {
        let base = random(rng.usize(2..9), || rng.i64(0..16) * rng.i64(0..3));
        let shift = rng.u64(3..9);
        let exponent = rng.u64(3..700);
        let period = (round % 4 == 0).then(|| rng.usize(1..900));
        let len = period.unwrap_or((base.len() - 1) * exponent as usize + 1);
        let window =
            if round % 3 == 0 { Window::Range(0..rng.usize(1..=len)) } else { Window::Full };
        let job = Convolution::new(Relative).wrap(period.map_or(Wrap::Linear, Wrap::Cyclic));
        let floats = mapped(&base, |value| value as f64 / f64::from(1 << shift));
        let found = job.window(window.clone()).power(&floats, exponent).unwrap();
        assert_relative(&found, &exact_power(&base, shift, exponent, period, window));
    }
}

#[test]
fn outputs_in_range_are_right_beside_others_that_overflow() {
    assert_relative(
        &convolve_power(&[1.0, 1.0], 3000).unwrap(),
        &exact_power(&[1, 1], 0, 3000, None, Window::Full),
    );
    let signed = Convolution::new(Rounded).power(&[1.0, -1.0], 2500).unwrap();
    assert_relative(&signed, &exact_power(&[1, -1], 0, 2500, None, Window::Full));
    assert!(matches!(convolve_power(&[1.0, 1.0], 40_000), Err(Error::Imprecise(_))));
}

#[test]
fn a_partial_product_may_leave_the_range() {
    assert_relative(
        &convolve_many(&[&[1e-200][..], &[1e-200], &[1e300, 0.0]]).unwrap(),
        &[1e-100, 0.0],
    );
    assert_relative(
        &convolve_many(&[&[1e200][..], &[-1e200], &[1e-300, 0.0]]).unwrap(),
        &[-1e100, 0.0],
    );
    assert_relative(
        &convolve_many(&[&[1e300, 1e-300][..], &[1.0], &[2.0]]).unwrap(),
        &[2e300, 2e-300],
    );
    let singles = convolve_many(&[&[1e-30f32][..], &[1e-30], &[1e30, 1e35]]).unwrap();
    assert!((singles[0] / 1e-30 - 1.0).abs() < 1e-6 && (singles[1] / 1e-25 - 1.0).abs() < 1e-6);
    let tiny = [Complex::new(0.0, 1e-200)];
    let complex = convolve_many(&[&tiny[..], &tiny, &[Complex::new(1e300, 0.0); 2]]).unwrap();
    assert_relative(&[complex[0].re, complex[1].im], &[-1e-100, 0.0]);
}

#[test]
fn each_item_of_a_batch_keeps_its_own_range() {
    let values = [0.5, 0.5, 0.125, 0.25, 3.0, 1.0];
    let found =
        nd::Convolution::new(Relative).axes([1]).power(&View::new(&values, &[3, 2]).unwrap(), 500);
    let expected =
        [[4, 4], [1, 2], [24, 8]].map(|base| exact_power(&base, 3, 500, None, Window::Full));
    assert_relative(found.unwrap().values(), &expected.concat());
}

#[test]
fn a_shared_scale_loses_nothing_with_the_fast_bound_either() {
    let first_two = Convolution::new(Float).window(Window::Range(0..2));
    assert_eq!(first_two.power(&[1.0, -1.0, 1e308], 3), Ok(vec![1.0, -3.0]));
    let rows = nd::Convolution::new(Float).axes([1]);
    let found = rows.power(&View::new(&[100.0, 100.0, 0.5, 0.5], &[2, 2]).unwrap(), 300).unwrap();
    assert_relative(
        &found.values()[451..452],
        &exact_power(&[1, 1], 1, 300, None, Window::Range(150..151)),
    );
    let spoilt = [100.0, 100.0, 0.5, 0.5, f64::NAN, 1.0];
    assert!(matches!(
        rows.power(&View::new(&spoilt, &[3, 2]).unwrap(), 300),
        Err(Error::Imprecise(_))
    ));
}

#[test]
fn long_powers_of_probabilities_stay_in_doubles() {
    // Fixed point would refuse so many outputs.
    let sum = convolve_power(&poisson(3.0, 30), 10_000).unwrap();
    assert_relative(
        &[sum[24_000] / sum[23_999], sum[36_000] / sum[35_999]],
        &[30.0 / 24.0, 30.0 / 36.0],
    );
}

#[test]
fn many_coins_are_right() {
    let mut rng = Rng::with_seed(2);
    let coins = random(3000, || rng.f64()).into_iter().map(|p| [1.0 - p, p]).collect::<Vec<_>>();
    let mut expected = vec![2f64.powi(200)];
    for coin in &coins {
        expected = crate::oracle::linear(&expected, coin);
    }
    assert_relative(
        &convolve_many(&coins).unwrap(),
        &mapped(&expected, |mass| mass / 2f64.powi(200)),
    );
}

#[test]
fn huge_exponents_take_more_precision() {
    let mut shifted = vec![0.0; 1000];
    shifted[3] = 1.0;
    let huge = 10u64.pow(18) + 3;
    assert_eq!(
        Convolution::new(Float).wrap(Wrap::Cyclic(1000)).power(&[0.0, 1.0], huge),
        Ok(shifted)
    );
    for exponent in [10u64.pow(6), 10u64.pow(8), huge] {
        let singles =
            Convolution::new(Float).wrap(Wrap::Cyclic(64)).power(&[0.25f32, 0.5, 0.25], exponent);
        assert_eq!(singles, Ok(vec![1.0 / 64.0; 64]));
        let doubles =
            Convolution::new(Relative).wrap(Wrap::Cyclic(60)).power(&[0.25, 0.5, 0.25], exponent);
        assert_relative(&doubles.unwrap(), &[1.0 / 60.0; 60]);
    }
    // So many rare events have Poisson's law, to 10 digits.
    let rare = [1.0 - 0.5f64.powi(48), 0.5f64.powi(48)];
    let counts = Convolution::new(Relative).window(Window::Range(0..200)).power(&rare, 1 << 50);
    assert_relative(&counts.unwrap(), &poisson(4.0, 200));
    // Modulo x^100 + 1, the power 200 of i·x is 1.
    let turn = [Complex::ZERO, Complex::<f64>::I];
    let turned =
        Convolution::new(Float).wrap(Wrap::Negacyclic(100)).power(&turn, huge + 100).unwrap();
    assert_eq!(
        turned,
        Vec::from_iter((0..100).map(|k| if k == 3 { Complex::I } else { Complex::ZERO }))
    );
    // Modulo x² − 4, the square of x/2 is 1.
    assert_eq!(
        Convolution::new(Float).wrap(Wrap::Twisted(2, 4.0)).power(&[0.0, 0.5], huge),
        Ok(vec![0.0, 0.5])
    );
    let refused = Convolution::new(Float).wrap(Wrap::Twisted(2, 0.25)).power(&[0.0, 2.0], huge);
    assert!(matches!(refused, Err(Error::Imprecise(_))));
}
