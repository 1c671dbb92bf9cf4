//! The products that give a block of a stream's outputs, from the inputs that reach it.

use std::ops::Range;

use crate::api::{Job, Selection};
use crate::numbers::Kind;
use crate::plan::{Mixer, Operand, Problem};
use crate::support::{Slice, Values};
use crate::{Result, Window};

/// The kernel of a stream, in row-major order.
#[derive(Clone, Copy)]
pub struct Kernel<'a> {
    pub kind: Kind,
    pub values: Slice<'a>,
    /// The numbers of outputs, of inputs and of taps.
    pub shape: [usize; 3],
}

impl Kernel<'_> {
    /// The mixer that gives `block` outputs of each channel from some of the taps.
    pub fn mixer(self, taps: Range<usize>, block: usize) -> Result<Mixer> {
        let [outputs, inputs, _] = self.shape;
        let len = block + taps.len() - 1;
        if outputs == 1 && inputs == 1 {
            return single(self.kind, len, self.values.part(taps));
        }
        let backend = crate::backend()?;
        let mut part = Operand::row_major(self.values, &self.shape)?;
        part.crop(2, taps.clone());
        let mut kernels = Values::default();
        #[cfg(feature = "floats")]
        if self.kind.is_fast_float() {
            part.copy_to(backend, self.kind.values, &mut kernels)?;
            let mut problem = Problem::linear([len, taps.len()], taps.len() - 1..len, backend);
            problem.keeps_kernel = true;
            return crate::numbers::float::mixer(problem, kernels, inputs);
        }
        // With the kernels' inputs reversed, the sum over the inputs is the middle output of a
        // convolution along that axis. So an exact sum is checked, or rounded, only as a whole.
        part.reverse(1);
        part.copy_to(backend, self.kind.values, &mut kernels)?;
        let job = Job {
            axes: Some([1, 2].into_iter().collect()),
            selection: Selection::Window(Window::Valid),
            ..Job::default()
        };
        let signal_shape = [1, inputs, len];
        let kernel_shape = [outputs, inputs, taps.len()];
        let mut plan = job.plan(self.kind, [&signal_shape, &kernel_shape])?;
        let mut sums = Values::zeros(self.kind.outputs, plan.output_len())?;
        Ok(Box::new(move |values, pitch, mut out, out_pitch| {
            let signal = Operand::new(values, 0, &signal_shape, &[0, pitch as isize, 1])?;
            let status = plan.run(
                &signal,
                &Operand::row_major(kernels.slice(), &kernel_shape)?,
                sums.slice_mut(),
            );
            status.map_err(|error| {
                error.renumbered(|index| index / block * out_pitch + index % block)
            })?;
            (0..outputs).try_for_each(|channel| {
                let sums = sums.slice().part(channel * block..(channel + 1) * block);
                out.part(channel * out_pitch..channel * out_pitch + block).copy_from(sums)
            })
        }))
    }
}

/// The mixer of one channel, which takes `len` inputs at a time.
fn single(kind: Kind, len: usize, taps: Slice<'_>) -> Result<Mixer> {
    let mut problem = Problem::linear([len, taps.len()], taps.len() - 1..len, crate::backend()?);
    problem.keeps_kernel = true;
    let block = problem.window().len();
    let mut product = kind.product(problem, None)?;
    let taps = Values::copy_of(taps)?;
    // The first run transforms the taps.
    let silence = Values::zeros(kind.values, len)?;
    product.run(
        silence.slice(),
        taps.slice(),
        Values::zeros(kind.outputs, block)?.slice_mut(),
        None,
    )?;
    Ok(Box::new(move |values, _, mut out, _| {
        product.run(values.part(0..len), taps.slice(), out.part(0..block), None)
    }))
}
