//! Products of arrays of several axes.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use faltung::{Element, Float, Window, nd};

use super::choices::{Outputs, Twist, period, signed};
use crate::args::Choices;
use crate::message::usage;
use crate::signal::{Layout, Operand};

#[derive(Clone)]
pub struct Arrays {
    pub shapes: Vec<Vec<usize>>,
    /// The axes that are convolved.
    pub axes: Vec<usize>,
    wrap: nd::Wrap,
    /// Whether only the middle row of the product is wanted, of three.
    middle_row: bool,
}

impl Arrays {
    /// Returns `None` if the operands are to be taken as sequences.
    pub fn of(operands: &[Operand], args: &Choices, twist: Option<&Twist>) -> Result<Option<Self>> {
        let layouts = || operands.iter().map(|operand| operand.layout());
        let all_have_axes = layouts().all(|layout| layout.axes.is_some());
        if !(all_have_axes || layouts().any(Layout::is_array) || !args.axes.is_empty()) {
            return Ok(None);
        }
        ensure!(
            layouts().all(|layout| layout.channels == 1),
            "a sound file of several channels goes with sequences only"
        );
        let mut shapes: Vec<_> = layouts().map(Layout::shape).collect();
        let rank = shapes.iter().map(Vec::len).fold(0, usize::max);
        let named: Vec<usize> = (0..rank).filter(|axis| args.axes.contains(axis)).collect();
        for shape in shapes.iter_mut().filter(|shape| shape.len() == named.len()) {
            let lens = std::mem::replace(shape, vec![1; rank]);
            named.iter().zip(lens).for_each(|(&axis, len)| shape[axis] = len);
        }
        if let Some(other) = shapes.iter().position(|shape| shape.len() != shapes[0].len()) {
            bail!(
                "{} has the shape {:?} and {} has {:?}: they need as many axes, unless --axes names \
                 those along which the one with fewer lies",
                operands[0].name(),
                shapes[0],
                operands[other].name(),
                shapes[other]
            );
        }
        let axes = if args.axes.is_empty() { (0..rank).collect() } else { args.axes.clone() };
        if let Some(axis) = axes.iter().find(|&&axis| axis >= rank) {
            bail!("there is no axis {axis}: the last is {}", rank - 1);
        }
        let lens = |axis: usize| shapes.iter().map(move |shape| shape[axis]);
        let periods = axes.iter().map(|&axis| period(args.period, lens(axis))).collect();
        let wrap = match twist {
            None => nd::Wrap::Linear,
            Some(Twist::One) => nd::Wrap::Cyclic(periods),
            Some(Twist::MinusOne) => nd::Wrap::Negacyclic(periods),
            Some(_) => bail!(usage("the only wraps for arrays are --cyclic and --negacyclic")),
        };
        Ok(Some(Self { shapes, axes, wrap, middle_row: false }))
    }

    /// Sequences of these lengths, as arrays of one axis.
    pub fn of_sequences(lens: [usize; 2]) -> Self {
        let shapes = lens.map(|len| vec![len]).into();
        Self { shapes, axes: vec![0], wrap: nd::Wrap::Linear, middle_row: false }
    }

    /// Two rows of each length, for the middle row of their convolution.
    pub fn of_two_rows(lens: [usize; 2]) -> Self {
        let shapes = lens.map(|len| vec![2, len]).into();
        Self { shapes, axes: vec![0, 1], wrap: nd::Wrap::Linear, middle_row: true }
    }

    /// The indices or lags of the outputs along each axis.
    pub fn spans(&self, outputs: &Outputs) -> Result<Vec<Range<i64>>> {
        let (a, b) = (&self.shapes[0], &self.shapes[1]);
        Ok(match self.job(nd::Convolution::<f64>::new(Float), outputs) {
            Job::Convolution(job) => {
                job.outputs(a, b)?.into_iter().map(signed).collect::<Result<_>>()?
            }
            Job::Correlation(job) => job.output_lags(a, b)?,
        })
    }

    /// `job` gives the numbers, the boundary and the threads.
    pub fn plan<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        outputs: &Outputs,
    ) -> Result<nd::Plan<T, O>> {
        let (a, b) = (&self.shapes[0], &self.shapes[1]);
        Ok(match self.job(job, outputs) {
            Job::Convolution(job) => job.plan(a, b),
            Job::Correlation(job) => job.plan(a, b),
        }?)
    }

    pub fn along_axes<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
    ) -> nd::Convolution<T, O> {
        job.axes(self.axes.clone()).wrap(self.wrap.clone())
    }

    pub fn job<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        outputs: &Outputs,
    ) -> Job<T, O> {
        let job = self.along_axes(job);
        match outputs.clone() {
            Outputs::Convolution(window) if self.middle_row => {
                Job::Convolution(job.windows([Window::Range(1..2), window]))
            }
            Outputs::Convolution(window) => Job::Convolution(job.window(window)),
            Outputs::Correlation(window) => Job::Correlation(job.window(window).into()),
            Outputs::Lags(lags) => {
                Job::Correlation(nd::Correlation::from(job).lags(vec![lags; self.axes.len()]))
            }
        }
    }
}

pub enum Job<T, O> {
    Convolution(nd::Convolution<T, O>),
    Correlation(nd::Correlation<T, O>),
}

/// The number of values in an array with these axes.
pub fn volume(axes: &[Range<i64>]) -> Result<i64> {
    let product =
        axes.iter().try_fold(1i64, |count, axis| count.checked_mul(axis.end - axis.start));
    product.context("the result has too many values")
}
