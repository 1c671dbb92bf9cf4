//! Operands in any layout, and narrow integers that are widened as they are read.

use std::fmt::Debug;

use faltung::{Complex, Element, Error, Float, Integers, Modular, Rounded, nd};
use fastrand::Rng;

use crate::{
    case::{BOUNDARIES, Case},
    checks::Route,
    layout::Layout,
    random::{rounds, small},
    sequences::{PRIME, assert_same, mapped},
    ways::Way,
};

/// Small random cases in any layout, and then images in the usual ones.
fn cases(rng: &mut Rng, count: usize) -> Vec<(Case, Route, [Layout; 2])> {
    let mut cases = Vec::new();
    for round in rounds(count) {
        let case = match round % 3 {
            0 => Case::extended(rng, round / 3),
            _ => Case::varied(rng, round),
        };
        let layouts = case.shapes.each_ref().map(|shape| Layout::random(rng, shape));
        cases.push((case, Route::Any, layouts));
    }
    let usual = [
        // Fortran order, and planes that are read as if their channels were last.
        ([12, 70, 3], [3, 2, 1], [0, 1, 2], [1, 1, 1]),
        ([12, 70, 3], [2, 3, 1], [1, 0, 2], [1, 1, 1]),
        // The other way round.
        ([3, 12, 70], [1, 3, 3], [0, 2, 1], [1, 1, 1]),
        // Rows that are long enough to be read in place: upside down, every other one, and repeated.
        ([1, 20, 230], [1, 3, 3], [2, 1, 0], [1, -1, 1]),
        ([1, 20, 230], [1, 2, 4], [2, 1, 0], [1, 2, 1]),
        ([1, 20, 230], [1, 3, 2], [2, 1, 0], [1, 0, 1]),
        ([1, 20, 230], [1, 2, 2], [2, 1, 0], [1, 1, -1]),
    ];
    for (a, b, order, steps) in usual {
        let case = Case::filter(&a, &b, BOUNDARIES[rng.usize(..6)]);
        // A kernel that repeats one row is an outer product, and may go axis by axis.
        let route = if steps.contains(&0) { Route::Any } else { Route::Stencil };
        cases.push((case, route, [a, b].map(|shape| Layout::new(&shape, &order, &steps))));
    }
    cases
}

/// The gaps hold `filler`, which would spoil any output that read it.
fn assert_any_layout<T: Element + Debug, O: Element + Debug>(
    (numbers, ways): (impl nd::Numbers<T, Output = O>, Vec<Way>),
    (seed, count): (u64, usize),
    (value, filler): (fn(&mut Rng) -> T, T),
    expected: fn(&Case, &[T], &[T]) -> Vec<O>,
    agree: fn(&O, &O) -> bool,
    is_stencilled: bool,
) {
    let mut rng = Rng::with_seed(seed);
    for (case, route, layouts) in cases(&mut rng, count) {
        let mut operands = case.operands(|| value(&mut rng));
        let memory = [0, 1].map(|side| layouts[side].store(&mut operands[side], filler.clone()));
        let [a, b] = [0, 1].map(|side| layouts[side].view(&memory[side]));
        let (expected, boundary) =
            (expected(&case, &operands[0], &operands[1]), case.split(&operands[0]).0);
        for &way in &ways {
            let mut plan = case.plan(way.of(numbers).boundary(boundary.clone())).unwrap();
            let mut out = vec![O::default(); expected.len()];
            plan.run_strided(&a, &b, &mut out).unwrap();
            let wrong = out.iter().zip(&expected).find(|(x, y)| !agree(x, y));
            assert!(wrong.is_none(), "{wrong:?} by {plan}: {layouts:?}, {case:?}");
            if is_stencilled {
                route.assert(way, &plan.to_string(), &case);
            }
        }
    }
}

#[test]
fn floats_in_any_layout() {
    let (fast, whole) = (Way::for_fast_floats, |rng: &mut Rng| small(rng) as f32);
    let is_near = |x: &f32, y: &f32| (x - y).abs() < 0.1;
    assert_any_layout((Float, fast()), (110, 60), (whole, f32::NAN), Case::expected, is_near, true);
    assert_any_layout(
        (Rounded, fast()),
        (111, 12),
        (whole, f32::NAN),
        Case::expected,
        f32::eq,
        false,
    );
    assert_any_layout(
        (Float, fast()),
        (112, 30),
        (|rng| Complex::new(small(rng) as f64, small(rng) as f64), f64::NAN.into()),
        |case, a, b| case.expected(a, &mapped(b, |x| if case.correlates { x.conj() } else { x })),
        |x, y| (x - y).norm() < 1e-7,
        true,
    );
}

#[test]
fn integers_and_residues_in_any_layout() {
    let integers = (Integers::<i64>::new(), Way::all());
    assert_any_layout(integers, (113, 60), (small, i64::MAX), Case::expected, i64::eq, true);
    let residues = |case: &Case, a: &[u32], b: &[u32]| {
        let sums = case.expected(&mapped(a, i128::from), &mapped(b, i128::from));
        mapped(&sums, |sum| sum.rem_euclid(PRIME.into()) as u32)
    };
    let numbers = (Modular::new(PRIME.into()).unwrap(), Way::all());
    assert_any_layout(numbers, (114, 30), (|rng| rng.u32(..), 1), residues, u32::eq, true);
}

