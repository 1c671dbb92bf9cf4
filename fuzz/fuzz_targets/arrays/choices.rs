//! What the fuzzer's bytes choose, and the shapes that follow.

use std::ops::Range;

use faltung::{Boundary, Method, Window};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

use crate::{case::Case, operands::Values, stepped::Stepped, values::Length, ways::Way};

const RULES: [Boundary<()>; 5] = [
    Boundary::Constant(()),
    Boundary::Nearest,
    Boundary::Reflect,
    Boundary::Mirror,
    Boundary::Wrap,
];

#[derive(Arbitrary, Debug)]
pub struct Choices {
    pub numbers: u8,
    way: u8,
    rank: u8,
    ends: Ends,
    family: Family,
    correlates: bool,
    /// The first operand is the one that the axes call the kernel.
    is_swapped: bool,
    has_named_windows: bool,
    pub has_plan: bool,
    /// A plan then runs on strided operands, which this seed lays out.
    pub layout: Option<u16>,
    pub threads: u8,
    pub modulus: (u8, u64),
    pub operands: [Values; 2],
    /// From the last axis to the first; further axes repeat them.
    axes: [Axis; 5],
    /// A step and a boundary for each convolved axis; further axes repeat them.
    steps_and_ends: Option<[(u8, u8); 3]>,
}

#[derive(Arbitrary, Clone, Copy, Debug, PartialEq)]
enum Ends {
    Zero,
    Extended(u8),
    Cyclic,
    Negacyclic,
}

/// Some kernels need all axes to suit them, which chance alone seldom brings about.
#[derive(Arbitrary, Clone, Copy, Debug, PartialEq)]
enum Family {
    Any,
    /// For stencils: up to 9 taps on an axis, or 3 on each, and rows of about 200 values or more.
    Filter {
        has_three_taps: bool,
    },
    /// For transforms across lines and dot products: the operands and the period have one length.
    Alike,
}

