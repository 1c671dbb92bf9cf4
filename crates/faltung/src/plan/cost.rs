//! The cost model: what each algorithm costs, in nanoseconds.
//!
//! Only ratios matter. Costs are per vector, so one set of constants serves every instruction set.
//! `scripts/bench --costs` measures them on each, and they are rounded to suit both AVX-512 and AVX2.
//! The benchmark's `method` cells check the choices against each forced method.

use crate::MAX_LEN;
use crate::arith::ROWS;
use crate::kernels::few_terms::MOST_FEW_VALUES;
use crate::kernels::fft::{Layout, Matrix, radices};
use crate::kernels::phases::FEW_PHASES;
use crate::kernels::{CostClass, FftLimits, Profile};
use crate::simd::Cache;

/// The speed of one kind of arithmetic, in nanoseconds for each vector.
#[derive(Clone, Copy)]
struct Rates {
    /// The cost of applying one tap to one vector of outputs.
    tap: f64,
    /// The cost of reading one vector and writing one.
    stream: f64,
    /// The cost of one layer of one transform on one vector.
    layer: f64,
}

/// The fixed cost of entering a direct kernel.
const DIRECT_CALL: f64 = 25.0;
/// The fixed cost of entering a transform.
const TRANSFORM_CALL: f64 = 30.0;
/// The work that a transform spends on the caller's slices, counted in layers.
const EDGE_LAYERS: f64 = 2.0;
/// Each cache, with a divisor and a slowdown. The slowdown applies once one operand is larger than
/// the cache's size over the divisor, so that the work leaves that cache.
const CACHE_LEVELS: [(Cache, usize, f64); 3] =
    [(Cache::Third, 16, 1.7), (Cache::Second, 4, 1.25), (Cache::First, 2, 1.1)];
/// The work that blocks spend on the caller's slices beside their transforms, counted in passes
/// over them. Slices beyond the caches cost more, but they do with every method.
pub const BLOCK_EDGES: f64 = 1.7;
/// The approximate factor that a sum of products gains if each operand is transformed once.
pub const SHARING_GAIN: f64 = 1.4;
/// The work that each prime of a CRT adds in conversions and recombination, counted in passes over
/// the values.
pub const RECOMBINATION: f64 = 1.5;
/// The fixed cost of entering the conversions for a digit that is not held in words.
pub const CONVERSION_CALLS: f64 = 300.0;

// The constants for the tiles of an array are set with `bench/python/survey.py`.

/// The cost of finding a tile of an array.
pub const TILE: f64 = 300.0;
/// The cost of handing a tile to its product.
pub const TILE_CALL: f64 = 25.0;
/// The fixed cost of copying one row of a tile.
const TILE_ROW: f64 = 15.0;
/// The work of copying a tile in and out, counted in passes over it.
const TILE_PASSES: f64 = 1.5;
/// The cost of copying one value in and out without vectors.
const SCALAR_COPIES: f64 = 1.2;
/// The cost of choosing tiles and planning their product.
const TILE_PLANNING: f64 = 4000.0;
/// The fixed cost of one step of a stencil.
const STENCIL_STEP: f64 = 150.0;
/// The fixed cost of one tile of a stencil, which finds its boundaries.
pub const STENCIL_TILE: f64 = 450.0;
/// The fixed cost of staging one row of a stencil, with its margins.
const STAGED_ROW: f64 = 12.0;
/// The fixed cost of sliding a window along one row.
pub const SLIDING_ROW: f64 = 25.0;
/// The fixed cost of one row of a stencil.
const STENCIL_ROW: f64 = 3.0;
/// The cost of one twiddle in the tables of a transform across lines.
const LINE_TABLES: f64 = 15.0;
/// The number of taps for each output from which dot products beat sums across outputs.
pub const LEAST_DOT: usize = 12;

/// The costs of the algorithms on one set of kernels.
#[derive(Clone, Copy)]
pub struct CostModel {
    pub profile: Profile,
    rates: Rates,
}

