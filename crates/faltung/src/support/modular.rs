//! Modular arithmetic on single words, for tables and constants.

#[inline]
pub fn mul_mod(a: u64, b: u64, modulus: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(modulus)) as u64
}

#[inline(never)]
pub fn pow_mod(base: u64, exponent: u64, modulus: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1 % modulus, |power, bit| {
        let square = mul_mod(power, power, modulus);
        if exponent >> bit & 1 == 1 { mul_mod(square, base, modulus) } else { square }
    })
}

/// By Euclid's algorithm; `None` if `value` and `modulus` share a factor.
#[inline(never)]
pub fn inverse_mod(value: u64, modulus: u64) -> Option<u64> {
    let (mut larger, mut smaller) = ((modulus, 0i128), (value % modulus, 1i128));
    while let Some(quotient) = larger.0.checked_div(smaller.0) {
        let next = (larger.0 % smaller.0, larger.1 - i128::from(quotient) * smaller.1);
        (larger, smaller) = (smaller, next);
    }
    (larger.0 == 1).then(|| larger.1.rem_euclid(modulus.into()) as u64)
}

/// `1/odd mod 2^64`. Each step of Newton's iteration doubles the 3 bits that are right at first.
pub fn inverse_mod_word(odd: u64) -> u64 {
    (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))))
}
