//! Products of sequences whose values are wider than a word.
//!
//! Values that are too wide for all the primes together are cut into digits, which take consecutive
//! places in a longer sequence, with gaps so that the digits of different outputs do not meet
//! (Kronecker's substitution). A digit in turn is reduced modulo each prime from 63-bit planes.

use std::ops::Range;

use super::{
    Job, Report,
    crt::{Crt, MAX_PRIMES, Outputs, PRIME_BITS},
    limbs::take_sign,
};
use crate::{Error, Result, methods::Cycle, simd::Buffer};

const PLANE_BITS: usize = 63;

/// A sequence of signed integers.
pub trait Sequence: Sync {
    /// For each value from `first` on, `mask < 2^63` of its magnitude from bit `from` on, with its sign.
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64>;
}

/// How the values of two operands are cut.
#[derive(Clone, Copy, PartialEq)]
pub struct Cut {
    primes: usize,
    digit_bits: usize,
    /// Magnitudes are below two to these powers.
    bits: [usize; 2],
}

impl Cut {
    /// The cut with the fewest residues in all.
    pub fn new(job: &Job, bits: [usize; 2]) -> Self {
        let bits = bits.map(|bits| bits.max(1));
        let (least, most) = (bits[0].min(bits[1]), bits[0].max(bits[1]));
        let log = |count: f64| (count as u128).next_power_of_two().ilog2() as usize;
        let cuts = (1..=MAX_PRIMES).filter_map(|primes| {
            // What the magnitude of a product of two digits may fill.
            let room = (PRIME_BITS * primes - 2).checked_sub(log(job.shape.terms()))?;
            let uncut = room.saturating_sub(least).min(most);
            let both_cut = room.saturating_sub(log(least as f64)) / 2;
            let digit_bits = if uncut >= least { uncut } else { both_cut };
            (digit_bits > 0).then_some(Self { primes, digit_bits, bits })
        });
        cuts.min_by_key(|cut| cut.residues()).expect("eight primes leave room for digits")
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

    fn job(self, job: &Job) -> Result<Job> {
        let spread = |count: usize| {
            // Leaves the planner room for its sums and powers of two.
            let limit = usize::MAX / 16 / self.stride();
            if count <= limit {
                Ok(count * self.stride())
            } else {
                Err(Error::TooLong { len: count, limit })
            }
        };
        let mut job = job.clone();
        let shape = &mut job.shape;
        shape.lens = [
            spread(shape.lens[0] - 1)? + self.digits(0),
            spread(shape.lens[1] - 1)? + self.digits(1),
        ];
        shape.window = spread(shape.window.start)?..spread(shape.window.end)?;
        if let Some(Cycle { period, .. }) = &mut shape.cycle {
            *period = spread(*period)?;
        }
        Ok(job)
    }

    /// By the cost model.
    pub fn cost(self, job: &Job) -> f64 {
        let choice = self.job(job).ok().and_then(|job| Crt::choose(&job, self.primes));
        choice.map_or(f64::INFINITY, |choice| choice.cost)
    }
}

#[derive(Default)]
pub struct WideProduct {
    crt: Option<(Cut, Crt)>,
    planes: [Buffer; 2],
    residues: [Buffer; 2],
}

impl WideProduct {
    /// With no second sequence, squares the first. A kept spectrum is not used: which bits an
    /// operand brings may differ from run to run.
    pub fn multiply<S: Sequence>(
        &mut self,
        job: &Job,
        cut: Cut,
        a: &S,
        b: Option<&S>,
    ) -> Result<Digits<'_>> {
        let mut spread = cut.job(job)?;
        spread.shape.keeps_second = false;
        self.crt.take_if(|known| known.0 != cut);
        let crt = match &mut self.crt {
            Some((_, crt)) => crt,
            empty => &mut empty.insert((cut, Crt::new(&spread, cut.primes, true)?)).1,
        };
        let mut operands = Vec::with_capacity(2);
        let buffers = self.planes.iter_mut().zip(&mut self.residues);
        for (operand, (sequence, (planes, residues))) in
            [a].into_iter().chain(b).zip(buffers).enumerate()
        {
            let (len, bits) = (spread.shape.lens[operand], cut.bits[operand].min(cut.digit_bits));
            let planes = planes.values::<u64>(len * bits.div_ceil(PLANE_BITS))?;
            for (plane, words) in planes.chunks_mut(len).enumerate() {
                let mask = (1 << (bits - plane * PLANE_BITS).min(PLANE_BITS)) - 1;
                crt.threads().share(words, |offset, words| {
                    job.backend.vectorize(
                        #[inline(always)]
                        || {
                            fill_plane(
                                sequence,
                                cut,
                                operand,
                                (plane * PLANE_BITS, mask),
                                offset,
                                words,
                            );
                        },
                    );
                    Ok(())
                })?;
            }
            let residues = residues.values::<u64>(if planes.len() > len { len } else { 0 })?;
            operands.push((&*planes, residues));
        }
        for prime in 0..cut.primes {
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
        Ok(Digits { outputs: crt.outputs(), stride: cut.stride(), digit_bits: cut.digit_bits })
    }

    pub fn report(&self, job: &Job) -> Report {
        let bytes = self.planes.iter().chain(&self.residues).map(Buffer::bytes).sum();
        match &self.crt {
            None => Report::undecided(job),
            Some((cut, crt)) if cut.stride() == 1 => crt.report().holding(bytes),
            Some((cut, crt)) => {
                crt.report().and(format_args!("in digits of {} bits", cut.digit_bits), bytes)
            }
        }
    }
}

#[inline(always)]
fn fill_plane(
    sequence: &impl Sequence,
    cut: Cut,
    operand: usize,
    (from, mask): (usize, u64),
    offset: usize,
    words: &mut [u64],
) {
    let (stride, digits) = (cut.stride(), cut.digits(operand));
    if stride == 1 {
        for (word, bits) in words.iter_mut().zip(sequence.bits(offset, from, mask)) {
            *word = bits as u64;
        }
        return;
    }
    let (mut index, mut digit) = (offset / stride, offset % stride);
    for word in words {
        *word = if digit < digits {
            sequence.bits(index, digit * cut.digit_bits + from, mask).next().unwrap_or(0) as u64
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
    /// The outputs themselves, if nothing was cut.
    pub fn uncut(self) -> Option<Outputs<'a>> {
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
