//! Computes tiles, one after another.

use std::ops::Range;

use super::{
    plan::Plan,
    strided::{self, Side},
    tiling::{Piece, Tiling},
};
use crate::{
    Convolution, Element, Error, Result, Window,
    api::plan::Prepared,
    support::{filled, reserved},
};

/// Looks over the values of a tile, while they are in the cache.
pub type Screen<'a, T> = &'a (dyn Fn(&[T]) -> bool + Sync);

/// How the tiles of one kernel are multiplied.
enum TileProduct<T, O> {
    Direct(Vec<(usize, T)>),
    Prepared(Prepared<T, O>),
    Plain(crate::Plan<T, O>),
}

pub struct Worker<'a, T, O> {
    plan: &'a Plan<T, O>,
    tiling: &'a Tiling,
    line: Convolution<T, O>,
    /// The flat outputs of a tile.
    results: Vec<O>,
    /// The outputs that this worker writes, and the index of the first in the whole result.
    out: &'a mut [O],
    offset: usize,
}

/// An operand, with its part of the current tile in flat form.
struct Flat<'a, T> {
    values: &'a [T],
    /// Where the flat form lies among the values, if it needs no copy.
    in_place: Option<Range<usize>>,
    copy: Vec<T>,
}

impl<T: Element> Flat<'_, T> {
    fn get(&self) -> &[T] {
        self.in_place.clone().map_or(&self.copy, |range| &self.values[range])
    }

    fn load(&mut self, tiling: &Tiling, operand: usize, tile: &[usize]) -> Result<()> {
        let (len, mut covered) = (tiling.lens[operand], 0);
        self.in_place = None;
        tiling.taken(operand, tile, &mut |Piece { sides, starts: [from, _] }| {
            covered += sides.iter().map(|side| side.len).product::<usize>();
            if strided::is_contiguous(&sides, len) {
                self.in_place = Some(from..from + len);
            }
            Ok(())
        })?;
        if self.in_place.is_some() {
            return Ok(());
        }
        if self.copy.is_empty() {
            self.copy = filled(len)?;
        } else if covered < len {
            self.copy.fill(T::default());
        }
        tiling.taken(operand, tile, &mut |Piece { sides, starts: [from, to] }| {
            strided::copy(&sides, &self.values[from..], &mut self.copy[to..])
        })
    }
}

