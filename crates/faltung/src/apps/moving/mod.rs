//! Statistics of a moving window: Pearson's coefficient with a template, and the weighted mean of
//! the values that are present.
//!
//! Both are quotients of convolutions, so an error that is small relative to the largest output may
//! swamp another output. Each keeps a fast output only where the error bound shows it to be
//! accurate. `docs/accuracy.md` has the bounds.

mod block;
mod chosen;
mod frames;
mod grid;
mod pearson;
#[cfg(feature = "request")]
mod present;
mod range;
mod smooth;
mod sums;
mod windows;

#[cfg(feature = "request")]
pub use present::Counted;
