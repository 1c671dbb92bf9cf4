//! The Rust libraries for floating transforms.

use std::f64::consts::FRAC_PI_2;
use std::iter;
use std::time::Duration;

use bytemuck::Pod;
use contender::{Entry, Job, Offers, STREAM_BLOCK, Task};
use dyn_stack::{PodBuffer, PodStack};
use fft_convolver::{TwoStageFFTConvolver, compute_tail_block_size};
use num_complex::Complex64;
use num_traits::AsPrimitive;
use realfft::RealFftPlanner;
use rustfft::FftPlanner;
use tfhe_fft::ordered::FftAlgo;
use tfhe_fft::unordered::{Method, Plan};

use crate::padded::{self, Real, buffer, multiply_spectra};

pub fn tfhe_fft(job: Job, offer: Offers) {
    let power = job.out_len.next_power_of_two();
    let fits = job.a_len.max(job.b_len) <= power / 2;
    let (len, entry): (usize, fn(Job, Plan) -> Entry) = match job.task {
        Task::LinearF64 if fits => (power / 2, twisted::<f64>),
        Task::LinearF32 if fits => (power / 2, twisted::<f32>),
        Task::LinearComplex => {
            (power, |job, plan| padded::entry(job, plan.fft_size(), tfhe_cyclic(plan)))
        }
        _ => return,
    };
    // The planner times one direction once, and often misses this plan, which is a little faster.
    let usual_best = Method::UserProvided { base_algo: FftAlgo::Dif4, base_n: len.min(1024) };
    let measured = Plan::new(len, Method::Measure(Duration::from_millis(3)));
    let second = (measured.algo() != (FftAlgo::Dif4, len.min(1024))).then_some(usual_best);
    for plan in iter::once(measured).chain(second.map(|method| Plan::new(len, method))) {
        let (algorithm, base) = plan.algo();
        offer(&format!("length {len}, {algorithm:?} at {base}"), entry(job, plan));
    }
}

/// The cyclic product by the unordered transform, which the library recommends for convolution.
fn tfhe_cyclic(plan: Plan) -> impl FnMut(&mut [Complex64], &mut [Complex64]) {
    let len = plan.fft_size();
    let mut scratch = PodBuffer::new(plan.fft_scratch());
    move |x, y| {
        let stack = PodStack::new(&mut scratch);
        plan.fwd(x, stack);
        plan.fwd(y, stack);
        multiply_spectra(x, y, len);
        plan.inv(x, stack);
    }
}

/// Weights by the `len`-th roots of i make the cyclic product one mod x^len − i, which has
/// the lower half of a real product in its real parts and the upper half in its imaginary parts.
/// The library has doubles only, so singles are widened.
fn twisted<F: Pod + AsPrimitive<f64>>(job: Job, plan: Plan) -> Entry
where
    f64: AsPrimitive<F>,
{
    let len = plan.fft_size();
    let mut cyclic = tfhe_cyclic(plan);
    let [mut x, mut y, mut weights] = [(); 3].map(|()| buffer::<Complex64>(len));
    for (j, weight) in weights.iter_mut().enumerate() {
        *weight = Complex64::cis(FRAC_PI_2 * j as f64 / len as f64);
    }
    job.entry(move |a: &[F], b: &[F], out: &mut [F], _| {
        for (operand, weighted) in [(a, &mut x), (b, &mut y)] {
            let (head, tail) = weighted.split_at_mut(operand.len());
            for ((slot, value), weight) in head.iter_mut().zip(operand).zip(weights.iter()) {
                *slot = weight * value.as_();
            }
            bytemuck::fill_zeroes(tail);
        }
        cyclic(&mut x, &mut y);
        let (low, high) = out.split_at_mut(len);
        let paired = high.len();
        let (low, low_alone) = low.split_at_mut(paired);
        let unweighted = |from: usize| {
            let pairs = x[from..].iter().zip(&weights[from..]);
            pairs.map(|(value, weight)| value * weight.conj())
        };
        for ((low, high), value) in low.iter_mut().zip(high).zip(unweighted(0)) {
            (*low, *high) = (value.re.as_(), value.im.as_());
        }
        for (low, value) in low_alone.iter_mut().zip(unweighted(paired)) {
            *low = value.re.as_();
        }
    })
}

pub fn realfft(job: Job, offer: Offers) {
    let entry = match job.task {
        Task::LinearF64 => realfft_entry::<f64>,
        Task::LinearF32 => realfft_entry::<f32>,
        _ => return,
    };
    for len in padded::lengths(job) {
        offer(&format!("length {len}"), entry(job, len));
    }
}

fn realfft_entry<F: Real>(job: Job, len: usize) -> Entry {
    let mut planner = RealFftPlanner::<F>::new();
    let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
    let mut scratch = buffer(forward.get_scratch_len().max(inverse.get_scratch_len()));
    let (mut u, mut v) = (buffer(len / 2 + 1), buffer(len / 2 + 1));
    padded::entry(job, len, move |x, y| {
        for (signal, spectrum) in [(&mut *x, &mut u), (y, &mut v)] {
            let outcome = forward.process_with_scratch(signal, spectrum, &mut scratch);
            outcome.expect("the lengths match");
        }
        multiply_spectra(&mut u, &v, len);
        let outcome = inverse.process_with_scratch(&mut u, x, &mut scratch);
        outcome.expect("the lengths match");
    })
}

pub fn rustfft(job: Job, offer: Offers) {
    match job.task {
        Task::LinearComplex => rustfft_products(job, offer),
        Task::Dft => rustfft_transforms(job, offer),
        _ => {}
    }
}

fn rustfft_products(job: Job, offer: Offers) {
    let mut planner = FftPlanner::<f64>::new();
    for len in padded::lengths(job) {
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        let mut scratch = buffer(forward.get_inplace_scratch_len());
        let entry = padded::entry(job, len, move |x, y| {
            forward.process_with_scratch(x, &mut scratch);
            forward.process_with_scratch(y, &mut scratch);
            multiply_spectra(x, y, len);
            inverse.process_with_scratch(x, &mut scratch);
        });
        offer(&format!("length {len}"), entry);
    }
}

fn rustfft_transforms(job: Job, offer: Offers) {
    for in_place in [true, false] {
        let plan = FftPlanner::<f64>::new().plan_fft_forward(job.a_len);
        let scratch_len = plan.get_inplace_scratch_len();
        let mut scratch = buffer(scratch_len.max(plan.get_immutable_scratch_len()));
        let entry = job.entry(move |a, _, out: &mut [Complex64], _| {
            if in_place {
                out.copy_from_slice(a);
                plan.process_with_scratch(out, &mut scratch);
            } else {
                plan.process_immutable_with_scratch(a, out, &mut scratch);
            }
        });
        offer(padded::placement(in_place), entry);
    }
}

pub fn fft_convolver(job: Job, offer: Offers) {
    if job.task != Task::Stream {
        return;
    }
    let [_, taps] = job.operands::<f32>();
    let advised = compute_tail_block_size(STREAM_BLOCK, taps.len());
    for tail in [advised, advised / 2, advised * 2] {
        let mut filter = TwoStageFFTConvolver::default();
        filter.init(STREAM_BLOCK, tail, taps).expect("no size is 0");
        let entry = job.stream_entry(filter, TwoStageFFTConvolver::reset, |filter, block, out| {
            filter.process(block, out).expect("the lengths match");
        });
        offer(&format!("tail blocks of {tail}"), entry);
    }
}
