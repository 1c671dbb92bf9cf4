//! Correlations against their definition, and the windows of SciPy.

use std::ops::Range;

use faltung::{
    Backend, Complex, Convolution, Correlation, Element, Error, Float, Integers, Method, Modular,
    Numbers, Window, Wrap,
};
use fastrand::Rng;
use num_traits::Num;

use crate::oracle::*;

/// `Σ a[i + lag]·b[i]`, with indices modulo the period if there is one.
fn by_lags<T: Num + Copy>(a: &[T], b: &[T], period: Option<usize>, lags: &Range<i64>) -> Vec<T> {
    let mut out = vec![T::zero(); lags.clone().count()];
    for (i, &x) in a.iter().enumerate() {
        for (j, &y) in b.iter().enumerate() {
            let place = i as i64 - j as i64 - lags.start;
            let place = period.map_or(place, |n| place.rem_euclid(n as i64));
            if let Some(slot) = out.get_mut(place as usize) {
                *slot = *slot + x * y;
            }
        }
    }
    out
}

/// Calls `check` with operands, a period, lags, and what each way of computing them gives.
fn cases<T: Element + std::fmt::Debug, O: Element>(
    job: Correlation<T, O>,
    mut values: impl FnMut(&mut Rng, usize) -> Vec<T>,
    check: impl Fn([&[T]; 2], Option<usize>, &Range<i64>, Vec<(Vec<O>, String)>),
) {
    let mut rng = Rng::with_seed(30);
    for _ in 0..120 {
        let lens = [length(&mut rng, 1100), length(&mut rng, 1100)];
        let a = values(&mut rng, lens[0]);
        let b = if rng.bool() { a.clone() } else { values(&mut rng, lens[1]) };
        let period =
            *rng.choice(&[None, None, Some(a.len().next_power_of_two()), Some(lens[1])]).unwrap();
        let whole = period.map_or(job.clone(), |period| job.clone().cyclic(period));
        let all = whole.output_lags(a.len(), b.len()).unwrap();
        let count = length(&mut rng, all.clone().count()) as i64;
        let first = if period.is_some() {
            rng.i64(-3000..3000)
        } else {
            rng.i64(all.start..=all.end - count)
        };
        let (job, lags) = if rng.bool() {
            (whole, all)
        } else {
            (whole.lags(first..first + count), first..first + count)
        };
        let mut results = Vec::new();
        for backend in Backend::available() {
            for job in [
                job.clone().backend(backend),
                job.clone().backend(backend).method(Method::Transform),
            ] {
                let context = format!(
                    "{job:?} of {} and {}: {:?}",
                    a.len(),
                    b.len(),
                    job.plan(a.len(), b.len())
                );
                let mut prepared = job.prepare(a.len(), &b).expect(&context);
                prepared.run(&values(&mut rng, a.len())).expect(&context);
                results.push((prepared.run(&a).expect(&context), format!("prepared, {context}")));
                results.push((job.run(&a, &b).expect(&context), context));
            }
        }
        check([&a, &b], period, &lags, results);
    }
}

fn floats<T: Number>()
where
    Float: Numbers<T, Output = T>,
{
    cases(Correlation::new(Float), whole_floats::<T>, |[a, b], period, lags, results| {
        let expected =
            by_lags(&mapped(a, T::widen), &mapped(b, |value| value.widen().conj()), period, lags);
        let turns = period.map_or(1, |period| (a.len() + b.len()).div_ceil(period)) as f64;
        for (found, context) in results {
            // At lag 0 of an autocorrelation no terms cancel, so a running sum errs with its length.
            let terms = if context.contains("Plan(direct sums") { a.len().min(b.len()) } else { 0 };
            let relative = (8.0 + (terms as f64).sqrt()) * T::EPSILON;
            assert_close(&found, &expected, relative * norm(a) * norm(b) * turns, context);
        }
    });
}

#[test]
fn floats_and_their_autocorrelations() {
    floats::<f32>();
    floats::<f64>();
    floats::<Complex<f32>>();
    floats::<Complex<f64>>();
}

#[test]
fn exact_numbers_and_their_autocorrelations() {
    let residues = Correlation::new(Modular::new(PRIME.into()).unwrap());
    cases(
        residues,
        |rng, len| random(len, || rng.u32(..)),
        |[a, b], period, lags, results| {
            let expected = by_lags(&mapped(a, u128::from), &mapped(b, u128::from), period, lags);
            let expected = mapped(&expected, |sum| (sum % u128::from(PRIME)) as u32);
            results
                .into_iter()
                .for_each(|(found, context)| assert_same(&found, &expected, context));
        },
    );
    cases(
        Correlation::new(Integers::<i128>::new()),
        |rng, len| random(len, || rng.i32(..)),
        |[a, b], period, lags, results| {
            let expected = by_lags(&mapped(a, i128::from), &mapped(b, i128::from), period, lags);
            results
                .into_iter()
                .for_each(|(found, context)| assert_same(&found, &expected, context));
        },
    );
}

