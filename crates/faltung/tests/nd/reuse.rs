//! A plan keeps its scratch and its kernel, and gives what a fresh one would.

use faltung::{Boundary, Element, Float, Integers, Modular, nd};
use fastrand::Rng;

use crate::{case::Case, random::small, sequences::PRIME, truth::same_bits, ways::Way};

/// `odd` is a value that sends a run down another path.
fn assert_like_fresh<T: Element, O: Element>(
    (numbers, ways): (impl nd::Numbers<T, Output = O>, Vec<Way>),
    (value, odd): (fn(&mut Rng) -> T, T),
    same: fn(&O, &O) -> bool,
) {
    let (mut rng, mut periodic) =
        (Rng::with_seed(140), Case::periodic(&[8, 8, 16], vec![0, 1, 2], false));
    periodic.shapes[1] = vec![5, 5, 9];
    let cases = [
        Case::filter(&[40, 50], &[9, 8], Boundary::Reflect),
        Case::filter(&[300, 11], &[37, 1], Boundary::Zero),
        Case::filter(&[9, 120], &[9, 20], Boundary::Nearest),
        periodic,
    ];
    for (case, way) in cases.iter().flat_map(|case| ways.iter().map(move |&way| (case, way))) {
        let mut operands = case.operands(|| value(&mut rng));
        let job = way.of(numbers).boundary(case.split(&operands[0]).0);
        let mut plan = case.plan(job.clone()).unwrap();
        // The last value of an operand changes, and stays at its address.
        let mut usual = |side| (side, value(&mut rng));
        let changes =
            [usual(0), usual(0), usual(1), (0, odd.clone()), usual(0), (1, odd.clone()), usual(1)];
        for (step, (side, value)) in changes.into_iter().enumerate() {
            *operands[side].last_mut().unwrap() = value;
            let [a, b] = &operands;
            let (found, fresh) = (plan.run(a, b).unwrap(), case.run(job.clone(), a, b).unwrap());
            let is_same = found.values().iter().zip(&fresh).all(|(x, y)| same(x, y));
            assert!(is_same, "run {step} of {plan}: {case:?}");
        }
    }
}

#[test]
fn floats_with_the_same_kernel_and_a_changed_one() {
    for odd in [f64::INFINITY, 1e306] {
        assert_like_fresh((Float, Way::for_fast_floats()), (Rng::f64, odd), same_bits);
    }
}

#[test]
fn integers_and_residues_with_the_same_kernel_and_a_changed_one() {
    assert_like_fresh((Integers::<i128>::new(), Way::all()), (small, i64::MAX), i128::eq);
    let residues = (Modular::new(PRIME.into()).unwrap(), Way::all());
    assert_like_fresh(residues, (|rng| rng.u32(..PRIME), u32::MAX), u32::eq);
}

#[test]
fn a_plan_can_cross_catch_unwind() {
    let mut plan = nd::Convolution::<f32>::new(Float).plan(&[2], &[1]).unwrap();
    assert_eq!(std::panic::catch_unwind(|| plan.output_len()).ok(), Some(2));
    let product = std::panic::catch_unwind(move || plan.run(&[1.0, 2.0], &[3.0]).unwrap());
    assert_eq!(product.unwrap().values(), [3.0, 6.0]);
}
