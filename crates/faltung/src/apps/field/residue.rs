//! The types that hold residues: those of the caller, and the unsigned words that we compute in.

use num_traits::{WrappingAdd, WrappingSub};

use crate::support::MachineInteger;
use crate::{Convolution, Element, Modular};

/// A type that holds residues: `u32`, `u64`, `i32` or `i64`. It cannot be implemented elsewhere.
///
/// An input is any value, negative or not. An output is from 0 to the modulus less 1, which must
/// fit in the type.
#[expect(private_bounds, reason = "the bound seals the trait")]
#[diagnostic::on_unimplemented(message = "residues are `u32`, `u64`, `i32` or `i64`, not `{Self}`")]
pub trait Residue: Element + Copy + HasWord {}

pub(crate) trait HasWord: MachineInteger {
    /// The unsigned type of the same size.
    type Word: Word;
}

pub(crate) trait Word:
    Element + MachineInteger + Ord + WrappingAdd + WrappingSub + From<u8>
{
    fn convolution(numbers: Modular) -> Convolution<Self>;
}

macro_rules! residues {
    ($($word:ty: $($integer:ty),*;)*) => {$(
        impl Word for $word {
            fn convolution(numbers: Modular) -> Convolution<Self> {
                Convolution::new(numbers)
            }
        }

        $(
            impl Residue for $integer {}

            impl HasWord for $integer {
                type Word = $word;
            }
        )*
    )*};
}

residues! {
    u32: u32, i32;
    u64: u64, i64;
}
