//! Reduces every window of a block, axis by axis. Unlike a running sum this never subtracts: a result
//! holds the values of its own window alone.
//!
//! A plane is the part of a block that has one index on the first axis. The work goes by slabs of
//! planes, which stay in the cache.

use std::mem::swap;

use super::block::Block;
use crate::Result;
use crate::kernels::copy::{Patch, for_each_patch, row_major};
use crate::simd::vectorized;
use crate::support::{Pooled, Slice, SliceMut, reserved};

const SLAB_VALUES: usize = 2048;
/// The fewest values in a plane that is scanned. Smaller planes are too short for the vector loops
/// of a scan.
const LEAST_SCANNED: usize = 32;

/// The term that an input gives, and how terms combine.
#[derive(Clone, Copy)]
pub struct Reduction<T, C> {
    pub term: T,
    pub combine: C,
    pub identity: f64,
}

pub struct Windows<'a> {
    block: &'a Block,
    /// The scan that reduces the first axis, if the planes are large enough. Doubling reduces the
    /// other axes.
    scan: Option<Scan>,
    /// The number of planes of outputs in a slab.
    planes: usize,
    /// The number of further planes that a slab has before doubling.
    overlap: usize,
    /// Room for three slabs, each on whole cache lines.
    scratch: Pooled<f64>,
    /// The outputs of a whole slab.
    outputs: Pooled<f64>,
    /// The patches at which the outputs lie in a slab.
    places: Vec<Patch>,
}

impl<'a> Windows<'a> {
    pub fn new(block: &'a Block) -> Result<Self> {
        let plane = block.strides[0] as usize;
        let taps = block.taps[0];
        let scan = (plane >= LEAST_SCANNED).then(|| Scan::new(plane, taps)).transpose()?;
        let overlap = if scan.is_some() { 0 } else { taps - 1 };
        let planes = (SLAB_VALUES / plane).max(8 * overlap).clamp(1, block.outputs[0]);
        let scratch = Pooled::new(3 * ((planes + overlap) * plane).next_multiple_of(8))?;
        let shape = [&[planes], &block.outputs[1..]].concat();
        let outputs = Pooled::new(shape.iter().product())?;
        // A patch holds whole rows.
        let mut places = reserved(outputs.len() / shape[shape.len() - 1])?;
        for_each_patch(&shape, [&block.strides, &row_major(&shape)], [0, 0], &mut |patch| {
            places.push(*patch);
            Ok(())
        })?;
        Ok(Self { block, scan, planes, overlap, scratch, outputs, places })
    }

    /// Returns the number of outputs in each slab but the last.
    pub fn slab_len(&self) -> usize {
        self.outputs.len()
    }

    /// Returns the most roundings that a term of a sum goes through.
    pub fn roundings(&self) -> f64 {
        let (scanned, doubled) = self.block.taps.split_at(usize::from(self.scan.is_some()));
        let doubled = doubled.iter().map(|taps| 2 * taps.ilog2() as usize);
        doubled.chain(scanned.iter().copied()).sum::<usize>() as f64
    }

    /// Sets each output to the largest `term` in its window. No term may be NaN.
    pub fn largest(
        &mut self,
        inputs: &[f64],
        term: impl Fn(f64) -> f64 + Copy,
        out: &mut [f64],
    ) -> Result<()> {
        let combine = |a, b| if a > b { a } else { b };
        let reduction = Reduction { term, combine, identity: f64::NEG_INFINITY };
        for (index, slab) in out.chunks_mut(self.slab_len()).enumerate() {
            slab.copy_from_slice(&self.reduce(index, inputs, reduction)?[..slab.len()]);
        }
        Ok(())
    }

    /// Returns the outputs of a slab, of which those beyond the block mean nothing. Slabs must come
    /// in order, from 0.
    #[inline(always)]
    pub fn reduce(
        &mut self,
        index: usize,
        inputs: &[f64],
        reduction: Reduction<impl Fn(f64) -> f64 + Copy, impl Fn(f64, f64) -> f64 + Copy>,
    ) -> Result<&[f64]> {
        let Self { block, planes, overlap, ref mut scan, ref mut scratch, .. } = *self;
        let plane = block.strides[0] as usize;
        let first = index * planes;
        let pitch = scratch.len() / 3;
        let len = (planes.min(block.outputs[0] - first) + overlap) * plane;
        let (slab, rest) = scratch.split_at_mut(pitch);
        let (second, third) = rest.split_at_mut(pitch);
        let reduced = vectorized!(block.backend, move || {
            if let Some(scan) = scan {
                for (index, out) in (first..).zip(slab[..len].chunks_exact_mut(plane)) {
                    scan.next(index, &inputs[index * plane..], reduction, out);
                }
            } else {
                for (slot, &input) in slab[..len].iter_mut().zip(&inputs[first * plane..]) {
                    *slot = (reduction.term)(input);
                }
            }
            let mut slabs = [slab, second, third];
            let mut len = len;
            for axis in usize::from(scan.is_some())..block.taps.len() {
                let taps = block.taps[axis];
                let stride = block.strides[axis] as usize;
                double(&mut slabs, len, taps, stride, reduction.combine);
                len -= (taps - 1) * stride;
            }
            let [reduced, ..] = slabs;
            reduced
        });
        self.places.iter().try_for_each(|patch| {
            patch.copy(block.backend, Slice::of(reduced), SliceMut::of(&mut self.outputs))
        })?;
        Ok(&self.outputs)
    }
}

