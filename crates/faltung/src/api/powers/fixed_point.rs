//! Powers and products of many floats for which doubles are not enough. The values become big
//! integers times a power of two. Their products are exact, and are then cut to a number of limbs, which
//! grows until the errors that this makes are known to be too small to matter.
//!
//! A complex value is a polynomial in i along one more axis, which is reduced by i² = −1 after each product.

use super::products::Products;
use super::repeated::{Factor, Partial, Repeated};
use super::scale::{LEAST_NORMAL, Scale, laps};
use crate::api::finishing::scaled;
use crate::api::job::Job;
use crate::arith::dyadic::round;
use crate::arith::limbs::{combine, sign_limb, sub_with_borrow};
use crate::numbers::Kind;
use crate::plan::{Axes, Axis, Operand, Role};
use crate::support::element::assign;
use crate::support::{Element, Limbs, PerAxis, Slice, Type, Values, collected, reserved};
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

/// The parts of some finite floats as integers, times 2 to the power that comes with them.
fn integers(values: Slice<'_>) -> Result<(Values, usize)> {
    let parts = Slice::of::<f64>(values.cast());
    let scale = scaled::Scale::of(&[Operand::row_major(parts, &[parts.len()])?])?;
    let mut integers = Values::zeros(Type::Limbs, parts.len())?;
    for index in 0..parts.len() {
        scale.apply(parts, index, &mut integers.slice_mut(), index)?;
    }
    Ok((integers, scale.shift))
}

/// From the coefficients of 1, i and i² to those of 1 and i.
fn reduced(values: Values) -> Result<Values> {
    let mut triples = Limbs::restore_vec(values);
    let mut pairs = reserved(triples.len() / 3 * 2)?;
    for [re, im, minus_re] in triples.as_chunks_mut().0 {
        let len = re.len().max(minus_re.len()) + 1;
        let extended = |limbs: &Limbs| {
            collected((0..len).map(|index| limbs.get(index).copied().unwrap_or(sign_limb(limbs))))
        };
        let mut difference = extended(re)?;
        combine(&mut difference, &extended(minus_re)?, sub_with_borrow);
        pairs.extend([difference, std::mem::take(im)]);
    }
    Ok(Limbs::erase_vec(pairs))
}

impl Repeated<'_> {
    /// The outputs for finite doubles, real or complex, each within a unit in its last place. A twist
    /// must be an integer.
    pub(super) fn in_fixed_point(self, kind: Kind, axes: &[Axis]) -> Result<Values> {
        let reach = |axis: &Axis| axis.role.period().unwrap_or(axis.window.end) as f64;
        let len: f64 = axes.iter().map(reach).product();
        let mut limbs = FIRST_LIMBS as f64;
        while limbs <= MOST_LIMBS && limbs * len <= MOST_LIMBS_IN_ALL {
            let product = self.in_limbs(limbs as usize, kind.values.is_complex(), axes)?;
            let Scale { exponent, loss, .. } = product.scale;
            let integers = product.factor().values;
            let smallest = || {
                (0..integers.len()).map(|index| integers.log2(index)).fold(f64::INFINITY, f64::min)
            };
            if product.scale.is_within(SURE_BITS, smallest) {
                let parts = doubles(integers, exponent.clamp(-1 << 20, 1 << 20) as i64)?;
                return Values::copy_of(Slice::Plain(kind.outputs, bytemuck::cast_slice(&parts)));
            }
            limbs += 1.0 + ((loss + SURE_BITS + exponent as f64 - LEAST_NORMAL) / 64.0).ceil();
        }
        Err(Error::Imprecise(
            "this power or product needs more precision than the limit allows: its exponent is too large \
             for so many outputs, or they lie too far outside the range of floats",
        ))
    }

    fn in_limbs(self, limbs: usize, is_complex: bool, axes: &[Axis]) -> Result<Partial<'static>> {
        let mut job = Job { method: None, ..self.job.clone() };
        if let Some(twist) = &mut job.twist_constant {
            *twist = integers(Slice::of(&[twist.slice().real(0)]))?.0;
        }
        let mut axes = Axes::from(axes);
        axes.extend(is_complex.then_some(Axis::new([3, 1], 0..3, Role::Linear)));
        let mut factors = reserved(self.factors.len())?;
        for &Factor { values, shape } in self.factors {
            let shape: PerAxis<_> = shape.iter().copied().chain(is_complex.then_some(2)).collect();
            let (values, shift) = integers(values)?;
            factors.push(cut(values, &shape, Scale::GIVEN.shifted(shift as i64), limbs, &axes)?);
        }
        let mut products = Products::new(&axes);
        self.combined(factors, &mut |a, b, is_last| {
            let operands = [a.factor(), b.factor()];
            let product = products.multiply(&job, Kind::BIG_INTEGERS, operands, is_last)?;
            let mut shape = PerAxis::from_slice(product.factor().shape);
            let mut values = product.into_values()?;
            if is_complex {
                values = reduced(values)?;
                shape[axes.len() - 1] = 2;
            }
            let growth = self.growth(laps(operands.map(|factor| factor.shape), &axes));
            cut(values, &shape, a.scale.times(b.scale, growth), limbs, &axes)
        })
    }
}
