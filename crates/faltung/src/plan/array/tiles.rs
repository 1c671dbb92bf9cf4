//! Computes the tiles of a product, each as a 1-D product.

use std::ops::Range;

use super::axis::{ArrayProblem, Axis, Role};
use super::cut::Cut;
use super::gather::Gather;
use super::operand::Operand;
use super::tiling::Tiling;
use crate::kernels::copy::{Side, for_each_patch, row_major, staggered};
use crate::plan::boundary::Boundary;
use crate::plan::problem::Problem;
use crate::plan::product::{BoxedProduct, Padding, Report};
use crate::support::element::{are_identical, cloned};
use crate::support::{Threads, checkpoint, filled, threads, zeroed};
use crate::{Element, Result};

/// Makes the 1-D product of some kind of number.
type MakeProduct<'a, T, O> = &'a (dyn Fn(Problem) -> Result<BoxedProduct<T, O>> + Sync);

pub struct FlatTiles<T, O> {
    pub tiling: Tiling,
    workers: Vec<Worker<T, O>>,
}

/// What a thread keeps from tile to tile, and from run to run.
struct Worker<T, O> {
    product: Option<BoxedProduct<T, O>>,
    /// The flat kernel whose spectrum the product keeps.
    kept: Vec<T>,
    /// A group of tiles, where they cannot stay in the caller's arrays.
    operands: [Vec<T>; 2],
    outputs: Vec<O>,
}

/// What the workers of a run share.
struct TilesRun<'a, T, O> {
    problem: &'a ArrayProblem,
    tiling: &'a Tiling,
    operands: [&'a Operand<'a, T>; 2],
    build: MakeProduct<'a, T, O>,
    /// The outputs that are taken at a time, on each axis.
    steps: Vec<usize>,
    out_strides: Vec<isize>,
    /// Of the two operands and of the outputs, in a group of tiles.
    group_strides: [Vec<isize>; 3],
    /// For the 1-D product.
    threads: Threads,
}

struct FlatTile<'a> {
    problem: &'a ArrayProblem,
    tiling: &'a Tiling,
    /// The tile's first output, on each axis.
    first: &'a [usize],
}

impl Tiling {
    fn spans(
        &self,
        problem: &ArrayProblem,
        operand: usize,
        first: &[usize],
        spans: &mut Vec<Range<i64>>,
    ) {
        spans.clear();
        let axes = self.cuts.iter().zip(&problem.axes).zip(first);
        spans.extend(axes.map(|((cut, axis), &first)| cut.span(axis, operand, first)));
    }

    fn gather<'a>(
        &'a self,
        problem: &'a ArrayProblem,
        operand: usize,
        spans: &'a [Range<i64>],
    ) -> Gather<'a> {
        let (strides, is_signed) = ([&self.flat_strides[..]; 2], self.is_signed[operand]);
        Gather {
            axes: &problem.axes,
            operand,
            spans,
            offset: 0,
            strides,
            lap_stride: self.volume,
            is_signed,
        }
    }
}

impl Padding for FlatTile<'_> {
    fn mask(&self, operand: usize) -> Result<Vec<i8>> {
        let (mut mask, mut spans) = (zeroed(self.tiling.flat.lens[operand])?, Vec::new());
        let is_constant = |axis: &Axis| axis.role == Role::Extended(Boundary::Constant(()));
        mask.fill(i8::from(operand == 0 && self.problem.axes.iter().any(is_constant)));
        self.tiling.spans(self.problem, operand, self.first, &mut spans);
        let (zeros, gather) =
            (vec![0; spans.len()], self.tiling.gather(self.problem, operand, &spans));
        Gather { strides: [&zeros, gather.strides[1]], ..gather }
            .patches(&mut Vec::new(), &mut |patch| {
                patch.copy(self.problem.backend, &[1], &mut mask)
            })?;
        Ok(mask)
    }

    fn output(&self, index: usize) -> Option<usize> {
        let mut axes = self.tiling.cuts.iter().zip(&self.tiling.flat_strides).zip(self.first);
        let place = self.tiling.flat.window.start + index;
        axes.try_fold(0, |output, ((cut, &stride), first)| {
            let index = (place / stride as usize % cut.pitch).checked_sub(cut.first)?;
            (index < cut.step.min(cut.outputs - first))
                .then(|| output * cut.outputs + first + index)
        })
    }
}

impl<T: Element, O: Element> FlatTiles<T, O> {
    pub fn new(tiling: Tiling) -> Self {
        Self { tiling, workers: Vec::new() }
    }

