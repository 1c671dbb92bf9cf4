//! One product for each digit, and Garner's algorithm to put them together.

use bytemuck::{cast_slice, cast_slice_mut};

use super::digits::{DigitSet, DigitStrategies};
use super::garner;
use super::garner::{BLOCK, Garner};
use super::outputs::Outputs;
use super::primes::{NARROW_PRIME, PRIMES};
use crate::kernels::{Kernels, Profile};
use crate::plan::{Executor, Problem, Report, Strategy};
use crate::support::{Buffer, Threads, Value};
use crate::{Backend, Method, Result};

pub struct Crt {
    pub digits: DigitSet,
    wide: Vec<Executor<u64>>,
    narrow: Option<Executor<u32>>,
    floats: Option<Executor<f64>>,
    garner: Box<dyn Garner>,
    /// The scratch that the executors take one after another.
    scratch: Buffer,
    /// The outputs of each product, in a row of words.
    rows: Buffer,
    len: usize,
    /// The largest distance that the floats' digits may have from integers.
    distance: f64,
    backend: Backend,
    threads: Threads,
}

fn executor<T: Value>(
    kernels: Kernels<T>,
    strategy: &Option<Strategy>,
    problem: &Problem,
) -> Result<Executor<T>> {
    let strategy = strategy.clone().ok_or_else(|| problem.no_method())?;
    let executor = Executor::new(kernels, strategy, Buffer::default(), problem)?;
    Ok(executor.ok().expect("each of the primes has its roots of unity"))
}

fn run<T: Value>(
    executor: &mut Executor<T>,
    scratch: &mut Buffer,
    [a, b]: [&[T]; 2],
    out: &mut [T],
) -> Result<()> {
    std::mem::swap(&mut executor.scratch, scratch);
    let status = executor.multiply(a, b, out);
    std::mem::swap(&mut executor.scratch, scratch);
    status.map(drop)
}

impl Crt {
    /// Returns the profile of the kernels that each prime of 50 bits has.
    pub fn profile(backend: Backend) -> Profile {
        Kernels::wide(backend, PRIMES[0], false).profile
    }

    /// Returns the report of a product that has yet to see the values, which decide the details.
    pub fn forecast(problem: &Problem) -> Report {
        let method = DigitStrategies::of_primes(problem)
            .wide
            .map_or(Method::Direct, |wide| wide.algorithm.method());
        Report {
            method,
            description: format!("{method}, with details left to the values"),
            bytes: 0,
        }
    }

    /// Builds an executor for each digit. With `signed`, the operands of the wide primes are two's
    /// complement.
    pub fn new(
        problem: &Problem,
        strategies: &DigitStrategies,
        digits: DigitSet,
        signed: bool,
    ) -> Result<Self> {
        let backend = problem.backend;
        let len = problem.window().len();
        let primes = digits.wide_primes();
        let has_floats = digits.has_floats();
        let has_narrow = digits == DigitSet::FloatsOverNarrow;
        let threads = problem.threads.for_cost(strategies.cost(digits));
        // The buffers come before the tables, so that a problem too large for memory fails at once.
        let mut lines = 0;
        let digit_kinds = [
            (&strategies.floats, has_floats),
            (&strategies.narrow, has_narrow),
            (&strategies.wide, primes > 0),
        ];
        for (strategy, is_used) in digit_kinds {
            if is_used {
                let strategy = strategy.as_ref().ok_or_else(|| problem.no_method())?;
                lines = strategy.scratch.total(threads.count()).max(lines);
            }
        }
        let scratch = Buffer::new(lines)?;
        let rows = Buffer::holding::<u64>(Self::pitch(len).saturating_mul(digits.len()))?;
        let wide = PRIMES[..primes].iter().map(|&prime| {
            executor(Kernels::wide(backend, prime, signed), &strategies.wide, problem)
        });
        let wide = wide.collect::<Result<_>>()?;
        let narrow = has_narrow
            .then(|| executor(Kernels::narrow(backend, NARROW_PRIME), &strategies.narrow, problem))
            .transpose()?;
        let floats = has_floats
            .then(|| executor(Kernels::<f64>::float(backend), &strategies.floats, problem))
            .transpose()?;
        let garner = garner::new(backend, primes);
        Ok(Self {
            digits,
            wide,
            narrow,
            floats,
            garner,
            scratch,
            rows,
            len,
            distance: 0.0,
            backend,
            threads,
        })
    }

