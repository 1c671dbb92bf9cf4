//! Every large request for memory that a call makes is refused in turn. An abort ends the test run.

use std::fmt::Debug;

use faltung::{
    BigIntegers, Boundary, Complex, Convolution, Correlation, Dft, Element, Error, Float, Integers,
    Method, Modular, Ntt, Numbers, Result, Rounded, Stream, ToComplex, Window, Wrap, Wrapping,
    bigint, matching, nd, poly,
};
use fastrand::Rng;

use crate::allocator::{LARGE, Turn};

/// Even bytes then make a large request.
const LEN: usize = LARGE + 104;
const PRIME: u128 = 998_244_353;

fn random<T>(len: usize, mut value: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    let mut rng = Rng::with_seed(len as u64);
    (0..len).map(|_| value(&mut rng)).collect()
}

/// NaN is not equal to itself, but its text is.
fn same<R: PartialEq + Debug>(found: &R, expected: &R) -> bool {
    found == expected || format!("{found:?}") == format!("{expected:?}")
}

impl Turn {
    /// With one request refused, or all from one on, `run` is right or says that memory ran out.
    /// The same state then gives the right result when there is memory again.
    #[track_caller]
    fn check_reuse<S, R: PartialEq + Debug>(
        &self,
        make: impl Fn() -> Result<S>,
        run: impl Fn(&mut S) -> Result<R>,
    ) {
        let attempt = || make().map(|mut state| (run(&mut state), state));
        let (expected, requests) = self.refusing(0..0, || attempt().unwrap().0.unwrap());
        assert!(requests > 0, "the work is too small to test anything");
        for refused in (0..requests).flat_map(|first| [first..first + 1, first..usize::MAX]) {
            let error = match self.refusing(refused.clone(), attempt).0 {
                Ok((Ok(found), _)) => {
                    assert!(same(&found, &expected), "wrong without requests {refused:?}");
                    continue;
                }
                Ok((Err(error), mut state)) => {
                    assert!(same(&run(&mut state).unwrap(), &expected), "wrong after {refused:?}");
                    error
                }
                Err(error) => error,
            };
            assert!(matches!(error, Error::OutOfMemory { bytes: LARGE.. }), "{error}");
        }
    }

    #[track_caller]
    fn check<R: PartialEq + Debug>(&self, work: impl Fn() -> Result<R>) {
        self.check_reuse(|| Ok(()), |()| work());
    }

    /// `b` is shorter than `a`.
    fn sequences<T: Element, O: Element + PartialEq + Debug>(
        &self,
        numbers: impl Numbers<T, Output = O>,
        [a, b]: [&[T]; 2],
        wrap: Wrap<T>,
    ) {
        let (job, correlation) = (Convolution::new(numbers), Correlation::new(numbers));
        let wrapped = job.clone().wrap(wrap);
        let around = job.clone().wrap(Wrap::Cyclic(a.len() + 1)).window(Window::Same);
        for job in [&wrapped, &around] {
            self.check_reuse(|| job.plan(a.len(), b.len()), |plan| plan.run(a, b));
        }
        self.check_reuse(|| job.prepare(a.len(), b), |plan| plan.run(a));
        self.check(|| correlation.run(a, b));
        self.check_reuse(|| correlation.prepare(b.len(), a), |plan| plan.run(b));
        self.check_reuse(
            || Stream::new(numbers, &b[..b.len().min(300)]),
            |stream| {
                stream.reset();
                Ok([stream.process(&a[..a.len().min(1100)])?, stream.tail()?])
            },
        );
    }

    fn arrays<T: Element, O: Element + PartialEq + Debug>(
        &self,
        numbers: impl nd::Numbers<T, Output = O>,
        [a, b]: [&[T]; 2],
    ) {
        let rows = |values, rows: usize| nd::View::new(values, &[rows, values.len() / rows]);
        let (a, small, b) = (rows(a, 6).unwrap(), rows(&b[..4], 2).unwrap(), rows(b, 2).unwrap());
        let job = nd::Convolution::new(numbers);
        let wrapped = job.clone().wrap(nd::Wrap::Negacyclic(vec![4, a.shape()[1]]));
        self.check(|| job.run(&a, &small));
        self.check(|| wrapped.run(&a, &small));
        self.check(|| nd::Correlation::new(numbers).run(&a, &b));
    }