    pub fn run(
        &mut self,
        problem: &ArrayProblem,
        build: MakeProduct<'_, T, O>,
        operands: [&Operand<'_, T>; 2],
        out: &mut [O],
    ) -> Result<()> {
        let tiling = &self.tiling;
        let mut steps: Vec<_> = tiling.cuts.iter().map(|cut| cut.step).collect();
        let mut group_strides = [(); 3].map(|()| tiling.flat_strides.clone());
        if let Some((axis, items)) = tiling.group {
            steps[axis] = items;
            (0..3).for_each(|part| group_strides[part][axis] = tiling.item_pitch(part) as isize);
        }
        // Threads take bands of the outermost axis, so that each has one slice of the outputs.
        let axis = tiling.cuts.iter().position(|cut| cut.outputs > 1).unwrap_or(0);
        let bands = tiling.cuts[axis].outputs.div_ceil(steps[axis]);
        let threads = problem.threads.for_cost(tiling.cost);
        let (outer, threads) =
            if bands > 1 { (threads, Threads::ONE) } else { (Threads::ONE, problem.threads) };
        let worker = || Worker {
            product: None,
            kept: Vec::new(),
            operands: Default::default(),
            outputs: Vec::new(),
        };
        self.workers.resize_with(outer.count().min(bands), worker);
        let out_strides = row_major(tiling.cuts.iter().map(|cut| cut.outputs));
        let (step, stride) = (steps[axis], out_strides[axis] as usize);
        let shared = TilesRun {
            problem,
            tiling,
            operands,
            build,
            steps,
            out_strides,
            group_strides,
            threads,
        };
        let work = |worker: &mut Worker<T, O>, band: Range<usize>, out: &mut [O]| {
            let mut ranges: Vec<_> = tiling.cuts.iter().map(|cut| 0..cut.outputs).collect();
            ranges[axis] = band.start * step..ranges[axis].end.min(band.end * step);
            worker.run(&shared, &ranges, (band.start * step * stride, out))
        };
        outer.install(|| {
            threads::in_bands(&mut self.workers, 0..bands, &|band| band * step * stride, out, &work)
        })?
    }

    pub fn has_run(&self) -> bool {
        !self.workers.is_empty()
    }

    pub fn report(&self, build: MakeProduct<'_, T, O>) -> Result<Report> {
        let report = match self.workers.first().and_then(|worker| worker.product.as_ref()) {
            Some(product) => product.report(),
            None => build(self.tiling.flat.clone())?.report(),
        };
        let held = |worker: &Worker<T, O>| {
            size_of::<T>()
                * (worker.kept.len() + worker.operands[0].len() + worker.operands[1].len())
                + size_of_val(&worker.outputs[..])
        };
        let (cuts, report) =
            (&self.tiling.cuts, report.holding(self.workers.iter().map(held).sum()));
        let (tiles, steps) = (
            cuts.iter().map(Cut::tiles).product::<usize>(),
            cuts.iter().map(|cut| cut.step).collect::<Vec<_>>(),
        );
        Ok(Report {
            description: format!("{tiles} × {steps:?} outputs, each by {}", report.description),
            ..report
        })
    }
}

impl Tiling {
    /// The distance between the tiles of a group, for either operand or (2) the outputs.
    fn item_pitch(&self, part: usize) -> usize {
        let len = self.flat.lens.get(part).map_or(self.flat.window.len(), |&len| len);
        if self.group.is_some() { staggered(len) } else { len }
    }

