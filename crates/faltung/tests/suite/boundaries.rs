//! Sequences that continue beyond their ends.

use faltung::{
    BigIntegers, Boundary, Complex, Convolution, Correlation, Error, Float, Integers, Modular,
    Rounded, ToComplex, Window, Wrap, Wrapping,
};
use fastrand::Rng;

use crate::oracle::{
    PRIME, assert_close, assert_same, every_way, length, linear, mapped, random, to_limbs, window,
};

/// The constant is 7.
fn boundaries<T>(from: impl Fn(i64) -> T) -> [Boundary<T>; 5] {
    [
        Boundary::Constant(from(7)),
        Boundary::Nearest,
        Boundary::Reflect,
        Boundary::Mirror,
        Boundary::Wrap,
    ]
}

/// `a` with `reach` more values at each end, for one of `boundaries`.
fn extended(a: &[i64], rule: usize, reach: usize) -> Vec<i64> {
    let backwards = Vec::from_iter(a.iter().rev().copied());
    let period = match boundaries(|x| x)[rule] {
        Boundary::Constant(c) => return [&vec![c; reach], a, &vec![c; reach]].concat(),
        Boundary::Nearest => return [&vec![a[0]; reach], a, &vec![backwards[0]; reach]].concat(),
        Boundary::Reflect => [a, &backwards].concat(),
        Boundary::Mirror if a.len() > 1 => [a, &backwards[1..a.len() - 1]].concat(),
        _ => a.to_vec(),
    };
    let first = period.len() - reach % period.len();
    period.into_iter().cycle().skip(first).take(a.len() + 2 * reach).collect()
}

fn full(a: &[i64], b: &[i64], rule: usize) -> Vec<i64> {
    linear(&extended(a, rule, b.len() - 1), b)[b.len() - 1..][..a.len() + b.len() - 1].to_vec()
}

#[test]
fn the_known_values_for_every_kind_of_number() {
    macro_rules! check {
        ($numbers:expr, $from:expr) => {
            check!($numbers, $from, $from)
        };
        ($numbers:expr, $from:expr, $output:expr) => {
            let ends = [[712, 347], [112, 344], [112, 344], [212, 343], [412, 341]];
            for (boundary, [first, last]) in boundaries($from).into_iter().zip(ends) {
                let job = Convolution::new($numbers).window(Window::Same).boundary(boundary);
                let found = job.run(&[1, 2, 3, 4].map($from), &[1, 10, 100].map($from));
                assert_eq!(found.unwrap(), [first, 123, 234, last].map($output), "{job:?}");
            }
        };
    }
    check!(Float, |x: i64| x as f64);
    check!(Rounded, |x: i64| x as f64);
    check!(ToComplex(Float), |x: i64| x as f64, |x: i64| Complex::from(x as f64));
    check!(Integers::<i64>::new(), |x: i64| x);
    check!(Modular::new(PRIME.into()).unwrap(), |x: i64| x as u32);
    check!(Wrapping, |x: i64| x as u32);
    check!(BigIntegers, |x: i64| to_limbs(&x.into()));
}

#[test]
fn any_lengths_in_any_window_by_every_method() {
    let mut rng = Rng::with_seed(170);
    for round in 0..100 {
        // The last are cut into tiles.
        let lens = match round {
            ..95 => [length(&mut rng, 600), length(&mut rng, 300)],
            _ => [70_000, 5],
        };
        let (rule, [a, b]) = (round % 5, lens.map(|len| random(len, || rng.i64(-99..100))));
        let all = full(&a, &b, rule);
        let (window, range) = window(&mut rng, lens, all.len());
        let (expected, boundary) = (&all[range], boundaries(|x| x)[rule]);
        let job =
            Convolution::new(Integers::<i64>::new()).window(window.clone()).boundary(boundary);
        for (job, way) in every_way(&job, true) {
            assert_same(&job.run(&a, &b).unwrap(), expected, (way, lens, job));
        }
        let mut prepared = job.prepare(a.len(), &b).unwrap();
        prepared.run(&vec![1; a.len()]).unwrap();
        assert_same(&prepared.run(&a).unwrap(), expected, (lens, job));

        let [a, b] = [a, b].map(|values| mapped(&values, |x| x as f64));
        let job = Convolution::new(Float).window(window).boundary(boundaries(|x| x as f64)[rule]);
        let (expected, bound) =
            (mapped(expected, |x| Complex::from(x as f64)), job.error_bound(&a, &b).unwrap());
        for (job, way) in every_way(&job, false) {
            assert_close(&job.run(&a, &b).unwrap(), &expected, bound, (way, lens, job));
        }
    }
}

