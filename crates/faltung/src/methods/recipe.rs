//! How a product is put together from kernels.

use std::fmt;

use super::{Cycle, Method, Workspace, linear, wrapped};
use crate::{
    rings::{ROWS, Value},
    transform::{Energy, Layout},
};

#[derive(Clone, Debug)]
pub enum Recipe {
    /// The shorter operand has at most `direct::MAX_TAPS` values.
    Direct,
    Karatsuba {
        threshold: usize,
    },
    /// One transform, long enough that nothing wraps into the window.
    Transform(Layout),
    /// One transform that is a little too short, mended by the outputs that wrapped around.
    Overhang(Layout, Box<Recipe>),
    /// Overlap-save: the shorter operand's spectrum serves block after block of outputs.
    Blocks(Layout),
    /// The sum of the products with parts of the shorter operand, each of this length.
    Parts(usize, Box<Recipe>),
    /// A product of the operands folded to the period.
    Wrapped(Cycle, Box<Wrapping>),
}

#[derive(Clone, Debug)]
pub enum Wrapping {
    /// The modulus is a node of the tree.
    Native(Layout),
    /// The linear product from the window to its image one period on, folded.
    Folded(Recipe),
    /// The window and its image, as two linear products.
    TwoWindows(Recipe, Recipe),
    /// `x^2n − 1 = (x^n − 1)(x^n + 1)`, for real values, whose transform is negacyclic.
    Halves(Recipe, Recipe),
}

impl Recipe {
    /// Writes the outputs from `start` on.
    pub(super) fn run<T: Value>(
        &self,
        operands: [&[T]; 2],
        start: usize,
        out: &mut [T],
        space: Workspace<'_, T>,
    ) -> Energy {
        if let Self::Wrapped(cycle, wrapping) = self {
            return wrapped::run(*cycle, wrapping, operands, start, out, space);
        }
        let Some(product) = linear::Product::trimmed(operands, start, out) else {
            return Energy::default();
        };
        match self {
            Self::Direct => product.direct(space),
            Self::Karatsuba { threshold } => product.karatsuba(*threshold, space),
            Self::Transform(layout) => product.transform(*layout, space),
            Self::Overhang(layout, tail) => product.overhang(*layout, tail, space),
            Self::Blocks(layout) => product.blocks(*layout, space),
            Self::Parts(len, each) => product.parts(*len, each, space),
            Self::Wrapped(..) => unreachable!("returned above"),
        }
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Direct => Method::Direct,
            Self::Karatsuba { .. } => Method::Karatsuba,
            Self::Transform(_) | Self::Overhang(..) => Method::Transform,
            Self::Parts(_, each) if each.method() == Method::Direct => Method::Direct,
            Self::Blocks(_) | Self::Parts(..) => Method::OverlapSave,
            Self::Wrapped(_, wrapping) => match &**wrapping {
                Wrapping::Native(_) => Method::Transform,
                Wrapping::Folded(main) | Wrapping::TwoWindows(main, _) => main.method(),
                Wrapping::Halves(_, main) => main.method(),
            },
        }
    }

    /// The greatest `measure` of any transform in the recipe, or 0.
    pub fn largest(&self, measure: &impl Fn(Layout) -> usize) -> usize {
        match self {
            Self::Direct | Self::Karatsuba { .. } => 0,
            Self::Transform(layout) | Self::Blocks(layout) => measure(*layout),
            Self::Overhang(layout, tail) => measure(*layout).max(tail.largest(measure)),
            Self::Parts(_, each) => each.largest(measure),
            Self::Wrapped(_, wrapping) => match &**wrapping {
                Wrapping::Native(layout) => measure(*layout),
                Wrapping::Folded(linear) => linear.largest(measure),
                Wrapping::TwoWindows(a, b) | Wrapping::Halves(a, b) => {
                    a.largest(measure).max(b.largest(measure))
                }
            },
        }
    }

    /// Room enough for the spectrum that the recipe can keep; 0 if it has no transform.
    pub fn spectrum_len(&self) -> usize {
        self.largest(&Layout::len)
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Direct => write!(f, "direct sums"),
            Self::Karatsuba { threshold } => write!(f, "Karatsuba down to {threshold} terms"),
            Self::Transform(Layout { size, rows: ROWS, .. }) => {
                write!(f, "one transform of {size}")
            }
            Self::Transform(layout) => {
                write!(f, "one transform of {}, truncated to {}", layout.size, layout.len())
            }
            Self::Overhang(layout, tail) => {
                write!(f, "one transform of {}, and the overhang by {tail}", layout.size)
            }
            Self::Blocks(layout) => write!(f, "overlap-save in blocks of {}", layout.size),
            Self::Parts(len, each) => write!(f, "a sum over parts of {len} terms, each by {each}"),
            Self::Wrapped(cycle, wrapping) => match &**wrapping {
                Wrapping::Native(layout) => write!(f, "one transform of {}, unpadded", layout.size),
                Wrapping::Folded(linear) => write!(f, "{linear}, folded to {}", cycle.period),
                Wrapping::TwoWindows(a, b) => write!(f, "two windows, by {a} and by {b}"),
                Wrapping::Halves(_, upper) => write!(f, "negacyclic halves, the first by {upper}"),
            },
        }
    }
}
