//! The library's choice of numbers, for the objects and functions that the package builds on it.

use faltung::Boundary;
use faltung::request::{AxisChoice, Job, ResultSpec, Twist, Type, Values};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::arrays::{Array, Object, dtype, new_array, type_of};
use crate::exception;
use crate::operands::Input;
use crate::options::checked_modulus;
use crate::types::{Dtype, asked_type};

/// Whether the small outputs of doubles with no negative value are to be right.
#[inline]
pub fn keeps_tails(exact: bool, fast: bool) -> PyResult<bool> {
    if exact && fast {
        return Err(PyValueError::new_err(
            "exact=True and fast=True each choose an accuracy; give only one",
        ));
    }
    Ok(!fast)
}

/// The numbers of a product: the type of its result, and the one that it works in.
#[pyclass(frozen)]
pub struct Numbers {
    result: Type,
    /// Residues are worked on in 64 bits, whatever type they are narrowed to.
    pub spec: ResultSpec,
}

#[pymethods]
impl Numbers {
    /// The numbers for these operands and this constant, of which only the types count.
    #[new]
    #[pyo3(signature = (operands, constant=None, modulus=None, exact=false, dtype=None, is_imaginary=false, fast=false))]
    fn new(
        operands: Vec<Array<'_>>,
        constant: Option<&Array<'_>>,
        modulus: Option<&Object<'_>>,
        exact: bool,
        dtype: Option<&Object<'_>>,
        is_imaginary: bool,
        fast: bool,
    ) -> PyResult<Self> {
        let types = operands.iter().map(type_of).collect::<PyResult<Vec<_>>>()?;
        let mut job = Job { twist: is_imaginary.then_some(Twist::I), ..Job::default() };
        if let Some(constant) = constant {
            let zero = Values::zeros(type_of(constant)?, 1).map_err(exception)?;
            job.boundary = AxisChoice::All(Boundary::Constant(zero));
        }
        let modulus = modulus.map(checked_modulus).transpose()?;
        let asked = dtype.map(asked_type).transpose()?;
        let spec = ResultSpec::new(&job, &types, asked, modulus, exact).map_err(exception)?;
        let spec = ResultSpec { keeps_tails: keeps_tails(exact, fast)?, ..spec };
        let result = spec.result;
        Ok(Self {
            result,
            spec: ResultSpec { result: modulus.map_or(result, |_| Type::U64), ..spec },
        })
    }

    #[getter]
    fn result<'py>(&self, py: Python<'py>) -> Dtype<'py> {
        dtype(py, self.result)
    }

    /// The type of the arrays that a `Prepared` or a `Stream` takes and gives.
    #[getter]
    fn work<'py>(&self, py: Python<'py>) -> Dtype<'py> {
        dtype(py, self.spec.work_type())
    }

    #[getter]
    fn exact(&self) -> bool {
        self.spec.exact
    }

    #[getter]
    fn fast(&self) -> bool {
        !self.spec.keeps_tails
    }

    #[getter]
    fn modulus(&self) -> Option<u128> {
        self.spec.modulus
    }

    /// A flat copy of an operand, in the type of the work. It will meet `other`, if that is known.
    fn converted<'py>(
        &self,
        array: &Object<'py>,
        other: Option<&Object<'py>>,
    ) -> PyResult<Object<'py>> {
        let input = Input::converted(array)?;
        let other = other.map(Input::converted).transpose()?;
        let other = other.as_ref().map(Input::operand).transpose()?;
        let values = self.spec.converted(&input.operand()?, other.as_ref()).map_err(exception)?;
        new_array(array.py(), values, &[input.len()], self.spec.work_type())
    }
}

impl Numbers {
    /// The same numbers, with the outputs in the type of the result.
    pub fn narrowing(&self) -> ResultSpec {
        ResultSpec { result: self.result, ..self.spec }
    }
}
