//! From the name of a type to the kind of number.

use faltung::{BigIntegers, Complex, Float, Integers, Modular, Rounded, nd};
use pyo3::{exceptions::PyTypeError, prelude::*};

use crate::{
    exception,
    values::{Limbs, Value},
};

#[derive(FromPyObject)]
pub struct Numbers {
    /// NumPy's name for the type of the values.
    pub name: String,
    pub exact: bool,
    modulus: Option<u128>,
}

/// Work that is generic in the kind of number.
pub trait WithNumbers: Sized {
    type Output;

    fn with<T: Value>(
        self,
        numbers: impl nd::Numbers<T, Output = T> + Send,
    ) -> PyResult<Self::Output>;
}

impl Numbers {
    pub fn dispatch<W: WithNumbers>(&self, work: W) -> PyResult<W::Output> {
        match (self.name.as_str(), self.modulus) {
            ("float32", _) => self.floats::<f32, W>(work),
            ("float64", _) => self.floats::<f64, W>(work),
            ("complex64", _) => self.floats::<Complex<f32>, W>(work),
            ("complex128", _) => self.floats::<Complex<f64>, W>(work),
            ("int64", _) => work.with::<i64>(Integers::new()),
            ("object", _) => work.with::<Limbs>(BigIntegers),
            ("uint64", Some(modulus)) => {
                work.with::<u64>(Modular::new(modulus).map_err(exception)?)
            }
            (name, _) => Err(PyTypeError::new_err(format!("{name} is not supported"))),
        }
    }

    fn floats<T: Value, W: WithNumbers>(&self, work: W) -> PyResult<W::Output>
    where
        Float: nd::Numbers<T, Output = T>,
        Rounded: nd::Numbers<T, Output = T>,
    {
        if self.exact { work.with::<T>(Rounded) } else { work.with::<T>(Float) }
    }
}
