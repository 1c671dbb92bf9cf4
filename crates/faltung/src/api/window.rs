//! Which outputs of an axis to compute.

use std::ops::Range;

use crate::plan::{Cycle, Twist};
use crate::support::check_limit;
use crate::{Error, Result};

/// Which outputs to compute. A window costs what it needs, not what the whole result would.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Window {
    /// All outputs are computed.
    #[default]
    Full,
    /// There are as many outputs as the first operand has values, from index `(b.len() − 1) / 2`
    /// on, as in SciPy. With `up` there are that many times more. With a cyclic wrap they continue round
    /// the period.
    Same,
    /// The outputs are those where the shorter operand lies wholly inside the longer, as in SciPy.
    Valid,
    /// The outputs are those at these indices of the full result.
    Range(Range<usize>),
}

impl Window {
    /// The indices of the linear result that this window selects, for operands that are not empty.
    /// Nothing is checked.
    #[doc(hidden)]
    pub fn linear_outputs(&self, [a, b]: [usize; 2]) -> Range<usize> {
        match self {
            Self::Full => 0..a + b - 1,
            Self::Same => (b - 1) / 2..(b - 1) / 2 + a,
            Self::Valid => a.min(b) - 1..a.max(b),
            Self::Range(range) => range.clone(),
        }
    }

    /// The indices of the full result that this window selects, for operands of these lengths. The
    /// values of the first lie `up` apart.
    pub(super) fn outputs(
        &self,
        lens: [usize; 2],
        up: usize,
        cycle: Option<Cycle>,
    ) -> Result<Range<usize>> {
        let period = cycle.map(|cycle| cycle.period);
        let duration = lens[0].saturating_mul(up);
        [duration, lens[1]].into_iter().chain(period).try_for_each(check_limit)?;
        let is_empty = lens.contains(&0);
        let lens = [duration.saturating_sub(up - 1), lens[1]];
        let len = match period {
            Some(0) => return Err(Error::ZeroPeriod),
            _ if is_empty => 0,
            _ => period.unwrap_or(lens[0] + lens[1] - 1),
        };
        let window = match self {
            Self::Same | Self::Valid if is_empty => 0..0,
            Self::Full => 0..len,
            Self::Same => self.linear_outputs([duration, lens[1]]),
            _ => self.linear_outputs(lens),
        };
        let is_inside = match (self, cycle) {
            // After the last value come its zeros, which a short kernel does not reach across.
            (Self::Same, None) => true,
            (Self::Same, Some(Cycle { twist: Twist::One, .. })) => window.len() <= len,
            _ => window.end <= len,
        };
        if is_inside && window.start <= window.end {
            Ok(window)
        } else {
            Err(Error::WindowOutside { window, len })
        }
    }

    /// The lags of a correlation that this window selects, or those that are `wanted` among them.
    pub(super) fn lags(
        &self,
        lens: [usize; 2],
        up: usize,
        period: Option<usize>,
        wanted: Option<&Range<i64>>,
    ) -> Result<Range<i64>> {
        let outputs =
            self.outputs(lens, up, period.map(|period| Cycle { period, twist: Twist::One }))?;
        let starts_at_zero = period.is_some() && matches!(self, Self::Full | Self::Range(_));
        let first = if starts_at_zero || lens.contains(&0) { 0 } else { 1 - lens[1] as i64 };
        let available = first + outputs.start as i64..first + outputs.end as i64;
        let Some(lags) = wanted.cloned() else { return Ok(available) };
        let is_inside = match lags.end.checked_sub(lags.start) {
            None | Some(..0) => false,
            Some(count) if period.is_some() => count <= available.end,
            Some(_) => available.start <= lags.start && lags.end <= available.end,
        };
        if is_inside { Ok(lags) } else { Err(Error::LagsOutside { lags, available }) }
    }
}

/// The outputs that hold these lags, in the convolution with a reversed kernel of `taps` values.
pub(super) fn outputs_at(lags: &Range<i64>, taps: usize, period: Option<usize>) -> Range<usize> {
    // After two periods, even a negacyclic product repeats.
    let first = period.map_or(lags.start, |period| lags.start.rem_euclid(2 * period as i64));
    let start = (first + taps as i64 - 1).max(0) as usize;
    start..start + (lags.end - lags.start) as usize
}
