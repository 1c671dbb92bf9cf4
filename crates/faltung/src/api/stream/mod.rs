//! A filter for input that arrives in pieces.
//!
//! The first taps, the head, meet each piece as it comes. A partition that begins at tap D needs no
//! input newer than D samples, so it can compute its next `B ≤ D` outputs at any moment. Partitions
//! therefore grow with D, and run at different moments.

mod mixers;

use std::{fmt, ops::Range};

use super::convolution::Convolution;
use crate::numbers::Add;
use crate::plan::BoxedMixer;
use crate::simd::in_default_environment;
use crate::support::{check_len, check_limit, checkpoint, element, filled};
use crate::{Element, Error, Numbers, Result, Window};
use mixers::Kernel;

/// The taps of the head, for numbers whose results can be summed from partitions.
const HEAD: usize = 128;
/// A partition's transform is this many times its block, so the next can have such a longer block.
const GROWTH: usize = 4;
/// Bounds the longest pause: one transform of this size, there and back.
const LARGEST_TRANSFORM_BYTES: usize = 256 << 10;
/// The head has a plan for each power of this that a piece may be cut into.
const PIECE_RATIO: usize = 4;
/// The longest piece, where the head is the whole kernel and that is shorter.
const LONGEST_PIECE: usize = 2048;

/// A filter that takes input in pieces of any size, and gives as many outputs at once. The outputs
/// and the [`tail`](Self::tail) are the linear convolution of the kernel with all the input.
///
/// With [`Float`](crate::Float), a long kernel is cut into partitions of growing size whose work is
/// spread over time, and [`process_into`](Self::process_into) neither allocates nor locks while
/// the input is finite. With other numbers, each piece meets the whole kernel.
///
/// A stream [of several channels](Self::with_channels) takes and gives one channel after another
/// in each slice.
///
/// ```
/// use faltung::{Float, Stream};
///
/// let mut echo = Stream::new(Float, &[1.0, 0.0, 0.5])?;
/// assert_eq!(echo.process(&[2.0])?, [2.0]);
/// assert_eq!(echo.process(&[4.0, 0.0])?, [4.0, 1.0]);
/// assert_eq!(echo.tail()?, [2.0, 0.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Stream<T, O = T> {
    outputs: usize,
    inputs: usize,
    taps: usize,
    /// For pieces of decreasing lengths, the last of them 1.
    head: Vec<Partition<T, O>>,
    later: Vec<Partition<T, O>>,
    /// The latest `period` inputs of each channel, twice over, so that any run of them is a slice.
    history: Vec<T>,
    period: usize,
    /// What the later partitions add to the coming outputs: a ring of `ring` for each channel.
    pending: Vec<O>,
    ring: usize,
    /// A partition's outputs, as far apart as those rings.
    block: Vec<O>,
    /// Inputs taken since the last reset.
    now: u64,
    /// An error stopped it inside a piece, so its later outputs would be wrong.
    needs_reset: bool,
    add: Option<Add<O>>,
    zeros: fn(usize) -> Result<Vec<O>>,
}

/// Some taps, and the product for a block of their outputs.
struct Partition<T, O> {
    mixer: BoxedMixer<T, O>,
    last_tap: usize,
    block: usize,
    /// It runs when the time, modulo `block`, is this.
    phase: usize,
}

impl<T, O> Partition<T, O> {
    /// Computes the outputs from `time` on.
    fn run(
        &mut self,
        (history, period): (&[T], usize),
        time: u64,
        out: (&mut [O], usize),
    ) -> Result<()> {
        let oldest = (time % period as u64) as usize + period - self.last_tap;
        self.mixer.run((&history[oldest % period..], 2 * period), out)
    }
}

type MixerOf<'a, T, O> = fn(&Kernel<'a, T, O>, Range<usize>, usize) -> Result<BoxedMixer<T, O>>;

