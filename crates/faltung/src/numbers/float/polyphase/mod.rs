//! Polyphase filters of floats, which change the rate of a line. They multiply none of the zeros that
//! `up` puts in, and compute none of the outputs that `down` drops.

mod bands;
mod spectra;

use super::value::with_value;
use crate::numbers::Kind;
use crate::plan::{Frames, Polyphase};
use crate::support::Slice;
use crate::{Backend, Result};
use bands::Bands;
use spectra::PhaseSpectra;

/// The filter with these taps, which have the kind's type. There is none if they need more care.
pub fn polyphase(
    kind: Kind,
    backend: Backend,
    frames: Frames,
    taps: Slice<'_>,
) -> Result<Option<Box<dyn Polyphase>>> {
    if !taps.is_finite() {
        return Ok(None);
    }
    with_value!(kind.values, T => match frames.transform {
        None => Bands::<T>::boxed(backend, frames, taps.cast()).map(Some),
        Some(_) => PhaseSpectra::<T>::boxed(backend, frames, taps.cast(), kind.tolerance.is_some()),
    })
}
