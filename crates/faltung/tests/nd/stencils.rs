//! Direct sums on arrays: their tiles, the lanes of integers, and kernels that are outer products.

use faltung::{Backend, Boundary, Error, Float, Integers, Method, Modular, Wrapping, nd};
use fastrand::Rng;

use crate::{
    case::{BOUNDARIES, Case},
    checks::{Route, assert_exact, assert_floats, fitting, reduced},
    floats::{in_doubles, tolerance, whole},
    oracle::coordinates,
    random::{fraction, rounds, small},
    sequences::{Number, PRIME, assert_close, random},
    structured::Structured,
    truth::{Extremes, same_bits},
    ways::Way,
};

/// With each boundary as they go by.
fn filters(first: usize) -> impl Iterator<Item = Case> {
    let shapes: [[&[usize]; 2]; 12] = [
        // Nine taps in three rows, in rows on either side of the length that is read in place.
        [&[17, 191], &[3, 3]],
        [&[18, 192], &[3, 3]],
        [&[19, 70, 3], &[3, 3, 1]],
        [&[5, 6, 40], &[3, 1, 3]],
        // Nine taps in other shapes.
        [&[9, 7, 33], &[3, 3, 1]],
        [&[21, 70, 3], &[1, 9, 1]],
        // More rows than are read in place, several tiles on a row, and several rows of tiles.
        [&[40, 200], &[8, 2]],
        [&[5, 2500], &[2, 3]],
        [&[130, 210], &[2, 2]],
        // Channels, a kernel for each item, and a volume.
        [&[11, 45, 5], &[2, 4, 1]],
        [&[3, 13, 200], &[3, 3, 2]],
        [&[13, 14, 15], &[2, 3, 4]],
    ];
    let boundaries = BOUNDARIES.into_iter().cycle().skip(first);
    shapes.into_iter().zip(boundaries).map(|([a, b], boundary)| Case::filter(a, b, boundary))
}

#[test]
fn floats_in_tiles_of_every_shape() {
    fn check<T: Number>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        for case in filters(seed as usize) {
            let [a, b] = case.operands(|| whole::<T>(&mut rng));
            let expected = in_doubles(&case, &a, &b);
            for way in Way::for_fast_floats() {
                let (found, plan) = case.explained(way.of(Float), [&a, &b]);
                assert_close(&found.unwrap(), &expected, tolerance::<T>(), (&plan, &case));
                Route::Stencil.assert(way, &plan, &case);
            }
        }
    }
    for_every_float!(check);
}

#[test]
fn integers_in_each_width_of_lane_in_tiles_of_every_shape() {
    let mut rng = Rng::with_seed(120);
    for (first, bits) in [8, 30, 54].into_iter().enumerate() {
        for case in filters(first) {
            let a = case.operand(0, || rng.i64(..) >> (64 - bits));
            let b = case.operand(1, || small(&mut rng));
            assert_exact(Integers::<i64>::new(), fitting, (&case, Route::Stencil), [&a, &b]);
        }
    }
}

#[test]
fn residues_in_tiles_of_every_shape() {
    let mut rng = Rng::with_seed(121);
    // The least, and those next to the limits of 32-bit and 64-bit lanes.
    let moduli = [PRIME.into(), 3, (1 << 30) - 1, (1 << 30) + 1, (1 << 50) - 1, 1 << 33, 2];
    for (case, modulus) in filters(3).zip(moduli.into_iter().cycle()) {
        let largest = modulus as u64 - 1;
        let a = case.operand(0, || [largest, rng.u64(..)][rng.usize(..2)]);
        let b = case.operand(1, || [largest, rng.u64(..=largest)][rng.usize(..2)]);
        let (numbers, case) = (Modular::new(modulus).unwrap(), (&case, Route::Stencil));
        assert_exact(numbers, reduced(modulus), case, [&a, &b]);
        let [a, b] = case.0.operands(|| rng.u32(..));
        assert_exact(Wrapping, reduced(1 << 32), case, [&a, &b]);
    }
    for modulus in [(1 << 50) + 1, 1000] {
        let case = Case::filter(&[9, 40], &[3, 3], Boundary::Mirror);
        let [a, b] = case.operands(|| rng.u64(..1 << 51));
        assert_exact(
            Modular::new(modulus).unwrap(),
            reduced(modulus),
            (&case, Route::NoStencil),
            [&a, &b],
        );
    }
}

#[test]
fn sums_at_and_past_the_limit_of_each_width_of_lane() {
    // The magnitudes sum to 16, so values of 2^(bits − 4) reach the limit.
    let (case, b) = (Case::filter(&[6, 40], &[2, 3], Boundary::Constant(())), [1, 2, 3, 5, 4, 1]);
    // Floats cease to be exact a little later.
    for bits in [22, 23, 24, 25, 51, 52, 53, 54, 62, 63, 64] {
        for value in
            [-1, 0, 1].map(|step| (1i64 << (bits - 4)) + step).into_iter().flat_map(|x| [x, -x])
        {
            // Values past half of the last limit may already leave the stencil.
            let route = if bits < 62 { Route::Stencil } else { Route::Any };
            // Every value, with one less so that sums are odd; or only the constant.
            let (mut odd, mut outside) = (vec![value; 241], vec![1; 241]);
            (odd[100], outside[240]) = (value - value.signum(), value);
            for a in [odd, outside] {
                assert_exact(Integers::<i128>::new(), fitting, (&case, route), [&a, &b]);
                if bits >= 63 {
                    assert_exact(Integers::<i64>::new(), fitting, (&case, route), [&a, &b]);
                }
            }
        }
    }
}

