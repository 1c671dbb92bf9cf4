//! Copies of a box of values from one strided array to another, a patch at a time.

use bytemuck::{try_cast_slice, try_cast_slice_mut};

use crate::simd::{FloatVector, Simd, WithSimd, prefetch, transpose_square, unroll, vectorized};
use crate::support::{CacheLine, PerAxis, Slice, SliceMut};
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
    const SINGLE: Self = Self { len: 1, strides: [1, 1] };

    /// The places in the source and in the target, so many steps further along this side.
    #[inline(always)]
    pub fn advance(self, starts: [usize; 2], steps: usize) -> [usize; 2] {
        let moved =
            |end: usize| starts[end].wrapping_add_signed(steps as isize * self.strides[end]);
        [moved(0), moved(1)]
    }
}

/// The strides of an array of this shape in row-major order.
pub fn row_major(shape: &[usize]) -> PerAxis<isize> {
    let mut strides = PerAxis::from_elem(1isize, shape.len());
    for axis in (1..shape.len()).rev() {
        strides[axis - 1] = strides[axis].wrapping_mul(shape[axis] as isize);
    }
    strides
}

/// A pitch for rows of this length that keeps long ones aligned, and off each other's cache sets.
pub fn staggered(len: usize) -> usize {
    if len < 64 { len } else { (len + 16).next_multiple_of(32) - 16 }
}

/// Cuts a box into patches that hold the nearest neighbours of both the source and the target.
/// The box has a shape, and in each of the two its strides and its start.
pub fn for_each_patch(
    shape: &[usize],
    strides: [&[isize]; 2],
    starts: [usize; 2],
    visit: Visit<'_>,
) -> Result<()> {
    fn walk(sides: &[Side], patch: Patch, visit: Visit<'_>) -> Result<()> {
        let Some((side, rest)) = sides.split_first() else { return visit(&patch) };
        let mut patches =
            (0..side.len).map(|step| Patch { starts: side.advance(patch.starts, step), ..patch });
        patches.try_for_each(|patch| walk(rest, patch, visit))
    }
    let mut sides = PerAxis::<Side>::new();
    for (axis, &len) in shape.iter().enumerate().filter(|&(_, &len)| len != 1) {
        let side = Side { len, strides: strides.map(|strides| strides[axis]) };
        let whole = side.strides.map(|stride| stride.wrapping_mul(len as isize));
        match sides.last_mut() {
            // An axis that goes on where the next one ends merges with it.
            Some(outer) if outer.strides == whole => *outer = Side { len: outer.len * len, ..side },
            _ => sides.push(side),
        }
    }
    let mut nearest = |end: usize| {
        let index = (0..sides.len()).min_by_key(|&index| sides[index].strides[end].unsigned_abs());
        index.map_or(Side::SINGLE, |index| sides.remove(index))
    };
    let inner = nearest(1);
    let outer = nearest(0);
    walk(&sides, Patch { starts, outer, inner }, visit)
}

impl Patch {
    /// The first `len` values of the source and of the target.
    pub fn row(len: usize) -> Self {
        Self { starts: [0, 0], outer: Side::SINGLE, inner: Side { len, ..Side::SINGLE } }
    }

    /// The first `len` values of the source, from the last to the first, and those of the target.
    pub fn reversed_row(len: usize) -> Self {
        Self { starts: [len - 1, 0], outer: Side::SINGLE, inner: Side { len, strides: [-1, 1] } }
    }

    /// The same places, with a very short side made the outer one.
    fn with_long_rows(&self) -> Self {
        let &Self { starts, outer, inner } = self;
        if inner.len < outer.len.min(8) {
            Self { starts, outer: inner, inner: outer }
        } else {
            *self
        }
    }

    /// Calls `step(state, slot, value)` on each place in the target and its value in the source,
    /// and returns the last state. Contiguous rows are compiled for the back end.
    #[inline(always)]
    pub fn fold<S, T, State>(
        &self,
        backend: Backend,
        source: &[S],
        target: &mut [T],
        state: State,
        step: impl Fn(State, &mut T, &S) -> State,
    ) -> State {
        let patch = self.with_long_rows();
        if patch.inner.strides == [1, 1] {
            vectorized!(backend, move || patch.fold_contiguous(source, target, state, step))
        } else {
            patch.fold_strided(source, target, state, step)
        }
    }

    /// Sets each place in the target to `convert` of its value in the source. Memory limits such
    /// loops, so they are compiled for one instruction set only.
    pub fn map<S: Copy, T>(&self, source: &[S], target: &mut [T], convert: impl Fn(S) -> T) {
        let patch = self.with_long_rows();
        let step = move |(), slot: &mut T, &value: &S| *slot = convert(value);
        if patch.inner.strides == [1, 1] {
            patch.fold_contiguous(source, target, (), step);
        } else {
            patch.fold_strided(source, target, (), step);
        }
    }

    #[inline(always)]
    fn fold_contiguous<S, T, State>(
        self,
        source: &[S],
        target: &mut [T],
        mut state: State,
        step: impl Fn(State, &mut T, &S) -> State,
    ) -> State {
        let len = self.inner.len;
        for row in 0..self.outer.len {
            let [from, to] = self.outer.advance(self.starts, row);
            let slots = &mut target[to..][..len];
            let values = &source[from..][..len];
            for index in 0..len {
                state = step(state, &mut slots[index], &values[index]);
            }
        }
        state
    }

