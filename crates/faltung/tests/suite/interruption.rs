//! Long work stops when it is asked to, and leaves its plan as good as new.

use std::cell::Cell;

use faltung::{Convolution, Element, Error, Float, Modular, Rounded, Stream, interruptible};
use fastrand::Rng;

use crate::oracle::*;

thread_local! {
    static PATIENCE: Cell<usize> = const { Cell::new(0) };
}

/// Says to stop when it is asked for the `count`-th time, counted from 0.
fn stopped_at<T>(count: usize, work: impl FnOnce() -> T) -> T {
    PATIENCE.set(count);
    interruptible(|| PATIENCE.replace(PATIENCE.get().saturating_sub(1)) == 0, work)
}

fn check_plans<T: Element + std::fmt::Debug>(job: &Convolution<T>, a: &[T], b: &[T]) {
    for (job, way) in every_way(job, false) {
        let expected = job.prepare(a.len(), b).unwrap().run(a).unwrap();
        let mut prepared = job.prepare(a.len(), b).unwrap();
        for count in [0, 1, 3] {
            // A product of one transform may be over before the second question.
            let runs = || (0..1000).try_for_each(|_| prepared.run(a).map(drop));
            assert_eq!(stopped_at(count, runs), Err(Error::Interrupted), "{way}");
            assert_same(&prepared.run(a).unwrap(), &expected, &way);
        }
    }
}

#[test]
fn a_plan_runs_again_after_an_interruption() {
    let mut rng = Rng::with_seed(1);
    let floats = random(20_000, || rng.f64());
    let residues = random(20_000, || rng.u64(..));
    check_plans(&Convolution::new(Float), &floats, &floats[..700]);
    check_plans(&Convolution::new(Rounded), &floats[..4000], &floats[..100]);
    check_plans(&Convolution::new(Modular::new(1 << 64).unwrap()), &residues, &residues[..300]);
}

#[test]
fn hours_of_direct_sums_stop_on_any_number_of_threads() {
    // Equal taps would take no time.
    let ramp = Vec::from_iter((0..1 << 22).map(f64::from));
    let ones = vec![1.0; 9000];
    for threads in [1, 3] {
        let job = Convolution::new(Float).method(faltung::Method::Direct).threads(threads);
        assert_eq!(stopped_at(2, || job.run(&ramp, &ramp)), Err(Error::Interrupted));
        assert_eq!(job.run(&ramp[..9000], &ones).unwrap()[8999], 4500.0 * 8999.0);
    }
}

#[test]
fn only_the_work_inside_is_stopped() {
    let ramp = Vec::from_iter((0..1 << 18).map(f64::from));
    assert_eq!(stopped_at(0, || faltung::convolve(&ramp, &ramp)), Err(Error::Interrupted));
    assert!(faltung::convolve(&ramp, &ramp).is_ok());
}

#[test]
fn an_interrupted_stream_refuses_input_until_it_is_reset() {
    let mut stream = Stream::new(Float, &[1.0, 0.5]).unwrap();
    let block = vec![1.0; 1 << 22];
    assert_eq!(stopped_at(0, || stream.process(&block)), Err(Error::Interrupted));
    for outcome in [stream.process(&[1.0]), stream.tail(), stream.history()] {
        assert_eq!(outcome, Err(Error::NeedsReset));
    }
    stream.reset();
    assert_eq!(stream.process(&[2.0, 2.0]), Ok(vec![2.0, 3.0]));
}
