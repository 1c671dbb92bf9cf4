//! Cuts a linear product of sequences with `--up` into blocks. Each block needs a part of A and
//! all of B.

use std::ops::Range;

use anyhow::Result;
use faltung::Window;
use faltung::request::{AxisChoice, Job, Selection};

/// How to compute some frames of a product.
pub struct Block {
    /// The part of each operand to read.
    pub parts: [Range<usize>; 2],
    /// The job for those parts.
    pub job: Job,
    /// The outputs of that job that are the frames, unless all of them are.
    pub kept: Option<Range<usize>>,
}

/// The block for these frames, of which there is at least one. The job may have any `up`.
pub fn block(job: &Job, lens: [usize; 2], frames: Range<usize>) -> Result<Block> {
    let up = job.up_on(0);
    if up == 1 {
        let (parts, job) = job.narrowed(lens, frames)?;
        return Ok(Block { parts, job, kept: None });
    }
    let down = job.down_on(0);
    // Outputs are counted as in a convolution, in which lag 0 has this index.
    let lag_zero = if job.correlates { lens[1] as i64 - 1 } else { 0 };
    let first = (job.ranges([&lens[..1], &lens[1..]])?[0].start + lag_zero) as usize;
    let outputs = first + frames.start * down..first + (frames.end - 1) * down + 1;
    let part = reaching(job, lens, &outputs)?;
    if outputs.end > (lens[0] - 1) * up + lens[1] {
        // Only the mode `same` selects outputs past the end of the full result. A part that begins
        // at a multiple of `down` keeps the same ones of them as the whole does.
        let strides = part.start.min(frames.start / up * down) / down;
        let kept = frames.start - strides * up..frames.end - strides * up;
        let parts = [strides * down..lens[0], 0..lens[1]];
        return Ok(Block { parts, job: job.clone(), kept: Some(kept) });
    }
    let window = outputs.start - part.start * up..outputs.end - part.start * up;
    let selection = match job.correlates {
        true => Selection::of_lags(window.start as i64 - lag_zero..window.end as i64 - lag_zero),
        false => Selection::Window(Window::Range(window)),
    };
    Ok(Block { parts: [part, 0..lens[1]], job: Job { selection, ..job.clone() }, kept: None })
}

/// A part of A that holds every value that reaches these outputs, also through the boundary. It is
/// the part for a product without `up` whose kernel and window span at least as many values of A.
fn reaching(job: &Job, lens: [usize; 2], outputs: &Range<usize>) -> Result<Range<usize>> {
    let up = job.up_on(0);
    let taps = (lens[1] - 1).div_ceil(up) + 1;
    let last = lens[0] + taps - 2;
    let window = (outputs.start / up).min(last)..(outputs.end - 1).div_ceil(up).min(last) + 1;
    let low_rate = Job {
        selection: Selection::Window(Window::Full),
        up: AxisChoice::All(1),
        down: AxisChoice::All(1),
        ..job.clone()
    };
    let ([part, _], _) = low_rate.narrowed([lens[0], taps], window)?;
    Ok(part)
}
