//! The values of operands and options.

use std::ffi::OsString;
use std::num::{IntErrorKind, NonZeroUsize};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::builder::{OsStringValueParser, TypedValueParser};
use faltung::Boundary;
use faltung::request::AxisChoice;

use crate::input::number;
use crate::values::{Kind, Number};

/// Operands may begin with a minus sign, so a mistyped option arrives as one and is refused here.
fn unless_option(is_option: fn(&str) -> bool) -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().try_map(move |text: OsString| {
        match is_option(&text.to_string_lossy()) && !Path::new(&text).exists() {
            true => Err("there is no such option"),
            false => Ok(PathBuf::from(text)),
        }
    })
}

pub fn operand() -> impl TypedValueParser<Value = PathBuf> {
    unless_option(|text| {
        text.starts_with("--") || text.len() > 1 && text.starts_with('-') && !number::begins(text)
    })
}

pub fn signed_digits() -> impl TypedValueParser<Value = PathBuf> {
    unless_option(|text| text.starts_with("--"))
}

pub fn modulus(text: &str) -> Result<u128, &'static str> {
    let modulus = text.parse().ok().filter(|m| (1..=1 << 64).contains(m));
    modulus.ok_or("a modulus is an integer from 1 to 18446744073709551616 (2^64)")
}

pub fn period(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&n| n > 0).ok_or("a period is a whole number of at least 1")
}

pub fn factor(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|&n| n > 0).ok_or("a factor is a whole number of at least 1")
}

pub fn count<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "it must be a whole number from 0 to 18446744073709551615 (2^64 - 1)")
}

pub fn integer(text: &str) -> Result<Number, &'static str> {
    number::parse(text).filter(|x| x.kind() == Kind::Integer).ok_or("it is not an integer")
}

pub fn scalar(text: &str) -> Result<Number, &'static str> {
    number::parse(text).ok_or("it is not a number")
}

/// One value for all the convolved axes, or a list with commas that has one for each.
fn for_axes<T>(
    text: &str,
    parse: fn(&str) -> Result<T, &'static str>,
) -> Result<AxisChoice<T>, &'static str> {
    match text.contains(',') {
        true => text.split(',').map(parse).collect::<Result<_, _>>().map(AxisChoice::Each),
        false => parse(text).map(AxisChoice::All),
    }
}

pub fn steps(text: &str) -> Result<AxisChoice<usize>, &'static str> {
    for_axes(text, |step| match step.parse::<NonZeroUsize>() {
        Ok(step) => Ok(step.get()),
        // Any step beyond the longest window keeps its first output alone.
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Ok(usize::MAX),
        Err(_) => Err("a step is a whole number of at least 1"),
    })
}

pub fn boundaries(text: &str) -> Result<AxisChoice<Boundary<Number>>, &'static str> {
    for_axes(text, boundary)
}

fn boundary(text: &str) -> Result<Boundary<Number>, &'static str> {
    Ok(match text {
        "zero" => Boundary::Zero,
        "nearest" => Boundary::Nearest,
        "reflect" => Boundary::Reflect,
        "mirror" => Boundary::Mirror,
        "wrap" => Boundary::Wrap,
        _ => Boundary::Constant(
            number::parse(text)
                .ok_or("a boundary is zero, nearest, reflect, mirror, wrap or a number")?,
        ),
    })
}

pub fn range<T: FromStr + Ord>(text: &str) -> Result<Range<T>, &'static str> {
    let ends = text.split_once("..");
    match ends.and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?)) {
        Some(range) if range.start <= range.end => Ok(range),
        Some(_) => Err("the range ends before it starts"),
        None => Err("a range is two integers, such as 10..20, and only lags can be negative"),
    }
}
