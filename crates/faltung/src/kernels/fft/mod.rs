//! The FFT, which over residues is the NTT.
//!
//! The first pass reads the caller's slices and the last writes the caller's output (`root`).
//! Between them, `walk` does the rest of the tree in scratch memory. The butterflies are in `arith`.
//! Cyclic products of arrays go axis by axis, in `lines`.

mod four_step;
mod layout;
mod lines;
mod matrix;
mod mixed_radix;
mod natural;
mod product;
mod root;
mod shares;
mod short_dfts;
mod transposes;
mod walk;

pub use four_step::{FourStep, SmoothDft, is_smooth};
pub use layout::{Layout, Sizes};
pub use lines::{AcrossLines, CyclicFft, First, Workers};
pub use matrix::{Matrix, VectorShape};
pub use mixed_radix::radices;
pub use natural::{Direction, Fourier, Input, Natural};
pub use product::{Energy, Fft, Second};
