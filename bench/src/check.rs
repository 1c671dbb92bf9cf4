//! Checks that owe nothing to any contender. A product c = a·b is tested by a(x)·b(x) = c(x) at
//! one point, which involves every output, and floats also by the definition at sampled outputs.

use std::f64::consts::TAU;

use bytemuck::Pod;
use fastrand::Rng;
use num_complex::Complex64;

use crate::problem::Problem;

pub const MERSENNE_PRIME: u64 = (1 << 61) - 1;
/// Odd, so that it is a unit mod 2^64, and otherwise arbitrary.
const POINT: u64 = 0x1e37_79b9_7f4a_7c15;

/// The first index, the last and some between.
pub fn samples(len: usize) -> impl Iterator<Item = usize> {
    let mut rng = Rng::with_seed(2);
    (0..6).map(move |_| rng.usize(..len)).chain([0, len - 1])
}

pub trait Sample: Pod {
    const EPSILON: f64;
    fn widen(self) -> Complex64;
}

impl Sample for f32 {
    const EPSILON: f64 = f32::EPSILON as f64;
    fn widen(self) -> Complex64 {
        f64::from(self).into()
    }
}

impl Sample for f64 {
    const EPSILON: f64 = f64::EPSILON;
    fn widen(self) -> Complex64 {
        self.into()
    }
}

impl Sample for Complex64 {
    const EPSILON: f64 = f64::EPSILON;
    fn widen(self) -> Complex64 {
        self
    }
}

/// The Euclidean norm, without overflow.
fn norm<T: Sample>(values: &[T]) -> f64 {
    let values = values.iter().map(|value| value.widen());
    let largest = values.clone().map(|z| z.l1_norm()).fold(0.0, f64::max);
    largest * values.map(|z| (z / largest).norm_sqr()).sum::<f64>().sqrt()
}

pub fn floats<T: Sample>(problem: &Problem) -> bool {
    let ([a, b], out) = (problem.job.operands::<T>(), problem.output::<T>());
    // The errors of all outputs add up like a random walk, to tens of ε times this for the least
    // accurate peer. The sums here drift too, with the root of their length.
    let scale = norm(a) * norm(b);
    let slack = scale * 256.0 * (T::EPSILON + f64::EPSILON * (out.len() as f64).sqrt());
    let point = Complex64::cis(1.0);
    let at_point = |values: &[T]| {
        let horner = |sum: Complex64, value: &T| sum * point + value.widen();
        values.iter().rev().fold(Complex64::ZERO, horner)
    };
    (at_point(a) * at_point(b) - at_point(out)).norm() <= slack
        && samples(out.len()).all(|k| {
            let terms = k.saturating_sub(b.len() - 1)..=k.min(a.len() - 1);
            let sum: Complex64 = terms.map(|i| a[i].widen() * b[k - i].widen()).sum();
            (sum - out[k].widen()).norm() <= slack / (out.len() as f64).sqrt()
        })
}

/// The definition at sampled frequencies, and Parseval's identity.
pub fn dft(problem: &Problem) -> bool {
    let [signal, _] = problem.job.operands::<Complex64>();
    let (spectrum, len) = (problem.output::<Complex64>(), signal.len());
    let slack = 1e-11 * norm(signal);
    (norm(spectrum) / (len as f64).sqrt() - norm(signal)).abs() <= slack
        && samples(len).all(|k| {
            let root = |j: usize| Complex64::cis(-TAU * (j * k % len) as f64 / len as f64);
            let sum: Complex64 = signal.iter().enumerate().map(|(j, x)| x * root(j)).sum();
            (sum - spectrum[k]).norm() <= slack
        })
}

/// The integers mod this number; 0 stands for 2^64.
#[derive(Clone, Copy)]
pub struct Ring(pub u64);

impl Ring {
    fn reduce(self, value: i128) -> u64 {
        match self.0 {
            0 => value as u64,
            modulus => value.rem_euclid(modulus.into()) as u64,
        }
    }

    /// x·y + z. The moduli other than 2^64 have at most 61 bits, so nothing wraps for them.
    fn multiply_add(self, x: u64, y: u64, z: i128) -> u64 {
        self.reduce(i128::from(x).wrapping_mul(y.into()).wrapping_add(z))
    }

