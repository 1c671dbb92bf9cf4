//! The product of any problem that is no line, for every kind of number.
//!
//! A run looks at the kernel, and asks the planner for a strategy. One loop then goes over the
//! tiles, with either of two bodies: the `stencil` sums them directly, and `flat` multiplies each
//! as a line.

mod flat;
mod outer_product;
mod stencil;

use super::kind::{Family, Kind};
use crate::kernels::Kernels;
use crate::plan::{Algorithm, Axis, Facts, Operand, Problem, Report, Role, Strategy};
use crate::plan::{choose, may_take_stencil};
use crate::support::{PerAxis, Slice, SliceMut, Type, Values};
use crate::{Boundary, Method, Result};
pub use outer_product::factors;
pub use stencil::{Conversion, Inputs, StencilTaps};

/// To look at more taps costs more than to ask the planner whether any taps could suit a stencil.
const FEW_TAPS: usize = 1024;

pub struct TiledProduct {
    kind: Kind,
    problem: Problem,
    /// The constant of the boundary on each axis, if any axis has one. It is 0 on the others.
    outside: Option<Values>,
    /// Whether the first operand is the smaller, and so serves as the kernel.
    is_swapped: bool,
    /// What is known of the values without a look at them.
    facts: Facts,
    /// The lanes in which a stencil may be tried, from the narrowest on.
    stencil_lanes: &'static [Type],
    /// The strategy for each set of facts that a run has met. That of the last run comes last.
    strategies: Vec<(Facts, Strategy)>,
    stencil_workers: Vec<stencil::Worker>,
    flat_workers: Vec<flat::Worker>,
}

impl TiledProduct {
    /// With `copies_signal`, the signal is known to have gaps or another type.
    pub fn new(
        kind: Kind,
        mut problem: Problem,
        outside: Option<Values>,
        copies_signal: bool,
    ) -> Result<Self> {
        let is_extended = problem.axes.iter().any(Axis::is_extended);
        let is_swapped = problem.volume(0) < problem.volume(1) && !is_extended;
        problem.axes.iter_mut().filter(|_| is_swapped).for_each(|axis| axis.lens.reverse());
        find_batches(&mut problem.axes);
        let facts = Facts { copies_signal, ..kind.facts(problem.backend) };
        let mut stencil_lanes =
            if may_take_stencil(&problem, &facts) { stencil_lanes(kind) } else { &[] };
        if outside.as_ref().is_some_and(|all| shared_constant(&problem, all.slice()).is_none()) {
            stencil_lanes = &[];
        }
        let mut strategies = Vec::new();
        if stencil_lanes.is_empty() {
            strategies.push((facts, choose(&problem, &facts)?));
        } else if problem.volume(1) > FEW_TAPS {
            let strategy = choose(&problem, &best_case(kind, &problem, facts))?;
            if matches!(strategy.algorithm, Algorithm::FlatTiles(_)) {
                strategies.push((facts, strategy));
                stencil_lanes = &[];
            }
        }
        Ok(Self {
            kind,
            problem,
            outside,
            is_swapped,
            facts,
            stencil_lanes,
            strategies,
            stencil_workers: Vec::new(),
            flat_workers: Vec::new(),
        })
    }

    /// Tries a stencil in each type of lanes, from the narrowest on. A type is passed over if the taps,
    /// or a value that turns up in the run, are too large for it. Flat tiles serve if they are cheaper,
    /// or if no lanes are left.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        let [signal, kernel] = if self.is_swapped { [b, a] } else { [a, b] };
        let outside = self.outside.as_ref().map(Values::slice);
        let mut facts = self.facts;
        for &lanes in self.stencil_lanes {
            let taps = taps(&self.problem, self.kind.values, kernel)?;
            let outside = outside.and_then(|all| shared_constant(&self.problem, all));
            let inputs = stencil::Inputs { signal, taps: taps.slice(), outside };
            let Some(examined) = inputs.examine(self.kind, &self.problem, lanes)? else { continue };
            let with_stencil = examined.facts(self.facts);
            let strategy = remembered(&mut self.strategies, &self.problem, with_stencil)?;
            let Algorithm::Stencil(tiles) = &strategy.algorithm else {
                facts = with_stencil;
                break;
            };
            let workers = &mut self.stencil_workers;
            if stencil::run(&self.problem, tiles, &examined, signal, workers, out.reborrow())? {
                return Ok(());
            }
        }
        let strategy = remembered(&mut self.strategies, &self.problem, facts)?;
        let Algorithm::FlatTiles(tiles) = &strategy.algorithm else {
            unreachable!("these facts have no stencil, or have just lost to flat tiles")
        };
        let operands = [signal, kernel];
        let body = flat::Body::new(self.kind, &self.problem, tiles, operands, outside);
        body.run(&mut self.flat_workers, out)
    }

    /// Whether the last run was by a stencil, whose outputs are as accurate as their own terms allow.
    pub fn ran_stencil(&self) -> bool {
        self.strategies.last().is_some_and(|last| matches!(last.1.algorithm, Algorithm::Stencil(_)))
    }

    /// The report of the last run. Before the first it is a forecast, for a kernel with no structure.
    pub fn report(&self) -> Result<Report> {
        let algorithm = match self.strategies.last() {
            Some((_, strategy)) => &strategy.algorithm,
            None => {
                let facts = Facts { stencil_profile: Some(self.facts.line_profile), ..self.facts };
                &choose(&self.problem, &facts)?.algorithm
            }
        };
        let Algorithm::FlatTiles(tiles) = algorithm else {
            let bytes = self.stencil_workers.iter().map(stencil::Worker::bytes).sum();
            return Ok(Report {
                method: Method::Direct,
                description: algorithm.to_string(),
                bytes,
            });
        };
        let line = match self.flat_workers.first().and_then(flat::Worker::product) {
            Some(product) => product.report(),
            None => self.kind.product(tiles.line.clone(), None)?.report(),
        };
        let description = format!("{algorithm}, each by {}", line.description);
        Ok(Report { description, ..line }
            .holding(self.flat_workers.iter().map(flat::Worker::bytes).sum()))
    }
}

