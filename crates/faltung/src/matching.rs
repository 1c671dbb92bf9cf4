//! Exact comparison of two strings at every shift.
//!
//! Symbols are bytes, `char`s, or any other type that converts to `u32`. Everything is counted in
//! exact integers, with no hash or modulus that an input could fool.
//!
//! The positions where a symbol meets itself are one correlation, or for a rare symbol a direct
//! count of its pairs. So a text of n symbols and a pattern of m, of which σ differ, take
//! O(n·min(σ log m, √(m log m))). At most σ − 1 products are needed: one for a binary pattern.

use crate::{
    Convolution, Integers, Result, Window,
    error::{check_len, check_limit},
    poly::field::collected,
    simd::{reserved, zeroed},
};

/// Up to this length a pattern is compared symbol by symbol. The counts must fit in bytes.
const SHORT_PATTERN: usize = 128;
/// Positions are taken in blocks of at least so many, which stay in the cache.
const LEAST_BLOCK: usize = 1 << 15;
/// A product costs as much as counting so many pairs for each symbol of the text.
const PAIRS_PER_PRODUCT: usize = 6;
/// Symbols below this are looked up in a table, and the others by bisection.
const TABLE_SYMBOLS: u32 = 1 << 16;

/// The number of agreeing positions at each cyclic shift: `out[s]` counts the i with
/// `a[i] = b[(i + s) mod n]`, so `b` is rotated left by s.
///
/// ```
/// assert_eq!(faltung::matching::agreements(b"0011", b"1001")?, [2, 4, 2, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The lengths differ, or memory cannot be had.
pub fn agreements<T: Copy + Into<u32>>(a: &[T], b: &[T]) -> Result<Vec<usize>> {
    check_len("the second string", a.len(), b.len())?;
    let Some((_, wrapped)) = b.split_last() else { return Ok(Vec::new()) };
    let mut counts = mismatches(&collected(b.iter().chain(wrapped).copied())?, a, None)?;
    counts.iter_mut().for_each(|count| *count = a.len() - *count);
    Ok(counts)
}

/// The shift with the most [`agreements`], and their number. The smallest shift wins a tie, and
/// empty strings give `(0, 0)`.
///
/// ```
/// assert_eq!(faltung::matching::best_shift(b"faltung", b"ongfalt")?, (3, 6));
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Those of [`agreements`].
pub fn best_shift<T: Copy + Into<u32>>(a: &[T], b: &[T]) -> Result<(usize, usize)> {
    let shifts = agreements(a, b)?.into_iter().enumerate();
    Ok(shifts.rev().max_by_key(|&(_, count)| count).unwrap_or_default())
}

/// The number of mismatches at each position: `out[i]` counts the j where `text[i + j]` and
/// `pattern[j]` differ and neither is the wildcard.
///
/// There are `text.len() − pattern.len() + 1` positions, or none if the pattern is the longer.
///
/// ```
/// assert_eq!(faltung::matching::mismatches(b"ban?na", b"a?a", Some(b'?'))?, [2, 0, 2, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Memory cannot be had.
pub fn mismatches<T: Copy + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<T>,
) -> Result<Vec<usize>> {
    let mut counts = reserved((text.len() + 1).saturating_sub(pattern.len()))?;
    scan(text, pattern, wildcard, Need::Counts, |_, block| {
        counts.extend(block.iter().map(|&count| count as usize));
        Ok(())
    })?;
    Ok(counts)
}

/// The positions, in order, that have at most `max_mismatches` [`mismatches`].
///
/// Where none are allowed, three products serve any alphabet, in O(n log m).
///
/// ```
/// use faltung::matching::find;
///
/// assert_eq!(find(b"abracadabra", b"a?a", Some(b'?'), 0)?, [3, 5]);
/// assert_eq!(find(b"abracadabra", b"aca", None, 1)?, [3, 5]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Memory cannot be had.
pub fn find<T: Copy + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<T>,
    max_mismatches: usize,
) -> Result<Vec<usize>> {
    let need = if max_mismatches == 0 { Need::Zeros } else { Need::Counts };
    let mut found = Vec::new();
    scan(text, pattern, wildcard, need, |start, block| {
        let bytes = (found.len() + block.len()).saturating_mul(size_of::<usize>());
        found.try_reserve(block.len()).map_err(|_| crate::Error::OutOfMemory { bytes })?;
        let close =
            (start..).zip(block).filter(|&(_, &count)| count as u64 <= max_mismatches as u64);
        found.extend(close.map(|(position, _)| position));
        Ok(())
    })?;
    Ok(found)
}

