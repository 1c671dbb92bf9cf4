//! Checks that the values of an operand survive their conversion to the type that the work is in.
//!
//! The engine converts as it reads: a tile at a time, or whole operands for one transform.
//! Only what it cannot convert is copied here.

use super::refusal::{Refusal, Result};
use super::result_spec::ResultSpec;
use crate::arith::limbs::{take_sign, trimmed};
use crate::kernels::convert::convert;
use crate::kernels::copy::Patch;
use crate::numbers::{Kind, residue};
use crate::plan::Operand;
use crate::simd::{in_default_environment, vectorized};
use crate::support::{Limbs, Slice, SliceMut, Type, Values, checkpoint, collected, reserved};
use crate::{Error, backend};

/// Below this, single precision loses more bits than the error bound of a product allows for.
const LEAST_PRECISE_SINGLE: f64 = f32::MIN_POSITIVE as f64 / 64.0;

/// An operand that a kind of number can read.
pub struct Admitted<'a> {
    given: &'a Operand<'a>,
    /// These values, in row-major order, stand in for those that the engine cannot convert.
    copy: Option<Values>,
}

impl<'a> Admitted<'a> {
    /// Checks an operand that will meet `other`, if that is known.
    #[inline]
    pub fn new(
        spec: ResultSpec,
        kind: Kind,
        given: &'a Operand<'a>,
        other: Option<&Operand<'_>>,
    ) -> Result<Self> {
        let is_own = given.value_type() == kind.values;
        let copy = if is_own {
            None
        } else {
            in_default_environment(|| checked_copy(spec, kind, given, other))?
        };
        Ok(Self { given, copy })
    }

    pub fn operand(&self) -> Result<Operand<'_>> {
        match &self.copy {
            Some(copy) => Ok(Operand::row_major(copy.slice(), self.given.shape())?),
            None => Ok(self.given.clone()),
        }
    }

    /// The values in the kind's own type, in row-major order.
    pub fn into_values(self, kind: Kind) -> Result<Values> {
        let mut values = Values::zeros(kind.values, 0)?;
        let operand = self.operand()?;
        if !operand.shape().contains(&0) {
            in_default_environment(|| operand.copy_to(backend()?, kind.values, &mut values))?;
        }
        Ok(values)
    }
}

fn checked_copy(
    spec: ResultSpec,
    kind: Kind,
    given: &Operand<'_>,
    other: Option<&Operand<'_>>,
) -> Result<Option<Values>> {
    let from = given.value_type();
    let to = kind.values;
    if from.is_float() && spec.modulus.is_some() {
        return Err(Refusal::ModulusOfFloats(from));
    } else if (from.is_complex() && !to.is_complex()) || (from.is_float() && !to.is_float()) {
        return Err(Refusal::WrongKind { from, to: spec.result });
    } else if given.shape().contains(&0) || kind.rounds() {
        // A kind that rounds takes real values of every type as they are.
        return Ok(None);
    }
    let buffer = &mut Values::default();
    if let Some(modulus) = spec.modulus {
        let is_word = from.is_machine_integer() && from.largest() <= to.largest();
        if is_word && (from.is_unsigned() || !to.is_unsigned()) {
            return Ok(None);
        }
        return residues(given.flat(backend()?, from, buffer)?, modulus).map(Some);
    } else if !to.is_float() {
        let fits = to == Type::Limbs || from.fits_word() || holds_words(stored(given, buffer)?);
        return if fits { Ok(None) } else { Err(Refusal::OutOfRange { size: peak(given)?, to }) };
    }
    let digits = if to.is_single() { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS };
    let may_round =
        if to.is_single() { !from.fits_single() } else { !from.is_float() && from.size() > 4 };
    if may_round && spec.exact && !has_digits(stored(given, buffer)?, digits)? {
        return Err(Refusal::WouldRound { from, to });
    } else if may_round && (from == Type::Limbs || (to.is_single() && from.is_float())) {
        check_range(given, to, other)?;
    }
    if from != Type::Limbs {
        return Ok(None);
    }
    let Slice::Limbs(integers) = given.flat(backend()?, from, buffer)? else { return Ok(None) };
    let mut doubles = reserved(integers.len())?;
    for integer in integers {
        doubles.push(nearest(integer, digits)?.0);
    }
    Ok(Some(Values::F64(doubles)))
}

/// Refuses values that the type `to` would make infinite, or would lose though they count. They
/// count if their products with the `other` operand are in range, or if that is not known.
fn check_range(given: &Operand<'_>, to: Type, other: Option<&Operand<'_>>) -> Result<()> {
    let size = peak(given)?;
    let largest = if to.is_single() { f32::MAX.into() } else { f64::MAX };
    let is_lost = size < LEAST_PRECISE_SINGLE
        && to.is_single()
        && !has_digits(stored(given, &mut Values::default())?, f32::MANTISSA_DIGITS)?;
    let counts = match other.filter(|_| is_lost) {
        Some(other) => size * peak(other)? >= f32::MIN_POSITIVE.into(),
        None => is_lost,
    };
    if size > largest || counts { Err(Refusal::OutOfRange { size, to }) } else { Ok(()) }
}

/// Each value that an operand stores, once. To scan all of a broadcast view could take hours.
pub fn stored<'a>(operand: &Operand<'a>, buffer: &'a mut Values) -> Result<Slice<'a>> {
    if operand.shape().contains(&0) {
        return Ok(operand.values.part(0..0));
    }
    let mut once = operand.clone();
    for axis in (0..operand.shape().len()).filter(|&axis| operand.strides[axis] == 0) {
        once.crop(axis, 0..1);
    }
    Ok(once.flat(backend()?, operand.value_type(), buffer)?)
}

