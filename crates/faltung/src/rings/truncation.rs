//! Weights that recover the children of the root that a truncated transform leaves out.
//!
//! Cut a polynomial into rows of m coefficients: it becomes `P(y)` with `y = x^m`, and its residue
//! at child j is `P(y_j)`. If only t rows are non-zero, t children determine the others. The `y_j`
//! are all the roots of some `y^n − c`, so with M the missing ones Lagrange's formula reads
//!
//! `P(z) = Σ_j P(y_j) · (−y_j / z) · Π_{u ∈ M, u ≠ z} (y_j − u) / (z − u)`.

/// How many children the first pass splits the root into.
pub const ROWS: usize = 8;
/// With fewer rows, a transform of half the size does the job.
const MIN_ROWS: usize = ROWS / 2 + 1;

pub struct Weights<W>([[[W; ROWS]; ROWS - MIN_ROWS]; ROWS - MIN_ROWS]);

impl<W: Copy + Default> Weights<W> {
    /// `weight(rows, missing, known)` is asked for `known < rows ≤ missing`.
    #[inline(never)]
    pub fn new(weight: &dyn Fn(usize, usize, usize) -> W) -> Self {
        let mut table = [[[W::default(); ROWS]; ROWS - MIN_ROWS]; ROWS - MIN_ROWS];
        for rows in MIN_ROWS..ROWS {
            for missing in rows..ROWS {
                for (known, slot) in
                    table[rows - MIN_ROWS][missing - MIN_ROWS][..rows].iter_mut().enumerate()
                {
                    *slot = weight(rows, missing, known);
                }
            }
        }
        Self(table)
    }
}

impl<W> Weights<W> {
    #[inline(always)]
    pub fn of(&self, rows: usize, missing: usize) -> &[W; ROWS] {
        &self.0[rows - MIN_ROWS][missing - MIN_ROWS]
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
