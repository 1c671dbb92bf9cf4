//! From the caller's arrays to the library's operands, with no copy of large ones.

use faltung::request::{Operand, PerAxis, Slice, Type, Values};
use faltung::{Complex, Error, MAX_LEN};
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::{
    PyTypeInfo, intern,
    prelude::*,
    types::{PyComplex, PyFloat, PyInt, PyList, PyTuple},
};

use crate::arrays::{Array, Held, Object, dtype, type_of};
use crate::types::{is_native, value_type};
use crate::{exception, integers};

/// To copy up to so many values costs less than to find out whether they may stay where they are.
pub const CHEAP_COPY: usize = 1 << 14;

/// An operand, and what keeps its values alive.
pub struct Input<'py> {
    held: Held<'py>,
    /// The type that counts for that of the result. Objects may be held as words.
    pub value_type: Type,
    pub shape: PerAxis<usize>,
    /// The offset and the strides, unless the values are in row-major order.
    layout: Option<Box<(usize, PerAxis<isize>)>>,
}

impl<'py> Input<'py> {
    /// An operand that the package has converted, or else one that needs no help from it: a short
    /// list of floats or of integers, or a plain array of machine numbers that is contiguous or short.
    #[inline(always)]
    pub fn of(given: &Object<'py>, is_converted: bool) -> PyResult<Option<Self>> {
        if is_converted {
            return Self::converted(given).map(Some);
        } else if let Ok(list) = given.cast_exact::<PyList>() {
            let values = listed::<PyFloat, f64>(list).map(Values::F64);
            return Ok(values
                .or_else(|| listed::<PyInt, i64>(list).map(Values::I64))
                .map(Self::of_list));
        }
        // A subclass may mean more than its values, as a masked array does.
        let Ok(array) = given.cast_exact::<PyUntypedArray>() else { return Ok(None) };
        let dtype = array.dtype();
        let is_easy = array.len() <= CHEAP_COPY || (array.is_contiguous() && dtype.kind() != b'b');
        match value_type(&dtype) {
            Some(own) if own != Type::Limbs && is_easy => Self::of_array(array, own).map(Some),
            _ => Ok(None),
        }
    }

    /// An operand as the package has converted it. That is an array, whose objects are Python's
    /// integers, or the flat memory of a view with the view's offset, shape and strides.
    pub fn converted(given: &Object<'py>) -> PyResult<Self> {
        if let Ok(view) = given.cast::<PyTuple>() {
            let (memory, offset, shape, strides): (Array<'py>, usize, Vec<usize>, Vec<isize>) =
                view.extract()?;
            let value_type = type_of(&memory)?;
            let layout = Some(Box::new((offset, strides.into())));
            return Ok(Self {
                held: Held::of(&memory, value_type)?,
                value_type,
                shape: shape.into(),
                layout,
            });
        }
        let array = given.cast::<PyUntypedArray>()?;
        Self::of_array(array, type_of(array)?)
    }

    fn of_list(values: Values) -> Self {
        let shape = PerAxis::from_elem(values.slice().len(), 1);
        Self {
            value_type: values.slice().value_type(),
            held: Held::Copied(values),
            shape,
            layout: None,
        }
    }

    #[inline(always)]
    fn of_array(array: &Array<'py>, value_type: Type) -> PyResult<Self> {
        let py = array.py();
        check_length(array.len())?;
        let mut layout = None;
        let held = if value_type == Type::Limbs {
            match integers::read_words(array)? {
                Some(words) => Held::Copied(Values::I64(words)),
                None => Held::of(array, value_type)?,
            }
        } else if array.is_contiguous() && array.is_aligned() && is_native(&array.dtype()) {
            if !array.is_c_contiguous() {
                let size = value_type.size() as isize;
                layout = Some(Box::new((
                    0,
                    array.strides().iter().map(|stride| stride / size).collect(),
                )));
            }
            Held::of(array, value_type)?
        } else {
            let copy = array
                .call_method1(intern!(py, "astype"), (dtype(py, value_type), intern!(py, "C")))?;
            Held::of(copy.cast()?, value_type)?
        };
        Ok(Self { held, value_type, shape: PerAxis::from_slice(array.shape()), layout })
    }

    /// How many values the operand has.
    pub fn len(&self) -> usize {
        self.shape.iter().copied().fold(1, usize::saturating_mul)
    }

    /// The values, if they lie in row-major order.
    #[inline(always)]
    pub fn flat(&self) -> PyResult<Option<Slice<'_>>> {
        self.layout.is_none().then(|| self.held.slice()).transpose()
    }

    /// Gives the operand `rank` axes, of which its own are those in `own`. The others have length 1.
    pub fn spread(&mut self, own: &[usize], rank: usize) {
        for axis in (0..rank).filter(|axis| !own.contains(axis)) {
            self.shape.insert(axis, 1);
            self.layout.iter_mut().for_each(|layout| layout.1.insert(axis, 0));
        }
    }

    #[inline(always)]
    pub fn operand(&self) -> PyResult<Operand<'_>> {
        let values = self.held.slice()?;
        match self.layout.as_deref() {
            Some((offset, strides)) => Operand::new(values, *offset, &self.shape, strides),
            None => Operand::row_major(values, &self.shape),
        }
        .map_err(exception)
    }
}

/// Refuses an operand of too many values, before any is copied.
#[pyfunction]
pub fn check_length(len: usize) -> PyResult<()> {
    if len > MAX_LEN { Err(exception(Error::TooLong { len, limit: MAX_LEN })) } else { Ok(()) }
}

/// The items of a short list, if they are all of the type `P` and `T` holds them.
fn listed<'py, P: PyTypeInfo, T: FromPyObjectOwned<'py>>(
    list: &Bound<'py, PyList>,
) -> Option<Vec<T>> {
    (1..=CHEAP_COPY).contains(&list.len()).then_some(())?;
    let mut values = Vec::with_capacity(list.len());
    for item in list {
        values.push(item.is_exact_instance_of::<P>().then(|| item.extract().ok())??);
    }
    Some(values)
}

/// The value of a constant that is one of Python's own numbers.
pub fn plain_constant(given: &Object<'_>) -> PyResult<Option<Values>> {
    Ok(if let Ok(real) = given.cast_exact::<PyFloat>() {
        Some(Values::F64(vec![real.value()]))
    } else if let Ok(complex) = given.cast_exact::<PyComplex>() {
        Some(Values::C64(vec![Complex::new(complex.real(), complex.imag())]))
    } else {
        given.is_exact_instance_of::<PyInt>().then(|| integers::single(given)).transpose()?
    })
}

/// The value of a constant that the package has converted to an array.
pub fn converted_constant(array: &Object<'_>) -> PyResult<Values> {
    Values::copy_of(Input::converted(array)?.held.slice()?).map_err(exception)
}
