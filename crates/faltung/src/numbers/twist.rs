//! A product modulo `x^n − c` for any c: the linear product, folded by Horner's rule.

use super::{Boxed, Engine, Job, Report};
use crate::{Error, Result, simd::filled};

struct Twist<T, L, Step, Finish> {
    linear: Boxed<T, L>,
    /// The linear product from the start of the window on.
    unfolded: Vec<L>,
    period: usize,
    step: Step,
    finish: Finish,
}

/// `step(sum, term)` is `sum·c + term`, and `finish` converts a sum. Either gives `None` for an
/// output that does not fit.
pub fn engine<T: 'static, L: Clone + Default + Send + 'static, O>(
    mut job: Job,
    period: usize,
    linear: impl FnOnce(Job) -> Result<Boxed<T, L>>,
    step: impl Fn(L, &L) -> Result<Option<L>> + Send + 'static,
    finish: impl Fn(L) -> Option<O> + Send + 'static,
) -> Result<Boxed<T, O>> {
    let ([a, b], window) = (job.shape.lens, &mut job.shape.window);
    let turns = (a + b - 1).saturating_sub(window.start + 1) / period;
    window.end = (window.end + turns * period).min(a + b - 1).max(window.start + 1);
    let len = window.len();
    let (linear, unfolded) = (linear(job)?, filled(len)?);
    Ok(Box::new(Twist { linear, unfolded, period, step, finish }))
}

impl<T, L, O, Step, Finish> Engine<T, O> for Twist<T, L, Step, Finish>
where
    L: Clone + Default + Send,
    Step: Fn(L, &L) -> Result<Option<L>> + Send,
    Finish: Fn(L) -> Option<O> + Send,
{
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.linear.run(a, b, &mut self.unfolded)?;
        for (index, slot) in out.iter_mut().enumerate() {
            let images = self.unfolded.get(index..).unwrap_or_default();
            let mut terms = images.iter().step_by(self.period).rev();
            let mut sum = terms.next().cloned().unwrap_or_default();
            for term in terms {
                sum = (self.step)(sum, term)?.ok_or(Error::Overflow { index })?;
            }
            *slot = (self.finish)(sum).ok_or(Error::Overflow { index })?;
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let bytes = size_of_val(self.unfolded.as_slice());
        self.linear.report().and(format_args!("folded to {}", self.period), bytes)
    }
}
