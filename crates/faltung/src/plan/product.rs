//! The interface of the product that a plan runs, whatever its kind of number.

use std::fmt::Display;

use super::strategy::Strategy;
use super::tiles::Padding;
use crate::support::{Slice, SliceMut, Threads};
use crate::{Method, Result};

/// A product that computes one line, any number of times. The slices have the lengths that its
/// problem states, and the types of its kind of number. In the window `Valid`, fast floats also take a
/// shorter signal, with that many fewer outputs.
pub trait Product: Send + Sync {
    /// Multiplies `a` by `b`. If the line is a flat tile of an array, `padding` tells where its
    /// rows lie.
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()>;

    fn report(&self) -> Report;

    /// Multiplies by `b` reversed and conjugated. Returns false if that needs a copy of `b`.
    fn run_reflected(&mut self, _a: Slice<'_>, _b: Slice<'_>, _out: SliceMut<'_>) -> bool {
        false
    }
}

pub type BoxedProduct = Box<dyn Product>;

/// A filter of several channels: each output is the sum of a window of each input's product with a
/// kernel of its own.
pub type Mixer = Box<dyn FnMut(Slice<'_>, SliceMut<'_>, Span) -> Result<()> + Send + Sync>;

/// What a run of a [`Mixer`] covers.
#[derive(Clone, Copy)]
pub struct Span {
    /// The outputs of each channel. Only fast floats take fewer than were planned.
    pub frames: usize,
    /// The distance between the channels of the inputs, and between those of the outputs.
    pub pitches: [usize; 2],
}

/// The spectra of several kernels, and of one signal that may meet any of them. The slices have the lengths
/// of one line's problem.
pub trait Bank: Send + Sync {
    fn set_signal(&mut self, values: Slice<'_>) -> Result<()>;
    fn has_kernel(&self, kernel: usize) -> bool;
    fn set_kernel(&mut self, kernel: usize, values: Slice<'_>) -> Result<()>;

    /// Multiplies the signal by the kernel with this number. Returns false if the values need more care.
    fn multiply(&mut self, kernel: usize, out: SliceMut<'_>) -> Result<bool>;

    /// The memory that the bank holds.
    fn bytes(&self) -> usize;
}

/// A filter that changes the rate of a line, with one kernel and fixed [`Frames`](super::Frames).
pub trait Polyphase: Send + Sync {
    /// Computes the outputs from the start of a frame on, of which the first `skipped` may be left
    /// out. There are as many `values` as the frames' `span`. Returns false if the values need more care
    /// than this filter takes: then the outputs are unspecified. Direct sums take any values.
    fn run(&mut self, values: Slice<'_>, skipped: usize, out: SliceMut<'_>) -> bool;

    /// The memory that the filter holds.
    fn bytes(&self) -> usize;
}

/// The method that a product chose, and the memory that it holds.
pub struct Report {
    pub method: Method,
    pub description: String,
    pub bytes: usize,
}

impl Report {
    pub fn of(Strategy { algorithm, .. }: &Strategy, threads: Threads, bytes: usize) -> Self {
        let report = Self { method: algorithm.method(), description: algorithm.to_string(), bytes };
        match threads.count() {
            1 => report,
            count => report.and(format_args!("on {count} threads"), 0),
        }
    }

    /// The report with one more step in its description, which holds so many bytes.
    pub fn and(mut self, step: impl Display, bytes: usize) -> Self {
        self.description = format!("{}, {step}", self.description);
        self.holding(bytes)
    }

    /// The report with so many more bytes of scratch.
    pub fn holding(mut self, bytes: usize) -> Self {
        self.bytes += bytes;
        self
    }
}
