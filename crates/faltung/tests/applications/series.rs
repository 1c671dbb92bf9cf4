//! Power series against their quadratic definitions.

use faltung::{Error, poly};
use fastrand::Rng;

use crate::residues::{for_each_prime, mul_add, reduced, size, value_at, words};

fn times(a: &[u64], b: &[u64], terms: usize, prime: u64) -> Vec<u64> {
    let mut out = vec![0; terms];
    for (i, &x) in a.iter().enumerate().take(terms) {
        out[i..].iter_mut().zip(b).for_each(|(slot, &y)| *slot = mul_add(x, y, *slot, prime));
    }
    out
}

/// `x·f′`
fn slope(f: &[u64], prime: u64) -> Vec<u64> {
    f.iter().zip(0..).map(|(&term, degree)| mul_add(term, degree, 0, prime)).collect()
}

/// Horner's rule.
fn composed(f: &[u64], g: &[u64], terms: usize, prime: u64) -> Vec<u64> {
    f.iter().rev().fold(vec![0; terms], |sum, &term| {
        let mut sum = times(&sum, g, terms, prime);
        sum.iter_mut().take(1).for_each(|first| *first = mul_add(term, 1, *first, prime));
        sum
    })
}

fn starting(rng: &mut Rng, first: &[u64], bits: u32, prime: u64) -> Vec<u64> {
    let len = size(rng, bits);
    [first, &words(rng, len, prime)].concat()
}

fn too_small<T>(terms: usize, prime: u64) -> Option<Result<T, Error>> {
    (terms as u64 > prime).then_some(Err(Error::PrimeTooSmall { prime, terms }))
}

#[test]
fn log_and_exp_solve_their_differential_equation() {
    for_each_prime(12, |rng, prime| {
        let (f, h, terms) =
            (starting(rng, &[1], 10, prime), starting(rng, &[0], 10, prime), size(rng, 10));
        let (log, exp) = (poly::log(&f, terms, prime.into()), poly::exp(&h, terms, prime.into()));
        if let Some(refusal) = too_small(terms, prime) {
            return assert_eq!([log, exp], [refusal.clone(), refusal]);
        }
        let (log, exp) = (log.unwrap(), exp.unwrap());
        assert!(log.len() == terms && exp.len() == terms);
        assert!(terms == 0 || (log[0], exp[0]) == (0, 1));
        for (power, exponent) in [(&f, &log), (&exp, &h)] {
            let expected = times(&slope(power, prime), &[1], terms, prime);
            assert_eq!(
                times(power, &slope(exponent, prime), terms, prime),
                expected,
                "{terms} mod {prime}"
            );
        }
    });
}

#[test]
fn the_root_of_a_square_is_the_smaller_one() {
    for_each_prime(12, |rng, prime| {
        let (zeros, terms) = (vec![0; rng.usize(..4) * rng.usize(..4)], size(rng, 10));
        let root = reduced(&starting(rng, &zeros, 9, prime), prime);
        let square = times(&root, &root, 2 * root.len(), prime);
        let is_larger =
            root.iter().find(|&&term| term != 0).is_some_and(|&first| first > prime / 2);
        let expected = times(&root, &[if is_larger { prime - 1 } else { 1 }], terms, prime);
        assert_eq!(poly::sqrt(&square, terms, prime.into()), Ok(expected), "{terms} mod {prime}");
    });
}

#[test]
fn exactly_the_squares_have_roots() {
    for prime in [3u32, 5, 17, 97, 257, 641] {
        for value in 0..prime {
            let root = (0..prime).find(|root| root * root % prime == value);
            let expected = root.map(|root| vec![root]).ok_or(Error::NoSquareRoot);
            assert_eq!(poly::sqrt(&[value], 1, prime.into()), expected);
        }
    }
    for (f, prime) in
        [(&[0, 1][..], 998_244_353), (&[3], 998_244_353), (&[0, 0, 0, 1], 7), (&[1, 0, 1, 1], 2)]
    {
        assert_eq!(poly::sqrt(f, 1, prime), Err(Error::NoSquareRoot));
    }
}

#[test]
fn a_power_is_repeated_squaring() {
    for_each_prime(14, |rng, prime| {
        let (zeros, bits) =
            (vec![prime; rng.usize(..3) * rng.usize(..2)], if prime == 641 { 10 } else { 7 });
        let (f, terms) = (starting(rng, &zeros, 7, prime), size(rng, bits));
        let choices = [rng.u64(..40), rng.u64(..), u64::MAX, prime, prime.wrapping_mul(3), 1 << 63];
        let exponent = choices[rng.usize(..choices.len())];
        let expected = (0..64).rev().fold(times(&[1], &[1], terms, prime), |power, bit| {
            let square = times(&power, &power, terms, prime);
            if exponent >> bit & 1 == 1 { times(&square, &f, terms, prime) } else { square }
        });
        assert_eq!(
            poly::power(&f, exponent, terms, prime.into()),
            Ok(expected),
            "{exponent} mod {prime}"
        );
    });
    assert_eq!(poly::power(&[0], 0, 2, 7), Ok(vec![1, 0]));
}

