//! Every pair of short lengths, and random longer ones.

use std::fmt::Debug;

use faltung::{Backend, Complex, Convolution, Element, Float, Method, Modular, Numbers, Window};
use fastrand::Rng;

use crate::oracle::*;

const SHORT: usize = 130;
const WIDE_PRIME: u64 = 0x3_ffc0_0000_0001;

/// Calls `check` with the product of every pair of prefixes, each made from the one before.
fn prefixes<T: num_traits::Num + Copy>(
    a: &[T],
    b: &[T],
    mut check: impl FnMut(usize, usize, &[T]),
) {
    for b_len in 1..=b.len() {
        let mut product = vec![T::zero(); a.len() + b_len - 1];
        for (i, &x) in a.iter().enumerate() {
            for (slot, &y) in product[i..].iter_mut().zip(&b[..b_len]) {
                *slot = *slot + x * y;
            }
            check(i + 1, b_len, &product[..i + b_len]);
        }
    }
}

/// Short operands would never reach a transform unforced.
fn both_ways<T: Element>(job: Convolution<T>) -> Vec<Convolution<T>> {
    let on = |backend| {
        [job.clone().backend(backend), job.clone().backend(backend).method(Method::Transform)]
    };
    Backend::available().into_iter().flat_map(on).collect()
}

fn short_floats<T: Number>()
where
    Float: Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(1);
    let (a, b) = (whole_floats::<T>(&mut rng, SHORT), whole_floats::<T>(&mut rng, SHORT));
    let jobs = both_ways(Convolution::new(Float));
    prefixes(&mapped(&a, T::widen), &mapped(&b, T::widen), |a_len, b_len, expected| {
        let (a, b) = (&a[..a_len], &b[..b_len]);
        let tolerance = 8.0 * T::EPSILON * norm(a) * norm(b);
        for job in &jobs {
            assert_close(&job.run(a, b).unwrap(), expected, tolerance, (a_len, b_len));
        }
    });
}

#[test]
fn short_f64() {
    short_floats::<f64>();
}

#[test]
fn short_f32() {
    short_floats::<f32>();
}

/// Direct sums pair their taps by the count, and read the inside of a long operand in place.
#[test]
fn long_floats_by_each_count_of_few_taps() {
    fn check<T: Number>()
    where
        Float: Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(7);
        let (a, b) = (whole_floats::<T>(&mut rng, 3300), whole_floats::<T>(&mut rng, 40));
        prefixes(&mapped(&a, T::widen), &mapped(&b, T::widen), |a_len, b_len, expected| {
            for backend in [333, 3300].contains(&a_len).then(Backend::available).unwrap_or_default()
            {
                let job = Convolution::new(Float).backend(backend).method(Method::Direct);
                let found = job.run(&a[..a_len], &b[..b_len]).unwrap();
                assert_close(&found, expected, 0.0, (a_len, b_len, backend));
            }
        });
    }
    check::<f32>();
    check::<f64>();
}

#[test]
fn short_complex() {
    short_floats::<Complex<f64>>();
    short_floats::<Complex<f32>>();
}

#[test]
fn short_residues() {
    let mut rng = Rng::with_seed(2);
    let (a, b) = (random(SHORT, || rng.u32(..)), random(SHORT, || rng.u32(..)));
    let jobs = both_ways(Convolution::new(Modular::new(PRIME.into()).unwrap()));
    prefixes(&mapped(&a, u128::from), &mapped(&b, u128::from), |a_len, b_len, expected| {
        let expected = mapped(expected, |value| (value % u128::from(PRIME)) as u32);
        for job in &jobs {
            assert_same(&job.run(&a[..a_len], &b[..b_len]).unwrap(), &expected, (a_len, b_len));
        }
    });
}

fn long_floats<T: Number>(rng: &mut Rng, a_len: usize, b_len: usize)
where
    Float: Numbers<T, Output = T>,
{
    let (a, b) = (whole_floats::<T>(rng, a_len), whole_floats::<T>(rng, b_len));
    let expected = linear(&mapped(&a, T::widen), &mapped(&b, T::widen));
    for job in both_ways(Convolution::new(Float)) {
        let tolerance = 8.0 * T::EPSILON * norm(&a) * norm(&b);
        assert_close(&job.run(&a, &b).unwrap(), &expected, tolerance, job.plan(a_len, b_len));
    }
}

#[test]
fn random_long_lengths() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..40 {
        let a_len = SHORT + length(&mut rng, 100_000);
        let b_len = length(&mut rng, 3_000_000 / a_len);
        long_floats::<f32>(&mut rng, a_len, b_len);
        long_floats::<f64>(&mut rng, b_len, a_len);
        long_floats::<Complex<f32>>(&mut rng, b_len, a_len);
        long_floats::<Complex<f64>>(&mut rng, a_len, b_len);
        let (a, b) = (random(a_len, || rng.u32(..)), random(b_len, || rng.u32(..)));
        let expected = linear(&mapped(&a, u128::from), &mapped(&b, u128::from));
        let expected = mapped(&expected, |value| (value % u128::from(PRIME)) as u32);
        for job in both_ways(Convolution::new(Modular::new(PRIME.into()).unwrap())) {
            assert_same(&job.run(&a, &b).unwrap(), &expected, job.plan(a_len, b_len));
        }
    }
}

#[test]
fn long_direct_sums_go_in_parts() {
    let mut rng = Rng::with_seed(5);
    let (a, b) = (whole_floats::<f64>(&mut rng, 40_000), whole_floats::<f64>(&mut rng, 600));
    assert_same(
        &Convolution::new(Float).method(Method::Direct).run(&a, &b).unwrap(),
        &linear(&a, &b),
        "direct",
    );
}

