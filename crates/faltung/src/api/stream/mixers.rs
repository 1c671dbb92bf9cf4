//! The products that give a block of a stream's outputs, from the inputs that reach it.

use std::ops::Range;

use crate::api::{Convolution, Prepared};
use crate::numbers::ArrayProduct;
use crate::plan::array::{ArrayProblem, Axis, Operand, Role, Values};
use crate::plan::{BoxedMixer, Mixer, Problem, Twist};
use crate::support::{Threads, element, filled};
use crate::{Boundary, Element, Result};

/// Row-major, of the shape (outputs, inputs, taps).
pub struct Kernel<'a, T, O> {
    /// With the window `Valid`.
    pub convolution: Convolution<T, O>,
    pub values: &'a [T],
    pub shape: [usize; 3],
}

impl<T: Element, O: Element> Kernel<'_, T, O> {
    /// For some of the taps of one channel.
    pub fn single(&self, taps: Range<usize>, block: usize) -> Result<BoxedMixer<T, O>> {
        let len = block + taps.len() - 1;
        let mut plan = self.convolution.prepare(len, &self.values[taps])?;
        // The first run transforms the taps.
        plan.run(&filled(len)?)?;
        Ok(Box::new(Single { plan, len }))
    }

    /// The same for any number of channels.
    pub fn mixed(&self, taps: Range<usize>, block: usize) -> Result<BoxedMixer<T, O>> {
        let ([outputs, inputs, pitch], kind) = (self.shape, &self.convolution.kind);
        let (lens, backend) = ([block + taps.len() - 1, taps.len()], crate::backend()?);
        let (window, mut kernels) = (lens[1] - 1..lens[0], filled(outputs * inputs * taps.len())?);
        for (slots, kernel) in kernels.chunks_mut(taps.len()).zip(self.values.chunks(pitch)) {
            element::copy(&kernel[taps.clone()], slots)?;
        }
        if let Some(mixer) = kind.mixer {
            let problem = Problem { keeps_kernel: true, ..Problem::linear(lens, window, backend) };
            return mixer(problem, kernels, inputs);
        }
        let axes = vec![
            Axis { lens: [1, outputs], window: 0..outputs, role: Role::Batch },
            Axis { lens: [inputs; 2], window: inputs - 1..inputs, role: Role::Linear },
            Axis { lens, window, role: Role::Linear },
        ];
        let problem =
            ArrayProblem { axes, twist: Twist::One, method: None, backend, threads: Threads::ONE };
        let product = ArrayProduct::new(kind.clone(), problem, &Boundary::Zero)?;
        let sums = (kind.zeros)(outputs.saturating_mul(block))?;
        Ok(Box::new(AsArrays { product, kernels, inputs, taps: taps.len(), block, sums }))
    }
}

struct Single<T, O> {
    plan: Prepared<T, O>,
    len: usize,
}

impl<T: Element, O: Element> Mixer<T, O> for Single<T, O> {
    fn run(&mut self, (input, _): (&[T], usize), (out, _): (&mut [O], usize)) -> Result<()> {
        let block = self.plan.output_len();
        self.plan.run_into(&input[..self.len], &mut out[..block])
    }
}

/// For numbers that are checked or rounded only as a whole sum. With the kernels' inputs reversed,
/// the sum over the inputs is the middle output of a convolution along that axis.
struct AsArrays<T, O> {
    product: ArrayProduct<T, O>,
    kernels: Vec<T>,
    inputs: usize,
    taps: usize,
    block: usize,
    sums: Vec<O>,
}

impl<T: Element, O: Element> Mixer<T, O> for AsArrays<T, O> {
    fn run(
        &mut self,
        (values, pitch): (&[T], usize),
        (out, out_pitch): (&mut [O], usize),
    ) -> Result<()> {
        let Self { inputs, taps, block, .. } = *self;
        let strides = [[0, pitch as isize, 1], [(inputs * taps) as isize, -(taps as isize), 1]];
        let operand = |values, offset, strides| Operand {
            values: Values::Own(values),
            offset,
            strides,
            outside: None,
        };
        let (signal, kernels) = (
            operand(values, 0, &strides[0]),
            operand(&self.kernels, (inputs - 1) * taps, &strides[1]),
        );
        let status = self.product.multiply(signal, kernels, &mut self.sums);
        status
            .map_err(|error| error.renumbered(|index| index / block * out_pitch + index % block))?;
        for (out, sums) in out.chunks_mut(out_pitch).zip(self.sums.chunks_mut(block)) {
            out[..block].swap_with_slice(sums);
        }
        Ok(())
    }
}
