//! A job made ready for operands of fixed shapes, whose types are known only at run time.
//!
//! This is the one way into the engine. The public plans are typed faces of it.

#![allow(clippy::missing_errors_doc, reason = "the typed faces of these methods list their errors")]

use std::fmt;

use super::finishing::Finishing;
use super::job::Job;
use super::long_line::LongLine;
use super::phases::Phases;
use crate::kernels::copy::Patch;
use crate::numbers::{Kind, TiledProduct};
use crate::plan::composed::{rotated, trimmed};
use crate::plan::{Axes, Axis, BoxedProduct, Operand, Problem, Report, Role, Twist};
use crate::simd::in_default_environment;
use crate::support::element::zeros;
use crate::support::{PerAxis, Slice, SliceMut, Threads, Type, Values, check_len, volume};
use crate::{Backend, Element, Method, Result};

/// A product of operands of fixed shapes, with its tables and scratch.
pub struct DynPlan {
    route: Route,
    kind: Kind,
    backend: Backend,
    /// The shapes of the two operands and of the outputs.
    shapes: [PerAxis<usize>; 3],
    /// How many values each of those shapes has.
    lens: [usize; 3],
    /// For a correlation, this has a bit for each axis on which the second operand is reversed.
    reversed_axes: Option<u64>,
    /// Copies of the operands, where a line cannot read the caller's.
    copies: [Values; 2],
    /// The second operand of a correlation, reversed and conjugated.
    reflection: Values,
    long_line: Option<Box<LongLine>>,
}

enum Route {
    NoOutputs,
    /// The product of two sequences, by their kind of number.
    Line(BoxedProduct),
    Tiles(Box<TiledProduct>),
    /// Only some outputs are kept, or they are rounded to integers, or clipped.
    Finishing(Box<Finishing>),
    /// The signal has zeros between its values.
    Phases(Box<Phases>),
}

/// A [`DynPlan`] that keeps its second operand, and after its first run that operand's transform.
pub struct DynPrepared {
    /// The plan, which says what was chosen.
    pub plan: DynPlan,
    /// The kernel of a correlation is kept reversed and conjugated.
    pub(super) kernel: Values,
}

impl Job {
    /// Plans the product of operands of these shapes.
    pub(crate) fn plan(&self, kind: Kind, shapes: [&[usize]; 2]) -> Result<DynPlan> {
        self.plan_axes(kind, self.resolve(shapes)?, false)
    }

    /// Plans the product of two sequences of the kind's types, and runs it once.
    pub(super) fn run<T: Element, O: Element>(
        &self,
        kind: Kind,
        a: &[T],
        b: &[T],
    ) -> Result<Vec<O>> {
        // The plan stays where it was made, since to move it takes as long as a short product.
        let mut plan = self.plan(kind, [&[a.len()], &[b.len()]]);
        let plan = plan.as_mut().map_err(|error| error.clone())?;
        let mut out = zeros(plan.output_len())?;
        if plan.long_line.is_some() {
            // This run need not keep the promise of a plan, that it allocates nothing.
            let first = Operand::row_major(Slice::of(a), &[a.len()])?;
            let second = Operand::row_major(Slice::of(b), &[b.len()])?;
            plan.run(&first, &second, SliceMut::of(&mut out))?;
        } else {
            plan.run_typed(a, b, &mut out)?;
        }
        Ok(out)
    }

    /// Plans the products of signals of this shape with one kernel. That is kept in the kind's type.
    pub(crate) fn prepare(
        &self,
        kind: Kind,
        shape: &[usize],
        kernel: &Operand<'_>,
    ) -> Result<DynPrepared> {
        let plan = self.plan_axes(kind, self.resolve([shape, kernel.shape()])?, true)?;
        let mut kept = Values::zeros(kind.values, 0)?;
        if plan.lens[1] > 0 {
            let reversed = if self.correlates { self.convolved_axes(shape.len()) } else { 0 };
            reflected(kernel, reversed).copy_to(plan.backend, kind.values, &mut kept)?;
        }
        if self.correlates {
            kept.slice_mut().conjugate();
        }
        Ok(DynPrepared { plan, kernel: kept })
    }

    /// Has a bit for each of so many axes that is convolved.
    fn convolved_axes(&self, rank: usize) -> u64 {
        (0..rank).filter(|&axis| self.place(axis).is_some()).map(|axis| 1 << axis).sum()
    }

