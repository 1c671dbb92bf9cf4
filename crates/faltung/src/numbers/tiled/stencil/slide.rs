//! A window of equal taps that slides down some rows.
//!
//! The middles of its windows are sums of the totals of whole groups. Those are windows again, over
//! a quarter as many rows, so a sum of k values has a depth of O(log k) and costs O(1).

use std::ops::Range;

use super::program::ByLayout;
use super::summing::{Bounds, Summing};
use super::terms::{Tap, sum_terms, terms_of};
use crate::arith::combination::Weight;
use crate::kernels::few_terms::ABREAST;
use crate::kernels::strip::{Source, Strip, Target};
use crate::kernels::terms::{Sums, Terms};
use crate::kernels::windows::{GROUP, WindowBlock};
use crate::support::CacheLine;
use crate::{Backend, Result};

/// Up to so many rows, a window is summed term by term.
pub const MOST_DIRECT_ROWS: usize = 9;

pub struct Slide {
    sums: ByLayout<Box<dyn Sums>>,
    /// The number of rows in a window, which is that of two groups at least.
    taps: usize,
    /// The number of whole groups in the middle of a window.
    groups: usize,
    /// The distance between rows in scratch, and the bytes of a value.
    pitch: usize,
    value_bytes: usize,
    /// What the sum of a window is multiplied by, and that of a group.
    scale: Weight,
    total_scale: Weight,
    middle: Middle,
}

/// How the totals of groups are summed to middles.
enum Middle {
    Direct(Terms),
    Slide(Box<Slide>),
}

/// The taps of a window of so many rows, `pitch` apart, that is a part of a longer one.
pub fn equal_taps(summing: Summing, rows: usize, pitch: usize) -> Vec<Tap> {
    let weight = if summing.normalises() { 1.0 / rows as f64 } else { 1.0 };
    (0..rows).map(|row| Tap { source: 0, offset: row * pitch, weight }).collect()
}

impl Slide {
    /// A window whose sums, or means, are multiplied by `scale`.
    pub fn new(
        (summing, backend): (Summing, Backend),
        taps: usize,
        scale: f64,
        [pitch, value_bytes]: [usize; 2],
    ) -> Result<Self> {
        let groups = taps / GROUP - 1;
        let divisor = |rows: usize| if summing.normalises() { rows as f64 } else { 1.0 };
        let middle = if groups <= MOST_DIRECT_ROWS {
            let taps = equal_taps(summing, groups, pitch);
            Middle::Direct(terms_of(summing, taps, [Bounds::UNKNOWN; 2])?.0)
        } else {
            Middle::Slide(Box::new(Self::new(
                (summing, backend),
                groups,
                1.0,
                [pitch, value_bytes],
            )?))
        };
        let scale = summing.weight(scale / divisor(taps));
        let total_scale = summing.weight(1.0 / divisor(GROUP));
        let sums = summing.kernels(backend);
        Ok(Self { sums, taps, groups, pitch, value_bytes, scale, total_scale, middle })
    }

    /// The most additions that a value goes through.
    pub fn depth(&self) -> usize {
        let middle = match &self.middle {
            Middle::Direct(_) => self.groups.div_ceil(2) + 1,
            Middle::Slide(inner) => inner.depth(),
        };
        GROUP.ilog2() as usize + middle + self.taps % GROUP + GROUP + 1
    }

    /// The rows that so many outputs read as they enter the windows, from the first output's own.
    pub fn entering(&self, outputs: usize) -> Range<usize> {
        GROUP * (self.groups + 1)..outputs + self.taps - 1
    }

    /// How many groups of rows, after the first, lie in the middles of so many outputs.
    pub fn totals(&self, outputs: usize) -> usize {
        outputs.div_ceil(GROUP) + self.groups - 1
    }

    /// The bytes of so many rows in scratch, and of one more, by which a very short row is lengthened.
    fn bytes(&self, rows: usize) -> usize {
        let lines = (rows + 1)
            .saturating_mul(self.pitch * self.value_bytes)
            .div_ceil(size_of::<CacheLine>());
        lines.saturating_mul(size_of::<CacheLine>())
    }

    /// The bytes of scratch for so many outputs. It begins with the totals.
    pub fn scratch_bytes(&self, outputs: usize) -> usize {
        let middles = outputs.div_ceil(GROUP);
        let inner = match &self.middle {
            Middle::Direct(_) => 0,
            Middle::Slide(inner) => inner.scratch_bytes(middles),
        };
        self.bytes(self.totals(outputs)).saturating_add(self.bytes(middles)).saturating_add(inner)
    }

    /// Totals so many groups of rows of this length, into the scratch from the index `start` on.
    pub fn total(
        &self,
        (source, is_callers): (Source<'_>, bool),
        (scratch, start): (&mut [u8], usize),
        shape: [usize; 2],
    ) {
        let out = Strip { values: scratch, start, stride: self.pitch as isize };
        self.sums[usize::from(is_callers)].totals(source, out, shape, self.total_scale);
    }

    /// Sums the totals in the scratch to the middles of so many rows of outputs of this length.
    pub fn middles<'a>(&self, scratch: &'a mut [u8], [outputs, len]: [usize; 2]) -> Source<'a> {
        let rows = outputs.div_ceil(GROUP);
        let stride = self.pitch as isize;
        let (totals, rest) = scratch.split_at_mut(self.bytes(self.totals(outputs)));
        let (middles, rest) = rest.split_at_mut(self.bytes(rows));
        let source = Strip { values: &*totals, start: 0, stride };
        let out = Strip { values: &mut *middles, start: 0, stride };
        match &self.middle {
            Middle::Slide(inner) => inner.run((source, false), out, [rows, len], rest),
            Middle::Direct(terms) => {
                // Rows with no gaps between them are one long row.
                let long_row =
                    (rows * len).max(ABREAST * len.min(size_of::<CacheLine>() / self.value_bytes));
                let [rows, len] = if len == self.pitch { [1, long_row] } else { [rows, len] };
                sum_terms(
                    (&*self.sums[0], terms),
                    [source; 2],
                    out,
                    [rows, len, len, self.value_bytes],
                )
            }
        };
        Strip { values: middles, start: 0, stride }
    }

    /// Computes rows of outputs from the rows that leave and enter their windows, and from their middles.
    pub fn windows(
        &self,
        ([leaving, entering], are_callers): ([Source<'_>; 2], bool),
        middles: Source<'_>,
        out: Target<'_>,
        [rows, len]: [usize; 2],
    ) -> bool {
        let block = WindowBlock {
            leaving,
            entering,
            middles,
            out,
            rows,
            len,
            lead: self.taps % GROUP,
            scale: self.scale,
        };
        self.sums[usize::from(are_callers)].windows(block)
    }

    /// Computes so many rows of outputs of this length, from rows that are all at hand. Returns false
    /// if the outputs are floats that are huge or not finite.
    pub fn run(
        &self,
        (source, is_callers): (Source<'_>, bool),
        out: Target<'_>,
        [rows, len]: [usize; 2],
        scratch: &mut [u8],
    ) -> bool {
        self.total((source.moved(GROUP, 0), is_callers), (scratch, 0), [self.totals(rows), len]);
        let middles = self.middles(scratch, [rows, len]);
        let entering = source.moved(self.entering(rows).start, 0);
        self.windows(([source, entering], is_callers), middles, out, [rows, len])
    }
}
