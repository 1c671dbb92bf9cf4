//! The algorithms, each written once for every arithmetic and instruction set.

pub mod band;
pub mod convert;
pub mod copy;
pub mod direct;
pub mod dots;
pub mod few_terms;
pub mod fft;
pub mod halves;
pub mod karatsuba;
pub mod moving_sum;
pub mod phases;
pub mod pixels;
pub mod scans;
mod select;
pub mod sliding;
pub mod stencil;
pub mod strip;
pub mod terms;
pub mod transforms;
pub mod windows;

pub use direct::Sign;
pub use select::{CostClass, FftLimits, Kernels, Profile};