#[derive(Arbitrary, Debug)]
struct Axis {
    role: Role,
    len: Size,
    period: Period,
    window: u8,
    /// The start and the length of the outputs, if not all.
    part: Option<(i16, Length)>,
    /// The convolved axes are listed in the order of these.
    order: u8,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Role {
    FewTaps(u8),
    Taps(Size),
    /// Both operands have the same length.
    Alike,
    /// Which operand has length 1, if either.
    Batch(Option<bool>),
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Period {
    OfTheSignal,
    Other(Size),
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Size {
    Any(Length),
    /// The next length below that is 2^a·3^b·5^c.
    Smooth(Length),
    Short(u8),
}

impl Size {
    /// From 1 to `most`, and below 1024.
    fn up_to(self, most: usize) -> usize {
        let limited = |length: Length| length.below(most.ilog2().min(9) as u8 + 1).clamp(1, most);
        match self {
            Self::Any(length) => limited(length),
            // These are the divisors of a high power of 30.
            Self::Smooth(length) => (1..=limited(length))
                .rfind(|&len| 30u64.pow(10).is_multiple_of(len as u64))
                .unwrap(),
            Self::Short(len) => 1 + usize::from(len) % most.min(5),
        }
    }
}

impl Axis {
    /// Of the signal and of the kernel. Neither they nor their linear product exceed `most`.
    fn lens(&self, most: usize, family: Family, is_row: bool) -> [usize; 2] {
        let len = self.len.up_to(most);
        let role = match (self.role, family) {
            (Role::Batch(_), _) | (_, Family::Any) => self.role,
            (_, Family::Alike) => Role::Alike,
            (_, Family::Filter { has_three_taps }) => {
                let taps =
                    most.min(if has_three_taps { 3 } else { 1 + usize::from(self.order % 9) });
                return [(len + if is_row { 180 } else { taps }).min(most + 1 - taps), taps];
            }
        };
        match role {
            Role::FewTaps(taps) => [len, 1 + usize::from(taps) % (most + 1 - len).min(7)],
            Role::Taps(taps) => [len, taps.up_to(most + 1 - len)],
            Role::Alike => [self.len.up_to(most.div_ceil(2)); 2],
            Role::Batch(None) => [len; 2],
            Role::Batch(Some(true)) => [len, 1],
            Role::Batch(Some(false)) => [1, len],
        }
    }

    /// Some of `all`, or none; or with `goes_round` as many from anywhere.
    fn outputs(&self, all: &Range<i64>, goes_round: bool) -> Range<i64> {
        let Some((start, count)) = self.part else { return all.clone() };
        let (len, start) = (all.end - all.start, i64::from(start));
        let count = (count.below(11) as i64).min(len);
        let start = if goes_round { start } else { all.start + start.rem_euclid(len - count + 1) };
        start..start + count
    }
}

impl Choices {
    /// Half the time the planner chooses.
    pub fn way(&self) -> Way {
        let ways = Way::all();
        let way = ways[usize::from(self.way / 2) % ways.len()];
        Way { method: way.method.filter(|_| self.way % 2 == 1), ..way }
    }

    /// The case with a step and a boundary for each axis, if it has those. All its outputs are checked,
    /// so it is small.
    pub fn stepped(&self) -> Option<Stepped> {
        let chosen = self.steps_and_ends?;
        let case = Case { boundary: Boundary::Zero, ..self.case(9) };
        let each = || chosen.into_iter().cycle().take(case.axes.len());
        let step = |(step, _)| if step == u8::MAX { usize::MAX } else { 1 + usize::from(step % 5) };
        let end = |(_, rule): (u8, u8)| match RULES.get(usize::from(rule % 7)) {
            Some(&rule) if case.periods.is_none() => rule,
            _ => Boundary::Zero,
        };
        let steps = each().map(step).collect();
        let ends = each().map(end).collect();
        Some(Stepped { case, steps, ends })
    }

    /// The full product and the periods have at most `2^bits` values.
    pub fn case(&self, bits: u32) -> Case {
        let wraps = matches!(self.ends, Ends::Cyclic | Ends::Negacyclic);
        let is_slow = matches!(self.way().method, Some(Method::Direct | Method::Karatsuba));
        let mut remaining = 1usize << if is_slow { bits.min(13) } else { bits };
        let (rank, longest) = match usize::from(self.rank % 32) {
            rank @ ..24 => (1 + rank % 4, usize::MAX),
            rank => (rank - 19, 4),
        };
        let axis = |index: usize| &self.axes[(rank - 1 - index) % self.axes.len()];
        let (mut shapes, mut periods) = ([vec![0; rank], vec![0; rank]], vec![0; rank]);
        for index in (0..rank).rev() {
            let (axis, most) = (axis(index), remaining.min(longest));
            let [signal, kernel] = axis.lens(most, self.family, index + 1 == rank);
            periods[index] = match axis.period {
                Period::Other(period) if self.family != Family::Alike => period.up_to(most),
                _ => signal,
            };
            remaining /= match (axis.role, wraps) {
                (Role::Batch(_), _) => signal.max(kernel),
                (_, false) => signal + kernel - 1,
                _ => (signal + kernel - 1).max(periods[index]),
            };
            (shapes[0][index], shapes[1][index]) = (signal, kernel);
        }
        shapes.rotate_left(self.is_swapped.into());
        let is_convolved = |&index: &usize| !matches!(axis(index).role, Role::Batch(_));
        let mut axes: Vec<_> = (0..rank).filter(is_convolved).collect();
        axes.sort_by_key(|&index| axis(index).order);
        let case = Case {
            periods: wraps.then(|| axes.iter().map(|&index| periods[index]).collect()),
            negacyclic: self.ends == Ends::Negacyclic,
            boundary: match self.ends {
                Ends::Extended(rule) if !axes.is_empty() => RULES[usize::from(rule) % RULES.len()],
                _ => Boundary::Zero,
            },
            correlates: self.correlates,
            ..Case::over(&shapes[0], &shapes[1], axes.clone())
        };
        let names = [Window::Full, Window::Same, Window::Valid];
        let name = |&index: &usize| names[usize::from(axis(index).window % 3)].clone();
        let full = case.through(vec![Window::Full; axes.len()]).unwrap();
        if self.has_named_windows {
            return case.through(axes.iter().map(name).collect()).unwrap_or(full);
        }
        let part = |(&index, all)| axis(index).outputs(all, wraps && self.correlates);
        Case { outputs: axes.iter().zip(&full.outputs).map(part).collect(), ..case }
    }
}
