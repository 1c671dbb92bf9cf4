//! The types of values, as data. Everything above the kernels goes by these, so it is compiled once.

use std::fmt;

/// The type of some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the machine's numbers have their names in Rust")]
pub enum Type {
    I8,
    I16,
    I32,
    I64,
    I128,
    U8,
    U16,
    U32,
    U64,
    U128,
    F32,
    F64,
    /// Complex numbers with parts of `f32`.
    C32,
    /// Complex numbers with parts of `f64`.
    C64,
    /// Integers of three limbs, which hold the terms of a fold of machine integers.
    I192,
    /// Integers of any size, each a `Vec<u64>` in two's complement.
    Limbs,
    #[cfg(feature = "num-bigint")]
    BigInt,
}

impl Type {
    /// The bytes that one value takes in a slice.
    #[inline]
    pub const fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 | Self::C32 => 8,
            Self::I128 | Self::U128 | Self::C64 => 16,
            Self::I192 => 24,
            Self::Limbs => size_of::<Vec<u64>>(),
            #[cfg(feature = "num-bigint")]
            Self::BigInt => size_of::<num_bigint::BigInt>(),
        }
    }

    /// Whether the values are real or complex floats.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64 | Self::C32 | Self::C64)
    }

    /// Whether the values are complex floats.
    pub const fn is_complex(self) -> bool {
        matches!(self, Self::C32 | Self::C64)
    }

    /// Whether the values are real or complex floats of single precision.
    pub const fn is_single(self) -> bool {
        matches!(self, Self::F32 | Self::C32)
    }

    /// Whether the values are integers of 8 to 64 bits.
    pub const fn is_machine_integer(self) -> bool {
        !self.is_float() && self.size() <= size_of::<u64>()
    }

    /// Whether floats of single precision hold every value, or both parts of it.
    pub const fn fits_single(self) -> bool {
        self.is_single() || self.size() <= size_of::<u16>()
    }

    /// Whether `I64` holds every value.
    pub const fn fits_word(self) -> bool {
        self.is_machine_integer() && !matches!(self, Self::U64)
    }

    /// Whether the values are integers that cannot be negative.
    pub const fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64 | Self::U128)
    }

    /// The unsigned type that has the size of these machine integers.
    pub(crate) const fn unsigned(self) -> Self {
        match self.size() {
            1 => Self::U8,
            2 => Self::U16,
            4 => Self::U32,
            _ => Self::U64,
        }
    }

    /// The largest value of a type of machine integers.
    pub(crate) const fn largest(self) -> u64 {
        u64::MAX >> (64 - 8 * self.size() + !self.is_unsigned() as usize)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, formatter)
    }
}

/// Evaluates `$body` with `$T` as the Rust type that `$type` stands for, which is among those listed.
macro_rules! with_type {
    ($type:expr, [$($variant:ident: $rust:ty),*], $T:ident => $body:expr) => {
        match $type {
            $($crate::support::Type::$variant => {
                type $T = $rust;
                $body
            })*
            other => unreachable!("values of the type {other} do not come here"),
        }
    };
}

/// Like `with_type`, for integers of 8 to 64 bits.
macro_rules! with_integer {
    ($type:expr, $T:ident => $body:expr) => {
        $crate::support::with_type!(
            $type,
            [I8: i8, I16: i16, I32: i32, I64: i64, U8: u8, U16: u16, U32: u32, U64: u64],
            $T => $body
        )
    };
}

/// Like `with_type`, for real and complex floats.
macro_rules! with_float {
    ($type:expr, $T:ident => $body:expr) => {
        $crate::support::with_type!(
            $type,
            [F32: f32, F64: f64, C32: $crate::Complex<f32>, C64: $crate::Complex<f64>],
            $T => $body
        )
    };
}

pub(crate) use {with_float, with_integer, with_type};
