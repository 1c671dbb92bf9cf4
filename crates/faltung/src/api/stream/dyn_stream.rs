//! A stream of values whose type is known only at run time: its history, and the kernels that fade into
//! each other.

#![allow(clippy::missing_errors_doc, reason = "the typed faces of these methods list their errors")]

use std::fmt;
use std::ops::Range;

use super::filter::{Filter, longest_block};
use super::format::{StreamFormat, frames};
use super::history::{History, WIDEST};
use super::kernel::{DynStreamKernel, piece_limits};
use super::rates::frame_slack;
use crate::arith::complex::Real;
use crate::numbers::Kind;
use crate::simd::in_default_environment;
use crate::support::{Slice, SliceMut, Values, check_len, checkpoint, pushed};
use crate::{Error, Result};

/// So many kernels may sound or wait to be given back before their list has to grow.
const RESERVED_KERNELS: usize = 8;

/// What [`Stream`](crate::Stream) does, for slices that have the types of its kind of number.
pub struct DynStream {
    kind: Kind,
    format: StreamFormat,
    /// The taps of the first kernel, which no later one exceeds.
    taps: usize,
    history: History,
    /// The most frames of a piece.
    longest: usize,
    /// The kernels, oldest first. Each fades in over the mix of those before it.
    kernels: Vec<(Box<DynStreamKernel>, Fade)>,
    /// The outputs of a kernel that is fading in.
    incoming: Values,
    /// Whether an error stopped the stream inside a piece, so that its later outputs would be wrong.
    needs_reset: bool,
}

/// A linear crossfade, in outputs of one channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fade {
    /// The number of outputs that are a mix.
    pub len: usize,
    /// How many of those have been given.
    pub done: usize,
}

impl Fade {
    fn is_over(self) -> bool {
        self.done >= self.len
    }

    /// Mixes the `new` outputs into the old ones. Each value has so many `parts`.
    fn mix<F: Real>(self, out: &mut [F], new: &[F], parts: usize) {
        let mixed = new.len().min((self.len - self.done).saturating_mul(parts));
        let step = 1.0 / (self.len as f64 + 1.0);
        for (index, (slot, &new)) in out[..mixed].iter_mut().zip(new).enumerate() {
            let done = self.done + (index >> (parts - 1));
            let weights = [self.len - done, done + 1].map(|steps| F::from_f64(steps as f64 * step));
            *slot = *slot * weights[0] + new * weights[1];
        }
        out[mixed..].copy_from_slice(&new[mixed..]);
    }
}

impl DynStream {
    /// A stream that starts with this kernel, and has its numbers and its format.
    pub fn new(kernel: Box<DynStreamKernel>) -> Result<Self> {
        let DynStreamKernel { kind, format, taps, .. } = *kernel;
        let phase_len = format.axis(taps).phase_len(0);
        let [longest, most_outputs] = piece_limits(kind, format, taps);
        let slack = if format.changes_rate() { frame_slack(format) + 1 } else { 0 };
        let kept = phase_len + 2 * longest_block(kind, phase_len) + slack;
        let ahead = longest + slack;
        let fading = if kind.is_fast_float() {
            format.all_outputs().saturating_mul(most_outputs)
        } else {
            0
        };
        let mut kernels = Vec::with_capacity(RESERVED_KERNELS);
        kernels.push((kernel, Fade::default()));
        let mut stream = Self {
            kind,
            format,
            taps,
            history: History::new(kind.values, format.all_inputs(), kept, ahead)?,
            longest,
            kernels,
            incoming: Values::zeros(kind.outputs, fading)?,
            needs_reset: false,
        };
        stream.incoming.slice_mut().clear();
        stream.reset();
        Ok(stream)
    }

    /// How many outputs of a channel follow from so many inputs. The last input's zeros may yet be the
    /// end of the signal, so outputs that only they give are held back.
    fn given_after(&self, inputs: u64) -> u128 {
        self.format.outputs_after(inputs, self.taps.min(self.format.up))
    }

    /// How many outputs each channel gives for its next `frames` inputs.
    pub fn output_frames(&self, frames: usize) -> usize {
        let now = self.history.now;
        let outputs = self.given_after(now.saturating_add(frames as u64)) - self.given_after(now);
        outputs.try_into().unwrap_or(usize::MAX)
    }

    /// How many outputs the next `input_len` inputs give.
    pub fn output_len(&self, input_len: usize) -> usize {
        self.format
            .all_outputs()
            .saturating_mul(self.output_frames(input_len / self.format.all_inputs()))
    }

