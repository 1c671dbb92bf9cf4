//! `down`, a boundary for each axis, rounding to integers, and saturation.

use faltung::{
    BigIntegers, Boundary, Complex, Convolution, Correlation, Error, Float, Integers, Method,
    Modular, Rounded, Stream, ToComplex, ToIntegers, Window, Wrap, nd,
};
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::case::{BOUNDARIES, Case};
use crate::random::{rounds, small};
use crate::sequences::{mapped, random, residue, to_limbs};
use crate::stepped::{Stepped, exact_sums, sums_of_signs};
use crate::ways::Way;

impl Stepped {
    fn around(case: Case, rng: &mut Rng) -> Self {
        let step = |rng: &mut Rng| [1, 1, 2, 2, 3, 7, usize::MAX][rng.usize(..7)];
        // Zeros and constants are the likelier, since their corners are what can go wrong.
        let end = |rng: &mut Rng| match (&case.periods, rng.bool()) {
            (Some(_), _) => Boundary::Zero,
            (None, true) => BOUNDARIES[rng.usize(..2)],
            (None, false) => BOUNDARIES[rng.usize(..BOUNDARIES.len())],
        };
        let steps = random(case.axes.len(), || step(rng));
        let ends = random(case.axes.len(), || end(rng));
        Self { case, steps, ends }
    }

    /// Two of three cases have no wrap, and so may have boundaries.
    fn random(rng: &mut Rng, round: usize) -> Self {
        let mut cases = std::iter::repeat_with(|| Case::varied(rng, round));
        let case = cases.find(|case| round.is_multiple_of(3) || case.periods.is_none()).unwrap();
        Self::around(case, rng)
    }

    fn operands<T>(&self, mut value: impl FnMut() -> T) -> [Vec<T>; 2] {
        [0, 1].map(|side| random(self.value_count(side), &mut value))
    }

    /// Small integers give the same outputs in every kind of number.
    fn check_every_kind(&self, rng: &mut Rng, ways: &[Way]) {
        let [a, b] = self.operands(|| small(rng));
        let sums = exact_sums(&self.terms(), [&a, &b], BigInt::from);
        let words = Vec::from_iter(sums.iter().map(|sum| sum.to_i64().unwrap()));
        let residues = Vec::from_iter(sums.iter().map(|sum| residue(sum, 97) as i64));
        let [x, y] = [&a, &b].map(|values| mapped(values, |value| value as f64));
        for way in ways {
            let context = (way, self);
            let found = self.run(way.of(Integers::<i64>::new()), &a, &b);
            assert_eq!(found.as_ref(), Ok(&words), "{context:?}");
            let found = self.run(way.of(Modular::new(97).unwrap()), &a, &b);
            assert_eq!(found.as_ref(), Ok(&residues), "{context:?}");
            if way.method != Some(Method::Karatsuba) {
                let found = self.run(way.of(Float), &x, &y).unwrap();
                assert_eq!(mapped(&found, |sum| sum.round() as i64), words, "{context:?}");
            }
        }
        let way = ways[rng.usize(..ways.len())];
        let found = self.run(way.of(Rounded), &x, &y).unwrap();
        assert_eq!(mapped(&found, |sum| sum as i64), words, "{way:?}, {self:?}");
        let [x, y] = [&a, &b].map(|values| mapped(values, |value| to_limbs(&value.into())));
        let expected = Vec::from_iter(sums.iter().map(to_limbs));
        assert_eq!(self.run(way.of(BigIntegers), &x, &y), Ok(expected), "{way:?}, {self:?}");
    }
}

/// So many of the ways, at random.
fn some(rng: &mut Rng, mut ways: Vec<Way>, count: usize) -> Vec<Way> {
    rng.shuffle(&mut ways);
    ways.truncate(count);
    ways
}

