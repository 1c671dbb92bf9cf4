//! Residues. A product runs in the modulus's own ring where there is one and that is cheaper, and
//! otherwise as an exact integer product, reduced afterwards.

mod own_ring;
mod recombined;
mod stencil;

use super::crt::{ExactProduct, Menu};
use super::kind::{Kind, Numbers};
use crate::kernels::Kernels;
use crate::plan::array::Periods;
use crate::plan::{BoxedProduct, Executor, Fold, Problem, Twist, Wrap, cost, twist};
use crate::support::MachineInteger;
use crate::support::primes::is_prime;
use crate::{Backend, Error, Result};
use own_ring::OwnRing;
use recombined::Recombined;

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
    Kind { modulus, periods, stencil: Some(stencil::run), ..kind }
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
