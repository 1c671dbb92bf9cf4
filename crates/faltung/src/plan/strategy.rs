//! Strategies: plain data that say how a product is put together from kernels.

use std::fmt;

use super::planner::{FlatTiles, StencilTiles};
use super::problem::Cycle;
use super::tiles::Cut;
use crate::arith::ROWS;
use crate::kernels::direct::CHUNK;
use crate::kernels::fft::Layout;
use crate::support::{Buffer, CacheLine, Threads, lines_for};
use crate::{Method, Result};

/// An algorithm with its cost, its scratch and its error bound.
#[derive(Clone, Debug)]
pub struct Strategy {
    pub algorithm: Algorithm,
    /// The time of a run in nanoseconds, by the cost model.
    pub cost: f64,
    pub scratch: ScratchLines,
    /// The error factor on floats, as `rounding` defines it. An operand of f periods counts with √f
    /// times its norm.
    pub error: f64,
}

impl Strategy {
    pub fn allocate_scratch(&self, threads: Threads) -> Result<Buffer> {
        Buffer::new(self.scratch.total(threads.for_cost(self.cost).count()))
    }
}

#[derive(Clone, Debug)]
pub enum Algorithm {
    /// Direct sums, where the shorter operand has at most `direct::MAX_TAPS` values.
    Direct,
    /// A dot product for each of a few outputs.
    Dots,
    Karatsuba {
        threshold: usize,
    },
    /// One FFT, perhaps truncated, so long that nothing wraps into the window.
    Fft(Layout),
    /// One FFT that is a little too short, mended by the outputs that wrapped around.
    Overhang(Layout, Box<Self>),
    /// Overlap-save, where the shorter operand's spectrum serves block after block of outputs.
    OverlapSave(Layout),
    /// The sum of the products with parts of the shorter operand, each of this length.
    Parts(usize, Box<Self>),

    // The five algorithms for periodic problems first fold the operands to the period.
    /// One FFT without padding, where `x^n − c` is a node of the FFT's tree.
    Unpadded(Cycle, Layout),
    /// The linear product from the window to its image one period on, folded.
    Folded(Cycle, Box<Self>),
    /// The window and its image, as two linear products.
    TwoWindows(Cycle, Box<[Self; 2]>),
    /// Two products of half the period, by `x^2n − 1 = (x^n − 1)(x^n + 1)`. They serve real values,
    /// whose FFT is negacyclic.
    Halves(Cycle, Box<[Self; 2]>),
    /// An FFT along each axis of an array.
    AcrossLines(Cycle),

    // Stencils and flat tiles serve problems that are not a single line. A `TiledProduct` runs
    // them.
    /// Direct sums over tiles of the caller's array.
    Stencil(Box<StencilTiles>),
    /// Tiles that are each laid flat and multiplied as a line.
    FlatTiles(Box<FlatTiles>),
}

impl Algorithm {
    pub fn method(&self) -> Method {
        match self {
            Self::Direct | Self::Dots | Self::Stencil(_) => Method::Direct,
            Self::FlatTiles(tiles) => tiles.line.method.unwrap_or(Method::Transform),
            Self::Karatsuba { .. } => Method::Karatsuba,
            Self::Fft(_) | Self::Overhang(..) | Self::Unpadded(..) | Self::AcrossLines(_) => {
                Method::Transform
            }
            Self::Parts(_, each) if each.method() == Method::Direct => Method::Direct,
            Self::OverlapSave(_) | Self::Parts(..) => Method::OverlapSave,
            Self::Folded(_, linear) => linear.method(),
            Self::TwoWindows(_, pair) => pair[0].method(),
            Self::Halves(_, pair) => pair[1].method(),
        }
    }

    /// Returns the greatest `size` of any of the algorithm's FFTs of one axis, or 0 if it has none.
    pub fn largest(&self, size: &impl Fn(Layout) -> usize) -> usize {
        match self {
            Self::Direct | Self::Dots | Self::Karatsuba { .. } | Self::AcrossLines(_) => 0,
            Self::Stencil(_) | Self::FlatTiles(_) => 0,
            Self::Fft(layout) | Self::OverlapSave(layout) | Self::Unpadded(_, layout) => {
                size(*layout)
            }
            Self::Overhang(layout, tail) => size(*layout).max(tail.largest(size)),
            Self::Parts(_, inner) | Self::Folded(_, inner) => inner.largest(size),
            Self::TwoWindows(_, pair) | Self::Halves(_, pair) => {
                pair[0].largest(size).max(pair[1].largest(size))
            }
        }
    }

    /// Whether the algorithm of a line only adds the terms of each output, and so cancels nothing.
    pub fn only_adds_terms(&self) -> bool {
        match self {
            Self::Direct | Self::Dots => true,
            Self::Parts(_, inner) | Self::Folded(_, inner) => inner.only_adds_terms(),
            Self::TwoWindows(_, pair) => pair.iter().all(Self::only_adds_terms),
            _ => false,
        }
    }

