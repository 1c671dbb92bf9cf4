//! Deals the strips or the bands of a matrix to threads. Either kind lies in many stretches of
//! memory, so a thread gets a list of slices.

use std::ops::Range;

use smallvec::SmallVec;

use crate::support::{CacheLine, threads};
use crate::{Error, Result};

/// Slices that are all cut at the same places. A list of up to eight takes no allocation.
pub struct Slices<'a, T> {
    list: SmallVec<[&'a mut [T]; 8]>,
    /// The number of values that each slice has for one unit of work. The last units may have fewer.
    unit_len: usize,
}

impl<'a, T> Slices<'a, T> {
    pub fn new(
        slices: impl ExactSizeIterator<Item = &'a mut [T]>,
        unit_len: usize,
    ) -> Result<Self> {
        let mut list = SmallVec::new();
        let bytes = slices.len() * size_of::<&[T]>();
        list.try_reserve_exact(slices.len()).map_err(|_| Error::OutOfMemory { bytes })?;
        list.extend(slices);
        Ok(Self { list, unit_len })
    }

    pub fn none() -> Self {
        Self { list: SmallVec::new(), unit_len: 0 }
    }

    /// Keeps so many units of each slice, and returns the rest.
    fn split_off(&mut self, units: usize) -> Result<Self> {
        let kept_len = units * self.unit_len;
        let rests = self.list.iter_mut().map(|slice| {
            let whole = std::mem::take(slice);
            let (kept, rest) = whole.split_at_mut(kept_len.min(whole.len()));
            *slice = kept;
            rest
        });
        Self::new(rests, self.unit_len)
    }
}

/// Some units of work. Each slice begins with the first of them.
pub struct Share<'a, 'b, T> {
    pub units: Range<usize>,
    pub arrays: &'a mut [&'b mut [CacheLine]],
    pub outputs: &'a mut [&'b mut [T]],
    /// The scratch of the thread that does this share.
    pub scratch: &'a mut [CacheLine],
}

/// Calls `work` once for each of the `workers`, with an equal part of the units and of the scratch.
/// Returns the sum of the energies that it gives.
pub fn deal<'b, T: Send>(
    units: Range<usize>,
    arrays: &mut Slices<'b, CacheLine>,
    outputs: &mut Slices<'b, T>,
    scratch: &mut [CacheLine],
    workers: usize,
    work: &(dyn Fn(Share<'_, '_, T>) -> f64 + Sync),
) -> Result<f64> {
    let workers = workers.min(units.len());
    if workers <= 1 {
        return Ok(work(Share {
            units,
            arrays: &mut arrays.list,
            outputs: &mut outputs.list,
            scratch,
        }));
    }
    let half = workers / 2;
    let kept = units.len() * half / workers;
    let middle = units.start + kept;
    let other_arrays = &mut arrays.split_off(kept)?;
    let other_outputs = &mut outputs.split_off(kept)?;
    let (scratch, other_scratch) = scratch.split_at_mut(scratch.len() / workers * half);
    let others = workers - half;
    threads::try_join(
        true,
        || deal(units.start..middle, arrays, outputs, scratch, half, work),
        || deal(middle..units.end, other_arrays, other_outputs, other_scratch, others, work),
    )
    .map(|[left, right]| left + right)
}
