//! Turns real taps into the terms of a pass, and bounds the error of their sum.

use crate::arith::combination::{FixedSum, FloatMean, FloatSum, Weight, WrappingSum};
use crate::kernels::terms::{Fold, Group, Sums, Term, Terms};
use crate::simd::{Simd, Vector16, WithSimd, WithVector16};
use crate::support::{Type, collected, reserved};
use crate::{Backend, Result};

/// A weight in fixed point is a multiple of the inverse of this, and less than 1.
const FIXED_ONE: f64 = (1 << 16) as f64;

/// The arithmetic of terms and windows. `arith::combination` describes each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Summing {
    /// Sums of floats of this type.
    Floats(Type),
    /// Means of floats of this type.
    Means(Type),
    Wrapping,
    Fixed,
}

/// One tap of a pass: which of two sources it reads, where, and with what weight.
#[derive(Clone, Copy)]
pub struct Tap {
    pub source: usize,
    pub offset: usize,
    pub weight: f64,
}

/// What is known of the values that a pass reads or writes, in the units of the lanes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// No true value has a larger magnitude.
    pub peak: f64,
    /// No computed value is further from the true one.
    pub error: f64,
    /// The computed values are multiples of 2 to this power, if they are known to be integers.
    pub grain: Option<u32>,
}

impl Bounds {
    /// These stand in where the error of a sum is of no interest.
    pub const UNKNOWN: Self = Self { peak: 0.0, error: 0.0, grain: None };
}

/// A term before its weight is put into the lanes.
struct Folded {
    source: usize,
    fold: Fold,
    offsets: [usize; 2],
    /// The tap of the first value.
    weight: f64,
}

impl Folded {
    /// The sum of the magnitudes of the term's taps.
    fn mass(&self) -> f64 {
        self.weight.abs() * if self.fold == Fold::Single { 1.0 } else { 2.0 }
    }
}

impl WithSimd for Summing {
    type Output = Box<dyn Sums>;

    fn run<S: Simd>(self, simd: S) -> Self::Output {
        match self {
            Self::Floats(Type::F32) => Box::new(FloatSum::<S::F32>(simd)),
            // Only a filter has means.
            Self::Means(Type::F32) if cfg!(feature = "request") => {
                Box::new(FloatMean::<S::F32>(simd))
            }
            Self::Means(_) if cfg!(feature = "request") => Box::new(FloatMean::<S::F64>(simd)),
            _ => Box::new(FloatSum::<S::F64>(simd)),
        }
    }
}

impl WithVector16 for Summing {
    type Output = Box<dyn Sums>;

    fn run<V: Vector16>(self, simd: V::Simd) -> Self::Output {
        match self {
            Self::Fixed => Box::new(FixedSum::<V>(simd)),
            _ => Box::new(WrappingSum::<V>(simd)),
        }
    }
}

impl Summing {
    pub fn kernels(self, backend: Backend) -> Box<dyn Sums> {
        match self {
            Self::Wrapping | Self::Fixed if cfg!(feature = "integers") => backend.dispatch_16(self),
            _ => backend.dispatch(self),
        }
    }

    /// Whether each partial sum of a window is divided by its number of values.
    pub fn normalises(self) -> bool {
        matches!(self, Self::Means(_) | Self::Fixed)
    }

    /// A number in the lanes. In fixed point it is below 1, and for wrapping sums it is an integer.
    pub fn weight(self, value: f64) -> Weight {
        match self {
            Self::Floats(Type::F32) | Self::Means(Type::F32) => Weight::of(value as f32),
            Self::Floats(_) | Self::Means(_) => Weight::of(value),
            Self::Wrapping => Weight::of(value as i64 as u16),
            Self::Fixed => Weight::of((value * FIXED_ONE + 0.5) as u16),
        }
    }

