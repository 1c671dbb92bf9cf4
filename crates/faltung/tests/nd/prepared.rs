//! A kept kernel, or a bank of them, against the definition; and the two spellings of a cyclic product.

use faltung::{Backend, Boundary, Complex, Float, Integers, Method, Relative, Rounded, Window, nd};
use fastrand::Rng;

use crate::case::Case;
use crate::checks::Route;
use crate::oracle::Definition;
use crate::random::{fraction, rounds, small};
use crate::sequences::{Number, mapped};
use crate::truth::{Truth, assert_allowed};
use crate::ways::Way;

/// A cyclic filter of this shape, in either spelling.
fn cyclic(a: &[usize], b: &[usize], axes: &[usize], is_boundary: bool) -> Case {
    let mut case = Case::over(a, b, axes.to_vec());
    match is_boundary {
        true => case.boundary = Boundary::Wrap,
        false => case.periods = Some(mapped(axes, |axis| a[axis])),
    }
    case.through(vec![Window::Same; axes.len()]).unwrap()
}

/// Runs one prepared kernel on clean, spoilt, silent and huge signals in turn. Returns what its plans say.
fn assert_floats<T: Number>(rng: &mut Rng, case: &Case, ways: &[Way]) -> Vec<String>
where
    Float: nd::Numbers<T, Output = T>,
{
    let kernel = case.operand(1, || fraction::<T>(rng, 1.0));
    let huge = if T::EPSILON > 1e-10 { 1e30 } else { 1e290 };
    let mut signals =
        [1.0, 1.0, 0.0, huge, 1.0].map(|size| case.operand(0, || fraction::<T>(rng, size)));
    signals[1][0] = T::narrow(Complex::from(f64::INFINITY));
    // A constant beyond the ends belongs to the plan.
    let constant = *signals[0].last().unwrap();
    signals.iter_mut().for_each(|signal| *signal.last_mut().unwrap() = constant);
    let truths =
        signals.each_ref().map(|signal| Truth::of(case, signal, &kernel, case.samples(1 << 14)));
    let check = |&way: &Way| {
        let mut prepared = case.prepare(way.of(Float).boundary(case.split(&signals[0]).0), &kernel);
        for (signal, truths) in signals.iter().zip(&truths) {
            let found = prepared.run(case.split(signal).1).unwrap().into_values();
            assert_allowed(
                &found,
                truths,
                |truth| truth.allows_fast(&found, way.method),
                (&prepared, case),
            );
        }
        prepared.to_string()
    };
    ways.iter().map(check).collect()
}

fn forced(method: Option<Method>) -> Vec<Way> {
    mapped(&Backend::available(), |backend| Way { backend, method })
}

#[test]
fn any_case_with_any_signals() {
    let mut rng = Rng::with_seed(330);
    for round in rounds(60) {
        let case = match round % 3 {
            0 => Case::random(&mut rng),
            1 => Case::extended(&mut rng, round),
            _ => Case::tiled(&mut rng),
        };
        assert_floats::<f64>(&mut rng, &case, &Way::for_fast_floats());
        let [first, kernel] = case.operands(|| small(&mut rng));
        let mut second = case.operand(0, || small(&mut rng));
        *second.last_mut().unwrap() = *first.last().unwrap();
        for way in forced(None).into_iter().chain(forced(Some(Method::Transform))) {
            let job = way.of(Integers::<i64>::new()).boundary(case.split(&first).0);
            let mut prepared = case.prepare(job, &kernel);
            for signal in [&first, &second] {
                let found = prepared.run(case.split(signal).1).unwrap().into_values();
                let definition = Definition::of(&case);
                for output in case.samples(1 << 14) {
                    assert_eq!(
                        found[output],
                        definition.sum(signal, &kernel, output),
                        "{prepared}: {case:?}"
                    );
                }
            }
        }
    }
}

fn across_lines<T: Number>(seed: u64)
where
    Float: nd::Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(seed);
    let shapes: [&[usize]; 7] =
        [&[30, 48], &[45, 27], &[50, 56], &[21, 100], &[6, 9, 20], &[2, 6, 3, 40], &[1100, 150]];
    for (index, shape) in shapes.into_iter().enumerate() {
        let axes = Vec::from_iter(0..shape.len());
        let case = cyclic(shape, &mapped(shape, |len| len - len / 9), &axes, index % 2 == 0);
        let plans = assert_floats::<T>(&mut rng, &case, &forced(Some(Method::Transform)));
        assert!(plans.iter().all(|plan| plan.contains("across lines")), "{plans:?}");
        if shape[0] < 100 {
            assert_floats::<T>(&mut rng, &Case::periodic(shape, axes, true), &forced(None));
        }
    }
}

