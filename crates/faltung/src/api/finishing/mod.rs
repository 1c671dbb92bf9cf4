//! Products whose sums are not yet the outputs: only every q-th sum is kept, or each is rounded to
//! an integer, or clipped to the range of its type.
//!
//! A stencil does all that as it goes, and is tried first, unless a line of floats has a polyphase filter.
//! The general way serves every problem and every kind of number. It computes the `plain` product
//! over the window, in numbers that are wide enough for every sum, and picks the sums that are kept.
//! Only those are rounded and checked, so a sum that is dropped can cause no error.

#[cfg(feature = "rounded")]
mod nearest;
mod plain;
#[cfg(feature = "rounded")]
pub(super) mod scaled;
#[cfg(feature = "integers")]
mod store;
#[cfg(feature = "rounded")]
mod stored_values;

use super::job::Job;
use crate::Result;
use crate::numbers::{Family, Kind, Resampler, Rules, StencilProduct};
use crate::plan::{Facts, Operand, Problem, Report, Twist};
use crate::support::{SliceMut, Type};
use plain::Plain;

/// The route of a plan that keeps only some outputs, rounds them to integers, or saturates.
pub struct Finishing {
    kind: Kind,
    /// Whether any axis drops outputs.
    drops_outputs: bool,
    resampler: Option<Box<Resampler>>,
    /// Operands with no axes have no stencil.
    stencil: Option<StencilProduct>,
    /// The choices of the plain product, with each constant in the type in which it was given.
    job: Job,
    plain: Plain,
}

impl Finishing {
    /// Checks the numbers against the problem. The plain product is planned by the first run, and
    /// only a problem that has outputs may be run.
    pub fn new(job: &Job, kind: Kind, mut problem: Problem) -> Result<Self> {
        let mut job = Job { correlates: false, ..job.clone() };
        #[cfg(feature = "rounded")]
        if kind.rounds() {
            nearest::name_twist(&mut job)?;
            problem.twist = job.twist.unwrap_or(Twist::One);
        }
        let mut plain = Plain::new(&problem);
        job.check_numbers(kind.plain(), &problem)?;
        if problem.method.is_some() {
            // Only a plan shows whether the forced method serves these lengths.
            plain.planned(&job, kind.plain())?;
        }
        let drops_outputs = problem.axes.iter().any(|axis| axis.down > 1);
        let has_outputs = problem.axes.iter().all(|axis| axis.outputs() > 0);
        let mut resampler = None;
        if has_outputs && kind.is_fast_float() {
            resampler =
                Resampler::of(kind, &problem, job.outside(kind.values, problem.axes.len())?);
        }
        let stencil =
            (has_outputs && !problem.axes.is_empty()).then(|| stencil(&job, kind, problem));
        Ok(Self { kind, drops_outputs, resampler, stencil: stencil.transpose()?, job, plain })
    }

    /// Computes the kept outputs of the convolution of `a` with `b`. The kernel of a correlation
    /// comes here reversed and conjugated. Either operand may have another type than the kind's.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        self.stencil.iter_mut().for_each(StencilProduct::begin);
        if let Some(resampler) = &mut self.resampler
            && resampler.run(a, b, out.reborrow())?
        {
            return Ok(());
        }
        if let Some(stencil) = &mut self.stencil
            && stencil.run(a, b, out.reborrow())?
        {
            return Ok(());
        }
        let Self { kind, ref job, ref mut plain, .. } = *self;
        match kind.family {
            #[cfg(feature = "rounded")]
            _ if kind.rounds() => nearest::run(plain, job, kind, [a, b], out),
            #[cfg(feature = "integers")]
            family if family == Family::Integers || kind.saturates => {
                let sums = plain.exact_sums(job, kind, [a, b])?;
                store::integers(sums, kind.saturates, out)
            }
            _ => plain.run(job, kind, [a, b], out),
        }
    }

    /// Like `StencilProduct::release_scratch`.
    pub fn release_scratch(&mut self) -> bool {
        self.plain.is_unused() && self.stencil.as_mut().is_some_and(StencilProduct::release_scratch)
    }

    /// The report of the last run. Before the first run it is a forecast.
    pub fn report(&self) -> Result<Report> {
        if let Some(report) = self.resampler.as_ref().and_then(|resampler| resampler.report()) {
            return Ok(report);
        }
        let by_stencil = self.stencil.as_ref().and_then(StencilProduct::report);
        let drops_outputs = self.drops_outputs && by_stencil.is_none();
        let mut report =
            by_stencil.map_or_else(|| self.plain.report(&self.job, self.kind.plain()), Ok)?;
        if drops_outputs {
            report = report.and("of which some outputs are kept", 0);
        }
        if self.kind.rounds() {
            report = report.and("rounded to integers", 0);
        }
        Ok(report)
    }
}

/// The stencils of a problem. Each window ends at its last kept output, and an axis with only one such
/// output has a `down` of 1.
fn stencil(job: &Job, kind: Kind, problem: Problem) -> Result<StencilProduct> {
    /// The general way also picks or converts every sum, in a pass of its own.
    const FLAT_PENALTY: f64 = 1.5;
    let facts = Facts { flat_penalty: FLAT_PENALTY, ..kind.plain().facts(problem.backend) };
    let kind = if kind.rounds() { Kind { values: Type::F64, ..kind } } else { kind };
    let outside = job.outside(kind.values, problem.axes.len())?;
    StencilProduct::new(kind, problem, outside, Rules::default(), facts)
}
