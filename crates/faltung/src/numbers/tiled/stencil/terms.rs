//! Turns real taps into batches of terms, bounds the error of their sum, and runs them.

use super::summing::{Bounds, FIXED_ONE, Summing};
use crate::Result;
use crate::arith::combination::Weight;
use crate::kernels::strip::{Source, Strip, Target};
use crate::kernels::terms::{Batch, MOST_BATCH_TERMS, Place, Sums, Term};
use crate::support::{CacheLine, reserved};

/// The most values that one batch sums.
pub const BATCH_VALUES: usize = 2 * MOST_BATCH_TERMS + 1;
/// A batch leaves at most so many bytes of partial sums for the next.
const PARTIAL_BYTES: usize = 4608;
/// The scratch that a list of terms needs.
pub const TERM_SCRATCH_BYTES: usize = 2 * PARTIAL_BYTES;

/// Beside the two sources of a pass, a batch may read the result of the batch before it, and zeros.
const PARTIAL: Place = Place { source: 2, offset: 0 };
const ZERO: Place = Place { source: 3, offset: 0 };
static ZEROS: [CacheLine; PARTIAL_BYTES / size_of::<CacheLine>()] = [CacheLine::ZERO; _];

/// One tap of a pass: which of two sources it reads, where, and with what weight.
#[derive(Clone, Copy)]
pub struct Tap {
    pub source: usize,
    pub offset: usize,
    pub weight: f64,
}

/// The sum of some taps' products.
#[derive(Clone, Default)]
pub struct Terms {
    batches: Vec<Batch>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fold {
    Difference,
    Sum,
    Single,
}

/// One tap, or two of one magnitude.
#[derive(Clone, Copy)]
struct Folded {
    fold: Fold,
    /// A single has the same place twice.
    places: [Place; 2],
    /// The tap of the first value.
    weight: f64,
}

impl Folded {
    /// The sum of the magnitudes of the taps.
    fn mass(&self) -> f64 {
        self.weight.abs() * if self.fold == Fold::Single { 1.0 } else { 2.0 }
    }
}

/// Pairs taps of one magnitude. Opposite signs pair first, so that odd taps give exactly 0 on equal values.
fn fold(summing: Summing, taps: &mut [Tap]) -> Result<Vec<Folded>> {
    let key = |tap: &Tap| (tap.source, tap.weight.abs().to_bits());
    taps.sort_unstable_by_key(|tap| (key(tap), tap.weight < 0.0, tap.offset));
    let mut folded = reserved(taps.len())?;
    for mut run in taps.chunk_by(|a, b| key(a) == key(b)) {
        let pairs = match summing {
            Summing::Wrapping => false,
            Summing::Fixed => 2.0 * run[0].weight * FIXED_ONE < FIXED_ONE - 1.0,
            _ => true,
        };
        while let [first, rest @ ..] = run {
            let (fold, second, others) = match rest.split_last().filter(|_| pairs) {
                None => (Fold::Single, first, rest),
                Some((last, between)) if last.weight == first.weight => (Fold::Sum, last, between),
                Some((last, between)) => (Fold::Difference, last, between),
            };
            let places = [first, second].map(|tap| Place { source: tap.source, offset: tap.offset });
            folded.push(Folded { fold, places, weight: first.weight });
            run = others;
        }
    }
    Ok(folded)
}

/// Puts the terms in the order of their sum. Returns whether the first is a single that the sum starts from.
///
/// A mean begins with its heaviest terms, so that no later share comes near 1. A sum ends with them, so that
/// its partial sums stay small.
fn order(summing: Summing, terms: &mut [Folded]) -> bool {
    let is_mean = matches!(summing, Summing::Means(_));
    terms.sort_unstable_by_key(|term| {
        let mass = term.mass().to_bits();
        let fold = if summing.normalises() { Fold::Sum } else { term.fold };
        (fold, if is_mean { !mass } else { mass }, term.places[0].source, term.places[0].offset)
    });
    let can_start = |term: &Folded| !is_mean || 2.0 * term.mass() >= terms[0].mass();
    let single = terms.iter().position(|term| term.fold == Fold::Single && can_start(term));
    single.inspect(|&index| terms[..=index].rotate_right(1)).is_some()
}

impl Terms {
    /// The terms of these taps, and the bounds of their sums. The sources have the `given` bounds.
    pub fn new(summing: Summing, mut taps: Vec<Tap>, given: [Bounds; 2]) -> Result<(Self, Bounds)> {
        let mut folded = fold(summing, &mut taps)?;
        let starts = order(summing, &mut folded);
        let mut bounds = Bounds::UNKNOWN;
        for term in &folded {
            let source = given[term.places[0].source];
            bounds.peak += term.mass() * source.peak;
            bounds.error += term.mass() * source.error;
            // A term rounds its weight, its pair and its product, and then the partial sum.
            bounds.error += summing.roundoff() * (3.0 * term.mass() * source.peak + bounds.peak);
        }
        let bias = if summing == Summing::Fixed { fixed_bias(&folded, given, &mut bounds) } else { 0 };

        let (first, later) = folded.split_at(starts.into());
        let weight = first.first().map_or(0.0, |single| single.weight);
        let place = first.first().map_or(ZERO, |single| single.places[0]);
        let mut start = (place, [summing.weight(weight), Weight::default(), Weight::of(bias)]);
        let mut mass = weight;
        let mut batches = reserved(later.len() / MOST_BATCH_TERMS + 3)?;
        for run in later.chunk_by(|a, b| a.fold == b.fold || summing.normalises()) {
            // In a mean and in fixed point, a single is folded with itself.
            let is_folded = run[0].fold != Fold::Single || summing.normalises();
            let sign = if run[0].fold == Fold::Difference { -1.0 } else { 1.0 };
            let fold = is_folded.then(|| summing.weight(sign));
            let per_term = if is_folded { 1 } else { 2 };
            for part in run.chunks(per_term * MOST_BATCH_TERMS) {
                let mut batch = Batch { start, fold, ..Batch::default() };
                for values in part.chunks(per_term) {
                    mass += values[0].mass();
                    batch.terms[batch.len] = term(summing, values, is_folded, mass);
                    batch.len += 1;
                }
                batches.push(batch);
                let weight = if summing == Summing::Fixed { 0.0 } else { 1.0 };
                start = (PARTIAL, [summing.weight(weight), Weight::of(1u16), Weight::default()]);
            }
        }
        if batches.is_empty() {
            // The one term has the weight 0. A mean moves by that share towards the value that it has.
            let places = [if summing.normalises() { place } else { ZERO }; 2];
            let terms = [Term { places, ..Term::default() }; MOST_BATCH_TERMS];
            batches.push(Batch { start, fold: None, terms, len: 1 });
        }
        Ok((Self { batches }, bounds))
    }

