//! The butterflies of the complex FFT: Cooley–Tukey on the way down, Gentleman–Sande on the way back.
//!
//! At node k, with `ρ = T[k·R/2]`, a butterfly multiplies row j by `ρ^j` and takes a DFT of length
//! R. That is R − 1 products, where log₂ R layers of radix 2 would take `R/2 · log₂ R`.

use std::ops::Range;

use super::pair::Pair;
use super::real::Real;
use super::twiddles::{Powers, Tables, offsets, place};
use crate::arith::ring::{Known, Ring, SumOfProducts, Task};
use crate::simd::{FloatVector, Plain, Simd, Split, Stack, Vector, unroll};

#[derive(Clone, Copy)]
pub struct ComplexRing<S, F: 'static> {
    pub(super) simd: S,
    pub(super) tables: &'static Tables<F>,
    normalizer: F,
}

/// The children of so many nodes still share the high bits that `offsets` stands for.
const RUN: usize = 32;

impl<S: Simd, F: Real> ComplexRing<S, F> {
    #[inline(always)]
    pub(super) fn new(simd: S, vectors: usize) -> Self {
        let leaves = vectors * (Self::LANES / Self::DEGREE);
        let normalizer =
            F::from_bits(((F::EXPONENTS.1 as u32 - leaves.ilog2()) as u64) << (F::DIGITS - 1));
        Self { simd, tables: Tables::<F>::shared(), normalizer }
    }

    /// The twiddles of a butterfly of R rows.
    #[inline(always)]
    pub(super) fn broadcast<const R: usize>(
        self,
        Powers { re, im }: &Powers<F>,
    ) -> [Pair<S, F>; R] {
        let mut twiddles = [Plain::zero(self.simd); R];
        unroll!(j < R => twiddles[j] = Split::splat(self.simd, re[place(j, R)], im[place(j, R)]));
        twiddles
    }

    /// All but the first layer of a DFT, whose outputs are in the order of the tree.
    #[inline(always)]
    fn finish_dft<const R: usize>(self, mut x: [Pair<S, F>; R]) -> [Pair<S, F>; R] {
        let root_half = Vector::splat(self.simd, F::FRAC_1_SQRT_2());
        unroll!(j < R / 4 => {
            let low = j;
            let high = j + R / 2;
            (x[low], x[low + R / 4]) = x[low].plus_minus(x[low + R / 4]);
            (x[high], x[high + R / 4]) = x[high].plus_minus_i(x[high + R / 4]);
        });
        if let [x0, x1, x2, x3, x4, x5, x6, x7] = &mut x[..] {
            (*x0, *x1) = x0.plus_minus(*x1);
            (*x2, *x3) = x2.plus_minus_i(*x3);
            (*x4, *x5) = x4.plus_minus_root_i(*x5, root_half);
            // i·√i = −conj(√i)
            let (minus, plus) = x6.swapped().plus_minus_root_i(x7.swapped(), root_half);
            (*x6, *x7) = (plus.swapped(), minus.swapped());
        }
        x
    }
}

/// Swaps each real part with its imaginary part, and each index with its mirrored bits.
#[inline(always)]
fn mirrored<V: FloatVector, const R: usize>(column: [Split<V>; R]) -> [Split<V>; R] {
    let mut result = column;
    unroll!(j < R => result[j] = column[[0, 4, 2, 6, 1, 5, 3, 7][j % 8] * R / 8].swapped());
    result
}

impl<S: Simd, F: Real> Ring for ComplexRing<S, F> {
    type Simd = S;
    type Vector = Pair<S, F>;
    type Twiddle = Pair<S, F>;
    type Run<'a> = &'a [Powers<F>];
    type Storage = Stack<Powers<F>, RUN>;
    /// A real 2×2 matrix by rows, which can also weigh the conjugate.
    type Weight = [F; 4];
    type Sum = Pair<S, F>;

    const LANES: usize = <F::Vector<S>>::LANES;
    const RUN: usize = RUN;
    const WIDE_ROOT: bool = false;
    const RADIX_8: bool = <F::Vector<S>>::BLOCKING.complex_radix_8;
    const CONJUGATES: bool = true;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn run<const R: usize>(self, nodes: Range<usize>, storage: &mut Self::Storage) -> &[Powers<F>] {
        let powers = &self.tables.powers(nodes.start)[..nodes.len()];
        let Some(offsets) = offsets(nodes.start) else { return powers };
        storage.fill(
            powers.len(),
            #[inline(always)]
            |index| powers[index].rotated::<S, R>(self.simd, &offsets),
        )
    }

    #[inline(always)]
    fn twiddles<const R: usize, const INVERSE: bool>(
        self,
        run: &[Powers<F>],
        index: usize,
    ) -> [Pair<S, F>; R] {
        self.broadcast(&run[index])
    }

