//! tfhe-ntt. It has only negacyclic products, which are linear when they are too long to wrap.
//! Where a modulus has no roots of unity for that length, the operands are cut into parts.

use std::iter;

use bytemuck::{Pod, fill_zeroes};
use contender::{Entry, Job, Offers, Task};
use tfhe_ntt::{native64, prime32, prime64};

use crate::padded::{buffer, pad};

/// The pointwise work is quadratic in the count of parts, and beyond this other peers are faster.
const MOST_PARTS: usize = 32;

pub fn enter(job: Job, offer: Offers) {
    match (job.task, job.modulus) {
        (Task::Modular32, modulus) => {
            products(job, "one prime", |len| prime32::Plan::try_new(len, modulus as u32), offer);
        }
        (Task::Negacyclic, modulus) => {
            if let Some(plan) = prime64::Plan::try_new(job.out_len, modulus) {
                offer("one prime", whole(job, plan, job.out_len));
            }
        }
        (Task::Modular64, 0) => {
            products(job, "five primes of 30 bits", native64::Plan32::try_new, offer);
            #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
            products(job, "three primes of 50 bits", native64::Plan52::try_new, offer);
        }
        _ => {}
    }
}

/// The linear product by the longest plan that exists and is of use.
fn products<P: Plan>(job: Job, primes: &str, plan: impl Fn(usize) -> Option<P>, offer: Offers) {
    let enough = job.out_len.next_power_of_two();
    let lengths = iter::successors(Some(enough), |len| Some(len / 2));
    let mut lengths = lengths.take_while(|len| len * MOST_PARTS >= enough);
    match lengths.find_map(|len| Some((len, plan(len)?))) {
        Some((len, plan)) if len == enough => {
            offer(&format!("{primes}, length {len}"), whole(job, plan, len));
        }
        Some((len, plan)) => {
            offer(&format!("{primes}; in parts of {}", len / 2), in_parts(job, plan, len));
        }
        None => {}
    }
}

/// What `negacyclic_polymul` does, but without its allocations.
fn whole<P: Plan>(job: Job, plan: P, len: usize) -> Entry {
    let (mut x, mut y, mut spare) = (buffer(P::PRIMES * len), buffer(P::PRIMES * len), buffer(len));
    job.entry(move |a, b, out: &mut [P::Value], deliver| {
        plan.forward(a, &mut x, &mut spare);
        plan.forward(b, &mut y, &mut spare);
        plan.multiply_normalized(&mut x, &y);
        let product = plan.inverse(&mut x, &mut spare);
        if deliver {
            out.copy_from_slice(&product[..out.len()]);
        }
    })
}

/// Each part is transformed once, and the products that start at one place share their inverse.
fn in_parts<P: Plan>(job: Job, plan: P, len: usize) -> Entry {
    let (half, spectrum) = (len / 2, || buffer(P::PRIMES * len));
    let spectra = |terms: usize| Vec::from_iter((0..terms.div_ceil(half)).map(|_| spectrum()));
    let (mut xs, mut ys) = (spectra(job.a_len), spectra(job.b_len));
    let (mut sum, mut spare) = (spectrum(), buffer(len));
    job.entry(move |a: &[P::Value], b, out: &mut [P::Value], _| {
        for (part, x) in a.chunks(half).zip(&mut xs) {
            plan.forward(part, x, &mut spare);
        }
        for (part, y) in b.chunks(half).zip(&mut ys) {
            plan.forward(part, y, &mut spare);
            plan.normalize(y);
        }
        for place in 0..xs.len() + ys.len() - 1 {
            fill_zeroes(&mut sum);
            for i in place.saturating_sub(ys.len() - 1)..xs.len().min(place + 1) {
                plan.accumulate(&mut sum, &xs[i], &ys[place - i]);
            }
            let product = plan.inverse(&mut sum, &mut spare);
            let end = out.len().min(place * half + len);
            let out = &mut out[place * half..end];
            let shared = if place == 0 { 0 } else { half.min(out.len()) };
            let (overlap, fresh) = out.split_at_mut(shared);
            for (slot, &value) in overlap.iter_mut().zip(product) {
                *slot = plan.add(*slot, value);
            }
            fresh.copy_from_slice(&product[shared..][..fresh.len()]);
        }
    })
}

