//! Sweeps a tile in steps, and takes each through the operations of the program.
//!
//! A step inside the signal reads the caller's rows. One at a border, and one whose values are strided
//! or must be converted, is first staged in scratch, which is where a boundary applies.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::layout::Layout;
use super::operations::{Placed, Read, Task, Window};
use super::program::{Extent, Program, Work};
use super::taps::StencilTaps;
use crate::kernels::copy::{Patch, for_each_patch};
use crate::kernels::windows::GROUP;
use crate::plan::tiles::{Gather, Tile};
use crate::plan::{Operand, Problem, StencilTiles};
use crate::support::{Buffer, PerAxis, Slice, SliceMut, checkpoint, lines_for};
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
    /// Whether steps inside the signal can be read where they are.
    pub reads_in_place: bool,
    pub saturates: bool,
    /// This is shown the inputs of each tile that has an output which is huge or not finite.
    pub inspect: &'a (dyn Fn(&Patch) + Sync),
    /// This is set when an integer turns out to be too large for the lanes. Other threads then stop.
    pub is_past_limit: AtomicBool,
}

/// Where a result begins, in the signal or else in its buffer.
#[derive(Clone, Copy)]
struct Place {
    start: usize,
    is_callers: bool,
}

/// A part of a tile.
struct Step<'a> {
    layout: &'a Layout,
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
        let threads = self.problem.threads.for_cost(self.tiles.cost);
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
        let bytes = (lines + STAGGER_LINES).saturating_mul(size_of::<crate::support::CacheLine>());
        let all =
            buffer.values::<u8>(bytes.saturating_mul(3).saturating_add(program.window_bytes))?;
        let (first, rest) = all.split_at_mut(bytes);
        let (second, rest) = rest.split_at_mut(bytes);
        let (third, mut scratch) = rest.split_at_mut(bytes);

        let axis = tiles.sweep_axis;
        let down = problem.axes[axis].down;
        let mut step = Step { layout, shape: tile.shape.clone(), first_row: 0, start: tile.start };
        let mut middles = None;
        if let Some(window) = self.window() {
            let own;
            let own_bytes = window.slide.scratch_bytes((tile.shape[axis] - 1) * down + 1);
            (own, scratch) = scratch.split_at_mut(own_bytes);
            middles = self.middles(window, &step, first, own)?;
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
            Work::Windows { sums, slide, axis, .. } => {
                Some(Window { sums: &**sums, slide, axis: *axis })
            }
            _ => None,
        }
    }

    /// A result with these extents, of whose rows only the core is known unless they are `extended`.
    fn task<'t>(&'t self, step: &Step<'t>, extents: &[Extent], is_extended: bool) -> Task<'t> {
        let rows = self.tiles.rows;
        let mut shape = PerAxis::from_slice(&step.shape[..=rows.axis]);
        for (len, extent) in shape.iter_mut().zip(extents) {
            *len = (*len - 1) * extent.step + 1 + extent.halo;
        }
        if !is_extended {
            shape[rows.axis] = step.layout.core.len();
        }
        Task {
            backend: self.problem.backend,
            rows,
            layout: step.layout,
            dense: self.kernel.dense.as_deref(),
            value_bytes: self.kernel.lanes.size(),
            shape,
        }
    }

    /// Totals all the rows of a tile, and sums the middles of its windows. `stage` is a buffer to spare.
    fn middles<'m>(
        &'m self,
        window: Window<'_>,
        tile: &Step<'_>,
        stage: &mut [u8],
        scratch: &'m mut [u8],
    ) -> Result<Option<Read<'m>>> {
        let Window { sums, slide, axis } = window;
        let strides = &self.program.strides[..];
        let mut task = self.task(tile, &self.program.operations[0].extents, false);
        let outputs = task.shape[axis];
        let groups = slide.totals(outputs);
        let at_once = (self.tiles.step[axis] - 1) * self.problem.axes[axis].down / GROUP + 3;
        for first in (0..groups).step_by(at_once) {
            task.shape[axis] = at_once.min(groups - first);
            let rows = GROUP * (first + 1)..GROUP * (first + 1 + task.shape[axis]);
            checkpoint(task.len())?;
            let place = self.fetch(tile.layout, rows, stage)?;
            let start = first * strides[axis] as usize;
            let totals = Placed { bytes: &mut *scratch, start, strides, is_callers: false };
            task.totals(window, self.placed(place, stage), totals);
        }
        // The rows of one total are summed as one, with the gaps between them.
        let between = axis + 1..self.tiles.rows.axis;
        let last_row: usize =
            between.map(|axis| (task.shape[axis] - 1) * strides[axis] as usize).sum();
        let middles = slide.middles(sums, scratch, [outputs, last_row + task.len()]);
        Ok(middles.map(|middles| Placed {
            bytes: middles.values,
            start: 0,
            strides,
            is_callers: false,
        }))
    }

    /// Computes the outputs of a step. Returns false if they are floats that are huge or not finite.
    fn step(
        &self,
        step: &Step<'_>,
        [mut latest, mut earlier, mut spare]: [&mut [u8]; 3],
        middles: Option<Read<'_>>,
        scratch: &mut [u8],
        mut out: SliceMut<'_>,
    ) -> Result<bool> {
        let Self { tiles, kernel, program, .. } = *self;
        let Step { layout, first_row, .. } = *step;
        let axis = tiles.sweep_axis;
        let rows = (step.shape[axis] - 1) * self.problem.axes[axis].down + 1;
        let from_first = |range: Range<usize>| first_row + range.start..first_row + range.end;
        let mut window = self.window();
        let mut places = match window {
            Some(Window { slide, .. }) => [
                self.fetch(layout, from_first(0..rows.next_multiple_of(GROUP)), latest)?,
                self.fetch(layout, from_first(slide.entering(rows)), earlier)?,
            ],
            None => {
                [self.fetch(layout, from_first(0..rows + tiles.kernel_shape[axis] - 1), latest)?; 2]
            }
        };
        let strides = &program.strides[..];
        let writes_in_place = kernel.conversion.writes_in_place(kernel.lanes, out.value_type());
        let mut is_extended = tiles.kernel_shape[tiles.rows.axis] == 1;
        let mut is_finite = true;
        for (index, operation) in program.operations.iter().enumerate() {
            if let Work::Extend = operation.work {
                is_extended = true;
                if !layout.margins.is_empty() {
                    places[0].start -= layout.core.start * tiles.rows.channels;
                    let start = places[0].start;
                    let values = Placed { bytes: &mut *latest, start, strides, is_callers: false };
                    self.task(step, &operation.extents, true).extend(values);
                }
                continue;
            }
            let start = if is_extended { 0 } else { self.core_start(layout) };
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
            is_finite = match window.take() {
                Some(window) => {
                    let start = first_row / GROUP * strides[axis] as usize;
                    let middles = middles.map(|middles| Placed { start, ..middles });
                    task.windows(window, sources, middles, target)
                }
                None => task.run(operation, sources, target, scratch),
            };
            places = [Place { start, is_callers: false }, places[0]];
            (latest, earlier, spare) = (spare, latest, earlier);
        }
        if !writes_in_place {
            let sums = Slice::Plain(kernel.lanes, latest);
            let backend = self.problem.backend;
            for_each_patch(
                &step.shape,
                [strides, &tiles.grid.strides],
                [0, step.start],
                &mut |patch| {
                    kernel.conversion.write(patch, backend, (sums, out.reborrow()), self.saturates)
                },
            )?;
        }
        Ok(is_finite)
    }

    /// Where the core of the first row begins in a buffer. It is aligned, and leaves room for a margin.
    fn core_start(&self, layout: &Layout) -> usize {
        (layout.core.start * self.tiles.rows.channels).next_multiple_of(self.kernel.profile.width)
    }

    fn placed<'p>(&'p self, Place { start, is_callers }: Place, buffer: &'p [u8]) -> Read<'p> {
        if is_callers {
            Placed {
                bytes: self.signal.values.cast(),
                start,
                strides: &self.signal.strides,
                is_callers,
            }
        } else {
            Placed { bytes: buffer, start, strides: &self.program.strides, is_callers }
        }
    }

    fn gather<'g>(&'g self, spans: &'g [Range<i64>]) -> Gather<'g> {
        let strides = [&self.signal.strides[..], &self.program.strides];
        Gather::of_signal(&self.problem.axes, spans, self.signal.offset, strides)
    }

    /// Finds these rows of the tile's inputs in the signal, or else stages them in the buffer.
    fn fetch(&self, layout: &Layout, rows: Range<usize>, buffer: &mut [u8]) -> Result<Place> {
        let Self { tiles, kernel, program, .. } = *self;
        let mut spans = layout.spans.clone();
        if tiles.sweep_axis != tiles.rows.axis {
            let first = spans[tiles.sweep_axis].start;
            spans[tiles.sweep_axis] = first + rows.start as i64..first + rows.end as i64;
        }
        let gather = self.gather(&spans);
        let inside = gather.inside();
        // The dense kernel reads a whole vector of a row that is shorter.
        let outputs = layout.core.len().saturating_sub(tiles.kernel_shape[tiles.rows.axis] - 1);
        let is_readable = match program.operations[0].work {
            Work::Extend if !layout.margins.is_empty() => false,
            _ if tiles.passes[0].way != crate::plan::Way::Dense => true,
            _ => outputs * tiles.rows.channels >= kernel.profile.width,
        };
        if let Some(start) = inside.filter(|_| self.reads_in_place && is_readable) {
            return Ok(Place { start, is_callers: true });
        }

        let start = self.core_start(layout);
        let mut stage = SliceMut::Plain(kernel.lanes, &mut buffer[start * kernel.lanes.size()..]);
        if inside.is_none() {
            gather.fill_outside(self.problem.backend, self.outside, stage.reborrow())?;
        }
        gather.patches(&mut |patch| {
            let ends = (self.signal.values, stage.reborrow());
            if kernel.conversion.read(patch, self.problem.backend, ends, program.shift)? {
                return Ok(());
            }
            // The error only ends the run, which then starts again in wider lanes.
            self.is_past_limit.store(true, Relaxed);
            Err(Error::Overflow { index: 0 })
        })?;
        kernel.dense.iter().for_each(|dense| dense.import(stage.reborrow().cast(), false));
        Ok(Place { start, is_callers: false })
    }
}
