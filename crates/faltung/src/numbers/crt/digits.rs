//! Chooses the products that give the digits of an exact result.
//!
//! If primes with the product P give an output modulo P, and floats give it to within `0.49·P`, it is
//! the only such integer. The floats cost less than a prime, and stand for about 45 bits.

use super::operands::{CHUNK, Squares};
use super::primes::{MAX_PRIMES, NARROW_PRIME, PRIMES, primes_for};
use crate::Method;
use crate::kernels::{Kernels, Profile};
use crate::plan::{Algorithm, CostModel, Cycle, Facts, Problem, Strategy, choose, cost, rounding};
use crate::support::ExactLane;

/// The largest distance of a top digit from its integer. It is below 1/2 to allow for the roundings
/// of the quotient's last steps.
const TOLERANCE: f64 = 0.49;

#[derive(Clone, Copy, PartialEq)]
pub enum DigitSet {
    /// One digit for each of this many primes of 50 bits.
    Primes(usize),
    /// A top digit from floats, over this many primes of 50 bits, which may be none.
    FloatsOver(usize),
    /// A top digit from floats, over the prime of 30 bits.
    FloatsOverNarrow,
}

impl DigitSet {
    pub fn wide_primes(self) -> usize {
        if let Self::Primes(count) | Self::FloatsOver(count) = self { count } else { 0 }
    }

    pub fn has_floats(self) -> bool {
        !matches!(self, Self::Primes(_))
    }

    pub fn len(self) -> usize {
        self.wide_primes()
            + usize::from(self.has_floats())
            + usize::from(self == Self::FloatsOverNarrow)
    }

    /// Returns the radix of each digit. The radix of the floats' digit only sets its offset.
    pub fn radices(self) -> [u64; MAX_PRIMES] {
        let mut radices = PRIMES;
        if self == Self::FloatsOverNarrow {
            radices[0] = NARROW_PRIME.into();
        }
        radices
    }
}

/// The known bounds on the sizes of the operands and of their product.
#[derive(Clone, Copy)]
pub struct Bound {
    /// A bound on the magnitude of every output.
    pub outputs: f64,
    /// The larger of the two norms that a product of floats meets, if `outputs` is the product of
    /// those norms.
    pub norm: Option<f64>,
}

/// The strategy of each kind of digit for one problem. Costs include conversion and recombination.
#[derive(Clone)]
pub struct DigitStrategies {
    pub floats: Option<Strategy>,
    pub narrow: Option<Strategy>,
    pub wide: Option<Strategy>,
}

/// Chooses the strategy of one digit, and adds the recombination to its cost.
pub fn digit_strategy(problem: &Problem, profile: Profile) -> Option<Strategy> {
    // The primes share no roots of unity of other orders.
    if !problem.period_shape.iter().all(|period| period.is_power_of_two()) {
        return None;
    }
    let costs = CostModel::of(profile);
    let values = problem.window().len() + (problem.lens()[0] + problem.lens()[1]) / 2;
    let strategy = choose(problem, &Facts::of(profile)).ok()?;
    Some(Strategy { cost: strategy.cost + cost::RECOMBINATION * costs.stream(values), ..strategy })
}

impl DigitStrategies {
    pub fn new(problem: &Problem) -> Self {
        let floats = digit_strategy(problem, Kernels::<f64>::float(problem.backend).profile);
        // Words are folded as they stand, where floats would be copies of the whole operands.
        let longest = problem.lens()[0].max(problem.lens()[1]);
        let is_long = |cycle: Cycle| longest > (4 * cycle.period).max(1 << 16);
        let floats = floats
            .filter(|floats| floats.error.is_finite() && !problem.cycle().is_some_and(is_long));
        let narrow = floats.as_ref().and_then(|_| {
            digit_strategy(problem, Kernels::narrow(problem.backend, NARROW_PRIME).profile)
        });
        Self { floats, narrow, ..Self::of_primes(problem) }
    }

    pub fn of_primes(problem: &Problem) -> Self {
        let wide =
            digit_strategy(problem, Kernels::wide(problem.backend, PRIMES[0], false).profile);
        Self { floats: None, narrow: None, wide }
    }

