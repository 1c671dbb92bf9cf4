//! The applications against their definitions.

mod matching;
mod ntt;
mod poly;
mod residues;
mod series;
