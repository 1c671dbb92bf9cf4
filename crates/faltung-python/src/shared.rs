//! Plans that Python's threads may share, and their steps with the type of the values hidden.

use std::sync::{Arc, Mutex, TryLockError};

use faltung::Result;
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{
    released,
    values::{Object, Value},
};

/// From one array to another.
pub type Unary = dyn Fn(&Object<'_>, &Object<'_>) -> PyResult<()> + Send + Sync;
/// On one array, in place.
pub type InPlace = dyn Fn(&Object<'_>) -> PyResult<()> + Send + Sync;

pub struct Shared<P>(Arc<Mutex<P>>);

impl<P: Send + 'static> Shared<P> {
    pub fn new(plan: P) -> Self {
        Self(Arc::new(Mutex::new(plan)))
    }

    /// Python's threads take turns by a lock of their own. So the plan can be in use only by a call
    /// on this thread, inside which a signal handler now runs.
    pub fn in_turn<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut P) -> Result<R> + Send,
    ) -> PyResult<R> {
        let mut plan = match self.0.try_lock() {
            Ok(plan) => plan,
            Err(TryLockError::Poisoned(plan)) => plan.into_inner(),
            Err(TryLockError::WouldBlock) => {
                let reason = "a signal handler cannot use an object whose call it has interrupted";
                return Err(PyValueError::new_err(reason));
            }
        };
        let plan = &mut *plan;
        released(py, || work(plan))
    }

    /// Another handle to the same plan.
    pub fn handle(&self) -> Self {
        Self(self.0.clone())
    }

    pub fn unary<T: Value, O: Value>(
        &self,
        step: fn(&mut P, &[T], &mut [O]) -> Result<()>,
    ) -> Box<Unary> {
        let plan = self.handle();
        Box::new(move |values, out| {
            let py = out.py();
            T::read(values, |values| {
                O::write(out, |out| plan.in_turn(py, |plan| step(plan, values, out)))
            })
        })
    }

    pub fn in_place<T: Value>(&self, step: fn(&mut P, &mut [T]) -> Result<()>) -> Box<InPlace> {
        let plan = self.handle();
        Box::new(move |array| {
            T::write(array, |values| plan.in_turn(array.py(), |plan| step(plan, values)))
        })
    }
}
