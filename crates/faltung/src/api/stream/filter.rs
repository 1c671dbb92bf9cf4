//! The outputs of one kernel at the rate of a stream's inputs.
//!
//! The first taps, the head, meet each piece as it comes. A partition that begins at tap D needs no
//! input newer than D frames, so it can compute its next `B ≤ D` outputs at any moment. Partitions
//! therefore grow with D, and run at different moments. A long piece meets the whole kernel at once instead.
//! All that a filter holds follows from the history, so it can join a stream at any frame.

use std::iter::successors;
use std::ops::Range;

use super::history::History;
use super::mixers::Kernel;
use super::rows::Rows;
use crate::Result;
use crate::numbers::Kind;
use crate::plan::{Mixer, Span};
use crate::support::{SliceMut, Values, checkpoint};

/// The taps of the head, for numbers whose results can be summed from partitions.
const HEAD: usize = 128;
/// A partition's transform is this many times its block, so the next can have such a longer block.
const GROWTH: usize = 4;
/// The longest pause of a short piece is one transform of this size, there and back.
const LARGEST_TRANSFORM_BYTES: usize = 256 << 10;
/// A short kernel, or a head, has a plan for each power of this that a piece may be cut into.
const PIECE_RATIO: usize = 4;
/// The longest piece of a short kernel.
const LONGEST_PIECE: usize = 2048;

pub struct Filter {
    /// The number of channels that it gives.
    channels: usize,
    /// Whether a product also takes fewer frames than its block, as those of fast floats do.
    takes_fewer: bool,
    /// The products of the whole kernel.
    whole: Vec<Product>,
    /// The direct sums of a short kernel, which are tried first where they are cheaper.
    rows: Option<Rows>,
    /// The products of the head. There are none if the kernel has no partitions.
    head: Vec<Product>,
    later: Vec<Partition>,
    /// What the later partitions cost for each frame.
    later_cost: f64,
}

/// Some taps, and the product for a block of their outputs.
struct Product {
    mixer: Mixer,
    last_tap: usize,
    block: usize,
    /// The cost of a run, and that of each frame in it.
    cost: [f64; 2],
}

struct Partition {
    product: Product,
    /// A block begins where the time, modulo its length, is this.
    phase: u64,
    outputs: Values,
    /// The time at which the block of those outputs begins.
    computed: Option<u64>,
}

/// The longest piece that a filter of at most so many taps takes.
pub fn longest_piece(kind: Kind, taps: usize) -> usize {
    let longest = match kind.is_fast_float() {
        true => (8 * taps).next_power_of_two().min(largest_transform(kind)),
        false => taps.next_power_of_two(),
    };
    longest.max(LONGEST_PIECE)
}

/// The longest block of a partition of at most so many taps, which is a power of two.
pub fn longest_block(kind: Kind, taps: usize) -> usize {
    let has_partitions = kind.is_fast_float() && taps > 2 * HEAD;
    if has_partitions { (1 << taps.ilog2()).min(largest_transform(kind) / 2) } else { 1 }
}

fn largest_transform(kind: Kind) -> usize {
    LARGEST_TRANSFORM_BYTES / kind.values.size()
}

impl Product {
    fn new(kernel: Kernel<'_>, taps: Range<usize>, block: usize) -> Result<Self> {
        let cost = kernel.cost(taps.len(), block)?;
        Ok(Self { last_tap: taps.end - 1, mixer: kernel.mixer(taps, block)?, block, cost })
    }

    /// The cost of one run on so many frames, or on its whole block if those are more.
    fn cost_of(&self, frames: usize) -> f64 {
        self.cost[0] + self.cost[1] * frames.min(self.block) as f64
    }

