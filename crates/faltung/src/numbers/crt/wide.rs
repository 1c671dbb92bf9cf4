//! Products of sequences whose values are wider than a word.
//!
//! Each digit of a value is read in planes of 63 bits, which make its float and its residues.

use std::ops::Range;

use super::digits::{DigitSet, Menu};
use super::operands::nearest_float;
use super::outputs::Outputs;
use super::product::Crt;
use super::split::DigitSplit;
use crate::Result;
use crate::arith::limbs::take_sign;
use crate::plan::{Problem, Report};
use crate::simd::vectorized;
use crate::support::Buffer;

const PLANE_BITS: usize = 63;

/// A sequence of signed integers.
pub trait Sequence: Sync {
    /// For each value from `first` on, `mask < 2^63` of its magnitude from bit `from` on, with its sign.
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64>;
}

#[derive(Default)]
pub struct WideProduct {
    /// With how far its top digits may be from integers.
    crt: Option<(DigitSplit, Crt, f64)>,
    planes: [Buffer; 2],
    /// The floats, and then the residues modulo each prime.
    converted: [Buffer; 2],
}

impl WideProduct {
    /// Floats give the top digit if they can for any values of these widths.
    fn plan(spread: &Problem, split: DigitSplit) -> Result<(DigitSplit, Crt, f64)> {
        let (menu, primes, floats) = (
            Menu::new(spread),
            DigitSet::Primes(split.primes),
            DigitSet::FloatsOver(split.primes - 1),
        );
        let bound = menu.bound_of_means(
            spread,
            [0, 1].map(|operand| 4f64.powi(split.width(operand, 0) as i32)),
        );
        let takes_floats = menu.suffices(floats, bound) && menu.cost(floats) < menu.cost(primes);
        let digits = if takes_floats { floats } else { primes };
        Ok((split, Crt::new(spread, &menu, digits, true)?, menu.distance(digits, bound)))
    }

    /// With no second sequence, squares the first.
    pub fn multiply<S: Sequence>(
        &mut self,
        problem: &Problem,
        split: DigitSplit,
        a: &S,
        b: Option<&S>,
    ) -> Result<Digits<'_>> {
        let spread = split.problem(problem)?;
        self.crt.take_if(|known| known.0 != split);
        let (split, crt, distance) = match &mut self.crt {
            Some(known) => known,
            empty => empty.insert(Self::plan(&spread, split)?),
        };
        // The runs of one sequence lie at other places in a second operand.
        let b = b.or((split.runs != [split.runs[0]; 2] || split.runs[1].count > 1).then_some(a));
        let (mut operands, last) = (Vec::with_capacity(2), usize::from(b.is_some()));
        let buffers = self.planes.iter_mut().zip(&mut self.converted);
        for (operand, (sequence, (planes, converted))) in
            [a].into_iter().chain(b).zip(buffers).enumerate()
        {
            let len = spread.lens[operand];
            let planes =
                planes.values::<u64>(len * split.width(operand, 0).div_ceil(PLANE_BITS))?;
            for (plane, words) in planes.chunks_mut(len).enumerate() {
                crt.threads().share(words, |offset, words| {
                    vectorized!(problem.backend, || fill_plane(
                        sequence,
                        *split,
                        (operand, plane),
                        offset,
                        words
                    ));
                    Ok(())
                })?;
            }
            let is_converted = planes.len() > len || crt.digits.has_floats();
            operands.push((
                &*planes,
                converted.values::<u64>(if is_converted { len } else { 0 })?,
                len,
            ));
        }
        if crt.digits.has_floats() {
            for (planes, converted, len) in &mut operands {
                crt.threads().share(converted, |offset, words| {
                    vectorized!(problem.backend, || fill_floats(
                        (&planes[offset..], *len),
                        bytemuck::cast_slice_mut(words)
                    ));
                    Ok(())
                })?;
            }
            crt.multiply_floats(
                [0, last].map(|operand| bytemuck::cast_slice(operands[operand].1)),
                *distance,
            )?;
        }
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
        match &self.crt {
            None => Crt::forecast(problem),
            Some((split, crt, _)) if split.stride() == 1 => crt.report().holding(bytes),
            Some((split, crt, _)) => crt.report().and(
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
    (operand, plane): (usize, usize),
    offset: usize,
    words: &mut [u64],
) {
    let (stride, step, runs, from) =
        (split.stride(), split.step(operand), &split.runs[operand], plane * PLANE_BITS);
    let mask = |digit| (1 << split.width(operand, digit).saturating_sub(from).min(PLANE_BITS)) - 1;
    if stride == 1 {
        for (word, bits) in words.iter_mut().zip(sequence.bits(offset, from, mask(0))) {
            *word = bits as u64;
        }
        return;
    }
    let digits = split.digits(operand);
    // So many words stay in the cache while each of their places is written.
    const CHUNK: usize = 2048;
    for (words, offset) in words.chunks_mut(CHUNK).zip((offset..).step_by(CHUNK)) {
        words.fill(0);
        for first in 0..stride.min(words.len()) {
            let (index, place) = ((offset + first) / stride, (offset + first) % stride);
            let (run, digit) = (place / step, place % step);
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

/// The planes of a digit have one sign, so each adds one rounding to its relative error.
#[inline(always)]
fn fill_floats((planes, pitch): (&[u64], usize), floats: &mut [f64]) {
    floats.fill(0.0);
    for plane in planes.chunks(pitch).rev() {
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
    /// The outputs themselves, if nothing was split.
    pub fn unsplit(self) -> Option<Outputs<'a>> {
        (self.split.stride() == 1).then_some(self.outputs)
    }

    /// The digits of each output in `range`, in order.
    pub fn for_each(self, range: Range<usize>, sink: &mut dyn FnMut(Digit<'_>)) {
        let (split, stride, step) = (self.split, self.split.stride(), self.split.step(0));
        let (mut pair, mut start, mut digit, pairs) = (0, 0, 0, stride / step);
        self.outputs.whole(range.start * stride..range.end * stride, |limbs| {
            let (negative, shift) = (take_sign(limbs), start + digit * split.digit_bits);
            digit += 1;
            if digit == step {
                (pair, digit) = (if pair + 1 == pairs { 0 } else { pair + 1 }, 0);
                start = if pair == 0 { 0 } else { split.start(pair) };
            }
            sink(Digit { magnitude: limbs, negative, shift, is_last: (pair, digit) == (0, 0) });
        });
    }
}
