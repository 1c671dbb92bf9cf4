//! Sequences whose type is known only at run time.

pub mod decimal;
mod number;

use std::ops::Range;

use anyhow::{Result, anyhow, ensure};
use faltung::request::{self, Slice};
use faltung::{Complex, Element};

use crate::memory::{check_memory, collect, push, reserve, try_collect};
pub use number::{Kind, Limbs, Number};

pub const ROUNDED_INTEGER: &str = "an integer would be rounded to go with floats";

/// A sequence, stored in the narrowest type that holds all of it.
#[derive(Debug)]
pub enum Values {
    Int(Vec<i64>),
    Wide(Vec<i128>),
    Big(Vec<Limbs>),
    Real(Vec<f64>),
    Complex(Vec<Complex<f64>>),
}

/// Evaluates `$body` on the vector inside, whatever its type.
macro_rules! with_vector {
    ($values:expr, $vector:ident => $body:expr) => {
        match $values {
            Values::Int($vector) => $body,
            Values::Wide($vector) => $body,
            Values::Big($vector) => $body,
            Values::Real($vector) => $body,
            Values::Complex($vector) => $body,
        }
    };
}

impl Default for Values {
    fn default() -> Self {
        Self::Int(Vec::new())
    }
}

impl Values {
    /// The outputs of the library, in the narrowest of these types that holds theirs.
    pub fn of(outputs: request::Values) -> Result<Self> {
        Ok(match outputs {
            request::Values::I64(vector) => Self::Int(vector),
            request::Values::I128(vector) => Self::Wide(vector),
            request::Values::U64(vector) => {
                Self::Wide(collect(vector.into_iter().map(i128::from))?)
            }
            request::Values::Limbs(vector) => Self::Big(vector),
            request::Values::F64(vector) => Self::Real(vector),
            request::Values::F32(vector) => Self::Real(collect(vector.into_iter().map(f64::from))?),
            request::Values::C64(vector) => Self::Complex(vector),
            request::Values::C32(vector) => Self::Complex(collect(
                vector.into_iter().map(|x| Complex::new(x.re.into(), x.im.into())),
            )?),
            _ => unreachable!("the command asks for no other type"),
        })
    }

    pub fn from_vec<T: Element>(vector: Vec<T>) -> Result<Self> {
        Self::of(T::erase_vec(vector))
    }

