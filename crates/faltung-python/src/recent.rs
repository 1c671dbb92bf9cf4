//! The plans of the last few small products. To make one can cost as much as to run it, and such
//! products come in loops.

use std::{any::Any, sync::Mutex};

use crate::request::Request;

const KEPT: usize = 8;

/// All that a plan depends on, beside its type and its request.
#[derive(Clone, Copy, PartialEq)]
pub struct Settings {
    pub exact: bool,
    pub modulus: Option<u128>,
    pub correlates: bool,
    pub direct: bool,
}

pub struct Key<'a> {
    pub settings: Settings,
    pub request: &'a Request,
    pub shapes: [&'a [usize]; 2],
    /// The bytes of a constant boundary, or of a twist.
    pub constant: &'a [u8],
}

pub struct Entry<P> {
    settings: Settings,
    request: Request,
    shapes: [Vec<usize>; 2],
    constant: Vec<u8>,
    pub plan: P,
}

/// The oldest is first. Nobody waits for the lock, so a fork cannot leave a child stuck.
static ENTRIES: Mutex<Vec<Box<dyn Any + Send>>> = Mutex::new(Vec::new());

impl Key<'_> {
    pub fn take<P: 'static>(&self) -> Option<Box<Entry<P>>> {
        let matches = |entry: &Entry<P>| {
            (entry.settings, &entry.request) == (self.settings, self.request)
                && entry.shapes == self.shapes
                // Mostly empty, as the periods of a request are.
                && entry.constant.iter().eq(self.constant)
        };
        let mut entries = ENTRIES.try_lock().ok()?;
        let place = entries.iter().rposition(|entry| entry.downcast_ref().is_some_and(matches))?;
        entries.remove(place).downcast().ok()
    }

    pub fn entry<P>(&self, plan: P) -> Box<Entry<P>> {
        let (shapes, constant) = (self.shapes.map(<[_]>::to_vec), self.constant.to_vec());
        let (settings, request) = (self.settings, self.request.clone());
        Box::new(Entry { settings, request, shapes, constant, plan })
    }
}

pub fn keep(entry: Box<dyn Any + Send>) {
    if let Ok(mut entries) = ENTRIES.try_lock() {
        if entries.len() == KEPT {
            entries.remove(0);
        }
        entries.push(entry);
    }
}

pub fn release() {
    if let Ok(mut entries) = ENTRIES.try_lock() {
        entries.clear();
    }
}
