//! Products of sequences whose values are wider than a word.
//!
//! Values that are too wide for all the primes together are cut into digits, which take consecutive
//! places in a longer sequence, with gaps so that the digits of different outputs do not meet
//! (Kronecker's substitution). A digit in turn is reduced modulo each prime from 63-bit planes.

use std::ops::Range;

use super::digits::{DigitSet, Menu};
use super::outputs::Outputs;
use super::primes::{MAX_PRIMES, PRIME_BITS};
use super::product::Crt;
use crate::arith::limbs::take_sign;
use crate::plan::{Cycle, Problem, Report};
use crate::simd::vectorized;
use crate::support::Buffer;
use crate::{Error, Result};

const PLANE_BITS: usize = 63;

/// A sequence of signed integers.
pub trait Sequence: Sync {
    /// For each value from `first` on, `mask < 2^63` of its magnitude from bit `from` on, with its sign.
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64>;
}

/// How the values of two operands are split.
#[derive(Clone, Copy, PartialEq)]
pub struct DigitSplit {
    primes: usize,
    digit_bits: usize,
    /// Magnitudes are below two to these powers.
    bits: [usize; 2],
}

impl DigitSplit {
    /// The split with the fewest residues in all.
    pub fn new(problem: &Problem, bits: [usize; 2]) -> Self {
        let bits = bits.map(|bits| bits.max(1));
        let (least, most) = (bits[0].min(bits[1]), bits[0].max(bits[1]));
        let log = |count: f64| (count as u128).next_power_of_two().ilog2() as usize;
        let splits = (1..=MAX_PRIMES).filter_map(|primes| {
            // What the magnitude of a product of two digits may fill.
            let available = (PRIME_BITS * primes - 2).checked_sub(log(problem.terms()))?;
            let unsplit = available.saturating_sub(least).min(most);
            let both_split = available.saturating_sub(log(least as f64)) / 2;
            let digit_bits = if unsplit >= least { unsplit } else { both_split };
            (digit_bits > 0).then_some(Self { primes, digit_bits, bits })
        });
        splits.min_by_key(|split| split.residues()).expect("eight primes hold a product of digits")
    }

    /// Residues for each value.
    pub fn residues(self) -> usize {
        self.primes * self.stride()
    }

    fn digits(self, operand: usize) -> usize {
        self.bits[operand].div_ceil(self.digit_bits)
    }

    /// The places that each value takes.
    fn stride(self) -> usize {
        self.digits(0) + self.digits(1) - 1
    }

    fn problem(self, problem: &Problem) -> Result<Problem> {
        let spread = |count: usize| {
            // The planner's sums and powers of two must not overflow.
            let limit = usize::MAX / 16 / self.stride();
            if count <= limit {
                Ok(count * self.stride())
            } else {
                Err(Error::TooLong { len: count, limit })
            }
        };
        let mut problem = problem.clone();
        problem.lens = [
            spread(problem.lens[0] - 1)? + self.digits(0),
            spread(problem.lens[1] - 1)? + self.digits(1),
        ];
        problem.window = spread(problem.window.start)?..spread(problem.window.end)?;
        if let Some(Cycle { period, .. }) = &mut problem.cycle {
            *period = spread(*period)?;
        }
        Ok(problem)
    }

    /// By the cost model.
    pub fn cost(self, problem: &Problem) -> f64 {
        let cost = |problem| Menu::of_primes(&problem).cost(DigitSet::Primes(self.primes));
        self.problem(problem).map_or(f64::INFINITY, cost)
    }
}

#[derive(Default)]
pub struct WideProduct {
    crt: Option<(DigitSplit, Crt)>,
    planes: [Buffer; 2],
    residues: [Buffer; 2],
}