/// What the caller needs to know of the mismatches.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Counts,
    /// Any positive number may stand for a positive count.
    Zeros,
}

/// Hands `visit` each block of positions: the first of them, and their mismatches.
fn scan<T: Copy + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<T>,
    need: Need,
    mut visit: impl FnMut(usize, &[i64]) -> Result<()>,
) -> Result<()> {
    check_limit(text.len())?;
    let Some(last) = text.len().checked_sub(pattern.len()) else { return Ok(()) };
    let wildcard = wildcard.map(Into::into);
    let long = (pattern.len() > SHORT_PATTERN)
        .then(|| Pattern::new(&collected(pattern.iter().map(|&symbol| symbol.into()))?, wildcard))
        .transpose()?;
    // With its overlap, a block fills a transform.
    let block = (4 * pattern.len()).next_power_of_two().max(LEAST_BLOCK) - pattern.len();
    for start in (0..=last).step_by(block) {
        let text = &text[start..last.min(start + block - 1) + pattern.len()];
        let counts = match &long {
            Some(long) => {
                long.compare(&collected(text.iter().map(|&symbol| long.code(symbol.into())))?, need)
            }
            None => compare_short(text, pattern, wildcard),
        };
        visit(start, &counts?)?;
    }
    Ok(())
}

fn compare_short<T: Copy + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<u32>,
) -> Result<Vec<i64>> {
    let mut counts = zeroed::<u8>(text.len() - pattern.len() + 1)?;
    for (offset, wanted) in pattern.iter().map(|&symbol| symbol.into()).enumerate() {
        if Some(wanted) != wildcard {
            let also = wildcard.unwrap_or(wanted);
            for (count, &symbol) in counts.iter_mut().zip(&text[offset..]) {
                *count += u8::from((symbol.into() != wanted) & (symbol.into() != also));
            }
        }
    }
    collected(counts.into_iter().map(i64::from))
}

/// Symbols as small numbers: the wildcard, any that the pattern lacks, and then its own in order.
type Code = usize;
const WILD: Code = 0;
const OTHER: Code = 1;
const OWN: Code = 2;

struct Pattern {
    wildcard: Option<u32>,
    /// The distinct symbols but for the wildcard, in order.
    alphabet: Vec<u32>,
    /// The codes of the smallest symbols.
    table: Vec<Code>,
    /// The pattern in codes, reversed, which makes a correlation of a convolution.
    reversed: Vec<Code>,
    /// The indices of `reversed` that hold code c are `places[starts[c]..starts[c + 1]]`.
    places: Vec<usize>,
    starts: Vec<usize>,
}

impl Pattern {
    fn new(symbols: &[u32], wildcard: Option<u32>) -> Result<Self> {
        let mut alphabet = collected(symbols.iter().copied())?;
        alphabet.sort_unstable();
        alphabet.dedup();
        alphabet.retain(|&symbol| Some(symbol) != wildcard);
        let table_len = alphabet.last().map_or(0, |&last| last.clamp(255, TABLE_SYMBOLS - 1) + 1);
        let (table, reversed, places, starts) = Default::default();
        let mut this = Self { wildcard, alphabet, table, reversed, places, starts };
        this.table = collected((0..table_len).map(|symbol| this.code(symbol)))?;
        this.reversed = collected(symbols.iter().rev().map(|&symbol| this.code(symbol)))?;
        // A counting sort: each entry of `starts` begins as the end of its run.
        this.starts = this.histogram(&this.reversed)?;
        for code in 1..this.starts.len() {
            this.starts[code] += this.starts[code - 1];
        }
        this.places = zeroed(symbols.len())?;
        for (place, &code) in this.reversed.iter().enumerate().rev() {
            this.starts[code] -= 1;
            this.places[this.starts[code]] = place;
        }
        Ok(this)
    }

    #[inline]
    fn code(&self, symbol: u32) -> Code {
        match self.table.get(symbol as usize) {
            Some(&code) => code,
            None if Some(symbol) == self.wildcard => WILD,
            None => self.alphabet.binary_search(&symbol).map_or(OTHER, |rank| OWN + rank),
        }
    }

