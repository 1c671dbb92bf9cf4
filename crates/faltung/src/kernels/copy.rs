//! Copies of a box of values from one strided array to another, a patch at a time.

use bytemuck::{try_cast_slice, try_cast_slice_mut};

use crate::simd::{FloatVector, Simd, WithSimd, prefetch, transpose_square, unroll, vectorized};
use crate::support::CacheLine;
use crate::{Backend, Element, Result};

/// One axis of a box, with its strides in the source and in the target.
#[derive(Clone, Copy)]
pub struct Side {
    pub len: usize,
    pub strides: [isize; 2],
}

/// A box of two axes, and where it begins in the source and in the target.
#[derive(Clone, Copy)]
pub struct Patch {
    pub starts: [usize; 2],
    pub outer: Side,
    pub inner: Side,
}

pub type Visit<'a> = &'a mut dyn FnMut(&Patch) -> Result<()>;

impl Side {
    /// The places so many steps further along this side.
    #[inline(always)]
    pub fn advance(self, starts: [usize; 2], steps: usize) -> [usize; 2] {
        let moved =
            |end: usize| starts[end].wrapping_add_signed(steps as isize * self.strides[end]);
        [moved(0), moved(1)]
    }
}

/// The strides of an array in row-major order.
pub fn row_major(lens: impl DoubleEndedIterator<Item = usize>) -> Vec<isize> {
    let step = |stride: &mut isize, len| {
        Some(std::mem::replace(stride, stride.wrapping_mul(len as isize)))
    };
    let mut strides: Vec<_> = lens.rev().scan(1, step).collect();
    strides.reverse();
    strides
}

/// A pitch for rows of this length that keeps long ones aligned, and off each other's cache sets.
pub fn staggered(len: usize) -> usize {
    if len < 64 { len } else { (len + 16).next_multiple_of(32) - 16 }
}

/// Cuts a box into patches that hold the nearest neighbours of both arrays. Leaves `sides` as it was.
pub fn for_each_patch(sides: &mut Vec<Side>, starts: [usize; 2], visit: Visit<'_>) -> Result<()> {
    fn walk(sides: &[Side], patch: Patch, visit: Visit<'_>) -> Result<()> {
        let Some((side, rest)) = sides.split_first() else { return visit(&patch) };
        let mut patches =
            (0..side.len).map(|step| Patch { starts: side.advance(patch.starts, step), ..patch });
        patches.try_for_each(|patch| walk(rest, patch, visit))
    }
    // Above the given sides go the same with neighbours merged.
    let given = sides.len();
    for index in 0..given {
        let side = sides[index];
        let whole = side.strides.map(|stride| stride.wrapping_mul(side.len as isize));
        match sides[given..].last_mut() {
            _ if side.len == 1 => {}
            Some(outer) if outer.strides == whole => {
                *outer = Side { len: outer.len * side.len, ..side }
            }
            _ => sides.push(side),
        }
    }
    let mut nearest = |end: usize| {
        let index =
            (given..sides.len()).min_by_key(|&index| sides[index].strides[end].unsigned_abs());
        index.map_or(Side { len: 1, strides: [1, 1] }, |index| sides.remove(index))
    };
    let (inner, outer) = (nearest(1), nearest(0));
    let status = walk(&sides[given..], Patch { starts, outer, inner }, visit);
    sides.truncate(given);
    status
}

impl Patch {
    /// Calls `assign(target, source)` on each pair of places.
    #[inline(always)]
    pub fn for_each<S, T>(
        &self,
        source: &[S],
        target: &mut [T],
        mut assign: impl FnMut(&mut T, &S),
    ) {
        /// So many rows stay in the first-level cache while they are read across.
        const BLOCK: usize = 128;
        let Self { starts, mut outer, mut inner } = *self;
        if inner.len < outer.len.min(8) {
            (outer, inner) = (inner, outer);
        }
        if inner.strides == [1, 1] {
            for row in 0..outer.len {
                let [from, to] = outer.advance(starts, row);
                for (slot, value) in
                    target[to..][..inner.len].iter_mut().zip(&source[from..][..inner.len])
                {
                    assign(slot, value);
                }
            }
            return;
        }
        for first in (0..inner.len).step_by(BLOCK) {
            for row in 0..outer.len {
                let mut places = outer.advance(inner.advance(starts, first), row);
                for _ in 0..BLOCK.min(inner.len - first) {
                    assign(&mut target[places[1]], &source[places[0]]);
                    places = inner.advance(places, 1);
                }
            }
        }
    }