impl WideProduct {
    /// With no second sequence, squares the first. A kept spectrum is not used: which bits an
    /// operand brings may differ from run to run.
    pub fn multiply<S: Sequence>(
        &mut self,
        problem: &Problem,
        split: DigitSplit,
        a: &S,
        b: Option<&S>,
    ) -> Result<Digits<'_>> {
        let mut spread = split.problem(problem)?;
        spread.keeps_kernel = false;
        self.crt.take_if(|known| known.0 != split);
        let crt = match &mut self.crt {
            Some((_, crt)) => crt,
            empty => {
                &mut empty
                    .insert((
                        split,
                        Crt::new(
                            &spread,
                            &Menu::of_primes(&spread),
                            DigitSet::Primes(split.primes),
                            true,
                        )?,
                    ))
                    .1
            }
        };
        let mut operands = Vec::with_capacity(2);
        let buffers = self.planes.iter_mut().zip(&mut self.residues);
        for (operand, (sequence, (planes, residues))) in
            [a].into_iter().chain(b).zip(buffers).enumerate()
        {
            let (len, bits) = (spread.lens[operand], split.bits[operand].min(split.digit_bits));
            let planes = planes.values::<u64>(len * bits.div_ceil(PLANE_BITS))?;
            for (plane, words) in planes.chunks_mut(len).enumerate() {
                let mask = (1 << (bits - plane * PLANE_BITS).min(PLANE_BITS)) - 1;
                crt.threads().share(words, |offset, words| {
                    vectorized!(problem.backend, || {
                        fill_plane(
                            sequence,
                            split,
                            operand,
                            (plane * PLANE_BITS, mask),
                            offset,
                            words,
                        );
                    });
                    Ok(())
                })?;
            }
            let residues = residues.values::<u64>(if planes.len() > len { len } else { 0 })?;
            operands.push((&*planes, residues));
        }
        for prime in 0..split.primes {
            let mut words = [&[][..]; 2];
            for ((planes, residues), words) in operands.iter_mut().zip(&mut words) {
                *words = if residues.is_empty() {
                    planes
                } else {
                    crt.reduce(prime, planes, PLANE_BITS, residues)?;
                    residues
                };
            }
            crt.multiply_modulo(prime, words[0], words[usize::from(b.is_some())])?;
        }
        Ok(Digits { outputs: crt.outputs(), stride: split.stride(), digit_bits: split.digit_bits })
    }

    pub fn report(&self, problem: &Problem) -> Report {
        let bytes = self.planes.iter().chain(&self.residues).map(Buffer::bytes).sum();
        match &self.crt {
            None => Crt::forecast(problem),
            Some((split, crt)) if split.stride() == 1 => crt.report().holding(bytes),
            Some((split, crt)) => {
                crt.report().and(format_args!("in digits of {} bits", split.digit_bits), bytes)
            }
        }
    }
}

#[inline(always)]
fn fill_plane(
    sequence: &impl Sequence,
    split: DigitSplit,
    operand: usize,
    (from, mask): (usize, u64),
    offset: usize,
    words: &mut [u64],
) {
    let (stride, digits) = (split.stride(), split.digits(operand));
    if stride == 1 {
        for (word, bits) in words.iter_mut().zip(sequence.bits(offset, from, mask)) {
            *word = bits as u64;
        }
        return;
    }
    let (mut index, mut digit) = (offset / stride, offset % stride);
    for word in words {
        *word = if digit < digits {
            sequence.bits(index, digit * split.digit_bits + from, mask).next().unwrap_or(0) as u64
        } else {
            0
        };
        (index, digit) = if digit + 1 == stride { (index + 1, 0) } else { (index, digit + 1) };
    }
}

/// The outputs of a wide product.
#[derive(Clone, Copy)]
pub struct Digits<'a> {
    outputs: Outputs<'a>,
    stride: usize,
    digit_bits: usize,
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
        (self.stride == 1).then_some(self.outputs)
    }

    /// The digits of each output in `range`, in order.
    pub fn for_each(self, range: Range<usize>, sink: &mut dyn FnMut(Digit<'_>)) {
        let mut digit = 0;
        self.outputs.whole(range.start * self.stride..range.end * self.stride, |limbs| {
            let (negative, is_last) = (take_sign(limbs), digit + 1 == self.stride);
            sink(Digit { magnitude: limbs, negative, shift: digit * self.digit_bits, is_last });
            digit = if is_last { 0 } else { digit + 1 };
        });
    }
}
