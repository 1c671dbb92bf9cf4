//! Takes the lines of a problem through a polyphase filter, a tile at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::cast_slice;

use crate::Result;
use crate::kernels::convert::convert;
use crate::kernels::copy::for_each_patch;
use crate::numbers::{Kind, unequal_samples};
use crate::plan::tiles::{Gather, Grid, Tile};
use crate::plan::{Axis, Frames, Operand, Polyphase, Problem, Report, Role, Twist};
use crate::support::{Buffer, PerAxis, Slice, SliceMut, Values, checkpoint};

/// A tile has about so many inputs and outputs together, which stay in the second-level cache.
const TILE_VALUES: usize = 1 << 13;
/// Up to so many phases, it costs little to give each a product of its own.
const FEW_PHASES: usize = 4;

/// The change of rate of a line of fast floats, or of a batch of lines with one kernel.
pub struct Resampler {
    kind: Kind,
    /// The problem, with the signal's own role on the convolved axis.
    problem: Problem,
    /// The convolved axis.
    line: usize,
    /// The position in the signal of the frames' input 0.
    origin: i64,
    /// The constant of the boundary on each axis, if any axis has one.
    outside: Option<Values>,
    frames: Frames,
    grid: Grid,
    /// The bytes of the taps that the workers' filters have.
    taps: Buffer,
    /// A copy of the caller's taps, where they have gaps or another type.
    copy: Values,
    workers: Vec<Worker>,
    /// Whether the last run was left to another route.
    has_declined: bool,
}

/// What a thread keeps from tile to tile, and from run to run.
#[derive(Default)]
struct Worker {
    filter: Option<Box<dyn Polyphase>>,
    /// The inputs and the outputs of a tile, where they cannot stay in the caller's arrays.
    inputs: Values,
    outputs: Values,
}

/// The one convolved axis of a problem that a polyphase filter is likely to serve best.
fn suitable_line(problem: &Problem, width: usize) -> Option<usize> {
    /// With fewer taps and no `up`, a stencil is as quick.
    const LEAST_TAPS: usize = 12;
    let axes = &problem.axes;
    let line = axes.iter().position(|axis| axis.role != Role::Batch)?;
    let axis = &axes[line];
    let is_batch = |other: &Axis| other.role == Role::Batch && !other.varies_kernel();
    let is_possible = axes[..line].iter().chain(&axes[line + 1..]).all(is_batch)
        && problem.twist == Twist::One
        && axis.up.max(axis.down) > 1
        && axis.role.period().is_none_or(|period| period / axis.up >= axis.lens[0])
        && axis.laps(1) == 1;
    // A stencil runs along the last axis, so it is quicker where many lines lie side by side.
    let side_by_side: usize = axes[line + 1..].iter().map(Axis::outputs).product();
    let is_quick = axis.outputs() >= 8 * width
        && side_by_side < 2 * width
        && axis.phase_len(0) <= 2 * axis.lens[0]
        && (axis.up > 1 || axis.lens[1] >= LEAST_TAPS);
    (is_possible && (is_quick || axis.phases() > FEW_PHASES)).then_some(line)
}

impl Resampler {
    /// The resampler of a problem that has outputs, if one would be quick. `outside` has the constant of the
    /// boundary on each axis, if any axis has one.
    pub fn of(kind: Kind, problem: &Problem, outside: Option<Values>) -> Option<Box<Self>> {
        let profile = kind.is_fast_float().then(|| kind.facts(problem.backend).line_profile)?;
        let line = suitable_line(problem, profile.width)?;
        let axis = &problem.axes[line];
        let shape: PerAxis<_> = problem.axes.iter().map(Axis::outputs).collect();
        let lines = shape.iter().product::<usize>() / shape[line];
        // The tables of a kernel that is kept cost nothing in the long run.
        let uses = if problem.keeps_kernel { f64::INFINITY } else { lines as f64 };
        let frames = Frames::choose(axis, uses, profile, problem.method)?;
        let groups = TILE_VALUES / frames.group() / (frames.inputs + frames.outputs);
        let mut steps = PerAxis::from_elem(1, shape.len());
        steps[line] = groups.max(1) * frames.group() * frames.outputs;
        let mut problem = problem.clone();
        problem.axes[line].role = axis.role_before_up();
        Some(Box::new(Self {
            kind,
            problem,
            line,
            origin: (axis.window.start / axis.up) as i64 + 1 - axis.phase_len(0) as i64,
            outside,
            frames,
            grid: Grid::new(&shape, &steps),
            taps: Buffer::default(),
            copy: Values::default(),
            workers: Vec::new(),
            has_declined: false,
        }))
    }

