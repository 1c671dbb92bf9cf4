//! Runs each algorithm of a strategy.

use super::inputs::{Inputs, linear_inputs};
use super::problem::{Cycle, Twist};
use super::strategy::{Algorithm, block_steps, parts_step, spectrum_lines};
use super::workspace::{Block, KeptSpectra, Workspace};
use crate::Result;
use crate::kernels::direct::{Call, Direct};
use crate::kernels::fft::{Energy, First, Layout, Second, Workers};
use crate::kernels::karatsuba::Polynomials;
use crate::kernels::{Sign, direct, karatsuba};
use crate::support::{CacheLine, Value, checkpoint};

/// The most outputs that direct sums compute between two checkpoints.
pub const DIRECT_PIECE: usize = 64 * direct::CHUNK;

impl Algorithm {
    /// Writes the outputs of the product from `start` on.
    pub(super) fn run<'a, T: Value>(
        &self,
        operands: [&'a [T]; 2],
        start: usize,
        out: &mut [T],
        mut space: Workspace<'a, T>,
    ) -> Result<Energy> {
        if let Self::Unpadded(cycle, _)
        | Self::Folded(cycle, _)
        | Self::TwoWindows(cycle, _)
        | Self::Halves(cycle, _)
        | Self::AcrossLines(cycle) = self
        {
            let a = cycle.fold(operands[0], &mut space);
            let is_square = std::ptr::eq(operands[0], operands[1]);
            let b = if is_square { a } else { cycle.fold(operands[1], &mut space) };
            return self.run_trimmed(Operands { a, b, start, out }, space);
        }
        let trimmed = Operands::trimmed(operands, start, out);
        trimmed.map_or(Ok(Energy::default()), |operands| self.run_trimmed(operands, space))
    }

    /// Runs the algorithm on operands that are already trimmed to the window, or folded to the
    /// period.
    #[inline(always)]
    fn run_trimmed<T: Value>(
        &self,
        operands: Operands<'_, T>,
        space: Workspace<'_, T>,
    ) -> Result<Energy> {
        match self {
            Self::Direct => operands.direct(space),
            Self::Dots => Ok(operands.dots(space)),
            Self::AcrossLines(cycle) => operands.across_lines(*cycle, space),
            Self::Karatsuba { threshold } => operands.karatsuba(*threshold, space),
            Self::Fft(layout) | Self::Unpadded(_, layout) => Ok(operands.fft(*layout, space)),
            Self::Overhang(layout, tail) => operands.overhang(*layout, tail, space),
            Self::OverlapSave(layout) => operands.overlap_save(*layout, space),
            Self::Parts(len, each) => operands.parts(*len, each, space),
            Self::Folded(cycle, linear) => operands.folded(*cycle, linear, space),
            Self::TwoWindows(cycle, pair) => operands.two_windows(*cycle, pair, space),
            Self::Halves(cycle, pair) => operands.halves(*cycle, pair, space),
            Self::Stencil(_) | Self::FlatTiles(_) => unreachable!("an executor runs one line"),
        }
    }
}

/// Two operands, and the slice that receives the outputs of `a·b` from `start` on.
struct Operands<'a, T> {
    a: &'a [T],
    b: &'a [T],
    start: usize,
    out: &'a mut [T],
}

