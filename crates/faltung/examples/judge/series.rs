//! Power series.

use faltung::poly;

use crate::{Judge, PRIME, Result};

type Function = fn(&[u64], usize, u128) -> faltung::Result<Vec<u64>>;

pub fn of_one(judge: &mut Judge, function: Function) -> Result {
    let terms = judge.read()?;
    let series = judge.sequence(terms)?;
    judge.print(function(&series, terms, PRIME)?)
}

pub fn power(judge: &mut Judge) -> Result {
    let (terms, exponent) = (judge.read()?, judge.read()?);
    let series = judge.sequence(terms)?;
    judge.print(poly::power(&series, exponent, terms, PRIME)?)
}

pub fn recurrence(judge: &mut Judge) -> Result {
    let (order, index) = (judge.read()?, judge.read()?);
    let (initial, coefficients) = (judge.sequence(order)?, judge.sequence(order)?);
    judge.print([poly::recurrence(&initial, &coefficients, index, PRIME)?])
}

pub fn composition(judge: &mut Judge) -> Result {
    let terms = judge.read()?;
    let (outer, inner) = (judge.sequence(terms)?, judge.sequence(terms)?);
    judge.print(poly::compose(&outer, &inner, terms, PRIME)?)
}
