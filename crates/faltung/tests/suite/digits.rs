//! Exact products on both sides of each switch between sets of digits, on operands that strain the floats.

use std::{collections::BTreeSet, env, fmt::Debug, process::Command};

use faltung::{
    Backend, BigIntegers, Convolution, Element, Integers, Method, Modular, Window, Wrap, bigint,
};
use fastrand::Rng;

use crate::{oracle::*, strain::Pattern::*, strain::*};

#[derive(Clone, Copy, Debug)]
enum Shape {
    Full(usize, usize),
    Square(usize),
    /// The lengths, the period and the constant.
    Wrapped(usize, usize, usize, i8),
    /// The lengths, and the ends of the window.
    Cut(usize, usize, usize, usize),
    Direct(usize, usize),
}

use Shape::*;

const SHAPES: [Shape; 12] = [
    Full(512, 512),
    Full(513, 513),
    Full(1300, 1200),
    Square(1024),
    Full(6000, 150),
    Wrapped(1024, 1024, 1024, 1),
    Wrapped(1024, 1024, 1024, -1),
    Wrapped(700, 700, 700, -1),
    Wrapped(3000, 2000, 512, 1),
    Cut(2048, 1024, 1023, 2048),
    Cut(2000, 2000, 1990, 2010),
    Direct(1500, 40),
];

impl Shape {
    fn lens(self) -> [usize; 2] {
        match self {
            Full(a, b) | Wrapped(a, b, ..) | Cut(a, b, ..) | Direct(a, b) => [a, b],
            Square(len) => [len; 2],
        }
    }

    fn job<T: Element, O: Element>(self, job: &Convolution<T, O>) -> Convolution<T, O> {
        match (self, job.clone()) {
            (Wrapped(.., period, 1), job) => job.wrap(Wrap::Cyclic(period)),
            (Wrapped(.., period, _), job) => job.wrap(Wrap::Negacyclic(period)),
            (Cut(.., start, end), job) => job.window(Window::Range(start..end)),
            (Direct(..), job) => job.method(Method::Direct),
            (_, job) => job,
        }
    }

    fn operands(self, pattern: Pattern, span: u128) -> [Vec<i64>; 2] {
        let seeds = [0, u64::from(!matches!(self, Square(_)))];
        [0, 1].map(|side| pattern.values(self.lens()[side], span, seeds[side]))
    }

    fn slices<T>(self, [a, b]: &[Vec<T>; 2]) -> [&[T]; 2] {
        [a, if matches!(self, Square(_)) { a } else { b }]
    }

    /// The outputs must be those of a linear product that has passed the independent check.
    fn check<T: Element + Copy + Into<i128>, O: Element + Copy + Into<i128>>(
        self,
        (job, modulus): (&Convolution<T, O>, Option<u128>),
        [a, b]: [&[T]; 2],
        found: &[O],
        context: impl Debug,
    ) {
        if matches!(self, Full(..) | Square(_) | Direct(..)) {
            return assert!(is_product([a, b], found, modulus), "{self:?} {context:?}");
        }
        let linear = job.run(a, b).unwrap();
        assert!(is_product([a, b], &linear, modulus), "linear: {self:?} {context:?}");
        let linear = mapped(&linear, Into::<i128>::into);
        let expected = match self {
            Wrapped(.., period, constant) => folded(&linear, period, &constant.into()),
            Cut(.., start, end) => linear[start..end].to_vec(),
            _ => unreachable!(),
        };
        let expected = mapped(&expected, |x| modulus.map_or(x, |m| x.rem_euclid(m as i128)));
        assert_same(&mapped(found, Into::into), &expected, (self, context));
    }
}

#[track_caller]
fn assert_seen(seen: &BTreeSet<String>, sets: &[&str], context: impl Debug) {
    assert!(sets.iter().all(|&set| seen.contains(set)), "only {seen:?}: {context:?}");
}

/// Each pattern in turn goes with each shape, a few at a time.
fn cases(each: usize) -> impl Iterator<Item = (Shape, Pattern)> {
    let shapes = SHAPES.into_iter().flat_map(move |shape| std::iter::repeat_n(shape, each));
    shapes.zip(PATTERNS.into_iter().cycle())
}

fn residues(values: &[i64], modulus: u128) -> Vec<u64> {
    mapped(values, |value| i128::from(value).rem_euclid(modulus as i128) as u64)
}

