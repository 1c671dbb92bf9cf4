//! Direct sums over tiles, which use whatever structure the kernel and the values have.
//!
//! A kind of number examines the `taps` for each type of lanes, from the quickest on. The planner
//! chooses passes and tiles for them, and those become a `program`. All that is kept for as long as the
//! kernel stays the same. A run then only has to `sweep` the tiles.

mod fetch;
mod layout;
mod operations;
mod outer_product;
mod prepared;
mod program;
#[cfg(feature = "floats")]
mod repair;
mod slide;
mod summing;
mod sweep;
mod taps;
mod terms;
mod transfer;

use crate::numbers::kind::Kind;
use crate::plan::{Algorithm, Facts, FlatTiles, Operand, Problem, Report, StencilFacts};
use crate::plan::{choose_tiles, dense_stencil_may_win, suits_stencil};
use crate::support::{PerAxis, Slice, SliceMut, Type, Values};
use crate::{Error, Method, Result};
pub use outer_product::factors;
use prepared::Prepared;
pub use summing::{Bounds, Summing};
use sweep::Worker;
pub use taps::{Forms, Inputs, Rounding, Rules, StencilTaps, zeros};
use taps::{Lanes, separable_shape};
pub use transfer::Conversion;

/// To look at more taps costs more than to ask the planner whether any taps could suit a stencil.
const FEW_TAPS: usize = 1024;

/// The stencils of a problem. It is the one product that takes axes with a `down` above 1, and kinds
/// of number that round or clip.
pub struct StencilProduct {
    pub(super) kind: Kind,
    pub(super) problem: Problem,
    /// The constant of the boundary on each axis, if any axis has one. It is 0 on the others.
    pub(super) outside: Option<Values>,
    /// What is known of the values without a look at them.
    pub(super) facts: Facts,
    /// The flat tiles, if the planner has preferred them to a stencil.
    pub(super) flat: Option<Box<FlatTiles>>,
    rules: Rules,
    /// Whether the first operand is the smaller, and so serves as the kernel.
    is_swapped: bool,
    /// The lanes in which a stencil may be tried, from the quickest on.
    lanes: &'static [Lanes],
    /// Whether a stencil could only win on taps that are nearly all equal, or on bytes.
    needs_structure: bool,
    /// The kernel and the layout that the `attempts` were made for.
    seen: Option<Seen>,
    /// What came of each type of lanes that has been tried.
    attempts: Vec<Attempt>,
    /// The attempt that served the last run.
    served: Option<usize>,
    workers: Vec<Worker>,
}

enum Attempt {
    /// The lanes cannot take the kernel, but wider ones may.
    Unfit,
    /// Flat tiles are cheaper, and so they would be than any wider lanes.
    Costlier,
    Ready(Box<Prepared>),
}

/// All that a prepared stencil depends on.
struct Seen {
    /// The memory that the kernel lies in, and its place there.
    kernel: (Values, usize, PerAxis<isize>),
    signal: (Type, PerAxis<isize>),
}

impl Seen {
    /// A kernel with gaps is not kept, since its memory may be much larger.
    fn of(signal: &Operand<'_>, kernel: &Operand<'_>) -> Result<Option<Self>> {
        if kernel.values.len() > kernel.shape.iter().product() {
            return Ok(None);
        }
        Ok(Some(Self {
            kernel: (Values::copy_of(kernel.values)?, kernel.offset, kernel.strides.clone()),
            signal: (signal.value_type(), signal.strides.clone()),
        }))
    }

    fn is(&self, signal: &Operand<'_>, kernel: &Operand<'_>) -> bool {
        let (values, offset, strides) = &self.kernel;
        (self.signal.0, &self.signal.1) == (signal.value_type(), &signal.strides)
            && (values.slice(), *offset, strides) == (kernel.values, kernel.offset, &kernel.strides)
    }
}

impl StencilProduct {
    pub fn new(
        kind: Kind,
        mut problem: Problem,
        outside: Option<Values>,
        rules: Rules,
        facts: Facts,
    ) -> Result<Self> {
        let is_swapped = super::orient(&mut problem);
        let lanes = if suits_stencil(&problem) { Lanes::for_kind(kind) } else { &[] };
        let mut flat = None;
        let mut needs_structure = !lanes.is_empty() && !dense_stencil_may_win(&problem, &facts);
        if !lanes.is_empty()
            && !needs_structure
            && facts.flat_penalty == 1.0
            && problem.volume(1) > FEW_TAPS
        {
            let stencil = Some(best_case(kind, &problem, facts));
            if let Algorithm::FlatTiles(tiles) =
                choose_tiles(&problem, &Facts { stencil, ..facts })?.algorithm
            {
                flat = Some(tiles);
                needs_structure = true;
            }
        }
        Ok(Self {
            kind,
            problem,
            outside,
            facts,
            flat,
            rules,
            is_swapped,
            lanes,
            needs_structure,
            seen: None,
            attempts: Vec::new(),
            served: None,
            workers: Vec::new(),
        })
    }

