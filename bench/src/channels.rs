//! A stream from two channels to two, against four streams of one.

use std::hint::black_box;

use anyhow::Result;
use contender::{Entry, STREAM_BLOCK};
use faltung::{Float, Stream};
use fastrand::Rng;

use crate::measure::{Case, Measurement};
use crate::ours::process;
use crate::race::Runner;

type Stereo = [[f32; STREAM_BLOCK]; 2];

/// Whatever filters one block, with its outputs for the whole signal.
fn timed(
    name: &str,
    signal: Vec<Stereo>,
    mut filter: impl FnMut(&Stereo) -> Stereo + 'static,
) -> (Runner, Vec<Stereo>) {
    let outputs = signal.iter().map(&mut filter).collect();
    let entry = Entry::new(move |times, _| {
        for block in (0..times).flat_map(|_| &signal) {
            black_box(filter(block));
        }
    });
    (Runner::unchecked(name, entry), outputs)
}

pub fn true_stereo(case: Case) -> Result<Measurement> {
    let (mut rng, taps) = (Rng::with_seed(4), case.size.b);
    let kernel = Vec::from_iter((0..4 * taps).map(|_| rng.f32() - 0.5));
    let mut signal = vec![[[0.0; STREAM_BLOCK]; 2]; case.size.a / STREAM_BLOCK];
    signal.as_flattened_mut().as_flattened_mut().fill_with(|| rng.f32() - 0.5);

    let singles = kernel.chunks(taps).map(|taps| Stream::new(Float, taps));
    let mut singles = singles.collect::<Result<Vec<_>, _>>()?;
    let (four, expected) = timed("four streams", signal.clone(), move |block| {
        let (mut sums, mut out) = ([[0.0; STREAM_BLOCK]; 2], [0.0; STREAM_BLOCK]);
        for (pair, stream) in singles.iter_mut().enumerate() {
            process(stream, &block[pair % 2], &mut out);
            sums[pair / 2].iter_mut().zip(out).for_each(|(sum, term)| *sum += term);
        }
        sums
    });
    let mut stream = Stream::with_channels(Float, &kernel, 2, 2)?;
    let (mut one, found) = timed("2 × 2", signal, move |block| {
        let mut out = [[0.0; STREAM_BLOCK]; 2];
        process(&mut stream, block.as_flattened(), out.as_flattened_mut());
        out
    });
    let [found, expected] = [&found, &expected].map(|blocks| blocks.as_flattened().as_flattened());
    let tolerance = 10.0 * f32::EPSILON * (taps as f32).sqrt();
    one.timing.correct = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    Ok(case.duel([four, one]))
}
