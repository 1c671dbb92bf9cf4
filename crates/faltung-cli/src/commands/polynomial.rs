//! `faltung evaluate`, `faltung interpolate` and `faltung series`.

use std::path::Path;

use anyhow::{Context, Result};
use faltung::poly;

use crate::args::{Field, Series, Truncated};
use crate::input;
use crate::output::{Delivery, Progress};
use crate::signal::{Held, Layout};
use crate::values::{Kind, Values};

type Residues = faltung::Result<Vec<u64>>;

pub fn evaluate(paths: [&Path; 2], field: &Field) -> Result<()> {
    run("values", paths, field, None, |[f, points], prime| poly::evaluate(f, points, prime))
}

pub fn interpolate(paths: [&Path; 2], field: &Field) -> Result<()> {
    run("coefficients", paths, field, None, |[xs, ys], prime| poly::interpolate(xs, ys, prime))
}

pub fn series(operation: &Series) -> Result<()> {
    match operation {
        Series::Inverse(series) => truncated("inverse", series, poly::inverse),
        Series::Log(series) => truncated("logarithm", series, poly::log),
        Series::Exp(series) => truncated("exponential", series, poly::exp),
        Series::Sqrt(series) => truncated("square root", series, poly::sqrt),
        Series::Revert(series) => truncated("reversion", series, poly::revert),
        Series::Power { series, exponent } => {
            truncated("power", series, |f, terms, prime| poly::power(f, *exponent, terms, prime))
        }
        Series::Compose { series: Truncated { f, terms, field }, g } => {
            run("composition", [f, g], field, Some(*terms), |[f, g], prime| {
                poly::compose(f, g, *terms, prime)
            })
        }
        Series::Shift { f, c, field } => {
            let offset = c.to_residue(field.prime).context("the shift must be an integer")?;
            run("shift", [f], field, None, |[f], prime| poly::shift(f, offset, prime))
        }
        Series::Recurrence { initial, coefficients, index, field } => {
            run("term", [initial, coefficients], field, Some(1), |[first, weights], prime| {
                Ok(vec![poly::recurrence(first, weights, *index, prime)?])
            })
        }
    }
}

fn truncated(
    name: &str,
    Truncated { f, terms, field }: &Truncated,
    function: impl FnOnce(&[u64], usize, u128) -> Residues,
) -> Result<()> {
    run(name, [f], field, Some(*terms), |[f], prime| function(f, *terms, prime))
}

/// The result has `len` values, or else as many as the last operand.
fn run<const N: usize>(
    name: &str,
    paths: [&Path; N],
    field: &Field,
    len: Option<usize>,
    function: impl FnOnce(&[Vec<u64>; N], u128) -> Residues,
) -> Result<()> {
    field.files.writing.format()?;
    let operands = input::open_sequences(paths, &field.files.reading, input::Demand::Integers)?;
    let layout = Layout::mono(Kind::Residue, len.unwrap_or(operands[N - 1].layout().frames));
    let delivery = Delivery::open(&layout, &field.files.writing, false)?;
    let mut inputs = [const { Vec::new() }; N];
    for (residues, operand) in inputs.iter_mut().zip(&operands) {
        // Only sound has more than one channel, and it holds no integers.
        *residues = operand.read_all()?[0].residues(field.prime)?;
    }
    let channels = vec![Values::from_vec(Progress::during(|| function(&inputs, field.prime))?)?];
    delivery.complete(&Held { name: name.into(), layout, channels }, &operands)
}
