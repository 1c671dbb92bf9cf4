//! The frames of template matching, and the choice of the next one. A frame is a shift and a scale
//! of a block's values. Its choice sways only the time, since every output is checked.

use super::block::Block;

/// The least variance that is trusted. Squares that underflow are negligible beside it.
pub const LEAST_VARIANCE: f64 = 1e-250;
/// The cost of a frame for each input, in nanoseconds.
const FRAME_COST: f64 = 6.0;
/// The further cost of direct sums in a frame, in nanoseconds for each term.
const DIRECT_TERM_COST: f64 = 0.03;
/// A window is likely to be settled if its range is at least this share of the magnitudes whose
/// rounding errors reach it.
const LEAST_SHARE: f64 = 1e-3;
/// The first frame is chosen from so many windows, each of which is probed at `PROBES` places.
const PROBED_WINDOWS: usize = 32;
const PROBES: usize = 8;
/// With fewer terms in a block, to probe it would cost more than a better first frame could save.
const LEAST_PROBED_TERMS: usize = 1 << 20;

/// The least and the greatest value of a window.
pub type Extremes = [f64; 2];

/// The map `y = x·scale − origin`. It has one rounding, since the scale is a power of two.
#[derive(Clone, Copy)]
pub struct Frame {
    scale: f64,
    origin: f64,
    /// The largest |y| that goes into the products. A larger one would raise the error of a
    /// transform, or overflow.
    reach: f64,
    /// Whether the products are direct sums, whose error follows each window's own values.
    pub is_direct: bool,
}

impl Frame {
    /// Returns a frame that only shifts by `origin`, for any values whose squares are in range.
    pub fn around(origin: f64) -> Self {
        Self { scale: 1.0, origin, reach: 1e100, is_direct: false }
    }

    /// Returns a frame that takes `low..=high` to about `0..=1`. The bound then settles a window
    /// with those extremes in a block of up to a million inputs.
    pub fn fitted([low, high]: Extremes) -> Self {
        let exponent = (high - low).log2().clamp(-1020.0, 1020.0);
        let scale = if low < high { 2f64.powi(-exponent as i32) } else { 1.0 };
        Self { scale, origin: low * scale, reach: 256.0, is_direct: false }
    }

    /// Returns a frame for direct sums that holds the narrowest of these windows, and any that is
    /// up to 10^250 times as wide. None of them may be flat.
    pub fn for_direct_sums(windows: &[Extremes]) -> Option<Self> {
        let range = |&[low, high]: &Extremes| high - low;
        let [low, high] = *windows.iter().min_by(|a, b| range(a).total_cmp(&range(b)))?;
        let narrowest = (high - low).log2();
        let widest = windows.iter().map(range).fold(0.0, f64::max).log2();
        // The ranges are centred on 1. None goes below 2^−380, whose square is a trusted variance.
        let exponent = narrowest.midpoint(widest).min(narrowest + 380.0).clamp(-1020.0, 1020.0);
        let scale = 2f64.powi(-exponent as i32);
        // A needless shift would swamp the windows that are nearer to 0.
        let origin = if high - low >= LEAST_SHARE * low.abs() { 0.0 } else { low * scale };
        Some(Self { scale, origin, reach: 1e140, is_direct: true })
    }

    /// Returns the frame in which to try all outputs of a block. It takes a transform, unless some
    /// probes show that most windows would then stay open.
    pub fn first(block: &Block, inputs: &[f64]) -> Self {
        let sample = inputs[inputs.len() / 2..].iter().copied().find(|value| value.is_finite());
        let usual = Self::around(sample.unwrap_or(0.0));
        let [_, taps, outputs] = block.lens();
        if taps.saturating_mul(outputs) < LEAST_PROBED_TERMS {
            return usual;
        }
        let windows = probed_windows(block, inputs);
        let Some(direct) = Self::for_direct_sums(&windows) else { return usual };
        let size = windows.iter().map(|&window| usual.size(window)).fold(0.0, f64::max);
        let by_usual = usual.suited(&windows, LEAST_SHARE * size);
        let by_direct = direct.suited(&windows, LEAST_VARIANCE.sqrt());
        // To find the open windows after a transform costs as much as another frame.
        let usual_gain = (by_usual + 1.0) / (2.0 * usual.cost(block));
        let is_better = by_direct > 1.5 * by_usual && by_direct / direct.cost(block) > usual_gain;
        if is_better { direct } else { usual }
    }