impl CostModel {
    #[inline]
    pub fn of(profile: Profile) -> Self {
        let rates = match profile.cost_class {
            CostClass::Real => Rates { tap: 0.17, stream: 1.2, layer: 0.38 },
            CostClass::Complex => Rates { tap: 0.31, stream: 1.4, layer: 0.38 },
            CostClass::Narrow => Rates { tap: 0.55, stream: 2.0, layer: 0.62 },
            CostClass::Wide => Rates { tap: 0.40, stream: 2.0, layer: 0.42 },
            CostClass::Doubles => Rates { tap: 0.70, stream: 3.0, layer: 0.50 },
            CostClass::Emulated => Rates { tap: 1.2, stream: 4.0, layer: 1.2 },
            // Only the widest vectors have a product of 64 bits. The others take three of 32.
            CostClass::Wrapping if profile.value_bytes == 8 && profile.width < 8 => {
                Rates { tap: 0.70, stream: 1.2, layer: 0.0 }
            }
            CostClass::Wrapping => Rates { tap: 0.35, stream: 1.2, layer: 0.0 },
        };
        Self { profile, rates }
    }

    fn vectors(&self, values: usize) -> f64 {
        values.div_ceil(self.profile.width) as f64
    }

    /// Returns the cost of one pass over `values` values.
    pub fn stream(&self, values: usize) -> f64 {
        self.rates.stream * self.vectors(values)
    }

    /// Returns the cost of direct sums for `outputs` outputs, with on average `taps` terms each.
    pub fn direct(&self, outputs: usize, taps: f64) -> f64 {
        // With fewer accumulators than `BUSY_VECTORS`, each waits for its own last sum.
        const BUSY_VECTORS: f64 = 3.0;
        let vectors = self.vectors(outputs);
        DIRECT_CALL + self.stream(outputs) + self.rates.tap * vectors.max(BUSY_VECTORS) * taps
    }

    /// Returns the cost of direct sums for a whole product that fits the registers.
    pub fn in_registers(&self, long: usize, short: usize) -> f64 {
        let vectors = long.div_ceil(self.profile.width).next_power_of_two().max(2) + 1;
        DIRECT_CALL / 2.0 + self.rates.tap * (vectors * short) as f64
    }

    pub fn dots(&self, outputs: usize, taps: usize) -> f64 {
        DIRECT_CALL
            + self.stream(taps) / 2.0
            + 2.0 * self.rates.tap * self.vectors(taps) * outputs as f64
    }

    /// Returns the cost of so many frames of a change of rate, where a band of inputs reaches each vector.
    pub fn bands(&self, frames: usize, outputs: usize, band: f64) -> f64 {
        let per_vector = self.rates.stream + 1.1 * self.rates.tap * band;
        self.vectors(outputs) * (DIRECT_CALL + frames as f64 * per_vector)
    }

    /// Returns the cost of the table of taps for one such frame.
    pub fn band_table(&self, outputs: usize, band: f64) -> f64 {
        SCALAR_COPIES * outputs as f64 * band
    }

    /// Returns the cost of one block of a change of rate by spectra, for frames of so many inputs and outputs.
    pub fn phase_spectra(&self, limits: FftLimits, layout: Layout, frame: [usize; 2]) -> f64 {
        /// The cost model counts a transform that goes straight on to its products, which these do not.
        const APART: f64 = 1.4;
        let copy = |count: usize| match count {
            1 => 0.0,
            ..=FEW_PHASES => self.stream(layout.size),
            _ => SCALAR_COPIES / 2.0 * layout.size as f64,
        };
        let transform = APART * self.fft(limits, layout);
        let sequences = frame.map(|count| count as f64 * (transform + copy(count)));
        sequences[0] + sequences[1] + (frame[0] * frame[1]) as f64 * self.stream(layout.size)
    }

