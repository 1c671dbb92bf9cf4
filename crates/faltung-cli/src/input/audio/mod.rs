//! Sound files. Their integers stand for [-1, 1).

pub mod aiff;
mod chunks;
pub mod decoded;
pub mod flac;
pub mod lossy;
pub mod wav;
