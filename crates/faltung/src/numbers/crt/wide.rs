//! Products of sequences whose values are wider than a word.
//!
//! Each digit of a value is read in planes of 63 bits, which make its float and its residues.

use std::ops::Range;

use super::digits::{DigitSet, DigitStrategies};
use super::operands::{CHUNK, Squares, nearest_float};
use super::outputs::Outputs;
use super::product::Crt;
use super::split::DigitSplit;
use crate::Result;
use crate::arith::limbs::take_sign;
use crate::kernels::scans::sum_of_squares;
use crate::plan::{Problem, Report};
use crate::simd::vectorized;
use crate::support::Buffer;

const PLANE_BITS: usize = 63;

/// A sequence of signed integers.
pub trait Sequence: Sync {
    /// Returns, for each value from `first` on, the bits of its magnitude from bit `from` on that
    /// lie under `mask < 2^63`, with the value's sign.
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64>;
}

#[derive(Default)]
pub struct WideProduct {
    route: Option<Route>,
    planes: [Buffer; 2],
    /// The converted values of each operand: first the floats, and then the residues modulo each
    /// prime in turn.
    converted: [Buffer; 2],
}

/// The split and the products that the last run used.
struct Route {
    split: DigitSplit,
    strategies: DigitStrategies,
    /// The largest square of a digit of each operand.
    peaks: [f64; 2],
    /// Whether floats would be the cheaper top digit, and may well suffice.
    tries_floats: bool,
    crt: Crt,
}

impl Route {
    fn new(spread: &Problem, split: DigitSplit) -> Result<Self> {
        /// A mean square is seldom further below its peak than this factor. The mean square of
        /// random digits is a third of the peak.
        const SLACK: f64 = 16.0;
        let strategies = DigitStrategies::new(spread);
        let [floats, primes] = Self::choices(split);
        let peaks = [0, 1].map(|operand| 4f64.powi(split.width(operand, 0) as i32));
        let least_means = peaks.map(|peak| peak / SLACK);
        let tries_floats = strategies.cost(floats) < strategies.cost(primes)
            && strategies.suffices(floats, strategies.bound_of_means(spread, least_means));
        let crt = Crt::new(spread, &strategies, if tries_floats { floats } else { primes }, true)?;
        Ok(Self { split, strategies, peaks, tries_floats, crt })
    }

    fn choices(split: DigitSplit) -> [DigitSet; 2] {
        [DigitSet::FloatsOver(split.primes - 1), DigitSet::Primes(split.primes)]
    }

    /// Multiplies the floats if they determine the top digit, and else takes one more prime.
    fn multiply_floats(&mut self, spread: &Problem, operands: [&[f64]; 2]) -> Result<()> {
        let strategies = &self.strategies;
        let [floats, primes] = Self::choices(self.split);
        let mut bound = strategies.bound_of_means(spread, self.peaks);
        if !strategies.suffices(floats, bound) {
            let squares = [0, 1].map(|operand| {
                let all = sum_of_squares(spread.backend, operands[operand]);
                Squares(all, self.peaks[operand] * CHUNK as f64)
            });
            bound = strategies.bound(spread, squares);
        }
        let digits = if strategies.suffices(floats, bound) { floats } else { primes };
        if self.crt.digits != digits {
            self.crt = Crt::new(spread, strategies, digits, true)?;
        }
        if digits == floats {
            self.crt.multiply_floats(operands, strategies.distance(floats, bound))?;
        }
        Ok(())
    }
}

impl WideProduct {
    /// Multiplies `a` by `b`, or squares `a` if there is no `b`.
    pub fn multiply<S: Sequence>(
        &mut self,
        problem: &Problem,
        split: DigitSplit,
        a: &S,
        b: Option<&S>,
    ) -> Result<Digits<'_>> {
        let spread = split.problem(problem)?;
        self.route.take_if(|known| known.split != split);
        let route = match &mut self.route {
            Some(known) => known,
            empty => empty.insert(Route::new(&spread, split)?),
        };
        let threads = route.crt.threads();
        // The runs of one sequence lie at other places in a second operand, so a square may need
        // two operands too.
        let layouts_differ = split.runs != [split.runs[0]; 2] || split.runs[1].count > 1;
        let b = b.or(layouts_differ.then_some(a));
        let mut operands = Vec::with_capacity(2);
        let last = usize::from(b.is_some());
        let buffers = self.planes.iter_mut().zip(&mut self.converted);
        for (operand, (sequence, (planes, converted))) in
            [a].into_iter().chain(b).zip(buffers).enumerate()
        {
            let len = spread.lens()[operand];
            let planes =
                planes.values::<u64>(len * split.width(operand, 0).div_ceil(PLANE_BITS))?;
            for (plane, words) in planes.chunks_mut(len).enumerate() {
                threads.share(words, |offset, words| {
                    vectorized!(problem.backend, || fill_plane(
                        sequence, split, operand, plane, offset, words
                    ));
                    Ok(())
                })?;
            }
            let is_converted = planes.len() > len || route.tries_floats;
            operands.push((
                &*planes,
                converted.values::<u64>(if is_converted { len } else { 0 })?,
                len,
            ));
        }
        if route.tries_floats {
            for (planes, converted, len) in &mut operands {
                threads.share(converted, |offset, words| {
                    vectorized!(problem.backend, || fill_floats(
                        &planes[offset..],
                        *len,
                        bytemuck::cast_slice_mut(words)
                    ));
                    Ok(())
                })?;
            }
            let floats = [0, last].map(|operand| bytemuck::cast_slice(operands[operand].1));
            route.multiply_floats(&spread, floats)?;
        }
        let Route { crt, split, .. } = route;
        for prime in 0..crt.digits.wide_primes() {
            let mut words = [&[][..]; 2];
            for ((planes, residues, len), words) in operands.iter_mut().zip(&mut words) {
                *words = if planes.len() == *len {
                    planes
                } else {
                    crt.reduce(prime, planes, PLANE_BITS, residues)?;
                    residues
                };
            }
            crt.multiply_modulo(prime, words[0], words[last])?;
        }
        Ok(Digits { outputs: crt.outputs(), split })
    }

    pub fn report(&self, problem: &Problem) -> Report {
        let bytes = self.planes.iter().chain(&self.converted).map(Buffer::bytes).sum();
        match &self.route {
            None => Crt::forecast(problem),
            Some(Route { split, crt, .. }) if split.stride() == 1 => crt.report().holding(bytes),
            Some(Route { split, crt, .. }) => crt.report().and(
                format_args!("in {} digits of {} bits", split.stride(), split.digit_bits),
                bytes,
            ),
        }
    }
}

