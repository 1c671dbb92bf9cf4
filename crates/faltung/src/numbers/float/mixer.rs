//! Filters between several channels of floats. Each input and each output is transformed once,
//! unless the values need scaling or are not finite: then each pair of channels has its own product.

use num_traits::Zero;

use super::{FloatProduct, FloatValue, add, scaling};
use crate::Result;
use crate::arith::Term;
use crate::plan::{BoxedMixer, Mixer, Problem, Product, Spectra};
use crate::support::{collected, zeroed};

pub struct FloatMixer<T> {
    inputs: usize,
    /// For each output, those of its inputs.
    kernels: Vec<T>,
    /// Of the inputs, and then of the kernels.
    spectra: Option<Spectra<T>>,
    /// One for each kernel.
    terms: Vec<Term>,
    pair: FloatProduct<T>,
    addend: Vec<T>,
}

/// Transforms operands to the places from `first` on. False if a sum over them could leave the
/// range of the floats.
fn transform_all<'a, T: FloatValue>(
    spectra: &mut Spectra<T>,
    first: usize,
    operands: impl Iterator<Item = &'a [T]>,
) -> bool {
    let ((least, most), mut total) = (scaling::safe_energies::<T::Part>(), 0.0);
    (first..).zip(operands).all(|(place, values)| {
        let energy = spectra.transform(place, values);
        let is_silent = || T::parts(values).iter().fold(true, |all, part| all & part.is_zero());
        total += energy;
        total <= most && (energy >= least || is_silent())
    })
}

impl<T: FloatValue> FloatMixer<T> {
    pub fn boxed(problem: Problem, kernels: Vec<T>, inputs: usize) -> Result<BoxedMixer<T, T>> {
        let (taps, addend) = (problem.lens[1], zeroed(problem.window.len())?);
        let terms = collected(
            (0..kernels.len() / taps).map(|pair| Term::of(pair % inputs, inputs + pair)),
        )?;
        let mut spectra =
            Spectra::new(&T::kernels(problem.backend), &problem, inputs + terms.len())?;
        spectra.take_if(|spectra| !transform_all(spectra, inputs, kernels.chunks(taps)));
        let pair = FloatProduct::new(Problem { keeps_kernel: false, ..problem.clone() })?;
        let mut pair = pair.ok_or_else(|| problem.no_method())?;
        pair.reserve()?;
        Ok(Box::new(Self { inputs, kernels, spectra, terms, pair, addend }))
    }
}

impl<T: FloatValue> Mixer<T, T> for FloatMixer<T> {
    fn run(
        &mut self,
        (values, pitch): (&[T], usize),
        (out, out_pitch): (&mut [T], usize),
    ) -> Result<()> {
        let ([len, taps], block) = (self.pair.problem.lens, self.addend.len());
        let inputs = values.chunks(pitch).map(|input| &input[..len]);
        let outputs = out.chunks_mut(out_pitch).map(|output| &mut output[..block]);
        if let Some(spectra) = &mut self.spectra
            && transform_all(spectra, 0, inputs.clone())
        {
            outputs
                .zip(self.terms.chunks(self.inputs))
                .for_each(|(out, terms)| spectra.sum(terms, out));
            return Ok(());
        }
        for (out, kernels) in outputs.zip(self.kernels.chunks(self.inputs * taps)) {
            out.fill(T::zero());
            for (input, kernel) in inputs.clone().zip(kernels.chunks(taps)) {
                self.pair.run(input, kernel, &mut self.addend)?;
                add(out, &self.addend);
            }
        }
        Ok(())
    }
}
