//! `faltung align` and `faltung find`.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;
use faltung::matching;

use crate::args::{Align, Find};
use crate::input::Source;
use crate::memory::{check_memory, collect, reserve};
use crate::message::usage;
use crate::output::{self, Progress};
use crate::signal::Held;
use crate::values::Values;

pub fn align(args: &Align) -> Result<()> {
    let (shift, count) = match strings([(&args.a, args.literal), (&args.b, args.literal)])? {
        Strings::Bytes([a, b]) => Progress::during(|| matching::best_shift(&a, &b)),
        Strings::Characters([a, b]) => Progress::during(|| matching::best_shift(&a, &b)),
    }?;
    super::print(format!("{shift}\t{count}\n").as_bytes())
}

pub fn find(args: &Find) -> Result<()> {
    let operands = match (&args.file, &args.second) {
        (Some(file), None) => [(&**file, false), (&*args.first, args.literal)],
        (None, Some(text)) => [(&*args.first, true), (&**text, args.literal)],
        _ => bail!(usage("give either a pattern or -f, and then the text")),
    };
    let positions = match strings(operands)? {
        Strings::Bytes([pattern, text]) => {
            let wildcard = args.wildcard.filter(char::is_ascii).map(|c| c as u8);
            ensure!(
                wildcard.is_some() == args.wildcard.is_some()
                    || pattern.is_ascii() && text.is_ascii(),
                "the strings are not both Unicode, so the wildcard must be an ASCII character"
            );
            Progress::during(|| matching::find(&text, &pattern, wildcard, args.mismatches))
        }
        Strings::Characters([pattern, text]) => {
            Progress::during(|| matching::find(&text, &pattern, args.wildcard, args.mismatches))
        }
    }?;
    let positions = collect(positions.into_iter().map(|position| position as i64))?;
    output::print(&Held::mono("positions", Values::Int(positions)))
}

enum Strings {
    /// ASCII, or not Unicode at all.
    Bytes([Vec<u8>; 2]),
    Characters([Vec<char>; 2]),
}

/// Each operand comes with whether it is the string itself, and not the name of a file.
fn strings(operands: [(&OsStr, bool); 2]) -> Result<Strings> {
    let [a, b] = operands;
    let piped = (OsStr::new("-"), false);
    ensure!(
        a != piped || b != piped,
        usage("only one of the strings can come from standard input")
    );
    let load = |(operand, literal): (&OsStr, bool)| match literal {
        true => Ok(operand.as_encoded_bytes().to_vec()),
        false => read(operand.as_ref()),
    };
    let a = load(a)?;
    let b = load(b)?;
    Ok(match (str::from_utf8(&a), str::from_utf8(&b)) {
        (Ok(a), Ok(b)) if !a.is_ascii() || !b.is_ascii() => {
            Strings::Characters([characters(a)?, characters(b)?])
        }
        _ => Strings::Bytes([a, b]),
    })
}

/// A file without its final line end, in UTF-8 if it has a byte-order mark.
fn read(path: &Path) -> Result<Vec<u8>> {
    let source = Source::open(path)?;
    let bytes = source.bytes()?;
    let decoded = match Encoding::for_bom(&bytes) {
        Some((encoding, mark)) => {
            check_memory(bytes.len().saturating_mul(2))?;
            encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        }
        None => None,
    };
    let string = decoded.as_ref().map_or(&*bytes, |text| text.as_bytes());
    let string = string.strip_suffix(b"\n").unwrap_or(string);
    collect(string.strip_suffix(b"\r").unwrap_or(string).iter().copied())
}

fn characters(text: &str) -> Result<Vec<char>> {
    let mut characters = Vec::new();
    reserve(&mut characters, text.chars().count())?;
    characters.extend(text.chars());
    Ok(characters)
}
