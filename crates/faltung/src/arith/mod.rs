//! Arithmetic on vectors: butterflies, leaves and sums of products, for complex floats, for residues
//! modulo an odd number, and for wrapping integers. Also that of limbs and of the bits of floats.

pub mod combination;
pub mod complex;
pub mod dyadic;
pub mod limbs;
mod lines;
pub mod prime;
mod ring;
mod sums;
#[cfg(test)]
mod tests;
mod truncation;
pub mod wrapping;

pub use lines::{LineElements, LineRing, LineValues};
pub use ring::{Embedding, Known, Ring, SumOfProducts, Task, Term};
pub use sums::{Arithmetic, Lane};
pub use truncation::{ROWS, coarsest};
