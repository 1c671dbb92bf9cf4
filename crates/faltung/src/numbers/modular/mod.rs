//! Residues. A product runs in the modulus's own ring where there is one and that is cheaper, and
//! otherwise as an exact integer product, reduced afterwards.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};
use num_traits::{PrimInt, WrappingSub};

use super::crt::{ExactProduct, Menu, Operands};
use super::kind::{Kind, Numbers};
use crate::kernels::Kernels;
use crate::kernels::copy::Patch;
use crate::plan::array::{Conversion, Operand, Periods, StencilRequest, Values};
use crate::plan::{
    BoxedProduct, Converted, Executor, Fold, Problem, Product, Report, Twist, Wrap, cost, twist,
};
use crate::simd::vectorized;
use crate::support::primes::is_prime;
use crate::support::{Buffer, MachineInteger, collected};
use crate::{Backend, Error, Result};

/// Residues modulo any number from 1 to 2^64, in values of a [`Residue`](crate::Residue) type:
/// `u64`, or for a modulus up to 2^63, 2^32 and 2^31 also `i64`, `u32` and `i32`.
///
/// The modulus may be prime or composite, odd or even. Inputs may be negative or too large; outputs
/// are from 0 to the modulus less 1. A prime below 2^50 with enough factors of two in `p − 1`
/// takes one product by transforms, others up to four.
///
/// ```
/// use faltung::{Convolution, Modular, Wrap};
///
/// const PRIME: u64 = 1_000_000_007;
/// // (1 − x)² = −2x modulo x² + 1
/// let negacyclic = Convolution::new(Modular::new(PRIME.into())?).wrap(Wrap::Negacyclic(2));
/// assert_eq!(negacyclic.run(&[1, -1], &[1, -1])?, [0, 1_000_000_005]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modular(pub(super) u128);

impl Modular {
    /// Residues modulo `modulus`, which is a `u128` so that it can be 2^64.
    ///
    /// # Errors
    /// The modulus is 0 or above 2^64.
    pub fn new(modulus: u128) -> Result<Self> {
        check_modulus(modulus, u64::MAX).map(|()| Self(modulus))
    }
}

/// `u32`, `u64`, `i32` or `i64` values whose arithmetic wraps: residues modulo 2^32 or 2^64, with
/// the results of `wrapping_mul` and `wrapping_add`.
///
/// ```
/// use faltung::{Convolution, Wrapping};
///
/// assert_eq!(Convolution::new(Wrapping).run(&[i32::MAX, 1], &[2])?, [-2, 2]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Wrapping;

macro_rules! residues {
    ($($value:ty),*) => {$(
        impl Numbers<$value> for Modular {
            type Output = $value;

            fn kind(self) -> Kind<$value, $value> {
                let kind = Kind::new(|modulus, wrap, problem| {
                    check_modulus(modulus, <$value>::MAX as u64)?;
                    product(modulus, wrap, problem)
                });
                with_arrays(self.0, kind)
            }
        }

        impl Numbers<$value> for Wrapping {
            type Output = $value;

            fn kind(self) -> Kind<$value, $value> {
                with_arrays(1 << <$value>::BITS, Kind::new(product))
            }
        }
    )*};
}

residues!(u32, u64, i32, i64);

fn with_arrays<T: MachineInteger>(modulus: u128, kind: Kind<T, T>) -> Kind<T, T> {
    let periods = |modulus| {
        Some(if (3..1 << 50).contains(&modulus) && is_prime(modulus as u64) {
            Periods::Dividing(modulus as u64 - 1)
        } else {
            Periods::PowersOfTwo
        })
    };
    Kind { modulus, periods, stencil: Some(stencil), ..kind }
}

/// Checks that every residue is at most `largest`.
pub fn check_modulus(modulus: u128, largest: u64) -> Result<()> {
    let limit = u128::from(largest) + 1;
    if (1..=limit).contains(&modulus) {
        Ok(())
    } else {
        Err(Error::InvalidModulus { modulus, limit })
    }
}

/// Any value as a residue, below `modulus`.
fn residue<T: MachineInteger>(value: T, modulus: u128) -> u128 {
    value.into().rem_euclid(modulus as i128) as u128
}