    /// Plans the convolution along axes that have been resolved.
    pub(super) fn plan_axes(
        &self,
        kind: Kind,
        mut axes: Axes,
        keeps_kernel: bool,
    ) -> Result<DynPlan> {
        let backend = self.checked_backend()?;
        let mut shapes: [PerAxis<usize>; 3] = Default::default();
        let mut is_plain = kind.is_plain();
        let mut has_phases = false;
        for axis in &mut axes {
            if axis.down > 1 {
                axis.drop_tail();
                is_plain &= axis.down == 1;
            }
            has_phases |= axis.up > 1;
            shapes[0].push(axis.lens[0]);
            shapes[1].push(axis.lens[1]);
            shapes[2].push(axis.outputs());
        }
        // The outputs of a sequence may be more than an operand can have.
        let lens = match &axes[..] {
            [axis] if axis.role != Role::Batch => [axis.lens[0], axis.lens[1], axis.outputs()],
            _ => {
                let volume = |shape: &[usize]| volume(shape.iter().copied());
                [volume(&shapes[0])?, volume(&shapes[1])?, volume(&shapes[2])?]
            }
        };
        let mut problem = Problem::new(axes, backend);
        problem.twist = self.twist.unwrap_or(Twist::One);
        problem.method = self.method;
        problem.keeps_kernel = keeps_kernel;
        problem.threads = Threads::new(self.threads);
        is_plain &= !has_phases;
        let long_line = LongLine::of(&problem).filter(|_| is_plain && !lens.contains(&0));
        let route = in_default_environment(|| match is_plain {
            true => self.route(kind, problem, lens[2]),
            false if has_phases && lens[2] > 0 => self.route_of_phases(kind, problem),
            false => self.finishing_route(kind, problem, lens[2]),
        })?;
        // A kernel that is kept has been reversed already.
        let reverses = self.correlates && !keeps_kernel;
        let reversed_axes = reverses.then(|| self.convolved_axes(shapes[0].len()));
        Ok(DynPlan {
            route,
            kind,
            backend,
            shapes,
            lens,
            reversed_axes,
            copies: Default::default(),
            reflection: Values::default(),
            long_line,
        })
    }

    #[inline(always)]
    fn route(&self, kind: Kind, mut problem: Problem, outputs: usize) -> Result<Route> {
        let line =
            &|problem| kind.product(problem, self.twist_constant.as_ref().map(Values::slice));
        if problem.axes.is_empty() {
            problem.axes.push(Axis { role: Role::Linear, ..Axis::SINGLE });
        }
        if outputs > 0 && self.has_boundary() {
            problem.find_cycles();
        }
        if outputs > 0 && problem.is_line() {
            return Ok(Route::Line(match problem.cycle() {
                None => trimmed(problem, line)?,
                Some(cycle) if cycle.twist == Twist::One => rotated(&problem, cycle.period, line)?,
                Some(_) => line(problem)?,
            }));
        }
        self.check_numbers(kind, &problem)?;
        if outputs == 0 {
            return Ok(Route::NoOutputs);
        }
        let outside = self.outside(kind.values, problem.axes.len())?;
        Ok(Route::Tiles(Box::new(TiledProduct::new(kind, problem, outside, false)?)))
    }

    #[inline(never)]
    fn finishing_route(&self, kind: Kind, problem: Problem, outputs: usize) -> Result<Route> {
        let finishing = Finishing::new(self, kind, problem)?;
        Ok(if outputs == 0 { Route::NoOutputs } else { Route::Finishing(Box::new(finishing)) })
    }

    #[inline(never)]
    fn route_of_phases(&self, kind: Kind, problem: Problem) -> Result<Route> {
        Ok(Route::Phases(Box::new(Phases::new(self, kind, problem)?)))
    }

    /// Checks that a plain kind of number agrees with the twist and the method. A product of single
    /// values is built only for its error.
    pub(super) fn check_numbers(&self, kind: Kind, problem: &Problem) -> Result<()> {
        let role = if self.twist.is_some() { Role::Periodic(1) } else { Role::Linear };
        let single = Problem { axes: [Axis { role, ..Axis::SINGLE }].into(), ..problem.clone() };
        kind.product(single, self.twist_constant.as_ref().map(Values::slice)).map(drop)
    }
}

