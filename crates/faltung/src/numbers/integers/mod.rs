//! Exact integers. Each run bounds the outputs by the values that are there, and takes wrapping
//! words if they are wide enough and cheaper, or else the cheapest digits that the bound allows.

mod outputs;
pub(super) mod stencil;

use std::marker::PhantomData;

use num_traits::PrimInt;

use super::crt::{Bound, Crt, DigitSet, ExactProduct, Operands};
use super::kind::{Family, Kind, Numbers};
use crate::kernels::Kernels;
use crate::kernels::convert::{from_lanes, to_lanes};
use crate::kernels::copy::Patch;
use crate::plan::{
    BoxedProduct, Converted, Executor, Facts, Padding, Problem, Product, Report, choose, cost,
    horner,
};
use crate::simd::vectorized;
use crate::support::{Buffer, MachineInteger, Slice, SliceMut, Type, with_integer};
use crate::{Backend, Element, Error, Result};
use outputs::{I192, Sink};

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
pub struct Integers<O> {
    saturates: bool,
    outputs: PhantomData<O>,
}

impl<O> Integers<O> {
    /// Returns the kind of exact integers with outputs of type `O`.
    pub const fn new() -> Self {
        Self { saturates: false, outputs: PhantomData }
    }

    /// Clips an output that does not fit to the nearest value of `O`. Powers, products of many and
    /// streams do not take such numbers.
    #[must_use]
    pub const fn saturating(self) -> Self {
        Self { saturates: true, ..self }
    }
}

#[diagnostic::do_not_recommend]
impl<T: MachineInteger, O: Element + PrimInt> Numbers<T> for Integers<O> {
    type Output = O;

    fn kind(self) -> Kind {
        Kind { saturates: self.saturates, ..Kind::of::<T, O>(Family::Integers) }
    }
}

/// Builds the product of a line of integers. `constant` is a twist that the FFT's tree does not
/// have.
pub(super) fn product(problem: Problem, constant: Option<Slice<'_>>) -> Result<BoxedProduct> {
    let plain = |problem| Ok(Box::new(IntegerProduct::new(problem)) as BoxedProduct);
    let Some(constant) = constant.and_then(|constant| constant.integer(0)) else {
        return plain(problem);
    };
    let backend = problem.backend;
    let fold: horner::Fold = Box::new(move |terms, stride, out| {
        let terms = terms.cast::<[u64; 3]>();
        let len = out.len();
        let mut sink = Sink::new(backend, out, 0, None);
        for index in 0..len {
            let step = |sum, term: &[u64; 3]| {
                let sum = I192::of(sum).mul_add(constant, I192::of(*term));
                sum.map(I192::limbs).ok_or(Error::Overflow { index })
            };
            sink.push(&horner::sum(terms, index, stride, step)?);
            sink.status()?;
        }
        Ok(())
    });
    horner::folded(problem, Type::I192, &plain, fold)
}

/// The bound below which outputs fit a word. It is safely below 2^63, whatever the rounding of a
/// bound.
const WORD_BOUND: f64 = 9e18;

struct IntegerProduct {
    problem: Problem,
    /// The cost of wrapping words, once it is known.
    words_cost: Option<f64>,
    /// The product in wrapping words, planned when it is first needed.
    words: Option<WordProduct>,
    /// The product in digits of the CRT, planned when it is first needed.
    exact: Option<ExactProduct>,
    /// Whether the last run took the words.
    took_words: bool,
}

struct WordProduct {
    executor: Executor<u64>,
    operands: Converted,
    outputs: Buffer,
}

/// Returns a bound on the magnitudes of `values` that is less than twice the largest.
fn magnitude(backend: Backend, values: Slice<'_>) -> f64 {
    fn of<T: MachineInteger + PrimInt>(backend: Backend, values: &[T]) -> f64 {
        let flipped = |value: T| if value < T::zero() { !value } else { value };
        let bits = vectorized!(backend, || values
            .iter()
            .fold(T::zero(), |bits, &value| bits | flipped(value)));
        // A negative value was flipped to one less than its magnitude.
        bits.word() as f64 + f64::from(u8::from(T::SIGNED))
    }
    with_integer!(values.value_type(), T => of::<T>(backend, values.cast()))
}

impl IntegerProduct {
    fn new(problem: Problem) -> Self {
        Self { problem, words_cost: None, words: None, exact: None, took_words: false }
    }

    fn exact(&mut self) -> &mut ExactProduct {
        self.exact.get_or_insert_with(|| ExactProduct::new(self.problem.clone()))
    }