#[test]
fn a_negacyclic_term_changes_sign_for_each_period() {
    let mut rng = Rng::with_seed(31);
    for _ in 0..60 {
        let [a_len, b_len, period] = [(); 3].map(|()| length(&mut rng, 200));
        let [a, b] = [a_len, b_len].map(|len| random(len, || i64::from(rng.i16(..))));
        let (n, first) = (period as i64, rng.i64(-500..500));
        let whole = Correlation::new(Integers::<i64>::new()).negacyclic(period);
        let some = whole.clone().lags(first..first + rng.i64(1..=n));
        for job in [whole.boundary(faltung::Boundary::Zero), some] {
            let lags = job.output_lags(a_len, b_len).unwrap();
            let [even, odd] =
                [0, n].map(|k| by_lags(&a, &b, Some(2 * period), &(lags.start + k..lags.end + k)));
            let expected: Vec<_> = even.iter().zip(odd).map(|(even, odd)| even - odd).collect();
            for job in Backend::available().into_iter().map(|backend| job.clone().backend(backend))
            {
                assert_same(&job.run(&a, &b).unwrap(), &expected, &job);
                assert_same(&job.prepare(a_len, &b).unwrap().run(&a).unwrap(), &expected, &job);
            }
        }
    }
    let job = Correlation::new(Float).negacyclic(2);
    let (a, b) = ([Complex::new(1.0, 0.0), Complex::new(2.0, 0.0)], [Complex::I; 2]);
    assert_eq!(job.run(&a, &b).unwrap(), [-3.0 * Complex::I, -Complex::I]);
    assert_eq!(job.negacyclic(0).run(&a, &b), Err(Error::ZeroPeriod));
}

#[test]
fn same_is_centred_as_in_scipy() {
    let job = Convolution::new(Integers::<i32>::new());
    let (a, b) = ([1, 2, 3, 4, 5], [1, 10, 100, 1000]);
    assert_eq!(job.clone().window(Window::Same).run(&a, &b).unwrap(), [12, 123, 1234, 2345, 3450]);
    assert_eq!(
        job.clone().window(Window::Range(2..7)).run(&a, &b).unwrap(),
        [123, 1234, 2345, 3450, 4500]
    );
    assert_eq!(job.clone().window(Window::Same).run(&[1, 2], &[1; 5]).unwrap(), [3, 3]);
    assert_eq!(
        job.window(Window::Same).wrap(Wrap::Cyclic(5)).run(&a, &[1, 0, -1]).unwrap(),
        [-3, 2, 2, 2, -3]
    );
}

#[test]
fn lags_of_same_and_valid() {
    let job = Correlation::new(Integers::<i32>::new());
    let same = job.clone().window(Window::Same);
    assert_eq!(
        (same.run(&[1, 2, 3], &[4, 5]), same.output_lags(3, 2)),
        (Ok(vec![5, 14, 23]), Ok(-1..2))
    );
    assert_eq!(job.clone().window(Window::Valid).output_lags(2, 5), Ok(-3..1));
    assert_eq!(
        job.lags(-2..1).run(&[1, 2, 3], &[4, 5]),
        Err(Error::LagsOutside { lags: -2..1, available: -1..3 })
    );
}

#[test]
fn a_kernel_may_be_longer_than_the_period() {
    let job = Convolution::new(Float).wrap(Wrap::Cyclic(3));
    assert_eq!(job.run(&[1.0, 2.0, 3.0, 4.0, 5.0], &[1.0, 1.0]).unwrap(), [8.0, 12.0, 10.0]);
}

#[test]
fn few_lags_of_long_inputs_need_no_long_transform() {
    let len = 10_000_000;
    let a: Vec<f64> = (0..len).map(|index| f64::from(index % 3)).collect();
    let b = vec![1.0; a.len()];
    let mut plan = Correlation::new(Float).lags(-50..50).plan(a.len(), b.len()).unwrap();
    assert!(plan.scratch_bytes() < a.len() * 8 + (1 << 20), "{plan}");
    let total: f64 = a.iter().sum();
    let left_out =
        |lag: i64| if lag < 0 { &a[a.len() - -lag as usize..] } else { &a[..lag as usize] };
    let expected: Vec<_> =
        (-50..50).map(|lag| (total - left_out(lag).iter().sum::<f64>()).into()).collect();
    assert_close(&plan.run(&a, &b).unwrap(), &expected, 1e-7, plan);
}
