//! Steers a case to both sides of the switches between sets of digits, by scaling its values or its modulus.

use std::{collections::BTreeSet, fmt::Debug, sync::Mutex};

use faltung::{Convolution, Element, Integers, Numbers, bigint};
use fastrand::Rng;
use num_bigint::BigInt;

use crate::{case::Case, oracle::mapped, strain::*, trial::Trial, verify};

fn values(case: &Case, side: usize, len: usize, span: u128) -> Vec<i64> {
    // Operands of one pattern strain the floats most.
    let side = if case.is_square { 0 } else { side };
    let operand = &case.operands[if case.operands[1].has_signs { side } else { 0 }];
    let pattern = PATTERNS[usize::from(operand.offset / 16) % PATTERNS.len()];
    pattern.values(len, span, case.operands[side].seed.into())
}

/// Prints each switch the first time that it is checked.
fn note(kind: &str, sides: &[(usize, String)]) {
    static SEEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    for pair in sides.chunks(2) {
        let line = format!("switch: {kind}, from {} to {}", pair[0].1, pair[1].1);
        if SEEN.lock().unwrap().insert(line.clone()) {
            println!("{line}");
        }
    }
}

/// For spans up to `2^bits`. `numbers` gives the numbers for a span, and their modulus if any.
pub fn steered<T, O, N>(
    case: &Case,
    (kind, bits): (&str, usize),
    numbers: impl Fn(u128) -> (N, Option<u128>),
    value: impl Fn(i64, u128) -> T,
) where
    T: Element + Copy + Into<i128> + Into<BigInt>,
    O: Element + Copy + Into<i128> + TryFrom<BigInt> + PartialEq + Debug,
    N: Numbers<T, Output = O>,
{
    let span = |step| (span(step) - u128::from(case.modulus.0 % 2)).max(1);
    let trial = |step| {
        let constant = value(case.constant as i64 % 3, span(step));
        let mut trial = Trial::new(case, 13, (Some(constant), false), |_| T::default());
        for (side, operand) in trial.operands.iter_mut().enumerate() {
            let values = values(case, side, operand.len(), span(step));
            *operand = mapped(&values, |x| value(x, span(step)));
        }
        trial
    };
    let last = (bits - 1) * STEPS_A_BIT;
    let start = case.modulus.1 as usize % last;
    let steps = start..last.min(start + 12 * STEPS_A_BIT) + 1;
    let sides = switches(steps, |step| trial(step).digits(numbers(span(step)).0));
    for &(step, _) in &sides {
        let (trial, (numbers, modulus)) = (trial(step), numbers(span(step)));
        let reduced =
            |sum| modulus.map(|modulus| crate::residue(&sum, modulus).into()).unwrap_or(sum);
        let found = verify(&trial, numbers, Into::into, |sum| reduced(sum).try_into().ok());
        if let Some(found) = found.filter(|found| !found.is_empty() && trial.is_whole(found.len()))
        {
            assert!(is_product([&trial.operands[0], &trial.operands[1]], &found, modulus));
        }
    }
    note(&format!("{kind} on {}", case.backend()), &sides);
}

/// Limbs leave digits of 16 bits where those digits, as integers, leave floats alone.
pub fn limbs(case: &Case) {
    let lens = [0, usize::from(!case.is_square)].map(|side| case.lens[side].below(6).max(1) << 8);
    let lens = lens.map(|len| len - usize::from(case.wrap / 2 * (case.wrap % 2)));
    let digits = |step| [0, 1].map(|side| values(case, side, 4 * lens[side], span(step)));
    let mut plan = Convolution::new(Integers::<i64>::new()).plan(4 * lens[0], 4 * lens[1]).unwrap();
    let top = 15 * STEPS_A_BIT;
    let sides = switches(top - 2 * STEPS_A_BIT..top + 1, |step| {
        let [a, b] = digits(step);
        plan.run(&a, &b).map(|_| digit_set(&plan)).unwrap()
    });
    let mut rng = Rng::with_seed(case.constant);
    for step in sides.iter().map(|side| side.0).chain([top]) {
        let mut operands = digits(step).map(|digits| from_signed_digits(&digits, 16));
        for (limbs, operand) in operands.iter_mut().zip(&case.operands).filter(|_| step == top) {
            for &(place, _) in operand.spikes.iter().flatten() {
                let edge = rng.choice(EDGE_LIMBS).unwrap();
                let start = limbs.len() - 1 - usize::from(place) % limbs.len();
                limbs[start..].iter_mut().take(1 << rng.u8(..14)).for_each(|limb| *limb = edge);
            }
        }
        let [a, b] = [&operands[0], &operands[usize::from(!case.is_square)]];
        assert!(is_natural_product([a, b], &bigint::multiply(a, b).unwrap()));
    }
    note("digits of limbs", &sides);
}
