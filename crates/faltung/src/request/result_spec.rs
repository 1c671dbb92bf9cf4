//! The type of a result, and the kind of number that computes it.

use super::conversion::{Admitted, holds_words, stored};
use super::refusal::{Refusal, Result};
use crate::api::{DynStreamKernel, Job, StreamFormat};
use crate::numbers::{Family, Kind, check_modulus};
use crate::plan::{Operand, Twist};
use crate::support::{Slice, Type, Values};

/// The numbers that a caller asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResultSpec {
    /// The type of the outputs. `Limbs` stands for integers of any size.
    pub result: Type,
    /// With a modulus, the outputs are residues.
    pub modulus: Option<u128>,
    /// Whether each sum of floats is exact before it is rounded, to a float or to an integer.
    pub exact: bool,
    /// Whether an integer output that is out of range is clipped, and no error.
    pub saturates: bool,
    /// Whether doubles that are not `exact` have the bound of [`Relative`](crate::Relative).
    pub keeps_tails: bool,
}

/// The type of floats with this precision, real or complex.
fn float(is_single: bool, is_complex: bool) -> Type {
    match (is_single, is_complex) {
        (true, false) => Type::F32,
        (false, false) => Type::F64,
        (true, true) => Type::C32,
        (false, true) => Type::C64,
    }
}

/// The types of the operands, and those of the job's constants.
fn all_types<'a>(job: &'a Job, operands: &'a [Type]) -> impl Iterator<Item = Type> + 'a {
    operands.iter().copied().chain(job.constants().map(|constant| constant.slice().value_type()))
}

/// The type of a job's result, where none is asked for and there is no modulus.
///
/// Any float makes it one of floats, which are single only if that holds every operand. A constant
/// counts by its kind, but not by its size. Integers give `I64`, unless an operand has any size.
fn promoted(job: &Job, operands: &[Type]) -> Type {
    let any = |is: fn(Type) -> bool| all_types(job, operands).any(is);
    let is_imaginary = job.twist == Some(Twist::I);
    if !is_imaginary && !any(Type::is_float) {
        return if operands.contains(&Type::Limbs) { Type::Limbs } else { Type::I64 };
    }
    let is_single = operands.iter().any(|operand| operand.is_float())
        && operands.iter().all(|operand| operand.fits_single());
    float(is_single, is_imaginary || any(Type::is_complex))
}

impl ResultSpec {
    /// The numbers for a job on operands of these types, with the result's type if that is `asked` for.
    pub fn new(
        job: &Job,
        operands: &[Type],
        asked: Option<Type>,
        modulus: Option<u128>,
        exact: bool,
    ) -> Result<Self> {
        modulus.map(|modulus| check_modulus(modulus, u64::MAX)).transpose()?;
        let result = match (asked, modulus) {
            (Some(asked), Some(_)) if asked.is_float() => {
                return Err(Refusal::ModulusOfFloats(asked));
            }
            (Some(asked), None) if job.twist == Some(Twist::I) && !asked.is_complex() => {
                return Err(Refusal::ImaginaryIsComplex(asked));
            }
            (Some(asked), _) => asked,
            (None, Some(_)) => Type::U64,
            (None, None) => promoted(job, operands),
        };
        let exact = exact && (result.is_float() || all_types(job, operands).any(Type::is_float));
        Ok(Self { result, modulus, exact, saturates: false, keeps_tails: false })
    }

    /// The same numbers, with each output clipped to the range of the result. Powers and streams
    /// do not take them.
    pub fn saturating(self) -> Result<Self> {
        if self.has_range() {
            Ok(Self { saturates: true, ..self })
        } else {
            Err(Refusal::CannotSaturate(self.modulus.is_none().then_some(self.result)))
        }
    }

    /// Whether the outputs are machine integers, and no residues.
    fn has_range(self) -> bool {
        self.modulus.is_none() && self.result.is_machine_integer()
    }

    /// Whether the product of operands of these types rounds sums of floats to integers.
    pub fn rounds(self, job: &Job, operands: &[Type]) -> bool {
        self.has_range() && all_types(job, operands).any(Type::is_float)
    }

    /// The type that plans and streams read, whose operands are not known when they are made. They
    /// write it too, but for the complex outputs of real values in the imaginary wrap.
    pub fn work_type(self) -> Type {
        match self.result {
            Type::U32 if self.modulus.is_some() => Type::U32,
            _ if self.modulus.is_some() => Type::U64,
            Type::I8 | Type::I16 | Type::I32 | Type::I64 | Type::U8 | Type::U16 | Type::U32 => {
                Type::I64
            }
            floats if floats.is_float() => floats,
            _ => Type::Limbs,
        }
    }

    /// The values of an operand in the `work_type`, in row-major order. It will meet `other`, if
    /// that is known.
    pub fn converted(self, operand: &Operand<'_>, other: Option<&Operand<'_>>) -> Result<Values> {
        let kind = self.fixed_kind(None);
        Admitted::new(self, kind, operand, other)?.into_values(kind)
    }