fn product<T: MachineInteger>(
    modulus: u128,
    wrap: &Wrap<T>,
    problem: Problem,
) -> Result<BoxedProduct<T, T>> {
    let twist = |&constant: &T| match residue(constant, modulus) {
        1 => Some(Twist::One),
        residue => (residue + 1 == modulus).then_some(Twist::MinusOne),
    };
    match wrap.exact_fold(twist)? {
        Fold::Planned(cycle) => cheapest(modulus, problem.with_cycle(cycle)),
        Fold::Horner(period, &constant) => {
            let constant = residue(constant, modulus);
            let step = move |sum, &term: &T| {
                let sum = residue(sum, modulus) * constant + residue(term, modulus);
                Ok(Some(T::from_word((sum % modulus) as u64)))
            };
            twist::folded(problem, period, |problem| cheapest(modulus, problem), step, Some)
        }
    }
}

/// The kernels of the modulus itself, in 32-bit or in 64-bit lanes, if it has any.
pub fn own_ring<T>(
    modulus: u128,
    backend: Backend,
) -> (Option<Kernels<u32>>, Option<Kernels<u64>>) {
    match (modulus.is_power_of_two(), modulus % 2 == 1) {
        (true, _) if size_of::<T>() == 4 => (Some(Kernels::<u32>::wrapping(backend)), None),
        (true, _) => (None, Some(Kernels::<u64>::wrapping(backend))),
        (_, true) if modulus < 1 << 30 => (Some(Kernels::narrow(backend, modulus as u32)), None),
        (_, true) if modulus < 1 << 50 => {
            (None, Some(Kernels::wide(backend, modulus as u64, false)))
        }
        _ => (None, None),
    }
}

