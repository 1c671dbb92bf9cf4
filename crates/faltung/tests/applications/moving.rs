//! Pearson's coefficient and the weighted mean, against big integers.

use std::ops::Range;

use faltung::{Backend, Boundary, Error, Float, Method, Window, nd};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero, float::FloatCore};

/// The values over the largest power of two that leaves them all whole, and its exponent.
fn integers(values: &[f64]) -> (Vec<BigInt>, i16) {
    let parts = values.iter().map(|value| value.integer_decode());
    let least = parts.clone().filter(|part| part.0 != 0).map(|part| part.1).min().unwrap_or(0);
    let whole = |(digits, exponent, sign): (u64, i16, i8)| {
        (BigInt::from(digits) * sign) << (exponent - least).max(0)
    };
    (parts.map(whole).collect(), least)
}

fn dot(a: &[BigInt], b: &[BigInt]) -> BigInt {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn quotient(numerator: BigInt, denominator: BigInt, exponent: i16) -> f64 {
    BigRational::new_raw(numerator << exponent.max(0), denominator << -exponent.min(0))
        .to_f64()
        .unwrap()
}

/// The truth, and the error that is allowed.
type Truth = (f64, f64);

fn coefficient(window: &[f64], template: &[f64]) -> Truth {
    if !window.iter().all(|value| value.is_finite()) {
        return (f64::NAN, 0.0);
    }
    let (x, t) = (integers(window).0, integers(template).0);
    let covariance = |a: &[BigInt], b: &[BigInt]| {
        dot(a, b) * a.len() - a.iter().sum::<BigInt>() * b.iter().sum::<BigInt>()
    };
    let (product, variances) = (covariance(&x, &t), covariance(&x, &x) * covariance(&t, &t));
    if variances.is_zero() {
        return (0.0, 0.0);
    }
    let square = quotient(&product * product.abs(), variances, 0);
    (square.abs().sqrt().copysign(square), 1e-6)
}

fn mean(window: &[f64], kernel: &[f64]) -> Truth {
    let terms = window.iter().zip(kernel.iter().rev());
    let (x, w): (Vec<_>, Vec<_>) = terms.filter(|(x, w)| x.is_finite() && **w > 0.0).unzip();
    if x.is_empty() {
        return (f64::NAN, 0.0);
    }
    let ((x, exponent), w) = (integers(&x), integers(&w).0);
    let mean = |x: &[BigInt]| quotient(dot(x, &w), w.iter().sum(), exponent);
    (mean(&x), 1e-8 * mean(&x.iter().map(BigInt::abs).collect::<Vec<_>>()))
}

fn indices(mut flat: usize, ranges: &[Range<usize>]) -> Vec<usize> {
    let mut indices = vec![0; ranges.len()];
    for (index, range) in indices.iter_mut().zip(ranges).rev() {
        (*index, flat) = (range.start + flat % range.len(), flat / range.len());
    }
    indices
}

struct Case {
    shapes: [Vec<usize>; 2],
    a: Vec<f64>,
    b: Vec<f64>,
    window: Window,
    boundary: Boundary<f64>,
}

impl Case {
    fn new(
        shapes: [&[usize]; 2],
        a: impl FnMut(usize) -> f64,
        b: impl FnMut(usize) -> f64,
    ) -> Self {
        let [a_len, b_len] = shapes.map(|shape| shape.iter().product());
        let (a, b) = ((0..a_len).map(a).collect(), (0..b_len).map(b).collect());
        Self { shapes: shapes.map(Vec::from), a, b, window: Window::Same, boundary: Boundary::Zero }
    }

    /// The values under the kernel for an output of the full result.
    fn window_at(&self, output: &[usize]) -> Vec<f64> {
        let taps: Vec<_> = self.shapes[1].iter().map(|&len| 0..len).collect();
        let value = |tap| {
            let mut flat = 0;
            for (k, tap) in indices(tap, &taps).into_iter().enumerate() {
                let n = self.shapes[0][k] as i64;
                let at = (output[k] + tap + 1) as i64 - taps[k].end as i64;
                let folded =
                    |period: i64, last| at.rem_euclid(period).min(last - at.rem_euclid(period));
                let at = match self.boundary {
                    _ if (0..n).contains(&at) => at,
                    Boundary::Constant(value) => return value,
                    Boundary::Nearest => at.clamp(0, n - 1),
                    Boundary::Reflect => folded(2 * n, 2 * n - 1),
                    Boundary::Mirror => folded((2 * n - 2).max(1), 2 * n - 2),
                    Boundary::Wrap => at.rem_euclid(n),
                    _ => return 0.0,
                };
                flat = flat * n + at;
            }
            self.a[flat as usize]
        };
        (0..self.b.len()).map(value).collect()
    }

    /// Checks about so many outputs, evenly spread, on every back end and by both methods.
    #[track_caller]
    fn check(&self, smooths: bool, samples: usize) {
        let job = nd::Convolution::new(Float).window(self.window.clone()).boundary(self.boundary);
        let ranges = job.outputs(&self.shapes[0], &self.shapes[1]).unwrap();
        let len: usize = ranges.iter().map(Range::len).product();
        let truth = |index| {
            let window = self.window_at(&indices(index, &ranges));
            (index, if smooths { mean(&window, &self.b) } else { coefficient(&window, &self.b) })
        };
        let truths: Vec<_> = (0..len).rev().step_by((len / samples) | 1).map(truth).collect();
        let a = nd::View::new(&self.a, &self.shapes[0]).unwrap();
        let b = nd::View::new(&self.b, &self.shapes[1]).unwrap();
        let run = |job: nd::Convolution<f64>| match smooths {
            true => job.smooth(&a, &b).unwrap(),
            false => nd::Correlation::from(job).pearson(&a, &b).unwrap(),
        };
        for backend in Backend::available() {
            let job = job.clone().backend(backend);
            for job in [job.clone(), job.method(Method::Transform).threads(2)] {
                let found = run(job);
                assert!(found.shape().iter().copied().eq(ranges.iter().map(Range::len)));
                assert!(smooths || !found.values().iter().any(|value| value.abs() > 1.0));
                for &(index, (truth, error)) in &truths {
                    let value = found.values()[index];
                    assert!(
                        (value - truth).abs() <= error || value.is_nan() && truth.is_nan(),
                        "{value:e} for {truth:e} at {index} of {:?}, {:?}, {:?} on {backend}",
                        self.shapes,
                        self.window,
                        self.boundary,
                    );
                }
            }
        }
    }
}

#[test]
fn any_shape_window_and_boundary() {
    use Boundary::*;
    let mut rng = Rng::with_seed(1);
    let boundaries = [Zero, Constant(7.0), Constant(f64::NAN), Nearest, Reflect, Mirror, Wrap];
    for round in 0..84 {
        let mut shape = |most| Vec::from_iter((0..round % 4).map(|_| rng.usize(1..most)));
        let (a, b) = (shape(9), shape(5));
        let fits = a.iter().zip(&b).all(|(a, b)| a >= b);
        let (mut values, mut weights) = (rng.fork(), rng.fork());
        let value = |_| match values.u8(..60) {
            0 => f64::NAN,
            1 => f64::NEG_INFINITY,
            _ => values.f64() - 0.5,
        };
        let weight = |tap| f64::from(weights.u8(..3) + u8::from(tap == 0));
        let window = [Window::Full, Window::Same, if fits { Window::Valid } else { Window::Full }];
        let (window, boundary) = (window[round % 3].clone(), boundaries[round % 7]);
        let case = Case { window, boundary, ..Case::new([&a, &b], value, weight) };
        case.check(false, 20);
        case.check(true, 20);
    }
}

/// Values on which running sums or one transform fail, from a place in `0..1` and noise.
const HARD: [fn(f64, f64) -> f64; 9] = [
    |_, noise| 1e9 + noise,
    |at, noise| if (0.3..0.7).contains(&at) { 0.1 } else { noise },
    |at, noise| (at * 5.0).floor() * 1e12 + noise,
    |at, _| if at < 0.45 { 0.1 } else { 1e9 },
    |at, noise| if at == 0.5 { 1e30 } else { noise },
    |at, noise| if at < 0.5 { 0.0 } else { noise * 1e-200 },
    |at, noise| (690.0 - 1290.0 * at).exp() * noise,
    |at, noise| if at < 0.5 { f64::MAX * (2.0 * noise) } else { noise },
    |_, noise| 1.0 + f64::EPSILON * f64::from(noise > 0.49),
];

#[test]
fn offsets_plateaus_steps_spikes_and_tails() {
    let mut rng = Rng::with_seed(2);
    for hard in HARD {
        for shapes in [[&[2048][..], &[70]], [&[64, 64], &[6, 9]]] {
            let (len, mut noise) = (shapes[0].iter().product::<usize>() as f64, rng.fork());
            let value = |index| hard(index as f64 / len, noise.f64() - 0.5);
            let case = Case::new(shapes, value, |_| rng.f64());
            case.check(false, 60);
            case.check(true, 60);
        }
    }
}

#[test]
fn hard_templates() {
    let mut rng = Rng::with_seed(3);
    let subnormal = |_, noise: f64| (noise * 9.0).round() * 5e-324;
    for hard in HARD.into_iter().chain([subnormal as fn(_, _) -> _, |_, _| 0.1]) {
        let mut noise = rng.fork();
        let template = |tap| hard(tap as f64 / 40.0, noise.f64() - 0.5);
        Case::new([&[300], &[40]], |_| subnormal(0.0, rng.f64()), template).check(false, 20);
    }
}

#[test]
fn a_gap_is_filled_as_far_as_the_kernel_reaches() {
    let mut rng = Rng::with_seed(4);
    // Direct sums take the first again, whose tail falls to 10^−320, and correct rounding the second.
    for (taps, decay) in [(301, 737.0), (2001, 20.0)] {
        let weight = |tap| (-decay * (2.0 * tap as f64 / (taps - 1) as f64 - 1.0).powi(2)).exp();
        let value = |at| if (taps..3 * taps).contains(&at) { f64::NAN } else { rng.f64() * 1e-30 };
        Case::new([&[4 * taps], &[taps]], value, weight).check(true, 25);
    }
}

#[test]
fn blocks_join_up() {
    let mut rng = Rng::with_seed(5);
    for shapes in [[&[250_001][..], &[5]], [&[501, 499], &[3, 4]], [&[3, 201, 333], &[1, 2, 3]]] {
        let mut noise = rng.fork();
        let value = |_| if noise.u8(..50) == 0 { f64::NAN } else { noise.f64() };
        let case = Case { boundary: Boundary::Wrap, ..Case::new(shapes, value, |_| rng.f64()) };
        case.check(false, 300);
        case.check(true, 300);
    }
}

#[test]
fn single_precision_lags_and_batches() {
    let a = nd::View::new(&[1.0f32, 4.0, f32::NAN, 8.0, 5.0, 5.0, 6.0, 1e30], &[2, 4]).unwrap();
    let b = nd::View::new(&[1.0, 2.0], &[1, 2]).unwrap();
    let job = nd::Convolution::new(Float).axes([1]).window(Window::Range(1..3));
    assert_eq!(job.smooth(&a, &b).unwrap().values(), [2.0, 4.0, 5.0, 16.0 / 3.0]);
    let scores = nd::Correlation::from(job).lags(vec![-1..1; 1]).pearson(&a, &b).unwrap();
    assert_eq!((scores.shape(), scores.values()), (&[2, 2][..], &[1.0, 1.0, 1.0, 0.0][..]));
}

#[test]
fn bad_input_is_named() {
    fn row(values: &[f64]) -> nd::View<'_, f64> {
        nd::View::new(values, &[1, values.len()]).unwrap()
    }
    let (job, a) = (nd::Convolution::new(Float), row(&[1.0, 2.0]));
    let valid = nd::Correlation::new(Float).window(Window::Valid);
    let refusals = [
        (job.smooth(&a, &row(&[])), "positive"),
        (job.smooth(&a, &row(&[0.0])), "positive"),
        (job.smooth(&a, &row(&[2.0, -1.0])), "negative"),
        (job.smooth(&a, &row(&[f64::NAN])), "not finite"),
        (job.clone().axes([0]).smooth(&a, &a), "not convolved"),
        (job.clone().wrap(nd::Wrap::Cyclic(vec![1, 2])).smooth(&a, &a), "no wrap"),
        (valid.pearson(&a, &row(&[])), "empty"),
        (valid.pearson(&a, &row(&[1.0, f64::INFINITY])), "not finite"),
        (valid.pearson(&a, &row(&[1.0, 2.0, 3.0])), "longer"),
    ];
    for (result, cause) in refusals {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
    let line = nd::View::new(&[1.0], &[1]).unwrap();
    assert_eq!(valid.pearson(&a, &line), Err(Error::RanksDiffer([2, 1])));
    assert_eq!(job.smooth(&row(&[]), &a).unwrap().shape(), [1, 0]);
}
