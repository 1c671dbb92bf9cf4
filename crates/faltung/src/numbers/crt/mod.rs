//! Exact integer products by the Chinese remainder theorem, from NTTs modulo several 50-bit primes.

mod garner;
mod outputs;
mod primes;
mod product;
#[cfg(test)]
mod tests;
pub mod wide;

pub use outputs::Outputs;
pub use primes::{MAX_PRIMES, PRIME_BITS, primes_for};
pub use product::Crt;
