//! Threads that work beside the main one.

use std::io;
use std::sync::{Arc, Barrier};
use std::thread::{self, JoinHandle};

const STACK_BYTES: usize = 256 << 10;

/// Starts a thread if there is address space for its stack and `spare_bytes` more, and waits until
/// it runs. A thread that gets its stack but nothing after that aborts the process.
pub fn spawn(
    spare_bytes: usize,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    // The allocator would answer from its heap, which a new thread cannot use.
    drop(memmap2::MmapMut::map_anon(STACK_BYTES + spare_bytes)?);
    let started = Arc::new(Barrier::new(2));
    let starting = started.clone();
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        starting.wait();
        work();
    })?;
    started.wait();
    Ok(thread)
}
