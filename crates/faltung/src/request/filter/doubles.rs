//! The sums of a filter that one stencil would be slow at. Its passes meet in whole arrays of doubles.

use super::{Part, Pass, Purpose, Weights, kernel};
use crate::kernels::convert::convert;
use crate::kernels::copy::{Patch, row_major};
use crate::plan::Operand;
use crate::request::{Request, Result, ResultSpec};
use crate::support::{Slice, SliceMut, Type, Values};
use crate::{Boundary, backend};

/// Past so many terms for each input, correct rounding may be cheaper than direct sums.
const MOST_TERMS_PER_INPUT: usize = 1024;
/// Correct rounding costs about so many fast products.
const ROUNDING_COST: f64 = 12.0;
/// A stencil sums the ends of a tile again for its neighbours. On three axes that pays up to so many taps.
const MOST_DEEP_TAPS: usize = 25;
/// A row of fewer values than this leaves most lanes of a vector idle.
const SHORT_ROW: usize = 8;
/// From so many taps on, that costs more than to turn the array round.
const LEAST_TURNED_TAPS: usize = 64;

/// Adds the terms. For outputs that are `single`, each is first rounded to that precision if it stays finite,
/// so that the outputs are the sums of those that the kernels give by themselves.
pub fn add(sums: &mut [f64], terms: &[f64], is_single: bool) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        let rounded = f64::from(term as f32);
        *sum += if is_single && rounded.is_finite() { rounded } else { term };
    }
}

/// Sets each sum to the root of its square plus that of the term, with no overflow or underflow on the way.
pub fn add_in_quadrature(sums: &mut [f64], terms: &[f64]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        let squares = *sum * *sum + term * term;
        let is_safe = squares.is_normal() || squares.is_nan() || (*sum == 0.0 && term == 0.0);
        *sum = if is_safe { squares.sqrt() } else { sum.hypot(term) };
    }
}

impl Part {
    /// Whether correct rounding may be cheaper than direct sums, on a signal of this shape.
    fn is_long(&self, shape: &[usize]) -> bool {
        let overlap = self.shape.iter().zip(shape).map(|(&taps, &len)| taps.min(len));
        let slides = self.only_axis().is_some() && self.is_constant();
        overlap.product::<usize>() > MOST_TERMS_PER_INPUT && !slides
    }

    /// The axis of a long line of weights, if the signal has next to no values from that axis on.
    fn axis_to_turn(&self, shape: &[usize]) -> Option<usize> {
        let is_short = |axis: usize| shape[axis..].iter().product::<usize>() < SHORT_ROW;
        let has_others = |axis: usize| shape[..axis].iter().any(|&len| len > 1);
        let axis = self.only_axis().filter(|_| self.taps.len() >= LEAST_TURNED_TAPS);
        axis.filter(|&axis| is_short(axis) && has_others(axis))
    }
}

