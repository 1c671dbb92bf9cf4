//! The public face. A [`Job`] checks the choices and states the problem, and a [`DynPlan`] runs it.
//! Neither is generic, so both are compiled once. The documented builders, plans and streams only
//! add the types of the values.

mod axis_choice;
mod builder;
mod convolution;
mod correlation;
mod dyn_plan;
#[cfg(feature = "floats")]
mod error_bound;
mod finishing;
mod job;
mod long_line;
pub mod nd;
mod phases;
mod plan;
mod powers;
mod stream;
mod window;
mod wrap;

pub use axis_choice::AxisChoice;
#[cfg(feature = "floats")]
pub use convolution::convolve;
#[cfg(feature = "residues")]
pub use convolution::convolve_mod;
pub use convolution::{Convolution, release_memory};
pub use correlation::Correlation;
pub use dyn_plan::{DynPlan, DynPrepared};
#[cfg(feature = "floats")]
pub use error_bound::linear_error;
pub use job::{Job, Selection};
pub use plan::{Plan, Prepared};
pub use powers::{Factor, Repeated};
#[cfg(feature = "floats")]
pub use powers::{convolve_many, convolve_power};
pub use stream::{DynStream, DynStreamKernel, Fade, Stream, StreamFormat, StreamKernel, Streaming};
pub use window::Window;
pub use wrap::Wrap;