    #[inline(always)]
    pub fn convert<S: Copy, T>(
        &self,
        backend: Backend,
        source: &[S],
        target: &mut [T],
        convert: impl Fn(S) -> T,
    ) {
        vectorized!(backend, || self
            .for_each(source, target, |slot, &value| *slot = convert(value)));
    }

    /// Each place in the source, with that in the target.
    pub fn places(self) -> impl Iterator<Item = [usize; 2]> {
        let rows = (0..self.outer.len).map(move |row| self.outer.advance(self.starts, row));
        rows.flat_map(move |row| (0..self.inner.len).map(move |step| self.inner.advance(row, step)))
    }

    pub fn copy<T: Element>(&self, backend: Backend, source: &[T], target: &mut [T]) -> Result<()> {
        if let (Some(source), Some(target)) = (T::bytes(source), T::bytes_mut(target)) {
            self.copy_bytes(backend, size_of::<T>(), source, target);
            return Ok(());
        }
        let mut status = Ok(());
        self.for_each(source, target, |slot, value| {
            status = status.clone().and_then(|()| slot.try_clone_from(value))
        });
        status
    }

    /// For values of so many bytes.
    fn copy_bytes(&self, backend: Backend, size: usize, source: &[u8], target: &mut [u8]) {
        fn of_size<const N: usize>(
            patch: &Patch,
            backend: Backend,
            source: &[u8],
            target: &mut [u8],
        ) {
            let (source, target) = (source.as_chunks::<N>().0, target.as_chunks_mut::<N>().0);
            vectorized!(backend, || patch.for_each(source, target, |slot, value| *slot = *value));
        }
        let crosses = self.outer.strides[0] == 1 && self.inner.strides[1] == 1;
        if crosses && backend.dispatch(Transposition { patch: self, size, source, target }) {
            return;
        }
        match size {
            1 => of_size::<1>(self, backend, source, target),
            2 => of_size::<2>(self, backend, source, target),
            4 => of_size::<4>(self, backend, source, target),
            8 => of_size::<8>(self, backend, source, target),
            _ => of_size::<16>(self, backend, source, target),
        }
    }
}

/// A patch whose outer side is contiguous in the source, and whose inner side is so in the target.
struct Transposition<'a> {
    patch: &'a Patch,
    /// Of a value, in bytes.
    size: usize,
    source: &'a [u8],
    target: &'a mut [u8],
}

impl WithSimd for Transposition<'_> {
    /// False if the values do not make squares of vectors.
    type Output = bool;

    fn run<S: Simd>(self, simd: S) -> bool {
        match self.size {
            4 => vectorized!(simd, || self.in_squares::<S::F32>(simd)),
            8 => vectorized!(simd, || self.in_squares::<S::F64>(simd)),
            _ => false,
        }
    }
}

impl Transposition<'_> {
    #[inline(always)]
    fn in_squares<V: FloatVector>(self, simd: V::Simd) -> bool {
        const ROWS_AHEAD: usize = 16;
        let &Patch { starts, outer, inner } = self.patch;
        let (Ok(source), Ok(target), true) = (
            try_cast_slice::<_, V::Scalar>(self.source),
            try_cast_slice_mut::<_, V::Scalar>(self.target),
            outer.len.min(inner.len) >= V::LANES,
        ) else {
            return false;
        };
        // The short side is that of the array whose rows lie far apart: finish each of those rows.
        let (long, short) = if outer.len < inner.len { (inner, outer) } else { (outer, inner) };
        for slow in (0..long.len).step_by(V::LANES) {
            let row = long.advance(starts, slow.min(long.len - V::LANES));
            for fast in (0..short.len).step_by(V::LANES) {
                let corner = short.advance(row, fast.min(short.len - V::LANES));
                // The processor does not look ahead from row to row by itself.
                if fast.is_multiple_of(size_of::<CacheLine>() / size_of::<V::Scalar>()) {
                    unroll!(up to 16: row < V::LANES => {
                        let [from, to] = long.advance(corner, ROWS_AHEAD + row);
                        let far = if outer.len < inner.len { source.as_ptr().wrapping_add(from) } else { target.as_ptr().wrapping_add(to) };
                        prefetch::<CacheLine>(far);
                    });
                }
                transpose_square(
                    #[inline(always)]
                    |row| V::load(simd, &source[inner.advance(corner, row)[0]..]),
                    #[inline(always)]
                    |row, vector| vector.store(&mut target[outer.advance(corner, row)[1]..]),
                );
            }
        }
        true
    }
}
