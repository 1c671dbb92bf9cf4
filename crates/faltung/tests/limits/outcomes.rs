//! What becomes of a plan for lengths at the limit, where the allocator grants nothing so large.

use faltung::{Error, MAX_LEN, Method, Result, Wrap};

use crate::allocator::HUGE;
use Outcome::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Planned,
    OutOfMemory,
    TooLong,
    MethodUnavailable,
    UnsupportedWrap,
}

impl Outcome {
    /// An error must also have a true cause.
    pub fn of<T>(result: &Result<T>) -> Self {
        match result {
            Ok(_) => Planned,
            Err(Error::OutOfMemory { bytes: HUGE.. }) => OutOfMemory,
            Err(Error::TooLong { len, limit: MAX_LEN }) if *len > MAX_LEN => TooLong,
            Err(Error::MethodUnavailable(_)) => MethodUnavailable,
            Err(Error::UnsupportedWrap(_)) => UnsupportedWrap,
            Err(error) => panic!("{error}"),
        }
    }
}

/// Numbers, as far as their plans differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    RealFloat,
    ComplexFloat,
    FloatToComplex,
    RealRounded,
    ComplexRounded,
    FriendlyPrime,
    GeneralModulus,
    WrappingWords,
    Integer,
}

/// A product of sequences, of which the second has `MAX_LEN` values.
#[derive(Debug)]
pub struct Sequences {
    pub kind: Kind,
    pub wrap: Wrap<()>,
    pub method: Option<Method>,
    /// The first has as many; otherwise it has 3.
    pub are_both_long: bool,
    pub wants_one_output: bool,
}

impl Sequences {
    /// The first rule that applies. Three allow a second outcome.
    pub fn expected(&self) -> &'static [Outcome] {
        use Kind::*;
        use Method::*;
        let Self { kind, ref wrap, method, are_both_long, wants_one_output } = *self;
        let is_fast_float = matches!(kind, RealFloat | ComplexFloat | FloatToComplex);
        let has_i = matches!(kind, ComplexFloat | FloatToComplex | ComplexRounded);
        // Their values choose the scratch, so the run takes it.
        let waits_for_values = matches!(kind, RealRounded | ComplexRounded | Integer);
        let needs_whole_operands = matches!(method, Some(Karatsuba | Transform));
        let (period, is_by_sign) = match *wrap {
            Wrap::Cyclic(period) | Wrap::Negacyclic(period) => (Some(period), true),
            Wrap::Imaginary(period) | Wrap::Twisted(period, ()) => (Some(period), false),
            _ => (None, false),
        };
        let is_period_short = period.is_some_and(|period| period < MAX_LEN - 1);
        match wrap {
            Wrap::Imaginary(_) if !has_i => &[UnsupportedWrap],
            Wrap::Twisted(..) if matches!(kind, RealRounded | ComplexRounded) => &[UnsupportedWrap],
            _ if is_fast_float && method == Some(Karatsuba) => &[MethodUnavailable],

            // At most three terms make this output.
            Wrap::Linear if wants_one_output && !are_both_long => &[Planned],
            Wrap::Twisted(..) if wants_one_output && !are_both_long && !is_period_short => {
                &[Planned]
            }
            // It keeps both operands as residues.
            _ if kind == GeneralModulus => &[OutOfMemory],
            // These fold the operands first.
            _ if is_period_short && is_by_sign => &[Planned],
            Wrap::Imaginary(_) if is_period_short && kind != ComplexFloat => &[Planned],
            _ if waits_for_values && (is_by_sign || period.is_none()) => &[Planned],
            // The primes lack the roots for the longest of these transforms.
            _ if kind == WrappingWords && method == Some(Transform) && are_both_long => {
                &[OutOfMemory, MethodUnavailable]
            }

            // These keep a whole period, or the linear product that they fold.
            _ if period.is_some() && (is_period_short || !wants_one_output) => &[OutOfMemory],
            _ if is_by_sign && period == Some(MAX_LEN - 1) => &[OutOfMemory],
            // One transform holds the period, and the cost model may prefer it.
            Wrap::Imaginary(MAX_LEN) if kind == ComplexFloat && method == Some(Transform) => {
                &[OutOfMemory]
            }
            Wrap::Imaginary(MAX_LEN) if kind == ComplexFloat && method.is_none() => {
                &[Planned, OutOfMemory]
            }
            // A digit of floats copies the operands.
            _ if wants_one_output
                && kind == WrappingWords
                && matches!(method, Some(Transform | OverlapSave)) =>
            {
                &[Planned, OutOfMemory]
            }

            // What is left is one output, or all of a linear product.
            _ if wants_one_output && (waits_for_values || !are_both_long) => &[Planned],
            _ if needs_whole_operands => &[OutOfMemory],
            _ if wants_one_output => &[Planned],
            // It keeps the real outputs.
            _ if kind == FloatToComplex => &[OutOfMemory],
            _ if method == Some(Direct) => &[Planned],
            // A block is at least as long as the shorter operand.
            _ if are_both_long => &[OutOfMemory],
            // It keeps the outputs modulo each prime.
            _ if kind == WrappingWords && method == Some(OverlapSave) => &[OutOfMemory],
            _ => &[Planned],
        }
    }
}

/// Only transforms can serve, and they hold more values than the limit or than the memory.
const TOO_LARGE: &[Outcome] = &[TooLong, OutOfMemory];
/// A small kernel needs no scratch that grows with the array.
const STREAMED: &[Outcome] = &[Planned];
/// The arguments are within the limits, but not with the padding that they are given.
const PADDED_PAST_THE_LIMIT: &[Outcome] = &[TooLong];

/// Arrays of `MAX_LEN` values in so many equal axes. The outcomes are for the window `Same` and then
/// for negacyclic periods of 1; each with a kernel as large, and then with 2 taps on each axis.
pub const ARRAYS: [(u32, [[&[Outcome]; 2]; 2]); 3] = [
    (1, [[TOO_LARGE, STREAMED], [STREAMED; 2]]),
    (2, [[TOO_LARGE, STREAMED], [PADDED_PAST_THE_LIMIT; 2]]),
    (MAX_LEN.ilog2(), [[TOO_LARGE; 2], [PADDED_PAST_THE_LIMIT; 2]]),
];
