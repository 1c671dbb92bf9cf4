//! Allocation that ends in an error, never in an abort.

use std::hint::black_box;

use anyhow::{Result, anyhow, ensure};

/// Left free for what cannot be refused: buffers, messages and the like.
const SPARE_BYTES: usize = 1 << 19;

/// Whether so many bytes could be had just now. The pages are never touched.
fn is_free(bytes: usize) -> bool {
    let mut untouched = Vec::<u8>::new();
    let reserved = untouched.try_reserve_exact(bytes);
    black_box(untouched);
    reserved.is_ok()
}

/// Call this before code of other crates that allocates so many bytes, and aborts if it cannot.
pub fn check_memory(bytes: usize) -> Result<()> {
    let bytes = bytes.saturating_add(SPARE_BYTES);
    ensure!(is_free(bytes), faltung::Error::OutOfMemory { bytes });
    Ok(())
}

/// glibc hands freed memory back to the system, to be faulted in again for the next block, unless it
/// has seen a larger allocation freed. It learns from sizes up to 32 MiB.
pub fn keep_freed_memory() {
    is_free(31 << 20);
}

pub fn reserve<T>(vector: &mut Vec<T>, additional: usize) -> Result<()> {
    if additional <= vector.capacity() - vector.len() {
        return Ok(());
    }
    let bytes = vector.len().saturating_add(additional).saturating_mul(size_of::<T>());
    vector.try_reserve(additional).map_err(|_| anyhow!(faltung::Error::OutOfMemory { bytes }))?;
    check_memory(0)
}

#[inline(always)]
pub fn push<T>(vector: &mut Vec<T>, value: T) -> Result<()> {
    if vector.len() == vector.capacity() {
        reserve(vector, 1)?;
    }
    vector.push(value);
    Ok(())
}

pub fn collect<T>(values: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, values.len())?;
    vector.extend(values);
    Ok(vector)
}

pub fn try_collect<T>(values: impl ExactSizeIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, values.len())?;
    for value in values {
        vector.push(value?);
    }
    Ok(vector)
}
