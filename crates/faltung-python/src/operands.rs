//! From the caller's arrays to values of the type that the work needs, with no copy of large ones.

use faltung::{Error, MAX_LEN, nd};
use numpy::{
    Element, PyArray1, PyArrayDescrMethods, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::{
    PyTypeInfo, intern,
    prelude::*,
    types::{PyFloat, PyInt, PyList},
};

use crate::{
    exception,
    types::{Dtype, code, is_machine_number, is_swapped},
    values::{Array, Layout, Object, Value, is_free},
};

/// To copy up to so many values costs less than to find out whether they may stay where they are.
pub const CHEAP_COPY: usize = 1 << 14;

/// An array of numbers. If it is one of objects, they are all integers or all fractions.
pub fn as_array<'py>(values: &Object<'py>, exact: bool) -> PyResult<Array<'py>> {
    if let Ok(list) = values.cast_exact::<PyList>()
        && (1..=CHEAP_COPY).contains(&list.len())
        && let Some(array) = listed::<PyFloat, f64>(list).or_else(|| listed::<PyInt, i64>(list))
    {
        return Ok(array);
    }
    // A subclass may mean more than its values, as a masked array does.
    match values.cast_exact::<PyUntypedArray>() {
        Ok(array) if is_machine_number(&array.dtype()) => Ok(array.clone()),
        _ => Ok(python!(values.py(), "faltung._numbers", as_array(values, exact)).cast_into()?),
    }
}

/// The list as an array, if all its items are of the type `P` and `T` holds them.
fn listed<'py, P: PyTypeInfo, T: Element + FromPyObjectOwned<'py>>(
    list: &Bound<'py, PyList>,
) -> Option<Array<'py>> {
    let mut values = Vec::<T>::with_capacity(list.len());
    for item in list {
        values.push(item.is_exact_instance_of::<P>().then(|| item.extract().ok())??);
    }
    Some(PyArray1::from_slice(list.py(), &values).as_untyped().clone())
}

/// What operands are converted to.
pub struct Target<'py> {
    pub dtype: Dtype<'py>,
    /// No value may be rounded.
    pub exact: bool,
    /// Any integer that is congruent will do.
    pub modulus: Option<u128>,
}

#[derive(Clone)]
pub struct Operand<'py> {
    pub values: Object<'py>,
    /// `None` if the values are of the target's type, and in row-major order.
    pub layout: Option<Layout>,
}

impl<'py> Target<'py> {
    pub fn operand<T: Value>(&self, array: &Array<'py>) -> PyResult<Operand<'py>> {
        let (source, len) = (array.dtype(), array.len());
        if len > MAX_LEN {
            return Err(exception(Error::TooLong { len, limit: MAX_LEN }));
        }
        let is_own = source.kind() != b'O' && source.is_equiv_to(&self.dtype);
        if is_own && array.is_c_contiguous() && array.is_aligned() {
            return Ok(Operand { values: array.clone().into_any(), layout: None });
        }
        let is_readable = is_own || T::widens(code(&source)) && !is_swapped(&source);
        // A short sequence is better copied, since its plan is then quicker to make.
        if is_readable
            && (len > CHEAP_COPY || array.ndim() > 1)
            && let Some(operand) = in_place(array)?
        {
            return Ok(operand);
        }
        self.copied(array)
    }

    /// In row-major order, and of the target's type.
    pub fn copied(&self, array: &Array<'py>) -> PyResult<Operand<'py>> {
        let (py, source) = (array.py(), array.dtype());
        let is_own = source.kind() != b'O' && source.is_equiv_to(&self.dtype);
        let needs_no_check = match (code(&source), self.dtype.kind()) {
            ((b'b' | b'i', _) | (b'u', ..8), b'i') | ((b'b' | b'u', _), b'u') => true,
            ((b'b' | b'i' | b'u' | b'f', _), b'f' | b'c') | ((b'c', _), b'c') => !self.exact,
            _ => false,
        };
        let values = if is_own || needs_no_check {
            array.call_method1(intern!(py, "astype"), (&self.dtype, intern!(py, "C")))?
        } else {
            let Self { dtype, exact, modulus } = self;
            python!(py, "faltung._numbers", converted(array, dtype, *exact, *modulus))
        };
        Ok(Operand { values, layout: None })
    }
}

fn in_place<'py>(array: &Array<'py>) -> PyResult<Option<Operand<'py>>> {
    let (kind, size) = code(&array.dtype());
    if array.is_contiguous() && array.is_aligned() && kind != b'b' {
        let strides = array.strides().iter().map(|stride| stride / size as isize).collect();
        let layout = Some(Layout { offset: 0, strides });
        return Ok(Some(Operand { values: array.clone().into_any(), layout }));
    }
    if array.len() <= CHEAP_COPY {
        return Ok(None);
    }
    Ok(match python!(array.py(), "faltung._layout", span(array)).extract()? {
        Some((values, offset, strides)) if is_free(&values, false)? => {
            Some(Operand { values, layout: Some(Layout { offset, strides }) })
        }
        _ => None,
    })
}

impl Operand<'_> {
    pub fn read<T: Value>(
        &self,
        shape: &[usize],
        work: &mut dyn FnMut(&nd::Strided<'_, T>) -> PyResult<()>,
    ) -> PyResult<()> {
        match &self.layout {
            Some(layout) => T::read_strided(&self.values, shape, layout, work),
            None => T::read_strided(&self.values, shape, &Layout::row_major(shape), work),
        }
    }
}
