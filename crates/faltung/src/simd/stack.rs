//! Storage on the stack that is written before it is read, and so need not be cleared.

use std::{mem::MaybeUninit, slice};

pub struct Stack<T, const N: usize>([MaybeUninit<T>; N]);

impl<T, const N: usize> Default for Stack<T, N> {
    #[inline(always)]
    fn default() -> Self {
        Self([const { MaybeUninit::uninit() }; N])
    }
}

impl<T: Copy, const N: usize> Stack<T, N> {
    /// The values for `0..len`. Panics if `len > N`.
    #[inline(always)]
    pub fn fill(&mut self, len: usize, mut value: impl FnMut(usize) -> T) -> &[T] {
        let slots = &mut self.0[..len];
        for (index, slot) in slots.iter_mut().enumerate() {
            slot.write(value(index));
        }
        // SAFETY: the loop has written every one of the slots.
        unsafe { slice::from_raw_parts(slots.as_ptr().cast(), len) }
    }
}
