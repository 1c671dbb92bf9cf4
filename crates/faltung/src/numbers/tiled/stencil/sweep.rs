//! Sweeps a tile in steps, and takes each through the operations of the program.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::fetch::{Place, TileInputs};
use super::layout::Layout;
use super::operations::{Placed, Read, Task, Window};
use super::program::{Extent, Program, Work};
use super::taps::StencilTaps;
use crate::kernels::copy::{Patch, Side, for_each_patch};
use crate::kernels::windows::GROUP;
use crate::plan::tiles::Tile;
use crate::plan::{Operand, Problem, StencilTiles};
use crate::support::{Buffer, CacheLine, PerAxis, Slice, SliceMut, checkpoint, lines_for};
use crate::{Error, Result};

/// What a thread keeps from tile to tile, and from run to run.
#[derive(Default)]
pub struct Worker {
    buffer: Buffer,
    layout: Layout,
}

impl Worker {
    pub fn bytes(&self) -> usize {
        self.buffer.bytes()
    }

    pub fn release_scratch(&mut self) {
        self.buffer = Buffer::default();
    }
}

/// What the tiles of a run share.
pub struct Sweep<'a> {
    pub problem: &'a Problem,
    pub tiles: &'a StencilTiles,
    pub kernel: &'a StencilTaps,
    pub program: &'a Program,
    pub signal: &'a Operand<'a>,
    /// What lies beyond each axis that does not repeat the signal, in the lanes.
    pub outside: Slice<'a>,
    /// Whether the values of each row lie next to each other in the signal.
    pub has_rows: bool,
    /// Whether steps inside the signal can be read where they are.
    pub reads_in_place: bool,
    pub saturates: bool,
    /// This is shown the inputs of each tile that has an output which is huge or not finite.
    pub inspect: &'a (dyn Fn(&Patch) + Sync),
    /// This is set when an integer turns out to be too large for the lanes. Other threads then stop.
    pub is_past_limit: AtomicBool,
}

/// A part of a tile.
struct Step<'a> {
    inputs: TileInputs<'a>,
    /// The number of outputs on each axis.
    shape: PerAxis<usize>,
    /// The first input along the sweep, counted from that of the tile.
    first_row: usize,
    /// Where the first output lies.
    start: usize,
}

impl<'a> Sweep<'a> {
    /// Computes all outputs. Returns false if the signal holds an integer that needs wider lanes.
    pub fn run(&self, workers: &mut Vec<Worker>, out: SliceMut<'_>) -> Result<bool> {
        /// The planner leaves out the time to fetch a byte of the signal, which every method takes.
        const FETCH_NANOSECONDS: f64 = 0.04;
        let values: f64 = self.signal.shape.iter().map(|&len| len as f64).product();
        let fetching = FETCH_NANOSECONDS * values * self.kernel.lanes.size() as f64;
        let threads = self.problem.threads.for_bands(self.tiles.cost + fetching);
        let body =
            &|worker: &mut Worker, tile: &Tile, out: SliceMut<'_>| self.tile(worker, tile, out);
        match self.tiles.grid.run(threads, workers, out, body) {
            Err(Error::Overflow { .. }) if self.is_past_limit.load(Relaxed) => Ok(false),
            status => status.map(|()| true),
        }
    }

