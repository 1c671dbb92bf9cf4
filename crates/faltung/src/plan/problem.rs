//! What to compute, axis by axis. A sequence has one axis. Operand 0 is called the signal, and
//! operand 1 the kernel.

use std::ops::Range;

use smallvec::SmallVec;

use super::boundary::Boundary;
use crate::support::Threads;
use crate::support::primes::gcd;
use crate::{Backend, Error, Method};

/// The c of a product modulo `x^n − c`. The first three are numbered as the nodes of the FFT's tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Twist {
    /// The product is cyclic.
    One = 0,
    /// The product is negacyclic.
    MinusOne = 1,
    /// The imaginary wrap, which only floats have.
    I = 2,
    /// Any other constant, whose value is kept beside the problem.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    pub period: usize,
    pub twist: Twist,
}

/// What happens along an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Each output has its own item of the signal, and of the kernel if that has more than one.
    Batch,
    /// The operands are convolved, and no term lies beyond their ends.
    Linear,
    /// The operands are convolved, and the signal continues beyond its ends.
    Extended(Boundary<()>),
    /// The product wraps with this period.
    Periodic(usize),
}

#[derive(Clone, Debug)]
pub struct Axis {
    /// The lengths of the signal and of the kernel.
    pub lens: [usize; 2],
    /// The outputs to compute. Past the end of a linear product lie zeros, and on a periodic axis
    /// the window may go round the period.
    pub window: Range<usize>,
    pub role: Role,
    /// The distance between the values of the signal, with zeros in between. The window and the period count
    /// those zeros, and `lens` does not. Only a polyphase filter takes an axis where this is more than 1.
    pub up: usize,
    /// The distance between the outputs of the window that are kept, from its first. Only a polyphase filter or
    /// a stencil takes an axis where this is more than 1.
    pub down: usize,
}

/// The axes of a problem. That of a sequence takes no allocation.
pub type Axes = SmallVec<[Axis; 1]>;

/// A product to compute. It has at least one axis, and no operand or window is empty.
#[derive(Clone, Debug)]
pub struct Problem {
    pub axes: Axes,
    /// The twist of every periodic axis.
    pub twist: Twist,
    /// If this is not empty, one period of the only axis is an array of this shape, which wraps on
    /// each of its own axes. Tiles that go by transforms across lines are such problems.
    pub period_shape: Vec<usize>,
    pub method: Option<Method>,
    /// Whether the kernel is the same in every run, so that its spectrum can be kept.
    pub keeps_kernel: bool,
    pub backend: Backend,
    pub threads: Threads,
}

impl Role {
    pub fn period(self) -> Option<usize> {
        if let Self::Periodic(period) = self { Some(period) } else { None }
    }
}

impl Axis {
    /// The axis that a product of two single values has.
    pub const SINGLE: Self = Self::new([1, 1], 0..1, Role::Batch);

    /// An axis that keeps every output of its window.
    #[inline]
    pub const fn new(lens: [usize; 2], window: Range<usize>, role: Role) -> Self {
        Self { lens, window, role, up: 1, down: 1 }
    }

    /// How many outputs are kept.
    #[inline]
    pub fn outputs(&self) -> usize {
        if self.down == 1 { self.window.len() } else { self.window.len().div_ceil(self.down) }
    }

    /// The length of the shortest window of which `down` keeps so many outputs.
    pub fn reach(outputs: usize, down: usize) -> usize {
        outputs.checked_sub(1).map_or(0, |steps| steps * down + 1)
    }

    /// Ends the window at its last kept output. If that is its only one, `down` becomes 1, so it never
    /// exceeds the length of the window.
    pub fn drop_tail(&mut self) {
        let outputs = self.outputs();
        self.window.end = self.window.start + Self::reach(outputs, self.down);
        if outputs <= 1 {
            self.down = 1;
        }
    }

    /// After how many kept outputs, and how many inputs, the same taps come again.
    pub fn pattern(&self) -> [usize; 2] {
        let common = gcd(self.up as u64, self.down as u64) as usize;
        [self.up / common, self.down / common]
    }

    /// How many sets of taps the kept outputs take in turn.
    pub fn phases(&self) -> usize {
        self.pattern()[0].min(self.outputs())
    }

    /// How many taps lie `up` apart from this one on.
    pub fn phase_len(&self, first: usize) -> usize {
        self.lens[1].saturating_sub(first).div_ceil(self.up)
    }

    /// The role of the signal without the zeros between its values. A period is a multiple of `up`.
    pub fn role_before_up(&self) -> Role {
        self.role.period().map_or(self.role, |period| Role::Periodic(period / self.up))
    }

    /// Whether each output has a kernel of its own.
    pub fn varies_kernel(&self) -> bool {
        self.role == Role::Batch && self.lens[1] > 1
    }

