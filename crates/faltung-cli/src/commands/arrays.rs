//! The shapes of operands that are arrays of several axes.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use faltung::request::Job;

use crate::signal::{Layout, Operand};

/// The shape of each operand, with as many axes as the others. The `axes` are those that the
/// command line names. Returns `None` if the operands are to be taken as sequences.
pub fn shapes(operands: &[Operand], axes: &[usize]) -> Result<Option<Vec<Vec<usize>>>> {
    let layouts = || operands.iter().map(|operand| operand.layout());
    let all_have_axes = layouts().all(|layout| layout.axes.is_some());
    if !(all_have_axes || layouts().any(Layout::is_array) || !axes.is_empty()) {
        return Ok(None);
    }
    ensure!(
        layouts().all(|layout| layout.channels == 1),
        "a sound file of several channels goes with sequences only"
    );
    let mut shapes: Vec<_> = layouts().map(Layout::shape).collect();
    let rank = shapes.iter().map(Vec::len).fold(0, usize::max);
    let named: Vec<usize> = (0..rank).filter(|axis| axes.contains(axis)).collect();
    for shape in shapes.iter_mut().filter(|shape| shape.len() == named.len()) {
        let lens = std::mem::replace(shape, vec![1; rank]);
        named.iter().zip(lens).for_each(|(&axis, len)| shape[axis] = len);
    }
    if let Some(other) = shapes.iter().position(|shape| shape.len() != shapes[0].len()) {
        bail!(
            "{} has the shape {:?} and {} has {:?}: they need as many axes, unless --axes names \
             those along which the one with fewer lies",
            operands[0].name(),
            shapes[0],
            operands[other].name(),
            shapes[other]
        );
    }
    Ok(Some(shapes))
}

/// The shape of each operand as a sequence.
pub fn lengths(operands: &[Operand]) -> Vec<Vec<usize>> {
    operands.iter().map(|operand| vec![operand.layout().frames]).collect()
}

/// The layout of the result of a job that selects these indices or lags on each axis, and otherwise
/// `joint`'s.
pub fn result_layout(
    joint: Layout,
    job: &Job,
    mut ranges: Vec<Range<i64>>,
    is_array: bool,
) -> Result<Layout> {
    let steps: Vec<_> = (0..ranges.len()).map(|axis| job.down_on(axis)).collect();
    for (range, &step) in ranges.iter_mut().zip(&steps) {
        range.end = range.start + ((range.end - range.start) as usize).div_ceil(step) as i64;
    }
    let count =
        ranges.iter().try_fold(1i64, |count, axis| count.checked_mul(axis.end - axis.start));
    Ok(Layout {
        frames: count.context("the result has too many values")?.try_into()?,
        first: if is_array { 0 } else { ranges[0].start },
        axes: is_array.then_some(ranges),
        steps,
        ..joint
    })
}