    /// The most by which one operation moves its result, relatively. A little is added to cover the
    /// products of errors.
    pub fn roundoff(self) -> f64 {
        match self {
            Self::Floats(Type::F32) | Self::Means(Type::F32) => 0.505 * f64::from(f32::EPSILON),
            Self::Floats(_) | Self::Means(_) => 0.505 * f64::EPSILON,
            Self::Wrapping | Self::Fixed => 0.0,
        }
    }

    /// The terms of these taps, and the bounds of their sums. The sources have the `given` bounds.
    pub fn terms(self, mut taps: Vec<Tap>, given: [Bounds; 2]) -> Result<(Terms, Bounds)> {
        let mut folded = self.fold(&mut taps)?;
        // A mean begins with its heaviest term, so that no later share comes near 1. A sum ends with it,
        // so that its partial sums stay small.
        let is_mean = matches!(self, Self::Means(_));
        folded.sort_unstable_by_key(|term| {
            let rank = (term.fold as u8, !term.weight.abs().to_bits(), term.offsets);
            let rank = if is_mean { rank } else { (!rank.0, !rank.1, rank.2) };
            (term.source, rank)
        });
        let mut terms = Terms::default();
        let mut mass = 0.0;
        for run in folded.chunk_by(|a, b| (a.source, a.fold) == (b.source, b.fold)) {
            let list = collected(run.iter().map(|term| {
                mass += term.mass();
                let weight = match self {
                    Self::Means(_) => term.mass() / mass,
                    Self::Fixed => term.mass(),
                    _ => term.weight,
                };
                Term { offsets: term.offsets, weight: self.weight(weight) }
            }))?;
            terms.groups.push(Group { source: run[0].source, fold: run[0].fold, terms: list });
        }
        let mut bounds = Bounds::UNKNOWN;
        for term in &folded {
            let source = given[term.source];
            bounds.peak += term.mass() * source.peak;
            bounds.error += term.mass() * source.error;
            // A term rounds its weight, its pair and its product, and then the partial sum.
            bounds.error += self.roundoff() * (3.0 * term.mass() * source.peak + bounds.peak);
        }
        if self == Self::Fixed {
            terms.start = fixed_start(&folded, given, &mut bounds);
        }
        Ok((terms, bounds))
    }

    /// Pairs taps of one magnitude. Opposite signs pair first, so that odd taps give exactly 0 on equal values.
    fn fold(self, taps: &mut [Tap]) -> Result<Vec<Folded>> {
        let key = |tap: &Tap| (tap.source, tap.weight.abs().to_bits());
        taps.sort_unstable_by_key(|tap| (key(tap), tap.weight < 0.0, tap.offset));
        let mut folded = reserved(taps.len())?;
        for mut run in taps.chunk_by(|a, b| key(a) == key(b)) {
            let pairs = self != Self::Fixed || 2.0 * run[0].weight * FIXED_ONE < FIXED_ONE - 1.0;
            while let [first, rest @ ..] = run {
                let (second, others) = match rest.split_last().filter(|_| pairs) {
                    Some((last, between)) => (Some(last), between),
                    None => (None, rest),
                };
                let fold = match second {
                    None => Fold::Single,
                    Some(second) if second.weight == -first.weight && first.weight != 0.0 => {
                        Fold::Difference
                    }
                    Some(_) => Fold::Sum,
                };
                let offsets = [first.offset, second.unwrap_or(first).offset];
                folded.push(Folded { source: first.source, fold, offsets, weight: first.weight });
                run = others;
            }
        }
        Ok(folded)
    }
}

/// Adds the errors of fixed point to the bounds of a sum. Returns the value that the sum starts from,
/// which makes up for half of what its products may lose.
fn fixed_start(terms: &[Folded], given: [Bounds; 2], bounds: &mut Bounds) -> Weight {
    // No value is negative, so weights that were rounded up and down offset each other.
    let mut excess = [0.0; 2];
    let mut inexact: u32 = 0;
    let mut grain = u16::BITS;
    for term in terms {
        let source = given[term.source];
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
    Weight::of((inexact / 2) as u16)
}
