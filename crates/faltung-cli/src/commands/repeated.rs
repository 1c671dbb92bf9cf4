//! `convolve-power` and `convolve-many`. Their operands and their result are held whole.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use faltung::request::{self, Job, Request, ResultSpec};
use faltung::{Error, MAX_LEN};

use super::arrays;
use super::choices::{self, refused};
use super::operands::joint_layout;
use super::ties::{self, Scaled};
use crate::args::{Mode, Repeated};
use crate::input;
use crate::message::usage;
use crate::output::{Delivery, Format, Normalized, Progress};
use crate::signal::{Held, Layout, Operand};
use crate::values::Values;

/// The exponent of several operands is 1.
pub fn run(paths: &[PathBuf], exponent: u64, args: &Repeated) -> Result<()> {
    let Repeated { choices, convolving, files } = args;
    ensure!(
        matches!(choices.mode, Mode::Full),
        usage("the modes same and valid need two operands: give --range I..J")
    );
    let mut job = choices::convolution(choices, convolving)?;
    let is_narrowed = files.writing.format()? == Format::Wav && !choices.normalize;
    let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
    let demand = input::Demand::of(choices.modulus.is_some(), choices.exact);
    let operands = input::open_all(&paths, &files.reading, demand, &choices.axes)?;
    let array_shapes = arrays::shapes(&operands, &choices.axes)?;
    let is_array = array_shapes.is_some();
    let shapes = array_shapes.unwrap_or_else(|| arrays::lengths(&operands));
    choices::fit(&mut job, choices, &shapes, is_array)?;
    let joint = joint_layout(&operands, 1, files.reading.ignore_speakers)?;
    let spec = choices::spec(&mut job, choices, &joint, choices.normalize)?;
    let power = Power { job, spec, shapes, exponent, is_narrowed };
    let layout = power.layout(joint, is_array)?;
    let delivery = Delivery::open(&layout, &files.writing, false)?;
    let channels = Progress::during(|| power.channels(&operands, layout.channels))?;
    let result = Held { name: "convolution".into(), layout, channels };
    match choices.normalize {
        true => delivery.complete(&Normalized::new(&result)?, &operands),
        false => delivery.complete(&result, &operands),
    }
}

/// The product of factors with these shapes, to a power.
struct Power {
    job: Job,
    spec: ResultSpec,
    shapes: Vec<Vec<usize>>,
    exponent: u64,
    /// Whether the outputs end up as 32-bit floats, whatever the arithmetic.
    is_narrowed: bool,
}

impl Power {
    fn layout(&self, joint: Layout, is_array: bool) -> Result<Layout> {
        let shapes: Vec<_> = self.shapes.iter().map(Vec::as_slice).collect();
        let ranges = match self.job.repeated_ranges(&shapes, self.exponent) {
            Err(Error::TooLong { .. }) if self.job.twist.is_none() => {
                bail!(
                    "the result's length is past the limit of {MAX_LEN}: give --range I..J, or a wrap"
                )
            }
            ranges => ranges?.into_iter().map(|range| range.start as i64..range.end as i64),
        };
        let joint = Layout { kind: choices::output_kind(self.spec), ..joint };
        arrays::result_layout(joint, &self.job, ranges.collect(), is_array)
    }

    fn channels(&self, operands: &[Operand], count: usize) -> Result<Vec<Values>> {
        let inputs: Vec<_> = operands.iter().map(|x| x.read_all()).collect::<Result<_>>()?;
        let channel = |index: usize| {
            let factors: Vec<&Values> = inputs.iter().map(|x| &x[index % x.len()]).collect();
            let mut values = self.product(Request::new(self.job.clone(), self.spec), &factors)?;
            if self.spec.exact && self.is_narrowed {
                ties::settle(&mut values, || self.unrounded(&factors))?;
            }
            values.check_memory_to_read().map(|()| values)
        };
        (0..count).map(channel).collect()
    }

    fn product(&self, request: Request, factors: &[&Values]) -> Result<Values> {
        let factors = factors
            .iter()
            .zip(&self.shapes)
            .map(|(x, shape)| request::Operand::row_major(x.as_slice(), shape));
        let factors: Vec<_> = factors.collect::<Result<_, _>>()?;
        Values::of(request.repeated(&factors, self.exponent).map_err(refused)?.0)
    }

    /// The product of real factors, with nothing rounded.
    fn unrounded(&self, factors: &[&Values]) -> Result<Scaled> {
        let scaled = factors.iter().map(|factor| Scaled::of(factor, &[]));
        let scaled: Vec<Scaled> = scaled.collect::<Result<_>>()?;
        let integers: Vec<&Values> = scaled.iter().map(|factor| &factor.integers).collect();
        let exponent: i128 = scaled.iter().map(|factor| factor.exponent).sum();
        Ok(Scaled {
            integers: self
                .product(Request::new(ties::integer_job(&self.job), ties::INTEGERS), &integers)?,
            exponent: exponent * i128::from(self.exponent),
        })
    }
}
