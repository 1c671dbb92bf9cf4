//! From bytes to text.

use std::borrow::Cow;

use anyhow::{Result, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use yore::code_pages::{CP437, CP737, CP850, CP852, CP855, CP857};

use crate::memory::check_memory;

/// A decoder reserves three bytes of UTF-8 for each byte that it is given.
const MOST_GROWTH: usize = 3;
/// The detector is slow beyond ASCII, so it gets only so many bytes from there on.
const GUESSED_FROM: usize = 1 << 16;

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

/// A byte-order mark overrides the code page, and so does valid UTF-8: one option serves all operands.
pub fn decode(bytes: &[u8], code_page: Option<CodePage>) -> Result<Cow<'_, str>> {
    let has_zero = |bytes: &[u8]| memchr::memchr(0, bytes).is_some();
    if let Some(text) = str::from_utf8(bytes).ok().filter(|_| !has_zero(bytes)) {
        return Ok(text.strip_prefix('\u{feff}').unwrap_or(text).into());
    }
    check_memory(bytes.len().saturating_mul(MOST_GROWTH))?;
    let text = match code_page.unwrap_or_else(|| CodePage::Web(guess(bytes))) {
        CodePage::Dos(page) => page.decode_lossy(bytes),
        CodePage::Web(encoding) => {
            let (text, used, is_malformed) = encoding.decode(bytes);
            let name = used.name();
            ensure!(!is_malformed, "this is not valid {name}: it is damaged, or needs --encoding");
            text
        }
    };
    ensure!(
        !has_zero(text.as_bytes()),
        "this is not text, NPY or sound, since it has a zero byte; if it is UTF-16, give \
         --encoding utf-16le or utf-16be, and if it is UTF-32, save it as UTF-8"
    );
    Ok(text)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + GUESSED_FROM);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    // The domain of a western country makes Windows-1252 the guess where a few letters say little.
    detector.guess(Some(b"uk"), Utf8Detection::Deny)
}