#[test]
fn a_value_past_the_limit_in_the_last_tile_alone() {
    let (mut rng, case) = (Rng::with_seed(122), Case::filter(&[150, 200], &[2, 2], Boundary::Zero));
    let (mut a, b) = (case.operand(0, || small(&mut rng)), [3, -1, 5, 7]);
    for (bits, route) in [(24, Route::Stencil), (53, Route::Stencil), (62, Route::NoStencil)] {
        *a.last_mut().unwrap() = -(1 << bits) - 1;
        assert_exact(Integers::<i128>::new(), fitting, (&case, route), [&a, &b]);
    }
}

#[test]
fn a_step_of_2_to_the_53_keeps_the_method_of_small_values() {
    let case = Case::filter(&[512, 512], &[256, 2], Boundary::Zero);
    let b: Vec<i64> = (0..512).map(|index| [1, -1][index % 2]).collect();
    let run = |step: i64| {
        let a: Vec<_> =
            (0..1 << 18).map(|index| if index % 512 < 256 { 0 } else { step }).collect();
        let (found, plan) = case.explained(nd::Convolution::new(Integers::<i64>::new()), [&a, &b]);
        for (index, found) in found.unwrap().into_iter().enumerate() {
            let (row, column) = (index as i64 / 512, index % 512);
            let rows = (row + 128).min(512) - (row - 128).max(0);
            assert_eq!(
                found,
                if column == 256 { rows * step } else { 0 },
                "output {index} by {plan}"
            );
        }
        plan
    };
    for plan in [run(1), run(1 << 53)] {
        assert!(plan.contains("axis by axis") || plan.contains("transform"), "{plan}");
    }
}

#[test]
fn narrow_outputs_hold_their_extremes_and_name_the_one_overflow() {
    let case = Case::filter(&[150, 200], &[2, 2], Boundary::Nearest);
    macro_rules! check {
        ($($output:ty),*) => {$(
            for (extreme, step) in [(<$output>::MIN, -1), (<$output>::MAX, 1)] {
                let (mut a, b) = (vec![i64::from(extreme); 30_000], [1, 0, 0, 0]);
                for way in Way::all().into_iter().filter(|way| way.method != Some(Method::Karatsuba)) {
                    let job = way.of(Integers::<$output>::new()).threads(2);
                    let (found, plan) = case.explained(job.clone(), [&a, &b]);
                    assert!(found.unwrap() == [extreme; 30_000], "{plan}");
                    Route::Stencil.assert(way, &plan, &case);
                    for index in [201, 29_999] {
                        a[index] += step;
                        assert_eq!(case.run(job.clone(), &a, &b).err(), Some(Error::Overflow { index }), "{plan}");
                        a[index] -= step;
                    }
                }
            }
        )*};
    }
    check!(i8, u16, i32);
}

/// Kernels that are large enough for passes along single axes to be cheaper.
fn separable_cases() -> impl Iterator<Item = Case> {
    let shapes: [[&[usize]; 2]; 4] = [
        [&[30, 200], &[7, 7]],
        [&[33, 61], &[9, 6]],
        [&[24, 40, 3], &[8, 7, 1]],
        [&[12, 13, 40], &[3, 4, 5]],
    ];
    let boundaries = [Boundary::Zero, Boundary::Constant(()), Boundary::Mirror, Boundary::Wrap];
    shapes.into_iter().zip(boundaries).map(|([a, b], boundary)| Case::filter(a, b, boundary))
}

fn outer_product<T: Copy + std::iter::Product>(
    shape: &[usize],
    mut value: impl FnMut() -> T,
) -> Vec<T> {
    let lines = shape.iter().map(|&len| random(len, &mut value)).collect::<Vec<_>>();
    let at = |index| {
        coordinates(shape, index).into_iter().zip(&lines).map(|(at, line)| line[at]).product()
    };
    (0..shape.iter().product()).map(at).collect()
}

#[test]
fn separable_integers_and_those_that_are_one_off() {
    let mut rng = Rng::with_seed(123);
    for (case, bits) in separable_cases().zip([4, 30, 44, 8]) {
        let a = case.operand(0, || rng.i64(..) >> (64 - bits));
        let mut b = outer_product(&case.shapes[1], || [-6, -4, 0, 2, 3, 9][rng.usize(..6)]);
        assert_exact(Integers::<i64>::new(), fitting, (&case, Route::Separable), [&a, &b]);
        *b.last_mut().unwrap() += 1;
        assert_exact(Integers::<i64>::new(), fitting, (&case, Route::Stencil), [&a, &b]);
    }
}

