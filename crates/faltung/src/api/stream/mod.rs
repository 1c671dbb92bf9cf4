//! A filter for input that arrives in pieces.

mod dyn_stream;
mod faint;
mod filter;
mod format;
mod history;
mod kernel;
mod mixers;
mod rates;
mod rows;
mod streaming;

use std::{fmt, marker::PhantomData};

use crate::support::element::zeros;
use crate::support::{Slice, SliceMut};
use crate::{Element, Numbers, Result};
pub use dyn_stream::{DynStream, Fade};
pub use format::StreamFormat;
pub use kernel::DynStreamKernel;
pub use streaming::{StreamKernel, Streaming};

/// A filter that takes input in pieces of any size, and gives as many outputs at once. The outputs
/// and the [`tail`](Self::tail) are the linear convolution of the kernel with all the input.
///
/// With [`Float`](crate::Float), a long kernel is cut into partitions of growing size whose work is
/// spread over time, and [`process_into`](Self::process_into) neither allocates nor locks while
/// the input is finite. With other numbers, each piece meets the whole kernel.
///
/// [`Streaming`] builds streams that have many channels or change the rate. A stream of several
/// channels takes and gives one channel after another in each slice.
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
    settings: Streaming<T, O>,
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
        Streaming::new(numbers).mixing(outputs, inputs).start(kernel)
    }

    /// The settings of this stream, which can [`prepare`](Streaming::prepare) its kernels on any thread.
    pub fn settings(&self) -> Streaming<T, O> {
        self.settings
    }

    /// Changes the kernel in mid-signal. The new one may be shorter than the first, and meets the past inputs too.
    ///
    /// The next `fade` outputs of each channel are a mix, in which the new kernel has the weights
    /// 1/(fade + 1), 2/(fade + 1) and so on. A fade that is under way goes on beneath the new one.
    ///
    /// ```
    /// use faltung::{Float, Stream};
    ///
    /// let mut filter = Stream::new(Float, &[1.0, 1.0])?;
    /// filter.process(&[1.0, 2.0])?;
    /// filter.set_kernel(&[0.0, 3.0], 0)?;
    /// assert_eq!(filter.process(&[4.0, 5.0])?, [6.0, 12.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Streaming::prepare`] and of [`swap_kernel`](Self::swap_kernel).
    pub fn set_kernel(&mut self, kernel: &[T], fade: usize) -> Result<()> {
        self.swap_kernel(self.settings.prepare(kernel)?, fade).map(drop)
    }

    /// Like [`set_kernel`](Self::set_kernel), for a kernel that has been prepared. This neither allocates nor
    /// frees, unless seven fades overlap. It gives back a kernel that no longer sounds, if there is one, to be
    /// used again or dropped on another thread.
    ///
    /// ```
    /// use faltung::{Float, Stream};
    ///
    /// let mut gain = Stream::new(Float, &[0.0])?;
    /// let settings = gain.settings();
    /// let louder = std::thread::spawn(move || settings.prepare(&[4.0])).join().unwrap()?;
    /// gain.swap_kernel(louder, 3)?;
    /// assert_eq!(gain.process(&[1.0; 5])?, [1.0, 2.0, 3.0, 4.0, 4.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// The kernel is longer than the first, or was prepared with other settings; or there is a fade, and the
    /// numbers are exact. The stream then goes on as it was.
    pub fn swap_kernel(
        &mut self,
        kernel: StreamKernel<T, O>,
        fade: usize,
    ) -> Result<Option<StreamKernel<T, O>>> {
        let silent = self.stream.swap_kernel(kernel.kernel, Fade { len: fade, done: 0 })?;
        Ok(silent.map(|kernel| StreamKernel { kernel, types: PhantomData }))
    }

    /// How many outputs the next `input_len` inputs give. If the rate changes, that depends on the inputs so far.
    pub fn output_len(&self, input_len: usize) -> usize {
        self.stream.output_len(input_len)
    }

    /// Takes the next inputs of each channel, and returns the outputs that they complete: at one
    /// rate, as many in each channel.
    ///
    /// # Errors
    /// Those of [`process_into`](Self::process_into).
    pub fn process(&mut self, input: &[T]) -> Result<Vec<O>> {
        let mut out = zeros(self.stream.output_len(input.len()))?;
        self.process_into(input, &mut out)?;
        Ok(out)
    }

    /// Like [`process`](Self::process), into [`output_len`](Self::output_len) values of the caller's.
    ///
    /// # Errors
    /// The lengths do not agree, an exact output does not fit, or memory cannot be had. After the last
    /// two, some of the input has been taken, so the stream returns [`Error::NeedsReset`](crate::Error::NeedsReset) until its
    /// [`reset`](Self::reset).
    pub fn process_into(&mut self, input: &[T], out: &mut [O]) -> Result<()> {
        self.stream.process(Slice::of(input), SliceMut::of(out))
    }

    /// How many outputs the tail has: at one rate, one less in each channel than the first
    /// kernel has taps.
    pub fn tail_len(&self) -> usize {
        self.stream.tail_len()
    }

    /// The outputs that follow the end of the input. The stream is then as new, with its
    /// latest kernel.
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

    /// Forgets all input, and ends any fade.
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