    fn tile(&self, worker: &mut Worker, tile: &Tile, mut out: SliceMut<'_>) -> Result<()> {
        /// This gap keeps the same rows of two buffers off each other's cache sets.
        const STAGGER_LINES: usize = 5;
        if self.is_past_limit.load(Relaxed) {
            return Ok(());
        }
        let Self { problem, tiles, program, .. } = *self;
        let Worker { buffer, layout } = worker;
        let row_constant = self.outside.part(tiles.rows.axis..tiles.rows.axis + 1);
        let has_constant = row_constant.cast::<u8>().iter().any(|&byte| byte != 0);
        layout.set(&problem.axes, tiles, tile, has_constant);

        let lines = lines_for::<u8>(program.buffer_len.saturating_mul(self.kernel.lanes.size()));
        let bytes = (lines + STAGGER_LINES).saturating_mul(size_of::<CacheLine>());
        let all =
            buffer.values::<u8>(bytes.saturating_mul(3).saturating_add(program.window_bytes))?;
        let (first, rest) = all.split_at_mut(bytes);
        let (second, rest) = rest.split_at_mut(bytes);
        let (third, mut scratch) = rest.split_at_mut(bytes);

        let axis = tiles.sweep_axis;
        let down = problem.axes[axis].down;
        let inputs = self.inputs(layout, tile.shape[tiles.rows.axis]);
        let mut step = Step { inputs, shape: tile.shape.clone(), first_row: 0, start: tile.start };
        let mut middles = None;
        if let Some(window) = self.window() {
            let own;
            let own_bytes = window.slide.scratch_bytes((tile.shape[axis] - 1) * down + 1);
            (own, scratch) = scratch.split_at_mut(own_bytes);
            middles = Some((window, self.middles(window, &step, first, own)?));
        }
        let mut is_finite = true;
        let mut done = 0;
        while done < tile.shape[axis] {
            step.shape[axis] = tiles.step[axis].min(tile.shape[axis] - done);
            step.first_row = done * down;
            step.start = tile.start + done * tiles.grid.strides[axis] as usize;
            checkpoint(tiles.step_cost as usize)?;
            is_finite &=
                self.step(&step, [first, second, third], middles, scratch, out.reborrow())?;
            done += step.shape[axis];
        }
        if is_finite {
            return Ok(());
        }
        self.gather(&layout.spans).patches(&mut |patch| {
            (self.inspect)(patch);
            Ok(())
        })
    }

