//! One frame a line: its lag if it has one, then the value in each channel.
//! An array without lags has its last axis along a line.

use std::io::Write;

use anyhow::Result;

use super::{Destination, Writer};
use crate::signal::{Layout, Sink};
use crate::values::{Number, Values, decimal};

/// Bytes to gather before they are written.
pub const BUFFER_BYTES: usize = 1 << 16;

pub struct Text {
    destination: Destination,
    buffer: Vec<u8>,
    separator: u8,
    pub layout: Layout,
}

impl Text {
    pub fn new(destination: Destination, layout: &Layout, separator: u8) -> Self {
        Self { destination, buffer: Vec::new(), separator, layout: layout.clone() }
    }

    /// Adds a cell for the lag of a frame along each axis.
    pub fn lags(&mut self, frame: usize) {
        let mut digits = itoa::Buffer::new();
        for lag in self.layout.position(frame) {
            self.buffer.extend_from_slice(digits.format(lag).as_bytes());
            self.buffer.push(self.separator);
        }
    }

    #[inline(always)]
    pub fn cell(&mut self, number: Number) {
        match number {
            Number::Int(x) => self.integer(x),
            Number::Big(x) => decimal::print(&x, &mut self.buffer),
            Number::Real(x) => self.float(x),
            Number::Complex(x) => {
                self.float(x.re);
                self.buffer.push(if x.im < 0.0 { b'-' } else { b'+' });
                self.float(x.im.abs());
                self.buffer.push(b'j');
            }
        }
        self.buffer.push(self.separator);
    }

    #[inline(always)]
    fn integer(&mut self, x: i128) {
        let mut digits = itoa::Buffer::new();
        let Ok(size) = u64::try_from(x.unsigned_abs()) else {
            return self.buffer.extend_from_slice(digits.format(x).as_bytes());
        };
        // Signs come at random, so a branch on them would often be mispredicted.
        self.buffer.push(b'-');
        self.buffer.truncate(self.buffer.len() - usize::from(x >= 0));
        self.buffer.extend_from_slice(digits.format(size).as_bytes());
    }

    /// The fewest digits that read back as the same float. Zero is printed without a sign.
    fn float(&mut self, x: f64) {
        let mut digits = zmij::Buffer::new();
        let text = match self.layout.single {
            _ if x.is_nan() => "nan",
            _ if x == 0.0 => "0",
            true => digits.format(x as f32),
            false => digits.format(x),
        };
        self.buffer.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    }

    #[inline(always)]
    pub fn end_line(&mut self) -> Result<()> {
        self.buffer.pop();
        self.new_line()
    }

    fn integer_lines(&mut self, column: &[impl Copy + Into<i128>]) -> Result<()> {
        column.iter().try_for_each(|&x| {
            self.integer(x.into());
            self.new_line()
        })
    }

    #[inline(always)]
    fn new_line(&mut self) -> Result<()> {
        self.buffer.push(b'\n');
        self.spill()
    }

    #[inline(always)]
    fn spill(&mut self) -> Result<()> {
        if self.buffer.len() >= BUFFER_BYTES {
            self.destination.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}

impl Sink for Text {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        let Layout { lagged, ref axes, .. } = self.layout;
        let last_axis = axes.as_ref().and_then(|axes| axes.last()).filter(|_| !lagged);
        let frames_per_line = last_axis.map_or(1, |axis| (axis.end - axis.start) as usize);
        // One integer a line is the common case, and is worth loops of its own.
        match (channels, lagged, frames_per_line) {
            ([Values::Int(column)], false, 1) => return self.integer_lines(column),
            ([Values::Wide(column)], false, 1) => return self.integer_lines(column),
            _ => {}
        }
        for frame in 0..channels[0].len() {
            if lagged {
                self.lags(start + frame);
            }
            for values in channels {
                self.cell(values.get(frame));
            }
            if frames_per_line == 1 || (start + frame + 1).is_multiple_of(frames_per_line) {
                self.end_line()?;
            } else {
                self.spill()?;
            }
        }
        Ok(())
    }
}

impl Writer for Text {
    fn finish(self: Box<Self>) -> Result<()> {
        self.destination.finish(&self.buffer)
    }
}
