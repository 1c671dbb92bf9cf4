//! Products whose first operand has zeros put between its values, for every kind of number.
//!
//! With `up` p, output `i·p + r` meets only the taps r, r + p, r + 2p and so on. Those are one *phase* of
//! the kernel, and their product with the signal itself gives every such output. So each phase has a
//! plan of its own, and no zero is ever multiplied. Lines of floats first try a polyphase filter.

use std::ops::Range;

use super::dyn_plan::DynPlan;
use super::job::Job;
use crate::kernels::copy::{for_each_patch, row_major};
use crate::numbers::{Kind, Resampler};
use crate::plan::{Axes, Axis, MAX_RANK, Operand, Problem, Report, Role, Twist};
use crate::support::{PerAxis, SliceMut, Values, checkpoint};
use crate::{Method, Result};

/// The most phases whose plans are kept from run to run. Each holds scratch of its own.
const MOST_KEPT: usize = 16;
/// The most pieces that a phase is cut into.
const PIECES: usize = 3;
/// The work of planning a phase, as a checkpoint counts it.
const PLANNING: usize = 1000;

/// The route of a plan that has an `up` above 1 on some axis.
pub struct Phases {
    kind: Kind,
    job: Job,
    /// The job for outputs that meet no boundary and no wrap.
    inner_job: Job,
    problem: Problem,
    resampler: Option<Box<Resampler>>,
    /// The number of phases of all the axes together.
    count: usize,
    /// The plan and the taps of each piece of each phase, or else of the latest.
    kept: Vec<Option<(DynPlan, Values)>>,
    sums: Values,
}

/// Some outputs that one phase of the kernel gives.
#[derive(Clone)]
struct Phase {
    /// The first of those outputs on each axis.
    first: PerAxis<usize>,
    /// The first tap on each axis.
    taps: PerAxis<usize>,
    /// The product of the signal with those taps.
    axes: Axes,
    /// An axis on which each output is to be a product of its own, since its inputs lie far from the next's.
    sparse_axis: Option<usize>,
}

impl Phase {
    /// Cuts the phase of a line with a large `down` into the outputs that have all their inputs inside the
    /// signal, and those on either side. Otherwise each phase would go through the whole signal.
    fn pieces(self, problem: &Problem) -> [Option<Self>; PIECES] {
        /// With a smaller `down`, or more taps for each of its steps, a product of its own costs an output more.
        const LEAST_DOWN: usize = 32;
        const MOST_TAPS_PER_STEP: usize = 16;
        let mut convolved =
            (0..self.axes.len()).filter(|&index| self.axes[index].role != Role::Batch);
        let is_sparse = |&index: &usize| {
            let axis = &self.axes[index];
            axis.down >= LEAST_DOWN.max(axis.lens[1] / MOST_TAPS_PER_STEP)
                && !axis.is_folded()
                && matches!(problem.twist, Twist::One | Twist::MinusOne)
                && self.axes.len() < MAX_RANK
        };
        let only = convolved.next().filter(|_| convolved.next().is_none());
        let Some(line) = only.filter(is_sparse) else {
            return [Some(self), None, None];
        };
        let axis = &self.axes[line];
        let before = |place: usize| {
            place.saturating_sub(axis.window.start).div_ceil(axis.down).min(axis.outputs())
        };
        let inside = before(axis.lens[1] - 1)..before(axis.lens[0].max(axis.lens[1] - 1));
        let piece = |(outputs, sparse_axis): (Range<usize>, Option<usize>)| {
            let mut piece = Self { sparse_axis, ..self.clone() };
            let start = axis.window.start + outputs.start * axis.down;
            piece.axes[line].window = start..start + Axis::reach(outputs.len(), axis.down);
            piece.first[line] += outputs.start * problem.axes[line].phases();
            (!outputs.is_empty()).then_some(piece)
        };
        [(0..inside.start, None), (inside.clone(), Some(line)), (inside.end..axis.outputs(), None)]
            .map(piece)
    }

    /// Narrows the operands and the axes to what this phase needs. A sparse axis becomes a batch, with the
    /// inputs of each output along a further axis.
    fn select(&mut self, problem: &Problem, signal: &mut Operand<'_>, kernel: &mut Operand<'_>) {
        for (index, (axis, whole)) in self.axes.iter_mut().zip(&problem.axes).enumerate() {
            kernel.crop(index, self.taps[index]..whole.lens[1]);
            kernel.step(index, whole.up);
            if axis.role == Role::Linear || self.sparse_axis == Some(index) {
                let inputs = Axis { role: Role::Linear, ..axis.clone() }.inputs();
                axis.lens = inputs.lens();
                axis.window = inputs.window;
                let [values, taps] = inputs.parts;
                signal.crop(index, values);
                kernel.crop(index, taps);
            }
        }
        let Some(line) = self.sparse_axis else { return };
        let outputs = self.axes[line].outputs();
        let taps = self.axes[line].lens[1];
        signal.slide(line, taps, self.axes[line].down);
        kernel.slide(line, taps, 1);
        self.axes[line] = Axis::new([outputs, 1], 0..outputs, Role::Batch);
        self.axes.push(Axis::new([taps; 2], taps - 1..taps, Role::Linear));
    }
}

impl Phases {
    /// Checks the numbers against a problem that has outputs.
    pub fn new(job: &Job, kind: Kind, problem: Problem) -> Result<Self> {
        let job = Job { correlates: false, ..job.clone() };
        let Job { method, backend, threads, .. } = job;
        // Each of its products has one output, which is best summed directly.
        let method = method.or(Some(Method::Direct));
        let inner_job = Job { method, backend, threads, ..Job::default() };
        let outside = kind.is_fast_float().then(|| job.outside(kind.values, problem.axes.len()));
        let resampler = Resampler::of(kind, &problem, outside.transpose()?.flatten());
        let count = problem.axes.iter().map(Axis::phases).product();
        let kept = (0..if count <= MOST_KEPT { count * PIECES } else { 1 }).map(|_| None).collect();
        let phases =
            Self { kind, job, inner_job, problem, resampler, count, kept, sums: Values::default() };
        if phases.resampler.is_none() {
            phases.first_plan()?;
        }
        Ok(phases)
    }

