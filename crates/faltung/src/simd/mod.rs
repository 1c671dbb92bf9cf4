//! SIMD: the few vector operations the engine needs, and one file for each instruction set.
//!
//! A value of a [`Simd`] type exists only after the processor was found to have that instruction
//! set, and a vector is made only from such a token. Holding a vector therefore proves that its
//! methods may run, which is what makes them safe.
//!
//! Lane methods are `#[inline(always)]` and become single instructions only inside
//! `vectorized!`. A closure or iterator adapter in between must be inlined too.

mod blocking;
mod caches;
mod columns;
mod dispatch;
mod environment;
mod grid;
mod hints;
mod lanes;
mod portable;
mod sheet;
mod stack;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_feature = "simd128")]
mod simd128;

pub use caches::Cache;
pub use columns::columns;
pub use dispatch::{WithMultiplier, WithSimd, WithVector16, backend};
pub use environment::in_default_environment;
pub use grid::{Grid, GridMut, Rows};
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use hints::intrinsics;
pub(crate) use hints::{closure, prefetch, unroll, vectorized};
pub use lanes::{
    FloatVector, IntegerVector, Multiplier52, Plain, Simd, Split, Vector, Vector16, Vector32,
    Vector64, transpose_square,
};
pub use sheet::{Reader, Sheet, SheetMut, each_vector};
pub use stack::Stack;
