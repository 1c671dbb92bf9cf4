//! A stream of values whose type is known only at run time.
//!
//! The first taps, the head, meet each piece as it comes. A partition that begins at tap D needs no
//! input newer than D samples, so it can compute its next `B ≤ D` outputs at any moment. Partitions
//! therefore grow with D, and run at different moments.

#![allow(clippy::missing_errors_doc, reason = "the typed faces of these methods list their errors")]

use std::iter::successors;
use std::{fmt, ops::Range};

use super::mixers::Kernel;
use crate::numbers::Kind;
use crate::plan::Mixer;
use crate::simd::in_default_environment;
use crate::support::{Slice, SliceMut, Values, check_len, check_limit, checkpoint};
use crate::{Error, Result};

/// The taps of the head, for numbers whose results can be summed from partitions.
const HEAD: usize = 128;
/// A partition's transform is this many times its block, so the next can have such a longer block.
const GROWTH: usize = 4;
/// The longest pause is one transform of this size, there and back.
const LARGEST_TRANSFORM_BYTES: usize = 256 << 10;
/// The head has a plan for each power of this that a piece may be cut into.
const PIECE_RATIO: usize = 4;
/// The longest piece, where the head is the whole kernel and that is shorter.
const LONGEST_PIECE: usize = 2048;

/// What [`Stream`](crate::Stream) does, for slices that have the types of its kind of number.
pub struct DynStream {
    outputs: usize,
    inputs: usize,
    taps: usize,
    /// The head's products, for pieces of decreasing lengths. The last takes one frame.
    head: Vec<Partition>,
    later: Vec<Partition>,
    /// The latest `period` inputs of each channel, twice over, so that any run of them is a slice.
    history: Values,
    period: usize,
    /// What the later partitions add to the coming outputs: a ring of `ring` values for each channel.
    pending: Values,
    ring: usize,
    /// A partition's outputs, as far apart as those rings.
    block: Values,
    /// How many frames have been taken since the last reset.
    now: u64,
    /// Whether an error stopped the stream inside a piece, so that its later outputs would be wrong.
    needs_reset: bool,
}

/// Some taps, and the product for a block of their outputs.
struct Partition {
    mixer: Mixer,
    last_tap: usize,
    block: usize,
    /// The partition runs when the time, modulo `block`, is this.
    phase: usize,
}

impl Partition {
    fn new(kernel: Kernel<'_>, taps: Range<usize>, block: usize, phase: usize) -> Result<Self> {
        Ok(Self { last_tap: taps.end - 1, mixer: kernel.mixer(taps, block)?, block, phase })
    }

    /// Computes the outputs from `time` on, into channels that lie `pitch` apart.
    fn run(
        &mut self,
        history: &Values,
        period: usize,
        time: u64,
        out: SliceMut<'_>,
        pitch: usize,
    ) -> Result<()> {
        let now = (time % period as u64) as usize;
        let oldest = now.checked_sub(self.last_tap).unwrap_or_else(|| now + period - self.last_tap);
        let history = history.slice();
        (self.mixer)(history.part(oldest..history.len()), 2 * period, out, pitch)
    }
}

impl DynStream {
    /// A stream whose kernel has the shape (outputs, inputs, taps).
    pub(crate) fn new(
        kind: Kind,
        values: Slice<'_>,
        outputs: usize,
        inputs: usize,
    ) -> Result<Self> {
        check_limit(values.len())?;
        if !kind.is_plain() {
            return Err(Error::UnsupportedChoice(
                "a stream neither rounds to integers nor saturates",
            ));
        } else if values.is_empty() || outputs == 0 || inputs == 0 {
            return Err(Error::EmptyKernel);
        } else if !values.is_finite() {
            return Err(Error::InvalidKernel(
                "the kernel has a tap that is not finite, which would spoil every output of a stream",
            ));
        }
        let taps = frames("the kernel", values.len(), outputs.saturating_mul(inputs))?;
        in_default_environment(|| {
            Self::planned(Kernel {
                kind: kind.without_tolerance(),
                values,
                shape: [outputs, inputs, taps],
            })
        })
    }

