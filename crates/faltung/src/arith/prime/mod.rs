//! Residues modulo an odd `p < 2^50`, in three kinds of lanes.

mod butterfly;
mod doubles;
mod lanes;
mod lazy;
mod lines;
mod narrow;
mod residues;
mod roots;
mod wide;

pub use butterfly::RootedResidues;
pub use doubles::Doubles;
pub use lanes::{Constant, ResidueLanes};
pub use lazy::Lazy;
pub use narrow::Narrow;
pub use residues::Residues;
pub use roots::{Roots, release_tables};
pub use wide::Wide;