    /// The products of some taps for blocks of decreasing lengths. The last takes one frame.
    fn for_any_piece(kernel: Kernel<'_>, taps: usize, longest: usize) -> Result<Vec<Self>> {
        let blocks =
            successors(Some(longest), |&block| (block > 1).then(|| block.div_ceil(PIECE_RATIO)));
        blocks.map(|block| Self::new(kernel, 0..taps, block)).collect()
    }
}

impl Filter {
    /// A filter for pieces of at most `longest` frames.
    pub fn new(kernel: Kernel<'_>, longest: usize) -> Result<Self> {
        let Kernel { kind, shape: [_, outputs, _, taps], .. } = kernel;
        let channels = kernel.groups * outputs;
        let longest = longest.min(longest_piece(kind, taps));
        let mut filter = Self {
            channels,
            takes_fewer: kind.is_fast_float(),
            whole: Vec::new(),
            rows: None,
            head: Vec::new(),
            later: Vec::new(),
            later_cost: 0.0,
        };
        if longest_block(kind, taps) == 1 {
            filter.whole = Product::for_any_piece(kernel, taps, longest)?;
            filter.rows = Rows::new(kernel)?;
        } else {
            filter.partition(kernel, longest)?;
        }
        if filter.takes_fewer {
            filter.add_whole(kernel, longest)?;
        }
        Ok(filter)
    }

    fn partition(&mut self, kernel: Kernel<'_>, longest: usize) -> Result<()> {
        let Kernel { kind, shape: [.., taps], .. } = kernel;
        self.head = Product::for_any_piece(kernel, HEAD, HEAD.min(longest))?;
        let largest = largest_transform(kind);
        let mut first_tap = HEAD;
        while first_tap < taps {
            let block = (1 << first_tap.ilog2()).min(largest / 2);
            let end = taps.min(first_tap + (GROWTH * block).min(largest) - block + 1);
            let product = Product::new(kernel, first_tap..end, block)?;
            let mut outputs = Values::zeros(kind.outputs, self.channels.saturating_mul(block))?;
            outputs.slice_mut().clear();
            // The multiplier is odd, so the first `block / HEAD` phases all differ.
            let phase = (self.later.len() * 37 * HEAD % block) as u64;
            self.later_cost += product.cost_of(block) / block as f64;
            self.later.push(Partition { product, phase, outputs, computed: None });
            first_tap = end;
        }
        Ok(())
    }

    /// Adds the products of the whole kernel that are cheaper than what the filter has: for blocks that are
    /// a power of two, as most pieces are, and for those that fill a transform.
    fn add_whole(&mut self, kernel: Kernel<'_>, longest: usize) -> Result<()> {
        /// A further product must save this share of the time, since it takes memory.
        const LEAST_GAIN: f64 = 0.1;
        let taps = kernel.shape[3];
        for size in (HEAD.ilog2() - 1..=longest.ilog2()).map(|exponent| 1 << exponent) {
            for block in [(size + 1usize).saturating_sub(taps), size] {
                if block == 0 {
                    continue;
                }
                let partitioned = self.cost(&self.head, block) + self.later_cost;
                let least = self.cost(&self.whole, block).min(partitioned);
                let [fixed, per_frame] = kernel.cost(taps, block)?;
                if fixed / block as f64 + per_frame < (1.0 - LEAST_GAIN) * least {
                    self.whole.push(Product::new(kernel, 0..taps, block)?);
                }
            }
        }
        Ok(())
    }

    /// The cost for each of so many frames, if some products take them in turn.
    fn cost(&self, products: &[Product], frames: usize) -> f64 {
        let mut rest = frames;
        let mut total = 0.0;
        while rest > 0 {
            let Some(product) = products.get(Self::cheapest(products, rest, self.takes_fewer))
            else {
                return f64::INFINITY;
            };
            let count = (rest / product.block).max(1);
            total += count as f64 * product.cost_of(rest);
            rest = rest.saturating_sub(count * product.block);
        }
        total / frames as f64
    }

