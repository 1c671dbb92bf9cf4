//! Puts a case to the library, and gives the terms of the definition for any of its outputs.

use std::{cell::Cell, ops::Range};

use faltung::{Convolution, Correlation, Element, Error, Method, Numbers, Stream, Window, Wrap};
use fastrand::Rng;
use num_traits::Num;

use crate::{
    case::{Case, Form, Outputs},
    oracle::{self, mapped, random},
    strain::digit_set,
};

/// The oracle sums about so many terms for a case. If the outputs have more, it samples them.
const TERMS: usize = 20_000;

/// A case on one kind of number.
pub struct Trial<'a, T> {
    case: &'a Case,
    /// While `digits` asks for it, the set of digits of the last run.
    digits: Cell<Option<String>>,
    pub operands: [Vec<T>; 2],
    pub wrap: Wrap<T>,
    period: Option<usize>,
    correlates: bool,
    method: Option<Method>,
}

impl<'a, T: Element> Trial<'a, T> {
    /// Operands are shorter than `2^bits`. `value` takes a word and the one before it.
    pub fn new(
        case: &'a Case,
        bits: u8,
        (constant, has_i): (Option<T>, bool),
        value: impl Fn([u64; 2]) -> T,
    ) -> Self {
        let methods = [Method::Direct, Method::Karatsuba, Method::Transform, Method::OverlapSave];
        let streams = matches!(case.form, Form::Stream(_));
        let method = methods.get(usize::from(case.method % 8)).copied().filter(|_| !streams);
        let is_slow = matches!(method, Some(Method::Direct | Method::Karatsuba));
        let bits = if is_slow { bits.min(10) } else { bits };
        let operands = [0, usize::from(!case.is_square)].map(|side| {
            let words = case.operands[side].words(case.lens[side].below(bits));
            let before = words.iter().cycle().skip(words.len().saturating_sub(1));
            words.iter().zip(before).map(|(&word, &before)| value([word, before])).collect()
        });
        let (n, correlates) = (case.period.below(bits + 1).max(1), case.correlates && !streams);
        let wrap = match (case.wrap % 6, constant) {
            _ if streams => Wrap::Linear,
            (1, _) => Wrap::Cyclic(n),
            _ if correlates => Wrap::Linear,
            (2, _) => Wrap::Negacyclic(n),
            // Exact values grow with each turn.
            (3, Some(constant)) => Wrap::Twisted(n.max(1 << bits >> 7), constant),
            (4, _) if has_i => Wrap::Imaginary(n),
            _ => Wrap::Linear,
        };
        let period = match wrap {
            Wrap::Linear => None,
            Wrap::Twisted(n, _) => Some(n),
            _ => Some(n),
        };
        Self { case, digits: Cell::new(None), operands, wrap, period, correlates, method }
    }

    /// The indices that are wanted, which may go round the period; whether the result has them;
    /// and how the library is asked for them.
    fn outputs(&self) -> (Range<i64>, bool, Result<Window, Range<i64>>) {
        let [a, b] = self.operands.each_ref().map(|values| values.len() as i64);
        let len = if a * b == 0 { 0 } else { self.period.map_or(a + b - 1, |n| n as i64) };
        // A cyclic correlation begins at lag 0.
        let first = if self.correlates && self.period.is_some() { b - 1 } else { 0 };
        let is_cyclic = matches!(self.wrap, Wrap::Cyclic(_));
        let (range, window) = match self.case.window {
            _ if matches!(self.case.form, Form::Stream(_)) => (0..a + b - 1, Window::Full),
            _ if len == 0 => (0..0, Window::Valid),
            Outputs::Full => (first..first + len, Window::Full),
            Outputs::Same => ((b - 1) / 2..(b - 1) / 2 + a, Window::Same),
            Outputs::Valid => (a.min(b) - 1..a.max(b), Window::Valid),
            Outputs::Range(start, count) => {
                let (count, start) = (count.below(16) as i64 % (len + 1), i64::from(start));
                let goes_round = self.correlates && is_cyclic;
                let start = if goes_round { start } else { start.rem_euclid(len - count + 1) };
                let (range, lags) = (start..start + count, start + 1 - b..start + count + 1 - b);
                let window = Window::Range(range.start as usize..range.end as usize);
                return (range, true, if self.correlates { Err(lags) } else { Ok(window) });
            }
        };
        let exists = match window {
            Window::Full => true,
            Window::Same if is_cyclic => a <= len,
            _ => range.end <= len,
        };
        (range, exists, Ok(window))
    }

