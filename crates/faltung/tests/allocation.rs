//! What must not allocate, under an allocator that counts.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use faltung::{
    Backend, Complex, Convolution, Correlation, Dft, Element, Float, Integers, Method, Modular,
    Numbers, Stream, Streaming, Window, Wrap, Wrapping, nd,
};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Kept scratch is dropped first, so that growing a buffer cannot go unseen.
fn allocations(work: impl FnOnce()) -> usize {
    faltung::release_memory();
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

fn plans_run_in_place<T: Element>(numbers: impl Numbers<T, Output = T>, value: T) {
    let job = Convolution::new(numbers);
    let shapes = [
        (job.clone(), 5, 3),
        (job.clone(), 1025, 1025),
        (job.clone(), 3000, 2000),
        (job.clone(), 20_000, 300),
        (job.clone().wrap(Wrap::Cyclic(1024)), 1024, 3000),
        (job.clone().wrap(Wrap::Twisted(700, value.clone())), 700, 700),
        (job.window(Window::Range(9000..9010)), 10_000, 10_000),
    ];
    let (values, zeros) = (vec![value; 20_000], vec![T::default(); 20_000]);
    for backend in Backend::available() {
        let plans =
            shapes.iter().map(|(job, a, b)| (job.clone().backend(backend).plan(*a, *b), *a, *b));
        for (plan, a_len, b_len) in
            plans.chain([(Correlation::new(numbers).plan(900, 900), 900, 900)])
        {
            let mut plan = plan.unwrap();
            let mut out = vec![T::default(); plan.output_len()];
            for a in [&values, &zeros] {
                assert_eq!(
                    allocations(|| plan
                        .run_into(&a[..a_len], &values[1..=b_len], &mut out)
                        .unwrap()),
                    0,
                    "{plan}"
                );
            }
        }
    }
}

#[test]
fn nothing_is_allocated_while_running() {
    // The counter sees the library, and the first run of all builds no table.
    assert!(allocations(|| drop(faltung::convolve(&[1.0], &[1.0]))) > 0);
    plans_run_in_place(Float, 0.5f64);
    plans_run_in_place(Float, Complex::new(0.5f32, 0.25));
    for modulus in [998_244_353, 1_000_000_007, 1 << 32] {
        plans_run_in_place(Modular::new(modulus).unwrap(), 5u32);
        plans_run_in_place(Modular::new(modulus).unwrap(), 5u64);
        plans_run_in_place(Modular::new(modulus).unwrap(), -5i64);
    }

    for (channels, taps) in [(1, 144_000), (2, 40_000), (2, 20)] {
        let kernel = vec![0.001f32; channels * channels * taps];
        let mut stream = Stream::with_channels(Float, &kernel, channels, channels).unwrap();
        let (mut out, mut tail) = (vec![0.0; 100 * channels], vec![0.0; stream.tail_len()]);
        for level in [0.0, 1e-40, 1.0, 1e37] {
            let input = vec![level; 100 * channels];
            let pieces = || (0..400).for_each(|_| stream.process_into(&input, &mut out).unwrap());
            assert_eq!(allocations(pieces), 0, "{channels} channels at {level}");
        }
        assert_eq!(allocations(|| stream.tail_into(&mut tail).unwrap()), 0);
    }

    for len in [1000, 1024] {
        let (mut dft, mut values) = (Dft::new(len).unwrap(), vec![Complex::new(1.0, 2.0); len]);
        assert_eq!(allocations(|| dft.forward(&mut values).unwrap()), 0);
    }
}

#[test]
fn a_stream_changes_to_a_prepared_kernel_in_place() {
    for (taps, up, down) in [(9, 1, 1), (200, 1, 1), (5000, 1, 1), (3201, 160, 147), (5000, 2, 1)] {
        let kernel = Vec::from_iter((0..taps).map(|tap| (tap % 5) as f32 - 2.0));
        let settings = Streaming::new(Float).channels(3).up(up).down(down);
        let mut stream = settings.start(&kernel).unwrap();
        let mut spares =
            [taps, taps / 2, taps].map(|len| Some(settings.prepare(&kernel[..len]).unwrap()));
        let mut out = vec![0.0; 3 * 2 * 9001];
        let inputs = [1.0, 1e-40, 1e37].map(|level| vec![level; 3 * 9000]);
        let work = || {
            for ((spare, input), fade) in spares.iter_mut().zip(&inputs).zip([0, 12_000, 100]) {
                *spare = stream.swap_kernel(spare.take().unwrap(), fade).unwrap();
                for frames in [1, 441, 9000] {
                    let len = stream.output_len(3 * frames);
                    stream.process_into(&input[..3 * frames], &mut out[..len]).unwrap();
                }
            }
        };
        assert_eq!(allocations(work), 0, "{taps} taps at {up}/{down}");
    }
}

/// How many plans changed their digits between random residues and those of the largest magnitude.
fn residues_run_in_place<T: Element>(
    numbers: impl Numbers<T, Output = T>,
    modulus: u128,
    residue: fn(u128) -> T,
) -> usize {
    let (job, mut rng) = (Convolution::new(numbers), fastrand::Rng::with_seed(181));
    let random = Vec::from_iter((0..30_001).map(|_| residue(rng.u128(..modulus))));
    let worst = vec![residue(modulus / 2); random.len()];
    // Each fold adds to the norms, so some of these lie where the two need different digits.
    let cyclic = job.clone().wrap(Wrap::Cyclic(256)).method(Method::Transform);
    let folded = [600, 900, 1400, 2000, 3000, 4500, 6500, 9000, 14_000, 20_000, 30_000]
        .map(|len| (cyclic.clone(), len, len));
    let linear = [(job.clone(), 1024, 1024), (job.clone(), 2500, 2400), (job, 20_000, 300)];
    let mut changes = 0;
    for (job, a_len, b_len) in folded.into_iter().chain(linear) {
        for job in Backend::available().into_iter().map(|backend| job.clone().backend(backend)) {
            let mut plan = job.plan(a_len, b_len).unwrap();
            let mut prepared = job.prepare(a_len, &worst[..b_len]).unwrap();
            let mut out = vec![T::default(); plan.output_len()];
            let routes = [&random, &worst, &random].map(|values| {
                let (a, b) = (&values[..a_len], &values[1..=b_len]);
                assert_eq!(allocations(|| plan.run_into(a, b, &mut out).unwrap()), 0, "{plan}");
                assert_eq!(
                    allocations(|| prepared.run_into(a, &mut out).unwrap()),
                    0,
                    "{prepared}"
                );
                plan.to_string()
            });
            changes += usize::from(routes[0] != routes[1]);
        }
    }
    changes
}

#[test]
fn nothing_is_allocated_when_the_digits_change() {
    let modular = |modulus| Modular::new(modulus).unwrap();
    let [prime, mersenne] = [1_000_000_007, (1 << 61) - 1];
    let changes = [
        residues_run_in_place(modular(100_000), 100_000, |x| x as i32),
        residues_run_in_place(modular(prime), prime, |x| x as u32),
        residues_run_in_place(modular(prime), prime, |x| x as i64),
        residues_run_in_place(Wrapping, 1 << 32, |x| x as u32),
        residues_run_in_place(Wrapping, 1 << 64, |x| x as u64),
    ];
    assert!(!changes.contains(&0), "{changes:?}");
    residues_run_in_place(modular(mersenne), mersenne, |x| x as u64);
}

#[test]
fn a_long_sequence_with_gaps_or_of_a_narrow_type_is_not_copied() {
    const LEN: usize = 1 << 21;
    let bytes: Vec<u8> = (0..2 * LEN).map(|index| (index % 251) as u8).collect();
    let taps = [3i64, -1, 2];
    let kernel = nd::Strided::new(&taps, 0, &[3], &[1]).unwrap();
    let mut out = vec![0i16; LEN - 2];
    for (offset, stride) in [(0, 1), (1, 2), (LEN, -1)] {
        let signal = nd::Strided::widened(&bytes, offset, &[LEN], &[stride]).unwrap();
        let value =
            |index: usize| i16::from(bytes[offset.wrapping_add_signed(index as isize * stride)]);
        for correlates in [false, true] {
            faltung::release_memory();
            LARGEST.set(0);
            let numbers = Integers::<i16>::new();
            let plan = if correlates {
                nd::Correlation::new(numbers).window(Window::Valid).plan(&[LEN], &[3])
            } else {
                nd::Convolution::new(numbers).window(Window::Valid).plan(&[LEN], &[3])
            };
            plan.unwrap().run_strided(&signal, &kernel, &mut out).unwrap();
            assert!(LARGEST.get() < LEN, "{} bytes at the stride {stride}", LARGEST.get());
            let [first, last] = if correlates { [3, 2] } else { [2, 3] };
            let expected =
                (0..LEN - 2).map(|k| first * value(k) - value(k + 1) + last * value(k + 2));
            assert!(out.iter().copied().eq(expected));
        }
    }
}
