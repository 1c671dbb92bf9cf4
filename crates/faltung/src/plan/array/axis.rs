//! What to compute on each axis. Operand 0 is the signal and operand 1 the kernel.

use std::ops::Range;

use crate::plan::boundary::Boundary;
use crate::plan::problem::{Twist, trim};
use crate::support::{Threads, check_limit};
use crate::{Backend, Error, Method, Result};

/// No operand and no window is empty, and there is at least one axis.
#[derive(Clone)]
pub struct ArrayProblem {
    pub axes: Vec<Axis>,
    /// Of the periodic axes: 1 or −1.
    pub twist: Twist,
    pub method: Option<Method>,
    pub backend: Backend,
    pub threads: Threads,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Each output has its own item of the signal, and of the kernel if that has more than one.
    Batch,
    Linear,
    /// Linear, with a signal that continues beyond its ends.
    Extended(Boundary<()>),
    Periodic(usize),
}

#[derive(Clone)]
pub struct Axis {
    pub lens: [usize; 2],
    /// On a periodic axis it may go round the period.
    pub window: Range<usize>,
    pub role: Role,
}

/// Values of an operand from index `from` on, each `step` after the last.
pub struct Stretch {
    pub from: usize,
    pub step: isize,
    /// How many times they have come round the period.
    pub folds: i64,
}

/// How many values an array with these lengths has.
pub fn volume(lens: impl IntoIterator<Item = usize>) -> Result<usize> {
    let volume = lens.into_iter().fold(1, usize::saturating_mul);
    check_limit(volume).map(|()| volume)
}

impl Role {
    pub fn period(self) -> Option<usize> {
        if let Self::Periodic(period) = self { Some(period) } else { None }
    }

    /// Of a convolved axis.
    pub fn of<T>(boundary: &Boundary<T>, period: Option<usize>) -> Result<Self> {
        let rule = match (boundary, period) {
            (Boundary::Zero, _) => return Ok(period.map_or(Self::Linear, Self::Periodic)),
            (_, Some(_)) => {
                return Err(Error::UnsupportedWrap(
                    "a boundary and a wrap each say what lies beyond the ends; give only one",
                ));
            }
            (Boundary::Constant(_), _) => Boundary::Constant(()),
            (Boundary::Nearest, _) => Boundary::Nearest,
            (Boundary::Reflect, _) => Boundary::Reflect,
            (Boundary::Mirror, _) => Boundary::Mirror,
            (Boundary::Wrap, _) => Boundary::Wrap,
        };
        Ok(Self::Extended(rule))
    }
}

impl ArrayProblem {
    /// How many taps there are on each axis.
    pub fn taps(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.taps().len()).collect()
    }

    /// Whether a stencil can compute it: nothing is folded or changes sign, and the items of the
    /// kernel lie on axes before its taps and before the rows.
    pub fn suits_stencil(&self) -> bool {
        /// Beyond this, sums in parts would leave the error bound of floats.
        const MOST_TAPS: usize = 1 << 19;
        let first_taps =
            self.axes.iter().position(|axis| axis.taps().len() > 1).unwrap_or(self.axes.len() - 1);
        self.method.is_none_or(|method| method == Method::Direct)
            && self.twist == Twist::One
            && self.axes.iter().all(|axis| axis.laps(0) * axis.laps(1) == 1)
            && !self.axes[first_taps..].iter().any(Axis::varies_kernel)
            && self.axes.iter().map(|axis| axis.taps().len()).product::<usize>() <= MOST_TAPS
    }

    /// Makes a batch of each axis along which the kernel has one value, unless it has only one in
    /// all. A signal of one item is repeated.
    pub fn find_batches(&mut self) {
        let is_single = self.axes.iter().all(|axis| axis.role == Role::Batch || axis.lens[1] == 1);
        let line = self
            .axes
            .iter()
            .rposition(|axis| is_single && axis.role != Role::Batch && axis.window.len() > 1);
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let is_inside = axis.window.end <= axis.lens[0] && axis.laps(0) == 1;
            if axis.role == Role::Batch {
                axis.lens[0] = axis.window.end;
            } else if axis.lens[1] == 1 && is_inside && Some(index) != line {
                axis.role = Role::Batch;
            }
        }
    }
}

impl Axis {
    /// The indices of the kernel that reach the window, or on a periodic axis its positions.
    pub fn taps(&self) -> Range<usize> {
        match self.role {
            Role::Batch => 0..1,
            Role::Linear => trim(self.lens, &self.window).unwrap_or_default().parts[1].clone(),
            Role::Extended(_) => 0..self.lens[1],
            Role::Periodic(period) => 0..self.lens[1].min(period),
        }
    }

    /// Whether each output has a kernel of its own.
    pub fn varies_kernel(&self) -> bool {
        self.role == Role::Batch && self.lens[1] > 1
    }

    /// How many periods an operand reaches into.
    pub fn laps(&self, operand: usize) -> usize {
        if let Role::Periodic(period) = self.role { self.lens[operand].div_ceil(period) } else { 1 }
    }

    /// Whether these positions are just the operand's own values.
    pub fn is_inside(&self, operand: usize, span: &Range<i64>) -> bool {
        span.start >= 0 && span.end <= self.lens[operand] as i64 && self.laps(operand) == 1
    }

    /// What lies from a position on, in one lap of an operand, and the position where that ends.
    pub fn stretch(&self, operand: usize, lap: usize, at: i64) -> (Option<Stretch>, i64) {
        let len = self.lens[operand] as i64;
        let stretch = |from: i64, step, folds| Some(Stretch { from: from as usize, step, folds });
        // So many steps up from the first value, and for the rest of the period down from the last.
        let round_trip = |up: i64, period: i64| match at.rem_euclid(period) {
            index if index < up => (stretch(index, 1, 0), at - index + up),
            index => (stretch(len - 1 - (index - up), -1, 0), at - index + period),
        };
        match self.role {
            Role::Periodic(period) => {
                let (period, lap) = (period as i64, lap as i64);
                let (start, count) = (at - at.rem_euclid(period), period.min(len - lap * period));
                match at - start {
                    index if index >= count => (None, start + period),
                    index => {
                        (stretch(lap * period + index, 1, lap + start / period), start + count)
                    }
                }
            }
            _ if (0..len).contains(&at) => (stretch(at, 1, 0), len),
            Role::Extended(Boundary::Wrap) if operand == 0 => round_trip(len, len),
            Role::Extended(Boundary::Reflect) if operand == 0 => round_trip(len, 2 * len),
            Role::Extended(Boundary::Mirror) if operand == 0 && len > 1 => {
                round_trip(len - 1, 2 * len - 2)
            }
            Role::Extended(Boundary::Nearest | Boundary::Mirror) if operand == 0 => {
                (stretch(at.clamp(0, len - 1), 0, 0), if at < 0 { 0 } else { i64::MAX })
            }
            _ => (None, if at < 0 { 0 } else { i64::MAX }),
        }
    }
}
