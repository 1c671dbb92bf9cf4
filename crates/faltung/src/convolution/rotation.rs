//! A window of a cyclic product that goes round the end of the period.

use std::ops::Range;

use crate::{
    Result,
    numbers::{Boxed, Engine, Report},
};

enum Rotation<T, O> {
    /// The whole period, turned left by so many places.
    Whole(Boxed<T, O>, usize),
    /// The outputs up to the end of the period, how many they are, and those from its start.
    Pieces(Boxed<T, O>, usize, Boxed<T, O>),
}

/// The window is no longer than the period.
pub fn engine<T: 'static, O: 'static>(
    window: Range<usize>,
    period: usize,
    part: impl Fn(Range<usize>) -> Result<Boxed<T, O>>,
) -> Result<Boxed<T, O>> {
    let (start, len) = (window.start % period, window.len());
    if start + len <= period {
        return part(start..start + len);
    }
    Ok(Box::new(if len == period {
        Rotation::Whole(part(0..period)?, start)
    } else {
        Rotation::Pieces(part(start..period)?, period - start, part(0..start + len - period)?)
    }))
}

impl<T, O> Engine<T, O> for Rotation<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        let len = out.len();
        match self {
            Self::Whole(whole, start) => {
                let status = whole.run(a, b, out);
                out.rotate_left(*start);
                status.map_err(|error| error.renumbered(|index| (index + len - *start) % len))
            }
            Self::Pieces(end, count, beginning) => {
                let (first, second) = out.split_at_mut(*count);
                end.run(a, b, first)?;
                beginning
                    .run(a, b, second)
                    .map_err(|error| error.renumbered(|index| index + *count))
            }
        }
    }

    fn report(&self) -> Report {
        match self {
            Self::Whole(whole, _) => whole.report(),
            Self::Pieces(end, _, beginning) => {
                end.report().and("at each end", beginning.report().bytes)
            }
        }
    }
}