    /// The values as the library reads them.
    pub fn as_slice(&self) -> Slice<'_> {
        with_vector!(self, vector => Slice::of(vector))
    }

    pub fn len(&self) -> usize {
        with_vector!(self, vector => vector.len())
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Int(_) | Self::Wide(_) | Self::Big(_) => Kind::Integer,
            Self::Real(_) => Kind::Real,
            Self::Complex(_) => Kind::Complex,
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Number {
        with_vector!(self, vector => vector[index].number())
    }

    /// A big integer is copied as it is read, and again as it is printed.
    pub fn check_memory_to_read(&self) -> Result<()> {
        const BYTES_A_LIMB: usize = 128;
        let limbs =
            if let Self::Big(vector) = self { vector.iter().map(Vec::len).max() } else { None };
        check_memory(limbs.unwrap_or(0) * BYTES_A_LIMB)
    }

    /// The real part of a value, as a float.
    #[inline(always)]
    pub fn real(&self, index: usize) -> f64 {
        match self {
            Self::Real(vector) => vector[index],
            _ => self.get(index).complex().re,
        }
    }

    /// The same as a 32-bit float, rounded once.
    #[inline(always)]
    pub fn single(&self, index: usize) -> f32 {
        match self {
            Self::Real(vector) => vector[index] as f32,
            _ => self.get(index).single(),
        }
    }

    /// Whether floats of 32 bits, or else of 64, hold every value as it is.
    pub fn fit_floats(&self, single: bool) -> bool {
        !single && self.kind() > Kind::Integer || self.iter().all(|x| x.fits_float(single))
    }

    pub fn iter(&self) -> impl Iterator<Item = Number> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn slice(&self, range: Range<usize>) -> Result<Self> {
        match self {
            Self::Big(vector) => copies(&vector[range]).map(Self::Big),
            _ => {
                with_vector!(self, vector => Self::from_vec(collect(vector[range].iter().cloned())?))
            }
        }
    }

    pub fn reserve(&mut self, additional: usize) -> Result<()> {
        with_vector!(self, vector => reserve(vector, additional))
    }

    /// Appends a number, and moves to a wider type if it needs one.
    #[inline(always)]
    pub fn push(&mut self, number: Number) -> Result<()> {
        match (&mut *self, &number) {
            (Self::Int(vector), &Number::Int(x)) if x as i64 as i128 == x => push(vector, x as i64),
            (Self::Wide(vector), &Number::Int(x)) => push(vector, x),
            (Self::Real(vector), &Number::Real(x)) => push(vector, x),
            (Self::Complex(vector), &Number::Complex(x)) => push(vector, x),
            _ => self.push_other_type(number),
        }
    }

    /// Like [`push`](Self::push), but refuses to round an integer so that it can go with floats.
    pub fn push_unrounded(&mut self, number: Number) -> Result<()> {
        let is_unchanged = match (self.kind(), number.kind()) {
            (Kind::Integer, Kind::Real | Kind::Complex) => self.fit_floats(false),
            (Kind::Real | Kind::Complex, _) => number.fits_float(false),
            _ => true,
        };
        ensure!(is_unchanged, "{ROUNDED_INTEGER}: to accept that, write it with a decimal point");
        self.push(number)
    }

    fn push_other_type(&mut self, number: Number) -> Result<()> {
        let float = || number.to_float().ok_or_else(past_float_range);
        match (&mut *self, &number) {
            (Self::Complex(vector), _) => return push(vector, float()?),
            (_, Number::Complex(_)) => *self = Self::Complex(self.floats(|x| x)?),
            (Self::Real(vector), _) => return push(vector, float()?.re),
            (_, Number::Real(_)) => *self = Self::Real(self.floats(|x| x.re)?),
            (Self::Big(vector), _) => return push(vector, number.limbs()?),
            (_, Number::Big(_)) => *self = Self::Big(self.limbs()?),
            (_, Number::Int(_)) => *self = Self::Wide(self.integers(|x| x.to_int())?),
        }
        self.push(number)
    }

    pub fn floats<T>(&self, narrow: impl Fn(Complex<f64>) -> T) -> Result<Vec<T>> {
        match self {
            Self::Real(vector) => collect(vector.iter().map(|x| narrow(x.into()))),
            _ => self.convert(|x| x.to_float().map(&narrow), past_float_range),
        }
    }

    pub fn integers<T>(&self, convert: impl Fn(Number) -> Option<T>) -> Result<Vec<T>> {
        self.convert(convert, || anyhow!("the values must be integers"))
    }

    pub fn limbs(&self) -> Result<Vec<Limbs>> {
        match self {
            Self::Big(vector) => copies(vector),
            _ => try_collect((0..self.len()).map(|index| self.get(index).limbs())),
        }
    }

    pub fn residues(&self, modulus: u128) -> Result<Vec<u64>> {
        self.integers(|x| x.to_residue(modulus))
    }

    fn convert<T>(
        &self,
        convert: impl Fn(Number) -> Option<T>,
        failure: fn() -> anyhow::Error,
    ) -> Result<Vec<T>> {
        let mut converted = Vec::new();
        reserve(&mut converted, self.len())?;
        with_vector!(self, vector => converted.extend(vector.iter().map_while(|x| convert(x.number()))));
        if converted.len() == self.len() { Ok(converted) } else { Err(failure()) }
    }
}

/// A type that `Values` holds.
trait AsNumber {
    fn number(&self) -> Number;
}

macro_rules! as_number {
    ($($type:ty => $variant:ident),*) => {$(
        impl AsNumber for $type {
            #[inline(always)]
            fn number(&self) -> Number {
                Number::$variant((*self).into())
            }
        }
    )*};
}

as_number!(i64 => Int, i128 => Int, f64 => Real, Complex<f64> => Complex);

impl AsNumber for Limbs {
    fn number(&self) -> Number {
        Number::from_limbs(self)
    }
}

pub fn to_single(x: Complex<f64>) -> Complex<f32> {
    Complex::new(x.re as f32, x.im as f32)
}

fn copies(integers: &[Limbs]) -> Result<Vec<Limbs>> {
    try_collect(integers.iter().map(|limbs| collect(limbs.iter().copied())))
}

fn past_float_range() -> anyhow::Error {
    anyhow!("an integer is too large to be used among floats")
}
