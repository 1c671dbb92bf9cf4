//! A filter for input that arrives in pieces.
//!
//! The first taps, the head, meet each piece as it comes. A partition that begins at tap D needs no
//! input newer than D samples, so it can compute its next `B ≤ D` outputs at any moment. Partitions
//! therefore grow with D, and run at different moments.

use std::fmt;

use super::convolution::Convolution;
use super::plan::Prepared;
use crate::numbers::Add;
use crate::support::{check_len, check_limit, element, filled};
use crate::{Element, Error, Numbers, Result, Window};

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
/// and the [`tail`](Self::tail) are the linear convolution of the kernel with all the input, taken
/// as preceded and followed by zeros; so a tap that is not finite spoils every output.
///
/// With [`Float`](crate::Float), a long kernel is cut into partitions of growing size whose work is
/// spread over time, and [`process_into`](Self::process_into) neither allocates nor locks while
/// the input is finite. With other numbers, each piece meets the whole kernel.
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
    taps: usize,
    /// For pieces of decreasing lengths, the last of them 1.
    head: Vec<Partition<T, O>>,
    later: Vec<Partition<T, O>>,
    /// The latest inputs, twice over, so that any run of them is a slice.
    history: Vec<T>,
    /// What the later partitions add to the coming outputs; a ring.
    pending: Vec<O>,
    block: Vec<O>,
    /// Inputs taken since the last reset.
    now: u64,
    add: Option<Add<O>>,
    zeros: fn(usize) -> Result<Vec<O>>,
}

/// Some taps, and a plan for a block of their outputs.
struct Partition<T, O> {
    plan: Prepared<T, O>,
    first_tap: usize,
    taps: usize,
    block: usize,
    /// It runs when the time, modulo `block`, is this.
    phase: usize,
}

impl<T: Element, O: Element> Partition<T, O> {
    fn new(
        convolution: &Convolution<T, O>,
        kernel: &[T],
        first_tap: usize,
        block: usize,
    ) -> Result<Self> {
        let inputs = block + kernel.len() - 1;
        let mut plan = convolution.prepare(inputs, kernel)?;
        // The first run transforms the taps.
        plan.run(&filled(inputs)?)?;
        Ok(Self { plan, first_tap, taps: kernel.len(), block, phase: 0 })
    }

    /// Computes the outputs from `time` on.
    fn run(&mut self, history: &[T], time: u64, out: &mut [O]) -> Result<()> {
        let period = history.len() / 2;
        let oldest = (time % period as u64) as usize + period - (self.first_tap + self.taps - 1);
        self.plan.run_into(&history[oldest % period..][..self.block + self.taps - 1], out)
    }
}

impl<T: Element, O: Element> Stream<T, O> {
    /// A filter with these taps.
    ///
    /// # Errors
    /// The kernel is empty or too long, the modulus does not suit it, or memory cannot be had.
    pub fn new(numbers: impl Numbers<T, Output = O>, kernel: &[T]) -> Result<Self> {
        check_limit(kernel.len())?;
        if kernel.is_empty() {
            return Err(Error::EmptyKernel);
        }
        let convolution = Convolution::new(numbers).window(Window::Valid);
        let (add, zeros) = (convolution.kind.add, convolution.kind.zeros);
        let is_partitioned = add.is_some() && kernel.len() > 2 * HEAD;
        let (head_taps, longest_piece) = if is_partitioned {
            (HEAD, HEAD)
        } else {
            (kernel.len(), kernel.len().next_power_of_two().max(LONGEST_PIECE))
        };
        let pieces = std::iter::successors(Some(longest_piece), |&piece| {
            (piece > 1).then(|| piece.div_ceil(PIECE_RATIO))
        });
        let head = pieces
            .map(|piece| Partition::new(&convolution, &kernel[..head_taps], 0, piece))
            .collect::<Result<_>>()?;

        let largest = LARGEST_TRANSFORM_BYTES / size_of::<T>();
        let (mut later, mut first_tap) = (Vec::new(), head_taps);
        while first_tap < kernel.len() {
            let block = (1 << first_tap.ilog2()).min(largest / 2);
            let taps = ((GROWTH * block).min(largest) - block + 1).min(kernel.len() - first_tap);
            let partition =
                Partition::new(&convolution, &kernel[first_tap..][..taps], first_tap, block)?;
            // The multiplier is odd, so the first `block / HEAD` phases all differ.
            later.push(Partition { phase: later.len() * 37 * HEAD % block, ..partition });
            first_tap += taps;
        }
        let block = later.last().map_or(0, |partition| partition.block);
        let history = filled(2 * (kernel.len() + longest_piece + 2 * block))?;
        let (pending, block) = (filled(block)?, filled(block)?);
        Ok(Self { taps: kernel.len(), head, later, history, pending, block, now: 0, add, zeros })
    }

