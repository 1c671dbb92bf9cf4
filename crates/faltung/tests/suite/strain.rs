//! Operands that strain a product of floats, the search for the sizes at which an exact product
//! changes its digits, and exact checks in linear time. The fuzzer uses them too.

use std::{f64::consts::PI, fmt::Display, ops::Range};

use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Highest,
    Lowest,
    Alternating,
    Tone,
    Chirp,
    /// The highest or the lowest, at random.
    Edges,
    Uniform,
    /// The highest in one stretch, and small elsewhere.
    Burst,
}

use Pattern::*;

pub const PATTERNS: [Pattern; 8] =
    [Highest, Lowest, Alternating, Tone, Chirp, Edges, Uniform, Burst];

impl Pattern {
    /// Values among the `span` integers of least magnitude, from `−⌊span/2⌋` on.
    pub fn values(self, len: usize, span: u128, seed: u64) -> Vec<i64> {
        let (low, high) = (-((span / 2) as i128) as i64, ((span - 1) / 2) as i64);
        let wave = |angle: f64| ((high as f64 * angle.cos()) as i64).clamp(low, high);
        let mut rng = Rng::with_seed(seed);
        let value = |index: usize| match self {
            Highest => high,
            Lowest => low,
            Alternating => [high, low][index % 2],
            Tone => wave(index as f64 * PI * 37.0 / 128.0),
            Chirp => wave((index as f64).powi(2) * PI / len as f64),
            Edges => [high, low][rng.usize(..2)],
            Uniform => rng.i64(low..=high),
            Burst if (len / 3..len / 3 + 300).contains(&index) => high,
            Burst => rng.i64(low..=high) >> 12,
        };
        (0..len).map(value).collect()
    }
}

/// Spans grow by 0.27% a step.
pub const STEPS_A_BIT: usize = 256;

/// From 2 at step 0.
pub fn span(step: usize) -> u128 {
    (2.0 * (step as f64 / STEPS_A_BIT as f64).exp2()) as u128
}

/// The digits that a plan names, such as `F+30` for floats and the prime of 30 bits, or `-` for none.
pub fn digit_set(plan: &impl Display) -> String {
    let text = plan.to_string();
    let primes = text.split_once(" prime").map(|(before, after)| {
        if after.starts_with(" of 30") { "30" } else { before.rsplit(' ').next().unwrap() }
    });
    match (text.contains("in floats"), primes) {
        (true, Some(primes)) => format!("F+{primes}"),
        (true, None) => "F".to_owned(),
        (false, primes) => primes.unwrap_or("-").to_owned(),
    }
}

/// By bisection, the points on both sides of each change of `describe`, with what it gives there.
pub fn switches(
    Range { start, end }: Range<usize>,
    mut describe: impl FnMut(usize) -> String,
) -> Vec<(usize, String)> {
    let mut low = (start, describe(start));
    let (mut above, mut sides) = (vec![(end - 1, describe(end - 1))], Vec::new());
    while let Some(high) = above.pop() {
        if high.1 == low.1 {
            low = high;
        } else if high.0 == low.0 + 1 {
            sides.extend([std::mem::replace(&mut low, high.clone()), high]);
        } else {
            let middle = low.0.midpoint(high.0);
            above.extend([high, (middle, describe(middle))]);
        }
    }
    sides
}

/// Primes that the library does not use.
const PRIMES: [u128; 2] = [(1 << 64) - 59, (1 << 63) - 25];

fn at<T: Copy + Into<i128>>(values: &[T], x: u128, modulus: u128) -> u128 {
    let residue = |value: T| value.into().rem_euclid(modulus as i128) as u128;
    values.iter().rev().fold(0, |sum, &value| (sum * x + residue(value)) % modulus)
}

/// Whether `c` is the linear product, of integers or of residues: at points that are units, so that
/// no single wrong output can pass, and by the definition at the middle output.
pub fn is_product<T: Copy + Into<i128>, O: Copy + Into<i128>>(
    [a, b]: [&[T]; 2],
    c: &[O],
    modulus: Option<u128>,
) -> bool {
    const POINTS: [u128; 2] = [0x9e37_79b9_7f4a_7c55, 0xffff_ffff_0000_0001];
    let middle = c.len() / 2;
    let agrees = |(m, x): (u128, u128)| {
        let residue = |value: i128| value.rem_euclid(m as i128) as u128;
        let terms = (middle + 1).saturating_sub(b.len())..a.len().min(middle + 1);
        let sum = terms
            .fold(0, |sum, i| (sum + residue(a[i].into()) * residue(b[middle - i].into())) % m);
        sum == residue(c[middle].into()) && at(a, x, m) * at(b, x, m) % m == at(c, x, m)
    };
    c.len() == a.len() + b.len() - 1
        && modulus.is_none_or(|m| c.iter().all(|&value| (0..m as i128).contains(&value.into())))
        && modulus.map_or(PRIMES, |modulus| [modulus; 2]).into_iter().zip(POINTS).all(agrees)
}

/// Whether the limbs `c` are the product of two natural numbers, modulo two primes.
pub fn is_natural_product([a, b]: [&[u64]; 2], c: &[u64]) -> bool {
    c.len() == a.len() + b.len()
        && PRIMES.into_iter().all(|prime| {
            let [a, b, c] = [a, b, c].map(|limbs| at(limbs, (1 << 64) % prime, prime));
            a * b % prime == c
        })
}

/// The limbs of `Σ digits[i]·2^(bits·i)`, modulo their size.
pub fn from_signed_digits(digits: &[i64], bits: usize) -> Vec<u64> {
    let mut carry = 0i128;
    let limb = |digits: &[i64]| {
        carry += digits.iter().rev().fold(0, |sum, &digit| (sum << bits) + i128::from(digit));
        let limb = carry as u64;
        carry >>= 64;
        limb
    };
    digits.chunks(64 / bits).map(limb).collect()
}

/// Limbs at which signed digits of 16 or 64 bits make a carry, pass one on, or just stop one.
pub const EDGE_LIMBS: [u64; 9] = [
    u64::MAX,
    1 << 63,
    (1 << 63) - 1,
    (1 << 63) - 2,
    0x8000_8000_8000_8000,
    0x7fff_7fff_7fff_8000,
    0x7fff_7fff_7fff_7fff,
    0x7fff_7fff_7fff_7ffe,
    0,
];
