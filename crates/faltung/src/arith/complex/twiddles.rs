//! Twiddles for every node, from one small table.
//!
//! Angles add where node numbers share no bits: `T[h + l] = T[h]·T[l]`. The table holds the powers
//! for the low bits l. The high bits h stand for a tiny angle, which is applied as `z + z·d` with
//! `d = T[h] − 1`: that costs about one rounding, and no product needs a table of its own.

use std::{any::Any, array, f64::consts::PI};

use num_complex::Complex;
use once_cell::race::OnceRef;

use super::real::Real;
use crate::Result;
use crate::arith::truncation::{Weights, lagrange};
use crate::simd::{Simd, Split, Vector, unroll};
use crate::support::collected;

const TABLE_NODES: usize = 512;

/// The angle of `T[node]` in half turns, exactly.
fn angle(node: usize) -> f64 {
    (node as u64).reverse_bits() as f64 * 0.5f64.powi(64)
}

/// `sin πt` and `cos πt` for `|t| ≤ ¼`, by Taylor's series in units of 2^−64. The angle is off by
/// less than 5 units, and each of Horner's steps adds 2 and shrinks what came before. So before they
/// are rounded, both are within 2^−60.
fn sin_cos_pi(t: f64) -> (f64, f64) {
    const ONE: u128 = 1 << 64;
    const QUARTER_PI: u128 = 0xc90f_daa2_2168_c235;
    const RECIPROCAL_FACTORIALS: [u64; 21] = {
        let mut table = [u64::MAX; 21];
        let mut k = 2;
        while k < table.len() {
            table[k] = table[k - 1] / k as u64;
            k += 1;
        }
        table
    };
    let mul = |a: u64, b: u64| ((u128::from(a) * u128::from(b)) >> 64) as u64;
    let x = ((u128::from((t.abs() * ONE as f64) as u64) * QUARTER_PI) >> 62) as u64;
    let square = mul(x, x);
    let tail = |first: usize| {
        RECIPROCAL_FACTORIALS[first..]
            .iter()
            .step_by(2)
            .rev()
            .fold(0, |sum, term| mul(square, term - sum))
    };
    let sin = x - mul(x, tail(3));
    let cos = ONE - u128::from(tail(2));
    ((sin as f64 / ONE as f64).copysign(t), cos as f64 / ONE as f64)
}

/// `e^(iπ·half_turns)`, from an angle reduced exactly to at most an eighth of a turn.
#[inline(never)]
pub fn unit(half_turns: f64) -> Complex<f64> {
    let quarters = (2.0 * half_turns).round();
    let (sin, cos) = sin_cos_pi(half_turns - quarters / 2.0);
    match quarters as i64 & 3 {
        0 => Complex::new(cos, sin),
        1 => Complex::new(-sin, cos),
        2 => Complex::new(-cos, -sin),
        _ => Complex::new(sin, -cos),
    }
}

/// `T[node]^exponent`
pub fn power(node: usize, exponent: usize) -> Complex<f64> {
    unit(angle(node) * exponent as f64)
}

/// N complex numbers, laid out for vector loads.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Row<F, const N: usize> {
    pub re: [F; N],
    pub im: [F; N],
}

impl<F: Real, const N: usize> Row<F, N> {
    #[inline(never)]
    pub fn new(entry: &dyn Fn(usize) -> Complex<f64>) -> Self {
        let mut row = Self { re: [F::zero(); N], im: [F::zero(); N] };
        for index in 0..N {
            let Complex { re, im } = entry(index);
            (row.re[index], row.im[index]) = (F::from_f64(re), F::from_f64(im));
        }
        row
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> Split<F::Vector<S>> {
        Split {
            re: Vector::load_clipped(simd, &self.re, at),
            im: Vector::load_clipped(simd, &self.im, at),
        }
    }
}

pub struct Tables<F> {
    powers: Box<[Powers<F>; TABLE_NODES]>,
    /// For vectors of 4, 8 and 16 lanes with nodes 0 to 3 in their quarters, the powers of each
    /// lane's twiddle.
    quarters: [[Row<F, 16>; 4]; 3],
    pub complex_weights: Weights<[F; 4]>,
    pub real_weights: Weights<[F; 4]>,
}

impl<F: Real> Tables<F> {
    #[inline]
    fn cell() -> &'static OnceRef<'static, Self> {
        static SINGLES: OnceRef<Tables<f32>> = OnceRef::new();
        static DOUBLES: OnceRef<Tables<f64>> = OnceRef::new();
        let cell: &dyn Any = if size_of::<F>() == size_of::<f32>() { &SINGLES } else { &DOUBLES };
        cell.downcast_ref().expect("there are two types of float")
    }

