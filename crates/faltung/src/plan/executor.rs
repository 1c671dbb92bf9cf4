//! Runs a strategy on the kernels of one ring.

use super::algorithms::{DIRECT_PIECE, direct_energy};
use super::cost::CostModel;
use super::planner::choose;
use super::problem::{Problem, Twist};
use super::product::Report;
use super::strategy::{Algorithm, Strategy};
use super::workspace::{KeptSpectrum, Workspace};
use crate::Result;
use crate::kernels::Kernels;
use crate::kernels::direct::Call;
use crate::kernels::fft::{CyclicFft, Energy, Fft, Layout};
use crate::support::{Buffer, Threads, Value, checkpoint};

pub struct Executor<T> {
    pub strategy: Strategy,
    /// Executors that never run at once may pass one scratch around.
    pub scratch: Buffer,
    pub threads: Threads,
    kernels: Kernels<T>,
    fft: Option<Box<dyn Fft<T>>>,
    cyclic_fft: Option<Box<dyn CyclicFft<T>>>,
    kept: Option<KeptSpectrum>,
    table_bytes: usize,
    /// The first output of the window.
    start: usize,
    workers: usize,
}

impl<T: Value> Executor<T> {
    /// The cheapest strategy for these kernels. `None` if they have none whose cost is accepted.
    pub fn cheapest(
        mut kernels: Kernels<T>,
        problem: &Problem,
        mut accepts: impl FnMut(f64) -> bool,
    ) -> Result<Option<Self>> {
        while let Some(strategy) = choose(&CostModel::of(kernels.profile), problem)
            .filter(|strategy| accepts(strategy.cost))
        {
            // Before the tables, so that a problem too large for memory fails at once.
            let scratch = strategy.allocate_scratch(problem.threads)?;
            match Self::new(kernels, strategy, scratch, problem)? {
                Ok(executor) => return Ok(Some(executor)),
                Err(without_fft) => kernels = without_fft,
            }
        }
        Ok(None)
    }

    /// If the strategy needs roots of unity that the modulus lacks, gives the kernels back.
    #[inline]
    pub fn new(
        mut kernels: Kernels<T>,
        strategy: Strategy,
        scratch: Buffer,
        problem: &Problem,
    ) -> Result<Result<Self, Kernels<T>>> {
        let (profile, algorithm) = (kernels.profile, &strategy.algorithm);
        let nodes = profile
            .fft
            .map_or(0, |limits| algorithm.largest(&|layout: Layout| layout.nodes(limits.sizes)));
        let fft = if nodes > 0 { (kernels.load_fft)(nodes)? } else { None };
        if nodes > 0 && fft.is_none() {
            kernels.profile.fft = None;
            return Ok(Err(kernels));
        }
        let mut cyclic_fft = None;
        if let Algorithm::AcrossLines(cycle) = algorithm {
            cyclic_fft = (kernels.load_cyclic_fft)(&problem.periods, cycle.twist == Twist::One)?;
            if cyclic_fft.is_none() {
                kernels.profile.has_cyclic_fft = false;
                return Ok(Err(kernels));
            }
        }
        let mut kept = None;
        if problem.keeps_kernel {
            let lines = Buffer::holding::<T>(algorithm.spectrum_len())?;
            kept = Some(KeptSpectrum { lines, energy: None });
        }
        // Floats share one small table.
        let table_bytes = if profile.is_exact() { nodes * 2 * size_of::<T>() } else { 0 };
        let (threads, start) = (problem.threads.for_cost(strategy.cost), problem.window.start);
        let workers = strategy.scratch.workers(threads.count());
        Ok(Ok(Self {
            strategy,
            scratch,
            threads,
            kernels,
            fft,
            cyclic_fft,
            kept,
            table_bytes,
            start,
            workers,
        }))
    }

    #[inline(always)]
    pub fn multiply(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<Energy> {
        // The way through `Algorithm::run` would take as long as the shortest products do.
        if matches!(self.strategy.algorithm, Algorithm::Direct)
            && (self.start, out.len() + 1, self.workers) == (0, a.len() + b.len(), 1)
            && out.len() <= DIRECT_PIECE
        {
            let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
            let call = &mut Call { long, short, start: 0, out, scratch: &mut self.scratch };
            return Ok(direct_energy(self.kernels.direct.direct(call)));
        }
        self.run_algorithm(a, b, out)
    }

    #[inline(never)]
    fn run_algorithm(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<Energy> {
        checkpoint(self.strategy.cost as usize)?;
        let space = Workspace {
            kernels: &self.kernels,
            fft: self.fft.as_deref(),
            cyclic_fft: self.cyclic_fft.as_deref(),
            scratch: &mut self.scratch,
            workers: self.workers,
            parallel: self.workers > 1,
            kept: self.kept.as_mut(),
        };
        self.threads.install(|| self.strategy.algorithm.run([a, b], self.start, out, space))?
    }

    /// Like `Product::run_reflected`. Floats must also have finite squares.
    pub fn multiply_reflected(&mut self, long: &[T], short: &[T], out: &mut [T]) -> bool {
        let dots = self
            .kernels
            .dots
            .as_ref()
            .filter(|_| matches!(self.strategy.algorithm, Algorithm::Dots));
        dots.is_some_and(|dots| {
            dots.dots(
                &mut Call { long, short, start: self.start, out, scratch: &mut self.scratch },
                true,
            )
        })
    }

    /// For a second operand other than the one that is kept.
    pub fn multiply_other(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        let kept = self.kept.take();
        let status = self.multiply(a, b, out);
        self.kept = kept;
        status.map(drop)
    }

    pub fn has_fft(&self) -> bool {
        self.fft.is_some() || self.cyclic_fft.is_some()
    }

    pub fn report(&self) -> Report {
        let kept = self.kept.as_ref().map_or(0, |kept| kept.lines.bytes());
        Report::of(&self.strategy, self.threads, self.scratch.bytes() + self.table_bytes + kept)
    }
}
