//! The filters of `scipy.ndimage`: correlations whose outputs have the shape of the signal.
//!
//! They differ from other requests in what they promise. Floats are summed directly and in doubles, so
//! each output is as accurate as its own terms allow. Only a mean of single precision is summed in that.
//! A kernel may come as its factors, and several may be added up. Integers are rounded once, at the end.

mod doubles;
mod weights;

use std::sync::Mutex;

use super::conversion::peak;
use super::{AxisChoice, Job, Operand, Refusal, Request, Result, ResultSpec, Selection};
use crate::kernels::convert::{convert, from_lanes};
use crate::kernels::copy::Patch;
use crate::numbers::{Family, Kind, Rules, StencilProduct};
use crate::plan::{Facts, Problem};
use crate::support::{PerAxis, Slice, SliceMut, Threads, Type, Values, reserved};
use crate::{Error, Method, Window, backend, in_default_environment};
pub use weights::{Part, Weights};

/// Doubles decide the rounding into integers only if their error is proven to be below this.
const MOST_ERROR: f64 = 1.0 / 1024.0;
/// Doubles hold every integer up to this.
const EXACT_DOUBLES: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
/// Up to so many taps, a kernel that is given whole is summed whole, with its very weights.
const MOST_WHOLE_TAPS: usize = 49;
/// A longer chain of terms would lose more than two digits in single precision. Equal taps make no such chain.
const MOST_SINGLE_TAPS: usize = 321;

/// What a filter makes of its kernels.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The outputs of all the kernels are added.
    Sum,
    /// The same, but a weight of zero makes no term, so that a NaN under it does not spread.
    SumOfOthersThanZero,
    /// There is one kernel, of positive weights that stand for ones whose sum is 1.
    Mean,
    /// Each output is the root of the sum of the squares of those of the kernels.
    Norm,
}

/// A filter, which keeps the plan of its last run.
pub struct Filter {
    kernels: Vec<Weights>,
    purpose: Purpose,
    /// Whether the weights and the constants are the very integers that were meant.
    is_whole: bool,
    /// Nobody waits for the lock. A run takes the plan out, and puts it back.
    kept: Mutex<Option<Box<Kept>>>,
}

/// A plan that serves signals of one shape and type.
struct Kept {
    shape: PerAxis<usize>,
    /// The types of the signal and of the outputs, and the most threads.
    key: (Type, Type, usize),
    taps: Values,
    plan: Plan,
}

enum Plan {
    Exact(Box<Request>),
    Stencil(Box<StencilProduct>),
    /// The sums go through arrays of doubles.
    None,
}

/// One kernel of a filter, with all else that its sums depend on.
#[derive(Clone, Copy)]
struct Pass<'a> {
    weights: &'a Weights,
    purpose: Purpose,
    threads: usize,
}

impl Filter {
    /// There is one kernel at least. With `is_rounded`, the weights and the constants only approximate
    /// those that were meant.
    pub fn new(kernels: Vec<Weights>, purpose: Purpose, is_rounded: bool) -> Self {
        /// An exact kernel is multiplied out, if it has no more taps than this or comes whole.
        const MOST_MULTIPLIED_TAPS: usize = 1 << 16;
        let is_word = |number: f64| number % 1.0 == 0.0 && number.abs() < i64::MAX as f64 / 2.0;
        let is_whole = |weights: &Weights| {
            weights.taps().chain(weights.constants()).chain([weights.gain()]).all(is_word)
                && (weights.parts.len() == 1 || weights.volume() <= MOST_MULTIPLIED_TAPS)
        };
        let is_whole = !is_rounded && purpose != Purpose::Norm && kernels.iter().all(is_whole);
        Self { kernels, purpose, is_whole, kept: Mutex::new(None) }
    }

