//! Planning, in three nouns: the `planner` turns a [`Problem`] into a [`Strategy`] by the model in
//! `cost`, and an [`Executor`] runs that strategy on the kernels.
//!
//! A kind of number wraps its executors in a [`Product`], which converts the values. `twist` and
//! `windows` wrap products again, to fold and cut the outputs. `array` cuts a product of arrays
//! into such problems. [`Spectra`] serves sums of products that share operands.

mod algorithms;
pub mod array;
mod boundary;
mod converted;
pub mod cost;
mod executor;
pub mod pairing;
mod planner;
mod problem;
mod product;
pub mod rounding;
mod spectra;
mod strategy;
#[cfg(test)]
mod tests;
pub mod twist;
pub mod windows;
mod workspace;
mod wrap;

pub use boundary::Boundary;
pub use converted::Converted;
pub use cost::CostModel;
pub use executor::Executor;
pub use planner::choose;
pub use problem::{Cycle, Problem, Twist};
pub use product::{BoxedMixer, BoxedProduct, Mixer, Padding, Product, Report};
pub use spectra::Spectra;
pub use strategy::{Algorithm, Strategy};
pub use windows::Window;
pub use wrap::{Fold, Wrap};
