//! What stays the same for the life of a stream: its numbers, its channels and its rates.

use crate::numbers::Kind;
use crate::plan::{Axis, Role};
use crate::support::{MAX_LEN, check_len, volume};
use crate::{Error, Result};

/// The largest `up` or `down` of a stream, whose tables and history grow with them.
const LARGEST_RATE: usize = 1 << 18;

/// The channels and the rates of a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamFormat {
    /// The number of groups of channels. Each is filtered apart from the others.
    pub groups: usize,
    /// The number of outputs of a group.
    pub outputs: usize,
    /// The number of inputs of a group, which all reach each of its outputs.
    pub inputs: usize,
    /// The distance between the inputs, which have zeros in between.
    pub up: usize,
    /// The distance between the outputs that are kept.
    pub down: usize,
}

impl Default for StreamFormat {
    fn default() -> Self {
        Self { groups: 1, outputs: 1, inputs: 1, up: 1, down: 1 }
    }
}

impl StreamFormat {
    pub(super) fn check(self, kind: Kind) -> Result<()> {
        let rate = self.up.max(self.down);
        if !kind.is_plain() {
            Err(Error::UnsupportedChoice("a stream neither rounds to integers nor saturates"))
        } else if [self.groups, self.outputs, self.inputs].contains(&0) {
            Err(Error::EmptyKernel)
        } else if self.up == 0 {
            Err(Error::ZeroUp)
        } else if self.down == 0 {
            Err(Error::ZeroDown)
        } else if rate > 1 && !kind.values.is_float() {
            Err(Error::UnsupportedChoice("only a stream of floats takes up and down"))
        } else if rate > LARGEST_RATE {
            Err(Error::UnsupportedChoice("up and down must be at most 262144 in a stream"))
        } else {
            volume([self.groups, self.outputs, self.inputs]).map(drop)
        }
    }

    /// The number of channels that a stream takes.
    pub(super) fn all_inputs(self) -> usize {
        self.groups * self.inputs
    }

    /// The number of channels that a stream gives.
    pub(super) fn all_outputs(self) -> usize {
        self.groups * self.outputs
    }

    pub(super) fn changes_rate(self) -> bool {
        self.up > 1 || self.down > 1
    }

    /// The axis of a signal that goes on and on, under so many taps.
    pub(super) fn axis(self, taps: usize) -> Axis {
        Axis {
            up: self.up,
            down: self.down,
            ..Axis::new([MAX_LEN, taps], 0..MAX_LEN, Role::Linear)
        }
    }

    /// How many outputs of a channel so many inputs have given, if each reaches `taps` places at the high rate.
    pub(super) fn outputs_after(self, inputs: u64, taps: usize) -> u128 {
        let reached =
            (u128::from(inputs) * self.up as u128 + taps as u128).saturating_sub(self.up as u128);
        if self.down == 1 { reached } else { reached.div_ceil(self.down as u128) }
    }
}

/// How many of `len` values each channel has.
pub fn frames(what: &'static str, len: usize, channels: usize) -> Result<usize> {
    let frames = len.div_ceil(channels);
    check_len(what, frames * channels, len).map(|()| frames)
}
