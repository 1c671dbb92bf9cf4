//! The builder of streams, which also prepares the kernels that they change to.

use std::{fmt, marker::PhantomData};

use super::Stream;
use super::dyn_stream::DynStream;
use super::format::StreamFormat;
use super::kernel::DynStreamKernel;
use crate::numbers::Kind;
use crate::support::Slice;
use crate::{Backend, Element, Numbers, Result};

/// The numbers, the channels and the rates of a [`Stream`].
///
/// ```
/// use faltung::{Float, Streaming};
///
/// // Each of two channels is interpolated linearly, to twice its rate.
/// let mut doubler = Streaming::new(Float).channels(2).up(2).start(&[0.5, 1.0, 0.5])?;
/// assert_eq!(doubler.process(&[2.0, 4.0, 10.0, 30.0])?, [1.0, 2.0, 3.0, 4.0, 5.0, 10.0, 20.0, 30.0]);
/// assert_eq!(doubler.tail()?, [2.0, 15.0]);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Streaming<T, O = T> {
    kind: Kind,
    format: StreamFormat,
    /// Whether one kernel serves all the groups of channels.
    is_shared: bool,
    backend: Option<Backend>,
    types: PhantomData<fn(T) -> O>,
}

/// A kernel that is ready for [`Stream::swap_kernel`]. It holds its own tables and scratch, and may be sent to
/// another thread.
pub struct StreamKernel<T, O = T> {
    pub(super) kernel: Box<DynStreamKernel>,
    pub(super) types: PhantomData<fn(T) -> O>,
}

impl<T: Element, O: Element> Streaming<T, O> {
    /// One channel of these numbers, at one rate.
    pub fn new(numbers: impl Numbers<T, Output = O>) -> Self {
        Self {
            kind: numbers.kind(),
            format: StreamFormat::default(),
            is_shared: true,
            backend: None,
            types: PhantomData,
        }
    }

    /// Filters so many channels apart from each other, all with the same kernel.
    #[must_use]
    pub fn channels(mut self, count: usize) -> Self {
        self.format.groups = count;
        self
    }

    /// Gives each of the [`channels`](Self::channels) its own kernel. They have one length, and follow each
    /// other in one slice.
    #[must_use]
    pub fn kernel_per_channel(mut self) -> Self {
        self.is_shared = false;
        self
    }

    /// Filters from some channels to others, as [`Stream::with_channels`] does. With
    /// [`channels`](Self::channels), there are that many such groups of inputs and outputs.
    #[must_use]
    pub fn mixing(mut self, outputs: usize, inputs: usize) -> Self {
        self.format.outputs = outputs;
        self.format.inputs = inputs;
        self
    }

    /// Puts `step − 1` zeros between the inputs, as [`Convolution::up`](crate::Convolution::up) does. Only
    /// streams of floats change their rate, by steps of at most 2^18.
    #[must_use]
    pub fn up(mut self, step: usize) -> Self {
        self.format.up = step;
        self
    }

    /// Keeps every `step`-th output, from the first, within the limits of [`up`](Self::up).
    #[must_use]
    pub fn down(mut self, step: usize) -> Self {
        self.format.down = step;
        self
    }

    /// Forces a back end, where otherwise [`backend`](crate::backend) chooses.
    #[must_use]
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = Some(backend);
        self
    }

    /// A stream that starts with this kernel.
    ///
    /// # Errors
    /// Those of [`prepare`](Self::prepare).
    pub fn start(&self, kernel: &[T]) -> Result<Stream<T, O>> {
        Ok(Stream { stream: DynStream::new(self.prepare(kernel)?.kernel)?, settings: *self })
    }

    /// Does all the work and the allocation that a stream of these settings needs to change to this kernel.
    ///
    /// # Errors
    /// Those of [`Stream::new`]; the kernel's length is no multiple of the number of kernels; or the numbers do
    /// not take the steps.
    pub fn prepare(&self, kernel: &[T]) -> Result<StreamKernel<T, O>> {
        let backend = self.backend.map_or_else(crate::backend, Backend::checked)?;
        let kernel = DynStreamKernel::new(
            self.kind,
            self.format,
            Slice::of(kernel),
            self.is_shared,
            backend,
        )?;
        Ok(StreamKernel { kernel, types: PhantomData })
    }
}

impl<T, O> Clone for Streaming<T, O> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, O> Copy for Streaming<T, O> {}

impl<T, O> fmt::Debug for Streaming<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Streaming").field(&self.format).finish()
    }
}

impl<T, O> fmt::Debug for StreamKernel<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "StreamKernel({} taps)", self.kernel.taps)
    }
}
