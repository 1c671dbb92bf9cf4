//! The first and the last pass, between the caller's slices and the children of the root.

use std::array;

use super::{Layout, Sizes, walk::walk};
use crate::{
    rings::{Known, Port, ROWS, Ring, Span, Task},
    simd::{Line, Plain, Simd, unroll},
    threads,
};

pub struct Root<'a, P: Port> {
    port: &'a P,
    ring: P::Ring<'a>,
    node: usize,
    /// `ROWS`, or 1 where the transform is too small to split.
    radix: usize,
    /// The children that are computed.
    rows: usize,
    /// Vectors in a child.
    columns: usize,
    parallel: bool,
}

/// Cuts `values` into N slices of `len`. Where it runs out, they are shorter or empty.
#[inline(always)]
fn cut<T, const N: usize>(mut values: &mut [T], len: usize) -> [&mut [T]; N] {
    array::from_fn(|_| values.split_off_mut(..len.min(values.len())).unwrap_or_default())
}

impl<'a, P: Port> Root<'a, P> {
    const LANES: usize = P::Ring::LANES;

    pub fn new(port: &'a P, layout: Layout, parallel: bool) -> Self {
        let sizes = const { Sizes::of::<P>() };
        let vectors = layout.size / sizes.vector;
        let (radix, rows, columns) = if layout.size >= sizes.smallest_in_rows {
            (ROWS, layout.rows, vectors / ROWS)
        } else {
            (1, 1, vectors)
        };
        Self { port, ring: port.ring(vectors), node: layout.node, radix, rows, columns, parallel }
    }

    pub fn simd(&self) -> <P::Vector as Plain>::Simd {
        self.ring.simd()
    }

    pub fn vectors_mut<'b>(&self, lines: &'b mut [Line]) -> &'b mut [P::Vector] {
        &mut Plain::view_mut(self.simd(), lines)[..self.rows * self.columns]
    }

    pub fn walk(&self, children: &mut [P::Vector], task: Task<'_, P::Vector>) {
        walk(self.ring, children, task, (self.node * self.radix, self.columns), self.parallel);
    }

    /// Returns the energy of `values`.
    pub fn load(&self, values: &[P::Value], children: &mut [P::Vector], normalize: bool) -> f64 {
        let coefficients = self.radix * self.columns * Self::LANES;
        let planes = values.split_at(coefficients.min(values.len())).into();
        if self.radix == 1 {
            self.load_columns(planes, [children], 0, normalize)
        } else {
            self.load_columns::<ROWS>(planes, cut(children, self.columns), 0, normalize)
        }
    }

    pub fn store(&self, children: &[P::Vector], start: usize, out: &mut [P::Value]) {
        if self.radix == 1 {
            self.store_columns::<1>(children, self.spans(start, out), 0, self.columns);
        } else {
            self.store_columns::<ROWS>(children, self.spans(start, out), 0, self.columns);
        }
    }

    fn shares(&self, columns: usize) -> bool {
        self.parallel && columns * self.rows * size_of::<P::Vector>() >= threads::GRAIN_BYTES
    }

    /// Fills `rows`, which begin at column `first`.
    fn load_columns<const R: usize>(
        &self,
        planes: [&[P::Value]; 2],
        mut rows: [&mut [P::Vector]; R],
        first: usize,
        normalize: bool,
    ) -> f64 {
        let count = rows[0].len();
        if self.shares(count) {
            let left =
                rows.each_mut().map(|row| row.split_off_mut(..count / 2).unwrap_or_default());
            let energies = threads::join(
                true,
                || self.load_columns(planes, left, first, normalize),
                || self.load_columns(planes, rows, first + count / 2, normalize),
            );
            return energies.0 + energies.1;
        }
        let (ring, node, row_len) = (self.ring, self.node, self.columns * Self::LANES);
        let upper_half_is_zero = R > 1 && planes[0].len() <= row_len * R / 2;
        let known = Known { at_node_0: P::PLANES == 1 && node == 0, upper_half_is_zero };
        ring.simd().vectorize(
            #[inline(always)]
            move || {
                let twiddles = ring.twiddles::<R, false>(&mut Default::default(), node);
                let mut meter = Plain::zero(ring.simd());
                for index in 0..count {
                    let at = (first + index) * Self::LANES;
                    let mut column = [Plain::zero(ring.simd()); R];
                    unroll!(j < R => if 2 * j < R || !upper_half_is_zero {
                        column[j] = P::read(ring, planes, at + j * row_len);
                    });
                    meter = ring.measure(meter, &column);
                    if normalize {
                        unroll!(j < R => if 2 * j < R || !upper_half_is_zero {
                            column[j] = ring.normalize(column[j]);
                        });
                    }
                    let column = ring.split(column, &twiddles, known);
                    unroll!(j < R => if let Some(slot) = rows[j].get_mut(index) {
                        *slot = column[j];
                    });
                }
                ring.reading(meter)
            },
        )
    }

    /// Deals `out`, which begins at coefficient `start`, to the rows and planes that it covers.
    #[inline(always)]
    fn spans<'b, const R: usize>(
        &self,
        start: usize,
        mut out: &'b mut [P::Value],
    ) -> [[Span<'b, P::Value>; 2]; R] {
        let row_len = self.columns * Self::LANES;
        let mut spans: [[Span<'b, P::Value>; 2]; R] = array::from_fn(|_| Default::default());
        for row in 0..R * P::PLANES {
            let first = start.saturating_sub(row * row_len).min(row_len);
            let len = (row_len - first).min(out.len());
            let values = out.split_off_mut(..len).unwrap_or_default();
            spans[row % R][row / R] = Span { values, first: first as isize };
        }
        spans
    }

    fn store_columns<const R: usize>(
        &self,
        children: &[P::Vector],
        mut spans: [[Span<'_, P::Value>; 2]; R],
        first: usize,
        count: usize,
    ) {
        if self.shares(count) {
            let middle = first + count / 2;
            let position = (middle * Self::LANES) as isize;
            let left =
                spans.each_mut().map(|row| row.each_mut().map(|span| span.split_off(position)));
            threads::join(
                true,
                || self.store_columns(children, left, first, count / 2),
                || self.store_columns(children, spans, middle, count / 2),
            );
            return;
        }
        let (ring, node, rows, columns) = (self.ring, self.node, self.rows, self.columns);
        let weights = self.port.weights();
        let known = Known { at_node_0: P::PLANES == 1 && node == 0, upper_half_is_zero: false };
        ring.simd().vectorize(#[inline(always)] move || {
            let twiddles = ring.twiddles::<R, true>(&mut Default::default(), node);
            for index in first..first + count {
                let mut column = [Plain::zero(ring.simd()); R];
                unroll!(j < R => if 2 * j <= R || j < rows {
                    column[j] = children[index + j * columns];
                });
                if rows < R {
                    unroll!(missing < R => if 2 * missing > R && missing >= rows {
                        let weights = weights.of(rows, missing);
                        unroll!(j < R - 1 => if 2 * j <= R || j < rows {
                            column[missing] = ring.add_weighted(column[missing], column[j], weights[j]);
                        });
                    });
                }
                let column = ring.merge(column, &twiddles, known);
                let at = (index * Self::LANES) as isize;
                unroll!(j < R => P::write(ring, column[j], &mut spans[j], at));
            }
        });
    }
}
