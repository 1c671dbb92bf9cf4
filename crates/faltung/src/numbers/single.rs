//! A product in one ring, with the scratch and the threads that it needs.

use super::{Engine, Job, Report};
use crate::{
    Result,
    methods::{Choice, Kernels, Multiplier, choose},
    rings::Value,
    simd::Buffer,
    threads::Threads,
    transform::Energy,
};

pub struct Single<T> {
    multiplier: Multiplier<T>,
    scratch: Buffer,
    threads: Threads,
}

impl<T: Value> Single<T> {
    /// `None` if these kernels cannot do the job for at most `budget`.
    pub fn within(
        budget: impl Fn(f64) -> bool,
        mut kernels: Kernels<T>,
        job: &Job,
    ) -> Result<Option<Self>> {
        while let Some(choice) =
            choose(&kernels.costs, &job.shape).filter(|choice| budget(choice.cost))
        {
            let threads = job.threads.for_cost(choice.cost);
            // Before the tables, so that a job too large for memory fails at once.
            let scratch = Buffer::new(choice.room.lines(threads.count()))?;
            if let Some(domain) = kernels.domain(&choice)? {
                let multiplier = Multiplier::new(domain, choice, &job.shape, threads.count())?;
                return Ok(Some(Self { multiplier, scratch, threads }));
            }
            kernels.costs.tree = None;
        }
        Ok(None)
    }

    pub fn choice(&self) -> &Choice {
        self.multiplier.choice()
    }

    #[inline]
    pub fn multiply(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<Energy> {
        self.threads.install(|| self.multiplier.run(a, b, out, &mut self.scratch))
    }

    /// For a second operand other than the one that is kept.
    pub fn multiply_aside(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        self.threads.install(|| self.multiplier.run_aside(a, b, out, &mut self.scratch))
    }
}

impl<T: Value> Engine<T, T> for Single<T> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        self.multiply(a, b, out).map(drop)
    }

    fn report(&self) -> Report {
        let bytes = self.scratch.bytes() + self.multiplier.held_bytes();
        Report::of(self.choice(), self.threads, bytes)
    }
}

impl Report {
    pub(super) fn of(choice: &Choice, threads: Threads, bytes: usize) -> Self {
        let report =
            Self { method: choice.recipe.method(), description: choice.recipe.to_string(), bytes };
        match threads.count() {
            1 => report,
            count => report.and(format_args!("on {count} threads"), 0),
        }
    }
}
