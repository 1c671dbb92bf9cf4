//! Products of residues in the ring of the modulus itself.

use std::marker::PhantomData;

use super::{lifted, remainder};
use crate::Result;
use crate::kernels::convert::to_lanes;
use crate::kernels::copy::Patch;
use crate::plan::{BoxedProduct, Converted, Executor, Padding, Problem, Product, Report};
use crate::support::{Buffer, MachineInteger, Slice, SliceMut};

/// Writes `values` as congruent words. They are reduced, except that unsigned values which `W`
/// holds may stay as they are.
#[inline(always)]
fn to_words<T: MachineInteger, W: MachineInteger>(values: &[T], modulus: u128, out: &mut [W]) {
    let largest = (modulus - 1) as u64;
    let mut peak = 0;
    let mask = if modulus.is_power_of_two() { largest } else { u64::MAX };
    for (slot, &value) in out.iter_mut().zip(values) {
        let word = lifted(value, modulus) & mask;
        *slot = W::from_word(word);
        peak = peak.max(word);
    }
    if peak > largest && (T::SIGNED || size_of::<W>() < size_of::<T>()) {
        for (slot, &value) in out.iter_mut().zip(values) {
            *slot = W::from_word(remainder(value, modulus as u64));
        }
    }
}

/// A product of values `T` in the modulus's own ring of words `W`. A power of two has the ring of
/// all words, and a mask.
pub struct OwnRing<T, W> {
    executor: Executor<W>,
    modulus: u128,
    problem: Problem,
    /// The operands as words, unless the caller's values serve as they are.
    copies: Option<Converted>,
    /// The outputs, if they have another size than the words.
    outputs: Buffer,
    values: PhantomData<T>,
}

impl<T: MachineInteger, W: MachineInteger> OwnRing<T, W> {
    const RESIZES: bool = size_of::<T>() != size_of::<W>();

    pub fn boxed(executor: Executor<W>, modulus: u128, problem: Problem) -> Result<BoxedProduct> {
        let outputs = Buffer::holding::<W>(if Self::RESIZES { problem.window().len() } else { 0 })?;
        let converts = Self::RESIZES || (T::SIGNED && !modulus.is_power_of_two());
        let copies = converts.then(|| Converted::with_capacity::<W>(problem.lens())).transpose()?;
        Ok(Box::new(Self { executor, modulus, problem, copies, outputs, values: PhantomData }))
    }
}

impl<T: MachineInteger, W: MachineInteger> Product for OwnRing<T, W> {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        let modulus = self.modulus;
        let [a, b] = match &mut self.copies {
            None => [a.cast(), b.cast()],
            Some(copies) => copies.map(
                &self.problem,
                [a.cast::<T>(), b.cast()],
                #[inline(always)]
                move |values, words| to_words(values, modulus, words),
            )?,
        };
        if Self::RESIZES {
            let words = self.outputs.values(out.len())?;
            self.executor.multiply(a, b, words)?;
            to_lanes(&Patch::row(words.len()), self.problem.backend, Slice::of(words), out);
            return Ok(());
        }
        let out = out.cast::<W>();
        self.executor.multiply(a, b, out)?;
        if modulus.is_power_of_two() && modulus < 1 << (8 * size_of::<W>()) {
            out.iter_mut()
                .for_each(|slot| *slot = W::from_word(slot.word() & (modulus - 1) as u64));
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let copies = self.copies.as_ref().map_or(0, Converted::bytes);
        self.executor.report().holding(copies + self.outputs.bytes())
    }
}
