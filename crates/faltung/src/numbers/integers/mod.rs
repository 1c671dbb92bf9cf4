//! Exact integers. Each run bounds the outputs by the values that are there, and takes wrapping
//! words if they are wide enough and cheaper, or else as few primes as the bound needs.

mod outputs;
mod stencil;

use std::{marker::PhantomData, ops::Range};

use bytemuck::try_cast_slice;

use super::crt::{Crt, primes_for};
use super::integers::outputs::{I192, Narrowed, Truncated};
use super::kind::{Kind, Numbers};
use crate::kernels::Kernels;
use crate::plan::array::Periods;
use crate::plan::{
    BoxedProduct, Converted, Executor, Fold, Padding, Problem, Product, Report, Twist, Wrap, twist,
};
use crate::simd::vectorized;
use crate::support::{Buffer, MachineInteger};
use crate::{Backend, Error, Result};

/// Exact integers: signed or unsigned values of 8 to 64 bits, into outputs `O` of 8 to 128 bits.
///
/// The cost follows the size of the values that are there. A run fails with [`Error::Overflow`]
/// only if a true output does not fit in `O`.
///
/// ```
/// use faltung::{Convolution, Integers};
///
/// // The ways to throw 2 to 12 with two dice.
/// let die = [1u8; 6];
/// let ways = Convolution::new(Integers::<u32>::new()).run(&die, &die)?;
/// assert_eq!(ways, [1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Integers<O>(PhantomData<O>);

impl<O> Integers<O> {
    /// Exact integers with outputs of type `O`.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

#[diagnostic::do_not_recommend]
impl<T: MachineInteger, O: Narrowed + Truncated> Numbers<T> for Integers<O> {
    type Output = O;

    fn kind(self) -> Kind<T, O> {
        let kind = Kind::new(|_, wrap, problem| product(wrap, problem));
        Kind { periods: |_| Some(Periods::PowersOfTwo), stencil: Some(stencil::run), ..kind }
    }
}

fn product<T: MachineInteger, O: Narrowed + 'static>(
    wrap: &Wrap<T>,
    problem: Problem,
) -> Result<BoxedProduct<T, O>> {
    let twist = |&constant: &T| match constant.into() {
        1 => Some(Twist::One),
        -1 => Some(Twist::MinusOne),
        _ => None,
    };
    match wrap.exact_fold(twist)? {
        Fold::Planned(cycle) => Ok(Box::new(IntegerProduct::new(problem.with_cycle(cycle)))),
        Fold::Horner(period, &constant) => {
            let step = move |sum: I192, &term: &I192| Ok(sum.mul_add(constant.into(), term));
            twist::folded(
                problem,
                period,
                |problem| Ok(Box::new(IntegerProduct::new(problem))),
                step,
                O::narrowed,
            )
        }
    }
}

/// Safely below 2^63, whatever the rounding of a bound.
const WORD_BOUND: f64 = 9e18;

/// What a bound on the outputs calls for.
#[derive(Clone, Copy, PartialEq)]
struct OutputWidth {
    primes: usize,
    fits_word: bool,
    signed: bool,
}

enum Route {
    Words(Box<Executor<u64>>, Buffer),
    Primes(Crt),
}

pub struct IntegerProduct {
    problem: Problem,
    operands: Converted,
    route: Option<(OutputWidth, Route)>,
}

/// A bound on the magnitudes of `words`, less than twice the largest.
fn magnitude(backend: Backend, words: &[u64], signed: bool) -> f64 {
    let flip = if signed { u64::MAX } else { 0 };
    let bits = vectorized!(backend, || words
        .iter()
        .fold(0, |bits, &word| bits | word ^ (word as i64 >> 63) as u64 & flip));
    // A negative word was flipped to one less than its magnitude.
    bits as f64 + f64::from(u8::from(signed))
}

impl IntegerProduct {
    pub fn new(problem: Problem) -> Self {
        Self { problem, operands: Converted::default(), route: None }
    }
}

impl Route {
    /// Multiplies by the route that these values need, which `known` may hold already.
    fn multiply<'a>(
        known: &'a mut Option<(OutputWidth, Self)>,
        problem: &Problem,
        [a, b]: [&[u64]; 2],
        signed: bool,
    ) -> Result<(OutputWidth, &'a Self)> {
        let bound = magnitude(problem.backend, a, signed)
            * magnitude(problem.backend, b, signed)
            * problem.terms();
        let width =
            OutputWidth { primes: primes_for(bound), fits_word: bound < WORD_BOUND, signed };
        known.take_if(|known| known.0 != width);
        let route = match known {
            Some((_, route)) => route,
            None => &mut known.insert((width, Self::new(problem, width)?)).1,
        };
        match route {
            Self::Words(product, outputs) => {
                product.multiply(a, b, outputs.values(problem.window.len())?)?;
            }
            Self::Primes(crt) => crt.multiply(a, b)?,
        }
        Ok((width, route))
    }

    fn new(problem: &Problem, width: OutputWidth) -> Result<Self> {
        let beats_crt = |cost| {
            width.fits_word
                && Crt::strategy(problem, width.primes).is_none_or(|crt| cost <= crt.cost)
        };
        Ok(
            match Executor::cheapest(Kernels::<u64>::wrapping(problem.backend), problem, beats_crt)?
            {
                Some(product) => Self::Words(Box::new(product), Buffer::default()),
                None => Self::Primes(Crt::new(problem, width.primes, width.signed)?),
            },
        )
    }
}

