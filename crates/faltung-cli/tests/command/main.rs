//! End-to-end tests of the built command.

mod applications;
mod arrays;
mod binary;
mod boundaries;
mod harness;
mod limits;
mod long_integers;
mod long_work;
mod multiply;
mod products;
mod text;