#[test]
fn the_examples() -> faltung::Result<()> {
    let bytes = ToIntegers::<u8>::new();
    let pixels = [10.0, 250.0, 10.0];
    let taps = [-0.5, 2.0, -0.5];
    let sharpen = |numbers| Convolution::new(numbers).window(Window::Same).run(&pixels, &taps);
    assert_eq!(sharpen(bytes.saturating())?, [0, 255, 0]);
    assert_eq!(sharpen(bytes), Err(Error::Overflow { index: 0 }));

    let signal = nd::Strided::widened(&[1u8, 2, 6], 0, &[3], &[1])?;
    let kernel = nd::Strided::new(&[0.3f32, 0.3], 0, &[2], &[1])?;
    let mut plan = nd::Convolution::new(bytes).window(Window::Valid).plan(&[3], &[2])?;
    let mut out = [0; 2];
    plan.run_strided(&signal, &kernel, &mut out)?;
    assert_eq!(out, [1, 2]);

    let words = Integers::<i64>::new();
    assert_eq!(Convolution::new(words).down(2).run(&[1, 2, 3, 4, 5], &[1, 1])?, [1, 5, 9]);

    let image = nd::View::new(&[0, 1, 2, 3, 4, 8], &[2, 3])?;
    let job = nd::Convolution::new(words).window(Window::Same);
    let job = job.boundaries([Boundary::Nearest, Boundary::Wrap]);
    let sums = job.run(&image, &nd::View::new(&[1; 9], &[3, 3])?)?;
    assert_eq!(sums.values(), [21, 21, 21, 33, 33, 33]);
    Ok(())
}

#[test]
fn steps_and_boundaries_serve_every_kind_of_number() {
    let rng = &mut Rng::with_seed(1);
    for round in rounds(120) {
        Stepped::random(rng, round).check_every_kind(rng, &Way::all());
    }
}

#[test]
fn constants_differ_by_axis_across_many_tiles() {
    let rng = &mut Rng::with_seed(2);
    let constant = Boundary::Constant(());
    for ends in [[constant, constant], [Boundary::Zero, constant], [constant, Boundary::Zero]] {
        let case = Case::full(&[150, 330], &[2, 3]);
        let stepped = Stepped { case, steps: vec![1, 2], ends: ends.into() };
        let ways = some(rng, Way::all(), 5);
        stepped.check_every_kind(rng, &ways);
    }
}

#[test]
fn zeros_make_no_terms_beside_a_constant() {
    let rng = &mut Rng::with_seed(3);
    for round in rounds(100) {
        let stepped = Stepped::random(rng, round);
        let [mut a, mut b] = stepped.operands(|| small(rng) as f64);
        let spoilt = if round % 4 == 0 { &mut a } else { &mut b };
        let place = rng.usize(..spoilt.len());
        spoilt[place] = f64::INFINITY;
        let class = |sum: f64| if sum.is_finite() { String::new() } else { sum.to_string() };
        let expected = mapped(&sums_of_signs(&stepped.terms(), [&a, &b]), class);
        for way in some(rng, Way::for_fast_floats(), 4) {
            let found = stepped.run(way.of(Float), &a, &b).unwrap();
            assert_eq!(mapped(&found, class), expected, "{way:?}, {stepped:?}");
        }
    }
}

#[test]
fn only_a_kept_output_overflows_or_saturates() {
    let rng = &mut Rng::with_seed(4);
    for round in rounds(80) {
        let stepped = Stepped::random(rng, round);
        let bits = [60, 56, 32, 0][round / 2 % 4];
        let [a, b] = stepped.operands(|| rng.i64(..) >> bits);
        let ways = &some(rng, Way::all(), 3);
        match rng.usize(..4) {
            0 => stepped.check_integers::<u8>(ways, &a, &b),
            1 => stepped.check_integers::<i64>(ways, &a, &b),
            2 => stepped.check_integers::<i128>(ways, &a, &b),
            _ => stepped.check_integers::<u128>(ways, &a, &b),
        }
    }
}

#[test]
fn rounded_outputs_are_within_their_bound() {
    let rng = &mut Rng::with_seed(5);
    for round in rounds(160) {
        let stepped = Stepped::random(rng, 2 * round);
        let size = 2f64.powi([2, 4, 16, 31, 63][round % 5]);
        let has_ties = rng.bool();
        let [mut a, mut b] = stepped.operands(|| match has_ties {
            true => small(rng) as f64 / 2.0,
            false => (2.0 * rng.f64() - 1.0) * size,
        });
        for values in [&mut a, &mut b] {
            let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1e300, 5e-324];
            if let Some(&value) = odd.get(rng.usize(..30)) {
                let place = rng.usize(..values.len());
                values[place] = value;
            }
        }
        let ways = &some(rng, Way::for_fast_floats(), 3);
        let is_exact = rng.bool();
        match rng.usize(..4) {
            0 => stepped.check_rounding::<u8>(ways, &a, &b, is_exact),
            1 => stepped.check_rounding::<i32>(ways, &a, &b, is_exact),
            2 => stepped.check_rounding::<i64>(ways, &a, &b, is_exact),
            _ => stepped.check_rounding::<i128>(ways, &a, &b, is_exact),
        }
    }
}

