//! Where the values of an array lie in a flat tile, and where the zeros between its rows.

use std::ops::Range;

use super::gather::Gather;
use super::grid::Tile;
use crate::Result;
use crate::plan::planner::FlatTiles;
use crate::plan::problem::{Axis, Problem};
use crate::support::{PerAxis, Slice, SliceMut, zeroed};

/// Tells the values of an array in a flat tile from the zeros between its rows. Those zeros make no
/// terms, so they make no NaN, and the outputs between the rows may overflow.
pub struct Padding<'a> {
    /// The problem of the whole arrays.
    pub problem: &'a Problem,
    pub tiles: &'a FlatTiles,
    pub tile: &'a Tile,
}

impl FlatTiles {
    /// The positions of an operand that the first flat tile of a group needs.
    pub fn spans(&self, problem: &Problem, operand: usize, tile: &Tile) -> PerAxis<Range<i64>> {
        let axes = self.cuts.iter().zip(&problem.axes).zip(&tile.first);
        axes.map(|((cut, axis), &first)| cut.span(axis, operand, first)).collect()
    }

    /// The way from those positions to one flat tile. The operand's own layout is left to be set.
    pub fn gather<'a>(
        &'a self,
        problem: &'a Problem,
        operand: usize,
        spans: &'a [Range<i64>],
    ) -> Gather<'a> {
        Gather {
            axes: &problem.axes,
            operand,
            spans,
            offset: 0,
            strides: [&self.strides; 2],
            lap_stride: self.volume,
            is_signed: self.is_signed[operand],
        }
    }
}

impl Padding<'_> {
    /// A flat operand with 1 in each place that holds a value, and 0 in the others.
    pub fn mask(&self, operand: usize) -> Result<Vec<i8>> {
        let Self { problem, tiles, tile } = *self;
        let mut mask = zeroed(tiles.line.lens()[operand])?;
        let spans = tiles.spans(problem, operand, tile);
        let zeros = PerAxis::from_elem(0, spans.len());
        let gather =
            Gather { strides: [&zeros, &tiles.strides], ..tiles.gather(problem, operand, &spans) };
        if operand == 0 && problem.axes.iter().any(Axis::has_constant) {
            let outside: PerAxis<i8> =
                problem.axes.iter().map(|axis| axis.has_constant().into()).collect();
            gather.fill_outside(problem.backend, Slice::of(&outside), SliceMut::of(&mut mask))?;
        }
        gather.patches(&mut |patch| {
            patch.copy(problem.backend, Slice::of(&[1i8]), SliceMut::of(&mut mask))
        })?;
        Ok(mask)
    }

    /// How far from the tile's first output the one at this flat index lies in the whole result, or
    /// `None` if it lies between the rows.
    pub fn output(&self, index: usize) -> Option<usize> {
        let Self { tiles, tile, .. } = *self;
        let place = tiles.line.window().start + index;
        tiles.cuts.iter().enumerate().try_fold(0, |output, (axis, cut)| {
            let index =
                (place / tiles.strides[axis] as usize % cut.pitch).checked_sub(cut.first)?;
            (index < tile.shape[axis]).then(|| output + index * tiles.grid.strides[axis] as usize)
        })
    }
}
