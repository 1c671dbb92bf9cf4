//! One axis of a product, cut into tiles: which values a tile takes, and where it puts them.
//!
//! Operand 0 is the signal and operand 1 the kernel. Terms past the pitch spill into the next row
//! of the flat product, so the pitch is such that they land before the first output that is kept.
//!
//! A periodic signal is laid out as its periodic extension. That calls for sums, where an operand
//! is longer than the period, and for changes of sign. Neither is possible in every type of value,
//! so both are left to a wrap of the flat product: values go to layers, one flat period apart.

use std::ops::Range;

use crate::plan::trim;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Batch,
    Linear,
    Periodic(usize),
}

#[derive(Clone)]
pub struct Axis {
    pub lens: [usize; 2],
    /// On a periodic axis it may go round the period.
    pub window: Range<usize>,
    pub role: Role,
}

#[derive(Clone)]
pub struct Cut {
    pub lens: [usize; 2],
    period: Option<usize>,
    /// The index of each operand at position 0 of the first tile.
    origins: [i64; 2],
    /// Whether it advances from tile to tile.
    pub moves: [bool; 2],
    /// The positions that each operand takes.
    pub extents: [usize; 2],
    pub pitch: usize,
    /// The position of a tile's first output.
    pub first: usize,
    /// Outputs in a tile, and in all.
    pub step: usize,
    pub outputs: usize,
    /// The flat product must wrap this axis.
    pub wraps: bool,
}

/// Consecutive values of an operand, and the position they go to.
pub struct Run {
    pub from: usize,
    pub to: usize,
    pub len: usize,
    pub layer: usize,
    pub odd_turn: bool,
}

impl Axis {
    fn period(&self) -> Option<usize> {
        if let Role::Periodic(period) = self.role { Some(period) } else { None }
    }

    /// The parts of the operands that reach the window of a linear axis.
    fn reach(&self) -> [Range<usize>; 2] {
        trim(self.lens, &self.window).unwrap_or_default().parts
    }

    /// The positions that the kernel takes.
    pub fn taps(&self) -> usize {
        match self.role {
            Role::Batch => 1,
            Role::Linear => self.reach()[1].len(),
            Role::Periodic(period) => self.lens[1].min(period),
        }
    }

    /// Whether each output has a kernel of its own.
    pub fn varies_kernel(&self) -> bool {
        self.role == Role::Batch && self.lens[1] > 1
    }

    /// Tiles of `step` outputs, each with all the values that they need, padding included.
    pub fn overlapped(&self, step: usize) -> Cut {
        let (taps, is_batch) = (self.taps(), self.role == Role::Batch);
        let skipped = if self.role == Role::Linear { self.reach()[1].start } else { 0 };
        Cut {
            lens: self.lens,
            period: self.period(),
            origins: [self.window.start as i64 - (skipped + taps - 1) as i64, skipped as i64],
            moves: [!is_batch || self.lens[0] > 1, self.varies_kernel()],
            extents: [step + taps - 1, taps],
            pitch: step + taps - 1,
            first: taps - 1,
            step,
            outputs: self.window.len(),
            wraps: false,
        }
    }

    /// One tile, with the least padding.
    pub fn whole(&self, is_outermost: bool) -> Cut {
        let cut = self.overlapped(self.window.len());
        match self.role {
            Role::Linear => {
                let [a, b] = self.reach();
                let first = self.window.start - a.start - b.start;
                let pitch = (first + cut.step).max(a.len() + b.len() - 1 - first);
                let (origins, extents) = ([a.start as i64, b.start as i64], [a.len(), b.len()]);
                Cut { origins, extents, pitch, first, ..cut }
            }
            Role::Periodic(period) if is_outermost && cut.pitch > period => {
                let (origins, extents) = ([self.window.start as i64, 0], [period, self.taps()]);
                Cut { origins, extents, pitch: period, first: 0, wraps: true, ..cut }
            }
            _ => cut,
        }
    }
}

impl Cut {
    pub fn tiles(&self) -> usize {
        self.outputs.div_ceil(self.step)
    }

    pub fn layers(&self, operand: usize) -> usize {
        self.period.map_or(1, |period| self.lens[operand].div_ceil(period))
    }

    /// The indices of an operand that the positions of a tile stand for.
    fn span(&self, operand: usize, tile: usize) -> Range<i64> {
        let advance = if self.moves[operand] { tile * self.step } else { 0 };
        let origin = self.origins[operand] + advance as i64;
        origin..origin + self.extents[operand] as i64
    }

    /// Whether any value of an operand comes round the period.
    pub fn turns(&self, operand: usize) -> bool {
        let (start, end) = (self.span(operand, 0).start, self.span(operand, self.tiles() - 1).end);
        self.period.is_some_and(|n| self.lens[operand] > n || start < 0 || end > n as i64)
    }

    pub fn runs(&self, operand: usize, tile: usize) -> impl Iterator<Item = Run> {
        let (span, len) = (self.span(operand, tile), self.lens[operand]);
        let period = self.period.unwrap_or(len);
        let n = period as i64;
        let images = match self.period {
            Some(_) => span.start.div_euclid(n)..(span.end - 1).div_euclid(n) + 1,
            None => 0..1,
        };
        (0..self.layers(operand)).flat_map(move |layer| {
            let count = period.min(len - layer * period) as i64;
            images.clone().filter_map(move |image| {
                let (start, end) = (span.start.max(image * n), span.end.min(image * n + count));
                (start < end).then(|| Run {
                    from: layer * period + (start - image * n) as usize,
                    to: (start - span.start) as usize,
                    len: (end - start) as usize,
                    layer,
                    odd_turn: (layer as i64 + image) % 2 != 0,
                })
            })
        })
    }
}