impl<'a, T: Element, O: Element> Worker<'a, T, O> {
    pub fn new(
        plan: &'a Plan<T, O>,
        tiling: &'a Tiling,
        threads: usize,
        (offset, out): (usize, &'a mut [O]),
    ) -> Self {
        let line = plan.line(tiling).threads(threads);
        Self { plan, tiling, line, results: Vec::new(), out, offset }
    }

    /// Computes these tiles of each axis, and changes the kernel as seldom as it can. Stops and
    /// returns false at the first values that `screen` refuses.
    pub fn run(
        mut self,
        operands: [&[T]; 2],
        tiles: &[Range<usize>],
        screen: Screen<'_, T>,
    ) -> Result<bool> {
        let tiling = self.tiling;
        let [mut signal, mut kernel] =
            operands.map(|values| Flat { values, in_place: None, copy: Vec::new() });
        let (slow, fast): (Vec<_>, Vec<_>) =
            (0..tiles.len()).partition(|&axis| tiling.cuts[axis].moves[1]);
        let mut tile: Vec<_> = tiles.iter().map(|range| range.start).collect();
        let mut last = None;
        loop {
            kernel.load(tiling, 1, &tile)?;
            if !screen(kernel.get()) {
                return Ok(false);
            }
            let mut product = self.product(kernel.get(), last.take())?;
            loop {
                signal.load(tiling, 0, &tile)?;
                if !screen(signal.get()) {
                    return Ok(false);
                }
                self.multiply(&mut product, [signal.get(), kernel.get()], tiling.kept(&tile))?;
                if !advance(&mut tile, tiles, &fast) {
                    break;
                }
            }
            if !advance(&mut tile, tiles, &slow) {
                return Ok(true);
            }
            last = Some(product);
        }
    }

    fn product(&self, kernel: &[T], last: Option<TileProduct<T, O>>) -> Result<TileProduct<T, O>> {
        let (tiling, [len, _]) = (self.tiling, self.tiling.lens);
        if let Some(plain @ TileProduct::Plain(_)) = last {
            return Ok(plain);
        }
        Ok(if tiling.is_direct {
            let mut taps = reserved(tiling.taps())?;
            taps.extend(
                tiling.tap_positions().map(|at| (tiling.window.start - at, kernel[at].clone())),
            );
            TileProduct::Direct(taps)
        } else if tiling.reuses_kernels() {
            TileProduct::Prepared(self.line.prepare(len, kernel)?)
        } else {
            TileProduct::Plain(self.line.plan(len, kernel.len())?)
        })
    }

    fn multiply(
        &mut self,
        product: &mut TileProduct<T, O>,
        flat: [&[T]; 2],
        kept: Piece,
    ) -> Result<()> {
        let (len, abilities) = (self.tiling.window.len(), &self.plan.means.abilities);
        let (at, in_place) =
            (kept.starts[1] - self.offset, strided::is_contiguous(&kept.sides, len));
        if !in_place && self.results.is_empty() {
            self.results = (self.line.kind.zeros)(len)?;
        }
        let results = if in_place { &mut self.out[at..][..len] } else { &mut self.results };
        let status = match product {
            TileProduct::Plain(plan) => plan.run_into(flat[0], flat[1], results),
            TileProduct::Prepared(prepared) => prepared.run_into(flat[0], results),
            TileProduct::Direct(taps) => {
                let (sums, _) =
                    abilities.sums.expect("only such numbers are tiled for direct sums");
                sums(self.plan.backend, taps, flat[0], results);
                Ok(())
            }
        };
        match status {
            Ok(()) if !in_place => strided::copy(&kept.sides, &self.results, &mut self.out[at..]),
            Err(Error::Overflow { .. }) if !in_place => self.multiply_in_halves(flat, kept),
            _ => status.map_err(|error| error.renumbered(|index| kept.starts[1] + index)),
        }
    }

    /// An output that is not kept may overflow harmlessly. Halves a box until it holds none that do.
    fn multiply_in_halves(
        &mut self,
        flat: [&[T]; 2],
        Piece { sides, starts }: Piece,
    ) -> Result<()> {
        let first = self.tiling.window.start + starts[0];
        let last: usize = sides.iter().map(|side| (side.len - 1) * side.strides[0]).sum();
        let line = self.line.clone().window(Window::Range(first..first + last + 1));
        match (line.run(flat[0], flat[1]), &sides[..]) {
            (Ok(results), _) => {
                strided::copy(&sides, &results, &mut self.out[starts[1] - self.offset..])
            }
            (Err(Error::Overflow { .. }), []) => Err(Error::Overflow { index: starts[1] }),
            (Err(Error::Overflow { .. }), [outer, inner @ ..]) => {
                [0..outer.len / 2, outer.len / 2..outer.len].into_iter().try_for_each(|half| {
                    let outer = Side { len: half.len(), ..*outer };
                    let sides = strided::merged([outer].into_iter().chain(inner.iter().copied()));
                    let starts = [0, 1].map(|side| starts[side] + half.start * outer.strides[side]);
                    self.multiply_in_halves(flat, Piece { sides, starts })
                })
            }
            (Err(other), _) => Err(other),
        }
    }
}

/// Counts up on these axes, the last fastest. Returns false when they have come round.
fn advance(tile: &mut [usize], ranges: &[Range<usize>], axes: &[usize]) -> bool {
    axes.iter().rev().any(|&axis| {
        let has_next = tile[axis] + 1 < ranges[axis].end;
        tile[axis] = if has_next { tile[axis] + 1 } else { ranges[axis].start };
        has_next
    })
}
