//! A first attempt on the leading bits of the operands alone (Ziv's strategy). Where the largest terms
//! of an output are near the largest of all, the other bits seldom sway its rounding.

use super::bands::Band;
use crate::arith::complex::Real;
use crate::arith::dyadic::finite_magnitude;
use crate::numbers::crt::{DigitSplit, MAX_PRIMES, PRIME_BITS, Runs};
use crate::plan::{Problem, cost};

pub struct Leading {
    pub bands: [Band; 2],
    pub split: DigitSplit,
    /// The exponent of a bound on the error: the bits below the bands move an output by less than
    /// `2^error`, in its own units.
    pub error: u32,
}

/// Plans a product of the leading bits. Returns `None` unless that is likely to succeed, and costs
/// far less than the product of all bits.
pub fn attempt<F: Real>(
    problem: &Problem,
    operands: [&[F]; 2],
    whole: [Band; 2],
    exact_cost: f64,
) -> Option<Leading> {
    let terms = problem.log_terms();
    let outputs = problem.window().len().next_power_of_two().ilog2() as usize;
    // With `needed` bits beyond those that its outputs lack, about one output stays in doubt.
    let needed = F::DIGITS as usize + terms + outputs;
    let widths =
        (2..=MAX_PRIMES).map(|primes| (PRIME_BITS * primes - 10).saturating_sub(terms) / 2);
    let mut chosen = None;
    for width in
        widths.filter(|&width| width > needed && width < whole[0].bits().max(whole[1].bits()))
    {
        let bands =
            whole.map(|Band { low, high }| Band { low: low.max(high - width as i64), high });
        let split = DigitSplit::new(problem, bands.map(|band| Runs::one(band.bits())));
        // More bits leave fewer outputs in doubt near the ends.
        let budget = exact_cost / if chosen.is_some() { 6.0 } else { 2.5 } - cost::CRT_SETUP;
        if budget < 0.0 || split.stride() > 1 || split.cost(problem) > budget {
            break;
        }
        // An operand that is cut moves each term by less than the other's largest value.
        let [a, b] =
            [0, 1].map(|cut| if bands[cut] == whole[cut] { 0 } else { bands[1 - cut].bits() });
        chosen = Some((width, Leading { bands, split, error: (a.max(b) + terms + 1) as u32 }));
    }
    let (width, leading) = chosen?;
    let least = whole[0].high + whole[1].high - (width - needed) as i64;
    let start = problem.window().start;
    let eighth = problem.window().len() / 8;
    (1..8)
        .all(|sample| has_term_above(problem, operands, start + sample * eighth, least))
        .then_some(leading)
}

/// Returns whether an output has a term of about `2^exponent` or more.
fn has_term_above<F: Real>(
    problem: &Problem,
    [a, b]: [&[F]; 2],
    output: usize,
    exponent: i64,
) -> bool {
    let binade = |&value: &F| {
        (finite_magnitude(value) >> (f64::MANTISSA_DIGITS - 1)) as i64 - i64::from(f64::EXPONENTS.1)
    };
    let period = problem.cycle().map_or(usize::MAX, |cycle| cycle.period);
    (output..a.len() + b.len() - 1).step_by(period).any(|index| {
        let first = index.saturating_sub(b.len() - 1);
        a[first..]
            .iter()
            .zip(b[..=index - first].iter().rev())
            .any(|(a, b)| binade(a) + binade(b) >= exponent)
    })
}

/// Counts the terms of the outputs that are in doubt, which are marked as NaN.
pub fn doubtful_terms<F: Real>(problem: &Problem, out: &[F]) -> f64 {
    let total = problem.lens()[0] + problem.lens()[1] - 1;
    let doubtful = (problem.window().start..).zip(out).filter(|(_, value)| value.is_nan());
    let terms = |index: usize| match problem.cycle() {
        None => problem.terms().min((index + 1).min(total.saturating_sub(index)) as f64),
        Some(_) => problem.terms(),
    };
    doubtful.map(|(index, _)| terms(index)).sum()
}
