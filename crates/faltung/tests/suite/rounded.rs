//! Correctly rounded floats, bit for bit against rational arithmetic.

use faltung::{Backend, Complex, Convolution, Method, Rounded, Wrap};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;

use crate::oracle::*;

/// A double in units of the smallest subnormal.
fn units(value: f64) -> BigInt {
    (BigRational::from_float(value).unwrap() * BigInt::from(2).pow(1074)).to_integer()
}

/// A product of two `units`, rounded to a double.
fn to_f64(value: &BigInt) -> f64 {
    f64::nearest(value, -2148)
}

fn to_f32(value: &BigInt) -> f32 {
    f32::nearest(value, -2148) as f32
}

/// Values that tie, cancel, underflow and overflow, with exponents from `least` to `most`.
fn operand(rng: &mut Rng, len: usize, digits: u32, (least, most): (i32, i32)) -> Vec<f64> {
    let spread = *rng.choice(&[1, 3, 20, 60, 200, 2000]).unwrap();
    let centre = [rng.i32(least..most), 0, least / 2, most / 2][rng.usize(..4)];
    let (bits, outliers) = (*rng.choice(&[1, 2, digits / 2 + 1, digits]).unwrap(), rng.bool());
    random(len, || {
        let exponent = if outliers && rng.usize(..len) == 0 {
            rng.i32(least..most)
        } else {
            centre + rng.i32(-spread..spread) / 2
        };
        let exponent = exponent.clamp(least, most);
        let mantissa = rng.u64(..1 << bits) as f64 * if rng.bool() { 1.0 } else { -1.0 };
        mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    })
}

macro_rules! check {
    ($float:ty, $round:ident, $exponents:expr) => {
        let mut rng = Rng::with_seed(70);
        let bits = |values: &[$float]| mapped(values, <$float>::to_bits);
        for round in 0..160 {
            let most = if round % 8 == 0 { 300 } else { 24 };
            let (lens, period) =
                ([length(&mut rng, most), length(&mut rng, most)], length(&mut rng, 2 * most));
            let mut values = |len| {
                mapped(&operand(&mut rng, len, <$float>::MANTISSA_DIGITS, $exponents), |x| {
                    x as $float
                })
            };
            let [a, b, a_im, b_im] = [lens[0], lens[1], lens[0], lens[1]].map(&mut values);
            let exact = |values: &[$float]| mapped(values, |x| units(x.into()));
            let whole = linear(&exact(&a), &exact(&b));
            let (wrap, expected) = match round % 3 {
                0 => (Wrap::Linear, whole),
                1 => (Wrap::Cyclic(period), folded(&whole, period, &1.into())),
                _ => (Wrap::Negacyclic(period), folded(&whole, period, &(-1).into())),
            };
            let expected = mapped(&expected, |sum| $round(&sum));
            let ways = every_way(&Convolution::new(Rounded).wrap(wrap), true);
            for (job, way) in ways.into_iter().skip(round % 2).step_by(2) {
                assert_same(&bits(&job.run(&a, &b).unwrap()), &bits(&expected), (round, way));
            }
            if most > 100 {
                continue;
            }
            let pair = |re: &[$float], im: &[$float]| {
                re.iter().zip(im).map(|(&re, &im)| Complex::new(re, im)).collect::<Vec<_>>()
            };
            let (a, b) = (pair(&a, &a_im), pair(&b, &b_im));
            let exact = |values: &[Complex<$float>]| {
                mapped(values, |z| Complex::new(units(z.re.into()), units(z.im.into())))
            };
            let whole = linear(&exact(&a), &exact(&b));
            let imaginary = folded(&whole, period, &Complex::i());
            for (wrap, expected) in [(Wrap::Linear, whole), (Wrap::Imaginary(period), imaginary)] {
                let expected =
                    mapped(&expected, |z| [$round(&z.re).to_bits(), $round(&z.im).to_bits()]);
                let job = Convolution::new(Rounded).wrap(wrap);
                for job in [job.clone(), job.method(Method::Transform)] {
                    assert_same(
                        &mapped(&job.run(&a, &b).unwrap(), |z| [z.re.to_bits(), z.im.to_bits()]),
                        &expected,
                        round,
                    );
                }
            }
        }
    };
}

#[test]
fn doubles_match_rational_arithmetic() {
    check!(f64, to_f64, (-1074, 970));
}

#[test]
fn singles_match_rational_arithmetic() {
    check!(f32, to_f32, (-149, 103));
}

