//! A kind of number as plain data, and the way from it to the module that computes with it.

use crate::kernels::stencil::Stencil;
use crate::plan::{Bank, BoxedProduct, Facts, Frames, Polyphase, Problem, Roots, Twist};
use crate::support::{Limbs, Slice, Type};
use crate::{Backend, Element, Error, Result};

/// A kind of number for values of type `T`: one of those that the [crate's page](crate) lists.
/// It cannot be implemented elsewhere.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not take values of type `{T}`",
    note = "`convolve` and `Float` take `f32`, `f64` and `Complex`",
    note = "`convolve_mod` and `Modular` take `u32`, `u64`, `i32` and `i64`",
    note = "`Convolution::new(Integers::<i64>::new())` is exact on integers of 8 to 64 bits, and \
            `BigIntegers` on wider ones"
)]
pub trait Numbers<T>: Copy {
    /// The type of the outputs.
    type Output;

    // Nothing outside this crate can make a `Kind`, which seals the trait.
    #[doc(hidden)]
    fn kind(self) -> Kind;
}

/// How values are multiplied and summed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    #[cfg(feature = "floats")]
    Float,
    #[cfg(feature = "rounded")]
    Rounded,
    /// Real values whose sums are rounded to integers, each within 0.6 of the true sum.
    #[cfg(feature = "rounded")]
    Nearest,
    /// Real values whose true sums are rounded to the nearest integers, with ties to even.
    #[cfg(feature = "rounded")]
    ExactlyNearest,
    /// Residues modulo this number, which the type of the values must hold.
    #[cfg(feature = "residues")]
    Modular(u128),
    /// Residues modulo 2 to the width of the values, which may be signed.
    #[cfg(feature = "residues")]
    Wrapping,
    #[cfg(feature = "integers")]
    Integers,
    #[cfg(feature = "integers")]
    BigIntegers,
}

/// A kind of number, with the types that it reads and writes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    pub(crate) family: Family,
    pub(crate) values: Type,
    pub(crate) outputs: Type,
    /// Whether an integer output that is out of range is clipped, and no error.
    pub(crate) saturates: bool,
    /// For doubles with no negative value, the error that an output may have beside itself.
    pub(crate) tolerance: Option<f32>,
}

impl Kind {
    #[cfg(feature = "integers")]
    pub(crate) const BIG_INTEGERS: Self = Self::of::<Limbs, Limbs>(Family::BigIntegers);

    pub(crate) const fn of<T: Element, O: Element>(family: Family) -> Self {
        Self { outputs: O::VALUE_TYPE, ..Self::closed(family, T::VALUE_TYPE) }
    }

    /// The kind whose outputs have the type of its values.
    pub(crate) const fn closed(family: Family, values: Type) -> Self {
        Self { family, values, outputs: values, saturates: false, tolerance: None }
    }

    /// The same kind, with the tolerance of `Relative` if it is fast doubles.
    #[cfg(feature = "floats")]
    #[inline]
    pub(crate) fn relative(self) -> Self {
        let has_tails = self.family == Family::Float && self.outputs == Type::F64;
        Self { tolerance: has_tails.then_some(super::tails::TOLERANCE), ..self }
    }

    /// The same kind, with one error bound for all the outputs.
    pub(crate) fn without_tolerance(self) -> Self {
        Self { tolerance: None, ..self }
    }

    /// Whether real operands give complex outputs, as those of `ToComplex` do.
    pub(crate) fn makes_complex(self) -> bool {
        self.outputs.is_complex() && !self.values.is_complex()
    }

    /// Whether sums of real values are rounded to integers.
    #[inline]
    pub(crate) fn rounds(self) -> bool {
        #[cfg(feature = "rounded")]
        return matches!(self.family, Family::Nearest | Family::ExactlyNearest);
        #[cfg(not(feature = "rounded"))]
        false
    }

    /// Whether the outputs are the sums themselves, neither rounded to integers nor clipped.
    #[inline]
    pub(crate) fn is_plain(self) -> bool {
        !self.rounds() && !self.saturates
    }

    /// The plain kind in which the sums of this one are taken, unless the values call for another.
    pub(crate) fn plain(self) -> Self {
        match self.family {
            #[cfg(feature = "rounded")]
            _ if self.rounds() => Self::of::<f64, f64>(Family::Float),
            #[cfg(feature = "integers")]
            Family::BigIntegers => Self { outputs: self.values, saturates: false, ..self },
            _ => Self { saturates: false, ..self },
        }
    }

    /// Whether a stencil sums equal taps of these numbers in a time that does not depend on their number.
    pub(crate) fn slides_windows(self) -> bool {
        #[cfg(feature = "integers")]
        if self.family == Family::Integers {
            return true;
        }
        self.is_fast_float() && !self.values.is_complex()
    }

    /// Whether these are fast floats, the one kind whose results may be summed from parts.
    pub(crate) fn is_fast_float(self) -> bool {
        #[cfg(feature = "floats")]
        return self.family == Family::Float && !self.makes_complex();
        #[cfg(not(feature = "floats"))]
        false
    }

    /// The modulus, if the values are residues.
    #[cfg(feature = "residues")]
    pub(crate) fn modulus(self) -> Option<u128> {
        match self.family {
            Family::Modular(modulus) => Some(modulus),
            Family::Wrapping => Some(1 << (8 * self.values.size())),
            _ => None,
        }
    }

