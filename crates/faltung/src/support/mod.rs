//! What every layer needs: errors, threads, interruption, scratch memory and scalar modular arithmetic.

#[allow(unsafe_code)]
pub mod buffer;
pub mod element;
mod error;
mod integer;
mod interrupt;
pub mod modular;
mod names;
mod pooled;
pub mod primes;
pub mod threads;

pub use buffer::{Buffer, CacheLine, carve, collected, filled, lines_for, reserved, zeroed};
pub use element::{Element, Value};
pub use error::{Error, MAX_LEN, Result, check_len, check_limit};
pub use integer::{ExactLane, MachineInteger};
pub use interrupt::{checkpoint, interruptible};
pub use names::{Backend, Method};
pub use pooled::Pooled;
pub use threads::Threads;
