//! The library against independent oracles, on every back end that this processor has.

mod bad_input;
mod big_integers;
mod boundaries;
mod correlation;
mod crossed;
mod dft;
mod digits;
mod dots;
mod environment;
mod exact;
mod floats;
mod interruption;
mod large;
mod lengths;
mod masses;
mod oracle;
mod powers;
mod powers_of_floats;
#[cfg(feature = "request")]
mod request;
mod reuse;
mod rounded;
mod signs;
mod strain;
mod stream_cases;
mod stream_changes;
mod streams;
mod tails;
