//! Template matching. With t of mean 0 and norm 1, the coefficient of a window y of m values is
//! `Σ y·t / √V`, where `V = Σ y² − (Σ y)²/m`.
//!
//! The coefficient stays the same if y is shifted and scaled, but its error does not. So a block is
//! tried in one frame (a shift and a scale) after another, each fitted to a window whose output is
//! still open, and the last few windows go one by one. A transform serves windows of like magnitude
//! only. Where the magnitudes vary widely, as in the tails of a peak, a frame takes direct sums.

use super::block::Block;
use super::frames::{Frame, LEAST_VARIANCE};
use super::grid::{Work, doubles, in_blocks};
use super::sums::{dot, extremes, sum, update};
use super::windows::{Reduction, Windows};
use crate::api::{Job, linear_error};
use crate::nd::{self, Array, View};
use crate::plan::Axes;
use crate::simd::{in_default_environment, vectorized};
use crate::support::{Pooled, checkpoint, reserved};
use crate::{Backend, Error, Precision, Result, Window};

/// The error that the numerator may add to a coefficient, and that V may add too. With the rounding
/// of the template and of the output, that makes less than 10^−6.
pub const TOLERANCE: f64 = 4e-7;
/// The mark of an open output, which is one that is not yet known.
pub const OPEN: f64 = f64::INFINITY;
/// So many open windows are sampled in order to choose the next frame.
const SAMPLES: usize = 128;
/// The cost of computing one window alone, in nanoseconds for each of its values.
const WINDOW_VALUE_COST: f64 = 0.5;
/// The fixed cost of computing one window alone, in nanoseconds.
const WINDOW_FIXED_COST: f64 = 150.0;

impl<F: Precision> nd::Correlation<F> {
    /// Pearson's coefficient of the template with the window of `a` at each lag: the correlation of
    /// the two, once each has mean 0 and norm 1.
    ///
    /// Each output lies in `[−1, 1]` and within 10⁻⁶ of the truth, whatever `a` holds elsewhere. It is
    /// NaN if the window holds a value that is not finite, and otherwise 0 if the window or the template
    /// is flat. Beyond its ends, `a` has the values of the boundary, which by default are zeros.
    /// The work is in doubles, and the same for [`Rounded`](crate::Rounded).
    ///
    /// ```
    /// use faltung::{Float, Window, nd};
    ///
    /// let a = nd::View::new(&[7.0f32, 7.0, 7.0, 9.0, 7.0], &[5])?;
    /// let template = nd::View::new(&[0.0, 1.0, 0.0], &[3])?;
    /// let scores = nd::Correlation::new(Float).window(Window::Valid).pearson(&a, &template)?;
    /// assert_eq!(scores.values(), [0.0, -0.5, 1.0]);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// This fails in the same cases as [`plan`](Self::plan), and if there is a wrap. It also fails
    /// if the template is empty or not finite, longer than `a` in the window `Valid`, or longer
    /// than 1 on an axis that is not correlated.
    pub fn pearson(&self, a: &View<'_, F>, template: &View<'_, F>) -> Result<Array<F>> {
        let axes = resolve(&self.job, [a.shape(), template.shape()])?;
        in_default_environment(|| {
            let template = standardized_template(doubles(template.values())?)?;
            in_blocks(&self.job, axes, a, &|block| start(block, &template))
        })
    }
}

/// Checks a job against the shapes of an array and a template, and returns its axes.
pub fn resolve(job: &Job, shapes: [&[usize]; 2]) -> Result<Axes> {
    let axes = job.resolve(shapes)?;
    for (index, axis) in axes.iter().enumerate() {
        let window = job.place(index).map(|place| job.window(place));
        if window == Some(&Window::Valid) && axis.lens[0] < axis.lens[1] {
            return Err(Error::InvalidKernel(
                "the template is longer than the array on some axis, so no position is valid",
            ));
        }
    }
    Ok(axes)
}

pub fn check_template(template: &[f64]) -> Result<()> {
    if template.is_empty() {
        return Err(Error::InvalidKernel("the template is empty"));
    } else if !template.iter().all(|value| value.is_finite()) {
        return Err(Error::InvalidKernel("the template holds a value that is not finite"));
    }
    Ok(())
}

