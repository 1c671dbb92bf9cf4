//! Products of residues in the ring of the modulus itself.

use bytemuck::{cast_slice, cast_slice_mut};

use super::{lifted, remainder};
use crate::Result;
use crate::plan::{BoxedProduct, Converted, Executor, Problem, Product, Report};
use crate::simd::vectorized;
use crate::support::{Buffer, MachineInteger};

/// Writes `values` as words: reduced, or if they are unsigned and `W` holds them, perhaps not.
#[inline(always)]
fn to_words<T: MachineInteger, W: MachineInteger>(values: &[T], modulus: u128, out: &mut [W]) {
    let (largest, mut peak) = ((modulus - 1) as u64, 0);
    let mask = if modulus.is_power_of_two() { largest } else { u64::MAX };
    for (slot, &value) in out.iter_mut().zip(values) {
        let word = lifted(value, modulus) & mask;
        (*slot, peak) = (W::from_word(word), peak.max(word));
    }
    if peak > largest && (T::SIGNED || size_of::<W>() < size_of::<T>()) {
        for (slot, &value) in out.iter_mut().zip(values) {
            *slot = W::from_word(remainder(value, modulus as u64));
        }
    }
}

/// The caller's operands as the unsigned words of a ring.
struct Words {
    modulus: u128,
    problem: Problem,
    /// `None` if the caller's values serve as they are.
    copies: Option<Converted>,
}

impl Words {
    fn new<T: MachineInteger, W>(modulus: u128, problem: Problem) -> Result<Self> {
        let is_signed = T::SIGNED && !modulus.is_power_of_two();
        let differ = is_signed || size_of::<T>() != size_of::<W>();
        let copies = differ.then(|| Converted::with_capacity::<W>(problem.lens)).transpose()?;
        Ok(Self { modulus, problem, copies })
    }

    #[inline]
    fn of<'a, T: MachineInteger, W: MachineInteger>(
        &'a mut self,
        operands: [&'a [T]; 2],
    ) -> Result<[&'a [W]; 2]> {
        let modulus = self.modulus;
        let Some(copies) = &mut self.copies else { return Ok(operands.map(cast_slice)) };
        copies.map(
            &self.problem,
            operands,
            #[inline(always)]
            move |values, words| to_words(values, modulus, words),
        )
    }

    fn bytes(&self) -> usize {
        self.copies.as_ref().map_or(0, Converted::bytes)
    }
}

/// In the modulus's own ring of words `W`. A power of two has that of all words, and a mask.
pub struct OwnRing<W> {
    executor: Executor<W>,
    operands: Words,
    /// For outputs of another size than `W`.
    outputs: Buffer,
}

impl<W: MachineInteger> OwnRing<W> {
    pub fn boxed<T: MachineInteger>(
        executor: Executor<W>,
        modulus: u128,
        problem: Problem,
    ) -> Result<BoxedProduct<T, T>> {
        let resized = if size_of::<T>() == size_of::<W>() { 0 } else { problem.window.len() };
        let (outputs, operands) =
            (Buffer::holding::<W>(resized)?, Words::new::<T, W>(modulus, problem)?);
        Ok(Box::new(Self { executor, operands, outputs }))
    }
}

impl<T: MachineInteger, W: MachineInteger> Product<T, T> for OwnRing<W> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        let (modulus, backend) = (self.operands.modulus, self.operands.problem.backend);
        let [a, b] = self.operands.of([a, b])?;
        if size_of::<T>() != size_of::<W>() {
            let outputs = self.outputs.values(out.len())?;
            self.executor.multiply(a, b, outputs)?;
            vectorized!(backend, || to_words(outputs, 1 << 64, out));
            return Ok(());
        }
        self.executor.multiply(a, b, cast_slice_mut(out))?;
        if modulus.is_power_of_two() && modulus < 1 << (8 * size_of::<T>()) {
            out.iter_mut()
                .for_each(|slot| *slot = T::from_word(slot.word() & (modulus - 1) as u64));
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.executor.report().holding(self.operands.bytes() + self.outputs.bytes())
    }
}
