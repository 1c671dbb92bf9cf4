//! Arrays against the definition.

mod oracle;

use std::ops::Range;

use faltung::{
    Backend, BigIntegers, Complex, Error, Float, Integers, Method, Modular, Rounded, Window, nd,
};
use fastrand::Rng;
use oracle::Case;

fn small(rng: &mut Rng) -> i64 {
    rng.i64(-9..10)
}

#[test]
fn integers_follow_the_definition() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1500 {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| small(&mut rng));
        let product = case.run(nd::Convolution::new(Integers::<i64>::new()), &a, &b);
        assert_eq!(product.unwrap(), case.expected(&a, &b), "{case:?}");
    }
}

#[test]
fn unsigned_values_wrap_with_either_sign() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let (case, modulus) = (Case::random(&mut rng), rng.u32(1..));
        let [a, b] = case.operands(|| rng.u32(..));
        let product = case.run(nd::Convolution::new(Modular::new(modulus.into()).unwrap()), &a, &b);
        let [a, b] = [a, b].map(|values| values.into_iter().map(i128::from).collect::<Vec<_>>());
        let reduce = |sum: i128| sum.rem_euclid(modulus.into()) as u32;
        let expected: Vec<_> = case.expected(&a, &b).into_iter().map(reduce).collect();
        assert_eq!(product.unwrap(), expected, "{case:?}");
    }
}

#[test]
fn big_integers_pad_with_zeros() {
    let (a, b) = ([vec![0, 1], vec![2]], [vec![3], vec![u64::MAX]]);
    let [a, b] = [(&a, [2, 1]), (&b, [1, 2])].map(|(v, shape)| nd::View::new(v, &shape).unwrap());
    let square = nd::Convolution::new(BigIntegers).run(&a, &b).unwrap();
    let product = nd::Convolution::new(BigIntegers).run(&square.view(), &square.view()).unwrap();
    let low = |limbs: &Vec<u64>| limbs.first().map_or(0, |&limb| limb as i64);
    assert_eq!(
        product.values().iter().map(low).collect::<Vec<_>>(),
        [0, 0, 0, 0, 0, 0, 36, -24, 4]
    );
}

#[test]
fn only_a_true_output_overflows() {
    let mut rng = Rng::with_seed(3);
    let mut outcomes = [0; 2];
    for _ in 0..1500 {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| small(&mut rng));
        let expected = case.expected(&a, &b);
        let fits = |&sum: &i64| i8::try_from(sum).is_ok();
        match case.run(nd::Convolution::new(Integers::<i8>::new()), &a, &b) {
            Ok(product) => assert!(product.into_iter().map(i64::from).eq(expected.iter().copied())),
            Err(Error::Overflow { index }) => assert!(!fits(&expected[index]), "{case:?}"),
            Err(error) => panic!("{error}"),
        }
        outcomes[usize::from(expected.iter().all(fits))] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 100));
}

fn assert_close(found: &[f64], expected: &[f64], case: &Case) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let agree = found == expected || (found - expected).abs() < 1e-7;
        assert!(agree || found.is_nan() && expected.is_nan(), "{found} for {expected}: {case:?}");
    }
}

#[test]
fn non_finite_values_go_where_the_definition_puts_them() {
    let mut rng = Rng::with_seed(4);
    let backends = Backend::available();
    for round in 0..1500 {
        let (case, rarity) = (Case::random(&mut rng), rng.usize(10..400));
        let odd = [f64::NAN, f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY];
        let [a, b] =
            case.operands(|| odd.get(rng.usize(..rarity)).map_or(small(&mut rng) as f64, |&x| x));
        let fast = nd::Convolution::new(Float).backend(backends[round % backends.len()]);
        let job = match rng.u8(..4) {
            0 => fast,
            1 => fast.method(Method::Direct),
            2 => fast.method(Method::Transform),
            _ => nd::Convolution::new(Rounded),
        };
        assert_close(&case.run(job, &a, &b).unwrap(), &case.expected(&a, &b), &case);
    }
}

