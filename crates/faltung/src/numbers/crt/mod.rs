//! Exact integer products by the Chinese remainder theorem. NTTs modulo some primes give the low
//! digits of each output, and a product of floats may give the top one.

mod digits;
mod exact;
mod garner;
mod operands;
mod outputs;
mod primes;
mod product;
mod split;
#[cfg(test)]
mod tests;
pub mod wide;

pub use digits::{Bound, DigitSet};
pub use exact::ExactProduct;
#[cfg(feature = "rounded")]
pub use garner::BLOCK;
pub use operands::Operands;
pub use outputs::Outputs;
pub use primes::{MAX_PRIMES, PRIME_BITS};
pub use product::Crt;
pub use split::{DigitSplit, Runs};