impl<T: Element, O: Element> Stream<T, O> {
    /// A filter with these taps.
    ///
    /// # Errors
    /// The kernel is empty or too long, the modulus does not suit it, or memory cannot be had. A tap
    /// that is not finite is refused: it would meet the zeros that stand before and after the input.
    pub fn new(numbers: impl Numbers<T, Output = O>, kernel: &[T]) -> Result<Self> {
        in_default_environment(|| Self::planned(numbers, kernel, [1, 1], Kernel::single))
    }

    /// A filter from some channels to others. The kernel has the shape (outputs, inputs, taps), with
    /// the taps adjacent, and each output is the sum of every input's convolution with its kernel.
    /// With [`Float`](crate::Float), each input and each output is transformed once.
    ///
    /// ```
    /// use faltung::{Float, Stream};
    ///
    /// // The left output is the left input, and the right one adds an echo of it to the right input.
    /// let kernel = [[[1.0, 0.0], [0.0, 0.0]], [[0.0, 0.5], [1.0, 0.0]]];
    /// let mut stereo = Stream::with_channels(Float, kernel.as_flattened().as_flattened(), 2, 2)?;
    /// assert_eq!(stereo.process(&[2.0, 4.0, 10.0, 20.0])?, [2.0, 4.0, 10.0, 21.0]);
    /// assert_eq!(stereo.tail()?, [0.0, 2.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`new`](Self::new), or the kernel's length is no multiple of `outputs·inputs`.
    pub fn with_channels(
        numbers: impl Numbers<T, Output = O>,
        kernel: &[T],
        outputs: usize,
        inputs: usize,
    ) -> Result<Self> {
        let mixer = if [outputs, inputs] == [1, 1] { Kernel::single } else { Kernel::mixed };
        in_default_environment(|| Self::planned(numbers, kernel, [outputs, inputs], mixer))
    }

