//! The kinds of numbers. Each turns a problem into a product: executors, and whatever scaling,
//! splitting or recombining its values need around them.

mod array;
pub mod big;
mod crt;
mod float;
mod integers;
mod kind;
mod modular;
mod rounded;

pub use array::ArrayProduct;
pub use big::BigIntegers;
pub use float::{Float, ToComplex, scaling};
pub use integers::Integers;
pub use kind::{Add, Kind, Numbers};
pub use modular::{Modular, Wrapping, check_modulus, own_ring};
pub use rounded::Rounded;
