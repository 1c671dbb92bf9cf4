//! A filter whose kernel and values have structure, and its check against the definition on every output.
//!
//! The choices come one by one from a seeded test or from the fuzzer.

use faltung::{Backend, Boundary, Element, Error, Float, Integers, ToIntegers, Window, nd};
use fastrand::Rng;
use num_traits::{AsPrimitive, Bounded};

use crate::case::{BOUNDARIES, Case};
use crate::oracle::{OUTSIDE, coordinates, sources};

/// Gives a number below its argument.
pub type Pick<'a> = &'a mut dyn FnMut(usize) -> usize;

/// The taps along one axis.
#[derive(Clone, Copy, Debug)]
enum Line {
    Equal,
    Bell,
    Symmetric,
    Antisymmetric,
    Sparse,
    Any,
}

/// How the lines make a kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    OuterProduct,
    /// The outer product has another tap at its centre, as a sharpening kernel has.
    OneOff,
    /// Only the taps on the axes through the centre are left.
    Cross,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Picture {
    Noise,
    /// Each value is the least or the greatest.
    Extremes,
    /// All values are the greatest.
    Flat,
    /// Floats have a few values that are huge or not finite.
    Spoilt,
}

#[derive(Debug)]
pub struct Structured {
    case: Case,
    steps: Vec<usize>,
    ends: Vec<Boundary<()>>,
    lines: Vec<Line>,
    form: Form,
    picture: Picture,
    numbers: usize,
    /// Whether the last axis runs backwards in memory.
    is_reversed: bool,
    threads: usize,
    seed: u64,
}

/// One output by the definition.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    value: f64,
    /// The sum of the magnitudes of the terms.
    magnitude: f64,
}

/// The signal, the constant of each axis, and the taps.
struct Operands {
    signal: Vec<f64>,
    constants: Vec<f64>,
    taps: Vec<f64>,
}

fn one_of<T: Clone>(pick: Pick<'_>, choices: &[T]) -> T {
    choices[pick(choices.len())].clone()
}

impl Line {
    /// Whole numbers, of which one at least is not zero.
    fn taps(self, len: usize, rng: &mut Rng) -> Vec<f64> {
        let any = Vec::from_iter((0..len).map(|_| f64::from(rng.i8(-4..=4))));
        let tap = |index: usize| {
            let mirrored = any[len - 1 - index];
            let distance = (index as f64 + 0.5) / len as f64 - 0.5;
            match self {
                Self::Equal => 1.0,
                Self::Bell => (4096.0 * (-32.0 * distance * distance).exp()).round(),
                Self::Symmetric => any[index] + mirrored,
                Self::Antisymmetric => any[index] - mirrored,
                Self::Sparse if mirrored < 3.0 => 0.0,
                Self::Sparse | Self::Any => any[index],
            }
        };
        let mut taps = Vec::from_iter((0..len).map(tap));
        if taps.iter().all(|&tap| tap == 0.0) {
            taps[0] = 1.0;
        }
        taps
    }
}

impl Structured {
    pub fn draw(pick: Pick<'_>) -> Self {
        // These are the most values and the most taps on each axis.
        let limits: [&[[usize; 2]]; 10] = [
            &[[9000, 140]],
            &[[9000, 1500]],
            &[[90, 5], [300, 5]],
            &[[90, 3], [300, 3]],
            &[[100, 28], [150, 28]],
            &[[260, 130], [130, 1]],
            &[[6, 1], [3000, 90]],
            &[[12, 5], [5200, 5]],
            &[[60, 14], [90, 14], [4, 1]],
            &[[16, 11], [16, 5], [140, 5]],
        ];
        let limits = one_of(pick, &limits);
        let len = |pick: Pick<'_>, most: usize| most - pick(most).min(pick(most));
        let signal = Vec::from_iter(limits.iter().map(|limit| len(pick, limit[0])));
        let kernel = Vec::from_iter(limits.iter().map(|limit| limit[1] - pick(limit[1])));
        let window = one_of(pick, &[Window::Same, Window::Same, Window::Full, Window::Valid]);
        let fits = signal.iter().zip(&kernel).all(|(len, taps)| len >= taps);
        let window = if fits { window } else { Window::Same };
        let case = Case::over(&signal, &kernel, (0..limits.len()).collect());
        let case = Case { correlates: pick(2) == 1, ..case };
        let step = one_of(pick, &[1, 1, 1, 2, 2, 3, 4]);
        let lines = [Line::Equal, Line::Bell, Line::Symmetric, Line::Antisymmetric, Line::Sparse];
        let line = one_of(pick, &[&lines[..2], &lines[..], &[Line::Any]].concat());
        let pictures = [Picture::Noise, Picture::Extremes, Picture::Flat, Picture::Spoilt];
        let forms = [Form::OuterProduct, Form::OuterProduct, Form::OneOff, Form::Cross];
        let step = |limit: &[usize; 2]| if limit[1] > 1 && pick(6) > 0 { step } else { 1 };
        Self {
            case: case.through(vec![window; limits.len()]).unwrap(),
            steps: limits.iter().map(step).collect(),
            ends: limits.iter().map(|_| one_of(pick, &BOUNDARIES)).collect(),
            lines: limits.iter().map(|_| [line, line, one_of(pick, &lines)][pick(3)]).collect(),
            form: one_of(pick, &forms),
            picture: one_of(pick, &pictures),
            numbers: pick(16),
            is_reversed: pick(8) == 7,
            threads: 1 + pick(3),
            seed: pick(1 << 16) as u64,
        }
    }

