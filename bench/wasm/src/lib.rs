//! The contenders that `race.mjs` times: faltung, and a product through RustFFT's WebAssembly SIMD.

use std::cell::RefCell;

use faltung::{Backend, Complex, Convolution, Element, Float, Numbers};
use num_traits::{NumAssign, Zero};
use realfft::RealFftPlanner;
use rustfft::{FftNum, FftPlannerWasmSimd};

/// Multiplies once, and gives the outputs if they are asked for.
type Contender = Box<dyn FnMut(bool) -> Vec<Complex<f64>>>;

thread_local!(static CONTENDERS: RefCell<Vec<Contender>> = RefCell::default());

trait Part: FftNum + Element + NumAssign + Into<f64> {}
impl Part for f32 {}
impl Part for f64 {}

fn part<F: Part>(index: usize) -> F {
    F::from_f64((index as f64 * 0.618_033_988_75).powi(2).fract() - 0.5).expect("it is a float")
}

fn widened<F: Part>(value: impl Into<Complex<F>>) -> Complex<f64> {
    let Complex { re, im } = value.into();
    Complex::new(re.into(), im.into())
}

fn delivered<F: Part>(
    values: &[impl Into<Complex<F>> + Copy],
    is_wanted: bool,
) -> Vec<Complex<f64>> {
    values.iter().take_while(|_| is_wanted).map(|&value| widened(value)).collect()
}

fn ours<F: Part, T: Element + Copy + Into<Complex<F>>>([a, b]: [Vec<T>; 2]) -> Contender
where
    Float: Numbers<T, Output = T>,
{
    let job = Convolution::new(Float).backend(Backend::Simd128);
    let mut plan = job.plan(a.len(), b.len()).expect("the build has simd128");
    let mut out = vec![T::default(); plan.output_len()];
    Box::new(move |deliver| {
        plan.run_into(&a, &b, &mut out).expect("the lengths are those planned");
        delivered::<F>(&out, deliver)
    })
}

fn pad<T: Copy + Zero>(values: &[T], padded: &mut [T]) {
    padded[..values.len()].copy_from_slice(values);
    padded[values.len()..].fill(T::zero());
}

fn multiply<F: Part>([first, second]: &mut [Vec<Complex<F>>; 2], size: usize) {
    let scale = F::from_f64(1.0 / size as f64).expect("it is a float");
    first.iter_mut().zip(second).for_each(|(x, y)| *x *= *y * scale);
}

/// realfft's planner takes RustFFT's WebAssembly SIMD where the feature is on.
fn real_peer<F: Part>(operands: [Vec<F>; 2]) -> Contender {
    let (size, mut planner) = (2 * operands[0].len(), RealFftPlanner::new());
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut padded, mut scratch) = (forward.make_input_vec(), forward.make_scratch_vec());
    let mut spectra = [(); 2].map(|()| forward.make_output_vec());
    Box::new(move |deliver| {
        for (operand, spectrum) in operands.iter().zip(&mut spectra) {
            pad(operand, &mut padded);
            forward.process_with_scratch(&mut padded, spectrum, &mut scratch).expect("sizes agree");
        }
        multiply(&mut spectra, size);
        inverse
            .process_with_scratch(&mut spectra[0], &mut padded, &mut scratch)
            .expect("sizes agree");
        delivered::<F>(&padded, deliver)
    })
}

fn complex_peer<F: Part>(operands: [Vec<Complex<F>>; 2]) -> Contender {
    let (size, mut planner) = (2 * operands[0].len(), FftPlannerWasmSimd::new().expect("it is on"));
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let (mut padded, mut spectra) =
        (vec![Complex::zero(); size], [(); 2].map(|()| vec![Complex::zero(); size]));
    let mut scratch = vec![Complex::zero(); forward.get_outofplace_scratch_len()];
    Box::new(move |deliver| {
        for (operand, spectrum) in operands.iter().zip(&mut spectra) {
            pad(operand, &mut padded);
            forward.process_outofplace_with_scratch(&mut padded, spectrum, &mut scratch);
        }
        multiply(&mut spectra, size);
        inverse.process_outofplace_with_scratch(&mut spectra[0], &mut padded, &mut scratch);
        delivered::<F>(&padded, deliver)
    })
}

fn contenders<F: Part>(is_complex: bool, len: usize) -> [Contender; 2]
where
    Float: Numbers<F, Output = F> + Numbers<Complex<F>, Output = Complex<F>>,
    Complex<F>: Element,
{
    let indices = [0..len, len..2 * len];
    if is_complex {
        let value = |index| Complex::new(part(index), part(index + 2 * len));
        let operands = indices.map(|indices| indices.map(value).collect());
        [ours::<F, Complex<F>>(operands.clone()), complex_peer(operands)]
    } else {
        let operands = indices.map(|indices| indices.map(part).collect());
        [ours::<F, F>(operands.clone()), real_peer(operands)]
    }
}

/// Plans both for operands of `len` values. Returns the relative distance between their results.
#[unsafe(no_mangle)]
pub extern "C" fn prepare(bits: u32, is_complex: bool, len: usize) -> f64 {
    let mut both = if bits == 32 {
        contenders::<f32>(is_complex, len)
    } else {
        contenders::<f64>(is_complex, len)
    };
    let [ours, theirs] = both.each_mut().map(|contender| contender(true));
    CONTENDERS.set(both.into());
    let distance: f64 = ours.iter().zip(&theirs).map(|(a, b)| (a - b).norm_sqr()).sum();
    (distance / theirs.iter().map(Complex::norm_sqr).sum::<f64>()).sqrt()
}

/// Contender 0 is faltung.
#[unsafe(no_mangle)]
pub extern "C" fn run(contender: usize, times: usize) {
    CONTENDERS.with_borrow_mut(|all| (0..times).for_each(|_| drop(all[contender](false))));
}
