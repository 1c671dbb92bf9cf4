//! The exact sums of a real product, each rounded once.

use bytemuck::cast_slice_mut;

use super::assembly::{Assembly, Outliers, places};
use super::bands::{Band, Core};
use super::leading::Leading;
use super::nearest::round_outputs;
use super::{bands, compensated, leading};
use crate::arith::complex::Real;
use crate::arith::dyadic::Dyadic;
use crate::numbers::crt::DigitSplit;
use crate::numbers::crt::wide::{Digits, Sequence, WideProduct};
use crate::numbers::float::FloatValue;
use crate::plan::{Converted, Problem, Report, cost};
use crate::{Method, Result};

/// Floats as multiples of `2^unit`, without their lower bits.
struct Multiples<'a, F> {
    values: &'a [F],
    unit: i64,
}

impl<F: Real> Sequence for Multiples<'_, F> {
    #[inline(always)]
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64> {
        let lowest = self.unit + from as i64;
        self.values[first..].iter().map(
            #[inline(always)]
            move |&value| {
                let value = Dyadic::of(value);
                let shift = value.exponent - lowest;
                // A shift by 63 either way leaves nothing under the mask.
                let bits =
                    (value.mantissa << shift.clamp(0, 63) >> (-shift).clamp(0, 63) & mask) as i64;
                if value.negative { -bits } else { bits }
            },
        )
    }
}

fn multiply<'a, F: Real>(
    product: &'a mut WideProduct,
    problem: &Problem,
    operands: [&[F]; 2],
    bands: [Band; 2],
    split: DigitSplit,
) -> Result<Digits<'a>> {
    let [a, b] =
        [0, 1].map(|operand| Multiples { values: operands[operand], unit: bands[operand].low });
    product.multiply(problem, split, &a, (!std::ptr::eq(a.values, b.values)).then_some(&b))
}

/// The way in which a run found its sums.
#[derive(Clone, Copy)]
enum Route {
    Direct,
    /// A product of the cores, with this many outliers summed directly.
    Cores(usize),
    LeadingBits,
}

pub struct ExactSums {
    pub problem: Problem,
    product: WideProduct,
    /// The operands without their outliers.
    cores: Converted,
    leading: leading::Scratch,
    route: Route,
}

impl ExactSums {
    pub fn new(problem: Problem) -> Self {
        let route =
            if problem.method == Some(Method::Direct) { Route::Direct } else { Route::Cores(0) };
        Self {
            problem,
            product: WideProduct::default(),
            cores: Converted::default(),
            leading: Default::default(),
            route,
        }
    }

    /// Writes the rounded sums, with values that are not finite taken as zeros. Returns whether all
    /// values were finite.
    pub fn run<T: FloatValue>(&mut self, operands: [&[T::Part]; 2], out: &mut [T]) -> Result<bool> {
        let surveys = operands.map(|values| Band::of(self.problem.backend, values));
        let whole = surveys.map(|survey| survey.0);
        let finite = surveys[0].1 && surveys[1].1;
        if whole.contains(&Band::EMPTY) {
            out.fill(T::zero());
            return Ok(finite);
        }
        let plain_cost = bands::plain_cost(&self.problem, whole);
        let mut leading = None;
        if const { places::<T>() == 1 } {
            leading = self.leading.plan(&self.problem, operands, whole, plain_cost)?;
        }
        // No choice of cores is much quicker than the narrowest leading bits, and to choose takes time.
        let is_narrow = leading.as_ref().is_some_and(|leading| leading.is_narrow);
        let chosen = (!is_narrow).then(|| bands::choose(&self.problem, operands, whole));
        let cost = chosen.map_or(plain_cost, |chosen| chosen.0);
        if let Some(leading) = leading.filter(|leading| leading.cost < cost)
            && self.run_leading::<T>(operands, whole, leading, cost, cast_slice_mut(out))?
        {
            return Ok(finite);
        }
        let (_, cores) = chosen.unwrap_or_else(|| bands::choose(&self.problem, operands, whole));
        self.run_cores(operands, whole, cores, out).map(|()| finite)
    }

