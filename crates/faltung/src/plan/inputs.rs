//! Which inputs a window of outputs needs, and where the values beyond a boundary come from.
//!
//! A *position* is an index of an operand that may lie beyond its ends.

use std::ops::Range;

use super::boundary::Boundary;
use super::problem::{Axis, Role};

/// The inputs that reach a window.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// The part of each operand that holds them.
    pub parts: [Range<usize>; 2],
    /// The same outputs in the product of the parts, as far as that product goes.
    pub window: Range<usize>,
}

/// Values of an operand from the index `from` on, each `step` after the last.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The index of the first value.
    pub from: usize,
    /// The distance between their indices: 1, 0 or −1.
    pub step: isize,
    /// How many times the values have come round the period.
    pub folds: i64,
}

impl Inputs {
    /// The length of each part.
    #[inline]
    pub fn lens(&self) -> [usize; 2] {
        [self.parts[0].len(), self.parts[1].len()]
    }
}

/// The inputs that reach a window of a linear product, or `None` if there are none.
#[inline]
pub fn linear_inputs([a, b]: [usize; 2], window: &Range<usize>) -> Option<Inputs> {
    let start = window.start;
    let end = window.end.min((a + b).saturating_sub(1));
    let part = |own: usize, other| (start + 1).saturating_sub(other)..own.min(end);
    let parts = [part(a, b), part(b, a)];
    let skipped = parts[0].start + parts[1].start;
    (start < end && a > 0 && b > 0)
        .then(|| Inputs { parts, window: start - skipped..end - skipped })
}

/// The stretches of a signal of `len` values that lie at these positions, each with its length.
/// There is no stretch where the values are zeros, or the constant of the boundary.
pub fn stretches(
    boundary: Boundary<()>,
    len: usize,
    mut positions: Range<i64>,
) -> impl Iterator<Item = (Option<Stretch>, usize)> {
    let axis = Axis::new([len, 1], 0..len, Role::Extended(boundary));
    std::iter::from_fn(move || {
        let at = positions.next()?;
        let (stretch, end) = axis.stretch(0, 0, at);
        positions.start = end.min(positions.end);
        Some((stretch, (positions.start - at) as usize))
    })
}

/// The least range of a signal of `len` values that holds its values at these positions.
pub fn sources(boundary: Boundary<()>, len: usize, positions: Range<i64>) -> Range<usize> {
    let mut reached: Option<Range<usize>> = None;
    for (stretch, count) in stretches(boundary, len, positions) {
        let Some(Stretch { from, step, .. }) = stretch else { continue };
        let last = from.wrapping_add_signed(step * (count - 1) as isize);
        let range = reached.get_or_insert(from..from);
        *range = range.start.min(from).min(last)..range.end.max(from.max(last) + 1);
        // After a few stretches the range is the whole signal, however many positions there are.
        if range.len() == len {
            break;
        }
    }
    reached.unwrap_or_default()
}

impl Axis {
    /// The inputs that reach the window. The product of those parts, with the same role, has the
    /// same outputs.
    pub fn inputs(&self) -> Inputs {
        let [a, b] = self.lens;
        let Range { start, end } = self.window;
        let signal = match self.role {
            _ if start == end => return Inputs::default(),
            Role::Linear => return linear_inputs(self.lens, &self.window).unwrap_or_default(),
            Role::Extended(boundary) => {
                sources(boundary, a, start as i64 + 1 - b as i64..end as i64)
            }
            Role::Batch | Role::Periodic(_) => 0..a,
        };
        Inputs { window: start - signal.start..end - signal.start, parts: [signal, 0..b] }
    }

    /// The indices of the kernel that reach the window. On a periodic axis they are positions
    /// within the period.
    pub fn taps(&self) -> Range<usize> {
        match self.role {
            Role::Batch => 0..1,
            Role::Linear => self.inputs().parts[1].clone(),
            Role::Extended(_) => 0..self.lens[1],
            Role::Periodic(period) => 0..self.lens[1].min(period),
        }
    }

    /// Whether these positions hold just the operand's own values.
    pub fn is_inside(&self, operand: usize, positions: &Range<i64>) -> bool {
        positions.start >= 0
            && positions.end <= self.lens[operand] as i64
            && self.laps(operand) == 1
    }

    /// What one lap of an operand has from the position `at` on, and the position where that ends.
    /// There is no stretch where the values are zeros, or the constant of the boundary.
    pub fn stretch(&self, operand: usize, lap: usize, at: i64) -> (Option<Stretch>, i64) {
        let len = self.lens[operand] as i64;
        let stretch = |from: i64, step, folds| Some(Stretch { from: from as usize, step, folds });
        // The indices rise from the first for `up` steps, and then fall from the last.
        let round_trip = |up: i64, period: i64| match at.rem_euclid(period) {
            index if index < up => (stretch(index, 1, 0), at - index + up),
            index => (stretch(len - 1 - (index - up), -1, 0), at - index + period),
        };
        let end_of_outside = if at < 0 { 0 } else { i64::MAX };
        match self.role {
            Role::Periodic(period) => {
                let period = period as i64;
                let first = lap as i64 * period;
                let index = at.rem_euclid(period);
                let count = period.min(len - first);
                if index >= count {
                    return (None, at - index + period);
                }
                (stretch(first + index, 1, lap as i64 + at.div_euclid(period)), at - index + count)
            }
            _ if (0..len).contains(&at) => (stretch(at, 1, 0), len),
            Role::Extended(boundary) if operand == 0 => match boundary {
                Boundary::Zero | Boundary::Constant(()) => (None, end_of_outside),
                Boundary::Wrap if len > 1 => round_trip(len, len),
                Boundary::Reflect if len > 1 => round_trip(len, 2 * len),
                Boundary::Mirror if len > 1 => round_trip(len - 1, 2 * len - 2),
                _ => (stretch(at.clamp(0, len - 1), 0, 0), end_of_outside),
            },
            _ => (None, end_of_outside),
        }
    }
}
