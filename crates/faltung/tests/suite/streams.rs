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
    for taps in [1, 2, 200, 257, 1500, 9000] {
        let kernel = random(taps, || rng.f64() - 0.5);
        let [mut stream, mut twin] = [(); 2].map(|()| Stream::new(Float, &kernel).unwrap());
        for _ in 0..12 {
            twin.resume(&stream.history().unwrap()).unwrap();
            let input = random(length(&mut rng, 20_000), || rng.f64() - 0.5);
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
}
