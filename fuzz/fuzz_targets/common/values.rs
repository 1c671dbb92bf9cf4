//! Lengths, values and moduli from the fuzzer's bytes, for the targets that test the library.

use fastrand::Rng;
use libfuzzer_sys::arbitrary::{self, Arbitrary};

/// As often short as long, and often next to a power of two.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Length(u8, Result<i8, u16>);

impl Length {
    pub fn below(self, bits: u8) -> usize {
        let power = 1usize << (self.0 % bits);
        match self.1 {
            Ok(step) => power.saturating_add_signed(isize::from(step / 16)),
            Err(rest) => power + usize::from(rest) % power,
        }
    }
}

/// A double takes the bits of a word, and a single their upper half.
#[derive(Arbitrary, Clone, Copy, Debug)]
pub enum Word {
    Any(u64),
    /// 1 as a double, and near it as a single.
    One,
    /// Zero, the least single, or an infinity; a step up or down from it; and a change of sign.
    Edge(u8, Option<bool>, bool),
}

impl Word {
    pub fn bits(self) -> u64 {
        let single = |value: f32| u64::from(value.to_bits()) << 32;
        let edges = [0, 1 << 32, single(f32::INFINITY), f64::INFINITY.to_bits()];
        match self {
            Self::Any(bits) => bits,
            Self::One => 1f64.to_bits(),
            Self::Edge(choice, step, negative) => {
                let step = step.map_or(0, |up| if up { 1 } else { -1 });
                edges[usize::from(choice % 4)].wrapping_add_signed(step) ^ u64::from(negative) << 63
            }
        }
    }
}

#[derive(Arbitrary, Debug)]
pub struct Operand {
    /// Where the slice begins in its allocation.
    pub offset: u8,
    pub seed: u8,
    /// Each word is `base`, with random bits from the first of these places to the second.
    base: Word,
    noise: [u8; 2],
    /// The top bit is random too.
    pub has_signs: bool,
    /// Words that differ from the rest, at these indices.
    pub spikes: [Option<(u16, Word)>; 3],
}

impl Operand {
    pub fn words(&self, len: usize) -> Vec<u64> {
        let mut rng = Rng::with_seed(self.seed.into());
        let [low, high] = self.noise.map(|place| u64::MAX.unbounded_shl(u32::from(place % 65)));
        let noise = low ^ high | u64::from(self.has_signs) << 63;
        let mut words = Vec::from_iter((0..len).map(|_| self.base.bits() ^ rng.u64(..) & noise));
        for &(index, word) in self.spikes.iter().flatten().filter(|_| len > 0) {
            words[usize::from(index) % len] = word.bits();
        }
        words
    }
}

/// Up to eight limbs, whose signs and carries are often extreme.
pub fn limbs([word, before]: [u64; 2]) -> Vec<u64> {
    let choices = [word, before, u64::MAX, 0];
    (0..word % 9).map(|limb| choices[(word >> (8 + 2 * limb) & 3) as usize]).collect()
}

/// Besides these, any modulus: those of each ring, next to its limits.
const MODULI: [u64; 8] = [
    641,
    65_537,
    998_244_353,
    1_000_000_007,
    1_073_479_681,
    3 << 30 | 1,
    0x3_ffff_ffff_c001,
    (1 << 61) - 1,
];

/// A prime of the list, a power of two or its neighbour, or any number; at most `2^bits`.
pub fn modulus((choice, word): (u8, u64), bits: u32) -> u128 {
    let modulus = match MODULI.get(usize::from(choice % 16)) {
        Some(&prime) => prime.into(),
        None if choice % 16 < 12 => (1 << (word % 65)) + u128::from(choice / 16 % 3) - 1,
        None => u128::from(word >> (choice / 4)),
    };
    modulus.wrapping_sub(1) % (1 << bits) + 1
}
