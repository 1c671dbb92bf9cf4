//! Short kernels on channels of floats, which a stencil sums as the rows of an array. That needs no plan, takes
//! any number of frames, and can read the caller's input where it lies.

use super::faint::{Channels, looks_faint};
use super::mixers::Kernel;
use crate::Result;
use crate::kernels::copy::Side;
use crate::kernels::stencil::{Block, Stencil};
use crate::plan::CostModel;
use crate::support::{Slice, SliceMut, Values, collected};

pub struct Rows {
    stencil: Box<dyn Stencil>,
    costs: CostModel,
    channels: usize,
    /// One kernel for all the channels, or one for each.
    kernels: Values,
    /// For each tap, where its input lies from the latest; and then the same for the next channel.
    offsets: Vec<usize>,
}

impl Rows {
    /// Returns `None` unless the kernel is of fast floats, and mixes no channels.
    pub fn new(kernel: Kernel<'_>) -> Result<Option<Self>> {
        let Kernel { kind, values, shape: [_, 1, 1, taps], groups, .. } = kernel else {
            return Ok(None);
        };
        let backend = kernel.backend;
        let Some(stencil) = kind.float_stencil(backend) else { return Ok(None) };
        let costs = CostModel::of(kind.facts(backend).line_profile);
        let offsets = collected((0..2 * taps).map(|tap| (tap % taps).wrapping_neg()))?;
        Ok(Some(Self {
            stencil,
            costs,
            channels: groups,
            kernels: Values::copy_of(values)?,
            offsets,
        }))
    }

    /// How many frames before an output reach it.
    pub fn last_tap(&self) -> usize {
        self.offsets.len() / 2 - 1
    }

    /// The cost of each of so many frames of one channel.
    pub fn cost(&self, frames: usize) -> f64 {
        /// A row with a kernel of its own shares no broadcast of a tap with the next.
        const ALONE: f64 = 1.2;
        /// The stencil sums so many vectors of a row at a time.
        const ABREAST: usize = 3;
        let taps = self.last_tap() + 1;
        let slowdown =
            if self.kernels.slice().len() == taps && self.channels > 1 { 1.0 } else { ALONE };
        let width = self.costs.profile.width;
        let summed = if frames > width { frames.next_multiple_of(ABREAST * width) } else { frames };
        slowdown * self.costs.stencil(1.0, summed, taps, false) / frames as f64
    }

    /// Writes `len` outputs of each channel, from the earliest inputs that reach them. A row shorter than a
    /// vector reads a whole one. Returns false if the values need more care.
    pub fn run(
        &mut self,
        values: Slice<'_>,
        len: usize,
        mut out: SliceMut<'_>,
        pitches: [usize; 2],
    ) -> bool {
        let taps = self.last_tap() + 1;
        if looks_faint(
            values,
            Channels { count: self.channels, len: len + taps - 1, pitch: pitches[0] },
        ) {
            return false;
        }
        for tap in 0..taps {
            self.offsets[taps + tap] = self.offsets[tap].wrapping_add(pitches[0]);
        }
        let kernels = self.kernels.slice();
        let count = kernels.len() / taps;
        let rows =
            Side { len: self.channels / count, strides: pitches.map(|pitch| pitch as isize) };
        (0..count).all(|kernel| {
            self.stencil.sums(&mut Block {
                values: values.cast(),
                out: out.reborrow().cast(),
                starts: [kernel * pitches[0] + taps - 1, kernel * pitches[1]],
                rows,
                len,
                taps: kernels.part(kernel * taps..(kernel + 1) * taps).cast(),
                offsets: &self.offsets,
            })
        })
    }
}
