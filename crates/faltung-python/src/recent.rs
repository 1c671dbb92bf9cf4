//! The requests of the last few small products, with their plans. To make a plan can cost as much
//! as to run it, and such products come in loops.

#![expect(clippy::vec_box, reason = "a request is large, and moves in and out with every call")]

use std::sync::Mutex;

use faltung::request::{Job, Request, ResultSpec};

const KEPT: usize = 8;

/// The oldest request is first. Nobody waits for the lock, so a fork cannot leave a child stuck.
static REQUESTS: Mutex<Vec<Box<Request>>> = Mutex::new(Vec::new());

pub fn take(job: &Job, spec: ResultSpec, shapes: [&[usize]; 2]) -> Option<Box<Request>> {
    let mut requests = REQUESTS.try_lock().ok()?;
    let place = requests.iter().rposition(|request| request.is_planned_for(job, spec, shapes))?;
    Some(requests.remove(place))
}

pub fn keep(request: Box<Request>) {
    if let Ok(mut requests) = REQUESTS.try_lock() {
        if requests.len() == KEPT {
            requests.remove(0);
        }
        requests.push(request);
    }
}

pub fn release() {
    if let Ok(mut requests) = REQUESTS.try_lock() {
        requests.clear();
    }
}
