//! The accuracy of an item of a batch depends on that item and its kernel alone.

use faltung::{Complex, Float, Window, nd};
use fastrand::Rng;

use crate::{
    case::Case,
    random::{fraction, rounds},
    sequences::{Number, assert_close},
    truth::{Extremes, Truth, assert_allowed},
    ways::Way,
};

#[test]
fn an_item_that_overflows_leaves_the_next_its_nines() {
    let mut images = vec![1.0f32; 2 * 16 * 256];
    images[3 * 256..][3..5].fill(f32::MIN);
    let case = Case::over(&[2, 16, 256], &[1, 3, 3], vec![1, 2]);
    let case = case.through(vec![Window::Valid; 2]).unwrap();
    for way in Way::for_fast_floats() {
        let found = case.run(way.of(Float), &images, &[1.0; 9]).unwrap();
        assert_close(&found[14 * 254..], &[9.0.into(); 14 * 254], 1e-4, way);
    }
}

const ITEMS: usize = 4;

#[derive(Clone, Copy)]
enum BatchAxis {
    First,
    Middle,
    Last,
}

/// `items` is the length of the batch axis in each operand.
fn batch(rng: &mut Rng, round: usize, position: BatchAxis, items: [usize; 2]) -> Case {
    let shapes = [[[5, 36], [3, 3]], [[1, 70], [1, 5]], [[8, 10], [7, 6]]][round % 3];
    let [a, b] = [0, 1].map(|side| {
        let mut shape = shapes[side].to_vec();
        shape.insert(position as usize, items[side]);
        shape
    });
    let axes = (0..3).filter(|&axis| axis != position as usize).collect();
    let mut case = Case { correlates: rng.bool(), ..Case::over(&a, &b, axes) };
    if rng.u8(..4) == 0 {
        (case.periods, case.negacyclic) = (Some(shapes[0].to_vec()), rng.bool());
    }
    let window = rng.choice([Window::Full, Window::Same, Window::Valid]).unwrap();
    case.through(vec![window; 2]).or_else(|| case.through(vec![Window::Full; 2])).unwrap()
}

/// Each change is a value, and whether it fills the item or takes a few places in it.
fn changes<T: Number>() -> [(f64, bool); 7] {
    let Extremes { subnormal, largest, .. } = Extremes::of::<T>();
    [
        (-largest, false),
        (largest, true),
        (largest.sqrt(), true),
        (subnormal, true),
        (f64::INFINITY, false),
        (f64::NEG_INFINITY, true),
        (f64::NAN, false),
    ]
}

fn assert_other_items_keep_their_bounds<T: Number>(rng: &mut Rng, case: &Case, side: usize)
where
    Float: nd::Numbers<T, Output = T>,
{
    // The other items are ordinary, tiny and huge, so no common scale suits them all.
    let (changed, Extremes { normal, largest, .. }) = (rng.usize(..ITEMS), Extremes::of::<T>());
    let sizes = [1.0, 1.0, 16.0 * normal, largest / 1024.0];
    let item = |shape: &[usize], index| (case.item(shape, index)[0] + ITEMS - changed) % ITEMS;
    let mut operands = case.operands(|| fraction::<T>(rng, 1.0));
    let items = Vec::from_iter((0..operands[side].len()).map(|at| item(&case.shapes[side], at)));
    operands[side] = items.iter().map(|&item| fraction(rng, sizes[item])).collect();

    let shape = case.output_shape();
    let others = (0..shape.iter().product()).filter(|&output| item(&shape, output) != 0);
    let truths = Truth::of(case, &operands[0], &operands[1], others);
    let places = Vec::from_iter((0..items.len()).filter(|&at| items[at] == 0));
    let variants = changes::<T>().map(|(value, fills)| {
        let (mut operands, start) = (operands.clone(), rng.usize(..places.len() - 2));
        for &at in if fills { &places[..] } else { &places[start..][..3] } {
            operands[side][at] = T::narrow(Complex::new(value, value));
        }
        (value, operands)
    });
    for way in Way::for_fast_floats() {
        let mut plan = case.plan(way.of(Float)).unwrap();
        for (value, [a, b]) in &variants {
            let found = plan.run(a, b).unwrap().into_values();
            let allows = |truth: &Truth| truth.allows_fast(&found, way.method);
            assert_allowed(&found, &truths, allows, (value, changed, side, way, case));
        }
    }
}

/// Changes an item of the operand `side`, wherever the batch axis stands.
fn assert_items_are_independent<T: Number>(seed: u64, items: [usize; 2], side: usize)
where
    Float: nd::Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(seed);
    for (first, position) in (0..).zip([BatchAxis::First, BatchAxis::Middle, BatchAxis::Last]) {
        for round in rounds(3) {
            let case = batch(&mut rng, first + round, position, items);
            assert_other_items_keep_their_bounds::<T>(&mut rng, &case, side);
        }
    }
}

macro_rules! independence {
    ($($name:ident: $items:expr, $side:expr;)*) => {$(
        #[test]
        fn $name() {
            fn check<T: Number>(seed: u64)
            where
                Float: nd::Numbers<T, Output = T>,
            {
                assert_items_are_independent::<T>(seed, $items, $side);
            }
            for_every_float!(check);
        }
    )*};
}

independence! {
    an_extreme_item_spoils_no_other_under_a_shared_kernel: [ITEMS, 1], 0;
    an_extreme_item_spoils_no_other_with_a_kernel_for_each: [ITEMS, ITEMS], 0;
    an_extreme_kernel_spoils_no_other_item: [ITEMS, ITEMS], 1;
    an_extreme_kernel_spoils_no_other_on_a_shared_signal: [1, ITEMS], 1;
}
