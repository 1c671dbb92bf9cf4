//! The subcommands.

mod arrays;
mod choices;
mod low_pass;
mod multiply;
mod operands;
mod polynomial;
mod product;
mod rates;
mod repeated;
mod request;
mod stereo;
mod strings;
mod ties;
mod transform;
mod upsampled;

use anyhow::Result;
use clap::CommandFactory;
use faltung::Backend;

use crate::args::Command;
use crate::output::Destination;

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Convolve(args) => product::convolve(&args),
        Command::ConvolvePower { a, exponent, repeated } => {
            repeated::run(&[a], exponent, &repeated)
        }
        Command::ConvolveMany { operands, repeated } => repeated::run(&operands, 1, &repeated),
        Command::Correlate(args) => product::correlate(&args),
        Command::Smooth(args) => product::smooth(args),
        Command::Resample(args) => product::resample(args),
        Command::Multiply(args) => multiply::run(&args),
        Command::Transform(args) => transform::run(&args),
        Command::Evaluate { coefficients, points, field } => {
            polynomial::evaluate([&coefficients, &points], &field)
        }
        Command::Interpolate { xs, ys, field } => polynomial::interpolate([&xs, &ys], &field),
        Command::Series(operation) => polynomial::series(&operation),
        Command::Align(args) => strings::align(&args),
        Command::Find(args) => strings::find(&args),
        Command::Info => print(info()?.as_bytes()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "faltung", &mut script);
            print(&script)
        }
    }
}

fn print(bytes: &[u8]) -> Result<()> {
    Destination::open(None)?.finish(bytes)
}

fn info() -> Result<String> {
    let available: Vec<String> = Backend::available().iter().map(Backend::to_string).collect();
    Ok(format!(
        "version: {}\nback end: {}\navailable: {}\ncores: {}\nlongest operand: {}\n",
        env!("CARGO_PKG_VERSION"),
        faltung::backend()?,
        available.join(" "),
        std::thread::available_parallelism().map_or(1, usize::from),
        faltung::MAX_LEN,
    ))
}