    /// Whether the sum takes one batch, and so leaves no partial sums.
    pub fn is_one_batch(&self) -> bool {
        self.batches.len() == 1
    }

    /// Computes so many rows of outputs of this length, in lanes of `size` bytes. All rows get `width` outputs
    /// before any gets more. Returns false if the outputs are floats that are huge or not finite.
    pub fn run(
        &self,
        sums: &dyn Sums,
        [first, second]: [Source<'_>; 2],
        mut out: Target<'_>,
        [rows, len, width, size]: [usize; 4],
        scratch: &mut [u8],
    ) -> bool {
        let Some((last, earlier)) = self.batches.split_last() else { return true };
        let zeros = Strip { values: bytemuck::cast_slice(&ZEROS), start: 0, stride: 0 };
        let line = size_of::<CacheLine>() / size;
        let blocks = len.div_ceil(width.min(PARTIAL_BYTES / size));
        let width = if blocks == 1 { len } else { len.div_ceil(blocks).next_multiple_of(line) };
        let pitch = width.next_multiple_of(line);
        let at_once = if earlier.is_empty() { rows } else { PARTIAL_BYTES / size / pitch };
        let stride = pitch as isize;
        let (mut partial, mut spare) = scratch[..TERM_SCRATCH_BYTES].split_at_mut(PARTIAL_BYTES);
        let mut is_finite = true;
        for column in (0..len).step_by(width) {
            // A last block that is shorter than a vector moves back, to end with the row.
            let column = column.min(len.saturating_sub(line));
            for row in (0..rows).step_by(at_once) {
                let shape = [at_once.min(rows - row), width.min(len - column)];
                let first = first.moved(row, column);
                let second = second.moved(row, column);
                for batch in earlier {
                    let sources = [first, second, Strip { values: partial, start: 0, stride }, zeros];
                    sums.batch(batch, &sources, Strip { values: spare, start: 0, stride }, shape);
                    std::mem::swap(&mut partial, &mut spare);
                }
                let sources = [first, second, Strip { values: partial, start: 0, stride }, zeros];
                is_finite &= sums.batch(last, &sources, out.reborrow().moved(row, column), shape);
            }
        }
        is_finite
    }
}

/// The term of one folded pair, or of up to two singles. `mass` is that of all the taps so far.
fn term(summing: Summing, values: &[Folded], is_folded: bool, mass: f64) -> Term {
    let first = values[0];
    let weight = match summing {
        Summing::Means(_) => first.mass() / mass,
        Summing::Fixed => first.mass(),
        _ => first.weight,
    };
    let (place, second_weight) = match values.get(1) {
        Some(second) => (second.places[0], second.weight),
        None if is_folded => (first.places[1], 0.0),
        None => (ZERO, 0.0),
    };
    let weights = [weight, second_weight].map(|weight| summing.weight(weight));
    Term { places: [first.places[0], place], weights }
}

/// Adds the errors of fixed point to the bounds of a sum. Returns the value that the sum starts from,
/// which makes up for half of what its products may lose.
fn fixed_bias(terms: &[Folded], given: [Bounds; 2], bounds: &mut Bounds) -> u16 {
    // No value is negative, so weights that were rounded up and down offset each other.
    let mut excess = [0.0; 2];
    let mut inexact: u32 = 0;
    let mut grain = u16::BITS;
    for term in terms {
        let source = given[term.places[0].source];
        let weight = (term.mass() * FIXED_ONE + 0.5) as u16;
        let change = f64::from(weight) / FIXED_ONE - term.mass();
        excess[usize::from(change < 0.0)] += change.abs() * (source.peak + source.error + 0.5);
        let halvings = u32::from(term.fold != Fold::Single);
        let own_grain = source.grain.unwrap_or(0).checked_sub(halvings);
        if own_grain.is_none() {
            bounds.error += 0.5 * term.mass();
        }
        match (own_grain.unwrap_or(0) + weight.trailing_zeros()).checked_sub(u16::BITS) {
            Some(product_grain) => grain = grain.min(product_grain),
            None => inexact += 1,
        }
    }
    bounds.error += excess[0].max(excess[1]) + f64::from(inexact.div_ceil(2));
    bounds.grain = Some(if inexact == 0 { grain } else { 0 });
    if bounds.peak + bounds.error >= FIXED_ONE {
        bounds.error = f64::INFINITY;
    }
    (inexact / 2) as u16
}
