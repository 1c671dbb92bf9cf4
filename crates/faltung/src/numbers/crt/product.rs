//! One product for each prime, and Garner's algorithm to put them together.

use super::garner;
use super::garner::{BLOCK, Garner};
use super::outputs::Outputs;
use super::primes::PRIMES;
use crate::kernels::Kernels;
use crate::plan::{CostModel, Executor, Problem, Report, Strategy, choose, cost};
use crate::support::{Buffer, Threads};
use crate::{Backend, Method, Result};

pub struct Crt {
    executors: Vec<Executor<u64>>,
    garner: Box<dyn Garner>,
    scratch: Buffer,
    /// The outputs modulo each prime, one prime after another.
    residues: Buffer,
    len: usize,
    backend: Backend,
    threads: Threads,
}

impl Crt {
    /// Of each prime.
    pub fn costs(backend: Backend) -> CostModel {
        CostModel::of(Kernels::wide(backend, PRIMES[0], false).profile)
    }

    /// The strategy for each prime, with the cost of them all.
    pub fn strategy(problem: &Problem, primes: usize) -> Option<Strategy> {
        // The primes share no roots of unity of other orders.
        problem.periods.iter().all(|period| period.is_power_of_two()).then_some(())?;
        let costs = Self::costs(problem.backend);
        let mut strategy = choose(&costs, problem)?;
        let values = problem.window.len() + (problem.lens[0] + problem.lens[1]) / 2;
        strategy.cost =
            (strategy.cost + cost::RECOMBINATION * costs.stream(values)) * primes as f64;
        Some(strategy)
    }

    /// The report of a product that has yet to see the values, which decide the rest.
    pub fn forecast(problem: &Problem) -> Report {
        let method = Self::strategy(problem, 1)
            .map_or(Method::Direct, |strategy| strategy.algorithm.method());
        Report {
            method,
            description: format!("{method}, with details left to the values"),
            bytes: 0,
        }
    }

    /// With `signed`, operands are two's complement.
    pub fn new(problem: &Problem, primes: usize, signed: bool) -> Result<Self> {
        let strategy = Self::strategy(problem, primes).ok_or_else(|| problem.no_method())?;
        let (threads, len) = (problem.threads.for_cost(strategy.cost), problem.window.len());
        let (backend, scratch) = (problem.backend, strategy.allocate_scratch(threads)?);
        let residues = Buffer::holding::<u64>(Self::pitch(len).saturating_mul(primes))?;
        let executors = PRIMES[..primes].iter().map(|&prime| {
            let kernels = Kernels::wide(backend, prime, signed);
            let executor = Executor::new(kernels, strategy.clone(), Buffer::default(), problem)?;
            Ok(executor.ok().expect("each of the primes has its roots of unity"))
        });
        let (executors, garner) = (executors.collect::<Result<_>>()?, garner::new(backend, primes));
        Ok(Self { executors, garner, scratch, residues, len, backend, threads })
    }

    /// Whole blocks, and one more so that the primes' rows fall on different cache sets.
    fn pitch(len: usize) -> usize {
        len.next_multiple_of(BLOCK) + BLOCK
    }

    pub fn primes(&self) -> usize {
        self.executors.len()
    }

    pub fn threads(&self) -> Threads {
        self.threads
    }

    pub fn multiply(&mut self, a: &[u64], b: &[u64]) -> Result<()> {
        (0..self.primes()).try_for_each(|prime| self.multiply_modulo(prime, a, b))
    }

    /// For operands that differ from prime to prime.
    pub fn multiply_modulo(&mut self, prime: usize, a: &[u64], b: &[u64]) -> Result<()> {
        let residues: &mut [u64] = bytemuck::cast_slice_mut(&mut self.residues);
        let out = &mut residues[prime * Self::pitch(self.len)..][..self.len];
        let executor = &mut self.executors[prime];
        std::mem::swap(&mut executor.scratch, &mut self.scratch);
        let status = executor.multiply(a, b, out);
        std::mem::swap(&mut executor.scratch, &mut self.scratch);
        status.map(drop)
    }

    /// `out[i] = Σ_j planes[j][i]·2^(bits·j)` modulo a prime, for two's complement planes.
    pub fn reduce(&self, prime: usize, planes: &[u64], bits: usize, out: &mut [u64]) -> Result<()> {
        let (garner, pitch) = (&*self.garner, out.len());
        self.threads.share(out, |offset, out| {
            garner.reduce(prime, (&planes[offset..], pitch), bits, out);
            Ok(())
        })
    }

    /// The outputs of the last product.
    pub fn outputs(&self) -> Outputs<'_> {
        let residues = bytemuck::cast_slice(&self.residues);
        Outputs {
            garner: &*self.garner,
            backend: self.backend,
            residues,
            pitch: Self::pitch(self.len),
            primes: self.primes(),
        }
    }

    pub fn report(&self) -> Report {
        let others =
            self.executors[1..].iter().map(|executor| executor.report().bytes).sum::<usize>();
        let report = self.executors[0]
            .report()
            .holding(self.scratch.bytes() + self.residues.bytes() + others);
        match self.primes() {
            1 => report.and("modulo 1 prime of 50 bits", 0),
            primes => report.and(format_args!("modulo {primes} primes of 50 bits"), 0),
        }
    }
}