    /// Whether a stencil may serve a kernel that has no unusual structure.
    pub(super) fn is_likely(&self) -> bool {
        !self.lanes.is_empty() && !self.needs_structure
    }

    pub(super) fn signal_and_kernel<'a, T>(&self, a: &'a T, b: &'a T) -> [&'a T; 2] {
        if self.is_swapped { [b, a] } else { [a, b] }
    }

    /// Tries a stencil in each type of lanes, from the quickest on. A type is passed over if the taps,
    /// or a value that turns up in the run, do not suit it. Returns false if flat tiles are cheaper, or
    /// if no lanes are left.
    pub fn run(&mut self, a: &Operand<'_>, b: &Operand<'_>, mut out: SliceMut<'_>) -> Result<bool> {
        let [signal, kernel] = self.signal_and_kernel(a, b);
        self.begin();
        let is_promising = || signal.value_type().size() == 1 || unequal_samples(kernel) <= 4;
        let are_plain = [a, b].iter().all(|operand| matches!(operand.values, Slice::Plain(..)));
        if self.lanes.is_empty() || !are_plain || (self.needs_structure && !is_promising()) {
            return Ok(false);
        }
        if !self.seen.as_ref().is_some_and(|seen| seen.is(signal, kernel)) {
            self.attempts.clear();
            self.seen = None;
            self.seen = Seen::of(signal, kernel)?;
        }
        let mut taps = None;
        for (index, &lanes) in self.lanes.iter().enumerate() {
            if index == self.attempts.len() {
                let taps = match &mut taps {
                    Some(taps) => taps,
                    none => none.insert(self.reaching_taps(kernel)?),
                };
                let attempt = self.attempt(lanes, signal, taps.slice())?;
                self.attempts.push(attempt);
            }
            match self.attempts[index] {
                Attempt::Costlier => break,
                Attempt::Unfit => continue,
                Attempt::Ready(_) if lanes == Lanes::Sparse && !is_finite(signal) => continue,
                Attempt::Ready(_) => {}
            }
            self.served = Some(index);
            match self.run_prepared(index, [signal, kernel], out.reborrow()) {
                // A sum that is rounded in narrow lanes may overflow by its error alone.
                Err(Error::Overflow { .. })
                    if self.kind.rounds() && index + 1 < self.lanes.len() => {}
                Ok(false) => {}
                status => return status,
            }
            self.served = None;
        }
        Ok(false)
    }

    /// The taps that reach the window, in row-major order, one item of the kernel after another.
    fn reaching_taps(&self, kernel: &Operand<'_>) -> Result<Values> {
        let mut reaching = kernel.clone();
        for (index, axis) in self.problem.axes.iter().enumerate() {
            if !axis.varies_kernel() && !self.rules.is_factored {
                reaching.crop(index, axis.taps());
            }
        }
        let mut taps = Values::default();
        reaching.copy_to(self.problem.backend, self.kind.values, &mut taps)?;
        Ok(taps)
    }

    fn attempt(&mut self, lanes: Lanes, signal: &Operand<'_>, taps: Slice<'_>) -> Result<Attempt> {
        let Self { kind, ref problem, rules, .. } = *self;
        let outside = self.outside.as_ref().map(Values::slice);
        let inputs = Inputs { kind, problem, rules, signal: signal.value_type(), taps, outside };
        let Some(kernel) = inputs.examine(lanes)? else { return Ok(Attempt::Unfit) };
        let facts = Facts { stencil: Some(kernel.facts(inputs)), ..self.facts };
        Ok(match choose_tiles(problem, &facts)?.algorithm {
            Algorithm::Stencil(tiles) => Prepared::new(problem, kernel, *tiles, signal)?
                .map_or(Attempt::Unfit, |prepared| Attempt::Ready(Box::new(prepared))),
            Algorithm::FlatTiles(tiles) => {
                self.flat = Some(tiles);
                // Lanes with no dense kernel may have lost only for want of one.
                if kernel.dense.is_some() { Attempt::Costlier } else { Attempt::Unfit }
            }
            _ => Attempt::Unfit,
        })
    }

    /// Runs an attempt that is ready. Returns false if the signal holds an integer that needs wider lanes.
    fn run_prepared(
        &mut self,
        index: usize,
        [signal, kernel]: [&Operand<'_>; 2],
        mut out: SliceMut<'_>,
    ) -> Result<bool> {
        let Attempt::Ready(prepared) = &self.attempts[index] else { return Ok(false) };
        let job = (&self.problem, self.kind.saturates);
        #[cfg(feature = "floats")]
        if self.kind.outputs.is_float() {
            let watch = repair::Watch::new(
                &prepared.kernel,
                self.rules,
                signal.values,
                self.problem.backend,
            );
            prepared.run(
                job,
                signal,
                &|patch| watch.inspect(patch),
                &mut self.workers,
                out.reborrow(),
            )?;
            if let Some(gain) = watch.alarm() {
                self.repair([signal, kernel], gain, out)?;
            }
            return Ok(true);
        }
        prepared.run(job, signal, &|_| {}, &mut self.workers, out)
    }

    /// The report of the last run, if that was by a stencil.
    pub fn report(&self) -> Option<Report> {
        let Attempt::Ready(prepared) = self.attempts.get(self.served?)? else { return None };
        let description = format!("{}, in lanes of {}", prepared.tiles(), prepared.kernel.lanes);
        let bytes = self.workers.iter().map(Worker::bytes).sum();
        Some(Report { method: Method::Direct, description, bytes })
    }

    /// Forgets which attempt served the last run.
    pub fn begin(&mut self) {
        self.served = None;
    }

    /// Whether the last run was by a stencil.
    pub fn has_served(&self) -> bool {
        self.served.is_some()
    }

    /// Gives the scratch back to the pool. Returns whether the last run was by a stencil, which now holds
    /// little memory.
    pub fn release_scratch(&mut self) -> bool {
        const MOST_KEPT_BYTES: usize = 64 << 10;
        self.workers.iter_mut().for_each(Worker::release_scratch);
        let is_small =
            self.seen.as_ref().is_some_and(|seen| seen.kernel.0.bytes() <= MOST_KEPT_BYTES);
        self.has_served() && is_small
    }
}

