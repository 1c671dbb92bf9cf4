//! What convolution is for: big integers, polynomials, the DFT and the NTT, matching, and
//! statistics of a moving window.

pub mod bigint;
mod dft;
mod field;
pub mod matching;
mod moving;
mod ntt;
pub mod poly;

pub use dft::{Dft, Precision};
pub use field::Residue;
pub use ntt::Ntt;
