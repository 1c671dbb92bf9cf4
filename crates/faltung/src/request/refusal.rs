//! Why a request was refused. Each front end puts these in the words of its own options.

use crate::Error;
use crate::support::Type;

/// The result of a request.
pub type Result<T> = std::result::Result<T, Refusal>;

/// Why a request was refused.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    /// The engine refused the job, for this reason.
    Engine(Error),
    /// There is a modulus, but an operand or the result has this type of floats.
    ModulusOfFloats(Type),
    /// The imaginary wrap gives complex outputs, but this type was asked for.
    ImaginaryIsComplex(Type),
    /// Saturation was asked for, but the outputs are residues, or else have this type, which is not one
    /// of machine integers.
    CannotSaturate(Option<Type>),
    /// Floats would become integers where nothing rounds them, or complex values real ones.
    WrongKind {
        /// The type of the values.
        from: Type,
        /// The type that they would become.
        to: Type,
    },
    /// Correct rounding was asked for, but a value would be rounded before its product.
    WouldRound {
        /// The type of the values.
        from: Type,
        /// The type that they would become.
        to: Type,
    },
    /// A value lies outside the range of the type that the work is in.
    OutOfRange {
        /// The value's magnitude, which is infinite if doubles cannot hold it.
        size: f64,
        /// The type that the work is in.
        to: Type,
    },
    /// An output does not fit the type of the result.
    Overflow {
        /// The index of one such output.
        index: usize,
        /// The type of the result.
        result: Type,
        /// The narrowest signed type of 16 to 64 bits that is known to hold every output.
        fitting: Option<Type>,
        /// Whether the outputs are sums of floats, which integers of any size do not take.
        is_rounded: bool,
    },
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}