    /// The outputs, or the index of an overflow; `None` after a refusal that is right.
    pub fn run<O: Element>(
        &self,
        numbers: impl Numbers<T, Output = O>,
        has_karatsuba: bool,
    ) -> Option<Result<Vec<O>, usize>> {
        let (case, (range, exists, asked)) = (self.case, self.outputs());
        let offsets = case.operands.each_ref().map(|operand| usize::from(operand.offset % 16));
        let shifted = [0, 1]
            .map(|side| [vec![T::default(); offsets[side]], self.operands[side].clone()].concat());
        let a = &shifted[0][offsets[0]..];
        let b = if case.is_square { a } else { &shifted[1][offsets[1]..] };
        // Plans run on other values first, which must leave no trace.
        let other =
            &vec![case.operands[0].spikes[0].and(a.last().cloned()).unwrap_or_default(); a.len()];
        let filled = |run: &mut dyn FnMut(&mut [O]) -> faltung::Result<()>, len| {
            let mut out = vec![O::default(); offsets[1] + len];
            run(&mut out[offsets[1]..]).map(|()| out.split_off(offsets[1]))
        };
        macro_rules! compute {
            ($job:expr) => {{
                let job = $job.backend(case.backend());
                let job = job.threads(1 + usize::from(case.threaded));
                let job = self.method.into_iter().fold(job, |job, method| job.method(method));
                match case.form {
                    _ if self.digits.take().is_some() => {
                        job.plan(a.len(), b.len()).and_then(|mut plan| {
                            let result = plan.run(a, b);
                            self.digits.set(Some(digit_set(&plan)));
                            result
                        })
                    }
                    Form::Plan => job.plan(a.len(), b.len()).and_then(|mut plan| {
                        let (len, _) = (plan.output_len(), plan.run(other, b));
                        filled(&mut |out| plan.run_into(a, b, out), len)
                    }),
                    Form::Prepared => job.prepare(a.len(), b).and_then(|mut plan| {
                        let (len, _) = (plan.output_len(), plan.run(other));
                        filled(&mut |out| plan.run_into(a, out), len)
                    }),
                    _ => job.run(a, b),
                }
            }};
        }
        let result = match (case.form, asked) {
            (Form::Stream(seed), _) => streamed(Stream::new(numbers, b), a, seed),
            (_, Ok(window)) if !self.correlates => {
                compute!(Convolution::new(numbers).wrap(self.wrap.clone()).window(window))
            }
            (_, asked) => {
                let job =
                    self.period.into_iter().fold(Correlation::new(numbers), Correlation::cyclic);
                compute!(match asked {
                    Ok(window) => job.window(window),
                    Err(lags) => job.lags(lags),
                })
            }
        };
        match result {
            Err(Error::EmptyKernel) if b.is_empty() => None,
            Err(Error::WindowOutside { .. }) if !exists => None,
            Err(Error::MethodUnavailable(Method::Karatsuba)) if !has_karatsuba => None,
            Err(Error::Overflow { index }) => Some(Err(index)),
            result => {
                let found = result.unwrap();
                assert!(exists && found.len() == range.count(), "{} outputs", found.len());
                Some(Ok(found))
            }
        }
    }

    /// The set of digits that a new plan takes for the operands; empty for a stream or a refusal.
    pub fn digits<O: Element>(self, numbers: impl Numbers<T, Output = O>) -> String {
        self.digits.set(Some(String::new()));
        self.run(numbers, true);
        self.digits.take().unwrap_or_default()
    }

    /// Whether so many outputs are the whole linear product of the operands.
    pub fn is_whole(&self, len: usize) -> bool {
        let [a, b] = self.operands.each_ref().map(Vec::len);
        self.period.is_none() && !self.correlates && len + 1 == a + b
    }

    /// The terms of the linear product that fold into one output, of operands in another type.
    pub fn images<W: Num + Clone>(&self, [a, b]: &[Vec<W>; 2], output: usize) -> Vec<W> {
        let index = self.outputs().0.start + output as i64;
        let first = self.period.map_or(index, |n| index.rem_euclid(n as i64)) as usize;
        let images = (first..a.len() + b.len() - 1).step_by(self.period.unwrap_or(usize::MAX));
        let term = |k: usize| {
            let reaching = (k + 1).saturating_sub(b.len())..a.len().min(k + 1);
            reaching.fold(W::zero(), |sum, i| sum + a[i].clone() * b[k - i].clone())
        };
        images.map(term).collect()
    }

    /// The operands of the convolution, in another type.
    pub fn lifted<W>(&self, lift: impl Fn(usize, T) -> W, conjugate: fn(W) -> W) -> [Vec<W>; 2] {
        let [a, b] = [0, 1].map(|side| mapped(&self.operands[side], |value| lift(side, value)));
        [a, if self.correlates { b.into_iter().rev().map(conjugate).collect() } else { b }]
    }

    /// The c of the wrap.
    pub fn constant<W: Num>(&self, lift: impl Fn(T) -> W, i: W) -> W {
        match &self.wrap {
            Wrap::Negacyclic(_) => W::zero() - W::one(),
            Wrap::Imaginary(_) => i,
            Wrap::Twisted(_, constant) => lift(constant.clone()),
            _ => W::one(),
        }
    }

    /// The outputs to check: all, or the two ends and others at random.
    pub fn samples(&self, len: usize) -> Vec<usize> {
        let [a, b] = self.operands.each_ref().map(Vec::len);
        let terms = a.min(b) * self.period.map_or(1, |n| (a + b).div_ceil(n));
        let (count, mut rng) = (TERMS / terms.max(1), Rng::with_seed(self.case.constant));
        match count {
            _ if len <= count => (0..len).collect(),
            0 if terms > 16 * TERMS => Vec::new(),
            _ => [0, len - 1].into_iter().chain(random(count + 1, || rng.usize(..len))).collect(),
        }
    }
}

/// The outputs for `input` in pieces of random lengths, then the tail.
fn streamed<T: Element, O: Element>(
    stream: faltung::Result<Stream<T, O>>,
    mut input: &[T],
    seed: u8,
) -> faltung::Result<Vec<O>> {
    let (mut stream, mut rng, mut out) = (stream?, Rng::with_seed(seed.into()), Vec::new());
    loop {
        let is_over = input.is_empty();
        let len = oracle::length(&mut rng, 4000).min(input.len());
        let piece = input.split_off(..len).unwrap();
        match if is_over { stream.tail() } else { stream.process(piece) } {
            Err(Error::Overflow { index }) => Err(Error::Overflow { index: out.len() + index })?,
            outputs => out.extend(outputs?),
        }
        if is_over {
            return Ok(out);
        }
    }
}
