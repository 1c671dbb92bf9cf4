//! Operands converted to another type, in buffers that last from run to run.

use super::problem::Problem;
use crate::simd::vectorized;
use crate::support::{Buffer, Value, lines_for};
use crate::{Element, Result};

#[derive(Default)]
pub struct Converted([Buffer; 2]);

impl Converted {
    pub fn with_capacity<W>(lens: [usize; 2]) -> Result<Self> {
        Ok(Self([Buffer::holding::<W>(lens[0])?, Buffer::holding::<W>(lens[1])?]))
    }

    pub fn reserve<W>(&mut self, lens: [usize; 2]) -> Result<()> {
        self.0.iter_mut().zip(lens).try_for_each(|(buffer, len)| buffer.grow(lines_for::<W>(len)))
    }

    /// Returns the converted operands that `fill` last wrote, which have the lengths `lens`.
    pub fn filled<W: Value>(&self, lens: [usize; 2], is_square: bool) -> [&[W]; 2] {
        let values = |buffer: usize, len: usize| &bytemuck::cast_slice(&self.0[buffer])[..len];
        [values(0, lens[0]), values(usize::from(!is_square), lens[1])]
    }

    /// Calls `convert` with the index and the buffer of each operand. The operands of a square stay
    /// one slice, so that the executor still sees a square.
    pub fn fill<W: Value>(
        &mut self,
        lens: [usize; 2],
        is_square: bool,
        convert: &mut dyn FnMut(usize, &mut [W]) -> Result<()>,
    ) -> Result<[&[W]; 2]> {
        let count = if is_square { 1 } else { 2 };
        for (operand, &len) in lens[..count].iter().enumerate() {
            convert(operand, self.0[operand].values(len)?)?;
        }
        Ok(self.filled(lens, is_square))
    }

    /// Converts each operand in its own way, even if they are one slice.
    pub fn fill_apart<T, W: Value>(
        &mut self,
        operands: [&[T]; 2],
        convert: impl Fn(usize, &[T], &mut [W]),
    ) -> Result<[&[W]; 2]> {
        self.fill(operands.map(<[T]>::len), false, &mut |operand, out| {
            convert(operand, operands[operand], out);
            Ok(())
        })
    }

    /// Converts both operands value by value, in the same way.
    pub fn map<T: Copy + Sync, W: Value + Element>(
        &mut self,
        problem: &Problem,
        operands: [&[T]; 2],
        convert: impl Fn(&[T], &mut [W]) + Sync,
    ) -> Result<[&[W]; 2]> {
        let is_square = std::ptr::eq(operands[0], operands[1]);
        self.fill(operands.map(<[T]>::len), is_square, &mut |operand, out| {
            let threads = problem.threads.for_cost(out.len() as f64);
            threads.share(out, |offset, out| {
                let values = &operands[operand][offset..][..out.len()];
                vectorized!(problem.backend, || convert(values, out));
                Ok(())
            })
        })
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(Buffer::bytes).sum()
    }
}
