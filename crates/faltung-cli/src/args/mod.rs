//! The command line: the subcommands, and the examples in their help.

mod options;
mod parsers;
mod series;

use std::path::PathBuf;

use clap::Parser;

pub use options::{
    Align, Choices, Convolve, Convolving, Correlate, Field, Files, Find, Mode, Multiply, Product,
    Repeated, Resample, Smooth, Transform,
};
use parsers::{count, operand};
pub use series::{Series, Truncated};

/// Fast and exact convolution of floats, residues and integers
#[derive(Parser)]
#[command(
    name = "faltung",
    version,
    after_help = "\
Examples:
  faltung convolve 1,2,3 -1,1
  faltung convolve voice.wav hall.wav -o out.wav
  faltung convolve-power 1,1,1,1,1,1 3
  faltung convolve-many a.txt b.txt c.txt
  faltung correlate left.wav right.wav --peak
  faltung smooth 1,4,nan,8 1,2,1
  faltung resample voice.wav --up 160 --down 147 -o out.wav
  faltung multiply 123456789 987654321
  faltung transform 1,2,3,4
  faltung evaluate 1,2,3 0,1,2 --mod 7
  faltung interpolate 0,1,2 1,6,3 --mod 7
  faltung series exp 0,1 --terms 4 --mod 998244353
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
  faltung convolve 4,8,6 1,2,1 --up 2 --down 3
  faltung convolve a.txt b.txt --mod 998244353 --cyclic
  faltung convolve readings.csv 0.25,0.5,0.25 --column level --mode same --plot smooth.svg
  faltung convolve voice.wav hall.wav --normalize -o out.wav
  faltung convolve voice.flac hall.aiff --normalize --format wav | play -")]
    Convolve(Convolve),

    /// Convolve K copies of A
    #[command(after_help = "\
Examples:
  faltung convolve-power 1,1,1,1,1,1 3
  faltung convolve-power die.txt 300 --plot sum.svg
  faltung convolve-power 1,1 1000000000000000000 --mod 998244353 --range 0..1000")]
    ConvolvePower {
        /// A text, CSV, NPY or sound file, - for standard input, or a list such as -1,2,3
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        a: PathBuf,
        /// The number of copies, from 0 to 2^64 - 1
        #[arg(value_name = "K", allow_negative_numbers = true, value_parser = count::<u64>)]
        exponent: u64,
        #[command(flatten)]
        repeated: Repeated,
    },

    /// Convolve any number of operands
    #[command(after_help = "\
Examples:
  faltung convolve-many 1,1 1,2 '[-1,3]'
  faltung convolve-many risks/*.csv --column p --range 0..1000")]
    ConvolveMany {
        /// Files, - for standard input, or lists; one that begins with a minus needs brackets: [-1,2]
        // With `allow_hyphen_values`, the options that follow would be taken as operands.
        #[arg(required = true, allow_negative_numbers = true)]
        operands: Vec<PathBuf>,
        #[command(flatten)]
        repeated: Repeated,
    },

    /// Print each lag and the correlation there: sum of A[i + lag] * conj(B[i])
    #[command(after_help = "\
Examples:
  faltung correlate 1,2,3 4,5 --mode same
  faltung correlate a.npy b.npy --lags -50..51
  faltung correlate left.wav right.wav --peak
  faltung correlate image.npy patch.npy --pearson --mode valid --peak")]
    Correlate(Correlate),

    /// The weighted mean around each value of A, over the values that are present
    #[command(after_help = "\
Examples:
  faltung smooth 1,4,nan,8 1,2,1
  faltung smooth readings.csv 1,4,6,4,1 --column level --plot smooth.svg
  faltung smooth image.npy gaussian.npy --boundary mirror -o filled.npy")]
    Smooth(Smooth),

    /// Change the sample rate by the factor P/Q, with the same pitch and level and no delay
    #[command(after_help = "\
Examples:
  faltung resample voice.wav --up 160 --down 147 -o out.wav
  faltung resample readings.csv --column level --down 10")]
    Resample(Resample),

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

    /// Functions of power series, and linear recurrences, modulo a prime
    #[command(
        subcommand,
        after_help = "\
Examples:
  faltung series exp 0,1 --terms 4 --mod 998244353
  faltung series power 1,1 7 --terms 9 --mod 7
  faltung series compose f.txt g.txt --terms 100000 --mod 1000000007 -o h.npy
  faltung series recurrence 0,1 1,1 40 --mod 998244353"
    )]
    Series(Series),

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
