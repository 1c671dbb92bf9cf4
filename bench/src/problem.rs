//! A job for the contenders, with its buffers and its check.

use std::any::Any;
use std::iter;
use std::rc::Rc;

use aligned_vec::AVec;
use bytemuck::Pod;
use contender::{Job, Task};
use fastrand::Rng;

use crate::size::Size;

pub struct Problem {
    pub job: Job,
    check: fn(&Self) -> bool,
    /// What `job` points into.
    _buffers: Box<dyn Any>,
}

impl Problem {
    pub fn output<O: Pod>(&self) -> &[O] {
        assert_eq!(size_of::<O>(), self.job.task.element_sizes().1);
        // SAFETY: the buffer has this many elements of this size, and no entry is running.
        unsafe { std::slice::from_raw_parts(self.job.out.cast(), self.job.out_len) }
    }

    pub fn output_bytes(&self) -> usize {
        self.job.out_len * self.job.task.element_sizes().1
    }

    /// Spoils the output, so that no contender passes on another's result.
    pub fn spoil_output(&self) {
        // SAFETY: as in `output`.
        unsafe { self.job.out.cast::<u8>().write_bytes(0xff, self.output_bytes()) }
    }

    pub fn is_solved(&self) -> bool {
        (self.check)(self)
    }
}

pub struct Shape {
    pub task: Task,
    pub modulus: u64,
    pub size: Size,
    pub out_len: usize,
}

impl Shape {
    /// `value` gets indices that run through the first operand and on through the second.
    pub fn fill<T: Pod>(
        self,
        value: impl Fn(&mut Rng, usize) -> T,
        check: fn(&Problem) -> bool,
    ) -> Rc<Problem> {
        let Self { task, modulus, size, out_len } = self;
        let mut rng = Rng::with_seed(1);
        let [a, b]: [AVec<T>; 2] = [0..size.a, size.a..size.a + size.b]
            .map(|indices| buffer(indices.map(|index| value(&mut rng, index))));
        let bytes = iter::repeat_n(0xff_u8, out_len * task.element_sizes().1);
        let mut out = buffer(bytes);
        let job = Job {
            task,
            modulus,
            a: a.as_ptr().cast(),
            b: b.as_ptr().cast(),
            out: out.as_mut_ptr().cast(),
            a_len: size.a,
            b_len: size.b,
            out_len,
        };
        Rc::new(Problem { job, check, _buffers: Box::new((a, b, out)) })
    }
}

/// Aligned to a cache line and, like the peers' own buffers, on huge pages where there are any.
fn buffer<T>(values: impl ExactSizeIterator<Item = T>) -> AVec<T> {
    let mut buffer = AVec::<T>::with_capacity(0, values.len());
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE_PAGE);
        if let Some(bytes) = (values.len() * size_of::<T>()).checked_sub(skipped) {
            // SAFETY: the range lies in the allocation, and advice changes no contents.
            unsafe { libc::madvise(start.add(skipped).cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    values.for_each(|value| buffer.push(value));
    buffer
}
