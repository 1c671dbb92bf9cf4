//! Exact comparison of two strings at every shift.
//!
//! Symbols are bytes, `char`s, or any other type whose distinct values convert to distinct `u32`s.
//! Every count is exact: there is no hash, and no modulus that a count could reach.
//!
//! The positions where a symbol meets itself are one correlation, or for a rare symbol a direct
//! count of its pairs. So a text of n symbols and a pattern of m, of which σ differ, take
//! O(n·min(σ log m, √(m log m))). At most σ − 1 products are needed: one for a binary pattern.

mod pattern;

use crate::simd::{in_default_environment, vectorized};
use crate::support::{check_len, check_limit, checkpoint, collected, reserved, zeroed};
use crate::{Error, Result};
use pattern::{Need, Pattern, check_pattern};

/// The longest pattern that is compared symbol by symbol, with counts in bytes.
const SHORT_PATTERN: usize = u8::MAX as usize;
/// The approximate least number of positions in a block. Such blocks stay in the cache.
const LEAST_BLOCK: usize = 1 << 14;

/// The number of agreeing positions at each cyclic shift: `out[s]` counts the i with
/// `a[i] = b[(i + s) mod n]`, so `b` is rotated left by s.
///
/// ```
/// assert_eq!(faltung::matching::agreements(b"0011", b"1001")?, [2, 4, 2, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The lengths differ or reach 2^31, or memory cannot be had.
pub fn agreements<T: Copy + Eq + Into<u32>>(a: &[T], b: &[T]) -> Result<Vec<usize>> {
    check_len("the second string", a.len(), b.len())?;
    check_pattern(a.len())?;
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
/// This fails in the same cases as [`agreements`].
pub fn best_shift<T: Copy + Eq + Into<u32>>(a: &[T], b: &[T]) -> Result<(usize, usize)> {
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
/// The pattern has 2^31 symbols or more, the text is past [`MAX_LEN`](crate::MAX_LEN), or memory
/// cannot be had.
pub fn mismatches<T: Copy + Eq + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<T>,
) -> Result<Vec<usize>> {
    let mut counts = reserved(positions(text.len(), pattern.len())?)?;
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
/// The pattern has 2^31 symbols or more, the text is past [`MAX_LEN`](crate::MAX_LEN), or memory
/// cannot be had.
pub fn find<T: Copy + Eq + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<T>,
    max_mismatches: usize,
) -> Result<Vec<usize>> {
    let need = if max_mismatches == 0 { Need::Zeros } else { Need::Counts };
    let mut found = Vec::new();
    scan(text, pattern, wildcard, need, |start, block| {
        let bytes = (found.len() + block.len()).saturating_mul(size_of::<usize>());
        found.try_reserve(block.len()).map_err(|_| Error::OutOfMemory { bytes })?;
        let close = (start..).zip(block).filter(|&(_, &count)| count as usize <= max_mismatches);
        found.extend(close.map(|(position, _)| position));
        Ok(())
    })?;
    Ok(found)
}

fn positions(text: usize, pattern: usize) -> Result<usize> {
    check_limit(text)?;
    check_pattern(pattern)?;
    Ok((text + 1).saturating_sub(pattern))
}

/// Calls `visit` for each block of positions, with the first position and the block's mismatches.
fn scan<T: Copy + Eq + Into<u32>>(
    text: &[T],
    pattern: &[T],
    wildcard: Option<T>,
    need: Need,
    mut visit: impl FnMut(usize, &[u32]) -> Result<()>,
) -> Result<()> {
    let Some(last) = positions(text.len(), pattern.len())?.checked_sub(1) else { return Ok(()) };
    let long = (pattern.len() > SHORT_PATTERN).then(|| Pattern::new(pattern, wildcard));
    let long = long.transpose()?;
    // With its overlap, a block fills a transform.
    let block = (4 * pattern.len()).next_power_of_two().max(LEAST_BLOCK) - pattern.len();
    for start in (0..=last).step_by(block) {
        let text = &text[start..last.min(start + block - 1) + pattern.len()];
        checkpoint(text.len())?;
        let counts = match &long {
            Some(long) => in_default_environment(|| long.compare(&long.encode(text)?, need))?,
            None => compare_short(text, pattern, wildcard)?,
        };
        visit(start, &counts)?;
    }
    Ok(())
}

fn compare_short<T: Copy + Eq>(text: &[T], pattern: &[T], wildcard: Option<T>) -> Result<Vec<u32>> {
    let mut counts = zeroed::<u8>(text.len() - pattern.len() + 1)?;
    let backend = crate::backend()?;
    for (offset, &wanted) in pattern.iter().enumerate().filter(|&(_, &own)| Some(own) != wildcard) {
        let also_matching = wildcard.unwrap_or(wanted);
        let counts = &mut counts[..];
        let text = &text[offset..];
        vectorized!(backend, move || {
            for (count, &symbol) in counts.iter_mut().zip(text) {
                *count += u8::from((symbol != wanted) & (symbol != also_matching));
            }
        });
    }
    collected(counts.into_iter().map(u32::from))
}
