//! Primality, factors and roots of unity, for numbers below 2^64.

use super::modular::{mul_mod, pow_mod};

/// No composite below 3·10^23 is a strong probable prime to all of these bases (Sorenson and
/// Webster).
const SMALL_PRIMES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// By the Miller–Rabin test, with bases that make it a proof.
pub fn is_prime(number: u64) -> bool {
    if number < 2 || small_factor(number).is_some() {
        return SMALL_PRIMES.contains(&number);
    }
    let twos = (number - 1).trailing_zeros();
    let passes = |&base: &u64| {
        let odd_power = pow_mod(base, (number - 1) >> twos, number);
        let squares = std::iter::successors(Some(odd_power), |&x| Some(mul_mod(x, x, number)));
        odd_power == 1 || squares.take(twos as usize).any(|power| power == number - 1)
    };
    // Three bases are enough below 4 759 123 141 (Jaeschke).
    let bases: &[u64] = if (62..1 << 32).contains(&number) { &[2, 7, 61] } else { &SMALL_PRIMES };
    bases.iter().all(passes)
}

/// The smaller root of a residue that is not zero, modulo an odd prime, by Tonelli and Shanks.
pub fn square_root_mod(value: u64, prime: u64) -> Option<u64> {
    let is_square = |value: u64| pow_mod(value, prime / 2, prime) == 1;
    let (twos, odd) = ((prime - 1).trailing_zeros(), (prime - 1) >> (prime - 1).trailing_zeros());
    let mut unity = pow_mod((2..prime).find(|&other| !is_square(other))?, odd, prime);
    // `root² = value·excess`, and each step halves the bound on the order of `excess`.
    let (mut root, mut excess) = (pow_mod(value, odd / 2 + 1, prime), pow_mod(value, odd, prime));
    for halvings in (0..twos - 1).rev() {
        let squared = mul_mod(unity, unity, prime);
        if pow_mod(excess, 1 << halvings, prime) != 1 {
            (root, excess) = (mul_mod(root, unity, prime), mul_mod(excess, squared, prime));
        }
        unity = squared;
    }
    is_square(value).then(|| root.min(prime - root))
}

fn small_factor(number: u64) -> Option<u64> {
    SMALL_PRIMES.into_iter().find(|&prime| number.is_multiple_of(prime))
}

/// The distinct prime factors of a positive number.
fn prime_factors(mut number: u64) -> Vec<u64> {
    let mut factors = Vec::new();
    while number > 1 {
        let mut factor = number;
        while !is_prime(factor) {
            factor = small_factor(factor).unwrap_or_else(|| proper_factor(factor));
        }
        while number.is_multiple_of(factor) {
            number /= factor;
        }
        factors.push(factor);
    }
    factors
}

/// By Pollard's rho method: `x ↦ x² + c` cycles modulo a prime factor q after about √q steps.
fn proper_factor(composite: u64) -> u64 {
    let attempt = |c: u128| {
        let step = |x: u64| ((u128::from(x).pow(2) + c) % u128::from(composite)) as u64;
        let (mut slow, mut fast, mut divisor) = (0, 0, 1);
        while divisor == 1 {
            (slow, fast) = (step(slow), step(step(fast)));
            divisor = gcd(composite, slow.abs_diff(fast));
        }
        divisor
    };
    (1..).map(attempt).find(|&divisor| divisor < composite).expect("the search has no end")
}

pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// A test of whether a residue has exactly this multiplicative order.
pub fn has_order(order: u64, prime: u64) -> impl Fn(u64) -> bool {
    let factors = prime_factors(order);
    move |value| {
        pow_mod(value, order, prime) == 1
            && factors.iter().all(|factor| pow_mod(value, order / factor, prime) != 1)
    }
}

pub fn least_primitive_root(prime: u64) -> u64 {
    let generates = has_order(prime - 1, prime);
    (1..prime).find(|&value| generates(value)).expect("every prime has a primitive root")
}
