//! Products of operands whose types are known only at run time.
//!
//! The command, the Python package and the C library convert their arguments to a [`Request`], run
//! it and report. So the type of a result, the kind of number that computes it, and the second
//! attempt after an overflow are decided here alone. This module is no part of the stable API.

#![allow(clippy::missing_errors_doc, reason = "a `Refusal` lists what can go wrong")]

mod conversion;
mod filter;
mod refusal;
mod result_spec;

use std::borrow::Cow;

use crate::api::{Factor, Repeated};
use crate::numbers::{Family, Kind};
use crate::support::{collected, reserved};
use crate::{Error, Precision, in_default_environment, nd};
use conversion::{Admitted, store};

pub use crate::api::{
    AxisChoice, DynPlan, DynPrepared, DynStream, DynStreamKernel, Fade, Job, Selection,
    StreamFormat,
};
pub use crate::apps::Counted;
pub use crate::plan::inputs::{Stretch, sources, stretches};
pub use crate::plan::{Operand, Twist};
pub use crate::support::{Limbs, PerAxis, Slice, SliceMut, Type, Values};
pub use filter::{Filter, Part, Purpose, Weights};
pub use refusal::{Refusal, Result};
pub use result_spec::ResultSpec;

/// What to compute, and in which numbers. It keeps the plan of its last product.
pub struct Request {
    job: Job,
    spec: ResultSpec,
    plan: Option<DynPlan>,
}

impl Request {
    /// The request for a job. Its constants may have any type.
    pub fn new(job: Job, spec: ResultSpec) -> Self {
        Self { job, spec, plan: None }
    }

    /// Whether this is the request for that job in those numbers, and was last run on these shapes.
    pub fn is_planned_for(&self, job: &Job, spec: ResultSpec, shapes: [&[usize]; 2]) -> bool {
        self.plan.as_ref().is_some_and(|plan| plan.has_shapes(shapes))
            && self.spec == spec
            && self.job == *job
    }

    /// The plan of the last product, which says what was chosen.
    pub fn last_plan(&self) -> Option<&DynPlan> {
        self.plan.as_ref()
    }

    /// If the last product was by a stencil, gives its scratch back. Returns whether the request now holds
    /// so little memory that it is cheap to keep, however large its operands are.
    pub fn release_scratch(&mut self) -> bool {
        self.plan.as_mut().is_some_and(DynPlan::release_scratch)
    }

    /// The shape of the product of operands with these shapes.
    pub fn output_shape(&self, shapes: [&[usize]; 2]) -> Result<PerAxis<usize>> {
        if let Some(plan) = self.plan.as_ref().filter(|plan| plan.has_shapes(shapes)) {
            return Ok(PerAxis::from_slice(plan.output_shape()));
        }
        Ok(self.job.output_shape(shapes)?)
    }

