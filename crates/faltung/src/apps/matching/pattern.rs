//! A long pattern, made ready to count its mismatches by products and by pairs.

use std::ops::Range;

use crate::apps::field::Field;
use crate::support::{checkpoint, collected, zeroed};
use crate::{Convolution, Error, Integers, Result, Window};

/// The moduli of the counts. A pattern takes the first that is above its length.
const PRIMES: [u32; 2] = [998_244_353, 3 << 30 | 1];
const MAX_PATTERN: usize = (1 << 31) - 1;
/// The cost of a product, as the number of pairs that could be counted instead for each symbol of
/// the text.
const PAIRS_PER_PRODUCT: usize = 5;
/// The cost of the squared distances, as a number of products.
const PRODUCTS_PER_DISTANCE: usize = 6;
/// The fewest places for which pairs are counted at a time. Their counts then stay in the cache.
const LEAST_TILE: usize = 1 << 13;
/// The fewest places in a tile for each code, which pays for entering the loop.
const TILE_PER_CODE: usize = 64;
const SYMBOLS_PER_CHECKPOINT: usize = 1 << 12;
/// The bound below which symbols are looked up in a table. The others are found by bisection.
const TABLE_SYMBOLS: u32 = 1 << 16;

/// A symbol as a small number: first the wildcard, then one code for all that the pattern lacks,
/// and then the pattern's own symbols in order.
type Code = u32;
const WILD: Code = 0;
const OTHER: Code = 1;
const OWN: Code = 2;

/// The information that the caller needs about the mismatches.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Counts,
    /// Only the places of the zeros, so that any positive number may stand for a positive count.
    Zeros,
}

pub fn check_pattern(len: usize) -> Result<()> {
    if len <= MAX_PATTERN { Ok(()) } else { Err(Error::TooLong { len, limit: MAX_PATTERN }) }
}

pub struct Pattern {
    field: Field<u32>,
    wildcard: Option<u32>,
    /// The distinct symbols but for the wildcard, in order.
    alphabet: Vec<u32>,
    /// The codes of the smallest symbols.
    table: Vec<Code>,
    /// The pattern in codes, reversed, which makes a correlation of a convolution.
    reversed: Vec<Code>,
    /// The offsets in the pattern, sorted by code. Those that hold code c are
    /// `places[starts[c]..starts[c + 1]]`, in order.
    places: Vec<u32>,
    starts: Vec<usize>,
}

impl Pattern {
    /// Prepares a pattern of at least one symbol, whose length has passed [`check_pattern`].
    pub fn new<T: Copy + Into<u32>>(symbols: &[T], wildcard: Option<T>) -> Result<Self> {
        let len = symbols.len();
        let wildcard = wildcard.map(Into::into);
        let field = Field::new::<u32>(PRIMES[usize::from(len >= PRIMES[0] as usize)].into())?;
        let mut alphabet = collected(symbols.iter().map(|&symbol| symbol.into()))?;
        alphabet.sort_unstable();
        alphabet.dedup();
        alphabet.retain(|&symbol| Some(symbol) != wildcard);
        let largest = alphabet.last().map_or(0, |&last| last).clamp(255, TABLE_SYMBOLS - 1);
        let mut this = Self {
            field,
            wildcard,
            alphabet,
            table: Vec::new(),
            reversed: Vec::new(),
            places: Vec::new(),
            starts: Vec::new(),
        };
        this.table = collected((0..=largest).map(|symbol| this.code(symbol)))?;
        this.reversed = this.encode(symbols)?;
        this.reversed.reverse();
        // The places are ordered by a counting sort, in which each entry of `starts` begins as the
        // end of its run.
        this.starts = this.histogram(&this.reversed)?;
        this.places = zeroed(len)?;
        (1..this.starts.len()).for_each(|code| this.starts[code] += this.starts[code - 1]);
        for (&code, place) in this.reversed.iter().zip((0..len as u32).rev()) {
            this.starts[code as usize] -= 1;
            this.places[this.starts[code as usize]] = place;
        }
        Ok(this)
    }

    pub fn encode<T: Copy + Into<u32>>(&self, symbols: &[T]) -> Result<Vec<Code>> {
        collected(symbols.iter().map(|&symbol| self.code(symbol.into())))
    }

    #[inline]
    fn code(&self, symbol: u32) -> Code {
        match self.table.get(symbol as usize) {
            Some(&code) => code,
            None if Some(symbol) == self.wildcard => WILD,
            None => self.alphabet.binary_search(&symbol).map_or(OTHER, |rank| OWN + rank as Code),
        }
    }

    fn codes(&self) -> Range<Code> {
        0..OWN + self.alphabet.len() as Code
    }

    /// Returns how often each code occurs, followed by a zero.
    fn histogram(&self, codes: &[Code]) -> Result<Vec<usize>> {
        let mut counts = zeroed(self.codes().len() + 1)?;
        codes.iter().for_each(|&code| counts[code as usize] += 1);
        Ok(counts)
    }

    fn places(&self, code: Code) -> &[u32] {
        &self.places[self.starts[code as usize]..self.starts[code as usize + 1]]
    }

