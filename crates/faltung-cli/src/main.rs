//! The `faltung` command. It parses, calls the library and prints.
//!
//! `input` turns an operand into a [`signal::Signal`], `commands` makes a signal of the result, and
//! `output` writes that block by block.

#![forbid(unsafe_code)]

mod args;
mod commands;
mod input;
mod message;
mod output;
mod signal;
mod values;

use std::io;
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    keep_freed_memory();
    let Err(error) = commands::run(args::Command::parse()) else {
        return ExitCode::SUCCESS;
    };
    let io_error = error.downcast_ref::<io::Error>();
    if io_error.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    message::note(format_args!("{error:#}"));
    ExitCode::from(if error.is::<message::Usage>() { 2 } else { 1 })
}

/// glibc hands freed memory back to the system, to be faulted in again for the next block, unless it
/// has seen a larger allocation freed. It learns from sizes up to 32 MiB. The pages are never touched.
fn keep_freed_memory() {
    let mut untouched = Vec::<u8>::new();
    let _ = untouched.try_reserve_exact(31 << 20);
    std::hint::black_box(untouched);
}
