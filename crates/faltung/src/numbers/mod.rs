//! The kinds of numbers. Each turns a [`Job`] into an [`Engine`]: products over the rings, and
//! whatever scaling, splitting or recombining its values need around them.

mod big;
mod binary;
mod converted;
mod crt;
pub mod element;
mod float;
mod integers;
mod limbs;
mod modular;
pub mod natural;
mod rounded;
mod signed;
mod single;
mod twist;
mod wide;
mod windows;

pub use big::BigIntegers;
pub use element::Element;
pub use float::{Float, FloatValue, ToComplex, non_finite::Marker, scaled_sum};
pub use integers::Integers;
pub use modular::{Modular, Wrapping, check_modulus};
pub use rounded::Rounded;
pub use windows::concatenated;

use std::ops::Range;

use crate::{
    Backend, Error, Method, Result,
    methods::{Cycle, Shape, Turn},
    threads::Threads,
};

/// What becomes of the terms past the period n: the product is taken modulo `x^n − c`, so that
/// `out[i] = Σₖ cᵏ·linear[i + kn]`. Operands may be shorter or longer than the period.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrap<T> {
    /// No wrap: `a.len() + b.len() − 1` outputs.
    #[default]
    Linear,
    /// c = 1.
    Cyclic(usize),
    /// c = −1.
    Negacyclic(usize),
    /// c = i, for floats. Real input needs [`ToComplex`], since its result is complex.
    Imaginary(usize),
    /// Any c.
    Twisted(usize, T),
}

impl<T> Wrap<T> {
    pub(crate) fn period(&self) -> Option<usize> {
        match *self {
            Self::Linear => None,
            Self::Cyclic(n) | Self::Negacyclic(n) | Self::Imaginary(n) | Self::Twisted(n, _) => {
                Some(n)
            }
        }
    }

    fn map<U>(&self, convert: impl FnOnce(&T) -> U) -> Wrap<U> {
        match *self {
            Self::Linear => Wrap::Linear,
            Self::Cyclic(n) => Wrap::Cyclic(n),
            Self::Negacyclic(n) => Wrap::Negacyclic(n),
            Self::Imaginary(n) => Wrap::Imaginary(n),
            Self::Twisted(n, ref constant) => Wrap::Twisted(n, convert(constant)),
        }
    }

    /// This wrap as a [`Fold`]. `turn` tells whether a constant is one that the tree has.
    fn fold(&self, turn: impl Fn(&T) -> Option<Turn>) -> Fold<'_, T> {
        let cycle = |period, turn| Fold::Tree(Some(Cycle { period, turn }));
        match *self {
            Self::Linear => Fold::Tree(None),
            Self::Cyclic(period) => cycle(period, Turn::One),
            Self::Negacyclic(period) => cycle(period, Turn::MinusOne),
            Self::Imaginary(period) => cycle(period, Turn::I),
            Self::Twisted(period, ref constant) => match turn(constant) {
                Some(turn) => cycle(period, turn),
                None => Fold::Twist(period, constant),
            },
        }
    }

    /// Like `fold`, for numbers that have no i.
    fn exact_fold(&self, turn: impl Fn(&T) -> Option<Turn>) -> Result<Fold<'_, T>> {
        match self {
            Self::Imaginary(_) => Err(Error::UnsupportedWrap(
                "the imaginary wrap is for floats; for integers and residues, give a general \
                 constant c to wrap modulo x^n − c",
            )),
            _ => Ok(self.fold(turn)),
        }
    }
}

/// Who does a wrap.
enum Fold<'a, T> {
    /// The methods.
    Tree(Option<Cycle>),
    /// [`twist`], after a linear product.
    Twist(usize, &'a T),
}

/// A kind of number for values of type `T`: [`Float`], [`Rounded`], [`ToComplex`], [`Modular`],
/// [`Wrapping`], [`Integers`] or [`BigIntegers`]. It cannot be implemented elsewhere.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not take values of type `{T}`",
    note = "`convolve` and `Float` take `f32`, `f64` and `Complex`",
    note = "`convolve_mod` and `Modular` take `u32`, `u64`, `i32` and `i64`",
    note = "`Convolution::new(Integers::<i64>::new())` is exact on integers of 8 to 64 bits, and \
            `BigIntegers` on wider ones"
)]
pub trait Numbers<T> {
    /// The type of the outputs.
    type Output;

    // Nothing outside this crate can name or make a `Kind`, which seals the trait.
    #[doc(hidden)]
    fn kind(self) -> Kind<T, Self::Output>;
}

pub type Add<O> = fn(&mut [O], &[O]);
type Build<T, O> = fn(u128, &Wrap<T>, Job) -> Result<Boxed<T, O>>;

/// A kind of number with its type erased.
pub struct Kind<T, O> {
    /// The modulus, for the kind that has one.
    modulus: u128,
    build: Build<T, O>,
    pub(crate) zeros: fn(usize) -> Result<Vec<O>>,
    /// Appends values in reverse order, conjugated.
    reflect: fn(&[T], &mut Vec<T>),
    /// Adds outputs to outputs, for the kind whose results may be summed from parts.
    pub(crate) add: Option<Add<O>>,
}

impl<T, O> Clone for Kind<T, O> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T: Clone, O: bytemuck::Zeroable> Kind<T, O> {
    fn new(build: Build<T, O>) -> Self {
        Self { modulus: 0, build, zeros: crate::simd::zeroed, reflect: reverse, add: None }
    }
}

impl<T, O> Kind<T, O> {
    /// The job's shape has no cycle yet: `wrap` decides it.
    pub(crate) fn engine(&self, wrap: &Wrap<T>, job: Job) -> Result<Boxed<T, O>> {
        (self.build)(self.modulus, wrap, job)
    }
}

fn reverse<T: Clone>(values: &[T], out: &mut Vec<T>) {
    out.extend(values.iter().rev().cloned());
}

/// A shape, and the means to compute it.
#[derive(Clone)]
pub struct Job {
    pub shape: Shape,
    pub backend: Backend,
    pub threads: Threads,
}

impl Job {
    /// A period that the product does not reach is no cycle at all.
    fn with_cycle(mut self, cycle: Option<Cycle>) -> Self {
        let [a, b] = self.shape.lens;
        self.shape.cycle = cycle.filter(|cycle| cycle.period < a + b - 1);
        self
    }

    fn with_window(&self, window: Range<usize>) -> Self {
        Self { shape: Shape { window, ..self.shape.clone() }, ..*self }
    }

    fn no_method(&self) -> Error {
        Error::MethodUnavailable(self.shape.method.unwrap_or(Method::Transform))
    }
}

/// Computes one job, again and again. The slices have the lengths of its shape.
pub trait Engine<T, O>: Send + Sync {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()>;
    fn report(&self) -> Report;
}

pub type Boxed<T, O> = Box<dyn Engine<T, O>>;

/// What an engine chose, and the memory it holds.
pub struct Report {
    pub method: Method,
    pub description: String,
    pub bytes: usize,
}

impl Report {
    /// For an engine that has yet to see the values, which decide the rest.
    fn undecided(job: &Job) -> Self {
        let method =
            crt::Crt::choose(job, 1).map_or(Method::Direct, |choice| choice.recipe.method());
        Self { method, description: format!("{method}, with details left to the values"), bytes: 0 }
    }

    pub fn and(mut self, step: impl std::fmt::Display, bytes: usize) -> Self {
        self.description = format!("{}, {step}", self.description);
        self.holding(bytes)
    }

    pub fn holding(mut self, bytes: usize) -> Self {
        self.bytes += bytes;
        self
    }
}
