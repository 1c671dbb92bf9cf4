//! The types that hold residues: those of the caller, and the unsigned words that we compute in.

use num_traits::{WrappingAdd, WrappingSub};

use crate::kernels::Kernels;
use crate::numbers::own_ring;
use crate::support::MachineInteger;
use crate::{Backend, Convolution, Element, Modular};

/// A type that holds residues: `u32`, `u64`, `i32` or `i64`. It cannot be implemented elsewhere.
///
/// An input is any value, negative or not. An output is from 0 to the modulus less 1, which must
/// fit in the type.
#[diagnostic::on_unimplemented(message = "residues are `u32`, `u64`, `i32` or `i64`, not `{Self}`")]
pub trait Residue: Element + Copy + MachineInteger {
    /// The unsigned type of the same size.
    #[doc(hidden)]
    type Word: Word;
}

pub trait Word: Element + MachineInteger + Ord + WrappingAdd + WrappingSub + From<u8> {
    fn convolution(numbers: Modular) -> Convolution<Self>;
    /// Returns the kernels of the modulus itself, if it has any in these words.
    fn kernels(modulus: u128, backend: Backend) -> Option<Kernels<Self>>;
}

macro_rules! residues {
    ($($word:ty, $ring:tt: $($integer:ty),*;)*) => {$(
        impl Word for $word {
            fn convolution(numbers: Modular) -> Convolution<Self> {
                Convolution::new(numbers)
            }

            fn kernels(modulus: u128, backend: Backend) -> Option<Kernels<Self>> {
                own_ring(modulus, size_of::<Self>(), backend).$ring
            }
        }

        $(
            impl Residue for $integer {
                type Word = $word;
            }
        )*
    )*};
}

residues! {
    u32, 0: u32, i32;
    u64, 1: u64, i64;
}