    /// Checks the outputs on these back ends, and returns what each plan says of itself.
    pub fn check(&self, backends: &[Backend]) -> Vec<String> {
        macro_rules! widened {
            () => {
                |values, at, shape, strides| nd::Strided::widened(values, at, shape, strides)
            };
        }
        match self.numbers {
            0 | 1 => self.floats::<f32>(backends),
            2..5 => self.floats::<f64>(backends),
            5 => self.exact::<u8, u8>(backends, widened!()),
            6 => self.exact::<u8, i16>(backends, widened!()),
            7 => self.exact::<u8, u16>(backends, widened!()),
            8 => self.exact::<i8, i32>(backends, widened!()),
            9 => self.exact::<u16, i64>(backends, widened!()),
            10..13 => self.rounded::<u8>(backends, widened!()),
            13 => self.rounded::<u16>(backends, widened!()),
            14 => self.rounded::<i16>(backends, widened!()),
            _ => self.rounded::<i32>(backends, widened!()),
        }
    }

    /// Whole taps, and values from `least` to `most`, which `round` makes representable.
    fn operands(&self, [least, most]: [f64; 2], round: fn(f64) -> f64) -> Operands {
        let rng = &mut Rng::with_seed(self.seed);
        let shape = &self.case.shapes[1];
        let lines = self.lines.iter().zip(shape).map(|(line, &len)| line.taps(len, rng));
        let lines: Vec<_> = lines.collect();
        let tap = |index| {
            let at = coordinates(shape, index);
            let product: f64 = at.iter().zip(&lines).map(|(&at, line)| line[at]).product();
            match (self.form, at.iter().zip(shape).filter(|&(&at, len)| at != len / 2).count()) {
                (Form::OneOff, 0) => product.abs() + 3.0,
                (Form::Cross, 2..) => 0.0,
                _ => product,
            }
        };
        let mut value = |_| match self.picture {
            Picture::Noise | Picture::Spoilt => round(least + (most - least) * rng.f64()),
            Picture::Extremes if rng.bool() => least,
            Picture::Extremes | Picture::Flat => most,
        };
        Operands {
            signal: (0..self.case.value_count(0)).map(&mut value).collect(),
            constants: (0..shape.len()).map(&mut value).collect(),
            taps: (0..self.case.value_count(1)).map(tap).collect(),
        }
    }

    /// The outputs that are kept. The signal is extended axis by axis, so the later axis wins in a corner.
    fn sums(&self, operands: &Operands) -> Vec<Sum> {
        let [shape, kernel] = &self.case.shapes;
        let mut extended = operands.signal.clone();
        let mut starts = vec![0];
        let mut offsets = vec![0];
        for (axis, outputs) in self.case.outputs.iter().enumerate() {
            let alone = Case { boundary: self.ends[axis], ..self.case.clone() };
            let count = outputs.clone().count();
            let len = count + kernel[axis] - 1;
            let first = outputs.start - if self.case.correlates { 0 } else { (len - count) as i64 };
            let inner: usize = shape[axis + 1..].iter().product();
            let mut longer = Vec::new();
            for item in extended.chunks(shape[axis] * inner) {
                for position in (first..).take(len) {
                    match sources(&alone, axis, position).next() {
                        Some((OUTSIDE, _)) => longer.extend(vec![operands.constants[axis]; inner]),
                        Some((source, _)) => longer.extend(&item[source * inner..][..inner]),
                        None => longer.extend(vec![0.0; inner]),
                    }
                }
            }
            extended = longer;
            let spread = |outer: &[usize], count: usize, step: usize| {
                let along = |&outer: &usize| (0..count).step_by(step).map(move |i| outer * len + i);
                Vec::from_iter(outer.iter().flat_map(along))
            };
            starts = spread(&starts, count, self.steps[axis]);
            offsets = spread(&offsets, kernel[axis], 1);
        }
        if !self.case.correlates {
            offsets.reverse();
        }
        let sum = |start: usize| {
            let terms =
                offsets.iter().zip(&operands.taps).map(|(i, tap)| extended[start + i] * tap);
            terms.fold(Sum::default(), |sum, term| Sum {
                value: sum.value + term,
                magnitude: sum.magnitude + term.abs(),
            })
        };
        starts.into_iter().map(sum).collect()
    }

