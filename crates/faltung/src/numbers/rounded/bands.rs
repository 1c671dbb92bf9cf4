//! Chooses the bits that go through the transform. Its cost follows their span, so it can pay to
//! skip empty stretches, and to leave out a few values that are far larger or smaller than the
//! rest, whose terms are summed directly.

use std::ops::Range;

use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, LEAST_EXPONENT, finite_magnitude, lowest_bit};
use crate::numbers::crt::{DigitSplit, Runs};
use crate::plan::{Problem, cost};
use crate::simd::vectorized;
use crate::{Backend, Method};

/// The exponents `low..high` of the bits that some values have set.
#[derive(Clone, Copy, PartialEq)]
pub struct Band {
    pub low: i64,
    pub high: i64,
}

impl Band {
    pub const EMPTY: Self = Self { low: 0, high: 0 };

    fn between(lowest_bit: u64, largest: u64) -> Self {
        let top = |magnitude| Dyadic::of_magnitude(magnitude).top();
        if largest == 0 {
            Self::EMPTY
        } else {
            Self { low: top(lowest_bit), high: top(largest) + 1 }
        }
    }

    fn of_value<F: Real>(value: F) -> Self {
        let magnitude = finite_magnitude(value);
        Self::between(lowest_bit(magnitude), magnitude)
    }

    /// Returns the band of the finite values, and whether all values are finite.
    pub fn of<F: Real>(backend: Backend, values: &[F]) -> (Self, bool) {
        let mut below_lowest = u64::MAX;
        let mut largest = 0;
        let mut finite = true;
        (below_lowest, largest, finite) = vectorized!(backend, move || {
            for &value in values {
                let magnitude = finite_magnitude(value);
                // Zero wraps round, and so is not the lowest.
                below_lowest = below_lowest.min(lowest_bit(magnitude).wrapping_sub(1));
                largest = largest.max(magnitude);
                finite &= value.is_finite();
            }
            (below_lowest, largest, finite)
        });
        (Self::between(below_lowest.wrapping_add(1), largest), finite)
    }

    pub fn bits(self) -> usize {
        (self.high - self.low) as usize
    }

    pub fn holds<F: Real>(self, value: F) -> bool {
        let own = Self::of_value(value);
        own == Self::EMPTY || (self.low <= own.low && own.high <= self.high)
    }
}

/// The part of one operand that goes through the transform. If the band is empty, nothing does.
#[derive(Clone, Copy)]
pub struct Core {
    pub band: Band,
    /// The runs of bits that may be set, counted from the band's lowest bit.
    pub runs: Runs,
    /// An upper bound on the number of values that lie outside the band.
    outliers: usize,
}

impl Core {
    pub fn of(band: Band) -> Self {
        Self { band, runs: Runs::one(band.bits()), outliers: 0 }
    }
}

const LEFT_OUT_AT_EACH_END: [usize; 6] = [0, 1, 4, 16, 64, 256];
const EXPONENTS: usize = (f64::MAX_EXP as i64 - LEAST_EXPONENT) as usize + 1;

/// The number of values whose band begins, and ends, at each exponent from the least on.
struct Histogram {
    lows: [usize; EXPONENTS],
    highs: [usize; EXPONENTS],
}

impl Histogram {
    fn of<F: Real>(values: &[F]) -> Self {
        let mut lows = [0; EXPONENTS];
        let mut highs = [0; EXPONENTS];
        for band in
            values.iter().map(|&value| Band::of_value(value)).filter(|&band| band != Band::EMPTY)
        {
            lows[(band.low - LEAST_EXPONENT) as usize] += 1;
            highs[(band.high - LEAST_EXPONENT) as usize] += 1;
        }
        Self { lows, highs }
    }

    /// Lists cores that leave out more and more values.
    fn narrowed(&self) -> impl Iterator<Item = Core> {
        let edge = |mut counts: &mut dyn Iterator<Item = (usize, &usize)>, allowed: usize| {
            let mut passed = 0;
            (&mut counts).find_map(|(index, &count)| {
                passed += count;
                (passed > allowed).then_some((index as i64 + LEAST_EXPONENT, passed - count))
            })
        };
        LEFT_OUT_AT_EACH_END.iter().map_while(move |&allowed| {
            let (low, below) = edge(&mut self.lows.iter().enumerate(), allowed)?;
            let (high, above) = edge(&mut self.highs.iter().enumerate().rev(), allowed)?;
            (low < high).then(|| Core { outliers: below + above, ..Core::of(Band { low, high }) })
        })
    }

