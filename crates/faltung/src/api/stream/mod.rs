//! A filter for input that arrives in pieces.

mod mixers;
mod partitions;

use std::{fmt, marker::PhantomData};

use crate::support::element::zeros;
use crate::support::{Slice, SliceMut};
use crate::{Element, Numbers, Result};
pub use partitions::DynStream;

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
    stream: DynStream,
    types: PhantomData<fn(T) -> O>,
}

impl<T: Element, O: Element> Stream<T, O> {
    /// A filter with these taps.
    ///
    /// # Errors
    /// The kernel is empty or too long, the modulus does not suit it, or memory cannot be had. A tap
    /// that is not finite is refused: it would meet the zeros that stand before and after the input.
    /// So are numbers that round to integers or saturate.
    pub fn new(numbers: impl Numbers<T, Output = O>, kernel: &[T]) -> Result<Self> {
        Self::with_channels(numbers, kernel, 1, 1)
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
        let stream = DynStream::new(numbers.kind(), Slice::of(kernel), outputs, inputs)?;
        Ok(Self { stream, types: PhantomData })
    }

    /// Takes the next inputs of each channel, and returns as many outputs of each.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn process(&mut self, input: &[T]) -> Result<Vec<O>> {
        let mut out = zeros(self.stream.output_len(input.len()))?;
        self.process_into(input, &mut out)?;
        Ok(out)
    }

    /// Like [`process`](Self::process), into as many values of the caller's.
    ///
    /// # Errors
    /// The lengths do not agree, an exact output does not fit, or memory cannot be had. After the last
    /// two, some of the input has been taken, so the stream returns [`Error::NeedsReset`](crate::Error::NeedsReset) until its
    /// [`reset`](Self::reset).
    pub fn process_into(&mut self, input: &[T], out: &mut [O]) -> Result<()> {
        self.stream.process(Slice::of(input), SliceMut::of(out))
    }

    /// How many outputs the tail has: in each channel, one less than the kernel has taps.
    pub fn tail_len(&self) -> usize {
        self.stream.tail_len()
    }

    /// The outputs that follow the end of the input. The stream is then as new.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn tail(&mut self) -> Result<Vec<O>> {
        let mut out = zeros(self.tail_len())?;
        self.tail_into(&mut out)?;
        Ok(out)
    }

    /// Like [`tail`](Self::tail), into [`tail_len`](Self::tail_len) values of the caller's.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn tail_into(&mut self, out: &mut [O]) -> Result<()> {
        self.stream.tail(SliceMut::of(out))
    }

    /// Forgets all input.
    pub fn reset(&mut self) {
        self.stream.reset();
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
        self.stream.history().map(T::restore_vec)
    }

    /// Starts anew after these inputs, whose own outputs are not computed. Given the
    /// [`history`](Self::history) of a stream with the same kernel, it goes on as that one does.
    ///
    /// # Errors
    /// The channels cannot be of one length, or memory cannot be had.
    pub fn resume(&mut self, history: &[T]) -> Result<()> {
        self.stream.resume(Slice::of(history))
    }
}

impl<T, O> fmt::Debug for Stream<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.stream.fmt(formatter)
    }
}
