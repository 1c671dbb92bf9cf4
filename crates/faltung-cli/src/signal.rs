//! Operands and results as sequences that are read a block at a time.

use std::ops::Range;
use std::rc::Rc;

use anyhow::Result;

use crate::values::{Kind, Values};

/// Values to a block, over all channels: few enough to stay in the cache.
pub const BLOCK_VALUES: usize = 1 << 16;

/// All that is known of a signal before its values are read.
#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    /// Whether floats have 32 bits.
    pub single: bool,
    pub frames: usize,
    pub channels: usize,
    /// The number of frames a second, before `up` multiplies it and `steps` divide it.
    pub rate: Option<u32>,
    /// The number of indices or lags to each frame at that rate.
    pub up: usize,
    /// The speakers that the channels go to, as the bits of a WAV file's mask.
    pub speakers: Option<u32>,
    /// The index or lag of the first frame.
    pub first: i64,
    /// Whether the frames are the lags of a correlation.
    pub lagged: bool,
    /// For an array of several axes, a range for each, which begins at its first index or lag and has
    /// its length. Its frames are its values, in row-major order.
    pub axes: Option<Vec<Range<i64>>>,
    /// The distance between the indices or lags along each axis. If this is empty, all are 1.
    pub steps: Vec<usize>,
}

impl Layout {
    pub fn mono(kind: Kind, frames: usize) -> Self {
        Self {
            kind,
            single: false,
            frames,
            channels: 1,
            rate: None,
            up: 1,
            speakers: None,
            first: 0,
            lagged: false,
            axes: None,
            steps: Vec::new(),
        }
    }

    /// The distance between the indices or lags along an axis. A sequence has only axis 0.
    pub fn step(&self, axis: usize) -> usize {
        self.steps.get(axis).copied().unwrap_or(1)
    }

    /// The number of indices or lags a second, if there is a rate.
    pub fn index_rate(&self) -> Option<u128> {
        self.rate.map(|rate| u128::from(rate) * self.up as u128)
    }

    pub fn shape(&self) -> Vec<usize> {
        match &self.axes {
            Some(axes) => axes.iter().map(|axis| (axis.end - axis.start) as usize).collect(),
            None if self.channels == 1 => vec![self.frames],
            None => vec![self.frames, self.channels],
        }
    }

    /// Whether more than one axis has a length other than 1, so that the values are no sequence.
    pub fn is_array(&self) -> bool {
        self.axes.iter().flatten().filter(|axis| axis.end - axis.start != 1).count() > 1
    }

    /// The index or lag of a frame of a sequence.
    pub fn index(&self, frame: usize) -> i64 {
        self.first + (frame * self.step(0)) as i64
    }

    /// The index or lag of a frame along each axis.
    pub fn position(&self, frame: usize) -> impl Iterator<Item = i64> {
        let mut stride = self.frames;
        let along_axes = self.axes.iter().flatten().enumerate().map(move |(axis, range)| {
            let len = (range.end - range.start) as usize;
            stride /= len;
            range.start + (frame / stride % len * self.step(axis)) as i64
        });
        self.axes.is_none().then(|| self.index(frame)).into_iter().chain(along_axes)
    }
}

pub trait Signal {
    fn name(&self) -> &str;

    fn layout(&self) -> &Layout;

    /// These frames, as one sequence for each channel.
    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>>;

    fn block_frames(&self) -> usize {
        BLOCK_VALUES.div_ceil(self.layout().channels)
    }

    fn read_all(&self) -> Result<Vec<Values>> {
        self.read(0..self.layout().frames)
    }

    /// Hands each block, in order, to every sink.
    fn pour(&self, sinks: &mut [&mut dyn Sink]) -> Result<()> {
        let (frames, step) = (self.layout().frames, self.block_frames());
        for start in (0..frames).step_by(step) {
            let block = self.read(start..frames.min(start.saturating_add(step)))?;
            sinks.iter_mut().try_for_each(|sink| sink.write(start, &block))?;
        }
        Ok(())
    }
}

pub type Operand = Rc<dyn Signal>;

pub trait Sink {
    /// Takes the frames from `start` on, as one sequence for each channel.
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()>;
}

/// A signal that is all in memory.
pub struct Held {
    pub name: String,
    pub layout: Layout,
    pub channels: Vec<Values>,
}

impl Held {
    pub fn mono(name: &str, values: Values) -> Self {
        let layout = Layout::mono(values.kind(), values.len());
        Self { name: name.into(), layout, channels: vec![values] }
    }
}

impl Signal for Held {
    fn name(&self) -> &str {
        &self.name
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        self.channels.iter().map(|values| values.slice(frames.clone())).collect()
    }
}
