//! Copies between the rows of a strip and the columns of a band.

use std::cell::Cell;

use crate::arith::LineRing;
use crate::simd::{
    FloatVector, Plain, Simd, Split, prefetch, transpose_square, unroll, vectorized,
};

/// A band is visited in short stretches, so its columns are fetched so many ahead.
const COLUMNS_AHEAD: usize = 24;

// These number the two rows of a pair, and the two planes of a vector.
const OWN: usize = 0;
const OTHER: usize = 1;
const RE: usize = 0;
const IM: usize = 1;

/// Copies some rows of `width` vectors each to a vector for each column, or back. There are at most as
/// many rows as lanes, and the other lanes become zeros.
pub(super) fn transpose<G: LineRing>(
    ring: G,
    width: usize,
    rows: &mut [G::Vector],
    columns: &mut [G::Vector],
    is_back: bool,
) {
    #[inline(always)]
    fn squares<G: LineRing, V: FloatVector<Simd = G::Simd>>(
        simd: G::Simd,
        width: usize,
        [rows, columns]: [&mut [G::Vector]; 2],
        is_back: bool,
    ) {
        let planes = size_of::<G::Vector>() / size_of::<V>();
        let pitch = width * planes;
        let rows = V::parts_mut(simd, rows);
        let columns = V::parts_mut(simd, columns);
        for (index, square) in columns.chunks_exact_mut(planes * V::LANES).take(width).enumerate() {
            for plane in 0..planes {
                let place = |row: usize| row * pitch + index * planes + plane;
                if is_back {
                    transpose_square(
                        #[inline(always)]
                        |column| square[column * planes + plane],
                        #[inline(always)]
                        |row, vector| {
                            if let Some(slot) = rows.get_mut(place(row)) {
                                *slot = vector;
                            }
                        },
                    );
                } else {
                    transpose_square(
                        #[inline(always)]
                        |row| {
                            if place(row) < rows.len() { rows[place(row)] } else { V::zero(simd) }
                        },
                        #[inline(always)]
                        |column, vector| square[column * planes + plane] = vector,
                    );
                }
            }
        }
    }
    let simd = ring.token();
    let arrays = [rows, columns];
    if const { G::LANE_BYTES == 4 } {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F32>(simd, width, arrays, is_back));
    } else {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F64>(simd, width, arrays, is_back));
    }
}

/// Like `transpose`, for a strip whose lanes each hold two real columns a and b as `a + ib`. Each of the `pairs`
/// names the rows that have the spectrum at some k and at −k. The band gets the spectra of 2a and of 2b at k.
/// On the way back, the strip gets that of `a + ib`.
pub(super) fn transpose_conjugates<G: LineRing>(
    ring: G,
    width: usize,
    pairs: &[[usize; 2]],
    arrays: [&mut [G::Vector]; 2],
    is_back: bool,
) {
    #[inline(always)]
    fn squares<G: LineRing, V: FloatVector<Simd = G::Simd>>(
        simd: G::Simd,
        width: usize,
        pairs: &[[usize; 2]],
        [strip, columns]: [&mut [G::Vector]; 2],
        is_back: bool,
    ) {
        let strip = Cell::from_mut(<[V; 2]>::parts_mut(simd, strip)).as_slice_of_cells();
        let columns = Split::<V>::parts_mut(simd, columns);
        // The lanes beyond the last pair repeat it, so they write the same values again on the way back.
        let mut rows = [[&strip[..width]; 2]; 16];
        unroll!(up to 16: lane < V::LANES => {
            let [own, conjugate] = pairs[lane.min(pairs.len() - 1)];
            rows[lane] = [&strip[own * width..][..width], &strip[conjugate * width..][..width]];
        });
        for (index, square) in (0..width).zip(columns.chunks_exact_mut(2 * V::LANES)) {
            unroll!(up to 16: lane < V::LANES => {
                prefetch::<[Split<V>; 2]>(square.as_ptr().wrapping_add(COLUMNS_AHEAD + 2 * lane));
            });
            let (a, b) = square.split_at_mut(V::LANES);
            // This is the real or the imaginary plane of a lane's own row, or of its conjugate.
            let part = std::convert::identity(
                #[inline(always)]
                |lane: usize, row: usize, plane: usize| {
                    let vector: &Cell<[V]> = &rows[lane][row][index];
                    &vector.as_slice_of_cells()[plane]
                },
            );
            macro_rules! square {
                (|$from:ident| $load:expr, |$to:ident, $vector:ident| $store:expr) => {
                    transpose_square(
                        #[inline(always)]
                        |$from| $load,
                        #[inline(always)]
                        |$to, $vector: V| $store,
                    )
                };
            }
            if is_back {
                square!(|at| a[at].re.sub(b[at].im), |lane, sum| part(lane, OWN, RE).set(sum));
                square!(|at| a[at].im.add(b[at].re), |lane, sum| part(lane, OWN, IM).set(sum));
                square!(|at| a[at].re.add(b[at].im), |lane, sum| part(lane, OTHER, RE).set(sum));
                square!(|at| b[at].re.sub(a[at].im), |lane, sum| part(lane, OTHER, IM).set(sum));
            } else {
                let get = std::convert::identity(
                    #[inline(always)]
                    |lane, row, plane| part(lane, row, plane).get(),
                );
                square!(|k| get(k, OWN, RE).add(get(k, OTHER, RE)), |at, sum| a[at].re = sum);
                square!(|k| get(k, OWN, IM).sub(get(k, OTHER, IM)), |at, sum| a[at].im = sum);
                square!(|k| get(k, OWN, IM).add(get(k, OTHER, IM)), |at, sum| b[at].re = sum);
                square!(|k| get(k, OTHER, RE).sub(get(k, OWN, RE)), |at, sum| b[at].im = sum);
            }
        }
    }
    let simd = ring.token();
    if const { G::LANE_BYTES == 4 } {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F32>(
            simd, width, pairs, arrays, is_back
        ));
    } else {
        vectorized!(simd, || squares::<G, <G::Simd as Simd>::F64>(
            simd, width, pairs, arrays, is_back
        ));
    }
}