    /// The product of a line. If its twist is `Other`, then `constant` holds that value.
    pub(crate) fn product(
        self,
        mut problem: Problem,
        constant: Option<Slice<'_>>,
    ) -> Result<BoxedProduct> {
        #[cfg(feature = "floats")]
        if self.makes_complex() {
            return super::float::imaginary::product(self, problem, constant);
        }
        if problem.twist == Twist::I && !self.values.is_complex() {
            return Err(Error::UnsupportedWrap(if self.values.is_float() {
                "the imaginary wrap gives complex outputs; for real input, use the numbers ToComplex"
            } else {
                "the imaginary wrap is for floats; for integers and residues, give a general \
                 constant c to wrap modulo x^n − c"
            }));
        }
        let twist = constant.map_or(problem.twist, |constant| self.twist_of(constant));
        if let Some(mut cycle) = problem.cycle() {
            cycle.twist = twist;
            problem = problem.with_cycle(Some(cycle));
        }
        #[cfg(feature = "rounded")]
        if self.family == Family::Rounded && twist == Twist::Other {
            return Err(Error::UnsupportedWrap(
                "correctly rounded floats wrap modulo x^n − c only for c = 1, −1 and i",
            ));
        }
        let constant = constant.filter(|_| problem.twist == Twist::Other);
        match self.family {
            #[cfg(feature = "floats")]
            Family::Float => match self.tolerance {
                Some(tolerance) => super::tails::product(problem, constant, tolerance.into()),
                None => super::float::product(self.values, problem, constant),
            },
            #[cfg(feature = "rounded")]
            Family::Rounded => super::rounded::product(self.values, problem),
            #[cfg(feature = "rounded")]
            Family::Nearest | Family::ExactlyNearest => {
                Err(Error::UnsupportedChoice("only a plan rounds sums to integers"))
            }
            #[cfg(feature = "residues")]
            Family::Modular(_) | Family::Wrapping => {
                super::modular::product(self, problem, constant)
            }
            #[cfg(feature = "integers")]
            Family::Integers => super::integers::product(problem, constant),
            #[cfg(feature = "integers")]
            Family::BigIntegers => super::big::product(self.values, problem, constant),
        }
    }

    /// The polyphase filter with these taps. Only fast floats have one, and only if the taps are ordinary.
    pub(crate) fn polyphase(
        self,
        backend: Backend,
        frames: Frames,
        taps: Slice<'_>,
    ) -> Result<Option<Box<dyn Polyphase>>> {
        #[cfg(feature = "floats")]
        if self.is_fast_float() {
            return super::float::polyphase::polyphase(self, backend, frames, taps);
        }
        let _ = (backend, frames, taps);
        Ok(None)
    }

    /// A bank of `count` kernels for the product of a flat tile. Only fast floats have one.
    pub(crate) fn bank(self, line: &Problem, count: usize) -> Result<Option<Box<dyn Bank>>> {
        #[cfg(feature = "floats")]
        if self.is_fast_float() {
            return super::float::bank(self, line, count);
        }
        let _ = (line, count);
        Ok(None)
    }

    /// The stencil for dense taps of fast floats, which takes their values as they are.
    pub(crate) fn float_stencil(self, backend: Backend) -> Option<Box<dyn Stencil>> {
        #[cfg(feature = "floats")]
        if self.is_fast_float() {
            return Some(super::float::dense_stencil(self.values, backend));
        }
        let _ = backend;
        None
    }

    /// Which twist a constant is. The FFT's tree has 1, −1 and i, so those need no fold of their own.
    fn twist_of(self, constant: Slice<'_>) -> Twist {
        if self.values.is_float() {
            let value = constant.complex(0);
            return match (value.re, value.im) {
                (1.0, 0.0) => Twist::One,
                (-1.0, 0.0) => Twist::MinusOne,
                (0.0, 1.0) => Twist::I,
                _ => Twist::Other,
            };
        }
        let equals = |value: i128, unit: i128| {
            #[cfg(feature = "residues")]
            if let Some(modulus) = self.modulus() {
                return (value - unit) % modulus as i128 == 0;
            }
            value == unit
        };
        match constant.integer(0) {
            Some(value) if equals(value, 1) => Twist::One,
            Some(value) if equals(value, -1) => Twist::MinusOne,
            _ => Twist::Other,
        }
    }

    /// What the planner can know of these numbers before it sees any values.
    pub(crate) fn facts(self, backend: Backend) -> Facts {
        let (kernels, roots) = match self.family {
            #[cfg(feature = "floats")]
            Family::Float => (super::float::profile(self.values, backend), Roots::All),
            #[cfg(feature = "residues")]
            family => {
                let roots = match (self.modulus(), family) {
                    (Some(modulus), _) => Roots::Modulo(modulus),
                    #[cfg(feature = "integers")]
                    (None, Family::Integers) => Roots::PowersOfTwo,
                    _ => Roots::None,
                };
                (super::crt::Crt::profile(backend), roots)
            }
        };
        Facts {
            roots,
            value_bytes: self.values.size().max(self.outputs.size()),
            ..Facts::of(kernels)
        }
    }
}
