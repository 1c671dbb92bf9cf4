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
    last_layer: &'a [Pair<S, F>; R],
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
    fn tile_twiddles<'a, const R: usize>(
        self,
        [outer, inner, last]: &'a mut [Cursor<F>; 3],
        node: usize,
        [in_lanes, last_layer]: &'a mut [[Pair<S, F>; R]; 2],
    ) -> TileTwiddles<'a, S, F, R> {
        let bases = self.twiddles::<R, false>(inner, node * R);
        let lanes = &self.tables.lanes[Self::LANES.ilog2() as usize - 2];
        unroll!(j < R - 1 => in_lanes[j + 1] = bases[j + 1].mul(lanes[j + 1].load(self.simd, 0)));
        if const { Self::LANES > R } {
            let [_, base] = self.twiddles::<2, false>(last, node * R * R);
            let lanes = &self.tables.last_layer;
            unroll!(pair < R / 2 => last_layer[pair] = base.mul(lanes[pair].load(self.simd, 0)));
        }
        TileTwiddles { across: outer.powers(self.simd, self.tables, node), in_lanes, last_layer }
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
        let mut cursors = [Cursor::default(), Cursor::default(), Cursor::default()];
        let mut normalized = [Plain::zero(self.simd); R];
        let mut storage = [normalized; 2];
        for (index, tile) in values.as_chunks_mut::<R>().0.iter_mut().enumerate() {
            let twiddles = self.tile_twiddles::<R>(&mut cursors, first + index, &mut storage);
            // Each step reads its twiddles afresh, and the path that every product takes has no
            // branch. Otherwise the compiler keeps more than there are registers for.
            let other = match &mut task {
                Task::MultiplyBySpectrum(other) => &other.as_chunks().0[index],
                unready => {
                    let target = match unready {
                        Task::Multiply(other) => &mut other.as_chunks_mut().0[index],
                        Task::Square | Task::SquaredMagnitude => {
                            unroll!(j < R => normalized[j] = self.normalize(tile[j]));
                            &mut normalized
                        }
                        _ => &mut *tile,
                    };
                    *target = self.tile_forward(*target, black_box(&twiddles));
                    match unready {
                        Task::Multiply(other) => &other.as_chunks().0[index],
                        Task::Square => &normalized,
                        Task::SquaredMagnitude => {
                            let zero = <F::Vector<S>>::zero(self.simd);
                            normalized
                                .iter_mut()
                                .for_each(|vector| vector.im = zero.sub(vector.im));
                            &normalized
                        }
                        _ => continue,
                    }
                }
            };
            let mut product = self.tile_forward(*tile, black_box(&twiddles));
            unroll!(j < R => product[j] = product[j].mul(other[j]));
            *tile = self.tile_inverse(product, black_box(&twiddles));
        }
    }
}
