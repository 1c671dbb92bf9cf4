//! The spectra of a bank of kernels, and that of one signal which meets any of them.

use super::signs::{Signs, clear_negatives};
use super::value::with_value;
use super::{FloatValue, scaling};
use crate::Result;
use crate::arith::Term;
use crate::kernels::fft::{CyclicFft, First, Workers};
use crate::numbers::Kind;
use crate::plan::{Bank, Problem, Spectra, Twist};
use crate::support::{Buffer, Slice, SliceMut, collected};

struct FloatBank<T> {
    line: Problem,
    transforms: Transforms<T>,
    /// What is known of the signal, and then of each kernel.
    operands: Vec<State>,
    /// Whether outputs with no negative term must be accurate beside themselves.
    keeps_tails: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    /// The values are not finite, or need scaling.
    Extreme,
    Transformed(Signs),
}

/// The spectra, in the order of the operands.
enum Transforms<T> {
    Line(Spectra<T>),
    /// The scratch holds a product's spectrum, the whole period, and what one thread needs.
    AcrossLines {
        fft: Box<dyn CyclicFft<T>>,
        spectra: Buffer,
        scratch: [Buffer; 3],
    },
}

/// A bank of `count` kernels for the product of a flat tile, if that takes one transform.
pub fn bank(kind: Kind, line: &Problem, count: usize) -> Result<Option<Box<dyn Bank>>> {
    with_value!(kind.values, T => FloatBank::<T>::boxed(line, count, kind.tolerance.is_some()))
}

impl<T: FloatValue> FloatBank<T> {
    fn boxed(line: &Problem, count: usize, keeps_tails: bool) -> Result<Option<Box<dyn Bank>>> {
        let kernels = T::kernels(line.backend);
        let transforms = if line.period_shape.is_empty() {
            Spectra::new(&kernels, line, count + 1)?.map(Transforms::Line)
        } else if let Some(fft) =
            (kernels.load_cyclic_fft)(&line.period_shape, line.twist == Twist::One)?
        {
            let matrix = fft.matrix();
            let lines = matrix.spectrum_lines();
            let whole = Buffer::holding::<T>(matrix.rows * matrix.columns)?;
            let scratch = [Buffer::new(lines)?, whole, Buffer::new(matrix.worker_lines())?];
            let spectra = Buffer::new(lines.saturating_mul(count + 1))?;
            Some(Transforms::AcrossLines { fft, spectra, scratch })
        } else {
            None
        };
        let operands = collected((0..count + 1).map(|_| State::Unseen))?;
        let bank = |transforms| Self { line: line.clone(), transforms, operands, keeps_tails };
        Ok(transforms.map(|transforms| Box::new(bank(transforms)) as _))
    }

    fn transform(&mut self, place: usize, values: &[T]) -> Result<()> {
        self.operands[place] = State::Unseen;
        let energy = match &mut self.transforms {
            Transforms::Line(spectra) => spectra.transform(place, values),
            Transforms::AcrossLines { fft, spectra, scratch: [_, _, scratch] } => {
                let spectrum = &mut spectra[place * fft.matrix().spectrum_lines()..];
                fft.spectrum(values, place > 0, spectrum, &mut Workers { scratch, count: 1 })?
            }
        };
        let (least, most) = scaling::safe_energies::<T::Part>();
        self.operands[place] = match (least..=most).contains(&energy) {
            true => State::Transformed(Signs::of(self.line.backend, T::parts(values))),
            false => State::Extreme,
        };
        Ok(())
    }
}

impl<T: FloatValue> Bank for FloatBank<T> {
    fn set_signal(&mut self, values: Slice<'_>) -> Result<()> {
        self.transform(0, values.cast())
    }

    fn has_kernel(&self, kernel: usize) -> bool {
        self.operands[kernel + 1] != State::Unseen
    }

    fn set_kernel(&mut self, kernel: usize, values: Slice<'_>) -> Result<()> {
        self.transform(kernel + 1, values.cast())
    }

    fn multiply(&mut self, kernel: usize, out: SliceMut<'_>) -> Result<bool> {
        let states = [self.operands[0], self.operands[kernel + 1]];
        let [State::Transformed(first), State::Transformed(second)] = states else {
            return Ok(false);
        };
        let is_positive = T::I.is_none() && self.line.twist == Twist::One && first.agree(second);
        if is_positive && self.keeps_tails {
            return Ok(false);
        }
        let out: &mut [T] = out.cast();
        match &mut self.transforms {
            Transforms::Line(spectra) => spectra.sum(&[Term::of(0, kernel + 1)], out),
            Transforms::AcrossLines { fft, spectra, scratch: [product, whole, scratch] } => {
                let matrix = fft.matrix();
                let first = First::Spectrum(spectra);
                let second = &spectra[(kernel + 1) * matrix.spectrum_lines()..];
                let workers = &mut Workers { scratch, count: 1 };
                let period = matrix.rows * matrix.columns;
                if out.len() == period {
                    fft.multiply(first, second, out, product, workers)?;
                } else {
                    let whole = whole.values(period)?;
                    fft.multiply(first, second, whole, product, workers)?;
                    out.copy_from_slice(&whole[self.line.window()]);
                }
            }
        }
        if is_positive {
            clear_negatives::<T::Part>(self.line.backend, bytemuck::cast_slice_mut(out));
        }
        Ok(true)
    }

    fn bytes(&self) -> usize {
        match &self.transforms {
            Transforms::Line(spectra) => spectra.bytes(),
            Transforms::AcrossLines { spectra, scratch, .. } => {
                spectra.bytes() + scratch.iter().map(Buffer::bytes).sum::<usize>()
            }
        }
    }
}
