//! The product over the whole window, and the picking of the sums that are kept.

use crate::api::{DynPlan, Job};
use crate::kernels::copy::{for_each_patch, row_major};
use crate::numbers::{Family, Kind};
use crate::plan::{Axes, Axis, Operand, Problem, Report};
use crate::support::{PerAxis, Slice, SliceMut, Type, Values, checkpoint};
use crate::{Backend, Error, Result};

/// The plain product of one problem, in any kind of number that neither rounds nor saturates.
pub struct Plain {
    /// The axes of the problem, with their `down`.
    axes: Axes,
    keeps_kernel: bool,
    backend: Backend,
    /// The plan of the last product, and the job that it was made for.
    last: Option<(DynPlan, Job)>,
    /// The sums of the whole window, where some are dropped.
    window: Values,
    /// The sums that are kept, where they are not yet the outputs.
    kept: Values,
}

impl Plain {
    pub fn new(problem: &Problem) -> Self {
        Self::of(problem.axes.clone(), problem.keeps_kernel, problem.backend)
    }

    fn of(axes: Axes, keeps_kernel: bool, backend: Backend) -> Self {
        let window = Values::default();
        let kept = Values::default();
        Self { axes, keeps_kernel, backend, last: None, window, kept }
    }

    /// The same product for another kernel, which must not meet a spectrum that this one keeps.
    pub fn for_other_kernel(&self) -> Self {
        Self::of(self.axes.clone(), false, self.backend)
    }

    /// Whether nothing has been planned or computed yet.
    pub fn is_unused(&self) -> bool {
        self.last.is_none()
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    fn plan(&self, job: &Job, kind: Kind) -> Result<DynPlan> {
        let job = job.with_constants(|constant| constant.converted(kind.values))?;
        let axes = self.axes.iter().map(|axis| Axis { up: 1, down: 1, ..axis.clone() }).collect();
        job.plan_axes(kind, axes, self.keeps_kernel)
    }

    /// The plan for this kind and this job's constants, which is that of the last product if it serves.
    pub fn planned(&mut self, job: &Job, kind: Kind) -> Result<&mut DynPlan> {
        let last = self.last.take().filter(|(plan, own)| plan.kind() == kind && own == job);
        let last = match last {
            Some(last) => last,
            None => (self.plan(job, kind)?, job.clone()),
        };
        Ok(&mut self.last.insert(last).0)
    }

    /// Writes the kept sums to `out`, which has the type of the kind's outputs.
    pub fn run(
        &mut self,
        job: &Job,
        kind: Kind,
        [a, b]: [&Operand<'_>; 2],
        mut out: SliceMut<'_>,
    ) -> Result<()> {
        if self.axes.iter().all(|axis| axis.down == 1) {
            return self.planned(job, kind)?.run(a, b, out);
        }
        let mut window = std::mem::take(&mut self.window);
        let plan = self.planned(job, kind)?;
        plan.run(a, b, window.grown(kind.outputs, plan.output_len())?)?;
        let mut strides = row_major(plan.output_shape());
        for (stride, axis) in strides.iter_mut().zip(&self.axes) {
            *stride *= axis.down as isize;
        }
        let shape: PerAxis<_> = self.axes.iter().map(Axis::outputs).collect();
        for_each_patch(&shape, [&strides, &row_major(&shape)], [0, 0], &mut |patch| {
            checkpoint(patch.outer.len * patch.inner.len)?;
            patch.copy(self.backend, window.slice(), out.reborrow())
        })?;
        self.window = window;
        Ok(())
    }

    /// The kept sums, in the type of the kind's outputs.
    pub fn sums(
        &mut self,
        job: &Job,
        kind: Kind,
        operands: [&Operand<'_>; 2],
    ) -> Result<Slice<'_>> {
        let len = self.axes.iter().map(Axis::outputs).product();
        let mut kept = std::mem::take(&mut self.kept);
        self.run(job, kind, operands, kept.grown(kind.outputs, len)?)?;
        self.kept = kept;
        Ok(self.kept.slice())
    }

    /// The kept sums of a kind of integers, as `I64`, `I128` or `Limbs`. They come in the first of
    /// those types that holds every sum of the window, and is no narrower than the kind's outputs.
    #[cfg(feature = "integers")]
    pub fn exact_sums(
        &mut self,
        job: &Job,
        kind: Kind,
        operands: [&Operand<'_>; 2],
    ) -> Result<Slice<'_>> {
        for outputs in [Type::I64, Type::I128] {
            if kind.family == Family::Integers && outputs.size() >= kind.outputs.size() {
                match self.sums(job, Kind { outputs, ..kind.plain() }, operands) {
                    Ok(_) => return Ok(self.kept.slice()),
                    Err(Error::Overflow { .. }) => {}
                    Err(other) => return Err(other),
                }
            }
        }
        self.sums(job, Kind::BIG_INTEGERS, operands)
    }

    /// The report of the last product. Before the first, it is a forecast for this job and kind.
    pub fn report(&self, job: &Job, kind: Kind) -> Result<Report> {
        let report = match &self.last {
            Some((plan, _)) => plan.report(),
            None => self.plan(job, kind)?.report(),
        };
        Ok(report.holding(self.window.bytes() + self.kept.bytes()))
    }
}
