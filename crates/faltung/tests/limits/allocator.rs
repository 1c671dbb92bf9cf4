//! An allocator that refuses large requests when it is told to.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    ops::Range,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

/// Requests that do not grow with the input are all smaller.
pub const LARGE: usize = 4096;
/// No test needs as much, and a system that promises more than it has would grant it.
pub const HUGE: usize = 1 << 32;

static REQUESTS: AtomicUsize = AtomicUsize::new(0);
static REFUSED: [AtomicUsize; 2] = [AtomicUsize::new(0), AtomicUsize::new(0)];

thread_local! {
    /// The harness makes large requests of its own, on another thread, and cannot take a refusal.
    static IS_UNDER_TEST: Cell<bool> = const { Cell::new(false) };
}

struct Refusing;

fn grants(layout: Layout) -> bool {
    let refused = REFUSED[0].load(Relaxed)..REFUSED[1].load(Relaxed);
    layout.size() < LARGE
        || !(IS_UNDER_TEST.get() && refused.contains(&REQUESTS.fetch_add(1, Relaxed)))
            && layout.size() < HUGE
}

// SAFETY: every request fails or goes to the system's allocator.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if grants(layout) { unsafe { System.alloc(layout) } } else { std::ptr::null_mut() }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if grants(layout) { unsafe { System.alloc_zeroed(layout) } } else { std::ptr::null_mut() }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Refusing = Refusing;

/// The counts and the caches of the library are shared, so tests take turns.
pub struct Turn(#[expect(dead_code)] MutexGuard<'static, ()>);

impl Turn {
    pub fn take() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        Self(TURN.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Runs `work` from a cold start, with these of its large requests refused, and counts them all.
    pub fn refusing<R>(&self, refused: Range<usize>, work: impl FnOnce() -> R) -> (R, usize) {
        faltung::release_memory();
        REQUESTS.store(0, Relaxed);
        REFUSED[0].store(refused.start, Relaxed);
        REFUSED[1].store(refused.end, Relaxed);
        IS_UNDER_TEST.set(true);
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        IS_UNDER_TEST.set(false);
        (result.expect("no panic"), REQUESTS.load(Relaxed))
    }
}