    #[inline(always)]
    fn fold_strided<S, T, State>(
        self,
        source: &[S],
        target: &mut [T],
        mut state: State,
        step: impl Fn(State, &mut T, &S) -> State,
    ) -> State {
        /// So many rows stay in the first-level cache while they are read across.
        const BLOCK: usize = 128;
        let Self { starts, outer, inner } = self;
        for block in 0..inner.len.div_ceil(BLOCK) {
            let first = block * BLOCK;
            for row in 0..outer.len {
                let mut places = outer.advance(inner.advance(starts, first), row);
                for _ in 0..BLOCK.min(inner.len - first) {
                    state = step(state, &mut target[places[1]], &source[places[0]]);
                    places = inner.advance(places, 1);
                }
            }
        }
        state
    }

    /// Each place in the source, with that in the target.
    pub fn places(self) -> impl Iterator<Item = [usize; 2]> {
        let rows = (0..self.outer.len).map(move |row| self.outer.advance(self.starts, row));
        rows.flat_map(move |row| (0..self.inner.len).map(move |step| self.inner.advance(row, step)))
    }

    /// Copies between slices of the same type.
    pub fn copy(&self, backend: Backend, source: Slice<'_>, target: SliceMut<'_>) -> Result<()> {
        match (source, target) {
            (Slice::Limbs(source), SliceMut::Limbs(target)) => self.clone_each(source, target),
            #[cfg(feature = "num-bigint")]
            (Slice::BigInts(source), SliceMut::BigInts(target)) => self.clone_each(source, target),
            (source, target) => {
                self.copy_bytes(backend, source.value_type().size(), source.cast(), target.cast());
                Ok(())
            }
        }
    }

    fn clone_each<T: Element>(&self, source: &[T], target: &mut [T]) -> Result<()> {
        self.places().try_for_each(|[from, to]| target[to].try_clone_from(&source[from]))
    }

    /// Copies values that have `size` bytes each.
    pub(super) fn copy_bytes(
        &self,
        backend: Backend,
        size: usize,
        source: &[u8],
        target: &mut [u8],
    ) {
        let crosses = self.outer.strides[0] == 1 && self.inner.strides[1] == 1;
        if crosses && backend.dispatch(Transposition { patch: self, size, source, target }) {
            return;
        }
        match size {
            1 => self.copy_sized::<1>(source, target),
            2 => self.copy_sized::<2>(source, target),
            4 => self.copy_sized::<4>(source, target),
            8 => self.copy_sized::<8>(source, target),
            _ => self.copy_sized::<16>(source, target),
        }
    }

    fn copy_sized<const SIZE: usize>(&self, source: &[u8], target: &mut [u8]) {
        let source = source.as_chunks::<SIZE>().0;
        let target = target.as_chunks_mut::<SIZE>().0;
        let Side { len, strides } = self.inner;
        // A correlation reverses a whole operand, which is worth a loop without strides.
        if strides == [-1, 1] && self.outer.len == 1 {
            let [last, to] = self.starts;
            let reversed = source[last + 1 - len..=last].iter().rev();
            target[to..][..len].iter_mut().zip(reversed).for_each(|(slot, value)| *slot = *value);
        } else if strides == [0, 1] {
            for row in 0..self.outer.len {
                let [from, to] = self.outer.advance(self.starts, row);
                target[to..][..len].fill(source[from]);
            }
        } else {
            self.map(source, target, |value| value);
        }
    }
}

/// A patch whose outer side is contiguous in the source, and whose inner side is so in the target.
struct Transposition<'a> {
    patch: &'a Patch,
    /// The bytes of one value.
    size: usize,
    source: &'a [u8],
    target: &'a mut [u8],
}

impl WithSimd for Transposition<'_> {
    /// Whether the values make squares of vectors, and so have been copied.
    type Output = bool;

    fn run<S: Simd>(self, simd: S) -> bool {
        match self.size {
            4 if const { !S::IS_FALLBACK } => vectorized!(simd, || self.in_squares::<S::F32>(simd)),
            8 if const { !S::IS_FALLBACK } => vectorized!(simd, || self.in_squares::<S::F64>(simd)),
            _ => false,
        }
    }
}

impl Transposition<'_> {
    #[inline(always)]
    fn in_squares<V: FloatVector>(self, simd: V::Simd) -> bool {
        const ROWS_AHEAD: usize = 16;
        let &Patch { starts, outer, inner } = self.patch;
        let Ok(source) = try_cast_slice::<_, V::Scalar>(self.source) else { return false };
        let Ok(target) = try_cast_slice_mut::<_, V::Scalar>(self.target) else { return false };
        if outer.len.min(inner.len) < V::LANES {
            return false;
        }
        // The short side is that of the array whose rows lie far apart: finish each of those rows.
        let long = if outer.len < inner.len { inner } else { outer };
        let short = if outer.len < inner.len { outer } else { inner };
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
