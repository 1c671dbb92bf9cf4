//! Lengths at the limits and past them.

use faltung::{
    BigIntegers, Complex, Convolution, Correlation, Dft, Element, Error, Float, Integers, MAX_LEN,
    Method, Modular, Ntt, Numbers, Result, Rounded, ToComplex, Window, Wrap, Wrapping, matching,
    nd, poly,
};

use crate::{
    allocator::Turn,
    outcomes::{ARRAYS, Kind, Outcome, Sequences},
};

const PAST: [usize; 4] = [MAX_LEN + 1, usize::MAX / 2, usize::MAX / 2 + 1, usize::MAX];
const METHODS: [Method; 4] =
    [Method::Direct, Method::Karatsuba, Method::Transform, Method::OverlapSave];

fn too_long<T>(len: usize) -> Result<T> {
    Err(Error::TooLong { len, limit: MAX_LEN })
}

fn wraps<T>(period: usize, constant: T) -> [Wrap<T>; 4] {
    let twisted = Wrap::Twisted(period, constant);
    [Wrap::Cyclic(period), Wrap::Negacyclic(period), Wrap::Imaginary(period), twisted]
}

fn sequences<T: Element, O: Element>(kind: Kind, numbers: impl Numbers<T, Output = O>, value: T) {
    let (job, correlation) = (Convolution::new(numbers), Correlation::new(numbers));
    let one = std::slice::from_ref(&value);
    for len in PAST {
        assert_eq!(job.plan(1, len).map(drop), too_long(len));
        assert_eq!(job.prepare(len, one).map(drop), too_long(len));
        assert_eq!(correlation.plan(len, len).map(drop), too_long(len));
        assert_eq!(correlation.prepare(len, one).map(drop), too_long(len));
        assert_eq!(correlation.clone().cyclic(len).run(one, one).map(drop), too_long(len));
        for wrap in wraps(len, value.clone()) {
            assert_eq!(job.clone().wrap(wrap).run(one, one).map(drop), too_long(len));
        }
        let far = job.clone().window(Window::Range(len - 1..len)).run(one, one);
        assert!(matches!(far, Err(Error::WindowOutside { .. })));
    }
    for wrap in wraps(MAX_LEN, value.clone()) {
        let result = job.clone().wrap(wrap).run(one, one);
        assert!(matches!(result, Err(Error::OutOfMemory { .. } | Error::UnsupportedWrap(_))));
    }
    let periods = [1, 1000, MAX_LEN - 1, MAX_LEN].into_iter();
    let wraps = periods.flat_map(|n| wraps(n, value.clone()).into_iter().zip(wraps(n, ())));
    for (wrap, plain_wrap) in wraps.chain([(Wrap::Linear, Wrap::Linear)]) {
        for method in METHODS.map(Some).into_iter().chain([None]) {
            let job = method.into_iter().fold(job.clone().wrap(wrap.clone()), Convolution::method);
            for [are_both_long, wants_one_output] in
                [[false; 2], [false, true], [true, false], [true; 2]]
            {
                let wrap = plain_wrap.clone();
                assert_plan(
                    &job,
                    &Sequences { kind, wrap, method, are_both_long, wants_one_output },
                );
            }
        }
    }
}

fn assert_plan<T: Element, O: Element>(job: &Convolution<T, O>, case: &Sequences) {
    let last = job.outputs(MAX_LEN, 3).unwrap().end;
    let window = if case.wants_one_output { Window::Range(last - 1..last) } else { Window::Full };
    let (job, len) = (job.clone().window(window), if case.are_both_long { MAX_LEN } else { 3 });
    let result = job.plan(len, MAX_LEN);
    assert!(case.expected().contains(&Outcome::of(&result)), "{result:?} for {case:?}");
    if let Ok(plan) = result {
        assert_eq!(plan.output_len(), job.outputs(len, MAX_LEN).unwrap().len(), "{case:?}");
        assert!(!plan.to_string().is_empty());
    }
}

#[test]
fn operands_periods_and_windows() {
    let _turn = Turn::take();
    sequences(Kind::RealFloat, Float, 0.5f32);
    sequences(Kind::ComplexFloat, Float, Complex::new(0.5f64, 0.5));
    sequences(Kind::FloatToComplex, ToComplex(Float), 0.5f64);
    sequences(Kind::RealRounded, Rounded, 0.5f64);
    sequences(Kind::ComplexRounded, Rounded, Complex::new(0.5f32, 0.5));
    sequences(Kind::FriendlyPrime, Modular::new(998_244_353).unwrap(), 5u32);
    sequences(Kind::GeneralModulus, Modular::new(1_000_000_007).unwrap(), 5i64);
    sequences(Kind::WrappingWords, Wrapping, 5u64);
    sequences(Kind::Integer, Integers::<i128>::new(), 5i8);
    sequences(Kind::Integer, BigIntegers, vec![5]);
}

