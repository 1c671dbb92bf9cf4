//! The operations of `faltung series`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::Field;
use super::parsers::{count, integer, operand};
use crate::values::Number;

#[derive(Subcommand)]
pub enum Series {
    /// 1 / F, where F(0) is not 0
    Inverse(Truncated),
    /// The logarithm of F, where F(0) = 1 and P >= N
    Log(Truncated),
    /// The exponential of F, where F(0) = 0 and P >= N
    Exp(Truncated),
    /// The square root of F whose first coefficient other than 0 is the smaller
    Sqrt(Truncated),
    /// F to the power K
    Power {
        #[command(flatten)]
        series: Truncated,
        /// The exponent, from 0 to 2^64 - 1
        #[arg(value_name = "K", allow_negative_numbers = true, value_parser = count::<u64>)]
        #[arg(help_heading = None::<&str>)]
        exponent: u64,
    },
    /// F(G(x)), where G(0) = 0
    Compose {
        #[command(flatten)]
        series: Truncated,
        /// The inner series, in the same forms
        #[arg(allow_hyphen_values = true, value_parser = operand(), help_heading = None::<&str>)]
        g: PathBuf,
    },
    /// The G with F(G(x)) = x, where F(0) = 0, F'(0) is not 0 and P >= N
    Revert(Truncated),
    /// The polynomial F(x + C), where P is at least the length of F
    Shift {
        /// The coefficients, the constant term first: a file, - or a list
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        f: PathBuf,
        /// An integer
        #[arg(allow_negative_numbers = true, value_parser = integer)]
        c: Number,
        #[command(flatten)]
        field: Field,
    },
    /// Term K of the sequence a[i] = sum of COEFFICIENTS[j] * a[i - 1 - j]
    Recurrence {
        /// The first terms, from a[0] on: a file, - or a list
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        initial: PathBuf,
        /// As many coefficients, in the same forms
        #[arg(allow_hyphen_values = true, value_parser = operand())]
        coefficients: PathBuf,
        /// The index, from 0 to 2^64 - 1
        #[arg(value_name = "K", allow_negative_numbers = true, value_parser = count::<u64>)]
        index: u64,
        #[command(flatten)]
        field: Field,
    },
}

/// A series, and how much of the result is wanted.
#[derive(Args)]
pub struct Truncated {
    /// The coefficients, the constant term first: a file, - or a list
    #[arg(allow_hyphen_values = true, value_parser = operand())]
    pub f: PathBuf,
    /// Give the first N coefficients
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count::<usize>)]
    pub terms: usize,
    #[command(flatten)]
    pub field: Field,
}