    /// Takes the next inputs, and returns as many outputs.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn process(&mut self, input: &[T]) -> Result<Vec<O>> {
        let mut out = (self.zeros)(input.len())?;
        self.process_into(input, &mut out)?;
        Ok(out)
    }

    /// Like [`process`](Self::process), into as many values of the caller's.
    ///
    /// # Errors
    /// The lengths differ, an exact output does not fit, or memory cannot be had. After the last
    /// two, some of the input has been taken, and the stream needs a [`reset`](Self::reset).
    pub fn process_into(&mut self, input: &[T], out: &mut [O]) -> Result<()> {
        check_len("the output", input.len(), out.len())?;
        self.feed(Some(input), out)
    }

    /// How many outputs the tail has: one less than the kernel has taps.
    pub fn tail_len(&self) -> usize {
        self.taps - 1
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
        self.feed(None, out)?;
        self.reset();
        Ok(())
    }

    /// Forgets all input.
    pub fn reset(&mut self) {
        self.history.fill(T::default());
        self.pending.fill(O::default());
        self.now = 0;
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
    /// Memory cannot be had.
    pub fn history(&self) -> Result<Vec<T>> {
        // Pending outputs were computed up to a block ago. Dropping only whole blocks keeps each
        // partition in step, and so the same bits.
        let (block, period) = (self.block.len() as u64, self.history.len() / 2);
        let stale = self.now.saturating_sub(self.tail_len() as u64 + block);
        let first = stale - stale % block.max(1);
        element::cloned(
            &self.history[(first % period as u64) as usize..][..(self.now - first) as usize],
        )
    }

    /// Starts anew after these inputs, whose own outputs are not computed. Given the
    /// [`history`](Self::history) of a stream with the same kernel, it goes on as that one does.
    ///
    /// # Errors
    /// Memory cannot be had.
    pub fn resume(&mut self, history: &[T]) -> Result<()> {
        self.reset();
        for piece in history.chunks(HEAD) {
            if !self.later.is_empty() {
                self.run_due_partitions()?;
                self.take_pending(&mut [], piece.len());
            }
            self.remember(Some(piece), piece.len())?;
            self.now += piece.len() as u64;
        }
        Ok(())
    }

    /// With no input, takes zeros.
    fn feed(&mut self, input: Option<&[T]>, out: &mut [O]) -> Result<()> {
        let mut done = 0;
        while done < out.len() {
            let mut most = out.len() - done;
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
            self.remember(input.map(|input| &input[piece.clone()]), piece.len())?;
            let out = &mut out[piece.clone()];
            let status = self.head[fitting].run(&self.history, self.now, out);
            status.map_err(|error| error.renumbered(|index| done + index))?;
            self.take_pending(out, piece.len());
            (self.now, done) = (self.now + piece.len() as u64, piece.end);
        }
        Ok(())
    }

    /// Adds the next `len` pending outputs to as many as `out` has, and clears them.
    fn take_pending(&mut self, out: &mut [O], len: usize) {
        if let (Some(add), false) = (self.add, self.later.is_empty()) {
            let at = self.now as usize % self.pending.len();
            let pending = &mut self.pending[at..][..len];
            add(out, pending);
            pending.fill(O::default());
        }
    }

    fn remember(&mut self, input: Option<&[T]>, len: usize) -> Result<()> {
        let period = self.history.len() / 2;
        let at = (self.now % period as u64) as usize;
        let before_end = len.min(period - at);
        for (place, part) in [(at, 0..len), (at + period, 0..before_end), (0, before_end..len)] {
            let slots = &mut self.history[place..][..part.len()];
            match input {
                Some(input) => element::copy(&input[part], slots)?,
                None => slots.fill(T::default()),
            }
        }
        Ok(())
    }

    fn run_due_partitions(&mut self) -> Result<()> {
        let (now, Some(add)) = (self.now, self.add) else { return Ok(()) };
        let at = now as usize % self.pending.len();
        for partition in self
            .later
            .iter_mut()
            .filter(|partition| now as usize & (partition.block - 1) == partition.phase)
        {
            let block = &mut self.block[..partition.block];
            partition.run(&self.history, now, block)?;
            let (before_end, after) = block.split_at(block.len().min(self.pending.len() - at));
            add(&mut self.pending[at..], before_end);
            add(&mut self.pending, after);
        }
        Ok(())
    }
}

impl<T, O> fmt::Debug for Stream<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Stream({} taps in {} partitions)", self.taps, 1 + self.later.len())
    }
}
