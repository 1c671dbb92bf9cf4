//! Puts `smooth` and `correlate --pearson` to the library, for one pair of sequences or arrays.

use anyhow::{Result, ensure};
use faltung::{Float, Precision, nd};

use super::arrays::{Arrays, Job};
use super::choices::{constants, converted_boundary};
use super::request::Request;
use crate::values::{Kind, Stored, Values};

pub fn run(request: &Request, a: &Values, b: &Values) -> Result<Values> {
    ensure!(request.arithmetic.kind < Kind::Complex, "the values must be real, not complex");
    match request.arithmetic.single {
        true => statistic(request, [a, b], |x| x.floats(|x| x.re as f32)),
        false => statistic(request, [a, b], |x| x.floats(|x| x.re)),
    }
}

fn statistic<F: Precision + Stored>(
    request: &Request,
    operands: [&Values; 2],
    convert: fn(&Values) -> Result<Vec<F>>,
) -> Result<Values>
where
    Float: nd::Numbers<F, Output = F>,
{
    let sequences = Arrays::of_sequences(operands.map(Values::len));
    let arrays = request.arrays.as_ref().unwrap_or(&sequences);
    let (a, b) = (convert(operands[0])?, convert(operands[1])?);
    let (a, b) = (nd::View::new(&a, &arrays.shapes[0])?, nd::View::new(&b, &arrays.shapes[1])?);
    let boundary = converted_boundary(&request.boundary, convert)?;
    let job = nd::Convolution::new(Float).boundary(boundary).threads(request.threads);
    let result = match arrays.job(job, &request.outputs) {
        Job::Convolution(job) => job.smooth(&a, &b)?,
        Job::Correlation(job) => {
            ensure!(
                operands.iter().all(|values| values.fit_floats(false))
                    && constants(None, &request.boundary).all(|c| c.fits_float(false)),
                "an integer would be rounded to a float, which changes Pearson's coefficient: \
                 subtract an offset"
            );
            job.pearson(&a, &b)?
        }
    };
    F::store(result.into_values())
}
