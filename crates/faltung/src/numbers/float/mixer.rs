//! Filters between several channels of floats. Each input and each output is transformed once,
//! unless the values need scaling or are not finite: then each pair of channels has its own product.

use num_traits::Zero;

use super::signs::{clear_negatives, have_one_sign};
use super::value::with_value;
use super::{FloatProduct, FloatValue, scaling};
use crate::Result;
use crate::arith::Term;
use crate::plan::{Mixer, Problem, Span, Spectra};
use crate::support::{Slice, SliceMut, Values, collected, zeroed};

struct FloatMixer<T> {
    inputs: usize,
    /// The kernels of each output's inputs, one output after another.
    kernels: Vec<T>,
    /// The spectra of the inputs, and then those of the kernels.
    spectra: Option<Spectra<T>>,
    /// The terms of the sums, one for each kernel.
    terms: Vec<Term>,
    /// The product of one input with one kernel.
    pair: Box<FloatProduct<T>>,
    /// The outputs of the product of one pair of channels.
    addend: Vec<T>,
}

/// Builds the mixer of `inputs` input channels, where `problem` is that of one pair of channels.
pub fn mixer(problem: Problem, kernels: Values, inputs: usize) -> Result<Mixer> {
    with_value!(kernels.slice().value_type(), T => typed_mixer::<T>(problem, kernels, inputs))
}

#[inline(never)]
fn typed_mixer<T: FloatValue>(problem: Problem, kernels: Values, inputs: usize) -> Result<Mixer> {
    let mut mixer = FloatMixer::new(problem, T::restore_vec(kernels), inputs)?;
    Ok(Box::new(move |values, out, span| mixer.run(values.cast(), out.cast(), span)))
}

/// Transforms operands to the places from `first` on. Returns false if a sum over them could leave
/// the range of the floats.
pub fn transform_all<'a, T: FloatValue>(
    spectra: &mut Spectra<T>,
    first: usize,
    operands: impl Iterator<Item = &'a [T]>,
) -> bool {
    let (least, most) = scaling::safe_energies::<T::Part>();
    let mut total = 0.0;
    (first..).zip(operands).all(|(place, values)| {
        let energy = spectra.transform(place, values);
        let is_silent = || T::parts(values).iter().fold(true, |all, part| all & part.is_zero());
        total += energy;
        total <= most && (energy >= least || is_silent())
    })
}

impl<T: FloatValue> FloatMixer<T> {
    fn new(problem: Problem, kernels: Vec<T>, inputs: usize) -> Result<Self> {
        let taps = problem.lens()[1];
        let addend = zeroed(problem.window().len())?;
        let pairs = 0..kernels.len() / taps;
        let terms = collected(pairs.map(|pair| Term::of(pair % inputs, inputs + pair)))?;
        let mut spectra =
            Spectra::new(&T::kernels(problem.backend), &problem, inputs + terms.len())?;
        spectra.take_if(|spectra| !transform_all(spectra, inputs, kernels.chunks(taps)));
        let mut pair = FloatProduct::new(Problem { keeps_kernel: false, ..problem })?;
        pair.reserve()?;
        Ok(Self { inputs, kernels, spectra, terms, pair, addend })
    }

    fn run(&mut self, values: &[T], out: &mut [T], span: Span) -> Result<()> {
        let Span { frames, pitches: [pitch, out_pitch] } = span;
        let [_, taps] = self.pair.problem.lens();
        let len = frames + taps - 1;
        let inputs = values.chunks(pitch).take(self.inputs).map(|input| &input[..len]);
        let outputs = out
            .chunks_mut(out_pitch)
            .take(self.terms.len() / self.inputs)
            .map(|output| &mut output[..frames]);
        if let Some(spectra) = &mut self.spectra
            && transform_all(spectra, 0, inputs.clone())
        {
            let backend = self.pair.problem.backend;
            let kernels = self.kernels.chunks(self.inputs * taps);
            for ((out, terms), kernels) in outputs.zip(self.terms.chunks(self.inputs)).zip(kernels)
            {
                spectra.sum(terms, out);
                let operands = inputs.clone().chain([kernels]).map(T::parts);
                if T::I.is_none() && have_one_sign(backend, operands) {
                    clear_negatives::<T::Part>(backend, bytemuck::cast_slice_mut(out));
                }
            }
            return Ok(());
        }
        for (out, kernels) in outputs.zip(self.kernels.chunks(self.inputs * taps)) {
            out.fill(T::zero());
            for (input, kernel) in inputs.clone().zip(kernels.chunks(taps)) {
                self.pair.multiply(input, kernel, &mut self.addend[..frames], None)?;
                SliceMut::of(out).add(Slice::of(&self.addend));
            }
        }
        Ok(())
    }
}