/// Whether `I64` holds all the integers. Floats are left for their conversion to refuse.
pub fn holds_words(values: Slice<'_>) -> bool {
    match values.value_type() {
        Type::U64 => values.cast::<i64>().iter().fold(0, |bits, value| bits | value) >= 0,
        own if own.is_float() || own.fits_word() => true,
        _ => (0..values.len())
            .all(|index| values.integer(index).is_some_and(|value| i64::try_from(value).is_ok())),
    }
}

/// The largest finite magnitude of any integer, or of any real or imaginary part.
pub fn peak(operand: &Operand<'_>) -> Result<f64> {
    let buffer = &mut Values::default();
    let values = stored(operand, buffer)?;
    let finite = |part: f64| if part.is_finite() { part.abs() } else { 0.0 };
    Ok(match values {
        Slice::Limbs(integers) => {
            let larger = |peak: f64, integer| {
                nearest(integer, f64::MANTISSA_DIGITS).map(|value| peak.max(value.0.abs()))
            };
            integers.iter().try_fold(0.0, larger)?
        }
        Slice::Plain(Type::F64 | Type::C64, _) => {
            // Magnitudes are in the order of their bits, which vectors can compare.
            let bits = values.cast::<f64>().iter().map(|&part| finite(part).to_bits() as i64);
            f64::from_bits(vectorized!(backend()?, || bits.fold(0, i64::max)) as u64)
        }
        Slice::Plain(Type::F32 | Type::C32, _) => {
            values.cast::<f32>().iter().map(|&part| finite(part.into())).fold(0.0, f64::max)
        }
        _ => (0..values.len())
            .filter_map(|index| values.integer(index))
            .map(|x| (x as f64).abs())
            .fold(0.0, f64::max),
    })
}

/// Whether floats with so many binary digits hold every value as it is. The values are integers, or
/// doubles that would become single.
fn has_digits(values: Slice<'_>, digits: u32) -> Result<bool> {
    if let Slice::Limbs(integers) = values {
        return integers
            .iter()
            .try_fold(true, |all, integer| Ok(all && nearest(integer, digits)?.1));
    } else if values.value_type().is_float() {
        return Ok(values
            .cast::<f64>()
            .iter()
            .all(|&part| part.is_nan() || f64::from(part as f32) == part));
    }
    let fits =
        |value: i128| (value.unsigned_abs() >> value.trailing_zeros().min(127)) >> digits == 0;
    Ok((0..values.len()).all(|index| values.integer(index).is_some_and(fits)))
}

/// An integer rounded to so many binary digits, to nearest even, and whether that left it as it was.
fn nearest(integer: &Limbs, digits: u32) -> Result<(f64, bool)> {
    let mut limbs = collected(integer.iter().copied())?;
    let sign = if take_sign(&mut limbs) { -1.0 } else { 1.0 };
    let limbs = trimmed(&limbs);
    let (lower, top) = limbs.split_at(limbs.len().saturating_sub(2));
    // The top two limbs have more than 64 bits if there are lower ones, so those only break a tie.
    let top = top.iter().rev().fold(0, |high: u128, &limb| high << 64 | u128::from(limb));
    let top = top | u128::from(lower.iter().any(|&limb| limb != 0));
    let dropped = (u128::BITS - top.leading_zeros()).saturating_sub(digits);
    let rest = top & ((1 << dropped) - 1);
    let kept = top >> dropped;
    let rounds_up = 2 * rest + (kept & 1) > 1 << dropped && rest != 0;
    let scale = f64::from(dropped) + 64.0 * lower.len() as f64;
    Ok((
        sign * (kept + u128::from(rounds_up)) as f64 * 2f64.powi(scale.min(2000.0) as i32),
        rest == 0,
    ))
}

/// Each integer as a residue, in `U64`.
fn residues(values: Slice<'_>, modulus: u128) -> Result<Values> {
    let mut residues = reserved(values.len())?;
    for index in 0..values.len() {
        residues.push(match (values.integer(index), values) {
            (None, Slice::Limbs(integers)) => {
                let (&top, lower) = integers[index].split_last().unwrap_or((&0, &[]));
                checkpoint(lower.len())?;
                let top = i128::from(top as i64).rem_euclid(modulus as i128) as u128;
                lower
                    .iter()
                    .rev()
                    .fold(top, |high, &limb| (high << 64 | u128::from(limb)) % modulus)
                    as u64
            }
            (value, _) => residue(value.unwrap_or_default(), modulus),
        });
    }
    Ok(Values::U64(residues))
}

/// Copies exact outputs to the type of the result.
pub fn store(outputs: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
    let result = out.value_type();
    convert(&Patch::row(outputs.len()), backend()?, outputs, out).map_err(|error| match error {
        Error::Overflow { index } => Refusal::Overflow {
            index,
            result,
            fitting: narrowest_signed(outputs),
            is_rounded: false,
        },
        other => other.into(),
    })
}

/// The narrowest signed type of 16 to 64 bits that holds all the integers. NumPy promotes each of
/// those with any narrower type to itself, so it is good advice.
pub fn narrowest_signed(integers: Slice<'_>) -> Option<Type> {
    let flipped =
        |index| integers.integer(index).map(|value| if value < 0 { !value } else { value });
    let largest =
        (0..integers.len()).try_fold(0, |largest, index| Some(flipped(index)?.max(largest)))?;
    [Type::I16, Type::I32, Type::I64].into_iter().find(|own| largest <= own.largest().into())
}