    /// How many periods an operand reaches into.
    pub fn laps(&self, operand: usize) -> usize {
        self.role.period().map_or(1, |period| self.lens[operand].div_ceil(period))
    }

    /// Whether the signal continues beyond its ends.
    pub fn is_extended(&self) -> bool {
        matches!(self.role, Role::Extended(_))
    }

    /// The period of a product that wraps, or that may be planned as one for its boundary `Wrap`.
    pub fn possible_period(&self) -> Option<usize> {
        let is_cyclic = self.role == Role::Extended(Boundary::Wrap)
            && self.lens[1].max(self.window.len()) <= self.lens[0];
        if is_cyclic { Some(self.lens[0]) } else { self.role.period() }
    }

    /// Whether a line that wraps is so long beside its kernel that only its ends need to know.
    pub fn wraps_little(&self) -> bool {
        const MOST_TAPS: usize = 512;
        let [len, taps] = self.lens;
        self.possible_period() == Some(len) && taps <= MOST_TAPS.min(len / 16) && len >= 4096
    }

    /// Whether the signal continues with a constant.
    pub fn has_constant(&self) -> bool {
        self.role == Role::Extended(Boundary::Constant(()))
    }

    /// Whether either operand is longer than the period.
    pub fn is_folded(&self) -> bool {
        self.laps(0) > 1 || self.laps(1) > 1
    }
}

impl Problem {
    /// A product along these axes, by any method, on one thread.
    #[inline]
    pub fn new(axes: Axes, backend: Backend) -> Self {
        Self {
            axes,
            twist: Twist::One,
            period_shape: Vec::new(),
            method: None,
            keeps_kernel: false,
            backend,
            threads: Threads::ONE,
        }
    }

    /// A window of the linear product of two sequences.
    pub fn linear(lens: [usize; 2], window: Range<usize>, backend: Backend) -> Self {
        Self::new([Axis::new(lens, window, Role::Linear)].into(), backend)
    }

    /// Whether this is a product of two sequences that needs no tiles. Only a tile lays out the
    /// values beyond a boundary, or the changes of sign round a negacyclic period.
    pub fn is_line(&self) -> bool {
        match self.axes[..] {
            [Axis { role: Role::Linear, .. }] => true,
            [Axis { role: Role::Periodic(period), ref window, .. }] => {
                self.twist != Twist::MinusOne || window.end <= period
            }
            _ => false,
        }
    }

    /// Turns each boundary `Wrap` into the cyclic product that it is, which tiles may still overlap. A lone
    /// line that `wraps_little` keeps its boundary.
    pub fn find_cycles(&mut self) {
        let is_lone_line = self.axes.iter().filter(|axis| axis.lens != [1, 1]).count() == 1;
        for axis in self.axes.iter_mut().filter(|axis| !(is_lone_line && axis.wraps_little())) {
            axis.role = axis.possible_period().map_or(axis.role, Role::Periodic);
        }
    }

    /// How many values an operand has.
    pub fn volume(&self, operand: usize) -> usize {
        self.axes.iter().map(|axis| axis.lens[operand]).product()
    }

    pub fn no_method(&self) -> Error {
        Error::MethodUnavailable(self.method.unwrap_or(Method::Transform))
    }
}

/// These methods are for a problem that is a line.
impl Problem {
    #[inline]
    pub fn lens(&self) -> [usize; 2] {
        self.axes[0].lens
    }

    #[inline]
    pub fn window(&self) -> Range<usize> {
        self.axes[0].window.clone()
    }

    #[inline]
    pub fn cycle(&self) -> Option<Cycle> {
        self.axes[0].role.period().map(|period| Cycle { period, twist: self.twist })
    }

    /// The same settings for other lengths and another window.
    pub fn resized(&self, lens: [usize; 2], window: Range<usize>) -> Self {
        let axis = Axis::new(lens, window, self.axes[0].role);
        Self { axes: [axis].into(), period_shape: self.period_shape.clone(), ..*self }
    }

    /// The same problem with another cycle, or none. A period that the product does not reach is
    /// no cycle at all.
    pub fn with_cycle(mut self, cycle: Option<Cycle>) -> Self {
        let [a, b] = self.lens();
        let cycle = cycle.filter(|cycle| cycle.period < a + b - 1 || !self.period_shape.is_empty());
        self.axes[0].role = cycle.map_or(Role::Linear, |cycle| Role::Periodic(cycle.period));
        self.twist = cycle.map_or(Twist::One, |cycle| cycle.twist);
        self
    }

    /// The most products that one output is the sum of.
    pub fn terms(&self) -> f64 {
        let axis = &self.axes[0];
        let [a, b] = axis.lens.map(|len| len as f64);
        (a * axis.laps(1) as f64).min(b * axis.laps(0) as f64)
    }

    /// The logarithm of `terms` to the base 2, rounded up.
    pub fn log_terms(&self) -> usize {
        (self.terms() as u128).next_power_of_two().ilog2() as usize
    }
}