#[inline(always)]
fn fill_plane(
    sequence: &impl Sequence,
    split: DigitSplit,
    operand: usize,
    plane: usize,
    offset: usize,
    words: &mut [u64],
) {
    let stride = split.stride();
    let step = split.step(operand);
    let runs = &split.runs[operand];
    let from = plane * PLANE_BITS;
    let mask = |digit| (1 << split.width(operand, digit).saturating_sub(from).min(PLANE_BITS)) - 1;
    if stride == 1 {
        for (word, bits) in words.iter_mut().zip(sequence.bits(offset, from, mask(0))) {
            *word = bits as u64;
        }
        return;
    }
    let digits = split.digits(operand);
    // A stretch of `STRETCH` words stays in the cache while each of its places is written.
    const STRETCH: usize = 2048;
    for (words, offset) in words.chunks_mut(STRETCH).zip((offset..).step_by(STRETCH)) {
        words.fill(0);
        for first in 0..stride.min(words.len()) {
            let index = (offset + first) / stride;
            let place = (offset + first) % stride;
            let run = place / step;
            let digit = place % step;
            if run < runs.count && digit < digits {
                let bits = sequence.bits(
                    index,
                    usize::from(runs.starts[run]) + digit * split.digit_bits + from,
                    mask(digit),
                );
                words[first..]
                    .iter_mut()
                    .step_by(stride)
                    .zip(bits)
                    .for_each(|(word, bits)| *word = bits as u64);
            }
        }
    }
}

/// Adds up the planes of each digit as a float. The planes of a digit have one sign, so each adds
/// one rounding to its relative error.
#[inline(always)]
fn fill_floats(planes: &[u64], pitch: usize, floats: &mut [f64]) {
    let mut planes = planes.chunks(pitch).rev();
    for (float, &word) in floats.iter_mut().zip(planes.next().unwrap_or_default()) {
        *float = nearest_float(word as i64);
    }
    for plane in planes {
        for (float, &word) in floats.iter_mut().zip(plane) {
            *float = *float * (1u64 << PLANE_BITS) as f64 + nearest_float(word as i64);
        }
    }
}

/// The outputs of a wide product.
#[derive(Clone, Copy)]
pub struct Digits<'a> {
    outputs: Outputs<'a>,
    split: &'a DigitSplit,
}

/// One digit of an output: `±magnitude·2^shift`.
pub struct Digit<'a> {
    pub magnitude: &'a [u64],
    pub negative: bool,
    pub shift: usize,
    pub is_last: bool,
}

impl<'a> Digits<'a> {
    /// Returns the outputs themselves, if no value was split into digits.
    pub fn unsplit(self) -> Option<Outputs<'a>> {
        (self.split.stride() == 1).then_some(self.outputs)
    }

    /// Hands the digits of each output in `range` to `sink`, in order.
    pub fn for_each(self, range: Range<usize>, sink: &mut dyn FnMut(Digit<'_>)) {
        let split = self.split;
        let stride = self.split.stride();
        let step = self.split.step(0);
        let mut pair = 0;
        let mut start = 0;
        let mut digit = 0;
        let pairs = stride / step;
        self.outputs.whole(range.start * stride..range.end * stride, |limbs| {
            let negative = take_sign(limbs);
            let shift = start + digit * split.digit_bits;
            digit += 1;
            if digit == step {
                pair = if pair + 1 == pairs { 0 } else { pair + 1 };
                digit = 0;
                start = if pair == 0 { 0 } else { split.start(pair) };
            }
            sink(Digit { magnitude: limbs, negative, shift, is_last: pair == 0 && digit == 0 });
        });
    }
}
