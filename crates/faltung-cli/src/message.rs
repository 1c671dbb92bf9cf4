//! What the command says on standard error.

use std::fmt::{self, Display};
use std::io::{self, Write};

/// Wrong usage that the argument parser cannot see. It ends the command with status 2.
#[derive(Debug)]
pub struct Usage(String);

pub fn usage(text: impl Display) -> Usage {
    Usage(text.to_string())
}

impl Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn note(text: impl Display) {
    // With standard error gone, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "faltung: {}", printable(&text.to_string()));
}

/// Spells out the characters that would steer a terminal or are not allowed in XML.
pub fn printable(text: &str) -> String {
    let spell = |c: char| match c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// The start of a user's text, in quotes.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("'{}…'", &text[..end]),
        None => format!("'{text}'"),
    }
}

/// A file name as one word of a shell's command line, which no command takes for an option. Returns
/// `None` if a message cannot show the name as it is, or the shell has other rules than POSIX's.
pub fn shell_word(name: &str) -> Option<String> {
    let name = if name.starts_with('-') { format!("./{name}") } else { name.into() };
    if name.chars().all(|c| c.is_ascii_alphanumeric() || "._-/".contains(c)) {
        return Some(name);
    }
    let is_shown = printable(&name) == name && !name.contains(char::REPLACEMENT_CHARACTER);
    // A backslash stands outside the quotes, since fish gives it a meaning inside them.
    let spell = |c: char| if matches!(c, '\'' | '\\') { format!("'\\{c}'") } else { c.into() };
    (is_shown && cfg!(unix)).then(|| format!("'{}'", name.chars().map(spell).collect::<String>()))
}
