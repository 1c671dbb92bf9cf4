//! The exact product of machine integers, by the cheapest digits that their sizes allow.

use bytemuck::try_cast_slice;

use super::digits::{Bound, DigitSet, Menu};
use super::primes::NARROW_PRIME;
use super::product::Crt;
use crate::plan::{Algorithm, Converted, Problem, Report};
use crate::simd::{unroll, vectorized};
use crate::support::{ExactLane, MachineInteger};
use crate::{Backend, Method, Result};

/// Squares are summed so many at a time, which bounds the norm of any short run of values.
const CHUNK: usize = 256;

pub struct ExactProduct {
    pub problem: Problem,
    pub menu: Menu,
    /// The cheapest is first. Unless they were reserved, there is only that of the last run.
    routes: Vec<Crt>,
    is_reserved: bool,
    last: usize,
    /// The operands for each kind of digit.
    floats: Converted,
    narrow: Converted,
    words: Converted,
}

/// The sum of the squares of an operand, and the largest of any chunk.
#[derive(Clone, Copy)]
struct Squares(f64, f64);

impl ExactProduct {
    pub fn new(problem: Problem, menu: Menu) -> Self {
        let (routes, floats, narrow, words) = Default::default();
        Self { problem, menu, routes, is_reserved: false, last: 0, floats, narrow, words }
    }

    /// The bound for values with this mean square.
    fn expected(&self, square: f64) -> Bound {
        self.bound(self.problem.lens.map(|len| Squares(square * len as f64, square * CHUNK as f64)))
    }

    fn bound(&self, squares: [Squares; 2]) -> Bound {
        let Problem { lens, cycle, .. } = self.problem;
        // The neighbours that the error of one output depends on.
        let reach = match self.menu.floats.as_ref().map(|floats| &floats.algorithm) {
            Some(Algorithm::OverlapSave(layout)) if cycle.is_none() => layout.size,
            Some(algorithm) if cycle.is_none() && algorithm.method() == Method::Direct => {
                lens[0].min(lens[1])
            }
            _ => usize::MAX,
        };
        let [a, b] = [0, 1].map(|operand| {
            let (Squares(all, chunk), folds) =
                (squares[operand], cycle.map_or(1, |cycle| lens[operand].div_ceil(cycle.period)));
            (all.min(chunk * (reach / CHUNK + 2) as f64) * folds as f64).sqrt()
        });
        // With the rounding of the squares and of their sums, which is below 2^−12.
        Bound { outputs: a * b * 1.001, norm: Some(a.max(b) * 1.001) }
    }

    /// The digits for random values of magnitude up to `peak`, and those for any.
    pub fn digits_for(&self, peak: f64) -> [DigitSet; 2] {
        let by_peaks =
            self.menu.cheapest(Bound { outputs: peak * peak * self.problem.terms(), norm: None });
        let floats_or = |other: DigitSet, square: f64| {
            let digits = self.menu.cheapest(self.expected(square));
            if digits.has_floats() && self.menu.cost(digits) < self.menu.cost(other) {
                digits
            } else {
                other
            }
        };
        // Uniform values have a mean square of a third.
        let worst = floats_or(by_peaks, peak * peak * 1.001);
        [floats_or(worst, peak * peak / 2.9), worst]
    }

    /// Gets all that any run needs, on signed values of magnitude up to `peak`.
    pub fn reserve<T>(&mut self, peak: f64) -> Result<()> {
        let ([usual, worst], lens) = (self.digits_for(peak), self.problem.lens);
        for digits in (usual != worst).then_some(usual).into_iter().chain([worst]) {
            let is_widened = digits.wide_primes() > 0 && size_of::<T>() < size_of::<u64>();
            self.floats.reserve::<f64>(if digits.has_floats() { lens } else { [0; 2] })?;
            self.narrow.reserve::<u32>(if digits == DigitSet::FloatsOverNarrow {
                lens
            } else {
                [0; 2]
            })?;
            self.words.reserve::<u64>(if is_widened { lens } else { [0; 2] })?;
            self.routes.push(Crt::new(&self.problem, &self.menu, digits, true)?);
        }
        self.is_reserved = true;
        Ok(())
    }

    /// Converts the operands to floats, and bounds the outputs by their norms.
    pub fn measure<T: MachineInteger>(&mut self, operands: [&[T]; 2]) -> Result<Bound> {
        let floats = self.floats.map(
            &self.problem,
            operands,
            #[inline(always)]
            |values, floats: &mut [f64]| {
                floats
                    .iter_mut()
                    .zip(values)
                    .for_each(|(slot, &value)| *slot = nearest_float(value));
            },
        )?;
        let first = squares(self.problem.backend, floats[0]);
        let second = if std::ptr::eq(floats[0], floats[1]) {
            first
        } else {
            squares(self.problem.backend, floats[1])
        };
        Ok(self.bound([first, second]))
    }