    /// Returns the distance between rows: whole blocks, and one more so that the rows fall on
    /// different cache sets.
    fn pitch(len: usize) -> usize {
        len.next_multiple_of(BLOCK) + BLOCK
    }

    fn row<T: Value>(rows: &mut Buffer, len: usize, digit: usize) -> &mut [T] {
        &mut cast_slice_mut(&mut cast_slice_mut::<_, u64>(rows)[digit * Self::pitch(len)..])[..len]
    }

    pub fn threads(&self) -> Threads {
        self.threads
    }

    pub fn multiply_modulo(&mut self, prime: usize, a: &[u64], b: &[u64]) -> Result<()> {
        run(
            &mut self.wide[prime],
            &mut self.scratch,
            [a, b],
            Self::row(&mut self.rows, self.len, prime),
        )
    }

    pub fn multiply_narrow(&mut self, operands: [&[u32]; 2]) -> Result<()> {
        let executor = self.narrow.as_mut().expect("the digits have this prime");
        run(executor, &mut self.scratch, operands, Self::row(&mut self.rows, self.len, 0))
    }

    /// Computes the product of floats, whose top digits must come out within `distance` of their
    /// integers.
    pub fn multiply_floats(&mut self, operands: [&[f64]; 2], distance: f64) -> Result<()> {
        assert!(distance < 0.5, "the floats do not determine their digit");
        self.distance = distance;
        let executor = self.floats.as_mut().expect("the digits have floats");
        run(
            executor,
            &mut self.scratch,
            operands,
            Self::row(&mut self.rows, self.len, self.digits.len() - 1),
        )
    }

    /// Computes `out[i] = Σ_j planes[j][i]·2^(bits·j)` modulo a prime, for two's complement planes.
    pub fn reduce(&self, prime: usize, planes: &[u64], bits: usize, out: &mut [u64]) -> Result<()> {
        let garner = &*self.garner;
        let pitch = out.len();
        self.threads.share(out, |offset, out| {
            garner.reduce(prime, (&planes[offset..], pitch), bits, out);
            Ok(())
        })
    }

    /// Returns the outputs of the last product.
    pub fn outputs(&self) -> Outputs<'_> {
        let Self { digits, distance, backend, .. } = *self;
        let rows = cast_slice(&self.rows);
        let pitch = Self::pitch(self.len);
        Outputs {
            garner: &*self.garner,
            backend,
            rows,
            pitch,
            digits,
            radices: digits.radices(),
            distance,
        }
    }

    pub fn report(&self) -> Report {
        let floats = self
            .floats
            .iter()
            .map(Executor::report)
            .chain(self.narrow.iter().map(Executor::report));
        let reports = floats.chain(self.wide.iter().map(Executor::report));
        let report =
            reports.reduce(|first, other| first.holding(other.bytes)).expect("there is a digit");
        let primes =
            |count| format!("modulo {count} prime{} of 50 bits", if count == 1 { "" } else { "s" });
        let digits = match self.digits {
            DigitSet::Primes(count) => primes(count),
            DigitSet::FloatsOver(0) => "in floats".to_owned(),
            DigitSet::FloatsOver(count) => format!("in floats and {}", primes(count)),
            DigitSet::FloatsOverNarrow => "in floats and modulo 1 prime of 30 bits".to_owned(),
        };
        report.and(digits, self.scratch.bytes() + self.rows.bytes())
    }
}