impl<'a, T: Value> Operands<'a, T> {
    /// Drops the values that reach no output, and zeroes the outputs that no value reaches.
    #[inline]
    fn trimmed([a, b]: [&'a [T]; 2], start: usize, out: &'a mut [T]) -> Option<Self> {
        let Inputs { parts: [in_a, in_b], window } =
            linear_inputs([a.len(), b.len()], &(start..start + out.len())).unwrap_or_default();
        let (out, beyond) = out.split_at_mut(window.len());
        if !beyond.is_empty() {
            beyond.fill(T::zeroed());
        }
        (!out.is_empty()).then(|| Self { a: &a[in_a], b: &b[in_b], start: window.start, out })
    }

    fn long_and_short(&self) -> (&'a [T], &'a [T]) {
        if self.a.len() < self.b.len() { (self.b, self.a) } else { (self.a, self.b) }
    }

    #[inline]
    fn direct(self, space: Workspace<'_, T>) -> Result<Energy> {
        let (long, short) = self.long_and_short();
        let sums = &space.kernels.direct;
        let spoilt = space.watch.and_then(|watch| watch.spoilt);
        space.fan_out(self.start, self.out, direct::CHUNK, &|start, out, scratch| {
            let mut is_finite = true;
            for (index, out) in out.chunks_mut(DIRECT_PIECE).enumerate() {
                let start = start + index * DIRECT_PIECE;
                checkpoint(out.len() * short.len() / 8)?;
                if !sums.direct(&mut Call { long, short, start, out, scratch }) {
                    match spoilt {
                        Some(zones) => zones.mark(start - self.start, out.len()),
                        None => is_finite = false,
                    }
                }
            }
            Ok(direct_energy(is_finite))
        })
    }

    fn dots(self, space: Workspace<'_, T>) -> Energy {
        let (long, short) = self.long_and_short();
        let call =
            &mut Call { long, short, start: self.start, out: self.out, scratch: space.scratch };
        direct_energy(space.kernels.direct.dots(call, false))
    }

    fn across_lines(self, cycle: Cycle, mut space: Workspace<'_, T>) -> Result<Energy> {
        let fft = space.cyclic_fft.expect("a strategy with transforms has loaded them");
        let lines = fft.matrix().spectrum_lines();
        let whole = (self.out.len() < cycle.period).then(|| space.take(cycle.period));
        let product = space.take(lines);
        let own = &mut None;
        let (second, second_energy) = match space.kept.take() {
            Some(KeptSpectra { lines, energies }) => (lines, &mut energies[0]),
            None => (space.take(lines), own),
        };
        let workers = &mut Workers { scratch: space.scratch, count: space.workers };
        let second_energy = match *second_energy {
            Some(energy) => energy,
            None => *second_energy.insert(fft.spectrum(self.b, true, second, workers)?),
        };
        let first = First::Values(self.a);
        let Some(whole) = whole else {
            return Ok(Energy(
                fft.multiply(first, second, self.out, product, workers)?,
                second_energy,
            ));
        };
        let first_energy = fft.multiply(first, second, whole, product, workers)?;
        self.out.copy_from_slice(&whole[self.start..][..self.out.len()]);
        Ok(Energy(first_energy, second_energy))
    }

    fn karatsuba(self, threshold: usize, mut space: Workspace<'_, T>) -> Result<Energy> {
        let whole = space.take(self.a.len() + self.b.len() - 1);
        let spare = space.take(karatsuba::scratch_len(self.a.len().max(self.b.len())));
        let sums = &*space.kernels.direct;
        let mut polynomials = Polynomials { sums, threshold, scratch: space.scratch };
        karatsuba::multiply(&mut polynomials, self.a, self.b, whole, spare)?;
        self.out.copy_from_slice(&whole[self.start..][..self.out.len()]);
        Ok(Energy::default())
    }

    fn fft(self, layout: Layout, mut space: Workspace<'_, T>) -> Energy {
        let fft = space.fft();
        let lines = spectrum_lines::<T>(layout);
        let kept = space.kept_spectrum(layout, self.b);
        let is_square = std::ptr::eq(self.a, self.b);
        if kept.is_none() && !is_square && fft.is_reflection(layout, self.a, self.b, 2 * lines) {
            return self.autocorrelation(layout, space);
        }
        let (scratch, spare) = space.scratch.split_at_mut(lines);
        let (second, kept_energy) = match kept {
            Some((spectrum, energy)) => (Second::Spectrum(spectrum), energy),
            None if is_square => (Second::SameAsFirst, 0.0),
            None => (Second::Values(self.b, spare), 0.0),
        };
        fft.multiply(layout, self.a, second, self.start, self.out, scratch, space.parallel)
            + Energy(0.0, kept_energy)
    }

    /// Multiplies `a` by its own reflection: `b` is `x^(n − 1)·conj(a)(1/x)`, so the outputs before
    /// `n − 1` come from the transform's end.
    fn autocorrelation(self, layout: Layout, space: Workspace<'_, T>) -> Energy {
        let zero_lag = self.a.len() - 1;
        let (wrapped, rest) =
            self.out.split_at_mut(zero_lag.saturating_sub(self.start).min(self.out.len()));
        let windows = [
            (layout.size + self.start - zero_lag, &mut *wrapped),
            (self.start.saturating_sub(zero_lag), rest),
        ];
        let energy =
            space.fft().autocorrelate(layout, self.a, windows, space.scratch, space.parallel);
        if layout.node != 0 {
            space.kernels.direct.negate(wrapped);
        }
        Energy(energy, energy)
    }

    /// Multiplies by a transform that is a little too short, and corrects the outputs that wrapped
    /// around. The operands must fit in the transform, and the window must begin inside it.
    fn overhang(
        self,
        layout: Layout,
        tail: &Algorithm,
        mut space: Workspace<'_, T>,
    ) -> Result<Energy> {
        let Self { a, b, start, out } = self;
        let sums = &space.kernels.direct;
        let wrapped = space.take(a.len() + b.len() - 1 - layout.size);
        let tail_energy = tail.run([a, b], layout.size, wrapped, space.without_kept())?;
        let (inside, beyond) = out.split_at_mut(out.len().min(layout.size - start));
        let energy = Operands { a, b, start, out: inside }.fft(layout, space);
        beyond.copy_from_slice(&wrapped[..beyond.len()]);
        let undo = if layout.node == 0 { Sign::Minus } else { Sign::Plus };
        sums.combine(inside, wrapped.get(start..).unwrap_or_default(), undo);
        Ok(energy + tail_energy)
    }

    fn overlap_save(self, layout: Layout, mut space: Workspace<'_, T>) -> Result<Energy> {
        let fft = space.fft();
        let parallel = space.parallel;
        let (long, short) = self.long_and_short();
        let swapped = self.a.len() < self.b.len();
        let kept = if swapped { None } else { space.kept_spectrum(layout, short) };
        let (spectrum, short_energy) = kept.unwrap_or_else(|| {
            let lines = space.take::<CacheLine>(spectrum_lines::<T>(layout));
            let energy = fft.spectrum(layout, short, lines, parallel);
            (lines, energy)
        });
        let (overlap, step) = block_steps(layout, short.len());
        let spoilt = space.watch.and_then(|watch| watch.spoilt);
        let screen = space.watch.and_then(|watch| watch.screen);
        let Energy(long_energy, _) =
            space.fan_out(self.start, self.out, step, &|start, out, scratch| {
                let mut energy = Energy::default();
                for (index, block) in out.chunks_mut(step).enumerate() {
                    checkpoint(layout.size)?;
                    let start = start + index * step;
                    let first = start.saturating_sub(overlap);
                    let segment =
                        &long[first.min(long.len())..(start + block.len()).min(long.len())];
                    let second = Second::Spectrum(spectrum);
                    let own = fft.multiply(
                        layout,
                        segment,
                        second,
                        start - first,
                        block,
                        scratch,
                        parallel,
                    );
                    let first = start - self.start;
                    if let Some(zones) = spoilt.filter(|_| !own.0.is_finite()) {
                        zones.mark(first, block.len());
                        continue;
                    }
                    energy = energy + own;
                    if let Some(screen) = screen {
                        let energy = Some(Energy(own.0, short_energy));
                        screen(Block { first, out: block, inputs: [segment, short], energy });
                    }
                }
                Ok(energy)
            })?;
        Ok(if swapped {
            Energy(short_energy, long_energy)
        } else {
            Energy(long_energy, short_energy)
        })
    }

    /// Adds up the products with parts of the shorter operand. The sum goes by halves, so that
    /// rounding errors grow with the logarithm of the number of parts.
    fn parts(self, len: usize, each: &Algorithm, mut space: Workspace<'_, T>) -> Result<Energy> {
        let (long, short) = self.long_and_short();
        let swapped = self.a.len() < self.b.len();
        let Self { a, b, start, out } = self;
        if short.len() <= len {
            checkpoint(out.len() + short.len())?;
            return each.run([a, b], start, out, space.without_kept());
        }
        let Workspace { kernels, fft, cyclic_fft, parallel, .. } = space;
        let step = parts_step(len);
        if out.len() > step {
            return space.fan_out(start, out, step, &|start, out, scratch| {
                let mut space = Workspace {
                    kernels,
                    fft,
                    cyclic_fft,
                    scratch,
                    workers: 1,
                    parallel,
                    kept: None,
                    watch: None,
                };
                let products = out.chunks_mut(step).zip((start..).step_by(step));
                let mut products =
                    products.filter_map(|(out, start)| Operands::trimmed([a, b], start, out));
                products.try_fold(Energy::default(), |energy, product| {
                    Ok(energy + product.parts(len, each, space.without_kept())?)
                })
            });
        }
        let middle = short.len().div_ceil(2 * len) * len;
        let (lower, upper) = short.split_at(middle);
        let part = |short: &[T], start, out: &mut [T], space: Workspace<'_, T>| {
            let operands = if swapped { [short, long] } else { [long, short] };
            let product = Operands::trimmed(operands, start, out);
            product.map_or(Ok(Energy::default()), |product| product.parts(len, each, space))
        };
        let sums = &space.kernels.direct;
        let unreached = middle.saturating_sub(start).min(out.len());
        let addend = space.take(out.len() - unreached);
        let energy = space.join(&mut |space| part(lower, start, out, space), &mut |space| {
            part(upper, start.saturating_sub(middle), addend, space)
        })?;
        sums.combine(&mut out[unreached..], addend, Sign::Plus);
        Ok(energy)
    }

