//! A few outputs of long operands, each a dot product.

use std::ops::Range;

use faltung::{Backend, Complex, Convolution, Correlation, Float, Numbers, Window, Wrapping};
use fastrand::Rng;

use crate::oracle::{Number, assert_close, mapped, random, whole_floats};

/// Lengths, and lags at which they overlap by much.
fn cases(rng: &mut Rng) -> Vec<([usize; 2], Range<i64>)> {
    let case = |round: i64| {
        let first = rng.i64(-40..40);
        (
            [(); 2].map(|()| rng.usize(700..if round < 9 { 900 } else { 20_000 })),
            first..first + 1 + round % 3,
        )
    };
    (0..12).map(case).collect()
}

/// The pairs of values that meet at a lag.
fn pairs<'a, T>(a: &'a [T], b: &'a [T], lag: i64) -> impl Iterator<Item = (&'a T, &'a T)> {
    a[lag.max(0) as usize..].iter().zip(&b[(-lag).max(0) as usize..])
}

fn window(lags: &Range<i64>, b_len: usize) -> Window {
    let output = |lag| (lag + b_len as i64 - 1) as usize;
    Window::Range(output(lags.start)..output(lags.end))
}

fn assert_floats<T: Number>(seed: u64)
where
    Float: Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(seed);
    for ([a_len, b_len], lags) in cases(&mut rng) {
        let (a, b) = (whole_floats::<T>(&mut rng, a_len), whole_floats::<T>(&mut rng, b_len));
        let sum = |lag| pairs(&a, &b, lag).map(|(x, y)| x.widen() * y.widen().conj()).sum();
        let expected: Vec<Complex<f64>> = lags.clone().map(sum).collect();
        let reflected: Vec<_> = b.iter().rev().map(|tap| T::narrow(tap.widen().conj())).collect();
        let tolerance = 4e6 * T::EPSILON * a_len as f64;
        for backend in Backend::available() {
            let correlation = Correlation::new(Float).backend(backend).lags(lags.clone());
            let convolution = Convolution::new(Float).backend(backend).window(window(&lags, b_len));
            for (plan, b) in
                [(correlation.plan(a_len, b_len), &b), (convolution.plan(a_len, b_len), &reflected)]
            {
                let mut plan = plan.unwrap();
                assert_close(&plan.run(&a, b).unwrap(), &expected, tolerance, (&plan, &lags));
                assert!(plan.to_string().contains("dot products"), "{plan} for {lags:?}");
            }
        }
    }
}

#[test]
fn floats() {
    assert_floats::<f32>(180);
    assert_floats::<f64>(181);
    assert_floats::<Complex<f32>>(182);
    assert_floats::<Complex<f64>>(183);
}

#[test]
fn words() {
    let mut rng = Rng::with_seed(184);
    for ([a_len, b_len], lags) in cases(&mut rng) {
        let [a, b] = [a_len, b_len].map(|len| random(len, || rng.u32(..)));
        let sum =
            |lag| pairs(&a, &b, lag).fold(0, |sum, (x, y)| x.wrapping_mul(*y).wrapping_add(sum));
        for backend in Backend::available() {
            let job = Correlation::new(Wrapping).backend(backend).lags(lags.clone());
            let mut plan = job.plan(a_len, b_len).unwrap();
            assert_eq!(plan.run(&a, &b).unwrap(), Vec::from_iter(lags.clone().map(sum)), "{plan}");
            assert!(plan.to_string().contains("dot products"), "{plan} for {lags:?}");
        }
    }
}

#[test]
fn values_at_the_ends_reach_only_their_lags_and_partial_sums_may_overflow() {
    for backend in Backend::available() {
        let mut plan =
            Correlation::new(Float).backend(backend).lags(-1..2).plan(1000, 1000).unwrap();
        assert!(plan.to_string().contains("dot products"), "{plan}");
        for (side, index, spared) in [(0, 0, 2), (0, 999, 0), (1, 0, 0), (1, 999, 2)] {
            let (mut operands, mut expected) = ([[1.0; 1000]; 2], [f64::INFINITY; 3]);
            (operands[side][index], expected[spared]) = (f64::INFINITY, 999.0);
            assert_eq!(plan.run(&operands[0], &operands[1]).unwrap(), expected, "{plan}");
        }
        let huge = 2f64.powi(1022);
        let a = [[huge; 500], [-huge; 500]].concat();
        let found = mapped(&plan.run(&a, &[1.0; 1000]).unwrap(), |sum| sum / huge);
        assert_close(&found, &[1.0, 0.0, -1.0].map(Complex::from), 1e-9, &plan);
    }
}
