//! Arithmetic modulo a prime that owes nothing to the library.

use fastrand::Rng;

/// Tiny primes, primes with many and with few roots of unity, and those next to each word size.
pub const PRIMES: [u64; 14] = [
    2,
    3,
    641,
    998_244_353,
    1_000_000_007,
    (1 << 31) - 1,
    (1 << 32) - 5,
    (1 << 32) + 15,
    1_125_899_906_826_241,
    (1 << 61) - 1,
    (1 << 63) - 25,
    (1 << 63) + 29,
    0xffff_ffff_0000_0001,
    u64::MAX - 58,
];

pub fn mul_add(a: u64, b: u64, c: u64, prime: u64) -> u64 {
    ((u128::from(a) * u128::from(b) + u128::from(c)) % u128::from(prime)) as u64
}

pub fn value_at(polynomial: &[u64], point: u64, prime: u64) -> u64 {
    polynomial.iter().rev().fold(0, |value, &term| mul_add(value, point, term, prime))
}

pub fn powers(base: u64, prime: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(1), move |&power| Some(mul_add(power, base, 0, prime)))
}

pub fn reduced(values: &[u64], prime: u64) -> Vec<u64> {
    values.iter().map(|value| value % prime).collect()
}

/// Any words, or mostly the extremes.
pub fn words(rng: &mut Rng, len: usize, prime: u64) -> Vec<u64> {
    let extreme = rng.u8(..3) == 0;
    let word = |_| match rng.u8(..8) {
        0..5 if extreme => prime - 1,
        5 if extreme => 0,
        6 if extreme => u64::MAX,
        _ => rng.u64(..),
    };
    (0..len).map(word).collect()
}

/// From 0 to `2^bits + 1`, as often short as long, and often next to a power of two.
pub fn size(rng: &mut Rng, bits: u32) -> usize {
    let power = 1 << rng.u32(0..=bits);
    if rng.bool() { power + rng.usize(..3) - 1 } else { rng.usize(power / 2..=power) }
}

/// Runs `check` so many times for each prime.
pub fn for_each_prime(rounds: usize, mut check: impl FnMut(&mut Rng, u64)) {
    for prime in PRIMES {
        let mut rng = Rng::with_seed(prime);
        (0..rounds).for_each(|_| check(&mut rng, prime));
    }
}
