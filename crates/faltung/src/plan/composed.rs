//! Products of a line that are put together from windows of other products.

use std::ops::Range;

use super::inputs::linear_inputs;
use super::problem::Problem;
use super::product::{BoxedProduct, Product, Report};
use super::tiles::Padding;
use crate::Result;
use crate::arith::complex::Real;
use crate::kernels::scans::without_zero_ends;
use crate::support::{Slice, SliceMut};

/// Makes the product of a problem that is a line.
pub type MakeProduct<'a> = &'a dyn Fn(Problem) -> Result<BoxedProduct>;

/// The outputs of several windows of a problem, one after another.
pub fn concatenated(
    problem: &Problem,
    windows: &[Range<usize>],
    make: MakeProduct<'_>,
) -> Result<BoxedProduct> {
    let product = |window: &Range<usize>| make(problem.resized(problem.lens(), window.clone()));
    if let [only] = windows {
        return product(only);
    }
    let parts = windows.iter().map(|window| Ok((window.len(), product(window)?)));
    Ok(Box::new(Concatenated(parts.collect::<Result<_>>()?)))
}

/// Each product comes with the number of its outputs.
struct Concatenated(Vec<(usize, BoxedProduct)>);

impl Product for Concatenated {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        mut out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        let mut done = 0;
        for (len, part) in &mut self.0 {
            let status = part.run(a, b, out.part(done..done + *len), None);
            status.map_err(|error| error.renumbered(|index| done + index))?;
            done += *len;
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let other_bytes = self.0[1..].iter().map(|(_, part)| part.report().bytes).sum();
        self.0[0].1.report().and(format_args!("in {} windows", self.0.len()), other_bytes)
    }
}

/// A cyclic product whose window may go round the period, but is no longer than it.
pub fn rotated(problem: &Problem, period: usize, make: MakeProduct<'_>) -> Result<BoxedProduct> {
    let start = problem.window().start % period;
    let len = problem.window().len();
    if start + len <= period {
        make(problem.resized(problem.lens(), start..start + len))
    } else if len < period {
        concatenated(problem, &[start..period, 0..start + len - period], make)
    } else {
        Ok(Box::new(Rotated { whole: make(problem.resized(problem.lens(), 0..period))?, start }))
    }
}

struct Rotated {
    whole: BoxedProduct,
    start: usize,
}

impl Product for Rotated {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        mut out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        let len = out.len();
        let status = self.whole.run(a, b, out.reborrow(), None);
        out.rotate_left(self.start);
        status.map_err(|error| error.renumbered(|index| (index + len - self.start) % len))
    }

    fn report(&self) -> Report {
        self.whole.report()
    }
}

/// The parts of a linear problem's operands between the zeros at their ends, if those zeros are a quarter
/// of all values or more. There are none if a value is not finite, since its products with zeros count.
pub fn shorter_parts<F: Real>(problem: &Problem, [a, b]: [&[F]; 2]) -> Option<[Range<usize>; 2]> {
    let parts = problem.cycle().is_none().then(|| [a, b].map(without_zero_ends))?;
    let is_finite =
        |values: &[F], part: &Range<usize>| Slice::of(&values[part.clone()]).is_finite();
    let is_shorter = parts[0].len() + parts[1].len() <= (a.len() + b.len()) / 4 * 3;
    (is_shorter && is_finite(a, &parts[0]) && is_finite(b, &parts[1])).then_some(parts)
}

/// Computes a linear problem from the `shorter_parts` of its operands.
pub fn run_on_parts(
    problem: &Problem,
    [a, b]: [Slice<'_>; 2],
    [in_a, in_b]: [Range<usize>; 2],
    mut out: SliceMut<'_>,
    make: MakeProduct<'_>,
) -> Result<()> {
    let window = problem.window();
    let first = in_a.start + in_b.start;
    let end = if in_a.is_empty() || in_b.is_empty() { first } else { in_a.end + in_b.end - 1 };
    let [from, to] = [first, end].map(|index| index.clamp(window.start, window.end));
    out.part(0..from - window.start).clear();
    out.part(to - window.start..window.len()).clear();
    if from == to {
        return Ok(());
    }
    let inner = problem.resized([in_a.len(), in_b.len()], from - first..to - first);
    let out = out.part(from - window.start..to - window.start);
    let mut product = trimmed(Problem { keeps_kernel: false, ..inner }, make)?;
    product.run(a.part(in_a), b.part(in_b), out, None)
}

/// A linear product in which the values that reach no output are not even converted.
#[inline]
pub fn trimmed(problem: Problem, make: MakeProduct<'_>) -> Result<BoxedProduct> {
    match linear_inputs(problem.lens(), &problem.window()) {
        Some(inputs) if inputs.lens() != problem.lens() => {
            let inner = make(problem.resized(inputs.lens(), inputs.window))?;
            Ok(Box::new(Trimmed { inner, parts: inputs.parts }))
        }
        _ => make(problem),
    }
}

struct Trimmed {
    inner: BoxedProduct,
    parts: [Range<usize>; 2],
}

impl Product for Trimmed {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        let [in_a, in_b] = self.parts.clone();
        self.inner.run(a.part(in_a), b.part(in_b), out, None)
    }

    fn run_reflected(&mut self, a: Slice<'_>, b: Slice<'_>, out: SliceMut<'_>) -> bool {
        let [in_a, in_b] = self.parts.clone();
        let reflected = b.len() - in_b.end..b.len() - in_b.start;
        self.inner.run_reflected(a.part(in_a), b.part(reflected), out)
    }

    fn report(&self) -> Report {
        self.inner.report()
    }
}
