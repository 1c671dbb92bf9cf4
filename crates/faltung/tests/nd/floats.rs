//! Floats that are small whole numbers, on which the definition is exact in doubles, and those that
//! are not finite.

use faltung::{Backend, Complex, Error, Float, Method, Rounded, nd};
use fastrand::Rng;

use crate::{
    case::Case,
    random::{rounds, small},
    sequences::{self, Number, mapped},
    truth::{Truth, assert_allowed},
    ways::Way,
};

pub fn assert_close(found: &[f64], expected: &[f64], case: &Case) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let agree = found == expected || (found - expected).abs() < 1e-7;
        assert!(agree || found.is_nan() && expected.is_nan(), "{found} for {expected}: {case:?}");
    }
}

#[test]
fn non_finite_values_go_where_the_definition_puts_them() {
    let mut rng = Rng::with_seed(4);
    let backends = Backend::available();
    for round in 0..1500 {
        let (case, rarity) = (Case::random(&mut rng), rng.usize(10..400));
        let odd = [f64::NAN, f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY];
        let [a, b] =
            case.operands(|| odd.get(rng.usize(..rarity)).map_or(small(&mut rng) as f64, |&x| x));
        let fast = nd::Convolution::new(Float).backend(backends[round % backends.len()]);
        let job = match rng.u8(..4) {
            0 => fast,
            1 => fast.method(Method::Direct),
            2 => fast.method(Method::Transform),
            _ => nd::Convolution::new(Rounded),
        };
        assert_close(&case.run(job, &a, &b).unwrap(), &case.expected(&a, &b), &case);
    }
}

#[test]
fn correlation_conjugates() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..200 {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| Complex::new(small(&mut rng) as f64, small(&mut rng) as f64));
        let product = case.run(nd::Convolution::new(Float), &a, &b).unwrap();
        let b: Vec<_> = b.iter().map(|b| if case.correlates { b.conj() } else { *b }).collect();
        let parts = |values: Vec<Complex<f64>>| -> Vec<_> {
            values.iter().flat_map(|value| [value.re, value.im]).collect()
        };
        assert_close(&parts(product), &parts(case.expected(&a, &b)), &case);
    }
}

pub fn whole<T: Number>(rng: &mut Rng) -> T {
    T::narrow(Complex::new(small(rng) as f64, small(rng) as f64))
}

/// For operands from `whole`. One wrong term is off by 1 or more.
pub fn tolerance<T: Number>() -> f64 {
    if T::EPSILON > f64::EPSILON { 0.05 } else { 1e-7 }
}

pub fn in_doubles<T: Number>(case: &Case, a: &[T], b: &[T]) -> Vec<Complex<f64>> {
    let b = mapped(b, |tap| if case.correlates { tap.widen().conj() } else { tap.widen() });
    case.expected(&mapped(a, T::widen), &b)
}

#[test]
fn plans_follow_the_definition_twice_by_every_method_on_every_back_end() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        for round in rounds(120) {
            let case = Case::varied(&mut rng, round);
            let runs = [(); 2].map(|()| {
                let [a, b] = case.operands(|| whole::<T>(&mut rng));
                (in_doubles(&case, &a, &b), a, b)
            });
            for way in Way::for_fast_floats() {
                let mut plan = case.plan(way.of(Float)).unwrap();
                let mut out = vec![T::narrow(f64::NAN.into()); plan.output_len()];
                for (expected, a, b) in &runs {
                    plan.run_into(a, b, &mut out).unwrap();
                    sequences::assert_close(&out, expected, tolerance::<T>(), (way, &case));
                }
            }
        }
    }
    for_every_float!(check);
}

#[test]
fn non_finite_values_stay_local_by_every_method_on_every_back_end() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
        Rounded: nd::Numbers<T, Output = T>,
    {
        let (mut rng, ways) = (Rng::with_seed(seed), Way::all());
        let odd = [f64::NAN, f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY];
        for round in rounds(80) {
            let (case, rarity) = (Case::varied(&mut rng, round), rng.usize(20..800));
            let mut part = || odd.get(rng.usize(..rarity)).map_or(small(&mut rng) as f64, |&x| x);
            let [a, b] = case.operands(|| T::narrow(Complex::new(part(), part())));
            let truths = Truth::of_all(&case, &a, &b);
            for way in Way::for_fast_floats() {
                let found = case.run(way.of(Float), &a, &b).unwrap();
                let allows = |truth: &Truth| truth.allows_fast(&found, way.method);
                assert_allowed(&found, &truths, allows, (way, &case));
            }
            let way = ways[round % ways.len()];
            let found = case.run(way.of(Rounded), &a, &b).unwrap();
            assert_allowed(&found, &truths, |truth| truth.allows_rounded(&found), (way, &case));
        }
    }
    for_every_float!(check);
}

#[test]
fn fast_floats_refuse_karatsuba() {
    let job = nd::Convolution::<f32>::new(Float).method(Method::Karatsuba);
    let refusal = job.plan(&[9, 9], &[3, 3]).unwrap_err();
    assert_eq!(refusal, Error::MethodUnavailable(Method::Karatsuba));
}
