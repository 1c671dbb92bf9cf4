//! A stream with any channels, rates, pieces and changes of kernel, against the definition. The fuzzer shares this.

use faltung::{Backend, Complex, Element, Numbers, Streaming};

type Exact = Complex<f64>;

/// The way from small whole numbers to the values of a stream, and the way back.
pub type Conversions<T> = (fn(Exact) -> T, fn(T) -> Exact);

/// Draws a number below its argument.
pub type Draw<'a> = &'a mut dyn FnMut(usize) -> usize;

/// A kernel, the first output that it sounds in, and the length of its fade.
struct Change {
    taps: Vec<Exact>,
    first: usize,
    fade: usize,
}

#[derive(Debug)]
struct Format {
    kernels: usize,
    outputs: usize,
    inputs: usize,
    up: usize,
    down: usize,
}

impl Format {
    /// One output of one kernel, from the inputs of every channel.
    fn sum(&self, taps: &[Exact], signal: &[Vec<Exact>], channel: usize, output: usize) -> Exact {
        let len = taps.len() / (self.kernels * self.outputs * self.inputs);
        let group = channel / self.outputs;
        let row = (group % self.kernels * self.outputs + channel % self.outputs) * self.inputs;
        let place = output * self.down;
        let term = |input: usize, tap: usize| {
            let value = signal[group * self.inputs + input].get((place - tap) / self.up);
            value.map_or(Exact::ZERO, |value| value * taps[(row + input) * len + tap])
        };
        let reaching = || (place % self.up..len.min(place + 1)).step_by(self.up);
        (0..self.inputs).flat_map(|input| reaching().map(move |tap| term(input, tap))).sum()
    }
}

/// A length up to `most`, whose logarithm is about uniform.
fn length(draw: Draw<'_>, most: usize) -> usize {
    let bound = most >> draw(most.ilog2() as usize + 1).min(draw(most.ilog2() as usize + 1));
    1 + draw(bound)
}

/// Checks one stream of at most so many taps. An `epsilon` of 0 asks for exact outputs.
pub fn check<T: Element + Copy>(
    numbers: impl Numbers<T, Output = T>,
    (narrow, widen): Conversions<T>,
    (backend, epsilon, may_fade): (Backend, f64, bool),
    most_taps: usize,
    draw: Draw<'_>,
) {
    const RATES: [[usize; 2]; 10] =
        [[1, 1], [1, 1], [1, 1], [2, 1], [1, 3], [3, 2], [4, 6], [160, 147], [7, 400], [300, 1]];
    let [up, down] = RATES[draw(RATES.len())];
    let groups = 1 + draw(3);
    let [outputs, inputs] = if draw(4) == 0 { [1 + draw(2), 1 + draw(2)] } else { [1, 1] };
    let kernels = if draw(2) == 0 { 1 } else { groups };
    let format = Format { kernels, outputs, inputs, up, down };
    let settings =
        Streaming::new(numbers).channels(groups).mixing(outputs, inputs).up(up).down(down);
    let settings = if kernels > 1 { settings.kernel_per_channel() } else { settings };
    let mut rng = fastrand::Rng::with_seed(draw(1 << 16) as u64);
    let mut values = |len: usize| -> Vec<T> {
        (0..len).map(|_| narrow(Exact::new(rng.i8(-9..10).into(), rng.i8(-9..10).into()))).collect()
    };
    let widened = |values: &[T]| Vec::from_iter(values.iter().copied().map(widen));

    let taps = length(draw, most_taps);
    let pairs = kernels * outputs * inputs;
    let first = values(pairs * taps);
    let mut stream = settings.backend(backend).start(&first).unwrap();
    let mut changes = vec![Change { taps: widened(&first), first: 0, fade: 0 }];
    let mut signal = vec![Vec::new(); groups * inputs];
    let mut found = vec![Vec::new(); groups * outputs];
    let append = |channels: &mut [Vec<Exact>], block: &[T]| {
        let frames = block.len() / channels.len();
        for (index, channel) in channels.iter_mut().enumerate() {
            channel.extend(widened(&block[index * frames..][..frames]));
        }
    };
    for _ in 0..1 + draw(8) {
        let block = values(signal.len() * (length(draw, (9000 * down / up).clamp(4, 9000)) - 1));
        append(&mut signal, &block);
        append(&mut found, &stream.process(&block).unwrap());
        if draw(3) == 0 {
            let next = values(pairs * (1 + draw(taps)));
            let fade = if may_fade { length(draw, 4000) - 1 } else { 0 };
            stream.set_kernel(&next, fade).unwrap();
            changes.push(Change { taps: widened(&next), first: found[0].len(), fade });
        } else if changes.len() == 1 && draw(3) == 0 {
            let history = stream.history().unwrap();
            stream = stream.settings().start(&first).unwrap();
            stream.resume(&history).unwrap();
        }
    }
    append(&mut found, &stream.tail().unwrap());

    let len = (signal[0].len() * up + taps).saturating_sub(up).div_ceil(down);
    assert_eq!(found[0].len(), len, "{format:?}, {taps} taps");
    let terms = (inputs * taps.div_ceil(up)) as f64;
    let tolerance = epsilon * 200.0 * terms.sqrt() * (terms + 2000.0).sqrt();
    let step = (len * changes.len() * terms as usize / 50_000) | 1;
    for (channel, found) in found.iter().enumerate() {
        for output in (0..len).step_by(step).chain(len.checked_sub(1)) {
            let sounding = changes.iter().filter(|change| change.first <= output);
            let expected = sounding.fold(Exact::ZERO, |old, change| {
                let weight =
                    ((output - change.first + 1) as f64 / (change.fade + 1) as f64).min(1.0);
                old * (1.0 - weight) + format.sum(&change.taps, &signal, channel, output) * weight
            });
            assert!(
                (found[output] - expected).norm() <= tolerance,
                "output {output} of channel {channel} is {}, not {expected}: {format:?}, {taps} taps on {backend}",
                found[output]
            );
        }
    }
}
