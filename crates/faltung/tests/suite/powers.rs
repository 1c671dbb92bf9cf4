//! Powers and products of many, against one exact product after another.

use faltung::{
    BigIntegers, Boundary, Complex, Convolution, Error, Float, Integers, Modular, Rounded, Window,
    Wrap, Wrapping, nd,
};
use fastrand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::oracle::*;

fn product(factors: &[Vec<i64>]) -> Vec<BigInt> {
    factors.iter().fold(vec![1.into()], |product, factor| linear(&product, &big(factor)))
}

#[test]
fn exact_numbers_at_any_wrap_and_window() {
    let mut rng = Rng::with_seed(210);
    for round in 0..400 {
        let (count, bits) = (rng.usize(..9), rng.u32(1..20));
        let mut factor = || random(rng.usize(1..30), || rng.i64(-1 << bits..1 << bits));
        let (base, is_power) = (factor(), round % 2 == 0);
        let factors = random(count, || if is_power { base.clone() } else { factor() });
        let (period, twist) = (rng.usize(1..60), [1, -1, 3, 0][rng.usize(..4)]);
        let wraps = rng.bool();
        let whole = product(&factors);
        let whole = if wraps { folded(&whole, period, &twist.into()) } else { whole };
        let end = rng.usize(..=whole.len());
        let range = if rng.bool() { rng.usize(..=end)..end } else { 0..whole.len() };
        let expected = &whole[range.clone()];
        macro_rules! run {
            ($numbers:expr, $convert:expr) => {{
                let wrap =
                    if wraps { Wrap::Twisted(period, $convert(twist)) } else { Wrap::Linear };
                let job =
                    Convolution::new($numbers).wrap(wrap).window(Window::Range(range.clone()));
                match is_power {
                    true => job.power(&mapped(&base, $convert), count as u64),
                    false => job.many(&mapped(&factors, |factor| mapped(&factor, $convert))),
                }
            }};
        }
        let found = run!(BigIntegers, |value: i64| vec![value as u64]).unwrap();
        assert_same(&mapped(&found, |limbs| from_limbs(&limbs)), expected, round);
        for modulus in [1, 12, 998_244_353, 1_000_000_007] {
            let found = run!(Modular::new(modulus).unwrap(), i64::from).unwrap();
            assert_same(&found, &mapped(expected, |value| residue(&value, modulus) as i64), round);
        }
        let found = run!(Wrapping, |value: i64| value as u64).unwrap();
        assert_same(&found, &mapped(expected, |value| residue(&value, 1 << 64)), round);
        match run!(Integers::<i64>::new(), i64::from) {
            Err(Error::Overflow { index }) => assert_eq!(expected[index].to_i64(), None),
            found => assert_same(&big(&found.unwrap()), expected, round),
        }
    }
}

#[test]
fn only_a_true_output_overflows() {
    let job = Convolution::new(Integers::<i64>::new());
    assert_eq!(job.many(&[vec![1 << 62], vec![1 << 62], vec![0, 0]]), Ok(vec![0, 0]));
    assert_eq!(job.clone().window(Window::Range(199..201)).power(&[1, 1], 200), Ok(vec![200, 1]));
    assert_eq!(job.power(&[-2], 63), Ok(vec![i64::MIN]));
    assert_eq!(job.power(&[2], 63), Err(Error::Overflow { index: 0 }));
    assert_eq!(job.power(&[2], 10u64.pow(18)), Err(Error::Overflow { index: 0 }));
    // This is 0 modulo both of the numbers that look for an overflow.
    assert_eq!(
        job.many(&[[1 << 32], [1 << 32], [(1 << 61) - 1]]),
        Err(Error::Overflow { index: 0 })
    );
    assert_eq!(Convolution::new(Integers::<u8>::new()).power(&[1u8, 1], 10).unwrap()[5], 252);
}

#[test]
fn the_far_tail_of_300_dice_is_right() {
    let die = [1.0 / 6.0; 6];
    let found = Convolution::new(Rounded).power(&die, 300).unwrap();
    let each = BigRational::from_float(die[0]).unwrap().pow(300);
    for (found, ways) in found.iter().zip(product(&vec![vec![1; 6]; 300])).step_by(25) {
        let expected = (&each * ways).to_f64().unwrap();
        assert!(
            (found / expected - 1.0).abs() <= 300.0 * f64::EPSILON / 2.0,
            "{found:e}, {expected:e}"
        );
    }
    assert_eq!(found.len(), 1501);
}

#[test]
fn fast_floats_err_by_the_norm() {
    let mut rng = Rng::with_seed(211);
    let factors = random(40, || random(rng.usize(1..40), || rng.i64(0..100)));
    let expected = mapped(&product(&factors), |value| Complex::from(value.to_f64().unwrap()));
    let floats = mapped(&factors, |factor| mapped(&factor, |value| value as f64));
    let found = faltung::convolve_many(&floats).unwrap();
    assert_close(&found, &expected, 1e-13 * norm(&expected), "many");
    assert_eq!(faltung::convolve_power(&[Complex::<f32>::I], 4 << 60 | 2), Ok(vec![-Complex::ONE]));
}

