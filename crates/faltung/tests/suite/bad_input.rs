//! Every refusal names its cause, and empty input is no error.

use faltung::{
    Backend, Complex, Convolution, Correlation, Element, Error, Float, Integers, MAX_LEN, Method,
    Modular, Rounded, Window, Wrap,
};

fn refusal<T: Element, O: Element>(job: Convolution<T, O>) -> String {
    job.plan(3, 2).unwrap_err().to_string()
}

#[test]
fn empty_input_gives_empty_output() {
    assert_eq!(faltung::convolve::<f64>(&[], &[1.0, 2.0]), Ok(vec![]));
    assert_eq!(faltung::convolve_mod::<u32>(&[1], &[], 7), Ok(vec![]));
    for window in [Window::Full, Window::Same, Window::Valid, Window::Range(0..0)] {
        for wrap in [Wrap::Linear, Wrap::Cyclic(4), Wrap::Twisted(4, 3)] {
            let job = Convolution::new(Integers::<i8>::new()).wrap(wrap).window(window.clone());
            assert_eq!(
                (job.run(&[], &[1]), job.run(&[1], &[]), job.run(&[], &[])),
                (Ok(vec![]), Ok(vec![]), Ok(vec![]))
            );
        }
        assert_eq!(Correlation::new(Rounded).window(window).run(&[1.0], &[]), Ok(vec![]));
    }
}

#[test]
#[expect(clippy::reversed_empty_ranges)]
fn choices_that_make_no_sense() {
    let floats = Convolution::<f64>::new(Float);
    assert_eq!(refusal(floats.clone().wrap(Wrap::Cyclic(0))), "the period must be at least 1");
    assert_eq!(
        refusal(floats.clone().window(Window::Range(2..5))),
        "the window 2..5 is not a range within the outputs 0..4"
    );
    assert!(refusal(floats.clone().window(Window::Range(2..1))).contains("2..1"));
    assert!(refusal(floats.clone().method(Method::Karatsuba)).contains("Karatsuba"));
    assert!(refusal(floats.wrap(Wrap::Imaginary(2))).contains("ToComplex"));
    assert!(
        refusal(Convolution::new(Rounded).wrap(Wrap::Twisted(2, 0.5))).contains("c = 1, −1 and i")
    );
    assert!(
        refusal(Convolution::<u32>::new(Modular::new(7).unwrap()).wrap(Wrap::Imaginary(2)))
            .contains("general constant")
    );
    assert!(
        refusal(Convolution::<u32>::new(Modular::new(1 << 33).unwrap()))
            .contains("between 1 and 4294967296")
    );
    for modulus in [0, (1 << 64) + 1] {
        assert_eq!(Modular::new(modulus), Err(Error::InvalidModulus { modulus, limit: 1 << 64 }));
    }
    let extreme = Correlation::new(Float).cyclic(4).lags(i64::MIN..i64::MAX).run(&[1.0], &[1.0]);
    assert!(matches!(extreme, Err(Error::LagsOutside { .. })));
}

#[test]
fn slices_of_the_wrong_length() {
    let mut plan = Convolution::new(Float).plan(2, 2).unwrap();
    assert_eq!(
        plan.run_into(&[1.0; 2], &[1.0; 2], &mut [0.0; 4]).unwrap_err().to_string(),
        "the output has length 4, but 3 is needed"
    );
    assert!(plan.run(&[1.0; 2], &[1.0]).unwrap_err().to_string().starts_with("the second operand"));
}

#[test]
fn sizes_that_cannot_be_had() {
    let floats = Convolution::<f64>::new(Float);
    assert_eq!(
        floats.plan(usize::MAX, 1).unwrap_err(),
        Error::TooLong { len: usize::MAX, limit: MAX_LEN }
    );
    assert!(matches!(
        floats.clone().wrap(Wrap::Cyclic(MAX_LEN + 1)).plan(1, 1),
        Err(Error::TooLong { .. })
    ));
    // With 32 bits the limit is low enough for these to fit.
    if usize::BITS < 64 {
        return;
    }
    assert!(matches!(floats.plan(MAX_LEN, MAX_LEN), Err(Error::OutOfMemory { .. })));
    assert!(matches!(
        floats.wrap(Wrap::Cyclic(MAX_LEN)).run(&[1.0], &[1.0]),
        Err(Error::OutOfMemory { .. })
    ));
    for modulus in [998_244_353, 1_000_000_007, 1 << 64] {
        let plan = Convolution::<u64>::new(Modular::new(modulus).unwrap()).plan(MAX_LEN, MAX_LEN);
        assert!(matches!(plan, Err(Error::OutOfMemory { .. })), "{plan:?}");
    }
}

#[test]
fn a_huge_period_or_many_threads_cost_only_what_is_asked_for() {
    // With 32 bits, the digits of a longer period would have no indices.
    let period = MAX_LEN.min(usize::MAX >> 12);
    let (one, wrap) = ([Complex::new(1e-200, 1e200); 3], Wrap::Imaginary(period));
    for job in [Convolution::new(Float), Convolution::new(Rounded)] {
        let last = job
            .wrap(wrap.clone())
            .window(Window::Range(period - 1..period))
            .method(Method::Transform);
        assert_eq!(last.run(&one, &one), Ok(vec![Complex::ZERO]));
    }
    let converted = Convolution::<u32>::new(Modular::new(1_000_000_006).unwrap());
    let twisted = Convolution::new(Modular::new(7).unwrap()).wrap(Wrap::Twisted(1 << 21, 5));
    for job in [converted, twisted] {
        assert!(
            job.window(Window::Range(0..3)).plan(1 << 21, 1 << 21).unwrap().scratch_bytes()
                < 1 << 20
        );
    }
    let late = Convolution::<f64>::new(Float).window(Window::Range(900_000..1_000_000)).threads(64);
    assert!(late.plan(1_000_000, 1_000_000).unwrap().scratch_bytes() < 80 << 20);
    let direct = Convolution::<f64>::new(Float).method(Method::Direct).threads(64);
    assert!(direct.plan(MAX_LEN.min(100_000_000), 300).unwrap().scratch_bytes() < 20 << 20);
}

#[test]
fn a_back_end_that_is_not_there() {
    let missing = if cfg!(target_arch = "aarch64") { Backend::Avx2 } else { Backend::Neon };
    assert!(refusal(Convolution::<f32>::new(Float).backend(missing)).contains("does not have"));
    assert_eq!("sse".parse::<Backend>(), Err(Error::UnknownBackend("sse".into())));
}
