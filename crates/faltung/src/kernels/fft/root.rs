//! The first and the last pass, between the caller's slices and the children of the root.

use super::layout::{Layout, Sizes};
use super::walk::walk;
use crate::arith::{Embedding, Known, ROWS, Ring, Task, coarsest};
use crate::simd::{Cache, Grid, GridMut, Plain, Rows, Simd, Vector, unroll, vectorized};
use crate::support::{CacheLine, threads};

pub struct Root<'a, P: Embedding> {
    embedding: &'a P,
    ring: P::Ring<'a>,
    node: usize,
    /// `ROWS` or 4.
    radix: usize,
    /// The children that are computed.
    rows: usize,
    /// Vectors in a child.
    columns: usize,
    parallel: bool,
}

impl<'a, P: Embedding> Root<'a, P> {
    #[inline(always)]
    pub fn new(embedding: &'a P, layout: Layout, parallel: bool) -> Self {
        let sizes = const { Sizes::of::<P>() };
        let vectors = layout.size / sizes.vector;
        let bytes = vectors.saturating_mul(size_of::<P::Vector>());
        // Eight rows of vectors that fill only half a cache line do not collide in the cache at any length.
        let is_slim = const { P::PLANES == 1 && size_of::<P::Vector>() < size_of::<CacheLine>() };
        // Where its rows do not collide, a root of eight takes an odd layer off a walk with no radix 8.
        let spares_radix_8 = || {
            !P::Ring::RADIX_8
                && vectors.ilog2() % 2 == 1
                && (is_slim || bytes <= Cache::First.bytes() / 4)
        };
        // A root of eight must leave either no layer or at least two. It also suits a spectrum that
        // comes from main memory, whose children should be as small as may be.
        let is_wide = vectors == ROWS
            || (vectors >= 4 * ROWS
                && (P::Ring::WIDE_ROOT || bytes >= Cache::Third.bytes() / 2 || spares_radix_8()));
        let (radix, rows) =
            if is_wide && layout.eighths == ROWS { (ROWS, ROWS) } else { coarsest(layout.eighths) };
        let columns = vectors >> radix.ilog2();
        Self {
            embedding,
            ring: embedding.ring(vectors),
            node: layout.node,
            radix,
            rows,
            columns,
            parallel,
        }
    }

    pub fn simd(&self) -> P::Simd {
        self.ring.simd()
    }

