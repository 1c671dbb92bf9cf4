//! What to compute: a window of the product of two sequences, perhaps modulo `x^n − c`.

use std::ops::Range;

use crate::support::Threads;
use crate::{Backend, Error, Method};

/// The c of a product modulo `x^n − c`, numbered as the nodes of the FFT's tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Twist {
    One = 0,
    MinusOne = 1,
    /// For complex values only.
    I = 2,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    pub period: usize,
    pub twist: Twist,
}

/// Neither the operands nor the window are empty.
#[derive(Clone)]
pub struct Problem {
    pub lens: [usize; 2],
    pub cycle: Option<Cycle>,
    /// If there are any, the operands are arrays of this shape, and the cycle applies to each axis.
    pub periods: Vec<usize>,
    /// Within the period, if there is one. Past the end of a linear product lie zeros.
    pub window: Range<usize>,
    pub method: Option<Method>,
    /// The second operand is the same in every run, so its spectrum can be kept.
    pub keeps_kernel: bool,
    pub backend: Backend,
    pub threads: Threads,
}

impl Problem {
    /// A window of a linear product, by any method, on one thread.
    pub fn linear(lens: [usize; 2], window: Range<usize>, backend: Backend) -> Self {
        let threads = Threads::ONE;
        Self {
            lens,
            cycle: None,
            periods: Vec::new(),
            window,
            method: None,
            keeps_kernel: false,
            backend,
            threads,
        }
    }

    /// A period that the product does not reach is no cycle at all.
    pub fn with_cycle(self, cycle: Option<Cycle>) -> Self {
        let [a, b] = self.lens;
        Self {
            cycle: cycle.filter(|cycle| cycle.period < a + b - 1 || !self.periods.is_empty()),
            ..self
        }
    }

    pub fn with_window(&self, window: Range<usize>) -> Self {
        Self { window, ..self.clone() }
    }

    /// The most products that one output is the sum of.
    pub fn terms(&self) -> f64 {
        let [a, b] = self.lens;
        let folds = |len: usize| self.cycle.map_or(1, |cycle| len.div_ceil(cycle.period)) as f64;
        (a as f64 * folds(b)).min(b as f64 * folds(a))
    }

    /// `⌈log₂ terms⌉`
    pub fn log_terms(&self) -> usize {
        (self.terms() as u128).next_power_of_two().ilog2() as usize
    }

    pub fn no_method(&self) -> Error {
        Error::MethodUnavailable(self.method.unwrap_or(Method::Transform))
    }
}

/// A window of a linear product, without the values that reach none of its outputs.
#[derive(Clone, Default)]
pub struct Trimmed {
    /// What is left of each operand.
    pub parts: [Range<usize>; 2],
    /// The same outputs in the product of the parts, as far as that goes.
    pub window: Range<usize>,
}

impl Trimmed {
    /// The length of each part.
    #[inline]
    pub fn lens(&self) -> [usize; 2] {
        [self.parts[0].len(), self.parts[1].len()]
    }
}

/// Trims operands of these lengths to `window`. `None` if no value reaches it.
#[inline]
pub fn trim([a, b]: [usize; 2], window: &Range<usize>) -> Option<Trimmed> {
    let (start, end) = (window.start, window.end.min((a + b).saturating_sub(1)));
    let part = |own: usize, other| (start + 1).saturating_sub(other)..own.min(end);
    let parts = [part(a, b), part(b, a)];
    let skipped = parts[0].start + parts[1].start;
    (start < end && a > 0 && b > 0)
        .then(|| Trimmed { parts, window: start - skipped..end - skipped })
}