/// Runs the product of a line on the second operand reversed and conjugated, in `reflection`.
fn correlate(
    product: &mut BoxedProduct,
    backend: Backend,
    [a, b]: [Slice<'_>; 2],
    reflection: &mut Values,
    mut out: SliceMut<'_>,
) -> Result<()> {
    if product.run_reflected(a, b, out.reborrow()) {
        return Ok(());
    }
    Patch::reversed_row(b.len()).copy(backend, b, reflection.grown(b.value_type(), b.len())?)?;
    reflection.slice_mut().conjugate();
    product.run(a, reflection.slice(), out, None)
}

/// The operand with each axis reversed that has a bit in `axes`.
fn reflected<'a>(operand: &Operand<'a>, axes: u64) -> Operand<'a> {
    let mut reflected = operand.clone();
    (0..operand.shape.len())
        .filter(|axis| axes >> axis & 1 == 1)
        .for_each(|axis| reflected.reverse(axis));
    reflected
}

impl DynPlan {
    /// Gets the memory that a correlation of sequences may need, so that no run allocates.
    pub(crate) fn reserved(mut self) -> Result<Self> {
        if matches!(self.route, Route::Line(_)) && self.reversed_axes.is_some() {
            self.reflection = Values::zeros(self.kind.values, self.lens[1])?;
        }
        Ok(self)
    }

    /// The shape of the result.
    pub fn output_shape(&self) -> &[usize] {
        &self.shapes[2]
    }

    /// How many outputs a run gives.
    #[inline]
    pub fn output_len(&self) -> usize {
        self.lens[2]
    }