    fn planned<'a>(
        numbers: impl Numbers<T, Output = O>,
        values: &'a [T],
        [outputs, inputs]: [usize; 2],
        mixer: MixerOf<'a, T, O>,
    ) -> Result<Self> {
        check_limit(values.len())?;
        if values.is_empty() || outputs == 0 || inputs == 0 {
            return Err(Error::EmptyKernel);
        } else if !values.iter().all(T::is_finite_number) {
            return Err(Error::InvalidKernel(
                "the kernel has a tap that is not finite, which would spoil every output of a stream",
            ));
        }
        let taps = frames("the kernel", values, outputs.saturating_mul(inputs))?;
        let convolution = Convolution::new(numbers).window(Window::Valid);
        let (add, zeros) = (convolution.kind.add, convolution.kind.zeros);
        let kernel = Kernel { convolution, values, shape: [outputs, inputs, taps] };
        let partition = |taps: Range<usize>, block, phase| {
            Ok(Partition {
                last_tap: taps.end - 1,
                mixer: mixer(&kernel, taps, block)?,
                block,
                phase,
            })
        };
        let (head_taps, longest_piece) = if add.is_some() && taps > 2 * HEAD {
            (HEAD, HEAD)
        } else {
            (taps, taps.next_power_of_two().max(LONGEST_PIECE))
        };
        let pieces = std::iter::successors(Some(longest_piece), |&piece| {
            (piece > 1).then(|| piece.div_ceil(PIECE_RATIO))
        });
        let head = pieces.map(|piece| partition(0..head_taps, piece, 0)).collect::<Result<_>>()?;

        let largest = LARGEST_TRANSFORM_BYTES / size_of::<T>();
        let (mut later, mut first_tap) = (Vec::new(), head_taps);
        while first_tap < taps {
            let block = (1 << first_tap.ilog2()).min(largest / 2);
            let end = taps.min(first_tap + (GROWTH * block).min(largest) - block + 1);
            // The multiplier is odd, so the first `block / HEAD` phases all differ.
            later.push(partition(first_tap..end, block, later.len() * 37 * HEAD % block)?);
            first_tap = end;
        }
        let ring = later.last().map_or(0, |partition| partition.block);
        let period = taps + longest_piece + 2 * ring;
        let history = filled(inputs.saturating_mul(2 * period))?;
        let (pending, block) = (filled(outputs * ring)?, filled(outputs * ring)?);
        Ok(Self {
            outputs,
            inputs,
            taps,
            head,
            later,
            history,
            period,
            pending,
            ring,
            block,
            now: 0,
            needs_reset: false,
            add,
            zeros,
        })
    }

    /// Takes the next inputs of each channel, and returns as many outputs of each.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn process(&mut self, input: &[T]) -> Result<Vec<O>> {
        let mut out = (self.zeros)(self.outputs.saturating_mul(input.len() / self.inputs))?;
        self.process_into(input, &mut out)?;
        Ok(out)
    }

    /// Like [`process`](Self::process), into as many values of the caller's.
    ///
    /// # Errors
    /// The lengths do not agree, an exact output does not fit, or memory cannot be had. After the last
    /// two, some of the input has been taken, so the stream returns [`Error::NeedsReset`] until its
    /// [`reset`](Self::reset).
    pub fn process_into(&mut self, input: &[T], out: &mut [O]) -> Result<()> {
        let frames = frames("the input", input, self.inputs)?;
        check_len("the output", frames.saturating_mul(self.outputs), out.len())?;
        self.advance(|stream| stream.feed(Some(input), frames, out))
    }

    /// How many outputs the tail has: in each channel, one less than the kernel has taps.
    pub fn tail_len(&self) -> usize {
        self.outputs * (self.taps - 1)
    }

    /// The outputs that follow the end of the input. The stream is then as new.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn tail(&mut self) -> Result<Vec<O>> {
        let mut out = (self.zeros)(self.tail_len())?;
        self.tail_into(&mut out)?;
        Ok(out)
    }

    /// Like [`tail`](Self::tail), into [`tail_len`](Self::tail_len) values of the caller's.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn tail_into(&mut self, out: &mut [O]) -> Result<()> {
        check_len("the output", self.tail_len(), out.len())?;
        self.advance(|stream| stream.feed(None, stream.taps - 1, out))?;
        self.reset();
        Ok(())
    }

    /// Forgets all input.
    pub fn reset(&mut self) {
        self.history.fill(T::default());
        self.pending.fill(O::default());
        self.now = 0;
        self.needs_reset = false;
    }

    /// The latest inputs, oldest first: as many as [`resume`](Self::resume) needs.
    ///
    /// ```
    /// use faltung::{Float, Stream};
    ///
    /// let mut echo = Stream::new(Float, &[1.0, 0.0, 0.5])?;
    /// echo.process(&[8.0, 2.0, 4.0])?;
    /// let mut twin = Stream::new(Float, &[1.0, 0.0, 0.5])?;
    /// twin.resume(&echo.history()?)?;
    /// assert_eq!(twin.tail()?, [1.0, 2.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// The stream needs a reset, or memory cannot be had.
    pub fn history(&self) -> Result<Vec<T>> {
        self.check_place()?;
        // Pending outputs were computed up to a block ago. Dropping only whole blocks keeps each
        // partition in step, and so the same bits.
        let stale = self.now.saturating_sub((self.taps - 1 + self.ring) as u64);
        let first = stale - stale % self.ring.max(1) as u64;
        let (at, frames) = ((first % self.period as u64) as usize, (self.now - first) as usize);
        let mut latest = filled(self.inputs * frames)?;
        for (slots, channel) in
            latest.chunks_mut(frames.max(1)).zip(self.history.chunks(2 * self.period))
        {
            element::copy(&channel[at..][..frames], slots)?;
        }
        Ok(latest)
    }

    /// Starts anew after these inputs, whose own outputs are not computed. Given the
    /// [`history`](Self::history) of a stream with the same kernel, it goes on as that one does.
    ///
    /// # Errors
    /// The channels cannot be of one length, or memory cannot be had.
    pub fn resume(&mut self, history: &[T]) -> Result<()> {
        let frames = frames("the history", history, self.inputs)?;
        self.reset();
        self.advance(|stream| stream.replay(history, frames))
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

    /// Takes inputs without computing their own outputs.
    fn replay(&mut self, history: &[T], frames: usize) -> Result<()> {
        for done in (0..frames).step_by(HEAD) {
            let len = HEAD.min(frames - done);
            if !self.later.is_empty() {
                self.run_due_partitions()?;
                self.take_pending((&mut [], 1), len);
            }
            self.remember(Some((&history[done..], frames)), len)?;
            self.now += len as u64;
        }
        Ok(())
    }

    /// With no input, takes zeros.
    fn feed(&mut self, input: Option<&[T]>, frames: usize, out: &mut [O]) -> Result<()> {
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
            let (len, out) = (self.head[fitting].block, &mut out[done..]);
            checkpoint(len * self.inputs * self.outputs)?;
            self.remember(input.map(|input| (&input[done..], frames)), len)?;
            let status =
                self.head[fitting].run((&self.history, self.period), self.now, (out, frames));
            status.map_err(|error| error.renumbered(|index| done + index))?;
            self.take_pending((out, frames), len);
            (self.now, done) = (self.now + len as u64, done + len);
        }
        Ok(())
    }

    /// Adds the next `len` pending outputs to the channels that `out` has, and clears them.
    fn take_pending(&mut self, (out, pitch): (&mut [O], usize), len: usize) {
        if let (Some(add), false) = (self.add, self.later.is_empty()) {
            let (at, mut channels) = (self.now as usize & (self.ring - 1), out.chunks_mut(pitch));
            for pending in self.pending.chunks_mut(self.ring).map(|ring| &mut ring[at..][..len]) {
                add(channels.next().unwrap_or_default(), pending);
                pending.fill(O::default());
            }
        }
    }

    fn remember(&mut self, input: Option<(&[T], usize)>, len: usize) -> Result<()> {
        let (period, at) = (self.period, (self.now % self.period as u64) as usize);
        let before_end = len.min(period - at);
        for (channel, history) in self.history.chunks_mut(2 * period).enumerate() {
            for (place, part) in [(at, 0..len), (at + period, 0..before_end), (0, before_end..len)]
            {
                let slots = &mut history[place..][..part.len()];
                match input {
                    Some((input, pitch)) => element::copy(&input[channel * pitch..][part], slots)?,
                    None => slots.fill(T::default()),
                }
            }
        }
        Ok(())
    }

    fn run_due_partitions(&mut self) -> Result<()> {
        let Self { now, ring, period, add: Some(add), .. } = *self else { return Ok(()) };
        let at = now as usize & (ring - 1);
        let is_due = |partition: &&mut Partition<T, O>| {
            now as usize & (partition.block - 1) == partition.phase
        };
        for partition in self.later.iter_mut().filter(is_due) {
            partition.run((&self.history, period), now, (&mut self.block, ring))?;
            for (pending, block) in self.pending.chunks_mut(ring).zip(self.block.chunks(ring)) {
                let (before_end, after) =
                    block[..partition.block].split_at(partition.block.min(ring - at));
                add(&mut pending[at..], before_end);
                add(pending, after);
            }
        }
        Ok(())
    }
}

/// How many values each channel has.
fn frames<T>(what: &'static str, values: &[T], channels: usize) -> Result<usize> {
    let frames = values.len().div_ceil(channels);
    check_len(what, frames * channels, values.len()).map(|()| frames)
}

impl<T, O> fmt::Debug for Stream<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Stream({} taps in {} partitions)", self.taps, 1 + self.later.len())
    }
}
