//! A kernel that is ready to join a stream.

use std::ops::Range;

use super::faint::are_moderate;
use super::filter::{Filter, longest_piece};
use super::format::{StreamFormat, frames};
use super::history::History;
use super::mixers::Kernel;
use super::rates::{ByPhases, InBands};
use crate::numbers::Kind;
use crate::simd::in_default_environment;
use crate::support::{Slice, SliceMut, check_limit};
use crate::{Backend, Error, Result};

/// The plans and the scratch of one kernel, for any stream of one kind of number and one format.
pub struct DynStreamKernel {
    pub(super) kind: Kind,
    pub(super) format: StreamFormat,
    pub(super) taps: usize,
    way: Way,
}

enum Way {
    OneRate(Filter),
    Bands(InBands),
    Phases(ByPhases),
}

/// The most inputs of a piece, and the most outputs that they give, in a stream of so many taps.
pub fn piece_limits(kind: Kind, format: StreamFormat, taps: usize) -> [usize; 2] {
    /// A piece that changes its rate has at most so many frames, whatever the kernel.
    const LONGEST: usize = 2048;
    if !format.changes_rate() {
        return [longest_piece(kind, taps); 2];
    }
    let inputs = (LONGEST * format.down / format.up).clamp(1, LONGEST);
    [inputs, (inputs * format.up).div_ceil(format.down) + 1]
}

impl DynStreamKernel {
    /// The taps have the shape (kernels, outputs, inputs, taps). There is one kernel for all the groups of
    /// channels, or else one for each.
    pub(crate) fn new(
        kind: Kind,
        format: StreamFormat,
        values: Slice<'_>,
        is_shared: bool,
        backend: Backend,
    ) -> Result<Box<Self>> {
        check_limit(values.len())?;
        format.check(kind)?;
        if values.is_empty() {
            return Err(Error::EmptyKernel);
        } else if !values.is_finite() {
            return Err(Error::InvalidKernel(
                "the kernel has a tap that is not finite, which would spoil every output of a stream",
            ));
        }
        let StreamFormat { groups, outputs, inputs, .. } = format;
        let kernels = if is_shared { 1 } else { groups };
        let taps = frames("the kernel", values.len(), kernels * outputs * inputs)?;
        let kind = kind.without_tolerance();
        let is_moderate = kind.is_fast_float() && are_moderate(backend, values);
        let kernel = Kernel {
            kind,
            backend,
            values,
            shape: [kernels, outputs, inputs, taps],
            groups,
            is_moderate,
        };
        let [longest, most_outputs] = piece_limits(kind, format, taps);
        let way = in_default_environment(|| {
            if !format.changes_rate() {
                return Filter::new(kernel, longest).map(Way::OneRate);
            }
            match InBands::new(kernel, format, most_outputs)? {
                Some(bands) => Ok(Way::Bands(bands)),
                None => ByPhases::new(kernel, format, longest).map(Way::Phases),
            }
        })?;
        Ok(Box::new(Self { kind, format, taps, way }))
    }

    /// The filter of a stream that has one rate.
    pub(super) fn filter(&mut self) -> Option<&mut Filter> {
        if let Way::OneRate(filter) = &mut self.way { Some(filter) } else { None }
    }

    /// Forgets the outputs that were computed ahead.
    pub(super) fn reset(&mut self) {
        match &mut self.way {
            Way::OneRate(filter) => filter.reset(),
            Way::Bands(_) => {}
            Way::Phases(phases) => phases.reset(),
        }
    }

    /// Writes these outputs of the stream, which the piece in hand completes, to channels that lie `pitch` apart.
    pub(super) fn run(
        &mut self,
        history: &History,
        outputs: Range<u128>,
        out: SliceMut<'_>,
        pitch: usize,
    ) -> Result<()> {
        match &mut self.way {
            Way::OneRate(filter) => filter.run(history, 0..history.piece, out, pitch),
            Way::Bands(bands) => bands.run(history, outputs, out, pitch),
            Way::Phases(phases) => phases.run(history, outputs, out, pitch),
        }
    }
}
