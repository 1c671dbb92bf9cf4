//! The order of the products in a power, and in a product of many factors.

use std::collections::VecDeque;

use crate::Result;
use crate::support::{checkpoint, reserved};

/// The approximate time of even the shortest product of two factors, since each is planned anew.
const PLAN_NANOSECONDS: usize = 100;

/// Multiplies the two smallest factors until one is left. `multiply` is told which product is the
/// last.
pub fn smallest_first<F>(
    mut factors: Vec<F>,
    size: impl Fn(&F) -> usize,
    mut multiply: impl FnMut(&F, &F, bool) -> Result<F>,
) -> Result<Option<F>> {
    factors.sort_unstable_by_key(&size);
    let products = reserved(factors.len() / 2)?;
    // Products come out in order of size, so the smallest of all is at the front of one of two queues.
    let mut queues = [factors, products].map(VecDeque::from);
    let pop = |queues: &mut [VecDeque<F>; 2]| {
        let front = |queue: &&mut VecDeque<F>| queue.front().map_or(usize::MAX, &size);
        queues.iter_mut().min_by_key(front)?.pop_front()
    };
    while let Some(smallest) = pop(&mut queues) {
        let Some(next) = pop(&mut queues) else { return Ok(Some(smallest)) };
        checkpoint(PLAN_NANOSECONDS + size(&next))?;
        let product = multiply(&next, &smallest, queues.iter().all(VecDeque::is_empty))?;
        queues[1].push_back(product);
    }
    Ok(None)
}

/// Raises `base` to a power by repeated squaring. The exponent must not be 0, and for the exponent
/// 1 the result is `None`. `multiply` is told which product is the last.
pub fn by_squaring<F>(
    base: &F,
    exponent: u64,
    mut multiply: impl FnMut(&F, &F, bool) -> Result<F>,
) -> Result<Option<F>> {
    let mut power = None;
    for bit in (0..exponent.ilog2()).rev() {
        let root = power.as_ref().unwrap_or(base);
        let is_odd = exponent >> bit & 1 == 1;
        let square = power.insert(multiply(root, root, bit == 0 && !is_odd)?);
        if is_odd {
            *square = multiply(square, base, bit == 0)?;
        }
    }
    Ok(power)
}