fn modular(modulus: u128, backend: Backend) -> Convolution<u64> {
    Convolution::new(Modular::new(modulus).unwrap()).backend(backend)
}

#[test]
fn integers_at_each_switch_of_amplitude() {
    for backend in Backend::available() {
        let job = Convolution::new(Integers::<i128>::new()).backend(backend);
        let mut seen = BTreeSet::new();
        for (shape, pattern) in cases(3) {
            let [a_len, b_len] = shape.lens();
            let mut plan = shape.job(&job).plan(a_len, b_len).unwrap();
            let mut run = |step, is_checked| {
                let operands = shape.operands(pattern, span(step));
                let [a, b] = shape.slices(&operands);
                let found = plan.run(a, b).unwrap();
                if is_checked {
                    shape.check((&job, None), [a, b], &found, (pattern, step, &plan));
                }
                digit_set(&plan)
            };
            let sides = switches(0..56 * STEPS_A_BIT, |step| run(step, false));
            assert!(sides.len() >= 2, "{shape:?} on {backend} has {sides:?}");
            for (step, digits) in sides {
                assert_eq!(run(step, true), digits);
                seen.insert(digits);
            }
        }
        assert_seen(&seen, &["F", "F+30", "F+1", "F+2"], backend);
    }
}

/// The digits that a new plan takes for this pattern over all residues.
fn run_modular(
    (shape, pattern): (Shape, Pattern),
    modulus: u128,
    backend: Backend,
    is_checked: bool,
) -> String {
    let job = modular(modulus, backend);
    let operands = shape.operands(pattern, modulus).map(|values| residues(&values, modulus));
    let [a, b] = shape.slices(&operands);
    let mut plan = shape.job(&job).plan(a.len(), b.len()).unwrap();
    let found = plan.run(a, b).unwrap();
    if is_checked {
        shape.check((&job, Some(modulus)), [a, b], &found, (pattern, modulus, &plan));
    }
    digit_set(&plan)
}

#[test]
fn residues_at_each_switch_of_modulus() {
    for backend in Backend::available() {
        let mut seen = BTreeSet::new();
        for (index, case) in cases(2).enumerate() {
            // Even, or odd with too few roots of unity for a transform of its own.
            let modulus = |step| span(step) & !3 | (2 + index as u128 % 2);
            let run = |step, is_checked| run_modular(case, modulus(step), backend, is_checked);
            for (step, _) in switches(STEPS_A_BIT..63 * STEPS_A_BIT, |step| run(step, false)) {
                seen.insert(run(step, true));
            }
        }
        assert_seen(&seen, &["F", "F+30", "F+1", "F+2"], backend);
    }
}

/// A short period makes the outputs large at little cost, and the oracle may fold the operands first.
#[test]
fn usual_moduli_at_each_switch_of_length() {
    const PERIOD: usize = 256;
    const TURNS: usize = 512;
    for backend in Backend::available() {
        let mut seen = BTreeSet::new();
        for modulus in [1_000_000_007, 1 << 32, (1 << 61) - 1, 1 << 64] {
            let linear = modular(modulus, backend);
            let shape = |turns: usize| Wrapped(turns * PERIOD, turns * PERIOD, PERIOD, 1);
            let job = shape(1).job(&linear).method(Method::Transform);
            for pattern in [Lowest, Uniform] {
                let values =
                    shape(TURNS).operands(pattern, modulus).map(|it| residues(&it, modulus));
                let run = |turns: usize, is_checked| {
                    let [a, b] = values.each_ref().map(|values| &values[..turns * PERIOD]);
                    let mut plan = job.plan(a.len(), b.len()).unwrap();
                    let found = plan.run(a, b).unwrap();
                    if is_checked {
                        let sums = [a, b].map(|it| folded(&mapped(it, u128::from), PERIOD, &1));
                        let [a, b] = sums.map(|sums| mapped(&sums, |sum| (sum % modulus) as u64));
                        shape(turns).check((&linear, Some(modulus)), [&a, &b], &found, &plan);
                    }
                    digit_set(&plan)
                };
                for (turns, digits) in switches(1..TURNS + 1, |turns| run(turns, false)) {
                    assert_eq!(run(turns, true), digits);
                    seen.insert(digits);
                }
            }
        }
        assert!(seen.len() >= 3, "only {seen:?} on {backend}");
    }
}

