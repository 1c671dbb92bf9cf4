//! The library against independent oracles, on every back end that this processor has.

mod crossed;
mod dft;
mod lengths;
mod oracle;
mod streams;
