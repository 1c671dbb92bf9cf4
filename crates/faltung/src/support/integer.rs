//! Signed and unsigned integers of 8 to 64 bits.

use super::element::Value;

pub trait MachineInteger: Value + Default + Into<i128> {
    const SIGNED: bool;

    /// The low bits of a word.
    fn from_word(word: u64) -> Self;

    /// In two's complement.
    #[inline(always)]
    fn word(self) -> u64 {
        self.into() as u64
    }
}

macro_rules! machine_integers {
    ($($integer:ty),*) => {$(
        impl MachineInteger for $integer {
            const SIGNED: bool = <$integer>::MIN != 0;

            #[inline(always)]
            fn from_word(word: u64) -> Self {
                word as Self
            }
        }
    )*};
}

machine_integers!(i8, i16, i32, i64, u8, u16, u32, u64);
