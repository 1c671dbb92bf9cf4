//! Stores exact outputs in the caller's type, and finds the first that does not fit.

use crate::kernels::convert::from_lanes;
use crate::kernels::copy::Patch;
use crate::plan::Padding;
use crate::support::{Slice, SliceMut, Type};
use crate::{Backend, Error, Result};

/// Fills the slots of some outputs, one after another.
pub struct Sink<'a> {
    backend: Backend,
    output_type: Type,
    /// The bytes of the slots, `size` for each slot.
    bytes: &'a mut [u8],
    size: usize,
    /// The offset of the test for overflow: a value fits if, with the offset added, it lies between
    /// 0 and `range`.
    offset: u128,
    range: u128,
    /// The index of the first slot among all outputs.
    first: usize,
    next: usize,
    padding: Option<&'a Padding<'a>>,
    overflow: Option<usize>,
}

impl<'a> Sink<'a> {
    pub fn new(
        backend: Backend,
        slots: SliceMut<'a>,
        first: usize,
        padding: Option<&'a Padding<'a>>,
    ) -> Self {
        let output_type = slots.value_type();
        let size = output_type.size();
        let range = u128::MAX >> 128usize.saturating_sub(8 * size);
        let offset = if output_type.is_unsigned() { 0 } else { range / 2 + 1 };
        let bytes = slots.cast();
        Self {
            backend,
            output_type,
            bytes,
            size,
            offset,
            range,
            first,
            next: 0,
            padding,
            overflow: None,
        }
    }

    /// Stores the next output, given as limbs in two's complement.
    #[inline(always)]
    pub fn push(&mut self, limbs: &[u64]) {
        if !I192::from_limbs(limbs).is_some_and(|value| self.store(value)) {
            self.note_overflow();
        }
        self.next += 1;
    }

    /// Stores the next outputs, each given as one word in two's complement.
    pub fn push_words(&mut self, words: &[u64]) {
        let slots = SliceMut::Plain(self.output_type, &mut self.bytes[self.next * self.size..]);
        if self.output_type != Type::I192
            && from_lanes(&Patch::row(words.len()), self.backend, Slice::of(words), slots).is_ok()
        {
            self.next += words.len();
        } else {
            words.iter().for_each(|&word| self.push(&[word]));
        }
    }

    /// Returns the error for the first output so far that does not fit, if there is one.
    pub fn status(&self) -> Result<()> {
        self.overflow.map_or(Ok(()), |index| Err(Error::Overflow { index }))
    }

    /// Writes the low bytes of a value, and returns whether they hold all of it.
    #[inline(always)]
    fn store(&mut self, value: I192) -> bool {
        let low = (value.high as u128) << 64 | u128::from(value.low);
        let slot = &mut self.bytes[self.next * self.size..];
        match self.size {
            16 => slot[..16].copy_from_slice(&low.to_ne_bytes()),
            8 => slot[..8].copy_from_slice(&value.low.to_ne_bytes()),
            4 => slot[..4].copy_from_slice(&(low as u32).to_ne_bytes()),
            2 => slot[..2].copy_from_slice(&(low as u16).to_ne_bytes()),
            1 => slot[0] = low as u8,
            _ => {
                slot[..24].copy_from_slice(bytemuck::cast_slice(&value.limbs()));
                return true;
            }
        }
        // There is no branch on the sign, which would be mispredicted half the time.
        let (moved, carry) = low.overflowing_add(self.offset);
        ((value.high >> 64) + i128::from(carry) == 0) & (moved <= self.range)
    }

    /// Records that the next output overflows, unless it lies between the rows of a flat tile,
    /// where outputs are dropped.
    #[cold]
    fn note_overflow(&mut self) {
        let index = self.first + self.next;
        if self.overflow.is_none()
            && self.padding.is_none_or(|padding| padding.output(index).is_some())
        {
            self.overflow = Some(index);
        }
    }
}

/// The integer `high·2^64 + low`. It holds any output, which is below `2^128·MAX_LEN` in a linear
/// product.
#[derive(Clone, Copy)]
pub struct I192 {
    pub high: i128,
    pub low: u64,
}

impl I192 {
    #[inline(always)]
    pub fn of([low, middle, top]: [u64; 3]) -> Self {
        Self { high: (u128::from(top) << 64 | u128::from(middle)) as i128, low }
    }

    pub fn limbs(self) -> [u64; 3] {
        [self.low, self.high as u64, (self.high >> 64) as u64]
    }

    /// Converts limbs in two's complement, or returns `None` if they do not fit.
    #[inline(always)]
    pub fn from_limbs(limbs: &[u64]) -> Option<Self> {
        let sign = (limbs[limbs.len() - 1] as i64 >> 63) as u64;
        let limb = |index: usize| limbs.get(index).copied().unwrap_or(sign);
        let fits = limbs.iter().skip(3).all(|&limb| limb == sign) && (limb(2) ^ sign) >> 63 == 0;
        fits.then(|| Self::of([limb(0), limb(1), limb(2)]))
    }

    /// Returns `self·factor + term` for `|factor| < 2^64`, or `None` on overflow. Once a fold by
    /// `|factor| ≥ 2` overflows, its further terms are too small to bring it back.
    pub fn mul_add(self, factor: i128, term: Self) -> Option<Self> {
        let product = u128::from(self.low) * factor.unsigned_abs();
        let carry = (product >> 64) as i128;
        let low = i128::from(product as u64);
        let low = low * factor.signum() + i128::from(term.low);
        let carry = carry * factor.signum() + (low >> 64) + term.high;
        Some(Self { high: self.high.checked_mul(factor)?.checked_add(carry)?, low: low as u64 })
    }
}
