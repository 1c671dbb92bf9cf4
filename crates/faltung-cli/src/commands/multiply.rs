//! `faltung multiply`: digits in, digits out, with no change of base between.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use crate::args::Multiply;
use crate::input::number::MINUS_SIGNS;
use crate::input::text::{Document, decode};
use crate::input::{Source, is_file};
use crate::message::quote;
use crate::output::Destination;

pub fn run(args: &Multiply) -> Result<()> {
    let a = factor(&args.a, args.base)?;
    let b = (args.b != args.a).then(|| factor(&args.b, args.base)).transpose()?;
    let mut destination = Destination::open(args.output.as_deref())?;
    let product = faltung::bigint::multiply_digits(&a, b.as_ref().unwrap_or(&a), args.base)?;
    destination.write_all(product.as_bytes())?;
    destination.finish(b"\n")
}

fn factor(path: &Path, base: u32) -> Result<String> {
    if !is_file(path) {
        let text = &path.to_string_lossy();
        let invalid = |_| anyhow!("{} is no file, nor an integer in base {base}", quote(text));
        return digits(Document { name: "", text }, base).map_err(invalid);
    }
    let source = Source::open(path)?;
    let bytes = source.bytes()?;
    let text = decode(&bytes, None).map_err(|error| error.context(source.name.clone()))?;
    digits(Document { name: &source.name, text: &text }, base)
}

/// The sign and digits of a number that may be broken over lines, also with `\` as `bc` does it.
fn digits(document: Document, base: u32) -> Result<String> {
    let mut number = String::new();
    number.try_reserve(document.text.len())?;
    for line in document.lines(0) {
        let mut text = line.text.trim().trim_end_matches('\\');
        if number.is_empty() {
            let is_minus = |c| c == '-' || MINUS_SIGNS.contains(&c);
            if let Some(rest) = text.strip_prefix(|c| c == '+' || is_minus(c)) {
                number.push(if text.starts_with('+') { '+' } else { '-' });
                text = rest;
            }
        }
        if let Some(at) = first_stranger(text, base) {
            let problem = format!("{} is not digits in base {base}", quote(&text[at..]));
            return Err(document.error(line.offset, problem));
        }
        number.push_str(text);
    }
    ensure!(!matches!(&*number, "" | "+" | "-"), "{} holds no number", document.name);
    Ok(number)
}

/// The offset of the first byte that is not a digit.
fn first_stranger(text: &str, base: u32) -> Option<usize> {
    let (numerals, letters) = (base.min(10) as u8, base.saturating_sub(10) as u8);
    let is_digit = |byte: u8| {
        (byte.wrapping_sub(b'0') < numerals) | ((byte | 0x20).wrapping_sub(b'a') < letters)
    };
    // Without an early exit, this loop runs on vectors.
    let valid = text.bytes().fold(true, |valid, byte| valid & is_digit(byte));
    if valid { None } else { text.bytes().position(|byte| !is_digit(byte)) }
}
