//! The Rust libraries for number-theoretic transforms.

use ac_library::ModInt998244353;
use contender::{Entry, Job, Offers, Task};
use cpntt::Mod998244353;
use cpntt::convolution::{arbitrary_convolution, convolution_mod_2_64, hadamard};
use tfhe_ntt::{native64, prime32, prime64};

use crate::padded::{self, buffer, pad};

/// tfhe-ntt's plans share their method names but no trait.
macro_rules! negacyclic_entry {
    ($job:expr, $plan:expr) => {
        padded::entry($job, $plan.ntt_size(), move |x, y| {
            $plan.fwd(x);
            $plan.fwd(y);
            $plan.mul_assign_normalize(x, y);
            $plan.inv(x);
        })
    };
}

/// Mod 2^64: what `negacyclic_polymul` does, but without its allocations.
macro_rules! wrapping_entry {
    ($job:expr, $plan:expr, $($prime:ident $residues:ident),*) => {{
        let len = $plan.ntt_size();
        let mut operand = buffer(len);
        $(let mut $residues = [buffer(len), buffer(len)];)*
        $job.entry(move |a: &[u64], b: &[u64], out: &mut [u64], deliver| {
            for (side, values) in [a, b].into_iter().enumerate() {
                pad(values, &mut operand);
                $plan.fwd(&operand, $(&mut $residues[side]),*);
            }
            $(
                let [x, y] = &mut $residues;
                $plan.$prime().mul_assign_normalize(x, y);
            )*
            $plan.inv(&mut operand, $(&mut $residues[0]),*);
            if deliver {
                out.copy_from_slice(&operand[..out.len()]);
            }
        })
    }};
}

/// It has only negacyclic products, which are linear when they are long enough not to wrap.
pub fn tfhe_ntt(job: Job, offer: Offers) {
    let len = job.out_len.next_power_of_two();
    let variant = format!("length {len}");
    match (job.task, job.modulus) {
        (Task::Modular32, modulus) => {
            if let Some(plan) = prime32::Plan::try_new(len, modulus as u32) {
                offer(&variant, negacyclic_entry!(job, plan));
            }
        }
        (Task::Negacyclic, modulus) => {
            if let Some(plan) = prime64::Plan::try_new(len, modulus) {
                offer(&variant, negacyclic_entry!(job, plan));
            }
        }
        (Task::Modular64, 0) => {
            if let Some(plan) = native64::Plan32::try_new(len) {
                let entry = wrapping_entry!(job, plan, ntt_0 p, ntt_1 q, ntt_2 r, ntt_3 s, ntt_4 t);
                offer("five primes of 30 bits", entry);
            }
            #[cfg(target_arch = "x86_64")]
            if let Some(plan) = native64::Plan52::try_new(len) {
                let entry = wrapping_entry!(job, plan, ntt_0 p, ntt_1 q, ntt_2 r);
                offer("three primes of 50 bits", entry);
            }
        }
        _ => {}
    }
}

pub fn cpntt(job: Job, offer: Offers) {
    match (job.task, job.modulus) {
        (Task::Modular32, 998_244_353) => {
            offer("reused buffers", cpntt_transforms(job));
            let convolve = cpntt::convolution::convolution::<Mod998244353>;
            offer("convolution", by_value(job, convolve));
        }
        (Task::Modular32, 1_000_000_007) => {
            offer("", by_value(job, arbitrary_convolution::<1_000_000_007>));
        }
        (Task::Modular64, 0) => offer("", by_value(job, convolution_mod_2_64)),
        _ => {}
    }
}

fn cpntt_transforms(job: Job) -> Entry {
    fn residues(values: &mut [u32]) -> &mut [cpntt::M32<Mod998244353>] {
        // SAFETY: `M32` wraps a `u32`, and cpntt converts its slices in the same way.
        unsafe { std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), values.len()) }
    }
    padded::entry(job, job.out_len.next_power_of_two(), move |x, y| {
        for (values, len) in [(&mut *x, job.a_len), (&mut *y, job.b_len)] {
            // SAFETY: this needs AVX2 on x86, as all of cpntt does.
            unsafe { cpntt::u32tom32::<Mod998244353>(&mut values[..len]) };
            cpntt::ntt_m32(residues(values));
        }
        hadamard(residues(x), residues(y));
        cpntt::intt_u32::<Mod998244353>(x);
    })
}

/// For a function that consumes its operands.
fn by_value<T: bytemuck::Pod>(job: Job, convolve: fn(Vec<T>, Vec<T>) -> Vec<T>) -> Entry {
    job.converting_entry(
        move || {
            let [a, b] = job.operands::<T>();
            convolve(a.to_vec(), b.to_vec())
        },
        |product, out| out.copy_from_slice(&product),
    )
}

pub fn ac_library(job: Job, offer: Offers) {
    if (job.task, job.modulus) != (Task::Modular32, 998_244_353) {
        return;
    }
    let [a, b] = job
        .operands::<u32>()
        .map(|values| Vec::from_iter(values.iter().copied().map(ModInt998244353::raw)));
    let entry = job.converting_entry(
        move || ac_library::convolution(&a, &b),
        |product, out| crate::store(product.iter().map(|value| value.val()), out),
    );
    offer("", entry);
}
