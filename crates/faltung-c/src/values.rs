//! The types of values, as C names them.

use faltung::request::{self, Job, ResultSpec};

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

/// What a code of a type stands for.
#[derive(Clone, Copy)]
pub(crate) struct Values {
    pub value_type: request::Type,
    /// The suffix of the type's functions.
    pub name: &'static str,
}

impl Values {
    pub fn of(code: Type) -> Result<Self> {
        let (value_type, name) = match code {
            FALTUNG_F32 => (request::Type::F32, "f32"),
            FALTUNG_F64 => (request::Type::F64, "f64"),
            FALTUNG_CF32 => (request::Type::C32, "cf32"),
            FALTUNG_CF64 => (request::Type::C64, "cf64"),
            FALTUNG_U32 => (request::Type::U32, "u32"),
            FALTUNG_U64 => (request::Type::U64, "u64"),
            FALTUNG_I64 => (request::Type::I64, "i64"),
            unknown => refuse!("unknown type {unknown}"),
        };
        Ok(Self { value_type, name })
    }

    /// The alignment of a value, which for a complex one is that of its parts.
    pub fn alignment(self) -> usize {
        let parts = if self.value_type.is_complex() { 2 } else { 1 };
        (self.value_type.size() / parts).min(align_of::<u64>())
    }

    /// The numbers of this type. Unsigned values are residues, and a modulus of 0 wraps them.
    pub fn spec(self, modulus: u64) -> Result<ResultSpec> {
        let modulus = match (self.value_type.is_unsigned(), modulus) {
            (true, 0) => Some(1 << (8 * self.value_type.size())),
            (true, modulus) => Some(modulus.into()),
            (false, 0) => None,
            (false, _) => refuse!("only the types u32 and u64 take a modulus"),
        };
        Ok(ResultSpec::new(&Job::default(), &[], Some(self.value_type), modulus, false)?)
    }
}
