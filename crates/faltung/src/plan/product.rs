//! What a plan runs, whatever its kind of number.

use std::fmt::Display;

use super::strategy::Strategy;
use crate::support::Threads;
use crate::{Method, Result};

/// Computes one problem, again and again. The slices have the lengths that the problem states.
pub trait Product<T, O>: Send + Sync {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()>;
    fn report(&self) -> Report;

    /// Multiplies by `b` reversed and conjugated, if that can be done with no copy of it.
    fn run_reflected(&mut self, _a: &[T], _b: &[T], _out: &mut [O]) -> bool {
        false
    }

    /// For a flat tile of an array. Padding makes no terms, and its outputs may overflow.
    fn run_padded(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [O],
        _: Option<&dyn Padding>,
    ) -> Result<()> {
        self.run(a, b, out)
    }
}

/// Tells the values of an array in a flat tile from the zeros between its rows.
pub trait Padding: Sync {
    /// 1 for each place of an operand that holds a value, and 0 for the others.
    fn mask(&self, operand: usize) -> Result<Vec<i8>>;
    /// The index of a flat output among those of the array, if it is one of them.
    fn output(&self, index: usize) -> Option<usize>;
}

pub type BoxedProduct<T, O> = Box<dyn Product<T, O>>;

/// Filters several channels: each output is the sum of a window of each input's product with a
/// kernel of its own.
pub trait Mixer<T, O>: Send + Sync {
    /// The first channel begins each slice, and each next one is so many values further on.
    fn run(&mut self, inputs: (&[T], usize), outputs: (&mut [O], usize)) -> Result<()>;
}

pub type BoxedMixer<T, O> = Box<dyn Mixer<T, O>>;

/// What a product chose, and the memory it holds.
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

    pub fn and(mut self, step: impl Display, bytes: usize) -> Self {
        self.description = format!("{}, {step}", self.description);
        self.holding(bytes)
    }

    pub fn holding(mut self, bytes: usize) -> Self {
        self.bytes += bytes;
        self
    }
}
