//! Exact results where other tools go wrong, and at the edges of every bound.

use faltung::{
    Backend, BigIntegers, Convolution, Error, Integers, Method, Modular, Window, Wrap, Wrapping,
    convolve_mod,
};
use num_bigint::BigInt;

use crate::oracle::*;

#[test]
fn overflow_is_an_error_only_when_it_is_real() {
    assert_eq!(
        Convolution::new(Integers::<u64>::new()).run(&[3i64], &[1 << 62]),
        Ok(vec![13_835_058_055_282_163_712])
    );
    let job = Convolution::new(Integers::<i64>::new());
    assert_eq!(job.run(&[3i64], &[1 << 62]), Err(Error::Overflow { index: 0 }));
    assert_eq!(job.run(&[1 << 62, -1 << 62], &[1, 1]), Ok(vec![1 << 62, 0, -1 << 62]));
    assert_eq!(job.run(&[i64::MIN], &[1]), Ok(vec![i64::MIN]));
    assert_eq!(job.run(&[0, i64::MIN], &[-1]), Err(Error::Overflow { index: 1 }));
    assert_eq!(
        Convolution::new(Integers::<i32>::new()).run(&[300i16, 300], &[300]),
        Ok(vec![90_000; 2])
    );
}

#[test]
fn each_output_type_overflows_just_past_its_ends() {
    const AT: usize = 150;
    macro_rules! ends {
        ($($output:ty),*) => {$(
            let (least, most) = (i128::from(<$output>::MIN), i128::from(<$output>::MAX));
            for value in [least - 1, least, most, most + 1] {
                let mut signal = [0; AT + 1];
                signal[AT - 1..].copy_from_slice(&[(value / 4) as i64, (value % 4) as i64]);
                let job = Convolution::new(Integers::<$output>::new()).window(Window::Range(0..AT + 1));
                let expected = <$output>::try_from(value).map_err(|_| Error::Overflow { index: AT });
                for (job, way) in every_way(&job, true) {
                    let found = job.run(&signal, &[1, 4]).map(|outputs| outputs[AT]);
                    assert_eq!(found, expected, "{value} by {way}");
                }
            }
        )*};
    }
    ends!(i8, i16, i32, i64, u8, u16, u32, u64);
}

#[test]
fn integers_do_not_pass_through_floats() {
    for len in [1, 5000] {
        let mut values = vec![0i64; len];
        values[len / 2] = 271_828_183;
        for (job, way) in every_way(&Convolution::new(Integers::<i64>::new()), true) {
            assert_eq!(
                job.run(&values, &values).unwrap()[len / 2 * 2],
                73_890_561_073_081_489,
                "{way}"
            );
        }
    }
}

#[test]
fn awkward_moduli() {
    for (modulus, expected) in [(12, [9, 10, 5]), (2, [1, 0, 1]), (1, [0, 0, 0])] {
        assert_eq!(convolve_mod(&[5u32, 7], &[9, 11], modulus).unwrap(), expected);
    }
    assert_eq!(convolve_mod(&[u32::MAX], &[1], PRIME.into()).unwrap(), [301_989_883]);
    let triangle: Vec<u32> = (1..=70).chain((1..70).rev()).collect();
    for (job, way) in every_way(&Convolution::new(Modular::new(641).unwrap()), true) {
        assert_same(&job.run(&[1u32; 70], &[1; 70]).unwrap(), &triangle, way);
    }
}

#[test]
fn a_friendly_prime_takes_one_transform_beyond_its_power_of_two() {
    let wide_lanes = if faltung::backend() == Ok(faltung::Backend::Simd128) { 2 } else { 4 };
    // 7681 − 1 = 15·2^9
    for (prime, len) in [(7681, 1024), (0x3_ffff_ffff_c001, wide_lanes << 13)] {
        let plan = Convolution::<u64>::new(Modular::new(prime).unwrap()).plan(len, len).unwrap();
        assert!(
            plan.method() == Method::Transform && !plan.to_string().contains("prime"),
            "{plan}"
        );
    }
}

/// How many terms each output of a product of these lengths has.
fn term_counts(short: usize, long: usize) -> impl Iterator<Item = usize> {
    (0..short + long - 1).map(move |k| (k + 1).min(short).min(short + long - 1 - k))
}

/// The lengths on either side of where terms of this size outgrow some number of 50-bit primes.
fn critical_lengths(term: f64) -> Vec<usize> {
    let edges = (1..=4)
        .map(|primes| 2f64.powi(50 * primes - 1) / term)
        .filter(|edge| (1.0..5000.0).contains(edge));
    let around = |edge: f64| [0.997, 0.9995, 1.0, 2.0].map(|factor| (edge * factor) as usize);
    edges.flat_map(around).flat_map(|len| [len.max(1), len + 1]).collect()
}