    /// Returns the mismatches at each position of a text that is no shorter than the pattern.
    pub fn compare(&self, text: &[Code], need: Need) -> Result<Vec<u32>> {
        let in_text = self.histogram(text)?;
        let len = self.reversed.len();
        // Costs are counted in pairs of equal symbols. Only a share of the pairs falls on a
        // position.
        let share = (text.len() - len + 1) as f64 / text.len() as f64;
        let pairs = |code| in_text[code as usize] as f64 * self.places(code).len() as f64 * share;
        let product = PAIRS_PER_PRODUCT as f64 * text.len() as f64;
        let cost: f64 = self.codes().map(|code| pairs(code).min(product)).sum();
        let distances_fit = u128::from(self.codes().end).pow(2) * (len as u128) < 1 << 62;
        if need == Need::Zeros && distances_fit && cost > PRODUCTS_PER_DISTANCE as f64 * product {
            return self.has_distance(text);
        }
        // Rare symbols form one class, which at first is taken to agree with the wildcard alone.
        let class = |code| if code == WILD || pairs(code) > product { code } else { OTHER };
        let classes = collected(self.codes().map(class))?;
        let mut counts = self.class_mismatches(text, &classes)?;
        self.subtract_rare_pairs(text, &classes, &mut counts)?;
        Ok(counts)
    }

    /// Returns the mismatches if each code of the pattern is replaced with its class. They are the
    /// mismatches of a pattern all of one class, which are a running sum, plus a correction for
    /// each other class.
    fn class_mismatches(&self, text: &[Code], classes: &[Code]) -> Result<Vec<u32>> {
        let differs = |class: Code, code: Code| {
            u32::from((class != WILD) & (code != WILD) & ((class == OTHER) | (class != code)))
        };
        let pattern = collected(self.reversed.iter().map(|&code| classes[code as usize]))?;
        let used = self.codes().filter(|&code| !self.places(code).is_empty());
        let mut others: Vec<Code> = Vec::new();
        let base = pattern[0];
        for class in used.map(|code| classes[code as usize]) {
            if class != base && !others.contains(&class) {
                others.push(class);
            }
        }

        let (first, entering) = text.split_at(pattern.len() - 1);
        let mut sum: u32 = first.iter().map(|&code| differs(base, code)).sum();
        let mut counts = collected(entering.iter().zip(text).map(|(&entering, &leaving)| {
            let count = sum + differs(base, entering);
            sum = count - differs(base, leaving);
            count
        }))?;
        if others.is_empty() {
            return Ok(counts);
        }

        let field = self.field;
        let convolution = self.field.convolution().window(Window::Valid);
        let mut plan = convolution.plan(text.len(), pattern.len())?;
        let mut changes = zeroed(text.len())?;
        let mut marks = zeroed(pattern.len())?;
        let mut correction = zeroed(counts.len())?;
        for class in others {
            for (change, &code) in changes.iter_mut().zip(text) {
                *change = field.sub(differs(class, code), differs(base, code));
            }
            marks.iter_mut().zip(&pattern).for_each(|(mark, &own)| *mark = u32::from(own == class));
            plan.run_into(&changes, &marks, &mut correction)?;
            field.add_to(&mut counts, &correction);
        }
        Ok(counts)
    }

    /// Takes back a mismatch wherever a rare symbol meets itself.
    fn subtract_rare_pairs(
        &self,
        text: &[Code],
        classes: &[Code],
        counts: &mut [u32],
    ) -> Result<()> {
        let rare = |code| if classes[code as usize] == OTHER { self.places(code) } else { &[] };
        let mut remaining = collected(self.codes().map(rare))?;
        let tile = classes.len().saturating_mul(TILE_PER_CODE).max(LEAST_TILE);
        for start in (0..self.reversed.len()).step_by(tile) {
            if remaining.iter().all(|places| places.is_empty()) {
                break;
            }
            let end = self.reversed.len().min(start.saturating_add(tile));
            let in_tile = collected(remaining.iter_mut().map(|places| {
                let inside;
                (inside, *places) = places.split_at(places.partition_point(|&at| at < end as u32));
                inside
            }))?;
            for (index, &code) in (start..).zip(&text[start..end - 1 + counts.len()]) {
                if index % SYMBOLS_PER_CHECKPOINT == 0 {
                    checkpoint(SYMBOLS_PER_CHECKPOINT * TILE_PER_CODE)?;
                }
                for &place in in_tile[code as usize] {
                    if let Some(count) = counts.get_mut(index.wrapping_sub(place as usize)) {
                        *count -= 1;
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns 1 at each position where `Σ (t − p)² = Σ p² + t² − 2·t·p` is positive, and 0
    /// elsewhere. The sum is over the pairs of codes that have no wildcard.
    fn has_distance(&self, text: &[Code]) -> Result<Vec<u32>> {
        let convolution = Convolution::new(Integers::<i64>::new()).window(Window::Valid);
        let mut sums = zeroed::<i64>(text.len() - self.reversed.len() + 1)?;
        for (exponent, factor) in [(0, 1), (2, 1), (1, -2)] {
            let powers = |codes: &[Code], exponent: usize| {
                let power = |code: i64| [code.min(1), code, code * code][exponent];
                collected(codes.iter().map(|&code| power(code.into())))
            };
            let terms = convolution
                .run(&powers(text, exponent)?, &powers(&self.reversed, 2 - exponent)?)?;
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
        }
        collected(sums.into_iter().map(|sum| u32::from(sum != 0)))
    }
}
