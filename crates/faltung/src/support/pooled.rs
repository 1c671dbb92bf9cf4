//! Temporary vectors, whose memory is kept between calls.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::{Buffer, Result};

/// The allocator would give a large `Vec` back to the system, and fresh pages cost as much as a transform.
#[derive(Default)]
pub struct Pooled<T> {
    buffer: Buffer,
    len: usize,
    values: PhantomData<T>,
}

impl<T: Pod> Pooled<T> {
    /// With unspecified values.
    pub fn new(len: usize) -> Result<Self> {
        Ok(Self { buffer: Buffer::holding::<T>(len)?, len, values: PhantomData })
    }

    pub fn zeroed(len: usize) -> Result<Self> {
        let mut all = Self::new(len)?;
        bytemuck::fill_zeroes(&mut all);
        Ok(all)
    }

    pub fn collected(values: impl ExactSizeIterator<Item = T>) -> Result<Self> {
        let mut all = Self::new(values.len())?;
        all.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        Ok(all)
    }

    pub fn copied(values: &[T]) -> Result<Self> {
        Self::collected(values.iter().copied())
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl<T: Pod> Deref for Pooled<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &cast_slice(&self.buffer)[..self.len]
    }
}

impl<T: Pod> DerefMut for Pooled<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut cast_slice_mut(&mut self.buffer)[..self.len]
    }
}