    /// Lists the stretches of exponents, counted from `low`, in which some value has its bits.
    fn stretches(&self, low: i64) -> impl Iterator<Item = Range<usize>> {
        // Stretches that are closer than `LEAST_GAP` cost less as one.
        const LEAST_GAP: usize = 100;
        let ends = self.lows.iter().zip(&self.highs).skip((low - LEAST_EXPONENT) as usize);
        let open = ends.scan(0, |open, (opened, closed)| {
            *open = *open + opened - closed;
            Some(*open)
        });
        let mut used = open.zip(0..).filter(|&(open, _)| open > 0).map(|(_, bit)| bit).peekable();
        std::iter::from_fn(move || {
            let mut stretch = used.next().map(|bit| bit..bit + 1)?;
            while let Some(bit) = used.next_if(|&bit| bit < stretch.end + LEAST_GAP) {
                stretch.end = bit + 1;
            }
            Some(stretch)
        })
    }

    /// Returns a core of the whole band, in runs that are as wide as its widest stretch.
    fn in_runs(&self, band: Band) -> Option<Core> {
        let stretches = || self.stretches(band.low);
        let mut runs = Runs { count: 0, ..Runs::one(stretches().map(|bits| bits.len()).max()?) };
        let mut covered = 0;
        for Range { start, .. } in stretches() {
            *runs.starts.get_mut(runs.count)? = start.max(covered) as u16;
            covered = start.max(covered) + runs.bits;
            runs.count += 1;
        }
        (runs.count > 1).then_some(Core { runs, ..Core::of(band) })
    }
}

fn direct_cost(problem: &Problem) -> f64 {
    let [a, b] = problem.lens();
    cost::EXACT_TERM * (problem.terms() * problem.window().len() as f64).min(a as f64 * b as f64)
}

/// The cost of the product with no look at the exponents inside the bands. It is 0 if a method is forced.
pub fn plain_cost(problem: &Problem, whole: [Band; 2]) -> f64 {
    let direct = if problem.method.is_some() { 0.0 } else { direct_cost(problem) };
    let split = || DigitSplit::new(problem, whole.map(|band| Runs::one(band.bits())));
    if direct <= cost::CRT_SETUP {
        direct
    } else {
        direct.min(split().cost(problem) + cost::CRT_SETUP)
    }
}

/// Chooses the cheapest cores, and returns them with their cost, which is 0 if a method is forced.
pub fn choose<F: Real>(
    problem: &Problem,
    operands: [&[F]; 2],
    whole: [Band; 2],
) -> (f64, [Core; 2]) {
    // Values of at most `PLAIN_RESIDUES` residues leave too little to gain for a count of their
    // exponents to pay.
    const PLAIN_RESIDUES: usize = 5;
    let [a, b] = problem.lens();
    let all = whole.map(Core::of);
    let none = if a <= b { [Band::EMPTY, whole[1]] } else { [whole[0], Band::EMPTY] }.map(Core::of);
    match problem.method {
        Some(Method::Direct) => return (0.0, none),
        Some(_) => return (0.0, all),
        None => {}
    }
    let direct = (direct_cost(problem), none);
    let split = |cores: [Core; 2]| DigitSplit::new(problem, cores.map(|core| core.runs));
    let priced = |cores: [Core; 2]| {
        let share = cores[0].outliers as f64 / a as f64 + cores[1].outliers as f64 / b as f64;
        (split(cores).cost(problem) + cost::CRT_SETUP + direct.0 * share, cores)
    };
    let cheaper = |x: (f64, [Core; 2]), y: (f64, [Core; 2])| if y.0 < x.0 { y } else { x };
    let plain = cheaper(direct, priced(all));
    if split(all).residues() <= PLAIN_RESIDUES || direct.0 <= 50.0 * cost::CRT_SETUP {
        return plain;
    }
    let [first, second] = [0, 1].map(|operand| {
        let histogram = Histogram::of(operands[operand]);
        let mut cores = histogram.narrowed().chain(histogram.in_runs(whole[operand])).fuse();
        [(); LEFT_OUT_AT_EACH_END.len() + 1].map(|()| cores.next()).into_iter().flatten()
    });
    first
        .flat_map(|core| second.clone().map(move |other| [core, other]))
        .map(priced)
        .fold(plain, cheaper)
}