#[test]
fn integers_at_the_maximum_where_the_prime_count_changes() {
    for bits in [19, 20, 22, 24, 44, 45, 47, 49] {
        let most = (1i64 << bits) - 1;
        for len in critical_lengths((most as f64).powi(2)) {
            for (x, y) in [(most, most), (-most - 1, most), (-most - 1, -most - 1)] {
                let expected: Vec<_> =
                    term_counts(len, len + 1).map(|count| BigInt::from(x) * y * count).collect();
                for backend in Backend::available() {
                    let job = Convolution::new(Integers::<i128>::new())
                        .backend(backend)
                        .method(Method::Transform);
                    assert_same(
                        &big(&job.run(&vec![x; len], &vec![y; len + 1]).unwrap()),
                        &expected,
                        (bits, len, backend),
                    );
                }
            }
        }
    }
}

#[test]
fn residues_at_the_maximum_where_the_prime_count_changes() {
    for bits in [19, 22, 44, 47] {
        let modulus = (1u64 << bits) - 2;
        for len in critical_lengths(((modulus - 1) as f64).powi(2)) {
            let (a, b) = (vec![modulus - 1; len], vec![modulus - 1; len + 1]);
            let counts = big(&term_counts(len, len + 1).collect::<Vec<_>>());
            for (wrap, expected) in [
                (Wrap::Linear, counts.clone()),
                (Wrap::Negacyclic(len), folded(&counts, len, &BigInt::from(-1))),
            ] {
                let expected = mapped(&expected, |count| residue(&count, modulus.into()));
                for backend in Backend::available() {
                    let job =
                        Convolution::new(Modular::new(modulus.into()).unwrap()).wrap(wrap.clone());
                    assert_same(
                        &job.backend(backend).run(&a, &b).unwrap(),
                        &expected,
                        (bits, len, backend),
                    );
                }
            }
        }
    }
}

/// Full words need a fourth prime from 2^21 terms on, which a short period reaches cheaply.
#[test]
fn full_words_at_the_maximum_where_the_prime_count_changes() {
    for len in [1400, 1447, 1448, 1449, 2100] {
        let (words, terms) = (vec![u64::MAX; len], len * len);
        let total = BigInt::from(u64::MAX).pow(2) * terms;
        for (job, way) in every_way(
            &Convolution::new(Modular::new((1 << 64) - 59).unwrap()).wrap(Wrap::Cyclic(1)),
            true,
        ) {
            assert_eq!(
                job.run(&words, &words).unwrap(),
                [residue(&total, (1 << 64) - 59)],
                "{len} by {way}"
            );
        }
        let wrapping = Convolution::new(Wrapping).wrap(Wrap::Cyclic(1)).method(Method::Transform);
        assert_eq!(wrapping.run(&words, &words).unwrap(), [terms as u64]);
        let exact = Convolution::new(Integers::<u128>::new()).wrap(Wrap::Cyclic(1));
        assert_eq!(exact.run(&words, &words), Err(Error::Overflow { index: 0 }));
    }
}

#[test]
fn big_coefficients_at_the_maximum_of_every_width() {
    let limbs = |value: &BigInt| {
        let mut bytes = value.to_signed_bytes_le();
        bytes.resize(bytes.len().next_multiple_of(8), if *value < BigInt::ZERO { 255 } else { 0 });
        bytes
            .chunks(8)
            .map(|chunk| u64::from_le_bytes(chunk.try_into().unwrap()))
            .collect::<Vec<_>>()
    };
    for bits in (1..420).chain([1000, 5000]) {
        let most: BigInt = (BigInt::from(1) << bits) - 1;
        for other in [-most.clone(), BigInt::from(3)] {
            let expected: Vec<_> =
                term_counts(16, 17).map(|count| limbs(&(&most * &other * count))).collect();
            let found = Convolution::new(BigIntegers)
                .run(&vec![limbs(&most); 16], &vec![limbs(&other); 17])
                .unwrap();
            assert_same(&found, &expected, bits);
        }
    }
}

#[test]
fn a_long_fold_overflows_or_cancels() {
    let job = Convolution::new(Integers::<i64>::new()).wrap(Wrap::Twisted(1, 2i64));
    assert_eq!(job.run(&[1; 500], &[1]), Err(Error::Overflow { index: 0 }));
    // x − 2 vanishes at 2.
    assert_eq!(job.run(&[i64::MAX; 500], &[-2, 1]), Ok(vec![0]));
}
