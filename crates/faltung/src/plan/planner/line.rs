//! Chooses the cheapest algorithm for a line, and works out the scratch that it needs.

use std::{iter::successors, ops::Range};

use crate::Method;
use crate::arith::ROWS;
use crate::kernels::direct::MAX_TAPS;
use crate::kernels::fft::{Layout, Matrix, VectorShape};
use crate::kernels::sliding::fits_registers;
use crate::kernels::{CostClass, FftLimits, Profile, direct, dots, karatsuba};
use crate::plan::cost::{self, BLOCK_EDGES, CostModel};
use crate::plan::inputs::linear_inputs;
use crate::plan::problem::{Cycle, Problem, Twist};
use crate::plan::rounding;
use crate::plan::strategy::{
    Algorithm, STAGGER_LINES, ScratchLines, Strategy, block_steps, parts_step,
};
use crate::support::CacheLine;

/// Chooses the cheapest strategy for a line. Returns `None` if the kernels lack the method that the
/// problem forces, or its wrap.
pub fn choose(problem: &Problem, costs: &CostModel) -> Option<Strategy> {
    let planner = Planner { costs, method: problem.method, keeps_kernel: problem.keeps_kernel };
    match problem.cycle() {
        None => planner.linear(problem.lens(), problem.window()),
        Some(cycle) if !problem.period_shape.is_empty() => planner.across_lines(problem, cycle),
        Some(cycle) => planner.wrapped(problem.lens(), cycle, problem.window()),
    }
}

/// Returns the layout of the one FFT that holds a linear problem's operands and window, if its
/// spectra are worth sharing between products.
pub fn shared_layout(costs: &CostModel, problem: &Problem) -> Option<Layout> {
    let planner = Planner { costs, method: None, keeps_kernel: problem.keeps_kernel };
    let [a, b] = problem.lens();
    let product =
        Linear { lens: [a, b], long: a.max(b), short: a.min(b), window: problem.window() };
    let single = planner.fft(costs.profile.fft?, &product)?;
    let Algorithm::Fft(layout) = single.algorithm else { return None };
    let pays = single.cost <= cost::SHARING_GAIN * choose(problem, costs)?.cost;
    (pays && product.long <= layout.len()).then_some(layout)
}

/// Returns the cheapest strategy, or the first of several that cost the same. Only the winner is
/// moved, because copying what was just written stalls the processor.
#[inline(always)]
fn cheapest<const N: usize>(mut strategies: [Option<Strategy>; N]) -> Option<Strategy> {
    let cost = |strategy: &Option<Strategy>| {
        strategy.as_ref().map_or(f64::INFINITY, |strategy| strategy.cost)
    };
    strategies
        .iter_mut()
        .reduce(|best, next| if cost(next) < cost(best) { next } else { best })?
        .take()
}

#[derive(Clone, Copy)]
struct Planner<'a> {
    costs: &'a CostModel,
    method: Option<Method>,
    keeps_kernel: bool,
}

/// A linear product without the values that reach no output.
struct Linear {
    lens: [usize; 2],
    long: usize,
    short: usize,
    window: Range<usize>,
}

