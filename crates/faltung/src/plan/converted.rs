//! Operands converted to another type, in buffers that last from run to run.

use super::problem::Problem;
use crate::Result;
use crate::simd::vectorized;
use crate::support::{Buffer, Value, lines_for};

#[derive(Default)]
pub struct Converted([Buffer; 2]);

impl Converted {
    pub fn with_capacity<W>(lens: [usize; 2]) -> Result<Self> {
        Ok(Self([Buffer::holding::<W>(lens[0])?, Buffer::holding::<W>(lens[1])?]))
    }

    pub fn reserve<W>(&mut self, lens: [usize; 2]) -> Result<()> {
        self.0.iter_mut().zip(lens).try_for_each(|(buffer, len)| buffer.grow(lines_for::<W>(len)))
    }

    /// What `fill` last made of these operands.
    pub fn filled<T, W: Value>(&self, [a, b]: [&[T]; 2]) -> [&[W]; 2] {
        let values = |buffer: usize, len: usize| &bytemuck::cast_slice(&self.0[buffer])[..len];
        [values(0, a.len()), values(usize::from(!std::ptr::eq(a, b)), b.len())]
    }

    /// One slice given twice stays one slice, so that a square is still seen as one.
    pub fn fill<T, W: Value>(
        &mut self,
        operands: [&[T]; 2],
        len: impl Fn(usize) -> usize,
        mut convert: impl FnMut(usize, &[T], &mut [W]) -> Result<()>,
    ) -> Result<[&[W]; 2]> {
        let [first, second] = &mut self.0;
        let first = first.values(len(operands[0].len()))?;
        convert(0, operands[0], first)?;
        if std::ptr::eq(operands[0], operands[1]) {
            return Ok([first, first]);
        }
        let second = second.values(len(operands[1].len()))?;
        convert(1, operands[1], second)?;
        Ok([first, second])
    }

    /// Converts each operand in its own way, even if they are one slice.
    pub fn fill_apart<T, W: Value>(
        &mut self,
        operands: [&[T]; 2],
        convert: impl Fn(usize, &[T], &mut [W]),
    ) -> Result<[&[W]; 2]> {
        let [first, second] = &mut self.0;
        let mut converted = [first.values(operands[0].len())?, second.values(operands[1].len())?];
        for (operand, out) in converted.iter_mut().enumerate() {
            convert(operand, operands[operand], out);
        }
        Ok(converted.map(|values| &*values))
    }

    /// Converts value by value.
    pub fn map<T: Copy + Sync, W: Value>(
        &mut self,
        problem: &Problem,
        operands: [&[T]; 2],
        convert: impl Fn(&[T], &mut [W]) + Sync,
    ) -> Result<[&[W]; 2]> {
        self.fill(
            operands,
            |len| len,
            |_, values, out| {
                let threads = problem.threads.for_cost(values.len() as f64);
                threads.share(out, |offset, out| {
                    vectorized!(problem.backend, || convert(&values[offset..][..out.len()], out));
                    Ok(())
                })
            },
        )
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(Buffer::bytes).sum()
    }
}
