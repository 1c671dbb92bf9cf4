//! Inputs so faint that their products would be subnormal, as they are at the end of a decaying tail.
//!
//! Processors are slow on such numbers, and a transform would lose them. So they are raised by a power of two,
//! and their outputs are lowered again.

use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, finite_magnitude};
use crate::simd::vectorized;
use crate::support::{Slice, SliceMut, Type, Values};
use crate::{Backend, Result};

/// Some channels in a slice.
#[derive(Clone, Copy)]
pub struct Channels {
    pub count: usize,
    /// The number of values in each.
    pub len: usize,
    /// The distance from one to the next.
    pub pitch: usize,
}

impl Channels {
    /// The same channels of these values, counted in real parts.
    #[inline]
    fn in_parts(self, values: Slice<'_>) -> Self {
        let parts = 1 + usize::from(values.value_type().is_complex());
        Self { len: parts * self.len, pitch: parts * self.pitch, ..self }
    }
}

pub struct Faint {
    backend: Backend,
    /// The raised inputs.
    raised: Values,
}

/// Below 2 to this exponent, a sum of squares is no longer safe in a transform.
fn faint_exponent<F: Real>() -> i32 {
    F::EXPONENTS.0 / 2 + 28
}

#[inline]
fn is_faint<F: Real>(part: F) -> bool {
    let biased = faint_exponent::<F>() + F::EXPONENTS.1;
    part.abs() < F::from_bits((biased as u64) << (F::DIGITS - 1))
}

/// Whether any channel begins or ends with a value that is faint, but not 0.
pub fn looks_faint(values: Slice<'_>, channels: Channels) -> bool {
    fn any<F: Real>(parts: &[F], Channels { count, len, pitch }: Channels) -> bool {
        let is_suspect = |part: F| is_faint(part) && !part.is_zero();
        parts.chunks(pitch).take(count).any(|line| is_suspect(line[0]) || is_suspect(line[len - 1]))
    }
    let channels = channels.in_parts(values);
    match values.value_type().is_single() {
        true => any::<f32>(values.cast(), channels),
        false => any::<f64>(values.cast(), channels),
    }
}

/// Whether no sum of these taps' products with raised inputs can overflow.
pub fn are_moderate(backend: Backend, taps: Slice<'_>) -> bool {
    /// No sum has more than 2^40 terms, and a raised input is below 2.
    const GROWTH: i32 = 44;
    match taps.value_type().is_single() {
        true => peak::<f32>(backend, taps.cast()) < f32::MAX_EXP - GROWTH,
        false => peak::<f64>(backend, taps.cast()) < f64::MAX_EXP - GROWTH,
    }
}

impl Faint {
    /// Makes room for `len` inputs.
    pub fn new(backend: Backend, value_type: Type, len: usize) -> Result<Self> {
        let mut raised = Values::zeros(value_type, len)?;
        raised.slice_mut().clear();
        Ok(Self { backend, raised })
    }

    /// If all the inputs are faint, returns them raised with no gaps between the channels, and the exponent.
    #[inline]
    pub fn raised(&mut self, values: Slice<'_>, channels: Channels) -> Option<(Slice<'_>, i32)> {
        let len = channels.count * channels.len;
        let channels = channels.in_parts(values);
        let raised = self.raised.slice_mut();
        let shift = match values.value_type().is_single() {
            true => raise::<f32>(self.backend, values.cast(), channels, raised.cast()),
            false => raise::<f64>(self.backend, values.cast(), channels, raised.cast()),
        }?;
        Some((self.raised.slice().part(0..len), shift))
    }

    /// Lowers the outputs of raised inputs.
    pub fn lower(&self, out: SliceMut<'_>, shift: i32) {
        fn lower<F: Real>(backend: Backend, out: &mut [F], shift: i32) {
            vectorized!(backend, || out.iter_mut().for_each(|part| *part = part.lowered(shift)));
        }
        match out.value_type().is_single() {
            true => lower::<f32>(self.backend, out.cast(), shift),
            false => lower::<f64>(self.backend, out.cast(), shift),
        }
    }
}

#[inline]
fn raise<F: Real>(
    backend: Backend,
    parts: &[F],
    channels: Channels,
    raised: &mut [F],
) -> Option<i32> {
    let Channels { count, len, pitch } = channels;
    if !(is_faint(parts[0]) && is_faint(parts[len - 1])) {
        return None;
    }
    let lines = || parts.chunks(pitch).take(count).map(|line| &line[..len]);
    let largest = lines()
        .map(|line| peak(backend, line))
        .max()
        .filter(|peak| (i32::MIN + 1..faint_exponent::<F>()).contains(peak))?;
    let shift = (-largest).min(F::EXPONENTS.1);
    for (line, slots) in lines().zip(raised.chunks_mut(len)) {
        vectorized!(backend, || slots
            .iter_mut()
            .zip(line)
            .for_each(|(slot, part)| *slot = part.raised(shift)));
    }
    Some(shift)
}

/// The exponent of the largest magnitude. It is the least `i32` for zeros, and above any other for NaN and ∞.
fn peak<F: Real>(backend: Backend, parts: &[F]) -> i32 {
    let largest = vectorized!(backend, || F::largest_magnitude(parts));
    match largest.is_finite() {
        true if largest.is_zero() => i32::MIN,
        true => Dyadic::of_magnitude(finite_magnitude(largest)).top() as i32,
        false => i32::MAX,
    }
}
