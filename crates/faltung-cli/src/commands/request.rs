//! Runs the library's request on one pair of sequences or arrays.

use anyhow::{Result, bail, ensure};
use faltung::Boundary;
use faltung::request::{self, Counted, Job, Operand, Refusal, Request, ResultSpec, Type};

use super::choices::{constant, refused};
use super::ties::{self, Scaled};
use crate::message::note;
use crate::values::Values;

/// How each block and channel of a product is computed.
#[derive(Clone, Copy)]
pub struct Computation {
    pub spec: ResultSpec,
    /// Whether a convolution is the weighted mean, and a correlation Pearson's coefficient.
    pub is_moving: bool,
    /// The values that count towards Pearson's coefficient. The least overlap is that of the whole
    /// operands, since a block may have only a short part of A.
    pub counted: Counted<'static>,
    /// Whether the outputs end up as 32-bit floats, whatever the arithmetic.
    pub is_narrowed: bool,
    pub explains: bool,
}

impl Computation {
    pub fn run(self, job: &Job, operands: [&Values; 2], shapes: [&[usize]; 2]) -> Result<Values> {
        let a = &Operand::row_major(operands[0].as_slice(), shapes[0])?;
        let b = &Operand::row_major(operands[1].as_slice(), shapes[1])?;
        if self.is_moving {
            return self.moving(job, [a, b]);
        }
        let rounds_twice = self.spec.exact && self.is_narrowed && self.spec.result == Type::F64;
        if rounds_twice {
            // Where 32-bit floats hold the operands, the sums can be rounded straight to those.
            match self.product(job, ResultSpec { result: Type::F32, ..self.spec }, [a, b]) {
                Err(Refusal::WouldRound { .. } | Refusal::OutOfRange { .. }) => {}
                outputs => return Values::of(outputs.map_err(refused)?),
            }
        }
        let mut outputs = Values::of(self.product(job, self.spec, [a, b]).map_err(refused)?)?;
        if rounds_twice {
            ties::settle(&mut outputs, || unrounded(job, operands, shapes))?;
        }
        Ok(outputs)
    }

    fn product(
        self,
        job: &Job,
        spec: ResultSpec,
        [a, b]: [&Operand<'_>; 2],
    ) -> request::Result<request::Values> {
        let mut request = Request::new(job.clone(), spec);
        let outputs = request.run(a, b)?;
        if let Some(plan) = request.last_plan().filter(|_| self.explains) {
            note(plan);
        }
        Ok(outputs)
    }

    fn moving(self, job: &Job, [a, b]: [&Operand<'_>; 2]) -> Result<Values> {
        ensure!(!self.spec.result.is_complex(), "the values must be real, not complex");
        let spec = ResultSpec { exact: job.correlates, ..self.spec };
        match Request::new(job.clone(), spec).moving(a, b, self.counted) {
            Err(Refusal::WouldRound { .. }) => bail!(
                "an integer would be rounded to a float, which changes Pearson's coefficient: \
                 subtract an offset"
            ),
            result => Values::of(result.map_err(refused)?.0),
        }
    }
}

/// The product of real operands, with nothing rounded.
fn unrounded(job: &Job, operands: [&Values; 2], shapes: [&[usize]; 2]) -> Result<Scaled> {
    let real = |constant: &request::Values| Values::of(constant.clone()).map(|one| one.real(0));
    let outside = job.boundary.given().iter().filter_map(Boundary::constant).map(real);
    let a = Scaled::of(operands[0], &outside.collect::<Result<Vec<_>>>()?)?;
    let b = Scaled::of(operands[1], &[])?;
    let mut job = ties::integer_job(job);
    job.boundary = job.boundary.try_map(|boundary| match boundary.constant() {
        Some(given) => constant(&a.integer(real(given)?)).map(Boundary::Constant),
        None => Ok(boundary.clone()),
    })?;
    let first = Operand::row_major(a.integers.as_slice(), shapes[0])?;
    let second = Operand::row_major(b.integers.as_slice(), shapes[1])?;
    let integers = Request::new(job, ties::INTEGERS).run(&first, &second).map_err(refused)?;
    Ok(Scaled { integers: Values::of(integers)?, exponent: a.exponent + b.exponent })
}