    /// Whether the algorithm of a line has a spectrum of the second operand that could be kept.
    pub fn has_spectrum(&self) -> bool {
        matches!(self, Self::AcrossLines(_)) || self.spectrum_len() > 0
    }

    /// Returns how many spectra of the second operand can be kept, and their cache lines. A transform across lines
    /// has the lines of its own matrix instead.
    pub fn kept_size<T>(&self) -> (usize, usize) {
        match self {
            Self::TwoWindows(_, pair) | Self::Halves(_, pair) => {
                let [first, second] = [pair[0].kept_size::<T>(), pair[1].kept_size::<T>()];
                (first.0 + second.0, first.1 + second.1)
            }
            _ => (1, lines_for::<T>(self.spectrum_len())),
        }
    }

    /// Returns the length of the longest spectrum, or 0 if there is no FFT.
    pub fn spectrum_len(&self) -> usize {
        self.largest(&Layout::len)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Direct => write!(f, "direct sums"),
            Self::Dots => write!(f, "direct sums, as dot products"),
            Self::Stencil(tiles) => tiles.fmt(f),
            Self::FlatTiles(tiles) => {
                let count: usize = tiles.cuts.iter().map(Cut::tiles).product();
                let steps: Vec<_> = tiles.cuts.iter().map(|cut| cut.step).collect();
                write!(f, "{count} × {steps:?} outputs")
            }
            Self::AcrossLines(_) => write!(f, "transforms across lines"),
            Self::Karatsuba { threshold } => write!(f, "Karatsuba down to {threshold} terms"),
            Self::Fft(Layout { size, eighths: ROWS, .. }) => write!(f, "one transform of {size}"),
            Self::Fft(layout) => {
                write!(f, "one transform of {}, truncated to {}", layout.size, layout.len())
            }
            Self::Overhang(layout, tail) => {
                write!(f, "one transform of {}, and the overhang by {tail}", layout.size)
            }
            Self::OverlapSave(layout) => write!(f, "overlap-save in blocks of {}", layout.size),
            Self::Parts(len, each) => write!(f, "a sum over parts of {len} terms, each by {each}"),
            Self::Unpadded(_, layout) => write!(f, "one transform of {}, unpadded", layout.size),
            Self::Folded(cycle, linear) => write!(f, "{linear}, folded to {}", cycle.period),
            Self::TwoWindows(_, pair) => {
                write!(f, "two windows, by {} and by {}", pair[0], pair[1])
            }
            Self::Halves(_, pair) => write!(f, "negacyclic halves, the first by {}", pair[1]),
        }
    }
}

/// An amount of scratch, in cache lines.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScratchLines {
    pub shared: usize,
    pub per_worker: usize,
}

impl ScratchLines {
    /// Returns how many of the threads get scratch of their own. The others still share each FFT.
    pub fn workers(self, threads: usize) -> usize {
        const BUDGET_LINES: usize = (64 << 20) / size_of::<CacheLine>();
        threads.min((BUDGET_LINES / self.per_worker.max(1)).max(2))
    }

    pub fn total(self, threads: usize) -> usize {
        self.shared.saturating_add(self.per_worker.saturating_mul(self.workers(threads)))
    }

    /// Returns enough scratch for either `a` or `b`, after `lines` are set aside.
    pub fn after(lines: usize, a: Self, b: Self) -> Self {
        Self { shared: lines + a.shared.max(b.shared), per_worker: a.per_worker.max(b.per_worker) }
    }
}

/// Returns how many outputs a sum over parts of length `len` takes at a time.
pub fn parts_step(len: usize) -> usize {
    (8 * len).max(16 * CHUNK)
}

/// Returns how many outputs of an overlap-save block are dropped, and how many are kept. The
/// dropped ones include all that wrapping spoils.
pub fn block_steps(layout: Layout, taps: usize) -> (usize, usize) {
    // Whole cache lines keep every block as well aligned as the first.
    const LINE: usize = size_of::<CacheLine>() / size_of::<f32>();
    let unspoilt = layout.size - (taps - 1);
    let step = if unspoilt >= 16 * LINE { unspoilt - unspoilt % LINE } else { unspoilt };
    (layout.size - step, step)
}

/// Returns the cache lines for one spectrum, with a gap that keeps the next one off the same cache
/// sets.
pub fn spectrum_lines<T>(layout: Layout) -> usize {
    lines_for::<T>(layout.len()) + STAGGER_LINES
}

/// The gap, in cache lines, that keeps two spectra off the same cache sets.
pub const STAGGER_LINES: usize = 18;
