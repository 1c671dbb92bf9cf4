//! Exact integer products from their residues modulo several 50-bit primes.
//!
//! With M the product of the primes, an output of magnitude at most `(1 − 2^−49)·M/2` is the only
//! such integer with its residues. The caller bounds the outputs, and gets as few primes as that needs.

mod garner;
mod outputs;

use super::{Job, Report};
use crate::{
    Backend, Result,
    methods::{Choice, Kernels, Multiplier, choose, cost},
    simd::Buffer,
    threads::Threads,
};
use garner::Garner;
pub use outputs::{BLOCK, Outputs};

/// The largest primes below 2^50 that are 1 mod 2^34.
const PRIMES: [u64; 8] = [
    0x3_ffc0_0000_0001,
    0x3_ffa0_0000_0001,
    0x3_ff70_0000_0001,
    0x3_ff58_0000_0001,
    0x3_ff18_0000_0001,
    0x3_fe64_0000_0001,
    0x3_fe50_0000_0001,
    0x3_fe4c_0000_0001,
];

pub const MAX_PRIMES: usize = PRIMES.len();
/// Outputs below `2^(PRIME_BITS·k − 2)` need no more than k primes, whose product is above
/// `0.99·2^(PRIME_BITS·k)`.
pub const PRIME_BITS: usize = 50;

/// How many primes outputs of magnitude at most `bound < 2^398` need.
pub fn primes_for(bound: f64) -> usize {
    // Far more than 2^−49 and the rounding errors of the few float products on either side.
    const MARGIN: f64 = 1.0 + 1e-9;
    let mut product = 1.0;
    let is_enough = |&prime: &u64| {
        product *= prime as f64;
        product > 2.0 * MARGIN * bound
    };
    PRIMES.iter().position(is_enough).expect("callers bound outputs by 2^398") + 1
}

pub struct Crt {
    multipliers: Vec<Multiplier<u64>>,
    garner: Box<dyn Garner>,
    scratch: Buffer,
    /// The outputs modulo each prime, one prime after another.
    residues: Buffer,
    len: usize,
    backend: Backend,
    threads: Threads,
}

impl Crt {
    /// The recipe for each prime, with the cost of them all.
    pub fn choose(job: &Job, primes: usize) -> Option<Choice> {
        let costs = Kernels::wide(job.backend, PRIMES[0], false).costs;
        let mut choice = choose(&costs, &job.shape)?;
        let values = job.shape.window.len() + (job.shape.lens[0] + job.shape.lens[1]) / 2;
        choice.cost = (choice.cost + cost::RECOMBINATION * costs.stream(values)) * primes as f64;
        Some(choice)
    }

    /// With `signed`, operands are two's complement.
    pub fn new(job: &Job, primes: usize, signed: bool) -> Result<Self> {
        let choice = Self::choose(job, primes).ok_or_else(|| job.no_method())?;
        let (threads, len) = (job.threads.for_cost(choice.cost), job.shape.window.len());
        let scratch = Buffer::new(choice.room.lines(threads.count()))?;
        let residues = Buffer::holding::<u64>(Self::pitch(len).saturating_mul(primes))?;
        let multipliers = PRIMES[..primes].iter().map(|&prime| {
            let domain = Kernels::wide(job.backend, prime, signed).domain(&choice)?;
            let domain = domain.expect("each of the primes has its roots of unity");
            Multiplier::new(domain, choice.clone(), &job.shape, threads.count())
        });
        let multipliers = multipliers.collect::<Result<_>>()?;
        Ok(Self {
            multipliers,
            garner: garner::new(job.backend, primes),
            scratch,
            residues,
            len,
            backend: job.backend,
            threads,
        })
    }

    /// Whole blocks, and one more so that the primes' rows fall on different cache sets.
    fn pitch(len: usize) -> usize {
        len.next_multiple_of(BLOCK) + BLOCK
    }

    pub fn primes(&self) -> usize {
        self.multipliers.len()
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
        self.threads.install(|| {
            self.multipliers[prime].run(a, b, out, &mut self.scratch);
        })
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
        let held = self.multipliers.iter().map(Multiplier::held_bytes).sum::<usize>();
        let bytes = self.scratch.bytes() + self.residues.bytes() + held;
        let report = Report::of(self.multipliers[0].choice(), self.threads, bytes);
        match self.primes() {
            1 => report.and("modulo 1 prime of 50 bits", 0),
            primes => report.and(format_args!("modulo {primes} primes of 50 bits"), 0),
        }
    }
}