    /// After `reserve`.
    pub fn multiply_reserved<T: MachineInteger>(&mut self, operands: [&[T]; 2]) -> Result<&Crt> {
        let unused = Bound { outputs: f64::INFINITY, norm: None };
        let bound =
            if self.routes[0].digits.has_floats() { self.measure(operands)? } else { unused };
        self.multiply(operands, bound)
    }

    /// For the operands that were last measured, if the bound has their norms.
    pub fn multiply<T: MachineInteger>(
        &mut self,
        operands: [&[T]; 2],
        bound: Bound,
    ) -> Result<&Crt> {
        let Self { ref problem, ref menu, .. } = *self;
        if self.is_reserved {
            self.last =
                usize::from(self.routes.len() > 1 && !menu.suffices(self.routes[0].digits, bound));
        } else if self.routes.first().is_none_or(|crt| crt.digits != menu.cheapest(bound)) {
            self.routes.clear();
            self.routes.push(Crt::new(problem, menu, menu.cheapest(bound), T::SIGNED)?);
        }
        let crt = &mut self.routes[self.last];
        if crt.digits.has_floats() {
            let floats = self.floats.filled::<_, f64>(operands);
            crt.multiply_floats(floats, menu.distance(crt.digits, bound))?;
            if crt.digits == DigitSet::FloatsOverNarrow {
                crt.multiply_narrow(self.narrow.map(
                    problem,
                    floats,
                    #[inline(always)]
                    |floats, words: &mut [u32]| {
                        words
                            .iter_mut()
                            .zip(floats)
                            .for_each(|(slot, &value)| *slot = narrow_residue(value));
                    },
                )?)?;
            }
        }
        if crt.digits.wide_primes() > 0 {
            let [a, b] = words(&mut self.words, problem, operands)?;
            (0..crt.digits.wide_primes()).try_for_each(|prime| crt.multiply_modulo(prime, a, b))?;
        }
        Ok(crt)
    }

    pub fn report(&self) -> Report {
        let Some(last) = self.routes.get(self.last) else { return Crt::forecast(&self.problem) };
        let routes: usize = self.routes.iter().map(|crt| crt.report().bytes).sum();
        Report {
            bytes: routes + self.floats.bytes() + self.narrow.bytes() + self.words.bytes(),
            ..last.report()
        }
    }
}

/// The operands in two's complement: themselves if they are words.
pub fn words<'a, T: MachineInteger>(
    copies: &'a mut Converted,
    problem: &Problem,
    [a, b]: [&'a [T]; 2],
) -> Result<[&'a [u64]; 2]> {
    match (try_cast_slice(a), try_cast_slice(b)) {
        (Ok(a), Ok(b)) if size_of::<T>() == size_of::<u64>() => Ok([a, b]),
        _ => copies.map(
            problem,
            [a, b],
            #[inline(always)]
            |values, words: &mut [u64]| {
                words.iter_mut().zip(values).for_each(|(word, value)| *word = value.word());
            },
        ),
    }
}

/// From two exact halves, with one rounding.
#[inline(always)]
fn nearest_float<T: MachineInteger>(value: T) -> f64 {
    if size_of::<T>() < size_of::<u64>() {
        return f64::of(value);
    }
    // Flipping the sign bit adds 2^63, and the halves then go to the low bits of 2^84 and 2^52.
    let (high_unit, low_unit, flip) =
        ((1u128 << 84) as f64, (1u64 << 52) as f64, u64::from(T::SIGNED) << 63);
    let high = f64::from_bits((value.word() ^ flip) >> 32 | high_unit.to_bits());
    let low = f64::from_bits(u64::from(value.word() as u32) | low_unit.to_bits());
    (high - (high_unit + flip as f64 + low_unit)) + low
}

/// A word congruent to an integer below 2^51. Whatever the quotient, the difference is exact, and it
/// is below the prime in magnitude.
#[inline(always)]
fn narrow_residue(value: f64) -> u32 {
    let (prime, rounder) = (f64::from(NARROW_PRIME), (3u64 << 51) as f64);
    let quotient = (value * (1.0 / prime) + rounder) - rounder;
    (value - quotient * prime + (rounder + prime)).to_bits() as u32
}

fn squares(backend: Backend, values: &[f64]) -> Squares {
    const LANES: usize = 16;
    vectorized!(backend, || {
        let mut squares = Squares(0.0, 0.0);
        for chunk in values.chunks(CHUNK) {
            let (mut sums, (vectors, rest)) = ([0.0; LANES], chunk.as_chunks::<LANES>());
            for vector in vectors {
                unroll!(up to 16: lane < LANES => sums[lane] += vector[lane] * vector[lane]);
            }
            unroll!(step < 4 => (0..LANES >> (step + 1)).for_each(|lane| sums[lane] += sums[lane + (LANES >> (step + 1))]));
            let sum = rest.iter().fold(sums[0], |sum, value| sum + value * value);
            squares = Squares(squares.0 + sum, squares.1.max(sum));
        }
        squares
    })
}
