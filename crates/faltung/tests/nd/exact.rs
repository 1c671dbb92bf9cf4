//! Integers and residues.

use std::fmt::Debug;

use faltung::{BigIntegers, Element, Error, Integers, Modular, Wrapping, nd};
use fastrand::Rng;
use num_bigint::BigInt;

use crate::{
    case::Case,
    random::{rounds, small},
    sequences::{PRIME, assert_same, big, from_limbs, mapped, random, residue, to_limbs},
    ways::Way,
};

#[test]
fn integers_follow_the_definition() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1500 {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| small(&mut rng));
        let product = case.run(nd::Convolution::new(Integers::<i64>::new()), &a, &b);
        assert_eq!(product.unwrap(), case.expected(&a, &b), "{case:?}");
    }
}

#[test]
fn unsigned_values_wrap_with_either_sign() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let (case, modulus) = (Case::random(&mut rng), rng.u32(1..));
        let [a, b] = case.operands(|| rng.u32(..));
        let product = case.run(nd::Convolution::new(Modular::new(modulus.into()).unwrap()), &a, &b);
        let [a, b] = [a, b].map(|values| values.into_iter().map(i128::from).collect::<Vec<_>>());
        let reduce = |sum: i128| sum.rem_euclid(modulus.into()) as u32;
        let expected: Vec<_> = case.expected(&a, &b).into_iter().map(reduce).collect();
        assert_eq!(product.unwrap(), expected, "{case:?}");
    }
}

#[test]
fn big_integers_pad_with_zeros() {
    let (a, b) = ([vec![0, 1], vec![2]], [vec![3], vec![u64::MAX]]);
    let [a, b] = [(&a, [2, 1]), (&b, [1, 2])].map(|(v, shape)| nd::View::new(v, &shape).unwrap());
    let square = nd::Convolution::new(BigIntegers).run(&a, &b).unwrap();
    let product = nd::Convolution::new(BigIntegers).run(&square.view(), &square.view()).unwrap();
    let low = |limbs: &Vec<u64>| limbs.first().map_or(0, |&limb| limb as i64);
    assert_eq!(
        product.values().iter().map(low).collect::<Vec<_>>(),
        [0, 0, 0, 0, 0, 0, 36, -24, 4]
    );
}

#[test]
fn only_a_true_output_overflows() {
    let mut rng = Rng::with_seed(3);
    let mut outcomes = [0; 2];
    for _ in 0..1500 {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| small(&mut rng));
        let expected = case.expected(&a, &b);
        let fits = |&sum: &i64| i8::try_from(sum).is_ok();
        match case.run(nd::Convolution::new(Integers::<i8>::new()), &a, &b) {
            Ok(product) => assert!(product.into_iter().map(i64::from).eq(expected.iter().copied())),
            Err(Error::Overflow { index }) => assert!(!fits(&expected[index]), "{case:?}"),
            Err(error) => panic!("{error}"),
        }
        outcomes[usize::from(expected.iter().all(fits))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 100));
}

/// Runs one plan of each way on two pairs of operands. `expected` gives `None` for an overflow.
fn assert_exact_every_way<T: Element, O: Element + PartialEq + Debug>(
    numbers: impl nd::Numbers<T, Output = O>,
    (seed, cases): (u64, usize),
    value: impl Fn(&mut Rng) -> T,
    expected: impl Fn(&Case, &[T], &[T]) -> Vec<Option<O>>,
) {
    let mut rng = Rng::with_seed(seed);
    for round in rounds(cases) {
        let case = Case::varied(&mut rng, round);
        let runs = [(); 2].map(|()| {
            let [a, b] = case.operands(|| value(&mut rng));
            (expected(&case, &a, &b), a, b)
        });
        for way in Way::all() {
            let mut plan = case.plan(way.of(numbers)).unwrap();
            let mut out = vec![O::default(); plan.output_len()];
            for (expected, a, b) in &runs {
                match plan.run_into(a, b, &mut out) {
                    Ok(()) => assert_same(&mapped(&out, Some), expected, (way, &case)),
                    Err(Error::Overflow { index }) => {
                        assert_eq!(expected[index], None, "{way:?}: {case:?}");
                    }
                    Err(error) => panic!("{error} by {way:?}: {case:?}"),
                }
            }
        }
    }
}

fn narrowed<T: Clone + Into<i128>, O: TryFrom<i128>>(
    case: &Case,
    a: &[T],
    b: &[T],
) -> Vec<Option<O>> {
    let sums = case.expected(&mapped(a, T::into), &mapped(b, T::into));
    mapped(&sums, |sum| sum.try_into().ok())
}

fn reduced<T: Clone + Into<BigInt> + TryFrom<u64>>(
    modulus: u128,
) -> impl Fn(&Case, &[T], &[T]) -> Vec<Option<T>> {
    move |case, a, b| {
        mapped(&case.expected(&big(a), &big(b)), |sum| residue(&sum, modulus).try_into().ok())
    }
}

#[test]
fn integers_are_exact_by_every_method_on_every_back_end() {
    assert_exact_every_way(Integers::<i64>::new(), (10, 40), |rng| rng.u8(..), narrowed);
    assert_exact_every_way(Integers::<i64>::new(), (11, 20), |rng| rng.i16(..), narrowed);
    assert_exact_every_way(Integers::<i128>::new(), (12, 20), |rng| rng.i64(..) >> 8, narrowed);
}

#[test]
fn only_a_true_output_overflows_by_every_method_on_every_back_end() {
    assert_exact_every_way(Integers::<i8>::new(), (13, 40), |rng| small(rng) as i8, narrowed);
    assert_exact_every_way(Integers::<u8>::new(), (14, 20), |rng| rng.u8(..8), narrowed);
    assert_exact_every_way(Integers::<i64>::new(), (15, 20), |rng| rng.i32(..), narrowed);
}

#[test]
fn residues_are_exact_by_every_method_on_every_back_end() {
    for (seed, modulus) in (20..).zip([PRIME.into(), 1_000_000_007, 12]) {
        let numbers = Modular::new(modulus).unwrap();
        assert_exact_every_way(numbers, (seed, 24), |rng| rng.u32(..), reduced(modulus));
    }
    assert_exact_every_way(Wrapping, (23, 24), |rng| rng.u32(..), reduced(1 << 32));
    assert_exact_every_way(Wrapping, (24, 24), |rng| rng.u64(..), reduced(1 << 64));
}

#[test]
fn big_integers_are_exact_by_every_method_on_every_back_end() {
    let value = |rng: &mut Rng| random(rng.usize(..3), || rng.u64(..));
    assert_exact_every_way(BigIntegers, (30, 16), value, |case, a, b| {
        let [a, b] = [a, b].map(|values| mapped(values, |limbs| from_limbs(&limbs)));
        mapped(&case.expected(&a, &b), |sum| Some(to_limbs(&sum)))
    });
}
