//! Applications of convolution: big integers, polynomials, the DFT and the NTT, matching, and
//! statistics of a moving window.

#[cfg(feature = "integers")]
pub mod bigint;
#[cfg(feature = "complex")]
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
mod precision;

#[cfg(feature = "complex")]
pub use dft::Dft;
#[cfg(feature = "residues")]
pub use field::Residue;
#[cfg(feature = "request")]
pub use moving::Counted;
#[cfg(feature = "residues")]
pub use ntt::Ntt;
#[cfg(feature = "floats")]
pub use precision::Precision;