#[test]
fn sequences_take_steps_in_every_form() -> faltung::Result<()> {
    let words = Integers::<i64>::new();
    let twisted = Convolution::new(words).wrap(Wrap::Twisted(3, 3)).down(2);
    assert_eq!(twisted.run(&[1, 2, 3], &[1, 1])?, [10, 5]);
    let imaginary = Convolution::new(ToComplex(Rounded)).wrap(Wrap::Imaginary(2)).down(2);
    assert_eq!(imaginary.run(&[1.0, 2.0], &[3.0, 4.0])?, [Complex::new(3.0, 8.0)]);
    let lags = Correlation::new(words).lags(-1..2).down(2);
    assert_eq!(lags.prepare(3, &[4, 5])?.run(&[1, 2, 3])?, [5, 23]);
    assert_eq!(lags.plan(3, 2)?.run(&[1, 2, 3], &[4, 5])?, [5, 23]);
    let i = Complex::new(0.0, 1.0);
    let conjugated = Correlation::new(Rounded).down(2).run(&[i, i, i], &[i])?;
    assert_eq!(conjugated, [Complex::new(1.0, 0.0); 2]);
    assert_eq!(Convolution::new(words).down(2).run(&[] as &[i64], &[1])?, []);
    Ok(())
}

#[test]
fn a_kept_kernel_survives_each_way_of_rounding() -> faltung::Result<()> {
    let job = Convolution::new(ToIntegers::<i16>::new().saturating()).method(Method::Transform);
    let mut prepared = job.window(Window::Valid).down(2).prepare(200, &[0.25; 100])?;
    for _ in 0..2 {
        assert_eq!(prepared.run(&[2.0; 200])?, [50; 51]);
        let mut spoilt = [1e300; 200];
        spoilt[0] = f64::NEG_INFINITY;
        assert_eq!(prepared.run(&spoilt)?[..2], [i16::MIN, i16::MAX]);
    }
    Ok(())
}

#[test]
fn what_cannot_be_honoured_is_refused() -> faltung::Result<()> {
    let is_unsupported = |error| matches!(error, Some(Error::UnsupportedChoice(_)));
    let floats = nd::Convolution::<f64>::new(Float);
    let plan = |job: nd::Convolution<f64>| job.plan(&[4, 4], &[2, 2]).err();
    assert_eq!(plan(floats.clone().downs([1, 0])), Some(Error::ZeroDown));
    assert!(matches!(plan(floats.clone().downs([2])), Some(Error::WrongLength { .. })));
    assert!(matches!(plan(floats.clone().boundaries([])), Some(Error::WrongLength { .. })));
    let wrapped = floats.clone().wrap(nd::Wrap::Cyclic(vec![4, 4]));
    let both = wrapped.boundaries([Boundary::Zero, Boundary::Mirror]);
    assert!(matches!(plan(both), Some(Error::UnsupportedWrap(_))));
    let forced = floats.clone().down(2).method(Method::Karatsuba);
    assert_eq!(plan(forced), Some(Error::MethodUnavailable(Method::Karatsuba)));

    let ones = nd::View::new(&[1.0; 4], &[4])?;
    let stepped = floats.down(2);
    assert!(is_unsupported(stepped.smooth(&ones, &ones).err()));
    assert!(is_unsupported(stepped.power(&ones, 2).err()));
    assert!(is_unsupported(nd::Correlation::from(stepped).pearson(&ones, &ones).err()));
    let clipped = Integers::<i64>::new().saturating();
    assert!(is_unsupported(Convolution::new(clipped).power(&[1i64], 2).err()));
    assert!(is_unsupported(Stream::new(clipped, &[1i64]).err()));
    let bytes = ToIntegers::<u8>::new();
    assert!(is_unsupported(Stream::new(bytes, &[1.0]).err()));
    let twisted = Convolution::new(bytes).wrap(Wrap::Twisted(2, 0.5));
    assert!(matches!(twisted.plan(2, 2).err(), Some(Error::UnsupportedWrap(_))));
    Ok(())
}
