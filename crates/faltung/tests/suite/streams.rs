//! Streams against the product of the whole input.

use faltung::{
    Complex, Convolution, Element, Error, Float, Integers, Modular, Numbers, Rounded, Stream,
};
use fastrand::Rng;

use crate::oracle::*;

/// The outputs for `input` in random pieces, then the tail.
fn streamed<T, O>(rng: &mut Rng, stream: &mut Stream<T, O>, mut input: &[T]) -> Vec<O>
where
    T: Element,
    O: Element,
{
    let mut out = Vec::new();
    while let Some(piece) = input.split_off(..(length(rng, 3000) - 1).min(input.len())) {
        out.extend(stream.process(piece).unwrap());
        if input.is_empty() {
            break;
        }
    }
    out.extend(stream.tail().unwrap());
    out
}

fn floats<T: Number + Default>(taps: usize, len: usize)
where
    Float: Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(taps as u64);
    let (kernel, input) = (whole_floats::<T>(&mut rng, taps), whole_floats::<T>(&mut rng, len));
    let expected =
        faltung::convolve::<Complex<f64>>(&mapped(&input, T::widen), &mapped(&kernel, T::widen))
            .unwrap();
    let tolerance = 8.0 * T::EPSILON * norm(&kernel) * norm(&input);
    let mut stream = Stream::new(Float, &kernel).unwrap();
    assert_close(&streamed(&mut rng, &mut stream, &input), &expected, tolerance, (taps, "new"));
    assert_close(
        &streamed(&mut rng, &mut stream, &input),
        &expected,
        tolerance,
        (taps, "after its tail"),
    );
    stream.process(&kernel).unwrap();
    stream.reset();
    assert_close(
        &streamed(&mut rng, &mut stream, &input),
        &expected,
        tolerance,
        (taps, "after a reset"),
    );
}

#[test]
fn floats_at_every_number_of_partitions() {
    for taps in [1, 2, 128, 256, 257, 1024, 1025, 1026, 8194, 9000] {
        floats::<f64>(taps, 5000);
        floats::<Complex<f32>>(taps, 700);
    }
    floats::<f32>(144_000, 200_000);
}

#[test]
fn exact_numbers() {
    let mut rng = Rng::with_seed(21);
    for taps in [1, 7, 300, 3000] {
        let (kernel, input) = (random(taps, || rng.u32(..)), random(4000, || rng.u32(..)));
        let expected = linear(&mapped(&input, u128::from), &mapped(&kernel, u128::from));
        let mut stream = Stream::new(Integers::<u128>::new(), &kernel).unwrap();
        assert_same(&streamed(&mut rng, &mut stream, &input), &expected, taps);
        let mut stream = Stream::new(Modular::new(1000).unwrap(), &kernel).unwrap();
        assert_same(
            &streamed(&mut rng, &mut stream, &input),
            &mapped(&expected, |sum| (sum % 1000) as u32),
            taps,
        );
    }
    let (kernel, input) = (random(400, || rng.f64()), random(900, || rng.f64()));
    let whole = Convolution::new(Rounded).run(&input, &kernel).unwrap();
    assert_same(
        &streamed(&mut rng, &mut Stream::new(Rounded, &kernel).unwrap(), &input),
        &whole,
        "rounded",
    );
}

/// Like `streamed`, for a vector of each channel.
fn mixed<T: Element, O: Element>(
    rng: &mut Rng,
    stream: &mut Stream<T, O>,
    inputs: &[Vec<T>],
    outputs: usize,
) -> Vec<Vec<O>> {
    let (mut channels, mut done) = (vec![Vec::new(); outputs], 0);
    let mut deal = |values: Vec<O>| {
        let parts = values.chunks((values.len() / outputs).max(1));
        channels.iter_mut().zip(parts).for_each(|(channel, part)| channel.extend_from_slice(part));
    };
    while done < inputs[0].len() {
        let end = (done + length(rng, 3000) - 1).min(inputs[0].len());
        let piece = Vec::from_iter(inputs.iter().flat_map(|input| input[done..end].to_vec()));
        deal(stream.process(&piece).unwrap());
        done = end;
    }
    deal(stream.tail().unwrap());
    channels
}

