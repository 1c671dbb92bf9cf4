//! What a measurement is given and gives, and those that set faltung against itself.

use std::sync::mpsc;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use contender::{Entry, STREAM_BLOCK};
use faltung::{Convolution, Integers, Method};
use serde::{Deserialize, Serialize};

use crate::check;
use crate::kind::{Kind, REAL_STEPS};
use crate::ours::{self, Choices};
use crate::race::{self, Runner};
use crate::record::{Record, Timing, fastest};
use crate::size::Size;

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
    pub fn new(value: f64, timings: Vec<Timing>) -> Self {
        Self { value: Some(value), timings, note: String::new() }
    }

    pub fn noting(self, note: String) -> Self {
        Self { note, ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub kind: Kind,
    pub size: Size,
    /// Seconds for each contender in this pass.
    pub budget: f64,
    pub record: &'a Record,
}

impl Case<'_> {
    pub fn ours(self, name: &str) -> Result<Runner> {
        Choices::default().runner(name, &self.kind.problem(self.size))
    }

    fn ours_at(self, name: &str, len: usize) -> Result<Runner> {
        Self { size: Size::square(len), ..self }.ours(name)
    }

    /// With this share of the budget.
    pub fn with_share(self, share: f64) -> Self {
        Self { budget: self.budget * share, ..self }
    }

    /// Each runner's best time in this pass or an earlier one.
    pub fn race(self, runners: Vec<Runner>) -> Vec<Timing> {
        let timings = race::race(runners, self.budget);
        timings.into_iter().map(|timing| self.record.keep(timing)).collect()
    }

    /// The first runner's time over the second's.
    pub fn duel(self, runners: [Runner; 2]) -> Measurement {
        let timings = self.race(runners.into());
        Measurement::new(timings[0].seconds / timings[1].seconds, timings)
    }
}

/// Two independent products at once, each on one thread, show what two cores can give here.
pub fn threads(case: Case) -> Result<Measurement> {
    const LOST: &str = "the second product's thread has ended";
    let Case { kind, size, .. } = case;
    let (orders, received) = mpsc::channel();
    let (report, done) = mpsc::channel();
    let neighbour = thread::spawn(move || -> Result<bool> {
        let problem = kind.problem(size);
        let (_, mut entry) = Choices::default().entry(problem.job)?;
        report.send(())?;
        for times in received {
            entry.run(times, true);
            report.send(())?;
        }
        Ok(problem.is_solved())
    });
    let problem = kind.problem(size);
    let (_, mut own) = Choices::default().entry(problem.job)?;
    done.recv().context(LOST)?;
    let pair = Entry::new(move |times, deliver| {
        orders.send(times).expect(LOST);
        own.run(times, deliver);
        done.recv().expect(LOST);
    });
    let two = Choices { threads: Some(2), ..Choices::default() };
    let mut timings = case.race(vec![
        Runner::checked("side by side", "", pair, &problem),
        two.runner("two threads", &problem)?,
        Choices::default().runner("one thread", &problem)?,
    ]);
    ensure!(neighbour.join().ok().context(LOST)??, "the second product is wrong");
    timings[0].seconds /= 2.0;
    Ok(Measurement::new(timings[0].seconds / timings[1].seconds, timings))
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
        runners.push(case.ours_at(&len.to_string(), len)?);
    }
    let timings = case.with_share(0.5).race(runners);
    let (high, low) = (timings[0].seconds, timings[1].seconds);
    let slope = (high - low) / (n_log_n(2 * n) - n_log_n(n));
    let excesses = between.iter().zip(&timings[2..]).map(|(&len, timing)| {
        let curve = low + slope * (n_log_n(len) - n_log_n(n));
        (timing.seconds / curve, len, timing)
    });
    let (excess, len, worst) = excesses.max_by(|x, y| x.0.total_cmp(&y.0)).context("no lengths")?;
    ensure!(timings.iter().all(|timing| timing.correct), "a result is wrong");
    let worst = Timing { name: "worst between".into(), ..worst.clone() };
    let shown = [&timings[1], &worst, &timings[0]].map(Timing::clone);
    Ok(Measurement::new(excess, shown.into()).noting(format!("at {len}")))
}

pub fn one_line(case: Case) -> Result<Measurement> {
    let problem = case.kind.problem(case.size);
    let call = Runner::checked("one line", "", ours::one_line(problem.job), &problem);
    Ok(case.duel([call, Choices::default().runner("plan", &problem)?]))
}

