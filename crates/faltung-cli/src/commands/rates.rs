//! The sample rates of operands, and the advice that is given where they differ.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::operands::first_clash;
use crate::message::shell_word;
use crate::signal::Operand;

/// A change of rate by the factor `up / down`.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub up: usize,
    pub down: usize,
}

impl Ratio {
    /// Both terms must be at least 1.
    pub fn in_lowest_terms(up: usize, down: usize) -> Self {
        let mut pair = [up, down];
        while pair[1] != 0 {
            pair = [pair[1], pair[0] % pair[1]];
        }
        Self { up: up / pair[0], down: down / pair[0] }
    }
}

/// The rate that the operands share, if any has one. With an `up` above 1 there are two operands,
/// the second has `up` times the rate of the first, and the result is the rate of the first.
pub fn common(operands: &[Operand], up: usize) -> Result<Option<u32>> {
    if let [a, b] = operands
        && up > 1
    {
        return before_up(a, b, up);
    }
    if let Some([(first, x), (second, y)]) = first_clash(operands, |layout| layout.rate) {
        bail!(
            "the sample rates differ: {first} has {x} Hz and {second} has {y} Hz; give the \
             sound before the response, and convert the first with: {}",
            conversion(first, x, y)
        );
    }
    Ok(operands.iter().find_map(|operand| operand.layout().rate))
}

fn before_up(a: &Operand, b: &Operand, up: usize) -> Result<Option<u32>> {
    let Some(high) = b.layout().rate else { return Ok(a.layout().rate) };
    let low = (high as usize / up) as u32;
    let rule = format!("with --up {up}, B must have {up} times the sample rate of A");
    if let Some(rate) = a.layout().rate {
        ensure!(
            (rate as usize).checked_mul(up) == Some(high as usize),
            "{rule}, but {} has {rate} Hz and {} has {high} Hz",
            a.name(),
            b.name()
        );
    }
    ensure!(
        (high as usize).is_multiple_of(up),
        "{rule}, but the {high} Hz of {} are no multiple of {up}",
        b.name()
    );
    Ok(Some(low))
}

/// The command line that converts a sound, and overwrites no file. `FILE` stands for a pipe, and for
/// a name that cannot be shown.
fn conversion(name: &str, from: u32, to: u32) -> String {
    let Ratio { up, down } = Ratio::in_lowest_terms(to as usize, from as usize);
    let input = shell_word(name).filter(|_| Path::new(name).is_file());
    let input = input.unwrap_or_else(|| "FILE".into());
    let mut output = format!("resampled-{to}.wav");
    let mut number = 1;
    while Path::new(&output).exists() {
        number += 1;
        output = format!("resampled-{to}-{number}.wav");
    }
    format!("faltung resample {input} --up {up} --down {down} -o {output}")
}
