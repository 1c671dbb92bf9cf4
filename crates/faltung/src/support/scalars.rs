//! The values of a slice of any type, as numbers. None of this work is worth vectors of its own.

use num_complex::Complex;
use num_traits::{FromPrimitive, ToPrimitive};

use super::element::{Values, assign};
use super::slices::{Slice, SliceMut};
use super::types::{Type, with_float};
use crate::Result;

/// Like `with_type`, for every integer of a fixed size that a caller can hold.
macro_rules! with_any_integer {
    ($type:expr, $T:ident => $body:expr) => {
        $crate::support::with_type!(
            $type,
            [
                I8: i8, I16: i16, I32: i32, I64: i64, I128: i128,
                U8: u8, U16: u16, U32: u32, U64: u64, U128: u128
            ],
            $T => $body
        )
    };
}

pub(crate) use with_any_integer;

impl Slice<'_> {
    /// The value at `index`, if it is an integer that fits `i128`.
    pub fn integer(self, index: usize) -> Option<i128> {
        match self {
            Self::Plain(own_type, _) if own_type.is_float() => None,
            Self::Plain(own_type, _) => {
                with_any_integer!(own_type, T => self.cast::<T>()[index].to_i128())
            }
            Self::Limbs(values) => {
                let (&top, lower) = values[index].split_last().unwrap_or((&0, &[]));
                let append =
                    |high: i128, &limb: &u64| Some(high.checked_mul(1 << 64)? | i128::from(limb));
                lower.iter().rev().try_fold((top as i64).into(), append)
            }
            #[cfg(feature = "num-bigint")]
            Self::BigInts(values) => values[index].to_i128(),
        }
    }

    /// The value at `index` of a slice of floats.
    pub(crate) fn complex(self, index: usize) -> Complex<f64> {
        let widened = |value: Complex<f32>| Complex::new(value.re.into(), value.im.into());
        match self.value_type() {
            Type::F32 => f64::from(self.cast::<f32>()[index]).into(),
            Type::F64 => self.cast::<f64>()[index].into(),
            Type::C32 => widened(self.cast()[index]),
            _ => self.cast()[index],
        }
    }

    /// The double nearest to the real part of the value at `index`. An integer that does not fit
    /// `i128` gives the infinity of its sign.
    #[inline]
    pub(crate) fn real(self, index: usize) -> f64 {
        if self.value_type().is_float() {
            return self.complex(index).re;
        }
        let is_negative = match self {
            Self::Plain(..) => false,
            Self::Limbs(values) => values[index].last().is_some_and(|&top| (top as i64) < 0),
            #[cfg(feature = "num-bigint")]
            Self::BigInts(values) => values[index].sign() == num_bigint::Sign::Minus,
        };
        let beyond = if is_negative { f64::NEG_INFINITY } else { f64::INFINITY };
        self.integer(index).map_or(beyond, |integer| integer as f64)
    }

    /// A low estimate of `log₂|x|` for the integer at `index`. That of 0 is −∞.
    pub(crate) fn log2(self, index: usize) -> f64 {
        match (self.integer(index), self) {
            (Some(value), _) => (value as f64).abs().log2(),
            (None, Self::Limbs(values)) => {
                let limbs = &values[index];
                let sign = limbs.last().map_or(0, |&top| (top as i64 >> 63) as u64);
                64.0 * limbs.iter().rposition(|&limb| limb != sign).unwrap_or(0) as f64
            }
            #[cfg(feature = "num-bigint")]
            (None, Self::BigInts(values)) => values[index].bits() as f64 - 1.0,
            (None, Self::Plain(..)) => 0.0,
        }
    }

    /// Whether no value has a part that is infinite or NaN.
    pub(crate) fn is_finite(self) -> bool {
        !self.value_type().is_float()
            || with_float!(self.value_type(), T => self.cast::<T>().iter().fold(true, |all, value| all & value.is_finite()))
    }
}

impl Values {
    /// The one value of a constant, in the type `to`. Real floats take the `real` of any value, and
    /// integers are widened. No other change of type is asked for.
    pub(crate) fn converted(&self, to: Type) -> Result<Self> {
        let constant = self.slice();
        Ok(match to {
            _ if to == constant.value_type() => Self::copy_of(constant)?,
            Type::F32 => Self::F32(vec![constant.real(0) as f32]),
            Type::F64 => Self::F64(vec![constant.real(0)]),
            _ => {
                let mut widened = Self::zeros(to, 1)?;
                widened.slice_mut().set_integer(0, constant.integer(0).unwrap_or_default())?;
                widened
            }
        })
    }
}

impl SliceMut<'_> {
    /// Adds floats of the same type, as far as both slices go.
    pub(crate) fn add(self, terms: Slice<'_>) {
        fn add_parts<F: Copy + std::ops::AddAssign>(sums: &mut [F], terms: &[F]) {
            sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
        }
        if terms.value_type().is_single() {
            add_parts::<f32>(self.cast(), terms.cast());
        } else {
            add_parts::<f64>(self.cast(), terms.cast());
        }
    }

    /// Conjugates complex values, and leaves others as they are.
    pub(crate) fn conjugate(self) {
        match self.value_type() {
            Type::C32 => {
                self.cast::<Complex<f32>>().iter_mut().for_each(|value| value.im = -value.im)
            }
            Type::C64 => {
                self.cast::<Complex<f64>>().iter_mut().for_each(|value| value.im = -value.im)
            }
            _ => {}
        }
    }

    /// Sets the value at `index`, for floats to the nearest. Returns false if it does not fit.
    pub(crate) fn set_integer(&mut self, index: usize, value: i128) -> Result<bool> {
        fn store<T: FromPrimitive>(slot: &mut T, value: i128) -> bool {
            T::from_i128(value).map(|value| *slot = value).is_some()
        }
        Ok(match self.reborrow() {
            SliceMut::Limbs(values) => {
                assign(&mut values[index], &[value as u64, (value >> 64) as u64])?;
                true
            }
            #[cfg(feature = "num-bigint")]
            SliceMut::BigInts(values) => store(&mut values[index], value),
            plain if plain.value_type().is_float() => {
                with_float!(plain.value_type(), T => store(&mut plain.cast::<T>()[index], value))
            }
            plain => {
                with_any_integer!(plain.value_type(), T => store(&mut plain.cast::<T>()[index], value))
            }
        })
    }
}
