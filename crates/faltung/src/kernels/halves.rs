//! Copies between bytes and lanes of 16 bits.

use super::copy::Patch;
use crate::Backend;
use crate::arith::combination::FRACTION_BITS;
use crate::simd::{Sheet, SheetMut, Simd, Vector16, WithVector16, each_vector, vectorized};
use crate::support::Slice;

/// No back end has more lanes of 16 bits than this.
const MOST_LANES: usize = 16;

/// A patch whose rows are contiguous, and hold a vector at least.
struct InVectors<'a, S, T> {
    source: Sheet<'a, S>,
    target: SheetMut<'a, T>,
    shape: [usize; 2],
}

impl<'a, S, T> InVectors<'a, S, T> {
    fn fits(patch: &Patch) -> bool {
        patch.inner.strides == [1, 1] && patch.inner.len >= MOST_LANES && patch.outer.len > 0
    }

    fn new(&Patch { starts, outer, inner }: &Patch, source: &'a [S], target: &'a mut [T]) -> Self {
        let shape = [outer.len, inner.len];
        let source = Sheet::new(source, starts[0], outer.strides[0], shape);
        Self { source, target: SheetMut::new(target, starts[1], outer.strides[1], shape), shape }
    }

    /// Calls `convert` with the values of each vector, and with their places.
    #[inline(always)]
    fn each(mut self, lanes: usize, convert: impl Fn(&[S], &mut [T])) {
        let [rows, len] = self.shape;
        for row in 0..rows {
            let values = &self.source.row(row)[..len];
            let slots = &mut self.target.row(row)[..len];
            each_vector(
                len,
                lanes,
                #[inline(always)]
                |at| convert(&values[at..], &mut slots[at..]),
            );
        }
    }
}

/// Bytes, and the number of bits that they are shifted by.
impl WithVector16 for (InVectors<'_, u8, u16>, u32) {
    type Output = ();

    fn run<V: Vector16>(self, simd: V::Simd) {
        let (rows, shift) = self;
        vectorized!(simd, move || {
            rows.each(
                V::LANES,
                #[inline(always)]
                |bytes, slots| V::widen(simd, bytes).shift_left(shift).store(slots),
            );
        });
    }
}

impl WithVector16 for InVectors<'_, u16, u8> {
    type Output = ();

    fn run<V: Vector16>(self, simd: V::Simd) {
        vectorized!(simd, move || self.each(
            V::LANES,
            #[inline(always)]
            |sums, slots| {
                let sums = V::load(simd, sums);
                let is_odd = sums.shift_left(15 - FRACTION_BITS).shift_right(15);
                let moved = sums.add(V::splat(simd, BELOW_HALF)).add(is_odd);
                moved.shift_right(FRACTION_BITS).narrow(slots);
            }
        ));
    }
}

/// The largest fraction that is rounded down whatever the whole part is.
const BELOW_HALF: u16 = (1 << (FRACTION_BITS - 1)) - 1;

/// Copies bytes to lanes of 16 bits. Unsigned ones are shifted left by so many bits.
pub fn to_halves(
    patch: &Patch,
    backend: Backend,
    bytes: Slice<'_>,
    target: &mut [u16],
    shift: u32,
) {
    if !bytes.value_type().is_unsigned() {
        patch.map(bytes.cast(), target, |byte: i8| byte as u16);
    } else if InVectors::<u8, u16>::fits(patch) {
        backend.dispatch_16((InVectors::new(patch, bytes.cast(), target), shift));
    } else {
        patch.map(bytes.cast(), target, move |byte: u8| u16::from(byte) << shift);
    }
}

/// Rounds numbers in fixed point to bytes, with ties to even. None may round past 255.
pub fn from_fixed(patch: &Patch, backend: Backend, sums: &[u16], out: &mut [u8]) {
    if InVectors::<u16, u8>::fits(patch) {
        backend.dispatch_16(InVectors::new(patch, sums, out));
    } else {
        let is_odd = |sum: u16| sum >> FRACTION_BITS & 1;
        patch.map(sums, out, |sum| {
            (sum.wrapping_add(BELOW_HALF + is_odd(sum)) >> FRACTION_BITS) as u8
        });
    }
}
