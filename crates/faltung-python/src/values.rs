//! NumPy arrays as slices.

use faltung::{Complex, Element, Error, nd::Strided};
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods, dtype};
use pyo3::{
    exceptions::PyValueError,
    intern,
    prelude::*,
    types::{IntoPyDict, PyBytes, PyInt},
};

use crate::exception;

pub type Object<'py> = Bound<'py, PyAny>;
pub type Array<'py> = Bound<'py, PyUntypedArray>;

/// To copy so many bytes is quicker than to record that they are in use.
pub const CHEAPER_THAN_BORROWING: usize = 8 << 10;

/// An integer of any size, in two's complement.
pub type Limbs = Vec<u64>;

/// Where an array's values lie in a flat one.
#[derive(Clone)]
pub struct Layout {
    pub offset: usize,
    pub strides: Vec<isize>,
}

impl Layout {
    pub fn row_major(shape: &[usize]) -> Self {
        let mut strides = vec![1isize; shape.len()];
        for axis in (1..shape.len()).rev() {
            strides[axis - 1] = strides[axis].saturating_mul(shape[axis] as isize);
        }
        Self { offset: 0, strides }
    }
}

/// The arrays are contiguous, and are read in the order of their memory.
pub trait Value: Element {
    fn read<R>(array: &Object<'_>, work: impl FnOnce(&[Self]) -> PyResult<R>) -> PyResult<R>;
    fn write(array: &Object<'_>, work: impl FnOnce(&mut [Self]) -> PyResult<()>) -> PyResult<()>;

    /// A new array of a few values.
    fn vector<'py>(py: Python<'py>, values: &mut [Self]) -> PyResult<Object<'py>>;

    /// Whether `read_strided` also takes the integers of this kind and size.
    fn widens(_: (u8, usize)) -> bool {
        false
    }

    fn read_strided(
        array: &Object<'_>,
        shape: &[usize],
        layout: &Layout,
        work: &mut dyn FnMut(&Strided<'_, Self>) -> PyResult<()>,
    ) -> PyResult<()> {
        read_own(array, shape, layout, work)
    }
}

fn read_own<T: Value>(
    array: &Object<'_>,
    shape: &[usize],
    Layout { offset, strides }: &Layout,
    work: &mut dyn FnMut(&Strided<'_, T>) -> PyResult<()>,
) -> PyResult<()> {
    T::read(array, |values| {
        work(&Strided::new(values, *offset, shape, strides).map_err(exception)?)
    })
}

fn in_use(_: numpy::BorrowError) -> PyErr {
    PyValueError::new_err("an array is the output of one running call and in use by another")
}

/// Whether the calls that are running let this one read a flat array, or write it. They also hold
/// the gaps between the values of a strided operand.
pub fn is_free(array: &Object<'_>, to_write: bool) -> PyResult<bool> {
    let py = array.py();
    let bytes = array.call_method1(intern!(py, "view"), (dtype::<u8>(py),))?;
    let bytes = bytes.cast::<PyArrayDyn<u8>>()?;
    Ok(if to_write { bytes.try_readwrite().is_ok() } else { bytes.try_readonly().is_ok() })
}

macro_rules! in_place {
    ($($value:ty $(: $($narrow:ty)|+)?),*) => {$(
        impl Value for $value {
            fn read<R>(array: &Object<'_>, work: impl FnOnce(&[Self]) -> PyResult<R>) -> PyResult<R> {
                let array = array.cast::<PyArrayDyn<Self>>()?;
                if array.len() <= CHEAPER_THAN_BORROWING / size_of::<Self>() && array.is_c_contiguous() {
                    return work(&array.to_vec()?);
                }
                work(array.try_readonly().map_err(in_use)?.as_slice()?)
            }

            fn vector<'py>(py: Python<'py>, values: &mut [Self]) -> PyResult<Object<'py>> {
                Ok(PyArray1::from_slice(py, values).into_any())
            }

            fn write(
                array: &Object<'_>,
                work: impl FnOnce(&mut [Self]) -> PyResult<()>,
            ) -> PyResult<()> {
                work(array.cast::<PyArrayDyn<Self>>()?.try_readwrite().map_err(in_use)?.as_slice_mut()?)
            }

            $(
                fn widens((kind, size): (u8, usize)) -> bool {
                    b"biu".contains(&kind) && [$(size_of::<$narrow>()),+].contains(&size)
                }

                fn read_strided(
                    array: &Object<'_>,
                    shape: &[usize],
                    layout: &Layout,
                    work: &mut dyn FnMut(&Strided<'_, Self>) -> PyResult<()>,
                ) -> PyResult<()> {
                    let Layout { offset, strides } = layout;
                    if !array.is_instance_of::<PyArrayDyn<Self>>() {$(
                        if array.is_instance_of::<PyArrayDyn<$narrow>>() {
                            return <$narrow>::read(array, |values| {
                                work(&Strided::widened(values, *offset, shape, strides).map_err(exception)?)
                            });
                        }
                    )+}
                    read_own(array, shape, layout, work)
                }
            )?
        }
    )*};
}

in_place!(i8, i16, i32, u8, u16, u32, u64, Complex<f32>, Complex<f64>);
in_place!(f32: i8 | u8 | i16 | u16);
in_place!(f64: i8 | u8 | i16 | u16 | i32 | u32, i64: i8 | u8 | i16 | u16 | i32 | u32);

pub fn reserved<T>(len: usize) -> PyResult<Vec<T>> {
    let (mut values, bytes) = (Vec::new(), len.saturating_mul(size_of::<T>()));
    values.try_reserve_exact(len).map_err(|_| exception(Error::OutOfMemory { bytes }))?;
    Ok(values)
}

/// The array is flat, and holds Python integers.
impl Value for Limbs {
    fn vector<'py>(py: Python<'py>, values: &mut [Self]) -> PyResult<Object<'py>> {
        let array = python!(py, "numpy", empty(values.len(), "O"));
        Self::write(&array, |slots| {
            slots.swap_with_slice(values);
            Ok(())
        })?;
        Ok(array)
    }