    fn folded(
        self,
        cycle: Cycle,
        linear: &Algorithm,
        mut space: Workspace<'_, T>,
    ) -> Result<Energy> {
        let sums = &*space.kernels.direct;
        let unfolded = space.take(cycle.period + self.out.len());
        let energy = linear.run([self.a, self.b], self.start, unfolded, space)?;
        cycle.fold_into(unfolded, self.out, sums);
        Ok(energy)
    }

    fn two_windows(
        self,
        cycle: Cycle,
        pair: &[Algorithm; 2],
        mut space: Workspace<'_, T>,
    ) -> Result<Energy> {
        let Self { a, b, start, out } = self;
        let sums = &space.kernels.direct;
        let image = space.take(out.len());
        let energy =
            pair[1].run([a, b], start + cycle.period, image, space.with_kept_for(&pair[1]))?
                + pair[0].run([a, b], start, out, space)?;
        sums.combine(out, image, cycle.sign(1));
        Ok(energy)
    }

    /// Builds a real cyclic product from two of half the period. The first algorithm of `pair` is
    /// cyclic, and the second negacyclic.
    fn halves(
        self,
        cycle: Cycle,
        pair: &[Algorithm; 2],
        mut space: Workspace<'_, T>,
    ) -> Result<Energy> {
        let Self { a, b, start, out } = self;
        if out.len() < cycle.period {
            let whole = space.take(cycle.period);
            let energy = Operands { a, b, start: 0, out: whole }.halves(cycle, pair, space)?;
            out.copy_from_slice(&whole[start..][..out.len()]);
            return Ok(energy);
        }
        let unmix = space.kernels.unmix.expect("only real values are planned by halves");
        let (lower, upper) = out.split_at_mut(cycle.period / 2);
        let energy = pair[0].run([a, b], 0, lower, space.with_kept_for(&pair[0]))?
            + pair[1].run([a, b], 0, upper, space)?;
        unmix(lower, upper);
        Ok(energy)
    }
}

impl Cycle {
    /// Returns the sign of a term that has been folded `folds` times. Nothing is folded modulo
    /// `x^n − i`.
    fn sign(self, folds: usize) -> Sign {
        if self.twist == Twist::MinusOne && folds % 2 == 1 { Sign::Minus } else { Sign::Plus }
    }

    fn fold<'a, T: Value>(self, values: &'a [T], space: &mut Workspace<'a, T>) -> &'a [T] {
        if values.len() <= self.period {
            return values;
        }
        let folded = space.take(self.period);
        self.fold_into(values, folded, &*space.kernels.direct);
        folded
    }

    fn fold_into<T: Value>(self, values: &[T], out: &mut [T], sums: &dyn Direct<T>) {
        out.copy_from_slice(&values[..out.len()]);
        for (folds, chunk) in values.chunks(self.period).enumerate().skip(1) {
            sums.combine(out, chunk, self.sign(folds));
        }
    }
}

/// Returns the energy that direct sums report. Only overflow spoils them, so the energy is zero
/// unless an output is not finite.
pub fn direct_energy(is_finite: bool) -> Energy {
    Energy(if is_finite { 0.0 } else { f64::INFINITY }, 0.0)
}
