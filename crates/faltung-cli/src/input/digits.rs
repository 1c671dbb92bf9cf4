//! One integer of any size, kept as its digits.

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use super::encoding::decode;
use super::number::MINUS_SIGNS;
use super::source::{Source, is_file};
use super::text::Document;
use crate::message::quote;

/// The integer in a file, or on the command line.
pub fn open(path: &Path, base: u32) -> Result<String> {
    if !is_file(path) {
        let text = &path.to_string_lossy();
        let invalid = |_| anyhow!("{} is no file, nor an integer in base {base}", quote(text));
        return read(Document { name: "", text }, base).map_err(invalid);
    }
    let source = Source::open(path)?;
    let bytes = source.bytes()?;
    let text = decode(&bytes, None).context(source.name.clone())?;
    read(Document { name: &source.name, text: &text }, base)
}

/// The sign and digits of a number that may be broken over lines, also with `\` as `bc` does it.
pub fn read(document: Document, base: u32) -> Result<String> {
    let mut number = String::new();
    number.try_reserve(document.text.len()).context("out of memory")?;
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
