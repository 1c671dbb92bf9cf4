//! Exact integers. Each run bounds the outputs by the values that are there, and takes wrapping
//! words if they are wide enough and cheaper, or else the cheapest digits that the bound allows.

mod outputs;
mod stencil;

use std::{marker::PhantomData, ops::Range};

use super::crt::{Bound, Crt, DigitSet, ExactProduct, Menu, Operands};
use super::integers::outputs::{I192, Narrowed, Truncated};
use super::kind::{Kind, Numbers};
use crate::kernels::Kernels;
use crate::plan::array::Periods;
use crate::plan::{
    BoxedProduct, Converted, CostModel, Executor, Fold, Padding, Problem, Product, Report, Twist,
    Wrap, choose, cost, twist,
};
use crate::simd::vectorized;
use crate::support::{Buffer, ExactLane, MachineInteger};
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

pub struct IntegerProduct {
    problem: Problem,
    /// The cost of wrapping words, once it is known.
    words_cost: Option<f64>,
    /// Each is planned when it is first needed.
    words: Option<WordProduct>,
    exact: Option<ExactProduct>,
    /// Which of them the last run took.
    took_words: bool,
}

struct WordProduct {
    executor: Executor<u64>,
    operands: Converted,
    outputs: Buffer,
}

/// A bound on the magnitudes of `values`, less than twice the largest.
fn magnitude<T: MachineInteger>(backend: Backend, values: &[T]) -> f64 {
    let flipped = |value: T| if value.into() < 0 { !value.word() } else { value.word() };
    let bits = vectorized!(backend, || values.iter().fold(0, |bits, &value| bits | flipped(value)));
    // A negative value was flipped to one less than its magnitude.
    bits as f64 + f64::from(u8::from(T::SIGNED))
}

impl IntegerProduct {
    pub fn new(problem: Problem) -> Self {
        Self { problem, words_cost: None, words: None, exact: None, took_words: false }
    }

    fn exact(&mut self) -> &mut ExactProduct {
        self.exact.get_or_insert_with(|| {
            ExactProduct::new(self.problem.clone(), Menu::new(&self.problem))
        })
    }

    /// Bounds the outputs, and decides between words and digits.
    fn bound<T: MachineInteger>(&mut self, operands: [&[T]; 2]) -> Result<Bound> {
        let backend = self.problem.backend;
        let words =
            || choose(&CostModel::of(Kernels::<u64>::wrapping(backend).profile), &self.problem);
        let cost = *self
            .words_cost
            .get_or_insert_with(|| words().map_or(f64::INFINITY, |words| words.cost));
        let is_short = cost <= cost::CRT_SETUP;
        let bound = if !is_short && self.exact().menu.cost(DigitSet::FloatsOver(0)) < cost {
            let exact = self.exact();
            exact.measure(Operands::of(operands), exact.expects_floats())?
        } else {
            let [a, b] = operands.map(|values| magnitude(backend, values));
            Bound { outputs: a * b * self.problem.terms(), norm: None }
        };
        let digits_cost = |exact: &mut ExactProduct| exact.menu.cost(exact.menu.cheapest(bound));
        self.took_words =
            bound.outputs < WORD_BOUND && (is_short || cost < digits_cost(self.exact()));
        Ok(bound)
    }

    /// The outputs in two's complement.
    fn multiply_words<T: MachineInteger>(&mut self, operands: [&[T]; 2]) -> Result<&[u64]> {
        let WordProduct { executor, operands: copies, outputs } = match &mut self.words {
            Some(words) => words,
            none => {
                let executor = Executor::cheapest(
                    Kernels::<u64>::wrapping(self.problem.backend),
                    &self.problem,
                    |_| true,
                )?;
                let executor = executor.ok_or_else(|| self.problem.no_method())?;
                none.insert(WordProduct {
                    executor,
                    operands: Converted::default(),
                    outputs: Buffer::default(),
                })
            }
        };
        let ([a, b], outputs) = (
            Operands::of(operands).words(&self.problem, copies)?,
            outputs.values(self.problem.window.len())?,
        );
        executor.multiply(a, b, outputs)?;
        Ok(outputs)
    }
}

/// Fills slots one after another, and remembers the first value that did not fit.
struct Narrowing<'a, O> {
    slots: &'a mut [O],
    backend: Backend,
    next: usize,
    overflow: Option<usize>,
    /// Whether the output in this slot matters.
    is_wanted: &'a dyn Fn(usize) -> bool,
}

impl<O: Narrowed> Narrowing<'_, O> {
    /// `source` pushes the outputs from `offset` on, one for each slot.
    #[inline(always)]
    fn fill(
        (backend, offset): (Backend, usize),
        (slots, padding): (&mut [O], Option<&dyn Padding>),
        source: impl FnOnce(Range<usize>, &mut Narrowing<'_, O>),
    ) -> Result<()> {
        let range = offset..offset + slots.len();
        let is_wanted =
            &|slot| padding.is_none_or(|padding| padding.output(offset + slot).is_some());
        let mut sink = Narrowing { slots, backend, next: 0, overflow: None, is_wanted };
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
        if O::all_narrowed(self.backend, words, &mut self.slots[self.next..], u64::integer) {
            self.next += words.len();
        } else {
            words.iter().for_each(|&word| self.push(&[word]));
        }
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
        let (backend, bound) = (self.problem.backend, self.bound([a, b])?);
        if self.took_words {
            let words = self.multiply_words([a, b])?;
            return Narrowing::<O>::fill((backend, 0), (out, padding), |_, sink| {
                sink.push_words(words)
            });
        }
        let crt = self.exact().multiply(Operands::of([a, b]), bound)?;
        let outputs = crt.outputs();
        crt.threads().share(out, |offset, slots| {
            let floats = || outputs.floats(offset..offset + slots.len());
            if outputs.digits == DigitSet::FloatsOver(0)
                && O::all_narrowed(
                    outputs.backend,
                    floats(),
                    slots,
                    #[inline(always)]
                    move |float| outputs.nearest(float),
                )
            {
                return Ok(());
            }
            Narrowing::<O>::fill((backend, offset), (slots, padding), |range, sink| {
                match outputs.digits.len() {
                    // Always so with one digit.
                    _ if bound.outputs < WORD_BOUND => {
                        outputs.modulo(1 << 64, range, &mut |words| sink.push_words(words))
                    }
                    2 => outputs.in_limbs::<2>(range, |limbs| sink.push(&limbs)),
                    3 => outputs.in_limbs::<3>(range, |limbs| sink.push(&limbs)),
                    4 => outputs.in_limbs::<4>(range, |limbs| sink.push(&limbs)),
                    _ => outputs.in_limbs::<5>(range, |limbs| sink.push(&limbs)),
                }
            })
        })
    }

    fn report(&self) -> Report {
        let exact =
            self.exact.as_ref().map_or_else(|| Crt::forecast(&self.problem), ExactProduct::report);
        let Some(WordProduct { executor, operands, outputs }) = &self.words else { return exact };
        let words = executor.report().holding(operands.bytes() + outputs.bytes());
        if self.took_words { words.holding(exact.bytes) } else { exact.holding(words.bytes) }
    }
}
