//! Residues in a stencil, in the ring of the modulus itself.

use super::{own_ring, residue};
use crate::kernels::Kernels;
use crate::kernels::convert::to_lanes;
use crate::kernels::copy::Patch;
use crate::numbers::tiled::stencil::{Conversion, Forms, Inputs, StencilTaps};
use crate::support::{MachineInteger, Slice, SliceMut, collected, with_integer, with_type};
use crate::{Backend, Result};

/// Builds the stencil of these residues, if their modulus has a ring of its own.
pub fn examine(inputs: Inputs<'_>) -> Result<Option<StencilTaps>> {
    let Inputs { kind, problem, .. } = inputs;
    let Some(modulus) = kind.modulus() else { return Ok(None) };
    match own_ring(modulus, kind.values.size(), problem.backend) {
        (Some(kernels), _) => in_words(kernels, modulus, inputs).map(Some),
        (_, Some(kernels)) => in_words(kernels, modulus, inputs).map(Some),
        _ => Ok(None),
    }
}

fn in_words<W: MachineInteger>(
    kernels: Kernels<W>,
    modulus: u128,
    inputs: Inputs<'_>,
) -> Result<StencilTaps> {
    let words = |values: Slice<'_>| {
        let integers = (0..values.len()).map(|index| values.integer(index).unwrap_or_default());
        collected(integers.map(|integer| W::from_word(residue(integer, modulus))))
    };
    let forms = Forms::whole(words(inputs.taps)?);
    let outside = inputs.outside.map(words).transpose()?.map(W::erase_vec);
    Ok(StencilTaps {
        outside,
        ..StencilTaps::new(kernels, Conversion::Residues { modulus }, forms)
    })
}

/// Stages a patch of integers as congruent words. The lanes reduce any word of their own size.
pub fn read(
    patch: &Patch,
    backend: Backend,
    modulus: u128,
    values: Slice<'_>,
    mut stage: SliceMut<'_>,
) {
    if modulus.is_power_of_two() {
        to_lanes(patch, backend, values, stage);
        return;
    }
    // Read as unsigned integers, negative values are past the largest of their own type.
    let value_type = values.value_type();
    let unsigned = Slice::Plain(value_type.unsigned(), values.cast());
    let largest = stage.value_type().largest().min(value_type.largest());
    if to_lanes(patch, backend, unsigned, stage.reborrow()) <= largest {
        return;
    }
    with_type!(stage.value_type(), [U32: u32, U64: u64], W => {
        let stage = stage.cast::<W>();
        with_integer!(value_type, T => for [from, to] in patch.places() {
            stage[to] = W::from_word(residue(values.cast::<T>()[from].into(), modulus));
        })
    });
}

/// Stores a patch of sums. A power of two has the ring of all words, so its sums are masked.
pub fn write(patch: &Patch, backend: Backend, modulus: u128, sums: Slice<'_>, out: SliceMut<'_>) {
    let mask = if modulus.is_power_of_two() { (modulus - 1) as u64 } else { u64::MAX };
    match (sums.value_type().size(), out.value_type().size()) {
        (4, 4) => patch.map(sums.cast(), out.cast(), move |sum: u32| sum & mask as u32),
        (8, 8) => patch.map(sums.cast(), out.cast(), move |sum: u64| sum & mask),
        // Words of another size than the outputs serve only odd moduli.
        _ => _ = to_lanes(patch, backend, sums, out),
    }
}