#[test]
fn ties_go_to_even_and_the_edges_of_the_range_are_right() {
    let (half_ulp, tiny) = (f64::EPSILON / 2.0, f64::from_bits(1));
    let sums = [
        ([1.0, half_ulp, 0.0], 1.0, 1.0),
        ([1.0, half_ulp, tiny], 1.0, 1.0 + f64::EPSILON),
        ([1.0 + f64::EPSILON, half_ulp, 0.0], 1.0, 1.0 + 2.0 * f64::EPSILON),
        ([1.0 + f64::EPSILON, half_ulp, -tiny], 1.0, 1.0 + f64::EPSILON),
        ([f64::MAX, 2f64.powi(970), -tiny], 1.0, f64::MAX),
        ([f64::MAX, 2f64.powi(970), 0.0], 1.0, f64::INFINITY),
        ([tiny, 0.0, 0.0], 0.5, 0.0),
        ([tiny, tiny, tiny], 0.5, 2.0 * tiny),
        ([-tiny, 0.0, 0.0], 0.25, -0.0),
        ([1e300, -1e300, -0.0], 1.0, 0.0),
    ];
    for (job, way) in every_way(&Convolution::new(Rounded), true) {
        for (terms, factor, expected) in sums {
            assert_eq!(
                job.run(&terms, &[factor; 3]).unwrap()[2].to_bits(),
                expected.to_bits(),
                "{terms:?} by {way}"
            );
        }
    }
}

/// The last term decides a tie, from ever further below, until no pair of doubles can hold it.
#[test]
fn near_ties_are_told_from_ties() {
    macro_rules! near_ties {
        ($float:ty, $depths:expr) => {
            let (ulp, job) =
                (<$float>::EPSILON, Convolution::new(Rounded).method(Method::Transform));
            for (job, way) in every_way(&job, false) {
                for (depth, sign) in $depths.flat_map(|depth| [(depth, 1.0), (depth, -1.0)]) {
                    let hair = <$float>::powi(0.5, depth);
                    let sum = |terms: [$float; 3]| job.run(&terms, &[sign; 3]).unwrap()[2] * sign;
                    assert_eq!(sum([1.0, ulp / 2.0, hair]), 1.0 + ulp, "{depth} by {way}");
                    assert_eq!(sum([1.0 + ulp, ulp / 2.0, -hair]), 1.0 + ulp, "{depth} by {way}");
                    assert_eq!(sum([1.0, -ulp / 4.0, -hair]), 1.0 - ulp / 2.0, "{depth} by {way}");
                    assert_eq!(sum([1.0, -1.0, -hair]), -hair, "{depth} by {way}");
                }
            }
        };
    }
    near_ties!(f32, 26..126);
    near_ties!(f64, 55..400);
}

#[test]
fn small_outputs_do_not_drown() {
    let mut values = vec![0.0; 5000];
    values.extend((0..9).map(|power| 10f64.powi(10 * power)));
    let square = Convolution::new(Rounded).run(&values, &values).unwrap();
    assert!(square[..10_000].iter().all(|value| value.to_bits() == 0) && square[10_000] == 1.0);
}

#[test]
fn the_tails_of_a_binomial_are_right_to_the_last_bit() {
    let mut ways = BigInt::from(1);
    let masses = (0..=1000).map(|k| {
        let mass = to_f64(&(&ways << (2148 - 1000)));
        ways = &ways * (1000 - k) / (k + 1);
        mass
    });
    let masses: Vec<f64> = masses.collect();
    let exact = mapped(&masses, units);
    let square = Convolution::new(Rounded).run(&masses, &masses).unwrap();
    assert_same(&square, &mapped(&linear(&exact, &exact), |sum| to_f64(&sum)), "binomial");
    assert!(square.iter().all(|mass| mass.is_sign_positive()));
}

#[test]
fn outliers_are_summed_apart() {
    let mut rng = Rng::with_seed(71);
    let (mut a, mut b) = (random(3000, || rng.f64()), random(2000, || rng.f64()));
    (a[5], a[2999], b[1000]) = (1e150, 1e-300, -1e140);
    for wrap in [Wrap::Linear, Wrap::Negacyclic(1700)] {
        let job = Convolution::new(Rounded).wrap(wrap);
        let mut plan = job.plan(a.len(), b.len()).unwrap();
        assert_same(
            &plan.run(&a, &b).unwrap(),
            &job.method(Method::Transform).run(&a, &b).unwrap(),
            "outliers",
        );
        assert!(
            plan.to_string().contains("outliers") && !plan.to_string().contains("digits"),
            "{plan}"
        );
    }
}

