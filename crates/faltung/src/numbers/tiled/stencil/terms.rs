//! Turns real taps into terms, bounds the error of their sum, and runs them.

use super::summing::{Bounds, FIXED_ONE, Summing};
use crate::Result;
use crate::arith::combination::Weight;
use crate::kernels::few_terms::{ABREAST, MOST_FEW_TERMS};
use crate::kernels::strip::{Source, Strip, Target};
use crate::kernels::terms::{Pattern, Place, Run, Sums, Term, Terms};
use crate::support::{CacheLine, collected, reserved};

/// Beside the two sources of a pass, terms read zeros where they lack a value.
const ZERO: Place = Place { source: 2, offset: 0 };
static ZEROS: [CacheLine; 144] = [CacheLine::ZERO; _];

/// In fixed point, the lightest of many terms are summed at so many times their size.
const TAIL_SCALE: f64 = 4.0;

/// One tap of a pass: which of two sources it reads, where, and with what weight.
#[derive(Clone, Copy)]
pub struct Tap {
    pub source: usize,
    pub offset: usize,
    pub weight: f64,
}

#[derive(Clone, Copy, PartialEq)]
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
    /// The term is summed at so many times its size, in a partial sum that is scaled back.
    scale: f64,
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
            let places =
                [first, second].map(|tap| Place { source: tap.source, offset: tap.offset });
            folded.push(Folded { fold, places, weight: first.weight, scale: 1.0 });
            run = others;
        }
    }
    Ok(folded)
}

/// Puts the terms in the order of their sum. A mean begins with its heaviest terms, so that no later share
/// comes near 1. A sum ends with them, so that its partial sums stay small.
fn sort(summing: Summing, terms: &mut [Folded]) {
    let is_mean = matches!(summing, Summing::Means(_));
    terms.sort_unstable_by_key(|term| {
        let mass = term.mass().to_bits();
        let is_folded = term.fold != Fold::Single || summing.normalises();
        let first = term.places[0];
        // Terms of one source and one sign stay together, unless they make a mean.
        let run = (!is_mean).then_some((is_folded, term.fold == Fold::Difference, first.source));
        (run, if is_mean { !mass } else { mass }, first.source, first.offset)
    });
}

/// Moves a single to the front, for the sum to start from. Returns whether there is one that may.
fn choose_start(summing: Summing, terms: &mut [Folded]) -> bool {
    let is_mean = matches!(summing, Summing::Means(_));
    // Singles that are not folded go two to a term, so an even number of them leaves none over.
    let is_odd = terms.iter().filter(|term| term.fold == Fold::Single).count() % 2 == 1;
    let can_start = |term: &Folded| match is_mean {
        true => 2.0 * term.mass() >= terms[0].mass(),
        false => is_odd || summing == Summing::Fixed,
    };
    let single = terms.iter().position(|term| term.fold == Fold::Single && can_start(term));
    single.inspect(|&index| terms[..=index].rotate_right(1)).is_some()
}

/// The terms of these taps, and the bounds of their sums. The sources have the `given` bounds.
pub fn terms_of(
    summing: Summing,
    mut taps: Vec<Tap>,
    given: [Bounds; 2],
) -> Result<(Terms, Bounds)> {
    let mut all = fold(summing, &mut taps)?;
    sort(summing, &mut all);
    let tails = if summing == Summing::Fixed { scale_tails(&mut all) } else { 0 };
    let has_start = tails == 0 && choose_start(summing, &mut all);
    let (bounds, bias) = bounds(summing, &all, given);
    let (first, later) = all.split_at(has_start.into());
    let (place, mut mass) = first.first().map_or((ZERO, 0.0), |only| (only.places[0], only.weight));
    let start = (place, [summing.weight(mass), bias]);
    // In a mean and in fixed point, a single is folded with itself.
    let is_unfolded = |term: &Folded| term.fold == Fold::Single && !summing.normalises();
    let (singles, pairs) = later.split_at(later.partition_point(is_unfolded));
    let mut unfolded = collected(singles.chunks(2).map(|two| {
        let (place, weight) = two.get(1).map_or((ZERO, 0.0), |last| (last.places[0], last.weight));
        let weights = [two[0].weight, weight].map(|weight| summing.weight(weight));
        Term { places: [two[0].places[0], place], weights }
    }))?;
    let mut folded = folded_terms(summing, pairs, &mut mass)?;
    if later.is_empty() {
        // The one term has the weight 0. A mean moves by that share towards the value that it has.
        let (list, place) =
            if summing.normalises() { (&mut folded, place) } else { (&mut unfolded, ZERO) };
        list.push(Term { places: [place; 2], ..Term::default() });
    }
    let lens = [unfolded.len(), folded.len()];
    let are_few = lens.contains(&0) && lens[0] + lens[1] <= MOST_FEW_TERMS;
    let mut runs = Vec::new();
    for (is_folded, list) in
        [(false, &unfolded[..]), (true, &folded[..tails]), (true, &folded[tails..])]
    {
        let mut scale_back =
            (tails > 0 && !runs.is_empty()).then(|| summing.weight(1.0 / TAIL_SCALE));
        let key = |term: &Term| {
            (term.places.map(|place| place.source), is_folded.then_some(term.weights[1]))
        };
        for run in list.chunk_by(|a, b| are_few || key(a) == key(b)) {
            runs.push(Run {
                is_folded,
                scale_back: scale_back.take(),
                terms: collected(run.iter().copied())?,
            });
        }
    }
    let pattern = if are_few { Pattern::Few { has_start } } else { Pattern::List };
    Ok((Terms { start, runs, pattern }, bounds))
}

