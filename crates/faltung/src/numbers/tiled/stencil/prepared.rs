//! A stencil for one kernel, and for signals of one type and layout.

use std::sync::atomic::AtomicBool;

use super::program::{Program, Work};
use super::summing::Bounds;
use super::sweep::{Sweep, Worker};
use super::taps::StencilTaps;
use crate::Result;
use crate::kernels::copy::Patch;
use crate::kernels::terms::Pattern;
use crate::plan::{Operand, Problem, StencilTiles, Way};
use crate::support::{SliceMut, Values};

pub struct Prepared {
    pub kernel: StencilTaps,
    tiles: StencilTiles,
    program: Program,
    /// The constant of the boundary on each axis, or zero.
    outside: Values,
    has_rows: bool,
    reads_in_place: bool,
}

impl Prepared {
    /// The stencil for these taps and tiles, unless its sums would be too inaccurate to round.
    pub fn new(
        problem: &Problem,
        mut kernel: StencilTaps,
        tiles: StencilTiles,
        signal: &Operand<'_>,
    ) -> Result<Option<Self>> {
        let row_axis = tiles.rows.axis;
        let first = &tiles.passes[0];
        let shape = tiles.step_inputs(&problem.axes);
        let has_rows = (row_axis..shape.len()).all(|axis| {
            let inner: usize = shape[axis + 1..].iter().product();
            shape[axis] == 1 || signal.strides[axis] == inner as isize
        });
        let is_identity = kernel.conversion.is_identity(kernel.lanes, signal.value_type());
        let may_read_in_place =
            has_rows && kernel.reads(signal.value_type()) && tiles.may_read_in_place();
        let strides = may_read_in_place.then_some(&signal.strides[..]);
        let given = kernel.rounding.map_or(Bounds::UNKNOWN, |rounding| rounding.values);
        let program = Program::new(problem, &tiles, &kernel, strides, given)?;
        #[cfg(feature = "rounded")]
        if !crate::numbers::pixels::admit(&mut kernel, &tiles, program.bounds, program.shift) {
            return Ok(None);
        }
        // Bytes are widened as they are read only if each is read a few times.
        let mut works = program.operations.iter().map(|operation| &operation.work);
        let widens = match works.find(|work| !matches!(work, Work::Extend)) {
            Some(Work::Terms { terms, .. }) => {
                first.way == Way::Terms && matches!(terms[1].pattern, Pattern::Few { .. })
            }
            _ => tiles.sweeps_windows(),
        };
        let reads_in_place = may_read_in_place && (is_identity || widens);
        let outside = match &kernel.outside {
            Some(constants) => Values::copy_of(constants.slice())?,
            None => Values::zeros(kernel.lanes, problem.axes.len())?,
        };
        Ok(Some(Self { kernel, tiles, program, outside, has_rows, reads_in_place }))
    }

    pub fn tiles(&self) -> &StencilTiles {
        &self.tiles
    }

    /// Computes all outputs. Returns false if the signal holds an integer that needs wider lanes.
    /// `inspect` is shown the inputs of each tile that has a float output which is huge or not finite.
    pub fn run(
        &self,
        (problem, saturates): (&Problem, bool),
        signal: &Operand<'_>,
        inspect: &(dyn Fn(&Patch) + Sync),
        workers: &mut Vec<Worker>,
        out: SliceMut<'_>,
    ) -> Result<bool> {
        let sweep = Sweep {
            problem,
            tiles: &self.tiles,
            kernel: &self.kernel,
            program: &self.program,
            signal,
            outside: self.outside.slice(),
            has_rows: self.has_rows,
            reads_in_place: self.reads_in_place,
            saturates,
            inspect,
            is_past_limit: AtomicBool::new(false),
        };
        sweep.run(workers, out)
    }
}
