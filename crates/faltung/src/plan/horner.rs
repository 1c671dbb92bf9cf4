//! A product modulo `x^n − c` for any c: the linear product, folded by Horner's rule.

use super::composed::{MakeProduct, concatenated, trimmed};
use super::problem::Problem;
use super::product::{BoxedProduct, Product, Report};
use super::tiles::Padding;
use crate::Result;
use crate::support::{Slice, SliceMut, Type, Values};

/// So many narrow windows cost less than all that lies between them.
const MOST_WINDOWS: usize = 16;

/// Writes the outputs from their terms, which it may overwrite. Term k of output i lies at
/// `i + k·stride`, and the second argument is that stride.
pub type Fold = Box<dyn Fn(SliceMut<'_>, usize, SliceMut<'_>) -> Result<()> + Send + Sync>;

struct Folded {
    linear: BoxedProduct,
    /// The window of the linear product, and its images.
    terms: Values,
    stride: usize,
    period: usize,
    fold: Fold,
}

/// The product of a periodic line. `linear` makes products whose outputs have the type `term_type`.
pub fn folded(
    problem: Problem,
    term_type: Type,
    linear: MakeProduct<'_>,
    fold: Fold,
) -> Result<BoxedProduct> {
    let period = problem.cycle().expect("only a periodic line is folded").period;
    let problem = problem.with_cycle(None);
    let total = problem.lens()[0] + problem.lens()[1] - 1;
    let window = problem.window();
    let folds = total.saturating_sub(window.start + 1) / period;
    let clipped = |start: usize, end: usize| start..end.min(total).max(start + 1);
    let image = |fold| clipped(window.start + fold * period, window.end + fold * period);
    let is_narrow = folds < MOST_WINDOWS && window.len() < period / MOST_WINDOWS;
    let stride = if is_narrow { window.len() } else { period };
    let windows: Vec<_> = if is_narrow {
        (0..=folds).map(image).collect()
    } else {
        vec![clipped(window.start, window.end + folds * period)]
    };
    let linear = concatenated(&problem, &windows, &|part| trimmed(part, linear))?;
    let terms = Values::zeros(term_type, windows.iter().map(ExactSizeIterator::len).sum())?;
    Ok(Box::new(Folded { linear, terms, stride, period, fold }))
}

/// The output at `index`, where `step(sum, term)` is `sum·c + term`.
#[inline]
pub fn sum<T: Default>(
    terms: &mut [T],
    index: usize,
    stride: usize,
    mut step: impl FnMut(T, &T) -> Result<T>,
) -> Result<T> {
    let mut terms = terms.get_mut(index..).unwrap_or_default().iter_mut().step_by(stride).rev();
    let highest = terms.next().map(std::mem::take).unwrap_or_default();
    terms.try_fold(highest, |sum, term| step(sum, term))
}

impl Product for Folded {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        self.linear.run(a, b, self.terms.slice_mut(), None)?;
        (self.fold)(self.terms.slice_mut(), self.stride, out)
    }

    fn report(&self) -> Report {
        self.linear.report().and(format_args!("folded to {}", self.period), self.terms.bytes())
    }
}
