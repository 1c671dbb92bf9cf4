//! Which outputs to compute, and products that are put together from windows of others.

use std::ops::Range;

use super::problem::trim;
use super::product::{BoxedProduct, Product, Report};
use super::wrap::Wrap;
use crate::support::check_limit;
use crate::{Error, Result};

/// Which outputs to compute. A window costs what it needs, not what the whole result would.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Window {
    /// All of them.
    #[default]
    Full,
    /// As many as the first operand has values, from index `(b.len() − 1) / 2` on, as in SciPy.
    /// With a cyclic wrap they continue round the period.
    Same,
    /// Those where the shorter operand lies wholly inside the longer, as in SciPy.
    Valid,
    /// These indices of the full result.
    Range(Range<usize>),
}

impl Window {
    /// The indices of the full result that this window selects, for operands of these lengths.
    pub(crate) fn outputs<T>(&self, [a, b]: [usize; 2], wrap: &Wrap<T>) -> Result<Range<usize>> {
        let period = wrap.period();
        [a, b, period.unwrap_or(0)].into_iter().try_for_each(check_limit)?;
        let (long, short) = (a.max(b), a.min(b));
        let len = match period {
            Some(0) => return Err(Error::ZeroPeriod),
            _ if short == 0 => 0,
            _ => period.unwrap_or(long + short - 1),
        };
        let window = match self {
            Self::Range(range) => range.clone(),
            _ if short == 0 => 0..0,
            Self::Full => 0..len,
            Self::Same => (b - 1) / 2..(b - 1) / 2 + a,
            Self::Valid => short - 1..long,
        };
        let goes_round = matches!((wrap, self), (Wrap::Cyclic(_), Self::Same));
        let inside = if goes_round { window.len() <= len } else { window.end <= len };
        if inside && window.start <= window.end {
            Ok(window)
        } else {
            Err(Error::WindowOutside { window, len })
        }
    }

    /// The lags of a correlation that this window selects, or those that are `wanted` among them.
    pub(crate) fn lags(
        &self,
        lens: [usize; 2],
        period: Option<usize>,
        wanted: Option<&Range<i64>>,
    ) -> Result<Range<i64>> {
        let outputs = self.outputs::<()>(lens, &period.map_or(Wrap::Linear, Wrap::Cyclic))?;
        let starts_at_zero = period.is_some() && matches!(self, Self::Full | Self::Range(_));
        let first = if starts_at_zero || lens.contains(&0) { 0 } else { 1 - lens[1] as i64 };
        let available = first + outputs.start as i64..first + outputs.end as i64;
        let Some(lags) = wanted.cloned() else { return Ok(available) };
        let inside = match lags.end.checked_sub(lags.start) {
            None | Some(..0) => false,
            Some(count) if period.is_some() => count <= available.end,
            Some(_) => available.start <= lags.start && lags.end <= available.end,
        };
        if inside { Ok(lags) } else { Err(Error::LagsOutside { lags, available }) }
    }
}

/// The outputs of the convolution that hold these lags, which repeat with `period`.
pub fn outputs_at(lags: &Range<i64>, b_len: usize, period: Option<usize>) -> Range<usize> {
    let first = period.map_or(lags.start, |n| lags.start.rem_euclid(n as i64));
    let start = (first + b_len as i64 - 1).max(0) as usize;
    start..start + (lags.end - lags.start) as usize
}

/// The outputs of several windows, one after another.
pub fn concatenated<T: 'static, O: 'static>(
    windows: impl IntoIterator<Item = Range<usize>>,
    product: impl Fn(Range<usize>) -> Result<BoxedProduct<T, O>>,
) -> Result<BoxedProduct<T, O>> {
    let parts = windows.into_iter().map(|window| Ok((window.len(), product(window)?)));
    Ok(Box::new(Concatenated(parts.collect::<Result<_>>()?)))
}

struct Concatenated<T, O>(Vec<(usize, BoxedProduct<T, O>)>);

impl<T, O> Product<T, O> for Concatenated<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        let mut done = 0;
        for (len, part) in &mut self.0 {
            let status = part.run(a, b, &mut out[done..][..*len]);
            status.map_err(|error| error.renumbered(|index| done + index))?;
            done += *len;
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let others = self.0[1..].iter().map(|part| part.1.report().bytes).sum();
        match self.0.len() {
            1 => self.0[0].1.report(),
            count => self.0[0].1.report().and(format_args!("in {count} windows"), others),
        }
    }
}

/// For a window of a cyclic product that is no longer than the period.
pub fn rotated<T: 'static, O: 'static>(
    window: Range<usize>,
    period: usize,
    product: impl Fn(Range<usize>) -> Result<BoxedProduct<T, O>>,
) -> Result<BoxedProduct<T, O>> {
    let (start, len) = (window.start % period, window.len());
    if start + len <= period {
        product(start..start + len)
    } else if len < period {
        concatenated([start..period, 0..start + len - period], product)
    } else {
        Ok(Box::new(Rotated { whole: product(0..period)?, start }))
    }
}

struct Rotated<T, O> {
    whole: BoxedProduct<T, O>,
    start: usize,
}

impl<T, O> Product<T, O> for Rotated<T, O> {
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
    product: impl Fn([usize; 2], Range<usize>) -> Result<BoxedProduct<T, O>>,
) -> Result<BoxedProduct<T, O>> {
    match trim(lens, &window) {
        Some(trimmed) if trimmed.lens() != lens => {
            let inner = product(trimmed.lens(), trimmed.window)?;
            Ok(Box::new(OnParts { inner, parts: trimmed.parts }))
        }
        _ => product(lens, window),
    }
}

struct OnParts<T, O> {
    inner: BoxedProduct<T, O>,
    parts: [Range<usize>; 2],
}

impl<T, O> Product<T, O> for OnParts<T, O> {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        self.inner.run(&a[self.parts[0].clone()], &b[self.parts[1].clone()], out)
    }

    fn run_reflected(&mut self, a: &[T], b: &[T], out: &mut [O]) -> bool {
        let [in_a, in_b] = self.parts.clone();
        self.inner.run_reflected(&a[in_a], &b[b.len() - in_b.end..b.len() - in_b.start], out)
    }

    fn report(&self) -> Report {
        self.inner.report()
    }
}