#[test]
fn cyclic_products_keep_the_spectrum_at_even_and_odd_sizes() {
    across_lines::<f32>(1);
    across_lines::<f64>(2);
    across_lines::<Complex<f64>>(3);
}

#[test]
fn the_error_of_a_cyclic_product_follows_a_tiny_kernel() {
    let mut rng = Rng::with_seed(333);
    let case = Case::periodic(&[30, 45], vec![0, 1], false);
    let [a, b] = [1.0, 1e-40].map(|size| case.operand(0, || fraction::<f64>(&mut rng, size)));
    crate::checks::assert_floats((&case, Route::AcrossLines), [&a, &b]);
}

fn banks<T: Number>(seed: u64)
where
    Float: nd::Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(seed);
    let cases = [
        Case::over(&[1, 9000], &[3, 300], vec![1]),
        Case::over(&[3000, 1], &[400, 3], vec![0]),
        Case::over(&[3, 2000], &[3, 400], vec![1]),
        Case::over(&[2, 1, 2000], &[1, 2, 500], vec![2]),
        Case { boundary: Boundary::Reflect, ..Case::over(&[1, 90, 80], &[3, 31, 33], vec![1, 2]) },
        cyclic(&[1, 40, 36], &[3, 35, 30], &[1, 2], true),
        cyclic(&[1, 3000], &[2, 600], &[1], false),
    ];
    for case in cases {
        let plans = assert_floats::<T>(&mut rng, &case, &forced(None));
        assert!(plans.iter().all(|plan| plan.contains("bank")), "{plans:?}: {case:?}");
    }
}

#[test]
fn a_bank_keeps_every_spectrum() {
    for_every_float!(banks);
}

#[test]
fn a_bank_keeps_signs_and_tails() {
    let masses = Vec::from_iter((0..3000).map(|k| 0.9f64.powi(k)));
    let kernels = nd::View::new(&masses[..1200], &[2, 600]).unwrap();
    let signal = nd::View::new(&masses, &[1, 3000]).unwrap();
    let expected = nd::Convolution::new(Rounded).axes([1]).run(&signal, &kernels).unwrap();
    let run = |job: nd::Convolution<f64>| {
        job.axes([1]).prepare(&[1, 3000], &kernels).unwrap().run(&masses).unwrap()
    };
    assert!(run(nd::Convolution::new(Float)).values().iter().all(|&sum| sum >= 0.0));
    let found = run(nd::Convolution::new(Relative));
    assert!(
        found
            .values()
            .iter()
            .zip(expected.values())
            .all(|(found, sum)| (found / sum - 1.0).abs() < 1e-7)
    );
}

#[test]
fn a_wrap_boundary_and_a_cyclic_product_take_one_way() {
    let mut rng = Rng::with_seed(331);
    let shapes: [[&[usize]; 2]; 4] = [
        [&[120, 100], &[99, 91]],
        [&[120, 100], &[3, 3]],
        [&[3000], &[2501]],
        [&[20, 24, 18], &[19; 3].map(|len| len - 2)],
    ];
    for [a, b] in shapes {
        let axes = Vec::from_iter(0..a.len());
        let [boundary, wrap] = [true, false].map(|is_boundary| cyclic(a, b, &axes, is_boundary));
        let [signal, kernel] = wrap.operands(|| rng.f64() - 0.5);
        let run = |case: &Case| case.explained(nd::Convolution::new(Float), [&signal, &kernel]);
        assert_eq!(run(&boundary), run(&wrap));
    }
}

#[test]
fn a_wrap_boundary_goes_with_others_in_one_transform() {
    let mut rng = Rng::with_seed(332);
    let image = Vec::from_iter((0..60 * 50).map(|_| small(&mut rng) as f64));
    let a = nd::View::new(&image, &[60, 50]).unwrap();
    let b = nd::View::new(&image[..55 * 41], &[55, 41]).unwrap();
    for other in [Boundary::Zero, Boundary::Constant(3.0), Boundary::Mirror] {
        for boundaries in [[Boundary::Wrap, other], [other, Boundary::Wrap]] {
            let job = nd::Convolution::new(Float).window(Window::Same).boundaries(boundaries);
            let sums = job.clone().method(Method::Direct).run(&a, &b).unwrap();
            let found = job.prepare(&[60, 50], &b).unwrap().run(&image).unwrap();
            let errors =
                found.values().iter().zip(sums.values()).map(|(found, sum)| (found - sum).abs());
            assert!(errors.fold(0.0, f64::max) < 1e-8, "{boundaries:?}");
        }
    }
}
