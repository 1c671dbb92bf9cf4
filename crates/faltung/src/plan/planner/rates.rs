//! Chooses how a line of floats changes its rate: by bands of direct sums, or by spectra.
//!
//! With `up` p and `down` q in lowest terms, p outputs go with every q inputs, and then the pattern of
//! taps repeats. A *frame* is one or a few of those patterns.

use std::fmt;
use std::ops::Range;

use crate::Method;
use crate::arith::ROWS;
use crate::kernels::Profile;
use crate::kernels::band::{FRAMES, PART};
use crate::kernels::fft::Layout;
use crate::plan::cost::CostModel;
use crate::plan::problem::Axis;

/// Beyond so many taps for an output, even sums in parts would break the bound on their error.
const MOST_SUMMED_TAPS: usize = 1024 * PART;
/// The most pairs of an input and an output of a frame that get a spectrum of taps each. Their products are
/// added one after another, so more would also break the bound on the error.
const MOST_SPECTRA: usize = 1024;

/// The frames of a change of rate. Inputs are counted from the earliest that the first output may need.
#[derive(Clone, Copy, Debug)]
pub struct Frames {
    pub up: usize,
    pub down: usize,
    /// The tap by which input 0 would reach output 0.
    first_tap: usize,
    /// The number of outputs in a frame.
    pub outputs: usize,
    /// The distance in the inputs from one frame to the next.
    pub inputs: usize,
    /// The length of the transforms, in frames, unless the outputs are summed directly.
    pub transform: Option<usize>,
    /// The cost of one output.
    pub cost: f64,
}

impl Frames {
    /// The cheapest frames for an axis, if any waste little. The kernel's tables serve so many `lines`.
    pub fn choose(
        axis: &Axis,
        lines: f64,
        profile: Profile,
        method: Option<Method>,
    ) -> Option<Self> {
        let costs = CostModel::of(profile);
        let [outputs, inputs] = axis.pattern();
        let pattern = Self {
            up: axis.up,
            down: axis.down,
            first_tap: axis.window.start % axis.up + (axis.phase_len(0) - 1) * axis.up,
            outputs,
            inputs,
            transform: None,
            cost: 0.0,
        };
        let sums_directly = method.is_none_or(|method| method == Method::Direct);
        let transforms = matches!(method, None | Some(Method::Transform | Method::OverlapSave));
        let bands = sums_directly.then(|| pattern.in_bands(axis, lines, &costs));
        let spectra = transforms.then(|| pattern.by_spectra(axis, lines, &costs));
        [bands, spectra].into_iter().flatten().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn in_bands(self, axis: &Axis, lines: f64, costs: &CostModel) -> Option<Self> {
        let width = costs.profile.width;
        let taps = axis.phase_len(0);
        let band = taps as f64 + (width - 1) as f64 * self.down as f64 / self.up as f64;
        if band > (width * taps / 2 + 16) as f64 || taps > MOST_SUMMED_TAPS {
            return None;
        }
        // The last vector of a frame overlaps the one before it, by at most an eighth of the frame.
        let fills_vectors = |&repeats: &usize| {
            let outputs = repeats * self.outputs;
            8 * (outputs.next_multiple_of(width) - outputs) <= outputs && outputs >= width
        };
        let repeats = (1..width).find(fills_vectors).unwrap_or(width);
        let outputs = (repeats * self.outputs).min(axis.outputs().max(width));
        let frames = axis.outputs().div_ceil(outputs).next_multiple_of(FRAMES);
        let cost = costs.bands(frames, outputs, band) + costs.band_table(outputs, band) / lines;
        let inputs = repeats * self.inputs;
        Some(Self { outputs, inputs, cost: cost / axis.outputs() as f64, ..self })
    }

    fn by_spectra(self, axis: &Axis, lines: f64, costs: &CostModel) -> Option<Self> {
        let limits = costs.profile.fft?;
        let pairs = self.outputs.saturating_mul(self.inputs);
        if pairs > MOST_SPECTRA || self.outputs > axis.outputs() {
            return None;
        }
        let frames = axis.outputs().div_ceil(self.outputs);
        let overlap = self.overlap();
        let least = (overlap + overlap.min(frames).div_ceil(2) + 1).next_power_of_two();
        let of_size = |size: usize| {
            let layout = Layout { size, node: 0, eighths: ROWS };
            let blocks = frames.div_ceil(size - overlap) as f64;
            let block = costs.phase_spectra(limits, layout, [self.inputs, self.outputs]);
            let cost = blocks * block + pairs as f64 * costs.phase_table(limits, layout) / lines;
            Self { transform: Some(size), cost: cost / axis.outputs() as f64, ..self }
        };
        let sizes = (0..5).map(|doublings| least.max(limits.sizes.smallest_in_rows) << doublings);
        sizes.map(of_size).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// The tap by which input 0 would reach this output. For each later input it is `up` less.
    pub fn first_tap(&self, output: usize) -> usize {
        self.first_tap + output * self.down
    }

    /// The inputs that reach some outputs, which must not be none, through a kernel of so many taps.
    pub fn reaching(&self, outputs: Range<usize>, taps: usize) -> Range<usize> {
        let first = (self.first_tap(outputs.start) + 1).saturating_sub(taps).div_ceil(self.up);
        first..self.first_tap(outputs.end - 1) / self.up + 1
    }

    /// How many inputs are read for the frames that hold so many outputs.
    pub fn span(&self, outputs: usize) -> usize {
        (outputs - 1) / self.outputs * self.inputs + self.first_tap(self.outputs - 1) / self.up + 1
    }

    /// How many frames beyond its own the inputs of a frame reach into.
    pub fn overlap(&self) -> usize {
        (self.span(1) - 1) / self.inputs
    }

    /// The number of frames that are best computed together.
    pub fn group(&self) -> usize {
        self.transform.map_or(FRAMES, |size| size - self.overlap())
    }

    pub fn method(&self) -> Method {
        if self.transform.is_some() { Method::OverlapSave } else { Method::Direct }
    }
}

impl fmt::Display for Frames {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "a polyphase filter, ")?;
        match self.transform {
            Some(size) => write!(formatter, "by overlap-save in blocks of {size}"),
            None => write!(formatter, "by direct sums"),
        }
    }
}
