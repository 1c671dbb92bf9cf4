//! Products of residues as exact products of integers.

use num_traits::{PrimInt, WrappingSub};

use super::{lifted, remainder};
use crate::Result;
use crate::kernels::convert::to_lanes;
use crate::kernels::copy::Patch;
use crate::numbers::crt::{ExactProduct, Operands};
use crate::plan::{BoxedProduct, Padding, Product, Report};
use crate::simd::vectorized;
use crate::support::{MachineInteger, Slice, SliceMut, Type, with_type};

/// A product that multiplies the residues of least magnitude as exact integers, and reduces the
/// outputs.
struct Recombined {
    exact: ExactProduct,
    modulus: u128,
    values: Type,
}

pub fn product(mut exact: ExactProduct, values: Type, modulus: u128) -> Result<BoxedProduct> {
    exact.reserve((modulus / 2) as f64, modulus == 1 << 64)?;
    Ok(Box::new(Recombined { exact, modulus, values }))
}

/// Writes residues from `−⌊m/2⌋` to `⌊(m − 1)/2⌋`.
#[inline(always)]
fn centre<T: MachineInteger, C: MachineInteger>(values: &[T], modulus: u128, out: &mut [C]) {
    if size_of::<T>() == size_of::<u32>() && size_of::<C>() == size_of::<u32>() {
        centre_in::<T, C, u32>(values, modulus, out);
    } else {
        centre_in::<T, C, u64>(values, modulus, out);
    }
}

/// Writes the residues of least magnitude, working in lanes `W` that hold both a `T` and a `C`.
#[inline(always)]
fn centre_in<T: MachineInteger, C: MachineInteger, W: MachineInteger + PrimInt + WrappingSub>(
    values: &[T],
    modulus: u128,
    out: &mut [C],
) {
    let mask = if modulus.is_power_of_two() { modulus - 1 } else { u128::MAX };
    let largest = W::from_word((modulus - 1) as u64);
    let half = W::from_word(((modulus - 1) / 2) as u64);
    let mask = W::from_word(mask as u64);
    let whole = W::from_word(modulus as u64);
    let centred = |word: W| {
        C::from_word(word.wrapping_sub(&if word > half { whole } else { W::zero() }).word())
    };
    let mut excess = W::zero();
    for (slot, &value) in out.iter_mut().zip(values) {
        let word = W::from_word(lifted(value, modulus)) & mask;
        *slot = centred(word);
        excess = excess | if word > largest { word } else { W::zero() };
    }
    if !excess.is_zero() {
        out.iter_mut().zip(values).for_each(|(slot, &value)| {
            *slot = centred(W::from_word(remainder(value, modulus as u64)))
        });
    }
}

impl Recombined {
    /// Multiplies the residues of least magnitude, which are held as `C`.
    fn multiply<C: MachineInteger>(
        &mut self,
        operands: [Slice<'_>; 2],
        out: SliceMut<'_>,
    ) -> Result<()> {
        let Self { modulus, values, .. } = *self;
        let backend = self.exact.problem.backend;
        let convert = |chunk: Slice<'_>, out: &mut [C]| {
            with_type!(values, [U32: u32, U64: u64, I32: i32, I64: i64], T => {
                vectorized!(backend, move || centre(chunk.cast::<T>(), modulus, out));
            });
        };
        // Signed words are centred as they are.
        let is_centred = values.size() == size_of::<C>() && modulus == 1 << (8 * size_of::<C>());
        let operands = Operands { values: operands, convert: (!is_centred).then_some(&convert) };
        let crt = self.exact.multiply_reserved(operands)?;
        let outputs = crt.outputs();
        crt.threads().share_slice(out, &|offset, mut out| {
            let len = out.len();
            let mut done = 0;
            outputs.modulo(modulus, offset..offset + len, &mut |block| {
                to_lanes(&Patch::row(block.len()), backend, Slice::of(block), out.part(done..len));
                done += block.len();
            });
            Ok(())
        })
    }
}

impl Product for Recombined {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        if self.modulus <= 1 << 32 {
            self.multiply::<i32>([a, b], out)
        } else {
            self.multiply::<i64>([a, b], out)
        }
    }

    fn report(&self) -> Report {
        self.exact.report()
    }
}
