//! Several windows of one product, one after another.

use std::ops::Range;

use super::{Boxed, Engine, Report};
use crate::Result;

/// Each engine with the length of its window.
struct Windows<T, O>(Vec<(Boxed<T, O>, usize)>);

/// There is at least one window.
pub fn concatenated<T: 'static, O: 'static>(
    windows: impl IntoIterator<Item = Range<usize>>,
    engine: impl Fn(Range<usize>) -> Result<Boxed<T, O>>,
) -> Result<Boxed<T, O>> {
    let engines = windows.into_iter().map(|window| Ok((engine(window.clone())?, window.len())));
    let mut engines = engines.collect::<Result<Vec<_>>>()?;
    Ok(if engines.len() == 1 { engines.remove(0).0 } else { Box::new(Windows(engines)) })
}

impl<T, O> Engine<T, O> for Windows<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        let mut done = 0;
        for (engine, len) in &mut self.0 {
            let status = engine.run(a, b, &mut out[done..][..*len]);
            status.map_err(|error| error.renumbered(|index| done + index))?;
            done += *len;
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let others = self.0[1..].iter().map(|(engine, _)| engine.report().bytes).sum();
        self.0[0].0.report().and(format_args!("in {} windows", self.0.len()), others)
    }
}
