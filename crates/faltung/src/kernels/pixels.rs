//! Moves pixels within the rows of a stencil's scratch. A pixel is the bytes of all its channels.

use super::strip::{Source, Target};
use crate::Backend;
use crate::simd::vectorized;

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
        with_size!(size => for margin in margins {
            for row in 0..self.rows {
                let start = strip.row(row);
                fill(&mut strip.values[start..][..self.len * size], *margin, size);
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
        match (down, phases, size) {
            (2, 2, 2) => vectorized!(backend, || self.split_pairs::<u16>(source, out, pitch)),
            (2, 2, 4) => vectorized!(backend, || self.split_pairs::<u32>(source, out, pitch)),
            _ => with_size!(size => for row in 0..self.rows {
                let pixels = &source.values[source.row(row)..][..self.len * size];
                for phase in 0..phases {
                    let start = out.row(row) + phase * pitch;
                    let slots = out.values[start..][..pitch].chunks_exact_mut(size);
                    for (slot, pixel) in slots.zip(pixels[phase * size..].chunks(down * size)) {
                        slot.copy_from_slice(&pixel[..size]);
                    }
                }
            }),
        }
    }

    /// Splits rows of pixels of the type `P` into two phases, which vectors can do.
    #[inline(always)]
    fn split_pairs<P: bytemuck::Pod>(self, source: Source<'_>, out: Target<'_>, pitch: usize) {
        for row in 0..self.rows {
            let pixels = &source.values[source.row(row)..][..self.len * size_of::<P>()];
            let (pairs, last) = bytemuck::cast_slice::<u8, P>(pixels).as_chunks::<2>();
            let start = out.row(row);
            let phases = bytemuck::cast_slice_mut::<u8, P>(&mut out.values[start..][..2 * pitch]);
            let (even, odd) = phases.split_at_mut(pitch / size_of::<P>());
            even[pairs.len()..][..last.len()].copy_from_slice(last);
            for ((even, odd), pair) in even.iter_mut().zip(odd).zip(pairs) {
                *even = pair[0];
                *odd = pair[1];
            }
        }
    }
}

#[inline(always)]
fn fill(row: &mut [u8], Margin { to, len, from }: Margin, size: usize) {
    let Some((mut from, step)) = from else {
        // A short margin is quicker to clear a pixel at a time than by a call.
        return match len {
            1 => row[to * size..][..size].fill(0),
            _ => row[to * size..][..len * size].fill(0),
        };
    };
    for to in to..to + len {
        row.copy_within(from * size..from * size + size, to * size);
        from = from.wrapping_add_signed(step);
    }
}