/// Fills slots one after another, and remembers the first value that did not fit.
struct Narrowing<'a, O> {
    slots: &'a mut [O],
    next: usize,
    overflow: Option<usize>,
    /// Whether the output in this slot matters.
    is_wanted: &'a dyn Fn(usize) -> bool,
}

impl<O: Narrowed> Narrowing<'_, O> {
    /// `source` pushes the outputs from `offset` on, one for each slot.
    #[inline(always)]
    fn fill(
        offset: usize,
        (slots, padding): (&mut [O], Option<&dyn Padding>),
        source: impl FnOnce(Range<usize>, &mut Narrowing<'_, O>),
    ) -> Result<()> {
        let range = offset..offset + slots.len();
        let is_wanted =
            &|slot| padding.is_none_or(|padding| padding.output(offset + slot).is_some());
        let mut sink = Narrowing { slots, next: 0, overflow: None, is_wanted };
        source(range, &mut sink);
        sink.overflow.map_or(Ok(()), |index| Err(Error::Overflow { index: offset + index }))
    }

    #[inline(always)]
    fn push(&mut self, limbs: &[u64]) {
        match I192::from_limbs(limbs).and_then(O::narrowed) {
            Some(value) => self.slots[self.next] = value,
            None if self.overflow.is_none() && (self.is_wanted)(self.next) => {
                self.overflow = Some(self.next)
            }
            None => {}
        }
        self.next += 1;
    }

    /// Values in two's complement.
    fn push_words(&mut self, words: &[u64]) {
        let narrowed =
            |&word: &u64| O::narrowed(I192 { high: (word as i64 >> 63).into(), low: word });
        let mut all_fit = true;
        for (slot, word) in self.slots[self.next..].iter_mut().zip(words) {
            all_fit &= narrowed(word).map(|value| *slot = value).is_some();
        }
        if !all_fit {
            let unfit = (self.next..).zip(words).filter(|(_, word)| narrowed(word).is_none());
            self.overflow = self
                .overflow
                .or_else(|| unfit.map(|pair| pair.0).find(|&slot| (self.is_wanted)(slot)));
        }
        self.next += words.len();
    }
}

impl<T: MachineInteger, O: Narrowed> Product<T, O> for IntegerProduct {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.run_padded(a, b, out, None)
    }

    #[inline]
    fn run_padded(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [O],
        padding: Option<&dyn Padding>,
    ) -> Result<()> {
        let words = match (try_cast_slice(a), try_cast_slice(b)) {
            (Ok(a), Ok(b)) if size_of::<T>() == size_of::<u64>() => [a, b],
            _ => self.operands.map(
                &self.problem,
                [a, b],
                #[inline(always)]
                |values, words: &mut [u64]| {
                    words.iter_mut().zip(values).for_each(|(word, value)| *word = value.word());
                },
            )?,
        };
        let (width, route) = Route::multiply(&mut self.route, &self.problem, words, T::SIGNED)?;
        match route {
            Route::Words(_, outputs) => Narrowing::<O>::fill(0, (out, padding), |range, sink| {
                sink.push_words(&bytemuck::cast_slice(outputs)[range]);
            }),
            Route::Primes(crt) => {
                let (primes, outputs) = (crt.primes(), crt.outputs());
                crt.threads().share(out, |offset, slots| {
                    Narrowing::<O>::fill(offset, (slots, padding), |range, sink| match primes {
                        // Always so with one prime.
                        _ if width.fits_word => {
                            outputs.modulo(1 << 64, range, &mut |words| sink.push_words(words))
                        }
                        2 => outputs.in_limbs::<2>(range, |limbs| sink.push(&limbs)),
                        3 => outputs.in_limbs::<3>(range, |limbs| sink.push(&limbs)),
                        4 => outputs.in_limbs::<4>(range, |limbs| sink.push(&limbs)),
                        _ => outputs.in_limbs::<5>(range, |limbs| sink.push(&limbs)),
                    })
                })
            }
        }
    }

    fn report(&self) -> Report {
        let report = match &self.route {
            None => Crt::forecast(&self.problem),
            Some((_, Route::Words(product, outputs))) => product.report().holding(outputs.bytes()),
            Some((_, Route::Primes(crt))) => crt.report(),
        };
        report.holding(self.operands.bytes())
    }
}
