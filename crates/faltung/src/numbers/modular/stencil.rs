//! Direct sums of residues over arrays, read in place.

use bytemuck::cast_slice_mut;

use super::{own_ring, residue};
use crate::Result;
use crate::kernels::Kernels;
use crate::kernels::copy::Patch;
use crate::plan::array::{Conversion, Operand, StencilRequest, Values};
use crate::support::{MachineInteger, collected};

pub fn run<T: MachineInteger>(
    modulus: u128,
    stencil: &mut StencilRequest<'_>,
    operands: [&Operand<'_, T>; 2],
    out: &mut [T],
) -> Result<bool> {
    match own_ring::<T>(modulus, stencil.problem.backend) {
        (Some(kernels), _) => stencil_in(kernels, modulus, stencil, operands, out),
        (_, Some(kernels)) => stencil_in(kernels, modulus, stencil, operands, out),
        _ => Ok(false),
    }
}

fn stencil_in<T: MachineInteger, W: MachineInteger>(
    kernels: Kernels<W>,
    modulus: u128,
    stencil: &mut StencilRequest<'_>,
    [signal, kernel]: [&Operand<'_, T>; 2],
    out: &mut [T],
) -> Result<bool> {
    let (backend, largest) = (stencil.problem.backend, (modulus - 1) as u64);
    let Operand { values: Values::Own(values), offset, strides, outside } = *signal else {
        return Ok(false);
    };
    let Some(kernel) = stencil.kernel(kernel, kernels.profile)? else { return Ok(false) };
    // The lanes reduce any word of their own.
    let is_word = modulus.is_power_of_two() || (!T::SIGNED && size_of::<T>() <= size_of::<W>());
    let word = |value: T| {
        W::from_word(if is_word || value.word() <= largest {
            value.word()
        } else {
            residue(value, modulus) as u64
        })
    };
    let mask = if modulus.is_power_of_two() { largest } else { u64::MAX };
    let read = |patch: &Patch, stage: &mut [W]| {
        patch.convert(backend, values, stage, word);
        Ok(())
    };
    let write = |patch: &Patch, sums: &[W], out: &mut [u8]| {
        patch.convert(backend, sums, cast_slice_mut(out), |sum| T::from_word(sum.word() & mask));
        Ok(())
    };
    let (outside, write) =
        (word(outside.copied().unwrap_or_default()), Some((size_of::<T>(), &write as _)));
    let conversion = Conversion {
        kernels,
        values: None,
        offset,
        strides,
        outside,
        read: &read,
        write,
        repair: None,
    };
    let kernel = collected(kernel.into_iter().map(word))?;
    stencil.run(conversion, &kernel, &|| None, cast_slice_mut(out))
}
