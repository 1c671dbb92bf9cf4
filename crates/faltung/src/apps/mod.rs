//! Applications of convolution: big integers, polynomials, the DFT and the NTT, matching, and
//! statistics of a moving window.

#[cfg(feature = "integers")]
pub mod bigint;
#[cfg(feature = "floats")]
mod dft;
#[cfg(feature = "residues")]
mod field;
#[cfg(feature = "integers")]
pub mod matching;
#[cfg(feature = "floats")]
mod moving;
#[cfg(feature = "residues")]
mod ntt;
#[cfg(feature = "residues")]
pub mod poly;

#[cfg(feature = "floats")]
pub use dft::{Dft, Precision};
#[cfg(feature = "residues")]
pub use field::Residue;
#[cfg(feature = "residues")]
pub use ntt::Ntt;