/// The one value that lies beyond the ends of every axis that does not repeat the signal, if there is
/// one. A stencil takes no other constants.
fn shared_constant<'a>(problem: &Problem, outside: Slice<'a>) -> Option<Slice<'a>> {
    let is_filled = |axis: &Axis| {
        axis.has_constant() || matches!(axis.role, Role::Linear | Role::Extended(Boundary::Zero))
    };
    let filled = (0..problem.axes.len()).filter(|&index| is_filled(&problem.axes[index]));
    let mut constants = filled.map(|index| outside.part(index..index + 1));
    let first = constants.next().unwrap_or(outside.part(0..1));
    constants.all(|constant| constant == first).then_some(first)
}

/// The strategy for these facts, which is planned only when they are new. It goes last in `known`.
fn remembered<'a>(
    known: &'a mut Vec<(Facts, Strategy)>,
    problem: &Problem,
    facts: Facts,
) -> Result<&'a Strategy> {
    match known.iter().position(|(other, _)| *other == facts) {
        Some(index) => known[index..].rotate_left(1),
        None => known.push((facts, choose(problem, &facts)?)),
    }
    Ok(&known[known.len() - 1].1)
}

/// The types of lanes in which a stencil can sum these numbers. Residues choose their own words.
fn stencil_lanes(kind: Kind) -> &'static [Type] {
    match (kind.family, kind.values) {
        _ if kind.makes_complex() => &[],
        #[cfg(feature = "floats")]
        (Family::Float, values) => match values {
            Type::F32 => &[Type::F32],
            Type::F64 => &[Type::F64],
            Type::C32 => &[Type::C32],
            _ => &[Type::C64],
        },
        #[cfg(feature = "residues")]
        (Family::Modular(_) | Family::Wrapping, _) => &[Type::U64],
        #[cfg(feature = "integers")]
        (Family::Integers, _) => &[Type::F32, Type::F64, Type::U64],
        #[cfg(feature = "integers")]
        _ => &[],
    }
}

/// The facts about the values of this kind on which a stencil would be quickest.
fn best_case(kind: Kind, problem: &Problem, facts: Facts) -> Facts {
    let backend = problem.backend;
    let (lanes, separates) = match kind.family {
        #[cfg(feature = "floats")]
        Family::Float => (facts.line_profile, true),
        #[cfg(feature = "integers")]
        Family::Integers => (Kernels::<f32>::float(backend).profile, true),
        #[cfg(feature = "residues")]
        _ => (Kernels::<u32>::wrapping(backend).profile, false),
    };
    let is_outer_product = separates && separable_shape(problem).is_some();
    Facts { stencil_profile: Some(lanes), is_outer_product, ..facts }
}

/// The taps that reach the window, in row-major order, one item of the kernel after another.
fn taps(problem: &Problem, value_type: Type, kernel: &Operand<'_>) -> Result<Values> {
    let mut reaching = kernel.clone();
    for (index, axis) in problem.axes.iter().enumerate().filter(|(_, axis)| !axis.varies_kernel()) {
        reaching.crop(index, axis.taps());
    }
    let mut taps = Values::default();
    reaching.copy_to(problem.backend, value_type, &mut taps)?;
    Ok(taps)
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

/// The number of taps on each axis, if the kernel could run axis by axis.
pub fn separable_shape(problem: &Problem) -> Option<PerAxis<usize>> {
    let shape: PerAxis<_> = problem.axes.iter().map(|axis| axis.taps().len()).collect();
    let has_several = shape.iter().filter(|&&taps| taps > 1).count() > 1;
    (has_several && !problem.axes.iter().any(Axis::varies_kernel)).then_some(shape)
}
