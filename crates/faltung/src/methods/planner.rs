//! Chooses the cheapest recipe for a shape, and works out the scratch it needs.
//!
//! The choice does not depend on the number of threads, so results do not either.

use std::{iter::successors, ops::Range};

use super::{
    Costs, Cycle, Method, Shape, Turn,
    cost::{BLOCK_EDGES, Tree},
    direct::{self, MAX_TAPS},
    karatsuba,
    linear::{STAGGER_LINES, block_steps, parts_step, reach},
    recipe::{Recipe, Wrapping},
    sliding::fits_registers,
};
use crate::{rings::ROWS, simd::Line, transform::Layout};

/// Scratch, in lines.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room {
    shared: usize,
    per_worker: usize,
}

impl Room {
    /// How many of so many threads get scratch of their own. The others still share transforms.
    pub fn workers(self, threads: usize) -> usize {
        const BUDGET_LINES: usize = (64 << 20) / size_of::<Line>();
        threads.min((BUDGET_LINES / self.per_worker.max(1)).max(2))
    }

    pub fn lines(self, threads: usize) -> usize {
        self.shared.saturating_add(self.per_worker.saturating_mul(self.workers(threads)))
    }

    /// Enough for either, after `lines` are set aside.
    fn after(lines: usize, a: Self, b: Self) -> Self {
        Self { shared: lines + a.shared.max(b.shared), per_worker: a.per_worker.max(b.per_worker) }
    }
}

#[derive(Clone, Debug)]
pub struct Choice {
    pub recipe: Recipe,
    /// Nanoseconds, by the cost model.
    pub cost: f64,
    pub room: Room,
}

/// `None` if the domain lacks the method that the shape forces, or its wrap.
pub fn choose(costs: &Costs, shape: &Shape) -> Option<Choice> {
    let planner = Planner { costs, method: shape.method, keeps_second: shape.keeps_second };
    match shape.cycle {
        None => planner.linear(shape.lens, shape.window.clone()),
        Some(cycle) => planner.wrapped(shape.lens, cycle, shape.window.clone()),
    }
}

/// Of equals, the first. Only the winner moves: copying what was just written stalls.
#[inline(always)]
fn cheapest<const N: usize>(mut choices: [Option<Choice>; N]) -> Option<Choice> {
    let cost =
        |choice: &Option<Choice>| choice.as_ref().map_or(f64::INFINITY, |choice| choice.cost);
    choices
        .iter_mut()
        .reduce(|best, next| if cost(next) < cost(best) { next } else { best })?
        .take()
}

#[derive(Clone, Copy)]
struct Planner<'a> {
    costs: &'a Costs,
    method: Option<Method>,
    keeps_second: bool,
}

/// A linear product as `linear::Product::trimmed` leaves it.
struct Trimmed {
    lens: [usize; 2],
    long: usize,
    short: usize,
    window: Range<usize>,
}

