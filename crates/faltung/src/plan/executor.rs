//! Runs a strategy on the kernels of one ring.

use super::algorithms::{DIRECT_PIECE, direct_energy};
use super::planner::{Facts, choose};
use super::problem::{Problem, Twist};
use super::product::Report;
use super::strategy::{Algorithm, Strategy};
use super::workspace::{KeptSpectra, Watch, Workspace};
use crate::Result;
use crate::kernels::Kernels;
use crate::kernels::direct::Call;
use crate::kernels::fft::{CyclicFft, Energy, Fft, Layout};
use crate::support::{Buffer, Threads, Value, checkpoint};

pub struct Executor<T> {
    pub strategy: Strategy,
    /// The scratch memory. Executors that never run at once may pass one buffer around.
    pub scratch: Buffer,
    pub threads: Threads,
    kernels: Kernels<T>,
    fft: Option<Box<dyn Fft<T>>>,
    cyclic_fft: Option<Box<dyn CyclicFft<T>>>,
    /// The spectra of a kernel that is kept, and their energies.
    kept: Option<(Buffer, Vec<Option<f64>>)>,
    table_bytes: usize,
    /// The first output of the window.
    start: usize,
    workers: usize,
}

impl<T: Value> Executor<T> {
    /// Builds the executor of the cheapest strategy. The kernels must have every root of unity that
    /// they claim.
    #[inline]
    pub fn cheapest(kernels: Kernels<T>, problem: &Problem) -> Result<Self> {
        let strategy = choose(problem, &Facts::of(kernels.profile))?;
        // The scratch comes before the tables, so that a problem too large for memory fails at once.
        let scratch = strategy.allocate_scratch(problem.threads)?;
        Self::new(kernels, strategy, scratch, problem)?.map_err(|_| problem.no_method())
    }

    /// Builds the executor of `strategy`. If that needs roots of unity that the modulus lacks, the
    /// inner `Err` gives the kernels back.
    #[inline]
    pub fn new(
        mut kernels: Kernels<T>,
        strategy: Strategy,
        scratch: Buffer,
        problem: &Problem,
    ) -> Result<Result<Self, Kernels<T>>> {
        let profile = kernels.profile;
        let algorithm = &strategy.algorithm;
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
            cyclic_fft =
                (kernels.load_cyclic_fft)(&problem.period_shape, cycle.twist == Twist::One)?;
            if cyclic_fft.is_none() {
                kernels.profile.has_cyclic_fft = false;
                return Ok(Err(kernels));
            }
        }
        let mut kept = None;
        if problem.keeps_kernel {
            let (count, lines) = algorithm.kept_size::<T>();
            let lines = cyclic_fft.as_ref().map_or(lines, |fft| fft.matrix().spectrum_lines());
            kept = Some((Buffer::new(lines)?, vec![None; count]));
        }
        // Floats share one small table.
        let table_bytes = if profile.is_exact() { nodes * 2 * size_of::<T>() } else { 0 };
        let threads = problem.threads.for_cost(strategy.cost);
        let start = problem.window().start;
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
        // Short direct products skip `Algorithm::run`, whose dispatch would take as long as they
        // do.
        if matches!(self.strategy.algorithm, Algorithm::Direct)
            && self.start == 0
            && out.len() + 1 == a.len() + b.len()
            && self.workers == 1
            && out.len() <= DIRECT_PIECE
        {
            let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
            let call = &mut Call { long, short, start: 0, out, scratch: &mut self.scratch };
            return Ok(direct_energy(self.kernels.direct.direct(call)));
        }
        self.multiply_watching(a, b, out, None)
    }

    /// Returns whether the outputs come in blocks that are each computed from their own inputs
    /// alone.
    pub fn works_in_blocks(&self) -> bool {
        matches!(self.strategy.algorithm, Algorithm::Direct | Algorithm::OverlapSave(_))
    }

    /// Multiplies `a` by `b`. Only an executor that `works_in_blocks` may be given a watch on them.
    #[inline(never)]
    pub fn multiply_watching(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [T],
        watch: Option<&Watch<'_, T>>,
    ) -> Result<Energy> {
        checkpoint(self.strategy.cost as usize)?;
        let space = Workspace {
            kernels: &self.kernels,
            fft: self.fft.as_deref(),
            cyclic_fft: self.cyclic_fft.as_deref(),
            scratch: &mut self.scratch,
            workers: self.workers,
            parallel: self.workers > 1,
            kept: self.kept.as_mut().map(|(lines, energies)| KeptSpectra { lines, energies }),
            watch,
        };
        self.threads.install(|| self.strategy.algorithm.run([a, b], self.start, out, space))?
    }

    /// Multiplies `long` by `short` reversed and conjugated, without a copy. Returns false unless
    /// the strategy is dot products and, for floats, the squares are finite.
    pub fn multiply_reflected(&mut self, long: &[T], short: &[T], out: &mut [T]) -> bool {
        let call = &mut Call { long, short, start: self.start, out, scratch: &mut self.scratch };
        matches!(self.strategy.algorithm, Algorithm::Dots) && self.kernels.direct.dots(call, true)
    }

    /// Multiplies by a second operand other than the one whose spectrum is kept.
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
        let kept = self.kept.as_ref().map_or(0, |(lines, _)| lines.bytes());
        Report::of(&self.strategy, self.threads, self.scratch.bytes() + self.table_bytes + kept)
    }
}