    /// With all the memory that it asks for, the plan must take this route.
    #[track_caller]
    fn plan<T: Element, O: Element + PartialEq + Debug>(
        &self,
        job: &nd::Convolution<T, O>,
        [a_shape, b_shape]: [&[usize]; 2],
        [a, b]: [&[T]; 2],
        route: &str,
    ) {
        let mut plan = job.plan(a_shape, b_shape).unwrap();
        plan.run(a, b).unwrap();
        assert!(plan.to_string().contains(route), "{plan}");
        self.check_reuse(|| job.plan(a_shape, b_shape), |plan| plan.run(a, b));
    }

    fn both<T: Element, O: Element + PartialEq + Debug>(
        &self,
        numbers: impl nd::Numbers<T, Output = O>,
        values: &[T],
        wrap: Wrap<T>,
    ) {
        let operands = [values, &values[values.len() / 3..]];
        self.sequences(numbers, operands, wrap);
        self.arrays(numbers, operands);
    }
}

#[test]
fn floats() {
    let turn = Turn::take();
    let plain = random(LEN, |rng| f64::from(rng.i8(..)));
    let (mut huge, mut odd) = (plain.clone(), plain.clone());
    (huge[LEN - 1], odd[LEN - 1]) = (1e306, f64::INFINITY);
    for values in [&plain, &huge, &odd] {
        turn.both(Float, values, Wrap::Twisted(LEN / 2, 0.5));
    }
    let complex: Vec<_> = odd[LEN - 600..].iter().map(|&re| Complex::new(re as f32, 1.0)).collect();
    turn.both(Float, &complex, Wrap::Imaginary(600));
    turn.sequences(ToComplex(Float), [&plain, &plain[1..]], Wrap::Imaginary(LEN));
    let (direct, square) = (nd::Convolution::new(Float).method(Method::Direct), [30, 30]);
    let image = nd::View::new(&plain[..900], &square).unwrap();
    turn.check(|| direct.run(&image, &image));
}

#[test]
fn rounded_floats() {
    let turn = Turn::take();
    let mut values = random(600, Rng::f64);
    (values[300], values[599]) = (1e30, f64::NEG_INFINITY);
    turn.both(Rounded, &values, Wrap::Negacyclic(600));
    let complex: Vec<_> = values.iter().map(|&re| Complex::new(re as f32, 1.0)).collect();
    turn.sequences(Rounded, [&complex, &complex[1..]], Wrap::Imaginary(600));
    let direct = Convolution::new(Rounded).method(Method::Direct);
    turn.check(|| direct.run(&values[..300], &values[..300]));
}

#[test]
fn residues() {
    let (turn, words) = (Turn::take(), random(1500, |rng| rng.u32(..)));
    for modulus in [PRIME, 1_000_000_007] {
        turn.both(Modular::new(modulus).unwrap(), &words, Wrap::Twisted(1100, 5));
    }
    let signed = random(1500, |rng| rng.i64(..));
    turn.both(Modular::new(PRIME).unwrap(), &signed, Wrap::Negacyclic(1024));
    turn.both(Wrapping, &signed, Wrap::Linear);
    let karatsuba = Convolution::new(Wrapping).method(Method::Karatsuba);
    turn.check(|| karatsuba.run(&words, &words));
}

#[test]
fn integers() {
    let turn = Turn::take();
    turn.both(Integers::<i128>::new(), &random(1500, |rng| rng.i32(..)), Wrap::Twisted(900, 3));
    // Outputs between the rows overflow, but none that is wanted.
    let edges: Vec<i16> =
        (0..LEN).map(|index| if index % 60 % 59 == 0 { 100 } else { 0 }).collect();
    let job = nd::Convolution::new(Integers::<i8>::new()).window(Window::Valid);
    let [a, b] = [nd::View::new(&edges, &[70, 60]), nd::View::new(&[1, 1, 0, 0], &[2, 2])];
    let (a, b) = (a.unwrap(), b.unwrap());
    turn.check(|| job.run(&a, &b));
}

