//! Pearson's coefficient over the values that are present: those that a mask leaves of the template,
//! or those where the two operands overlap.
//!
//! A *pair* is an input and the tap above it, where both are present. Every sum over the pairs of a
//! window is a correlation, so it takes O(n log n) for all windows.

mod flat;
mod matcher;
mod pairs;

use std::ops::Range;

use super::block::Block;
use super::grid::{Work, doubles, in_blocks};
use super::pearson::{self, check_template, standardized_template};
use crate::nd::{self, Array, View};
use crate::plan::{Axis, Role};
use crate::simd::in_default_environment;
use crate::support::{PerAxis, Pooled, check_len, collected};
use crate::{Error, Precision, Result};
use matcher::Matcher;

/// A partial overlap of fewer values too often has a high coefficient by chance.
const LEAST_PARTIAL_OVERLAP: usize = 8;

/// Which values of a window count towards Pearson's coefficient.
#[derive(Clone, Copy, Debug)]
pub enum Counted<'a> {
    /// All values count, with those of the boundary.
    All,
    /// A value counts if its tap has a 0 in this mask, which has the template's row-major order.
    Unmasked(&'a [u8]),
    /// Only the values within the first operand count, whatever the boundary.
    Overlap {
        /// An output is NaN if fewer values overlap.
        least: usize,
    },
}

impl Counted<'_> {
    /// The overlap of whole operands with these shapes. It must have at least half of the most values
    /// that can overlap, and either 8 values or all of them.
    pub fn overlap([a, b]: [&[usize]; 2]) -> Self {
        let most: usize = a.iter().zip(b).map(|(a, b)| a.min(b)).product();
        Self::Overlap { least: most.div_ceil(2).max(LEAST_PARTIAL_OVERLAP).min(most) }
    }
}

impl<F: Precision> nd::Correlation<F> {
    /// Like [`pearson`](Self::pearson), as if each window and the template had only the values that
    /// are `counted`. The others may be anything.
    pub(crate) fn pearson_over(
        &self,
        a: &View<'_, F>,
        template: &View<'_, F>,
        counted: Counted<'_>,
    ) -> Result<Array<F>> {
        let (mask, least) = match counted {
            Counted::All => return self.pearson(a, template),
            Counted::Unmasked(mask) => (Some(mask), 1),
            Counted::Overlap { least } => (None, least),
        };
        let mut axes = pearson::resolve(&self.job, [a.shape(), template.shape()])?;
        in_default_environment(|| {
            let taps = doubles(template.values())?;
            if let Some(mask) = mask {
                let task = Task::of_mask(taps, mask)?;
                return in_blocks(&self.job, axes, a, &|block| task.start(block));
            }
            check_template(&taps)?;
            if !gains_by_swapping(&axes) {
                let task = Task::of_overlap(taps, least, &axes)?;
                return in_blocks(&self.job, axes, a, &|block| task.start(block));
            }
            // To swap the operands and reverse them both leaves every output in its place.
            let reversed = collected(template.values().iter().rev().copied())?;
            let mut taps = doubles(a.values())?;
            taps.reverse();
            axes.iter_mut().for_each(|axis| axis.lens.reverse());
            let task = Task::of_overlap(taps, least, &axes)?;
            let longer = View::new(&reversed, template.shape())?;
            in_blocks(&self.job, axes, &longer, &|block| task.start(block))
        })
    }
}

/// Whether the template is the larger operand, with no batch. Blocks are cut only from the first
/// operand, and they keep the error bound close to the values nearby.
fn gains_by_swapping(axes: &[Axis]) -> bool {
    let has_batch = axes.iter().any(|axis| axis.role == Role::Batch && axis.lens != [1, 1]);
    let volume = |operand: usize| axes.iter().map(|axis| axis.lens[operand]).product::<usize>();
    !has_batch && (1..volume(1)).contains(&volume(0))
}

/// The template and the rule of presence, which all blocks share.
struct Task {
    taps: Pooled<f64>,
    /// This has 1 for each tap that is present, and 0 for the others.
    present: Pooled<f64>,
    /// The shape of the first operand, if nothing is present beyond it.
    bounds: Option<PerAxis<usize>>,
    /// The fewest pairs that give a coefficient, which is at least 1.
    least: usize,
}

impl Task {
    fn of_mask(mut taps: Pooled<f64>, mask: &[u8]) -> Result<Self> {
        check_len("the mask", taps.len(), mask.len())?;
        taps.iter_mut().zip(mask).filter(|(_, hole)| **hole != 0).for_each(|(tap, _)| *tap = 0.0);
        check_template(&taps)?;
        if !mask.contains(&0) {
            return Err(Error::InvalidKernel("every value of the template is masked"));
        }
        let present = Pooled::collected(mask.iter().map(|&hole| f64::from(hole == 0)))?;
        Ok(Self { taps, present, bounds: None, least: 1 })
    }

    fn of_overlap(taps: Pooled<f64>, least: usize, axes: &[Axis]) -> Result<Self> {
        let present = Pooled::collected(taps.iter().map(|_| 1.0))?;
        let bounds = Some(axes.iter().map(|axis| axis.lens[0]).collect());
        Ok(Self { taps, present, bounds, least: least.max(1) })
    }

    /// Makes the work of one thread. A block in which everything is present takes the plain matcher,
    /// which is quicker but needs finite taps. Swapped operands may have others.
    fn start<'a>(&self, block: &'a Block) -> Result<Work<'a>> {
        let taps = Pooled::copied(&self.taps)?;
        let bounds = self.bounds.clone();
        let may_be_plain = bounds.is_some() && taps.iter().all(|tap| tap.is_finite());
        let mut partial = Matcher::new(block, &self.present, self.least)?;
        let mut plain = None;
        Ok(Box::new(move |inputs, spans, out| {
            let within = bounds.as_deref().and_then(|bounds| part_within(bounds, spans));
            if !may_be_plain || within.is_some() {
                return partial.run([inputs, &taps], within.as_deref(), out);
            }
            let work = match &mut plain {
                Some(work) => work,
                none => {
                    let template = standardized_template(Pooled::copied(&taps)?)?;
                    none.insert(pearson::start(block, &template)?)
                }
            };
            work(inputs, spans, out)
        }))
    }
}

/// Returns the box of a block's inputs that lies within the bounds, unless that is all of them.
fn part_within(bounds: &[usize], spans: &[Range<i64>]) -> Option<Vec<Range<usize>>> {
    let axes = bounds.iter().zip(spans);
    let is_whole = axes.clone().all(|(&len, span)| span.start >= 0 && span.end <= len as i64);
    let part = |(&len, span): (&usize, &Range<i64>)| {
        let index = |position: i64| (position.clamp(span.start, span.end) - span.start) as usize;
        index(0)..index(len as i64)
    };
    (!is_whole).then(|| axes.map(part).collect())
}
