//! The bottom of the complex tree, done in registers on a tile of R vectors.
//!
//! One butterfly leaves a node in each vector. Transposing the tile puts a node in each lane, and a
//! second butterfly, with a twiddle for each lane, finishes. With 16 lanes, pairs of lanes are
//! transposed and one more layer follows.

use super::{ComplexRing, Cursor, Pair, Real};
use crate::{
    rings::{Known, Ring, Task},
    simd::{FloatVector, Plain, Simd, Split, unroll},
};

struct TileTwiddles<V, const R: usize> {
    across: [V; R],
    in_lanes: [V; R],
    last_layer: [V; 4],
}

#[inline(always)]
fn exchange<V: FloatVector>(a: Split<V>, b: Split<V>, group: usize) -> (Split<V>, Split<V>) {
    let (re, im) = (a.re.exchange(b.re, group), a.im.exchange(b.im, group));
    (Split { re: re.0, im: im.0 }, Split { re: re.1, im: im.1 })
}

#[inline(always)]
fn transposed<V: FloatVector, const R: usize>(mut tile: [Split<V>; R]) -> [Split<V>; R] {
    unroll!(step < R.ilog2() as usize => {
        let distance = 1 << step;
        unroll!(pair < R / 2 => {
            let j = pair + pair / distance * distance;
            let group = distance * V::LANES / R;
            (tile[j], tile[j + distance]) = exchange(tile[j], tile[j + distance], group);
        });
    });
    tile
}

#[inline(always)]
fn multiply<V: FloatVector, const R: usize>(tile: &mut [Split<V>; R], other: &[Split<V>; R]) {
    unroll!(j < R => tile[j] = tile[j].mul(other[j]));
}

impl<S: Simd, F: Real> ComplexRing<S, F> {
    #[inline(always)]
    fn tile_twiddles<const R: usize>(
        self,
        cursors: &mut [Cursor<F>; 3],
        node: usize,
    ) -> TileTwiddles<Pair<S, F>, R> {
        let across = self.twiddles::<R, false>(&mut cursors[0], node);
        let mut in_lanes = self.twiddles::<R, false>(&mut cursors[1], node * R);
        let lanes = &self.tables.lanes[Self::LANES.ilog2() as usize - 2];
        unroll!(j < R - 1 => in_lanes[j + 1] = in_lanes[j + 1].mul(lanes[j + 1].load(self.simd, 0)));
        let mut last_layer = [Plain::zero(self.simd); 4];
        if const { Self::LANES > R } {
            let [_, base] = self.twiddles::<2, false>(&mut cursors[2], node * R * R);
            let lanes = &self.tables.last_layer;
            unroll!(pair < 4 => last_layer[pair] = base.mul(lanes[pair].load(self.simd, 0)));
        }
        TileTwiddles { across, in_lanes, last_layer }
    }

    #[inline(always)]
    fn tile_forward<const R: usize>(
        self,
        tile: [Pair<S, F>; R],
        twiddles: &TileTwiddles<Pair<S, F>, R>,
    ) -> [Pair<S, F>; R] {
        let tile = transposed(self.split(tile, &twiddles.across, Known::default()));
        let mut tile = self.split(tile, &twiddles.in_lanes, Known::default());
        unroll!(pair < if Self::LANES > R { R / 2 } else { 0 } => {
            let (low, high) = exchange(tile[2 * pair], tile[2 * pair + 1], 1);
            let high = high.mul(twiddles.last_layer[pair]);
            (tile[2 * pair], tile[2 * pair + 1]) = low.plus_minus(high);
        });
        tile
    }

    #[inline(always)]
    fn tile_inverse<const R: usize>(
        self,
        mut tile: [Pair<S, F>; R],
        twiddles: &TileTwiddles<Pair<S, F>, R>,
    ) -> [Pair<S, F>; R] {
        unroll!(pair < if Self::LANES > R { R / 2 } else { 0 } => {
            let (low, high) = tile[2 * pair].plus_minus(tile[2 * pair + 1]);
            let high = high.mul_conjugate(twiddles.last_layer[pair]);
            (tile[2 * pair], tile[2 * pair + 1]) = exchange(low, high, 1);
        });
        let tile = transposed(self.merge(tile, &twiddles.in_lanes, Known::default()));
        self.merge(tile, &twiddles.across, Known::default())
    }

    #[inline(always)]
    pub(super) fn tiles<const R: usize>(
        self,
        values: &mut [Pair<S, F>],
        mut task: Task<'_, Pair<S, F>>,
        first: usize,
    ) {
        let mut cursors = [Cursor::default(), Cursor::default(), Cursor::default()];
        for (index, slot) in values.as_chunks_mut::<R>().0.iter_mut().enumerate() {
            let twiddles = self.tile_twiddles::<R>(&mut cursors, first + index);
            if let Task::Multiply(other) = &mut task {
                let other = &mut other.as_chunks_mut::<R>().0[index];
                *other = self.tile_forward(*other, &twiddles);
            }
            let mut tile = self.tile_forward(*slot, &twiddles);
            match task.reborrow() {
                Task::Multiply(other) => multiply(&mut tile, &other.as_chunks().0[index]),
                Task::MultiplyBySpectrum(other) => multiply(&mut tile, &other.as_chunks().0[index]),
                Task::Square => unroll!(j < R => tile[j] = tile[j].mul(self.normalize(tile[j]))),
                Task::Forward => {
                    *slot = tile;
                    continue;
                }
            }
            *slot = self.tile_inverse(tile, &twiddles);
        }
    }
}
