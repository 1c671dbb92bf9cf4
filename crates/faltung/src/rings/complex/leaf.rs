//! The bottom of the complex tree, done in registers on a tile of R vectors.
//!
//! One butterfly leaves a node in each vector. Transposing the tile puts a node in each lane, and a
//! second butterfly, with a twiddle for each lane, finishes. With 16 lanes, pairs of lanes are
//! transposed and one more layer follows.

use std::hint::black_box;

use super::{ComplexRing, Cursor, Pair, Powers, Real};
use crate::{
    rings::{Known, Ring, Task},
    simd::{FloatVector, Plain, Simd, Split, Vector, unroll},
};

struct TileTwiddles<'a, S: Simd, F: Real, const R: usize> {
    across: Powers<'a, F>,
    in_lanes: &'a [Pair<S, F>; R],
    last_layer: &'a [Pair<S, F>],
}

#[inline(always)]
fn exchange<V: FloatVector>(a: Split<V>, b: Split<V>) -> (Split<V>, Split<V>) {
    let (re, im) = (a.re.exchange(b.re, 1), a.im.exchange(b.im, 1));
    (Split { re: re.0, im: im.0 }, Split { re: re.1, im: im.1 })
}

#[inline(always)]
pub(super) fn transposed<V: FloatVector, const R: usize>(mut tile: [Split<V>; R]) -> [Split<V>; R] {
    let (mut re, mut im) = ([tile[0].re; R], [tile[0].im; R]);
    unroll!(j < R => (re[j], im[j]) = (tile[j].re, tile[j].im));
    let (re, im) = (V::transpose(re), V::transpose(im));
    unroll!(j < R => tile[j] = Split { re: re[j], im: im[j] });
    tile
}

impl<S: Simd, F: Real> ComplexRing<S, F> {
    #[inline(always)]
    fn lane_twiddles<const R: usize>(self, cursor: &mut Cursor<F>, node: usize) -> [Pair<S, F>; R] {
        let mut in_lanes = self.twiddles::<R, false>(cursor, node * R);
        let lanes = &self.tables.lanes[Self::LANES.ilog2() as usize - 2];
        unroll!(j < R - 1 => in_lanes[j + 1] = in_lanes[j + 1].mul(lanes[j + 1].load(self.simd, 0)));
        in_lanes
    }

    #[inline(always)]
    fn last_layer_twiddles(self, cursor: &mut Cursor<F>, node: usize) -> [Pair<S, F>; 4] {
        let mut twiddles = [self.twiddles::<2, false>(cursor, node * 64)[1]; 4];
        unroll!(pair < 4 => twiddles[pair] = twiddles[pair].mul(self.tables.last_layer[pair].load(self.simd, 0)));
        twiddles
    }

    #[inline(always)]
    fn tile_forward<const R: usize>(
        self,
        tile: [Pair<S, F>; R],
        twiddles: &TileTwiddles<'_, S, F, R>,
    ) -> [Pair<S, F>; R] {
        let tile = transposed(self.split(tile, &self.broadcast(twiddles.across), Known::default()));
        let mut tile = self.split(tile, twiddles.in_lanes, Known::default());
        unroll!(pair < if Self::LANES > R { R / 2 } else { 0 } => {
            let (low, high) = exchange(tile[2 * pair], tile[2 * pair + 1]);
            let high = high.mul(twiddles.last_layer[pair]);
            (tile[2 * pair], tile[2 * pair + 1]) = low.plus_minus(high);
        });
        tile
    }

    #[inline(always)]
    fn tile_inverse<const R: usize>(
        self,
        mut tile: [Pair<S, F>; R],
        twiddles: &TileTwiddles<'_, S, F, R>,
    ) -> [Pair<S, F>; R] {
        unroll!(pair < if Self::LANES > R { R / 2 } else { 0 } => {
            let (low, high) = tile[2 * pair].plus_minus(tile[2 * pair + 1]);
            let high = high.mul_conjugate(twiddles.last_layer[pair]);
            (tile[2 * pair], tile[2 * pair + 1]) = exchange(low, high);
        });
        let tile = transposed(self.merge(tile, twiddles.in_lanes, Known::default()));
        self.merge(tile, &self.broadcast(twiddles.across), Known::default())
    }

    #[inline(always)]
    pub(super) fn tiles<const R: usize>(
        self,
        values: &mut [Pair<S, F>],
        mut task: Task<'_, Pair<S, F>>,
        first: usize,
    ) {
        let (mut outer, mut inner, mut last) =
            (Cursor::default(), Cursor::default(), Cursor::default());
        for (index, tile) in values.as_chunks_mut::<R>().0.iter_mut().enumerate() {
            let (node, mut normalized) = (first + index, None);
            let last_layer;
            let twiddles = TileTwiddles {
                across: outer.powers(self.simd, self.tables, node),
                in_lanes: &self.lane_twiddles::<R>(&mut inner, node),
                last_layer: if const { Self::LANES > R } {
                    last_layer = self.last_layer_twiddles(&mut last, node);
                    &last_layer
                } else {
                    &[]
                },
            };
            // Each step reads its twiddles afresh, and the path that every product takes has no
            // branch. Otherwise the compiler keeps more than there are registers for.
            let other = match &mut task {
                Task::MultiplyBySpectrum(other) => &other.as_chunks().0[index],
                unready => {
                    let target = match unready {
                        Task::Multiply(other) => &mut other.as_chunks_mut().0[index],
                        Task::Square | Task::SquaredMagnitude => {
                            let copy = normalized.insert(*tile);
                            unroll!(j < R => copy[j] = self.normalize(copy[j]));
                            copy
                        }
                        _ => &mut *tile,
                    };
                    *target = self.tile_forward(*target, black_box(&twiddles));
                    match (unready, &mut normalized) {
                        (Task::Multiply(other), _) => &other.as_chunks().0[index],
                        (Task::SquaredMagnitude, Some(copy)) => {
                            let zero = <F::Vector<S>>::zero(self.simd);
                            unroll!(j < R => copy[j].im = zero.sub(copy[j].im));
                            copy
                        }
                        (_, Some(copy)) => copy,
                        (_, None) => continue,
                    }
                }
            };
            let mut product = self.tile_forward(*tile, black_box(&twiddles));
            unroll!(j < R => product[j] = product[j].mul(other[j]));
            *tile = self.tile_inverse(product, black_box(&twiddles));
        }
    }
}
