//! Copies of a patch that change the type of the values.

use num_complex::Complex;
use num_traits::{AsPrimitive, Bounded, PrimInt, Zero};

use super::copy::Patch;
use crate::support::{ExactLane, MachineInteger, Slice, SliceMut, Type, Value};
use crate::support::{with_integer, with_type};
use crate::{Backend, Error, Result};

/// Copies a patch to the type of the target. Floats take the nearest value, and an integer that does
/// not fit is an overflow. Floats never become integers, nor complex values real ones, and
/// integers that become floats fit `i128`.
pub fn convert(
    patch: &Patch,
    backend: Backend,
    source: Slice<'_>,
    mut target: SliceMut<'_>,
) -> Result<()> {
    let from = source.value_type();
    let to = target.value_type();
    if from == to {
        return patch.copy(backend, source, target);
    } else if from.is_float() || cfg!(not(feature = "residues")) {
        convert_floats(patch, source, target);
        return Ok(());
    }
    let limit = match to {
        Type::F32 => f32::LIMIT,
        Type::F64 => f64::LIMIT,
        Type::I32 | Type::I64 => to.largest(),
        Type::U32 | Type::U64 if from.is_unsigned() => to.largest(),
        _ => 0,
    };
    let takes_vectors = from.is_machine_integer() && limit > 0;
    if takes_vectors && to_lanes(patch, backend, source, target.reborrow()) <= limit {
        return Ok(());
    }
    for [place, index] in patch.places() {
        let value = source.integer(place).ok_or(Error::Overflow { index })?;
        if !target.set_integer(index, value)? {
            return Err(Error::Overflow { index });
        }
    }
    Ok(())
}

fn convert_floats(patch: &Patch, source: Slice<'_>, target: SliceMut<'_>) {
    fn each<S: Value, T: Value>(
        patch: &Patch,
        source: Slice<'_>,
        target: SliceMut<'_>,
        convert: impl Fn(S) -> T,
    ) {
        patch.map(source.cast(), target.cast(), convert);
    }
    match (source.value_type(), target.value_type()) {
        (Type::F32, Type::F64) => each(patch, source, target, |x: f32| f64::from(x)),
        (Type::F64, Type::F32) => each(patch, source, target, |x: f64| x as f32),
        (Type::F32, Type::C32) => each(patch, source, target, |x: f32| Complex::from(x)),
        (Type::F64, Type::C64) => each(patch, source, target, |x: f64| Complex::from(x)),
        (_, Type::C64) => {
            let target = target.cast();
            patch.places().for_each(|[from, to]| target[to] = source.complex(from));
        }
        _ => {
            let target = target.cast();
            for [from, to] in patch.places() {
                let Complex { re, im } = source.complex(from);
                target[to] = Complex::new(re as f32, im as f32);
            }
        }
    }
}

/// Copies machine integers to floats, or to the low bits of words of 32 or 64 bits. Returns a bound
/// on their magnitudes, less than twice the largest. Floats are right only up to their
/// `ExactLane::LIMIT`.
pub fn to_lanes(patch: &Patch, backend: Backend, source: Slice<'_>, target: SliceMut<'_>) -> u64 {
    fn each<S: MachineInteger + PrimInt, W: Value>(
        patch: &Patch,
        backend: Backend,
        source: &[S],
        target: &mut [W],
        convert: impl Fn(S) -> W,
    ) -> u64 {
        let bits = patch.fold(backend, source, target, S::zero(), move |bits, slot, &value| {
            *slot = convert(value);
            bits | if value < S::zero() { !value } else { value }
        });
        // A negative value was flipped to one less than its magnitude.
        bits.word() + u64::from(S::SIGNED)
    }
    with_integer!(source.value_type(), S => {
        let source = source.cast::<S>();
        match target.value_type() {
            Type::F32 => each(patch, backend, source, target.cast(), f32::of),
            Type::F64 => each(patch, backend, source, target.cast(), f64::of),
            Type::I32 | Type::U32 => each(patch, backend, source, target.cast(), |x| x.word() as u32),
            _ => each(patch, backend, source, target.cast(), S::word),
        }
    })
}

/// Stores sums that are exact integers, held in floats or in two's complement words, as integers of
/// 8 to 128 bits. The error names the place in the target of one that does not fit.
pub fn from_lanes(
    patch: &Patch,
    backend: Backend,
    sums: Slice<'_>,
    out: SliceMut<'_>,
) -> Result<()> {
    clip_lanes(patch, backend, sums, out, false)
}

/// Like `from_lanes`. Floats may have fractions, and are rounded to the nearest integer with ties to even.
/// If the outputs saturate, one that does not fit is clipped.
pub fn clip_lanes(
    patch: &Patch,
    backend: Backend,
    sums: Slice<'_>,
    out: SliceMut<'_>,
    saturates: bool,
) -> Result<()> {
    let outputs = out.value_type();
    let bits =
        (8 * outputs.size()).min(64) - usize::from(!outputs.is_unsigned() || outputs.size() >= 8);
    let most = i64::MAX >> (63 - bits);
    let range = [if outputs.is_unsigned() { 0 } else { !most }, most];
    with_type!(sums.value_type(), [I16: i16, F32: f32, F64: f64, U64: u64], W => {
        let sums = sums.cast::<W>();
        let all_fit = match outputs.size() {
            1 => narrow::<W, i8>(patch, backend, sums, out.cast(), range),
            2 => narrow::<W, i16>(patch, backend, sums, out.cast(), range),
            4 => narrow::<W, i32>(patch, backend, sums, out.cast(), range),
            8 => narrow::<W, i64>(patch, backend, sums, out.cast(), range),
            _ => narrow::<W, i128>(patch, backend, sums, out.cast(), range),
        };
        let fits = |sum: i128| (range[0].into()..=range[1].into()).contains(&sum);
        let unfit = || patch.places().find(|&[place, _]| !fits(sums[place].integer().into()));
        match (!all_fit && !saturates).then(unfit).flatten() {
            Some([_, index]) => Err(Error::Overflow { index }),
            None => Ok(()),
        }
    })
}

/// Clips the sums to a range and stores them. Returns whether they all lay in it. `O` has the size of
/// an output, whatever its sign.
fn narrow<W: ExactLane, O: Value>(
    patch: &Patch,
    backend: Backend,
    sums: &[W],
    out: &mut [O],
    range: [i64; 2],
) -> bool
where
    W::Integer: AsPrimitive<O>,
{
    // The work is done in lanes of the sums' own size.
    let least = num_traits::cast(range[0]).unwrap_or(W::Integer::min_value());
    let most = num_traits::cast(range[1]).unwrap_or(W::Integer::max_value());
    let step = move |changes: W::Integer, slot: &mut O, &sum: &W| {
        let integer = sum.integer();
        let clipped = integer.max(least).min(most);
        *slot = clipped.as_();
        changes | (clipped ^ integer)
    };
    patch.fold(backend, sums, out, W::Integer::zero(), step).is_zero()
}
