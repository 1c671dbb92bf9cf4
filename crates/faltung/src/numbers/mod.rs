//! The kinds of numbers. Each turns a problem into a product: executors, and whatever scaling,
//! splitting or recombining its values need around them.

pub mod big;
mod crt;
mod float;
mod integers;
mod kind;
mod modular;
mod rounded;

pub use big::BigIntegers;
pub use float::{Float, FloatValue, ToComplex, non_finite::Marker, scaled_sum};
pub use integers::Integers;
pub use kind::{Add, Kind, Numbers};
pub use modular::{Modular, Wrapping, check_modulus};
pub use rounded::Rounded;
