//! The outputs of one kernel in a stream that changes its rate.
//!
//! Direct sums in bands compute only the outputs that are kept. A long kernel, and correct rounding, go by a
//! [`Filter`] that has an output channel for each phase of the kernel, from which the kept outputs are picked.

use std::ops::Range;

use super::faint::{Channels, Faint};
use super::filter::Filter;
use super::format::StreamFormat;
use super::history::{History, WIDEST};
use super::mixers::Kernel;
use crate::kernels::copy::for_each_patch;
use crate::plan::{Frames, Operand, Polyphase};
use crate::support::{SliceMut, Values, checkpoint};
use crate::{Backend, Method, Result};

/// An output of a partitioned kernel costs about as much as so many taps of a direct sum.
const PARTITIONED_TAPS: usize = 512;
/// The most outputs of all the phases together that are computed at a time, unless one frame has more.
const MOST_PHASE_OUTPUTS: usize = 1 << 20;

/// The most inputs that a frame of bands reads before or after those that reach its outputs.
pub fn frame_slack(format: StreamFormat) -> usize {
    // A frame repeats its pattern only until it has eight vectors.
    let [outputs, inputs] = format.axis(1).pattern();
    inputs * if outputs >= 8 * WIDEST { 1 } else { WIDEST }
}

pub struct InBands {
    format: StreamFormat,
    frames: Frames,
    /// The number of inputs that reach an output.
    phase_len: usize,
    /// A filter for each kernel, in their order.
    filters: Vec<Box<dyn Polyphase>>,
    /// The outputs of one filter, from the start of a frame on.
    sums: Values,
    faint: Option<Faint>,
}

impl InBands {
    /// Returns `None` if another way is quicker. A piece has at most `most_outputs` in each channel.
    pub fn new(
        kernel: Kernel<'_>,
        format: StreamFormat,
        most_outputs: usize,
    ) -> Result<Option<Self>> {
        let Kernel { kind, values, shape: [.., taps], .. } = kernel;
        let axis = format.axis(taps);
        let phase_len = axis.phase_len(0);
        if !kind.is_fast_float() || phase_len > PARTITIONED_TAPS * format.down {
            return Ok(None);
        }
        let backend = kernel.backend;
        let profile = kind.facts(backend).line_profile;
        let Some(frames) = Frames::choose(&axis, 1.0, profile, Some(Method::Direct)) else {
            return Ok(None);
        };
        let filter =
            |first: usize| kind.polyphase(backend, frames, values.part(first..first + taps));
        let filters = (0..values.len()).step_by(taps).map(filter).collect::<Result<Option<_>>>()?;
        let mut sums = Values::zeros(kind.outputs, frames.outputs + most_outputs)?;
        sums.slice_mut().clear();
        let span = frames.span(frames.outputs + most_outputs);
        let faint =
            kernel.is_moderate.then(|| Faint::new(backend, kind.values, span)).transpose()?;
        Ok(filters.map(|filters| Self { format, frames, phase_len, filters, sums, faint }))
    }

    /// Writes these outputs of the stream, to channels that lie `pitch` apart.
    pub fn run(
        &mut self,
        history: &History,
        outputs: Range<u128>,
        mut out: SliceMut<'_>,
        pitch: usize,
    ) -> Result<()> {
        let StreamFormat { groups, inputs, .. } = self.format;
        let frames = self.frames;
        let count = (outputs.end - outputs.start) as usize;
        let frame = outputs.start / frames.outputs as u128;
        let skipped = (outputs.start - frame * frames.outputs as u128) as usize;
        // The frame begins at most at the end of the piece.
        let back = (u128::from(history.now) + history.piece as u128 - frame * frames.inputs as u128)
            as usize;
        let values = history.from(history.piece, back + self.phase_len - 1);
        let span = frames.span(skipped + count);
        for pair in 0..groups * self.format.outputs * inputs {
            checkpoint(count * self.phase_len / 8)?;
            let channel = pair / inputs;
            let first = (channel / self.format.outputs * inputs + pair % inputs) * history.pitch;
            let kernels = self.filters.len();
            let mut sums = self.sums.slice_mut();
            let filter = &mut self.filters[pair % kernels];
            let values = values.part(first..first + span);
            let channels = Channels { count: 1, len: span, pitch: span };
            if let Some(faint) = &mut self.faint
                && let Some((raised, shift)) = faint.raised(values, channels)
            {
                filter.run(raised, skipped, sums.part(0..skipped + count));
                faint.lower(sums.part(skipped..skipped + count), shift);
            } else {
                filter.run(values, skipped, sums.part(0..skipped + count));
            }
            let sums = self.sums.slice().part(skipped..skipped + count);
            let target = out.part(channel * pitch..channel * pitch + count);
            if pair % inputs == 0 { target.copy_from(sums)? } else { target.add(sums) }
        }
        Ok(())
    }
}

