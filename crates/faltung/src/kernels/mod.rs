//! The algorithms, each written once for every arithmetic and instruction set.

pub mod convert;
pub mod copy;
pub mod direct;
pub mod dots;
pub mod fft;
pub mod karatsuba;
mod select;
pub mod sliding;
pub mod stencil;
pub mod transforms;

pub use direct::Sign;
pub use select::{CostClass, FftLimits, Kernels, Profile};