    /// Builds the tables that all plans share, so that no run has to.
    pub fn build() -> Result<()> {
        let build = || Ok(&collected(std::iter::once(Self::new()?))?.leak()[0]);
        Self::cell().get_or_try_init(build).map(drop)
    }

    #[inline]
    pub fn shared() -> &'static Self {
        Self::cell().get().expect("a plan with an FFT has built the tables")
    }

    fn new() -> Result<Self> {
        let lanes = |copies| array::from_fn(|j| Row::new(&|lane| power(lane / copies * 2, j)));
        let powers =
            collected((0..TABLE_NODES).map(|node| Row::new(&|j| power(4 * node, EXPONENTS[j]))))?;
        Ok(Self {
            powers: powers.try_into().ok().expect("one row for each node"),
            quarters: [1, 2, 4].map(lanes),
            complex_weights: weights(0, false),
            real_weights: weights(2, true),
        })
    }

    /// What sets the twiddles of 4 consecutive nodes, one in each quarter, apart from the first's.
    #[inline(always)]
    pub fn in_quarters(&self, lanes: usize) -> &[Row<F, 16>; 4] {
        &self.quarters[(lanes / 4).ilog2() as usize]
    }

    /// Of the low bits of `node`, and of those that follow with the same high bits.
    #[inline(always)]
    pub fn powers(&self, node: usize) -> &[Powers<F>] {
        &self.powers[node % TABLE_NODES..]
    }
}

/// A real polynomial is also known, or missing, at the conjugate of each point.
fn weights<F: Real>(root: usize, real: bool) -> Weights<[F; 4]> {
    Weights::new(&|left_out, missing, known| {
        let point = |child| unit(2.0 * angle(root * left_out.end + child));
        let weight = |known| {
            let others = left_out.clone().filter(|&child| child != missing).map(point);
            let conjugates = left_out.clone().filter(|_| real).map(|child| point(child).conj());
            let others = others.chain(conjugates);
            let (above, below) =
                lagrange((known, point(missing)), others, |a, b| a * b, |a, b| a - b);
            -above / below
        };
        let plain = weight(point(known));
        let conjugate = if real { weight(point(known).conj()) } else { Complex::ZERO };
        let sum = plain + conjugate;
        let difference = plain - conjugate;
        [sum.re, -difference.im, sum.im, difference.re].map(F::from_f64)
    })
}

/// For a node k, the powers 0 to 7 of `T[4k]`: the even ones, which radix 4 needs, and then the odd.
pub type Powers<F> = Row<F, 8>;

/// Where `Powers` holds the twiddle of row j of R.
#[inline(always)]
pub const fn place(j: usize, rows: usize) -> usize {
    let exponent = j * 8 / rows;
    exponent / 2 + exponent % 2 * 4
}

const EXPONENTS: [usize; 8] = [0, 2, 4, 6, 1, 3, 5, 7];

/// What the high bits of `node` add to the twiddles of its low bits: `Powers` less one.
#[inline(always)]
pub fn offsets<F: Real>(node: usize) -> Option<Powers<F>> {
    (node >= TABLE_NODES).then(
        #[inline(always)]
        || {
            // By Taylor's series: `x < 7π/2048`, so the first terms left out are below 2^−64.
            let step = PI * angle(4 * (node - node % TABLE_NODES));
            let mut row = Row { re: [F::zero(); 8], im: [F::zero(); 8] };
            unroll!(j < 8 => {
                let x = step * EXPONENTS[j] as f64;
                let square = x * x;
                let cos_less_one = square * (-0.5 + square * (1.0 / 24.0 - square * (1.0 / 720.0)));
                let sin_tail = -1.0 / 6.0 + square * (1.0 / 120.0 - square * (1.0 / 5040.0));
                (row.re[j], row.im[j]) = (F::from_f64(cos_less_one), F::from_f64(x + x * square * sin_tail));
            });
            row
        },
    )
}

impl<F: Real> Powers<F> {
    /// The twiddles of R rows, rotated by the offsets. The other entries mean nothing.
    #[inline(always)]
    pub fn rotated<S: Simd, const R: usize>(&self, simd: S, offsets: &Self) -> Self {
        let lanes = const { if <F::Vector<S>>::LANES < 8 { <F::Vector<S>>::LANES } else { 8 } };
        let mut row = Row { re: [F::zero(); 8], im: [F::zero(); 8] };
        unroll!(index < (place(R - 1, R) + 1).div_ceil(<F::Vector<S>>::LANES) => {
            let at = index * lanes;
            let power = self.load(simd, at).rotated(offsets.load(simd, at));
            row.re[at..][..lanes].copy_from_slice(&power.re.lanes()[..lanes]);
            row.im[at..][..lanes].copy_from_slice(&power.im.lanes()[..lanes]);
        });
        row
    }
}