    pub fn vectors<'b>(&self, lines: &'b [CacheLine]) -> &'b [P::Vector] {
        &Plain::view(self.simd(), lines)[..self.rows * self.columns]
    }

    pub fn vectors_mut<'b>(&self, lines: &'b mut [CacheLine]) -> &'b mut [P::Vector] {
        &mut Plain::view_mut(self.simd(), lines)[..self.rows * self.columns]
    }

    pub fn walk(&self, children: &mut [CacheLine], task: Task<'_, P::Vector>) {
        let nodes = (self.node * self.radix, self.columns);
        walk(self.ring, self.vectors_mut(children), task, nodes, self.parallel);
    }

    /// Returns the energy of `values`.
    pub fn forward(&self, values: &[P::Value], spectrum: &mut [CacheLine], normalize: bool) -> f64 {
        let energy = self.load(values, spectrum, normalize);
        self.walk(spectrum, Task::Forward);
        energy
    }

    /// From the children of `A(x)` at node 0 or of real values, those of `A(x)·conj(A)(1/x)`.
    pub fn times_reflection(&self, children: &mut [CacheLine], spare: &mut [CacheLine]) {
        if const { P::Ring::CONJUGATES } {
            return self.walk(children, Task::SquaredMagnitude);
        }
        self.walk(children, Task::Forward);
        let ring = self.ring;
        let spectrum = self.vectors(children);
        let reflected = self.vectors_mut(spare);
        vectorized!(ring.simd(), move || ring.reflect(spectrum, reflected));
        self.walk(children, Task::MultiplySpectra(self.vectors(spare)));
    }

    /// Returns the energy of `values`.
    pub fn load(&self, values: &[P::Value], children: &mut [CacheLine], normalize: bool) -> f64 {
        let children = &mut GridMut::of_vectors(self.vectors_mut(children), self.columns);
        let is_half = values.len() <= self.columns * Sizes::of::<P>().vector * self.radix / 2;
        match (self.radix, is_half) {
            (4, true) if const { <P::Simd as Simd>::F64::BLOCKING.half_root } => {
                self.load_columns::<4, true, false>(values, children, normalize)
            }
            (4, _) => self.load_columns::<4, false, false>(values, children, normalize),
            (_, true) if const { <P::Simd as Simd>::F64::BLOCKING.half_root } => {
                self.load_columns::<ROWS, true, false>(values, children, normalize)
            }
            _ => self.load_columns::<ROWS, false, false>(values, children, normalize),
        }
    }

    /// Like `load` at node 0, with no normalising and no energy: that leaves only additions.
    pub fn load_bare(&self, values: &[P::Value], children: &mut [CacheLine]) {
        debug_assert_eq!(self.node, 0);
        let children = &mut GridMut::of_vectors(self.vectors_mut(children), self.columns);
        match self.radix {
            4 => self.load_columns::<4, false, true>(values, children, false),
            _ => self.load_columns::<ROWS, false, true>(values, children, false),
        };
    }

    /// `out` begins at coefficient `start`.
    pub fn store(&self, children: &[CacheLine], start: usize, out: &mut [P::Value]) {
        let out = &mut GridMut::new(out, start, self.columns);
        match self.radix {
            4 => self.store_columns::<4>(self.vectors(children), out),
            _ => self.store_columns::<ROWS>(self.vectors(children), out),
        }
    }

    fn shares(&self, columns: usize) -> bool {
        self.parallel && columns * self.rows * size_of::<P::Vector>() >= threads::GRAIN_BYTES
    }

    /// A truncated transform still has more than half of its children.
    const fn children<const R: usize>() -> Rows {
        Rows { sure: R / 2 + 1, most: R }
    }

    /// With `HALF`, the values fill at most half the transform. `BARE` is for `load_bare`.
    fn load_columns<const R: usize, const HALF: bool, const BARE: bool>(
        &self,
        values: &[P::Value],
        children: &mut GridMut<'_, P::Vector>,
        normalize: bool,
    ) -> f64 {
        if self.shares(children.own_columns()) {
            let (left, right) = children.halves();
            let half =
                |mut children| self.load_columns::<R, HALF, BARE>(values, &mut children, normalize);
            let energies = threads::join(true, || half(left), || half(right));
            return energies.0 + energies.1;
        }
        let ring = self.ring;
        let node = self.node;
        vectorized!(ring.simd(), move || {
            let read = Rows { sure: 0, most: P::PLANES * R / if HALF { 2 } else { 1 } };
            let known = Known {
                at_root: true,
                at_node_0: node == 0,
                normalize,
                twiddles_are_one: BARE,
                upper_rows_are_zero: HALF && P::PLANES == 1,
                upper_plane_is_zero: HALF && P::PLANES == 2,
            };
            let values = Grid::<P::Raw>::new(ring.simd(), values);
            let twiddles = ring.root_twiddles::<R, false>(node, normalize);
            let mut energy = Plain::zero(ring.simd());
            children.fill::<_, R>(
                Self::children::<R>(),
                (values, read),
                #[inline(always)]
                |planes| {
                    let column = P::import(ring, planes);
                    if !BARE {
                        ring.add_squares(&mut energy, &column, known);
                    }
                    [ring.split(column, &twiddles, known); 2]
                },
            );
            ring.total_energy(energy)
        })
    }

    fn store_columns<const R: usize>(&self, children: &[P::Vector], out: &mut GridMut<'_, P::Raw>) {
        if self.shares(out.own_columns()) {
            let (left, right) = out.halves();
            let half = |mut out| self.store_columns::<R>(children, &mut out);
            threads::join(true, || half(left), || half(right));
            return;
        }
        let ring = self.ring;
        let node = self.node;
        let rows = self.rows;
        let weights = self.embedding.weights();
        vectorized!(ring.simd(), move || {
            let known = Known { at_node_0: node == 0, ..Known::default() };
            let twiddles = ring.root_twiddles::<R, true>(node, false);
            let children = Grid::of_vectors(ring.simd(), children);
            out.fill::<_, R>(
                Rows { sure: 0, most: P::PLANES * R },
                (children, Self::children::<R>()),
                #[inline(always)]
                |[mut column, _]| {
                    if rows < R {
                        unroll!(missing < R => if 2 * missing > R && missing >= rows {
                            let weights = weights.of::<R>(rows, missing);
                            let mut sum = Plain::zero(ring.simd());
                            unroll!(j < R - 1 => if j < missing && (2 * j <= R || j < rows) {
                                sum = ring.add_weighted(sum, column[j], weights[j]);
                            });
                            column[missing] = ring.total(sum);
                        });
                    }
                    let column = ring.merge(column, &twiddles, known);
                    let mut planes = [[Plain::zero(ring.simd()); R]; 2];
                    unroll!(j < R => [planes[0][j], planes[1][j]] = P::export(ring, column[j]));
                    planes
                },
            );
        });
    }
}