#[test]
fn usual_moduli_on_every_pattern() {
    let moduli = [
        2,
        6,
        255,
        65_536,
        1_000_000,
        1_000_000_007,
        1 << 32,
        (1 << 32) + 1,
        (1 << 61) - 1,
        1 << 64,
    ];
    for backend in Backend::available() {
        for modulus in moduli {
            for pattern in PATTERNS {
                run_modular((Full(2048, 2000), pattern), modulus, backend, true);
            }
        }
    }
}

/// What a prepared operand keeps for one set of digits must not serve another.
#[test]
fn integer_plans_meet_larger_and_smaller_values() {
    for backend in Backend::available() {
        let job = Convolution::new(Integers::<i128>::new()).backend(backend);
        for shape in [Full(1024, 1024), Full(6000, 150), Wrapped(1024, 1024, 1024, -1)] {
            let [a_len, b_len] = shape.lens();
            let mut seen = BTreeSet::new();
            for kept_bits in [10, 44] {
                let b = Edges.values(b_len, 1 << kept_bits, 0);
                let mut plan = shape.job(&job).plan(a_len, b_len).unwrap();
                let mut prepared = shape.job(&job).prepare(a_len, &b).unwrap();
                for (seed, bits) in (1..).zip([4, 5, 36, 35, 64, 63, 36, 0, 4, 64, 4]) {
                    let a = Edges.values(a_len, 1 << bits, seed);
                    let found = plan.run(&a, &b).unwrap();
                    shape.check((&job, None), [&a, &b], &found, (bits, &plan));
                    assert_same(&prepared.run(&a).unwrap(), &found, (bits, &prepared));
                    seen.insert(digit_set(&prepared));
                }
            }
            assert!(seen.len() >= 3, "only {seen:?} for {shape:?} on {backend}");
        }
    }
}

/// Such a plan holds the digits for random residues and those for any, and picks by the norms.
#[test]
fn modular_plans_meet_larger_and_smaller_values() {
    for backend in Backend::available() {
        for shape in [Full(1024, 1024), Full(6000, 150), Wrapped(1024, 1024, 1024, -1)] {
            let (modulus, [a_len, b_len]) = (|step| span(step) | 3, shape.lens());
            let sides = switches(8 * STEPS_A_BIT..63 * STEPS_A_BIT, |step| {
                digit_set(&shape.job(&modular(modulus(step), backend)).plan(a_len, b_len).unwrap())
            });
            let mut changes = 0;
            // Below a switch, random residues just fit the cheaper digits, and the largest do not.
            for modulus in sides.iter().step_by(2).map(|side| modulus(side.0)) {
                let job = modular(modulus, backend);
                let b = residues(&Edges.values(b_len, modulus, 0), modulus);
                let mut plan = shape.job(&job).plan(a_len, b_len).unwrap();
                let mut prepared = shape.job(&job).prepare(a_len, &b).unwrap();
                let mut run = |step: usize, is_checked| {
                    let span = modulus * step as u128 / 256;
                    let a = residues(&Edges.values(a_len, span, step as u64), modulus);
                    let found = prepared.run(&a).unwrap();
                    if is_checked {
                        shape.check((&job, Some(modulus)), [&a, &b], &found, &prepared);
                        assert_same(&plan.run(&a, &b).unwrap(), &found, &plan);
                    }
                    digit_set(&prepared)
                };
                if let [below, above] = &switches(1..257, |step| run(step, false))[..] {
                    for (step, digits) in [below, above, below] {
                        assert_eq!(&run(*step, true), digits);
                    }
                    assert_eq!([run(256, true), run(1, true)], [&*above.1, &below.1]);
                    changes += 1;
                }
            }
            assert!(changes >= 2, "{sides:?} for {shape:?} on {backend}");
        }
    }
}