    /// The normaliser is a power of two, so the twiddles take it in with no rounding.
    #[inline(always)]
    fn root_twiddles<const R: usize, const INVERSE: bool>(
        self,
        node: usize,
        normalize: bool,
    ) -> [Pair<S, F>; R] {
        let factor = Vector::splat(self.simd, if normalize { self.normalizer } else { F::one() });
        let mut twiddles: [_; R] = self.broadcast(&self.tables.powers(node)[0]);
        unroll!(j < R => twiddles[j] = twiddles[j].scaled(factor));
        twiddles
    }

    #[inline(always)]
    fn split<const R: usize>(
        self,
        mut column: [Pair<S, F>; R],
        twiddles: &[Pair<S, F>; R],
        known: Known,
    ) -> [Pair<S, F>; R] {
        unroll!(j < R / 2 => {
            let x = column[j];
            let twiddle = twiddles[j];
            let low = match j {
                _ if known.twiddles_are_one => x,
                0 if !known.at_root => x,
                0 => x.scaled(twiddle.re),
                _ if known.upper_plane_is_zero => twiddle.scaled(x.re),
                _ => x.mul(twiddle),
            };
            let x = column[j + R / 2];
            let twiddle = twiddles[j + R / 2];
            (column[j], column[j + R / 2]) = if known.upper_rows_are_zero {
                (low, low)
            } else if known.upper_plane_is_zero {
                low.plus_minus_scaled(twiddle, x.re)
            } else if known.twiddles_are_one {
                low.plus_minus(x)
            } else {
                low.plus_minus(x.mul(twiddle))
            };
        });
        self.finish_dft(column)
    }

    #[inline(always)]
    fn merge<const R: usize>(
        self,
        column: [Pair<S, F>; R],
        twiddles: &[Pair<S, F>; R],
        _: Known,
    ) -> [Pair<S, F>; R] {
        let mut x = mirrored(column);
        unroll!(j < R / 2 => (x[j], x[j + R / 2]) = x[j].plus_minus(x[j + R / 2]));
        let mut column = mirrored(self.finish_dft(x));
        unroll!(j < R - 1 => column[j + 1] = column[j + 1].mul_conjugate(twiddles[j + 1]));
        column
    }

    #[inline(always)]
    fn leaves(self, values: &mut [Pair<S, F>], task: Task<'_, Pair<S, F>>, first: usize) {
        self.multiply_leaves(values, task, first);
    }

    #[inline(always)]
    fn sum_leaves(
        self,
        values: &mut [Pair<S, F>],
        sum: &SumOfProducts<'_, Pair<S, F>>,
        at: usize,
        first: usize,
    ) {
        self.sum_quads(values, sum, at, first);
    }

    #[inline(always)]
    fn normalize(self, vector: Pair<S, F>) -> Pair<S, F> {
        vector.scaled(Vector::splat(self.simd, self.normalizer))
    }

    #[inline(always)]
    fn add_weighted(self, sum: Pair<S, F>, vector: Pair<S, F>, weight: [F; 4]) -> Pair<S, F> {
        let upper = Pair::<S, F>::splat(self.simd, weight[0], weight[1]);
        let lower = Pair::<S, F>::splat(self.simd, weight[2], weight[3]);
        Split {
            re: vector.re.mul_add(upper.re, vector.im.mul_add(upper.im, sum.re)),
            im: vector.re.mul_add(lower.re, vector.im.mul_add(lower.im, sum.im)),
        }
    }

    #[inline(always)]
    fn total(self, sum: Pair<S, F>) -> Pair<S, F> {
        sum
    }

    #[inline(always)]
    fn add_squares<const R: usize>(
        self,
        energy: &mut Pair<S, F>,
        column: &[Pair<S, F>; R],
        known: Known,
    ) {
        // Summed apart from the energy, so that one column need not wait for the one before.
        let mut squares: Pair<S, F> = Plain::zero(self.simd);
        unroll!(j < R => if 2 * j < R || !known.upper_rows_are_zero {
            if known.upper_plane_is_zero {
                squares = Split { re: squares.im, im: column[j].re.mul_add(column[j].re, squares.re) };
            } else {
                squares.re = column[j].re.mul_add(column[j].re, squares.re);
                squares.im = column[j].im.mul_add(column[j].im, squares.im);
            }
        });
        energy.re = energy.re.add(squares.re.add(squares.im));
        // Otherwise the compiler puts this off until after the butterfly, and spills the column.
        if R > 4 {
            std::hint::black_box(energy);
        }
    }

    #[inline(always)]
    fn total_energy(self, energy: Pair<S, F>) -> f64 {
        lane_sum(energy.re)
    }
}

#[inline(always)]
pub fn lane_sum<V: FloatVector<Scalar: Real>>(mut vector: V) -> f64 {
    unroll!(step < V::LANES.ilog2() as usize => {
        let (even, odd) = vector.exchange(vector, 1 << step);
        vector = even.add(odd);
    });
    vector.lanes()[0].into()
}
