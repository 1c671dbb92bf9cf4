//! Reading and printing.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::str::{FromStr, SplitAsciiWhitespace};

use crate::Result;

/// The words of the input, and the output.
pub struct Judge<'a> {
    pub words: SplitAsciiWhitespace<'a>,
    pub out: BufWriter<io::StdoutLock<'static>>,
}

impl<'a> Judge<'a> {
    pub fn word(&mut self) -> Result<&'a str> {
        Ok(self.words.next().ok_or("the input ends too soon")?)
    }

    pub fn read<T: FromStr<Err: Display>>(&mut self) -> Result<T> {
        let word = self.word()?;
        Ok(word.parse().map_err(|error| format!("{word:?}: {error}"))?)
    }

    pub fn sequence(&mut self, len: usize) -> Result<Vec<u64>> {
        (0..len).map(|_| self.read()).collect()
    }

    /// Two lengths, and then the two sequences.
    pub fn two_sequences(&mut self) -> Result<[Vec<u64>; 2]> {
        let (first, second) = (self.read()?, self.read()?);
        Ok([self.sequence(first)?, self.sequence(second)?])
    }

    /// One line.
    pub fn print(&mut self, values: impl IntoIterator<Item: Display>) -> Result {
        for (index, value) in values.into_iter().enumerate() {
            write!(self.out, "{}{value}", if index == 0 { "" } else { " " })?;
        }
        Ok(writeln!(self.out)?)
    }
}
