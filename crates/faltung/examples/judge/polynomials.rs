//! Polynomials.

use faltung::poly;

use crate::{Judge, PRIME, Result};

pub fn division(judge: &mut Judge) -> Result {
    let [dividend, divisor] = judge.two_sequences()?;
    let (quotient, remainder) = poly::divide(&dividend, &divisor, PRIME)?;
    judge.print([quotient.len(), remainder.len()])?;
    judge.print(quotient)?;
    judge.print(remainder)
}

pub fn evaluation(judge: &mut Judge) -> Result {
    let [coefficients, points] = judge.two_sequences()?;
    judge.print(poly::evaluate(&coefficients, &points, PRIME)?)
}

pub fn interpolation(judge: &mut Judge) -> Result {
    let count = judge.read()?;
    let (points, values) = (judge.sequence(count)?, judge.sequence(count)?);
    judge.print(poly::interpolate(&points, &values, PRIME)?)
}

pub fn product_of_many(judge: &mut Judge) -> Result {
    let mut factors = Vec::new();
    for _ in 0..judge.read::<usize>()? {
        let degree: usize = judge.read()?;
        factors.push(judge.sequence(degree.saturating_add(1))?);
    }
    judge.print(poly::product(&factors, PRIME)?)
}

pub fn shift(judge: &mut Judge) -> Result {
    let (len, offset) = (judge.read()?, judge.read()?);
    let polynomial = judge.sequence(len)?;
    judge.print(poly::shift(&polynomial, offset, PRIME)?)
}