    /// Returns the frame that is likely to settle the most open windows for its cost, if any costs
    /// less than `budget` nanoseconds. `samples` are some of those windows.
    pub fn next(block: &Block, samples: &[Extremes], budget: f64) -> Option<Self> {
        let direct = Self::for_direct_sums(samples)?;
        let fitted = Self::fitted(samples[samples.len() / 2]);
        let gain = |frame: Self| {
            let least = if frame.is_direct { LEAST_VARIANCE.sqrt() } else { 1.0 / frame.reach };
            frame.suited(samples, least) / frame.cost(block)
        };
        let affordable = [direct, fitted].into_iter().filter(|frame| frame.cost(block) < budget);
        affordable.max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
    }

    /// Returns the cost of trying a block in this frame, in nanoseconds.
    pub fn cost(self, block: &Block) -> f64 {
        let [inputs, taps, outputs] = block.lens().map(|len| len as f64);
        let terms = if self.is_direct { taps * outputs } else { 0.0 };
        FRAME_COST * inputs + DIRECT_TERM_COST * terms
    }

    /// Counts the windows that the frame holds, and whose range in it is at least `least` and not
    /// tiny beside their offset.
    fn suited(self, windows: &[Extremes], least: f64) -> f64 {
        let suits = |&&[low, high]: &&Extremes| {
            let size = self.size([low, high]);
            size <= self.reach && (high - low) * self.scale >= least.max(LEAST_SHARE * size)
        };
        windows.iter().filter(suits).count() as f64
    }

    /// Returns the largest |y| of a window.
    fn size(self, [low, high]: Extremes) -> f64 {
        self.place(low).abs().max(self.place(high).abs())
    }

    #[inline(always)]
    pub fn place(self, value: f64) -> f64 {
        value * self.scale - self.origin
    }

    #[inline(always)]
    pub fn place_or(self, value: f64, beyond: f64) -> f64 {
        let placed = self.place(value);
        if placed.abs() <= self.reach { placed } else { beyond }
    }
}

/// These frames serve windows in which some values are absent.
#[cfg(feature = "request")]
impl Frame {
    /// Returns the frame that changes nothing, and holds just the values that are finite.
    pub fn of_finite_values() -> Self {
        Self { reach: f64::MAX, ..Self::around(0.0) }
    }

    /// Moves the origin of a fitted frame to the `mean` that its window has in it. The reach becomes 16
    /// times the range of that window, whose greatest value is `high`. It is so short because squares
    /// go through a transform too.
    pub fn centred(self, mean: f64, high: f64) -> Self {
        Self { origin: self.origin + mean, reach: 16.0 * self.place(high), ..self }
    }

    /// Returns the cost of trying a block by direct sums, in nanoseconds.
    pub fn direct_cost(block: &Block) -> f64 {
        Self { is_direct: true, ..Self::around(0.0) }.cost(block)
    }
}

/// Estimates the extremes of some windows of a block, and returns those that are finite and not flat.
fn probed_windows(block: &Block, inputs: &[f64]) -> Vec<Extremes> {
    let [_, taps, outputs] = block.lens();
    // Multiples of the golden ratio spread the probes evenly, and keep step with no axis.
    let scattered = |index: usize, len: usize| {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        ((index as f64 * GOLDEN).fract() * len as f64) as usize
    };
    let offsets: [usize; PROBES] =
        std::array::from_fn(|probe| block.place(&block.taps, scattered(probe, taps)));
    let extremes = |window: usize| {
        let start = block.window_start(scattered(window, outputs));
        let values = offsets.map(|offset| inputs[start + offset]);
        [f64::min, f64::max].map(|pick| values.into_iter().fold(f64::NAN, pick))
    };
    let windows = (0..PROBED_WINDOWS).map(extremes);
    windows.filter(|[low, high]| low < high && (high - low).is_finite()).collect()
}