    /// How often each code occurs, and then a zero.
    fn histogram(&self, codes: &[Code]) -> Result<Vec<usize>> {
        let mut counts = zeroed(OWN + self.alphabet.len() + 1)?;
        codes.iter().for_each(|&code| counts[code] += 1);
        Ok(counts)
    }

    fn places(&self, code: Code) -> &[usize] {
        &self.places[self.starts[code]..self.starts[code + 1]]
    }

    /// The mismatches at each position of a text that is no shorter than the pattern.
    fn compare(&self, text: &[Code], need: Need) -> Result<Vec<i64>> {
        let (in_text, codes) = (self.histogram(text)?, 0..OWN + self.alphabet.len());
        let pairs = |code: Code| in_text[code].saturating_mul(self.places(code).len());
        let product = PAIRS_PER_PRODUCT.saturating_mul(text.len());
        let cost =
            codes.clone().map(|code| pairs(code).min(product)).fold(0, usize::saturating_add);
        let distances_fit = (codes.end as u128).pow(2) * (self.reversed.len() as u128) < 1 << 62;
        if need == Need::Zeros && cost / 4 > product && distances_fit {
            return self.squared_distances(text);
        }
        // Rare symbols form one class, which at first is taken to agree with the wildcard alone.
        let class = |code| if code == WILD || pairs(code) > product { code } else { OTHER };
        let classes = collected(codes.map(class))?;
        let mut counts = self.class_mismatches(text, &classes)?;
        let overlap = self.reversed.len() - 1;
        for (index, &code) in text.iter().enumerate().filter(|&(_, &code)| classes[code] == OTHER) {
            for place in self.places(code) {
                if let Some(count) = counts.get_mut((index + place).wrapping_sub(overlap)) {
                    *count -= 1;
                }
            }
        }
        Ok(counts)
    }

    /// The mismatches if each code of the pattern is replaced with its class. They are those of a
    /// pattern all of one class, which is a running sum, and a correction for each other class.
    fn class_mismatches(&self, text: &[Code], classes: &[Code]) -> Result<Vec<i64>> {
        let differs = |class: Code, code: Code| {
            i8::from((class != WILD) & (code != WILD) & ((class == OTHER) | (class != code)))
        };
        let mut present = collected(classes.iter().copied().enumerate())?;
        present.retain(|&(code, _)| !self.places(code).is_empty());
        present.sort_unstable_by_key(|&(_, class)| class);
        present.dedup_by_key(|&mut (_, class)| class);
        let (base, overlap) = (present[0].1, self.reversed.len() - 1);

        let of_base = |&code: &Code| i64::from(differs(base, code));
        let mut sum: i64 = text[..overlap].iter().map(of_base).sum();
        let mut counts = collected(text[overlap..].iter().zip(text).map(|(entering, leaving)| {
            let count = sum + of_base(entering);
            sum = count - of_base(leaving);
            count
        }))?;
        for &(_, class) in &present[1..] {
            let correction = |code| differs(class, code) - differs(base, code);
            self.correlate(text, correction, |code| i8::from(classes[code] == class), &mut counts)?;
        }
        Ok(counts)
    }

    /// `Σ (t − p)² = Σ t² − 2·t·p + p²` over the pairs of codes that have no wildcard. It is zero
    /// only at a match.
    fn squared_distances(&self, text: &[Code]) -> Result<Vec<i64>> {
        let mut sums = zeroed(text.len() - self.reversed.len() + 1)?;
        let power = |code: Code, exponent| i64::from(code != WILD) * (code as i64).pow(exponent);
        for (exponent, factor) in [(0, 1), (2, 1), (1, -2)] {
            let of_pattern = |code| factor * power(code, 2 - exponent);
            self.correlate(text, |code| power(code, exponent), of_pattern, &mut sums)?;
        }
        Ok(sums)
    }

    /// `sums[i] += Σ of_text(text[i + j])·of_pattern(pattern[j])`
    fn correlate<V: Clone + Send + 'static>(
        &self,
        text: &[Code],
        of_text: impl Fn(Code) -> V,
        of_pattern: impl Fn(Code) -> V,
        sums: &mut [i64],
    ) -> Result<()>
    where
        Integers<i64>: crate::Numbers<V, Output = i64>,
    {
        let text = collected(text.iter().map(|&code| of_text(code)))?;
        let pattern = collected(self.reversed.iter().map(|&code| of_pattern(code)))?;
        let terms = Convolution::new(Integers::new()).window(Window::Valid).run(&text, &pattern)?;
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        Ok(())
    }
}
