//! A product modulo `x^n − c` for any c: the linear product, folded by Horner's rule.

use super::problem::Problem;
use super::product::{BoxedProduct, Product, Report};
use super::windows::{concatenated, trimmed};
use crate::support::filled;
use crate::{Error, Result};

/// So many narrow windows cost less than all that lies between them.
const MOST_WINDOWS: usize = 16;

struct HornerFold<T, L, Step, Finish> {
    linear: BoxedProduct<T, L>,
    /// The window of the linear product, and its images `stride` apart.
    unfolded: Vec<L>,
    stride: usize,
    period: usize,
    step: Step,
    finish: Finish,
}

/// `step(sum, term)` is `sum·c + term`, and `finish` converts a sum. Either gives `None` for an
/// output that does not fit.
pub fn folded<T: 'static, L: Clone + Default + Send + Sync + 'static, O>(
    problem: Problem,
    period: usize,
    linear: impl Fn(Problem) -> Result<BoxedProduct<T, L>>,
    step: impl Fn(L, &L) -> Result<Option<L>> + Send + Sync + 'static,
    finish: impl Fn(L) -> Option<O> + Send + Sync + 'static,
) -> Result<BoxedProduct<T, O>> {
    let ([a, b], window) = (problem.lens, &problem.window);
    let folds = (a + b - 1).saturating_sub(window.start + 1) / period;
    let clipped = |start: usize, end: usize| start..end.min(a + b - 1).max(start + 1);
    let part = |window| {
        trimmed(problem.lens, window, |lens, window| {
            linear(Problem { lens, ..problem.with_window(window) })
        })
    };
    let (linear, len, stride) = if folds < MOST_WINDOWS && window.len() < period / MOST_WINDOWS {
        let images = (0..=folds)
            .map(|fold| clipped(window.start + fold * period, window.end + fold * period));
        (concatenated(images, part)?, (folds + 1) * window.len(), window.len())
    } else {
        let reach = clipped(window.start, window.end + folds * period);
        (part(reach.clone())?, reach.len(), period)
    };
    Ok(Box::new(HornerFold { linear, unfolded: filled(len)?, stride, period, step, finish }))
}

impl<T, L, O, Step, Finish> Product<T, O> for HornerFold<T, L, Step, Finish>
where
    L: Clone + Default + Send + Sync,
    Step: Fn(L, &L) -> Result<Option<L>> + Send + Sync,
    Finish: Fn(L) -> Option<O> + Send + Sync,
{
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.linear.run(a, b, &mut self.unfolded)?;
        for (index, slot) in out.iter_mut().enumerate() {
            let images = self.unfolded.get_mut(index..).unwrap_or_default();
            let mut terms = images.iter_mut().step_by(self.stride).rev();
            let mut sum = terms.next().map(std::mem::take).unwrap_or_default();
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
