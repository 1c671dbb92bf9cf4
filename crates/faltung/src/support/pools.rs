//! The pools of threads, and how work reaches them.
//!
//! Long work goes to a pool whose threads steal from each other, while the caller waits and asks
//! whether to stop. That takes three wake-ups in a row, which brief work cannot afford. So there the
//! caller keeps one share of the work, and deals the rest to a pool of helpers.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{buffer::check_address_space, interrupt::Watch};
use crate::{Error, Result};

const KEPT: usize = 4;
const STACK_BYTES: usize = 2 << 20;
/// The room for what a thread allocates as it starts.
const SPARE_BYTES: usize = 256 << 10;
/// The interval at which a caller that waits for the pool asks whether to stop.
const WATCH_PERIOD: Duration = Duration::from_millis(5);
/// A caller that has done its share stays awake this long for its helpers, which is a few times
/// what it takes to wake a thread.
const STAY_AWAKE: Duration = Duration::from_micros(200);
/// A thread of a pool stays awake for about this long after its work.
const POOL_AWAKE: Duration = Duration::from_micros(30);

/// The kept pools, each with the process that started it, since a forked child has none of its
/// threads.
type Pools = Vec<(u32, Arc<ThreadPool>)>;
static POOLS: Mutex<Pools> = Mutex::new(Vec::new());

type Closure<'a> = &'a mut (dyn FnMut() + Send);

/// The part that a thread plays in shared work.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The thread has nobody to share with.
    Alone,
    /// The thread belongs to a pool.
    Member,
    /// The thread is the caller of brief work. The part in hand is for so many threads, itself
    /// included.
    Dealer(usize),
}

thread_local! {
    static ROLE: Cell<Role> = const { Cell::new(Role::Alone) };
    /// The pool of a dealer's helpers.
    static HELPERS: Cell<Option<Arc<ThreadPool>>> = const { Cell::new(None) };
    /// When this thread last ended work that was large enough to share.
    static LAST_END: Cell<Option<Instant>> = const { Cell::new(None) };
}

impl Role {
    /// Runs `work` with this as the thread's role.
    fn over(self, work: Closure<'_>) {
        struct Restore(Role);

        impl Drop for Restore {
            fn drop(&mut self) {
                ROLE.set(self.0);
            }
        }

        let _restore = Restore(ROLE.replace(self));
        work();
    }
}

/// Whether this thread is already inside shared work.
pub fn is_inside() -> bool {
    ROLE.get() != Role::Alone
}

/// Notes that this thread has just ended work that was large enough to share.
pub fn note_end() {
    // WebAssembly may have no clock, and to read it would panic.
    LAST_END.set(cfg!(not(target_family = "wasm")).then(Instant::now));
}

/// Whether such work ended so recently that helpers would have stayed awake since.
pub fn follows_closely() -> bool {
    LAST_END.get().is_some_and(|end| end.elapsed() < POOL_AWAKE)
}

/// Whether `join` has another thread to give work to.
pub fn can_share() -> bool {
    matches!(ROLE.get(), Role::Member | Role::Dealer(2..))
}

/// Runs both closures at the same time. It may be called only if `can_share`.
pub fn join(left: Closure<'_>, right: Closure<'_>) {
    let helpers = HELPERS.take();
    HELPERS.set(helpers.clone());
    if let Role::Dealer(threads) = ROLE.get()
        && let Some(helpers) = helpers
    {
        return deal(&helpers, threads, left, right);
    }
    // A thread that takes over the right half may be waiting inside another caller's work.
    let watch = Watch::current();
    rayon::join(left, || watch.over(right));
}

/// Gives `right` to the helpers, and runs `left` as the work of half of the threads, rounded down.
fn deal(helpers: &ThreadPool, threads: usize, left: Closure<'_>, right: Closure<'_>) {
    let has_ended = AtomicBool::new(false);
    helpers.in_place_scope(|scope| {
        scope.spawn(|_| {
            Watch::None.over(right);
            has_ended.store(true, Ordering::Relaxed);
        });
        Role::Dealer(threads / 2).over(left);
        let start = Instant::now();
        while !has_ended.load(Ordering::Relaxed) && start.elapsed() < STAY_AWAKE {
            std::thread::yield_now();
        }
    });
}

/// Runs brief work on this thread, which shares it among so many `threads`, itself included.
pub fn run_with_helpers(helpers: Arc<ThreadPool>, threads: usize, work: Closure<'_>) {
    let outer = HELPERS.replace(Some(helpers));
    Role::Dealer(threads).over(work);
    HELPERS.set(outer);
}

/// Runs long work on the pool.
pub fn run_on(pool: &ThreadPool, work: Closure<'_>) -> Result<()> {
    match Watch::current() {
        Watch::Asks(should_stop) => run_watched(pool, should_stop, work)?,
        watch => pool.install(|| watch.over(work)),
    }
    Ok(())
}

/// Runs `work` on the pool. Only the caller's thread may ask `should_stop`, so it does that while
/// it waits.
fn run_watched(pool: &ThreadPool, should_stop: fn() -> bool, work: Closure<'_>) -> Result<()> {
    let flag = Arc::new(AtomicBool::new(false));
    let watch = Watch::Reads(flag.clone());
    let (running, ended) = mpsc::sync_channel::<()>(0);
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            watch.over(work);
            drop(running);
        });
        while ended.recv_timeout(WATCH_PERIOD) == Err(RecvTimeoutError::Timeout) {
            if should_stop() {
                flag.store(true, Ordering::Relaxed);
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    })
}

/// Locks the pools of this process. The lock is only ever tried, so a forked child cannot hang.
fn own_pools() -> Option<MutexGuard<'static, Pools>> {
    let mut pools = POOLS.try_lock().ok()?;
    if pools.first().is_some_and(|(process, _)| *process != std::process::id()) {
        // Dropping the parent's pools would signal threads that do not exist.
        std::mem::forget(std::mem::take(&mut *pools));
    }
    Some(pools)
}

/// Returns a pool of `count` threads, which is started unless it has been kept.
pub fn with_threads(count: usize) -> Result<Arc<ThreadPool>> {
    let mut pools = own_pools();
    let mut known = pools.iter().flat_map(|pools| pools.iter());
    if let Some((_, pool)) = known.find(|(_, pool)| pool.current_num_threads() == count) {
        return Ok(pool.clone());
    }
    // A thread that got its stack but no memory after that would abort the process.
    check_address_space((count + 1) * (STACK_BYTES + SPARE_BYTES))?;
    // Threads inherit the floating-point environment, which inside a call is the default one.
    let builder = ThreadPoolBuilder::new().num_threads(count).stack_size(STACK_BYTES);
    let pool = builder.start_handler(|_| ROLE.set(Role::Member)).build();
    let pool = Arc::new(pool.map_err(|error| Error::Threads(error.to_string()))?);
    pool.broadcast(|_| ());
    if let Some(pools) = &mut pools {
        pools.insert(0, (std::process::id(), pool.clone()));
        pools.truncate(KEPT);
    }
    Ok(pool)
}

pub fn release() {
    if let Some(mut pools) = own_pools() {
        pools.clear();
    }
}
