//! `up` and `down` against the definition, in which the zeros between the values make no terms.

use faltung::{
    Backend, BigIntegers, Boundary, Complex, Convolution, Element, Error, Float, Integers, Method,
    Modular, Relative, Result, Rounded, ToIntegers, Window, Wrap, nd,
};
use fastrand::Rng;

use crate::case::{BOUNDARIES, Case};
use crate::oracle::{Term, coordinates, sources};
use crate::random::{rounds, small};
use crate::sequences::{Number, PRIME, from_limbs, mapped};
use crate::ways::Way;

/// The case has its periods at the rate of the signal, and its outputs at the high rate.
#[derive(Debug)]
struct Rated {
    case: Case,
    /// The `up` and the `down` of each convolved axis.
    rates: Vec<[usize; 2]>,
}

impl Rated {
    /// Gives a case these rates, and a window at random.
    fn new(rng: &mut Rng, mut case: Case, rates: Vec<[usize; 2]>) -> Self {
        let is_same = case.periods.is_none() && rng.u8(..4) == 0;
        case.windows = is_same.then(|| vec![Window::Same; rates.len()]);
        for (place, &[up, _]) in rates.iter().enumerate() {
            let [a, b] = case.lens(case.axes[place]);
            let len = case.period(place).map_or((a - 1) * up + b, |period| period * up);
            let start = if rng.bool() { 0 } else { rng.usize(..len) };
            let end = if rng.bool() { len } else { rng.usize(start + 1..=len) };
            let window = if is_same { (b - 1) / 2..(b - 1) / 2 + a * up } else { start..end };
            let first = if case.correlates { 1 - b as i64 } else { 0 };
            case.outputs[place] = first + window.start as i64..first + window.end as i64;
        }
        Self { case, rates }
    }

    fn small(rng: &mut Rng, round: usize) -> Self {
        let case = if round.is_multiple_of(2) {
            Case::random(rng)
        } else {
            Case::extended(rng, 2 * round)
        };
        let rates = case.axes.iter().map(|_| [rng.usize(1..5), rng.usize(1..5)]).collect();
        Self::new(rng, case, rates)
    }

    /// A few long lines, along either axis.
    fn lines(rng: &mut Rng, round: usize) -> Self {
        const RATES: [[usize; 2]; 9] =
            [[2, 1], [1, 2], [3, 2], [2, 3], [4, 6], [1, 9], [160, 147], [9, 200], [37, 1]];
        let [up, down] = RATES[round % RATES.len()];
        let axis = rng.usize(..2);
        let mut shapes = [vec![rng.usize(1..3); 2], vec![1; 2]];
        shapes[0][axis] = rng.usize(1..(9000 * down / up).min(if up > 100 { 900 } else { 9000 }));
        let taps_per_rate = [1, 9, 90][rng.usize(..3)];
        shapes[1][axis] = rng.usize(1..=(taps_per_rate * up.max(down)).min(3000));
        let mut case = Case::over(&shapes[0], &shapes[1], vec![axis]);
        case.correlates = rng.bool();
        match rng.usize(..=BOUNDARIES.len()) {
            0 => case.periods = Some(vec![shapes[0][axis] + rng.usize(..3)]),
            boundary => case.boundary = BOUNDARIES[boundary - 1],
        }
        Self::new(rng, case, vec![[up, down]])
    }

    fn run<T: Element, O: Element>(
        &self,
        job: nd::Convolution<T, O>,
        [a, b]: &[Vec<T>; 2],
    ) -> Result<(Vec<O>, String)> {
        let mut high = self.case.clone();
        for (period, [up, _]) in high.periods.iter_mut().flatten().zip(&self.rates) {
            *period *= up;
        }
        let (boundary, a) = high.split(a);
        let steps = |which: usize| self.rates.iter().map(move |rate| rate[which]);
        let mut plan = high.unchecked_plan(job.boundary(boundary).ups(steps(0)).downs(steps(1)))?;
        assert_eq!(plan.output_shape(), self.shape());
        // A first run leaves its scratch and its tables behind.
        plan.run(a, &Vec::from_iter(b.iter().rev().cloned())).ok();
        Ok((plan.run(a, b)?.into_values(), plan.to_string()))
    }

    fn shape(&self) -> Vec<usize> {
        let down = |axis| self.case.place(axis).map_or(1, |place| self.rates[place][1]);
        self.case
            .output_shape()
            .iter()
            .enumerate()
            .map(|(axis, len)| len.div_ceil(down(axis)))
            .collect()
    }

    /// Some outputs, each with its terms.
    fn samples(&self) -> Vec<(usize, Vec<Term>)> {
        let len: usize = self.shape().iter().product();
        let taps = self.case.value_count(1);
        let outputs = (0..len).step_by((len * taps / 100_000) | 1).chain([len - 1]);
        outputs.map(|output| (output, self.terms(output))).collect()
    }