    /// Filters a real signal that has values, into outputs of its shape. Returns false if they are integers,
    /// or sums of integers, that doubles cannot be trusted with. The outputs are then unspecified.
    pub fn run(&self, signal: &Operand<'_>, threads: usize, mut out: SliceMut<'_>) -> Result<bool> {
        in_default_environment(|| {
            if self.folds(signal) {
                let folded = vec![self.kernels[0].folded(&signal.shape)?];
                return Self::new(folded, self.purpose, true).run(signal, threads, out);
            }
            let key = (signal.value_type(), out.value_type(), threads);
            let kept = self.kept.try_lock().ok().and_then(|mut kept| kept.take());
            let mut kept = match kept.filter(|kept| kept.key == key && kept.shape == signal.shape) {
                Some(kept) => kept,
                None => Box::new(self.plan(signal, key)?),
            };
            let is_done = self.run_kept(&mut kept, signal, out.reborrow())?;
            if let Ok(mut slot) = self.kept.try_lock() {
                *slot = Some(kept);
            }
            Ok(is_done || self.through_doubles(signal, threads, out)?)
        })
    }

    /// Whether this is a mean that reaches far beyond the signal. Folding rounds its weights once more, which
    /// could show in wide integers.
    fn folds(&self, signal: &Operand<'_>) -> bool {
        let own = signal.value_type();
        self.purpose == Purpose::Mean
            && (own.is_float() || own.size() <= size_of::<u16>())
            && self.kernels[0].parts.iter().any(|part| part.axis_to_fold(&signal.shape).is_some())
    }

    fn pass<'a>(&'a self, weights: &'a Weights, threads: usize) -> Pass<'a> {
        Pass { weights, purpose: self.purpose, threads }
    }

    /// Whether the outputs are the sums of one kernel.
    fn is_plain(&self) -> bool {
        self.kernels.len() == 1 && self.purpose != Purpose::Norm
    }

    /// The plan that takes the signal to the outputs in one go, if there is one.
    fn plan(&self, signal: &Operand<'_>, key: (Type, Type, usize)) -> Result<Kept> {
        let (from, to, threads) = key;
        let shape = signal.shape.clone();
        let pass = self.pass(&self.kernels[0], threads);
        if self.is_whole && self.is_plain() && !from.is_float() && !to.is_float() {
            let (request, taps) = pass.exact(&shape, to)?;
            return Ok(Kept { shape, key, taps, plan: Plan::Exact(Box::new(request)) });
        }
        if !self.is_plain()
            || (from.is_float() && !to.is_float())
            || !pass.is_one_stencil(signal)?
        {
            return Ok(Kept { shape, key, taps: Values::default(), plan: Plan::None });
        }
        let (stencil, taps) = pass.stencil(&shape, pass.kind(from, to), f64::INFINITY)?;
        Ok(Kept { shape, key, taps, plan: Plan::Stencil(Box::new(stencil)) })
    }

    /// Returns whether the plan has served. It holds no scratch afterwards.
    fn run_kept(&self, kept: &mut Kept, signal: &Operand<'_>, out: SliceMut<'_>) -> Result<bool> {
        let weights = &self.kernels[0];
        match &mut kept.plan {
            Plan::Exact(request) => {
                request.run_into(
                    signal,
                    &Operand::row_major(kept.taps.slice(), &weights.shape())?,
                    out,
                )?;
                if !request.release_scratch() {
                    request.plan = None;
                }
                Ok(true)
            }
            Plan::Stencil(_) if self.would_round_integers(signal)? => Ok(false),
            Plan::Stencil(stencil) => {
                let status = stencil.run(signal, &kernel(weights, kept.taps.slice())?, out);
                stencil.release_scratch();
                match status {
                    // The sums in doubles will show which type would hold them.
                    Err(Error::Overflow { .. }) => Ok(false),
                    status => Ok(status?),
                }
            }
            Plan::None => Ok(false),
        }
    }

