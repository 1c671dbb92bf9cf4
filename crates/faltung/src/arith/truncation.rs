//! Weights that recover the children of the root that a truncated transform leaves out.
//!
//! Cut a polynomial into rows of m coefficients: it becomes `P(y)` with `y = x^m`, and its residue
//! at child j is `P(y_j)`. If only t rows are non-zero, t children determine the others. The `y_j`
//! are all the roots of some `y^n − c`, so with M the missing ones Lagrange's formula reads
//!
//! `P(z) = Σ_j P(y_j) · (−y_j / z) · Π_{u ∈ M, u ≠ z} (y_j − u) / (z − u)`.

use std::ops::Range;

/// A transform is truncated to a number of eighths.
pub const ROWS: usize = 8;
/// With fewer, a transform of half the size does the job.
const MIN_ROWS: usize = ROWS / 2 + 1;

/// So many eighths in the fewest rows: how many the root has, 4 or 8, and how many are computed.
pub const fn coarsest(eighths: usize) -> (usize, usize) {
    if eighths.is_multiple_of(2) { (ROWS / 2, eighths / 2) } else { (ROWS, eighths) }
}

pub struct Weights<W>([[[W; ROWS]; ROWS - MIN_ROWS]; ROWS - MIN_ROWS]);

impl<W: Copy + Default> Weights<W> {
    /// `weight(left_out, missing, known)` is asked for each known child and each missing one, where
    /// the root's last children are left out.
    #[inline(never)]
    pub fn new(weight: &dyn Fn(Range<usize>, usize, usize) -> W) -> Self {
        let mut table = [[[W::default(); ROWS]; ROWS - MIN_ROWS]; ROWS - MIN_ROWS];
        for (by_missing, (radix, rows)) in table.iter_mut().zip((MIN_ROWS..).map(coarsest)) {
            for (by_known, missing) in by_missing.iter_mut().zip(rows..radix) {
                for (slot, known) in by_known.iter_mut().zip(0..rows) {
                    *slot = weight(rows..radix, missing, known);
                }
            }
        }
        Self(table)
    }
}

impl<W> Weights<W> {
    /// For a root of R rows.
    #[inline(always)]
    pub fn of<const R: usize>(&self, rows: usize, missing: usize) -> &[W; ROWS] {
        &self.0[rows * (ROWS / R) - MIN_ROWS][missing - rows]
    }
}

/// The weight of `P(known)` in `P(wanted)`, less its sign, as a numerator and a denominator.
pub fn lagrange<T: Copy>(
    (known, wanted): (T, T),
    other_missing: impl Iterator<Item = T>,
    mul: impl Fn(T, T) -> T,
    sub: impl Fn(T, T) -> T,
) -> (T, T) {
    other_missing.fold((known, wanted), |(above, below), point| {
        (mul(above, sub(known, point)), mul(below, sub(wanted, point)))
    })
}