#[test]
fn separable_floats_and_those_that_nearly_are() {
    fn check<T: Number + std::iter::Product>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let mut rng = Rng::with_seed(seed);
        for case in separable_cases() {
            let a = case.operand(0, || fraction::<T>(&mut rng, 1.0));
            let mut b = outer_product(&case.shapes[1], || fraction::<T>(&mut rng, 1.0));
            assert_floats((&case, Route::Separable), [&a, &b]);
            b[5] = T::narrow(b[5].widen() * (1.0 + 200.0 * T::EPSILON));
            assert_floats((&case, Route::Stencil), [&a, &b]);
        }
    }
    for_every_float!(check);
}

#[test]
fn non_finite_and_huge_values_in_one_pass_and_in_several() {
    fn check<T: Number + std::iter::Product>(seed: u64)
    where
        Float: nd::Numbers<T, Output = T>,
    {
        let (mut rng, largest) = (Rng::with_seed(seed), Extremes::of::<T>().largest);
        let real = |value: f64| T::narrow(value.into());
        for (round, case) in separable_cases().enumerate() {
            // Taps of either sign, and zeros, which make NaN of an infinity.
            let mut b = outer_product(&case.shapes[1], || {
                real([1.0, -1.0, 0.5, 2.0, 0.0][rng.usize(..4 + round % 2)])
            });
            let mut a = case.operand(0, || fraction::<T>(&mut rng, 1.0));
            for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY] {
                let index = rng.usize(..a.len());
                a[index] = real(value);
            }
            assert_floats((&case, Route::Separable), [&a, &b]);
            // Partial sums overflow, and only some of the outputs.
            a.iter_mut().for_each(|value| *value = T::narrow(value.widen() * (largest / 4.0)));
            assert_floats((&case, Route::Separable), [&a, &b]);
            b[3] = real(f64::INFINITY);
            assert_floats((&case, Route::NoStencil), [&a, &b]);
        }
    }
    for_every_float!(check);
}

#[test]
fn threads_change_no_bit() {
    let mut rng = Rng::with_seed(124);
    let cases = [
        (Case::filter(&[400, 410], &[7, 7], Boundary::Reflect), Route::Separable),
        (Case::filter(&[3, 300, 400], &[3, 3, 3], Boundary::Zero), Route::Stencil),
        (Case::periodic(&[4, 30, 40, 48], vec![1, 2, 3], false), Route::AcrossLines),
    ];
    for (case, route) in cases {
        let mut a = case.operand(0, || fraction::<f32>(&mut rng, 1.0));
        let b = outer_product(&case.shapes[1], || fraction::<f32>(&mut rng, 1.0));
        (a[1000], a[100_000]) = (f32::MAX, f32::NAN);
        let forced = if route == Route::AcrossLines { Method::Transform } else { Method::Direct };
        for way in
            Way::all().into_iter().filter(|way| way.method.is_none_or(|method| method == forced))
        {
            let [one, others @ ..] = [1, 2, 5].map(|threads| {
                let (found, plan) = case.explained(way.of(Float).threads(threads), [&a, &b]);
                route.assert(way, &plan, &case);
                found.unwrap()
            });
            let is_same = |other: &Vec<f32>| one.iter().zip(other).all(|(x, y)| same_bits(x, y));
            assert!(others.iter().all(is_same), "{way:?}: {case:?}");
        }
    }
}

#[test]
fn kernels_with_structure_in_every_type_of_lane() {
    let mut rng = Rng::with_seed(125);
    let backends = Backend::available();
    let draw = |_| Structured::draw(&mut |count| rng.usize(..count));
    let plans = Vec::from_iter(rounds(1200).map(draw).flat_map(|filter| filter.check(&backends)));
    for lanes in ["I16", "U16", "F32", "F64"] {
        for way in ["axis by axis", "sliding windows"] {
            let is_taken = plans.iter().any(|plan| plan.contains(lanes) && plan.contains(way));
            assert!(is_taken, "no plan goes by {way} in lanes of {lanes}");
        }
    }
}

#[test]
fn sums_of_bytes_fill_unsigned_halves_in_rows_of_any_length() {
    for len in [5, 31, 200] {
        let signal = vec![255u8; 4 * len];
        let signal = nd::Strided::widened(&signal, 0, &[4, len], &[len as isize, 1]).unwrap();
        let kernel = nd::Strided::new(&[100i64, 57, 60, 40], 0, &[2, 2], &[2, 1]).unwrap();
        for backend in Backend::available() {
            let job = nd::Convolution::new(Integers::<u16>::new()).backend(backend);
            let mut plan = job.boundary(Boundary::Nearest).plan(&[4, len], &[2, 2]).unwrap();
            let mut out = vec![0; plan.output_len()];
            plan.run_strided(&signal, &kernel, &mut out).unwrap();
            assert!(out.iter().all(|&sum| sum == u16::MAX), "{out:?} by {plan}");
        }
    }
}