    fn read<R>(array: &Object<'_>, work: impl FnOnce(&[Self]) -> PyResult<R>) -> PyResult<R> {
        let py = array.py();
        let (signed, mut values) = ([("signed", true)].into_py_dict(py)?, reserved(array.len()?)?);
        for integer in array.try_iter()? {
            py.check_signals()?;
            let integer = integer?;
            let len = integer.call_method0(intern!(py, "bit_length"))?.extract::<usize>()? / 64 + 1;
            let layout = (8 * len, intern!(py, "little"));
            let bytes = integer.call_method(intern!(py, "to_bytes"), layout, Some(&signed))?;
            let (words, _) = bytes.cast::<PyBytes>()?.as_bytes().as_chunks();
            let mut limbs = reserved(len)?;
            limbs.extend(words.iter().copied().map(u64::from_le_bytes));
            values.push(limbs);
        }
        work(&values)
    }

    fn write(array: &Object<'_>, work: impl FnOnce(&mut [Self]) -> PyResult<()>) -> PyResult<()> {
        let (py, len) = (array.py(), array.len()?);
        let mut values = reserved(len)?;
        values.resize(len, Self::new());
        work(&mut values)?;
        let signed = [("signed", true)].into_py_dict(py)?;
        let from_bytes = py.get_type::<PyInt>().getattr("from_bytes")?;
        for (index, limbs) in values.into_iter().enumerate() {
            py.check_signals()?;
            let bytes = PyBytes::new_with(py, 8 * limbs.len(), |bytes| {
                let words = bytes.as_chunks_mut().0.iter_mut();
                words.zip(&limbs).for_each(|(word, limb)| *word = limb.to_le_bytes());
                Ok(())
            })?;
            array
                .set_item(index, from_bytes.call((bytes, intern!(py, "little")), Some(&signed))?)?;
        }
        Ok(())
    }
}
