//! The library's errors and refusals as Python's exceptions.

use faltung::Error;
use faltung::request::{Refusal, Type};
use pyo3::{
    exceptions::{PyMemoryError, PyOverflowError, PyTypeError, PyValueError},
    prelude::*,
};

use crate::types::name;

pub fn exception(refusal: impl Into<Refusal>) -> PyErr {
    match refusal.into() {
        Refusal::Engine(error) => of_engine(error),
        Refusal::ModulusOfFloats(floats) => {
            PyTypeError::new_err(format!("a modulus needs integers, not {}", name(floats)))
        }
        Refusal::ImaginaryIsComplex(asked) => PyTypeError::new_err(format!(
            "the imaginary wrap gives complex outputs, not {}",
            name(asked)
        )),
        Refusal::CannotSaturate(None) => {
            PyValueError::new_err("saturate=True cannot go with a modulus")
        }
        Refusal::CannotSaturate(Some(result)) => PyTypeError::new_err(format!(
            "saturate=True needs a result of machine integers, not {}; pass such a dtype",
            name(result)
        )),
        Refusal::WrongKind { from, to } => {
            let needed = if from.is_complex() { "complex" } else { "float" };
            PyTypeError::new_err(format!(
                "{} values cannot become {}; pass dtype={needed}",
                name(from),
                name(to)
            ))
        }
        Refusal::WouldRound { from, to } => PyValueError::new_err(format!(
            "exact=True, but the {} values would be rounded to {}",
            name(from),
            name(to)
        )),
        Refusal::OutOfRange { size, to } => PyOverflowError::new_err(match to {
            Type::F32 | Type::C32 => format!(
                "a value of size {size:.2e} is outside the range of {}; compute in {}, or scale the values",
                name(to),
                name(if to.is_complex() { Type::C64 } else { Type::F64 })
            ),
            Type::F64 | Type::C64 => "an integer is too large to convert to a float".to_owned(),
            _ => format!("a value does not fit in {}; pass dtype=object", name(to)),
        }),
        Refusal::Overflow { index, result, fitting, is_rounded } => {
            let mut advice = match fitting {
                Some(wider) => format!("\"{}\"", name(wider)),
                None if is_rounded => "float".to_owned(),
                None => "object for Python integers of any size".to_owned(),
            };
            if is_rounded {
                advice.push_str(", or saturate=True to clip");
            }
            PyOverflowError::new_err(format!(
                "output {index} does not fit in {}; pass dtype={advice}",
                name(result)
            ))
        }
    }
}

fn of_engine(error: Error) -> PyErr {
    match error {
        Error::Overflow { .. } => PyOverflowError::new_err(error.to_string()),
        // Where so little cannot be had, neither can the memory for a message.
        Error::OutOfMemory { bytes: ..4096 } => PyMemoryError::new_err(()),
        Error::OutOfMemory { .. } | Error::Threads(_) => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// An empty vector with room for `len` values, or a `MemoryError`.
pub fn reserved<T>(len: usize) -> PyResult<Vec<T>> {
    let mut values = Vec::new();
    let bytes = len.saturating_mul(size_of::<T>());
    values.try_reserve_exact(len).map_err(|_| of_engine(Error::OutOfMemory { bytes }))?;
    Ok(values)
}
