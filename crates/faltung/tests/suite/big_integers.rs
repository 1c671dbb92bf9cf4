//! Products of big integers against num-bigint.

use faltung::{Error, bigint};
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::Num;

use crate::{large::bits, oracle::*};

fn value(limbs: &[u64]) -> BigInt {
    from_limbs(&[limbs, &[0]].concat())
}

#[test]
fn limbs_of_any_lengths() {
    let mut rng = Rng::with_seed(50);
    for round in 0..400 {
        let most = if round % 10 == 0 { 3000 } else { 200 };
        let mut operand = || {
            let (len, style) = (length(&mut rng, most) - 1, rng.u8(..3));
            random(len, || {
                [u64::MAX, [0, u64::MAX][rng.usize(..2)], rng.u64(..)][usize::from(style)]
            })
        };
        let (a, b) = (operand(), operand());
        let mut product = vec![7; a.len() + b.len()];
        bigint::multiply_into(&a, &b, &mut product).unwrap();
        assert!(value(&product) == value(&a) * value(&b), "{} by {}", a.len(), b.len());
        assert!(value(&bigint::square(&a).unwrap()) == value(&a).pow(2), "{} squared", a.len());
    }
}

/// Transforms take over from the schoolbook method at a few limbs already.
#[test]
fn many_limbs_by_each_count_of_few() {
    let mut rng = Rng::with_seed(51);
    for (short, long) in (1..=40).flat_map(|short| [40, 700, 5000].map(|long| (short, long))) {
        // The last has the signed digits of the largest size.
        for limb in [None, Some(u64::MAX), Some(0x7fff_7fff_7fff_8000)] {
            let [a, b] = [long, short].map(|len| random(len, || limb.unwrap_or(rng.u64(..))));
            let mut product = vec![7; long + short];
            bigint::multiply_into(&a, &b, &mut product).unwrap();
            assert!(value(&product) == value(&a) * value(&b), "{long} by {short} of {limb:x?}");
        }
    }
}

/// `(B^n − 1)² = B^2n − 2·B^n + 1`, with the largest coefficients there can be.
#[test]
fn all_ones_on_either_side_of_the_fourth_prime() {
    for len in [(1 << bits(21)) - 3000, 1 << bits(21)] {
        let square = bigint::square(&vec![u64::MAX; len]).unwrap();
        assert_eq!((square[0], square[len]), (1, u64::MAX - 1));
        assert!(
            square[1..len].iter().all(|&limb| limb == 0)
                && square[len + 1..].iter().all(|&limb| limb == u64::MAX)
        );
    }
}

#[test]
fn digits_in_every_base() {
    let mut rng = Rng::with_seed(51);
    for base in (2..=36u32).flat_map(|base| [base; 20]) {
        let mut number = || {
            // Digits on either side of the middle make the largest groups of either sign.
            let repeated = [base - 1, (base - 1) / 2, base.div_ceil(2), base, base][rng.usize(..5)];
            let digits = random(length(&mut rng, 3000), || {
                char::from_digit(repeated, base).unwrap_or_else(|| rng.digit(base))
            });
            let digits = String::from_iter(digits);
            format!(
                "{}{}",
                ["", "-", "+", "00"][rng.usize(..4)],
                if rng.bool() { digits.to_uppercase() } else { digits }
            )
        };
        let (a, b) = (number(), number());
        let expected =
            BigInt::from_str_radix(&a, base).unwrap() * BigInt::from_str_radix(&b, base).unwrap();
        assert_eq!(bigint::multiply_digits(&a, &b, base).unwrap(), expected.to_str_radix(base));
    }
    assert_eq!(bigint::multiply_digits("-0", "5", 10).unwrap(), "0");
}

#[test]
fn millions_of_nines() {
    let len = 25 << (bits(20) - 1) >> 1;
    let nines = "9".repeat(len);
    let expected = format!("{}8{}1", &nines[1..], "0".repeat(len - 1));
    assert!(bigint::multiply_digits(&nines, &nines, 10).unwrap() == expected);
}

#[test]
fn long_numerals_with_the_largest_groups() {
    const PRIME: u128 = (1 << 61) - 1;
    let mut rng = Rng::with_seed(53);
    for (base, digits) in [(10, "45"), (16, "78"), (3, "12"), (35, "hi")] {
        let residue = |numeral: &str| {
            let digits = numeral.chars().map(|digit| digit.to_digit(base).unwrap());
            digits.fold(0, |sum, digit| (sum * u128::from(base) + u128::from(digit)) % PRIME)
        };
        let len = rng.usize(1 << bits(17)..2 << bits(17));
        let [below, above] = [&digits[..1], &digits[1..]].map(|digit| digit.repeat(len));
        let mixed = String::from_iter(random(len, || rng.digit(base)));
        for (a, b) in [(&below, &above), (&above, &above), (&mixed, &below)] {
            let product = bigint::multiply_digits(a, b, base).unwrap();
            assert_eq!(residue(&product), residue(a) * residue(b) % PRIME, "base {base}");
        }
    }
}

#[test]
fn carrying_keeps_the_value() {
    let mut rng = Rng::with_seed(52);
    for base in [2, 3, 10, 1 << 32, u64::MAX] {
        for coefficients in
            [vec![], vec![u128::MAX; 200], random(50, || rng.u128(..) >> rng.u32(..128))]
        {
            let digits = bigint::carry(&coefficients, base).unwrap();
            let total = |values: Vec<BigInt>| {
                values.iter().rev().fold(BigInt::ZERO, |sum, value| sum * base + value)
            };
            assert!(digits.iter().all(|&digit| digit < base));
            assert_eq!(total(big(&digits)), total(big(&coefficients)), "base {base}");
        }
    }
}

#[test]
fn bad_digits_are_named() {
    let message = |a, b, base| bigint::multiply_digits(a, b, base).unwrap_err().to_string();
    assert_eq!(
        message("12", "-1é", 10),
        "'é' at offset 2 of the second number is no digit in base 10"
    );
    assert_eq!(message("8", "1", 8), "'8' at offset 0 of the first number is no digit in base 8");
    assert_eq!(message("-", "1", 10), "the first number has no digits");
    assert_eq!(message("1", "1", 37), "the base 37 is not between 2 and 36");
    for byte in (0..128).map(char::from) {
        assert_eq!(
            bigint::multiply_digits(&format!("1{byte}"), "1", 36).is_ok(),
            byte.is_ascii_alphanumeric()
        );
    }
    assert!(matches!(bigint::carry(&[1], 1), Err(Error::InvalidBase { base: 1, .. })));
    assert!(matches!(bigint::multiply_into(&[1], &[1], &mut [0]), Err(Error::WrongLength { .. })));
}
