//! The value of largest magnitude, for `--peak` and `--normalize`.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::text::Text;
use super::{Progress, Writer};
use crate::signal::{Layout, Signal, Sink};
use crate::values::{Number, Values};

/// For each channel, the first frame of largest magnitude and its value. NaN is passed over.
struct Peaks(Vec<Option<(usize, Number)>>);

impl Sink for Peaks {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        for (peak, values) in self.0.iter_mut().zip(channels) {
            for (frame, number) in (start..).zip(values.iter()) {
                let larger = match peak {
                    Some((_, best)) => exceeds(&number, best),
                    None => !number.complex().is_nan(),
                };
                if larger {
                    *peak = Some((frame, number));
                }
            }
        }
        Ok(())
    }
}

#[inline]
fn exceeds(a: &Number, b: &Number) -> bool {
    let size = |x: &Number| x.clone().into_big().map(|x| x.into_parts().1);
    match (a, b) {
        (Number::Int(a), Number::Int(b)) => a.unsigned_abs() > b.unsigned_abs(),
        (Number::Real(a), Number::Real(b)) => a.abs() > b.abs(),
        (Number::Complex(a), Number::Complex(b)) => match (a.norm(), b.norm()) {
            // The norm of finite parts may overflow, but not that of their halves.
            (f64::INFINITY, f64::INFINITY) => (a / 2.0).norm() > (b / 2.0).norm(),
            (a, b) => a > b,
        },
        _ => size(a) > size(b),
    }
}

/// Prints a line for each channel: the lag of its peak, the value and any delay in seconds.
pub struct PeakLines {
    text: Box<Text>,
    peaks: Peaks,
}

impl PeakLines {
    pub fn new(text: Text) -> Self {
        Self { peaks: Peaks(vec![None; text.layout.channels]), text: Box::new(text) }
    }
}

impl Sink for PeakLines {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        self.peaks.write(start, channels)
    }
}

impl Writer for PeakLines {
    fn finish(mut self: Box<Self>) -> Result<()> {
        for peak in self.peaks.0 {
            let (frame, value) =
                peak.context("there is no peak: the result is empty or all NaN")?;
            self.text.lags(frame);
            self.text.cell(value);
            if let Some(rate) = self.text.layout.index_rate()
                && self.text.layout.axes.is_none()
            {
                let lag = self.text.layout.index(frame);
                self.text.cell(Number::Real(lag as f64 / rate as f64));
            }
            self.text.end_line()?;
        }
        self.text.finish()
    }
}

/// A signal of floats divided by its largest magnitude over all channels.
pub struct Normalized<'a> {
    signal: &'a dyn Signal,
    divisor: f64,
}

impl<'a> Normalized<'a> {
    /// Reads the signal once to find its peak, so that no more than a block is ever held.
    pub fn new(signal: &'a dyn Signal) -> Result<Self> {
        let mut peaks = Peaks(vec![None; signal.layout().channels]);
        signal.pour(&mut [&mut Progress::start(signal.layout().frames, false), &mut peaks])?;
        let sizes = peaks.0.iter().flatten().map(|(_, value)| value.complex().norm());
        let peak = sizes.fold(0.0, f64::max);
        ensure!(
            peak.is_finite(),
            "the result has an infinite magnitude, so it cannot be normalized"
        );
        Ok(Self { signal, divisor: if peak > 0.0 { peak } else { 1.0 } })
    }
}

impl Signal for Normalized<'_> {
    fn name(&self) -> &str {
        self.signal.name()
    }

    fn layout(&self) -> &Layout {
        self.signal.layout()
    }

    fn block_frames(&self) -> usize {
        self.signal.block_frames()
    }

    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        let mut channels = self.signal.read(frames)?;
        for values in &mut channels {
            match values {
                Values::Real(vector) => vector.iter_mut().for_each(|x| *x /= self.divisor),
                Values::Complex(vector) => vector.iter_mut().for_each(|x| *x /= self.divisor),
                _ => anyhow::bail!("only floats can be normalized"),
            }
        }
        Ok(channels)
    }
}