    /// How many outputs each channel of the tail has.
    pub fn tail_frames(&self) -> usize {
        let now = self.history.now;
        (self.format.outputs_after(now, self.taps) - self.given_after(now)) as usize
    }

    /// How many outputs the tail has.
    pub fn tail_len(&self) -> usize {
        self.format.all_outputs() * self.tail_frames()
    }

    /// Forgets all input, and ends any fade.
    pub fn reset(&mut self) {
        self.history.reset();
        for (kernel, fade) in &mut self.kernels {
            kernel.reset();
            *fade = Fade::default();
        }
        self.needs_reset = false;
    }

    /// The place of the oldest kernel that still sounds.
    fn oldest(&self) -> usize {
        self.kernels.iter().rposition(|(_, fade)| fade.is_over()).unwrap_or(0)
    }

    /// The fades that are under way, oldest first. One more kernel than that sounds.
    pub fn fades(&self) -> impl Iterator<Item = Fade> {
        self.kernels[self.oldest() + 1..].iter().map(|(_, fade)| *fade)
    }

    /// Changes to this kernel, and gives back one that no longer sounds if there is any.
    pub fn swap_kernel(
        &mut self,
        mut kernel: Box<DynStreamKernel>,
        fade: Fade,
    ) -> Result<Option<Box<DynStreamKernel>>> {
        if kernel.kind != self.kind || kernel.format != self.format {
            return Err(Error::InvalidKernel(
                "the kernel was prepared for other numbers, channels or rates than the stream has",
            ));
        } else if kernel.taps > self.taps {
            return Err(Error::KernelTooLong { taps: kernel.taps, limit: self.taps });
        } else if !fade.is_over() && !self.kind.is_fast_float() {
            return Err(Error::UnsupportedChoice(
                "a fade would make the outputs inexact, so only a stream of fast floats has one",
            ));
        }
        kernel.reset();
        pushed(&mut self.kernels, (kernel, fade))?;
        Ok((self.oldest() > 0).then(|| self.kernels.remove(0).0))
    }

    /// The latest inputs of each channel, oldest first.
    pub fn history(&self) -> Result<Values> {
        self.check_place()?;
        let axis = self.format.axis(self.taps);
        let now = self.history.now;
        // Outputs were computed up to a block ago. Dropping only whole blocks keeps each partition in step, and
        // so gives the same bits. Dropping only whole patterns keeps the phase of a change of rate.
        let block = longest_block(self.kind, axis.phase_len(0));
        let (needed, step) = match self.format.changes_rate() {
            true => (axis.phase_len(0), axis.pattern()[1]),
            false => (self.taps - 1 + block / 2 * 2, block),
        };
        let stale = now.saturating_sub(needed as u64);
        self.history.latest((now - stale + stale % step as u64) as usize)
    }

    /// Takes the next inputs of each channel, and writes the outputs that they complete.
    pub fn process(&mut self, input: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
        let frames = frames("the input", input.len(), self.format.all_inputs())?;
        let outputs = self.output_frames(frames);
        check_len("the output", outputs.saturating_mul(self.format.all_outputs()), out.len())?;
        self.advance(|stream| stream.feed(Some(input), [frames, outputs], out))
    }

    /// Writes the outputs that follow the end of the input, and resets the stream.
    pub fn tail(&mut self, out: SliceMut<'_>) -> Result<()> {
        check_len("the output", self.tail_len(), out.len())?;
        let frames = [self.format.axis(self.taps).phase_len(0) - 1, self.tail_frames()];
        self.advance(|stream| stream.feed(None, frames, out))?;
        self.reset();
        Ok(())
    }

    /// Starts anew after these inputs, without computing their own outputs.
    pub fn resume(&mut self, history: Slice<'_>) -> Result<()> {
        let frames = frames("the history", history.len(), self.format.all_inputs())?;
        self.reset();
        self.advance(|stream| stream.history.skip(history, frames, frames))
    }

    fn check_place(&self) -> Result<()> {
        if self.needs_reset { Err(Error::NeedsReset) } else { Ok(()) }
    }

    /// Runs a step that takes input, and remembers whether it failed on the way.
    fn advance(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.check_place()?;
        let status = in_default_environment(|| step(self));
        self.needs_reset = status.is_err();
        status
    }

