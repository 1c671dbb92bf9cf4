//! Products of residues as exact products of integers.

use std::marker::PhantomData;

use num_traits::{PrimInt, WrappingSub};

use super::{lifted, remainder};
use crate::Result;
use crate::numbers::crt::{ExactProduct, Operands};
use crate::plan::{BoxedProduct, Product, Report};
use crate::simd::vectorized;
use crate::support::MachineInteger;

/// The exact product of the residues of least magnitude, which are `C`s, reduced.
pub struct Recombined<C> {
    exact: ExactProduct,
    modulus: u128,
    marker: PhantomData<C>,
}

impl<C: MachineInteger> Recombined<C> {
    pub fn boxed<T: MachineInteger>(
        mut exact: ExactProduct,
        modulus: u128,
    ) -> Result<BoxedProduct<T, T>> {
        exact.reserve((modulus / 2) as f64, modulus == 1 << 64)?;
        Ok(Box::new(Self { exact, modulus, marker: PhantomData }))
    }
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

/// In lanes `W`, which hold a `T` and a `C`.
#[inline(always)]
fn centre_in<T: MachineInteger, C: MachineInteger, W: MachineInteger + PrimInt + WrappingSub>(
    values: &[T],
    modulus: u128,
    out: &mut [C],
) {
    let mask = if modulus.is_power_of_two() { modulus - 1 } else { u128::MAX };
    let [largest, half, mask, whole] =
        [modulus - 1, (modulus - 1) / 2, mask, modulus].map(|word| W::from_word(word as u64));
    let centred = |word: W| {
        C::from_word(word.wrapping_sub(&if word > half { whole } else { W::zero() }).word())
    };
    let mut excess = W::zero();
    for (slot, &value) in out.iter_mut().zip(values) {
        let word = W::from_word(lifted(value, modulus)) & mask;
        (*slot, excess) = (centred(word), excess | if word > largest { word } else { W::zero() });
    }
    if !excess.is_zero() {
        out.iter_mut().zip(values).for_each(|(slot, &value)| {
            *slot = centred(W::from_word(remainder(value, modulus as u64)))
        });
    }
}

impl<T: MachineInteger, C: MachineInteger> Product<T, T> for Recombined<C> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        let (modulus, backend) = (self.modulus, self.exact.problem.backend);
        let convert = |values: &[T], out: &mut [C]| {
            vectorized!(backend, move || centre(values, modulus, out))
        };
        // Signed words are centred as they are.
        let is_centred = size_of::<T>() == size_of::<C>() && modulus == 1 << (8 * size_of::<C>());
        let crt = self.exact.multiply_reserved(Operands {
            values: [a, b],
            convert: (!is_centred).then_some(&convert),
        })?;
        let outputs = crt.outputs();
        crt.threads().share(out, |offset, mut out| {
            outputs.modulo(modulus, offset..offset + out.len(), &mut |block| {
                let slots = out.split_off_mut(..block.len()).unwrap_or_default();
                vectorized!(backend, move || slots
                    .iter_mut()
                    .zip(block)
                    .for_each(|(slot, &word)| *slot = T::from_word(word)));
            });
            Ok(())
        })
    }

    fn report(&self) -> Report {
        self.exact.report()
    }
}
