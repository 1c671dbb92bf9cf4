//! Products whose sums are not yet the outputs: only every q-th sum is kept, or each is rounded to
//! an integer, or clipped to the range of its type.
//!
//! The general way serves every problem and every kind of number. It computes the `plain` product
//! over the window, in numbers that are wide enough for every sum, and picks the sums that are kept.
//! Only those are rounded and checked, so a sum that is dropped can cause no error.

#[cfg(feature = "rounded")]
mod nearest;
mod plain;
#[cfg(feature = "rounded")]
mod scaled;
#[cfg(feature = "integers")]
mod store;
#[cfg(feature = "rounded")]
mod stored_values;

use super::job::Job;
use crate::Result;
use crate::numbers::{Family, Kind};
use crate::plan::{Operand, Problem, Report, Twist};
use crate::support::{SliceMut, Values};
use plain::Plain;

/// The route of a plan that keeps only some outputs, rounds them to integers, or saturates.
pub struct Finishing {
    kind: Kind,
    /// The whole problem. Each window ends at its last kept output, and an axis with only one such
    /// output has a `down` of 1. If the operands have no axes, neither has the problem.
    problem: Problem,
    /// The constant of each axis of the problem, in the kind's type, if any axis has one.
    outside: Option<Values>,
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
        let outside = job.outside(kind.values, problem.axes.len())?;
        let mut plain = Plain::new(&problem);
        job.check_numbers(kind.plain(), &problem)?;
        if problem.method.is_some() {
            // Only a plan shows whether the forced method serves these lengths.
            plain.planned(&job, kind.plain())?;
        }
        Ok(Self { kind, problem, outside, job, plain })
    }

    /// Computes the kept outputs of the convolution of `a` with `b`. The kernel of a correlation
    /// comes here reversed and conjugated. Either operand may have another type than the kind's.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, out: SliceMut<'_>) -> Result<()> {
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

    /// The report of the last plain product. Before the first run it is a forecast.
    pub fn report(&self) -> Result<Report> {
        let mut report = self.plain.report(&self.job, self.kind.plain())?;
        if self.problem.axes.iter().any(|axis| axis.down > 1) {
            report = report.and("of which some outputs are kept", 0);
        }
        if self.kind.rounds() {
            report = report.and("rounded to integers", 0);
        }
        Ok(report.holding(self.outside.as_ref().map_or(0, Values::bytes)))
    }
}
