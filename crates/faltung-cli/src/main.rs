//! The `faltung` command. It parses, calls the library and prints.
//!
//! `input` opens an operand as a [`signal::Signal`], `commands` makes a signal of the result, and
//! `output` writes that block by block.

#![forbid(unsafe_code)]

mod args;
mod commands;
mod input;
mod memory;
mod message;
mod output;
mod signal;
mod values;

use std::process::ExitCode;

use clap::Parser;

use args::Command;

fn main() -> ExitCode {
    memory::keep_freed_memory();
    let Err(error) = memory::check_memory(0).and_then(|()| commands::run(Command::parse())) else {
        return ExitCode::SUCCESS;
    };
    if output::is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    message::note(format_args!("{error:#}"));
    ExitCode::from(if error.is::<message::Usage>() { 2 } else { 1 })
}
