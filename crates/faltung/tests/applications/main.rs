//! The applications against their definitions.

mod matching;
mod moving;
mod ntt;
mod poly;
mod residues;
mod series;
