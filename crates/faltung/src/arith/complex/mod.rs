//! Complex floats. Real values enter as their halves, by the right-angle convolution.

mod butterfly;
mod leaf;
mod lines;
mod order;
mod pair;
mod real;
mod twiddles;
mod values;

pub use butterfly::ComplexRing;
pub use order::LaneTwiddles;
pub use real::Real;
pub use twiddles::{Tables, unit};
pub use values::{ComplexValues, RealValues};
