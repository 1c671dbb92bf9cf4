//! The functions of power series, in units of our own product modulo the same prime.

use std::hint::black_box;

use anyhow::{Result, bail};
use contender::Entry;
use faltung::poly;
use fastrand::Rng;

use crate::check::{Ring, samples};
use crate::kind::Kind;
use crate::measure::{Case, Measurement};
use crate::race::Runner;

/// The ratio of the geometric series whose results have a closed form. No cost depends on values.
const RATIO: u64 = 123_456_789;

#[derive(Clone, Copy)]
struct Series {
    terms: usize,
    prime: u64,
}

impl Series {
    fn of(case: Case) -> Result<Self> {
        let Kind::Modular(prime) = case.kind else { bail!("series need a prime") };
        Ok(Self { terms: case.size.a, prime })
    }

    fn random(self, constant: u32) -> Vec<u32> {
        let mut rng = Rng::with_seed(3);
        let rest = (1..self.terms).map(|_| rng.u32(..self.prime as u32));
        [constant].into_iter().chain(rest).collect()
    }

    fn geometric(self, ratio: u64) -> Vec<u32> {
        (0..self.terms as u64).map(|k| Ring(self.prime).power(ratio, k) as u32).collect()
    }

    /// `x·f′·factor`
    fn slope(self, f: &[u32], factor: u64) -> Vec<u32> {
        let term = |(k, &term): (u64, &u32)| k * u64::from(term) % self.prime * factor % self.prime;
        (0..).zip(f).map(|pair| term(pair) as u32).collect()
    }

    /// Whether `a·b = c·d` at sampled terms, of which the last involves every coefficient.
    fn agree(self, [a, b]: [&[u32]; 2], [c, d]: [&[u32]; 2]) -> bool {
        let term = |a: &[u32], b: &[u32], k: usize| {
            let products = a.iter().zip(b[..=k].iter().rev());
            products.map(|(&x, &y)| u128::from(x) * u128::from(y)).sum::<u128>()
                % u128::from(self.prime)
        };
        samples(self.terms).all(|k| term(a, b, k) == term(c, d, k))
    }
}

fn in_products<R: 'static>(
    case: Case,
    function: impl Fn(usize, u128) -> faltung::Result<R> + 'static,
    is_right: impl FnOnce(R) -> bool,
) -> Result<Measurement> {
    let Series { terms, prime } = Series::of(case)?;
    let correct = is_right(function(terms, prime.into())?);
    let entry = Entry::new(move |times, _| {
        (0..times).for_each(|_| drop(black_box(function(terms, prime.into()))));
    });
    let mut runner = Runner::unchecked("series", entry);
    runner.timing.correct = correct;
    Ok(case.duel([runner, case.ours("product")?]))
}

pub fn inverse(case: Case) -> Result<Measurement> {
    let series = Series::of(case)?;
    let (f, one) = (series.random(5), series.geometric(0));
    let run = move |terms, prime| poly::inverse(&f, terms, prime);
    in_products(case, run, |g| series.agree([&series.random(5), &g], [&one, &one]))
}

pub fn log(case: Case) -> Result<Measurement> {
    let series = Series::of(case)?;
    let (f, operand) = (series.random(1), series.random(1));
    let run = move |terms, prime| poly::log(&operand, terms, prime);
    in_products(case, run, |g| {
        g[0] == 0 && series.agree([&f, &series.slope(&g, 1)], [&[1], &series.slope(&f, 1)])
    })
}

pub fn exp(case: Case) -> Result<Measurement> {
    let series = Series::of(case)?;
    let (f, operand) = (series.random(0), series.random(0));
    let run = move |terms, prime| poly::exp(&operand, terms, prime);
    in_products(case, run, |g| {
        g[0] == 1 && series.agree([&g, &series.slope(&f, 1)], [&[1], &series.slope(&g, 1)])
    })
}

pub fn sqrt(case: Case) -> Result<Measurement> {
    let series = Series::of(case)?;
    let f = series.random(4);
    let run = move |terms, prime| poly::sqrt(&f, terms, prime);
    in_products(case, run, |g| g[0] == 2 && series.agree([&g, &g], [&[1], &series.random(4)]))
}

pub fn power(case: Case) -> Result<Measurement> {
    const EXPONENT: u64 = 987_654_321;
    let series = Series::of(case)?;
    let (f, operand) = (series.random(5), series.random(5));
    let run = move |terms, prime| poly::power(&operand, EXPONENT, terms, prime);
    in_products(case, run, |g| {
        u64::from(g[0]) == Ring(series.prime).power(5, EXPONENT)
            && series.agree([&f, &series.slope(&g, 1)], [&g, &series.slope(&f, EXPONENT)])
    })
}

pub fn shift(case: Case) -> Result<Measurement> {
    const OFFSET: u32 = 31_415_926;
    let series = Series::of(case)?;
    let f = series.random(5);
    let value = |f: &[u32], point| Ring(series.prime).evaluate(point, f, u32::into);
    let expected = value(&f, RATIO + u64::from(OFFSET));
    let run = move |_, prime| poly::shift(&f, OFFSET, prime);
    in_products(case, run, |g| value(&g, RATIO) == expected)
}

/// The last coefficient makes the powers of `RATIO` a solution.
pub fn recurrence(case: Case) -> Result<Measurement> {
    const INDEX: u64 = 987_654_321_987_654_321;
    let series = Series { terms: case.size.a - 1, ..Series::of(case)? };
    let (ring, initial, mut lowest_first) =
        (Ring(series.prime), series.geometric(RATIO), series.random(0));
    let rest = ring.evaluate(RATIO, &lowest_first, u32::into);
    let next = ring.power(RATIO, series.terms as u64);
    lowest_first[0] = ((next + series.prime - rest) % series.prime) as u32;
    let coefficients = Vec::from_iter(lowest_first.into_iter().rev());
    let run = move |_, prime| poly::recurrence(&initial, &coefficients, INDEX, prime);
    in_products(case, run, |term| u64::from(term) == ring.power(RATIO, INDEX))
}

/// `1/(1 − r·x)` of g is `1/(1 − r·g)`.
pub fn compose(case: Case) -> Result<Measurement> {
    let series = Series::of(case)?;
    let (f, g, one) = (series.geometric(RATIO), series.random(0), series.geometric(0));
    let scaled = |&term: &u32| (u64::from(term) * (series.prime - RATIO) % series.prime) as u32;
    let mut denominator = Vec::from_iter(g.iter().map(scaled));
    denominator[0] = 1;
    let run = move |terms, prime| poly::compose(&f, &g, terms, prime);
    in_products(case, run, |h| series.agree([&denominator, &h], [&one, &one]))
}

/// `x/(1 − r·x)` and `x/(1 + r·x)` undo each other.
pub fn revert(case: Case) -> Result<Measurement> {
    let series = Series::of(case)?;
    let [f, expected] = [RATIO, series.prime - RATIO]
        .map(|ratio| [&[0], &series.geometric(ratio)[..series.terms - 1]].concat());
    in_products(case, move |terms, prime| poly::revert(&f, terms, prime), |g| g == expected)
}
