//! The sizes of transforms.

use crate::arith::{Embedding, ROWS, Ring};

/// The shape of a transform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// The product is taken modulo a polynomial of this degree in the caller's values.
    pub size: usize,
    /// The node of the tree that is this polynomial, or for real values one of its two factors.
    pub node: usize,
    /// How many eighths of `size` the product fills, from 5 to 8. Only these are computed.
    pub eighths: usize,
}

impl Layout {
    /// The size of a spectrum, in values.
    pub fn len(self) -> usize {
        self.size / ROWS * self.eighths
    }

    /// How many nodes of the tree need a twiddle.
    pub fn nodes(self, sizes: Sizes) -> usize {
        (self.node + 1) * self.size / sizes.vector / 2
    }
}

/// The sizes that a ring's transforms can have, in the caller's values.
#[derive(Clone, Copy, PartialEq)]
pub struct Sizes {
    pub vector: usize,
    pub smallest: usize,
    /// From here on, a transform can be truncated.
    pub smallest_in_rows: usize,
}

impl Sizes {
    pub const fn of<P: Embedding>() -> Self {
        let vector = P::Ring::LANES * P::PLANES;
        // No pass does fewer than two layers.
        let smallest = 4 * vector;
        Self { vector, smallest, smallest_in_rows: smallest * ROWS }
    }
}