#[test]
fn narrow_integers_are_widened_over_their_whole_range() {
    let mut rng = Rng::with_seed(115);
    macro_rules! check {
        ($($narrow:ty),*) => {$(
            for (case, route, [layout, _]) in cases(&mut rng, 9) {
                let mut a = case.operand(0, || [<$narrow>::MIN, <$narrow>::MAX, rng.u32(..) as _][rng.usize(..3)]);
                let memory = layout.store(&mut a, 77);
                let view = nd::Strided::widened(&memory, layout.offset, &layout.shape, &layout.strides);
                assert_widened(&mut rng, (&case, route), &mapped(&a, i64::from), &view.unwrap());
            }
        )*};
    }
    check!(u8, i8, u16, i16, u32, i32);
}

/// The kernel is widened too.
fn assert_widened(
    rng: &mut Rng,
    (case, route): (&Case, Route),
    a: &[i64],
    view: &nd::Strided<i64>,
) {
    let (layout, mut b) = (Layout::random(rng, &case.shapes[1]), case.operand(1, || rng.i8(..)));
    let memory = layout.store(&mut b, 77);
    let kernel =
        nd::Strided::widened(&memory, layout.offset, &layout.shape, &layout.strides).unwrap();
    let expected = case.expected(a, &mapped(&b, i64::from));
    for way in Way::all() {
        let job = way.of(Integers::<i64>::new()).boundary(case.split(a).0);
        let (mut plan, mut out) = (case.plan(job).unwrap(), vec![0; expected.len()]);
        plan.run_strided(view, &kernel, &mut out).unwrap();
        assert_same(&out, &expected, (&plan, view, case));
        if way.method.is_some() {
            route.assert(way, &plan.to_string(), case);
        }
    }
}

#[test]
fn strides_must_stay_inside_the_values() {
    let values = [1.0; 12];
    let view = |offset, shape: &[usize], strides: &[isize]| {
        nd::Strided::new(&values, offset, shape, strides)
    };
    let outside = |index| Err(Error::StridesOutside { index, len: 12 });
    assert_eq!(view(1, &[3, 4], &[4, 1]).map(drop), outside(12));
    assert_eq!(view(7, &[3, 4], &[-4, 1]).map(drop), outside(-1));
    assert_eq!(view(12, &[], &[]).map(drop), outside(12));
    assert_eq!(
        view(0, &[3, 3], &[isize::MAX, 0]).map(drop),
        outside(i64::try_from(2 * isize::MAX as i128).unwrap_or(i64::MAX))
    );
    assert!(matches!(view(usize::MAX, &[3], &[isize::MIN]), Err(Error::StridesOutside { .. })));
    assert!(matches!(view(0, &[3, 4], &[4]), Err(Error::WrongLength { .. })));
    assert!(matches!(view(0, &[usize::MAX, 2], &[0, 0]), Err(Error::TooLong { .. })));
    assert_eq!(nd::Strided::<i64>::widened(&[1u8; 12], 0, &[13], &[1]).map(drop), outside(12));

    // A stride that is never taken may be anything.
    let (row, empty) =
        (view(8, &[1, 4], &[isize::MIN, 1]).unwrap(), view(99, &[0, 4], &[99, 99]).unwrap());
    let job = nd::Correlation::new(Float);
    let (mut plan, mut out) = (job.plan(&[1, 4], &[1, 4]).unwrap(), [0.0; 7]);
    plan.run_strided(&row, &row, &mut out).unwrap();
    assert_eq!(out, [1.0, 2.0, 3.0, 4.0, 3.0, 2.0, 1.0]);
    job.plan(&[0, 4], &[1, 4]).unwrap().run_strided(&empty, &row, &mut []).unwrap();

    for other in [view(0, &[4, 1], &[1, 1]), view(0, &[4], &[1])] {
        let result = plan.run_strided(&row, &other.unwrap(), &mut out);
        assert!(matches!(result, Err(Error::WrongLength { .. })));
    }
    assert!(matches!(plan.run_strided(&row, &row, &mut out[1..]), Err(Error::WrongLength { .. })));
}

#[cfg(feature = "ndarray")]
#[test]
fn views_of_ndarray() {
    use ndarray::{Array2, s};

    let array = Array2::from_shape_fn((6, 8), |(row, column)| (row * row + 7 * column) as i64);
    let row = array.row(1);
    let slices = [s![..;-1, ..], s![..;-1, ..;-1], s![1..5, 2..7], s![..;2, ..;-3]];
    let others = [array.view(), array.t(), row.broadcast((3, 8)).unwrap()];
    for view in slices.map(|slice| array.slice(slice)).into_iter().chain(others) {
        let (case, values) =
            (Case::full(view.shape(), view.shape()), Vec::from_iter(view.iter().copied()));
        let (strided, expected) =
            (nd::Strided::try_from(view).unwrap(), case.expected(&values, &values));
        let mut plan = case.plan(nd::Convolution::new(Integers::<i64>::new())).unwrap();
        let mut out = vec![0; expected.len()];
        plan.run_strided(&strided, &strided, &mut out).unwrap();
        assert_same(&out, &expected, strided);
    }
}
