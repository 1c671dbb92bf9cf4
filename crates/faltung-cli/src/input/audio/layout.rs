//! What every sound file says of its samples.

use anyhow::{Result, ensure};

use crate::signal::Layout;
use crate::values::Kind;

pub fn layout(frames: u64, channels: usize, rate: u32, speakers: Option<u32>) -> Result<Layout> {
    ensure!(rate > 0, "the header gives a sample rate of 0");
    Ok(Layout {
        channels,
        rate: Some(rate),
        speakers: speakers.filter(|&mask| mask != 0),
        ..Layout::mono(Kind::Real, frames.try_into()?)
    })
}
