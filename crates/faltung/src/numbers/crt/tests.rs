//! Checks Garner's algorithm against big integers, on every back end.

use fastrand::Rng;
use num_bigint::BigInt;

use super::garner::{self, BLOCK};
use super::primes::{MAX_PRIMES, PRIMES};
use super::{DigitSet, Outputs};
use crate::Backend;

fn reduced(value: &BigInt, modulus: u128) -> u64 {
    ((value % modulus + modulus) % modulus).try_into().unwrap()
}

#[test]
fn residues_give_back_their_integers_up_to_the_limit() {
    let mut rng = Rng::with_seed(1);
    for (backend, primes) in Backend::available()
        .into_iter()
        .flat_map(|backend| (1..=MAX_PRIMES).map(move |primes| (backend, primes)))
    {
        let half = PRIMES[..primes].iter().product::<BigInt>() / 2;
        let limit: BigInt = &half - (&half >> 49) - 1;
        let mut values = vec![0.into(), 1.into(), (-1).into(), limit.clone(), -&limit];
        values.resize_with(BLOCK + 7, || &limit * rng.i64(..) / (1u64 << 63));
        let residues = PRIMES[..primes]
            .iter()
            .flat_map(|&prime| values.iter().map(move |value| reduced(value, prime.into())));
        let residues = &residues.collect::<Vec<_>>();
        let garner = garner::new(backend, primes);
        let outputs = Outputs {
            garner: &*garner,
            backend,
            rows: residues,
            pitch: values.len(),
            digits: DigitSet::Primes(primes),
            radices: PRIMES,
            distance: 0.0,
        };

        let mut whole = Vec::new();
        outputs.whole(0..values.len(), |limbs| {
            whole.push(BigInt::from_signed_bytes_le(
                &limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>(),
            ));
        });
        assert_eq!(whole, values, "{primes} primes on {backend}");
        for modulus in [1, 12, 1_000_000_007, (1 << 50) - 1, (1 << 61) - 1, (1 << 64) - 1, 1 << 64]
            .into_iter()
            .filter(|_| primes <= 5)
        {
            let mut found = Vec::new();
            outputs.modulo(modulus, 0..values.len(), &mut |block| found.extend_from_slice(block));
            assert!(
                found.into_iter().eq(values.iter().map(|value| reduced(value, modulus))),
                "modulo {modulus} on {backend}"
            );
        }
    }
}