    /// Returns the cost of one spectrum of taps for such a block.
    pub fn phase_table(&self, limits: FftLimits, layout: Layout) -> f64 {
        self.fft(limits, layout) + SCALAR_COPIES / 2.0 * layout.size as f64
    }

    /// Returns the length below which three half-size products and their sums cost more than four.
    pub fn karatsuba_threshold(&self) -> usize {
        (12 * self.profile.width).clamp(64, 192)
    }

    pub fn karatsuba(&self, long: usize, short: usize) -> f64 {
        if short <= self.karatsuba_threshold() {
            let outputs = long + short - 1;
            return self.direct(outputs, self.busy_taps(long, short, outputs));
        }
        let half = long.div_ceil(2);
        if short <= half {
            2.0 * self.karatsuba(half, short) + self.stream(long + short)
        } else {
            3.0 * self.karatsuba(half, half) + 4.0 * self.stream(long) + 2.0 * DIRECT_CALL
        }
    }

    /// Returns the taps per output that a direct kernel visits. The kernel skips taps that meet
    /// only zeros, but only a block of vectors at a time.
    pub fn busy_taps(&self, long: usize, short: usize, outputs: usize) -> f64 {
        let visited = (long + 8 * self.profile.width) as f64 * short as f64 / outputs as f64;
        visited.min(short as f64)
    }

    fn slowdown(&self, values: usize) -> f64 {
        let bytes = values.saturating_mul(self.profile.value_bytes);
        let outgrown =
            CACHE_LEVELS.iter().find(|(cache, divisor, _)| bytes > cache.bytes() / divisor);
        outgrown.map_or(1.0, |&(_, _, slowdown)| slowdown)
    }

    /// Returns the cost of one transform, forward or inverse.
    pub fn fft(&self, limits: FftLimits, layout: Layout) -> f64 {
        let layers =
            f64::from(layout.size.ilog2()) + EDGE_LAYERS + (ROWS - layout.eighths) as f64 / 2.0;
        let vectors = (layout.len() / limits.sizes.vector) as f64;
        TRANSFORM_CALL + self.rates.layer * self.slowdown(layout.len()) * layers * vectors
    }

    /// Returns the cost of the FFTs of `tiles` tiles of an array, and of the kernel that they
    /// share.
    pub fn tile_ffts(&self, volume: f64, tiles: f64) -> f64 {
        let limits = self.profile.fft.expect("tiles are weighed on kernels with an FFT");
        let size =
            (volume.min(MAX_LEN as f64) as usize).next_power_of_two().max(limits.sizes.smallest);
        // One whole product may be truncated; overlap-save takes a power of two.
        let rows = if tiles == 1.0 {
            (1.15 * volume / size as f64 * ROWS as f64).ceil() as usize
        } else {
            ROWS
        };
        let layout = Layout { size, node: 0, eighths: rows.clamp(ROWS / 2 + 1, ROWS) };
        (2.0 * tiles + 1.0) * self.fft(limits, layout)
    }

    /// Returns the cost of one transform of an array, forward or inverse.
    pub fn across_lines(&self, periods: &[usize], matrix: Matrix) -> f64 {
        let layers = |periods: &[usize]| -> f64 {
            let radices = periods.iter().flat_map(|&period| radices(period));
            EDGE_LAYERS + radices.map(|radix| 0.4 + 0.55 * radix as f64).sum::<f64>()
        };
        let Matrix { axes, rows, columns, bands, row_vectors, .. } = matrix;
        let outer = (rows * row_vectors) as f64 * layers(&periods[..axes]);
        let inner = (columns * bands) as f64 * layers(&periods[axes..]);
        let tables = LINE_TABLES * periods.iter().sum::<usize>() as f64;
        TILE + tables + self.rates.layer * self.slowdown(rows * columns) * (outer + inner)
    }