    /// Whether a box with these lengths and strides is laid out as a flat tile of `len` values.
    fn is_flat(&self, lens: impl Iterator<Item = usize>, strides: &[isize], len: usize) -> bool {
        let mut sides = lens.zip(strides.iter().zip(&self.flat_strides));
        sides.try_fold(1, |volume, (len, strides)| {
            (len == 1 || strides.0 == strides.1).then_some(volume * len)
        }) == Some(len)
    }
}

/// Where the tiles of a group lie: the first, and the distance to each next one.
type Items = (usize, isize);

fn item((start, stride): Items, index: usize, len: usize) -> Range<usize> {
    let start = start.wrapping_add_signed(index as isize * stride);
    start..start + len
}

impl<T: Element, O: Element> Worker<T, O> {
    /// Computes these outputs of each axis, and changes the kernel as seldom as it can. `out` begins
    /// at output `offset`.
    fn run(
        &mut self,
        shared: &TilesRun<'_, T, O>,
        ranges: &[Range<usize>],
        (offset, out): (usize, &mut [O]),
    ) -> Result<()> {
        let TilesRun { problem, tiling, steps, out_strides, .. } = shared;
        let (lens, outputs) = (tiling.flat.lens, tiling.flat.window.len());
        let group = tiling.group.map(|group| group.0);
        let mut order: Vec<_> = (0..ranges.len()).collect();
        order.sort_by_key(|&axis| !problem.axes[axis].varies_kernel());
        let mut first: Vec<_> = ranges.iter().map(|range| range.start).collect();
        let (mut spans, mut sides, mut placed) = (Vec::new(), Vec::new(), [(false, (0, 0)); 2]);
        // The outermost axis that has moved since the last tile.
        let mut moved = None::<usize>;
        loop {
            let count =
                |first: &[usize], axis: usize| steps[axis].min(ranges[axis].end - first[axis]);
            let items = group.map_or(1, |axis| count(&first, axis));
            let is_new_kernel = moved.is_none_or(|axis| problem.axes[axis].varies_kernel());
            for (operand, placed) in
                placed.iter_mut().enumerate().take(1 + usize::from(is_new_kernel))
            {
                tiling.spans(problem, operand, &first, &mut spans);
                *placed = shared.place(
                    operand,
                    (&mut spans, &mut sides),
                    items,
                    &mut self.operands[operand],
                )?;
            }
            let [a, b] = [0, 1].map(|operand| {
                if placed[operand].0 {
                    shared.operands[operand].values.own().unwrap_or_default()
                } else {
                    &self.operands[operand]
                }
            });
            let kernel = &b[item(placed[1].1, 0, lens[1])];
            if is_new_kernel && tiling.flat.keeps_kernel && !are_identical(kernel, &self.kept) {
                (self.product, self.kept) = (None, cloned(kernel)?);
            }
            let product = match &mut self.product {
                Some(product) => product,
                none => none.insert((shared.build)(Problem {
                    threads: shared.threads,
                    ..tiling.flat.clone()
                })?),
            };

            let start = first
                .iter()
                .zip(out_strides)
                .map(|(first, &stride)| first * stride as usize)
                .sum::<usize>()
                - offset;
            let counts = (0..first.len())
                .map(|axis| if Some(axis) == group { 1 } else { count(&first, axis) });
            let in_place = tiling.is_flat(counts, out_strides, outputs);
            let (target, results) = if in_place {
                (&mut *out, (start, group.map_or(0, |axis| out_strides[axis])))
            } else {
                (
                    grown(&mut self.outputs, items * tiling.item_pitch(2))?,
                    (0, tiling.item_pitch(2) as isize),
                )
            };
            for index in 0..items {
                checkpoint(lens[0] + lens[1])?;
                let (a, b) =
                    (&a[item(placed[0].1, index, lens[0])], &b[item(placed[1].1, index, lens[1])]);
                let padding = FlatTile { problem, tiling, first: &first };
                product
                    .run_padded(a, b, &mut target[item(results, index, outputs)], Some(&padding))
                    .map_err(|error| {
                        let further = group.map_or(0, |axis| index * out_strides[axis] as usize);
                        error.renumbered(|flat| {
                            padding.output(flat).expect("only true outputs report an overflow")
                                + further
                        })
                    })?;
            }
            if !in_place {
                let side = |axis| Side {
                    len: count(&first, axis),
                    strides: [shared.group_strides[2][axis], out_strides[axis]],
                };
                sides.clear();
                sides.extend((0..first.len()).map(side));
                for_each_patch(&mut sides, [0, start], &mut |patch| {
                    patch.copy(problem.backend, &self.outputs, out)
                })?;
            }
            moved = order.iter().rev().copied().find(|&axis| {
                let has_next = first[axis] + steps[axis] < ranges[axis].end;
                first[axis] = if has_next { first[axis] + steps[axis] } else { ranges[axis].start };
                has_next
            });
            if moved.is_none() {
                return Ok(());
            }
        }
    }
}

impl<T: Element, O> TilesRun<'_, T, O> {
    /// Finds a group of tiles in an operand, or else copies it to `buffer`. `spans` are those of the
    /// first tile. Returns whether they stay in the operand, and where they lie.
    fn place(
        &self,
        operand: usize,
        (spans, sides): (&mut [Range<i64>], &mut Vec<Side>),
        items: usize,
        buffer: &mut Vec<T>,
    ) -> Result<(bool, Items)> {
        let (tiling, &Operand { values, offset, strides, outside }) =
            (self.tiling, self.operands[operand]);
        let group = tiling
            .group
            .map(|group| group.0)
            .filter(|&axis| operand == 0 || self.problem.axes[axis].varies_kernel());
        let (len, pitch) = (tiling.flat.lens[operand], tiling.item_pitch(operand));
        let is_flat =
            tiling.is_flat(spans.iter().map(|span| (span.end - span.start) as usize), strides, len);
        let items = group.map_or(1, |axis| {
            spans[axis].end = spans[axis].start + items as i64;
            items
        });
        let gather = Gather {
            offset,
            strides: [strides, &self.group_strides[operand]],
            ..tiling.gather(self.problem, operand, spans)
        };
        if let Some(start) = gather.inside().filter(|_| is_flat && values.own().is_some()) {
            return Ok((true, (start, group.map_or(0, |axis| strides[axis]))));
        }
        let is_stale = !buffer.is_empty();
        let buffer = grown(buffer, items * pitch)?;
        match (outside, gather.inside()) {
            (Some(constant), None) => {
                buffer.iter_mut().try_for_each(|slot| slot.try_clone_from(constant))?
            }
            (None, inside) if is_stale && (inside.is_none() || tiling.is_signed[operand]) => {
                buffer.fill(T::default())
            }
            _ => {}
        }
        gather.patches(sides, &mut |patch| values.copy(patch, self.problem.backend, buffer))?;
        Ok((false, (0, group.map_or(0, |_| pitch as isize))))
    }
}

/// The first `len` values of a buffer, which is filled with zeros anew if it is too short.
fn grown<T: Element>(buffer: &mut Vec<T>, len: usize) -> Result<&mut [T]> {
    if buffer.len() < len {
        *buffer = filled(len)?;
    }
    Ok(&mut buffer[..len])
}