/// The plans share their method names but no trait. A spectrum holds one prime after another.
trait Plan: 'static {
    type Value: Pod;
    type Word: Pod;
    const PRIMES: usize;

    fn forward(&self, part: &[Self::Value], x: &mut [Self::Word], spare: &mut [Self::Value]);
    fn inverse<'a>(
        &self,
        x: &'a mut [Self::Word],
        spare: &'a mut [Self::Value],
    ) -> &'a [Self::Value];
    fn add(&self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn multiply_normalized(&self, x: &mut [Self::Word], y: &[Self::Word]);
    fn normalize(&self, x: &mut [Self::Word]);
    fn accumulate(&self, sum: &mut [Self::Word], x: &[Self::Word], y: &[Self::Word]);
}

/// The pointwise methods, given the plans of the single primes.
macro_rules! pointwise {
    ($plan:ident => $primes:expr) => {
        fn multiply_normalized(&self, x: &mut [Self::Word], y: &[Self::Word]) {
            let ($plan, len) = (self, self.ntt_size());
            for ((prime, x), y) in $primes.iter().zip(x.chunks_mut(len)).zip(y.chunks(len)) {
                prime.mul_assign_normalize(x, y);
            }
        }

        fn normalize(&self, x: &mut [Self::Word]) {
            let ($plan, len) = (self, self.ntt_size());
            $primes.iter().zip(x.chunks_mut(len)).for_each(|(prime, x)| prime.normalize(x));
        }

        fn accumulate(&self, sum: &mut [Self::Word], x: &[Self::Word], y: &[Self::Word]) {
            let ($plan, len) = (self, self.ntt_size());
            let factors = x.chunks(len).zip(y.chunks(len));
            for ((prime, sum), (x, y)) in $primes.iter().zip(sum.chunks_mut(len)).zip(factors) {
                prime.mul_accumulate(sum, x, y);
            }
        }
    };
}

macro_rules! prime_plan {
    ($plan:ty, $word:ty) => {
        impl Plan for $plan {
            type Value = $word;
            type Word = $word;
            const PRIMES: usize = 1;

            fn forward(&self, part: &[$word], x: &mut [$word], _: &mut [$word]) {
                pad(part, x);
                self.fwd(x);
            }

            fn inverse<'a>(&self, x: &'a mut [$word], _: &'a mut [$word]) -> &'a [$word] {
                self.inv(x);
                x
            }

            fn add(&self, x: $word, y: $word) -> $word {
                (x + y).min((x + y).wrapping_sub(self.modulus()))
            }

            pointwise!(plan => [plan]);
        }
    };
}

macro_rules! wrapping_plan {
    ($plan:ty, $word:ty, $count:literal: $($prime:ident)*) => {
        impl Plan for $plan {
            type Value = u64;
            type Word = $word;
            const PRIMES: usize = $count;

            fn forward(&self, part: &[u64], x: &mut [$word], spare: &mut [u64]) {
                let mut residues = x.chunks_mut(spare.len());
                $(let $prime = residues.next().expect("one for each prime");)*
                pad(part, spare);
                self.fwd(spare, $($prime),*);
            }

            fn inverse<'a>(&self, x: &'a mut [$word], spare: &'a mut [u64]) -> &'a [u64] {
                let mut residues = x.chunks_mut(spare.len());
                $(let $prime = residues.next().expect("one for each prime");)*
                self.inv(spare, $($prime),*);
                spare
            }

            fn add(&self, x: u64, y: u64) -> u64 {
                x.wrapping_add(y)
            }

            pointwise!(plan => [$(plan.$prime()),*]);
        }
    };
}

prime_plan!(prime32::Plan, u32);
prime_plan!(prime64::Plan, u64);
wrapping_plan!(native64::Plan32, u32, 5: ntt_0 ntt_1 ntt_2 ntt_3 ntt_4);
#[cfg(all(target_arch = "x86_64", feature = "avx512"))]
wrapping_plan!(native64::Plan52, u64, 3: ntt_0 ntt_1 ntt_2);
