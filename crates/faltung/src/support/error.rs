//! The errors of this crate, and the checks of lengths.

use std::{fmt, ops::Range};

use crate::{Backend, Method};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The reason why a call was refused. Its `Display` names the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No back end has this name.
    UnknownBackend(String),
    /// This processor lacks the back end.
    BackendUnavailable(Backend),
    /// The forced method cannot serve these numbers or these lengths.
    MethodUnavailable(Method),
    /// A modulus is 0, or too large for the type that holds the residues.
    InvalidModulus {
        /// The modulus given.
        modulus: u128,
        /// The largest modulus that is allowed.
        limit: u128,
    },
    /// A wrap has period 0.
    ZeroPeriod,
    /// `up` is 0 on some axis.
    ZeroUp,
    /// `down` is 0 on some axis.
    ZeroDown,
    /// The call cannot honour a choice that other calls take, for this reason.
    UnsupportedChoice(&'static str),
    /// A stream was given no taps, or no channels.
    EmptyKernel,
    /// A stream was to change to a kernel that is longer than its first.
    KernelTooLong {
        /// The number of taps given.
        taps: usize,
        /// The number of taps of the first kernel.
        limit: usize,
    },
    /// The wrap does not suit the numbers or the boundary, for this reason.
    UnsupportedWrap(&'static str),
    /// [`Same`](crate::Window::Same) and [`Valid`](crate::Window::Valid) need two operands.
    UnsupportedWindow,
    /// A range of outputs is reversed, or reaches outside the result.
    WindowOutside {
        /// The outputs asked for.
        window: Range<usize>,
        /// The number of outputs that the result has.
        len: usize,
    },
    /// A range of lags is reversed, or reaches outside the result.
    LagsOutside {
        /// The lags asked for.
        lags: Range<i64>,
        /// The lags that the result has.
        available: Range<i64>,
    },
    /// A slice does not have the length that the plan or the other arguments call for.
    WrongLength {
        /// The name of the slice.
        what: &'static str,
        /// The length called for.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The strides of an array reach outside its values.
    StridesOutside {
        /// An index that the strides reach.
        index: i64,
        /// The number of values that the array has.
        len: usize,
    },
    /// Two arrays have these different numbers of axes.
    RanksDiffer([usize; 2]),
    /// An array has more axes than the limit.
    TooManyAxes {
        /// The number of axes that the array has.
        rank: usize,
        /// The most axes that are allowed.
        limit: usize,
    },
    /// An axis does not exist, or is named twice.
    InvalidAxis {
        /// The axis given.
        axis: usize,
        /// The number of axes that the arrays have.
        rank: usize,
    },
    /// On an axis that is not convolved, the lengths differ and neither is 1.
    BatchesDiffer {
        /// The axis on which the lengths differ.
        axis: usize,
        /// The length of the axis in each array.
        lens: [usize; 2],
    },
    /// A length or a period is past the limit.
    TooLong {
        /// The length given.
        len: usize,
        /// The largest length that is allowed.
        limit: usize,
    },
    /// The system refused memory.
    OutOfMemory {
        /// The size of the request.
        bytes: usize,
    },
    /// The system refused threads, for this reason.
    Threads(String),
    /// An exact output does not fit the output type.
    Overflow {
        /// The index of an output that does not fit, among the outputs that are kept.
        index: usize,
    },
    /// A product of floats, such as a power with a huge exponent, cannot be computed accurately, for this reason.
    Imprecise(&'static str),
    /// An output that is to be rounded to an integer is NaN.
    NotANumber {
        /// The index of such an output, among the outputs that are kept.
        index: usize,
    },
    /// A base of digits is out of range.
    InvalidBase {
        /// The base given.
        base: u64,
        /// The largest base that is allowed; the smallest is 2.
        limit: u64,
    },
    /// A string of digits holds something else, or ends before its first digit.
    InvalidDigit {
        /// The operand at fault: 0 for the first, 1 for the second.
        operand: usize,
        /// The offset of the fault in the string, in bytes.
        position: usize,
        /// The character that is not a digit, or `None` at the end of the string.
        found: Option<char>,
        /// The base that the digits should have.
        base: u32,
    },
    /// The work needs a prime modulus.
    NotPrime {
        /// The modulus given.
        modulus: u128,
    },
    /// The length of a transform does not divide `prime − 1`, so no root of unity has that order.
    NoRoot {
        /// The length given.
        len: usize,
        /// The modulus.
        prime: u64,
    },
    /// The order of a root of unity is not the length of the transform.
    WrongRoot {
        /// The root given, reduced.
        root: u64,
        /// The length of the transform.
        len: usize,
        /// The modulus.
        prime: u64,
    },
    /// A power series has no inverse, since its constant term is zero.
    ZeroConstantTerm,
    /// The first terms of a power series do not meet this condition of the operation.
    InvalidSeries(&'static str),
    /// A power series is no square.
    NoSquareRoot,
    /// The work divides by every number below `terms`, and one of them is the prime.
    PrimeTooSmall {
        /// The modulus.
        prime: u64,
        /// The number of terms.
        terms: usize,
    },
    /// A divisor is the zero polynomial.
    ZeroDivisor,
    /// Two points of an interpolation are equal modulo the prime.
    RepeatedPoint {
        /// The index of the first point that is repeated.
        first: usize,
        /// The index of its next occurrence.
        second: usize,
    },
    /// A template, a kernel of weights or the kernel of a stream cannot serve for this reason.
    InvalidKernel(&'static str),
    /// The caller of [`interruptible`](crate::interruptible) asked the work to stop.
    Interrupted,
    /// An earlier error stopped a stream inside a piece, and it has not been reset since.
    NeedsReset,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const TWO_TO_64: u128 = 1 << 64;
        match self {
            Self::UnknownBackend(name) => {
                write!(
                    f,
                    "unknown back end {name:?}: FALTUNG_BACKEND takes avx512, avx2, neon, simd128 or portable"
                )
            }
            Self::BackendUnavailable(backend) => {
                write!(f, "this processor does not have the {backend} back end")
            }
            Self::MethodUnavailable(method) => {
                write!(f, "the {method} method is not available for these numbers and lengths")
            }
            Self::InvalidModulus { modulus: modulus @ 1..=TWO_TO_64, limit } => write!(
                f,
                "the modulus {modulus} is not between 1 and {limit}, the limit for this type of value"
            ),
            Self::InvalidModulus { modulus, limit } => {
                write!(f, "the modulus {modulus} is not between 1 and {limit}")
            }
            Self::EmptyKernel => {
                write!(f, "a stream needs a kernel of at least one tap and one channel")
            }
            Self::ZeroPeriod => write!(f, "the period must be at least 1"),
            Self::KernelTooLong { taps, limit } => write!(
                f,
                "the kernel has {taps} taps, but the stream remembers enough input for only {limit}; \
                 pad its first kernel with zeros"
            ),
            Self::ZeroUp => write!(f, "up must be at least 1"),
            Self::ZeroDown => write!(f, "down must be at least 1"),
            Self::UnsupportedWrap(reason)
            | Self::UnsupportedChoice(reason)
            | Self::Imprecise(reason)
            | Self::InvalidKernel(reason) => f.write_str(reason),
            Self::UnsupportedWindow => write!(
                f,
                "the modes same and valid need two operands: give a power or a product of many a range of outputs"
            ),
            Self::WindowOutside { window, len } => {
                write!(f, "the window {window:?} is not a range within the outputs 0..{len}")
            }
            Self::LagsOutside { lags, available } => {
                write!(f, "the lags {lags:?} are not a range within the lags {available:?}")
            }
            Self::WrongLength { what, expected, found } => {
                write!(f, "{what} has length {found}, but {expected} is needed")
            }
            Self::StridesOutside { index, len } => {
                write!(f, "the strides reach index {index}, outside the {len} values of the array")
            }
            Self::RanksDiffer([a, b]) => {
                write!(f, "the arrays need the same number of axes, but have {a} and {b}")
            }
            Self::TooManyAxes { rank, limit } => {
                write!(f, "an array of {rank} axes is past the limit of {limit}")
            }
            Self::InvalidAxis { axis, rank } if axis < rank => {
                write!(f, "axis {axis} is named twice")
            }
            Self::InvalidAxis { axis, rank } => {
                write!(f, "there is no axis {axis} in arrays of {rank} axes")
            }
            Self::BatchesDiffer { axis, lens: [a, b] } => {
                write!(
                    f,
                    "axis {axis} is not convolved, so its lengths {a} and {b} must agree or be 1"
                )
            }
            Self::TooLong { len, limit } => {
                write!(f, "the length {len} is past the limit of {limit}")
            }
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: {bytes} bytes could not be had")
            }
            Self::Threads(reason) => write!(f, "threads could not be started: {reason}"),
            Self::Overflow { index } => write!(f, "output {index} does not fit the output type"),
            Self::NotANumber { index } => write!(
                f,
                "output {index} is NaN, which no integer holds: its terms have a NaN, an infinity times zero, or infinities of both signs"
            ),
            Self::InvalidBase { base, limit } => {
                write!(f, "the base {base} is not between 2 and {limit}")
            }
            Self::InvalidDigit { operand, position, found, base } => {
                let number = if *operand == 0 { "first" } else { "second" };
                match found {
                    Some(found) => write!(
                        f,
                        "{found:?} at offset {position} of the {number} number is no digit in base {base}"
                    ),
                    None => write!(f, "the {number} number has no digits"),
                }
            }
            Self::NotPrime { modulus } => write!(f, "the modulus {modulus} is not prime"),
            Self::NoRoot { len, prime } => write!(
                f,
                "there is no transform of length {len} modulo {prime}: the length must divide {}",
                prime.saturating_sub(1)
            ),
            Self::WrongRoot { root, len, prime } => {
                write!(f, "the root {root} does not have order {len} modulo {prime}")
            }
            Self::ZeroConstantTerm => {
                write!(f, "the series has no inverse: its constant term is zero modulo the prime")
            }
            Self::InvalidSeries(condition) => write!(f, "{condition} modulo the prime"),
            Self::NoSquareRoot => write!(f, "the series has no square root modulo the prime"),
            Self::PrimeTooSmall { prime, terms } => write!(
                f,
                "the prime {prime} is too small for {terms} terms: the work divides by each number below {terms}"
            ),
            Self::Interrupted => write!(f, "the work was interrupted"),
            Self::NeedsReset => {
                write!(
                    f,
                    "the stream failed within a piece and lost its place, so it needs a reset"
                )
            }
            Self::ZeroDivisor => write!(f, "the divisor is zero modulo the prime"),
            Self::RepeatedPoint { first, second } => write!(
                f,
                "a point is repeated: those at indices {first} and {second} are equal modulo the prime"
            ),
        }
    }
}

impl std::error::Error for Error {}

impl Error {
    /// Turns an error of a part of some outputs into an error of them all.
    pub(crate) fn renumbered(self, index_in_whole: impl Fn(usize) -> usize) -> Self {
        match self {
            Self::Overflow { index } => Self::Overflow { index: index_in_whole(index) },
            Self::NotANumber { index } => Self::NotANumber { index: index_in_whole(index) },
            other => other,
        }
    }
}

/// Checks that a slice has the length it must.
pub fn check_len(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::WrongLength { what, expected, found }) }
}

/// The longest operand or period: 2^40, or 2^26 where addresses have 32 bits.
pub const MAX_LEN: usize = 1 << if usize::BITS >= 64 { 40 } else { 26 };

pub fn check_limit(len: usize) -> Result<()> {
    if len <= MAX_LEN { Ok(()) } else { Err(Error::TooLong { len, limit: MAX_LEN }) }
}

/// Returns how many values an array with these lengths has, if that is within the limit.
pub fn volume(lens: impl IntoIterator<Item = usize>) -> Result<usize> {
    let volume = lens.into_iter().fold(1, usize::saturating_mul);
    check_limit(volume).map(|()| volume)
}