pub fn standardized_template(mut template: Pooled<f64>) -> Result<Pooled<f64>> {
    check_template(&template)?;
    let extremes = extremes(&template);
    let norm = centre(Backend::Portable, &mut template, Frame::fitted(extremes));
    template.iter_mut().filter(|_| norm > 0.0).for_each(|value| *value /= norm);
    Ok(template)
}

/// Takes values into a frame that holds them all and subtracts their mean. Returns their norm.
pub fn centre(backend: Backend, values: &mut [f64], frame: Frame) -> f64 {
    let apply = |values: &mut [f64], frame: Frame| {
        vectorized!(backend, move || values.iter_mut().for_each(|x| *x = frame.place(*x)));
    };
    apply(values, frame);
    // The second pass takes away the rounding error of the first mean.
    for _ in 0..2 {
        let mean = sum(backend, values) / values.len() as f64;
        apply(values, Frame::around(mean));
    }
    dot(backend, values, values).sqrt()
}

struct Matcher<'a> {
    block: &'a Block,
    template: Pooled<f64>,
    plan: nd::Plan<f64>,
    /// The plan by direct sums, which is made when it is first needed.
    direct: Option<nd::Plan<f64>>,
    placed: Pooled<f64>,
    /// The sum `Σ y·t` of each window.
    products: Pooled<f64>,
    /// The reducers that give `Σ y` and `Σ y²`, a slab at a time.
    windows: [Windows<'a>; 2],
}

pub fn start<'a>(block: &'a Block, template: &[f64]) -> Result<Work<'a>> {
    let [inputs, _, outputs] = block.lens();
    let mut matcher = Matcher {
        block,
        template: Pooled::copied(template)?,
        plan: nd::Correlation::from(block.convolution.clone()).plan(&block.inputs, &block.taps)?,
        direct: None,
        placed: Pooled::new(inputs)?,
        products: Pooled::new(outputs)?,
        windows: [Windows::new(block)?, Windows::new(block)?],
    };
    Ok(Box::new(move |inputs, _, out| matcher.run(inputs, out)))
}