/// How many of eight samples of the taps differ from the one before. Few do if the taps are equal, or
/// mostly zeros.
pub fn unequal_samples(kernel: &Operand<'_>) -> usize {
    const SAMPLES: usize = 8;
    let count: usize = kernel.shape.iter().product();
    let sample = |number: usize| {
        // The steps are uneven, so that they do not keep to one row or column.
        let mut rest = (count as u64 * (number * (number + 3)) as u64 / 71) as usize;
        let mut place = kernel.offset;
        for (&len, &stride) in kernel.shape.iter().zip(&kernel.strides).rev() {
            place = place.wrapping_add_signed((rest % len) as isize * stride);
            rest /= len;
        }
        kernel.values.part(place..place + 1)
    };
    (1..SAMPLES).filter(|&number| sample(number - 1) != sample(number)).count()
}

/// Whether the signal is known to be finite. One that lies in much more memory is not searched.
fn is_finite(signal: &Operand<'_>) -> bool {
    signal.values.len() / 4 <= signal.shape.iter().product() && signal.values.is_finite()
}

/// The facts about unequal taps of this kind on which a stencil would be quickest.
fn best_case(kind: Kind, problem: &Problem, facts: Facts) -> StencilFacts {
    use crate::kernels::Kernels;
    let backend = problem.backend;
    let (lanes, separates) = match kind.family {
        #[cfg(feature = "floats")]
        crate::numbers::Family::Float => (facts.line_profile, true),
        #[cfg(feature = "residues")]
        _ if kind.modulus().is_some() => (Kernels::<u32>::wrapping(backend).profile, false),
        #[cfg(feature = "integers")]
        _ => (Kernels::<f32>::float(backend).profile, true),
        #[cfg(all(feature = "residues", not(feature = "integers")))]
        _ => (facts.line_profile, false),
    };
    let is_outer_product =
        separates && problem.method.is_none() && separable_shape(problem).is_some();
    StencilFacts { is_outer_product, ..StencilFacts::dense(lanes, problem.volume(1)) }
}
