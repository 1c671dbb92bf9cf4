use faltung::{Error, Ntt};
use fastrand::Rng;

use crate::residues::{PRIMES, powers, reduced, value_at, words};

#[test]
fn the_transform_is_the_values_at_the_powers_of_its_root() {
    let mut rng = Rng::with_seed(1);
    for prime in PRIMES {
        for len in (1..=512).filter(|&len| (prime - 1) % len as u64 == 0) {
            let mut ntt = Ntt::<u64>::new(len, prime.into()).unwrap();
            let order = powers(ntt.root(), prime).take(len + 1).skip(1).position(|x| x == 1);
            assert_eq!(order, Some(len - 1));
            for _ in 0..2 {
                let input = words(&mut rng, len, prime);
                let points = powers(ntt.root(), prime).take(len);
                let expected: Vec<u64> = points.map(|x| value_at(&input, x, prime)).collect();
                let mut values = input.clone();
                ntt.forward(&mut values).unwrap();
                assert_eq!(values, expected, "{len} mod {prime}");
                ntt.inverse(&mut values).unwrap();
                assert_eq!(values, reduced(&input, prime), "{len} mod {prime}");
                ntt.forward_into(&input, &mut values).unwrap();
                assert_eq!(values, expected, "{len} mod {prime}");
                ntt.inverse_into(&expected, &mut values).unwrap();
                assert_eq!(values, reduced(&input, prime), "{len} mod {prime}");
            }
        }
    }
}

#[test]
fn a_long_impulse_gives_the_powers_of_the_root() {
    for (len, prime) in [(1 << 16, 998_244_353), (119 << 8, 998_244_353), (65_537, 917_519u32)] {
        let mut ntt = Ntt::<u32>::new(len, prime.into()).unwrap();
        let mut values = vec![0; len];
        values[1] = 1;
        ntt.forward(&mut values).unwrap();
        let expected = powers(ntt.root().into(), prime.into()).take(len);
        assert!(values.into_iter().map(u64::from).eq(expected), "{len} mod {prime}");
    }
}

#[test]
fn the_default_root_comes_from_the_least_primitive_root() {
    // From SymPy's `primitive_root`. The last p − 1 has two prime factors of 31 bits.
    let cases = [
        (2, 1, 1),
        (41, 40, 6),
        (191, 190, 19),
        (998_244_353, 1024, 258_648_936),
        (2_305_843_009_213_693_951, 1321, 30_210_013_857_155_493),
        (18_446_744_069_414_584_321, 257, 995_085_315_851_368_103),
        (18_446_744_073_709_551_557, 547, 16_285_151_747_536_493_802),
        (7_561_784_805_424_776_799, 6, 1_711_311_603_560_011_671),
    ];
    for (prime, len, root) in cases {
        assert_eq!(Ntt::<u64>::new(len, prime).unwrap().root(), root);
    }
}

#[test]
fn a_root_of_the_callers_must_have_the_right_order() {
    for root in 0..26u32 {
        let planned = Ntt::with_root(6, 13, root).and_then(|mut ntt| {
            let mut values = [0, 1, 0, 0, 0, 0];
            ntt.forward(&mut values).map(|()| values[1])
        });
        let wrong = Error::WrongRoot { root: u64::from(root % 13), len: 6, prime: 13 };
        assert_eq!(
            planned,
            if [4, 10].contains(&(root % 13)) { Ok(root % 13) } else { Err(wrong) }
        );
    }
}

#[test]
fn bad_input_is_named() {
    for len in [0, 5, usize::MAX] {
        assert_eq!(Ntt::<u32>::new(len, 13).unwrap_err(), Error::NoRoot { len, prime: 13 });
    }
    assert_eq!(Ntt::<u32>::new(2, 15).unwrap_err(), Error::NotPrime { modulus: 15 });
    let short = Ntt::<u32>::new(4, 13).unwrap().inverse(&mut []);
    assert!(matches!(short, Err(Error::WrongLength { expected: 4, found: 0, .. })));
    let long = Ntt::<u32>::new(4, 13).unwrap().forward_into(&[0; 4], &mut [0; 5]);
    assert_eq!(long, Err(Error::WrongLength { what: "the output", expected: 4, found: 5 }));
}
