//! Moves pixels within the rows of a stencil's scratch. A pixel is the bytes of all its channels.

use bytemuck::{cast_slice, cast_slice_mut};

use super::strip::{Source, Target};
use crate::Backend;
use crate::simd::{
    FloatVector, Sheet, SheetMut, Simd, Vector, Vector16, WithSimd, WithVector16, each_vector,
    vectorized,
};

/// A run of pixels that lies beyond an end of a row, counted from the row's first pixel.
#[derive(Clone, Copy)]
pub struct Margin {
    pub to: usize,
    pub len: usize,
    /// The pixel that the first one repeats, and the step to the next. Zeros repeat none.
    pub from: Option<(usize, isize)>,
}

/// Rows of pixels. The strips that go with them count bytes.
#[derive(Clone, Copy)]
pub struct Pixels {
    pub rows: usize,
    /// The number of pixels in a row.
    pub len: usize,
    /// The number of bytes in a pixel.
    pub size: usize,
}

/// Evaluates `$body` with `$size` as a constant if it is a common one, so that a copy is no call.
macro_rules! with_size {
    ($size:ident => $body:expr) => {
        with_size!($size, $body, 2 4 6 8 12 16 24)
    };
    ($size:ident, $body:expr, $($common:literal)*) => {
        match $size {
            $($common => {
                let $size = $common;
                $body
            })*
            _ => $body,
        }
    };
}

impl Pixels {
    /// Fills the margins of each row.
    pub fn extend(self, strip: Target<'_>, margins: &[Margin]) {
        let size = self.size;
        let mut sheet = strip.sheet::<u8>([self.rows, self.len * size]);
        with_size!(size => for &Margin { to, len, from } in margins {
            let Some((mut from, step)) = from else {
                (0..self.rows).for_each(|row| clear(&mut sheet.row(row)[to * size..][..len * size], size));
                continue;
            };
            // Going down the rows, the bounds of a pixel are checked once for all of them.
            for to in to..to + len {
                for row in 0..self.rows {
                    sheet.row(row).copy_within(from * size..from * size + size, to * size);
                }
                from = from.wrapping_add_signed(step);
            }
        });
    }

    /// Deals the pixels of each row to so many `phases`, which lie `pitch` bytes apart. Phase p takes
    /// every `down`-th pixel from pixel p on.
    pub fn split(
        self,
        backend: Backend,
        (source, out): (Source<'_>, Target<'_>),
        [down, phases, pitch]: [usize; 3],
    ) {
        let size = self.size;
        // Pixels of several lanes, and complex values, may not be aligned for lanes of their size.
        let is_aligned = [
            source.values.as_ptr().addr(),
            source.start,
            source.stride as usize,
            out.start,
            out.stride as usize,
            pitch,
        ]
        .iter()
        .all(|bytes| bytes % size == 0);
        let pairs = Pairs { pixels: self, source, out, pitch };
        match (down, phases, size) {
            (2, 2, 2) if self.len >= LEAST_PAIRED_PIXELS && cfg!(feature = "integers") => {
                backend.dispatch_16(pairs)
            }
            (2, 2, 4 | 8) if self.len >= LEAST_PAIRED_PIXELS && is_aligned => {
                backend.dispatch(pairs)
            }
            _ => with_size!(size => for row in 0..self.rows {
                let pixels = &source.values[source.row(row)..][..self.len * size];
                for phase in 0..phases {
                    let start = pairs.out.row(row) + phase * pitch;
                    pick(&pixels[phase * size..], &mut pairs.out.values[start..][..pitch], down, size);
                }
            }),
        }
    }
}

/// Copies every `down`-th pixel, of which there is one at least.
#[inline(always)]
fn pick(pixels: &[u8], slots: &mut [u8], down: usize, size: usize) {
    // One move of a few bytes too many is quicker than two, and the next pixel overwrites them.
    let wide = if size < 16 { size.next_power_of_two() } else { size };
    let count = (pixels.len() / size).div_ceil(down);
    let last = count - 1;
    if last > 0 {
        let from = Sheet::new(pixels, 0, (down * size) as isize, [last, wide]);
        let mut to = SheetMut::new(slots, 0, size as isize, [last, wide]);
        (0..last).for_each(|pixel| to.row(pixel).copy_from_slice(from.row(pixel)));
    }
    slots[last * size..][..size].copy_from_slice(&pixels[last * down * size..][..size]);
}

/// Rows of pixels of one lane each, which vectors split into two phases.
struct Pairs<'a, 'b> {
    pixels: Pixels,
    source: Source<'a>,
    out: Target<'b>,
    pitch: usize,
}

/// Two vectors of any back end hold no more pixels than this.
const LEAST_PAIRED_PIXELS: usize = 32;

impl Pairs<'_, '_> {
    #[inline(always)]
    fn split<V: Vector>(self, simd: V::Simd, deinterleave: impl Fn(V, V) -> (V, V)) {
        let Pixels { rows, len, size } = self.pixels;
        let count = len / 2;
        for row in 0..rows {
            let pixels: &[V::Scalar] =
                cast_slice(&self.source.values[self.source.row(row)..][..len * size]);
            let start = self.out.row(row);
            let phases = cast_slice_mut(&mut self.out.values[start..][..2 * self.pitch]);
            let (even, odd) = phases.split_at_mut(self.pitch / size_of::<V::Scalar>());
            even[(len - 1) / 2] = pixels[(len - 1) / 2 * 2];
            let even = &mut even[..count];
            let odd = &mut odd[..count];
            each_vector(
                count,
                V::LANES,
                #[inline(always)]
                |at| {
                    let both = &pixels[2 * at..][..2 * V::LANES];
                    let phases =
                        deinterleave(V::load(simd, both), V::load(simd, &both[V::LANES..]));
                    phases.0.store(&mut even[at..]);
                    phases.1.store(&mut odd[at..]);
                },
            );
        }
    }
}

impl WithVector16 for Pairs<'_, '_> {
    type Output = ();

    fn run<V: Vector16>(self, simd: V::Simd) {
        vectorized!(simd, || self.split(
            simd,
            #[inline(always)]
            |a: V, b| a.deinterleave(b)
        ));
    }
}

impl WithSimd for Pairs<'_, '_> {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        match self.pixels.size {
            4 => vectorized!(simd, || self.split(
                simd,
                #[inline(always)]
                |a: S::F32, b| a.deinterleave(b)
            )),
            _ => vectorized!(simd, || self.split(
                simd,
                #[inline(always)]
                |a: S::F64, b| a.deinterleave(b)
            )),
        }
    }
}

/// One pixel is quicker to clear without a call.
#[inline(always)]
fn clear(pixels: &mut [u8], size: usize) {
    if pixels.len() == size { pixels[..size].fill(0) } else { pixels.fill(0) }
}
