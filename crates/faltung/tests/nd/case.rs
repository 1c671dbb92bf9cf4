//! A product of arrays without its values, and how to ask the library for it.

use std::ops::Range;

use faltung::{Boundary, Element, Result, Window, nd};

pub const BOUNDARIES: [Boundary<()>; 6] = [
    Boundary::Zero,
    Boundary::Constant(()),
    Boundary::Nearest,
    Boundary::Reflect,
    Boundary::Mirror,
    Boundary::Wrap,
];

#[derive(Clone, Debug)]
pub struct Case {
    pub shapes: [Vec<usize>; 2],
    /// The convolved axes. Periods, outputs and windows are listed in their order.
    pub axes: Vec<usize>,
    pub periods: Option<Vec<usize>>,
    pub negacyclic: bool,
    pub correlates: bool,
    /// A constant comes with the values of the first operand, as one more after the last.
    pub boundary: Boundary<()>,
    /// Indices, or lags.
    pub outputs: Vec<Range<i64>>,
    /// Asks for the outputs by these names, not by their ranges.
    pub windows: Option<Vec<Window>>,
}

impl Case {
    /// The full linear convolution over `axes`.
    pub fn over(a: &[usize], b: &[usize], axes: Vec<usize>) -> Self {
        let outputs = axes.iter().map(|&axis| 0..(a[axis] + b[axis]) as i64 - 1).collect();
        let (shapes, (periods, windows)) = ([a.to_vec(), b.to_vec()], (None, None));
        let (negacyclic, correlates, boundary) = Default::default();
        Self { shapes, axes, periods, negacyclic, correlates, boundary, outputs, windows }
    }

    /// The same case through these windows, unless one of them reaches outside the result.
    pub fn through(&self, windows: Vec<Window>) -> Option<Self> {
        let outputs = windows.iter().enumerate().map(|(place, window)| self.select(place, window));
        let outputs = outputs.collect::<Option<_>>()?;
        Some(Self { outputs, windows: Some(windows), ..self.clone() })
    }

    fn select(&self, place: usize, window: &Window) -> Option<Range<i64>> {
        let ([a, b], period) = (self.lens(self.axes[place]), self.period(place));
        let len = period.unwrap_or((a + b).saturating_sub(1));
        let range = match window {
            _ if a * b == 0 => return Some(0..0),
            // With a wrap, lags begin at 0 too.
            Window::Full if period.is_some() => return Some(0..len as i64),
            Window::Full => 0..len,
            Window::Same => (b - 1) / 2..(b - 1) / 2 + a,
            Window::Valid => a.min(b) - 1..a.max(b),
            _ => panic!("{window:?} is not a name"),
        };
        let goes_round = *window == Window::Same && (self.correlates || !self.negacyclic);
        let first = if self.correlates { 1 - b as i64 } else { 0 };
        (if goes_round { range.len() } else { range.end } <= len)
            .then(|| first + range.start as i64..first + range.end as i64)
    }

    pub fn lens(&self, axis: usize) -> [usize; 2] {
        [self.shapes[0][axis], self.shapes[1][axis]]
    }

    pub fn period(&self, place: usize) -> Option<usize> {
        self.periods.as_ref().map(|periods| periods[place])
    }

    /// Where an axis stands among the convolved ones; `None` for a batch axis.
    pub fn place(&self, axis: usize) -> Option<usize> {
        self.axes.iter().position(|&other| other == axis)
    }

    pub fn output_shape(&self) -> Vec<usize> {
        let len = |axis| match (self.place(axis), self.lens(axis)) {
            (Some(place), _) => self.outputs[place].clone().count(),
            (None, [1, len] | [len, _]) => len,
        };
        (0..self.shapes[0].len()).map(len).collect()
    }

    /// How many values an operand comes with.
    pub fn value_count(&self, side: usize) -> usize {
        let has_constant = side == 0 && self.boundary == Boundary::Constant(());
        self.shapes[side].iter().product::<usize>() + usize::from(has_constant)
    }

    /// The boundary, and the first operand without its constant.
    pub fn split<'a, T: Clone>(&self, a: &'a [T]) -> (Boundary<T>, &'a [T]) {
        let (array, rest) =
            a.split_at(a.len() - usize::from(self.boundary == Boundary::Constant(())));
        let boundary = match self.boundary {
            Boundary::Zero => Boundary::Zero,
            Boundary::Constant(()) => Boundary::Constant(rest[0].clone()),
            Boundary::Nearest => Boundary::Nearest,
            Boundary::Reflect => Boundary::Reflect,
            Boundary::Mirror => Boundary::Mirror,
            Boundary::Wrap => Boundary::Wrap,
            other => panic!("{other:?} is unknown"),
        };
        (boundary, array)
    }

    pub fn run<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        a: &[T],
        b: &[T],
    ) -> Result<Vec<O>> {
        let (boundary, a) = self.split(a);
        let job = job.boundary(boundary);
        let (a, b) = (nd::View::new(a, &self.shapes[0])?, nd::View::new(b, &self.shapes[1])?);
        let product = match self.correlates {
            true => self.correlation(job).run(&a, &b)?,
            false => self.convolution(job).run(&a, &b)?,
        };
        assert_eq!(product.shape(), self.output_shape());
        Ok(product.into_values())
    }

    /// `job` brings the boundary.
    pub fn plan<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
    ) -> Result<nd::Plan<T, O>> {
        let plan = self.unchecked_plan(job)?;
        assert_eq!(plan.output_shape(), self.output_shape());
        Ok(plan)
    }

    /// Like `plan`, for a job that may keep fewer outputs than the case has.
    pub fn unchecked_plan<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
    ) -> Result<nd::Plan<T, O>> {
        let [a, b] = &self.shapes;
        match self.correlates {
            true => self.correlation(job).plan(a, b),
            false => self.convolution(job).plan(a, b),
        }
    }

    /// `job` brings the boundary.
    pub fn prepare<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        b: &[T],
    ) -> nd::Prepared<T, O> {
        let b = nd::View::new(b, &self.shapes[1]).unwrap();
        match self.correlates {
            true => self.correlation(job).prepare(&self.shapes[0], &b).unwrap(),
            false => self.convolution(job).prepare(&self.shapes[0], &b).unwrap(),
        }
    }

    fn wrapped<T: Element, O: Element>(&self, job: nd::Convolution<T, O>) -> nd::Convolution<T, O> {
        let wrap = if self.negacyclic { nd::Wrap::Negacyclic } else { nd::Wrap::Cyclic };
        job.axes(self.axes.clone()).wrap(self.periods.clone().map_or(nd::Wrap::Linear, wrap))
    }

    fn convolution<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
    ) -> nd::Convolution<T, O> {
        let window = |range: &Range<i64>| Window::Range(range.start as usize..range.end as usize);
        let ranges = || self.outputs.iter().map(window).collect();
        self.wrapped(job).windows(self.windows.clone().unwrap_or_else(ranges))
    }

    fn correlation<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
    ) -> nd::Correlation<T, O> {
        let job = nd::Correlation::from(self.wrapped(job));
        match self.windows.clone() {
            Some(windows) => job.windows(windows),
            None => job.lags(self.outputs.clone()),
        }
    }
}
