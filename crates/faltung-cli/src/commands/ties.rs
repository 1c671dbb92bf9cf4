//! Rounds correctly to the 32 bits of WAV where the operands need 64.
//!
//! Rounding to 64 bits and then to 32 is rounding once, unless the first result lies halfway between
//! two 32-bit floats. Then a product of integers tells on which side the true value lies.

use std::cmp::Ordering;

use anyhow::Result;
use faltung::request::{self, Job, ResultSpec, Type};
use num_bigint::BigInt;
use num_traits::Float;

use crate::values::{Number, Values};

/// The numbers of a product in which nothing is rounded.
pub const INTEGERS: ResultSpec = ResultSpec {
    result: Type::Limbs,
    modulus: None,
    exact: false,
    saturates: false,
    keeps_tails: false,
};

/// The same job for integers. Correct rounding of real values has no twist but 1 and −1.
pub fn integer_job(job: &Job) -> Job {
    let mut job = job.clone();
    if let Some(request::Values::F64(twist)) = &job.twist_constant {
        job.twist_constant = Some(request::Values::I64(vec![twist[0] as i64]));
    }
    job
}

/// Real numbers as integers times `2^exponent`.
pub struct Scaled {
    pub integers: Values,
    pub exponent: i128,
}

impl Scaled {
    /// The values, with an exponent that also makes integers of the constants that go with them. Those
    /// that are not finite become 0, since they reach no output that is finite.
    pub fn of(values: &Values, constants: &[f64]) -> Result<Self> {
        let reals = || (0..values.len()).map(|index| values.real(index));
        let all = reals().chain(constants.iter().copied());
        let exponent = all.filter_map(split).map(|(_, exponent)| exponent).min().unwrap_or(0);
        let mut scaled = Self { integers: Values::default(), exponent };
        for x in reals() {
            scaled.integers.push(scaled.integer(x))?;
        }
        Ok(scaled)
    }

    /// The integer that stands for one of the values or the constants.
    pub fn integer(&self, x: f64) -> Number {
        match split(x).map(|(odd, own)| (odd, own - self.exponent)) {
            Some((odd, shift @ ..64)) => Number::Int(i128::from(odd) << shift),
            Some((odd, shift)) => Number::Big(BigInt::from(odd) << shift),
            None => Number::Int(0),
        }
    }
}

/// An odd integer and an exponent of 2, for a finite number other than 0.
fn split(x: f64) -> Option<(i64, i128)> {
    let (mantissa, exponent, sign) = x.integer_decode();
    let zeros = mantissa.trailing_zeros();
    (x.is_finite() && x != 0.0).then(|| {
        (i64::from(sign) * (mantissa >> zeros) as i64, i128::from(exponent) + i128::from(zeros))
    })
}

/// Moves each output that is such a tie by one step towards its `unrounded` value.
pub fn settle(outputs: &mut Values, unrounded: impl FnOnce() -> Result<Scaled>) -> Result<()> {
    let Values::Real(outputs) = outputs else { return Ok(()) };
    if !outputs.iter().any(|&x| is_tie(x)) {
        return Ok(());
    }
    let Scaled { integers, exponent } = unrounded()?;
    for (index, x) in outputs.iter_mut().enumerate().filter(|(_, x)| is_tie(**x)) {
        let Some((odd, own)) = split(*x) else { continue };
        let Some(exact) = integers.get(index).into_big() else { continue };
        let lowest = own.min(exponent);
        *x = match (exact << (exponent - lowest)).cmp(&(BigInt::from(odd) << (own - lowest))) {
            Ordering::Less => x.next_down(),
            Ordering::Equal => *x,
            Ordering::Greater => x.next_up(),
        };
    }
    Ok(())
}

/// Whether the mirror image of the nearest 32-bit float is one too. No step here rounds.
fn is_tie(x: f64) -> bool {
    let nearest = f64::from(x as f32);
    let mirrored = x + (x - nearest);
    nearest.is_finite() && nearest != x && f64::from(mirrored as f32) == mirrored
}
