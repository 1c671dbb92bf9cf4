//! The command line.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, ValueEnum, value_parser};
use encoding_rs::Encoding;

use crate::input::number;
use crate::values::Number;

/// Fast and exact convolution of floats, residues and integers
#[derive(Parser)]
#[command(
    name = "faltung",
    version,
    after_help = "\
Examples:
  faltung convolve 1,2,3 -1,1
  faltung convolve voice.wav hall.wav -o out.wav
  faltung correlate left.wav right.wav --peak
  faltung multiply 123456789 987654321
  faltung transform 1,2,3,4
  faltung evaluate 1,2,3 0,1,2 --mod 7
  faltung interpolate 0,1,2 1,6,3 --mod 7
  faltung align --literal 0011 0110
  faltung find 'GA?TC' genome.txt --wildcard '?'
  faltung info
  faltung completions bash"
)]
pub enum Command {
    /// Convolve two sequences: out[k] = sum of A[i] * B[k - i]
    #[command(after_help = "\
Examples:
  faltung convolve 1,2,3 -1,1
  faltung convolve a.txt b.txt --mod 998244353 --cyclic
  faltung convolve readings.csv 0.25,0.5,0.25 --column level --mode same --plot smooth.svg
  faltung convolve voice.wav hall.wav --normalize -o out.wav")]
    Convolve(Convolve),

    /// Print each lag and the correlation there: sum of A[i + lag] * conj(B[i])
    #[command(after_help = "\
Examples:
  faltung correlate 1,2,3 4,5 --mode same
  faltung correlate a.npy b.npy --lags -50..51
  faltung correlate left.wav right.wav --peak")]
    Correlate(Correlate),

    /// Multiply two integers of any size
    #[command(after_help = "\
Examples:
  faltung multiply 123456789 -987654321
  faltung multiply a.hex b.hex --base 16 -o product.hex")]
    Multiply(Multiply),

    /// The discrete Fourier transform, with NumPy's sign and scaling, or the NTT modulo a prime
    #[command(after_help = "\
Examples:
  faltung transform 1,2,3,4
  faltung transform spectrum.npy --inverse -o signal.npy
  faltung transform 1,2,3,4 --mod 998244353")]
    Transform(Transform),

    /// Evaluate a polynomial at many points, modulo a prime
    #[command(after_help = "Examples:\n  faltung evaluate 1,2,3 0,1,2 --mod 7")]
    Evaluate {
        /// The coefficients, the constant term first: a file, - or a list
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        coefficients: PathBuf,
        /// The points, in the same forms
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        points: PathBuf,
        #[command(flatten)]
        field: Field,
    },

    /// Print the coefficients of the polynomial through distinct points, modulo a prime
    #[command(after_help = "Examples:\n  faltung interpolate 0,1,2 1,6,3 --mod 7")]
    Interpolate {
        /// The points: a file, - or a list
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        xs: PathBuf,
        /// The value at each point, in the same forms
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        ys: PathBuf,
        #[command(flatten)]
        field: Field,
    },

    /// Print the left rotation of B that agrees best with A, and in how many places it does
    #[command(after_help = "\
Examples:
  faltung align a.txt b.txt
  faltung align --literal 0011 0110")]
    Align(Align),

    /// Print each position of a pattern in a text, counted from 0
    #[command(override_usage = "\
faltung find [OPTIONS] <PATTERN> <TEXT>
       faltung find [OPTIONS] -f <FILE> <TEXT>")]
    #[command(after_help = "\
Examples:
  faltung find 'GA?TC' genome.txt --wildcard '?'
  faltung find -f probe.txt genome.txt --mismatches 2
  faltung find ana banana --literal")]
    Find(Find),

    /// Name the back end in use
    #[command(after_help = "Examples:\n  faltung info\n  FALTUNG_BACKEND=portable faltung info")]
    Info,

    /// Print a script that completes this command in a shell
    #[command(after_help = "\
Examples:
  source <(faltung completions bash)
  faltung completions fish > ~/.config/fish/completions/faltung.fish")]
    Completions { shell: clap_complete::Shell },
}

