//! Floats against exact sums: bit for bit where they are rounded, and otherwise within the bound.

use std::convert::identity;

use faltung::{Complex, Convolution, Numbers, Wrap};
use num_bigint::BigInt;
use num_complex::ComplexFloat;

use crate::{
    case::{Case, Form},
    oracle::{Number, folded},
    trial::Trial,
};

/// A float's twist is a byte with so many bits after the point.
const TWIST_BITS: usize = 6;

fn float<T: Number>(word: u64) -> f64 {
    if T::EPSILON > f64::EPSILON {
        f32::from_bits((word >> 32) as u32).into()
    } else {
        f64::from_bits(word)
    }
}

/// The exponent of the lowest bit that a finite value has set.
fn lowest_bit<T: Number>(values: &[T]) -> i64 {
    let parts = values.iter().flat_map(|value| [value.widen().re, value.widen().im]);
    let parts = parts.filter(|part| part.is_finite() && *part != 0.0).map(decode);
    parts
        .map(|(mantissa, exponent)| exponent + i64::from(mantissa.trailing_zeros()))
        .min()
        .unwrap_or(0)
}

/// A multiple of `2^unit`, as that multiple. A part that is not finite is zero.
fn in_units(value: Complex<f64>, unit: i64) -> Complex<BigInt> {
    let [re, im] = [value.re, value.im].map(|part| {
        let (mantissa, exponent) = decode(if part.is_finite() { part } else { 0.0 });
        BigInt::from(mantissa) << (exponent - unit).max(0) >> (unit - exponent).max(0)
    });
    Complex::new(re, im)
}

fn decode(value: f64) -> (i64, i64) {
    let (mantissa, exponent, sign) = num_traits::Float::integer_decode(value);
    (mantissa as i64 * i64::from(sign), exponent.into())
}

pub fn floats<T: Number + ComplexFloat, O: Number>(
    case: &Case,
    numbers: impl Numbers<T, Output = O>,
    is_rounded: bool,
) {
    let complex_out = O::narrow(Complex::I).widen().im != 0.0;
    let [re, im, ..] =
        case.constant.to_le_bytes().map(|byte| f64::from(byte as i8) / f64::from(1 << TWIST_BITS));
    let constant = (!is_rounded).then(|| T::narrow(Complex::new(re, im)));
    let value = |[re, im]: [u64; 2]| T::narrow(Complex::new(float::<T>(re), float::<T>(im)));
    let trial = Trial::new(case, if is_rounded { 10 } else { 15 }, (constant, complex_out), value);
    let [a, b] = &trial.operands;
    let streams = matches!(case.form, Form::Stream(_));
    if streams && !b.iter().all(|tap| tap.is_finite()) {
        return assert!(matches!(
            faltung::Stream::new(numbers, b),
            Err(faltung::Error::InvalidKernel(_))
        ));
    }
    let Some(found) = trial.run(numbers, is_rounded).map(Result::unwrap) else { return };

    let bound = Convolution::new(numbers).wrap(trial.wrap.clone()).error_bound(a, b).unwrap();
    let twists = matches!(trial.wrap, Wrap::Twisted(..));
    // Partitions and turns are summed as floats, where a sum may overflow on the way.
    let largest = if O::EPSILON > f64::EPSILON { f32::MAX.into() } else { f64::MAX };
    let may_overflow = !is_rounded && bound / O::EPSILON >= largest;

    // The product of the signs is not finite exactly where the product of the values is not.
    let sign = |value: T| match value.widen() {
        _ if complex_out => {
            if value.is_finite() {
                1.0
            } else {
                f64::NAN
            }
        }
        wide if wide.is_finite() && wide.re != 0.0 => wide.re.signum(),
        wide => wide.re,
    };
    let (signs, turn) = (trial.lifted(|_, value| sign(value), identity), trial.constant(sign, 1.0));

    let units = [a, b].map(|values| lowest_bit(values));
    let operands =
        trial.lifted(|side, value| in_units(value.widen(), units[side]), |value| value.conj());
    let numerator = |value: T| in_units(value.widen(), -(TWIST_BITS as i64));
    let constant = trial.constant(numerator, Complex::i());

    for index in trial.samples(found.len()) {
        let (found, special) =
            (found[index].widen(), folded(&trial.images(&signs, index), 1, &turn)[0]);
        if !special.is_finite() {
            let is_vague = complex_out || may_overflow && (streams || twists);
            let agrees = found.re == special || found.re.is_nan() && special.is_nan();
            assert!(
                if is_vague { !found.is_finite() } else { agrees },
                "output {index} is {found}, not {special}"
            );
            continue;
        }
        // Over a common denominator, each turn takes the numerator of c.
        let (mut images, bits) =
            (trial.images(&operands, index), if twists { TWIST_BITS } else { 0 });
        for (later, image) in images.iter_mut().rev().enumerate() {
            *image = image.scale(BigInt::from(1) << (bits * later));
        }
        let unit = units[0] + units[1] - (bits * images.len().saturating_sub(1)) as i64;
        let sum = folded(&images, 1, &constant).remove(0);
        for (found, sum) in [(found.re, sum.re), (found.im, sum.im)] {
            let is_right = if is_rounded {
                found.to_bits() == O::nearest(&sum, unit).to_bits()
            } else {
                let truth = f64::nearest(&sum, unit);
                match found.is_finite() {
                    true => (found - truth.clamp(-f64::MAX, f64::MAX)).abs() <= bound,
                    false => truth.abs() + bound >= largest || may_overflow && streams,
                }
            };
            assert!(
                is_right,
                "output {index} has {found:e}, not {:e} ± {bound:e}",
                f64::nearest(&sum, unit)
            );
        }
    }
}
