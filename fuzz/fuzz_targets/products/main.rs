//! The public API against the definition: every kind of number, wrap, window, method and back end,
//! as one call, a plan, a prepared plan or a stream; and products of big integers. A quarter of the
//! cases are steered to the switches between sets of digits.

#![no_main]

mod case;
mod floats;
#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/suite/oracle.rs"]
mod oracle;
#[path = "../../../crates/faltung/tests/suite/strain.rs"]
mod strain;
mod switches;
mod trial;
#[path = "../common/values.rs"]
mod values;

use std::{convert::identity, fmt::Debug};

use faltung::{
    BigIntegers, Complex, Element, Float, Integers, Modular, Numbers, Rounded, ToComplex, Wrapping,
    bigint,
};
use libfuzzer_sys::fuzz_target;
use num_bigint::BigInt;

use case::Case;
use floats::floats;
use oracle::{folded, from_limbs, residue, to_limbs};
use switches::steered;
use trial::Trial;
use values::limbs;

/// `narrow` gives the output for a true value, if there is one.
fn exact<T: Element, O: Element + PartialEq + Debug>(
    case: &Case,
    (numbers, bits): (impl Numbers<T, Output = O>, u8),
    value: impl Fn([u64; 2]) -> T,
    lift: impl Fn(T) -> BigInt,
    narrow: impl Fn(BigInt) -> Option<O>,
) {
    let trial = Trial::new(case, bits, (Some(value([case.constant, 1])), false), value);
    verify(&trial, numbers, lift, narrow);
}

/// Runs a trial, and checks it against the definition. Gives the outputs, if there are any.
fn verify<T: Element, O: Element + PartialEq + Debug>(
    trial: &Trial<T>,
    numbers: impl Numbers<T, Output = O>,
    lift: impl Fn(T) -> BigInt,
    narrow: impl Fn(BigInt) -> Option<O>,
) -> Option<Vec<O>> {
    let result = trial.run(numbers, true)?;
    let operands = trial.lifted(|_, value| lift(value), identity);
    let constant = trial.constant(&lift, BigInt::ZERO);
    let expected = |index| narrow(folded(&trial.images(&operands, index), 1, &constant).remove(0));
    match &result {
        Err(index) => assert_eq!(expected(*index), None, "output {index} fits"),
        Ok(found) => trial.samples(found.len()).into_iter().for_each(|index| {
            assert_eq!(Some(&found[index]), expected(index).as_ref(), "output {index}");
        }),
    }
    result.ok()
}

fn big_product(case: &Case) {
    let [a, b] = [0, 1].map(|side| case.operands[side].words(case.lens[side].below(11)));
    let b = if case.is_square { &a } else { &b };
    let natural = |limbs: &[u64]| from_limbs(&[limbs, &[0]].concat());
    let product = bigint::multiply(&a, b).unwrap();
    assert!(product.len() == a.len() + b.len() && natural(&product) == natural(&a) * natural(b));
}

fn check(case: &Case) {
    let modulus = |bits| values::modulus(case.modulus, bits);
    macro_rules! residues {
        ($word:ty, $bits:literal) => {
            residues!($word, Modular::new(modulus($bits)).unwrap(), modulus($bits))
        };
        ($word:ty) => {
            residues!($word, Wrapping, 1 << <$word>::BITS)
        };
        ($word:ty, $numbers:expr, $modulus:expr) => {
            exact(
                case,
                ($numbers, 15),
                |[word, _]| word as $word,
                Into::into,
                |sum| Some(residue(&sum, $modulus) as $word),
            )
        };
    }
    macro_rules! integers {
        ($value:ty, $output:ty) => {
            exact(
                case,
                (Integers::<$output>::new(), 14),
                |[word, _]| word as $value,
                Into::into,
                |sum| sum.try_into().ok(),
            )
        };
    }
    let modular = |span| (Modular::new(span).unwrap(), Some(span));
    let reduced = |value, span| i128::from(value).rem_euclid(span as i128);
    match case.numbers % 32 {
        0 => floats::<f32, _>(case, Float, false),
        1 => floats::<f64, _>(case, Float, false),
        2 => floats::<Complex<f32>, _>(case, Float, false),
        3 => floats::<Complex<f64>, _>(case, Float, false),
        4 => floats::<f32, _>(case, ToComplex(Float), false),
        5 => floats::<f32, _>(case, Rounded, true),
        6 => floats::<f64, _>(case, Rounded, true),
        7 => floats::<Complex<f32>, _>(case, Rounded, true),
        8 => floats::<Complex<f64>, _>(case, Rounded, true),
        9 => floats::<f64, _>(case, ToComplex(Rounded), true),
        10 => residues!(u32, 32),
        11 => residues!(u64, 64),
        12 => residues!(i32, 31),
        13 => residues!(i64, 63),
        14 => residues!(u32),
        15 => residues!(i64),
        16 => integers!(i64, i128),
        17 => integers!(u64, u128),
        18 => integers!(i32, i64),
        19 => integers!(i8, u16),
        20 => integers!(u16, i32),
        21 => exact(
            case,
            (BigIntegers, 8),
            limbs,
            |limbs| from_limbs(&limbs),
            |sum| Some(to_limbs(&sum)),
        ),
        22 => exact(case, (BigIntegers, 8), |words| from_limbs(&limbs(words)), identity, Some),
        23 => big_product(case),
        24 | 25 => steered(case, ("i64", 64), |_| (Integers::<i128>::new(), None), |x, _| x),
        26 => steered(case, ("i32", 32), |_| (Integers::<i64>::new(), None), |x, _| x as i32),
        27 => steered(
            case,
            ("u64", 64),
            |_| (Integers::<i128>::new(), None),
            |x, span| reduced(x, span) as u64,
        ),
        28 | 29 => steered(case, ("u64 residues", 64), modular, |x, span| reduced(x, span) as u64),
        30 => steered(case, ("i32 residues", 31), modular, |x, _| x as i32),
        _ => switches::limbs(case),
    }
}

fuzz_target!(|case: Case| check(&case));
