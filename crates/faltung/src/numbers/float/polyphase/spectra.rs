//! A polyphase filter by spectra. The inputs at one place of every frame make a sequence, and so do the
//! outputs. Each sequence of outputs is a sum of products with those of the inputs, so each of either
//! kind is transformed once.

use crate::arith::Term;
use crate::kernels::phases::{deal, merge};
use crate::numbers::float::FloatValue;
use crate::numbers::float::mixer::transform_all;
use crate::numbers::float::signs::{Signs, clear_negatives};
use crate::plan::{Frames, Polyphase, Spectra};
use crate::support::{Slice, SliceMut, collected, zeroed};
use crate::{Backend, Result};

pub struct PhaseSpectra<T> {
    backend: Backend,
    frames: Frames,
    /// The spectra of the inputs, and then those of the taps.
    spectra: Spectra<T>,
    /// The terms of each output of a frame, one output after another.
    terms: Vec<Term>,
    /// The sequences of a block: first those of the inputs, and later those of the outputs.
    sequences: Vec<T>,
    /// The signs of the taps, if they are real and have only one.
    signs: Option<Signs>,
    /// Whether outputs with no negative term must be accurate beside themselves.
    keeps_tails: bool,
}

impl<T: FloatValue> PhaseSpectra<T> {
    /// Returns `None` if the taps are too large or too small to be transformed as they are.
    pub fn boxed(
        backend: Backend,
        frames: Frames,
        taps: &[T],
        keeps_tails: bool,
    ) -> Result<Option<Box<dyn Polyphase>>> {
        let Frames { inputs, outputs, up, .. } = frames;
        let overlap = frames.overlap();
        let size = overlap + frames.group();
        let pairs = inputs * outputs;
        let mut kernels = zeroed(pairs * (overlap + 1))?;
        for (pair, kernel) in kernels.chunks_mut(overlap + 1).enumerate() {
            for (frame, slot) in kernel.iter_mut().rev().enumerate() {
                let input = frame * inputs + pair % inputs;
                let tap = frames.first_tap(pair / inputs).checked_sub(input * up);
                *slot = tap.and_then(|tap| taps.get(tap).copied()).unwrap_or(T::zero());
            }
        }
        let mut spectra = Spectra::of_blocks(&T::kernels(backend), size, overlap, inputs + pairs)?;
        if !transform_all(&mut spectra, inputs, kernels.chunks(overlap + 1)) {
            return Ok(None);
        }
        let terms = collected((0..pairs).map(|pair| Term::of(pair % inputs, inputs + pair)))?;
        let sequences = zeroed(inputs.max(outputs) * size)?;
        let signs = Signs::of(backend, T::parts(taps));
        let signs = (T::I.is_none() && signs.agree(signs)).then_some(signs);
        Ok(Some(Box::new(Self { backend, frames, spectra, terms, sequences, signs, keeps_tails })))
    }

    fn block(&mut self, values: &[T], out: &mut [T]) -> bool {
        let Frames { inputs, outputs, .. } = self.frames;
        let is_positive =
            self.signs.is_some_and(|signs| signs.agree(Signs::of(self.backend, T::parts(values))));
        if is_positive && self.keeps_tails {
            return false;
        }
        let len = values.len().div_ceil(inputs);
        let mut dealt = values;
        if inputs > 1 {
            deal(self.backend, values, &mut self.sequences[..inputs * len], inputs);
            dealt = &self.sequences[..inputs * len];
        }
        if !transform_all(&mut self.spectra, 0, dealt.chunks(len)) {
            return false;
        }
        let len = out.len().div_ceil(outputs);
        let sums = if outputs > 1 { &mut self.sequences[..outputs * len] } else { &mut *out };
        for (sequence, terms) in sums.chunks_mut(len).zip(self.terms.chunks(inputs)) {
            self.spectra.sum(terms, sequence);
        }
        if outputs > 1 {
            merge(self.backend, &self.sequences[..outputs * len], out, outputs);
        }
        if is_positive {
            clear_negatives::<T::Part>(self.backend, bytemuck::cast_slice_mut(out));
        }
        true
    }
}

impl<T: FloatValue> Polyphase for PhaseSpectra<T> {
    fn run(&mut self, values: Slice<'_>, _: usize, out: SliceMut<'_>) -> bool {
        let frames = self.frames;
        let values: &[T] = values.cast();
        let mut blocks = out.cast::<T>().chunks_mut(frames.group() * frames.outputs).enumerate();
        blocks.all(|(block, out)| {
            let start = block * frames.group() * frames.inputs;
            self.block(&values[start..][..frames.span(out.len())], out)
        })
    }

    fn bytes(&self) -> usize {
        self.spectra.bytes() + size_of_val(self.sequences.as_slice())
    }
}
