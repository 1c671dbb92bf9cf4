//! Measures the constants of the library's cost model again, by solving its formulas for them.

use std::fmt::Write;
use std::hint::black_box;

use anyhow::{Context, Result};
use faltung::{Backend, Convolution, Element, Float, Method, Modular, Rounded, Wrapping, bigint};
use num_complex::Complex64;

use crate::race::seconds;

const ROUNDS: usize = 40;
const BATCH_NANOSECONDS: f64 = 2e5;
/// As in the model, where it is a choice and no measurement.
const EDGE_LAYERS: f64 = 2.0;
const WIDE_PRIME: u128 = 0x3_ffc0_0000_0001;

/// Every round asks for the same timings in the same order, and gets the best so far.
#[derive(Default)]
struct Clock {
    best: Vec<f64>,
    asked: usize,
}

impl Clock {
    fn nanoseconds(&mut self, mut work: impl FnMut() -> faltung::Result<()>) -> Result<f64> {
        work()?;
        let mut batch = |calls: usize| {
            1e9 * seconds(|| (0..calls).for_each(|_| drop(black_box(work())))) / calls as f64
        };
        let calls = (BATCH_NANOSECONDS / batch(1).max(1.0)) as usize + 1;
        if self.asked == self.best.len() {
            self.best.push(f64::INFINITY);
        }
        let best = &mut self.best[self.asked];
        (*best, self.asked) = (best.min(batch(calls)).min(batch(calls)), self.asked + 1);
        Ok(*best)
    }
}

/// One kind of arithmetic on one back end.
struct Kind<T> {
    job: Convolution<T>,
    value: fn(usize) -> T,
    /// Values in a vector of direct sums, and in one of a transform.
    widths: [usize; 2],
}

#[derive(Clone, Copy, Default)]
struct Rates {
    tap: f64,
    stream: f64,
    layer: f64,
    transform_call: f64,
}

impl<T: Element> Kind<T> {
    fn operands(&self, [a, b]: [usize; 2]) -> [Vec<T>; 2] {
        [0..a, a..a + b].map(|indices| indices.map(self.value).collect())
    }

    fn time(&self, clock: &mut Clock, method: Method, lens: [usize; 2]) -> Result<f64> {
        let ([a, b], job) = (self.operands(lens), self.job.clone().method(method));
        let mut plan = job.plan(lens[0], lens[1])?;
        let mut out = plan.run(&a, &b)?;
        clock.nanoseconds(|| plan.run_into(&a, &b, &mut out))
    }

    /// The time of one transform of so many bytes, and its layers times its vectors.
    fn transform(&self, clock: &mut Clock, bytes: usize) -> Result<(f64, f64)> {
        let size = bytes / size_of::<T>();
        let work = (f64::from(size.ilog2()) + EDGE_LAYERS) * (size / self.widths[1]) as f64;
        Ok((self.time(clock, Method::Transform, [size / 2; 2])? / 3.0, work))
    }

    fn sums(&self, clock: &mut Clock) -> Result<Rates> {
        const LONG: usize = 4096;
        const TAPS: [usize; 2] = [1, 96];
        let vectors = (LONG / self.widths[0]) as f64;
        let [few, many] = TAPS.map(|taps| self.time(clock, Method::Direct, [LONG, taps]));
        let (few, many) = (few? / vectors, many? / vectors);
        let tap = (many - few) / (TAPS[1] - TAPS[0]) as f64;
        Ok(Rates { tap, stream: few - tap, ..Rates::default() })
    }

    fn rates(&self, clock: &mut Clock) -> Result<Rates> {
        let (small, large) = (self.transform(clock, 1 << 10)?, self.transform(clock, 16 << 10)?);
        let layer = (large.0 - small.0) / (large.1 - small.1);
        Ok(Rates { layer, transform_call: small.0 - layer * small.1, ..self.sums(clock)? })
    }
}

