//! Products that wrap on several axes, by transforms across lines.

use faltung::{Float, Integers, Method, Modular, Wrapping, nd};
use fastrand::Rng;

use crate::{
    case::Case,
    checks::{Route, assert_exact, assert_floats, fitting, reduced},
    random::fraction,
    sequences::{Number, PRIME},
    truth::Extremes,
    ways::Way,
};

fn everywhere(shape: &[usize], negacyclic: bool) -> Case {
    Case::periodic(shape, (0..shape.len()).collect(), negacyclic)
}

/// Cyclic and negacyclic, with every radix that has a butterfly of its own and some that have none.
fn cases() -> impl Iterator<Item = Case> {
    let shapes: [&[usize]; 6] =
        [&[8, 4, 16], &[9, 6, 10], &[25, 3, 12], &[7, 11, 6], &[13, 2, 31], &[32, 48]];
    shapes
        .into_iter()
        .flat_map(|shape| [false, true].map(|negacyclic| everywhere(shape, negacyclic)))
}

#[test]
fn floats_at_any_period() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        // With two axes, or a large prime that is padded, one long transform may cost less.
        let padded = (everywhere(&[6, 37, 6], seed % 2 == 1), Route::Any);
        let route = |case: &Case| if case.axes.len() > 2 { Route::AcrossLines } else { Route::Any };
        for (mut case, route) in cases().map(|case| (case.clone(), route(&case))).chain([padded]) {
            case.correlates = rng.bool();
            let [a, b] = case.operands(|| fraction::<T>(&mut rng, 1.0));
            assert_floats((&case, route), [&a, &b]);
        }
    }
    for_every_float!(check);
}

#[test]
fn floats_of_any_magnitude_and_none() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let (mut rng, Extremes { normal, largest, .. }) =
            (Rng::with_seed(seed), Extremes::of::<T>());
        // The kernel is short, so that a NaN reaches only some outputs.
        let mut case = everywhere(&[6, 10, 8], seed % 2 == 1);
        case.shapes[1] = vec![4, 7, 5];
        for sizes in [[1e12, 1e-12], [normal, largest], [largest, 1e-4], [0.0, 1.0], [largest, 0.0]]
        {
            let [a, b] =
                [0, 1].map(|side| case.operand(side, || fraction::<T>(&mut rng, sizes[side])));
            assert_floats((&case, Route::AcrossLines), [&a, &b]);
        }
        for (side, value) in [(0, f64::NAN), (0, f64::INFINITY), (1, f64::NEG_INFINITY)] {
            let mut operands = case.operands(|| fraction::<T>(&mut rng, 1.0));
            operands[side][17] = T::narrow(value.into());
            assert_floats((&case, Route::AcrossLines), [&operands[0], &operands[1]]);
        }
    }
    for_every_float!(check);
}

#[test]
fn items_of_a_batch_stay_apart() {
    let mut rng = Rng::with_seed(130);
    for (shape, axes) in
        [([3, 6, 10, 8], [1, 2, 3]), ([6, 3, 10, 8], [0, 2, 3]), ([6, 10, 8, 3], [2, 0, 1])]
    {
        let mut case = Case::periodic(&shape, axes.into(), false);
        for items in [3, 1] {
            case.shapes[1] = shape.map(|len| if len == 3 { items } else { len }).into();
            let [mut a, b] = case.operands(|| fraction::<f64>(&mut rng, 1.0));
            (a[0], a[1439]) = (1e200, f64::NAN);
            assert_floats((&case, Route::AcrossLines), [&a, &b]);
        }
    }
}

#[test]
fn primes_that_have_the_roots() {
    let mut rng = Rng::with_seed(131);
    let order = 64 * 9 * 25 * 7 * 11 * 13;
    let is_prime = |n: &u64| (2..).take_while(|d| d * d <= *n).all(|d| !n.is_multiple_of(d));
    // One for lanes of 32 bits, and one for those of 64.
    let prime = |order: u64| (1..).map(|k| k * order + 1).find(is_prime).unwrap();
    let primes = [prime(order), prime(order * 31 * 16)];
    assert!(primes[0] < 1 << 30 && primes[1] > 1 << 32);
    for (case, prime) in cases().flat_map(|case| primes.map(|prime| (case.clone(), prime))) {
        let has_roots =
            case.shapes[0].iter().all(|&period| (prime - 1).is_multiple_of(period as u64));
        let route = if has_roots { Route::AcrossLines } else { Route::Any };
        let [a, b] = case.operands(|| [prime - 1, rng.u64(..1 << 50)][rng.usize(..2)]);
        assert_exact(
            Modular::new(prime.into()).unwrap(),
            reduced(prime.into()),
            (&case, route),
            [&a, &b],
        );
    }
}

#[test]
fn other_numbers_through_several_primes() {
    let mut rng = Rng::with_seed(132);
    for (shape, negacyclic) in
        [([8, 4, 16], false), ([8, 4, 16], true), ([16, 7, 16], false), ([15, 8, 8], true)]
    {
        let case = (&everywhere(&shape, negacyclic), Route::AcrossLines);
        let [a, b] = case.0.operands(|| rng.u64(..));
        assert_exact(Wrapping, reduced(1 << 64), case, [&a, &b]);
        let [a, b] = case.0.operands(|| rng.u32(..));
        assert_exact(Modular::new(1_000_000_007).unwrap(), reduced(1_000_000_007), case, [&a, &b]);
        let [a, b] = case.0.operands(|| rng.i64(..) >> 6);
        assert_exact(Integers::<i128>::new(), fitting, case, [&a, &b]);
    }
}

#[test]
fn fourteen_axes_of_two_add_indices_without_carries() {
    let (mut rng, case) = (Rng::with_seed(133), everywhere(&[2; 14], false));
    let (a, mut b) = (case.operand(0, || rng.u32(..1000)), vec![0; 1 << 14]);
    let taps = [0, 1, 0x2aaa, 0x1234, 0x3fff];
    taps.iter().for_each(|&index| b[index] = rng.u32(1..1000));
    let expected: Vec<u32> =
        (0..1 << 14).map(|k| taps.iter().map(|&j| a[k ^ j] * b[j]).sum()).collect();
    let [x, y] =
        [&a, &b].map(|values| Vec::from_iter(values.iter().map(|&value| f64::from(value))));
    for way in
        Way::all().into_iter().filter(|way| matches!(way.method, None | Some(Method::Transform)))
    {
        let (residues, plan) =
            case.explained(way.of(Modular::new(PRIME.into()).unwrap()), [&a, &b]);
        assert!(residues.unwrap() == expected && plan.contains("across lines"), "{plan}");
        let (floats, plan) = case.explained(way.of(Float), [&x, &y]);
        let rounded = floats.unwrap().into_iter().map(|value| value.round() as u32);
        assert!(rounded.eq(expected.iter().copied()) && plan.contains("across lines"), "{plan}");
    }
}
