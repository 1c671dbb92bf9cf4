//! Aligned scratch memory, allocated fallibly and reused between calls.

use std::{
    ops::{Deref, DerefMut},
    sync::Mutex,
};

use bytemuck::{Pod, Zeroable};

use crate::{Error, Result};

/// Dropped buffers wait here, since the first touch of fresh memory can cost as much as a
/// transform. The lock is only ever tried, so no thread waits and a forked child cannot hang.
static POOL: Mutex<Pool> = Mutex::new(Pool::EMPTY);
const HUGE_PAGE: usize = 2 << 20;

struct Pool {
    /// The oldest is first.
    buffers: Vec<Vec<u64>>,
    bytes: usize,
}

impl Pool {
    const EMPTY: Self = Self { buffers: Vec::new(), bytes: 0 };
    const BYTES: usize = 256 << 20;
    /// A power series takes about ten at each halving, and the small ones must not push out the large.
    const BUFFERS: usize = 256;

    /// The latest buffer of `len` to `2·len` words.
    fn take(&mut self, len: usize) -> Option<Vec<u64>> {
        let fits = |words: &Vec<u64>| words.len() >= len && words.len() / 2 <= len;
        self.buffers.iter().rposition(fits).map(|index| self.remove(index))
    }

    fn keep(&mut self, words: Vec<u64>) {
        self.bytes += size_of_val(words.as_slice());
        self.buffers.push(words);
        while self.buffers.len() > Self::BUFFERS || self.bytes > Self::BYTES {
            self.remove(0);
        }
    }

    fn remove(&mut self, index: usize) -> Vec<u64> {
        self.bytes -= size_of_val(self.buffers[index].as_slice());
        self.buffers.remove(index)
    }
}

/// One cache line, the unit of scratch memory.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct CacheLine([u8; 64]);

impl CacheLine {
    pub const ZERO: Self = Self([0; 64]);
}

// SAFETY: 64 bytes with no padding.
unsafe impl Zeroable for CacheLine {}
// SAFETY: 64 bytes with no padding.
unsafe impl Pod for CacheLine {}

/// How many lines hold `len` values.
pub fn lines_for<T>(len: usize) -> usize {
    len.saturating_mul(size_of::<T>()).div_ceil(size_of::<CacheLine>())
}

/// Takes `len` values off the front of `scratch`, and returns it with the rest.
#[inline]
pub fn carve<T: Pod>(scratch: &mut [CacheLine], len: usize) -> (&mut [T], &mut [CacheLine]) {
    let (front, rest) = scratch.split_at_mut(lines_for::<T>(len));
    (&mut bytemuck::cast_slice_mut(front)[..len], rest)
}

/// `len` zeros, on huge pages if there are many.
pub fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let mut values = bytemuck::try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len))?;
    advise_huge_pages(&mut values);
    Ok(values)
}

/// An empty vector with capacity for `len` values.
pub fn reserved<T>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| out_of_memory::<T>(len))?;
    advise_huge_pages(values.spare_capacity_mut());
    Ok(values)
}

/// `collect`, with an error where that would abort. The iterator knows its length.
pub fn collected<T>(values: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut all = reserved(values.size_hint().0)?;
    all.extend(values);
    Ok(all)
}

/// `push`, with an error where that would abort.
#[inline]
pub fn pushed<T>(values: &mut Vec<T>, value: T) -> Result<()> {
    values.try_reserve(1).map_err(|_| out_of_memory::<T>(2 * values.len()))?;
    values.push(value);
    Ok(())
}

/// `len` default values.
pub fn filled<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut values = reserved(len)?;
    values.resize(len, T::default());
    Ok(values)
}

fn out_of_memory<T>(len: usize) -> Error {
    Error::OutOfMemory { bytes: len.saturating_mul(size_of::<T>()) }
}

#[cfg(target_os = "linux")]
fn advise_huge_pages<T>(values: &mut [T]) {
    let start = values.as_mut_ptr().cast::<u8>();
    let skip = start.align_offset(HUGE_PAGE);
    let bytes = size_of_val(values).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies inside the slice, and the advice changes no contents.
        unsafe { libc::madvise(start.add(skip).cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &mut [T]) {}

/// Checks that so many bytes could be mapped. The allocator's heap would keep them once freed.
#[cfg(feature = "threads")]
pub fn check_address_space(bytes: usize) -> Result<()> {
    #[cfg(target_os = "linux")]
    // SAFETY: a new private mapping, which nothing refers to, is unmapped at once.
    unsafe {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return Err(Error::OutOfMemory { bytes });
        }
        libc::munmap(start, bytes);
    }
    let _ = bytes;
    Ok(())
}

pub fn release_buffers() {
    if let Ok(mut pool) = POOL.try_lock() {
        *pool = Pool::EMPTY;
    }
}

/// Lines with unspecified contents.
#[derive(Default)]
pub struct Buffer {
    // Aligned by skipping words: the allocator zeroes lazily only at its natural alignment.
    words: Vec<u64>,
    skip: usize,
    lines: usize,
}

impl Buffer {
    const LINE_WORDS: usize = size_of::<CacheLine>() / size_of::<u64>();

    pub fn new(lines: usize) -> Result<Self> {
        if lines == 0 {
            return Ok(Self::default());
        }
        let bytes = lines.saturating_mul(size_of::<CacheLine>());
        let align = if bytes >= HUGE_PAGE / 2 { HUGE_PAGE } else { size_of::<CacheLine>() };
        let len = bytes.div_ceil(align).saturating_add(1).saturating_mul(align / size_of::<u64>());
        let kept = POOL.try_lock().ok().and_then(|mut pool| pool.take(len));
        let words = match kept {
            Some(words) => words,
            None => zeroed(len).or_else(|_| {
                release_buffers();
                zeroed(len)
            })?,
        };
        let skip = words.as_ptr().addr().wrapping_neg() % align / size_of::<u64>();
        Ok(Self { words, skip, lines })
    }

    /// Enough lines for `len` values.
    pub fn holding<T>(len: usize) -> Result<Self> {
        Self::new(lines_for::<T>(len))
    }

    /// Makes the buffer at least `lines` long. If it must grow, the contents are lost.
    pub fn grow(&mut self, lines: usize) -> Result<()> {
        if self.lines < lines {
            *self = Self::new(lines)?;
        }
        Ok(())
    }

    /// Grows to hold `len` values, and returns them.
    pub fn values<T: Pod>(&mut self, len: usize) -> Result<&mut [T]> {
        self.grow(lines_for::<T>(len))?;
        Ok(carve(self, len).0)
    }

    pub fn bytes(&self) -> usize {
        self.lines * size_of::<CacheLine>()
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if (1..=Pool::BYTES).contains(&size_of_val(self.words.as_slice()))
            && let Ok(mut pool) = POOL.try_lock()
        {
            pool.keep(std::mem::take(&mut self.words));
        }
    }
}

impl Deref for Buffer {
    type Target = [CacheLine];

    #[inline]
    fn deref(&self) -> &[CacheLine] {
        let words = &self.words[self.skip..][..self.lines * Self::LINE_WORDS];
        bytemuck::try_cast_slice(words).unwrap_or_default()
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [CacheLine] {
        let words = &mut self.words[self.skip..][..self.lines * Self::LINE_WORDS];
        // Only an empty buffer is unaligned.
        bytemuck::try_cast_slice_mut(words).unwrap_or_default()
    }
}
