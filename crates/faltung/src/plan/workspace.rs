//! The kernels, scratch and threads that an algorithm runs with.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::strategy::Algorithm;
use crate::Result;
use crate::kernels::Kernels;
use crate::kernels::fft::{CyclicFft, Energy, Fft, Layout};
use crate::support::{CacheLine, Value, carve, threads};

/// The spectra of a second operand that does not change. An algorithm that has a pair of products takes one
/// for each.
pub struct KeptSpectra<'a> {
    pub lines: &'a mut [CacheLine],
    /// The energy that goes with each spectrum, once that has been computed.
    pub energies: &'a mut [Option<f64>],
}

/// Records which outputs of a long line came from blocks that were not finite, so that only those
/// need to be computed again. The outputs are cut into as many zones as a word has bits.
pub struct SpoiltZones {
    zone_len: usize,
    outputs: usize,
    bits: AtomicUsize,
}

impl SpoiltZones {
    pub fn new(outputs: usize) -> Self {
        Self { zone_len: outputs.div_ceil(usize::BITS as usize), outputs, bits: 0.into() }
    }

    /// Marks the zones of `len` outputs from `first` on, which is counted from the window's start.
    pub fn mark(&self, first: usize, len: usize) {
        let zones = first / self.zone_len..=(first + len - 1) / self.zone_len;
        self.bits.fetch_or(zones.map(|zone| 1 << zone).sum(), Ordering::Relaxed);
    }

    /// Returns the range of outputs of each run of marked zones.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        let mut bits = self.bits.load(Ordering::Relaxed);
        std::iter::from_fn(move || {
            let first = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            let end = first + (bits >> first).trailing_ones() as usize;
            bits &= usize::MAX.unbounded_shl(end as u32);
            Some(first * self.zone_len..self.outputs.min(end * self.zone_len))
        })
    }
}

/// Outputs that have just been computed by a method whose errors follow the norms of the inputs.
pub struct Block<'a, T> {
    /// The index of the first output, counted from the window's start.
    pub first: usize,
    pub out: &'a mut [T],
    /// All the values that the outputs were computed from.
    pub inputs: [&'a [T]; 2],
    /// The energies that the error of the outputs follows, if the first pass has found them.
    pub energy: Option<Energy>,
}

/// Looks at a block of outputs while it is still in the cache.
pub type Screen<'a, T> = &'a (dyn Fn(Block<'_, T>) + Sync);

/// What is done with each block of an algorithm that works in blocks.
pub struct Watch<'a, T> {
    /// The zones, if any, in which a block that is not finite is marked. Such a block is then left
    /// out of the energy, and is not screened.
    pub spoilt: Option<&'a SpoiltZones>,
    pub screen: Option<Screen<'a, T>>,
}

/// Work for some of the workers.
type Share<'a, T> = &'a mut (dyn FnMut(Workspace<'_, T>) -> Result<Energy> + Send);

/// Computes the outputs from an index on, with some scratch.
type Outputs<'a, T> = &'a (dyn Fn(usize, &mut [T], &mut [CacheLine]) -> Result<Energy> + Sync);

pub struct Workspace<'a, T> {
    pub kernels: &'a Kernels<T>,
    pub fft: Option<&'a dyn Fft<T>>,
    pub cyclic_fft: Option<&'a dyn CyclicFft<T>>,
    pub scratch: &'a mut [CacheLine],
    /// The number of threads that the scratch is enough for.
    pub workers: usize,
    pub parallel: bool,
    pub kept: Option<KeptSpectra<'a>>,
    pub watch: Option<&'a Watch<'a, T>>,
}

impl<'a, T: Value> Workspace<'a, T> {
    pub fn fft(&self) -> &'a dyn Fft<T> {
        self.fft.expect("a strategy with an FFT has loaded it")
    }

    /// Returns the spectrum of `kernel` and its energy, if they are kept from run to run.
    pub fn kept_spectrum(
        &mut self,
        layout: Layout,
        kernel: &[T],
    ) -> Option<(&'a [CacheLine], f64)> {
        let KeptSpectra { lines, energies } = self.kept.take()?;
        let transform = || self.fft().spectrum(layout, kernel, lines, self.parallel);
        let energy = *energies[0].get_or_insert_with(transform);
        Some((lines, energy))
    }

    /// Borrows the workspace without its kept spectrum, for a product with another second operand.
    pub fn without_kept(&mut self) -> Workspace<'_, T> {
        Workspace { scratch: self.scratch, kept: None, ..*self }
    }

    /// Borrows the workspace with the first of its kept spectra, which `first` needs, and leaves it the others.
    pub fn with_kept_for(&mut self, first: &Algorithm) -> Workspace<'_, T> {
        let (count, lines) = first.kept_size::<T>();
        let kept = self.kept.as_mut().and_then(|kept| {
            Some(KeptSpectra {
                lines: kept.lines.split_off_mut(..lines)?,
                energies: kept.energies.split_off_mut(..count)?,
            })
        });
        Workspace { scratch: self.scratch, kept, ..*self }
    }

    /// Takes `len` values off the scratch.
    pub fn take<V: Value>(&mut self, len: usize) -> &'a mut [V] {
        let (values, rest) = carve(std::mem::take(&mut self.scratch), len);
        self.scratch = rest;
        values
    }

    /// Runs two closures, each with its share of the workers and the scratch.
    pub fn join(mut self, left: Share<'_, T>, right: Share<'_, T>) -> Result<Energy> {
        if self.workers == 1 {
            return Ok(left(self.without_kept())? + right(self.without_kept())?);
        }
        let half = self.workers / 2;
        let (first, second) = self.scratch.split_at_mut(self.scratch.len() / self.workers * half);
        let first = Workspace { scratch: first, workers: half, kept: None, ..self };
        let second =
            Workspace { scratch: second, workers: self.workers - half, kept: None, ..self };
        let energies = threads::try_join(true, || left(first), || right(second))?;
        Ok(energies[0] + energies[1])
    }

    /// Deals `out`, which begins at output `start`, to the workers in multiples of `step`.
    pub fn fan_out(
        self,
        start: usize,
        out: &mut [T],
        step: usize,
        work: Outputs<'_, T>,
    ) -> Result<Energy> {
        if self.workers == 1 || out.len() <= step {
            return work(start, out, self.scratch);
        }
        let middle = (out.len().div_ceil(step) * (self.workers / 2) / self.workers).max(1) * step;
        let (left, right) = out.split_at_mut(middle);
        self.join(&mut |space| space.fan_out(start, left, step, work), &mut |space| {
            space.fan_out(start + middle, right, step, work)
        })
    }
}