    /// Returns the cost of a set of digits, which is infinite if a kind of digit lacks the method
    /// that the problem forces.
    pub fn cost(&self, digits: DigitSet) -> f64 {
        let cost = |strategy: &Option<Strategy>, count: usize| {
            if count == 0 {
                return 0.0;
            }
            strategy.as_ref().map_or(f64::INFINITY, |strategy| strategy.cost * count as f64)
        };
        cost(&self.floats, digits.has_floats().into())
            + cost(&self.narrow, (digits == DigitSet::FloatsOverNarrow).into())
            + cost(&self.wide, digits.wide_primes())
            + cost::CONVERSION_CALLS * (digits.len() - digits.wide_primes()) as f64
    }

    pub fn bound(&self, problem: &Problem, squares: [Squares; 2]) -> Bound {
        let lens = problem.lens();
        let cycle = problem.cycle();
        // The error of one output depends on `reach` neighbouring values.
        let reach = match self.floats.as_ref().map(|floats| &floats.algorithm) {
            Some(Algorithm::OverlapSave(layout)) if cycle.is_none() => layout.size,
            Some(algorithm) if cycle.is_none() && algorithm.method() == Method::Direct => {
                lens[0].min(lens[1])
            }
            _ => usize::MAX,
        };
        let [a, b] = [0, 1].map(|operand| {
            let Squares(all, chunk) = squares[operand];
            let folds = cycle.map_or(1, |cycle| lens[operand].div_ceil(cycle.period));
            (all.min(chunk * (reach / CHUNK + 2) as f64) * folds as f64).sqrt()
        });
        // The factor 1.001 covers the rounding of the squares and of their sums, which is below
        // 2^−12.
        Bound { outputs: a * b * 1.001, norm: Some(a.max(b) * 1.001) }
    }

    /// Returns the bound for operands whose chunks have the mean squares `means`.
    pub fn bound_of_means(&self, problem: &Problem, means: [f64; 2]) -> Bound {
        let squares = |operand: usize| {
            Squares(means[operand] * problem.lens()[operand] as f64, means[operand] * CHUNK as f64)
        };
        self.bound(problem, [squares(0), squares(1)])
    }

    /// Returns how far the top digit, as floats give it, can be from its integer.
    pub fn distance(&self, digits: DigitSet, bound: Bound) -> f64 {
        /// The least error factor that is assumed, which keeps the top digit below 2^48.
        const LEAST_ERROR: f64 = 16.0;
        let Some(floats) = &self.floats else { return f64::INFINITY };
        if bound.norm.is_none() {
            return f64::INFINITY;
        }
        // An operand is rounded once, or once for each plane, which is for each digit at most. Each
        // lower digit takes three roundings off the floats.
        let lower = digits.len() - 1;
        let error = (floats.error + (2 + 5 * lower) as f64).max(LEAST_ERROR);
        let modulus: f64 = digits.radices()[..lower].iter().map(|&radix| radix as f64).product();
        rounding::MARGIN * error * (f64::EPSILON / 2.0) * bound.outputs / modulus
    }

    pub fn suffices(&self, digits: DigitSet, bound: Bound) -> bool {
        match digits {
            DigitSet::Primes(count) => primes_for(bound.outputs) <= count,
            // The residues modulo the narrow prime are found in floats, which must be exact.
            DigitSet::FloatsOverNarrow
                if bound.norm.is_none_or(|norm| norm >= <f64 as ExactLane>::LIMIT as f64) =>
            {
                false
            }
            _ => self.distance(digits, bound) <= TOLERANCE,
        }
    }

    pub fn cheapest(&self, bound: Bound) -> DigitSet {
        let primes = primes_for(bound.outputs);
        let with_floats = [DigitSet::FloatsOver(primes - 1), DigitSet::FloatsOverNarrow];
        let sets = with_floats.into_iter().filter(|&digits| self.suffices(digits, bound));
        sets.fold(DigitSet::Primes(primes), |best, digits| {
            if self.cost(digits) < self.cost(best) { digits } else { best }
        })
    }
}
