//! `faltung evaluate` and `faltung interpolate`.

use std::path::Path;

use anyhow::Result;

use crate::args::Field;
use crate::input;
use crate::output::{Delivery, Progress};
use crate::signal::{Held, Layout, Operand};
use crate::values::{Kind, Stored};

type Function = fn(&[u64], &[u64], u128) -> faltung::Result<Vec<u64>>;

pub fn run(function: Function, name: &str, paths: [&Path; 2], field: &Field) -> Result<()> {
    field.files.writing.format()?;
    let operands = input::open_sequences(paths, &field.files.reading, true)?;
    // A value for each point, or a coefficient for each value.
    let layout = Layout::mono(Kind::Residue, operands[1].layout().frames);
    let delivery = Delivery::open(&layout, &field.files.writing, false)?;
    // Only sound has more than one channel, and it holds no integers.
    let residues = |operand: &Operand| operand.read_all()?[0].residues(field.prime);
    let (a, b) = (residues(&operands[0])?, residues(&operands[1])?);
    let values = Progress::during(|| function(&a, &b, field.prime))?;
    let channels = vec![Stored::store(values)?];
    delivery.complete(&Held { name: name.into(), layout, channels }, &operands)
}