    /// The direct sums, if they are the cheapest for so many frames.
    pub fn rows_for(&mut self, frames: usize) -> Option<&mut Rows> {
        let is_cheapest = self.rows.as_ref()?.cost(frames) < self.cost(&self.whole, frames);
        self.rows.as_mut().filter(|_| is_cheapest)
    }

    /// The most frames up to `longest` that the cheapest product takes with none to spare.
    pub fn best_piece(&self, longest: usize) -> usize {
        let block = self
            .whole
            .get(Self::cheapest(&self.whole, longest, false))
            .map_or(1, |product| product.block);
        longest - longest % block
    }

    /// Forgets the outputs that were computed ahead.
    pub fn reset(&mut self) {
        self.later.iter_mut().for_each(|partition| partition.computed = None);
    }

    /// The place of the product that is cheapest for each of the first of so many frames.
    fn cheapest(products: &[Product], frames: usize, takes_fewer: bool) -> usize {
        let fitting =
            products.iter().enumerate().filter(|(_, each)| takes_fewer || each.block <= frames);
        let costs = fitting
            .map(|(index, each)| (index, each.cost_of(frames) / each.block.min(frames) as f64));
        costs.fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best }).0
    }

    /// Writes the outputs of some frames of the piece in hand, to channels that lie `pitch` apart.
    pub fn run(
        &mut self,
        history: &History,
        frames: Range<usize>,
        mut out: SliceMut<'_>,
        pitch: usize,
    ) -> Result<()> {
        if let Some(rows) = self.rows_for(frames.len()) {
            let values = history.from(frames.start, rows.last_tap());
            if rows.run(values, frames.len(), out.reborrow(), [history.pitch, pitch]) {
                return Ok(());
            }
        }
        let cost = |products| self.cost(products, frames.len());
        let is_whole =
            self.head.is_empty() || cost(&self.whole) < cost(&self.head) + self.later_cost;
        let products = if is_whole { &mut self.whole } else { &mut self.head };
        let len = out.len();
        let mut done = 0;
        while done < frames.len() {
            let rest = frames.len() - done;
            let cheapest = Self::cheapest(products, rest, self.takes_fewer);
            let product = &mut products[cheapest];
            let span = Span { frames: product.block.min(rest), pitches: [history.pitch, pitch] };
            checkpoint(span.frames * self.channels)?;
            let inputs = history.from(frames.start + done, product.last_tap);
            let status = (product.mixer)(inputs, out.part(done..len), span);
            status.map_err(|error| error.renumbered(|index| done + index))?;
            done += span.frames;
        }
        for partition in self.later.iter_mut().filter(|_| !is_whole) {
            partition.add(history, frames.clone(), out.reborrow(), pitch)?;
        }
        Ok(())
    }
}

impl Partition {
    /// Adds its share to the outputs of some frames, and computes the blocks that they reach into.
    fn add(
        &mut self,
        history: &History,
        frames: Range<usize>,
        mut out: SliceMut<'_>,
        pitch: usize,
    ) -> Result<()> {
        let Product { ref mut mixer, last_tap, block, .. } = self.product;
        let mut first = frames.start;
        while first < frames.end {
            let time = history.now + first as u64;
            let into_block = time.wrapping_sub(self.phase) as usize & (block - 1);
            let start = Some(time.wrapping_sub(into_block as u64));
            if self.computed != start {
                checkpoint(block)?;
                let inputs = history.from(first, into_block + last_tap);
                let span = Span { frames: block, pitches: [history.pitch, block] };
                mixer(inputs, self.outputs.slice_mut(), span)?;
                self.computed = start;
            }
            let count = (block - into_block).min(frames.end - first);
            let outputs = self.outputs.slice();
            for (channel, from) in (into_block..outputs.len()).step_by(block).enumerate() {
                let to = channel * pitch + first - frames.start;
                out.part(to..to + count).add(outputs.part(from..from + count));
            }
            first += count;
        }
        Ok(())
    }
}
