//! Arrays that are large enough to be cut up, and shared among threads.

use faltung::{Float, Integers, Window, nd};
use fastrand::Rng;

use crate::{
    case::Case,
    floats::{assert_close, in_doubles, tolerance, whole},
    random::{fraction, rounds, small},
    sequences::{self, Number, assert_same},
    truth::{Truth, assert_allowed, same_bits},
    ways::Way,
};

#[test]
fn many_tiles_agree_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(6);
    let shapes: [[&[usize]; 2]; 4] = [
        [&[310, 290], &[3, 2]],
        [&[260, 330], &[7, 6]],
        [&[2, 3, 1], &[150, 140, 3]],
        [&[40, 45, 50], &[2, 2, 2]],
    ];
    for (round, [a_shape, b_shape]) in shapes.into_iter().cycle().take(8).enumerate() {
        let mut case = Case::full(a_shape, b_shape);
        if round >= 4 {
            case.periods = Some(a_shape.iter().zip(b_shape).map(|(a, b)| *a.max(b)).collect());
            case.negacyclic = round % 2 == 1;
            case.outputs = case.periods.iter().flatten().map(|&n| 0..n as i64).collect();
        }
        let [a, b] = case.operands(|| rng.f64() - 0.5);
        let run = |threads| case.run(nd::Convolution::new(Float).threads(threads), &a, &b).unwrap();
        let product = run(1);
        assert_close(&product, &case.expected(&a, &b), &case);
        assert!(product == run(3));
    }
    let plan = nd::Convolution::<f64>::new(Float).plan(shapes[1][0], shapes[1][1]).unwrap();
    assert!(!plan.to_string().starts_with("1 ×"), "{plan}");
}

#[test]
fn tiles_follow_the_definition_in_any_window_and_wrap() {
    let mut rng = Rng::with_seed(7);
    for round in 0..120 {
        let (case, threads) = (Case::tiled(&mut rng), 1 + round % 3);
        let [a, b] = case.operands(|| small(&mut rng));
        let expected = case.expected(&a, &b);
        let exact = nd::Convolution::new(Integers::<i64>::new()).threads(threads);
        assert!(case.run(exact, &a, &b).unwrap() == expected, "{case:?}");
        let [a, b, expected] =
            [a, b, expected].map(|values| Vec::from_iter(values.iter().map(|&value| value as f64)));
        let fast = nd::Convolution::new(Float).threads(threads);
        assert_close(&case.run(fast, &a, &b).unwrap(), &expected, &case);
    }
}

#[test]
fn tiles_of_floats_follow_the_definition_by_every_method_on_every_back_end() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        for _ in rounds(4) {
            let case = Case::tiled(&mut rng);
            let [a, b] = case.operands(|| whole::<T>(&mut rng));
            let expected = in_doubles(&case, &a, &b);
            for way in Way::for_fast_floats() {
                let found = case.run(way.of(Float), &a, &b).unwrap();
                sequences::assert_close(&found, &expected, tolerance::<T>(), (way, &case));
            }
        }
    }
    for_every_float!(check);
}

#[test]
fn tiles_of_integers_follow_the_definition_by_every_method_on_every_back_end() {
    let mut rng = Rng::with_seed(8);
    for _ in rounds(16) {
        let case = Case::tiled(&mut rng);
        let [a, b] = case.operands(|| small(&mut rng));
        let expected = case.expected(&a, &b);
        for way in Way::all() {
            let found = case.run(way.of(Integers::<i64>::new()), &a, &b).unwrap();
            assert_same(&found, &expected, (way, &case));
        }
    }
}

#[test]
fn threads_change_no_bit_by_any_method_on_any_back_end() {
    let mut rng = Rng::with_seed(9);
    let case = Case::over(&[190, 180, 3], &[3, 3, 1], vec![0, 1]);
    let case = case.through(vec![Window::Same; 2]).unwrap();
    let [mut a, b] = case.operands(|| fraction::<f32>(&mut rng, 1.0));
    // Only one thread meets this value, which calls for scaling.
    a[1000] = f32::MAX;
    let truths = Truth::of(&case, &a, &b, (0..a.len()).step_by(97));
    for way in Way::for_fast_floats() {
        let [one, three] = [1, 3].map(|n| case.run(way.of(Float).threads(n), &a, &b).unwrap());
        assert_allowed(&one, &truths, |truth| truth.allows_fast(&one, way.method), way);
        assert!(one.iter().zip(&three).all(|(x, y)| same_bits(x, y)), "{way:?}");
    }
}

#[test]
fn threads_change_no_bit_of_a_wrap_on_several_axes() {
    let mut rng = Rng::with_seed(10);
    for shape in [vec![270, 250], vec![31, 3000], vec![2050, 45], vec![45, 40, 77]] {
        let axes = (0..shape.len()).collect();
        let outputs = shape.iter().map(|&len| 0..len as i64).collect();
        let linear = Case::over(&shape, &shape, axes);
        let case = Case { periods: Some(shape), outputs, ..linear };
        let [a, b] = case.operands(|| fraction::<f32>(&mut rng, 1.0));
        for backend in faltung::Backend::available() {
            let job = nd::Convolution::new(Float).backend(backend);
            let [one, others @ ..] =
                [1, 2, 5].map(|count| case.run(job.clone().threads(count), &a, &b).unwrap());
            assert!(others.iter().all(|other| *other == one), "{backend}, {case:?}");
        }
    }
}
