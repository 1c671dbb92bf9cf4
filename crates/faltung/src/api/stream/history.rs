//! The latest inputs of a stream, kept so that any run of them is one slice.

use std::ops::Range;

use crate::Result;
use crate::support::{Slice, Type, Values};

/// No vector has more values. A shorter piece is followed by so many zeros, since its sums read a whole vector.
pub const WIDEST: usize = 16;

/// Each channel has its past frames, and right after them the piece in hand. Frames are written twice, `kept`
/// apart, so the start of the piece can fall back by that much with no long copy.
pub struct History {
    values: Values,
    /// The distance from one channel to the next.
    pub pitch: usize,
    /// The number of frames before the piece that can be read.
    kept: usize,
    /// The number of frames from the start of a piece on that can be written.
    ahead: usize,
    /// Where the piece begins in each channel: from `kept` to twice that.
    start: usize,
    /// The number of frames in the piece.
    pub piece: usize,
    /// The number of frames that came before the piece.
    pub now: u64,
}

impl History {
    /// Keeps at least one frame, and has room for `ahead` frames from the start of a piece on.
    pub fn new(value_type: Type, channels: usize, kept: usize, ahead: usize) -> Result<Self> {
        // Channels that lay a power of two apart would share cache sets.
        let pitch = (2 * kept + ahead + WIDEST).next_multiple_of(32) + 16;
        let mut values = Values::zeros(value_type, channels.saturating_mul(pitch))?;
        // Writing the zeros maps their pages now, and not in the middle of the signal.
        values.slice_mut().clear();
        Ok(Self { values, pitch, kept, ahead, start: kept, piece: 0, now: 0 })
    }

    /// Where each channel begins.
    fn channels(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.values.slice().len()).step_by(self.pitch)
    }

    /// Forgets all input.
    pub fn reset(&mut self) {
        for first in self.channels() {
            self.values.slice_mut().part(first..first + self.kept).clear();
        }
        self.start = self.kept;
        self.piece = 0;
        self.now = 0;
    }

    /// Makes these frames the piece in hand. The input has `pitch` frames in each channel. With no input, the
    /// frames are zeros.
    pub fn take(
        &mut self,
        input: Option<Slice<'_>>,
        pitch: usize,
        frames: Range<usize>,
    ) -> Result<()> {
        let channels = self.channels();
        let mut values = self.values.slice_mut();
        for (channel, first) in channels.enumerate() {
            let slots = values.part(first + self.start..first + self.start + frames.len());
            let from = channel * pitch;
            match input {
                Some(input) => {
                    slots.copy_from(input.part(from + frames.start..from + frames.end))?
                }
                None => slots.clear(),
            }
            if frames.len() < WIDEST {
                let end = first + self.start + frames.len();
                values.part(end..end + WIDEST).clear();
            }
        }
        self.piece = frames.len();
        Ok(())
    }

    /// Makes the first `frames` of an input a part of the past, in place of any piece. The input has `pitch`
    /// frames in each channel.
    pub fn skip(&mut self, input: Slice<'_>, pitch: usize, frames: usize) -> Result<()> {
        let first = frames.saturating_sub(self.kept);
        self.now += first as u64;
        for start in (first..frames).step_by(self.ahead) {
            self.take(Some(input), pitch, start..frames.min(start + self.ahead))?;
            self.retire()?;
        }
        self.piece = 0;
        Ok(())
    }

    /// Makes the piece a part of the past.
    pub fn retire(&mut self) -> Result<()> {
        let Self { kept, start, piece, .. } = *self;
        let end = start + piece;
        if piece >= kept {
            self.copy_back(end - kept..end, 0)?;
            self.start = kept;
        } else if end >= 2 * kept {
            self.copy_back(start..end, start - kept)?;
            self.copy_back(2 * kept..end, 0)?;
            self.start = end - kept;
        } else {
            self.copy_back(start..end, start - kept)?;
            self.start = end;
        }
        self.now += piece as u64;
        self.piece = 0;
        Ok(())
    }

    /// Copies some places of each channel to earlier ones, which do not overlap them.
    fn copy_back(&mut self, places: Range<usize>, to: usize) -> Result<()> {
        let channels = self.channels();
        let mut values = self.values.slice_mut();
        for first in channels {
            let [mut target, source] =
                values.part(first + to..first + places.end).split_at(places.start - to);
            target.part(0..places.len()).copy_from(source.as_slice())?;
        }
        Ok(())
    }

    /// All the channels, from `back` frames before this frame of the piece on.
    pub fn from(&self, frame: usize, back: usize) -> Slice<'_> {
        let values = self.values.slice();
        values.part(self.start + frame - back..values.len())
    }

    /// A copy of so many of the past frames of each channel, oldest first.
    pub fn latest(&self, frames: usize) -> Result<Values> {
        let past = self.from(0, frames);
        let mut latest = Values::zeros(past.value_type(), self.channels().count() * frames)?;
        for (channel, first) in self.channels().enumerate() {
            let mut slots = latest.slice_mut();
            slots
                .part(channel * frames..(channel + 1) * frames)
                .copy_from(past.part(first..first + frames))?;
        }
        Ok(latest)
    }
}
