//! Checks the premises of `rounding` against roots of unity in 200 bits, and its bounds against
//! products.

use std::{f64::consts::PI, marker::PhantomData};

use num_bigint::BigInt;
use num_complex::Complex;
use num_traits::{FromPrimitive, One, ToPrimitive};

use super::rounding::{MAGNIFICATION, MARGIN, WEIGHTS, promised};
use super::{Cycle, Executor, Facts, Problem, Twist, choose};
use crate::arith::complex::{ComplexValues, Real, Tables};
use crate::arith::{Embedding, Ring, coarsest};
use crate::kernels::Kernels;
use crate::simd::{Simd, Vector, WithSimd};
use crate::{Backend, Method};

const BITS: usize = 200;
const UNIT_ROUNDOFF: f64 = f64::EPSILON / 2.0;

/// A complex fixed-point number, in units of `2^−BITS`.
type Fixed = Complex<BigInt>;

fn fixed(value: Complex<f64>) -> Fixed {
    let part = |part: f64| BigInt::from_f64(part * 2f64.powi(BITS as i32)).unwrap();
    Complex::new(part(value.re), part(value.im))
}

fn magnitude(value: &Fixed) -> f64 {
    value.norm_sqr().to_f64().unwrap().sqrt() / 2f64.powi(BITS as i32)
}

fn mul(a: &Fixed, b: &Fixed) -> Fixed {
    a * b / (BigInt::one() << BITS)
}

fn div(a: &Fixed, b: &Fixed) -> Fixed {
    a * b.conj() * (BigInt::one() << BITS) / b.norm_sqr()
}

/// Returns the twiddle `T[2^j]` for each j, by halving the angle of i.
fn halvings() -> Vec<Fixed> {
    let one = BigInt::one() << BITS;
    let half = |root: &Fixed| {
        Some(Complex::new(
            ((&one + &root.re) << (BITS - 1)).sqrt(),
            ((&one - &root.re) << (BITS - 1)).sqrt(),
        ))
    };
    std::iter::successors(Some(fixed(Complex::I)), half).take(48).collect()
}

fn twiddle(halvings: &[Fixed], node: usize) -> Fixed {
    let roots = halvings.iter().enumerate().filter(|(bit, _)| node as u64 >> bit & 1 == 1);
    roots.fold(fixed(Complex::ONE), |product, (_, root)| mul(&product, root))
}

struct Twiddles;

impl Twiddles {
    fn check<S: Simd, F: Real>(simd: S) {
        Tables::<F>::build().unwrap();
        let values = ComplexValues::<S, F>(simd, PhantomData);
        let halvings = halvings();
        // The check covers the whole table, and nodes with high bits up to the largest angle that
        // those can make.
        let high = (9..crate::MAX_LEN.ilog2() - 2)
            .flat_map(|bits| (1..40).map(move |step| (1 << bits) * 2 - 13 * step));
        for node in (0..512).chain(high) {
            let ring = values.ring(1);
            let mut storage = Default::default();
            let root = twiddle(&halvings, 4 * node);
            let mut power = fixed(Complex::ONE);
            for found in ring.twiddles::<8, false>(ring.run::<8>(node..node + 1, &mut storage), 0) {
                let found = Complex::new(found.re.lanes()[0].into(), found.im.lanes()[0].into());
                let error = magnitude(&(fixed(found) - &power));
                let roundoffs = if node < 512 { 0.72 } else { 1.8 };
                assert!(error <= roundoffs * F::epsilon().into() / 2.0, "{error:e} at node {node}");
                power = mul(&power, &root);
            }
        }
    }
}

impl WithSimd for Twiddles {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        Self::check::<S, f32>(simd);
        Self::check::<S, f64>(simd);
    }
}

#[test]
fn twiddles_keep_their_bounds() {
    Backend::available().into_iter().for_each(|backend| backend.dispatch(Twiddles));
}

/// The tables are the same on every machine, so this test covers every case.
#[test]
fn the_weights_of_truncated_transforms_keep_their_bounds() {
    Tables::<f64>::build().unwrap();
    let tables = Tables::<f64>::shared();
    let halvings = halvings();
    for (weights, root) in [(&tables.complex_weights, 0), (&tables.real_weights, 2)] {
        for (eighths, magnification) in (5..).zip(MAGNIFICATION) {
            let (radix, rows) = coarsest(eighths);
            let points: Vec<_> = (0..radix)
                .map(|child| twiddle(&halvings, root * radix + child))
                .map(|root| mul(&root, &root))
                .collect();
            // The rows of a real polynomial are known at the conjugates too.
            let known: Vec<_> = points[..rows]
                .iter()
                .cloned()
                .chain(points[..rows].iter().filter(|_| root == 2).map(Fixed::conj))
                .collect();
            let lagrange = |index: usize, at: &Fixed| {
                let others = known
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != index && index < known.len());
                let first = fixed(if index < known.len() { Complex::ONE } else { Complex::ZERO });
                others.fold(first, |product, (_, other)| {
                    mul(&product, &div(&(at - other), &(&known[index] - other)))
                })
            };
            for child in 0..rows {
                let mut size = 1.0;
                let mut error = 0.0;
                for (missing, at) in points.iter().enumerate().skip(rows) {
                    let [a, b, c, d] = if radix == 4 {
                        weights.of::<4>(rows, missing)[child]
                    } else {
                        weights.of::<8>(rows, missing)[child]
                    };
                    // The matrix maps z to `plain·z + conjugate·conj(z)`, and its norm is the sum of their magnitudes.
                    let first = fixed(Complex::new(a, c));
                    let second = fixed(Complex::new(d, -b));
                    let found =
                        [(&first + &second) / BigInt::from(2), (first - second) / BigInt::from(2)];
                    for (found, exact) in
                        found.iter().zip([lagrange(child, at), lagrange(child + rows, at)])
                    {
                        size += magnitude(&exact);
                        error += magnitude(&(found - &exact));
                    }
                }
                assert!(size <= magnification, "{size} at {eighths} eighths");
                assert!(
                    error <= WEIGHTS * UNIT_ROUNDOFF * magnification,
                    "{error:e} at {eighths} eighths"
                );
            }
        }
    }
}