    fn planned(kernel: Kernel<'_>) -> Result<Self> {
        let Kernel { kind, shape: [outputs, inputs, taps], .. } = kernel;
        let has_partitions = kind.is_fast_float() && taps > 2 * HEAD;
        let head_taps = if has_partitions { HEAD } else { taps };
        let longest_piece =
            if has_partitions { HEAD } else { taps.next_power_of_two().max(LONGEST_PIECE) };
        let pieces = successors(Some(longest_piece), |&piece| {
            (piece > 1).then(|| piece.div_ceil(PIECE_RATIO))
        });
        let head = pieces
            .map(|piece| Partition::new(kernel, 0..head_taps, piece, 0))
            .collect::<Result<_>>()?;

        let largest = LARGEST_TRANSFORM_BYTES / kind.values.size();
        let mut later = Vec::new();
        let mut first_tap = head_taps;
        while first_tap < taps {
            let block = (1 << first_tap.ilog2()).min(largest / 2);
            let end = taps.min(first_tap + (GROWTH * block).min(largest) - block + 1);
            // The multiplier is odd, so the first `block / HEAD` phases all differ.
            later.push(Partition::new(
                kernel,
                first_tap..end,
                block,
                later.len() * 37 * HEAD % block,
            )?);
            first_tap = end;
        }
        let ring = later.last().map_or(0, |partition| partition.block);
        let period = taps + longest_piece + 2 * ring;
        let mut stream = Self {
            outputs,
            inputs,
            taps,
            head,
            later,
            history: Values::zeros(kind.values, inputs.saturating_mul(2 * period))?,
            period,
            pending: Values::zeros(kind.outputs, outputs * ring)?,
            ring,
            block: Values::zeros(kind.outputs, outputs * ring)?,
            now: 0,
            needs_reset: false,
        };
        // Writing the zeros maps their pages now, and not in the middle of the signal.
        stream.block.slice_mut().clear();
        stream.reset();
        Ok(stream)
    }

    /// How many outputs so many inputs give.
    pub fn output_len(&self, input_len: usize) -> usize {
        self.outputs.saturating_mul(input_len / self.inputs)
    }

    /// How many outputs the tail has.
    pub fn tail_len(&self) -> usize {
        self.outputs * (self.taps - 1)
    }

    /// Forgets all input.
    pub fn reset(&mut self) {
        self.history.slice_mut().clear();
        self.pending.slice_mut().clear();
        self.now = 0;
        self.needs_reset = false;
    }

    /// The latest inputs of each channel, oldest first.
    ///
    /// # Errors
    /// The stream needs a reset, or memory cannot be had.
    pub fn history(&self) -> Result<Values> {
        self.check_place()?;
        // Pending outputs were computed up to a block ago. Dropping only whole blocks keeps each
        // partition in step, and so gives the same bits.
        let stale = self.now.saturating_sub((self.taps - 1 + self.ring) as u64);
        let first = stale - stale % self.ring.max(1) as u64;
        let frames = (self.now - first) as usize;
        let history = self.history.slice();
        let mut latest = Values::zeros(history.value_type(), self.inputs * frames)?;
        for channel in 0..self.inputs {
            let at = channel * 2 * self.period + (first % self.period as u64) as usize;
            latest
                .slice_mut()
                .part(channel * frames..(channel + 1) * frames)
                .copy_from(history.part(at..at + frames))?;
        }
        Ok(latest)
    }

    /// Takes the next inputs of each channel, and writes as many outputs of each.
    pub fn process(&mut self, input: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
        let frames = frames("the input", input.len(), self.inputs)?;
        check_len("the output", frames.saturating_mul(self.outputs), out.len())?;
        self.advance(|stream| stream.feed(Some(input), frames, out))
    }

    /// Writes the outputs that follow the end of the input, and resets the stream.
    pub fn tail(&mut self, out: SliceMut<'_>) -> Result<()> {
        check_len("the output", self.tail_len(), out.len())?;
        self.advance(|stream| stream.feed(None, stream.taps - 1, out))?;
        self.reset();
        Ok(())
    }

