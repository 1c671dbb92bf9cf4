//! Contiguous NumPy arrays as the library's slices, and its vectors as new arrays.

use faltung::Complex;
use faltung::request::{Slice, SliceMut, Type, Values};
use numpy::{
    PyArray1, PyArrayDescr, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    intern,
    prelude::*,
    types::PyTuple,
};

use crate::types::{Dtype, value_type};
use crate::{exception, integers};

pub type Object<'py> = Bound<'py, PyAny>;
pub type Array<'py> = Bound<'py, PyUntypedArray>;

/// To copy so many bytes is quicker than to record that they are in use.
pub const CHEAPER_THAN_BORROWING: usize = 8 << 10;

type Write<'a> = &'a mut dyn FnMut(SliceMut<'_>) -> PyResult<()>;

macro_rules! machine_numbers {
    ($($variant:ident: $number:ty),*) => {
        /// The values of an array in the order of its memory: borrowed, or else copied.
        pub enum Held<'py> {
            Copied(Values),
            $($variant(PyReadonlyArrayDyn<'py, $number>),)*
        }

        impl<'py> Held<'py> {
            /// The values of a contiguous array that has this type. Objects are Python's integers.
            #[inline(always)]
            pub fn of(array: &Array<'py>, value_type: Type) -> PyResult<Self> {
                let is_small = array.len() * value_type.size() <= CHEAPER_THAN_BORROWING;
                Ok(match value_type {
                    $(Type::$variant => {
                        let array = array.cast::<PyArrayDyn<$number>>()?;
                        if is_small && array.is_c_contiguous() {
                            Self::Copied(Values::$variant(array.to_vec()?))
                        } else {
                            Self::$variant(array.try_readonly().map_err(in_use)?)
                        }
                    })*
                    _ => Self::Copied(Values::Limbs(integers::read_limbs(array)?)),
                })
            }

            #[inline(always)]
            pub fn slice(&self) -> PyResult<Slice<'_>> {
                Ok(match self {
                    Self::Copied(values) => values.slice(),
                    $(Self::$variant(array) => Slice::of(array.as_slice()?),)*
                })
            }
        }

        /// Has `work` write all the values of a contiguous array. An array of objects is flat.
        pub fn write(array: &Array<'_>, work: Write<'_>) -> PyResult<()> {
            match type_of(array)? {
                $(Type::$variant => {
                    let mut values = array.cast::<PyArrayDyn<$number>>()?.try_readwrite().map_err(in_use)?;
                    work(SliceMut::of(values.as_slice_mut()?))
                })*
                _ => {
                    let mut limbs = Values::zeros(Type::Limbs, array.len()).map_err(exception)?;
                    work(limbs.slice_mut())?;
                    integers::write(array, limbs)
                }
            }
        }

        /// NumPy's type for a type of the library.
        pub fn dtype(py: Python<'_>, value_type: Type) -> Dtype<'_> {
            match value_type {
                $(Type::$variant => numpy::dtype::<$number>(py),)*
                _ => PyArrayDescr::object(py),
            }
        }

        /// A new array of one axis.
        fn vector(py: Python<'_>, values: Values) -> PyResult<Object<'_>> {
            let is_small = values.slice().len() * values.slice().value_type().size() <= CHEAPER_THAN_BORROWING;
            Ok(match values {
                $(Values::$variant(values) if is_small => PyArray1::from_slice(py, &values).into_any(),)*
                $(Values::$variant(values) => PyArray1::from_vec(py, values).into_any(),)*
                integers => return integers::objects(py, integers),
            })
        }
    };
}

machine_numbers! {
    I8: i8, I16: i16, I32: i32, I64: i64, U8: u8, U16: u16, U32: u32, U64: u64,
    F32: f32, F64: f64, C32: Complex<f32>, C64: Complex<f64>
}

pub fn type_of(array: &Array<'_>) -> PyResult<Type> {
    let dtype = array.dtype();
    value_type(&dtype).ok_or_else(|| PyTypeError::new_err(format!("expected numbers, not {dtype}")))
}

/// The values of a contiguous array, which the package has given the type that the work needs.
pub fn read<'py>(array: &Array<'py>, expected: Type) -> PyResult<Held<'py>> {
    if type_of(array)? != expected {
        return Err(PyTypeError::new_err(format!("expected {}", crate::types::name(expected))));
    }
    Held::of(array, expected)
}

/// A new array whose values are not yet set.
pub fn empty<'py>(py: Python<'py>, shape: &[usize], value_type: Type) -> PyResult<Array<'py>> {
    Ok(imported!(py, "numpy", empty(PyTuple::new(py, shape)?, dtype(py, value_type)))
        .cast_into()?)
}

/// A new array of these values, which are in row-major order. For the type `Limbs` they may be
/// any integers, and become Python's.
pub fn new_array<'py>(
    py: Python<'py>,
    values: Values,
    shape: &[usize],
    result: Type,
) -> PyResult<Object<'py>> {
    let flat =
        if result == Type::Limbs { integers::objects(py, values)? } else { vector(py, values)? };
    if shape.len() == 1 {
        Ok(flat)
    } else {
        flat.call_method1(intern!(py, "reshape"), (PyTuple::new(py, shape)?,))
    }
}

fn in_use(_: numpy::BorrowError) -> PyErr {
    PyValueError::new_err("an array is the output of one running call and in use by another")
}

/// Whether the calls that are running let this one read a flat array, or write it. They also hold
/// the gaps between the values of a strided operand.
#[pyfunction]
pub fn is_free(array: &Object<'_>, to_write: bool) -> PyResult<bool> {
    let py = array.py();
    let bytes = array.call_method1(intern!(py, "view"), (numpy::dtype::<u8>(py),))?;
    let bytes = bytes.cast::<PyArrayDyn<u8>>()?;
    Ok(if to_write { bytes.try_readwrite().is_ok() } else { bytes.try_readonly().is_ok() })
}