/// Returns operands that strain the bounds: a constant, one tone, a chirp, and values that are all
/// at the edge of their range.
fn hard_operands(len: usize) -> [Vec<f64>; 4] {
    const PEAK: f64 = (1u64 << 40) as f64 - 1.0;
    let mut rng = fastrand::Rng::with_seed(len as u64);
    let wave = |phase: &dyn Fn(f64) -> f64| {
        (0..len).map(|index| (PEAK * phase(index as f64).cos()).round()).collect()
    };
    [
        wave(&|_| 0.0),
        wave(&|x| 0.7 * x),
        wave(&|x| PI * x * x / len as f64),
        (0..len).map(|_| if rng.bool() { PEAK } else { -PEAK }).collect(),
    ]
}

#[test]
fn products_keep_the_bound_of_their_strategy() {
    let cycle = |period, twist| Some(Cycle { period, twist });
    let shapes = [
        ([512, 512], None, 0..1023),
        ([320, 321], None, 0..640),
        ([380, 380], None, 0..759),
        ([440, 440], None, 0..879),
        ([520, 520], None, 0..1039),
        ([2000, 70], None, 0..2069),
        ([1500, 1500], None, 1450..1550),
        ([1500, 1500], None, 1499..1502),
        ([512, 512], cycle(512, Twist::One), 0..512),
        ([1500, 600], cycle(512, Twist::MinusOne), 0..512),
        ([700, 700], cycle(700, Twist::One), 0..700),
    ];
    for (lens, cycle, window) in shapes {
        for (a, b) in hard_operands(lens[0]).into_iter().zip(hard_operands(lens[1])) {
            let mut exact = vec![0; cycle.map_or(lens[0] + lens[1], |cycle| cycle.period)];
            for (i, j) in (0..lens[0]).flat_map(|i| (0..lens[1]).map(move |j| (i, j))) {
                let index = (i + j) % exact.len();
                let is_negated = (i + j) / exact.len() % 2 == 1
                    && cycle.is_some_and(|cycle| cycle.twist != Twist::One);
                exact[index] += i128::from(a[i] as i64)
                    * i128::from(b[j] as i64)
                    * if is_negated { -1 } else { 1 };
            }
            let norm = |values: &[f64]| {
                (values.iter().map(|value| value * value).sum::<f64>()
                    * values.len().div_ceil(exact.len()) as f64)
                    .sqrt()
            };
            let methods =
                [None, Some(Method::Direct), Some(Method::Transform), Some(Method::OverlapSave)];
            for (backend, method) in Backend::available()
                .into_iter()
                .flat_map(|backend| methods.map(|method| (backend, method)))
            {
                let problem = Problem { method, ..Problem::linear(lens, window.clone(), backend) }
                    .with_cycle(cycle);
                let mut executor =
                    Executor::cheapest(Kernels::<f64>::float(backend), &problem).unwrap();
                let mut out = vec![0.0; window.len()];
                executor.multiply(&a, &b, &mut out).unwrap();
                let error = out
                    .iter()
                    .zip(&exact[window.clone()])
                    .map(|(&found, exact)| (found as i128 - exact).abs())
                    .max()
                    .unwrap();
                let bound = MARGIN * executor.strategy.error * UNIT_ROUNDOFF * norm(&a) * norm(&b);
                assert!(
                    error as f64 <= bound,
                    "{error} against {bound} by {}",
                    executor.strategy.algorithm
                );
            }
        }
    }
}

#[test]
fn every_strategy_keeps_the_promised_bound() {
    let mut rng = fastrand::Rng::with_seed(1);
    for backend in Backend::available() {
        let profiles = [
            Kernels::<f32>::float(backend).profile,
            Kernels::<Complex<f64>>::float(backend).profile,
        ];
        for (profile, _) in profiles.into_iter().cycle().zip(0..4000) {
            let mut len = || (rng.f64() * 24.0).exp2() as usize;
            let a = len();
            let b = len();
            let outputs = len();
            let start = if outputs % 2 == 0 { 0 } else { rng.usize(..a + b - 1) };
            let method = rng
                .choice([
                    None,
                    Some(Method::Direct),
                    Some(Method::Transform),
                    Some(Method::OverlapSave),
                ])
                .unwrap();
            let end = if start == 0 { a + b - 1 } else { (start + outputs).min(a + b - 1) };
            let strategy = choose(
                &Problem { method, ..Problem::linear([a, b], start..end, backend) },
                &Facts::of(profile),
            )
            .unwrap();
            assert!(strategy.error <= promised(a + b), "{} for {a} and {b}", strategy.algorithm);
        }
    }
}
