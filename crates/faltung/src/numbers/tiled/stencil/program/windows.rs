//! The operations of a pass whose taps are all equal.

use super::{Builder, Work};
use crate::Result;
use crate::arith::combination::FRACTION_BITS;
use crate::kernels::moving_sum::{MOST_MOVING_TAPS, MovingSum};
use crate::numbers::tiled::stencil::slide::{MOST_DIRECT_ROWS, Slide, equal_taps};
use crate::numbers::tiled::stencil::summing::{Bounds, Summing};
use crate::numbers::tiled::stencil::terms::{Tap, terms_of};
use crate::support::primes::gcd;

impl Builder<'_> {
    /// Adds a part of a window along the rows, which leaves this many more values than there are outputs.
    /// Its offsets are the same in either layout.
    fn partial(&mut self, summing: Summing, taps: Vec<Tap>, halo: usize) -> Result<()> {
        let reads_two = taps.iter().any(|tap| tap.source == 1);
        let (terms, bounds) = terms_of(summing, taps, self.bounds)?;
        self.record(bounds);
        self.extents[self.tiles.rows.axis].halo = halo;
        let sums = summing.kernels(self.backend);
        self.push(
            Work::Terms { sums, terms: [terms.clone(), terms], width: usize::MAX, reads_two },
            None,
        );
        Ok(())
    }

    /// Adds a slide of so many taps, whose sums are multiplied by `scale`, down the rows of an axis.
    fn slide(
        &mut self,
        summing: Summing,
        [axis, taps, rows]: [usize; 3],
        period: usize,
        scale: f64,
    ) -> Result<()> {
        let slide =
            Slide::new((summing, self.backend), taps, scale, [period, self.kernel.lanes.size()])?;
        let Bounds { peak, error, grain } = self.bounds[0];
        let gain = scale.abs() * if summing.normalises() { 1.0 } else { taps as f64 };
        let adds_exactly = grain.is_some() && summing.roundoff() * peak * (taps as f64) < 1.0;
        let roundings = 2 + if adds_exactly { 0 } else { slide.depth() };
        let error = gain * (error + summing.roundoff() * roundings as f64 * peak);
        self.record(Bounds { peak: gain * peak, error, grain: None });
        self.program.window_bytes =
            self.program.window_bytes.saturating_add(slide.scratch_bytes(rows));
        self.push(Work::Windows { slide, axis, period }, None);
        Ok(())
    }

    /// Adds a window of equal taps on an axis before that of the rows.
    pub(super) fn across_rows(&mut self, summing: Summing, axis: usize, tap: f64) -> Result<()> {
        let taps = self.tiles.kernel_shape[axis];
        let is_first = self.program.operations.is_empty();
        let rows = (self.tiles.grid.steps()[axis] - 1) * self.axes[axis].down + 1;
        let pitch_axis = if is_first { axis } else { self.tiles.rows.axis - 1 };
        let pitch = self.program.strides[pitch_axis] as usize;
        self.extents[axis].halo = 0;
        match summing {
            Summing::Means(_) => self.slide(summing, [axis, taps, rows], pitch, 1.0),
            Summing::Fixed => {
                // Whole pixels are summed exactly, and scaled by the most that 16 bits have room for.
                let scale = (1 << FRACTION_BITS) / taps;
                self.slide(Summing::Wrapping, [axis, taps, rows], pitch, scale as f64)?;
                self.correction = tap * f64::from(1 << FRACTION_BITS) / scale as f64;
                if !is_first || scale == 0 {
                    self.bounds[0].error = f64::INFINITY;
                }
                Ok(())
            }
            _ => self.slide(summing, [axis, taps, rows], pitch, tap),
        }
    }

    /// Adds a window of equal taps along the rows.
    ///
    /// With taps = laps·period + rest, the window is first summed over pixels that lie a period apart,
    /// which vectors can do lane by lane. A period of those sums then makes an output, of which the
    /// first `rest` have one lap more.
    pub(super) fn along_rows(&mut self, summing: Summing, tap: f64) -> Result<()> {
        let rows = self.tiles.rows;
        let taps = self.tiles.kernel_shape[rows.axis];
        let width = self.kernel.profile.width;
        let is_plain = matches!(summing, Summing::Floats(_)) && self.kernel.rounding.is_none();
        if is_plain && rows.channels == 1 && (width..=MOST_MOVING_TAPS).contains(&taps) {
            let window = MovingSum::new(taps, summing.weight(tap), width);
            let [sums, _] = summing.kernels(self.backend);
            self.program.window_bytes +=
                window.scratch_vectors() * width * self.kernel.lanes.size();
            self.extents[rows.axis].halo = 0;
            self.push(Work::MovingSum { sums, window, taps }, None);
            return Ok(());
        }
        let whole_vectors = width / gcd(width as u64, rows.channels as u64) as usize;
        let slides = taps / whole_vectors > MOST_DIRECT_ROWS && summing != Summing::Fixed;
        let loads = |&period: &usize| period + taps / period + (taps % period).min(3);
        let direct = (2..=taps.isqrt().min(16) + 2).min_by_key(loads);
        let period = direct.filter(|_| !slides).unwrap_or(whole_vectors);
        let laps = taps / period;
        let rest = taps % period;
        let stride = period * rows.channels;
        if slides {
            let len = self.tiles.step_inputs(self.axes)[rows.axis] * rows.channels;
            self.extents[rows.axis].halo = period - 1;
            self.slide(summing, [rows.axis, laps, len / stride + 1], stride, 1.0)?;
        } else {
            self.partial(summing, equal_taps(summing, laps, stride), period - 1)?;
        }

        // A part that is a mean counts once for each of its values.
        let count = |values: usize| if summing.normalises() { values as f64 } else { 1.0 };
        let tap = tap * std::mem::replace(&mut self.correction, 1.0);
        let run = |source, pixels: std::ops::Range<usize>, weight| {
            pixels.map(move |pixel| Tap { source, offset: pixel * rows.channels, weight })
        };
        let last_lap = laps * period;
        let terms = if rest > 3 {
            let longer = run(0, 0..1, count(laps) / count(laps + 1));
            let lap = run(1, last_lap..last_lap + 1, 1.0 / count(laps + 1));
            self.partial(summing, longer.chain(lap).collect(), rest - 1)?;
            run(0, 0..rest, tap * count(laps + 1)).chain(run(1, rest..period, tap * count(laps)))
        } else {
            run(0, 0..period, tap * count(laps)).chain(run(1, last_lap..taps, tap))
        };
        self.partial(summing, terms.collect(), 0)
    }
}
