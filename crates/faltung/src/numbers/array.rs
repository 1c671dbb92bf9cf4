//! The product of two arrays of any kind of number: by a stencil where the kind has one and that is
//! cheaper, and otherwise by tiles.

use super::kind::Kind;
use crate::plan::array::{
    ArrayProblem, FlatTiles, Operand, Stencil, StencilRequest, StencilTiles, Tiling, Values, volume,
};
use crate::plan::{Boundary, Product, Report};
use crate::support::element::cloned;
use crate::{Element, Method, Result, Wrap};

pub struct ArrayProduct<T, O> {
    kind: Kind<T, O>,
    problem: ArrayProblem,
    /// The constant of a boundary.
    outside: Option<T>,
    /// The first operand is the smaller, and so serves as the kernel.
    is_swapped: bool,
    /// Chosen only once a stencil is in doubt.
    tiles: Option<FlatTiles<T, O>>,
    stencil: Stencil,
    /// A stencil that costs no more is taken with no look at flat tiles.
    least_tiles: f64,
}

fn tiles<'a, T: Element, O: Element>(
    known: &'a mut Option<FlatTiles<T, O>>,
    kind: &Kind<T, O>,
    problem: &ArrayProblem,
) -> Result<&'a mut FlatTiles<T, O>> {
    if let Some(tiles) = known {
        return Ok(tiles);
    }
    let (costs, value_bytes) = ((kind.costs)(problem.backend), size_of::<T>().max(size_of::<O>()));
    let tiling = Tiling::choose(problem, &costs, (kind.periods)(kind.modulus), value_bytes)?;
    Ok(known.insert(FlatTiles::new(tiling)))
}

impl<T: Element, O: Element> ArrayProduct<T, O> {
    pub fn new(
        mut kind: Kind<T, O>,
        mut problem: ArrayProblem,
        boundary: &Boundary<T>,
    ) -> Result<Self> {
        let [a, b] =
            [0, 1].map(|operand| volume(problem.axes.iter().map(|axis| axis.lens[operand])));
        let is_swapped = a? < b? && matches!(boundary, Boundary::Zero);
        problem.axes.iter_mut().filter(|_| is_swapped).for_each(|axis| axis.lens.reverse());
        problem.find_batches();
        // A lone line has the kernels of sequences.
        let is_line = problem.axes.iter().filter(|axis| axis.lens != [1, 1]).count() < 2
            && matches!(boundary, Boundary::Zero);
        kind.stencil.take_if(|_| is_line || !problem.suits_stencil());
        let outside = boundary
            .constant()
            .map(|value| cloned(std::slice::from_ref(value)))
            .transpose()?
            .and_then(|mut values| values.pop());
        let (mut known, stencil, least_tiles) =
            (None, Stencil::default(), least_tiles(&kind, &problem));
        if kind.stencil.is_none() {
            tiles(&mut known, &kind, &problem)?;
        }
        Ok(Self { kind, problem, outside, is_swapped, tiles: known, stencil, least_tiles })
    }

    pub fn multiply(&mut self, a: Operand<'_, T>, b: Operand<'_, T>, out: &mut [O]) -> Result<()> {
        let Self { ref kind, ref problem, tiles: ref mut known, .. } = *self;
        let a = Operand { outside: self.outside.as_ref(), ..a };
        let operands = if self.is_swapped { [&b, &a] } else { [&a, &b] };
        self.stencil.passes = 0;
        if let Some(run) = kind.stencil {
            let accepts = &mut |cost| {
                Ok(cost <= self.least_tiles || cost <= tiles(known, kind, problem)?.tiling.cost)
            };
            if run(
                kind.modulus,
                &mut StencilRequest { problem, stencil: &mut self.stencil, accepts },
                operands,
                out,
            )? {
                return Ok(());
            }
            self.stencil.passes = 0;
        }
        tiles(known, kind, problem)?.run(
            problem,
            &|flat| kind.product(&Wrap::of(flat.cycle), flat),
            operands,
            out,
        )
    }

    pub fn ran_stencil(&self) -> bool {
        self.stencil.passes > 0
    }

    /// That of the last run, or before the first a forecast.
    fn try_report(&self) -> Result<Report> {
        let (kind, problem, mut fresh) = (&self.kind, &self.problem, None);
        let tiles = match &self.tiles {
            Some(tiles) => tiles,
            None => tiles(&mut fresh, kind, problem)?,
        };
        let expected = (kind.stencil.is_some() && !tiles.has_run())
            .then(|| StencilTiles::new(&problem.axes, &(kind.costs)(problem.backend)))
            .filter(|expected| expected.costs[0] <= self.least_tiles.max(tiles.tiling.cost));
        let Some(own) =
            self.stencil.tiles.as_ref().filter(|_| self.ran_stencil()).or(expected.as_ref())
        else {
            return tiles.report(&|flat| kind.product(&Wrap::of(flat.cycle), flat));
        };
        let steps: Vec<_> = own.cuts.iter().map(|cut| cut.step).collect();
        let description = format!("direct sums by a stencil, in tiles of {steps:?}");
        let report = Report { method: Method::Direct, description, bytes: self.stencil.bytes() };
        Ok(if self.stencil.passes > 1 { report.and("axis by axis", 0) } else { report })
    }
}

fn least_tiles<T, O>(kind: &Kind<T, O>, problem: &ArrayProblem) -> f64 {
    let outputs = problem.axes.iter().map(|axis| axis.window.len()).product();
    match problem.axes.iter().filter(|axis| axis.taps().len() > 1).count() {
        // A flat tile would spend its direct sums on the padding between the kernel's rows.
        2.. if problem.method.is_some() => f64::INFINITY,
        kernel_axes => (kind.costs)(problem.backend).least_tiles(outputs, kernel_axes),
    }
}

/// For arrays of one axis.
impl<T: Element, O: Element> Product<T, O> for ArrayProduct<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        let operand = |values| Operand {
            values: Values::Own(values),
            offset: 0,
            strides: &[1],
            outside: None,
        };
        self.multiply(operand(a), operand(b), out)
    }

    fn report(&self) -> Report {
        let failure = |error| Report {
            method: Method::Direct,
            description: format!("a product that fails: {error}"),
            bytes: 0,
        };
        self.try_report().unwrap_or_else(failure)
    }
}
