//! The command's readers, compiled from its own source, since the command has no library to link.

#![allow(clippy::len_without_is_empty, reason = "these types are public only here")]

#[path = "../../crates/faltung-cli/src/input/mod.rs"]
pub mod input;
#[path = "../../crates/faltung-cli/src/memory.rs"]
pub mod memory;
#[path = "../../crates/faltung-cli/src/message.rs"]
pub mod message;
#[path = "../../crates/faltung-cli/src/signal.rs"]
pub mod signal;
#[path = "../../crates/faltung-cli/src/values/mod.rs"]
pub mod values;

use anyhow::Result;

use input::options::{Options, Reading, Shape};
use input::{File, Source};
use signal::Operand;
use values::Number;

/// Opens bytes as the command opens a file.
pub fn open(bytes: &[u8], reading: &Reading) -> Result<Operand> {
    open_as(bytes, reading, Shape::Sequence)
}

pub fn open_as(bytes: &[u8], reading: &Reading, shape: Shape) -> Result<Operand> {
    let file = File::new(Source::drain("input".into(), bytes)?, "", reading)?;
    Ok(file.read(&Options::new(reading, 0, shape))?.0)
}

/// A position, the number of bytes to take out there, and those to put in.
pub type Edit<'a> = (u8, u8, &'a [u8]);

pub fn edited(bytes: &[u8], edits: &[Edit]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for &(at, removed, inserted) in edits {
        let start = bytes.len().min(at.into());
        let end = bytes.len().min(start + usize::from(removed % 8));
        bytes.splice(start..end, inserted.iter().copied());
    }
    bytes
}

/// A form in which equal numbers of one kind compare equal, and so do NaNs.
pub fn spelled(number: Number) -> String {
    match number {
        Number::Int(x) => x.to_string(),
        Number::Big(x) => x.to_string(),
        Number::Real(x) => format!("{:?}", x + 0.0),
        Number::Complex(x) => format!("{:?} {:?}", x.re + 0.0, x.im + 0.0),
    }
}

/// The first channel of an operand. It must have the length that the layout promises, and read in
/// part as it does whole.
pub fn sequence(operand: &Operand) -> Vec<String> {
    let layout = operand.layout();
    assert_eq!(layout.shape().iter().product::<usize>(), layout.frames * layout.channels);
    let [whole, rest] = [0, layout.frames / 2].map(|start| {
        let channels = operand.read(start..layout.frames).expect("what opens can be read");
        assert_eq!(channels.len(), layout.channels);
        assert!(channels.iter().all(|values| start + values.len() == layout.frames));
        channels[0].iter().map(spelled).collect::<Vec<_>>()
    });
    assert!(whole.ends_with(&rest));
    whole
}