/// The method of van Herk, Gil and Werman: the planes are cut into segments as long as a window, which
/// is then a suffix of one segment and a prefix of the next.
struct Scan {
    /// The reduced suffixes of the current segment, from the whole segment to the empty suffix.
    suffixes: Pooled<f64>,
    prefix: Pooled<f64>,
}

impl Scan {
    fn new(plane: usize, taps: usize) -> Result<Self> {
        Ok(Self { suffixes: Pooled::new((taps + 1) * plane)?, prefix: Pooled::new(plane)? })
    }

    /// Reduces the windows that begin at plane `index`, where `inputs` begins too. The planes must
    /// come in order, from 0.
    #[inline(always)]
    fn next(
        &mut self,
        index: usize,
        inputs: &[f64],
        reduction: Reduction<impl Fn(f64) -> f64, impl Fn(f64, f64) -> f64>,
        out: &mut [f64],
    ) {
        let Reduction { term, combine, identity } = reduction;
        let plane = out.len();
        let last = self.suffixes.len() - 2 * out.len();
        let start = index * plane % (last + plane);
        if start > 0 {
            let parts = self.prefix.iter_mut().zip(&self.suffixes[start..]).zip(&inputs[last..]);
            for (slot, ((prefix, &suffix), &input)) in out.iter_mut().zip(parts) {
                *prefix = combine(*prefix, term(input));
                *slot = combine(suffix, *prefix);
            }
            return;
        }
        self.prefix.fill(identity);
        self.suffixes[last + plane..].fill(identity);
        for at in (0..=last / plane).rev().map(|index| index * plane) {
            let (longer, shorter) = self.suffixes[at..].split_at_mut(plane);
            for (slot, (&suffix, &input)) in
                longer.iter_mut().zip(shorter.iter().zip(&inputs[at..]))
            {
                *slot = combine(term(input), suffix);
            }
        }
        out.copy_from_slice(&self.suffixes[..plane]);
    }
}

/// Widens the `len` values of the first slab to windows of `taps` at this stride. Each step doubles the
/// width, and adds one to it where `taps` has a bit.
#[inline(always)]
fn double(
    [narrow, wide, wider]: &mut [&mut [f64]; 3],
    mut len: usize,
    taps: usize,
    stride: usize,
    combine: impl Fn(f64, f64) -> f64,
) {
    for bit in (0..taps.ilog2()).rev() {
        let width = taps >> (bit + 1);
        let is_odd = taps >> bit & 1 == 1;
        let halves = if width == 1 { &**narrow } else { &**wide };
        let shift = width * stride;
        len -= shift + usize::from(is_odd) * stride;
        let pairs = wider[..len].iter_mut().zip(halves.iter().zip(&halves[shift..]));
        if is_odd {
            for ((slot, (&low, &high)), &last) in pairs.zip(&narrow[2 * shift..]) {
                *slot = combine(combine(low, high), last);
            }
        } else {
            for (slot, (&low, &high)) in pairs {
                *slot = combine(low, high);
            }
        }
        swap(wide, wider);
    }
    if taps > 1 {
        swap(narrow, wide);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::{Axis, Role};
    use crate::{Backend, Convolution, Float};

    /// The length and the taps of each axis of the test cases: with and without a scan, in one slab
    /// and in several.
    const SHAPES: [&[[usize; 2]]; 7] = [
        &[[9000, 11]],
        &[[700, 600]],
        &[[900, 7], [9, 4]],
        &[[150, 32], [70, 8]],
        &[[150, 1], [70, 13]],
        &[[5, 5], [40, 40]],
        &[[30, 3], [20, 6], [10, 1]],
    ];

    #[test]
    fn each_window_holds_its_own_values() {
        let mut rng = fastrand::Rng::with_seed(5);
        let axis = |&[len, taps]: &[usize; 2]| Axis {
            lens: [len, taps],
            window: taps - 1..len,
            role: Role::Linear,
            up: 1,
            down: 1,
        };
        for (shape, backend) in SHAPES
            .iter()
            .flat_map(|shape| Backend::available().into_iter().map(move |backend| (shape, backend)))
        {
            let settings = Convolution::<f64>::new(Float).backend(backend);
            let block = Block::new(&Vec::from_iter(shape.iter().map(axis)), &settings.job).unwrap();
            let [inputs, taps, outputs] = block.lens();
            let inputs = Vec::from_iter((0..inputs).map(|_| f64::from(rng.i16(..))));
            let mut windows = Windows::new(&block).unwrap();
            let mut found = vec![0.0; outputs];
            let squares = Reduction { term: |x| x * x, combine: |a, b| a + b, identity: 0.0 };
            for (index, slab) in found.chunks_mut(windows.slab_len()).enumerate() {
                slab.copy_from_slice(
                    &windows.reduce(index, &inputs, squares).unwrap()[..slab.len()],
                );
            }
            let mut window = vec![0.0; taps];
            for (index, found) in found.into_iter().enumerate() {
                block.copy(&inputs, block.window_start(index), &block.taps, &mut window).unwrap();
                let sum: f64 = window.iter().map(|x| x * x).sum();
                assert_eq!(found, sum, "output {index} of {shape:?} on {backend}");
            }
        }
    }
}
