//! The quadratic loop, written so that the compiler vectorises it.

use contender::{Job, Offers, Task};

const PRIME: u64 = 998_244_353;
/// A sum below this takes one more product without overflow.
const SUM_LIMIT: u64 = 8 * PRIME * PRIME;

pub fn enter(job: Job, offer: Offers) {
    match (job.task, job.modulus) {
        (Task::LinearF64, _) => {
            let entry = job.entry(|a: &[f64], b, out: &mut [f64], _| {
                accumulate(a, b, out, |sum, x, y| x.mul_add(y, sum));
            });
            offer("", entry);
        }
        (Task::Modular32, PRIME) => {
            let mut sums = vec![0; job.out_len];
            let entry = job.entry(move |a: &[u32], b, out: &mut [u32], _| {
                accumulate(a, b, &mut sums, |sum: u64, x, y| {
                    let sum = sum + u64::from(x) * u64::from(y);
                    sum.min(sum.wrapping_sub(SUM_LIMIT))
                });
                for (out, sum) in out.iter_mut().zip(&sums) {
                    *out = (sum % PRIME) as u32;
                }
            });
            offer("", entry);
        }
        _ => {}
    }
}

fn accumulate<T: Copy, S: Copy + Default>(
    a: &[T],
    b: &[T],
    sums: &mut [S],
    add_product: impl Fn(S, T, T) -> S,
) {
    sums.fill(S::default());
    for (shift, &x) in a.iter().enumerate() {
        for (sum, &y) in sums[shift..].iter_mut().zip(b) {
            *sum = add_product(*sum, x, y);
        }
    }
}