fn scrambled(index: usize) -> u64 {
    (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn float(index: usize) -> f64 {
    scrambled(index) as i64 as f64 / i64::MAX as f64
}

/// The passes over the outputs that overlap-save spends beside its transforms.
fn block_edges(clock: &mut Clock, real: &Kind<f64>, rates: Rates) -> Result<f64> {
    const LENS: [usize; 2] = [1 << 15, 128];
    let plan = real.job.clone().method(Method::OverlapSave).plan(LENS[0], LENS[1])?;
    let size = plan.to_string().split(' ').find_map(|word| word.parse::<usize>().ok());
    let size = size.context("the plan does not tell the size of its blocks")?;
    let transforms = 2 * plan.output_len().div_ceil(size - LENS[1]) + 1;
    let inside = transforms as f64 * real.transform(clock, size * size_of::<f64>())?.0;
    let pass = rates.stream * (plan.output_len() / real.widths[0]) as f64;
    Ok((real.time(clock, Method::OverlapSave, LENS)? - inside) / pass)
}

fn constants(clock: &mut Clock, backend: Backend) -> Result<Vec<(String, f64)>> {
    let [doubles, singles] = match backend {
        Backend::Avx512 => [8, 16],
        Backend::Avx2 => [4, 8],
        _ => [4, 4],
    };
    fn kind<T: Element>(
        job: Convolution<T>,
        on: Backend,
        value: fn(usize) -> T,
        widths: [usize; 2],
    ) -> Kind<T> {
        Kind { job: job.backend(on).threads(1), value, widths }
    }
    let pair = |index| Complex64::new(float(2 * index), float(2 * index + 1));
    let (small, large) = (|index| (scrambled(index) >> 35) as u32, |index| scrambled(index) >> 15);
    let real = kind(Convolution::new(Float), backend, float, [doubles, 2 * doubles]);
    let complex = kind(Convolution::new(Float), backend, pair, [doubles / 2, doubles]);
    let narrow = kind(Convolution::new(Modular::new(998_244_353)?), backend, small, [singles; 2]);
    let wide = kind(Convolution::new(Modular::new(WIDE_PRIME)?), backend, large, [doubles; 2]);
    let words = kind(Convolution::new(Wrapping), backend, scrambled, [doubles; 2]);
    let spread = |index| float(index) * 2f64.powi((scrambled(index) >> 54) as i32 - 512);
    let rounded = kind(Convolution::new(Rounded), backend, spread, [doubles; 2]);

    let (of_real, of_wide) = (real.rates(clock)?, wide.rates(clock)?);
    let mut found = Vec::new();
    for (name, rates) in [
        ("REAL", of_real),
        ("COMPLEX", complex.rates(clock)?),
        ("NARROW", narrow.rates(clock)?),
        ("WIDE, DOUBLES or EMULATED", of_wide),
        ("WORDS", words.sums(clock)?),
    ] {
        let fields = [("tap", rates.tap), ("stream", rates.stream), ("layer", rates.layer)];
        found.extend(fields.map(|(field, value)| (format!("{name}: {field}"), value)));
    }
    let mut note = |name: &str, value| found.push((name.into(), value));
    // Floats this short would stay in registers.
    note("DIRECT_CALL", narrow.time(clock, Method::Direct, [1; 2])?);
    note("TRANSFORM_CALL", of_real.transform_call);
    for kibibytes in [128, 1024, 16384] {
        let (time, work) = real.transform(clock, kibibytes << 10)?;
        note(&format!("CACHE_LEVELS at {kibibytes} KiB"), time / (work * of_real.layer));
    }
    note("BLOCK_EDGES", block_edges(clock, &real, of_real)?);

    // Products of 64-bit words take three primes.
    const LEN: usize = 1024;
    let beside_one_prime = words.time(clock, Method::Transform, [LEN; 2])? / 3.0
        - wide.time(clock, Method::Transform, [LEN; 2])?;
    note("RECOMBINATION", beside_one_prime / (of_wide.stream * (3 * LEN / doubles) as f64));
    let job = words.job.clone().method(Method::Transform);
    note("CRT_SETUP", clock.nanoseconds(|| job.plan(128, 128).map(drop))?);

    const SHORT: usize = 24;
    let ([a, b], mut out) = (words.operands([SHORT; 2]), [0; 2 * SHORT]);
    let terms = (SHORT * SHORT) as f64;
    note("LIMB_PRODUCT", clock.nanoseconds(|| bigint::multiply_into(&a, &b, &mut out))? / terms);
    // Exponents this far apart are summed term by term.
    let [few, many] =
        [SHORT, 2 * SHORT].map(|taps| rounded.time(clock, Method::Direct, [LEN, taps]));
    note("EXACT_TERM", (many? - few?) / (LEN * SHORT) as f64);
    Ok(found)
}

/// A row for each constant, and a column for each back end that the processor has.
pub fn table() -> Result<String> {
    let mut columns = Vec::from_iter(
        Backend::available().into_iter().map(|backend| (backend, Clock::default(), Vec::new())),
    );
    for _ in 0..ROUNDS {
        for (backend, clock, found) in &mut columns {
            clock.asked = 0;
            *found = constants(clock, *backend)?;
        }
    }
    let mut text = format!("{:34}", "plan/cost.rs");
    columns.iter().try_for_each(|(backend, ..)| write!(text, "{backend:>10}"))?;
    for (row, (name, _)) in columns[0].2.iter().enumerate() {
        write!(text, "\n{name:34}")?;
        columns.iter().try_for_each(|(.., found)| write!(text, "{:10.2}", found[row].1))?;
    }
    Ok(text)
}