    /// Returns the cost of `rows` rows of outputs by a stencil, which is slower if the rows share
    /// no loads.
    pub fn stencil(&self, rows: f64, len: usize, taps: usize, shares_loads: bool) -> f64 {
        let vectors = self.vectors(len).max(2.0);
        let slowdown = if shares_loads { 1.0 } else { 1.3 };
        let per_vector = self.rates.stream / 2.0 + slowdown * self.rates.tap * taps as f64;
        rows * (STENCIL_ROW + vectors * per_vector)
    }

    /// Returns the cost of finding a step of a stencil, and of staging its rows of `len` values.
    pub fn stencil_step(&self, rows: f64, len: usize) -> f64 {
        STENCIL_STEP + rows * (STAGED_ROW + self.stream(len) * 0.6)
    }

    /// Returns the cost of `rows` rows of outputs that are each a sum of so many values, term by term. Loads
    /// set the pace, and are slower if they are not aligned. A list of many terms must be read too.
    pub fn stencil_terms(&self, rows: f64, len: usize, values: usize, are_aligned: bool) -> f64 {
        let loads = values as f64 * if are_aligned { 1.15 } else { 1.45 };
        let is_list = values > MOST_FEW_VALUES;
        let list = if is_list { 7.0 } else { 0.5 };
        // In a short row, each term waits for the one before it.
        let vectors = self.vectors(len).max(if is_list { 8.0 } else { 2.0 });
        rows * (2.0 * STENCIL_ROW + vectors * self.rates.tap * (loads + list))
    }

    /// Returns a lower bound on the cost of any tiles of FFTs, including the time it takes to
    /// choose them.
    pub fn least_tiles(&self, outputs: usize, kernel_axes: usize) -> f64 {
        TILE_PLANNING + self.stream(outputs) * if kernel_axes > 1 { 8.0 } else { 3.0 }
    }

    /// Returns the extra cost of a copy in and out when the values of `items` items are
    /// interleaved.
    pub fn transposition(&self, values: f64, items: usize) -> f64 {
        let per_value = if items < self.profile.width {
            SCALAR_COPIES
        } else {
            self.rates.stream / self.profile.width as f64
        };
        values * per_value
    }

    /// Returns the cost of copying a tile in and out, for `rows` rows of `row` values.
    pub fn tile_copies(&self, rows: f64, row: f64) -> f64 {
        TILE + rows * (TILE_ROW + TILE_PASSES * self.stream(row as usize))
    }
}

/// The cost of building the plan of a CRT, which counts where the plan serves one product only.
pub const CRT_SETUP: f64 = 700.0;
pub const LIMB_KARATSUBA_THRESHOLD: usize = 32;
/// The cost of one product of two limbs in the schoolbook method.
const LIMB_PRODUCT: f64 = 0.5;
/// The least cost that transforms have for each limb.
const LIMB_TRANSFORM: f64 = 6.0;

/// Returns the most that transforms may cost, if they are to beat Karatsuba on big integers of
/// `long` and `short` limbs. Returns `None` if transforms cannot gain enough: weighing their digits
/// takes as long as setting them up.
#[inline]
pub fn limb_transform_budget(long: usize, short: usize) -> Option<f64> {
    let row = LIMB_PRODUCT * short as f64;
    if row <= LIMB_TRANSFORM {
        return None;
    }
    let halvings = short.div_ceil(LIMB_KARATSUBA_THRESHOLD).next_power_of_two().ilog2();
    // A halving saves a quarter of the products, less its sums.
    let budget = row * long as f64 * 0.85f64.powi(halvings as i32) - CRT_SETUP;
    (budget > 2.0 * CRT_SETUP + LIMB_TRANSFORM * (long + short) as f64).then_some(budget)
}

/// The cost of one exact term of a correctly rounded sum.
pub const EXACT_TERM: f64 = 8.0;
/// The cost of one term of a sum in pairs of doubles.
pub const COMPENSATED_TERM: f64 = 0.6;
/// The cost of cutting a digit out of a wide value, and of adding one to an output.
pub const SPLIT_DIGIT: f64 = 50.0;
