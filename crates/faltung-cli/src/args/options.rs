//! The operands and options of each subcommand.

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum, value_parser};
use faltung::Boundary;
use faltung::request::AxisChoice;

use super::parsers::{
    boundaries, factor, modulus, operand, period, range, scalar, signed_digits, steps,
};
use crate::input::options::Reading;
use crate::output::Writing;
use crate::values::Number;

/// What `convolve` and `correlate` share.
#[derive(Args)]
pub struct Product {
    /// A text, CSV, NPY or sound file, - for standard input, or a list such as -1,2,3
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub a: PathBuf,
    /// The second operand, in the same forms
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub b: PathBuf,
    #[command(flatten)]
    pub choices: Choices,
    /// How A continues beyond its ends: zero, nearest, reflect, mirror, wrap, or a number; for arrays also one for each axis [default: zero]
    #[arg(long, value_name = "RULE,...", value_parser = boundaries)]
    #[arg(allow_hyphen_values = true)]
    pub boundary: Option<AxisChoice<Boundary<Number>>>,
    /// Put P - 1 zeros between the values of A; for arrays also one P for each axis
    #[arg(long, value_name = "P,...", value_parser = steps, allow_negative_numbers = true)]
    pub up: Option<AxisChoice<usize>>,
    /// Keep every Q-th output, from the first; for arrays also one Q for each axis
    #[arg(long, value_name = "Q,...", value_parser = steps, allow_negative_numbers = true)]
    pub down: Option<AxisChoice<usize>>,
    /// Describe the chosen method on standard error
    #[arg(long)]
    pub explain: bool,
}

/// The options of every product.
#[derive(Args, Default)]
pub struct Choices {
    /// Work modulo M, from 1 to 2^64
    #[arg(long = "mod", value_name = "M", value_parser = modulus, conflicts_with = "normalize")]
    #[arg(allow_negative_numbers = true)]
    pub modulus: Option<u128>,
    /// Round each float output correctly (integers are always exact)
    #[arg(long)]
    pub exact: bool,
    /// Give all float outputs one error bound, so that tiny probabilities are noise
    #[arg(long, conflicts_with = "exact")]
    pub fast: bool,
    /// Which outputs to give, by SciPy's rules
    #[arg(long, value_enum, default_value = "full")]
    pub mode: Mode,
    /// Wrap around: work modulo x^N - 1
    #[arg(long, group = "wrap")]
    pub cyclic: bool,
    /// The period of the wrap [default: the greatest length]
    #[arg(long, value_name = "N", requires = "wrap", value_parser = period)]
    #[arg(allow_negative_numbers = true)]
    pub period: Option<usize>,
    /// Of arrays, convolve only these axes, counted from 0; the others are a batch
    #[arg(long, value_name = "K,...", value_delimiter = ',')]
    pub axes: Vec<usize>,
    /// Scale the result so that its largest magnitude is 1
    #[arg(long)]
    pub normalize: bool,
    /// Use at most N threads [default: all cores, on large work]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

/// The options of every product but a correlation.
#[derive(Args)]
pub struct Convolving {
    /// Wrap around with a change of sign: work modulo x^N + 1
    #[arg(long, group = "wrap")]
    pub negacyclic: bool,
    /// Work modulo x^N - i, over floats; the result is complex
    #[arg(long, group = "wrap")]
    pub imaginary: bool,
    /// Work modulo x^N - C
    #[arg(long, group = "wrap", value_name = "C", allow_hyphen_values = true, value_parser = scalar)]
    pub twist: Option<Number>,
    /// Give the outputs from I up to but not including J, counted from 0
    #[arg(long, value_name = "I..J", conflicts_with = "mode", value_parser = range::<usize>)]
    #[arg(allow_hyphen_values = true)]
    pub range: Option<Range<usize>>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("wrap")))]
pub struct Convolve {
    #[command(flatten)]
    pub product: Product,
    #[command(flatten)]
    pub convolving: Convolving,
    /// B is a response of four channels: left to left, left to right, right to left, right to right
    #[arg(long, conflicts_with_all = ["wrap", "axes"])]
    pub true_stereo: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(group(ArgGroup::new("wrap")), mut_arg("up", |up| up.conflicts_with("pearson")))]
