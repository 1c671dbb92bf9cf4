//! The first operand continued beyond its ends.

use faltung::{
    BigIntegers, Boundary, Complex, Error, Float, Integers, Modular, Rounded, Wrapping, nd,
};
use fastrand::Rng;

use crate::{
    case::{BOUNDARIES, Case},
    checks::{Route, assert_exact, assert_floats, fitting, reduced},
    random::{fraction, rounds, small},
    sequences::{Number, PRIME, assert_same, from_limbs, mapped, random, to_limbs},
    truth::{Truth, assert_allowed},
    ways::Way,
};

#[test]
fn the_oracle_and_the_library_give_the_known_values() {
    let ends = [[12, 340], [712, 347], [112, 344], [112, 344], [212, 343], [412, 341]];
    for (boundary, [first, last]) in BOUNDARIES.into_iter().zip(ends) {
        let case = Case::filter(&[4], &[3], boundary);
        let (a, b) = (&[1i64, 2, 3, 4, 7][..case.value_count(0)], &[1, 10, 100]);
        assert_eq!(case.expected(a, b), [first, 123, 234, last]);
        assert_exact(Integers::<i64>::new(), fitting, (&case, Route::Any), [a, b]);
    }
}

#[test]
fn integers_and_residues() {
    let mut rng = Rng::with_seed(100);
    for round in rounds(90) {
        let case = (&Case::extended(&mut rng, round), Route::Any);
        let [a, b] = case.0.operands(|| rng.i64(..) >> [60, 48, 38][round % 3]);
        assert_exact(Integers::<i64>::new(), fitting, case, [&a, &b]);
        let [a, b] = case.0.operands(|| rng.u64(..));
        let modulus = [PRIME.into(), 1_000_000_007, 1 << 20, (1 << 49) + 1, 1000, (1 << 55) + 1];
        if let Some(&modulus) = modulus.get(round % 7) {
            // The oracle has 128 bits.
            let b = mapped(&b, |tap| tap >> 14);
            assert_exact(Modular::new(modulus).unwrap(), reduced(modulus), case, [&a, &b]);
        } else {
            assert_exact(Wrapping, reduced(1 << 64), case, [&a, &b]);
        }
    }
}

#[test]
fn big_integers() {
    let mut rng = Rng::with_seed(101);
    for round in rounds(10) {
        let case = Case::extended(&mut rng, 2 * round);
        let [a, b] = case.operands(|| from_limbs(&random(rng.usize(..3), || rng.u64(..))));
        let [a, b, expected] =
            [&a, &b, &case.expected(&a, &b)].map(|x| mapped(x, |x| to_limbs(&x)));
        for way in Way::all() {
            assert_same(&case.run(way.of(BigIntegers), &a, &b).unwrap(), &expected, (way, &case));
        }
    }
}

#[test]
fn floats_with_and_without_non_finite_values() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
        Rounded: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        for round in rounds(30) {
            let case = Case::extended(&mut rng, round);
            let mut operands = case.operands(|| fraction::<T>(&mut rng, 9.0));
            // In the signal, among the taps, or last, where a constant is.
            if let Some(values) = operands.get_mut(round % 3) {
                let index = rng.usize(..2 * values.len()).min(values.len() - 1);
                values[index] = T::narrow([f64::NAN, f64::INFINITY][rng.usize(..2)].into());
            }
            let [a, b] = &operands;
            assert_floats((&case, Route::Any), [a, b]);
            let way = Way::all()[round % Way::all().len()];
            let (found, truths) =
                (case.run(way.of(Rounded), a, b).unwrap(), Truth::of_all(&case, a, b));
            assert_allowed(&found, &truths, |truth| truth.allows_rounded(&found), (way, &case));
        }
    }
    for_every_float!(check);
}

#[test]
fn kernels_that_go_many_times_round_short_axes() {
    let mut rng = Rng::with_seed(102);
    let shapes = [[[1, 1], [4, 5]], [[1, 9], [6, 1]], [[2, 3], [11, 17]], [[5, 1], [1, 40]]];
    for ([a_shape, b_shape], boundary) in
        shapes.into_iter().flat_map(|s| BOUNDARIES.map(|b| (s, b)))
    {
        let case = Case { boundary, ..Case::full(&a_shape, &b_shape) };
        let [a, b] = case.operands(|| small(&mut rng));
        assert_exact(Integers::<i64>::new(), fitting, (&case, Route::Any), [&a, &b]);
    }
}

#[test]
fn an_infinite_tap_meets_a_constant_zero_but_not_the_boundary_zero() {
    let (a, mut b) = ([1.0; 20], [1.0; 9]);
    b[0] = f64::INFINITY;
    for way in Way::for_fast_floats() {
        let corner = |boundary| {
            let case = Case::filter(&[4, 5], &[3, 3], Boundary::Zero);
            let found = case.plan(way.of(Float).boundary(boundary)).unwrap().run(&a, &b).unwrap();
            assert_eq!(found.values()[0], f64::INFINITY);
            found.values()[19]
        };
        assert!((corner(Boundary::Zero) - 4.0).abs() < 1e-12, "{way:?}");
        assert!(corner(Boundary::Constant(0.0)).is_nan(), "{way:?}");
    }
}

#[test]
fn a_wrap_is_refused() {
    let job = nd::Convolution::new(Float).boundary(Boundary::Constant(Complex::<f64>::ZERO));
    for wrap in [nd::Wrap::Cyclic(vec![4, 4]), nd::Wrap::Negacyclic(vec![4, 4])] {
        let job = job.clone().wrap(wrap);
        let correlation = nd::Correlation::from(job.clone()).boundary(Boundary::Wrap);
        for plan in [job.plan(&[4, 4], &[2, 2]), correlation.plan(&[4, 4], &[2, 2])] {
            assert!(matches!(plan, Err(Error::UnsupportedWrap(_))), "{plan:?}");
        }
        job.boundary(Boundary::Zero).plan(&[4, 4], &[2, 2]).unwrap();
    }
}