pub struct ByPhases {
    format: StreamFormat,
    backend: Backend,
    /// The phases that have one tap more, and the others. Each set has a filter.
    sets: Vec<(Range<usize>, Filter)>,
    /// The most frames that are filtered at a time.
    piece: usize,
    /// The outputs of one filter: those of each phase of each channel.
    sums: Values,
}

impl ByPhases {
    /// A piece has at most `longest` frames.
    pub fn new(kernel: Kernel<'_>, format: StreamFormat, longest: usize) -> Result<Self> {
        let Kernel { kind, values, shape: [kernels, outputs, inputs, taps], .. } = kernel;
        let up = format.up;
        let backend = kernel.backend;
        let channels = format.all_outputs().saturating_mul(up.min(taps));
        let piece = (MOST_PHASE_OUTPUTS / channels).clamp(1, longest);
        let mut sets = Vec::new();
        for phases in
            [0..taps % up, taps % up..up.min(taps)].into_iter().filter(|phases| !phases.is_empty())
        {
            let len = format.axis(taps).phase_len(phases.start);
            let shape = [kernels * outputs, phases.len(), inputs, len];
            let strides = [inputs * taps, 1, taps, up].map(|stride| stride as isize);
            let mut dealt = Values::default();
            Operand::new(values, phases.start, &shape, &strides)?.copy_to(
                backend,
                kind.values,
                &mut dealt,
            )?;
            let shape = [kernels, outputs * phases.len(), inputs, len];
            sets.push((
                phases,
                Filter::new(Kernel { values: dealt.slice(), shape, ..kernel }, piece)?,
            ));
        }
        let mut sums = Values::zeros(kind.outputs, channels.saturating_mul(piece))?;
        sums.slice_mut().clear();
        Ok(Self { format, backend, sets, piece, sums })
    }

    /// Forgets the outputs that were computed ahead.
    pub fn reset(&mut self) {
        self.sets.iter_mut().for_each(|(_, filter)| filter.reset());
    }

    /// Writes these outputs of the stream, to channels that lie `pitch` apart.
    pub fn run(
        &mut self,
        history: &History,
        outputs: Range<u128>,
        mut out: SliceMut<'_>,
        pitch: usize,
    ) -> Result<()> {
        let Self { format, backend, piece, .. } = *self;
        let StreamFormat { up, down, .. } = format;
        let [output_step, input_step] = format.axis(1).pattern();
        let count = (outputs.end - outputs.start) as usize;
        // The outputs whose phase has no tap stay zeros.
        for channel in 0..format.all_outputs() {
            out.part(channel * pitch..channel * pitch + count).clear();
        }
        for first in (0..history.piece).step_by(piece) {
            let frames = first..history.piece.min(first + piece);
            let time = |frame: usize| (u128::from(history.now) + frame as u128) * up as u128;
            let origin = time(first);
            let [start, end] = [origin, time(frames.end)]
                .map(|time| time.div_ceil(down as u128).clamp(outputs.start, outputs.end));
            for (phases, filter) in &mut self.sets {
                filter.run(history, frames.clone(), self.sums.slice_mut(), piece)?;
                for output in (start..end).take(output_step) {
                    let place = (output * down as u128 - origin) as u64;
                    let phase = (place % up as u64) as usize;
                    if !phases.contains(&phase) {
                        continue;
                    }
                    let shape =
                        [format.all_outputs(), ((end - output) as usize).div_ceil(output_step)];
                    let strides = [[phases.len() * piece, input_step], [pitch, output_step]]
                        .map(|strides| strides.map(|stride| stride as isize));
                    let from = (phase - phases.start) * piece + (place / up as u64) as usize;
                    let starts = [from, (output - outputs.start) as usize];
                    for_each_patch(&shape, [&strides[0], &strides[1]], starts, &mut |patch| {
                        patch.copy(backend, self.sums.slice(), out.reborrow())
                    })?;
                }
            }
        }
        Ok(())
    }
}
