//! The levels of an operand: a rigorous bound for each of some cells, and a curve through their means.

use std::ops::Range;

use super::curve::{Curve, Point};
use super::logarithms::{LevelSum, energy_level, level_above};
use crate::Backend;
use crate::simd::vectorized;

/// An operand is first cut into so many cells.
const FIRST_CELLS: usize = 256;
/// The first cells have a multiple of this length, so that the mean of noisy values is steady.
const CELL_STEP: usize = 128;
/// Once there are so many cells, no more are halved.
const MOST_CELLS: usize = 2048;
/// A cell is halved if its peak exceeds that of a neighbour by this factor.
const STEEP: f64 = 16.0;
/// A curve with more points than this is taken for noise.
const MOST_POINTS: usize = 128;
/// On a curve, zeros have this level, whose sum with any other is far below the least double.
const LEVEL_OF_ZEROS: f64 = -2400.0;

struct Cell {
    indices: Range<usize>,
    /// No value of the cell is above this level.
    peak: f64,
    /// The level of the sum of the squares, which is at most 0.1 too high.
    energy: f64,
}

pub struct Envelope {
    cells: Vec<Cell>,
    pub curve: Curve,
}

/// The greatest of some values, and their sum.
#[inline(never)]
fn peak_and_sum(backend: Backend, values: &[f64]) -> [f64; 2] {
    const LANES: usize = 16;
    vectorized!(backend, || {
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let (groups, rest) = values.as_chunks::<LANES>();
        let mut peaks = [0.0; LANES];
        let mut sums = [0.0; LANES];
        for group in groups {
            for lane in 0..LANES {
                peaks[lane] = greater(peaks[lane], group[lane]);
                sums[lane] += group[lane];
            }
        }
        let used = if groups.is_empty() { 0 } else { LANES };
        [
            peaks[..used].iter().chain(rest).copied().fold(0.0, greater),
            sums[..used].iter().chain(rest).sum(),
        ]
    })
}

impl Envelope {
    /// The envelope of finite values, none of them negative, or `None` if they are too ragged for a curve.
    pub fn of(backend: Backend, values: &[f64]) -> Option<Self> {
        let measured =
            |indices: Range<usize>| (peak_and_sum(backend, &values[indices.clone()]), indices);
        let len = values.len().div_ceil(FIRST_CELLS).next_multiple_of(CELL_STEP);
        let starts = (0..values.len()).step_by(len);
        let mut ahead: Vec<_> =
            starts.map(|start| measured(start..values.len().min(start + len))).collect();
        ahead.reverse();
        let mut cells = Vec::new();
        let mut points = Vec::new();
        let mut before = 0.0;
        while let Some(([peak, sum], indices)) = ahead.pop() {
            let after = ahead.last().map_or(0.0, |next| next.0[0]);
            let is_steep = peak / STEEP > f64::min(before, after);
            if is_steep && indices.len() > 1 && cells.len() + ahead.len() < MOST_CELLS {
                let middle = indices.start + indices.len() / 2;
                ahead.extend([middle..indices.end, indices.start..middle].map(measured));
                continue;
            }
            let level = level_above(sum.min(f64::MAX)) - level_above(indices.len() as f64);
            let index = (indices.start + indices.end - 1) as f64 / 2.0;
            points.push(Point { index, level: level.max(LEVEL_OF_ZEROS) });
            let energy = energy_level(backend, &values[indices.clone()], peak);
            // A few zeros are no edge, or else each of a lattice would halve the cell after it.
            before = if indices.len() < 16 { peak.max(before) } else { peak };
            cells.push(Cell { indices, peak: level_above(peak), energy });
        }
        points.insert(0, Point { index: 0.0, ..points[0] });
        points.push(Point { index: (values.len() - 1) as f64, ..points[points.len() - 1] });
        let simplified = |bits| Curve::simplified(&points, bits, MOST_POINTS);
        Some(Self { cells, curve: [1.0, 4.0].into_iter().find_map(simplified)? })
    }

    fn cells(&self, indices: &Range<usize>) -> &[Cell] {
        let cells =
            &self.cells[self.cells.partition_point(|cell| cell.indices.end <= indices.start)..];
        &cells[..cells.partition_point(|cell| cell.indices.start < indices.end)]
    }

    /// An estimate of the level of the 2-norm of some values after a tilt. With no tilt, that of
    /// all the values is at most 0.15 too high.
    pub fn norm(&self, indices: &Range<usize>, slope: f64) -> f64 {
        let mut squares = LevelSum::of(f64::MIN);
        for cell in self.cells(indices) {
            let start = cell.indices.start.max(indices.start);
            let end = cell.indices.end.min(indices.end);
            let level = cell.energy - slope * (start + end - 1) as i64 as f64;
            squares.add_line([level; 2], (end - start) as f64 / cell.indices.len() as f64);
        }
        squares.level() / 2.0
    }

    /// The cells that meet these indices, cut to them. Each comes with a bound on its levels after a tilt.
    pub fn bounds(
        &self,
        indices: &Range<usize>,
        slope: f64,
    ) -> impl DoubleEndedIterator<Item = (Range<usize>, f64)> + Clone {
        self.cells(indices).iter().map(move |cell| {
            let shared = cell.indices.start.max(indices.start)..cell.indices.end.min(indices.end);
            let highest = if slope > 0.0 { shared.start } else { shared.end - 1 };
            (shared, cell.peak - slope * highest as i64 as f64)
        })
    }
}