#[test]
fn boundaries() {
    let (turn, mut values) = (Turn::take(), random(LEN, |rng| f64::from(rng.i8(..))));
    values[9] = f64::NAN;
    let job = Convolution::new(Float).boundary(Boundary::Mirror);
    for (method, route) in [(Method::Direct, "direct sums"), (Method::Transform, "transform")] {
        let job = job.clone().method(method);
        turn.check_reuse(|| job.prepare(LEN, &values[10..610]), |plan| plan.run(&values));
        assert!(job.plan(LEN, 600).unwrap().to_string().contains(route));
    }
    turn.check(|| job.error_bound(&values, &values));
    let correlation = Correlation::new(Rounded).boundary(Boundary::Constant(0.5));
    turn.check(|| correlation.run(&values[..600], &values[10..20]));
    // The constant is itself a large request.
    let wide = Convolution::new(BigIntegers).boundary(Boundary::Constant(vec![7; LARGE / 8]));
    turn.check(|| wide.run(&[vec![1]], &[vec![2], vec![3]]));
}

#[test]
fn stencils() {
    let (turn, shape) = (Turn::take(), [21, 200]);
    let (mut floats, mut integers) = (vec![3.0; LEN], random(LEN, |rng| i64::from(rng.i8(..))));
    // One calls for a repair, and the other for wider lanes at the very end.
    (floats[2000], integers[LEN - 1]) = (f64::MAX, 1 << 52);
    // Even the taps make a large request.
    for (taps, method, route) in
        [([9, 60], Some(Method::Direct), "stencil"), ([7, 7], None, "], axis by axis")]
    {
        let (count, shapes) = (taps[0] * taps[1], [&shape[..], &taps]);
        let job = nd::Convolution::new(Float).boundary(Boundary::Reflect);
        let job = method.into_iter().fold(job, nd::Convolution::method);
        turn.plan(&job, shapes, [&floats, &vec![2.0; count]], route);
        let job = nd::Convolution::new(Integers::<i128>::new()).window(Window::Valid);
        let job = method.into_iter().fold(job, nd::Convolution::method);
        turn.plan(&job, shapes, [&integers, &vec![1; count]], route);
    }
    let job = nd::Convolution::new(Modular::new(PRIME).unwrap()).method(Method::Direct);
    turn.plan(&job, [&shape, &[9, 60]], [&integers, &integers[..540]], "stencil");
}

#[test]
fn transforms_across_lines() {
    let (turn, mut floats) = (Turn::take(), random(LEN, |rng| f64::from(rng.i8(..))));
    let (words, route) = (random(LEN, |rng| rng.u32(..)), "across lines");
    floats[9] = f64::INFINITY;
    for wrap in [nd::Wrap::Cyclic, nd::Wrap::Negacyclic] {
        let shape = [10, 12, 14];
        let job = nd::Convolution::new(Float).wrap(wrap(shape.into()));
        turn.plan(&job, [&shape; 2], [&floats[..1680], &floats[10..1690]], route);
        for modulus in [PRIME, 1_000_000_007] {
            let shape = [8, 16, 16];
            let job = nd::Convolution::new(Modular::new(modulus).unwrap()).wrap(wrap(shape.into()));
            turn.plan(&job, [&shape; 2], [&words[..2048], &words[1..2049]], route);
        }
    }
}

#[test]
fn groups_of_lines_and_their_kept_kernel() {
    let (turn, values) = (Turn::take(), random(LEN, |rng| f64::from(rng.i8(..))));
    let job = nd::Convolution::new(Float).axes([0]).method(Method::Transform);
    turn.plan(&job, [&[700, 6], &[600, 1]], [&values, &values[..600]], "transform");
}

#[test]
fn strided_and_widened_operands() {
    let (turn, bytes) = (Turn::take(), random(LEN, |rng| rng.u8(..)));
    let a = nd::Strided::<i32>::widened(&bytes, 0, &[70, 60], &[1, 70]).unwrap();
    let b = nd::Strided::widened(&bytes, LEN - 1, &[20, 55], &[-60, -1]).unwrap();
    for method in [Method::Direct, Method::Transform] {
        let job =
            nd::Correlation::new(Integers::<i128>::new()).method(method).window(Window::Valid);
        let run = |plan: &mut nd::Plan<_, _>| {
            let mut out = [0; 51 * 6];
            plan.run_strided(&a, &b, &mut out).map(|()| out)
        };
        turn.check_reuse(|| job.plan(a.shape(), b.shape()), run);
    }
}

#[test]
fn dot_products() {
    let (turn, values) = (Turn::take(), random(LEN, |rng| f64::from(rng.i8(..))));
    let job = Correlation::new(Float).lags(-1..2);
    assert!(job.plan(LEN, LEN).unwrap().to_string().contains("dot products"));
    turn.check_reuse(|| job.plan(LEN, LEN), |plan| plan.run(&values, &values));
}

