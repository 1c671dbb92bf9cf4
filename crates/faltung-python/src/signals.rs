//! Work without the interpreter's lock, which Ctrl-C can still stop.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use faltung::Error;
use faltung::request::Refusal;
use pyo3::prelude::*;

use crate::cores::{is_main_thread, with_default};
use crate::exception;

/// To take the interpreter's lock from a busy thread takes 5 ms, so it is done only this often.
const PERIOD: Duration = Duration::from_millis(100);

/// When the running call next looks for signals.
#[derive(Clone, Copy)]
enum NextLook {
    /// A call that ends before the library's first checkpoint never reads the clock.
    Unscheduled,
    At(Instant),
    /// Python runs its signal handlers on the main thread only.
    Never,
}

thread_local! {
    static NEXT_LOOK: Cell<NextLook> = const { Cell::new(NextLook::Unscheduled) };
}

/// Runs `work` without the interpreter's lock. If a signal handler raises, so does this.
pub fn released<R: Send, E: Into<Refusal> + Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<R, E> + Send,
) -> PyResult<R> {
    NEXT_LOOK.set(NextLook::Unscheduled);
    let result = with_default(py, || py.detach(|| faltung::interruptible(has_raised, work)))?;
    result.map_err(|error| match error.into() {
        Refusal::Engine(Error::Interrupted) => PyErr::fetch(py),
        refusal => exception(refusal),
    })
}

/// Whether a signal handler has raised. Its exception is then left as that of this thread.
fn has_raised() -> bool {
    match NEXT_LOOK.get() {
        NextLook::Unscheduled => NEXT_LOOK.set(NextLook::At(Instant::now() + PERIOD)),
        NextLook::At(due) if Instant::now() >= due => {
            let look = |py: Python<'_>| run_handlers(py).map_err(|error| error.restore(py));
            return Python::try_attach(look).is_some_and(|status| status.is_err());
        }
        _ => {}
    }
    false
}

fn run_handlers(py: Python<'_>) -> PyResult<()> {
    py.check_signals()?;
    let is_main = is_main_thread(py)?;
    NEXT_LOOK.set(if is_main { NextLook::At(Instant::now() + PERIOD) } else { NextLook::Never });
    Ok(())
}