pub struct Correlate {
    #[command(flatten)]
    pub product: Product,
    /// Wrap around with a change of sign
    #[arg(long, group = "wrap")]
    pub negacyclic: bool,
    /// Give Pearson's coefficient of B with the stretch of A under it, from -1 to 1. Without --boundary only the overlap counts, and a short one gives nan
    #[arg(long, conflicts_with_all = ["modulus", "exact", "fast", "normalize", "wrap", "explain", "down"])]
    pub pearson: bool,
    /// Give the lags from I up to but not including J
    #[arg(long, value_name = "I..J", conflicts_with = "mode", allow_hyphen_values = true)]
    #[arg(value_parser = range::<i64>)]
    pub lags: Option<Range<i64>>,
    /// Print only the lag of largest magnitude, its value and, for sound, the delay in seconds
    #[arg(long, conflicts_with = "modulus")]
    pub peak: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Smooth {
    /// A text, CSV, NPY or sound file, - for standard input, or a list such as 1,nan,3
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub a: PathBuf,
    /// The weights, in the same forms: none negative, and with any sum but 0
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub kernel: PathBuf,
    /// How A continues beyond its ends: zero, nearest, reflect, mirror, wrap, or a number; nan is a gap
    #[arg(long, value_name = "RULE,...", default_value = "nan", value_parser = boundaries)]
    #[arg(allow_hyphen_values = true)]
    pub boundary: AxisChoice<Boundary<Number>>,
    /// Of arrays, smooth only along these axes, counted from 0
    #[arg(long, value_name = "K,...", value_delimiter = ',')]
    pub axes: Vec<usize>,
    /// Use at most N threads [default: all cores, on large work]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(group(ArgGroup::new("ratio").required(true).multiple(true)))]
pub struct Resample {
    /// A text, CSV, NPY or sound file, - for standard input, or a list such as -1,2,3
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub a: PathBuf,
    /// Multiply the rate by P
    #[arg(long, group = "ratio", value_name = "P", value_parser = factor)]
    #[arg(allow_negative_numbers = true)]
    pub up: Option<usize>,
    /// Divide the rate by Q
    #[arg(long, group = "ratio", value_name = "Q", value_parser = factor)]
    #[arg(allow_negative_numbers = true)]
    pub down: Option<usize>,
    /// Use at most N threads [default: all cores, on large work]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Scale the result so that its largest magnitude is 1
    #[arg(long)]
    pub normalize: bool,
    #[command(flatten)]
    pub files: Files,
}

/// What `convolve-power` and `convolve-many` share. They know `--mode` only to refuse it by name.
#[derive(Args)]
#[command(group(ArgGroup::new("wrap")), mut_arg("mode", |mode| mode.hide(true)))]
#[command(mut_arg("exact", |exact| exact.help("Round each product of floats correctly")))]
pub struct Repeated {
    #[command(flatten)]
    pub choices: Choices,
    #[command(flatten)]
    pub convolving: Convolving,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Multiply {
    /// An integer, a file that holds one, or - for standard input
    #[arg(allow_hyphen_values = true, value_parser = signed_digits())]
    pub a: PathBuf,
    /// The second factor, in the same forms
    #[arg(allow_hyphen_values = true, value_parser = signed_digits())]
    pub b: PathBuf,
    /// The base of the factors and the product, from 2 to 36
    #[arg(long, default_value_t = 10, value_parser = value_parser!(u32).range(2..=36))]
    pub base: u32,
    /// Write to FILE instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Transform {
    /// A text, CSV, NPY or sound file, - for standard input, or a list such as -1,2,3
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub a: PathBuf,
    /// The inverse transform, which divides by the length
    #[arg(long)]
    pub inverse: bool,
    /// Work modulo the prime P; the length must divide P - 1
    #[arg(long = "mod", value_name = "P", value_parser = modulus)]
    pub prime: Option<u128>,
    #[command(flatten)]
    pub files: Files,
}

/// What `evaluate`, `interpolate` and `series` share.
#[derive(Args)]
pub struct Field {
    /// Work modulo the prime P, below 2^64
    #[arg(long = "mod", value_name = "P", value_parser = modulus)]
    pub prime: u128,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Align {
    /// A file that holds a string, or - for standard input
    pub a: OsString,
    /// A second one, of the same length
    pub b: OsString,
    /// Take A and B as the strings themselves
    #[arg(long)]
    pub literal: bool,
}

#[derive(Args)]
pub struct Find {
    /// The string to look for
    #[arg(value_name = "PATTERN")]
    pub first: OsString,
    /// A file to search, or - for standard input
    #[arg(value_name = "TEXT", required_unless_present = "file")]
    pub second: Option<OsString>,
    /// Read the pattern from FILE
    #[arg(short, long)]
    pub file: Option<OsString>,
    /// A character that matches any other, in the pattern and in the text
    #[arg(long, value_name = "C")]
    pub wildcard: Option<char>,
    /// Allow up to K characters to differ
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub mismatches: usize,
    /// Take TEXT as the string itself
    #[arg(long)]
    pub literal: bool,
}

#[derive(Args)]
pub struct Files {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub writing: Writing,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Mode {
    #[default]
    Full,
    Same,
    Valid,
}