    /// The product of two operands, in row-major order. Where integers of any size are asked for,
    /// they come as `I128` if that holds them all.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>) -> Result<Values> {
        let len = self.output_shape([a.shape(), b.shape()])?.iter().product();
        let kind = self.spec.kind_for(&self.job, [a, b])?;
        if kind.family == Family::Integers && self.spec.result == Type::Limbs {
            let mut words = Values::zeros(kind.outputs, len)?;
            match self.multiply(kind, [a, b], words.slice_mut()) {
                Err(Refusal::Engine(Error::Overflow { .. })) => drop(words),
                status => return status.map(|()| words),
            }
            let mut integers = Values::zeros(Type::Limbs, len)?;
            self.multiply(Kind::BIG_INTEGERS, [a, b], integers.slice_mut())?;
            return Ok(integers);
        }
        let mut outputs = Values::zeros(self.spec.result, len)?;
        self.run_in(kind, [a, b], outputs.slice_mut())?;
        Ok(outputs)
    }

    /// The plan of the last product, if it takes operands of these types as they are and gives the
    /// result's. Its `run_flat` is then all that [`run`](Self::run) would do, unless that fails.
    pub fn plain_plan(&mut self, types: [Type; 2]) -> Option<&mut DynPlan> {
        let result = self.spec.result;
        let is_plain = |kind: Kind| types == [kind.values; 2] && kind.outputs == result;
        self.plan.as_mut().filter(|plan| is_plain(plan.kind()) && !self.job.has_constant())
    }

    /// Like [`run`](Self::run), but outputs that overflow the result's type become integers of any size.
    pub fn run_unbounded(&mut self, a: &Operand<'_>, b: &Operand<'_>) -> Result<Values> {
        match self.run(a, b) {
            Err(Refusal::Overflow { .. }) => {
                let spec = ResultSpec { result: Type::Limbs, ..self.spec };
                Self::new(self.job.clone(), spec).run(a, b)
            }
            status => status,
        }
    }

    /// Like [`run`](Self::run), into outputs of the result's type, which has a fixed size.
    pub fn run_into(&mut self, a: &Operand<'_>, b: &Operand<'_>, out: SliceMut<'_>) -> Result<()> {
        self.run_in(self.spec.kind_for(&self.job, [a, b])?, [a, b], out)
    }

    fn run_in(&mut self, kind: Kind, operands: [&Operand<'_>; 2], out: SliceMut<'_>) -> Result<()> {
        let len = out.len();
        let result = out.value_type();
        if kind.outputs == result {
            return match self.multiply(kind, operands, out) {
                Err(Refusal::Engine(Error::Overflow { index })) => {
                    Err(self.overflow(kind, operands, len, index)?)
                }
                status => status,
            };
        } else if kind.outputs == Type::I64 && result == Type::U64 {
            // These are residues, which have the same bits in either type.
            return self.multiply(kind, operands, SliceMut::Plain(Type::I64, out.cast()));
        }
        let mut outputs = Values::zeros(kind.outputs, len)?;
        self.multiply(kind, operands, outputs.slice_mut())?;
        store(outputs.slice(), out)
    }

    /// The refusal of an output that does not fit. A run in 64 bits shows which type would do.
    fn overflow(
        &mut self,
        kind: Kind,
        operands: [&Operand<'_>; 2],
        len: usize,
        index: usize,
    ) -> Result<Refusal> {
        let mut fitting = None;
        if kind.outputs != Type::I64 {
            let mut words = Values::zeros(Type::I64, len)?;
            match self.multiply(Kind { outputs: Type::I64, ..kind }, operands, words.slice_mut()) {
                Ok(()) => fitting = conversion::narrowest_signed(words.slice()),
                Err(Refusal::Engine(Error::Overflow { .. })) => {}
                Err(other) => return Err(other),
            }
        }
        Ok(Refusal::Overflow { index, result: kind.outputs, fitting, is_rounded: kind.rounds() })
    }

    /// Runs one kind of number, on the plan of the last product if that serves.
    fn multiply(&mut self, kind: Kind, [a, b]: [&Operand<'_>; 2], out: SliceMut<'_>) -> Result<()> {
        let shapes = [a.shape(), b.shape()];
        let first = Admitted::new(self.spec, kind, a, Some(b))?;
        let second = if b.is(a) { None } else { Some(Admitted::new(self.spec, kind, b, Some(a))?) };
        let job = converted_job(&self.job, self.spec, kind, Some(b))?;
        self.plan.take_if(|plan| plan.kind() != kind || !plan.has_shapes(shapes));
        let plan = match &mut self.plan {
            Some(plan) => plan,
            none => none.insert(job.plan(kind, shapes)?),
        };
        let first = first.operand()?;
        let second = second.as_ref().map(Admitted::operand).transpose()?;
        Ok(plan.run(&first, second.as_ref().unwrap_or(&first), out)?)
    }

    /// A plan for operands of these shapes, which have the `work_type` of the result's spec.
    pub fn plan(&self, shapes: [&[usize]; 2]) -> Result<DynPlan> {
        let kind = self.spec.fixed_kind(self.job.twist);
        Ok(converted_job(&self.job, self.spec, kind, None)?.plan(kind, shapes)?.reserved()?)
    }

    /// A plan that keeps its kernel, for signals of this shape. Both have the `work_type`.
    pub fn prepare(&self, shape: &[usize], kernel: &Operand<'_>) -> Result<DynPrepared> {
        let kind = self.spec.fixed_kind(self.job.twist);
        Ok(converted_job(&self.job, self.spec, kind, Some(kernel))?.prepare(kind, shape, kernel)?)
    }

    /// The product of some factors to a power, and its shape. With several factors the exponent is 1.
    /// Where integers of any size are asked for, they come as `I64` if that surely holds them.
    pub fn repeated(&self, factors: &[Operand<'_>], exponent: u64) -> Result<(Values, Vec<usize>)> {
        let kind = self.spec.repeated_kind(&self.job, factors, exponent)?;
        let mut copies = reserved(factors.len())?;
        for factor in factors {
            let is_ready = factor.value_type() == kind.values && factor.as_flat().is_some();
            let copy = || Admitted::new(self.spec, kind, factor, None)?.into_values(kind);
            copies.push((!is_ready).then(copy).transpose()?);
        }
        let factors = collected(factors.iter().zip(&copies).filter_map(|(factor, copy)| {
            let values = copy.as_ref().map(Values::slice).or(factor.as_flat())?;
            Some(Factor { values, shape: factor.shape() })
        }))?;
        let job = converted_job(&self.job, self.spec, kind, None)?;
        let result = self.spec.result;
        let repeated = Repeated { job: &job, factors: &factors, exponent };
        let (values, shape) = repeated.run(kind).map_err(|error| match error {
            Error::Overflow { index } => {
                Refusal::Overflow { index, result, fitting: None, is_rounded: false }
            }
            other => other.into(),
        })?;
        if result == kind.outputs || result == Type::Limbs {
            return Ok((values, shape));
        }
        let mut narrowed = Values::zeros(result, values.slice().len())?;
        store(values.slice(), narrowed.slice_mut())?;
        Ok((narrowed, shape))
    }

    /// The weighted mean of each window, or for a correlation Pearson's coefficient, and the shape
    /// of those. The result's type is `F32` or `F64`. Only the coefficient heeds `counted`.
    pub fn moving(
        &self,
        a: &Operand<'_>,
        b: &Operand<'_>,
        counted: Counted<'_>,
    ) -> Result<(Values, Vec<usize>)> {
        if self.spec.result == Type::F32 {
            self.moving_in::<f32>([a, b], counted)
        } else {
            self.moving_in::<f64>([a, b], counted)
        }
    }

    fn moving_in<F: Precision + bytemuck::Pod>(
        &self,
        operands: [&Operand<'_>; 2],
        counted: Counted<'_>,
    ) -> Result<(Values, Vec<usize>)> {
        let kind = Kind::of::<F, F>(Family::Float);
        let job = converted_job(&self.job, self.spec, kind, None)?.into_owned();
        let [a, b] = operands.map(|operand| Admitted::new(self.spec, kind, operand, None));
        let admitted = [a?, b?];
        let a = admitted[0].operand()?;
        let b = admitted[1].operand()?;
        let mut copies: [Values; 2] = Default::default();
        let [a_copy, b_copy] = &mut copies;
        let backend = job.checked_backend()?;
        let result = in_default_environment(|| {
            let a = nd::View::<F>::new(
                a.flat(backend, kind.values, a_copy)?.cast(),
                operands[0].shape(),
            )?;
            let b = nd::View::<F>::new(
                b.flat(backend, kind.values, b_copy)?.cast(),
                operands[1].shape(),
            )?;
            if job.correlates {
                nd::Correlation::of(job, kind).pearson_over(&a, &b, counted)
            } else {
                nd::Convolution::of(job, kind).smooth(&a, &b)
            }
        })?;
        Ok((F::erase_vec(result.values), result.shape))
    }
}

/// The job with its constants in the kind's type. They will meet the `kernel`, if that is known.
fn converted_job<'a>(
    job: &'a Job,
    spec: ResultSpec,
    kind: Kind,
    kernel: Option<&Operand<'_>>,
) -> Result<Cow<'a, Job>> {
    job.with_constants(|constant| {
        let operand = Operand::row_major(constant.slice(), &[])?;
        let admitted = Admitted::new(spec, kind, &operand, kernel)?;
        // Doubles may not hold an integer, so a kind that rounds takes it in its own type.
        if kind.rounds() { Ok(constant.clone()) } else { admitted.into_values(kind) }
    })
}
