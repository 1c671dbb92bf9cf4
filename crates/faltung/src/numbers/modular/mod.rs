//! Residues. A product runs in the modulus's own ring where there is one and that is cheaper, and
//! otherwise as an exact integer product, reduced afterwards.

mod own_ring;
mod recombined;
pub(super) mod stencil;

use super::crt::ExactProduct;
use super::kind::{Family, Kind, Numbers};
use crate::kernels::Kernels;
use crate::plan::{BoxedProduct, Executor, Facts, Problem, choose, cost, horner};
use crate::support::{MachineInteger, Slice, Type, Value, with_type};
use crate::{Backend, Error, Result};
use own_ring::OwnRing;

/// Runs `$body` with `$T` bound to whichever of the four types of residues `$type` names.
macro_rules! with_residue {
    ($type:expr, $T:ident => $body:expr) => {
        with_type!($type, [U32: u32, U64: u64, I32: i32, I64: i64], $T => $body)
    };
}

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
    /// Returns the kind of residues modulo `modulus`, which is a `u128` so that it can be 2^64.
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

            fn kind(self) -> Kind {
                Kind::of::<$value, $value>(Family::Modular(self.0))
            }
        }

        impl Numbers<$value> for Wrapping {
            type Output = $value;

            fn kind(self) -> Kind {
                Kind::of::<$value, $value>(Family::Wrapping)
            }
        }
    )*};
}

residues!(u32, u64, i32, i64);

/// Checks that every residue is at most `largest`.
pub fn check_modulus(modulus: u128, largest: u64) -> Result<()> {
    let limit = u128::from(largest) + 1;
    if (1..=limit).contains(&modulus) {
        Ok(())
    } else {
        Err(Error::InvalidModulus { modulus, limit })
    }
}

/// Reduces any integer to a residue below `modulus`.
#[inline]
pub fn residue(value: i128, modulus: u128) -> u64 {
    if (0..modulus as i128).contains(&value) {
        value as u64
    } else {
        value.rem_euclid(modulus as i128) as u64
    }
}

/// Builds the product of a line of residues. `constant` is a twist that the FFT's tree does not
/// have.
pub(super) fn product(
    kind: Kind,
    problem: Problem,
    constant: Option<Slice<'_>>,
) -> Result<BoxedProduct> {
    let modulus = kind.modulus().expect("these numbers are residues");
    if kind.family != Family::Wrapping {
        check_modulus(modulus, kind.values.largest())?;
    }
    let Some(constant) = constant else { return cheapest(kind.values, modulus, problem) };
    let constant = u128::from(residue(constant.integer(0).unwrap_or_default(), modulus));
    // The terms are residues already, and their unsigned words have the same bits.
    let step = move |sum: u64, term: u64| {
        ((u128::from(sum) * constant + u128::from(term)) % modulus) as u64
    };
    let fold =
        if kind.values.size() == size_of::<u32>() { fold::<u32>(step) } else { fold::<u64>(step) };
    horner::folded(problem, kind.values, &|linear| cheapest(kind.values, modulus, linear), fold)
}

fn fold<W: MachineInteger>(step: impl Fn(u64, u64) -> u64 + Send + Sync + 'static) -> horner::Fold {
    Box::new(move |terms, stride, out| {
        let terms = terms.cast::<W>();
        let step = |sum: W, term: &W| Ok(W::from_word(step(sum.word(), term.word())));
        for (index, slot) in out.cast::<W>().iter_mut().enumerate() {
            *slot = horner::sum(terms, index, stride, step)?;
        }
        Ok(())
    })
}

/// Returns the kernels of the modulus itself, in 32-bit or in 64-bit lanes, if it has any. A power
/// of two takes the ring of all words as large as a value.
pub fn own_ring(
    modulus: u128,
    value_bytes: usize,
    backend: Backend,
) -> (Option<Kernels<u32>>, Option<Kernels<u64>>) {
    let is_odd = modulus % 2 == 1;
    if modulus.is_power_of_two() && value_bytes == 4 {
        (Some(Kernels::<u32>::wrapping(backend)), None)
    } else if modulus.is_power_of_two() {
        (None, Some(Kernels::<u64>::wrapping(backend)))
    } else if is_odd && modulus < 1 << 30 {
        (Some(Kernels::narrow(backend, modulus as u32)), None)
    } else if is_odd && modulus < 1 << 50 {
        (None, Some(Kernels::wide(backend, modulus as u64, false)))
    } else {
        (None, None)
    }
}

/// Builds the product in the modulus's own ring, or in exact integers if that costs less.
fn cheapest(values: Type, modulus: u128, problem: Problem) -> Result<BoxedProduct> {
    let mut exact = None;
    let (narrow, wide) = own_ring(modulus, values.size(), problem.backend);
    if let Some(executor) = own_executor(narrow, modulus, &problem, &mut exact)? {
        return with_residue!(values, T => OwnRing::<T, u32>::boxed(executor, modulus, problem));
    } else if let Some(executor) = own_executor(wide, modulus, &problem, &mut exact)? {
        return with_residue!(values, T => OwnRing::<T, u64>::boxed(executor, modulus, problem));
    }
    recombined::product(exact.unwrap_or_else(|| ExactProduct::new(problem)), values, modulus)
}

/// Builds the executor of these kernels, unless exact integers are cheaper. If it has to plan the
/// exact product to find out, it leaves that in `exact`.
fn own_executor<W: Value>(
    kernels: Option<Kernels<W>>,
    modulus: u128,
    problem: &Problem,
    exact: &mut Option<ExactProduct>,
) -> Result<Option<Executor<W>>> {
    const FEW_OUTPUTS: usize = 16;
    let Some(mut kernels) = kernels else { return Ok(None) };
    while let Ok(strategy) = choose(problem, &Facts::of(kernels.profile)) {
        // The digits of the CRT take a while to plan, so short products skip them. They also need
        // copies of the operands, which a few outputs are not worth.
        if strategy.cost > cost::CRT_SETUP && problem.window().len() > FEW_OUTPUTS {
            let exact = exact.get_or_insert_with(|| ExactProduct::new(problem.clone()));
            let [usual_digits, _] = exact.digits_for((modulus / 2) as f64);
            if exact.strategies.cost(usual_digits) < strategy.cost {
                break;
            }
        }
        let scratch = strategy.allocate_scratch(problem.threads)?;
        match Executor::new(kernels, strategy, scratch, problem)? {
            Ok(executor) => return Ok(Some(executor)),
            Err(without_roots) => kernels = without_roots,
        }
    }
    Ok(None)
}

/// Returns a value as a word, with the modulus m added if it is negative. That reduces values from
/// −m on; one below that stays far above any modulus.
#[inline(always)]
fn lifted<T: MachineInteger>(value: T, modulus: u128) -> u64 {
    if value.into() < 0 { value.word().wrapping_add(modulus as u64) } else { value.word() }
}

/// Reduces a value by a division. The modulus must not be a power of two.
fn remainder<T: MachineInteger>(value: T, modulus: u64) -> u64 {
    if T::SIGNED {
        (value.word() as i64).rem_euclid(modulus as i64) as u64
    } else {
        value.word() % modulus
    }
}
