//! Numbers whose type is known only at run time.

use std::ops::Range;

use anyhow::{Result, anyhow};
use faltung::Complex;
use num_bigint::BigInt;
use num_traits::{Euclid, ToPrimitive};

/// Each kind can stand in for those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Residue,
    Integer,
    Real,
    Complex,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Int(i128),
    Big(BigInt),
    Real(f64),
    Complex(Complex<f64>),
}

impl Number {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Int(_) | Self::Big(_) => Kind::Integer,
            Self::Real(_) => Kind::Real,
            Self::Complex(_) => Kind::Complex,
        }
    }

    #[inline(always)]
    pub fn complex(&self) -> Complex<f64> {
        match self {
            // The conversion from 64 bits is one instruction; that from 128 is a call.
            Self::Int(x) => i64::try_from(*x).map_or_else(|_| *x as f64, |x| x as f64).into(),
            Self::Big(x) => x.to_f64().unwrap_or(f64::NAN).into(),
            Self::Real(x) => x.into(),
            Self::Complex(x) => *x,
        }
    }

    /// The nearest float, unless the number is an integer past the largest.
    #[inline(always)]
    pub fn to_float(&self) -> Option<Complex<f64>> {
        Some(self.complex()).filter(|x| !matches!(self, Self::Big(_)) || x.is_finite())
    }

    #[inline(always)]
    pub fn to_int<T: TryFrom<i128>>(&self) -> Option<T> {
        match self {
            Self::Int(x) => T::try_from(*x).ok(),
            Self::Big(x) => T::try_from(x.to_i128()?).ok(),
            _ => None,
        }
    }

    pub fn into_big(self) -> Option<BigInt> {
        match self {
            Self::Int(x) => Some(x.into()),
            Self::Big(x) => Some(x),
            _ => None,
        }
    }

    /// The representative in `0..modulus`, for a modulus in `1..=2^64`.
    #[inline(always)]
    pub fn to_residue(&self, modulus: u128) -> Option<u64> {
        match self {
            Self::Int(x) if (0..modulus as i128).contains(x) => Some(*x as u64),
            Self::Int(x) => Some(i128::rem_euclid(*x, modulus as i128) as u64),
            Self::Big(x) => x.rem_euclid(&modulus.into()).to_u64(),
            _ => None,
        }
    }
}

/// A sequence, stored in the narrowest type that holds all of it.
#[derive(Debug)]
pub enum Values {
    Int(Vec<i64>),
    Wide(Vec<i128>),
    Big(Vec<BigInt>),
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

    /// The real part of a value, as a float.
    #[inline(always)]
    pub fn real(&self, index: usize) -> f64 {
        match self {
            Self::Real(vector) => vector[index],
            _ => self.get(index).complex().re,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Number> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn slice(&self, range: Range<usize>) -> Result<Self> {
        with_vector!(self, vector => Stored::store(collect(vector[range].iter().cloned())?))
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

    fn push_other_type(&mut self, number: Number) -> Result<()> {
        let float = || number.to_float().ok_or_else(past_float_range);
        match (&mut *self, &number) {
            (Self::Complex(vector), _) => return push(vector, float()?),
            (_, Number::Complex(_)) => *self = Self::Complex(self.floats(|x| x)?),
            (Self::Real(vector), _) => return push(vector, float()?.re),
            (_, Number::Real(_)) => *self = Self::Real(self.floats(|x| x.re)?),
            (Self::Big(vector), Number::Int(x)) => return push(vector, BigInt::from(*x)),
            (Self::Big(vector), Number::Big(x)) => return push(vector, x.clone()),
            (_, Number::Big(_)) => *self = Self::Big(self.integers(Number::into_big)?),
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
                Number::$variant(self.to_owned().into())
            }
        }
    )*};
}

as_number!(i64 => Int, i128 => Int, BigInt => Big, f64 => Real, Complex<f64> => Complex);

/// A type that the library returns.
pub trait Stored: Sized {
    fn store(vector: Vec<Self>) -> Result<Values>;
}

macro_rules! stored {
    ($type:ty => $variant:ident $(, $widen:expr)?) => {
        impl Stored for $type {
            fn store(vector: Vec<Self>) -> Result<Values> {
                $(let vector = collect(vector.into_iter().map($widen))?;)?
                Ok(Values::$variant(vector))
            }
        }
    };
}

stored!(i64 => Int);
stored!(u32 => Int, i64::from);
stored!(i128 => Wide);
stored!(u64 => Wide, i128::from);
stored!(BigInt => Big);
stored!(f64 => Real);
stored!(f32 => Real, f64::from);
stored!(Complex<f64> => Complex);
stored!(Complex<f32> => Complex, |x| Complex::new(x.re.into(), x.im.into()));

pub fn to_single(x: Complex<f64>) -> Complex<f32> {
    Complex::new(x.re as f32, x.im as f32)
}

fn past_float_range() -> anyhow::Error {
    anyhow!("an integer is too large to be used among floats")
}

pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) -> Result<()> {
    let count = vector.len().saturating_add(additional);
    let failure = |_| anyhow!("not enough memory for {count} values");
    vector.try_reserve(additional).map_err(failure)
}

#[inline(always)]
pub fn push<T>(vector: &mut Vec<T>, value: T) -> Result<()> {
    if vector.len() == vector.capacity() {
        reserve(vector, 1)?;
    }
    vector.push(value);
    Ok(())
}

pub fn collect<T>(values: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, values.len())?;
    vector.extend(values);
    Ok(vector)
}
