//! Doubles with no negative value, and a check of their products by exact arithmetic. The fuzzer shares this file.

use faltung::{Backend, Convolution, Integers, Relative, Rounded, Window, Wrap};
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::Float;

/// A source of choices, each from 0 up to 1.
pub type Choices<'a> = &'a mut dyn FnMut() -> f64;

pub const SHAPES: usize = 9;
pub const TEXTURES: usize = 9;

/// The binary logarithm of a smooth law, as a function of the index.
fn shape(kind: usize, len: f64, choose: Choices<'_>) -> Box<dyn Fn(f64) -> f64> {
    let centre = len * choose();
    let width = len * 300f64.powf(-choose());
    let power = 1.0 + 20.0 * choose().powi(3);
    let depth = 2000f64.powf(choose());
    match kind {
        0 => Box::new(|_| 0.0),
        1 => Box::new(move |x| -((x - centre) / width).powi(2)),
        2 => Box::new(move |x| -power * (x + 1.0).log2()),
        3 => Box::new(move |x| -power * ((x - centre).abs() + 1.0).log2()),
        4 => Box::new(move |x| power * (x / width).log2() - x / width),
        5 => Box::new(move |x| -depth * x / len),
        6 => Box::new(move |x| -depth * (x / width).sin().powi(2)),
        7 => Box::new(move |x| -depth * ((x / width).floor() * 0.618).fract()),
        // A valley is the worst shape for a tilt.
        _ => Box::new(move |x| depth * (((x - centre) / len).powi(2) - 1.0)),
    }
}

/// A sum of up to three laws of one shape, roughened by a texture and scaled.
pub fn masses([kind, texture]: [usize; 2], len: usize, choose: Choices<'_>) -> Vec<f64> {
    let count = 1 + (3.0 * choose()) as usize;
    let laws = Vec::from_iter((0..count).map(|_| shape(kind, len as f64, choose)));
    let level = if choose() < 0.7 { 0.0 } else { 2090.0 * choose() - 1070.0 };
    let step = (len as f64).powf(choose()) as usize + 1;
    let depth = 1000f64.powf(choose());
    let mut rng = Rng::with_seed(choose().to_bits());
    let value = |index: usize| {
        let roughness = match texture {
            0..=2 => 0.0,
            3 => -depth * rng.f64(),
            4 if !index.is_multiple_of(2 + step % 5) => -depth,
            5 if !index.is_multiple_of(2 + step % 5) => f64::NEG_INFINITY,
            6 if (index / step).is_multiple_of(2) => f64::NEG_INFINITY,
            7 if rng.usize(..step) > 0 => f64::NEG_INFINITY,
            8 if rng.usize(..step) > 0 => -depth,
            _ => rng.f64(),
        };
        let sum: f64 = laws.iter().map(|law| (law(index as f64) + roughness + level).exp2()).sum();
        sum.min(f64::MAX)
    };
    (0..len).map(value).collect()
}

/// One output times 2^2148, by the definition.
fn exact_output(a: &[f64], b: &[f64], output: usize, period: Option<usize>) -> BigInt {
    let mut sum = BigInt::ZERO;
    for index in (output..a.len() + b.len() - 1).step_by(period.unwrap_or(usize::MAX)) {
        for i in index.saturating_sub(b.len() - 1)..a.len().min(index + 1) {
            let [(x, x_exponent, _), (y, y_exponent, _)] =
                [a[i], b[index - i]].map(f64::integer_decode);
            sum += BigInt::from(u128::from(x) * u128::from(y)) << (x_exponent + y_exponent + 2150);
        }
    }
    sum >> 2
}

/// Checks the promises of `Relative` on every output against correct rounding, and on a few against big integers.
pub fn check(a: &[f64], b: &[f64], period: Option<usize>, window: Window, backend: Backend) {
    fn wrap<T>(period: Option<usize>) -> Wrap<T> {
        period.map_or(Wrap::Linear, Wrap::Cyclic)
    }
    let job = Convolution::new(Relative).wrap(wrap(period)).window(window.clone()).backend(backend);
    let found = job.run(a, b).unwrap();
    let rounded =
        Convolution::new(Rounded).wrap(wrap(period)).window(window.clone()).run(a, b).unwrap();
    let support =
        |values: &[f64]| Vec::from_iter(values.iter().map(|&value| u8::from(value > 0.0)));
    let counting = Convolution::new(Integers::<i64>::new()).wrap(wrap(period)).window(window);
    let terms = counting.run(&support(a), &support(b)).unwrap();
    let bound = job.error_bound(a, b).unwrap();
    let context = (a.len(), b.len(), &job);
    assert_eq!(found.len(), rounded.len());
    for (index, (&found, &true_value)) in found.iter().zip(&rounded).enumerate() {
        let error = (found.min(f64::MAX) - true_value.min(f64::MAX)).abs();
        let is_right = found >= 0.0
            && error <= 1e-7 * true_value.clamp(f64::MIN_POSITIVE, f64::MAX)
            && (error <= bound || true_value < f64::MIN_POSITIVE)
            && (terms[index] > 0 || found == 0.0);
        assert!(
            is_right,
            "output {index} is {found:e}, not {true_value:e}; bound {bound:e}: {context:?}"
        );
    }
    let first = job.outputs(a.len(), b.len()).unwrap().start;
    let has_few_laps = period.is_none_or(|period| (a.len() + b.len()) / period < 8);
    for index in (0..found.len())
        .step_by(found.len() / 3 + 1)
        .filter(|&index| has_few_laps && found[index].is_normal())
    {
        let exact = exact_output(a, b, first + index, period);
        let (mantissa, exponent, _) = found[index].integer_decode();
        let error = (BigInt::from(mantissa) << (exponent + 2148)) - &exact;
        assert!(
            error.magnitude() * 10_000_000u32 <= *exact.magnitude(),
            "output {index}: {context:?}"
        );
    }
}

/// Checks a product whose lengths, values, wrap and window are all chosen.
pub fn check_chosen(most_len: f64, backend: Backend, choose: Choices<'_>) {
    let mut operand = || {
        let len = most_len.powf(choose().powf(0.3)) as usize;
        let kinds = [SHAPES, TEXTURES].map(|count| (count as f64 * choose()) as usize);
        masses(kinds, len, choose)
    };
    let a = operand();
    let b = operand();
    let b = if choose() < 0.1 { &a } else { &b };
    let total = a.len() + b.len() - 1;
    let period = match (10.0 * choose()) as usize {
        0 => Some(a.len().max(b.len())),
        1 => Some(total.next_power_of_two().div_ceil(4)),
        2 => Some((total as f64).powf(choose()) as usize),
        _ => None,
    };
    let len = period.unwrap_or(total);
    let start = (len as f64 * choose()) as usize;
    let window = match (6.0 * choose()) as usize {
        0 | 1 => {
            Window::Range(start..start + ((len - start) as f64).powf(choose().sqrt()) as usize)
        }
        2 if period.is_none() => Window::Valid,
        _ => Window::Full,
    };
    check(&a, b, period, window, backend);
}
