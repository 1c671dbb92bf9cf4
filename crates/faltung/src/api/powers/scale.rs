//! What is known of a partial product of floats, beside its values. A *level* is a binary logarithm.

use crate::Result;
use crate::kernels::copy::{for_each_patch, row_major};
use crate::plan::{Axis, Role};
use crate::support::{PerAxis, zeroed};

/// The level of the least normal double.
pub const LEAST_NORMAL: f64 = (f64::MIN_EXP - 1) as f64;

#[derive(Clone, Copy)]
pub struct Scale {
    /// The true values are those that are held, times 2 to this power.
    pub exponent: i128,
    /// The level of the sum of the magnitudes that are held. In a batch it is that of the largest item.
    pub mass: f64,
    /// The same for the smallest item of a batch.
    pub least_mass: f64,
    /// The level of the least magnitude that is held, apart from zeros.
    pub least: f64,
    /// The level of a bound on what underflow, or dropped bits, have cost any value that is held.
    pub loss: f64,
    /// A bound on the relative error of each value beside that loss, if no value is negative.
    pub error: f64,
    /// How many factors the product has.
    pub factors: f64,
}

impl Scale {
    /// The scale of one factor, as it is given.
    pub const GIVEN: Self = Self {
        exponent: 0,
        mass: 0.0,
        least_mass: 0.0,
        least: 0.0,
        loss: f64::NEG_INFINITY,
        error: 0.0,
        factors: 1.0,
    };

    /// The scale of the exact product, but for what `measured` finds. A wrap magnifies each
    /// term by at most the level `growth`.
    pub fn times(self, other: Self, growth: f64) -> Self {
        let cross = add_levels(self.loss + other.mass, other.loss + self.mass);
        // The masses are those of the values with their errors, of which there are at most 2^40.
        let loss = add_levels(cross, self.loss + other.loss + 42.0) + growth;
        Self {
            exponent: self.exponent + other.exponent,
            loss,
            error: self.error + other.error + self.error * other.error,
            factors: self.factors + other.factors,
            ..self
        }
    }

    /// The same scale, for values that have been multiplied by `2^shift`.
    pub fn shifted(self, shift: i64) -> Self {
        let level = shift as f64;
        Self {
            exponent: self.exponent - i128::from(shift),
            mass: self.mass + level,
            least_mass: self.least_mass + level,
            least: self.least + level,
            loss: self.loss + level,
            ..self
        }
    }

    /// The same scale, after one more loss of this level.
    pub fn losing(self, level: f64) -> Self {
        Self { loss: add_levels(self.loss, level), ..self }
    }

    /// The same scale, with the mass and the least of the finite parts of an array of this shape.
    pub fn measured(self, parts: &[f64], shape: &[usize], axes: &[Axis]) -> Result<Self> {
        let mut shift = 0.0;
        let [mut sum, least] = sum_and_least(parts, 1.0);
        if sum.is_infinite() {
            // With this factor, no sum of up to 2^41 magnitudes overflows.
            shift = -64.0;
            sum = sum_and_least(parts, f64::exp2(shift))[0];
        }
        let is_batch =
            shape.iter().zip(axes).any(|(&len, axis)| axis.role == Role::Batch && len > 1);
        let masses =
            if is_batch { item_masses(parts, shape, axes, f64::exp2(shift))? } else { [sum; 2] };
        let [least_mass, mass] = masses.map(|mass| mass.log2() - shift);
        Ok(Self { mass, least_mass, least: least.log2(), ..self })
    }

    /// Whether the loss is `bits` below the least normal number, or below the level `smallest` of the values
    /// that are held.
    pub fn is_within(self, bits: f64, smallest: impl FnOnce() -> f64) -> bool {
        self.loss + bits + self.exponent as f64 <= LEAST_NORMAL || self.loss + bits <= smallest()
    }
}

#[inline(always)]
fn magnitude(part: f64) -> f64 {
    if part.abs() < f64::INFINITY { part.abs() } else { 0.0 }
}

/// The sum of the finite magnitudes, each times `factor`, and the least of them that is not 0.
fn sum_and_least(parts: &[f64], factor: f64) -> [f64; 2] {
    const LANES: usize = 8;
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let mut sums = [0.0; LANES];
    let mut least = [f64::INFINITY; LANES];
    let mut take = |group: &[f64]| {
        for ((sum, least), &part) in sums.iter_mut().zip(&mut least).zip(group) {
            let size = magnitude(part);
            *sum += size * factor;
            *least = lesser(if size > 0.0 { size } else { f64::INFINITY }, *least);
        }
    };
    let (groups, rest) = parts.as_chunks::<LANES>();
    groups.iter().for_each(|group| take(group));
    take(rest);
    [sums.into_iter().sum(), least.into_iter().fold(f64::INFINITY, lesser)]
}

/// The least and the greatest sum of magnitudes that an item of a batch has, times `factor`.
fn item_masses(parts: &[f64], shape: &[usize], axes: &[Axis], factor: f64) -> Result<[f64; 2]> {
    let items = |(&len, axis): (&usize, &Axis)| if axis.role == Role::Batch { len } else { 1 };
    let items: PerAxis<_> = shape.iter().zip(axes).map(items).chain([1]).collect();
    // The parts of complex values lie along one more axis.
    let mut shape = PerAxis::from_slice(shape);
    shape.push(parts.len() / shape.iter().product::<usize>());
    let mut strides = row_major(&items);
    strides.iter_mut().zip(&items).filter(|axis| *axis.1 == 1).for_each(|axis| *axis.0 = 0);
    let mut sums = zeroed::<f64>(items.iter().product())?;
    for_each_patch(&shape, [&row_major(&shape), &strides], [0, 0], &mut |patch| {
        patch.places().for_each(|[from, to]| sums[to] += magnitude(parts[from]) * factor);
        Ok(())
    })?;
    Ok([
        sums.iter().copied().fold(f64::INFINITY, f64::min),
        sums.iter().copied().fold(0.0, f64::max),
    ])
}

/// The level of the sum of two magnitudes.
pub fn add_levels(a: f64, b: f64) -> f64 {
    let high = a.max(b);
    if a.min(b) > f64::NEG_INFINITY {
        high + (a.min(b) - high).exp2().ln_1p() / std::f64::consts::LN_2
    } else {
        high
    }
}

/// How many periods the operands of a product reach into, multiplied together.
pub fn laps(shapes: [&[usize]; 2], axes: &[Axis]) -> f64 {
    let laps = |(len, axis): (&usize, &Axis)| {
        axis.role.period().map_or(1, |period| len.div_ceil(period)) as f64
    };
    shapes.into_iter().flat_map(|shape| shape.iter().zip(axes)).map(laps).product()
}
