//! Interleaved, best-of timing: contenders alternate in time slices, and each keeps its best batch of calls.

use std::ops::RangeInclusive;
use std::rc::Rc;
use std::time::Instant;

use anyhow::Result;
use contender::Entry;

use crate::ours::Choices;
use crate::problem::Problem;
use crate::record::Timing;

/// Long enough for the clock, short enough to slip between interruptions.
const BATCH_SECONDS: f64 = 2e-4;
/// A call this long gains nothing from a warm cache, so one is enough for a slice.
const LONG_CALL_SECONDS: f64 = 0.1;
/// A call this long averages the noise out by itself, so one round is enough.
pub const VERY_LONG_CALL_SECONDS: f64 = 1.5;
const FEWEST_ROUNDS: usize = 2;
/// Short calls get more and shorter slices, so that all contenders meet the same calm moments.
const ROUNDS: RangeInclusive<usize> = 10..=200;
const BATCHES_IN_A_SLICE: f64 = 4.0;
/// A contender this many times slower than the leading rival stops once its budget is spent.
pub const HOPELESS: f64 = 2.0;

pub struct Runner {
    pub timing: Timing,
    entry: Entry,
    spent: f64,
    slices: usize,
    /// Dropped after the entry, which points into it.
    _problem: Option<Rc<Problem>>,
}

impl Runner {
    /// Checks the result of the second call, which sees what the first has left in the buffers;
    /// or of the first, if calls are long.
    pub fn checked(name: &str, variant: &str, entry: Entry, problem: &Rc<Problem>) -> Self {
        let mut runner = Self::unchecked(name, entry);
        for _ in 0..2 {
            problem.spoil_output();
            runner.batch(1, true);
            if runner.timing.seconds > LONG_CALL_SECONDS {
                break;
            }
        }
        runner.timing.variant = variant.into();
        runner.timing.correct = problem.is_solved();
        runner._problem = Some(problem.clone());
        runner
    }

    /// For work that has no result.
    pub fn unchecked(name: &str, entry: Entry) -> Self {
        let timing = Timing {
            name: name.into(),
            variant: String::new(),
            seconds: f64::INFINITY,
            correct: true,
        };
        Self { timing, entry, spent: 0.0, slices: 0, _problem: None }
    }

    fn batch(&mut self, calls: usize, deliver: bool) {
        let elapsed = seconds(|| self.entry.run(calls, deliver));
        self.spent += elapsed;
        self.timing.seconds = self.timing.seconds.min(elapsed / calls as f64);
    }

    /// Runs for about this long, and at least once with a cache that it has warmed itself.
    pub fn run_slice(&mut self, seconds: f64) {
        let end = self.spent + seconds;
        self.slices += 1;
        for batches in 1.. {
            let calls = (BATCH_SECONDS / self.timing.seconds.max(1e-9)) as usize;
            self.batch(calls.max(1), false);
            if self.spent >= end && (batches > 1 || self.timing.seconds > LONG_CALL_SECONDS) {
                break;
            }
        }
    }
}

impl Choices {
    pub fn runner(self, name: &str, problem: &Rc<Problem>) -> Result<Runner> {
        let (variant, entry) = self.entry(problem.job)?;
        Ok(Runner::checked(name, &variant, entry, problem))
    }
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// Gives each runner about `budget` seconds. The first is the subject, and the rest are its rivals.
pub fn race(mut runners: Vec<Runner>, budget: f64) -> Vec<Timing> {
    let slice = BATCHES_IN_A_SLICE * runners[0].timing.seconds.max(BATCH_SECONDS);
    let rounds = ((budget / slice) as usize).clamp(*ROUNDS.start(), *ROUNDS.end());
    for round in 0..rounds {
        let times = || runners.iter().map(|runner| runner.timing.seconds);
        let leader = times().skip(1).reduce(f64::min).unwrap_or(0.0);
        let pace = leader.max(runners[0].timing.seconds);
        let fewest = if pace > VERY_LONG_CALL_SECONDS { 1 } else { FEWEST_ROUNDS };
        if round >= fewest && round as f64 * pace > budget {
            break;
        }
        for runner in &mut runners {
            let contends = runner.timing.seconds <= HOPELESS * pace;
            if contends || runner.spent < budget || runner.slices == 0 {
                runner.run_slice(budget / rounds as f64);
            }
        }
    }
    runners.into_iter().map(|runner| runner.timing).collect()
}