    fn terms(&self, output: usize) -> Vec<Term> {
        let case = &self.case;
        let mut terms = vec![Term { at: [0; 2], is_negated: false }];
        for (axis, index) in coordinates(&self.shape(), output).into_iter().enumerate() {
            let lens = case.lens(axis);
            let mut along = vec![(index % lens[0], index % lens[1], false)];
            if let Some(place) = case.place(axis) {
                let [up, down] = self.rates[place].map(|step| step as i64);
                let output = case.outputs[place].start + index as i64 * down;
                along.clear();
                for tap in 0..lens[1] {
                    let position =
                        if case.correlates { output + tap as i64 } else { output - tap as i64 };
                    if position % up == 0 {
                        along.extend(
                            sources(case, place, position / up).map(|(at, sign)| (at, tap, sign)),
                        );
                    }
                }
            }
            let extend = |outer: Term| {
                along.iter().map(move |&(value, tap, is_negated)| Term {
                    at: [
                        outer.at[0].saturating_mul(lens[0]).saturating_add(value),
                        outer.at[1] * lens[1] + tap,
                    ],
                    is_negated: outer.is_negated != is_negated,
                })
            };
            terms = terms.into_iter().flat_map(extend).collect();
        }
        let constant = case.shapes[0].iter().product();
        terms.iter_mut().for_each(|term| term.at[0] = term.at[0].min(constant));
        terms
    }
}

fn exact_sum(terms: &[Term], [a, b]: &[Vec<i64>; 2]) -> i64 {
    terms
        .iter()
        .map(|term| a[term.at[0]] * b[term.at[1]] * if term.is_negated { -1 } else { 1 })
        .sum()
}

#[test]
fn exact_numbers_on_any_axes() {
    let mut rng = Rng::with_seed(320);
    for round in rounds(80) {
        let rated = if round % 4 == 3 {
            Rated::lines(&mut rng, round)
        } else {
            Rated::small(&mut rng, round)
        };
        let operands = rated.case.operands(|| small(&mut rng));
        let doubles = operands.each_ref().map(|values| mapped(values, |value| value as f64));
        let limbs = operands.each_ref().map(|values| mapped(values, |value| vec![value as u64]));
        let expected =
            mapped(&rated.samples(), |(output, terms)| (output, exact_sum(&terms, &operands)));
        for backend in Backend::available() {
            let way = Way { backend, method: None };
            let integers = rated.run(way.of(Integers::<i64>::new()), &operands).unwrap().0;
            let residues =
                rated.run(way.of(Modular::new(PRIME.into()).unwrap()), &operands).unwrap().0;
            let rounded = rated.run(way.of(Rounded), &doubles).unwrap().0;
            let clipped =
                rated.run(way.of(ToIntegers::<i8>::new().saturating()), &doubles).unwrap().0;
            let big = rated.run(way.of(BigIntegers), &limbs).unwrap().0;
            for &(output, sum) in &expected {
                let found = (
                    integers[output],
                    residues[output],
                    rounded[output],
                    clipped[output],
                    from_limbs(&big[output]),
                );
                let wanted = (
                    sum,
                    sum.rem_euclid(PRIME.into()),
                    sum as f64,
                    sum.clamp(-128, 127) as i8,
                    sum.into(),
                );
                assert_eq!(found, wanted, "output {output} on {backend}: {rated:?}");
            }
        }
    }
}

/// Returns the descriptions of the plans.
fn assert_floats<T: Number>(rated: &Rated, operands: &[Vec<T>; 2]) -> Vec<String>
where
    Float: nd::Numbers<T, Output = T>,
{
    let [a, b] = operands.each_ref().map(|values| mapped(values, T::widen));
    let is_real = size_of::<T>() == if T::EPSILON > 1e-10 { 4 } else { 8 };
    let term = |term: &Term| {
        let tap = if rated.case.correlates { b[term.at[1]].conj() } else { b[term.at[1]] };
        let product =
            if is_real { Complex::from(a[term.at[0]].re * tap.re) } else { a[term.at[0]] * tap };
        if term.is_negated { -product } else { product }
    };
    let expected = mapped(&rated.samples(), |(output, terms)| {
        (output, terms.iter().map(term).sum::<Complex<f64>>())
    });
    let peak = |values: &[Complex<f64>]| {
        values.iter().map(|value| value.norm()).filter(|norm| norm.is_finite()).fold(0.0, f64::max)
    };
    let tolerance = 64.0 * T::EPSILON * peak(&a) * peak(&b) * (b.len() as f64 + 16.0);
    let check = |way: Way| {
        let (found, plan) = rated.run(way.of(Float), operands).unwrap();
        for &(output, sum) in &expected {
            let found = found[output].widen();
            let is_right = match sum.is_finite() {
                true => (found - sum).norm() <= tolerance,
                false if is_real => found.re == sum.re || (found.re.is_nan() && sum.re.is_nan()),
                false => !found.is_finite(),
            };
            assert!(is_right, "output {output} is {found}, not {sum}, by {plan}: {rated:?}");
        }
        plan
    };
    Way::for_fast_floats().into_iter().map(check).collect()
}

