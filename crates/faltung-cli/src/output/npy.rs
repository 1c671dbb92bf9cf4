//! NPY output, little-endian. Several channels make an array of frames by channels.

use std::io::{BufWriter, Write};

use anyhow::{Result, anyhow};

use super::text::BUFFER_BYTES;
use super::{Destination, Writer};
use crate::signal::{Layout, Sink};
use crate::values::{Kind, Values};

const MAGIC_AND_VERSION: &[u8] = b"\x93NUMPY\x01\x00";

pub struct Npy {
    file: BufWriter<Destination>,
    kind: Kind,
    single: bool,
}

impl Npy {
    pub fn new(destination: Destination, layout: &Layout) -> Result<Self> {
        let dtype = match (layout.kind, layout.single) {
            (Kind::Residue, _) => "<u8",
            (Kind::Integer, _) => "<i8",
            (Kind::Real, true) => "<f4",
            (Kind::Real, false) => "<f8",
            (Kind::Complex, true) => "<c8",
            (Kind::Complex, false) => "<c16",
        };
        let shape: String = layout.shape().iter().map(|len| format!("{len},")).collect();
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}");
        // Spaces and a line end fill the header, so that the values begin at a multiple of 64 bytes.
        let before = MAGIC_AND_VERSION.len() + size_of::<u16>();
        let len = (before + header.len() + 1).next_multiple_of(64) - before;
        let mut file = BufWriter::with_capacity(BUFFER_BYTES, destination);
        file.write_all(MAGIC_AND_VERSION)?;
        file.write_all(&u16::try_from(len)?.to_le_bytes())?;
        writeln!(file, "{header:0$}", len - 1)?;
        Ok(Self { file, kind: layout.kind, single: layout.single })
    }

    #[inline(always)]
    fn float(&mut self, x: f64) -> std::io::Result<()> {
        match self.single {
            true => self.file.write_all(&(x as f32).to_le_bytes()),
            false => self.file.write_all(&x.to_le_bytes()),
        }
    }
}

impl Sink for Npy {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        for frame in 0..channels[0].len() {
            for values in channels {
                let word = match self.kind {
                    Kind::Residue => values.get(frame).to_int().map(u64::to_le_bytes),
                    Kind::Integer => values.get(frame).to_int().map(i64::to_le_bytes),
                    Kind::Real => {
                        self.float(values.real(frame))?;
                        continue;
                    }
                    Kind::Complex => {
                        let value = values.get(frame).complex();
                        self.float(value.re)?;
                        self.float(value.im)?;
                        continue;
                    }
                };
                let index = start + frame;
                let too_large =
                    || anyhow!("output {index} does not fit in int64: write text, not NPY");
                self.file.write_all(&word.ok_or_else(too_large)?)?;
            }
        }
        Ok(())
    }
}

impl Writer for Npy {
    fn finish(self: Box<Self>) -> Result<()> {
        self.file.into_inner().map_err(|failed| failed.into_error())?.finish(&[])
    }
}