    /// Computes the outputs. Returns false if the values need more care, or a stencil may slide over them.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, out: SliceMut<'_>) -> Result<bool> {
        self.has_declined = true;
        if self.frames.up == 1 && unequal_samples(b) == 0 {
            return Ok(false);
        }
        let taps = b.flat(self.problem.backend, self.kind.values, &mut self.copy)?;
        let bytes: &[u8] = taps.cast();
        let kept = self.taps.values::<u8>(bytes.len())?;
        if self.workers.is_empty() || kept != bytes {
            self.workers.iter_mut().for_each(|worker| worker.filter = None);
            kept.copy_from_slice(bytes);
        }
        let has_failed = AtomicBool::new(false);
        let threads = self.problem.threads.for_cost(self.frames.cost * out.len() as f64);
        let mut workers = std::mem::take(&mut self.workers);
        self.grid.run(threads, &mut workers, out, &|worker, tile, out| {
            if !has_failed.load(Relaxed) && !self.tile(worker, a, tile, out)? {
                has_failed.store(true, Relaxed);
            }
            Ok(())
        })?;
        self.workers = workers;
        self.has_declined = has_failed.into_inner();
        Ok(!self.has_declined)
    }

    fn tile(
        &self,
        worker: &mut Worker,
        signal: &Operand<'_>,
        tile: &Tile,
        mut out: SliceMut<'_>,
    ) -> Result<bool> {
        let Self { kind, frames, line, .. } = *self;
        let backend = self.problem.backend;
        let outputs = tile.shape[line];
        checkpoint((frames.cost * outputs as f64) as usize)?;
        if worker.filter.is_none() {
            let taps = Slice::Plain(kind.values, cast_slice(&self.taps))
                .part(0..self.problem.axes[line].lens[1]);
            worker.filter = kind.polyphase(backend, frames, taps)?;
        }
        let Some(filter) = &mut worker.filter else { return Ok(false) };
        let values = self.inputs(signal, tile, &mut worker.inputs)?;
        let stride = self.grid.strides[line];
        if stride == 1 {
            return Ok(filter.run(values, 0, out.part(tile.start..tile.start + outputs)));
        }
        let is_done = filter.run(values, 0, worker.outputs.grown(kind.outputs, outputs)?);
        for_each_patch(&[outputs], [&[1], &[stride]], [0, tile.start], &mut |patch| {
            patch.copy(backend, worker.outputs.slice(), out.reborrow())
        })?;
        Ok(is_done)
    }

    /// Finds the inputs of a tile in the caller's array, or else lays them out in `copy`.
    fn inputs<'a>(
        &self,
        signal: &Operand<'a>,
        tile: &Tile,
        copy: &'a mut Values,
    ) -> Result<Slice<'a>> {
        let Self { kind, frames, line, ref problem, .. } = *self;
        let len = frames.span(tile.shape[line]);
        let first = self.origin + (tile.first[line] / frames.outputs * frames.inputs) as i64;
        let mut spans: PerAxis<_> = tile.first.iter().map(|&at| at as i64..at as i64 + 1).collect();
        spans[line] = first..first + len as i64;
        let ones = PerAxis::from_elem(1, spans.len());
        let strides = [&signal.strides[..], &ones];
        let gather = Gather::of_signal(&problem.axes, &spans, signal.offset, strides);
        let inside = gather.inside();
        let is_flat = signal.strides[line] == 1 && signal.value_type() == kind.values;
        if let Some(start) = inside.filter(|_| is_flat) {
            return Ok(signal.values.part(start..start + len));
        }
        let mut target = copy.grown(kind.values, len)?;
        match (inside, &self.outside) {
            (Some(_), _) => {}
            (None, None) => target.reborrow().clear(),
            (None, Some(outside)) => {
                gather.fill_outside(problem.backend, outside.slice(), target.reborrow())?;
            }
        }
        gather.patches(&mut |patch| {
            convert(patch, problem.backend, signal.values, target.reborrow())
        })?;
        Ok(copy.slice().part(0..len))
    }

    /// The report of the last run if this served it, and before the first run a forecast.
    pub fn report(&self) -> Option<Report> {
        let bytes = |worker: &Worker| {
            let filter = worker.filter.as_ref().map_or(0, |filter| filter.bytes());
            filter + worker.inputs.bytes() + worker.outputs.bytes()
        };
        (!self.has_declined).then(|| Report {
            method: self.frames.method(),
            description: self.frames.to_string(),
            bytes: self.workers.iter().map(bytes).sum::<usize>() + self.taps.bytes(),
        })
    }
}
