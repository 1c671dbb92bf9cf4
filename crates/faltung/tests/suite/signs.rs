//! Where no term is negative, no output is.

use faltung::nd::{self, View};
use faltung::{Backend, Convolution, Element, Float, Method, Numbers, Stream, Wrap};
use fastrand::Rng;

use crate::oracle::{mapped, random};
use crate::tails::bell;

/// A few stars on a ground of zeros.
fn stars(rng: &mut Rng, len: usize) -> Vec<f64> {
    random(len, || if rng.usize(..len) < 4 { 1.0 + rng.f64() } else { 0.0 })
}

fn check_type<T: Element + num_traits::Float + std::fmt::Debug>()
where
    Float: Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(1);
    let typed = |values: &[f64]| mapped(values, |value| T::from(value).unwrap());
    let check =
        |outputs: Vec<T>| assert_eq!(outputs.into_iter().find(|&output| output < T::zero()), None);
    for backend in Backend::available() {
        for (len, taps) in [(256, 200), (1100, 1000), (30_000, 300)] {
            let a = typed(&stars(&mut rng, len));
            let b = typed(&bell(taps, 200.0));
            for wrap in [
                Wrap::Linear,
                Wrap::Cyclic(256),
                Wrap::Cyclic(len),
                Wrap::Twisted(len, T::from(2).unwrap()),
            ] {
                let job = Convolution::new(Float).backend(backend).wrap(wrap);
                check(job.run(&a, &b).unwrap());
                check(job.run(&mapped(&a, T::neg), &mapped(&b, T::neg)).unwrap());
                check(job.method(Method::Transform).run(&a, &b).unwrap());
            }
        }
        let image = typed(&stars(&mut rng, 120 * 128));
        let kernel = typed(&bell(45 * 45, 50.0));
        let image = View::new(&image, &[120, 128]).unwrap();
        let kernel = View::new(&kernel, &[45, 45]).unwrap();
        let job = nd::Convolution::new(Float).backend(backend).method(Method::Transform);
        check(job.run(&image, &kernel).unwrap().values().to_vec());
        check(
            job.wrap(nd::Wrap::Cyclic(vec![120, 128]))
                .run(&image, &kernel)
                .unwrap()
                .values()
                .to_vec(),
        );
    }
    let mut spoilt = typed(&stars(&mut rng, 50_000));
    spoilt[20_000] = T::nan();
    check(Convolution::new(Float).run(&spoilt, &typed(&bell(500, 90.0))).unwrap());
    for channels in [1, 2] {
        let kernel = typed(&bell(channels * channels * 3000, 300.0));
        let mut stream = Stream::with_channels(Float, &kernel, channels, channels).unwrap();
        check(stream.process(&typed(&stars(&mut rng, channels * 20_000))).unwrap());
    }
}

#[test]
fn doubles_keep_their_signs() {
    check_type::<f64>();
}

#[test]
fn singles_keep_their_signs() {
    check_type::<f32>();
}

#[test]
fn a_wrap_can_make_terms_negative() {
    let ones = [1.0f64; 256];
    for (wrap, first) in [(Wrap::Negacyclic(256), -254.0), (Wrap::Twisted(256, -2.0), -509.0)] {
        let fast = Convolution::new(Float).wrap(wrap.clone()).run(&ones, &ones).unwrap();
        let relative = Convolution::new(faltung::Relative).wrap(wrap).run(&ones, &ones).unwrap();
        assert!((fast[0] - first).abs() < 1e-9 && (relative[0] - first).abs() < 1e-9);
    }
}