    /// Whether the sums are integers that doubles may not hold on the way.
    fn would_round_integers(&self, signal: &Operand<'_>) -> Result<bool> {
        let is_exact = self.is_whole && !signal.value_type().is_float();
        let gain = || self.kernels.iter().map(Weights::gain).sum::<f64>();
        Ok(is_exact && !self.stays_below(signal, EXACT_DOUBLES / gain())?)
    }

    /// Whether all finite values and constants have a magnitude of at most `limit`.
    fn stays_below(&self, signal: &Operand<'_>, limit: f64) -> Result<bool> {
        let own = signal.value_type();
        let mut constants = self.kernels.iter().flat_map(Weights::constants);
        let is_narrow = !own.is_float() && (own.largest() as f64) < limit;
        Ok(constants.all(|constant| constant.abs() <= limit || !constant.is_finite())
            && (is_narrow || peak(signal)? <= limit))
    }

    /// The general way, which returns as `run` does.
    fn through_doubles(
        &self,
        signal: &Operand<'_>,
        threads: usize,
        out: SliceMut<'_>,
    ) -> Result<bool> {
        let all = Patch::row(out.len());
        let is_float = out.value_type().is_float();
        let pass = |weights| self.pass(weights, threads);
        if is_float && self.would_round_integers(signal)? {
            if !self.is_plain() {
                return Ok(false);
            }
            let (mut request, taps) = pass(&self.kernels[0]).exact(&signal.shape, Type::I128)?;
            let kernel = Operand::row_major(taps.slice(), &self.kernels[0].shape())?;
            return match request.run(signal, &kernel) {
                Err(Refusal::Overflow { .. }) => Ok(false),
                sums => Ok(convert(&all, backend()?, sums?.slice(), out).map(|()| true)?),
            };
        } else if is_float && self.is_plain() {
            return pass(&self.kernels[0]).in_doubles(signal, out).map(|()| true);
        }

        let mut sums = Values::zeros(Type::F64, out.len())?;
        let mut term = Values::default();
        let is_single = out.value_type().is_single();
        for weights in &self.kernels {
            pass(weights).in_doubles(signal, term.grown(Type::F64, out.len())?)?;
            match self.purpose {
                Purpose::Norm => {
                    doubles::add_in_quadrature(sums.slice_mut().cast(), term.slice().cast())
                }
                _ => doubles::add(sums.slice_mut().cast(), term.slice().cast(), is_single),
            }
        }
        drop(term);
        if is_float {
            return Ok(convert(&all, backend()?, sums.slice(), out).map(|()| true)?);
        }
        // Each term is rounded a few times, as are its weight and its value.
        let roundings = |weights: &Weights| weights.taps().count() + 4 * weights.parts.len() + 4;
        let error = |weights| roundings(weights) as f64 * f64::EPSILON * weights.gain();
        let limit = MOST_ERROR / self.kernels.iter().map(error).sum::<f64>();
        if sums.slice().is_finite() && !self.stays_below(signal, limit)? {
            return Ok(false);
        }
        round(sums.slice(), out).map(|()| true)
    }
}

/// Rounds sums to integers. They are below 2^43 if they are all finite.
fn round(sums: Slice<'_>, mut out: SliceMut<'_>) -> Result<()> {
    let len = sums.len();
    if sums.is_finite() && from_lanes(&Patch::row(len), backend()?, sums, out.reborrow()).is_ok() {
        return Ok(());
    }
    // A product with 1 has the words for what went wrong.
    let spec = ResultSpec::new(&Job::default(), &[Type::F64], Some(out.value_type()), None, false)?;
    let one = Operand::row_major(Slice::of(&[1.0f64]), &[1])?;
    Request::new(Job::default(), spec).run_into(&Operand::row_major(sums, &[len])?, &one, out)
}

