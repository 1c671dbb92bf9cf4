//! Statistics of a moving window: Pearson's coefficient with a template, and the weighted mean of
//! the values that are present.
//!
//! Both are quotients of convolutions, so an error that is small beside the largest output may be
//! all of another. Each keeps a fast output only where the error bound vouches for it.
//! `docs/accuracy.md` has the bounds.

mod block;
mod grid;
mod pearson;
mod smooth;
mod sums;
mod windows;