#[test]
fn correlation_conjugates() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..200 {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| Complex::new(small(&mut rng) as f64, small(&mut rng) as f64));
        let product = case.run(nd::Convolution::new(Float), &a, &b).unwrap();
        let b: Vec<_> = b.iter().map(|b| if case.correlates { b.conj() } else { *b }).collect();
        let parts = |values: Vec<Complex<f64>>| -> Vec<_> {
            values.iter().flat_map(|value| [value.re, value.im]).collect()
        };
        assert_close(&parts(product), &parts(case.expected(&a, &b)), &case);
    }
}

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
fn direct_sums_do_not_overflow_on_the_way() {
    let a = nd::View::new(&[1e308, 1e308, -1e308, -1e308], &[2, 2]).unwrap();
    let b = nd::View::new(&[1.0, 1.0, 1.0, 1.5], &[2, 2]).unwrap();
    let sum = nd::Convolution::<f64>::new(Float).window(Window::Valid).run(&a, &b).unwrap();
    assert!((sum.values()[0] / 0.5e308 - 1.0).abs() < 1e-12);
}

#[test]
fn windows_follow_the_order_of_the_axes() {
    let job =
        nd::Convolution::<f64>::new(Float).axes([2, 0]).windows([Window::Same, Window::Valid]);
    assert_eq!(job.outputs(&[5, 1, 6], &[2, 7, 4]).unwrap(), [1..5, 0..7, 1..7]);
    let lags = nd::Correlation::from(job).output_lags(&[5, 1, 6], &[2, 7, 4]).unwrap();
    assert_eq!(lags, [0..4, 0..7, -2..4]);
}

#[test]
fn empty_arrays_and_scalars() {
    let job = nd::Convolution::new(Float);
    let (empty, row) = (nd::View::new(&[], &[0, 2]).unwrap(), nd::View::new(&[1.0; 2], &[1, 2]));
    assert_eq!(job.run(&empty, &row.unwrap()).unwrap().shape(), [0, 3]);
    let scalar = nd::View::new(&[3.0], &[]).unwrap();
    assert_eq!(job.run(&scalar, &scalar).unwrap().values(), [9.0]);
}

#[test]
fn bad_shapes_are_named() {
    let job = || nd::Convolution::<f64>::new(Float);
    let refusal = |job: nd::Convolution<f64>, b: &[usize]| job.plan(&[4, 5], b).unwrap_err();
    assert_eq!(refusal(job(), &[2]), Error::RanksDiffer([2, 1]));
    assert_eq!(refusal(job().axes([2]), &[2, 2]), Error::InvalidAxis { axis: 2, rank: 2 });
    assert_eq!(refusal(job().axes([1, 1]), &[4, 2]).to_string(), "axis 1 is named twice");
    assert_eq!(refusal(job().axes([1]), &[2, 2]), Error::BatchesDiffer { axis: 0, lens: [4, 2] });
    assert_eq!(refusal(job().wrap(nd::Wrap::Cyclic(vec![3, 0])), &[2, 2]), Error::ZeroPeriod);
    let outside = job().window(Window::Range(Range { start: 0, end: 6 }));
    assert!(matches!(refusal(outside, &[2, 2]), Error::WindowOutside { len: 5, .. }));
    assert!(matches!(refusal(job().windows([]), &[2, 2]), Error::WrongLength { .. }));
    assert!(matches!(refusal(job(), &[1 << 25, 1 << 25]), Error::TooLong { .. }));
    assert!(matches!(nd::View::new(&[1.0], &[2]), Err(Error::WrongLength { .. })));
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarray_views_of_any_layout() {
    let a = ndarray::array![[1.0, 2.0], [3.0, 4.0]];
    let (plain, transposed) = (nd::View::try_from(a.view()).unwrap(), a.t().try_into().unwrap());
    assert_eq!(plain.values().as_ptr(), a.as_ptr());
    let product = nd::Convolution::<f64>::new(Float).run(&plain, &transposed).unwrap();
    let expected = ndarray::array![[1.0, 5.0, 6.0], [5.0, 21.0, 20.0], [6.0, 20.0, 16.0]];
    assert_eq!(ndarray::ArrayD::try_from(product).unwrap(), expected.into_dyn());
}
