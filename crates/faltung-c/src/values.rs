//! The types of values, and the kind of number that each stands for.

use faltung::{Complex, Element, Float, Integers, Modular, Numbers};

use crate::status::{Result, refuse};

/// The type of both the inputs and the outputs: one of FALTUNG_F32 to FALTUNG_I64.
pub type Type = u32;

/// Type: float.
pub const FALTUNG_F32: Type = 1;
/// Type: double.
pub const FALTUNG_F64: Type = 2;
/// Type: complex float, the real part first.
pub const FALTUNG_CF32: Type = 3;
/// Type: complex double, the real part first.
pub const FALTUNG_CF64: Type = 4;
/// Type: residues in uint32_t.
pub const FALTUNG_U32: Type = 5;
/// Type: residues in uint64_t.
pub const FALTUNG_U64: Type = 6;
/// Type: exact integers in int64_t.
pub const FALTUNG_I64: Type = 7;

/// Evaluates `$body`, a `Result`, with `$T` as the Rust type that `$code` stands for.
macro_rules! with_type {
    ($code:expr, |$T:ident| $body:expr) => {
        with_type!($code, |$T| $body;
            FALTUNG_F32: f32, FALTUNG_CF32: faltung::Complex<f32>,
            FALTUNG_F64: f64, FALTUNG_CF64: faltung::Complex<f64>,
            FALTUNG_U32: u32, FALTUNG_U64: u64, FALTUNG_I64: i64)
    };
    ($code:expr, |$T:ident| $body:expr; $($known:ident: $value:ty),*) => {
        match $code {
            $($crate::values::$known => {
                type $T = $value;
                $body
            })*
            unknown => $crate::status::refuse!("unknown type {unknown}"),
        }
    };
}
pub(crate) use with_type;

/// A type of which any bits are a value.
pub(crate) trait Value: Element + Copy {
    /// The suffix of its functions.
    const NAME: &str;

    fn numbers(modulus: u64) -> Result<impl Numbers<Self, Output = Self>>;
}

macro_rules! values {
    ($($value:ty, $name:literal, $numbers:expr;)*) => {$(
        impl Value for $value {
            const NAME: &str = $name;

            fn numbers(modulus: u64) -> Result<impl Numbers<Self, Output = Self>> {
                $numbers(modulus)
            }
        }
    )*};
}

values! {
    f32, "f32", plain::<Float>;
    f64, "f64", plain::<Float>;
    Complex<f32>, "cf32", plain::<Float>;
    Complex<f64>, "cf64", plain::<Float>;
    u32, "u32", residues::<32>;
    u64, "u64", residues::<64>;
    i64, "i64", plain::<Integers<i64>>;
}

fn plain<N: Default>(modulus: u64) -> Result<N> {
    if modulus != 0 {
        refuse!("only the types u32 and u64 take a modulus");
    }
    Ok(N::default())
}

fn residues<const BITS: u32>(modulus: u64) -> Result<Modular> {
    Ok(Modular::new(if modulus == 0 { 1 << BITS } else { modulus.into() })?)
}
