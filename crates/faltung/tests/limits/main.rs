//! Past a limit, and without the memory that it needs, every call returns an error.

mod allocator;
mod lengths;
mod memory;
mod outcomes;
