//! Floats of any magnitude against exact sums.

use faltung::{Complex, Float, Method, Rounded, Window, nd};
use fastrand::Rng;

use crate::{
    case::Case,
    random::{fraction, rounds},
    sequences::Number,
    truth::{Extremes, Truth, assert_allowed},
    ways::Way,
};

#[test]
fn direct_sums_do_not_overflow_on_the_way() {
    let a = nd::View::new(&[1e308, 1e308, -1e308, -1e308], &[2, 2]).unwrap();
    let b = nd::View::new(&[1.0, 1.0, 1.0, 1.5], &[2, 2]).unwrap();
    let sum = nd::Convolution::<f64>::new(Float).window(Window::Valid).run(&a, &b).unwrap();
    assert!((sum.values()[0] / 0.5e308 - 1.0).abs() < 1e-12);
}

fn assert_accurate<T: Number>(case: &Case, [a, b]: &[Vec<T>; 2], ways: &[Way])
where
    Float: nd::Numbers<T, Output = T>,
{
    let truths = Truth::of_all(case, a, b);
    for way in ways {
        let found = case.run(way.of(Float), a, b).unwrap();
        assert_allowed(&found, &truths, |truth| truth.allows_fast(&found, way.method), (way, case));
    }
}

fn direct_ways() -> Vec<Way> {
    Way::all().into_iter().filter(|way| way.method == Some(Method::Direct)).collect()
}

#[test]
fn fast_floats_keep_the_bound_by_every_method_on_every_back_end() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let (mut rng, Extremes { normal, largest, .. }) =
            (Rng::with_seed(seed), Extremes::of::<T>());
        let sizes = [[1.0, 1.0], [largest, normal], [normal, 1.0], [largest / 4.0, 1.0]];
        for round in rounds(60) {
            let (case, sizes) = (Case::varied(&mut rng, round), rng.choice(sizes).unwrap());
            let operands =
                [0, 1].map(|side| case.operand(side, || fraction::<T>(&mut rng, sizes[side])));
            assert_accurate(&case, &operands, &Way::for_fast_floats());
        }
    }
    for_every_float!(check);
}

#[test]
fn rounded_floats_are_the_nearest_by_every_method_on_every_back_end() {
    fn check<T: Number>(seed: u64)
    where
        Rounded: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        for round in rounds(16) {
            let case = Case::varied(&mut rng, round);
            let [a, b] = case.operands(|| {
                let size = f64::from(rng.i32(-20..20)).exp2();
                fraction::<T>(&mut rng, size)
            });
            let truths = Truth::of_all(&case, &a, &b);
            for way in Way::all() {
                let found = case.run(way.of(Rounded), &a, &b).unwrap();
                assert_allowed(&found, &truths, |truth| truth.allows_rounded(&found), (way, &case));
            }
        }
    }
    for_every_float!(check);
}

#[test]
fn a_distant_huge_value_leaves_direct_sums_their_accuracy() {
    // With the first peak no output overflows, and with the second some do.
    for peak in [1e37, f32::MAX] {
        let mut image = vec![2e-38f32; 40 * 300];
        image[..2].fill(peak);
        for way in direct_ways() {
            let case = Case::full(&[40, 300], &[3, 3]);
            let found = case.run(way.of(Float), &image, &[1.0; 9]).unwrap()[20 * 302 + 50];
            assert!((found / 18e-38 - 1.0).abs() < 11.0 * f32::EPSILON, "{found:e} by {way:?}");
        }
    }
}

/// Tiny values, among which stand a few that are up to `peak` times the largest float.
fn assert_direct_sums_are_accurate<T: Number>(seed: u64, peak: f64, others: &[f64])
where
    Float: nd::Numbers<T, Output = T>,
{
    let (mut rng, Extremes { normal, largest, .. }) = (Rng::with_seed(seed), Extremes::of::<T>());
    for round in rounds(60) {
        let (case, side) = (Case::varied(&mut rng, round), usize::from(round % 3 == 0));
        let mut operands = [0, 1].map(|operand| {
            let size = if operand == side { 4.0 * normal } else { 4.0 };
            case.operand(operand, || fraction::<T>(&mut rng, size))
        });
        let huge = [(); 3].map(|()| fraction(&mut rng, peak * largest));
        let others = others.iter().map(|&value| T::narrow(Complex::from(value)));
        for value in huge.into_iter().chain(others) {
            let index = rng.usize(..operands[side].len());
            operands[side][index] = value;
        }
        assert_accurate(&case, &operands, &direct_ways());
    }
}

#[test]
fn a_direct_sum_is_as_accurate_as_its_own_terms_allow() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        assert_direct_sums_are_accurate::<T>(seed, 1.0 / 32.0, &[]);
    }
    for_every_float!(check);
}

#[test]
fn a_direct_sum_stays_accurate_when_others_overflow_or_are_not_finite() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        assert_direct_sums_are_accurate::<T>(seed + 10, 1.0, &[]);
        assert_direct_sums_are_accurate::<T>(seed + 20, 1.0, &[f64::NAN, f64::INFINITY]);
    }
    for_every_float!(check);
}