#[test]
fn big_integers() {
    let turn = Turn::take();
    let limbs = |len| random(len, |rng| rng.u64(..));
    // Few values that are each a large request, and many that are not.
    let (wide, narrow) = (vec![limbs(LARGE / 8); 6], vec![limbs(2); 300]);
    let job = Convolution::new(BigIntegers);
    let twisted = job.clone().wrap(Wrap::Twisted(2, limbs(LARGE / 8)));
    turn.check(|| twisted.run(&wide[..2], &wide[..3]));
    turn.check_reuse(|| job.prepare(1, &wide[..2]), |plan| plan.run(&wide[..1]));
    let correlation = Correlation::new(BigIntegers);
    turn.check_reuse(|| correlation.plan(1, 2), |plan| plan.run(&wide[..1], &wide[..2]));
    turn.check(|| Stream::new(BigIntegers, &narrow[..2])?.process(&wide[..2]));
    let [a, b] = [&wide, &narrow].map(|values| nd::View::new(&values[..4], &[2, 2]).unwrap());
    turn.check(|| nd::Correlation::new(BigIntegers).run(&b, &a));
    turn.both(BigIntegers, &narrow, Wrap::Twisted(200, vec![3]));

    for (a, b) in [(limbs(3000), limbs(2000)), (limbs(600), limbs(40))] {
        turn.check(|| bigint::multiply(&a, &b));
    }
    let digits = String::from_iter(random(4 * LEN, |rng| rng.digit(10)));
    turn.check(|| bigint::multiply_digits(&digits, &digits[1..], 10));
}

#[test]
fn transforms() {
    let turn = Turn::take();
    for len in [1024, 1000] {
        for first in [2.0, f32::NAN] {
            let run = |dft: &mut Dft<f32>| {
                let mut values = [Complex::ONE; 1024];
                values[0].re = first;
                dft.inverse(&mut values[..len]).map(|()| values)
            };
            turn.check_reuse(|| Dft::new(len), run);
        }
    }
    turn.check_reuse(
        || Ntt::new(7 * 256, PRIME),
        |ntt| {
            let mut values = [-1; 7 * 256];
            ntt.forward(&mut values).map(|()| values)
        },
    );
}

#[test]
fn polynomials() {
    let (turn, terms) = (Turn::take(), random(1100, |rng| rng.u64(..)));
    let factors: Vec<_> = terms.chunks(3).collect();
    for prime in [PRIME, (1 << 61) - 1] {
        turn.check(|| poly::inverse(&terms, 2500, prime));
        turn.check(|| poly::divide(&terms, &terms[..550], prime));
    }
    turn.check(|| poly::product(&factors, PRIME));
    turn.check(|| poly::evaluate(&terms, &terms, PRIME));
    turn.check(|| poly::interpolate(&terms, &terms, PRIME));
}

#[test]
fn moving_windows() {
    let (turn, mut values) = (Turn::take(), random(2500, |rng| rng.f64() - 0.5));
    (values[100], values[2400]) = (1e12, f64::NAN);
    let (a, weights) = (nd::View::new(&values, &[2500]).unwrap(), random(2200, Rng::f64));
    for taps in [600, 2200] {
        let b = nd::View::new(&weights[..taps], &[taps]).unwrap();
        turn.check(|| nd::Correlation::new(Float).pearson(&a, &b));
        turn.check(|| nd::Convolution::new(Float).smooth(&a, &b));
    }
    turn.check(|| Correlation::new(Float).negacyclic(1024).run(&weights, &weights[1..]));
}

#[test]
fn strings() {
    let turn = Turn::take();
    // Products, pairs, and distances.
    for symbols in [2, 3000, 12] {
        let text = random(2 * LEN, |rng| rng.u32(..symbols));
        turn.check(|| matching::mismatches(&text, &text[..1100], Some(0)));
        turn.check(|| matching::find(&text, &text[..LEN], None, 0));
    }
    let text = random(LEN, |rng| rng.u8(..2));
    turn.check(|| matching::find(&text, &text[..9], None, 9));
    turn.check(|| matching::best_shift(&text, &text));
}

#[cfg(feature = "ndarray")]
#[test]
fn views_that_are_copied() {
    let (turn, array) = (Turn::take(), ndarray::Array2::from_elem((2, 2), vec![1u64; LARGE / 8]));
    turn.check(|| nd::View::try_from(array.t()));
}
