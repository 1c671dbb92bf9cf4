//! Plans that are reused, moved between threads, and run on several.

use faltung::{
    Convolution, Element, Float, Integers, Method, Modular, Numbers, Rounded, Window, Wrap,
};
use fastrand::Rng;

use crate::oracle::*;

fn same_on_any_threads<T, O>(numbers: impl Numbers<T, Output = O>, mut value: impl FnMut() -> T)
where
    T: Element,
    O: Element + PartialEq + std::fmt::Debug,
{
    let (job, values) = (Convolution::new(numbers), random(140_000, &mut value));
    let shapes = [
        (job.clone(), 65_536, 65_536),
        (job.clone(), 41_000, 39_999),
        (job.clone(), 65_537, 65_537),
        (job.clone(), 140_000, 17),
        (job.clone(), 140_000, 1000),
        (job.clone().window(Window::Range(69_000..69_101)), 70_000, 70_000),
        (job.clone().window(Window::Range(777..70_001)), 50_000, 50_000),
        (job.clone().wrap(Wrap::Cyclic(1 << 17)), 1 << 17, 1 << 17),
        (job.clone().method(Method::Direct), 3000, 700),
        (job.method(Method::Direct), 35_000, 260),
    ];
    for (job, a_len, b_len) in shapes {
        let (a, b) = (&values[..a_len], &values[values.len() - b_len..]);
        let alone = job.run(a, b).unwrap();
        for threads in [2, 3, 0] {
            let mut plan = job.clone().threads(threads).plan(a_len, b_len).unwrap();
            assert_same(&plan.run(a, b).unwrap(), &alone, plan);
        }
    }
}

#[test]
fn threads_give_the_bits_of_one_thread() {
    let mut rng = Rng::with_seed(80);
    same_on_any_threads(Float, || rng.f64() - 0.5);
    same_on_any_threads(Float, || faltung::Complex::new(rng.f32(), rng.f32()));
    same_on_any_threads(Rounded, || rng.f64() * 2f64.powi(rng.i32(..) % 10));
    same_on_any_threads(Modular::new(PRIME.into()).unwrap(), || rng.u32(..));
    same_on_any_threads(Modular::new(1_000_000_007).unwrap(), || rng.u64(..));
    same_on_any_threads(Integers::<i128>::new(), || rng.i32(..));
}

#[cfg(feature = "threads")]
#[test]
fn threads_are_used_on_large_work_only() {
    let job = Convolution::<f64>::new(Float).threads(2);
    assert!(job.plan(1 << 18, 1 << 18).unwrap().to_string().contains("2 threads"));
    assert!(!job.plan(100, 100).unwrap().to_string().contains("threads"));
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "there are no threads")]
fn every_job_and_plan_can_be_shared_between_threads() {
    fn shared<T: Send + Sync + std::fmt::Debug>(value: T) -> String {
        std::thread::scope(|scope| scope.spawn(|| format!("{value:?}")).join().unwrap())
    }
    let (job, arrays) = (Convolution::new(Float), faltung::nd::Convolution::<f32>::new(Float));
    assert!(shared(job.prepare(2, &[1.0]).unwrap()).starts_with("Prepared("));
    assert!(shared(job.plan(2, 1).unwrap()).starts_with("Plan("));
    assert!(shared(job.method(Method::Direct)).contains("Direct"));
    assert!(shared(arrays.plan(&[2], &[1]).unwrap()).starts_with("Plan("));
    assert!(shared(faltung::Stream::new(Float, &[1.0]).unwrap()).starts_with("Stream("));
    assert_eq!(shared(faltung::Dft::<f32>::new(3).unwrap()), "Dft(3)");
    assert_eq!(shared(faltung::Ntt::<i64>::new(3, 7).unwrap()), "Ntt(length 3, prime 7, root 2)");
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "there are no threads")]
fn plans_move_between_threads_and_share_their_tables() {
    let job = Convolution::<u32>::new(Modular::new(PRIME.into()).unwrap());
    let work = |len: usize| {
        let (mut first, job) = (job.plan(len, len + 1).unwrap(), job.clone());
        move || {
            let expected: Vec<u32> = (1..=len as u32).chain((1..=len as u32).rev()).collect();
            for _ in 0..20 {
                assert_eq!(first.run(&vec![1; len], &vec![1; len + 1]).unwrap(), expected);
                faltung::release_memory();
                assert_eq!(job.run(&vec![1; len], &vec![1; len + 1]).unwrap(), expected);
            }
        }
    };
    std::thread::scope(|scope| {
        [300, 1000, 5000, 20_000].map(|len| scope.spawn(work(len))).map(drop)
    });
}

#[test]
fn a_plan_follows_the_size_of_the_values() {
    let mut plan = Convolution::new(Integers::<i128>::new()).plan(2000, 2000).unwrap();
    for (value, primes) in [(3i64, "in floats ("), (1 << 56, "2 primes"), (-1 << 30, "1 prime")] {
        assert_eq!(
            plan.run(&[value; 2000], &[value; 2000]).unwrap()[1999],
            2000 * i128::from(value).pow(2)
        );
        assert!(plan.to_string().contains(primes), "{plan}");
    }
}

#[test]
fn the_choice_suits_the_shape() {
    let job = Convolution::<f64>::new(Float);
    let method = |a, b| job.plan(a, b).unwrap().method();
    assert_eq!(
        [method(1 << 20, 4), method(1 << 20, 1000), method(5000, 5000)],
        [Method::Direct, Method::OverlapSave, Method::Transform]
    );
    for len in [1 << 16, (1 << 16) + 1, 100_003] {
        assert!(job.plan(len, len).unwrap().scratch_bytes() <= 2 * len * 8 * 5 / 2, "{len}");
    }
    let middle = job.clone().window(Window::Valid).plan(1 << 16, 1 << 15).unwrap();
    assert!(
        middle.scratch_bytes()
            < job.plan(1 << 16, 1 << 15).unwrap().scratch_bytes().max((1 << 20) + 8192)
    );
    for wrap in [Wrap::Cyclic(4096), Wrap::Negacyclic(4096)] {
        let plan = Convolution::<u32>::new(Modular::new(PRIME.into()).unwrap())
            .wrap(wrap)
            .plan(4096, 4096)
            .unwrap();
        assert!(plan.to_string().contains("4096, unpadded"), "{plan}");
    }
    assert!(
        job.wrap(Wrap::Cyclic(4096))
            .plan(4096, 4096)
            .unwrap()
            .to_string()
            .contains("2048, unpadded")
    );
}
