//! Lets a caller stop long work. Every loop that can outlast a transform has a [`checkpoint`].

use std::cell::Cell;
use std::mem::ManuallyDrop;
#[cfg(feature = "threads")]
use std::sync::{Arc, atomic::AtomicBool, atomic::Ordering};

use crate::{Error, Result};

/// A thread looks at its watch after about so many nanoseconds of work.
const INTERVAL: usize = 1_000_000;

/// How a thread learns that it should stop.
#[derive(Clone)]
pub enum Watch {
    None,
    /// The caller's own thread asks this function.
    Asks(fn() -> bool),
    /// The threads of a pool read a flag, which the caller's thread sets while it waits for them.
    #[cfg(feature = "threads")]
    Reads(Arc<AtomicBool>),
}

thread_local! {
    static NANOSECONDS: Cell<usize> = const { Cell::new(0) };
    /// It is `None` again before a thread ends. To register a destructor would allocate, which a
    /// stream must not do.
    static WATCH: Cell<ManuallyDrop<Watch>> = const { Cell::new(ManuallyDrop::new(Watch::None)) };
}

/// Runs `work`, and stops any call of this crate inside it once `should_stop` returns true.
///
/// The call then returns [`Error::Interrupted`]. Its outputs are unspecified, a plan can be run
/// again, and a stream needs a [`reset`](crate::Stream::reset).
///
/// `should_stop` is called on this thread, even while others do the work: after every few
/// milliseconds of it, but never inside a transform.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// static CANCELLED: AtomicBool = AtomicBool::new(true);
/// let should_stop = || CANCELLED.load(Ordering::Relaxed);
/// let result = faltung::interruptible(should_stop, || faltung::convolve_power(&[0.5, 0.5], 1 << 24));
/// assert_eq!(result, Err(faltung::Error::Interrupted));
/// ```
pub fn interruptible<T>(should_stop: fn() -> bool, work: impl FnOnce() -> T) -> T {
    Watch::Asks(should_stop).over(work)
}

/// Counts work of about so many nanoseconds. An estimate within a factor of 100 will do.
#[inline]
pub fn checkpoint(nanoseconds: usize) -> Result<()> {
    let total = NANOSECONDS.get().saturating_add(nanoseconds);
    if total >= INTERVAL {
        return look();
    }
    NANOSECONDS.set(total);
    Ok(())
}

#[cold]
fn look() -> Result<()> {
    NANOSECONDS.set(0);
    let should_stop = match Watch::current() {
        Watch::None => false,
        Watch::Asks(should_stop) => should_stop(),
        #[cfg(feature = "threads")]
        Watch::Reads(flag) => flag.load(Ordering::Relaxed),
    };
    if should_stop { Err(Error::Interrupted) } else { Ok(()) }
}

impl Watch {
    pub fn current() -> Self {
        let watch = Self::None.swapped();
        watch.clone().swapped();
        watch
    }

    /// Runs `work` with this as the thread's watch.
    pub fn over<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Watch);

        impl Drop for Restore {
            fn drop(&mut self) {
                std::mem::replace(&mut self.0, Watch::None).swapped();
            }
        }

        let _restore = Restore(self.swapped());
        work()
    }

    /// Makes this the thread's watch, and returns the one that it had.
    #[inline]
    fn swapped(self) -> Self {
        ManuallyDrop::into_inner(WATCH.replace(ManuallyDrop::new(self)))
    }
}
