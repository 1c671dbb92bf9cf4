//! Copies of a box of values from one strided array to another, a plane at a time.

use crate::simd::vectorized;
use crate::{Backend, Element, Result};

/// One axis of a box, with its strides in the source and in the target.
#[derive(Clone, Copy)]
pub struct Side {
    pub len: usize,
    pub strides: [isize; 2],
}

/// A box of two axes, and where it begins in the source and in the target.
#[derive(Clone, Copy)]
pub struct Plane {
    pub starts: [usize; 2],
    pub outer: Side,
    pub inner: Side,
}

pub type Visit<'a> = &'a mut dyn FnMut(&Plane) -> Result<()>;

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

/// Cuts a box into planes that hold the nearest neighbours of both arrays. Leaves `sides` as it was.
pub fn for_each_plane(sides: &mut Vec<Side>, starts: [usize; 2], visit: Visit<'_>) -> Result<()> {
    fn walk(sides: &[Side], plane: Plane, visit: Visit<'_>) -> Result<()> {
        let Some((side, rest)) = sides.split_first() else { return visit(&plane) };
        let mut planes =
            (0..side.len).map(|step| Plane { starts: side.advance(plane.starts, step), ..plane });
        planes.try_for_each(|plane| walk(rest, plane, visit))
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
    let status = walk(&sides[given..], Plane { starts, outer, inner }, visit);
    sides.truncate(given);
    status
}

impl Plane {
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
            plane: &Plane,
            backend: Backend,
            source: &[u8],
            target: &mut [u8],
        ) {
            let (source, target) = (source.as_chunks::<N>().0, target.as_chunks_mut::<N>().0);
            vectorized!(backend, || plane.for_each(source, target, |slot, value| *slot = *value));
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
