//! Python's integers as limbs in two's complement, and back.

use faltung::request::{Limbs, Type, Values};
use numpy::{PyArray1, PyUntypedArrayMethods};
use pyo3::{
    intern,
    prelude::*,
    types::{IntoPyDict, PyBytes, PyDict, PyInt},
};

use crate::arrays::{Array, Object, empty};
use crate::errors::reserved;

fn signed(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    [(intern!(py, "signed"), true)].into_py_dict(py)
}

fn limbs(integer: &Object<'_>, signed: &Bound<'_, PyDict>) -> PyResult<Limbs> {
    let py = integer.py();
    let len = integer.call_method0(intern!(py, "bit_length"))?.extract::<usize>()? / 64 + 1;
    let layout = (8 * len, intern!(py, "little"));
    let bytes = integer.call_method(intern!(py, "to_bytes"), layout, Some(signed))?;
    let (words, _) = bytes.cast::<PyBytes>()?.as_bytes().as_chunks();
    let mut limbs = reserved(len)?;
    limbs.extend(words.iter().copied().map(u64::from_le_bytes));
    Ok(limbs)
}

/// One integer, as a word if it fits one.
pub fn single(integer: &Object<'_>) -> PyResult<Values> {
    Ok(match integer.extract() {
        Ok(word) => Values::I64(vec![word]),
        Err(_) => Values::Limbs(vec![limbs(integer, &signed(integer.py())?)?]),
    })
}

/// The objects of an array, which are all Python's integers, in row-major order.
pub fn read_limbs(array: &Array<'_>) -> PyResult<Vec<Limbs>> {
    let py = array.py();
    let signed = signed(py)?;
    let mut values = reserved(array.len())?;
    for integer in array.getattr(intern!(py, "flat"))?.try_iter()? {
        py.check_signals()?;
        values.push(limbs(&integer?, &signed)?);
    }
    Ok(values)
}

/// The same objects as words, if they all fit one.
pub fn read_words(array: &Array<'_>) -> PyResult<Option<Vec<i64>>> {
    let mut words = reserved(array.len())?;
    for integer in array.getattr(intern!(array.py(), "flat"))?.try_iter()? {
        let Ok(word) = integer?.extract() else { return Ok(None) };
        words.push(word);
    }
    Ok(Some(words))
}

/// A flat array of Python's integers.
pub fn objects(py: Python<'_>, integers: Values) -> PyResult<Object<'_>> {
    let values = integers.slice();
    let mut words = reserved(values.len())?;
    words.extend((0..values.len()).map_while(|index| i64::try_from(values.integer(index)?).ok()));
    if words.len() == values.len() {
        return PyArray1::from_vec(py, words)
            .call_method1(intern!(py, "astype"), (intern!(py, "O"),));
    }
    drop(words);
    let array = empty(py, &[values.len()], Type::Limbs)?;
    write(&array, integers)?;
    Ok(array.into_any())
}

/// Sets each object of a flat array to one of the integers.
pub fn write(array: &Array<'_>, mut integers: Values) -> PyResult<()> {
    let py = array.py();
    let signed = signed(py)?;
    let from_bytes = py.get_type::<PyInt>().getattr("from_bytes")?;
    for index in 0..integers.slice().len() {
        py.check_signals()?;
        // Each integer's limbs are freed as soon as Python has it.
        let limbs = match &mut integers {
            Values::Limbs(integers) => std::mem::take(&mut integers[index]),
            words => {
                let value = words.slice().integer(index).unwrap_or_default();
                vec![value as u64, (value >> 64) as u64]
            }
        };
        let bytes = PyBytes::new_with(py, 8 * limbs.len(), |bytes| {
            let words = bytes.as_chunks_mut().0.iter_mut();
            words.zip(&limbs).for_each(|(word, limb)| *word = limb.to_le_bytes());
            Ok(())
        })?;
        array.set_item(index, from_bytes.call((bytes, intern!(py, "little")), Some(&signed))?)?;
    }
    Ok(())
}