impl Pass<'_> {
    /// Whether one stencil is the way to sum the whole kernel.
    pub(super) fn is_one_stencil(self, shape: &[usize]) -> bool {
        let parts = &self.weights.parts;
        let is_usual = |part: &Part| !part.is_long(shape) && part.axis_to_turn(shape).is_none();
        let is_shallow = parts.len() <= 2 || self.weights.volume() <= MOST_DEEP_TAPS.pow(3);
        parts.iter().all(is_usual) && is_shallow
    }

    /// Writes the sums, which are floats.
    pub(super) fn in_doubles(self, signal: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        let shape = &signal.shape[..];
        let mut flat_penalty = f64::INFINITY;
        match &self.weights.parts[..] {
            _ if self.is_one_stencil(shape) => {}
            [first, later @ ..] if !later.is_empty() => {
                return self.in_turn(first, later, signal, out);
            }
            [only] if let Some(axis) = only.axis_to_turn(shape) => {
                return self.turned(axis, signal, out);
            }
            // Correct rounding has a term for each weight of zero.
            _ if self.purpose == Purpose::SumOfOthersThanZero && !self.is_finite(signal) => {}
            _ => flat_penalty = ROUNDING_COST,
        }
        let kind = self.kind(signal.value_type(), out.value_type());
        let (mut stencil, taps) = self.stencil(shape, kind, flat_penalty)?;
        let kernel = kernel(self.weights, taps.slice())?;
        match &self.weights.parts[..] {
            _ if stencil.run(signal, &kernel, out.reborrow())? => Ok(()),
            [first, later @ ..] if !later.is_empty() => self.in_turn(first, later, signal, out),
            _ => self.correctly_rounded(signal, &kernel, out),
        }
    }

    fn is_finite(self, signal: &Operand<'_>) -> bool {
        let has_zero = self.weights.taps().any(|tap| tap == 0.0);
        !has_zero || (signal.values.is_finite() && self.weights.constants().all(f64::is_finite))
    }

    /// Sums one part over the whole signal, and then the later ones.
    fn in_turn(
        self,
        first: &Part,
        later: &[Part],
        signal: &Operand<'_>,
        out: SliceMut<'_>,
    ) -> Result<()> {
        let mut boundaries = self.weights.boundaries.clone();
        let weights = &Weights { parts: vec![first.clone()], boundaries: boundaries.clone() };
        let pass = Pass { weights, ..self };
        let between = self.kind(signal.value_type(), out.value_type()).values;
        let mut sums = Values::zeros(between, out.len())?;
        pass.in_doubles(signal, sums.slice_mut())?;

        // The pass also filters the constant that lies beyond the other axes.
        let ones = vec![1; signal.shape.len()];
        let all_round =
            &Weights { boundaries: vec![Boundary::Nearest; ones.len()], ..weights.clone() };
        for boundary in &mut boundaries {
            let Boundary::Constant(constant) = boundary else { continue };
            let flat = [*constant];
            let out = SliceMut::of(std::slice::from_mut(constant));
            Pass { weights: all_round, ..self }
                .in_doubles(&Operand::row_major(Slice::of(&flat), &ones)?, out)?;
        }
        let weights = &Weights { parts: later.to_vec(), boundaries };
        let sums = Operand::row_major(sums.slice(), &signal.shape)?;
        Pass { weights, ..self }.in_doubles(&sums, out)
    }

    /// Sums a line of weights with its axis moved to the front, so that the rows are long.
    fn turned(self, axis: usize, signal: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        let mut weights = self.weights.clone();
        let mut turned = signal.clone();
        let mut out_strides = row_major(&signal.shape);
        weights.parts[0].shape[..=axis].rotate_right(1);
        weights.parts[0].centres[..=axis].rotate_right(1);
        weights.boundaries[..=axis].rotate_right(1);
        turned.shape[..=axis].rotate_right(1);
        turned.strides[..=axis].rotate_right(1);
        out_strides[..=axis].rotate_right(1);
        let mut sums = Values::zeros(out.value_type(), out.len())?;
        Pass { weights: &weights, ..self }.in_doubles(&turned, sums.slice_mut())?;
        let backend = backend()?;
        let strides = [&row_major(&turned.shape)[..], &out_strides];
        crate::kernels::copy::for_each_patch(&turned.shape, strides, [0, 0], &mut |patch| {
            patch.copy(backend, sums.slice(), out.reborrow())
        })?;
        Ok(())
    }

    /// Writes the exact sums of doubles, each rounded to a double.
    fn correctly_rounded(
        self,
        signal: &Operand<'_>,
        kernel: &Operand<'_>,
        out: SliceMut<'_>,
    ) -> Result<()> {
        let job = self.job(&signal.shape, |constant| Values::F64(vec![constant]));
        let spec = ResultSpec::new(&job, &[], Some(Type::F64), None, true)?;
        let mut copy = Values::default();
        let doubles =
            Operand::row_major(signal.flat(backend()?, Type::F64, &mut copy)?, &signal.shape)?;
        let sums = Request::new(job, spec).run(&doubles, kernel)?;
        Ok(convert(&Patch::row(out.len()), backend()?, sums.slice(), out)?)
    }
}
