//! Powers, and products of many factors.

use faltung::{Convolution, nd};
use pyo3::prelude::*;

use crate::{
    exception,
    numbers::{Numbers, WithNumbers},
    released,
    request::{Options, Request},
    values::{Object, Value, reserved},
};

/// The factors lie one after another in `values`.
struct Factors<'py> {
    values: Object<'py>,
    shapes: Vec<Vec<usize>>,
    exponent: Option<u64>,
    request: Request,
    twist: Option<Object<'py>>,
}

impl<'py> WithNumbers for Factors<'py> {
    type Output = (Object<'py>, Vec<usize>);

    fn with<T: Value>(
        self,
        numbers: impl nd::Numbers<T, Output = T> + Send,
    ) -> PyResult<Self::Output> {
        let (py, Self { values, shapes, exponent, request, twist }) = (self.values.py(), self);
        if twist.is_some() {
            let job = Convolution::new(numbers).wrap(request.wrap(twist.as_ref())?);
            let job = job.window(request.windows[0].clone()).threads(request.threads);
            let mut product = T::read(&values, |values| {
                let factors = split(values, &shapes)?;
                released(py, || match (&factors[..], exponent) {
                    ([base], Some(exponent)) => job.power(base, exponent),
                    _ => job.many(&factors),
                })
            })?;
            return Ok((T::vector(py, &mut product)?, vec![product.len()]));
        }
        let job = nd::Convolution::new(numbers).wrap(request.array_wrap()?).axes(request.axes);
        let job = job.windows(request.windows).threads(request.threads);
        let product = T::read(&values, |values| {
            let mut factors = reserved(shapes.len())?;
            for (values, shape) in split(values, &shapes)?.into_iter().zip(&shapes) {
                factors.push(nd::View::new(values, shape).map_err(exception)?);
            }
            released(py, move || match (&factors[..], exponent) {
                ([base], Some(exponent)) => job.power(base, exponent),
                _ => job.many(&factors),
            })
        })?;
        let shape = product.shape().to_vec();
        Ok((T::vector(py, &mut product.into_values())?, shape))
    }
}

fn split<'a, T>(mut rest: &'a [T], shapes: &[Vec<usize>]) -> PyResult<Vec<&'a [T]>> {
    let mut factors = reserved(shapes.len())?;
    factors.extend(shapes.iter().map_while(|shape| rest.split_off(..shape.iter().product())));
    Ok(factors)
}

/// The flat values and the shape of the product of all factors, or of a power of the only one.
#[pyfunction]
pub fn repeated<'py>(
    numbers: Numbers,
    options: Options<'py>,
    values: Object<'py>,
    shapes: Vec<Vec<usize>>,
    exponent: Option<u64>,
    twist: Option<Object<'py>>,
) -> PyResult<(Object<'py>, Vec<usize>)> {
    let longest = |axis| shapes.iter().filter_map(|shape| shape.get(axis).copied()).max();
    let longest: Vec<usize> = (0..).map_while(longest).collect();
    let request = options.checked([&longest, &longest], false)?;
    numbers.dispatch(Factors { values, shapes, exponent, request, twist })
}