/// The taps as a stencil takes them: in the kernel's shape, or else one factor after another.
fn kernel<'a>(weights: &Weights, taps: Slice<'a>) -> Result<Operand<'a>> {
    Ok(match &weights.parts[..] {
        [whole] => Operand::row_major(taps, &whole.shape)?,
        _ => Operand::row_major(taps, &[taps.len()])?,
    })
}

impl Pass<'_> {
    /// The convolution that gives the outputs, with its constants in the type that `constant` makes.
    fn job(self, shape: &[usize], constant: impl Fn(f64) -> Values) -> Job {
        let taps = self.weights.shape();
        let window = |axis: usize| {
            let first = taps[axis] - 1 - self.weights.centre(axis);
            Window::Range(first..first + shape[axis])
        };
        let boundaries = self.weights.boundaries.iter().map(|boundary| boundary.map(&constant));
        Job {
            selection: Selection::Windows((0..shape.len()).map(window).collect()),
            boundary: AxisChoice::Each(boundaries.collect()),
            threads: self.threads,
            ..Job::default()
        }
    }

    /// The request for exact sums of this type, and its kernel. The weights are whole.
    fn exact(self, shape: &[usize], result: Type) -> Result<(Request, Values)> {
        let job = self.job(shape, |constant| Values::I64(vec![constant as i64]));
        let spec = ResultSpec::new(&job, &[], Some(result), None, false)?;
        Ok((Request::new(job, spec), Values::I64(self.weights.integers()?)))
    }

    /// The numbers in which values of the first type are summed to outputs of the second.
    fn kind(self, from: Type, outputs: Type) -> Kind {
        // Single precision must hold the weights with all their digits, and the constants as they are.
        let has_digits = |tap: f64| (tap as f32).is_normal() || tap == 0.0;
        let is_shallow = |part: &Part| part.taps.len() <= MOST_SINGLE_TAPS || part.is_constant();
        let is_single = self.purpose == Purpose::Mean
            && self.weights.parts.iter().all(is_shallow)
            && from.fits_single()
            && outputs.is_single()
            && self.weights.taps().all(has_digits)
            && self.weights.constants().all(|constant| f64::from(constant as f32) == constant);
        Kind {
            family: if outputs.is_float() { Family::Float } else { Family::Nearest },
            values: if is_single { Type::F32 } else { Type::F64 },
            outputs,
            saturates: false,
            tolerance: None,
        }
    }

    /// The convolution in doubles, as a job and as the planner sees it.
    fn problem(self, shape: &[usize]) -> Result<(Job, Problem)> {
        let job = self.job(shape, |constant| Values::F64(vec![constant]));
        let mut problem = Problem::new(job.resolve([shape, &self.weights.shape()])?, backend()?);
        problem.threads = Threads::new(self.threads);
        problem.method = (self.weights.volume() <= MOST_WHOLE_TAPS).then_some(Method::Direct);
        Ok((job, problem))
    }

    /// The stencil, and its taps. It declines to run if it costs `flat_penalty` times as much as transforms.
    fn stencil(
        self,
        shape: &[usize],
        kind: Kind,
        flat_penalty: f64,
    ) -> Result<(StencilProduct, Values)> {
        let (job, problem) = self.problem(shape)?;
        let rules = Rules {
            is_factored: self.weights.parts.len() > 1,
            skips_zeros: self.purpose == Purpose::SumOfOthersThanZero,
            is_mean: self.purpose == Purpose::Mean && kind.outputs.is_float(),
            is_odd: self
                .weights
                .parts
                .iter()
                .any(|part| part.only_axis().is_some() && part.is_odd()),
            is_final: false,
        };
        let facts = Facts { flat_penalty, ..Kind::of::<f64, f64>(Family::Float).facts(backend()?) };
        let outside = job.outside(kind.values, shape.len())?;
        let mut taps = reserved(self.weights.taps().count())?;
        taps.extend(self.weights.taps());
        Ok((StencilProduct::new(kind, problem, outside, rules, facts)?, Values::F64(taps)))
    }
}
