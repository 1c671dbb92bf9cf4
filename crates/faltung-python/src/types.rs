//! NumPy's types, and those of the library that stand for them.

use faltung::request::Type;
use numpy::{PyArrayDescr, PyArrayDescrMethods};
use pyo3::{exceptions::PyTypeError, prelude::*};

use crate::arrays::Object;

pub type Dtype<'py> = Bound<'py, PyArrayDescr>;

/// The library's type for NumPy's values, in either byte order. Booleans count as bytes, halves as
/// single floats, and objects as integers of any size. Long doubles and others have none.
pub fn value_type(dtype: &Dtype<'_>) -> Option<Type> {
    Some(match (dtype.kind(), dtype.itemsize()) {
        _ if b"gG".contains(&dtype.char()) => return None,
        (b'f', 8) => Type::F64,
        (b'f', _) => Type::F32,
        (b'c', 16) => Type::C64,
        (b'c', _) => Type::C32,
        (b'i', 1) => Type::I8,
        (b'i', 2) => Type::I16,
        (b'i', 4) => Type::I32,
        (b'i', _) => Type::I64,
        (b'u' | b'b', 1) => Type::U8,
        (b'u', 2) => Type::U16,
        (b'u', 4) => Type::U32,
        (b'u', _) => Type::U64,
        (b'O', _) => Type::Limbs,
        _ => return None,
    })
}

/// Whether the bytes of NumPy's values are those of the library's type, as they are.
pub fn is_native(dtype: &Dtype<'_>) -> bool {
    !b"?e".contains(&dtype.char()) && dtype.is_native_byteorder() != Some(false)
}

/// NumPy's name for a type.
pub fn name(value_type: Type) -> &'static str {
    match value_type {
        Type::I8 => "int8",
        Type::I16 => "int16",
        Type::I32 => "int32",
        Type::I64 => "int64",
        Type::U8 => "uint8",
        Type::U16 => "uint16",
        Type::U32 => "uint32",
        Type::U64 => "uint64",
        Type::F32 => "float32",
        Type::F64 => "float64",
        Type::C32 => "complex64",
        Type::C64 => "complex128",
        _ => "object",
    }
}

/// The type of a result that the caller names in any of NumPy's ways.
pub fn asked_type(asked: &Object<'_>) -> PyResult<Type> {
    let dtype = PyArrayDescr::new(asked.py(), asked)?;
    let supported = value_type(&dtype).filter(|_| !b"?e".contains(&dtype.char()));
    supported
        .ok_or_else(|| PyTypeError::new_err(format!("results of type {dtype} are not supported")))
}
