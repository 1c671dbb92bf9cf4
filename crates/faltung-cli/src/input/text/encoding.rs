//! From bytes to text.

use std::borrow::Cow;

use anyhow::{Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use yore::code_pages::{CP437, CP737, CP850, CP852, CP855, CP857};

use super::Document;
use crate::memory::check_memory;

/// A decoder reserves three bytes of UTF-8 for each byte that it is given.
const MOST_GROWTH: usize = 3;

#[derive(Clone, Copy)]
pub enum CodePage {
    Web(&'static Encoding),
    Dos(&'static (dyn yore::CodePage + Sync)),
}

impl CodePage {
    /// Takes the names of the web's standard, and those of Python.
    pub fn named(name: &str) -> Result<Self, &'static str> {
        let hyphenated = name.trim().to_ascii_lowercase().replace('_', "-");
        let bare = hyphenated.replace('-', "");
        let number = ["cp", "ibm", "ms"].iter().find_map(|prefix| bare.strip_prefix(prefix));
        let label = match number.unwrap_or(&bare) {
            "437" => return Ok(Self::Dos(&CP437)),
            "737" => return Ok(Self::Dos(&CP737)),
            "850" => return Ok(Self::Dos(&CP850)),
            "852" => return Ok(Self::Dos(&CP852)),
            "855" => return Ok(Self::Dos(&CP855)),
            "857" => return Ok(Self::Dos(&CP857)),
            "874" => "windows-874",
            "932" | "shiftjis" => "shift_jis",
            "936" => "gbk",
            "949" | "euckr" => "euc-kr",
            "950" => "big5",
            "eucjp" => "euc-jp",
            "latin9" => "iso-8859-15",
            "maccyrillic" => "x-mac-cyrillic",
            "macroman" => "macintosh",
            "utf8sig" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            _ => name,
        };
        let web = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let found = [label, &hyphenated, &bare].into_iter().find_map(web);
        found.map(Self::Web).ok_or("it is not a known code page, such as cp1251 or shift_jis")
    }
}

/// Decodes Unicode, with or without a byte-order mark, and anything else by the code page.
pub fn decode(bytes: &[u8], code_page: Option<CodePage>) -> Result<Cow<'_, str>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let body = &bytes[mark..];
    let text = match unicode(body, encoding)? {
        Some(text) => text,
        None if encoding == UTF_8 => {
            check_memory(body.len().saturating_mul(MOST_GROWTH))?;
            match code_page.unwrap_or(CodePage::Web(WINDOWS_1252)) {
                CodePage::Web(encoding) => encoding.decode_without_bom_handling(body).0,
                CodePage::Dos(page) => page.decode_lossy(body),
            }
        }
        None => bail!("the UTF-16 text is damaged or truncated"),
    };
    let utf32 = bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff");
    ensure!(!utf32, "this is UTF-32, which is not read: save it as UTF-8");
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        let line = Document { name: "", text: &text }.number(at);
        bail!("this is not text, NPY, WAV, AIFF or FLAC: line {line} has a zero byte");
    }
    Ok(text)
}

/// Only UTF-16 has zero bytes in text. Its byte order is the one that shows more digits and line ends.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    const LOOKED_AT: usize = 1 << 12;
    let units = bytes[..bytes.len().min(LOOKED_AT)].as_chunks().0;
    let figures = |order: fn([u8; 2]) -> u16| {
        units.iter().try_fold(0, |count, &unit| match u8::try_from(order(unit)) {
            Ok(b'0'..=b'9' | b'\n' | b'\r') => Some(count + 1),
            Ok(0..=8) => None,
            _ => Some(count),
        })
    };
    match (figures(u16::from_le_bytes).unwrap_or(0), figures(u16::from_be_bytes).unwrap_or(0)) {
        (little, big) if little > big => UTF_16LE,
        (little, big) if little < big => UTF_16BE,
        _ => match bytes {
            [1..=127, 0, ..] => UTF_16LE,
            [0, 1..=127, ..] => UTF_16BE,
            _ => UTF_8,
        },
    }
}

/// The text in UTF-8 or UTF-16, if it is valid.
pub fn unicode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Option<Cow<'a, str>>> {
    if encoding != UTF_8 {
        check_memory((bytes.len() / 2).saturating_mul(MOST_GROWTH))?;
    }
    Ok(encoding.decode_without_bom_handling_and_without_replacement(bytes))
}
