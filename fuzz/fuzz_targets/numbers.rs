//! The reader of one number, against a grammar that tries every way to split the text.

#![no_main]

use faltung::Complex;
use faltung_fuzz::input::{Demand, number};
use faltung_fuzz::spelled;
use faltung_fuzz::values::Number;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    assert_eq!(number::short_integer(bytes), leading_integer(bytes));
    let text = String::from_utf8_lossy(bytes);
    let expected = by_grammar(&text.replace(['−', '–'], "-").replace('∞', "inf")).map(spelled);
    assert_eq!(number::parse(&text).map(spelled), expected);
    assert_eq!(number::require(&text, Demand::Any).ok().map(spelled), expected);
    assert!(number::begins(&text) || expected.is_none(), "a number would pass for a title");
});

fn leading_integer(bytes: &[u8]) -> Option<(i128, usize)> {
    let sign = usize::from(bytes.starts_with(b"-"));
    let digits = bytes[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let text = str::from_utf8(&bytes[..sign + digits]).ok().filter(|_| digits <= 19)?;
    Some((text.parse().ok()?, text.len()))
}

fn by_grammar(text: &str) -> Option<Number> {
    // Beyond signs and digits, num-bigint takes only underscores.
    if let (Ok(x), false) = (text.parse(), text.contains('_')) {
        return Some(Number::Big(x));
    }
    real(text).map(Number::Real).or_else(|| complex(text).map(Number::Complex))
}

fn real(text: &str) -> Option<f64> {
    let is_zero = !text.split(['e', 'E']).next()?.contains(|c| ('1'..='9').contains(&c));
    let is_in_range =
        |&x: &f64| (!x.is_infinite() || text.contains(['i', 'I'])) && (x != 0.0 || is_zero);
    text.parse().ok().filter(is_in_range)
}

fn complex(text: &str) -> Option<Complex<f64>> {
    let bracketed = text.starts_with('(') && text.ends_with(')');
    let bare = if bracketed { &text[1..text.len() - 1] } else { text };
    let parts = bare.strip_suffix(['i', 'j', 'J'])?;
    let split = |(at, sign): (usize, &str)| {
        let im = format!("{sign}{}", parts[at + 1..].trim_start());
        Some(Complex::new(real(parts[..at].trim_end())?, real(&im)?))
    };
    parts
        .match_indices(['+', '-'])
        .find_map(split)
        .or_else(|| Some(Complex::new(0.0, real(parts)?)))
}