    /// The window that slides along the sweep, if the first pass is one.
    fn window(&self) -> Option<Window<'a>> {
        match &self.program.operations[0].work {
            Work::Windows { slide, axis, .. } => Some(Window { slide, axis: *axis }),
            _ => None,
        }
    }

    #[inline(always)]
    fn task<'t>(
        &'t self,
        step: &'t Step<'_>,
        extents: &'t [Extent],
        is_extended: bool,
    ) -> Task<'t> {
        let Self { problem, tiles, kernel, program, .. } = *self;
        let layout = step.inputs.layout;
        let outputs = &step.shape[..];
        Task {
            backend: problem.backend,
            rows: tiles.rows,
            kernel,
            program,
            layout,
            outputs,
            extents,
            is_extended,
        }
    }

    /// Totals all the rows of a tile, and sums the middles of its windows. `stage` is a buffer to spare.
    fn middles<'m>(
        &'m self,
        window: Window<'_>,
        tile: &Step<'_>,
        stage: &mut [u8],
        scratch: &'m mut [u8],
    ) -> Result<Read<'m>> {
        let Window { slide, axis } = window;
        let strides = &self.program.strides[..];
        let task = self.task(tile, &self.program.operations[0].extents, false);
        let groups = slide.totals(task.count(axis));
        let at_once = (self.tiles.step[axis] - 1) * self.problem.axes[axis].down / GROUP + 1;
        for first in (0..groups).step_by(at_once) {
            let count = at_once.min(groups - first);
            checkpoint(self.tiles.step_cost as usize)?;
            let place =
                self.fetch(&tile.inputs, GROUP * (first + 1)..GROUP * (first + 1 + count), stage)?;
            let start = first * strides[axis] as usize;
            let totals = Placed { bytes: &mut *scratch, start, strides, is_callers: false };
            task.totals(window, count, self.placed(place, stage), totals);
        }
        // The rows of one total are summed as one, with the gaps between them.
        let between = axis + 1..self.tiles.rows.axis;
        let last_row: usize =
            between.map(|axis| (task.count(axis) - 1) * strides[axis] as usize).sum();
        let bytes = slide.middles(scratch, [task.count(axis), last_row + task.len()]).values;
        Ok(Placed { bytes, start: 0, strides, is_callers: false })
    }

    /// The inputs of a step, in the first buffer unless they are read in place. A window along the sweep has
    /// two: the rows that leave it, and in the second buffer those that enter it.
    fn first_sources(
        &self,
        step: &Step<'_>,
        window: Option<Window<'_>>,
        [first, second]: [&mut [u8]; 2],
    ) -> Result<[Place; 2]> {
        let Step { ref inputs, first_row, .. } = *step;
        let axis = self.tiles.sweep_axis;
        let rows = (step.shape[axis] - 1) * self.problem.axes[axis].down + 1;
        let moved = |range: Range<usize>| first_row + range.start..first_row + range.end;
        let Some(Window { slide, .. }) = window else {
            return Ok([self.fetch(
                inputs,
                moved(0..rows + self.tiles.kernel_shape[axis] - 1),
                first,
            )?; 2]);
        };
        let leaving = moved(0..rows.next_multiple_of(GROUP));
        let entering = moved(slide.entering(rows));
        Ok(match (self.in_signal(inputs, &leaving), self.in_signal(inputs, &entering)) {
            (Some(leaving), Some(entering)) => [leaving, entering],
            _ => [self.stage(inputs, leaving, first)?, self.stage(inputs, entering, second)?],
        })
    }

    /// Computes the outputs of a step. Returns false if they are floats that are huge or not finite.
    fn step(
        &self,
        step: &Step<'_>,
        [mut latest, mut earlier, mut spare]: [&mut [u8]; 3],
        mut sliding: Option<(Window<'_>, Read<'_>)>,
        scratch: &mut [u8],
        mut out: SliceMut<'_>,
    ) -> Result<bool> {
        let Self { tiles, kernel, program, .. } = *self;
        let TileInputs { layout, core_start, .. } = step.inputs;
        let rows = tiles.rows;
        let mut places =
            self.first_sources(step, sliding.map(|sliding| sliding.0), [latest, earlier])?;
        let strides = &program.strides[..];
        let writes_in_place = kernel.conversion.writes_in_place(kernel.lanes, out.value_type())
            && step.shape[rows.axis] * rows.channels >= kernel.shortest_row();
        let mut is_extended = tiles.kernel_shape[rows.axis] == 1;
        let mut is_finite = true;
        for (index, operation) in program.operations.iter().enumerate() {
            if let Work::Extend = operation.work {
                is_extended = true;
                if !layout.margins.is_empty() {
                    places[0].start -= layout.core.start * rows.channels;
                    let start = places[0].start;
                    let values = Placed { bytes: &mut *latest, start, strides, is_callers: false };
                    self.task(step, &operation.extents, true).extend(values);
                }
                continue;
            }
            // A result that is no longer needed is overwritten, so that fewer buffers crowd the cache.
            if index > 0 && !matches!(operation.work, Work::Terms { reads_two: true, .. }) {
                (earlier, spare) = (spare, earlier);
            }
            let start = if is_extended { 0 } else { core_start };
            let target = if writes_in_place && index + 1 == program.operations.len() {
                let bytes = out.reborrow().cast();
                Placed {
                    bytes,
                    start: step.start,
                    strides: &tiles.grid.strides[..],
                    is_callers: true,
                }
            } else {
                Placed { bytes: &mut *spare, start, strides, is_callers: false }
            };
            let sources = [self.placed(places[0], latest), self.placed(places[1], earlier)];
            let task = self.task(step, &operation.extents, is_extended);
            is_finite = match sliding.take() {
                Some((window, middles)) => {
                    let start = step.first_row / GROUP * strides[window.axis] as usize;
                    task.windows(window, &sources, Placed { start, ..middles }, target)
                }
                None => task.run(operation, &sources, target, scratch),
            };
            places = [Place { start, is_callers: false }, places[0]];
            (latest, earlier, spare) = (spare, latest, earlier);
        }
        if !writes_in_place {
            self.store(step, Slice::Plain(kernel.lanes, latest), out)?;
        }
        Ok(is_finite)
    }

    /// Converts the sums of a step to its outputs.
    fn store(&self, step: &Step<'_>, sums: Slice<'_>, mut out: SliceMut<'_>) -> Result<()> {
        let Self { problem, tiles, kernel, program, saturates, .. } = *self;
        let mut write = |patch: &Patch| {
            kernel.conversion.write(patch, problem.backend, (sums, out.reborrow()), saturates)
        };
        let strides = [&program.strides[..], &tiles.grid.strides];
        let starts = [0, step.start];
        let Some(Some(axis)) = program.plane else {
            return for_each_patch(&step.shape, strides, starts, &mut write);
        };
        let outer = Side { len: step.shape[axis], strides: [strides[0][axis], strides[1][axis]] };
        let inner =
            Side { len: step.shape[tiles.rows.axis] * tiles.rows.channels, strides: [1, 1] };
        write(&Patch { starts, outer, inner })
    }
}