/// For each output, the sum of the products of its kernels with the inputs.
fn summed<T, O: Copy + std::ops::Add<Output = O>>(
    kernels: &[Vec<T>],
    inputs: &[Vec<T>],
    product: impl Fn(&[T], &[T]) -> Vec<O>,
) -> Vec<Vec<O>> {
    let output = |kernels: &[Vec<T>]| {
        let products = kernels.iter().zip(inputs).map(|(kernel, input)| product(input, kernel));
        products.reduce(|sum, next| sum.into_iter().zip(next).map(|(a, b)| a + b).collect())
    };
    kernels.chunks(inputs.len()).filter_map(output).collect()
}

fn float_channels<T: Number + Default>([outputs, inputs, taps]: [usize; 3], len: usize)
where
    Float: Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(taps as u64);
    let mut kernels = random(outputs * inputs, || whole_floats::<T>(&mut rng, taps));
    let mut signals = random(inputs, || whole_floats::<T>(&mut rng, len));
    kernels[1].fill(T::default());
    signals[0][len / 3..len / 2].fill(T::default());
    let wide = |a: &[T], b: &[T]| {
        faltung::convolve::<Complex<f64>>(&mapped(a, T::widen), &mapped(b, T::widen))
    };
    let expected = summed(&kernels, &signals, |a, b| wide(a, b).unwrap());
    let tolerance = 8.0 * T::EPSILON * norm(&kernels.concat()) * norm(&signals.concat());
    let mut stream = Stream::with_channels(Float, &kernels.concat(), outputs, inputs).unwrap();
    for round in 0..2 {
        for (found, expected) in
            mixed(&mut rng, &mut stream, &signals, outputs).iter().zip(&expected)
        {
            assert_close(found, expected, tolerance, (outputs, inputs, taps, round));
        }
    }
}

#[test]
fn each_output_channel_sums_every_input() {
    for shape in [[2, 2, 1], [1, 2, 128], [3, 1, 256], [2, 3, 257], [2, 2, 1500], [2, 2, 9000]] {
        float_channels::<f64>(shape, 5000);
        float_channels::<f32>(shape, 3000);
        float_channels::<Complex<f32>>(shape, 700);
        float_channels::<Complex<f64>>(shape, 700);
    }
    float_channels::<f32>([2, 2, 100_000], 70_000);
}

#[test]
fn channels_of_exact_numbers_are_checked_and_rounded_as_whole_sums() {
    let mut rng = Rng::with_seed(24);
    for [outputs, inputs, taps] in [[2, 2, 1], [1, 3, 7], [3, 1, 40], [2, 3, 300]] {
        let kernels = random(outputs * inputs, || random(taps, || rng.u32(..)));
        let signals = random(inputs, || random(2500, || rng.u32(..)));
        let wide = |values: &[u32]| mapped(values, u128::from);
        let expected = summed(&kernels, &signals, |a, b| linear(&wide(a), &wide(b)));
        let mut stream =
            Stream::with_channels(Integers::<u128>::new(), &kernels.concat(), outputs, inputs)
                .unwrap();
        assert_same(&mixed(&mut rng, &mut stream, &signals, outputs), &expected, taps);
        let mut stream =
            Stream::with_channels(Modular::new(1001).unwrap(), &kernels.concat(), outputs, inputs)
                .unwrap();
        let residues = mapped(&expected.concat(), |sum| (sum % 1001) as u32);
        assert_same(&mixed(&mut rng, &mut stream, &signals, outputs).concat(), &residues, taps);
    }
    let mut sum = Stream::with_channels(Rounded, &[1.0; 3], 1, 3).unwrap();
    assert_eq!(sum.process(&[1e100, 0.5, -1e100]), Ok(vec![0.5]));
    let mut narrow = Stream::with_channels(Integers::<i8>::new(), &[2i8, -2, 0, 1], 2, 2).unwrap();
    assert_eq!(narrow.process(&[100, 99]), Ok(vec![2, 99]));
    let mut narrow = Stream::with_channels(Integers::<i8>::new(), &[1i8, 2], 2, 1).unwrap();
    assert_eq!(narrow.process(&[1, 2, 100]), Err(Error::Overflow { index: 5 }));
}

#[test]
fn channels_keep_extreme_and_non_finite_values_in_their_place() {
    let mut rng = Rng::with_seed(25);
    for (signal, tap) in [(1e30f32, 1e-30), (1e-38, 1e20), (1e18, 1e14), (1.0, 1.0)] {
        let mut signals = vec![vec![signal; 6000]; 2];
        signals[1][700] = f32::NAN;
        let mut stream = Stream::with_channels(Float, &vec![tap; 4 * 1500], 2, 2).unwrap();
        for channel in mixed(&mut rng, &mut stream, &signals, 2) {
            for (index, found) in channel.into_iter().enumerate() {
                let terms = 2 * (index + 1).min(1500).min(7499 - index);
                let is_right = match index {
                    700..2200 => found.is_nan(),
                    _ => (found / (signal * tap) - terms as f32).abs() < 0.01,
                };
                assert!(is_right, "{found} at {index}, of {signal} and {tap}");
            }
        }
    }
}

