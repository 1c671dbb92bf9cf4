//! End-to-end tests of the built command.

mod applications;
mod arrays;
mod assumptions;
mod binary;
mod boundaries;
mod down;
mod harness;
mod limits;
mod lists;
mod long_integers;
mod long_work;
mod moving;
mod multiply;
mod overlap;
mod products;
mod repeated;
mod resample;
mod series;
mod sound;
#[cfg(unix)]
mod sox;
mod stereo;
mod text;
mod up;
mod writing;
