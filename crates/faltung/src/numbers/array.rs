//! The product of two arrays of any kind of number.

use super::kind::Kind;
use crate::plan::Report;
use crate::plan::array::{ArrayProblem, Operand, Tiles, Tiling, volume};
use crate::{Element, Result, Wrap};

pub struct ArrayProduct<T, O> {
    kind: Kind<T, O>,
    problem: ArrayProblem,
    /// The first operand is the smaller, and so serves as the kernel.
    is_swapped: bool,
    tiles: Tiles<T, O>,
}

impl<T: Element, O: Element> ArrayProduct<T, O> {
    pub fn new(kind: Kind<T, O>, mut problem: ArrayProblem) -> Result<Self> {
        let [a, b] =
            [0, 1].map(|operand| volume(problem.axes.iter().map(|axis| axis.lens[operand])));
        let is_swapped = a? < b?;
        problem.axes.iter_mut().filter(|_| is_swapped).for_each(|axis| axis.lens.reverse());
        problem.find_batches();
        let value_bytes = size_of::<T>().max(size_of::<O>());
        let tiles =
            Tiles::new(Tiling::choose(&problem, &(kind.costs)(problem.backend), value_bytes)?);
        Ok(Self { kind, problem, is_swapped, tiles })
    }

    /// On an axis of length 1, an operand has the stride 0.
    pub fn run(&mut self, a: &Operand<'_, T>, b: &Operand<'_, T>, out: &mut [O]) -> Result<()> {
        let operands = if self.is_swapped { [b, a] } else { [a, b] };
        self.tiles.run(
            &self.problem,
            &|flat| self.kind.product(&Wrap::of(flat.cycle), flat),
            operands,
            out,
        )
    }

    pub fn report(&self) -> Result<Report> {
        self.tiles.report(&|flat| self.kind.product(&Wrap::of(flat.cycle), flat))
    }
}