#[test]
fn work_follows_the_window_or_the_period() {
    let (exponent, prime) = (10u64.pow(18), 998_244_353);
    let modular = Convolution::new(Modular::new(prime).unwrap());
    let found = modular.clone().window(Window::Range(0..1000)).power(&[1u32, 1], exponent).unwrap();
    let exact = Convolution::new(BigIntegers).window(Window::Range(0..50));
    let exact = exact.power(&[vec![1], vec![1]], exponent).unwrap();
    let mut binomial = BigInt::from(1);
    for (index, &found) in found.iter().enumerate() {
        assert_eq!(u64::from(found), residue(&binomial, prime));
        assert!(exact.get(index).is_none_or(|limbs| from_limbs(limbs) == binomial));
        binomial = binomial * (exponent - index as u64) / (index + 1);
    }
    assert_eq!(modular.wrap(Wrap::Cyclic(3)).power(&[0, 1], exponent), Ok(vec![0, 1, 0]));
}

#[test]
fn units_and_refusals() {
    let (job, none) = (Convolution::<f64>::new(Float), [[0.0; 0]; 0]);
    assert_eq!(
        [job.power(&[], 0), job.power(&[f64::NAN], 0), job.many(&none)],
        [(); 3].map(|()| Ok(vec![1.0]))
    );
    assert_eq!(
        [job.power(&[], 3), job.many(&[&[1.0, 2.0][..], &[], &[3.0]])],
        [Ok(vec![]), Ok(vec![])]
    );
    assert_eq!(job.clone().wrap(Wrap::Cyclic(3)).power(&[5.0], 0), Ok(vec![1.0, 0.0, 0.0]));
    for window in [Window::Same, Window::Valid] {
        assert_eq!(job.clone().window(window).power(&[1.0], 2), Err(Error::UnsupportedWindow));
    }
    assert!(matches!(
        job.clone().boundary(Boundary::Wrap).power(&[1.0], 2),
        Err(Error::UnsupportedWrap(_))
    ));
    assert!(matches!(
        job.clone().window(Window::Range(0..4)).power(&[1.0; 2], 2),
        Err(Error::WindowOutside { .. })
    ));
    assert!(matches!(job.power(&[1.0; 3], u64::MAX), Err(Error::TooLong { .. })));
    assert!(matches!(
        job.power(&[1.0; 2], (1 << 40) - 1),
        Err(Error::OutOfMemory { .. } | Error::TooLong { .. })
    ));
    let big = Convolution::new(BigIntegers);
    let first = big.clone().window(Window::Range(0..10_000_000));
    let (coin, three) = ([vec![1], vec![1]], [vec![3]]);
    let twisted = big.clone().wrap(Wrap::Twisted(2, vec![3]));
    for result in [
        big.power(&three, 1 << 60),
        big.power(&coin, 20_000_000),
        first.power(&coin, 1 << 60),
        twisted.power(&coin, 1 << 60),
    ] {
        assert!(matches!(result, Err(Error::OutOfMemory { .. })));
    }
}

#[test]
fn arrays_are_one_product_after_another() {
    let mut rng = Rng::with_seed(212);
    for round in 0..120 {
        let axes = [vec![0, 1, 2], vec![2, 0], vec![1]][round % 3].clone();
        let periods = random(axes.len(), || rng.usize(1..7));
        let wrap =
            [nd::Wrap::Linear, nd::Wrap::Cyclic(periods.clone()), nd::Wrap::Negacyclic(periods)];
        let job = nd::Convolution::new(Integers::<i64>::new())
            .axes(axes.clone())
            .wrap(wrap[rng.usize(..3)].clone());
        let arrays = random(rng.usize(1..5), || {
            let shape = [0, 1, 2].map(|axis| {
                if axes.contains(&axis) { rng.usize(1..5) } else { [1, 3][rng.usize(..2)] }
            });
            (random(shape.iter().product(), || rng.i64(-5..5)), shape)
        });
        let views = Vec::from_iter(
            arrays.iter().map(|(values, shape)| nd::View::new(values, shape).unwrap()),
        );
        let unit = nd::View::new(&[1], &[1; 3]).unwrap();
        let chained = |views: &[nd::View<'_, i64>]| {
            let first = job.run(&views[0], &unit).unwrap();
            views[1..].iter().fold(first, |product, view| job.run(&product.view(), view).unwrap())
        };
        let expected = chained(&views);
        assert_eq!(job.many(&views).unwrap(), expected);
        assert_eq!(job.power(&views[0], 5).unwrap(), chained(&vec![views[0].clone(); 5]));
        let ranges =
            mapped(&axes, |axis| expected.shape()[axis] / 3..expected.shape()[axis].div_ceil(2));
        let part = job.clone().windows(mapped(&ranges, Window::Range));
        assert_eq!(part.many(&views), part.run(&expected.view(), &unit));
    }
    let rows = nd::Convolution::new(Float).axes([1]);
    let [two, three] = [2, 3].map(|len| nd::View::new(&[2.0; 6][..2 * len], &[len, 2]).unwrap());
    assert_eq!(rows.power(&three, 0).unwrap().view(), nd::View::new(&[1.0; 3], &[3, 1]).unwrap());
    assert_eq!(rows.many(&[two, three]), Err(Error::BatchesDiffer { axis: 0, lens: [2, 3] }));
}
