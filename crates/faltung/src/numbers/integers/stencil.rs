//! Integers in a stencil, in the narrowest lanes that sum them exactly: 16 bits, f32, f64 or words.
//!
//! No partial sum exceeds the largest value times the sum of the taps' magnitudes, axis by axis or
//! not. Values are checked against that limit as they are staged, so they are read only once; if one
//! is past it, the run starts again in wider lanes. Lanes of 16 bits take only bytes, which need no check.

use crate::kernels::Kernels;
use crate::numbers::tiled::stencil::{Conversion, Forms, Inputs, StencilTaps, Summing, factors};
use crate::support::primes::gcd;
use crate::support::{ExactLane, Slice, Type, Values, collected};
use crate::{Element, Result};

/// Builds the stencil in lanes of the type `lanes`, unless they are known to be too narrow.
pub fn examine(inputs: Inputs<'_>, lanes: Type) -> Result<Option<StencilTaps>> {
    if lanes == Type::I16 && (inputs.signal.size() > 1 || !inputs.has_one_kernel()) {
        return Ok(None);
    }
    let forms = inputs.forms(integers(inputs.taps)?, exact_factors)?;
    let constants = inputs.outside.map(integers).transpose()?.unwrap_or_default();
    let kernel = Kernel { inputs, forms, constants };
    let backend = inputs.problem.backend;
    match lanes {
        Type::I16 => kernel.in_halves(),
        Type::F32 => kernel.in_floats(Kernels::<f32>::float(backend)),
        Type::F64 => kernel.in_floats(Kernels::<f64>::float(backend)),
        _ => kernel.in_lanes(Kernels::<u64>::wrapping(backend), |tap| tap as u64),
    }
}

fn integers(values: Slice<'_>) -> Result<Vec<i128>> {
    collected((0..values.len()).map(|index| values.integer(index).unwrap_or_default()))
}

/// Returns the factors of a kernel that is exactly an outer product of integers.
fn exact_factors(taps: &[i128], shape: &[usize]) -> Option<Vec<Vec<i128>>> {
    let divisor = |column: &[i128]| {
        column.iter().fold(0, |divisor, tap| gcd(divisor, tap.unsigned_abs() as u64)).into()
    };
    factors(taps, shape, |tap| tap.abs() as f64, divisor, |product, tap| product == tap)
}

struct Kernel<'a> {
    inputs: Inputs<'a>,
    forms: Forms<i128>,
    constants: Vec<i128>,
}

impl Kernel<'_> {
    fn in_floats<W: ExactLane + Element>(
        &self,
        kernels: Kernels<W>,
    ) -> Result<Option<StencilTaps>> {
        let summing = Some(Summing::Floats(W::VALUE_TYPE));
        let taps = self.in_lanes(kernels, |tap| tap as i64 as f64)?;
        Ok(taps.map(|taps| StencilTaps { summing, skips_zeros: true, ..taps }))
    }

    fn in_lanes<W: ExactLane + Element, T: Element>(
        &self,
        kernels: Kernels<W>,
        convert: impl Fn(i128) -> T,
    ) -> Result<Option<StencilTaps>> {
        let Some(limit) = self.limit(W::LIMIT) else { return Ok(None) };
        let taps =
            StencilTaps::new(kernels, Conversion::Integers { limit }, self.forms.map(convert)?);
        Ok(Some(StencilTaps { outside: self.outside(|constant| W::of(constant as i64))?, ..taps }))
    }

    /// Sums modulo 2^16 are right if the true ones lie in the range of `i16`, or in that of outputs of `u16`.
    fn in_halves(&self) -> Result<Option<StencilTaps>> {
        let Inputs { kind, problem, signal, .. } = self.inputs;
        let [positive, negative] = self.signed_sums().map(|sum| sum.min(1 << 32) as i128);
        let own = if signal.is_unsigned() { [0, 255] } else { [-128, 127] };
        let low = self.constants.iter().copied().fold(own[0], i128::min);
        let high = self.constants.iter().copied().fold(own[1], i128::max);
        let least = low * positive - high * negative;
        let most = high * positive - low * negative;
        let fits_signed = least >= i16::MIN.into() && most <= i16::MAX.into();
        let fits_unsigned = least >= 0 && most <= u16::MAX.into();
        let fit = if kind.outputs == Type::U16 { fits_unsigned } else { fits_signed };
        if !(fit || fits_signed) {
            return Ok(None);
        }
        let forms = self.forms.map(|tap| tap as i64 as f64)?;
        let taps = StencilTaps::new(
            Kernels::<f32>::float(problem.backend),
            Conversion::Halves { fit },
            forms,
        );
        let outside = self.outside(|constant| constant as i16)?;
        Ok(Some(StencilTaps { outside, ..taps.in_halves(Type::I16, Summing::Wrapping) }))
    }

    fn outside<W: Element>(&self, convert: impl Fn(i128) -> W) -> Result<Option<Values>> {
        let constants = collected(self.constants.iter().copied().map(convert))?;
        Ok(self.inputs.outside.map(|_| W::erase_vec(constants)))
    }

    /// The sum of the positive taps and that of the negative ones, or of the largest for any item.
    fn signed_sums(&self) -> [u128; 2] {
        let axes = &self.inputs.problem.axes;
        let item_len = axes.iter().map(|axis| axis.taps().len()).fold(1, usize::saturating_mul);
        let sum =
            |taps: &[i128], sign: i128| taps.iter().map(|tap| (sign * tap).max(0) as u128).sum();
        let mut product = [1u128, 0];
        for part in self.forms.parts() {
            let items = part.chunks(item_len).map(|item| [sum(item, 1), sum(item, -1)]);
            let [positive, negative] =
                items.max_by_key(|sums| sums[0] + sums[1]).unwrap_or_default();
            let times = |[like, unlike]: [u128; 2]| {
                like.saturating_mul(positive).saturating_add(unlike.saturating_mul(negative))
            };
            product = [times(product), times([product[1], product[0]])];
        }
        product
    }

    /// Returns the largest magnitude of a value whose sums stay within `largest_sum`. Returns `None` if
    /// a constant of the boundary is past that limit, or if the signal has a narrow type whose values
    /// may well be.
    fn limit(&self, largest_sum: u64) -> Option<u64> {
        let [positive, negative] = self.signed_sums();
        let limit = (u128::from(largest_sum) / positive.saturating_add(negative).max(1)) as u64;
        let signal = self.inputs.signal;
        let is_narrow = signal.size() < self.inputs.taps.value_type().size();
        let expected = if is_narrow { signal.largest() } else { 0 };
        let are_within =
            self.constants.iter().all(|constant| constant.unsigned_abs() <= limit.into());
        // The comparison is strict, since a signed type reaches one beyond its largest value.
        (expected < limit && are_within).then_some(limit)
    }
}
