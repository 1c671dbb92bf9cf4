//! faltung for C. cbindgen makes `faltung.h` from the public items, with their doc comments.
//!
//! A function on values is exported once, and takes the code of their type. `cbindgen.toml` adds
//! its typed forms to the header, so that the C compiler checks the pointers.
//!
//! # Safety
//! Every function has the one contract that opens the header, here called *the contract*: a pointer
//! that passes the checks of [`pointers`] is valid for its length, no other thread writes there
//! during the call, and a handle has not been freed.

#![warn(clippy::undocumented_unsafe_blocks)]
#![allow(clippy::missing_safety_doc, reason = "one contract covers every function")]

mod handle;
pub mod options;
pub mod plan;
mod pointers;
pub mod products;
pub mod status;
pub mod stream;
pub mod values;
