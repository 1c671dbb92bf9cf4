//! The arithmetic of terms and windows, as plain data.

use std::marker::PhantomData;

use crate::Backend;
use crate::arith::combination::{FixedSum, FloatMean, FloatSum, Weight, WrappingSum};
use crate::kernels::terms::Sums;
use crate::simd::{Simd, Vector16, WithSimd, WithVector16};
use crate::support::Type;

/// A weight in fixed point is a multiple of the inverse of this, and less than 1.
pub const FIXED_ONE: f64 = (1 << 16) as f64;

/// `arith::combination` describes each of these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Summing {
    /// Sums of floats of this type.
    Floats(Type),
    /// Means of floats of this type.
    Means(Type),
    Wrapping,
    Fixed,
}

/// What is known of the values that a pass reads or writes, in the units of the lanes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// No true value has a larger magnitude.
    pub peak: f64,
    /// No computed value is further from the true one.
    pub error: f64,
    /// The computed values are multiples of 2 to this power, if they are known to be integers.
    pub grain: Option<u32>,
}

impl Bounds {
    /// These stand in where the error of a sum is of no interest.
    pub const UNKNOWN: Self = Self { peak: 0.0, error: 0.0, grain: None };
}

impl WithSimd for Summing {
    type Output = Box<dyn Sums>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        match self {
            Self::Floats(Type::F32) => Box::new(FloatSum::<S::F32>(simd)),
            // Only a filter has means.
            Self::Means(Type::F32) if cfg!(feature = "request") => {
                Box::new(FloatMean::<S::F32>(simd))
            }
            Self::Means(_) if cfg!(feature = "request") => Box::new(FloatMean::<S::F64>(simd)),
            _ => Box::new(FloatSum::<S::F64>(simd)),
        }
    }
}

/// The kernels in lanes of 16 bits, for values of those or for bytes.
struct InHalves {
    is_fixed: bool,
    reads_bytes: bool,
}

impl WithVector16 for InHalves {
    type Output = Box<dyn Sums>;

    fn run<V: Vector16>(self, simd: V::Simd) -> Self::Output {
        match (self.is_fixed, self.reads_bytes) {
            (true, false) => Box::new(FixedSum::<V, u16>(simd, PhantomData)),
            (true, true) => Box::new(FixedSum::<V, u8>(simd, PhantomData)),
            (false, false) => Box::new(WrappingSum::<V, u16>(simd, PhantomData)),
            (false, true) => Box::new(WrappingSum::<V, u8>(simd, PhantomData)),
        }
    }
}

impl Summing {
    /// The kernels for values in scratch, and for the caller's. Under lanes of 16 bits those are unsigned bytes.
    pub fn kernels(self, backend: Backend) -> [Box<dyn Sums>; 2] {
        [false, true].map(|reads_bytes| match self {
            Self::Wrapping | Self::Fixed if cfg!(feature = "integers") => {
                backend.dispatch_16(InHalves { is_fixed: self == Self::Fixed, reads_bytes })
            }
            _ => backend.dispatch(self),
        })
    }

    /// Whether each partial sum of a window is divided by its number of values.
    pub fn normalises(self) -> bool {
        matches!(self, Self::Means(_) | Self::Fixed)
    }

    /// A number in the lanes. In fixed point it is below 1, and for wrapping sums it is an integer.
    pub fn weight(self, value: f64) -> Weight {
        match self {
            Self::Floats(Type::F32) | Self::Means(Type::F32) => Weight::of(value as f32),
            Self::Floats(_) | Self::Means(_) => Weight::of(value),
            Self::Wrapping => Weight::of(value as i64 as u16),
            Self::Fixed => Weight::of((value * FIXED_ONE + 0.5) as u16),
        }
    }

    /// The most by which one operation moves its result, relatively. A little is added to cover the
    /// products of errors.
    pub fn roundoff(self) -> f64 {
        match self {
            Self::Floats(Type::F32) | Self::Means(Type::F32) => 0.505 * f64::from(f32::EPSILON),
            Self::Floats(_) | Self::Means(_) => 0.505 * f64::EPSILON,
            Self::Wrapping | Self::Fixed => 0.0,
        }
    }
}