/// One value sets the width, and the others the norms.
#[test]
fn wide_values_on_both_sides_of_the_norms_that_floats_allow() {
    for backend in Backend::available() {
        let mut plan =
            Convolution::<Vec<u64>>::new(BigIntegers).backend(backend).plan(2048, 2048).unwrap();
        let mut changes = 0;
        for (bits, pattern) in (41..44).flat_map(|bits| [(bits, Highest), (bits, Edges)]) {
            let mut run = |step: usize, is_checked: bool| {
                let [a, b] = [0, 1].map(|seed| {
                    let mut values = pattern.values(2048, (step as u128) << (bits - 5), seed);
                    values[0] = (1 << bits) - 1;
                    values
                });
                let limbs = |values: &[i64]| mapped(values, |value| vec![value as u64]);
                let found = plan.run(&limbs(&a), &limbs(&b)).unwrap();
                let value = |limbs: &Vec<u64>| {
                    let sign = limbs.last().map_or(0, |&top| i128::from(top as i64 >> 63));
                    limbs.iter().rfold(sign, |value, &limb| value << 64 | i128::from(limb))
                };
                let found = Vec::from_iter(found.iter().map(value));
                assert!(!is_checked || is_product([&a, &b], &found, None), "{bits} bits by {plan}");
                digit_set(&plan)
            };
            let sides = switches(1..64, |step| run(step, false));
            for (step, digits) in sides.iter().chain(sides.first()) {
                assert_eq!(&run(*step, true), digits);
            }
            changes += sides.len();
        }
        assert!(changes > 0, "on {backend}");
    }
}

fn check_natural(a: &[u64], b: &[u64], context: impl Debug) {
    let mut product = vec![7; a.len() + b.len()];
    bigint::multiply_into(a, b, &mut product).unwrap();
    assert!(is_natural_product([a, b], &product), "{} by {}: {context:x?}", a.len(), b.len());
}

#[test]
fn limbs_whose_signed_digits_carry() {
    let mut rng = Rng::with_seed(180);
    let squares = [300, 1024, 1025, 2500, 8192, 8193, 10_240].map(|len| [len; 2]);
    for [a_len, b_len] in squares.into_iter().chain([[9000, 400], [700, 3001]]) {
        for limb in EDGE_LIMBS {
            let (mut a, mut b) = (vec![limb; a_len], random(b_len, || rng.u64(..)));
            check_natural(&a, &a, limb);
            // A carry runs from the first limb as far as it can.
            a[0] = u64::MAX;
            check_natural(&a, &b, limb);
            // Among random limbs the norms stay low, and so the digits stay short.
            for at in [0, b_len / 2, b_len - 3] {
                b[at..at + 3].copy_from_slice(&[rng.u64(..), limb, limb]);
            }
            a = random(a_len, || rng.u64(..));
            a[a_len - 1] = limb;
            check_natural(&a, &b, limb);
        }
        let [a, b] = [a_len, b_len].map(|len| random(len, || rng.choice(EDGE_LIMBS).unwrap()));
        check_natural(&a, &b, "mixed");
    }
}

/// A product of limbs has no description, but it switches where that of its digits as integers does.
#[test]
fn limbs_at_the_largest_digits_that_floats_alone_take() {
    let job = Convolution::new(Integers::<i64>::new());
    let mut plan = job.plan(4 << 13, 4 << 13).unwrap();
    for pattern in [Highest, Alternating, Edges] {
        let digits = |step| [0, 1].map(|seed| pattern.values(4 << 13, span(step), seed));
        let sides = switches(14 * STEPS_A_BIT..15 * STEPS_A_BIT + 1, |step| {
            let [a, b] = digits(step);
            plan.run(&a, &b).map(|_| digit_set(&plan)).unwrap()
        });
        assert!(sides.len() == 2 && sides[0].1 == "F", "{sides:?}");
        for (step, _) in sides {
            let [a, b] = digits(step).map(|digits| from_signed_digits(&digits, 16));
            check_natural(&a, &b, pattern);
        }
    }
}

/// Only the environment chooses the back end of `bigint`. An emulated process cannot start another.
#[test]
#[cfg_attr(target_family = "wasm", ignore = "there are no processes")]
fn big_integers_on_the_other_back_ends() {
    if env::var_os("FALTUNG_TEST_SMALL").is_some() {
        return;
    }
    for backend in Backend::available().into_iter().filter(|&it| Ok(it) != faltung::backend()) {
        let mut tests = Command::new(env::current_exe().unwrap());
        let output =
            tests.arg("digits::limbs_").env("FALTUNG_BACKEND", backend.to_string()).output();
        let report = String::from_utf8(output.unwrap().stdout).unwrap();
        assert!(report.contains("ok. 2 passed"), "on {backend}: {report}");
    }
}
