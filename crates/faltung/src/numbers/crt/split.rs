//! Where the digits of wide values go.
//!
//! Values that are too wide for all the primes together are cut into digits, which take consecutive
//! places in a longer sequence, with gaps so that the digits of different outputs do not meet
//! (Kronecker's substitution).

use super::digits::{DigitSet, DigitStrategies};
use super::primes::{MAX_PRIMES, PRIME_BITS};
use crate::plan::{Problem, Role, cost};
use crate::{Error, Result};

const MAX_RUNS: usize = 6;

/// The bits that an operand's magnitudes may have set: `count` runs of `bits`, which do not overlap.
/// The bits between them take no places.
#[derive(Clone, Copy, PartialEq)]
pub struct Runs {
    pub bits: usize,
    pub count: usize,
    /// The first is 0.
    pub starts: [u16; MAX_RUNS],
}

impl Runs {
    pub fn one(bits: usize) -> Self {
        Self { bits: bits.max(1), count: 1, starts: [0; MAX_RUNS] }
    }
}

/// How the values of two operands are split.
#[derive(Clone, Copy, PartialEq)]
pub struct DigitSplit {
    pub(super) primes: usize,
    pub(super) digit_bits: usize,
    pub(super) runs: [Runs; 2],
}

impl DigitSplit {
    /// The split with the fewest residues in all.
    pub fn new(problem: &Problem, runs: [Runs; 2]) -> Self {
        let (least, most) = (runs[0].bits.min(runs[1].bits), runs[0].bits.max(runs[1].bits));
        let (terms, digits) = (problem.log_terms(), least.next_power_of_two().ilog2() as usize);
        let splits = (1..=MAX_PRIMES).filter_map(|primes| {
            // What the magnitude of a product of two digits may fill.
            let available = (PRIME_BITS * primes - 2).checked_sub(terms)?;
            let unsplit = available.saturating_sub(least).min(most);
            let both_split = available.saturating_sub(digits) / 2;
            let digit_bits = if unsplit >= least { unsplit } else { both_split };
            (digit_bits > 0).then_some((primes, digit_bits))
        });
        let split = |(primes, digit_bits)| Self { primes, digit_bits, runs };
        split(
            splits
                .min_by_key(|&choice| split(choice).residues())
                .expect("eight primes hold a product of digits"),
        )
    }

    /// Residues for each value.
    pub fn residues(self) -> usize {
        self.primes * self.stride()
    }

    /// In a run.
    pub(super) fn digits(self, operand: usize) -> usize {
        self.runs[operand].bits.div_ceil(self.digit_bits)
    }

    /// The bits of a digit; none beyond the run.
    pub(super) fn width(self, operand: usize, digit: usize) -> usize {
        self.runs[operand]
            .bits
            .saturating_sub(digit.saturating_mul(self.digit_bits))
            .min(self.digit_bits)
    }

    /// The places from one run of an operand to the next. Each pair of runs has places of its own.
    pub(super) fn step(self, operand: usize) -> usize {
        (self.digits(0) + self.digits(1) - 1) * if operand == 0 { 1 } else { self.runs[0].count }
    }

    /// The places that each value takes.
    pub fn stride(self) -> usize {
        self.step(1) * self.runs[1].count
    }

    /// The weight of the first place of a pair of runs, as a power of two.
    pub(super) fn start(&self, pair: usize) -> usize {
        let [first, second] = &self.runs;
        usize::from(first.starts[pair % first.count] + second.starts[pair / first.count])
    }

    pub(super) fn problem(self, problem: &Problem) -> Result<Problem> {
        let spread = |count: usize| {
            // The planner's sums and powers of two must not overflow.
            let limit = usize::MAX / 16 / self.stride();
            if count <= limit {
                Ok(count * self.stride())
            } else {
                Err(Error::TooLong { len: count, limit })
            }
        };
        let mut problem = problem.clone();
        let axis = &mut problem.axes[0];
        for (operand, len) in axis.lens.iter_mut().enumerate() {
            *len = spread(*len - 1)?
                + (self.runs[operand].count - 1) * self.step(operand)
                + self.digits(operand);
        }
        axis.window = spread(axis.window.start)?..spread(axis.window.end)?;
        if let Role::Periodic(period) = &mut axis.role {
            *period = spread(*period)?;
        }
        // Which bits an operand brings may differ from run to run.
        Ok(Problem { keeps_kernel: false, ..problem })
    }

    /// By the cost model.
    pub fn cost(self, problem: &Problem) -> f64 {
        let each = if self.stride() > 1 { cost::SPLIT_DIGIT } else { 0.0 };
        let cost = |problem: Problem| {
            DigitStrategies::of_primes(&problem).cost(DigitSet::Primes(self.primes))
                + each * problem.window().len() as f64
        };
        self.problem(problem).map_or(f64::INFINITY, cost)
    }
}