/// Checks against direct sums, and a few of those against rational arithmetic. Returns the routes.
fn routes(a: &[f64], b: &[f64]) -> Vec<String> {
    let (exact_a, exact_b, mut routes) = (mapped(a, units), mapped(b, units), Vec::new());
    for wrap in [Wrap::Linear, Wrap::Negacyclic(1024)] {
        let job = Convolution::new(Rounded).wrap(wrap);
        let expected = job.clone().method(Method::Direct).run(a, b).unwrap();
        for index in (0..b.len()).step_by(397).filter(|_| expected.len() > 1024) {
            let sum = (0..=index).map(|i| &exact_a[i] * &exact_b[index - i]).sum();
            assert_eq!(expected[index], to_f64(&sum));
        }
        for backend in Backend::available() {
            let mut plan = job.clone().backend(backend).plan(a.len(), b.len()).unwrap();
            let found = plan.run(a, b).unwrap();
            assert_same(
                &mapped(&found, f64::to_bits),
                &mapped(&expected, f64::to_bits),
                plan.to_string(),
            );
            routes.push(plan.to_string());
        }
    }
    routes
}

/// Such a back end has no quick product of 50 bits, so it weighs the routes otherwise.
fn is_emulated(route: &str) -> bool {
    route.contains("portable") || route.contains("simd128")
}

/// The large values make sums with few bits beyond a double's, whose ties the tiny ones decide.
#[test]
fn leading_bits_decide_only_what_they_can() {
    let (mut rng, mut all) = (Rng::with_seed(72), Vec::new());
    for (bits, scale) in [(24, 0), (25, 0), (26, 0), (28, 0), (31, 0), (30, 480), (30, -560)] {
        let scaled = |value: f64, exponent| value * 2f64.powi(exponent) * 2f64.powi(scale);
        let mut large = || rng.i64(-1 << bits..1 << bits) as f64;
        let (a, b) = (random(1300, &mut large), random(1100, || scaled(large(), 0)));
        let mut exponent =
            |index: usize| if index.is_multiple_of(2) { 0 } else { rng.i32(-900..-120) };
        let a: Vec<_> = a.iter().enumerate().map(|(i, &x)| scaled(x, exponent(i))).collect();
        all.extend(routes(&a, &b));
    }
    let leading = all.iter().filter(|route| route.contains("leading bits")).count();
    assert!(
        0 < leading && (leading < all.len() || all.iter().all(|route| is_emulated(route))),
        "{all:?}"
    );
}

/// The faint ends make outputs that the leading bits leave in doubt, and pairs of doubles settle.
#[test]
fn outputs_far_below_the_others_are_summed_apart() {
    let mut rng = Rng::with_seed(74);
    for (spread, scale) in [(20, 0), (200, -700), (60, 450)] {
        let [a, b] = [1500, 1300].map(|len| {
            let value = |index: usize| {
                let faint = if index < 40 { -25 } else { 0 };
                (rng.f64() - 0.5) * 2f64.powi(rng.i32(-spread..=0) + faint) * 2f64.powi(scale / 2)
            };
            Vec::from_iter((0..len).map(value))
        });
        let all = routes(&a, &b);
        assert!(all.iter().any(|route| route.contains("leading bits")), "{all:?}");
    }
}

#[test]
fn zeros_at_the_ends_change_no_output() {
    let mut rng = Rng::with_seed(75);
    let mut padded = |before, len, after| {
        [vec![0.0; before], random(len, || rng.f64() - 0.5), vec![-0.0; after]].concat()
    };
    routes(&padded(700, 90, 400), &padded(0, 150, 400));
    routes(&padded(300, 0, 0), &padded(10, 150, 0));
}

#[test]
fn an_empty_span_takes_no_digits() {
    let mut rng = Rng::with_seed(73);
    for exponents in [[[480, -480, -480], [0, 0, 0]], [[-500, 480, 0], [-300, -300, 400]]] {
        let [a, b] = exponents.map(|exponents| {
            let value = |index: usize| (rng.f64() - 0.5) * 2f64.powi(exponents[index / 400]);
            (0..1200).map(value).collect::<Vec<_>>()
        });
        for route in routes(&a, &b).into_iter().chain(routes(&a, &a)) {
            let digits = route.split(" digits").next().and_then(|text| text.rsplit(' ').next());
            assert!(digits.and_then(|count| count.parse().ok()).unwrap_or(1) <= 9, "{route}");
            assert!(!route.contains("exact direct") || is_emulated(&route), "{route}");
        }
    }
}
