//! The ways to measure a cell at one size. Each runs in a fresh process.

use std::fs;

use anyhow::{Context, Result, ensure};
use contender::STREAM_BLOCK;
use faltung::{Convolution, Integers, Method};
use serde::{Deserialize, Serialize};

use crate::ours::{self, Choices};
use crate::problem::{Kind, Problem, REAL_STEPS};
use crate::race::{self, Runner, Timing, fastest, race};
use crate::roster::Contender;
use crate::size::Size;
use crate::{check, peak};

/// Beyond this many term products, the quadratic and nearly quadratic methods cannot be the best.
const MOST_SLOW_METHOD_TERMS: usize = 1 << 27;
/// The size whose time per n·log n the largest sizes are held to.
const REFERENCE_LENGTH: usize = 1 << 22;

#[derive(Default, Serialize, Deserialize)]
pub struct Measurement {
    /// The figure that the cell's target applies to.
    pub value: Option<f64>,
    pub timings: Vec<Timing>,
    pub note: String,
}

impl Measurement {
    fn new(value: f64, timings: Vec<Timing>) -> Self {
        Self { value: Some(value), timings, note: String::new() }
    }

    fn noting(self, note: String) -> Self {
        Self { note, ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Case {
    pub kind: Kind,
    pub size: Size,
    /// Seconds for each contender.
    pub budget: f64,
}

impl Case {
    fn ours(self, name: &str, choices: Choices) -> Result<Runner> {
        choices.runner(name, &Problem::new(self.kind, self.size))
    }

    fn ours_at(self, name: &str, len: usize) -> Result<Runner> {
        Self { size: Size::square(len), ..self }.ours(name, Choices::default())
    }

    /// The first runner's time over the second's.
    fn duel(self, runners: [Runner; 2]) -> Measurement {
        let timings = race(runners.into(), self.budget);
        Measurement::new(timings[0].seconds / timings[1].seconds, timings)
    }
}

pub fn against_peers(case: Case, peers: &[&str], roster: &[Contender]) -> Result<Measurement> {
    let problem = Problem::new(case.kind, case.size);
    let mut runners = vec![Choices::default().runner(ours::NAME, &problem)?];
    let is_peer = |name: &String| peers.contains(&name.as_str());
    let entrants =
        || roster.iter().filter(|contender| contender.outside || is_peer(&contender.name));
    for contender in entrants() {
        runners.extend(contender.runners(&problem, case.budget / 10.0));
    }
    let variants = race(runners, case.budget);
    let best_variants = entrants().filter_map(|contender| {
        fastest(variants.iter().filter(|timing| timing.name == contender.name))
    });
    let timings = Vec::from_iter(variants[..1].iter().chain(best_variants).cloned());
    let (rivals, outsiders): (Vec<_>, Vec<_>) =
        timings[1..].iter().partition(|timing| is_peer(&timing.name));
    let ratio = |timing: &Timing| timing.seconds / timings[0].seconds;
    let comparisons =
        outsiders.iter().map(|timing| format!("{:.2} against {}", ratio(timing), timing.name));
    let caveats = timings[1..].iter().filter_map(|timing| {
        let (_, caveat) = timing.variant.split_once("; ")?;
        Some(format!("{}: {caveat}", timing.name))
    });
    let note = Vec::from_iter(comparisons.chain(caveats)).join("; ");
    let value = fastest(rivals).map(ratio);
    Ok(Measurement { value, timings, note })
}

pub fn threads(case: Case) -> Result<Measurement> {
    let two = Choices { threads: Some(2), ..Choices::default() };
    let problem = Problem::new(case.kind, case.size);
    let one = Choices::default().runner("one thread", &problem)?;
    Ok(case.duel([one, two.runner("two threads", &problem)?]))
}

pub fn one_longer(case: Case) -> Result<Measurement> {
    let n = case.size.a;
    Ok(case.duel([case.ours_at("n + 1", n + 1)?, case.ours_at("n", n)?]))
}

fn n_log_n(n: usize) -> f64 {
    n as f64 * (n as f64).log2()
}

/// Lengths just past each eighth of the way from n to 2n, where a padded length would step up.
pub fn smoothness(case: Case) -> Result<Measurement> {
    let n = case.size.a;
    let between = Vec::from_iter((0..8).map(|eighths| n + n * eighths / 8 + 1));
    let mut runners = vec![case.ours_at("2n", 2 * n)?, case.ours_at("n", n)?];
    for &len in &between {
        runners.push(case.ours_at("worst between", len)?);
    }
    let timings = race(runners, case.budget / 2.0);
    let (high, low) = (timings[0].seconds, timings[1].seconds);
    let slope = (high - low) / (n_log_n(2 * n) - n_log_n(n));
    let excesses = between.iter().zip(&timings[2..]).map(|(&len, timing)| {
        let curve = low + slope * (n_log_n(len) - n_log_n(n));
        (timing.seconds / curve, len, timing)
    });
    let (excess, len, worst) = excesses.max_by(|x, y| x.0.total_cmp(&y.0)).context("no lengths")?;
    ensure!(timings.iter().all(|timing| timing.correct), "a result is wrong");
    let shown = [&timings[1], worst, &timings[0]].map(Timing::clone);
    Ok(Measurement::new(excess, shown.into()).noting(format!("at {len}")))
}

pub fn one_line(case: Case) -> Result<Measurement> {
    let problem = Problem::new(case.kind, case.size);
    let call = Runner::checked("one line", "", ours::one_line(problem.job), &problem);
    Ok(case.duel([call, Choices::default().runner("plan", &problem)?]))
}

pub fn first_call(case: Case) -> Result<Measurement> {
    let problem = Problem::new(case.kind, case.size);
    let mut entry = ours::one_line(problem.job);
    let seconds = race::seconds(|| entry.run(1, false));
    let warm = race(vec![Runner::checked("warm", "", entry, &problem)], case.budget).remove(0);
    let first = Timing { name: "first".into(), seconds, ..warm.clone() };
    Ok(Measurement::new(seconds / warm.seconds, vec![first, warm]))
}

pub fn method_choice(case: Case) -> Result<Measurement> {
    let mut methods = vec![Method::Transform, Method::OverlapSave];
    if case.size.a * case.size.b <= MOST_SLOW_METHOD_TERMS {
        methods.push(Method::Direct);
        methods.extend(matches!(case.kind, Kind::Modular(_)).then_some(Method::Karatsuba));
    }
    let problem = Problem::new(case.kind, case.size);
    let mut runners = vec![Choices::default().runner("chosen", &problem)?];
    for method in methods {
        let forced = Choices { method: Some(method), ..Choices::default() };
        runners.push(forced.runner(&method.to_string(), &problem)?);
    }
    let timings = race(runners, case.budget / 4.0);
    let best = fastest(&timings[1..]).context("no methods")?.seconds;
    let note = timings[0].variant.clone();
    Ok(Measurement::new(timings[0].seconds / best, timings).noting(note))
}

pub fn rounded(case: Case) -> Result<Measurement> {
    let rounded = Choices { rounded: true, ..Choices::default() };
    Ok(case.duel([case.ours("rounded", rounded)?, case.ours("fast", Choices::default())?]))
}

pub fn imaginary(case: Case) -> Result<Measurement> {
    let complex =
        Case { kind: Kind::Complex, ..case }.ours("zero-padded complex", Choices::default())?;
    Ok(case.duel([complex, case.ours("mod x^n − i", Choices::default())?]))
}

/// Each block keeps its best time over several passes: that leaves the schedule's own cost.
pub fn costliest_block(case: Case) -> Result<Measurement> {
    const PASSES: usize = 10;
    const SAMPLES_PER_SECOND: f64 = 48_000.0;
    let problem = Problem::new(Kind::Stream, case.size);
    let correct = Choices::default().runner(ours::NAME, &problem)?.timing.correct;
    let mut stream = ours::stream(problem.job)?;
    let blocks = problem.job.operands()[0].chunks_exact(STREAM_BLOCK);
    let (mut costs, mut out) = (vec![f64::INFINITY; blocks.len()], [0.0; STREAM_BLOCK]);
    for _ in 0..PASSES {
        stream.reset();
        for (block, cost) in blocks.clone().zip(&mut costs) {
            *cost = cost.min(race::seconds(|| ours::process(&mut stream, block, &mut out)));
        }
    }
    let seconds = costs.into_iter().reduce(f64::max).context("no whole block")?;
    let timing =
        Timing { name: "costliest block".into(), variant: String::new(), seconds, correct };
    Ok(Measurement::new(seconds * SAMPLES_PER_SECOND / STREAM_BLOCK as f64, vec![timing]))
}

pub fn scaling(case: Case) -> Result<Measurement> {
    let n = case.size.a;
    let mut duel = case.duel([case.ours_at("n", n)?, case.ours_at("2^22", REFERENCE_LENGTH)?]);
    duel.value = duel.value.map(|ratio| ratio * n_log_n(REFERENCE_LENGTH) / n_log_n(n));
    Ok(duel)
}

/// The growth of the process's peak resident memory, which no allocator or cache can hide.
pub fn memory(case: Case) -> Result<Measurement> {
    let problem = Problem::new(case.kind, case.size);
    let before = resident_bytes("VmRSS:")?;
    let runner = Choices::default().runner(ours::NAME, &problem)?;
    let growth = resident_bytes("VmHWM:")? - before;
    ensure!(runner.timing.correct, "the result is wrong");
    let measurement = Measurement::new(growth / problem.output_bytes() as f64, Vec::new());
    Ok(measurement.noting(format!("{:.0} MiB", growth / f64::from(1 << 20))))
}

fn resident_bytes(field: &str) -> Result<f64> {
    let status = fs::read_to_string("/proc/self/status").context("this needs Linux's /proc")?;
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    let kibibytes = line.context("no memory figures")?.trim_end_matches("kB").trim();
    Ok(1024.0 * kibibytes.parse::<f64>()?)
}

/// The inputs are multiples of 2^−53, so the exact product is one of integers. That comes from the
/// number-theoretic transform, and is itself checked.
pub fn accuracy(case: Case) -> Result<Measurement> {
    const SCALE: f64 = REAL_STEPS as f64;
    let problem = Problem::new(Kind::F64, case.size);
    Choices::default().runner(ours::NAME, &problem)?;
    let operands = problem.job.operands::<f64>();
    let [a, b] = operands.map(|values| Vec::from_iter(values.iter().map(|x| (x * SCALE) as i64)));
    let exact = Convolution::new(Integers::<i128>::new()).run(&a, &b)?;
    ensure!(check::is_integer_product([&a, &b], &exact), "the exact product is wrong");
    let (mut error, mut norm) = (0.0, 0.0);
    for (value, &exact) in problem.output::<f64>().iter().zip(&exact) {
        error += (((value * SCALE * SCALE) as i128 - exact) as f64).powi(2);
        norm += (exact as f64).powi(2);
    }
    Ok(Measurement::new((error / norm).sqrt(), Vec::new()))
}

/// A real product is counted as 12·n·log₂n operations: three split-radix transforms of length n.
pub fn share_of_peak(case: Case) -> Result<Measurement> {
    let (counts, entries): (Vec<_>, Vec<_>) = peak::kernels().into_iter().unzip();
    let mut runners = vec![case.ours(ours::NAME, Choices::default())?];
    runners.extend(entries.into_iter().map(|entry| Runner::unchecked("peak", entry)));
    let mut timings = race(runners, case.budget / 2.0);
    let rates = counts.iter().zip(timings.drain(1..)).map(|(count, timing)| count / timing.seconds);
    let peak = rates.reduce(f64::max).context("no vector unit that is known")?;
    let rate = 12.0 * n_log_n(case.size.a) / timings[0].seconds;
    let note = format!("{:.1} of {:.1} Gflop/s", rate / 1e9, peak / 1e9);
    Ok(Measurement::new(rate / peak, timings).noting(note))
}
