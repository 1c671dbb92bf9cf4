//! The shape of a block of outputs, and of the inputs that reach it.

use crate::api::Job;
use crate::kernels::copy::{for_each_patch, row_major};
use crate::plan::Axis;
use crate::support::{PerAxis, Slice, SliceMut, volume};
use crate::{Backend, Method, Result, Window, nd};

/// The number of inputs down to which a block is halved. `shapes.py tasks` sets it.
const MOST_INPUTS: usize = 100_000;
/// The fewest outputs that a block keeps on each axis, for each input that it shares with the next
/// block.
const LEAST_OUTPUTS: usize = 3;

/// The shapes of a block, whose inputs and outputs are in row-major order.
pub struct Block {
    pub inputs: Vec<usize>,
    pub taps: Vec<usize>,
    pub outputs: Vec<usize>,
    /// The strides of the inputs.
    pub strides: PerAxis<isize>,
    pub backend: Backend,
    /// The convolution that takes the inputs to the outputs.
    pub convolution: nd::Convolution<f64>,
}

impl Block {
    pub fn new(axes: &[Axis], job: &Job) -> Result<Self> {
        let taps: Vec<_> = axes.iter().map(|axis| axis.lens[1]).collect();
        let mut outputs: Vec<_> = axes.iter().map(|axis| axis.window.len()).collect();
        let inputs = loop {
            let inputs: Vec<_> = outputs.iter().zip(&taps).map(|(n, m)| n + m - 1).collect();
            let is_small = volume(inputs.iter().copied()).is_ok_and(|len| len <= MOST_INPUTS);
            let can_halve = |&k: &usize| outputs[k] / 2 > LEAST_OUTPUTS * (taps[k] - 1);
            match (0..axes.len()).rev().filter(can_halve).max_by_key(|&k| outputs[k] / taps[k]) {
                Some(k) if !is_small => outputs[k] = outputs[k].div_ceil(2),
                _ => break inputs,
            }
        };
        volume(inputs.iter().copied())?;
        let backend = job.checked_backend()?;
        let mut convolution =
            nd::Convolution::new(crate::Float).window(Window::Valid).backend(backend);
        convolution.job.method = job.method;
        let strides = row_major(&inputs);
        Ok(Self { inputs, taps, outputs, strides, backend, convolution })
    }

    /// Returns the numbers of inputs, taps and outputs.
    pub fn lens(&self) -> [usize; 3] {
        [&self.inputs, &self.taps, &self.outputs].map(|shape| shape.iter().product())
    }

    /// Returns the convolution by direct sums, each of which is as accurate as its own terms allow.
    pub fn direct(&self) -> nd::Convolution<f64> {
        self.convolution.clone().method(Method::Direct)
    }

    /// Copies the box of this shape that begins at `start`, from values laid out as the inputs.
    pub fn copy(&self, from: &[f64], start: usize, shape: &[usize], to: &mut [f64]) -> Result<()> {
        let strides = [&self.strides[..], &row_major(shape)];
        for_each_patch(shape, strides, [start, 0], &mut |patch| {
            patch.copy(self.backend, Slice::of(from), SliceMut::of(to))
        })
    }

    /// Returns the index among the inputs at which the window of an output begins.
    pub fn window_start(&self, output: usize) -> usize {
        self.place(&self.outputs, output)
    }

    /// Returns the index among the inputs of an item of a box with this shape, which begins with the
    /// first input. The items are numbered in row-major order.
    pub fn place(&self, shape: &[usize], mut item: usize) -> usize {
        let step = |(&len, &stride): (&usize, &isize)| {
            let index = item % len;
            item /= len;
            index * stride as usize
        };
        shape.iter().zip(&self.strides).rev().map(step).sum()
    }
}
