//! The end of a DFT: from nodes of one vector to single values in natural order.
//!
//! Of V such nodes, the one whose number is k with its bits mirrored has the roots `ω^(k + m·V)`.
//! So the nodes for R consecutive k are gathered from far apart and transposed, which puts one in
//! each lane. After a butterfly, each vector is a run of R outputs. For `ω^−k`, the conjugate nodes
//! go through the conjugate butterfly.

use std::array;

use bytemuck::cast_slice_mut;
use num_complex::Complex;

use super::butterfly::ComplexRing;
use super::leaf::transposed;
use super::pair::Pair;
use super::real::Real;
use super::twiddles::{Powers, Row, power};
use crate::arith::ring::{Known, Ring};
use crate::simd::{FloatVector, Plain, Simd, Split, Vector, unroll};

/// So many tiles in a row read neighbouring vectors, and the next sweep continues their outputs.
/// Twice as many nodes must fit one `Ring::run`.
const NEIGHBOURS: usize = 16;

/// `mirror` takes some twenty instructions on x86.
const MIRRORED: [usize; NEIGHBOURS] = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];

/// `index < count` with its bits mirrored; `count` is a power of two.
#[inline(always)]
fn mirror(index: usize, count: usize) -> usize {
    index.reverse_bits().unbounded_shr(usize::BITS - count.trailing_zeros())
}

/// The node whose roots are the conjugates of those of `node`: all bits below the highest flipped.
#[inline(always)]
fn conjugate(node: usize) -> usize {
    node ^ ((1 << (node | 1).ilog2()) - 1)
}

/// What sets the twiddles of each lane of a tile apart from those of the first.
pub struct LaneTwiddles<F> {
    butterfly: [Row<F, 16>; 8],
    /// With 16 lanes, a node takes two of them, and one more layer follows.
    last_layer: [Row<F, 16>; 4],
}

impl<S: Simd, F: Real> ComplexRing<S, F> {
    /// Vectors in a tile.
    pub const SIDE: usize = if Self::LANES < 8 { Self::LANES } else { 8 };

    /// The k of a row of a tile, from its first. Where rows become single lanes, the even ones come
    /// first, so that pairing real and imaginary parts moves none far.
    const fn output_of(row: usize) -> usize {
        if Self::LANES == Self::SIDE { row / 2 + row % 2 * Self::SIDE / 2 } else { row }
    }

    /// For a spectrum of so many vectors.
    pub fn by_lane(vectors: usize) -> LaneTwiddles<F> {
        let side = Self::SIDE;
        let lanes = Self::LANES;
        let node = |lane: usize| mirror(Self::output_of(lane * side / lanes), vectors);
        let butterfly = |j, lane| power(node(lane) * side / 2, j);
        let last = |pair, lane| power(node(lane) * side + 2 * pair + lane % 2, 1);
        let row = |is_used: bool, entry: &dyn Fn(usize) -> Complex<f64>| {
            Row::new(&|lane| if is_used && lane < lanes { entry(lane) } else { Complex::ZERO })
        };
        LaneTwiddles {
            butterfly: array::from_fn(|j| row(0 < j && j < side, &|lane| butterfly(j, lane))),
            last_layer: array::from_fn(|pair| row(lanes > side, &|lane| last(pair, lane))),
        }
    }

    /// With ω the root of unity of the length of `out`, which is that of the spectrum, writes the
    /// value at `ω^k` times `scale` to `out[k]`, or with `FORWARD` the value at `ω^−k` itself.
    #[inline(always)]
    pub fn natural_order<const FORWARD: bool>(
        self,
        spectrum: &[Pair<S, F>],
        by_lane: &LaneTwiddles<F>,
        scale: F,
        out: &mut [Complex<F>],
    ) {
        if const { Self::SIDE == 2 } {
            self.finish_tiles::<2, FORWARD>(spectrum, by_lane, scale, cast_slice_mut(out));
        } else if const { Self::SIDE == 4 } {
            self.finish_tiles::<4, FORWARD>(spectrum, by_lane, scale, cast_slice_mut(out));
        } else {
            self.finish_tiles::<8, FORWARD>(spectrum, by_lane, scale, cast_slice_mut(out));
        }
    }