impl Planner<'_> {
    fn allows(self, method: Method) -> bool {
        self.method.is_none_or(|forced| forced == method)
    }

    fn without_kept(self) -> Self {
        Self { keeps_kernel: false, ..self }
    }

    fn cache_lines(self, values: usize) -> usize {
        values.saturating_mul(self.costs.profile.value_bytes).div_ceil(size_of::<CacheLine>())
    }

    fn linear(self, lens: [usize; 2], window: Range<usize>) -> Option<Strategy> {
        let Some(trimmed) = linear_inputs(lens, &window) else {
            return Some(Strategy {
                algorithm: Algorithm::Direct,
                cost: 0.0,
                error: 0.0,
                scratch: ScratchLines::default(),
            });
        };
        let [a, b] = trimmed.lens();
        let window = trimmed.window;
        let product = &Linear { lens: [a, b], long: a.max(b), short: a.min(b), window };
        // Long operands of like length leave nothing else to weigh, and weighing takes time.
        if let Some(limits) = self.costs.profile.fft
            && product.short.min(product.window.len()) > (2 * MAX_TAPS).max(product.long / 2)
            && self.method.is_none()
            && let Some(single) = self.one_fft(limits, product)
        {
            return Some(single);
        }
        let sums = cheapest([self.direct(product), self.karatsuba(product)]);
        let is_dots = matches!(sums, Some(Strategy { algorithm: Algorithm::Dots, .. }));
        let Some(limits) = self.costs.profile.fft.filter(|_| !is_dots) else { return sums };
        let least = 3.0 * self.costs.fft(limits, self.layout(limits, limits.sizes.smallest));
        if sums.as_ref().is_some_and(|sums| sums.cost < least) {
            return sums;
        }
        let single = self.one_fft(limits, product);
        cheapest([
            sums,
            single,
            self.overlap_save(limits, product),
            self.few_outputs(limits, product),
        ])
    }

    fn one_fft(self, limits: FftLimits, product: &Linear) -> Option<Strategy> {
        cheapest([self.fft(limits, product), self.overhang(limits, product)])
    }

    fn direct(self, product: &Linear) -> Option<Strategy> {
        let &Linear { long, short, ref window, .. } = product;
        if !self.allows(Method::Direct) {
            return None;
        }
        let Profile { has_dots, width, cost_class, .. } = self.costs.profile;
        let error = rounding::direct(short.min(MAX_TAPS), cost_class == CostClass::Complex);
        if has_dots
            && window.len() <= dots::MAX_VECTORS * width
            && short >= cost::LEAST_DOT * window.len().max(width)
        {
            let scratch = ScratchLines { shared: dots::SCRATCH_LINES, per_worker: 0 };
            return Some(Strategy {
                algorithm: Algorithm::Dots,
                error,
                cost: self.costs.dots(window.len(), short),
                scratch,
            });
        }
        let taps = short.min(MAX_TAPS);
        let per_worker = direct::scratch_lines(self.costs.profile.value_bytes, taps, window.len());
        let outputs = window.len().min(long + taps - 1);
        let cost = if fits_registers(window.start, long, self.costs.profile.in_registers) {
            self.costs.in_registers(long, short)
        } else {
            self.costs.direct(outputs, self.costs.busy_taps(long, taps, outputs))
        };
        let each = Strategy {
            algorithm: Algorithm::Direct,
            cost,
            error,
            scratch: ScratchLines { shared: 0, per_worker },
        };
        Some(self.in_parts(product, taps, each))
    }

    /// Extends `each`, which multiplies by `len` terms of the shorter operand, to a sum over all
    /// the parts of that operand.
    fn in_parts(self, product: &Linear, len: usize, each: Strategy) -> Strategy {
        if product.short <= len {
            return each;
        }
        let count = product.short.div_ceil(len);
        let outputs = product.window.len();
        // An FFT's error follows all the values that it holds, so the error grows with the number
        // of parts that hold one value of the longer operand.
        let parts_per_value = match each.algorithm {
            Algorithm::Direct => 1.0,
            Algorithm::Fft(layout) => layout.size.div_ceil(len) as f64,
            _ => count as f64,
        };
        let addends = (count.next_power_of_two().ilog2() as usize)
            .saturating_mul(self.cache_lines(outputs.min(parts_step(len))));
        Strategy {
            cost: each.cost * product.short as f64 / len as f64
                + count as f64 * self.costs.stream(outputs + len),
            scratch: ScratchLines {
                shared: 0,
                per_worker: addends.saturating_add(each.scratch.total(1)),
            },
            error: each.error * parts_per_value.sqrt()
                + f64::from(count.next_power_of_two().ilog2()),
            algorithm: Algorithm::Parts(len, Box::new(each.algorithm)),
        }
    }

    fn karatsuba(self, &Linear { long, short, .. }: &Linear) -> Option<Strategy> {
        let threshold = self.costs.karatsuba_threshold();
        let wanted = self.method.map_or(short > threshold, |forced| forced == Method::Karatsuba);
        (self.costs.profile.is_exact() && wanted).then(|| {
            let shared = self.cache_lines(long + short)
                + self.cache_lines(karatsuba::scratch_len(long))
                + direct::scratch_lines(self.costs.profile.value_bytes, threshold, long + short);
            let cost = self.costs.karatsuba(long, short);
            Strategy {
                algorithm: Algorithm::Karatsuba { threshold },
                error: f64::INFINITY,
                cost,
                scratch: ScratchLines { shared, per_worker: 0 },
            }
        })
    }

    /// Returns the layout of the untruncated transform of a linear product.
    fn layout(self, limits: FftLimits, size: usize) -> Layout {
        let twist = if limits.real { Twist::I } else { Twist::One };
        Layout { size, node: twist as usize, eighths: ROWS }
    }

    fn fft_of(self, limits: FftLimits, layout: Layout) -> Strategy {
        // With its kernel kept, a single transform costs as much as one block of overlap-save.
        let (transforms, edges) = if self.keeps_kernel { (2.0, BLOCK_EDGES) } else { (3.0, 0.0) };
        let scratch = ScratchLines {
            shared: 2 * (self.cache_lines(layout.len()) + STAGGER_LINES),
            per_worker: 0,
        };
        let cost =
            transforms * self.costs.fft(limits, layout) + edges * self.costs.stream(layout.len());
        Strategy {
            algorithm: Algorithm::Fft(layout),
            cost,
            scratch,
            error: rounding::fft(limits, layout),
        }
    }

    fn fft(self, limits: FftLimits, product: &Linear) -> Option<Strategy> {
        let total = product.long + product.short - 1;
        let size = Self::unaliased_len(product).next_power_of_two().max(limits.sizes.smallest);
        if !self.allows(Method::Transform) || size > limits.largest {
            return None;
        }
        let whole = self.layout(limits, size);
        let rows = total.div_ceil(size / ROWS).max(ROWS / 2 + 1);
        let truncated = (size >= limits.sizes.smallest_in_rows && rows < ROWS)
            .then(|| self.fft_of(limits, Layout { eighths: rows, ..whole }));
        cheapest([Some(self.fft_of(limits, whole)), truncated])
    }

    /// Returns the length of the shortest cyclic product that holds the window with nothing wrapped
    /// into it.
    fn unaliased_len(product: &Linear) -> usize {
        product.window.end.max(product.long + product.short - 1 - product.window.start)
    }

    fn overhang(self, limits: FftLimits, product: &Linear) -> Option<Strategy> {
        let total = product.long + product.short - 1;
        let size = Self::unaliased_len(product).next_power_of_two() / 2;
        let fits = (limits.sizes.smallest..=limits.largest).contains(&size) && product.long <= size;
        if !self.allows(Method::Transform) || !fits || total - size > size / 8 * 3 {
            return None;
        }
        let layout = self.layout(limits, size);
        let tail =
            Self { method: None, ..self.without_kept() }.linear(product.lens, size..total)?;
        let main = self.fft_of(limits, layout);
        let error = main.error + tail.error + 1.0;
        (self.costs.profile.is_exact() || error <= rounding::promised(total + 1)).then(|| {
            Strategy {
                error,
                cost: main.cost + tail.cost + 2.0 * self.costs.stream(total - size),
                scratch: ScratchLines::after(
                    self.cache_lines(total - size),
                    main.scratch,
                    tail.scratch,
                ),
                algorithm: Algorithm::Overhang(layout, Box::new(tail.algorithm)),
            }
        })
    }

    /// Lists the transforms to try for blocks: from the smallest that holds one and a half times
    /// `least` values, up to one that holds `most`.
    fn block_layouts(
        self,
        limits: FftLimits,
        least: usize,
        most: usize,
    ) -> impl Iterator<Item = Layout> {
        // The best block is a few times the overlap, or large enough to hide the overhead of a
        // call.
        const SIZES_TRIED: usize = 7;
        let first = (least + least / 2).next_power_of_two().max(limits.sizes.smallest);
        successors(Some(first), move |&size| (size < most).then(|| 2 * size))
            .take_while(move |&size| size <= limits.largest)
            .take(SIZES_TRIED)
            .map(move |size| self.layout(limits, size))
    }

    fn overlap_save(self, limits: FftLimits, product: &Linear) -> Option<Strategy> {
        if !self.allows(Method::OverlapSave) {
            return None;
        }
        let taps = product.short.min(limits.largest / 2);
        let outputs = product.window.len().min(product.long + taps - 1);
        let is_kept = self.keeps_kernel && product.lens[1] == taps;
        let cost = |layout| {
            let count = outputs.div_ceil(block_steps(layout, taps).1) as f64;
            (2.0 * count + if is_kept { 0.0 } else { 1.0 }) * self.costs.fft(limits, layout)
                + BLOCK_EDGES * self.costs.stream(outputs)
        };
        let layouts = self.block_layouts(limits, taps, outputs + taps - 1);
        let (cost, layout) =
            layouts.map(|layout| (cost(layout), layout)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let lines = self.cache_lines(layout.size) + STAGGER_LINES;
        let scratch = ScratchLines { shared: lines, per_worker: lines };
        let each = Strategy {
            algorithm: Algorithm::OverlapSave(layout),
            cost,
            scratch,
            error: rounding::fft(limits, layout),
        };
        Some(self.in_parts(product, taps, each))
    }

    /// Plans a few outputs of long operands as a sum of middle products, one for each part of the
    /// shorter operand.
    fn few_outputs(self, limits: FftLimits, product: &Linear) -> Option<Strategy> {
        let outputs = product.window.len();
        if !self.allows(Method::OverlapSave) || 2 * outputs > product.short {
            return None;
        }
        let layouts = self.block_layouts(limits, outputs, product.short);
        layouts.fold(None, |best, layout| {
            let len = block_steps(layout, outputs).1;
            let parts = (len < product.short)
                .then(|| self.in_parts(product, len, self.without_kept().fft_of(limits, layout)));
            cheapest([best, parts])
        })
    }

    fn wrapped(self, lens: [usize; 2], cycle: Cycle, window: Range<usize>) -> Option<Strategy> {
        let period = cycle.period;
        let folded = lens.map(|len| len.min(period));
        let long_lens = lens.into_iter().filter(|&len| len > period);
        let fold_lines = long_lens.clone().count() * self.cache_lines(period);
        let values_to_fold = long_lens.sum();
        let fold_sums = lens.iter().map(|len| len.div_ceil(period) - 1).sum::<usize>() as f64;
        let with_folding = |algorithm, cost: f64, error: f64, scratch| Strategy {
            algorithm,
            error: error + fold_sums,
            cost: cost + self.costs.stream(values_to_fold),
            scratch: ScratchLines::after(fold_lines, scratch, scratch),
        };
        let unpadded = self.unpadded(cycle).map(|(layout, single)| {
            with_folding(
                Algorithm::Unpadded(cycle, layout),
                single.cost,
                single.error,
                single.scratch,
            )
        });
        if cycle.twist == Twist::I {
            return unpadded.filter(|_| lens == folded);
        }
        if lens[0] + lens[1] - 1 <= window.start + period && lens == folded {
            return cheapest([unpadded, self.linear(lens, window)]);
        }
        let outputs = window.len();
        let image = window.start + period..window.end + period;
        let whole = self.linear(folded, window.start..image.end).map(|linear| {
            let cost = linear.cost + 2.0 * self.costs.stream(outputs);
            let scratch = ScratchLines::after(
                self.cache_lines(period + outputs),
                linear.scratch,
                linear.scratch,
            );
            with_folding(
                Algorithm::Folded(cycle, Box::new(linear.algorithm)),
                cost,
                2.0 * linear.error + 1.0,
                scratch,
            )
        });
        let two_windows = self.linear(folded, window).zip(self.linear(folded, image));
        let two_windows = two_windows.map(|(lower, upper)| {
            let cost = lower.cost + upper.cost + self.costs.stream(outputs);
            let scratch =
                ScratchLines::after(self.cache_lines(outputs), lower.scratch, upper.scratch);
            with_folding(
                Algorithm::TwoWindows(cycle, Box::new([lower.algorithm, upper.algorithm])),
                cost,
                lower.error + upper.error + 1.0,
                scratch,
            )
        });
        let halves = self.halves(folded, cycle).map(|(cyclic, negacyclic)| {
            let cost = cyclic.cost + negacyclic.cost + self.costs.stream(period);
            let spare = if outputs < period { self.cache_lines(period) } else { 0 };
            let scratch = ScratchLines::after(spare, cyclic.scratch, negacyclic.scratch);
            with_folding(
                Algorithm::Halves(cycle, Box::new([cyclic.algorithm, negacyclic.algorithm])),
                cost,
                cyclic.error.max(negacyclic.error) + 1.0,
                scratch,
            )
        });
        cheapest([unpadded, whole, two_windows, halves])
    }

    fn across_lines(self, problem: &Problem, cycle: Cycle) -> Option<Strategy> {
        let Profile { has_cyclic_fft, cost_class, value_bytes, width, .. } = self.costs.profile;
        if !has_cyclic_fft || !self.allows(Method::Transform) {
            return None;
        }
        // Floats have a vector of real parts beside one of imaginary parts.
        let (lanes, vectors, packing) = match cost_class {
            CostClass::Real => (width, 2, 2),
            CostClass::Complex => (2 * width, 2, 1),
            _ => (width, 1, 1),
        };
        let vector = VectorShape { lanes, bytes: vectors * width * value_bytes, packing };
        let matrix = Matrix::new(&problem.period_shape, cycle.twist == Twist::One, vector);
        let copies = problem.lens().iter().filter(|&&len| len > cycle.period).count()
            + usize::from(problem.window().len() < cycle.period);
        let shared = (copies * self.cache_lines(cycle.period))
            .saturating_add(matrix.spectrum_lines().saturating_mul(2));
        let per_worker = matrix.worker_lines();
        let transforms = if self.keeps_kernel { 2.0 } else { 3.0 };
        let cost = transforms * self.costs.across_lines(&problem.period_shape, matrix);
        Some(Strategy {
            algorithm: Algorithm::AcrossLines(cycle),
            error: f64::INFINITY,
            cost,
            scratch: ScratchLines { shared, per_worker },
        })
    }

    fn unpadded(self, Cycle { period, twist }: Cycle) -> Option<(Layout, Strategy)> {
        let limits = self.costs.profile.fft.filter(|_| self.allows(Method::Transform))?;
        let node = match twist {
            Twist::MinusOne if limits.real => Twist::I,
            _ if limits.real => return None,
            _ => twist,
        };
        let largest = if twist == Twist::One { limits.largest } else { limits.largest / 2 };
        let layout = Layout { size: period, node: node as usize, eighths: ROWS };
        (period.is_power_of_two() && (limits.sizes.smallest..=largest).contains(&period))
            .then(|| (layout, self.fft_of(limits, layout)))
    }

    fn halves(self, lens: [usize; 2], cycle: Cycle) -> Option<(Strategy, Strategy)> {
        let period = cycle.period / 2;
        let negacyclic = Cycle { period, twist: Twist::MinusOne };
        let applies = self.costs.profile.fft?.real
            && cycle.twist == Twist::One
            && cycle.period.is_power_of_two();
        self.unpadded(negacyclic).filter(|_| applies)?;
        let cyclic = self.wrapped(lens, Cycle { period, twist: Twist::One }, 0..period)?;
        Some((cyclic, self.wrapped(lens, negacyclic, 0..period)?))
    }
}
