//! A window of equal taps that slides down some rows.
//!
//! The middles of its windows are sums of the totals of whole groups. Those are windows again, over
//! an eighth as many rows, so a sum of k values has a depth of O(log k) and costs O(1).

use super::summing::{Bounds, Summing, Tap};
use crate::Result;
use crate::arith::combination::Weight;
use crate::kernels::strip::{Source, Strip, Target};
use crate::kernels::terms::{Sums, TermBlock, Terms};
use crate::kernels::windows::{GROUP, Shares, WindowBlock};

/// Up to so many rows, a window is summed term by term.
pub const MOST_DIRECT_ROWS: usize = 12;

pub struct Slide {
    /// The number of rows in a window, which is more than `MOST_DIRECT_ROWS`.
    taps: usize,
    /// The number of whole groups in the middle of a window.
    groups: usize,
    /// The distance between rows in scratch, and the bytes of a value.
    pitch: usize,
    value_bytes: usize,
    shares: Shares,
    /// What the sum of a group is multiplied by.
    total_scale: Weight,
    middle: Option<Middle>,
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
        summing: Summing,
        taps: usize,
        scale: f64,
        [pitch, value_bytes]: [usize; 2],
    ) -> Result<Self> {
        // A short middle would save less than its totals cost.
        let groups = if taps > 3 * GROUP { (taps - 1) / GROUP - 1 } else { 0 };
        let lead = taps - GROUP * (groups + 1);
        let share = |rows: usize, of: usize| summing.weight(rows as f64 / of as f64);
        let shares = Shares {
            lead: (1..=lead).map(|row| share(1, GROUP * groups + row)).collect(),
            entering: std::array::from_fn(|row| share(1, taps - GROUP + row)),
            leaving: std::array::from_fn(|row| share(1, GROUP - row)),
            own: std::array::from_fn(|row| share(GROUP - row, taps)),
            scale: summing.weight(scale),
        };
        let middle = match groups {
            0 => None,
            1..=MOST_DIRECT_ROWS => {
                let taps = equal_taps(summing, groups, pitch);
                Some(Middle::Direct(summing.terms(taps, [Bounds::UNKNOWN; 2])?.0))
            }
            _ => {
                let inner = Self::new(summing, groups, 1.0, [pitch, value_bytes])?;
                Some(Middle::Slide(Box::new(inner)))
            }
        };
        let total_scale = share(1, if summing.normalises() { GROUP } else { 1 });
        Ok(Self { taps, groups, pitch, value_bytes, shares, total_scale, middle })
    }

    /// The most additions that a value goes through.
    pub fn depth(&self) -> usize {
        let middle = match &self.middle {
            None => 0,
            Some(Middle::Direct(_)) => self.groups.div_ceil(2) + 1,
            Some(Middle::Slide(inner)) => inner.depth(),
        };
        GROUP.ilog2() as usize + middle + self.shares.lead.len() + GROUP
    }

    /// The rows that so many outputs read as they enter the windows, from the first output's own.
    pub fn entering(&self, outputs: usize) -> std::ops::Range<usize> {
        GROUP * (self.groups + 1)..outputs + self.taps - 1
    }

    /// How many groups of rows, after the first, lie in the middles of so many outputs.
    pub fn totals(&self, outputs: usize) -> usize {
        if self.groups == 0 { 0 } else { outputs.div_ceil(GROUP) + self.groups - 1 }
    }

    /// The bytes of scratch for so many outputs. It begins with the totals.
    pub fn scratch_bytes(&self, outputs: usize) -> usize {
        let middles = outputs.div_ceil(GROUP);
        let own = (self.totals(outputs) + middles).saturating_mul(self.pitch * self.value_bytes);
        match &self.middle {
            None => 0,
            Some(Middle::Direct(_)) => own,
            Some(Middle::Slide(inner)) => own.saturating_add(inner.scratch_bytes(middles)),
        }
    }

    /// Totals so many groups of rows of this length, into the scratch from the index `start` on.
    pub fn total(
        &self,
        sums: &dyn Sums,
        source: Source<'_>,
        (scratch, start): (&mut [u8], usize),
        shape: [usize; 2],
    ) {
        let out = Strip { values: scratch, start, stride: self.pitch as isize };
        sums.totals(source, out, shape, self.total_scale);
    }

    /// Sums the totals in the scratch to the middles of so many rows of outputs of this length.
    pub fn middles<'a>(
        &self,
        sums: &dyn Sums,
        scratch: &'a mut [u8],
        [outputs, len]: [usize; 2],
    ) -> Option<Source<'a>> {
        let middle = self.middle.as_ref()?;
        let rows = outputs.div_ceil(GROUP);
        let stride = self.pitch as isize;
        let row_bytes = self.pitch * self.value_bytes;
        let (totals, rest) = scratch.split_at_mut(self.totals(outputs) * row_bytes);
        let (middles, rest) = rest.split_at_mut(rows * row_bytes);
        let source = Strip { values: &*totals, start: 0, stride };
        let out = Strip { values: &mut *middles, start: 0, stride };
        match middle {
            Middle::Slide(inner) => inner.run(sums, source, out, [rows, len], rest),
            Middle::Direct(terms) => {
                // Rows with no gaps between them are one long row.
                let [rows, len] = if len == self.pitch { [1, rows * len] } else { [rows, len] };
                sums.terms(terms, TermBlock { sources: [source; 2], out, rows, len, width: len })
            }
        };
        Some(Strip { values: middles, start: 0, stride })
    }

    /// Computes rows of outputs from the rows that leave and enter their windows, and their middles.
    pub fn windows(
        &self,
        sums: &dyn Sums,
        [leaving, entering]: [Source<'_>; 2],
        middles: Option<Source<'_>>,
        out: Target<'_>,
        [rows, len]: [usize; 2],
    ) -> bool {
        sums.windows(WindowBlock {
            leaving,
            entering,
            middles,
            out,
            rows,
            len,
            shares: &self.shares,
        })
    }

    /// Computes so many rows of outputs of this length, from rows that are all at hand. Returns false
    /// if the outputs are floats that are huge or not finite.
    pub fn run(
        &self,
        sums: &dyn Sums,
        source: Source<'_>,
        out: Target<'_>,
        [rows, len]: [usize; 2],
        scratch: &mut [u8],
    ) -> bool {
        self.total(sums, source.skip(GROUP), (scratch, 0), [self.totals(rows), len]);
        let middles = self.middles(sums, scratch, [rows, len]);
        let entering = source.skip(self.entering(rows).start);
        self.windows(sums, [source, entering], middles, out, [rows, len])
    }
}