fn floats<T: Number>(seed: u64)
where
    Float: nd::Numbers<T, Output = T>,
{
    let mut rng = Rng::with_seed(seed);
    let mut plans = Vec::new();
    for round in rounds(24) {
        let rated = if round % 4 == 3 {
            Rated::small(&mut rng, round / 4)
        } else {
            Rated::lines(&mut rng, round)
        };
        let mut operands = rated
            .case
            .operands(|| T::narrow(Complex::new(small(&mut rng) as f64, small(&mut rng) as f64)));
        plans.extend(assert_floats(&rated, &operands));
        let side = usize::from(round % 5 == 0);
        let place = rng.usize(..operands[side].len());
        operands[side][place] = T::narrow([f64::NAN, f64::INFINITY][round % 2].into());
        assert_floats(&rated, &operands);
    }
    for route in ["polyphase filter, by direct", "polyphase filter, by overlap-save"] {
        assert!(plans.iter().any(|plan| plan.contains(route)), "no {route}");
    }
}

#[test]
fn floats_by_bands_and_by_spectra() {
    for_every_float!(floats);
}

#[test]
fn a_sum_that_overflows_on_the_way_is_right() {
    let signal = [1e308, 1e308, -1e308, -1e308, 1e308].repeat(60);
    let kernel = [1.0, 0.5].repeat(5);
    for way in Way::for_fast_floats() {
        let job = Convolution::new(Float).up(2).window(Window::Valid).backend(way.backend);
        let found =
            way.method.into_iter().fold(job, Convolution::method).run(&signal, &kernel).unwrap();
        let expected = [0.5e308, 1e308].into_iter().cycle();
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(&sum, expected): (&f64, f64)| (sum / expected - 1.0).abs() < 1e-12),
            "{way:?}"
        );
    }
}

#[test]
fn small_masses_keep_their_digits_and_no_output_is_negative() {
    let masses = Vec::from_iter((0..4000).map(|k| 0.9f64.powi(k)));
    let singles = mapped(&masses, |mass| mass as f32);
    for (up, down) in [(2, 1), (1, 3), (3, 2)] {
        let expected =
            Convolution::new(Rounded).up(up).down(down).run(&masses, &masses[..2500]).unwrap();
        for backend in Backend::available() {
            let job = Convolution::new(Relative).up(up).down(down).backend(backend);
            let found = job.run(&masses, &masses[..2500]).unwrap();
            assert!(
                found.iter().zip(&expected).all(|(found, sum)| (found / sum - 1.0).abs() < 1e-7)
            );
            let job = Convolution::new(Float).up(up).down(down).backend(backend);
            assert!(
                job.run(&singles[..300].repeat(30), &singles[..2500])
                    .unwrap()
                    .iter()
                    .all(|&sum| sum >= 0.0)
            );
        }
    }
}

#[test]
fn threads_give_the_same_bits() {
    let mut rng = Rng::with_seed(321);
    let signal = Vec::from_iter((0..200_000).map(|_| rng.f64() - 0.5));
    for (up, down, taps) in [(160, 147, 3000), (2, 3, 900)] {
        let job = Convolution::new(Float).up(up).down(down);
        let alone = job.run(&signal, &signal[..taps]).unwrap();
        assert!(job.threads(3).run(&signal, &signal[..taps]).unwrap() == alone);
    }
}

#[test]
fn worked_examples_and_refusals() -> Result<()> {
    let words = Convolution::new(Integers::<i8>::new());
    assert_eq!(words.clone().up(2).down(3).run(&[4i8, 8, 6], &[1, 2, 1])?, [4, 16, 6]);
    assert_eq!(words.clone().up(3).window(Window::Same).run(&[1, 2], &[1])?, [1, 0, 0, 2, 0, 0]);
    let held = words.clone().up(2).window(Window::Same).boundary(Boundary::Nearest);
    assert_eq!(held.run(&[2, 4], &[1, 2, 1])?, [4, 6, 8, 8]);
    assert_eq!(
        words.clone().up(2).wrap(Wrap::Twisted(4, 3)).run(&[1, 2], &[1, 1, 5])?,
        [31, 1, 7, 2]
    );
    assert_eq!(words.clone().up(2).run(&[], &[1])?, []);
    assert_eq!(words.clone().up(2).run(&[1, 100], &[1, 2]), Err(Error::Overflow { index: 3 }));
    assert_eq!(words.clone().up(0).run(&[1], &[1]), Err(Error::ZeroUp));
    assert!(matches!(words.clone().up(usize::MAX).run(&[1, 1], &[1]), Err(Error::TooLong { .. })));
    let uneven = words.up(2).wrap(Wrap::Cyclic(5)).run(&[1, 1], &[1]);
    assert!(matches!(uneven, Err(Error::UnsupportedWrap(_))));
    let forced = Convolution::<f64>::new(Float).up(2).method(Method::Karatsuba).plan(500, 50);
    assert_eq!(forced.err(), Some(Error::MethodUnavailable(Method::Karatsuba)));
    Ok(())
}
