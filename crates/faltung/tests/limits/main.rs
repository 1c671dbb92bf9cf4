//! Past a limit, and without the memory that it needs, every call returns an error.

// Its lengths need 64 bits.
#![cfg(target_pointer_width = "64")]

mod allocator;
mod lengths;
mod memory;
mod outcomes;
