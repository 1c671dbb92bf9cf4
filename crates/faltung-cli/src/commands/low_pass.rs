//! The filter of `resample`: a sinc under Kaiser's window.

use std::f64::consts::PI;

use anyhow::{Result, ensure};

use super::rates::Ratio;
use crate::memory::collect;
use crate::message::usage;

/// The filter reaches this many samples of the lower rate to each side.
const REACH: usize = 64;
/// With this shape of the window, ripples and aliases are below 2·10^-5.
const BETA: f64 = 10.0;
/// The gain is a half at this share of the lower Nyquist frequency. It falls between 0.9 and 1.
const CUTOFF: f64 = 0.95;
/// The filter for a ratio with this term takes 1 GiB.
const LARGEST_TERM: usize = 1 << 20;

/// The taps at the high rate. They are symmetric about the middle one, so the mode `same` has no
/// delay, and their sum is `up`, which makes up for the zeros between the values.
pub fn taps(Ratio { up, down }: Ratio) -> Result<Vec<f64>> {
    let spacing = up.max(down);
    ensure!(
        spacing <= LARGEST_TERM,
        usage(format_args!(
            "in lowest terms, --up and --down must be at most {LARGEST_TERM}, or the filter is too long"
        ))
    );
    if spacing == 1 {
        return Ok(vec![1.0]);
    }
    let middle = REACH * spacing;
    let tap = |index: usize| {
        let distance = index.abs_diff(middle) as f64;
        let angle = PI * CUTOFF * distance / spacing as f64;
        let sinc = if index == middle { 1.0 } else { angle.sin() / angle };
        sinc * bessel(BETA * (1.0 - (distance / middle as f64).powi(2)).sqrt())
    };
    let mut taps = collect((0..2 * middle + 1).map(tap))?;
    let gain = up as f64 / taps.iter().sum::<f64>();
    taps.iter_mut().for_each(|tap| *tap *= gain);
    Ok(taps)
}

/// The modified Bessel function I₀. Up to x = 10, these terms of its series give every digit.
fn bessel(x: f64) -> f64 {
    (1..=24).rev().fold(1.0, |rest, k| 1.0 + rest * x * x / f64::from(4 * k * k))
}
