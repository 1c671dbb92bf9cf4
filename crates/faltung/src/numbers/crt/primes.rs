//! The primes of the CRT, and how many of them a product needs.
//!
//! With M the product of the primes, an output of magnitude at most `(1 − 2^−49)·M/2` is the only
//! such integer with its residues. The caller bounds the outputs, and gets as few primes as that needs.

/// The largest primes below 2^50 that are 1 mod 2^34.
pub const PRIMES: [u64; 8] = [
    0x3_ffc0_0000_0001,
    0x3_ffa0_0000_0001,
    0x3_ff70_0000_0001,
    0x3_ff58_0000_0001,
    0x3_ff18_0000_0001,
    0x3_fe64_0000_0001,
    0x3_fe50_0000_0001,
    0x3_fe4c_0000_0001,
];

/// The largest prime below 2^30 that is 1 mod 2^20.
pub const NARROW_PRIME: u32 = 1_053_818_881;

pub const MAX_PRIMES: usize = PRIMES.len();
/// The bits of each wide prime. Outputs below `2^(PRIME_BITS·k − 2)` need no more than k primes,
/// whose product is above `0.99·2^(PRIME_BITS·k)`.
pub const PRIME_BITS: usize = 50;

/// Returns how many primes are needed for outputs of magnitude at most `bound < 2^398`.
pub fn primes_for(bound: f64) -> usize {
    // The margin is far more than 2^−49 and the rounding errors of the few float products on either
    // side.
    const MARGIN: f64 = 1.0 + 1e-9;
    let mut product = 1.0;
    let is_enough = |&prime: &u64| {
        product *= prime as f64;
        product > 2.0 * MARGIN * bound
    };
    PRIMES.iter().position(is_enough).expect("callers bound outputs by 2^398") + 1
}
