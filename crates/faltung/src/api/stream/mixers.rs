//! The products that give a block of a stream's outputs, from the inputs that reach it.

use std::ops::Range;

use super::faint::{Channels, Faint};
use crate::api::{Job, Selection};
use crate::numbers::Kind;
use crate::plan::{Mixer, Operand, Problem, Span, choose};
use crate::support::{Slice, Values, reserved};
use crate::{Backend, Result, Window};

/// The cost of reaching the product of one channel, in nanoseconds.
const CALL: f64 = 80.0;

/// The kernels of a stream, in row-major order.
#[derive(Clone, Copy)]
pub struct Kernel<'a> {
    pub kind: Kind,
    pub backend: Backend,
    pub values: Slice<'a>,
    /// The numbers of kernels, of their outputs, of their inputs and of their taps.
    pub shape: [usize; 4],
    /// The number of groups of channels. They share one kernel, or each has its own.
    pub groups: usize,
    /// Whether the taps are fast floats that are small enough to meet inputs which have been raised.
    pub is_moderate: bool,
}

impl Kernel<'_> {
    /// The product that gives `block` outputs from so many taps, and from all the inputs that reach them.
    fn problem(self, taps: usize, block: usize) -> Problem {
        let len = block + taps - 1;
        Problem { keeps_kernel: true, ..Problem::linear([len, taps], taps - 1..len, self.backend) }
    }

    /// The cost of a `mixer` for one pair of channels: a part that is fixed, and one for each frame. That of exact
    /// numbers counts only the call.
    pub fn cost(self, taps: usize, block: usize) -> Result<[f64; 2]> {
        if !self.kind.is_fast_float() {
            return Ok([CALL, 0.0]);
        }
        let strategy = choose(&self.problem(taps, block), &self.kind.facts(self.backend))?;
        Ok(match strategy.algorithm.only_adds_terms() {
            true => [CALL, strategy.cost / block as f64],
            false => [CALL + strategy.cost, 0.0],
        })
    }

    /// The mixer that gives up to `block` outputs of each channel from some of the taps.
    pub fn mixer(self, taps: Range<usize>, block: usize) -> Result<Mixer> {
        let [kernels, outputs, inputs, _] = self.shape;
        let groups = self.groups;
        let mut mixers = reserved(kernels)?;
        for kernel in 0..kernels {
            mixers.push(self.group_mixer(kernel, taps.clone(), block)?);
        }
        let last_tap = taps.len() - 1;
        let room = || Faint::new(self.backend, self.kind.values, inputs * (block + last_tap));
        let mut faint = self.is_moderate.then(room).transpose()?;
        Ok(Box::new(move |values, mut out, span| {
            let Span { frames, pitches: [pitch, out_pitch] } = span;
            let channels = Channels { count: inputs, len: frames + last_tap, pitch };
            let lens = [values.len(), out.len()];
            for group in 0..groups {
                let first = group * outputs * out_pitch;
                let values = values.part(group * inputs * pitch..lens[0]);
                let mut out = out.part(first..lens[1]);
                let mixer = &mut mixers[group.min(kernels - 1)];
                if let Some(faint) = &mut faint
                    && let Some((raised, shift)) = faint.raised(values, channels)
                {
                    mixer(
                        raised,
                        out.reborrow(),
                        Span { frames, pitches: [channels.len, out_pitch] },
                    )?;
                    for start in (0..outputs).map(|output| output * out_pitch) {
                        faint.lower(out.part(start..start + frames), shift);
                    }
                } else {
                    mixer(values, out, span)
                        .map_err(|error| error.renumbered(|index| first + index))?;
                }
            }
            Ok(())
        }))
    }

    /// The mixer of one group of channels, with the kernel that has this number.
    fn group_mixer(self, kernel: usize, taps: Range<usize>, block: usize) -> Result<Mixer> {
        let [_, outputs, inputs, all_taps] = self.shape;
        let size = outputs * inputs * all_taps;
        let values = self.values.part(kernel * size..(kernel + 1) * size);
        let len = block + taps.len() - 1;
        if outputs == 1 && inputs == 1 {
            return single(self.kind, self.problem(taps.len(), block), values.part(taps));
        }
        let backend = self.backend;
        let mut part = Operand::row_major(values, &self.shape[1..])?;
        part.crop(2, taps.clone());
        let mut kernels = Values::default();
        #[cfg(feature = "floats")]
        if self.kind.is_fast_float() {
            part.copy_to(backend, self.kind.values, &mut kernels)?;
            return crate::numbers::float::mixer(self.problem(taps.len(), block), kernels, inputs);
        }
        // With the kernels' inputs reversed, the sum over the inputs is the middle output of a
        // convolution along that axis. So an exact sum is checked, or rounded, only as a whole.
        part.reverse(1);
        part.copy_to(backend, self.kind.values, &mut kernels)?;
        let job = Job {
            axes: Some([1, 2].into_iter().collect()),
            selection: Selection::Window(Window::Valid),
            backend: Some(backend),
            ..Job::default()
        };
        let signal_shape = [1, inputs, len];
        let kernel_shape = [outputs, inputs, taps.len()];
        let mut plan = job.plan(self.kind, [&signal_shape, &kernel_shape])?;
        let mut sums = Values::zeros(self.kind.outputs, plan.output_len())?;
        Ok(Box::new(move |values, mut out, Span { pitches: [pitch, out_pitch], .. }| {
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

/// The mixer of one channel.
fn single(kind: Kind, problem: Problem, taps: Slice<'_>) -> Result<Mixer> {
    let [len, _] = problem.lens();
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
    Ok(Box::new(move |values, mut out, Span { frames, .. }| {
        product.run(values.part(0..len - block + frames), taps.slice(), out.part(0..frames), None)
    }))
}
