//! The public face: checks the arguments, resolves the wrap and the window, and hands the problem
//! to the kind of number.

mod convolution;
mod correlation;
mod error_bound;
pub mod nd;
mod plan;
mod power_size;
mod powers;
mod stream;

pub use convolution::{Convolution, convolve, convolve_mod, release_memory};
pub use correlation::Correlation;
pub use error_bound::linear_error;
pub use plan::{Plan, Prepared};
pub use powers::{convolve_many, convolve_power};
pub use stream::Stream;
