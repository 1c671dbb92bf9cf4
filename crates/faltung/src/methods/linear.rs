//! A window of a linear product, by each of the methods.

use std::ops::Range;

use super::{
    Domain, Workspace,
    direct::{self, Call, Sign},
    karatsuba::{self, Polynomials},
    recipe::Recipe,
};
use crate::{
    rings::Value,
    simd::{Line, lines_for},
    transform::{Energy, Layout, Second},
};

/// The parts of operands of these lengths that reach `window`; `None` if none do.
#[inline]
pub fn reach([a, b]: [usize; 2], window: &Range<usize>) -> Option<[Range<usize>; 2]> {
    let part = |own: usize, other| (window.start + 1).saturating_sub(other)..own.min(window.end);
    let parts = [part(a, b), part(b, a)];
    (!window.is_empty() && !parts[0].is_empty() && !parts[1].is_empty()).then_some(parts)
}

/// The outputs of `a·b` from `start` on.
pub struct Product<'a, T> {
    pub a: &'a [T],
    pub b: &'a [T],
    pub start: usize,
    pub out: &'a mut [T],
}

impl<'a, T: Value> Product<'a, T> {
    /// Drops the values that reach no output, and zeroes the outputs that no value reaches.
    #[inline]
    pub fn trimmed([a, b]: [&'a [T]; 2], start: usize, out: &'a mut [T]) -> Option<Self> {
        let reached = (a.len() + b.len()).saturating_sub(start + 1).min(out.len());
        let (out, beyond) = out.split_at_mut(reached);
        if !beyond.is_empty() {
            beyond.fill(T::zeroed());
        }
        let [in_a, in_b] = reach([a.len(), b.len()], &(start..start + reached))?;
        Some(Self { start: start - in_a.start - in_b.start, a: &a[in_a], b: &b[in_b], out })
    }

    fn long_and_short(&self) -> (&'a [T], &'a [T]) {
        if self.a.len() < self.b.len() { (self.b, self.a) } else { (self.a, self.b) }
    }

    #[inline]
    pub fn direct(self, space: Workspace<'_, T>) -> Energy {
        let ((long, short), sums) = (self.long_and_short(), &space.domain.sums);
        space.fan_out(self.start, self.out, direct::CHUNK, &|start, out, scratch| {
            direct_energy(sums.direct(&mut Call { long, short, start, out, scratch }))
        })
    }

    pub fn karatsuba(self, threshold: usize, mut space: Workspace<'_, T>) -> Energy {
        let whole = space.take(self.a.len() + self.b.len() - 1);
        let spare = space.take(karatsuba::scratch_len(self.a.len().max(self.b.len())));
        let sums = &*space.domain.sums;
        let mut polynomials = Polynomials { sums, threshold, scratch: space.scratch };
        karatsuba::multiply(&mut polynomials, self.a, self.b, whole, spare);
        self.out.copy_from_slice(&whole[self.start..][..self.out.len()]);
        Energy::default()
    }

    pub fn transform(self, layout: Layout, space: Workspace<'_, T>) -> Energy {
        let Workspace { domain, scratch, parallel, memo, .. } = space;
        let transforms = domain.transforms();
        let is_square = std::ptr::eq(self.a, self.b);
        if memo.is_none()
            && !is_square
            && transforms.is_reflection(layout, self.a, self.b, 2 * spectrum_lines::<T>(layout))
        {
            return self.autocorrelation(layout, domain, scratch, parallel);
        }
        let (scratch, spare) = scratch.split_at_mut(spectrum_lines::<T>(layout));
        let (second, kept_energy) = match memo {
            Some(memo) => {
                let make = || transforms.spectrum(layout, self.b, &mut memo.spectrum, parallel);
                let energy = *memo.energy.get_or_insert_with(make);
                (Second::Spectrum(&memo.spectrum), energy)
            }
            None if is_square => (Second::SameAsFirst, 0.0),
            None => (Second::Values(self.b, spare), 0.0),
        };
        transforms.multiply(layout, self.a, second, self.start, self.out, scratch, parallel)
            + Energy(0.0, kept_energy)
    }

    /// `b` is `x^(n − 1)·conj(a)(1/x)`, so the outputs before `n − 1` come from the transform's end.
    fn autocorrelation(
        self,
        layout: Layout,
        domain: &Domain<T>,
        scratch: &mut [Line],
        parallel: bool,
    ) -> Energy {
        let zero_lag = self.a.len() - 1;
        let (wrapped, rest) =
            self.out.split_at_mut(zero_lag.saturating_sub(self.start).min(self.out.len()));
        let windows = [
            (layout.size + self.start - zero_lag, &mut *wrapped),
            (self.start.saturating_sub(zero_lag), rest),
        ];
        let energy = domain.transforms().autocorrelate(layout, self.a, windows, scratch, parallel);
        if layout.node != 0 {
            domain.sums.negate(wrapped);
        }
        Energy(energy, energy)
    }

    /// The operands fit in the transform and the window begins inside it.
    pub fn overhang(self, layout: Layout, tail: &Recipe, mut space: Workspace<'_, T>) -> Energy {
        let Self { a, b, start, out } = self;
        let sums = &space.domain.sums;
        let wrapped = space.take(a.len() + b.len() - 1 - layout.size);
        let tail_energy = tail.run([a, b], layout.size, wrapped, space.aside());
        let (inside, beyond) = out.split_at_mut(out.len().min(layout.size - start));
        let energy = Product { a, b, start, out: inside }.transform(layout, space);
        beyond.copy_from_slice(&wrapped[..beyond.len()]);
        let undo = if layout.node == 0 { Sign::Minus } else { Sign::Plus };
        sums.combine(inside, wrapped.get(start..).unwrap_or_default(), undo);
        energy + tail_energy
    }

    pub fn blocks(self, layout: Layout, mut space: Workspace<'_, T>) -> Energy {
        let (transforms, parallel) = (space.domain.transforms(), space.parallel);
        let (long, short) = self.long_and_short();
        let swapped = self.a.len() < self.b.len();
        let (spectrum, short_energy): (&[Line], _) = match space.memo.take().filter(|_| !swapped) {
            Some(memo) => {
                let make = || transforms.spectrum(layout, short, &mut memo.spectrum, parallel);
                let energy = *memo.energy.get_or_insert_with(make);
                (&memo.spectrum, energy)
            }
            None => {
                let (lines, rest) = space.scratch.split_at_mut(spectrum_lines::<T>(layout));
                space.scratch = rest;
                let energy = transforms.spectrum(layout, short, lines, parallel);
                (lines, energy)
            }
        };
        let (overlap, step) = block_steps(layout, short.len());
        let Energy(long_energy, _) =
            space.fan_out(self.start, self.out, step, &|start, out, scratch| {
                let mut energy = Energy::default();
                for (index, block) in out.chunks_mut(step).enumerate() {
                    let start = start + index * step;
                    let first = start.saturating_sub(overlap);
                    let segment =
                        &long[first.min(long.len())..(start + block.len()).min(long.len())];
                    let second = Second::Spectrum(spectrum);
                    energy = energy
                        + transforms.multiply(
                            layout,
                            segment,
                            second,
                            start - first,
                            block,
                            scratch,
                            parallel,
                        );
                }
                energy
            });
        if swapped { Energy(short_energy, long_energy) } else { Energy(long_energy, short_energy) }
    }

    /// Sums by halves, so that rounding errors grow with the logarithm of the number of parts.
    pub fn parts(self, len: usize, each: &Recipe, mut space: Workspace<'_, T>) -> Energy {
        let (long, short) = self.long_and_short();
        let swapped = self.a.len() < self.b.len();
        let Self { a, b, start, out } = self;
        if short.len() <= len {
            return each.run([a, b], start, out, space.aside());
        }
        let (step, domain, parallel) = (parts_step(len), space.domain, space.parallel);
        if out.len() > step {
            return space.fan_out(start, out, step, &|start, out, scratch| {
                let mut space = Workspace { domain, scratch, workers: 1, parallel, memo: None };
                let products = out.chunks_mut(step).zip((start..).step_by(step));
                let products =
                    products.filter_map(|(out, start)| Product::trimmed([a, b], start, out));
                products.fold(Energy::default(), |energy, product| {
                    energy + product.parts(len, each, space.aside())
                })
            });
        }
        let middle = short.len().div_ceil(2 * len) * len;
        let (lower, upper) = short.split_at(middle);
        let part = |short: &[T], start, out: &mut [T], space: Workspace<'_, T>| {
            let operands = if swapped { [short, long] } else { [long, short] };
            let product = Product::trimmed(operands, start, out);
            product.map_or_else(Energy::default, |product| product.parts(len, each, space))
        };
        let sums = &space.domain.sums;
        let unreached = middle.saturating_sub(start).min(out.len());
        let addend = space.take(out.len() - unreached);
        let energy = space.join(
            |space| part(lower, start, out, space),
            |space| part(upper, start.saturating_sub(middle), addend, space),
        );
        sums.combine(&mut out[unreached..], addend, Sign::Plus);
        energy
    }
}

/// Only overflow spoils direct sums, so they have no energy to report unless there was one.
pub fn direct_energy(is_finite: bool) -> Energy {
    Energy(if is_finite { 0.0 } else { f64::INFINITY }, 0.0)
}

/// How many outputs a sum over parts of this length takes at a time.
pub fn parts_step(len: usize) -> usize {
    (8 * len).max(16 * direct::CHUNK)
}

/// How many outputs of a block are dropped, those spoilt by wrapping among them, and how many are left.
pub fn block_steps(layout: Layout, taps: usize) -> (usize, usize) {
    // Whole cache lines keep every block as well aligned as the first.
    const LINE: usize = size_of::<Line>() / size_of::<f32>();
    let unspoilt = layout.size - (taps - 1);
    let step = if unspoilt >= 16 * LINE { unspoilt - unspoilt % LINE } else { unspoilt };
    (layout.size - step, step)
}

/// The lines that one operand takes, and some that keep the next one off the same cache sets.
pub fn spectrum_lines<T>(layout: Layout) -> usize {
    lines_for::<T>(layout.len()) + STAGGER_LINES
}

pub const STAGGER_LINES: usize = 18;
