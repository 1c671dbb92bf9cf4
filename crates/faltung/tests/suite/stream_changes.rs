//! Streams of many channels, with changes of rate and of kernel.

use faltung::{
    Backend, Complex, Convolution, Error, Float, Integers, Modular, Numbers, Rounded, Stream,
    Streaming,
};
use fastrand::Rng;

use crate::oracle::*;
use crate::stream_cases::check;

fn fast_floats<T: Number>(seed: u64, rounds: usize)
where
    Float: Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(seed);
    for backend in Backend::available() {
        for round in 0..rounds {
            let most_taps = if round % 4 == 0 { 6000 } else { 400 };
            let settings = (backend, T::EPSILON, true);
            check(Float, (T::narrow, T::widen), settings, most_taps, &mut |end| rng.usize(..end));
        }
    }
}

#[test]
fn real_floats_follow_the_definition() {
    fast_floats::<f64>(1, 80);
    fast_floats::<f32>(2, 40);
}

#[test]
fn complex_floats_follow_the_definition() {
    fast_floats::<Complex<f64>>(3, 30);
    fast_floats::<Complex<f32>>(4, 30);
}

#[test]
fn correctly_rounded_floats_are_exact_on_whole_numbers() {
    let mut rng = Rng::with_seed(5);
    for backend in Backend::available() {
        for _ in 0..10 {
            let convert = (f64::narrow as _, f64::widen as _);
            check::<f64>(Rounded, convert, (backend, 0.0, false), 100, &mut |end| rng.usize(..end));
        }
    }
}

#[test]
fn a_long_kernel_changes_the_rate_by_partitions() {
    let mut rng = Rng::with_seed(6);
    let kernel = whole_floats::<f64>(&mut rng, 20_001);
    let input = whole_floats::<f64>(&mut rng, 9000);
    let expected = Convolution::new(Rounded).up(3).down(2).run(&input, &kernel).unwrap();
    for backend in Backend::available() {
        let mut stream =
            Streaming::new(Float).up(3).down(2).backend(backend).start(&kernel).unwrap();
        let mut found: Vec<_> =
            input.chunks(77).flat_map(|piece| stream.process(piece).unwrap()).collect();
        found.extend(stream.tail().unwrap());
        assert_close(&found, &mapped(&expected, f64::widen), 1e-4, backend);
    }
}

#[test]
fn exact_channels_change_their_kernels_and_name_the_output_that_overflows() {
    let each = Streaming::new(Integers::<i8>::new()).channels(2).kernel_per_channel();
    let mut stream = each.start(&[1i8, 1, 1, -1]).unwrap();
    assert_eq!(stream.process(&[1, 2, 10, 30]).unwrap(), [1, 3, 10, 20]);
    stream.set_kernel(&[3, 5], 0).unwrap();
    assert_eq!(stream.process(&[4, 5, 2, 1]).unwrap(), [12, 15, 10, 5]);
    assert_eq!(stream.process(&[0, 0, 0, 100]), Err(Error::Overflow { index: 3 }));
}

#[test]
fn a_value_that_is_not_finite_reaches_only_its_own_outputs() {
    for (taps, up, down) in [(9, 1, 1), (40, 3, 2), (301, 160, 147), (4001, 2, 1)] {
        let kernel = Vec::from_iter((0..taps).map(|tap| f64::from(tap % 7) - 2.5));
        let mut input = vec![1.0; 6000];
        input[700] = f64::NAN;
        input[5000] = f64::INFINITY;
        let expected = Convolution::new(Rounded).up(up).down(down).run(&input, &kernel).unwrap();
        let mut stream = Streaming::new(Float).up(up).down(down).start(&kernel).unwrap();
        let found = input.chunks(999).flat_map(|piece| stream.process(piece).unwrap());
        for (index, (found, expected)) in found.zip(expected).enumerate() {
            let is_right = (found - expected).abs() < 1e-9 || found == expected;
            assert!(is_right || (found.is_nan() && expected.is_nan()), "{index} of {taps} taps");
        }
    }
}