pub fn first_call(case: Case) -> Result<Measurement> {
    let problem = case.kind.problem(case.size);
    let mut entry = ours::one_line(problem.job);
    let seconds = race::seconds(|| entry.run(1, false));
    let warm = case.race(vec![Runner::checked("warm", "", entry, &problem)]).remove(0);
    let first = case.record.keep(Timing { name: "first".into(), seconds, ..warm.clone() });
    Ok(Measurement::new(first.seconds / warm.seconds, vec![first, warm]))
}

pub fn method_choice(case: Case) -> Result<Measurement> {
    let mut methods = vec![Method::Transform, Method::OverlapSave];
    if case.size.a * case.size.b <= MOST_SLOW_METHOD_TERMS {
        methods.push(Method::Direct);
        methods.extend(matches!(case.kind, Kind::Modular(_)).then_some(Method::Karatsuba));
    }
    let problem = case.kind.problem(case.size);
    let mut runners = vec![Choices::default().runner("chosen", &problem)?];
    for method in methods {
        let forced = Choices { method: Some(method), ..Choices::default() };
        runners.push(forced.runner(&method.to_string(), &problem)?);
    }
    let timings = case.with_share(0.25).race(runners);
    let best = fastest(&timings[1..]).context("no methods")?.seconds;
    let note = timings[0].variant.clone();
    Ok(Measurement::new(timings[0].seconds / best, timings).noting(note))
}

pub fn rounded(case: Case) -> Result<Measurement> {
    let rounded = Choices { rounded: true, ..Choices::default() };
    let problem = case.kind.problem(case.size);
    let fast = Choices::default().runner("fast", &problem)?;
    Ok(case.duel([rounded.runner("rounded", &problem)?, fast]))
}

pub fn imaginary(case: Case) -> Result<Measurement> {
    let complex = Case { kind: Kind::Complex, ..case }.ours("zero-padded complex")?;
    Ok(case.duel([complex, case.ours("mod x^n − i")?]))
}

/// Each block keeps its best time over several replays: that leaves the schedule's own cost.
pub fn costliest_block(case: Case) -> Result<Measurement> {
    const REPLAYS: usize = 10;
    const SAMPLES_PER_SECOND: f64 = 48_000.0;
    let problem = Kind::Stream.problem(case.size);
    let correct = Choices::default().runner(ours::NAME, &problem)?.timing.correct;
    let mut stream = ours::stream(problem.job)?;
    let blocks = problem.job.operands()[0].chunks_exact(STREAM_BLOCK);
    let (mut costs, mut out) = (vec![f64::INFINITY; blocks.len()], [0.0; STREAM_BLOCK]);
    for _ in 0..REPLAYS {
        stream.reset();
        for (block, cost) in blocks.clone().zip(&mut costs) {
            *cost = cost.min(race::seconds(|| ours::process(&mut stream, block, &mut out)));
        }
    }
    let seconds = costs.into_iter().reduce(f64::max).context("no whole block")?;
    let name = "costliest block".into();
    let timing = case.record.keep(Timing { name, variant: String::new(), seconds, correct });
    Ok(Measurement::new(timing.seconds * SAMPLES_PER_SECOND / STREAM_BLOCK as f64, vec![timing]))
}

pub fn scaling(case: Case) -> Result<Measurement> {
    let n = case.size.a;
    let mut duel = case.duel([case.ours_at("n", n)?, case.ours_at("2^22", REFERENCE_LENGTH)?]);
    duel.value = duel.value.map(|ratio| ratio * n_log_n(REFERENCE_LENGTH) / n_log_n(n));
    Ok(duel)
}

/// The growth of the process's peak resident memory, which no allocator or cache can hide.
pub fn memory(case: Case) -> Result<Measurement> {
    let problem = case.kind.problem(case.size);
    let before = resident_bytes("VmRSS:")?;
    let runner = Choices::default().runner(ours::NAME, &problem)?;
    let peak = resident_bytes("VmHWM:")?;
    ensure!(runner.timing.correct, "the result is wrong");
    let [growth, whole] = [peak - before, peak].map(|bytes| bytes / f64::from(1 << 20));
    let note = format!("{growth:.0} MiB of a peak of {whole:.0} MiB");
    Ok(Measurement::new((peak - before) / problem.output_bytes() as f64, Vec::new()).noting(note))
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
    let problem = Kind::F64.problem(case.size);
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
