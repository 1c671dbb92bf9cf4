//! Integers under a fractional kernel in a stencil, whose sums are rounded to integers.
//!
//! They are summed in the narrowest lanes whose error is proven to be small: fixed point of 16 bits,
//! f32 or f64. The bound follows the very operations of the program, so it is known only once that is built.

use crate::Result;
use crate::arith::combination::FRACTION_BITS;
use crate::kernels::Kernels;
use crate::numbers::tiled::stencil::{Bounds, Conversion, Forms, Inputs, Rounding};
use crate::numbers::tiled::stencil::{StencilTaps, Summing, factors};
use crate::plan::StencilTiles;
use crate::support::{ExactLane, Type, Values, collected};

/// A sum of pixels of up to 16 bits is off by no more than this, which keeps its output within 0.6.
const PIXEL_TOLERANCE: f64 = 0.099;
/// A sum of wider integers is off by no more than this.
const WIDE_TOLERANCE: f64 = 1.0 / 1024.0;
/// Fixed point often rounds a sum near a tie the other way. With fewer outputs, it saves no time.
const LEAST_FIXED_OUTPUTS: usize = 4096;

/// Builds the stencil in lanes of this type, where `U16` stands for fixed point, if they can hold the values.
pub fn examine(inputs: Inputs<'_>, lanes: Type) -> Result<Option<StencilTaps>> {
    let Inputs { kind, problem, signal, taps, outside, .. } = inputs;
    let is_pixel = signal.size() <= size_of::<u16>();
    let constants: &[f64] = outside.map_or(&[], |constants| constants.cast());
    let is_whole = constants.iter().all(|constant| constant % 1.0 == 0.0);
    let is_byte = |constant: &f64| (0.0..=255.0).contains(constant);
    let suits = match lanes {
        Type::U16 => {
            let outputs: usize = problem.axes.iter().map(|axis| axis.outputs()).product();
            [signal, kind.outputs] == [Type::U8; 2]
                && outputs >= LEAST_FIXED_OUTPUTS
                && inputs.has_one_kernel()
                && is_whole
                && constants.iter().all(is_byte)
                && taps.cast::<f64>().iter().all(|&tap| tap >= 0.0)
        }
        Type::F32 => is_pixel,
        _ => signal.is_machine_integer(),
    };
    if !suits || !taps.is_finite() || !outside.is_none_or(|constants| constants.is_finite()) {
        return Ok(None);
    }

    // Taps for pixels were often rounded to single precision, after which they are no exact outer product.
    let tolerance = if is_pixel { 8.0 * f64::from(f32::EPSILON) } else { 32.0 * f64::EPSILON };
    let agrees = |product: f64, tap: f64| (product - tap).abs() <= tolerance * tap.abs();
    let taps = collected(taps.cast::<f64>().iter().copied())?;
    let mut forms =
        inputs.forms(taps, |taps, shape| factors(taps, shape, f64::abs, |_| 1.0, agrees))?;
    if lanes == Type::U16 {
        balance(&mut forms.factors);
    }
    let largest_constant = constants.iter().fold(0.0, |peak, constant| constant.abs().max(peak));
    let largest_pixel = signal.largest() as f64 + f64::from(u8::from(!signal.is_unsigned()));
    let peak = if is_pixel { largest_pixel.max(largest_constant) } else { 1.0 };
    let is_exact = is_pixel && is_whole && peak <= f32::LIMIT as f64;
    let error = if is_exact { 0.0 } else { Summing::Floats(lanes).roundoff() * peak };
    let values = Bounds { peak, error, grain: is_exact.then_some(0) };
    let residual = residual(&forms)?;
    let rounding = Some(Rounding { values, residual, is_pixel, largest_constant });

    let backend = problem.backend;
    let conversion = Conversion::Integers { limit: u64::MAX };
    let taps = match lanes {
        Type::U16 => StencilTaps::new(Kernels::<f32>::float(backend), Conversion::Fixed, forms)
            .in_halves(lanes, Summing::Fixed),
        Type::F32 => StencilTaps::new(Kernels::<f32>::float(backend), conversion, forms),
        _ => StencilTaps::new(Kernels::<f64>::float(backend), conversion, forms),
    };
    let constants = constants.iter().copied();
    let in_lanes = match lanes {
        Type::U16 => Values::U16(collected(constants.map(|constant| constant as u16))?),
        Type::F32 => Values::F32(collected(constants.map(|constant| constant as f32))?),
        _ => Values::F64(collected(constants)?),
    };
    let summing = taps.summing.or(Some(Summing::Floats(lanes)));
    let outside = outside.map(|_| in_lanes);
    Ok(Some(StencilTaps { summing, skips_zeros: true, rounding, outside, ..taps }))
}

/// Gives each factor but the last a sum of 1, so that fixed point keeps all its bits between the passes.
fn balance(factors: &mut [Vec<f64>]) {
    let Some((last, earlier)) = factors.split_last_mut() else { return };
    for factor in earlier {
        let sum: f64 = factor.iter().sum();
        if sum.is_normal() {
            factor.iter_mut().for_each(|tap| *tap /= sum);
            last.iter_mut().for_each(|tap| *tap *= sum);
        }
    }
}

/// A bound on the sum of the distances between the taps and the products of their factors.
fn residual(forms: &Forms<f64>) -> Result<f64> {
    let Some(whole) = forms.whole.as_ref().filter(|_| !forms.factors.is_empty()) else {
        return Ok(0.0);
    };
    let mut products = vec![1.0];
    for factor in &forms.factors {
        let mut longer = crate::support::reserved(products.len() * factor.len())?;
        longer.extend(products.iter().flat_map(|u| factor.iter().map(move |v| u * v)));
        products = longer;
    }
    let rounding = forms.factors.len() as f64 * f64::EPSILON;
    let distance = |(product, tap): (&f64, &f64)| (product - tap).abs() + rounding * tap.abs();
    Ok(products.iter().zip(whole).map(distance).sum())
}

/// Whether sums with these bounds are accurate enough to round. If so, this sets the limit on wide
/// integers, and in fixed point it gives the constants the `shift` that the values get.
pub fn admit(kernel: &mut StencilTaps, tiles: &StencilTiles, sums: Bounds, shift: u32) -> bool {
    let Some(Rounding { values, residual, is_pixel, largest_constant }) = kernel.rounding else {
        return true;
    };
    let is_fixed = kernel.summing == Some(Summing::Fixed);
    let unit = if is_fixed { f64::from(1 << FRACTION_BITS) } else { 1.0 };
    let residual = if tiles.is_separated() { residual } else { 0.0 };
    let error = sums.error / unit + residual * values.peak;
    if let Some(Values::U16(constants)) = &mut kernel.outside {
        constants.iter_mut().for_each(|constant| *constant <<= shift);
    }
    if is_pixel {
        let fits = !is_fixed || (sums.peak + sums.error) / unit < 255.49;
        return fits && error <= PIXEL_TOLERANCE;
    }
    // The error is that of values up to 1, and grows in proportion to them.
    let limit = ((WIDE_TOLERANCE / error) as u64).min(f64::LIMIT);
    kernel.conversion = Conversion::Integers { limit };
    largest_constant.max(2.0) <= limit as f64
}
