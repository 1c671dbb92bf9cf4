//! The tiles of a problem that is no line, and the one loop that runs them.
//!
//! A [`Cut`] says how one axis is cut, and a [`Grid`] holds those of all axes. [`Gather`] finds the
//! inputs of a tile, beyond a boundary too.

mod cut;
mod gather;
mod grid;
mod padding;

pub use cut::Cut;
pub use gather::Gather;
pub use grid::{Grid, Tile};
pub use padding::Padding;
