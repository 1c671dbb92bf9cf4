//! The product of any problem that is no line, for every kind of number.
//!
//! A run looks at the kernel, and asks the planner for a strategy. One loop then goes over the
//! tiles, with either of two bodies: the `stencil` sums them directly, and `flat` multiplies each
//! as a line.

mod flat;
pub mod stencil;

use super::kind::Kind;
use crate::plan::{Algorithm, Axis, Facts, Operand, Problem, Report, Role, StencilFacts};
use crate::plan::{FlatTiles, choose_tiles};
use crate::support::{SliceMut, Values};
use crate::{Method, Result};
use stencil::{Rules, StencilProduct};

pub struct TiledProduct {
    /// This holds the problem too, and the flat tiles once they have been weighed against a stencil.
    stencil: StencilProduct,
    flat_workers: Vec<flat::Worker>,
}

impl TiledProduct {
    /// `outside` has the constant of the boundary on each axis, if any axis has one. With
    /// `copies_signal`, the signal is known to have gaps or another type.
    pub fn new(
        kind: Kind,
        problem: Problem,
        outside: Option<Values>,
        copies_signal: bool,
    ) -> Result<Self> {
        // Tails are kept along one axis alone.
        let is_convolved = |axis: &&Axis| axis.role != Role::Batch && !axis.lens.contains(&1);
        let is_lines = problem.axes.iter().filter(is_convolved).count() <= 1;
        let kind = if is_lines { kind } else { kind.without_tolerance() };
        let facts = Facts { copies_signal, ..kind.facts(problem.backend) };
        let mut stencil = StencilProduct::new(kind, problem, outside, Rules::default(), facts)?;
        if !stencil.is_likely() {
            flat_tiles(&mut stencil)?;
        }
        Ok(Self { stencil, flat_workers: Vec::new() })
    }

    /// Flat tiles serve if they are cheaper than a stencil, or if no stencil can sum the values.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        if self.stencil.run(a, b, out.reborrow())? {
            return Ok(());
        }
        flat_tiles(&mut self.stencil)?;
        let StencilProduct { kind, problem, outside, flat, .. } = &self.stencil;
        let tiles = flat.as_ref().expect("flat tiles have just been planned");
        let operands = self.stencil.signal_and_kernel(a, b);
        let body =
            flat::Body::new(*kind, problem, tiles, operands, outside.as_ref().map(Values::slice));
        body.run(&mut self.flat_workers, out)
    }

    /// Whether the last run was by a stencil, whose outputs are as accurate as their own terms allow.
    pub fn ran_stencil(&self) -> bool {
        self.stencil.has_served()
    }

    /// Like `StencilProduct::release_scratch`.
    pub fn release_scratch(&mut self) -> bool {
        self.flat_workers.is_empty() && self.stencil.release_scratch()
    }

    /// The report of the last run. Before the first it is a forecast, for a kernel with no structure.
    pub fn report(&self) -> Result<Report> {
        if let Some(report) = self.stencil.report() {
            return Ok(report);
        }
        let StencilProduct { kind, problem, facts, flat, .. } = &self.stencil;
        let algorithm = match flat {
            Some(tiles) => Algorithm::FlatTiles(tiles.clone()),
            None => {
                let dense = StencilFacts::dense(facts.line_profile, problem.volume(1));
                choose_tiles(problem, &Facts { stencil: Some(dense), ..*facts })?.algorithm
            }
        };
        let Algorithm::FlatTiles(tiles) = &algorithm else {
            let description = algorithm.to_string();
            return Ok(Report { method: Method::Direct, description, bytes: 0 });
        };
        let line = match self.flat_workers.first().and_then(flat::Worker::product) {
            Some(product) => product.report(),
            None => kind.product(tiles.line.clone(), None)?.report(),
        };
        let bank = if tiles.is_bank { ", with a bank of spectra" } else { "" };
        let description = format!("{algorithm}, each by {}{bank}", line.description);
        Ok(Report { description, ..line }
            .holding(self.flat_workers.iter().map(flat::Worker::bytes).sum()))
    }
}

/// Plans the flat tiles, unless that has been done.
fn flat_tiles(stencil: &mut StencilProduct) -> Result<()> {
    if stencil.flat.is_none() {
        stencil.flat = Some(Box::new(FlatTiles::choose(&stencil.problem, &stencil.facts)?));
    }
    Ok(())
}

/// Makes the larger operand the signal, unless the first has a boundary. A kernel that is kept becomes the
/// signal only if each of its items is much the larger. Returns whether that swapped the operands.
fn orient(problem: &mut Problem) -> bool {
    let is_extended = problem.axes.iter().any(Axis::is_extended);
    let convolved = || problem.axes.iter().filter(|axis| axis.role != Role::Batch);
    let [signal, kernel] =
        [0, 1].map(|operand| convolved().map(|axis| axis.lens[operand]).product::<usize>());
    let is_larger = match problem.keeps_kernel {
        true => signal < kernel / 4,
        false => problem.volume(0) < problem.volume(1),
    };
    let is_swapped = !is_extended && is_larger;
    problem.keeps_kernel &= !is_swapped;
    problem.axes.iter_mut().filter(|_| is_swapped).for_each(|axis| axis.lens.reverse());
    find_batches(&mut problem.axes);
    is_swapped
}

/// Makes a batch of each axis along which the kernel has one value, unless it has only one in all.
/// A signal of one item is repeated.
fn find_batches(axes: &mut [Axis]) {
    let is_single = axes.iter().all(|axis| axis.role == Role::Batch || axis.lens[1] == 1);
    let can_be_line = |axis: &Axis| is_single && axis.role != Role::Batch && axis.window.len() > 1;
    let line = axes.iter().rposition(can_be_line);
    for (index, axis) in axes.iter_mut().enumerate() {
        let is_inside = axis.window.end <= axis.lens[0] && axis.laps(0) == 1;
        if axis.role == Role::Batch {
            axis.lens[0] = axis.window.end;
        } else if axis.lens[1] == 1 && is_inside && Some(index) != line {
            axis.role = Role::Batch;
        }
    }
}
