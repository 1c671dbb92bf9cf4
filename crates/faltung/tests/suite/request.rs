//! The request that the command, the Python package and the C library share.

use faltung::request::{
    AxisChoice, Job, Operand, Refusal, Request, Result, ResultSpec, Type, Values,
};
use faltung::{Boundary, Complex};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::oracle::*;

fn request(job: Job, operands: [&Values; 2], asked: Option<Type>) -> Result<Request> {
    let types = operands.map(|values| values.slice().value_type());
    let spec = ResultSpec::new(&job, &types, asked, None, false)?;
    Ok(Request::new(job, spec))
}

fn sequence(values: &Values) -> Operand<'_> {
    Operand::row_major(values.slice(), &[values.slice().len()]).unwrap()
}

fn product(job: Job, a: &Values, b: &Values, asked: Option<Type>) -> Result<Values> {
    request(job, [a, b], asked)?.run(&sequence(a), &sequence(b))
}

fn integers(values: &Values) -> Vec<BigInt> {
    match values {
        Values::Limbs(integers) => integers.iter().map(|limbs| from_limbs(limbs)).collect(),
        Values::I128(words) => big(words),
        Values::I64(words) => big(words),
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_result_has_the_type_that_holds_both_operands() {
    for (types, result) in [
        ([Type::U8, Type::I16], Type::I64),
        ([Type::U64, Type::Limbs], Type::Limbs),
        ([Type::F32, Type::I16], Type::F32),
        ([Type::F32, Type::I32], Type::F64),
        ([Type::C32, Type::U8], Type::C32),
        ([Type::C32, Type::F64], Type::C64),
        ([Type::F32, Type::Limbs], Type::F64),
    ] {
        let spec = ResultSpec::new(&Job::default(), &types, None, None, false).unwrap();
        assert_eq!(spec.result, result, "{types:?}");
    }
}

#[test]
fn a_constant_counts_by_its_kind_and_not_by_its_size() {
    let single = Values::F32(vec![1.0, 2.0]);
    let outside = |constant| Job {
        boundary: AxisChoice::All(Boundary::Constant(constant)),
        ..Job::default()
    };
    let real = product(outside(Values::F64(vec![0.5])), &single, &single, None);
    assert_eq!(real, Ok(Values::F32(vec![2.0, 4.0, 4.5])));
    let complex = product(outside(Values::C64(vec![Complex::I])), &single, &single, None);
    let expected = [(1.0, 2.0), (4.0, 0.0), (4.0, 1.0)].map(|(re, im)| Complex::new(re, im));
    assert_eq!(complex, Ok(Values::C32(expected.to_vec())));
}

#[test]
fn integers_of_any_size_are_taken_again_after_an_overflow() {
    for (len, largest) in [(3, 5), (3, i64::MAX), (200, i64::MAX)] {
        let words = vec![largest; len];
        let expected = linear(&big(&words), &big(&words));
        let values = Values::I64(words);
        let asked = product(Job::default(), &values, &values, Some(Type::Limbs)).unwrap();
        assert_eq!(integers(&asked), expected);
        let mut request = request(Job::default(), [&values; 2], None).unwrap();
        let widened = request.run_unbounded(&sequence(&values), &sequence(&values)).unwrap();
        assert_eq!(integers(&widened), expected);
        assert_eq!(widened.slice().value_type() == Type::I64, largest == 5);
    }
}

#[test]
fn an_overflow_names_a_type_that_would_do() {
    let pixels = Values::U8(vec![1, 200]);
    for (tap, fitting) in [(2, Some(Type::I16)), (1 << 20, Some(Type::I32)), (1 << 62, None)] {
        let found = product(Job::default(), &pixels, &Values::I64(vec![0, tap]), Some(Type::U8));
        let index = if tap == 2 { 2 } else { 1 };
        assert_eq!(
            found,
            Err(Refusal::Overflow { index, result: Type::U8, fitting, is_rounded: false })
        );
    }
}

#[test]
fn a_conversion_that_would_lose_a_value_is_refused() {
    let one = Values::F32(vec![1.0]);
    let refusal = |values, asked| product(Job::default(), &values, &one, Some(asked)).unwrap_err();
    let out_of_range = Refusal::OutOfRange { size: 1e300, to: Type::F32 };
    assert_eq!(refusal(Values::F64(vec![1e300]), Type::F32), out_of_range);
    let not_real = Refusal::WrongKind { from: Type::C64, to: Type::F64 };
    assert_eq!(refusal(Values::C64(vec![Complex::I]), Type::F64), not_real);
    let not_whole = Refusal::WrongKind { from: Type::F64, to: Type::Limbs };
    assert_eq!(refusal(Values::F64(vec![0.5]), Type::Limbs), not_whole);
}

#[test]
fn big_integers_become_the_nearest_doubles() {
    let mut rng = Rng::with_seed(3);
    let mut values = Vec::new();
    for shift in (0..900).step_by(7) {
        // Ties, and the values on either side of one.
        let tie: BigInt = BigInt::from(rng.u64(1 << 53..1 << 54) | 1) << shift;
        values.extend([&tie - 1, &tie + 1, -&tie, tie]);
    }
    let nearest = mapped(&values, |value| BigRational::from(value).to_f64().unwrap());
    let limbs = Values::Limbs(values.iter().map(to_limbs).collect());
    let job = Job { method: Some(faltung::Method::Direct), ..Job::default() };
    assert_eq!(product(job, &limbs, &Values::F64(vec![1.0]), None), Ok(Values::F64(nearest)));
}

#[test]
fn a_narrowed_job_gives_the_same_outputs_from_parts_of_the_operands() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..200 {
        let [a, b] = [(); 2].map(|()| random(length(&mut rng, 30), || rng.i64(-9..9)));
        let job = Job { correlates: rng.bool(), ..Job::default() };
        let reversed: Vec<_> = b.iter().rev().copied().collect();
        let whole = linear(&a, if job.correlates { &reversed } else { &b });
        let start = rng.usize(..whole.len());
        let outputs = start..rng.usize(start + 1..=whole.len());
        let ([in_a, in_b], job) = job.narrowed([a.len(), b.len()], outputs.clone()).unwrap();
        assert!(in_a.len() < outputs.len() + b.len());
        let parts = [&a[in_a], &b[in_b]].map(|part| Values::I64(part.to_vec()));
        let found = product(job, &parts[0], &parts[1], None);
        assert_eq!(found, Ok(Values::I64(whole[outputs].to_vec())));
    }
}