    /// Runs a plan twice on a signal that is stored as `S`, and returns the outputs and the plan's words.
    fn run<S: Copy + 'static, T: Element + Copy, O: Element + Copy>(
        &self,
        job: nd::Convolution<T, O>,
        operands: &Operands,
        view: View<S, T>,
    ) -> (faltung::Result<Vec<O>>, String)
    where
        f64: AsPrimitive<S> + AsPrimitive<T>,
    {
        let [shape, kernel] = &self.case.shapes;
        let row_major = |shape: &[usize]| {
            let stride = |axis: usize| shape[axis + 1..].iter().product::<usize>() as isize;
            Vec::from_iter((0..shape.len()).map(stride))
        };
        let mut signal: Vec<S> = operands.signal.iter().map(|value| value.as_()).collect();
        let mut strides = row_major(shape);
        let mut offset = 0;
        if self.is_reversed {
            offset = shape[shape.len() - 1] - 1;
            signal.chunks_mut(offset + 1).for_each(<[S]>::reverse);
            strides[shape.len() - 1] = -1;
        }
        let taps: Vec<T> = operands.taps.iter().map(|tap| tap.as_()).collect();
        let taps = nd::Strided::new(&taps, 0, kernel, &row_major(kernel)).unwrap();
        let ends = self.ends.iter().zip(&operands.constants);
        let job = job.boundaries(ends.map(|(end, constant)| end.map(|()| constant.as_())));
        let mut plan = self.case.unchecked_plan(job.downs(self.steps.clone())).unwrap();
        let mut out = vec![O::default(); plan.output_len()];
        let other: Vec<S> = signal.iter().rev().copied().collect();
        let mut status = Ok(());
        for values in [other, signal] {
            let signal = view(&values, offset, shape, &strides).unwrap();
            status = plan.run_strided(&signal, &taps, &mut out);
        }
        (status.map(|()| out), plan.to_string())
    }

    /// A stencil is as accurate as the terms of each output allow. Threads change no bit.
    fn floats<T>(&self, backends: &[Backend]) -> Vec<String>
    where
        T: Element + num_traits::Float + AsPrimitive<f64>,
        f64: AsPrimitive<T>,
        Float: nd::Numbers<T, Output = T>,
    {
        let round = |value: f64| AsPrimitive::<T>::as_(value).as_();
        let mut operands = self.operands([-1.0, 3.0], round);
        operands.taps.iter_mut().for_each(|tap| *tap = round(*tap / 7.0));
        let rng = &mut Rng::with_seed(self.seed);
        for _ in (0..3).filter(|_| self.picture == Picture::Spoilt) {
            let place = rng.usize(..operands.signal.len());
            let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, round(1e20), round(-1e18)];
            operands.signal[place] = odd[rng.usize(..odd.len())];
        }
        let sums = self.sums(&operands);
        let values = operands.signal.iter().chain(&operands.constants);
        let peak = values.filter(|value| value.is_finite()).fold(0.0, |x, y| y.abs().max(x));
        let gain: f64 = operands.taps.iter().map(|tap| tap.abs()).sum();
        // The definition in doubles rounds too, and an outer product need only agree to 32 units.
        let roundings = (2 * operands.taps.len() + 40) as f64;
        let check = |&backend: &Backend| {
            let job = nd::Convolution::new(Float).backend(backend);
            let view: View<T, T> =
                |values, at, shape, strides| nd::Strided::new(values, at, shape, strides);
            let (found, plan) = self.run(job.clone(), &operands, view);
            let (shared, _) = self.run(job.threads(self.threads), &operands, view);
            let outputs = found.unwrap().into_iter().zip(shared.unwrap());
            assert_eq!(outputs.len(), sums.len());
            for (index, ((found, shared), sum)) in outputs.zip(&sums).enumerate() {
                let [found, shared] = [found, shared].map(T::as_);
                let scale =
                    if plan.contains("stencil") { sum.magnitude } else { 64.0 * peak * gain };
                let is_same = |other: f64| found == other || found.is_nan() && other.is_nan();
                let is_near = (found - sum.value).abs() <= roundings * T::epsilon().as_() * scale;
                let is_right = if sum.value.is_finite() { is_near } else { is_same(sum.value) };
                assert!(is_right, "{found} is not {sum:?} at {index} by {plan}: {self:?}");
                assert!(is_same(shared), "threads give {shared} at {index} by {plan}: {self:?}");
            }
            plan
        };
        backends.iter().map(check).collect()
    }

    fn exact<S: Whole, O: Whole>(&self, backends: &[Backend], view: View<S, i64>) -> Vec<String>
    where
        f64: AsPrimitive<S>,
        Integers<O>: nd::Numbers<i64, Output = O>,
    {
        let mut operands = self.operands(range::<S>(), f64::round);
        // Smaller taps keep the sums exact in doubles, and often near the limit of 16 bits.
        let largest = operands.taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
        if largest > 4000.0 {
            operands.taps.iter_mut().for_each(|tap| *tap = (*tap / largest * 36.0).round());
        }
        let numbers = Integers::<O>::new();
        self.integers::<S, i64, O>(backends, [numbers, numbers.saturating()], &operands, view, 0.0)
    }

    fn rounded<S: Whole>(&self, backends: &[Backend], view: View<S, f64>) -> Vec<String>
    where
        f64: AsPrimitive<S>,
        ToIntegers<S>: nd::Numbers<f64, Output = S>,
    {
        let mut operands = self.operands(range::<S>(), f64::round);
        let gain: f64 = operands.taps.iter().map(|tap| tap.abs()).sum();
        let gain = gain.max(1.0) * [1.0, 1.0, 1.0, 0.9, 7.0][self.seed as usize % 5];
        operands.taps.iter_mut().for_each(|tap| *tap /= gain);
        let numbers = ToIntegers::<S>::new();
        self.integers::<S, f64, S>(backends, [numbers, numbers.saturating()], &operands, view, 0.6)
    }

    /// Each output is within `slack` of its sum. The second of the `numbers` clips, and the first does not.
    fn integers<S: Whole, T: Element + Copy, O: Whole>(
        &self,
        backends: &[Backend],
        numbers: [impl nd::Numbers<T, Output = O>; 2],
        operands: &Operands,
        view: View<S, T>,
        slack: f64,
    ) -> Vec<String>
    where
        f64: AsPrimitive<S> + AsPrimitive<T>,
    {
        let sums = self.sums(operands);
        let [least, most] = range::<O>();
        let mut plans = Vec::new();
        for (&backend, saturates) in backends.iter().flat_map(|own| [(own, false), (own, true)]) {
            let job = nd::Convolution::new(numbers[usize::from(saturates)]).backend(backend);
            let (found, plan) = self.run(job.threads(self.threads), operands, view);
            match found {
                Ok(found) => {
                    assert_eq!(found.len(), sums.len());
                    for (index, (found, sum)) in found.into_iter().zip(&sums).enumerate() {
                        let found: f64 = found.as_();
                        let sum = if saturates { sum.value.clamp(least, most) } else { sum.value };
                        let is_near = (found - sum).abs() <= slack;
                        assert!(is_near, "{found} is not {sum} at {index} by {plan}: {self:?}");
                    }
                }
                Err(Error::Overflow { index }) if !saturates => {
                    let sum = sums[index].value;
                    let is_outside = sum - slack <= least - 1.0 || sum + slack >= most + 1.0;
                    assert!(is_outside, "{sum} at {index} fits, by {plan}: {self:?}");
                }
                Err(error) => panic!("{error} by {plan}: {self:?}"),
            }
            plans.push(plan);
        }
        plans
    }
}

/// Makes an operand from values, an offset, a shape and strides.
type View<S, T> =
    for<'a> fn(&'a [S], usize, &[usize], &[isize]) -> faltung::Result<nd::Strided<'a, T>>;

trait Whole: Element + Bounded + AsPrimitive<f64> {}
impl<T: Element + Bounded + AsPrimitive<f64>> Whole for T {}

fn range<T: Whole>() -> [f64; 2] {
    [T::min_value().as_(), T::max_value().as_()]
}