/// The terms of some pairs. `mass` is that of the taps before them, and grows by theirs.
fn folded_terms(summing: Summing, pairs: &[Folded], mass: &mut f64) -> Result<Vec<Term>> {
    collected(pairs.iter().map(|pair| {
        *mass += pair.mass();
        let weight = match summing {
            Summing::Means(_) => pair.mass() / *mass,
            Summing::Fixed => pair.mass() * pair.scale,
            _ => pair.weight,
        };
        let sign = if pair.fold == Fold::Difference { -1.0 } else { 1.0 };
        Term { places: pair.places, weights: [weight, sign].map(|weight| summing.weight(weight)) }
    }))
}

/// In fixed point, gives the lightest of many terms a larger scale, at which each of their products loses less.
/// Returns how many those are. The terms are in ascending order.
fn scale_tails(terms: &mut [Folded]) -> usize {
    /// Fewer terms keep the bound as they are.
    const LEAST_TERMS: usize = 13;
    // The values are below 2^16, and so is their sum under weights that add up to a little less than 1.
    let mut room = if terms.len() < LEAST_TERMS { -1.0 } else { 0.99 / TAIL_SCALE };
    let mut fits = |term: &Folded| {
        room -= term.mass();
        room >= 0.0
    };
    let tails = terms[..terms.len().saturating_sub(1)].iter().take_while(|term| fits(term)).count();
    terms[..tails].iter_mut().for_each(|tail| tail.scale = TAIL_SCALE);
    tails
}

/// The bounds of the sum of these terms, in this order, and the bias that it starts from in fixed point.
fn bounds(summing: Summing, terms: &[Folded], given: [Bounds; 2]) -> (Bounds, Weight) {
    let mut bounds = Bounds::UNKNOWN;
    for term in terms {
        let source = given[term.places[0].source];
        bounds.peak += term.mass() * source.peak;
        bounds.error += term.mass() * source.error;
        // A term rounds its weight, its pair and its product, and then the partial sum.
        bounds.error += summing.roundoff() * (3.0 * term.mass() * source.peak + bounds.peak);
    }
    let bias = if summing == Summing::Fixed { fixed_bias(terms, given, &mut bounds) } else { 0 };
    (bounds, Weight::of(bias * terms.first().map_or(1, |first| first.scale as u16)))
}

/// Computes so many rows of outputs of this length, in lanes of `size` bytes. All rows get about `width`
/// outputs before any gets more. Returns false if the outputs are floats that are huge or not finite.
pub fn sum_terms(
    (sums, terms): (&dyn Sums, &Terms),
    [first, second]: [Source<'_>; 2],
    mut out: Target<'_>,
    [rows, len, width, size]: [usize; 4],
) -> bool {
    let zeros = Strip { values: bytemuck::cast_slice(&ZEROS), start: 0, stride: 0 };
    if len <= width && len * size <= size_of_val(&ZEROS) {
        return sums.terms(terms, &[first, second, zeros], out, [rows, len]);
    }
    let width = width.min(size_of_val(&ZEROS) / size);
    let mut is_finite = true;
    for column in (0..len).step_by(width) {
        // A last block that is too short for the kernels moves back to end with the row.
        let column = column.min(len - ABREAST * size_of::<CacheLine>() / size);
        let sources = [first.moved(0, column), second.moved(0, column), zeros];
        let shape = [rows, width.min(len - column)];
        is_finite &= sums.terms(terms, &sources, out.reborrow().moved(0, column), shape);
    }
    is_finite
}

/// Adds the errors of fixed point to the bounds of a sum. Returns the value that the sum starts from,
/// which makes up for half of what its products may lose.
fn fixed_bias(terms: &[Folded], given: [Bounds; 2], bounds: &mut Bounds) -> u16 {
    // No value is negative, so weights that were rounded up and down offset each other.
    let mut excess = [0.0; 2];
    // To scale a partial sum back loses up to one unit too.
    let mut loss = if terms.iter().any(|term| term.scale > 1.0) { 1.0 } else { 0.0 };
    let mut grain = u16::BITS;
    for term in terms {
        let source = given[term.places[0].source];
        let weight = (term.mass() * term.scale * FIXED_ONE + 0.5) as u16;
        let change = f64::from(weight) / FIXED_ONE / term.scale - term.mass();
        excess[usize::from(change < 0.0)] += change.abs() * (source.peak + source.error + 0.5);
        let halvings = u32::from(term.fold != Fold::Single);
        let own_grain = source.grain.unwrap_or(0).checked_sub(halvings);
        if own_grain.is_none() {
            bounds.error += 0.5 * term.mass();
        }
        match (own_grain.unwrap_or(0) + weight.trailing_zeros()).checked_sub(u16::BITS) {
            Some(product_grain) => grain = grain.min(product_grain),
            None => loss += 1.0 / term.scale,
        }
    }
    // A sum with a larger loss has no useful bound, and its bias must not overflow.
    let bias = (loss / 2.0).min(64.0) as u16;
    bounds.error += excess[0].max(excess[1]) + loss - f64::from(bias);
    bounds.grain = Some(if loss == 0.0 { grain } else { 0 });
    if bounds.peak + bounds.error >= FIXED_ONE {
        bounds.error = f64::INFINITY;
    }
    bias
}
