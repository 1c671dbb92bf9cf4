//! What convolution is for: big integers, polynomials, the DFT and the NTT, and matching.

pub mod bigint;
mod dft;
mod field;
pub mod matching;
mod ntt;
pub mod poly;

pub use dft::{Dft, Precision};
pub use field::Residue;
pub use ntt::Ntt;