    /// Starts anew after these inputs, without computing their own outputs.
    pub fn resume(&mut self, history: Slice<'_>) -> Result<()> {
        let frames = frames("the history", history.len(), self.inputs)?;
        self.reset();
        self.advance(|stream| {
            for done in (0..frames).step_by(HEAD) {
                let piece = done..frames.min(done + HEAD);
                stream.run_due_partitions()?;
                stream.take_pending(None, piece.clone());
                stream.remember(Some(history), frames, piece.clone())?;
                stream.now += piece.len() as u64;
            }
            Ok(())
        })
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

    /// Takes so many frames of the input, or of zeros if there is none, and writes their outputs.
    fn feed(
        &mut self,
        input: Option<Slice<'_>>,
        frames: usize,
        mut out: SliceMut<'_>,
    ) -> Result<()> {
        let mut done = 0;
        while done < frames {
            let mut most = frames - done;
            if !self.later.is_empty() {
                let into_block = self.now as usize % HEAD;
                if into_block == 0 {
                    self.run_due_partitions()?;
                }
                most = most.min(HEAD - into_block);
            }
            let fitting =
                self.head.iter().position(|head| head.block <= most).expect("the last piece is 1");
            let piece = done..done + self.head[fitting].block;
            checkpoint(piece.len() * self.inputs * self.outputs)?;
            self.remember(input, frames, piece.clone())?;
            let rest = out.part(done..frames * self.outputs);
            let status = self.head[fitting].run(&self.history, self.period, self.now, rest, frames);
            status.map_err(|error| error.renumbered(|index| done + index))?;
            self.take_pending(Some((out.reborrow(), frames)), piece.clone());
            self.now += piece.len() as u64;
            done = piece.end;
        }
        Ok(())
    }

    /// Clears the pending outputs of a piece. First it adds them to any outputs that are given, with
    /// the distance between their channels.
    fn take_pending(&mut self, mut out: Option<(SliceMut<'_>, usize)>, piece: Range<usize>) {
        if self.later.is_empty() {
            return;
        }
        let mut rings = self.pending.slice_mut();
        for channel in 0..self.outputs {
            let at = channel * self.ring + (self.now as usize & (self.ring - 1));
            let pending = rings.part(at..at + piece.len());
            if let Some((out, pitch)) = &mut out {
                out.part(channel * *pitch + piece.start..channel * *pitch + piece.end)
                    .add(pending.as_slice());
            }
            pending.clear();
        }
    }

    /// Puts a piece of the input, whose channels lie `pitch` apart, in the history. With no input,
    /// it puts zeros there.
    fn remember(
        &mut self,
        input: Option<Slice<'_>>,
        pitch: usize,
        piece: Range<usize>,
    ) -> Result<()> {
        let period = self.period;
        let len = piece.len();
        let at = (self.now % period as u64) as usize;
        let before_end = len.min(period - at);
        let mut history = self.history.slice_mut();
        for channel in 0..self.inputs {
            let first = channel * pitch + piece.start;
            let copies = [(at, 0..len), (at + period, 0..before_end), (0, before_end..len)];
            for (place, part) in copies.into_iter().filter(|(_, part)| !part.is_empty()) {
                let place = channel * 2 * period + place;
                let slots = history.part(place..place + part.len());
                match input {
                    Some(input) => {
                        slots.copy_from(input.part(first + part.start..first + part.end))?
                    }
                    None => slots.clear(),
                }
            }
        }
        Ok(())
    }

    fn run_due_partitions(&mut self) -> Result<()> {
        let Self { now, ring, period, .. } = *self;
        let is_due =
            |partition: &&mut Partition| now as usize & (partition.block - 1) == partition.phase;
        for partition in self.later.iter_mut().filter(is_due) {
            partition.run(&self.history, period, now, self.block.slice_mut(), ring)?;
            let at = now as usize & (ring - 1);
            let before_end = partition.block.min(ring - at);
            let block = self.block.slice();
            let mut pending = self.pending.slice_mut();
            for first in (0..self.outputs).map(|channel| channel * ring) {
                pending.part(first + at..first + ring).add(block.part(first..first + before_end));
                pending
                    .part(first..first + ring)
                    .add(block.part(first + before_end..first + partition.block));
            }
        }
        Ok(())
    }
}

/// How many of `len` values each channel has.
fn frames(what: &'static str, len: usize, channels: usize) -> Result<usize> {
    let frames = len.div_ceil(channels);
    check_len(what, frames * channels, len).map(|()| frames)
}

impl fmt::Debug for DynStream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Stream({} taps in {} partitions)", self.taps, 1 + self.later.len())
    }
}