#[test]
fn transforms_and_series() {
    let _turn = Turn::take();
    for len in PAST {
        assert_eq!(Dft::<f32>::new(len).map(drop), too_long(len));
        assert_eq!(poly::inverse(&[1], len, 7), too_long(len));
    }
    // Both lengths divide the prime less 1.
    let (prime, longest) = (29 << 57 | 1, 2 * MAX_LEN);
    assert_eq!(Ntt::<u64>::new(longest, prime).map(drop), too_long(longest));
    let results = [
        Dft::<f64>::new(MAX_LEN).map(drop),
        Dft::<f64>::new(MAX_LEN - 1).map(drop),
        Ntt::<u64>::new(MAX_LEN, prime).map(drop),
        poly::inverse(&[1], MAX_LEN, 7).map(drop),
        poly::product::<u32>(&[[]; usize::MAX], 7).map(drop),
    ];
    assert!(results.iter().all(|result| matches!(result, Err(Error::OutOfMemory { .. }))));
}

#[test]
fn strings() {
    /// Takes no memory, so that a string may have any length.
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Blank;

    impl From<Blank> for u32 {
        fn from(_: Blank) -> Self {
            0
        }
    }

    let (_turn, text, len) = (Turn::take(), &[Blank; usize::MAX], 1 << 31);
    assert_eq!(matching::mismatches(text, &[], None), too_long(usize::MAX));
    assert_eq!(matching::find(text, &[Blank], None, 0), too_long(usize::MAX));
    let refusal = Err(Error::TooLong { len, limit: len - 1 });
    assert_eq!(matching::mismatches(&text[..9], &text[..len], None), refusal);
    assert_eq!(matching::agreements(&text[..len], &text[..len]), refusal);
}

#[test]
fn arrays() {
    let _turn = Turn::take();
    let (job, correlation) =
        (nd::Convolution::<f64>::new(Float), nd::Correlation::<f64>::new(Float));
    let (deepest, refusal) = ([1; 64], Err(Error::TooManyAxes { rank: 65, limit: 64 }));
    let scalar = nd::View::new(&[3.0], &deepest).unwrap();
    assert_eq!(job.run(&scalar, &scalar).unwrap().values(), [9.0]);
    assert_eq!(nd::View::new(&[3.0], &[1; 65]).map(drop), refusal);
    assert_eq!(job.plan(&[1; 65], &[1; 65]).map(drop), refusal);
    assert_eq!(correlation.plan(&deepest, &[1; 65]).map(drop), refusal);

    let large = 1 << (MAX_LEN.ilog2() / 2);
    for shape in PAST.map(|len| [len, 1]).into_iter().chain([[large + 1; 2], [usize::MAX; 2]]) {
        let results = [
            nd::View::new(&[3.0], &shape).map(drop),
            job.plan(&shape, &[1, 1]).map(drop),
            job.clone().axes([1]).plan(&[1, 1], &shape).map(drop),
            job.clone().wrap(nd::Wrap::Cyclic(shape.into())).plan(&[1, 1], &[1, 1]).map(drop),
            correlation.plan(&shape, &shape).map(drop),
        ];
        assert!(results.iter().all(|result| matches!(result, Err(Error::TooLong { .. }))));
    }
    let empty = nd::View::new(&[], &[usize::MAX, usize::MAX, 0]).unwrap();
    assert_eq!(job.clone().axes([2]).run(&empty, &empty).unwrap().shape(), empty.shape());

    let one = nd::View::new(&[3.0], &[1, 1]).unwrap();
    let spread = job.clone().wrap(nd::Wrap::Negacyclic(vec![large; 2])).run(&one, &one);
    assert!(matches!(spread, Err(Error::OutOfMemory { .. })));
}

#[test]
fn plans_for_the_largest_arrays() {
    let (_turn, job) = (Turn::take(), nd::Convolution::<f64>::new(Float));
    for (rank, outcomes) in ARRAYS {
        let [shape, ones, twos] =
            [1 << (MAX_LEN.ilog2() / rank), 1, 2].map(|len| vec![len; rank as usize]);
        let jobs = [
            (job.clone().window(Window::Same), &shape),
            (job.clone().wrap(nd::Wrap::Negacyclic(ones.clone())), &ones),
        ];
        for ((job, output_shape), outcomes) in jobs.into_iter().zip(outcomes) {
            for (kernel, expected) in [&shape, &twos].into_iter().zip(outcomes) {
                let result = job.plan(&shape, kernel);
                assert!(
                    expected.contains(&Outcome::of(&result)),
                    "{result:?} for {job:?} with {kernel:?}"
                );
                if let Ok(plan) = result {
                    assert_eq!(plan.output_shape(), output_shape);
                    assert!(!plan.to_string().is_empty());
                }
            }
        }
    }
}