    /// A kernel for streams. It has the `work_type`, and the shape (outputs, inputs, taps). Unless that
    /// `is_shared`, there is one for each group of channels.
    pub fn stream_kernel(
        self,
        format: StreamFormat,
        kernel: Slice<'_>,
        is_shared: bool,
    ) -> Result<Box<DynStreamKernel>> {
        Ok(DynStreamKernel::new(
            self.fixed_kind(None),
            format,
            kernel,
            is_shared,
            crate::backend()?,
        )?)
    }

    /// The kind that takes any values of the `work_type`.
    pub(super) fn fixed_kind(self, twist: Option<Twist>) -> Kind {
        let values = self.work_type();
        let family = match (self.modulus, values) {
            (Some(modulus), _) => Family::Modular(modulus),
            (None, Type::I64) => Family::Integers,
            (None, Type::Limbs) => Family::BigIntegers,
            (None, _) if self.exact => Family::Rounded,
            (None, _) => Family::Float,
        };
        let is_complex = twist == Some(Twist::I) && values.is_float();
        let outputs = if is_complex { float(values.is_single(), true) } else { values };
        let kind = Kind { outputs, saturates: self.saturates, ..Kind::closed(family, values) };
        if self.keeps_tails { kind.relative() } else { kind }
    }

    /// The cheapest kind for the product of these two operands.
    pub(super) fn kind_for(self, job: &Job, [a, b]: [&Operand<'_>; 2]) -> Result<Kind> {
        let operands = [a.value_type(), b.value_type()];
        let types = || all_types(job, &operands);
        if let Some(modulus) = self.modulus {
            // Signed words take negative values as they are.
            let words = if modulus <= 1 << 63 && types().all(Type::fits_word) {
                Type::I64
            } else {
                Type::U64
            };
            return Ok(Kind::closed(Family::Modular(modulus), words));
        } else if self.result.is_float() {
            let kind = self.fixed_kind(None);
            // Real operands take half the work in an imaginary wrap.
            let is_real = job.twist == Some(Twist::I) && !types().any(Type::is_complex);
            return Ok(if is_real {
                Kind { values: float(kind.values.is_single(), false), ..kind }
            } else {
                kind
            });
        }
        let outputs = if self.result == Type::Limbs { Type::I128 } else { self.result };
        let saturates = self.saturates;
        if self.rounds(job, &operands) {
            let family = if self.exact { Family::ExactlyNearest } else { Family::Nearest };
            return Ok(Kind { outputs, saturates, ..Kind::closed(family, Type::F64) });
        }
        // A line reads its operands in the kind's type, so two sequences keep a type that they share.
        // Tiles convert straight from the caller's type to their lanes, and make no array of `I64`.
        let own = a.value_type();
        if own.is_machine_integer() && a.shape().len() == 1 && types().all(|other| other == own) {
            return Ok(Kind { outputs, saturates, ..Kind::closed(Family::Integers, own) });
        }
        if all_hold_words(job, [a, b])? {
            Ok(Kind { outputs, saturates, ..Kind::closed(Family::Integers, Type::I64) })
        } else if saturates {
            Ok(Kind { outputs, saturates, ..Kind::BIG_INTEGERS })
        } else {
            Ok(Kind::BIG_INTEGERS)
        }
    }

    /// The cheapest kind for a power or a product of many, whose outputs are operands again.
    pub(super) fn repeated_kind(
        self,
        job: &Job,
        factors: &[Operand<'_>],
        exponent: u64,
    ) -> Result<Kind> {
        let kind = self.fixed_kind(None);
        Ok(match kind.family {
            Family::Modular(_) => Kind::closed(kind.family, Type::U64),
            Family::Integers if !all_hold_words(job, factors)? => Kind::BIG_INTEGERS,
            Family::BigIntegers
                if !job.has_constant() && bits(factors) * (exponent.max(1) as f64) < 62.0 =>
            {
                Kind::closed(Family::Integers, Type::I64)
            }
            _ => kind,
        })
    }
}

/// Whether `I64` holds every integer among the operands and the job's constants.
fn all_hold_words<'a>(
    job: &Job,
    operands: impl IntoIterator<Item = &'a Operand<'a>>,
) -> Result<bool> {
    for operand in operands.into_iter().filter(|operand| !operand.value_type().fits_word()) {
        if !holds_words(stored(operand, &mut Values::default())?) {
            return Ok(false);
        }
    }
    Ok(job.constants().all(|constant| holds_words(constant.slice())))
}

/// No output of a product is longer than this many bits, since none exceeds the product of the
/// factors' sums of magnitudes.
fn bits(factors: &[Operand<'_>]) -> f64 {
    let mut bits = 0.0;
    for factor in factors {
        let Some(values) = factor.as_flat() else { return f64::INFINITY };
        let magnitude =
            |index| values.integer(index).map_or(f64::INFINITY, |value| (value as f64).abs());
        bits += (0..values.len()).map(magnitude).sum::<f64>().max(1.0).log2();
    }
    bits
}
