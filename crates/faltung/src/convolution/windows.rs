//! Windows that need more than a kind of number offers: one that goes round the end of a period,
//! and one that only part of the operands reaches.

use std::ops::Range;

use crate::{
    Result,
    methods::reach,
    numbers::{Boxed, Engine, Report, concatenated},
};

/// For a window of a cyclic product that is no longer than the period.
pub fn rotated<T: 'static, O: 'static>(
    window: Range<usize>,
    period: usize,
    engine: impl Fn(Range<usize>) -> Result<Boxed<T, O>>,
) -> Result<Boxed<T, O>> {
    let (start, len) = (window.start % period, window.len());
    if start + len <= period {
        engine(start..start + len)
    } else if len < period {
        concatenated([start..period, 0..start + len - period], engine)
    } else {
        Ok(Box::new(Rotated { whole: engine(0..period)?, start }))
    }
}

struct Rotated<T, O> {
    whole: Boxed<T, O>,
    start: usize,
}

impl<T, O> Engine<T, O> for Rotated<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        let (status, len) = (self.whole.run(a, b, out), out.len());
        out.rotate_left(self.start);
        status.map_err(|error| error.renumbered(|index| (index + len - self.start) % len))
    }

    fn report(&self) -> Report {
        self.whole.report()
    }
}

/// For a window of a linear product, so that values that do not reach it are not even converted.
pub fn trimmed<T: 'static, O: 'static>(
    lens: [usize; 2],
    window: Range<usize>,
    engine: impl Fn([usize; 2], Range<usize>) -> Result<Boxed<T, O>>,
) -> Result<Boxed<T, O>> {
    match reach(lens, &window) {
        Some([a, b]) if [a.len(), b.len()] != lens => {
            let skipped = a.start + b.start;
            let inner = engine([a.len(), b.len()], window.start - skipped..window.end - skipped)?;
            Ok(Box::new(Trimmed { inner, parts: [a, b] }))
        }
        _ => engine(lens, window),
    }
}

struct Trimmed<T, O> {
    inner: Boxed<T, O>,
    parts: [Range<usize>; 2],
}

impl<T, O> Engine<T, O> for Trimmed<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.inner.run(&a[self.parts[0].clone()], &b[self.parts[1].clone()], out)
    }

    fn report(&self) -> Report {
        self.inner.report()
    }
}
