//! The real filters of `faltung.ndimage`.

use faltung::Boundary;
use faltung::request::{self, Part, Purpose, Type, Weights};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::{exceptions::PyValueError, prelude::*, types::PyString};

use crate::arrays::{Array, Object, empty, write};
use crate::cores::asked_threads;
use crate::errors::reserved;
use crate::operands::Input;
use crate::options::{named, named_boundary};
use crate::{exception, released};

const PURPOSES: [(&str, Purpose); 4] = [
    ("sum", Purpose::Sum),
    ("sum without zeros", Purpose::SumOfOthersThanZero),
    ("mean", Purpose::Mean),
    ("norm", Purpose::Norm),
];
/// Up to so many terms, a filter is so quick that it keeps the interpreter's lock.
const TINY_TERMS: usize = 1 << 18;
/// Up to so many terms, it is too quick to be shared among threads.
const FEW_TERMS: usize = 1 << 20;

/// An array of weights, and its centre on each axis.
type GivenPart<'py> = (PyReadonlyArrayDyn<'py, f64>, Vec<usize>);
/// The parts whose outer product a kernel is, and for each axis the name of a boundary or a constant.
type GivenKernel<'py> = (Vec<GivenPart<'py>>, Vec<Object<'py>>);

#[pyclass(frozen)]
pub struct Filter {
    filter: request::Filter,
    rank: usize,
    /// The number of taps in all the parts of all the kernels.
    taps: usize,
}

fn part((weights, centres): &GivenPart<'_>, rank: usize) -> PyResult<Part> {
    let shape = weights.shape();
    let is_inside = centres.iter().zip(shape).all(|(centre, len)| centre < len);
    if shape.len() != rank || centres.len() != rank || !is_inside {
        return Err(PyValueError::new_err("weights must have the axes of the input, and a centre"));
    }
    let mut taps = reserved(weights.len())?;
    let given = weights.as_slice().ok().filter(|_| weights.is_c_contiguous());
    taps.extend(given.ok_or_else(|| PyValueError::new_err("weights must be contiguous"))?);
    Ok(Part { shape: shape.into(), centres: centres[..].into(), taps })
}

#[pymethods]
impl Filter {
    #[new]
    fn new(
        kernels: Vec<GivenKernel<'_>>,
        purpose: &Object<'_>,
        is_rounded: bool,
    ) -> PyResult<Self> {
        let rank = kernels.first().map_or(0, |(_, outside)| outside.len());
        if rank == 0
            || kernels.iter().any(|(parts, outside)| parts.is_empty() || outside.len() != rank)
        {
            return Err(PyValueError::new_err("a filter needs an axis and weights"));
        }
        let boundary = |given: &Object<'_>| match given.is_instance_of::<PyString>() {
            true => Ok(named_boundary(given)?.map(|()| 0.0)),
            false => given.extract().map(Boundary::Constant),
        };
        let weights = |(parts, outside): &GivenKernel<'_>| {
            let parts = parts.iter().map(|given| part(given, rank)).collect::<PyResult<_>>()?;
            Ok(Weights::new(parts, outside.iter().map(boundary).collect::<PyResult<_>>()?))
        };
        let taps = kernels.iter().flat_map(|(parts, _)| parts).map(|part| part.0.len()).sum();
        let kernels = kernels.iter().map(weights).collect::<PyResult<_>>()?;
        let purpose = named(purpose, "the purpose", &PURPOSES)?;
        Ok(Self { filter: request::Filter::new(kernels, purpose, is_rounded), rank, taps })
    }

    /// Filters the values into `out`, which is contiguous, or else into a new array of their type. Returns
    /// `None` if doubles cannot be trusted with the sums. Unless the values have been converted, it also
    /// returns `None` for those that need the package's help.
    #[pyo3(signature = (values, out=None, is_converted=false, /))]
    fn run<'py>(
        &self,
        values: &Object<'py>,
        out: Option<Array<'py>>,
        is_converted: bool,
    ) -> PyResult<Option<Array<'py>>> {
        let py = values.py();
        let Some(input) = Input::of(values, is_converted)? else { return Ok(None) };
        let own = input.value_type;
        let is_real = own.is_machine_integer() || matches!(own, Type::F32 | Type::F64);
        let has_shape = out.as_ref().is_none_or(|out| out.shape() == &input.shape[..]);
        if !is_real || !has_shape || input.shape.len() != self.rank || input.len() == 0 {
            return Ok(None);
        }
        let out = out.map_or_else(|| empty(py, &input.shape, own), Ok)?;
        let signal = input.operand()?;
        let terms = input.len().saturating_mul(self.taps);
        let threads = if terms <= FEW_TERMS { 1 } else { asked_threads(py, None)? };
        let mut is_done = false;
        write(&out, &mut |out| {
            let work = || self.filter.run(&signal, threads, out);
            is_done =
                if terms <= TINY_TERMS { work().map_err(exception)? } else { released(py, work)? };
            Ok(())
        })?;
        Ok(is_done.then_some(out))
    }
}