    pub fn power(self, base: u64, exponent: u64) -> u64 {
        let bits = (0..u64::BITS - exponent.leading_zeros()).rev();
        bits.fold(1, |power, bit| {
            let factor = if exponent >> bit & 1 == 1 { base } else { 1 };
            self.multiply_add(self.multiply_add(power, power, 0), factor, 0)
        })
    }

    fn horner(self, point: u64, highest_first: impl Iterator<Item = i128>) -> u64 {
        highest_first.fold(0, |sum, term| self.multiply_add(sum, point, term))
    }

    pub fn evaluate<T: Copy>(self, point: u64, terms: &[T], lift: impl Fn(T) -> i128) -> u64 {
        self.horner(point, terms.iter().rev().map(|&term| lift(term)))
    }

    pub fn is_product(self, [a, b]: [u64; 2], product: u64) -> bool {
        self.multiply_add(a, b, 0) == product
    }

    pub fn is_product_at<T: Pod, O: Pod>(
        self,
        point: u64,
        problem: &Problem,
        lift_operand: fn(T) -> i128,
        lift_output: impl Fn(O) -> i128,
    ) -> bool {
        let factors = problem.job.operands();
        let factors = factors.map(|terms| self.evaluate(point, terms, lift_operand));
        self.is_product(factors, self.evaluate(point, problem.output(), lift_output))
    }
}

const FINGERPRINTS: Ring = Ring(MERSENNE_PRIME);
/// 2^64 mod 2^61 − 1.
const LIMB_BASE: u64 = 8;

pub fn residues<T: Pod + Into<i128>>(problem: &Problem) -> bool {
    let ring = Ring(problem.job.modulus);
    let is_reduced = |&value: &T| ring.0 == 0 || value.into() < ring.0.into();
    problem.output().iter().all(is_reduced) && ring.is_product_at(POINT, problem, T::into, T::into)
}

pub fn integers<T: Pod + Into<i128>, O: Pod + Into<i128>>(problem: &Problem) -> bool {
    FINGERPRINTS.is_product_at(POINT, problem, T::into, O::into)
}

pub fn is_integer_product(operands: [&[i64]; 2], product: &[i128]) -> bool {
    let factors = operands.map(|terms| FINGERPRINTS.evaluate(POINT, terms, i64::into));
    let reduced = |term| FINGERPRINTS.reduce(term).into();
    FINGERPRINTS.is_product(factors, FINGERPRINTS.evaluate(POINT, product, reduced))
}

pub fn wide_integers(problem: &Problem) -> bool {
    FINGERPRINTS.is_product_at(POINT, problem, i64::into, |[low, middle, high]: [u64; 3]| {
        let limbs = [(high as i64).into(), middle.into(), low.into()];
        FINGERPRINTS.horner(LIMB_BASE, limbs.into_iter()).into()
    })
}

/// At the base itself, carries make no difference.
pub fn limbs(problem: &Problem) -> bool {
    FINGERPRINTS.is_product_at(LIMB_BASE, problem, u64::into, u64::into)
}

pub fn decimal(problem: &Problem) -> bool {
    let value =
        |digits: &[u8]| FINGERPRINTS.horner(10, digits.iter().map(|&digit| i128::from(digit) - 48));
    FINGERPRINTS.is_product(problem.job.operands().map(value), value(problem.output()))
}

fn passes_through(modulus: u64, polynomial: &[u32], points: &[u32], values: &[u32]) -> bool {
    samples(points.len()).all(|i| {
        Ring(modulus).evaluate(points[i].into(), polynomial, u32::into) == u64::from(values[i])
    })
}

pub fn evaluation(problem: &Problem) -> bool {
    let [polynomial, points] = problem.job.operands();
    passes_through(problem.job.modulus, polynomial, points, problem.output())
}

pub fn interpolation(problem: &Problem) -> bool {
    let [points, values] = problem.job.operands();
    passes_through(problem.job.modulus, problem.output(), points, values)
}

/// The last sampled term of the product involves every output.
pub fn inverse(problem: &Problem) -> bool {
    let ([series, _], inverse) = (problem.job.operands::<u32>(), problem.output::<u32>());
    samples(series.len()).all(|k| {
        let terms = (0..=k).map(|i| i128::from(series[i]) * i128::from(inverse[k - i]));
        Ring(problem.job.modulus).reduce(terms.sum()) == u64::from(k == 0)
    })
}
