//! Powers and products of many real floats for which doubles are not enough. The values become big
//! integers times a power of two. Their products are exact, and are then cut to a number of limbs, which
//! grows until the errors that this makes are known to be too small to matter.

use super::repeated::{Factor, Partial, Repeated};
use super::scale::{LEAST_NORMAL, Scale, laps};
use crate::api::finishing::scaled;
use crate::api::job::Job;
use crate::arith::dyadic::round;
use crate::arith::limbs::sign_limb;
use crate::numbers::Kind;
use crate::plan::{Axis, Operand};
use crate::support::element::assign;
use crate::support::{Element, Limbs, Slice, Type, Values, collected, reserved};
use crate::{Error, Result};

const FIRST_LIMBS: usize = 5;
/// The most limbs of a value.
const MOST_LIMBS: f64 = 256.0;
/// The most limbs of all the values of a product, up to the end of its window.
const MOST_LIMBS_IN_ALL: f64 = (1 << 22) as f64;
/// The errors stay so many bits below each output, or below the least normal number.
const SURE_BITS: f64 = 60.0;

/// The doubles nearest to some integers times `2^exponent`.
fn doubles(integers: Slice<'_>, exponent: i64) -> Result<Vec<f64>> {
    let Slice::Limbs(integers) = integers else {
        unreachable!("partial products are big integers")
    };
    let mut values = reserved(integers.len())?;
    let mut copy = Limbs::new();
    for integer in integers {
        assign(&mut copy, integer)?;
        values.push(round(&mut copy, exponent));
    }
    Ok(values)
}

/// Keeps the highest `limbs` limbs that any of the integers has.
fn cut<'a>(
    values: Values,
    shape: &[usize],
    mut scale: Scale,
    limbs: usize,
    axes: &[Axis],
) -> Result<Partial<'a>> {
    let mut integers = Limbs::restore_vec(values);
    let used = |integer: &Limbs| {
        integer.iter().rposition(|&limb| limb != sign_limb(integer)).map_or(0, |top| top + 1)
    };
    let widest = integers.iter().map(used).max().unwrap_or(0);
    let dropped = widest.saturating_sub(limbs);
    let mut is_exact = true;
    for integer in &mut integers {
        // The limb with the sign always stays.
        let count = dropped.min(used(integer));
        is_exact &= integer[..count].iter().all(|&limb| limb == 0)
            && (count == dropped || sign_limb(integer) == 0);
        integer.truncate(used(integer) + 1);
        integer.drain(..count);
    }
    scale =
        scale.shifted(-64 * dropped as i64).losing(if is_exact { f64::NEG_INFINITY } else { 0.0 });
    let values = Limbs::erase_vec(integers);
    let bits = 64 * (widest - dropped) as i64;
    let leading = Scale::GIVEN.measured(&doubles(values.slice(), -bits)?, shape, axes)?;
    scale.mass = leading.mass + bits as f64;
    Ok(Partial::owned(values, shape, scale))
}

fn integers<'a>(
    Factor { values, shape }: Factor<'_>,
    limbs: usize,
    axes: &[Axis],
) -> Result<Partial<'a>> {
    let own = scaled::Scale::of(&[Operand::row_major(values, shape)?])?;
    let mut integers = Values::zeros(Type::Limbs, values.len())?;
    for index in 0..values.len() {
        own.apply(values, index, &mut integers.slice_mut(), index)?;
    }
    cut(integers, shape, Scale::GIVEN.shifted(own.shift as i64), limbs, axes)
}

impl Repeated<'_> {
    /// The outputs for finite doubles, each within a unit in its last place.
    pub(super) fn in_fixed_point(self, axes: &[Axis]) -> Result<Values> {
        let reach = |axis: &Axis| axis.role.period().unwrap_or(axis.window.end) as f64;
        let len: f64 = axes.iter().map(reach).product();
        let mut limbs = FIRST_LIMBS as f64;
        while limbs <= MOST_LIMBS && limbs * len <= MOST_LIMBS_IN_ALL {
            let product = self.in_limbs(limbs as usize, axes)?;
            let Scale { exponent, loss, .. } = product.scale;
            let integers = product.factor().values;
            let smallest = || {
                (0..integers.len()).map(|index| integers.log2(index)).fold(f64::INFINITY, f64::min)
            };
            if product.scale.is_within(SURE_BITS, smallest) {
                return doubles(integers, exponent.clamp(-1 << 20, 1 << 20) as i64)
                    .map(Values::F64);
            }
            limbs += 1.0 + ((loss + SURE_BITS + exponent as f64 - LEAST_NORMAL) / 64.0).ceil();
        }
        Err(Error::Imprecise(
            "this power or product needs more precision than the limit allows: its exponent is too large \
             for so many outputs, or they lie too far outside the range of floats",
        ))
    }

    fn in_limbs(self, limbs: usize, axes: &[Axis]) -> Result<Partial<'static>> {
        let job = Job { method: None, ..self.job.clone() };
        let repeated = Repeated { job: &job, ..self };
        let mut factors = reserved(self.factors.len())?;
        for &factor in self.factors {
            factors.push(integers(factor, limbs, axes)?);
        }
        repeated.combined(factors, &|a, b, is_last| {
            let operands = [a.factor(), b.factor()];
            let product = repeated.multiply(Kind::BIG_INTEGERS, operands, axes, is_last)?;
            let shape = collected(product.factor().shape.iter().copied())?;
            let growth = laps(operands.map(|factor| factor.shape), axes).log2();
            cut(product.into_values()?, &shape, a.scale.times(b.scale, growth), limbs, axes)
        })
    }
}