fn stencil<T: MachineInteger>(
    modulus: u128,
    stencil: &mut StencilRequest<'_>,
    operands: [&Operand<'_, T>; 2],
    out: &mut [T],
) -> Result<bool> {
    match own_ring::<T>(modulus, stencil.problem.backend) {
        (Some(kernels), _) => stencil_in(kernels, modulus, stencil, operands, out),
        (_, Some(kernels)) => stencil_in(kernels, modulus, stencil, operands, out),
        _ => Ok(false),
    }
}

fn stencil_in<T: MachineInteger, W: MachineInteger>(
    kernels: Kernels<W>,
    modulus: u128,
    stencil: &mut StencilRequest<'_>,
    [signal, kernel]: [&Operand<'_, T>; 2],
    out: &mut [T],
) -> Result<bool> {
    let (backend, largest) = (stencil.problem.backend, (modulus - 1) as u64);
    let Operand { values: Values::Own(values), offset, strides, outside } = *signal else {
        return Ok(false);
    };
    let Some(kernel) = stencil.kernel(kernel, kernels.profile)? else { return Ok(false) };
    // The lanes reduce any word of their own.
    let is_word = modulus.is_power_of_two() || (!T::SIGNED && size_of::<T>() <= size_of::<W>());
    let word = |value: T| {
        W::from_word(if is_word || value.word() <= largest {
            value.word()
        } else {
            residue(value, modulus) as u64
        })
    };
    let mask = if modulus.is_power_of_two() { largest } else { u64::MAX };
    let read = |patch: &Patch, stage: &mut [W]| {
        patch.convert(backend, values, stage, word);
        Ok(())
    };
    let write = |patch: &Patch, sums: &[W], out: &mut [u8]| {
        patch.convert(backend, sums, cast_slice_mut(out), |sum| T::from_word(sum.word() & mask));
        Ok(())
    };
    let (outside, write) =
        (word(outside.copied().unwrap_or_default()), Some((size_of::<T>(), &write as _)));
    let conversion = Conversion {
        kernels,
        values: None,
        offset,
        strides,
        outside,
        read: &read,
        write,
        repair: None,
    };
    let kernel = collected(kernel.into_iter().map(word))?;
    stencil.run(conversion, &kernel, &|| None, cast_slice_mut(out))
}

fn cheapest<T: MachineInteger>(modulus: u128, problem: Problem) -> Result<BoxedProduct<T, T>> {
    const FEW_OUTPUTS: usize = 16;
    let mut exact = None;
    let peak = (modulus / 2) as f64;
    // Digits take a while to plan, which short products are spared, and copies of the operands, which
    // a few outputs are not worth.
    let mut beats_crt = |cost| {
        cost <= cost::CRT_SETUP || problem.window.len() <= FEW_OUTPUTS || {
            let exact = exact
                .get_or_insert_with(|| ExactProduct::new(problem.clone(), Menu::new(&problem)));
            cost <= exact.menu.cost(exact.digits_for(peak)[0])
        }
    };
    let (narrow, wide) = own_ring::<T>(modulus, problem.backend);
    if let Some(kernels) = narrow
        && let Some(executor) = Executor::cheapest(kernels, &problem, &mut beats_crt)?
    {
        return OwnRing::boxed(executor, modulus, problem);
    } else if let Some(kernels) = wide
        && let Some(executor) = Executor::cheapest(kernels, &problem, &mut beats_crt)?
    {
        return OwnRing::boxed(executor, modulus, problem);
    }
    let exact = exact.unwrap_or_else(|| ExactProduct::new(problem.clone(), Menu::new(&problem)));
    if modulus <= 1 << 32 {
        Recombined::<i32>::boxed(exact, modulus)
    } else {
        Recombined::<i64>::boxed(exact, modulus)
    }
}

/// A negative value from −m on takes one addition; one below that stays far above any modulus.
#[inline(always)]
fn lifted<T: MachineInteger>(value: T, modulus: u128) -> u64 {
    if value.into() < 0 { value.word().wrapping_add(modulus as u64) } else { value.word() }
}

/// For a modulus that is no power of two.
fn remainder<T: MachineInteger>(value: T, modulus: u64) -> u64 {
    if T::SIGNED {
        (value.word() as i64).rem_euclid(modulus as i64) as u64
    } else {
        value.word() % modulus
    }
}

/// Writes `values` as words: reduced, or if they are unsigned and `W` holds them, perhaps not.
#[inline(always)]
fn to_words<T: MachineInteger, W: MachineInteger>(values: &[T], modulus: u128, out: &mut [W]) {
    let (largest, mut peak) = ((modulus - 1) as u64, 0);
    let mask = if modulus.is_power_of_two() { largest } else { u64::MAX };
    for (slot, &value) in out.iter_mut().zip(values) {
        let word = lifted(value, modulus) & mask;
        (*slot, peak) = (W::from_word(word), peak.max(word));
    }
    if peak > largest && (T::SIGNED || size_of::<W>() < size_of::<T>()) {
        for (slot, &value) in out.iter_mut().zip(values) {
            *slot = W::from_word(remainder(value, modulus as u64));
        }
    }
}

/// The caller's operands as the unsigned words of a ring.
struct Words {
    modulus: u128,
    problem: Problem,
    /// `None` if the caller's values serve as they are.
    copies: Option<Converted>,
}

impl Words {
    fn new<T: MachineInteger, W>(modulus: u128, problem: Problem) -> Result<Self> {
        let is_signed = T::SIGNED && !modulus.is_power_of_two();
        let differ = is_signed || size_of::<T>() != size_of::<W>();
        let copies = differ.then(|| Converted::with_capacity::<W>(problem.lens)).transpose()?;
        Ok(Self { modulus, problem, copies })
    }

    #[inline]
    fn of<'a, T: MachineInteger, W: MachineInteger>(
        &'a mut self,
        operands: [&'a [T]; 2],
    ) -> Result<[&'a [W]; 2]> {
        let modulus = self.modulus;
        let Some(copies) = &mut self.copies else { return Ok(operands.map(cast_slice)) };
        copies.map(
            &self.problem,
            operands,
            #[inline(always)]
            move |values, words| to_words(values, modulus, words),
        )
    }

    fn bytes(&self) -> usize {
        self.copies.as_ref().map_or(0, Converted::bytes)
    }
}

/// In the modulus's own ring of words `W`. A power of two has that of all words, and a mask.
struct OwnRing<W> {
    executor: Executor<W>,
    operands: Words,
    /// For outputs of another size than `W`.
    outputs: Buffer,
}

impl<W: MachineInteger> OwnRing<W> {
    fn boxed<T: MachineInteger>(
        executor: Executor<W>,
        modulus: u128,
        problem: Problem,
    ) -> Result<BoxedProduct<T, T>> {
        let resized = if size_of::<T>() == size_of::<W>() { 0 } else { problem.window.len() };
        let (outputs, operands) =
            (Buffer::holding::<W>(resized)?, Words::new::<T, W>(modulus, problem)?);
        Ok(Box::new(Self { executor, operands, outputs }))
    }
}

impl<T: MachineInteger, W: MachineInteger> Product<T, T> for OwnRing<W> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        let (modulus, backend) = (self.operands.modulus, self.operands.problem.backend);
        let [a, b] = self.operands.of([a, b])?;
        if size_of::<T>() != size_of::<W>() {
            let outputs = self.outputs.values(out.len())?;
            self.executor.multiply(a, b, outputs)?;
            vectorized!(backend, || to_words(outputs, 1 << 64, out));
            return Ok(());
        }
        self.executor.multiply(a, b, cast_slice_mut(out))?;
        if modulus.is_power_of_two() && modulus < 1 << (8 * size_of::<T>()) {
            out.iter_mut()
                .for_each(|slot| *slot = T::from_word(slot.word() & (modulus - 1) as u64));
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.executor.report().holding(self.operands.bytes() + self.outputs.bytes())
    }
}

/// The exact product of the residues of least magnitude, which are `C`s, reduced.
struct Recombined<C> {
    exact: ExactProduct,
    modulus: u128,
    marker: PhantomData<C>,
}

impl<C: MachineInteger> Recombined<C> {
    fn boxed<T: MachineInteger>(
        mut exact: ExactProduct,
        modulus: u128,
    ) -> Result<BoxedProduct<T, T>> {
        exact.reserve((modulus / 2) as f64, modulus == 1 << 64)?;
        Ok(Box::new(Self { exact, modulus, marker: PhantomData }))
    }
}

/// Writes residues from `−⌊m/2⌋` to `⌊(m − 1)/2⌋`.
#[inline(always)]
fn centre<T: MachineInteger, C: MachineInteger>(values: &[T], modulus: u128, out: &mut [C]) {
    if size_of::<T>() == size_of::<u32>() && size_of::<C>() == size_of::<u32>() {
        centre_in::<T, C, u32>(values, modulus, out);
    } else {
        centre_in::<T, C, u64>(values, modulus, out);
    }
}

/// In lanes `W`, which hold a `T` and a `C`.
#[inline(always)]
fn centre_in<T: MachineInteger, C: MachineInteger, W: MachineInteger + PrimInt + WrappingSub>(
    values: &[T],
    modulus: u128,
    out: &mut [C],
) {
    let mask = if modulus.is_power_of_two() { modulus - 1 } else { u128::MAX };
    let [largest, half, mask, whole] =
        [modulus - 1, (modulus - 1) / 2, mask, modulus].map(|word| W::from_word(word as u64));
    let centred = |word: W| {
        C::from_word(word.wrapping_sub(&if word > half { whole } else { W::zero() }).word())
    };
    let mut excess = W::zero();
    for (slot, &value) in out.iter_mut().zip(values) {
        let word = W::from_word(lifted(value, modulus)) & mask;
        (*slot, excess) = (centred(word), excess | if word > largest { word } else { W::zero() });
    }
    if !excess.is_zero() {
        out.iter_mut().zip(values).for_each(|(slot, &value)| {
            *slot = centred(W::from_word(remainder(value, modulus as u64)))
        });
    }
}

impl<T: MachineInteger, C: MachineInteger> Product<T, T> for Recombined<C> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        let (modulus, backend) = (self.modulus, self.exact.problem.backend);
        let convert = |values: &[T], out: &mut [C]| {
            vectorized!(backend, move || centre(values, modulus, out))
        };
        // Signed words are centred as they are.
        let is_centred = size_of::<T>() == size_of::<C>() && modulus == 1 << (8 * size_of::<C>());
        let crt = self.exact.multiply_reserved(Operands {
            values: [a, b],
            convert: (!is_centred).then_some(&convert),
        })?;
        let outputs = crt.outputs();
        crt.threads().share(out, |offset, mut out| {
            outputs.modulo(modulus, offset..offset + out.len(), &mut |block| {
                let slots = out.split_off_mut(..block.len()).unwrap_or_default();
                vectorized!(backend, move || slots
                    .iter_mut()
                    .zip(block)
                    .for_each(|(slot, &word)| *slot = T::from_word(word)));
            });
            Ok(())
        })
    }

    fn report(&self) -> Report {
        self.exact.report()
    }
}
