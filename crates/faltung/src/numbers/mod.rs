//! The kinds of numbers. Each turns a line into a product: executors, and whatever scaling,
//! splitting or recombining its values need around them. `tiled` runs every other problem, for all
//! kinds alike.

#[cfg(feature = "integers")]
pub mod big;
#[cfg(feature = "residues")]
mod crt;
#[cfg(feature = "floats")]
pub mod float;
#[cfg(feature = "integers")]
mod integers;
mod kind;
#[cfg(feature = "residues")]
mod modular;
#[cfg(feature = "rounded")]
mod nearest;
#[cfg(feature = "rounded")]
mod pixels;
mod resampler;
#[cfg(feature = "rounded")]
mod rounded;
#[cfg(feature = "floats")]
mod tails;
mod tiled;

#[cfg(feature = "integers")]
pub use big::BigIntegers;
#[cfg(feature = "floats")]
pub use float::{Float, ToComplex, scaling};
#[cfg(feature = "integers")]
pub use integers::Integers;
pub use kind::{Family, Kind, Numbers};
#[cfg(feature = "residues")]
pub use modular::{Modular, Wrapping, check_modulus, own_ring, residue};
#[cfg(feature = "rounded")]
pub use nearest::ToIntegers;
pub use resampler::Resampler;
#[cfg(feature = "rounded")]
pub use rounded::Rounded;
#[cfg(feature = "floats")]
pub use tails::{ROUNDINGS, Relative};
pub use tiled::TiledProduct;
pub use tiled::stencil::{Rules, StencilProduct, unequal_samples};
