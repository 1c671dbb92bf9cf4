//! The values of an array, in any type.

use faltung::{Complex, Element};
use fastrand::Rng;
use libfuzzer_sys::arbitrary::{self, Arbitrary};
use num_bigint::BigInt;

use crate::{
    oracle::coordinates,
    sequences::{from_limbs, random, to_limbs},
    values::{Operand, limbs},
};

#[derive(Arbitrary, Debug)]
pub struct Values {
    pub words: Operand,
    /// Whole numbers of a few bits, in place of the words.
    small_bits: Option<u8>,
    /// The outer product of a line for each axis.
    is_separable: bool,
    /// The spikes stand among those too: in round 0 alone, or else in the others alone.
    has_spikes_first: bool,
}

impl Values {
    /// Another `round` gives other values of the same kind.
    pub fn array<T: Value>(&self, shape: &[usize], round: usize) -> Vec<T> {
        let len = shape.iter().product();
        let mut values = if self.is_separable {
            let lines = self.sequence::<T>(shape.iter().sum(), round);
            let product = |index| {
                let mut rest = &lines[..];
                let factors = coordinates(shape, index).into_iter().zip(shape);
                let factors = factors.map(|(at, &len)| rest.split_off(..len).unwrap()[at].clone());
                factors.reduce(T::times).unwrap()
            };
            (0..len).map(product).collect()
        } else {
            self.sequence(len, round)
        };
        let has_spikes = self.has_spikes_first == (round == 0);
        for &(index, word) in self.words.spikes.iter().flatten().filter(|_| has_spikes) {
            values[usize::from(index) % len] = T::from_words([word.bits(), 0]);
        }
        values
    }

    fn sequence<T: Value>(&self, len: usize, round: usize) -> Vec<T> {
        let Some(bits) = self.small_bits else {
            let words = self.words.words(len + 1 + round);
            return words[round..].windows(2).map(|two| T::from_words([two[1], two[0]])).collect();
        };
        let mut rng = Rng::with_seed(u64::from(self.words.seed) + round as u64);
        let most = 1 << (bits % 12);
        let least = if self.words.has_signs { -most } else { 0 };
        random(len, || T::whole([(); 2].map(|()| rng.i16(least..=most))))
    }
}

/// Only complex values and big integers use the second of a pair.
pub trait Value: Element {
    fn from_words(words: [u64; 2]) -> Self;
    fn whole(parts: [i16; 2]) -> Self;
    /// It may wrap or round.
    fn times(self, other: Self) -> Self;
}

macro_rules! values {
    ($($($type:ty),+ => $from_words:expr, $whole:expr, $times:expr;)*) => {$($(
        impl Value for $type {
            fn from_words(words: [u64; 2]) -> Self {
                ($from_words as fn([u64; 2]) -> Self)(words)
            }

            fn whole(parts: [i16; 2]) -> Self {
                ($whole as fn([i16; 2]) -> Self)(parts)
            }

            fn times(self, other: Self) -> Self {
                ($times as fn(Self, Self) -> Self)(self, other)
            }
        }
    )+)*};
}

values! {
    i8, i16, i32, i64, u8, u16, u32, u64 =>
        |[word, _]| word as Self, |[n, _]| n as Self, Self::wrapping_mul;
    f32 => |[word, _]| Self::from_bits((word >> 32) as u32), |[n, _]| n.into(), |x, y| x * y;
    f64 => |[word, _]| Self::from_bits(word), |[n, _]| n.into(), |x, y| x * y;
    Complex<f32>, Complex<f64> =>
        |[re, im]| Self::new(Value::from_words([re, 0]), Value::from_words([im, 0])),
        |[re, im]| Self::new(re.into(), im.into()),
        |x, y| x * y;
    BigInt => |words| from_limbs(&limbs(words)), |[n, _]| n.into(), |x, y| x * y;
    Vec<u64> =>
        limbs, |[n, _]| to_limbs(&n.into()), |x, y| to_limbs(&(from_limbs(&x) * from_limbs(&y)));
}