    /// Bounds the outputs, and decides between words and digits.
    fn bound<C: MachineInteger>(&mut self, operands: Operands<'_, C>) -> Result<Bound> {
        let backend = self.problem.backend;
        let cost = *self.words_cost.get_or_insert_with(|| {
            let facts = Facts::of(Kernels::<u64>::wrapping(backend).profile);
            choose(&self.problem, &facts).map_or(f64::INFINITY, |words| words.cost)
        });
        let is_short = cost <= cost::CRT_SETUP;
        let bound = if !is_short && self.exact().strategies.cost(DigitSet::FloatsOver(0)) < cost {
            let exact = self.exact();
            exact.measure(operands, exact.expects_floats())?
        } else {
            let [a, b] = operands.values.map(|values| magnitude(backend, values));
            Bound { outputs: a * b * self.problem.terms(), norm: None }
        };
        let digits_cost =
            |exact: &ExactProduct| exact.strategies.cost(exact.strategies.cheapest(bound));
        self.took_words =
            bound.outputs < WORD_BOUND && (is_short || cost < digits_cost(self.exact()));
        Ok(bound)
    }

    /// Multiplies in wrapping words, and returns the outputs in two's complement.
    fn multiply_words<C: MachineInteger>(&mut self, operands: Operands<'_, C>) -> Result<&[u64]> {
        let words = match &mut self.words {
            Some(words) => words,
            none => none.insert(WordProduct {
                executor: Executor::cheapest(
                    Kernels::<u64>::wrapping(self.problem.backend),
                    &self.problem,
                )?,
                operands: Converted::default(),
                outputs: Buffer::default(),
            }),
        };
        let [a, b] = operands.words(&self.problem, &mut words.operands)?;
        let outputs = words.outputs.values(self.problem.window().len())?;
        words.executor.multiply(a, b, outputs)?;
        Ok(outputs)
    }

    /// Multiplies values that the type `C` holds, and that are widened to it a chunk at a time.
    fn multiply<C: MachineInteger>(
        &mut self,
        values: [Slice<'_>; 2],
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let backend = self.problem.backend;
        let widen = |chunk: Slice<'_>, out: &mut [C]| {
            to_lanes(&Patch::row(out.len()), backend, chunk, SliceMut::of(out));
        };
        let is_narrower = values[0].value_type() != C::VALUE_TYPE;
        let operands = Operands { values, convert: is_narrower.then_some(&widen) };
        let bound = self.bound(operands)?;
        if self.took_words {
            let mut sink = Sink::new(backend, out, 0, padding);
            sink.push_words(self.multiply_words(operands)?);
            return sink.status();
        }
        store(self.exact().multiply(operands, bound)?, bound, out, padding)
    }
}

/// Puts the digits of each output together, and stores it.
fn store(crt: &Crt, bound: Bound, out: SliceMut<'_>, padding: Option<&Padding<'_>>) -> Result<()> {
    let outputs = crt.outputs();
    crt.threads().share_slice(out, &|offset, mut slots| {
        let range = offset..offset + slots.len();
        if outputs.digits == DigitSet::FloatsOver(0) && slots.value_type() != Type::I192 {
            let floats = outputs.floats(range.clone());
            if cfg!(debug_assertions) {
                floats.iter().for_each(|&float| _ = outputs.nearest(float));
            }
            let row = Patch::row(range.len());
            if from_lanes(&row, outputs.backend, Slice::of(floats), slots.reborrow()).is_ok() {
                return Ok(());
            }
        }
        let mut sink = Sink::new(outputs.backend, slots, offset, padding);
        match outputs.digits.len() {
            // The outputs of a single digit always fit a word, so they take this arm.
            _ if bound.outputs < WORD_BOUND => {
                outputs.modulo(1 << 64, range, &mut |words| sink.push_words(words))
            }
            2 => outputs.in_limbs::<2>(range, |limbs| sink.push(&limbs)),
            3 => outputs.in_limbs::<3>(range, |limbs| sink.push(&limbs)),
            4 => outputs.in_limbs::<4>(range, |limbs| sink.push(&limbs)),
            _ => outputs.in_limbs::<5>(range, |limbs| sink.push(&limbs)),
        }
        sink.status()
    })
}

impl Product for IntegerProduct {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        match a.value_type() {
            Type::U64 => self.multiply::<u64>([a, b], out, padding),
            Type::I64 | Type::U32 => self.multiply::<i64>([a, b], out, padding),
            _ => self.multiply::<i32>([a, b], out, padding),
        }
    }

    fn report(&self) -> Report {
        let exact =
            self.exact.as_ref().map_or_else(|| Crt::forecast(&self.problem), ExactProduct::report);
        let Some(WordProduct { executor, operands, outputs }) = &self.words else { return exact };
        let words = executor.report().holding(operands.bytes() + outputs.bytes());
        if self.took_words { words.holding(exact.bytes) } else { exact.holding(words.bytes) }
    }
}