    /// The type of the outputs.
    pub fn output_type(&self) -> Type {
        self.kind.outputs
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether the plan is for operands of these shapes.
    pub(crate) fn has_shapes(&self, shapes: [&[usize]; 2]) -> bool {
        self.shapes.iter().zip(shapes).all(|(planned, given)| planned.iter().eq(given))
    }

    /// Checks that two operands and their outputs have so many values as were planned.
    #[inline]
    pub fn check_lens(&self, [a, b, out]: [usize; 3]) -> Result<()> {
        check_len("the first operand", self.lens[0], a)?;
        check_len("the second operand", self.lens[1], b)?;
        check_len("the output", self.lens[2], out)
    }

    /// Computes the product of values in row-major order, which have passed `check_lens` and have
    /// the types of the plan's kind.
    pub fn run_flat(&mut self, a: Slice<'_>, b: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
        in_default_environment(|| match self.plain_line() {
            Some(product) => product.run(a, b, out, None),
            None => self.run_row_major(a, b, out),
        })
    }

    /// Like [`run_flat`](Self::run_flat). The slices lose their types only as they are handed on,
    /// since to copy a `Slice` that was just written stalls for a tenth of a short product.
    pub(super) fn run_typed<T: Element, O: Element>(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [O],
    ) -> Result<()> {
        in_default_environment(|| match self.plain_line() {
            Some(product) => product.run(Slice::of(a), Slice::of(b), SliceMut::of(out), None),
            None => self.run_row_major(Slice::of(a), Slice::of(b), SliceMut::of(out)),
        })
    }

    /// The product of a convolution of sequences. Any longer way to it than this would take as long
    /// as the shortest products do.
    #[inline]
    fn plain_line(&mut self) -> Option<&mut BoxedProduct> {
        match (&mut self.route, self.reversed_axes) {
            (Route::Line(product), None) => Some(product),
            _ => None,
        }
    }

    fn run_row_major(&mut self, a: Slice<'_>, b: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
        if let Route::Line(product) = &mut self.route {
            return correlate(product, self.backend, [a, b], &mut self.reflection, out);
        }
        let a = Operand::row_major(a, &self.shapes[0])?;
        let b = Operand::row_major(b, &self.shapes[1])?;
        self.multiply(&a, &b, out)
    }

    /// Computes the product of operands in any layout, into outputs in row-major order. Values of
    /// another type than the kind's are converted as they are read.
    pub(crate) fn run(
        &mut self,
        a: &Operand<'_>,
        b: &Operand<'_>,
        out: SliceMut<'_>,
    ) -> Result<()> {
        for (planned, given) in self.shapes.iter().zip([&a.shape, &b.shape]) {
            check_len("the shape of an operand", planned.len(), given.len())?;
            for (&planned, &given) in planned.iter().zip(given) {
                check_len("an axis of an operand", planned, given)?;
            }
        }
        check_len("the output", self.lens[2], out.len())?;
        in_default_environment(|| self.multiply(a, b, out))
    }

    fn multiply(&mut self, a: &Operand<'_>, b: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        let Self { kind, backend, .. } = *self;
        if let Some(line) = &mut self.long_line {
            line.begin();
            if LongLine::has_equal_taps(kind, [a, b]) {
                let b = reflected(b, self.reversed_axes.unwrap_or(0));
                if line.run_stencil(kind, [a, &b], out.reborrow())? {
                    return Ok(());
                }
            }
        }
        let long = if self.lens[0] < self.lens[1] { b } else { a };
        let needs_copy = || long.value_type() != kind.values || long.as_flat().is_none();
        let tiles: &mut dyn FnMut(&Operand<'_>, SliceMut<'_>) -> Result<()> =
            match (&mut self.route, &mut self.long_line) {
                (Route::NoOutputs, _) => return Ok(()),
                (Route::Tiles(product), _) => &mut |b, out| product.run(a, b, out),
                (Route::Finishing(product), _) => &mut |b, out| product.run(a, b, out),
                (Route::Phases(product), _) => &mut |b, out| product.run(a, b, out),
                (Route::Line(_), Some(line))
                    if line.wraps() || (line.takes_tiles() && needs_copy()) =>
                {
                    &mut |b, out| line.run_in_tiles(kind, [a, b], out)
                }
                (Route::Line(product), _) => {
                    let [a_copy, b_copy] = &mut self.copies;
                    let first = a.flat(backend, kind.values, a_copy)?;
                    let second =
                        if b.is(a) { first } else { b.flat(backend, kind.values, b_copy)? };
                    return match self.reversed_axes {
                        None => product.run(first, second, out, None),
                        Some(_) => {
                            correlate(product, backend, [first, second], &mut self.reflection, out)
                        }
                    };
                }
            };
        match self.reversed_axes {
            None => tiles(b, out),
            Some(axes) if b.value_type().is_complex() => {
                reflected(b, axes).copy_to(backend, kind.values, &mut self.reflection)?;
                self.reflection.slice_mut().conjugate();
                tiles(&Operand::row_major(self.reflection.slice(), &b.shape)?, out)
            }
            Some(axes) => tiles(&reflected(b, axes), out),
        }
    }

    /// Whether the last run was by a stencil, whose outputs are as accurate as their own terms allow.
    pub(crate) fn ran_stencil(&self) -> bool {
        matches!(&self.route, Route::Tiles(product) if product.ran_stencil())
    }

    /// If the last run was by a stencil, gives its scratch back. Returns whether the plan now holds little memory.
    pub(crate) fn release_scratch(&mut self) -> bool {
        let has_no_copies =
            self.copies.iter().chain([&self.reflection]).all(|copy| copy.bytes() == 0);
        has_no_copies
            && match &mut self.route {
                Route::NoOutputs => true,
                Route::Line(_) => {
                    self.long_line.as_mut().is_some_and(|line| line.release_scratch())
                }
                Route::Tiles(product) => product.release_scratch(),
                Route::Finishing(product) => product.release_scratch(),
                Route::Phases(_) => false,
            }
    }

    /// What the last run chose. Before the first run it is a forecast, which may make tables.
    pub(crate) fn report(&self) -> Report {
        let plain = |description| Report { method: Method::Direct, description, bytes: 0 };
        let failing = |error| plain(format!("a product that fails: {error}"));
        let report = in_default_environment(|| match &self.route {
            Route::NoOutputs => plain("no outputs".to_owned()),
            Route::Line(product) => {
                let by_stencil = self.long_line.as_ref().and_then(|line| line.served()?.report());
                by_stencil.unwrap_or_else(|| product.report())
            }
            Route::Tiles(product) => product.report().unwrap_or_else(failing),
            Route::Finishing(product) => product.report().unwrap_or_else(failing),
            Route::Phases(product) => product.report().unwrap_or_else(failing),
        });
        report.holding(self.copies.iter().chain([&self.reflection]).map(Values::bytes).sum())
    }
}

/// One line for people to read. Its wording may change.
impl fmt::Display for DynPlan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.report().description)?;
        if self.output_len() > 0 { write!(formatter, " ({})", self.backend) } else { Ok(()) }
    }
}

impl DynPrepared {
    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.plan.output_len()
    }

    /// Computes the product with `a`. Both slices have the types of the plan's kind.
    pub fn run(&mut self, a: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
        self.plan.check_lens([a.len(), self.plan.lens[1], out.len()])?;
        self.plan.run_flat(a, self.kernel.slice(), out)
    }

    /// Like [`run`](Self::run), for a signal in any layout.
    pub fn run_strided(&mut self, a: &Operand<'_>, out: SliceMut<'_>) -> Result<()> {
        let kernel = Operand::row_major(self.kernel.slice(), &self.plan.shapes[1])?;
        self.plan.run(a, &kernel, out)
    }
}
