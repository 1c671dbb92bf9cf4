//! Convolution and correlation of arrays against the definition: every kind of number, wrap, boundary,
//! window, method and back end, with batch axes anywhere, as one call or as a plan that runs three
//! times on operands in any layout. Smaller products also take a step and a boundary for each axis,
//! with rounding to integers and saturation.

#![no_main]

#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/nd/case.rs"]
mod case;
mod choices;
#[path = "../../../crates/faltung/tests/nd/layout.rs"]
mod layout;
mod memory;
mod operands;
#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/nd/oracle.rs"]
mod oracle;
#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/suite/oracle.rs"]
mod sequences;
#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/nd/stepped.rs"]
mod stepped;
mod trial;
#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/nd/truth.rs"]
mod truth;
#[path = "../common/values.rs"]
mod values;
#[allow(dead_code)]
#[path = "../../../crates/faltung/tests/nd/ways.rs"]
mod ways;

use std::{convert::identity, fmt::Debug};

use faltung::{
    BigIntegers, Complex, Element, Error, Float, Integers, Method, Modular, Rounded, Wrapping, nd,
};
use libfuzzer_sys::fuzz_target;
use num_bigint::BigInt;

use choices::Choices;
use memory::Stored;
use oracle::Definition;
use sequences::{Number, from_limbs, mapped, residue, to_limbs};
use stepped::{Output, Stepped};
use truth::{Truth, assert_allowed, same_bits};

/// Products have up to `2^bits` values. `narrow` gives the output for a true value, if there is one.
fn exact<T: Stored, O: Element + PartialEq + Debug>(
    choices: &Choices,
    (numbers, bits): (impl nd::Numbers<T, Output = O>, u32),
    lift: impl Fn(T) -> BigInt,
    narrow: impl Fn(BigInt) -> Option<O>,
) {
    let (case, way) = (&choices.case(bits), choices.way());
    let (definition, samples) = (Definition::of(case), trial::samples(choices, case));
    trial::run((choices, case), way.of(numbers), O::eq, |operands, result| {
        let [a, b] = operands.map(|values| mapped(values, &lift));
        let expected = |index| narrow(definition.sum(&a, &b, index));
        match result {
            Err(index) => {
                let overflows = index < definition.output_len() && expected(index).is_none();
                assert!(overflows, "output {index} fits: {way:?}, {case:?}");
            }
            Ok(found) => samples.iter().for_each(|&index| {
                let found = Some(&found[index]);
                assert_eq!(found, expected(index).as_ref(), "output {index}: {way:?}, {case:?}");
            }),
        }
    });
}

fn floats<T: Stored + Number>(
    choices: &Choices,
    numbers: impl nd::Numbers<T, Output = T>,
    is_rounded: bool,
) {
    let (case, way) = (&choices.case(if is_rounded { 10 } else { 17 }), choices.way());
    if !is_rounded && way.method == Some(Method::Karatsuba) {
        let refusal = case.plan(way.of(numbers)).unwrap_err();
        return assert_eq!(refusal, Error::MethodUnavailable(Method::Karatsuba));
    }
    let samples = trial::samples(choices, case);
    trial::run((choices, case), way.of(numbers), same_bits, |[a, b], result| {
        let (found, truths) = (result.unwrap(), Truth::of(case, a, b, samples.iter().copied()));
        let allows = |truth: &Truth| match is_rounded {
            true => truth.allows_rounded(found),
            false => truth.allows_fast(found, way.method),
        };
        assert_allowed(found, &truths, allows, (way, case));
    });
}

/// Checks a step and a boundary for each axis, on exact integers or on doubles that are rounded.
fn stepped<O: Output>(choices: &Choices, stepped: &Stepped) {
    fn operands<T: operands::Value>(choices: &Choices, stepped: &Stepped) -> [Vec<T>; 2] {
        let [mut a, b] =
            [0, 1].map(|side| choices.operands[side].array(&stepped.case.shapes[side], 0));
        a.extend(choices.operands[0].array(&[stepped.ends.len() + 1], 1).into_iter().skip(1));
        [a, b]
    }
    let way = choices.way();
    let sums = choices.numbers / 8 % 4;
    // Floats have no method of Karatsuba.
    if sums == 0 || way.method == Some(Method::Karatsuba) {
        let [a, b] = operands(choices, stepped);
        stepped.check_integers::<O>(&[way], &a, &b);
    } else {
        let [a, b] = operands(choices, stepped);
        stepped.check_rounding::<O>(&[way], &a, &b, sums == 1);
    }
}

fn check(choices: &Choices) {
    if let Some(case) = &choices.stepped() {
        return match choices.numbers % 8 {
            0..3 => stepped::<u8>(choices, case),
            3 => stepped::<i16>(choices, case),
            4 => stepped::<u16>(choices, case),
            5 => stepped::<i32>(choices, case),
            6 => stepped::<i64>(choices, case),
            _ => stepped::<u128>(choices, case),
        };
    }
    macro_rules! residues {
        ($word:ty, $bits:literal) => {{
            let modulus = values::modulus(choices.modulus, $bits);
            residues!($word, Modular::new(modulus).unwrap(), modulus)
        }};
        ($word:ty) => {
            residues!($word, Wrapping, 1 << <$word>::BITS)
        };
        ($word:ty, $numbers:expr, $modulus:expr) => {
            exact::<$word, _>(choices, ($numbers, 16), Into::into, |sum| {
                Some(residue(&sum, $modulus) as $word)
            })
        };
    }
    macro_rules! integers {
        ($value:ty, $output:ty) => {
            exact::<$value, _>(choices, (Integers::<$output>::new(), 16), Into::into, |sum| {
                sum.try_into().ok()
            })
        };
    }
    match choices.numbers % 32 {
        0..3 => floats::<f32>(choices, Float, false),
        3..6 => floats::<f64>(choices, Float, false),
        6 | 7 => floats::<Complex<f32>>(choices, Float, false),
        8 | 9 => floats::<Complex<f64>>(choices, Float, false),
        10 => floats::<f32>(choices, Rounded, true),
        11 => floats::<f64>(choices, Rounded, true),
        12 => floats::<Complex<f32>>(choices, Rounded, true),
        13 => floats::<Complex<f64>>(choices, Rounded, true),
        14 => residues!(u32, 32),
        15 => residues!(u64, 64),
        16 => residues!(i32, 31),
        17 => residues!(i64, 63),
        18 => residues!(u32),
        19 => residues!(i64),
        20 => integers!(u8, u8),
        21 => integers!(u8, i64),
        22 => integers!(i8, u16),
        23 => integers!(i16, i16),
        24 => integers!(u16, i32),
        25 => integers!(i32, i64),
        26 => integers!(u32, i8),
        27 => integers!(i64, i64),
        28 => integers!(i64, i128),
        29 => integers!(u64, u128),
        30 => exact(
            choices,
            (BigIntegers, 8),
            |limbs: Vec<u64>| from_limbs(&limbs),
            |sum| Some(to_limbs(&sum)),
        ),
        _ => exact(choices, (BigIntegers, 8), identity, Some),
    }
}

fuzz_target!(|choices: Choices| check(&choices));
