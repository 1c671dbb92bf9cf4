//! Products of arrays.
//!
//! With `y = x^pitch`, a polynomial in x and y is one in x alone (Kronecker's substitution).
//! `tiling` cuts the outputs into tiles and chooses the pitches, and `tiles` copies each tile's
//! values into place and runs a 1-D product on them.

mod axis;
mod cut;
mod gather;
mod tiles;
mod tiling;

pub use axis::{ArrayProblem, Axis, Role, volume};
pub use gather::Operand;
pub use tiles::{Padding, Tiles};
pub use tiling::Tiling;