#[test]
fn correlation_continues_the_first_operand_and_conjugates_the_second() {
    let mut rng = Rng::with_seed(171);
    for round in 0..50 {
        let lens = [length(&mut rng, 300), length(&mut rng, 300)];
        let (rule, [a, b]) = (round % 5, lens.map(|len| random(len, || rng.i64(-99..100))));
        let all = full(&a, &Vec::from_iter(b.iter().rev().copied()), rule);
        let (_, range) = window(&mut rng, lens, all.len());
        let lags = range.start as i64 + 1 - lens[1] as i64..range.end as i64 + 1 - lens[1] as i64;
        let (real, imaginary) = (|x| Complex::from(x as f64), |x| Complex::new(0.0, x as f64));
        let (a, b, expected) =
            (mapped(&a, real), mapped(&b, imaginary), mapped(&all[range], |x| imaginary(-x)));
        let job = Correlation::new(Float).lags(lags).boundary(boundaries(real)[rule]);
        for found in [job.run(&a, &b), job.prepare(a.len(), &b).unwrap().run(&a)] {
            assert_close(&found.unwrap(), &expected, 1e-6, (lens, &job));
        }
    }
}

#[test]
fn the_error_bound_counts_the_values_beyond_the_ends() {
    let (a, b) = ([900, 2, -30], [1.0; 11]);
    for (rule, boundary) in boundaries(|x| x as f64).into_iter().enumerate() {
        let [a, extended] =
            [&a, &extended(&a, rule, 10)[..]].map(|values| mapped(values, |x| x as f64));
        let job = Convolution::new(Float);
        assert_eq!(job.error_bound(&extended, &b), job.boundary(boundary).error_bound(&a, &b));
    }
}

#[test]
fn an_infinite_tap_meets_a_constant_zero_but_not_the_boundary_zero() {
    for (job, way) in every_way(&Convolution::new(Float), false) {
        let last = |boundary| {
            job.clone().boundary(boundary).run(&[1.0, 2.0], &[f64::INFINITY, 3.0]).unwrap()[2]
        };
        assert!((last(Boundary::Zero) - 6.0).abs() < 1e-12, "{way}");
        assert!(last(Boundary::Constant(0.0)).is_nan(), "{way}");
    }
}

#[test]
fn a_wrap_is_refused_and_an_empty_operand_gives_nothing() {
    for boundary in boundaries(|x| x as f64) {
        let (job, a) = (Convolution::new(Float).boundary(boundary), [1.0, 2.0]);
        for wrap in [Wrap::Cyclic(2), Wrap::Negacyclic(2), Wrap::Twisted(2, 3.0)] {
            let job = job.clone().wrap(wrap);
            assert!(matches!(job.run(&a, &a), Err(Error::UnsupportedWrap(_))));
            assert!(matches!(job.error_bound(&a, &a), Err(Error::UnsupportedWrap(_))));
        }
        let cyclic = Correlation::new(Float).boundary(boundary).cyclic(2);
        assert!(matches!(cyclic.prepare(2, &a), Err(Error::UnsupportedWrap(_))));
        assert_eq!([job.run(&[], &a), job.run(&a, &[])], [Ok(vec![]), Ok(vec![])]);
    }
}
