//! Shapes, axes and windows, good and bad.

use std::ops::Range;

use faltung::{Error, Float, Integers, Window, nd};
use fastrand::Rng;

use crate::{
    case::Case,
    random::{rounds, small},
};

#[test]
fn named_windows_select_their_outputs_or_are_refused() {
    let (mut rng, job) = (Rng::with_seed(40), nd::Convolution::new(Integers::<i64>::new()));
    for _ in rounds(400) {
        let case = Case::random(&mut rng);
        let [a, b] = case.operands(|| small(&mut rng));
        let name = |_| rng.choice([Window::Full, Window::Same, Window::Valid]).unwrap();
        let windows: Vec<_> = case.axes.iter().map(name).collect();
        if let Some(case) = case.through(windows.clone()) {
            assert_eq!(case.run(job.clone(), &a, &b).unwrap(), case.expected(&a, &b), "{case:?}");
        } else {
            let case = Case { windows: Some(windows), ..case };
            let refusal = case.run(job.clone(), &a, &b);
            assert!(matches!(refusal, Err(Error::WindowOutside { .. })), "{case:?}");
        }
    }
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