impl Planner<'_> {
    fn allows(self, method: Method) -> bool {
        self.method.is_none_or(|forced| forced == method)
    }

    fn aside(self) -> Self {
        Self { keeps_second: false, ..self }
    }

    fn lines(self, values: usize) -> usize {
        values.saturating_mul(self.costs.value_bytes).div_ceil(size_of::<Line>())
    }

    fn linear(self, lens: [usize; 2], window: Range<usize>) -> Option<Choice> {
        let window = window.start..window.end.min(lens[0] + lens[1] - 1);
        let Some([a, b]) = reach(lens, &window) else {
            return Some(Choice { recipe: Recipe::Direct, cost: 0.0, room: Room::default() });
        };
        let (lens, skipped) = ([a.len(), b.len()], a.start + b.start);
        let window = window.start - skipped..window.end - skipped;
        let product =
            &Trimmed { lens, long: a.len().max(b.len()), short: a.len().min(b.len()), window };
        // Long operands of like length leave nothing else to weigh, and weighing takes time.
        if let Some(tree) = self.costs.tree
            && product.short.min(product.window.len()) > (2 * MAX_TAPS).max(product.long / 2)
            && self.method.is_none()
            && let Some(single) = self.one_transform(tree, product)
        {
            return Some(single);
        }
        let sums = cheapest([self.direct(product), self.karatsuba(product)]);
        let Some(tree) = self.costs.tree else { return sums };
        let least = 3.0 * self.costs.transform(tree, self.layout(tree, tree.sizes.smallest));
        if sums.as_ref().is_some_and(|sums| sums.cost < least) {
            return sums;
        }
        let single = self.one_transform(tree, product);
        cheapest([sums, single, self.blocks(tree, product), self.few_outputs(tree, product)])
    }

    fn one_transform(self, tree: Tree, product: &Trimmed) -> Option<Choice> {
        cheapest([self.transform(tree, product), self.overhang(tree, product)])
    }

    fn direct(self, product: &Trimmed) -> Option<Choice> {
        let &Trimmed { long, short, ref window, .. } = product;
        if !self.allows(Method::Direct) {
            return None;
        }
        let taps = short.min(MAX_TAPS);
        let per_worker = direct::scratch_lines(self.costs.value_bytes, taps, window.len());
        let outputs = window.len().min(long + taps - 1);
        let cost = if fits_registers(window.start, long, self.costs.in_registers) {
            self.costs.whole(long, short)
        } else {
            self.costs.direct(outputs, self.costs.busy_taps(long, taps, outputs))
        };
        let each = Choice { recipe: Recipe::Direct, cost, room: Room { shared: 0, per_worker } };
        Some(self.in_parts(product, taps, each))
    }

    /// `each` multiplies by `len` terms of the shorter operand.
    fn in_parts(self, product: &Trimmed, len: usize, each: Choice) -> Choice {
        if product.short <= len {
            return each;
        }
        let (count, outputs) = (product.short.div_ceil(len), product.window.len());
        let addends = (count.next_power_of_two().ilog2() as usize)
            .saturating_mul(self.lines(outputs.min(parts_step(len))));
        Choice {
            cost: each.cost * product.short as f64 / len as f64
                + count as f64 * self.costs.stream(outputs + len),
            room: Room { shared: 0, per_worker: addends.saturating_add(each.room.lines(1)) },
            recipe: Recipe::Parts(len, Box::new(each.recipe)),
        }
    }

    fn karatsuba(self, &Trimmed { long, short, .. }: &Trimmed) -> Option<Choice> {
        let threshold = self.costs.karatsuba_threshold();
        let wanted = self.method.map_or(short > threshold, |forced| forced == Method::Karatsuba);
        (self.costs.exact && wanted).then(|| {
            let shared = self.lines(long + short)
                + self.lines(karatsuba::scratch_len(long))
                + direct::scratch_lines(self.costs.value_bytes, threshold, long + short);
            let cost = self.costs.karatsuba(long, short);
            Choice {
                recipe: Recipe::Karatsuba { threshold },
                cost,
                room: Room { shared, per_worker: 0 },
            }
        })
    }

    /// The untruncated transform of a linear product.
    fn layout(self, tree: Tree, size: usize) -> Layout {
        Layout { size, node: if tree.real { Turn::I } else { Turn::One } as usize, rows: ROWS }
    }

    fn single(self, tree: Tree, layout: Layout) -> Choice {
        let transforms = if self.keeps_second { 2.0 } else { 3.0 };
        let room = Room { shared: 2 * (self.lines(layout.len()) + STAGGER_LINES), per_worker: 0 };
        let cost = transforms * self.costs.transform(tree, layout);
        Choice { recipe: Recipe::Transform(layout), cost, room }
    }

    fn transform(self, tree: Tree, product: &Trimmed) -> Option<Choice> {
        let total = product.long + product.short - 1;
        let size = Self::unaliased(product).next_power_of_two().max(tree.sizes.smallest);
        if !self.allows(Method::Transform) || size > tree.largest {
            return None;
        }
        let whole = self.layout(tree, size);
        let rows = total.div_ceil(size / ROWS).max(ROWS / 2 + 1);
        let truncated = (size >= tree.sizes.smallest_in_rows && rows < ROWS)
            .then(|| self.single(tree, Layout { rows, ..whole }));
        cheapest([Some(self.single(tree, whole)), truncated])
    }

    /// The shortest cyclic product that holds the window with nothing wrapped into it.
    fn unaliased(product: &Trimmed) -> usize {
        product.window.end.max(product.long + product.short - 1 - product.window.start)
    }

    fn overhang(self, tree: Tree, product: &Trimmed) -> Option<Choice> {
        let total = product.long + product.short - 1;
        let size = Self::unaliased(product).next_power_of_two() / 2;
        let fits = (tree.sizes.smallest..=tree.largest).contains(&size) && product.long <= size;
        if !self.allows(Method::Transform) || !fits || total - size > size / 8 * 3 {
            return None;
        }
        let layout = self.layout(tree, size);
        let tail = Self { method: None, ..self.aside() }.linear(product.lens, size..total)?;
        let main = self.single(tree, layout);
        Some(Choice {
            cost: main.cost + tail.cost + 2.0 * self.costs.stream(total - size),
            room: Room::after(self.lines(total - size), main.room, tail.room),
            recipe: Recipe::Overhang(layout, Box::new(tail.recipe)),
        })
    }

    /// The transforms of which `least` values take at most half, up to one that holds `most`.
    fn block_layouts(self, tree: Tree, least: usize, most: usize) -> impl Iterator<Item = Layout> {
        // The best block is a few times the overlap, or as large as a call's overhead wants it.
        const TRIED: usize = 7;
        let first = (least + least / 2).next_power_of_two().max(tree.sizes.smallest);
        successors(Some(first), move |&size| (size < most).then(|| 2 * size))
            .take_while(move |&size| size <= tree.largest)
            .take(TRIED)
            .map(move |size| self.layout(tree, size))
    }

    fn blocks(self, tree: Tree, product: &Trimmed) -> Option<Choice> {
        if !self.allows(Method::OverlapSave) {
            return None;
        }
        let (taps, outputs) = (product.short.min(tree.largest / 2), product.window.len());
        let is_kept = self.keeps_second && product.lens[1] == taps;
        let cost = |layout| {
            let count = outputs.div_ceil(block_steps(layout, taps).1) as f64;
            (2.0 * count + if is_kept { 0.0 } else { 1.0 }) * self.costs.transform(tree, layout)
                + BLOCK_EDGES * self.costs.stream(outputs)
        };
        let layouts = self.block_layouts(tree, taps, outputs + taps - 1);
        let (cost, layout) =
            layouts.map(|layout| (cost(layout), layout)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let lines = self.lines(layout.size) + STAGGER_LINES;
        let room = Room { shared: lines, per_worker: lines };
        Some(self.in_parts(product, taps, Choice { recipe: Recipe::Blocks(layout), cost, room }))
    }

    /// A middle product for each part of the shorter operand.
    fn few_outputs(self, tree: Tree, product: &Trimmed) -> Option<Choice> {
        let outputs = product.window.len();
        if !self.allows(Method::OverlapSave) || 2 * outputs > product.short {
            return None;
        }
        let layouts = self.block_layouts(tree, outputs, product.short);
        layouts.fold(None, |best, layout| {
            let len = block_steps(layout, outputs).1;
            let parts = (len < product.short)
                .then(|| self.in_parts(product, len, self.aside().single(tree, layout)));
            cheapest([best, parts])
        })
    }

    fn wrapped(self, lens: [usize; 2], cycle: Cycle, window: Range<usize>) -> Option<Choice> {
        let period = cycle.period;
        let folded = lens.map(|len| len.min(period));
        let folds = lens.into_iter().filter(|&len| len > period);
        let (fold_lines, fold_cost) = (folds.clone().count() * self.lines(period), folds.sum());
        let wrap = |wrapping, cost: f64, room| Choice {
            recipe: Recipe::Wrapped(cycle, Box::new(wrapping)),
            cost: cost + self.costs.stream(fold_cost),
            room: Room::after(fold_lines, room, room),
        };
        let native = self
            .native(cycle)
            .map(|(layout, single)| wrap(Wrapping::Native(layout), single.cost, single.room));
        if cycle.turn == Turn::I {
            return native.filter(|_| lens == folded);
        }
        if lens[0] + lens[1] - 1 <= window.start + period && lens == folded {
            return cheapest([native, self.linear(lens, window)]);
        }
        let (outputs, image) = (window.len(), window.start + period..window.end + period);
        let whole = self.linear(folded, window.start..image.end).map(|linear| {
            let cost = linear.cost + 2.0 * self.costs.stream(outputs);
            let room = Room::after(self.lines(period + outputs), linear.room, linear.room);
            wrap(Wrapping::Folded(linear.recipe), cost, room)
        });
        let two = self.linear(folded, window).zip(self.aside().linear(folded, image));
        let two = two.map(|(lower, upper)| {
            let cost = lower.cost + upper.cost + self.costs.stream(outputs);
            let room = Room::after(self.lines(outputs), lower.room, upper.room);
            wrap(Wrapping::TwoWindows(lower.recipe, upper.recipe), cost, room)
        });
        let halves = self.halves(folded, cycle).map(|(cyclic, negacyclic)| {
            let cost = cyclic.cost + negacyclic.cost + self.costs.stream(period);
            let spare = if outputs < period { self.lines(period) } else { 0 };
            let room = Room::after(spare, cyclic.room, negacyclic.room);
            wrap(Wrapping::Halves(cyclic.recipe, negacyclic.recipe), cost, room)
        });
        cheapest([native, whole, two, halves])
    }

    fn native(self, Cycle { period, turn }: Cycle) -> Option<(Layout, Choice)> {
        let tree = self.costs.tree.filter(|_| self.allows(Method::Transform))?;
        let node = match turn {
            Turn::MinusOne if tree.real => Turn::I,
            _ if tree.real => return None,
            _ => turn,
        };
        let largest = if turn == Turn::One { tree.largest } else { tree.largest / 2 };
        let layout = Layout { size: period, node: node as usize, rows: ROWS };
        (period.is_power_of_two() && (tree.sizes.smallest..=largest).contains(&period))
            .then(|| (layout, self.single(tree, layout)))
    }

    fn halves(self, lens: [usize; 2], cycle: Cycle) -> Option<(Choice, Choice)> {
        let period = cycle.period / 2;
        let negacyclic = Cycle { period, turn: Turn::MinusOne };
        let applies =
            self.costs.tree?.real && cycle.turn == Turn::One && cycle.period.is_power_of_two();
        self.native(negacyclic).filter(|_| applies)?;
        let cyclic = self.aside().wrapped(lens, Cycle { period, turn: Turn::One }, 0..period)?;
        Some((cyclic, self.wrapped(lens, negacyclic, 0..period)?))
    }
}
