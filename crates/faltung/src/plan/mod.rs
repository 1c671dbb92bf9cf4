//! Planning, and the running of what was planned.
//!
//! [`choose`] turns a [`Problem`], and some [`Facts`] about the values, into a [`Strategy`]. The
//! strategy for one line names an algorithm, which an [`Executor`] runs on the kernels. That for any
//! other problem cuts the outputs into `tiles`.
//!
//! A kind of number wraps its executors in a [`Product`], which converts the values. `horner` and
//! `composed` wrap products again, to fold and cut the outputs. [`Spectra`] serves sums of products
//! that share operands.

mod algorithms;
mod boundary;
pub mod composed;
mod converted;
pub mod cost;
mod executor;
pub mod horner;
pub mod inputs;
mod operand;
pub mod pairing;
mod planner;
mod problem;
mod product;
pub mod rounding;
mod spectra;
mod strategy;
#[cfg(test)]
mod tests;
pub mod tiles;
mod workspace;

pub use boundary::Boundary;
pub use converted::Converted;
pub use cost::CostModel;
pub use executor::Executor;
pub use operand::{MAX_RANK, Operand};
pub use planner::{
    Facts, FlatTiles, Frames, LEAST_WINDOW, Pass, Roots, Rows, StencilFacts, StencilTiles, Way,
};
pub use planner::{choose, choose_tiles, dense_stencil_may_win, suits_stencil};
pub use problem::{Axes, Axis, Cycle, Problem, Role, Twist};
pub use product::{Bank, BoxedProduct, Mixer, Polyphase, Product, Report, Span};
pub use spectra::Spectra;
pub use strategy::{Algorithm, Strategy};
pub use tiles::Padding;
pub use workspace::{Block, Screen, SpoiltZones, Watch};
