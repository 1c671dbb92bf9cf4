//! True stereo: each of two outputs is the sum of both inputs' convolutions with a response.

use anyhow::{Result, ensure};
use faltung::Window;
use faltung::request::{AxisChoice, Job, Selection};

use super::operands::common_layout;
use super::request::Computation;
use crate::signal::{Layout, Operand};
use crate::values::Values;

/// The layout of the result without its frames, as `joint_layout` gives it for other products.
pub fn layout(operands: &[Operand; 2], up: usize) -> Result<Layout> {
    let [signal, response] = operands;
    let Layout { channels, speakers, .. } = signal.layout();
    let pairs = response.layout().channels;
    ensure!(
        pairs == 4,
        "--true-stereo needs a sound file of 4 channels, in the order LL, LR, RL, RR, but {} has {pairs}",
        response.name()
    );
    ensure!(
        *channels <= 2,
        "--true-stereo takes 1 or 2 channels, but {} has {channels}",
        signal.name()
    );
    Ok(Layout {
        channels: 2,
        speakers: speakers.filter(|_| *channels == 2),
        ..common_layout(operands, up)?
    })
}

/// The sum is the middle row of a product of two rows with two, so an exact one is rounded once.
pub fn run(
    computation: Computation,
    job: &Job,
    inputs: &[Values],
    responses: &[Values],
    output: usize,
) -> Result<Values> {
    let mut job = job.clone();
    job.up = AxisChoice::Each([1, job.up_on(0)].into_iter().collect());
    if let Selection::Window(window) = job.selection {
        job.selection = Selection::Windows(vec![Window::Range(1..2), window]);
    }
    let signal = stacked([&inputs[0], &inputs[inputs.len() - 1]])?;
    let kernel = stacked([&responses[2 + output], &responses[output]])?;
    computation.run(&job, [&signal, &kernel], [&[2, inputs[0].len()], &[2, responses[0].len()]])
}

fn stacked(rows: [&Values; 2]) -> Result<Values> {
    let mut both = rows[0].slice(0..rows[0].len())?;
    both.reserve(rows[1].len())?;
    rows[1].iter().try_for_each(|value| both.push(value))?;
    Ok(both)
}
