//! The command line: the subcommands, and the examples in their help.

mod options;
mod parsers;

use std::path::PathBuf;

use clap::Parser;

pub use options::{
    Align, Convolve, Correlate, Field, Files, Find, Mode, Multiply, Product, Transform,
};
use parsers::operand;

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
  faltung convolve voice.wav hall.wav --normalize -o out.wav
  faltung convolve voice.flac hall.aiff --normalize --format wav | play -")]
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
