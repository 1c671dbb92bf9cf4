//! Plans that Python's threads may share.

use std::sync::{Mutex, MutexGuard, TryLockError};

use faltung::Result;
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::released;

pub struct Shared<P>(Mutex<P>);

impl<P: Send> Shared<P> {
    pub fn new(plan: P) -> Self {
        Self(Mutex::new(plan))
    }

    /// Python's threads take turns by a lock of their own. So the plan can be in use only by a call
    /// on this thread, inside which a signal handler now runs.
    pub fn locked(&self) -> PyResult<MutexGuard<'_, P>> {
        match self.0.try_lock() {
            Ok(plan) => Ok(plan),
            Err(TryLockError::Poisoned(plan)) => Ok(plan.into_inner()),
            Err(TryLockError::WouldBlock) => {
                let reason = "a signal handler cannot use an object whose call it has interrupted";
                Err(PyValueError::new_err(reason))
            }
        }
    }

    /// Works on the plan without the interpreter's lock.
    pub fn in_turn<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut P) -> Result<R> + Send,
    ) -> PyResult<R> {
        let plan = &mut *self.locked()?;
        released(py, || work(plan))
    }
}
