//! The sums of a filter that one stencil would be slow at. Its passes meet in whole arrays of doubles.

use super::{Part, Pass, Purpose, Weights, kernel};
use crate::kernels::Kernels;
use crate::kernels::convert::convert;
use crate::kernels::copy::{Patch, row_major};
use crate::plan::{Operand, StencilFacts, StencilTiles};
use crate::request::{Request, Result, ResultSpec};
use crate::support::{Slice, SliceMut, Type, Values};
use crate::{Boundary, backend};

/// Past so many terms for each input, correct rounding may be cheaper than direct sums.
pub(super) const MOST_TERMS_PER_INPUT: usize = 1024;
/// Correct rounding costs about so many fast products.
const ROUNDING_COST: f64 = 12.0;
/// A row of fewer values than this leaves most lanes of a vector idle.
const SHORT_ROW: usize = 8;
/// From so many terms in all, that costs more than to turn the array round.
const LEAST_TURNED_TERMS: usize = 1 << 12;
/// A stencil of several passes holds the inputs of a step at once, which may be so many bytes in doubles.
const MOST_STEP_BYTES: usize = 2 << 20;
/// It also sums the ends of a tile again for its neighbours. It may cost so many times as much as its passes
/// by themselves, since those would go through arrays of doubles.
const MOST_REPETITION: f64 = 1.5;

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

    /// The axis of a line of weights, if the signal has next to no values from that axis on, and more before it.
    fn axis_to_turn(&self, shape: &[usize]) -> Option<usize> {
        let (before, row) = shape.split_at(self.only_axis()?);
        let rows: usize = before.iter().product();
        let len: usize = row.iter().product();
        let terms = (rows * len).saturating_mul(self.taps.len());
        (len < SHORT_ROW.min(rows) && terms >= LEAST_TURNED_TERMS).then_some(before.len())
    }
}

impl Weights {
    /// The kernel of only these parts.
    fn of_parts(&self, parts: &[Part]) -> Self {
        Self { parts: parts.to_vec(), boundaries: self.boundaries.clone() }
    }
}

impl Pass<'_> {
    /// Whether one stencil is the way to sum the whole kernel.
    pub(super) fn is_one_stencil(self, signal: &Operand<'_>) -> Result<bool> {
        let shape = &signal.shape[..];
        let parts = &self.weights.parts;
        let is_usual = |part: &Part| !part.is_long(shape) && part.axis_to_turn(shape).is_none();
        let are_usual = parts.iter().all(is_usual);
        if !are_usual || parts.len() == 1 {
            return Ok(are_usual);
        }
        let mut apart = 0.0;
        for part in parts.chunks(1) {
            apart += Pass { weights: &self.weights.of_parts(part), ..self }.estimate(shape)?.0;
        }
        // Narrower values go into narrower lanes, but only in one stencil.
        let narrowing = (size_of::<f64>() / signal.value_type().size()).clamp(1, 2);
        let (cost, inputs) = self.estimate(shape)?;
        Ok(cost <= MOST_REPETITION * narrowing as f64 * apart
            && inputs / narrowing <= MOST_STEP_BYTES / size_of::<f64>())
    }

    /// The cost of one stencil in doubles with a pass for each part, and the number of inputs of its steps.
    fn estimate(self, shape: &[usize]) -> Result<(f64, usize)> {
        let (_, problem) = self.problem(shape)?;
        let constant = self.weights.parts.iter().filter(|part| part.is_constant());
        let facts = StencilFacts {
            sums_terms: true,
            needs_terms: true,
            terms: None,
            is_outer_product: true,
            constant_axes: constant.filter_map(Part::only_axis).map(|axis| 1 << axis).sum(),
            ..StencilFacts::dense(Kernels::<f64>::float(problem.backend).profile, 0)
        };
        let estimate = |tiles: StencilTiles| {
            (
                tiles.cost,
                tiles.step_inputs(&problem.axes).into_iter().fold(1, usize::saturating_mul),
            )
        };
        Ok(StencilTiles::choose(&problem.axes, &facts)
            .map_or((f64::INFINITY, usize::MAX), estimate))
    }

    /// Writes the sums, which are floats.
    pub(super) fn in_doubles(self, signal: &Operand<'_>, mut out: SliceMut<'_>) -> Result<()> {
        let shape = &signal.shape[..];
        let mut flat_penalty = f64::INFINITY;
        let parts = &self.weights.parts;
        match parts[0].axis_to_turn(shape) {
            _ if self.is_one_stencil(signal)? => {}
            _ if parts.len() > 1 => return self.in_turn(signal, out),
            Some(axis) => return self.turned(axis, signal, out),
            // Correct rounding has a term for each weight of zero.
            _ if self.purpose == Purpose::SumOfOthersThanZero && !self.is_finite(signal) => {}
            _ => flat_penalty = ROUNDING_COST,
        }
        let kind = self.kind(signal.value_type(), out.value_type());
        let (mut stencil, taps) = self.stencil(shape, kind, flat_penalty)?;
        let kernel = kernel(self.weights, taps.slice())?;
        match &self.weights.parts[..] {
            _ if stencil.run(signal, &kernel, out.reborrow())? => Ok(()),
            [_, _, ..] => self.in_turn(signal, out),
            _ => self.correctly_rounded(signal, &kernel, out),
        }
    }

    fn is_finite(self, signal: &Operand<'_>) -> bool {
        let has_zero = self.weights.taps().any(|tap| tap == 0.0);
        !has_zero || (signal.values.is_finite() && self.weights.constants().all(f64::is_finite))
    }

    /// Sums the first part over the whole signal, or the first two if they make one stencil, and then the later ones.
    fn in_turn(self, signal: &Operand<'_>, out: SliceMut<'_>) -> Result<()> {
        let parts = &self.weights.parts;
        let pair = Pass { weights: &self.weights.of_parts(&parts[..2]), ..self };
        let takes_pair = parts.len() > 2 && pair.is_one_stencil(signal)?;
        let (first, later) = parts.split_at(if takes_pair { 2 } else { 1 });
        let mut boundaries = self.weights.boundaries.clone();
        let weights = &self.weights.of_parts(first);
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