/// What `convolve` and `correlate` share.
#[derive(Args)]
pub struct Product {
    /// A text, CSV, NPY or WAV file, - for standard input, or a list such as -1,2,3
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub a: PathBuf,
    /// The second operand, in the same forms
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub b: PathBuf,
    /// Work modulo M, from 1 to 2^64
    #[arg(long = "mod", value_name = "M", value_parser = modulus, conflicts_with = "normalize")]
    #[arg(allow_negative_numbers = true)]
    pub modulus: Option<u128>,
    /// Round each float output correctly (integers are always exact)
    #[arg(long)]
    pub exact: bool,
    /// Which outputs to give, by SciPy's rules
    #[arg(long, value_enum, default_value = "full")]
    pub mode: Mode,
    /// Wrap around: work modulo x^N - 1
    #[arg(long, group = "wrap")]
    pub cyclic: bool,
    /// The period of the wrap [default: the longer length]
    #[arg(long, value_name = "N", requires = "wrap", value_parser = period)]
    #[arg(allow_negative_numbers = true)]
    pub period: Option<usize>,
    /// Of NPY arrays, convolve only these axes, counted from 0; the others are a batch
    #[arg(long, value_name = "K,...", value_delimiter = ',')]
    pub axes: Vec<usize>,
    /// Scale the result so that its largest magnitude is 1
    #[arg(long)]
    pub normalize: bool,
    /// Use at most N threads [default: all cores, on large work]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Describe the chosen method on standard error
    #[arg(long)]
    pub explain: bool,
}

#[derive(Args)]
#[command(group(ArgGroup::new("wrap")))]
pub struct Convolve {
    #[command(flatten)]
    pub product: Product,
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
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
#[command(group(ArgGroup::new("wrap")))]
pub struct Correlate {
    #[command(flatten)]
    pub product: Product,
    /// Give the lags from I up to but not including J
    #[arg(long, value_name = "I..J", conflicts_with = "mode", allow_hyphen_values = true)]
    #[arg(value_parser = range::<i64>)]
    pub lags: Option<Range<i64>>,
    /// Print only the lag of largest magnitude, its value and, for WAV, the delay in seconds
    #[arg(long, conflicts_with = "modulus")]
    pub peak: bool,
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
    /// A text, CSV, NPY or WAV file, - for standard input, or a list such as -1,2,3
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

/// What `evaluate` and `interpolate` share.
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

#[derive(Args)]
#[command(next_help_heading = "Reading text")]
pub struct Reading {
    /// The column of a table, by name or counted from 1; give it twice for one in each operand
    #[arg(long, value_name = "NAME|K")]
    pub column: Vec<String>,
    /// The decimal mark, where a file leaves it open: with comma, 1,5 is one number
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// What to do with an empty cell amid the data
    #[arg(long, value_enum, value_name = "RULE")]
    pub empty: Option<Empty>,
    /// The code page of a file that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Writing")]
pub struct Writing {
    /// Write to FILE: as NPY, WAV or CSV by its extension, and otherwise as text
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Draw the inputs and the result
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path())]
    pub plot: Option<PathBuf>,
    /// The sample rate, where no input is a WAV file
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(1..))]
    pub rate: Option<u32>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Mode {
    Full,
    Same,
    Valid,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Empty {
    Skip,
    Zero,
    Nan,
}

/// Operands may begin with a minus sign, so a mistyped option arrives as one and is refused here.
fn unless_option(is_option: fn(&str) -> bool) -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().try_map(move |text: OsString| {
        match is_option(&text.to_string_lossy()) && !Path::new(&text).exists() {
            true => Err("there is no such option"),
            false => Ok(PathBuf::from(text)),
        }
    })
}

fn operand() -> impl TypedValueParser<Value = PathBuf> {
    unless_option(|text| {
        text.starts_with("--") || text.len() > 1 && text.starts_with('-') && !number::begins(text)
    })
}

fn signed_digits() -> impl TypedValueParser<Value = PathBuf> {
    unless_option(|text| text.starts_with("--"))
}

fn svg_path() -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().map(PathBuf::from).try_map(|path| match extension(&path) == "svg" {
        true => Ok(path),
        false => Err("the plot is an SVG image, so its name must end in .svg"),
    })
}

/// The extension of a file name, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn modulus(text: &str) -> Result<u128, &'static str> {
    let modulus = text.parse().ok().filter(|m| (1..=1 << 64).contains(m));
    modulus.ok_or("a modulus is an integer from 1 to 18446744073709551616 (2^64)")
}

fn period(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&n| n > 0).ok_or("a period is a whole number of at least 1")
}

fn scalar(text: &str) -> Result<Number, &'static str> {
    number::parse(text).ok_or("it is not a number")
}

fn range<T: FromStr + Ord>(text: &str) -> Result<Range<T>, &'static str> {
    let ends = text.split_once("..");
    match ends.and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?)) {
        Some(range) if range.start <= range.end => Ok(range),
        Some(_) => Err("the range ends before it starts"),
        None => Err("a range is two integers, such as 10..20, and only lags can be negative"),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("it is not a known code page, such as windows-1251 or shift_jis")
}