#[test]
fn a_shift_moves_the_values() {
    for_each_prime(12, |rng, prime| {
        let (f, offset) = (starting(rng, &[], 11, prime), rng.u64(..) * rng.u64(..8).min(1));
        let shifted = poly::shift(&f, offset, prime.into());
        if let Some(refusal) = too_small(f.len(), prime) {
            return assert_eq!(shifted, refusal);
        }
        let shifted = shifted.unwrap();
        assert_eq!((shifted.len(), &shifted), (f.len(), &reduced(&shifted, prime)));
        for point in [0, 1, rng.u64(..prime), rng.u64(..prime)] {
            assert_eq!(
                value_at(&shifted, point, prime),
                value_at(&f, mul_add(point, 1, offset, prime), prime)
            );
        }
    });
}

#[test]
fn a_recurrence_goes_on_term_by_term() {
    for_each_prime(10, |rng, prime| {
        let order = size(rng, 8);
        let (initial, coefficients) = (words(rng, order, prime), words(rng, order, prime));
        let mut terms = reduced(&initial, prime);
        while terms.len() < 1500 {
            let recent = terms.iter().rev().zip(&coefficients);
            terms.push(recent.fold(0, |sum, (&term, &weight)| mul_add(term, weight, sum, prime)));
        }
        for index in [0, order.saturating_sub(1), order, 1024, rng.usize(..1500)] {
            let found = poly::recurrence(&initial, &coefficients, index as u64, prime.into());
            assert_eq!(found, Ok(terms[index]), "term {index} of order {order} mod {prime}");
        }
    });
    // Fibonacci numbers have the period 16 modulo 7, and F(15) = 610.
    assert_eq!(poly::recurrence(&[0, 1], &[1, 1], u64::MAX, 7), Ok(610 % 7));
}

/// The last coefficient makes the powers of `ratio` a solution.
#[test]
fn a_long_recurrence_keeps_a_geometric_sequence() {
    for_each_prime(1, |rng, prime| {
        // Whole transforms, truncated ones, and an overhang.
        for order in [1023, 1024, 1250, 1500, 1750] {
            let (ratio, index) = (rng.u64(..prime), rng.u64(..));
            let power = |exponent: u64| {
                (0..64).rev().fold(1, |power, bit| {
                    let factor = if exponent >> bit & 1 == 1 { ratio } else { 1 };
                    mul_add(mul_add(power, power, 0, prime), factor, 0, prime)
                })
            };
            let mut lowest_first =
                [vec![0], reduced(&words(rng, order - 1, prime), prime)].concat();
            let rest = value_at(&lowest_first, ratio, prime);
            lowest_first[0] = mul_add(rest, prime - 1, power(order as u64), prime);
            lowest_first.reverse();
            let initial = Vec::from_iter((0..order as u64).map(power));
            let found = poly::recurrence(&initial, &lowest_first, index, prime.into());
            assert_eq!(found, Ok(power(index)), "order {order} mod {prime}");
        }
    });
}

#[test]
fn composition_is_horners_rule() {
    for_each_prime(10, |rng, prime| {
        let (f, g, terms) =
            (starting(rng, &[], 7, prime), starting(rng, &[prime], 7, prime), size(rng, 7));
        assert_eq!(poly::compose(&f, &g, terms, prime.into()), Ok(composed(&f, &g, terms, prime)));
    });
}

#[test]
fn reversion_undoes_composition() {
    for_each_prime(10, |rng, prime| {
        let first = [0, rng.u64(1..prime)];
        let (f, terms) = (starting(rng, &first, 7, prime), size(rng, 7));
        let reverted = poly::revert(&f, terms, prime.into());
        match too_small(terms, prime) {
            Some(refusal) => assert_eq!(reverted, refusal),
            None => assert_eq!(
                composed(&f, &reverted.unwrap(), terms, prime),
                times(&[0, 1], &[1], terms, prime)
            ),
        }
    });
}

#[test]
fn long_series_come_back() {
    for_each_prime(1, |rng, prime| {
        let (terms, modulus) = (rng.usize(3000..9000), prime.into());
        if prime >= terms as u64 {
            let f = [vec![0, 1], reduced(&words(rng, terms - 2, prime), prime)].concat();
            assert_eq!(
                poly::log(&poly::exp(&f, terms, modulus).unwrap(), terms, modulus).unwrap(),
                f
            );
            let identity =
                poly::compose(&poly::revert(&f, terms, modulus).unwrap(), &f, terms, modulus);
            assert_eq!(identity, Ok(times(&[0, 1], &[1], terms, prime)));
        }
    });
}

#[test]
fn a_condition_that_fails_is_named() {
    let refusals = [
        (poly::log(&[2, 1], 3, 7), "the logarithm needs the constant term 1"),
        (poly::log(&[], 0, 7), "the logarithm needs the constant term 1"),
        (poly::exp(&[1], 3, 7), "the exponential needs the constant term 0"),
        (poly::compose(&[1], &[1, 1], 3, 7), "the inner series needs the constant term 0"),
        (poly::revert(&[1, 1], 3, 7), "reversion needs the constant term 0"),
        (poly::revert(&[0, 7, 1], 3, 7), "a coefficient of x that is not 0"),
        (poly::exp(&[0, 1], 8, 7), "the prime 7 is too small for 8 terms"),
        (poly::sqrt(&[1], 3, 8), "not prime"),
        (poly::power(&[], 3, usize::MAX, 7), "past the limit"),
        (poly::recurrence(&[1], &[1, 1], 5, 7).map(|term| vec![term]), "initial terms"),
    ];
    for (result, cause) in refusals {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