    /// Takes so many frames of the input, or of zeros if there is none, and writes so many of each output.
    fn feed(
        &mut self,
        input: Option<Slice<'_>>,
        [frames, pitch]: [usize; 2],
        mut out: SliceMut<'_>,
    ) -> Result<()> {
        let len = out.len();
        let first = self.given_after(self.history.now);
        let mut taken =
            input.map_or(Ok(0), |input| self.sum_in_place(input, frames, out.reborrow()))?;
        let mut given = taken;
        while taken < frames {
            let piece = taken..taken + self.next_piece(frames - taken);
            checkpoint(piece.len() * self.format.all_inputs())?;
            self.history.take(input, frames, piece.clone())?;
            let end = self.given_after(self.history.now + piece.len() as u64) - first;
            let end = pitch.min(end as usize);
            if end > given {
                let outputs = first + given as u128..first + end as u128;
                let status = self.filter(outputs, out.part(given..len), pitch);
                status.map_err(|error| error.renumbered(|index| given + index))?;
            }
            self.history.retire()?;
            taken = piece.end;
            given = end;
        }
        Ok(())
    }

    /// The filter of the latest kernel, if that sounds alone and at one rate.
    fn lone_filter(kernels: &mut [(Box<DynStreamKernel>, Fade)]) -> Option<&mut Filter> {
        kernels.last_mut().filter(|(_, fade)| fade.is_over())?.0.filter()
    }

    /// How many of so many frames the next piece takes.
    fn next_piece(&mut self, frames: usize) -> usize {
        if frames <= self.longest {
            return frames;
        }
        Self::lone_filter(&mut self.kernels)
            .map_or(self.longest, |filter| filter.best_piece(self.longest))
    }

    /// Sums a long input under a short kernel where it lies, so that only its ends go through the history. Returns
    /// how many frames it took: none if that does not pay, and not all if some values need more care.
    fn sum_in_place(
        &mut self,
        input: Slice<'_>,
        frames: usize,
        mut out: SliceMut<'_>,
    ) -> Result<usize> {
        /// Fewer frames than this, beyond the taps, are copied sooner than they are summed apart.
        const LEAST_FRAMES: usize = 128;
        /// The frames between two checkpoints.
        const STEP: usize = 1 << 14;
        let filter =
            Self::lone_filter(&mut self.kernels).filter(|_| frames >= LEAST_FRAMES + 4 * self.taps);
        let Some(rows) = filter.and_then(|filter| filter.rows_for(frames.min(self.longest))) else {
            return Ok(0);
        };
        let last_tap = rows.last_tap();
        // The outputs that need no history begin on a cache line, and are at least a vector.
        let mut taken = last_tap.next_multiple_of(WIDEST);
        self.history.take(Some(input), frames, 0..taken)?;
        let pitches = [self.history.pitch, frames];
        if taken > 0 && !rows.run(self.history.from(0, last_tap), taken, out.reborrow(), pitches) {
            return Ok(0);
        }
        let len = out.len();
        while taken < frames {
            let count = if frames - taken < 2 * STEP { frames - taken } else { STEP };
            checkpoint(count * self.format.groups)?;
            if !rows.run(
                input.part(taken - last_tap..input.len()),
                count,
                out.part(taken..len),
                [frames; 2],
            ) {
                break;
            }
            taken += count;
        }
        self.history.skip(input, frames, taken)?;
        Ok(taken)
    }

    /// Writes these outputs of the mix of the kernels, to channels that lie `pitch` apart.
    fn filter(&mut self, outputs: Range<u128>, mut out: SliceMut<'_>, pitch: usize) -> Result<()> {
        let count = (outputs.end - outputs.start) as usize;
        let oldest = self.oldest();
        self.kernels[oldest].0.run(&self.history, outputs.clone(), out.reborrow(), pitch)?;
        let parts = if self.kind.values.is_complex() { 2 } else { 1 };
        for (kernel, fade) in &mut self.kernels[oldest + 1..] {
            kernel.run(&self.history, outputs.clone(), self.incoming.slice_mut(), count)?;
            for channel in 0..self.format.all_outputs() {
                let new = self.incoming.slice().part(channel * count..(channel + 1) * count);
                let old = out.part(channel * pitch..channel * pitch + count);
                if self.kind.values.is_single() {
                    fade.mix::<f32>(old.cast(), new.cast(), parts);
                } else {
                    fade.mix::<f64>(old.cast(), new.cast(), parts);
                }
            }
            fade.done = fade.done.saturating_add(count);
        }
        Ok(())
    }
}

impl fmt::Debug for DynStream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Stream({} taps, {:?})", self.taps, self.format)
    }
}