impl Matcher<'_> {
    fn run(&mut self, inputs: &[f64], out: &mut [f64]) -> Result<()> {
        let block = self.block;
        if self.settle(inputs, Frame::first(block, inputs), true, out)? {
            return Ok(());
        }
        let backend = self.block.backend;
        let minus_lows = self.largest(inputs, -1.0)?;
        let highs = self.largest(inputs, 1.0)?;
        // Where the range of a window is 0 or NaN, that is also its output.
        let ranges = &mut *self.products;
        ranges.copy_from_slice(&highs);
        update(backend, ranges, &minus_lows, |x, y| if x.is_finite() { x + y } else { f64::NAN });
        update(backend, out, ranges, |known, range| if range > 0.0 { known } else { range + 0.0 });
        let mut left = reserved(count_open(backend, out))?;
        left.extend((0..out.len()).filter(|&index| out[index] == OPEN).take(left.capacity()));
        let extremes = |index: usize| [-minus_lows[index], highs[index]];

        // The frames never cost more than the windows that were left would have, one by one.
        let window_cost = WINDOW_VALUE_COST * self.template.len() as f64 + WINDOW_FIXED_COST;
        let mut spent = 0.0;
        while !left.is_empty() {
            let sampled = left.iter().step_by(left.len().div_ceil(SAMPLES));
            let samples: Vec<_> = sampled.map(|&index| extremes(index)).collect();
            let budget = window_cost * left.len() as f64 - spent;
            let Some(frame) = Frame::next(block, &samples, budget) else { break };
            self.settle(inputs, frame, false, out)?;
            left.retain(|&index| out[index] == OPEN);
            spent += frame.cost(block);
        }
        let window = &mut self.placed[..self.template.len()];
        for index in left {
            checkpoint(window.len())?;
            block.copy(inputs, block.window_start(index), &block.taps, window)?;
            let norm = centre(backend, window, Frame::fitted(extremes(index)));
            out[index] = coefficient(dot(backend, window, &self.template), norm);
        }
        Ok(())
    }

    /// Returns the largest of `sign·x` in each window, or ∞ if any x is not finite.
    fn largest(&mut self, inputs: &[f64], sign: f64) -> Result<Pooled<f64>> {
        let mut out = Pooled::new(self.products.len())?;
        let term = move |value: f64| if value.is_finite() { sign * value } else { f64::INFINITY };
        self.windows[0].largest(inputs, term, &mut out)?;
        Ok(out)
    }

    /// Fills in the open outputs that are accurate in this frame, and returns whether that leaves
    /// none open. With `is_first`, all outputs count as open.
    fn settle(
        &mut self,
        inputs: &[f64],
        frame: Frame,
        is_first: bool,
        out: &mut [f64],
    ) -> Result<bool> {
        let backend = self.block.backend;
        let placed = &mut *self.placed;
        let place = |placed: &mut [f64], beyond| {
            update(backend, placed, inputs, move |_, input| frame.place_or(input, beyond));
            dot(backend, placed, placed)
        };
        // NaN marks the windows that hold a value beyond the frame, but must stay out of the transform.
        let marked = place(placed, f64::NAN);
        let energy = if marked.is_nan() { place(placed, 0.0) } else { marked };
        let plan = match &mut self.direct {
            _ if !frame.is_direct => &mut self.plan,
            Some(plan) => plan,
            none => {
                let correlation = nd::Correlation::from(self.block.direct());
                none.insert(correlation.plan(&self.block.inputs, &self.block.taps)?)
            }
        };
        plan.run_into(placed, &self.template, &mut self.products)?;
        if marked.is_nan() {
            place(placed, f64::NAN);
        }
        let bound = linear_error(placed.len() + self.template.len()) * f64::EPSILON * energy.sqrt();
        let error = if frame.is_direct { 0.0 } else { bound };

        // After d roundings V is off by at most (1.5·d + 4)·ε·Σ y², and Σ t by far less than m·ε·√m.
        // A direct sum adds at most m·ε·√(Σ y²)/2, which the second term covers with its factor 2.
        let taps = self.template.len() as f64;
        let roundings = self.windows[0].roundings();
        let share = 1.0 / taps;
        let epsilon = f64::EPSILON / TOLERANCE;
        let least_part = (0.75 * roundings + 2.0) * epsilon + (2.0 * taps * epsilon).powi(2);
        let least = (error / TOLERANCE).powi(2) + LEAST_VARIANCE;

        let len = self.windows[0].slab_len();
        let [sums, squares] = &mut self.windows;
        let combine = |a, b| a + b;
        let identity = 0.0;
        let mut open = 0;
        for (index, (out, products)) in
            out.chunks_mut(len).zip(self.products.chunks(len)).enumerate()
        {
            let sums = sums.reduce(index, placed, Reduction { term: |y| y, combine, identity })?;
            let squares =
                squares.reduce(index, placed, Reduction { term: |y| y * y, combine, identity })?;
            let slots = &mut *out;
            let terms = products.iter().zip(sums).zip(squares);
            vectorized!(backend, move || {
                for (slot, ((&product, &sum), &square)) in slots.iter_mut().zip(terms) {
                    let known = if is_first { OPEN } else { *slot };
                    let variance = square - sum * sum * share;
                    let is_accurate = variance >= least_part * square + least;
                    let found = coefficient(product, variance.sqrt());
                    *slot = if is_accurate & (known == OPEN) { found } else { known };
                }
            });
            open += count_open(backend, out);
        }
        Ok(open == 0)
    }
}

fn count_open(backend: Backend, out: &[f64]) -> usize {
    vectorized!(backend, || out.iter().filter(|&&value| value == OPEN).count())
}

/// Returns the quotient, clamped to `[−1, 1]`. Adding 0 takes the sign from a zero.
#[inline(always)]
pub fn coefficient(product: f64, norm: f64) -> f64 {
    (product / norm).clamp(-1.0, 1.0) + 0.0
}
