//! Copies between a sequence and its phases: every p-th value, from each of the first p on.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::copy::{Patch, Side};
use crate::Backend;

/// The most phases that have loops of their own, which the compiler turns into shuffles.
pub const FEW_PHASES: usize = 4;

/// Runs `$body` with a float of the size of a value as `$Word`, and the number of phases as `$COUNT`, if both are small.
/// Evaluates to whether it did.
macro_rules! for_few {
    ($size:expr, $count:expr, |$Word:ident, $COUNT:ident| $body:expr) => {
        for_few!(@ ($size, $count), $Word, $COUNT, $body, f32 2, f32 3, f32 4, f64 2, f64 3, f64 4)
    };
    (@ $given:expr, $Word:ident, $COUNT:ident, $body:expr, $($word:ident $phases:literal),*) => {
        $(if $given == (size_of::<$word>(), $phases) {
            type $Word = $word;
            const $COUNT: usize = $phases;
            $body;
            true
        } else)* { false }
    };
}

/// Deals values in turn to `count` phases of one length, and fills those up with zeros.
pub fn deal<T: Pod>(backend: Backend, values: &[T], phases: &mut [T], count: usize) {
    let len = phases.len() / count;
    let whole = values.len() / count;
    let is_done = align_of::<T>() == size_of::<T>()
        && for_few!(size_of::<T>(), count, |Word, COUNT| {
            deal_few::<Word, COUNT>(cast_slice(values), cast_slice_mut(phases))
        });
    if !is_done {
        let outer = Side { len: count, strides: [1, len as isize] };
        let inner = Side { len: whole, strides: [count as isize, 1] };
        let patch = Patch { starts: [0, 0], outer, inner };
        patch.copy_bytes(backend, size_of::<T>(), cast_slice(values), cast_slice_mut(phases));
    }
    for (place, phase) in phases.chunks_mut(len).enumerate().filter(|_| whole < len) {
        phase[whole] = values.get(whole * count + place).copied().unwrap_or(T::zeroed());
    }
}

/// Takes values in turn from `count` phases of one length, until `out` is full.
pub fn merge<T: Pod>(backend: Backend, phases: &[T], out: &mut [T], count: usize) {
    let len = phases.len() / count;
    let whole = out.len() / count;
    let is_done = align_of::<T>() == size_of::<T>()
        && for_few!(size_of::<T>(), count, |Word, COUNT| {
            merge_few::<Word, COUNT>(cast_slice(phases), cast_slice_mut(out))
        });
    if !is_done {
        let outer = Side { len: whole, strides: [1, count as isize] };
        let inner = Side { len: count, strides: [len as isize, 1] };
        let patch = Patch { starts: [0, 0], outer, inner };
        patch.copy_bytes(backend, size_of::<T>(), cast_slice(phases), cast_slice_mut(out));
    }
    for (slot, phase) in out[whole * count..].iter_mut().zip(phases.chunks(len)) {
        *slot = phase[whole];
    }
}

#[inline(never)]
fn deal_few<W: Copy, const COUNT: usize>(values: &[W], phases: &mut [W]) {
    let frames = values.as_chunks::<COUNT>().0;
    let mut phases = phases.chunks_exact_mut(phases.len() / COUNT);
    let phases: [_; COUNT] =
        std::array::from_fn(|_| &mut phases.next().expect("there are so many")[..frames.len()]);
    for index in 0..frames.len() {
        for phase in 0..COUNT {
            phases[phase][index] = frames[index][phase];
        }
    }
}

#[inline(never)]
fn merge_few<W: Copy, const COUNT: usize>(phases: &[W], out: &mut [W]) {
    let frames = out.as_chunks_mut::<COUNT>().0;
    let len = phases.len() / COUNT;
    let phases: [_; COUNT] = std::array::from_fn(|phase| &phases[phase * len..][..frames.len()]);
    for index in 0..frames.len() {
        for phase in 0..COUNT {
            frames[index][phase] = phases[phase][index];
        }
    }
}
