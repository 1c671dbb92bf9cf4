//! Convolution and correlation of arrays, over any of their axes.
//!
//! The other axes are a batch: their lengths are equal, or one is 1 and is repeated.
//! [`Correlation::pearson`] matches a template, and [`Convolution::smooth`] averages over gaps.
//!
//! ```
//! use faltung::{Float, Window, nd};
//!
//! let image = nd::View::new(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[2, 3])?;
//! let kernel = nd::View::new(&[1.0; 4], &[2, 2])?;
//! let sums = nd::Convolution::new(Float).window(Window::Valid).run(&image, &kernel)?;
//! assert_eq!((sums.shape(), sums.values()), (&[1, 2][..], &[12.0, 16.0][..]));
//! # Ok::<(), faltung::Error>(())
//! ```

mod array;
mod convolution;
mod correlation;
mod plan;
mod strided;

#[doc(no_inline)]
pub use crate::Numbers;
pub use array::{Array, View};
pub use convolution::{Convolution, Wrap};
pub use correlation::Correlation;
pub use plan::{Plan, Prepared};
pub use strided::Strided;
