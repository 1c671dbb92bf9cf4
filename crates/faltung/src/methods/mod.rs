//! The ways to compute a window of a product, and the cost model that chooses among them.
//!
//! [`planner`] turns a [`Shape`] into a [`Recipe`], which is plain data. A [`Domain`] supplies the
//! kernels for one kind of value on one instruction set, and [`Multiplier`] runs the one on the other.

pub mod cost;
mod direct;
mod domains;
pub mod karatsuba;
mod linear;
mod planner;
mod recipe;
mod sliding;
mod wrapped;

use std::ops::Range;

use crate::{
    Method, Result,
    rings::Value,
    simd::{Buffer, Line},
    transform::Energy,
};
pub use cost::Costs;
pub use direct::Sign;
pub use domains::{Domain, Kernels, fourier};
pub use linear::reach;
pub use planner::{Choice, choose};
use recipe::Recipe;

/// What `x^period` equals, numbered as the nodes of the tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Turn {
    One = 0,
    MinusOne = 1,
    /// For complex values only.
    I = 2,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    pub period: usize,
    pub turn: Turn,
}

/// A product to compute. Neither the operands nor the window are empty.
#[derive(Clone, Debug)]
pub struct Shape {
    pub lens: [usize; 2],
    pub cycle: Option<Cycle>,
    /// Within the period, if there is one. Past the end of a linear product lie zeros.
    pub window: Range<usize>,
    pub method: Option<Method>,
    /// The second operand is the same in every run, so its spectrum can be kept.
    pub keeps_second: bool,
}

impl Shape {
    /// The most products that one output is the sum of.
    pub fn terms(&self) -> f64 {
        let [a, b] = self.lens;
        let turns = |len: usize| self.cycle.map_or(1, |cycle| len.div_ceil(cycle.period)) as f64;
        (a as f64 * turns(b)).min(b as f64 * turns(a))
    }
}

/// The spectrum of a second operand that does not change, and its energy once it is there.
struct Memo {
    spectrum: Buffer,
    energy: Option<f64>,
}

/// What a recipe runs with.
struct Workspace<'a, T> {
    domain: &'a Domain<T>,
    scratch: &'a mut [Line],
    /// How many threads the scratch has room for.
    workers: usize,
    parallel: bool,
    memo: Option<&'a mut Memo>,
}

impl<'a, T: Value> Workspace<'a, T> {
    /// The same scratch, for a product whose second operand is not the one kept.
    fn aside(&mut self) -> Workspace<'_, T> {
        Workspace { scratch: self.scratch, memo: None, ..*self }
    }

    /// Takes room for `len` values off the scratch.
    fn take(&mut self, len: usize) -> &'a mut [T] {
        let (values, rest) = crate::simd::carve(std::mem::take(&mut self.scratch), len);
        self.scratch = rest;
        values
    }

    /// Runs two closures, each with its share of the workers and the scratch.
    fn join(
        mut self,
        left: impl FnOnce(Workspace<'_, T>) -> Energy + Send,
        right: impl FnOnce(Workspace<'_, T>) -> Energy + Send,
    ) -> Energy {
        if self.workers == 1 {
            return left(self.aside()) + right(self.aside());
        }
        let half = self.workers / 2;
        let (first, second) = self.scratch.split_at_mut(self.scratch.len() / self.workers * half);
        let first = Workspace { scratch: first, workers: half, memo: None, ..self };
        let second =
            Workspace { scratch: second, workers: self.workers - half, memo: None, ..self };
        let energies = crate::threads::join(true, || left(first), || right(second));
        energies.0 + energies.1
    }

    /// Deals `out`, which begins at output `start`, to the workers in multiples of `step`.
    fn fan_out(
        self,
        start: usize,
        out: &mut [T],
        step: usize,
        work: &(impl Fn(usize, &mut [T], &mut [Line]) -> Energy + Sync),
    ) -> Energy {
        if self.workers == 1 || out.len() <= step {
            return work(start, out, self.scratch);
        }
        let middle = (out.len().div_ceil(step) * (self.workers / 2) / self.workers).max(1) * step;
        let (left, right) = out.split_at_mut(middle);
        self.join(
            |space| space.fan_out(start, left, step, work),
            |space| space.fan_out(start + middle, right, step, work),
        )
    }
}

/// A chosen recipe with the kernels that run it.
pub struct Multiplier<T> {
    domain: Domain<T>,
    choice: Choice,
    start: usize,
    workers: usize,
    memo: Option<Memo>,
}

impl<T: Value> Multiplier<T> {
    pub fn new(domain: Domain<T>, choice: Choice, shape: &Shape, workers: usize) -> Result<Self> {
        let mut memo = None;
        if shape.keeps_second {
            let spectrum = Buffer::holding::<T>(choice.recipe.spectrum_len())?;
            memo = Some(Memo { spectrum, energy: None });
        }
        Ok(Self {
            domain,
            workers: choice.room.workers(workers),
            choice,
            start: shape.window.start,
            memo,
        })
    }

    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    /// The memory held besides scratch: tables and a kept spectrum.
    pub fn held_bytes(&self) -> usize {
        self.domain.table_bytes + self.memo.as_ref().map_or(0, |memo| memo.spectrum.bytes())
    }

    /// With several workers, this must run inside `Threads::install`.
    #[inline]
    pub fn run(&mut self, a: &[T], b: &[T], out: &mut [T], scratch: &mut [Line]) -> Energy {
        // The way through a recipe would take as long as the shortest products do.
        if matches!(self.choice.recipe, Recipe::Direct)
            && self.start == 0
            && out.len() + 1 == a.len() + b.len()
            && self.workers == 1
        {
            let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
            let call = &mut direct::Call { long, short, start: 0, out, scratch };
            return linear::direct_energy(self.domain.sums.direct(call));
        }
        let (domain, workers, memo) = (&self.domain, self.workers, self.memo.as_mut());
        let space = Workspace { domain, scratch, workers, parallel: workers > 1, memo };
        self.choice.recipe.run([a, b], self.start, out, space)
    }

    /// Like `run`, for a second operand other than the one that is kept.
    pub fn run_aside(&mut self, a: &[T], b: &[T], out: &mut [T], scratch: &mut [Line]) {
        let memo = self.memo.take();
        self.run(a, b, out, scratch);
        self.memo = memo;
    }
}
