//! Signed and unsigned integers of 8 to 64 bits, and the lanes that sum them exactly.

use super::element::Value;
use crate::Element;

pub trait MachineInteger: Element + Value + Into<i128> {
    const SIGNED: bool;
    /// The largest magnitude that a value of this type can have.
    const LARGEST: u64;

    /// Returns the integer that has the low bits of `word`.
    fn from_word(word: u64) -> Self;

    /// Returns the integer as a word in two's complement.
    #[inline(always)]
    fn word(self) -> u64 {
        self.into() as u64
    }
}

macro_rules! machine_integers {
    ($($integer:ty),*) => {$(
        impl MachineInteger for $integer {
            const SIGNED: bool = <$integer>::MIN != 0;
            const LARGEST: u64 = <$integer>::MAX as u64 + Self::SIGNED as u64;

            #[inline(always)]
            fn from_word(word: u64) -> Self {
                word as Self
            }
        }
    )*};
}

machine_integers!(i8, i16, i32, i64, u8, u16, u32, u64);

/// A type whose sums and products are exact on integers of magnitude at most `LIMIT`.
pub trait ExactLane: Value + Default {
    const LIMIT: u64;
    /// The signed integer of the same size.
    type Integer: num_traits::PrimInt + Into<i64>;

    fn of<T: MachineInteger>(value: T) -> Self;
    /// The nearest integer, with ties to even.
    fn integer(self) -> Self::Integer;
}

/// Implements `ExactLane` for floats. Adding `3·2^(digits − 2)` puts an integer in the low bits,
/// which vectors can do and `as` cannot.
macro_rules! exact_floats {
    ($($float:ty: $signed:ty),*) => {$(
        impl ExactLane for $float {
            const LIMIT: u64 = (1 << (Self::MANTISSA_DIGITS - 2)) - 1;
            type Integer = $signed;

            #[inline(always)]
            fn of<T: MachineInteger>(value: T) -> Self {
                const OFFSET: $float = (3 * (<$float>::LIMIT + 1)) as $float;
                Self::from_bits(OFFSET.to_bits().wrapping_add(value.word() as _)) - OFFSET
            }

            #[inline(always)]
            fn integer(self) -> $signed {
                const OFFSET: $float = (3 * (<$float>::LIMIT + 1)) as $float;
                (self + OFFSET).to_bits().wrapping_sub(OFFSET.to_bits()) as $signed
            }
        }
    )*};
}

exact_floats!(f32: i32, f64: i64);

/// Implements `ExactLane` for words, which hold their integers in two's complement.
macro_rules! exact_words {
    ($($word:ty: $signed:ty),*) => {$(
        impl ExactLane for $word {
            const LIMIT: u64 = <$signed>::MAX as u64;
            type Integer = $signed;

            #[inline(always)]
            fn of<T: MachineInteger>(value: T) -> Self {
                value.word() as Self
            }

            #[inline(always)]
            fn integer(self) -> $signed {
                self as $signed
            }
        }
    )*};
}

exact_words!(i16: i16, u64: i64);