    /// Rounds the product of the leading bits, and sums directly the outputs that stay in doubt.
    /// Returns false if those would cost more than `budget`.
    fn run_leading<T: FloatValue>(
        &mut self,
        operands: [&[T::Part]; 2],
        whole: [Band; 2],
        leading: Leading,
        budget: f64,
        out: &mut [T::Part],
    ) -> Result<bool> {
        let problem = &self.problem;
        let Leading { bands, split, .. } = leading;
        let remainder = self.leading.remainder(problem, &leading)?;
        let Some(outputs) = multiply(&mut self.product, problem, operands, bands, split)?.unsplit()
        else {
            return Ok(false);
        };
        problem.threads.for_cost(10.0 * out.len() as f64).share(out, |offset, out| {
            round_outputs(outputs, offset, bands[0].low + bands[1].low, Some(remainder), out);
            Ok(())
        })?;
        let mut terms = leading::doubtful_terms(problem, out);
        let cost = leading::doubtful_term(problem) * terms;
        if terms > 0.0 && cost <= budget && problem.backend.fuses() {
            let scaled = self.leading.scaled(problem);
            problem.threads.for_cost(cost).share(out, |offset, out| {
                compensated::refine(problem, scaled, whole[0].high + whole[1].high, offset, out)
            })?;
            terms = leading::doubtful_terms(problem, out);
        }
        let cost = cost::EXACT_TERM * terms;
        if cost > budget {
            return Ok(false);
        }
        self.route = Route::LeadingBits;
        if !out.iter().fold(false, |any, &value| any | num_traits::Float::is_nan(value)) {
            return Ok(true);
        }
        let short = usize::from(operands[1].len() < operands[0].len());
        let outliers =
            |kept| Outliers::new(operands[short], kept, whole[short], operands[1 - short]);
        let outliers = &[outliers(Band::EMPTY)?, outliers(whole[short])?];
        problem.threads.for_cost(cost).share(out, |offset, out| {
            Assembly::<T>::new(problem, outliers, whole, offset, out)?.finish_doubtful()
        })?;
        Ok(true)
    }

    fn run_cores<T: FloatValue>(
        &mut self,
        operands: [&[T::Part]; 2],
        whole: [Band; 2],
        cores: [Core; 2],
        out: &mut [T],
    ) -> Result<()> {
        let problem = &self.problem;
        let bands = cores.map(|core| core.band);
        let split = DigitSplit::new(problem, cores.map(|core| core.runs));
        let cores = if bands == whole {
            operands
        } else {
            self.cores.fill_apart(operands, |operand, values, core: &mut [T::Part]| {
                for (slot, &value) in core.iter_mut().zip(values) {
                    *slot = if bands[operand].holds(value) { value } else { Default::default() };
                }
            })?
        };
        let outliers = &[
            Outliers::new(operands[0], bands[0], whole[0], operands[1])?,
            Outliers::new(operands[1], bands[1], whole[1], cores[0])?,
        ];
        let count = outliers[0].values.len() + outliers[1].values.len();
        let is_direct = bands.contains(&Band::EMPTY);
        self.route = if is_direct { Route::Direct } else { Route::Cores(count) };
        let digits = (!is_direct)
            .then(|| multiply(&mut self.product, problem, cores, bands, split))
            .transpose()?;

        let unit = whole[0].low + whole[1].low;
        let core_shift = (bands[0].low + bands[1].low - unit).max(0) as usize;
        let threads = problem.threads.for_cost(10.0 * (out.len() * (1 + count)) as f64);
        threads.share(out, |offset, out| {
            let range = offset * places::<T>()..(offset + out.len()) * places::<T>();
            let out: &mut [T::Part] = cast_slice_mut(out);
            if const { places::<T>() == 1 }
                && let Some(outputs) =
                    digits.and_then(|digits| digits.unsplit()).filter(|_| bands == whole)
            {
                round_outputs(outputs, range.start, unit, None, out);
                return Ok(());
            }
            let mut assembly = Assembly::<T>::new(problem, outliers, whole, offset, out)?;
            let Some(digits) = digits else {
                return range.into_iter().try_for_each(|_| assembly.finish_place());
            };
            let mut status = Ok(());
            digits.for_each(range, &mut |digit| {
                if status.is_ok() {
                    let (sum, subtract) = assembly.target();
                    sum.add(digit.magnitude, digit.negative ^ subtract, digit.shift + core_shift);
                    if digit.is_last {
                        status = assembly.finish_place();
                    }
                }
            });
            status
        })
    }

    pub fn report(&self) -> Report {
        let report =
            self.product.report(&self.problem).holding(self.cores.bytes() + self.leading.bytes());
        match self.route {
            Route::Direct => {
                Report { method: Method::Direct, description: "exact direct sums".into(), ..report }
            }
            Route::Cores(0) => report,
            Route::Cores(count) => {
                report.and(format_args!("and {count} outliers by direct sums"), 0)
            }
            Route::LeadingBits => report.and("of the leading bits", 0),
        }
        .and("rounded once", 0)
    }
}
