//! Lays out the digits of wide values.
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
    /// The lowest bit of each run. The first run starts at bit 0.
    pub starts: [u16; MAX_RUNS],
}

impl Runs {
    pub fn one(bits: usize) -> Self {
        Self { bits: bits.max(1), count: 1, starts: [0; MAX_RUNS] }
    }
}

/// The way in which the values of two operands are split into digits.
#[derive(Clone, Copy, PartialEq)]
pub struct DigitSplit {
    pub(super) primes: usize,
    pub(super) digit_bits: usize,
    pub(super) runs: [Runs; 2],
}

impl DigitSplit {
    /// Chooses the split with the fewest residues in all.
    pub fn new(problem: &Problem, runs: [Runs; 2]) -> Self {
        let least = runs[0].bits.min(runs[1].bits);
        let most = runs[0].bits.max(runs[1].bits);
        let terms = problem.log_terms();
        let digits = least.next_power_of_two().ilog2() as usize;
        let splits = (1..=MAX_PRIMES).filter_map(|primes| {
            // The magnitude of a product of two digits may fill `available` bits.
            let available = (PRIME_BITS * primes - 2).checked_sub(terms)?;
            let unsplit = available.saturating_sub(least).min(most);
            let both_split = available.saturating_sub(digits) / 2;
            let digit_bits = if unsplit >= least { unsplit } else { both_split };
            (digit_bits > 0).then_some(Self { primes, digit_bits, runs })
        });
        splits.min_by_key(|split| split.residues()).expect("eight primes hold a product of digits")
    }

    /// Returns the number of residues that each value takes.
    pub fn residues(self) -> usize {
        self.primes * self.stride()
    }

    /// Returns the number of digits in one run of an operand.
    pub(super) fn digits(self, operand: usize) -> usize {
        self.runs[operand].bits.div_ceil(self.digit_bits)
    }

    /// Returns the number of bits in a digit, which is 0 beyond the run.
    pub(super) fn width(self, operand: usize, digit: usize) -> usize {
        self.runs[operand]
            .bits
            .saturating_sub(digit.saturating_mul(self.digit_bits))
            .min(self.digit_bits)
    }

    /// Returns the number of places from one run of an operand to the next. Each pair of runs has
    /// places of its own.
    pub(super) fn step(self, operand: usize) -> usize {
        (self.digits(0) + self.digits(1) - 1) * if operand == 0 { 1 } else { self.runs[0].count }
    }

    /// Returns the number of places that each value takes.
    pub fn stride(self) -> usize {
        self.step(1) * self.runs[1].count
    }

    /// Returns the weight of the first place of a pair of runs, as an exponent of two.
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

    /// Returns the cost of the product with this split, by the cost model.
    pub fn cost(self, problem: &Problem) -> f64 {
        let each = if self.stride() > 1 { cost::SPLIT_DIGIT } else { 0.0 };
        let cost = |problem: Problem| {
            DigitStrategies::of_primes(&problem).cost(DigitSet::Primes(self.primes))
                + each * problem.window().len() as f64
        };
        self.problem(problem).map_or(f64::INFINITY, cost)
    }
}