#[test]
fn a_nan_leaves_with_the_kernel() {
    let mut input = vec![1.0f32; 30_000];
    input[700] = f32::NAN;
    let out =
        streamed(&mut Rng::with_seed(22), &mut Stream::new(Float, &[1.0; 9000]).unwrap(), &input);
    let spoilt: Vec<_> = (0..out.len()).filter(|&index| out[index].is_nan()).collect();
    assert_same(&spoilt, &(700..9700).collect::<Vec<_>>(), "NaN");
}

#[test]
fn a_resumed_stream_goes_on_with_the_same_bits() {
    let mut rng = Rng::with_seed(23);
    let shapes = [1, 2, 200, 257, 1500, 9000].map(|taps| [1, 1, taps]);
    for [outputs, inputs, taps] in shapes.into_iter().chain([[3, 2, 1], [1, 2, 1500]]) {
        let kernel = random(outputs * inputs * taps, || rng.f64() - 0.5);
        let [mut stream, mut twin] =
            [(); 2].map(|()| Stream::with_channels(Float, &kernel, outputs, inputs).unwrap());
        for _ in 0..12 {
            twin.resume(&stream.history().unwrap()).unwrap();
            let input = random(inputs * length(&mut rng, 20_000), || rng.f64() - 0.5);
            assert_same(&twin.process(&input).unwrap(), &stream.process(&input).unwrap(), taps);
        }
    }
    // The outputs of the history itself would overflow.
    let mut stream = Stream::new(Integers::<i8>::new(), &[2i8, 1]).unwrap();
    stream.resume(&[100, 100]).unwrap();
    assert_eq!(stream.process(&[-100]), Ok(vec![-100]));
}

#[test]
fn bad_input_is_named() {
    assert_eq!(Stream::<f32>::new(Float, &[]).unwrap_err(), Error::EmptyKernel);
    let mut stream = Stream::new(Integers::<u8>::new(), &[2u8]).unwrap();
    assert!(matches!(stream.process_into(&[1], &mut []), Err(Error::WrongLength { .. })));
    assert_eq!(stream.process(&[1, 2, 3, 200]), Err(Error::Overflow { index: 3 }));

    let stereo = |kernel: &[f32], outputs| Stream::with_channels(Float, kernel, outputs, 2);
    assert_eq!(stereo(&[1.0; 4], 0).unwrap_err(), Error::EmptyKernel);
    let mut stream = stereo(&[1.0; 6], 3).unwrap();
    for (error, what) in [
        (stereo(&[1.0; 5], 2).unwrap_err(), "the kernel has length 5, but 8"),
        (stereo(&[1.0; 5], usize::MAX).unwrap_err(), "is past the limit"),
        (stream.process(&[1.0; 3]).unwrap_err(), "the input has length 3, but 4"),
        (
            stream.process_into(&[1.0; 2], &mut [0.0; 2]).unwrap_err(),
            "the output has length 2, but 3",
        ),
        (stream.resume(&[1.0]).unwrap_err(), "the history has length 1"),
    ] {
        assert!(error.to_string().contains(what), "{error}");
    }
}

#[test]
fn a_tap_that_is_not_finite_is_refused() {
    let refused = |error| matches!(error, Error::InvalidKernel(why) if why.contains("not finite"));
    for tap in [f64::NAN, f64::INFINITY] {
        assert!(Stream::new(Float, &[1.0, 0.0, 0.0, tap]).is_err_and(refused));
        assert!(Stream::with_channels(Rounded, &[1.0, tap], 2, 1).is_err_and(refused));
        assert!(Stream::new(Float, &[Complex::new(1.0, tap)]).is_err_and(refused));
    }
}

#[test]
fn a_stream_that_overflowed_refuses_input_until_it_is_reset() {
    let mut stream = Stream::new(Integers::<i64>::new(), &[1i64, 4]).unwrap();
    assert!(matches!(stream.process(&[1, 1 << 62, 1]), Err(Error::Overflow { .. })));
    assert_eq!(stream.process(&[1]), Err(Error::NeedsReset));
    stream.reset();
    assert_eq!(stream.process(&[1, 1]), Ok(vec![1, 5]));
}