    /// The phase with this number, unless it has no taps or lies beyond the end of the product.
    fn phase(&self, mut number: usize) -> Option<Phase> {
        let mut phase = Phase {
            first: PerAxis::new(),
            taps: PerAxis::new(),
            axes: Axes::new(),
            sparse_axis: None,
        };
        for axis in &self.problem.axes {
            let first = number % axis.phases();
            number /= axis.phases();
            let [outputs, inputs] = axis.pattern();
            let place = axis.window.start + first * axis.down;
            let lens = [axis.lens[0], axis.phase_len(place % axis.up)];
            let start = place / axis.up;
            let mut end = start + Axis::reach((axis.outputs() - first).div_ceil(outputs), inputs);
            if axis.role == Role::Linear {
                end = end.min(lens[0] + lens[1] - 1);
            }
            if lens[1] == 0 || end <= start {
                return None;
            }
            phase.first.push(first);
            phase.taps.push(place % axis.up);
            phase
                .axes
                .push(Axis { down: inputs, ..Axis::new(lens, start..end, axis.role_before_up()) });
        }
        Some(phase)
    }

    /// The plan of the first phase, or one with no outputs. Either refuses numbers that do not suit the job.
    fn first_plan(&self) -> Result<DynPlan> {
        let empty = |axis: &Axis| Axis::new(axis.lens, 0..0, axis.role_before_up());
        let none = || self.problem.axes.iter().map(empty).collect();
        self.job.plan_axes(self.kind, self.phase(0).map_or_else(none, |phase| phase.axes), false)
    }

    /// Computes the kept outputs of the convolution of `a` with `b`. The kernel of a correlation
    /// comes here reversed and conjugated. Either operand may have another type than the kind's.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        if let Some(resampler) = &mut self.resampler
            && resampler.run(a, b, out.reborrow())?
        {
            return Ok(());
        }
        let misses_outputs = |axis: &Axis| {
            axis.lens[1] < axis.up || axis.window.end > (axis.lens[0] - 1) * axis.up + axis.lens[1]
        };
        if self.problem.axes.iter().any(misses_outputs) {
            out.reborrow().clear();
        }
        for number in 0..self.count {
            checkpoint(PLANNING)?;
            let Some(phase) = self.phase(number) else { continue };
            for (place, piece) in (number * PIECES..).zip(phase.pieces(&self.problem)) {
                piece
                    .map_or(Ok(()), |piece| self.run_phase(place, piece, [a, b], out.reborrow()))?;
            }
        }
        Ok(())
    }

    /// Computes some outputs of a phase, by the plan that is kept at this place if there is one.
    fn run_phase(
        &mut self,
        place: usize,
        mut phase: Phase,
        [a, b]: [&Operand<'_>; 2],
        mut out: SliceMut<'_>,
    ) -> Result<()> {
        let Problem { ref axes, backend, keeps_kernel, .. } = self.problem;
        let mut signal = a.clone();
        let mut kernel = b.clone();
        phase.select(&self.problem, &mut signal, &mut kernel);
        let keeps_all = self.count <= MOST_KEPT;
        let slot = &mut self.kept[if keeps_all { place } else { 0 }];
        slot.take_if(|_| !keeps_all);
        let (plan, taps) = match slot {
            Some(kept) => kept,
            none => {
                let job = if phase.sparse_axis.is_some() { &self.inner_job } else { &self.job };
                let plan = job.plan_axes(self.kind, phase.axes, keeps_kernel && keeps_all)?;
                none.insert((plan, Values::default()))
            }
        };
        kernel.copy_to(backend, b.value_type(), taps)?;
        let kernel = Operand::row_major(taps.slice(), &kernel.shape)?;
        let mut strides = row_major(&axes.iter().map(Axis::outputs).collect::<PerAxis<_>>());
        let mut start = 0;
        for (index, axis) in axes.iter().enumerate() {
            start += phase.first[index] * strides[index] as usize;
            strides[index] *= axis.phases() as isize;
        }
        let shape = PerAxis::from_slice(&plan.output_shape()[..axes.len()]);
        let place_in_whole = |mut index: usize| {
            shape.iter().zip(&strides).rev().fold(start, |place, (&len, &stride)| {
                let own = index % len;
                index /= len;
                place + own * stride as usize
            })
        };
        let sums = self.sums.grown(self.kind.outputs, plan.output_len())?;
        plan.run(&signal, &kernel, sums).map_err(|error| error.renumbered(place_in_whole))?;
        for_each_patch(&shape, [&row_major(&shape), &strides], [0, start], &mut |patch| {
            patch.copy(backend, self.sums.slice(), out.reborrow())
        })
    }

    /// The report of the last run. Before the first run it is a forecast.
    pub fn report(&self) -> Result<Report> {
        if let Some(report) = self.resampler.as_ref().and_then(|resampler| resampler.report()) {
            return Ok(report);
        }
        let mut reports = self.kept.iter().flatten().map(|(plan, _)| plan.report());
        let first = reports.next().map_or_else(|| Ok(self.first_plan()?.report()), Ok)?;
        let bytes = reports.map(|report| report.bytes).sum::<usize>() + self.sums.bytes();
        Ok(first.and(format_args!("for each of {} phases", self.count), bytes))
    }
}
