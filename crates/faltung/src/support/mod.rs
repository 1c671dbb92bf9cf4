//! What every layer needs: errors, the types of values, threads, interruption, scratch memory and
//! scalar modular arithmetic.

#[allow(unsafe_code)]
pub mod buffer;
pub mod cores;
pub mod element;
mod error;
mod integer;
mod interrupt;
pub mod modular;
mod names;
mod pooled;
#[cfg(feature = "threads")]
mod pools;
pub mod primes;
mod scalars;
mod slices;
pub mod threads;
mod types;

pub use buffer::{Buffer, CacheLine, carve, collected, lines_for, pushed, reserved, zeroed};
pub use element::{Element, Limbs, Value, Values};
pub use error::{Error, MAX_LEN, Result, check_len, check_limit, volume};
pub use integer::{ExactLane, MachineInteger};
pub use interrupt::{checkpoint, interruptible};
pub use names::{Backend, Method};
pub use pooled::Pooled;
pub(crate) use scalars::with_any_integer;
pub use slices::{Slice, SliceMut};
pub use threads::Threads;
pub use types::Type;
pub(crate) use types::{with_float, with_integer, with_type};

/// A list with an item for each axis. Up to four take no allocation.
pub type PerAxis<T> = smallvec::SmallVec<[T; 4]>;