/// Each slice ends where its allocation does, so that a sanitizer sees any access beyond it.
fn at_every_alignment<T: Element + Copy + PartialEq + Debug>(
    job: Convolution<T>,
    values: &[T],
    check: impl Fn(&[T], &[T], &[T], &str),
) {
    for offset in 0..64 / size_of::<T>() {
        let (a, b) = (values[..offset + 300].to_vec(), values[..115 - offset].to_vec());
        let (a, b) = (&a[offset..], &b[15 - offset..]);
        for (job, way) in every_way(&job, false) {
            let mut out = values[..offset + 399].to_vec();
            job.plan(300, 100).unwrap().run_into(a, b, &mut out[offset..]).unwrap();
            assert_same(&out[..offset], &values[..offset], &way);
            check(a, b, &out[offset..], &way);
            let mut out = values.to_vec();
            let mut part = job.window(Window::Range(offset..390)).plan(300, 100).unwrap();
            part.run_into(a, b, &mut out[offset..390]).unwrap();
            assert_same(&out[..offset], &values[..offset], &way);
            assert_same(&out[390..], &values[390..], &way);
        }
    }
}

fn floats_at_every_alignment<T: Number + PartialEq>()
where
    Float: Numbers<T, Output = T>,
{
    let values = whole_floats::<T>(&mut Rng::with_seed(4), 420);
    at_every_alignment(Convolution::new(Float), &values, |a, b, out, way| {
        let expected = linear(&mapped(a, T::widen), &mapped(b, T::widen));
        assert_close(out, &expected, 8.0 * T::EPSILON * norm(a) * norm(b), way);
    });
}

fn residues_at_every_alignment<T>(modulus: u64, value: impl FnMut() -> T)
where
    T: Element + Copy + PartialEq + Debug + Into<u128>,
    Modular: Numbers<T, Output = T>,
{
    let job = Convolution::new(Modular::new(modulus.into()).unwrap());
    at_every_alignment(job, &random(420, value), |a, b, out, way| {
        let expected = linear(&mapped(a, T::into), &mapped(b, T::into));
        let expected = mapped(&expected, |sum: u128| sum % u128::from(modulus));
        assert_same(&mapped(out, T::into), &expected, way);
    });
}

#[test]
fn slices_at_every_alignment() {
    let mut rng = Rng::with_seed(4);
    floats_at_every_alignment::<f32>();
    floats_at_every_alignment::<f64>();
    floats_at_every_alignment::<Complex<f32>>();
    floats_at_every_alignment::<Complex<f64>>();
    residues_at_every_alignment(PRIME.into(), || rng.u32(..));
    residues_at_every_alignment(WIDE_PRIME, || rng.u64(..1 << 55));
    residues_at_every_alignment(1_000_000_007, || rng.u32(..));
}

fn impulse_responses<T: Number>(rng: &mut Rng, len: usize)
where
    Float: Numbers<T, Output = T>,
{
    let (a, mut b) = (whole_floats::<T>(rng, len), vec![T::narrow(0.0.into()); len]);
    let mut expected = vec![Complex::ZERO; 2 * len - 1];
    for (shift, weight) in [0, len / 3, len - 1].into_iter().zip(whole_floats::<T>(rng, 3)) {
        b[shift] = weight;
        expected[shift..]
            .iter_mut()
            .zip(&a)
            .for_each(|(sum, x)| *sum += weight.widen() * x.widen());
    }
    for job in both_ways(Convolution::new(Float)) {
        let tolerance = 8.0 * T::EPSILON * norm(&a) * norm(&b);
        assert_close(&job.run(&a, &b).unwrap(), &expected, tolerance, job.plan(len, len));
    }
}

/// Truncations and overhangs, both within the table of twiddles and beyond it.
#[test]
fn every_sixteenth_of_a_transform() {
    let mut rng = Rng::with_seed(6);
    for len in [64, 2048].into_iter().flat_map(|unit| (9..=16).map(move |count| count * unit)) {
        impulse_responses::<f32>(&mut rng, len);
        impulse_responses::<f64>(&mut rng, len);
        impulse_responses::<Complex<f64>>(&mut rng, len);
        let rising = 1..=len as u64;
        let triangle = Vec::from_iter(rising.clone().chain(rising.rev().skip(1)));
        for prime in [PRIME.into(), WIDE_PRIME] {
            let (a, b) = (vec![prime - 1; len], vec![prime - 1; len]);
            for job in both_ways(Convolution::new(Modular::new(prime.into()).unwrap())) {
                assert_same(&job.run(&a, &b).unwrap(), &triangle, job.plan(len, len));
            }
        }
    }
}

/// Words with no more bits than the modulus enter a transform as they are.
#[test]
fn words_on_either_side_of_the_bits_of_the_modulus() {
    let mut rng = Rng::with_seed(7);
    for prime in [WIDE_PRIME, 0x2_0000_4000_0001, 3 << 30 | 1] {
        let longest = u64::MAX >> prime.leading_zeros();
        for rare in [longest, longest + 1, 4 * prime, u64::MAX] {
            let mut word = || if rng.u8(..64) == 0 { rare } else { longest - rng.u64(..2) };
            let (a, b) = (random(256, &mut word), random(250, &mut word));
            let expected = mapped(&linear(&big(&a), &big(&b)), |sum| residue(&sum, prime.into()));
            for job in both_ways(Convolution::new(Modular::new(prime.into()).unwrap())) {
                assert_same(&job.run(&a, &b).unwrap(), &expected, (prime, rare));
            }
        }
    }
}