#[test]
fn faint_inputs_are_not_lost() {
    let mut rng = Rng::with_seed(7);
    // Multiples of the least subnormal have exact sums.
    let least = f64::from_bits(1);
    for (taps, up, gain) in [
        (5, 1, 1.0),
        (700, 1, 1.0),
        (40, 3, 1.0),
        (700, 1, 2f64.powi(900)),
        (9, 1, 2f64.powi(1010)),
    ] {
        let kernel = whole_floats::<f64>(&mut rng, taps);
        let input = whole_floats::<f64>(&mut rng, 3000);
        let sums = Convolution::new(Rounded).up(up).run(&input, &kernel).unwrap();
        for backend in Backend::available() {
            let settings = Streaming::new(Float).up(up).backend(backend);
            let mut stream = settings.start(&mapped(&kernel, |tap| tap * gain)).unwrap();
            let faint = mapped(&input, |value| value * least);
            let found = faint.chunks(500).flat_map(|piece| stream.process(piece).unwrap());
            for (found, sum) in found.zip(&sums) {
                assert!((found / (gain * least) - sum).abs() < 1e-3, "{taps} taps on {backend}");
            }
        }
    }
}

#[test]
fn a_reset_leaves_no_trace_of_earlier_input() {
    let kernel = [Complex::new(0.3f32, 0.7); 130];
    let input = [Complex::new(0.1, 0.3), Complex::new(0.2, 0.6)];
    let mut stream = Stream::new(Float, &kernel).unwrap();
    let expected = stream.process(&input).unwrap();
    stream.reset();
    stream.process(&[Complex::new(f32::NAN, 0.0); 100]).unwrap();
    stream.reset();
    assert_eq!(stream.process(&input).unwrap(), expected);
}

#[test]
fn a_kernel_that_was_given_back_can_be_used_again() {
    let mut stream = Stream::new(Float, &[1.0; 300]).unwrap();
    let mut spare = stream.settings().prepare(&[2.0; 300]).unwrap();
    stream.process(&[1.0; 300]).unwrap();
    for expected in [600.0, 300.0, 600.0, 300.0] {
        spare = stream.swap_kernel(spare, 0).unwrap().unwrap();
        assert!(
            stream
                .process(&[1.0; 3])
                .unwrap()
                .iter()
                .all(|&sum: &f64| (sum - expected).abs() < 1e-9)
        );
    }
}

#[test]
fn bad_settings_and_kernels_are_refused() {
    let floats = Streaming::<f64>::new(Float);
    assert_eq!(floats.up(0).start(&[1.0]).err(), Some(Error::ZeroUp));
    assert_eq!(floats.down(0).start(&[1.0]).err(), Some(Error::ZeroDown));
    assert_eq!(floats.channels(0).start(&[1.0]).err(), Some(Error::EmptyKernel));
    assert!(matches!(floats.up(usize::MAX).start(&[1.0]), Err(Error::UnsupportedChoice(_))));
    assert!(matches!(floats.channels(usize::MAX).start(&[1.0]), Err(Error::TooLong { .. })));
    let uneven = floats.channels(2).kernel_per_channel().start(&[1.0; 3]);
    assert!(matches!(uneven, Err(Error::WrongLength { .. })));
    let residues = Streaming::<u32>::new(Modular::new(7).unwrap());
    assert!(matches!(residues.down(2).start(&[1]), Err(Error::UnsupportedChoice(_))));
    let faded = residues.start(&[1]).unwrap().set_kernel(&[2], 1);
    assert!(matches!(faded, Err(Error::UnsupportedChoice(_))));

    let mut stream = floats.start(&[1.0, 1.0]).unwrap();
    stream.process(&[5.0]).unwrap();
    assert_eq!(stream.set_kernel(&[1.0; 3], 0), Err(Error::KernelTooLong { taps: 3, limit: 2 }));
    assert_eq!(stream.set_kernel(&[], 0), Err(Error::EmptyKernel));
    assert!(matches!(stream.set_kernel(&[f64::NAN], 0), Err(Error::InvalidKernel(_))));
    let foreign = floats.up(2).prepare(&[1.0]).unwrap();
    assert!(matches!(stream.swap_kernel(foreign, 0), Err(Error::InvalidKernel(_))));
    assert_eq!(stream.process(&[1.0]).unwrap(), [6.0]);
}
