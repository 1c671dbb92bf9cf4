//! The Rust libraries for big integers, and malachite's polynomials.

use bytemuck::Pod;
use contender::{Entry, Job, Offers, Task};
use dashu_int::UBig;
use malachite_base::num::arithmetic::traits::{ModMul, ModPowerOf2Mul};
use malachite_base::num::conversion::traits::WrappingFrom;
use malachite_base::polynomial::Polynomial;
use malachite_nz::integer::Integer;
use malachite_nz::integer_polynomial::IntegerPolynomial;
use malachite_nz::natural::Natural;
use malachite_nz::natural_polynomial::NaturalPolynomial;
use num_bigint::BigUint;

use crate::store;

pub fn malachite(job: Job, offer: Offers) {
    let entry = match job.task {
        Task::Limbs => {
            naturals(job, Natural::from_limbs_asc, |a, b| a * b, Natural::into_limbs_asc)
        }
        Task::Modular32 => residues::<u32>(job),
        Task::Modular64 => residues::<u64>(job),
        Task::Integers32 => integers::<i32, i64>(job, |value| i64::wrapping_from(value)),
        Task::Integers64 => integers::<i64, [u64; 3]>(job, |value| {
            [0, 1, 2].map(|index| value.twos_complement_limbs().get_limb(index))
        }),
        _ => return,
    };
    offer("", entry);
}

pub fn dashu(job: Job, offer: Offers) {
    if job.task == Task::Limbs {
        let to_limbs = |product: UBig| product.as_words().to_vec();
        offer("fma-ntt", naturals(job, UBig::from_words, |a, b| a * b, to_limbs));
    }
}

pub fn num_bigint(job: Job, offer: Offers) {
    if job.task == Task::Limbs {
        let from_limbs = |limbs: &[u64]| BigUint::from_slice(bytemuck::cast_slice(limbs));
        let to_limbs = |product: BigUint| product.to_u64_digits();
        offer("", naturals(job, from_limbs, |a, b| a * b, to_limbs));
    }
}

fn naturals<N: 'static>(
    job: Job,
    from_limbs: fn(&[u64]) -> N,
    multiply: fn(&N, &N) -> N,
    to_limbs: fn(N) -> Vec<u64>,
) -> Entry {
    let [a, b] = job.operands().map(from_limbs);
    job.converting_entry(
        move || multiply(&a, &b),
        move |product, out| store(to_limbs(product), out),
    )
}

fn polynomials<T: Pod, P: Polynomial<Coefficient: From<T>>>(job: Job) -> [P; 2] {
    job.operands::<T>()
        .map(|values| P::from_coefficients_asc(values.iter().map(|&value| value.into()).collect()))
}

/// `NaturalPolynomial` has the transform; `UnsignedPolynomial` stops at Karatsuba.
fn residues<T: Pod + for<'a> WrappingFrom<&'a Natural>>(job: Job) -> Entry
where
    Natural: From<T> + From<u64>,
{
    let [a, b] = polynomials::<T, NaturalPolynomial>(job);
    let modulus = <Natural as From<u64>>::from(job.modulus);
    job.converting_entry(
        move || match job.modulus {
            0 => (&a).mod_power_of_2_mul(&b, 64),
            _ => (&a).mod_mul(&b, &modulus),
        },
        |product, out| store(product.coefficients_asc().iter().map(T::wrapping_from), out),
    )
}

fn integers<T: Pod, O: Pod>(job: Job, narrow: fn(&Integer) -> O) -> Entry
where
    Integer: From<T>,
{
    let [a, b] = polynomials::<T, IntegerPolynomial>(job);
    job.converting_entry(
        move || &a * &b,
        move |product, out| store(product.coefficients_asc().iter().map(narrow), out),
    )
}