    #[inline(always)]
    fn finish_tiles<const R: usize, const FORWARD: bool>(
        self,
        spectrum: &[Pair<S, F>],
        by_lane: &LaneTwiddles<F>,
        scale: F,
        parts: &mut [F],
    ) {
        let vectors = spectrum.len();
        let tiles = spectrum.len() / R;
        let in_a_row = tiles.min(NEIGHBOURS);
        let scale = Vector::splat(self.simd, scale);
        let sweeps = tiles / in_a_row;
        let mut storages = <[_; 2]>::default();
        for sweep in 0..sweeps {
            let first = mirror(sweep, sweeps) * in_a_row;
            let [storage, other_storage] = &mut storages;
            let powers = self.run::<R>(first..first + in_a_row, storage);
            // For `last_layer`: the first power at node 2k is the twiddle of node 8k.
            let roots = if const { Self::LANES > R } {
                self.run::<8>(2 * first..2 * (first + in_a_row), other_storage)
            } else {
                &[]
            };
            for (index, powers) in powers.iter().enumerate() {
                let node = first + index;
                let mut tile = [Plain::zero(self.simd); R];
                unroll!(j < R => {
                    // As `conjugate` of the whole number, whose highest bit is in the row's part.
                    let at = match (FORWARD, mirror(Self::output_of(j), R)) {
                        (false, row) => row * tiles + node,
                        (true, 0) => conjugate(node),
                        (true, row) => conjugate(row) * tiles + (tiles - 1 - node),
                    };
                    tile[j] = if FORWARD { spectrum[at].swapped() } else { spectrum[at] };
                });
                let twiddles = self.lane_twiddles(
                    powers,
                    #[inline(always)]
                    |j| by_lane.butterfly[j].load(self.simd, 0),
                );
                let mut tile = self.split(transposed(tile), &twiddles, Known::default());
                if const { Self::LANES > R } {
                    tile = self.last_layer(tile, &roots[2 * index], by_lane);
                }
                let start = (MIRRORED[index % NEIGHBOURS] * tiles / NEIGHBOURS + sweep) * R;
                unroll!(j < R => {
                    let Split { re, im } = if FORWARD { tile[j].swapped() } else { tile[j].scaled(scale) };
                    let place = |leaf| 2 * (mirror(leaf, Self::LANES) * vectors + start);
                    let (even, odd) = re.exchange(im, 1);
                    if const { Self::LANES == R } {
                        let run = &mut parts[place(j)..][..2 * R];
                        even.store(run);
                        odd.store(&mut run[R..]);
                    } else {
                        even.store(&mut parts[place(2 * j - j % 2)..]);
                        odd.store(&mut parts[place(2 * j - j % 2 + 2)..]);
                    }
                });
            }
        }
    }

    /// Splits the residues in pairs of lanes. `roots` are the powers of the first one's twiddle.
    #[inline(always)]
    fn last_layer<const R: usize>(
        self,
        mut tile: [Pair<S, F>; R],
        roots: &Powers<F>,
        by_lane: &LaneTwiddles<F>,
    ) -> [Pair<S, F>; R] {
        let root = self.broadcast::<8>(roots)[1];
        unroll!(pair < R / 2 => {
            let a = tile[2 * pair];
            let b = tile[2 * pair + 1];
            let re = a.re.exchange(b.re, 1);
            let im = a.im.exchange(b.im, 1);
            let twiddle = root.mul(by_lane.last_layer[pair].load(self.simd, 0));
            let high = Split { re: re.1, im: im.1 }.mul(twiddle);
            (tile[2 * pair], tile[2 * pair + 1]) = Split { re: re.0, im: im.0 }.plus_minus(high);
        });
        tile
    }
}
