//! Products of arrays.
//!
//! A small kernel goes by the `stencil`, which sums directly from the caller's rows. The rest go by
//! tiles: with `y = x^pitch`, a polynomial in x and y is one in x alone (Kronecker's substitution).
//! `tiling` cuts the outputs into tiles and chooses the pitches, and `tiles` copies each tile's
//! values into place and runs a 1-D product on them, or for a cyclic one transforms across lines.

mod axis;
mod cut;
mod gather;
mod operand;
mod separable;
mod stencil;
mod stencil_run;
mod stencil_tiles;
mod tiles;
mod tiling;

pub use axis::{ArrayProblem, Axis, Role, volume};
pub use gather::Gather;
pub use operand::{NarrowIntegers, Operand, Values, Widen};
pub use separable::factors;
pub use stencil::{Stencil, StencilRequest};
pub use stencil_run::{Conversion, Repair};
pub use stencil_tiles::StencilTiles;
pub use tiles::FlatTiles;
pub use tiling::{Periods, Tiling};
