//! The weights of a filter, whole or as a factor on each axis.

use super::doubles::MOST_TERMS_PER_INPUT;
use crate::support::{PerAxis, collected, reserved, zeroed};
use crate::{Boundary, Result};

/// An array of weights in row-major order, with as many axes as the signal.
#[derive(Clone)]
pub struct Part {
    /// The number of weights on each axis.
    pub shape: PerAxis<usize>,
    /// On each axis, the index of the weight that meets the value under the output.
    pub centres: PerAxis<usize>,
    /// The weights, as a correlation takes them.
    pub taps: Vec<f64>,
}

/// A kernel that is the outer product of some parts, with its taps in the order of a convolution.
#[derive(Clone)]
pub struct Weights {
    /// If there are several, each lies along one axis, and they are in the order of those axes.
    pub(super) parts: Vec<Part>,
    /// How the signal continues on each axis.
    pub(super) boundaries: Vec<Boundary<f64>>,
}

impl Part {
    /// The one axis that has several taps, if there is just one.
    pub(super) fn only_axis(&self) -> Option<usize> {
        self.shape.iter().position(|&len| len == self.taps.len() && len > 1)
    }

    pub(super) fn is_constant(&self) -> bool {
        self.taps.iter().all(|&tap| tap == self.taps[0])
    }

    pub(super) fn is_odd(&self) -> bool {
        self.taps.iter().zip(self.taps.iter().rev()).all(|(&tap, &opposite)| tap == -opposite)
    }

    /// The axis of a line of weights that is so much longer than the signal that to fold it saves time.
    /// Equal weights slide, until they are folded. Weights that may be rounded correctly must keep their sum.
    pub(super) fn axis_to_fold(&self, shape: &[usize]) -> Option<usize> {
        let taps = self.taps.len();
        let axis = self.only_axis().filter(|&axis| taps / 2 > shape[axis])?;
        let saves_time = taps / shape[axis] > shape[axis] || !self.is_constant();
        (saves_time && shape[axis] <= MOST_TERMS_PER_INPUT).then_some(axis)
    }

    /// Adds up those weights of a mean that always meet the same value, on an axis of this length.
    fn fold(&mut self, axis: usize, len: usize, boundary: &Boundary<f64>) -> Result<()> {
        let len = len as isize;
        // This takes the distance of a value from its output to an equivalent one, from −len to len.
        let near = |distance: isize| match boundary {
            Boundary::Wrap => distance.rem_euclid(len),
            Boundary::Reflect => (distance + len - 1).rem_euclid(2 * len) - (len - 1),
            Boundary::Mirror => (distance + len - 1).rem_euclid((2 * len - 2).max(1)) - (len - 1),
            _ => distance.clamp(-len, len),
        };
        let farthest = self.taps.len() - 1 - self.centres[axis];
        let mut taps = zeroed(2 * len as usize + 1)?;
        let mut least = 0;
        let mut most = 0;
        for (index, tap) in self.taps.iter().enumerate() {
            let distance = near(farthest as isize - index as isize);
            taps[(len - distance) as usize] += tap;
            least = least.min(distance);
            most = most.max(distance);
        }
        taps.truncate((len - least + 1) as usize);
        taps.drain(..(len - most) as usize);
        self.shape[axis] = taps.len();
        self.centres[axis] = -least as usize;
        // A lone weight of a mean is exactly 1.
        self.taps = if least == most { vec![1.0] } else { taps };
        Ok(())
    }
}

impl Weights {
    /// The kernel of one part, or of several that each lie along an axis of their own. There must be one
    /// at least, and none may be empty.
    pub fn new(mut parts: Vec<Part>, boundaries: Vec<Boundary<f64>>) -> Self {
        parts.iter_mut().for_each(|part| part.taps.reverse());
        Self::of_reversed(parts, boundaries)
    }

    fn of_reversed(mut parts: Vec<Part>, boundaries: Vec<Boundary<f64>>) -> Self {
        parts.sort_by_key(|part| part.only_axis().unwrap_or(usize::MAX));
        // A part of one tap only scales the others.
        while let [first, .., last] = &mut parts[..]
            && let [scale] = last.taps[..]
        {
            first.taps.iter_mut().for_each(|tap| *tap *= scale);
            parts.pop();
        }
        Self { parts, boundaries }
    }

    /// The same positive weights for a signal of this shape, with those folded that are far too long for it.
    pub(super) fn folded(&self, shape: &[usize]) -> Result<Self> {
        let mut parts = self.parts.clone();
        for part in &mut parts {
            if let Some(axis) = part.axis_to_fold(shape) {
                part.fold(axis, shape[axis], &self.boundaries[axis])?;
            }
        }
        Ok(Self::of_reversed(parts, self.boundaries.clone()))
    }

    /// The shape of the whole kernel.
    pub(super) fn shape(&self) -> PerAxis<usize> {
        let longest =
            |axis: usize| self.parts.iter().map(|part| part.shape[axis]).fold(1, usize::max);
        (0..self.parts[0].shape.len()).map(longest).collect()
    }

    pub(super) fn constants(&self) -> impl Iterator<Item = f64> + Clone {
        self.boundaries.iter().filter_map(Boundary::constant).copied()
    }

    pub(super) fn centre(&self, axis: usize) -> usize {
        self.parts.iter().map(|part| part.centres[axis]).sum()
    }

    /// The number of taps in the whole kernel.
    pub(super) fn volume(&self) -> usize {
        self.parts.iter().map(|part| part.taps.len()).fold(1, usize::saturating_mul)
    }

    /// The taps of one part after another.
    pub(super) fn taps(&self) -> impl Iterator<Item = f64> + Clone {
        self.parts.iter().flat_map(|part| part.taps.iter().copied())
    }

    /// The sum of the magnitudes of the whole kernel's taps.
    pub(super) fn gain(&self) -> f64 {
        self.parts.iter().map(|part| part.taps.iter().map(|tap| tap.abs()).sum::<f64>()).product()
    }

    /// The taps of the whole kernel. They are integers, and `I64` holds the gain.
    pub(super) fn integers(&self) -> Result<Vec<i64>> {
        let mut whole = collected([1].into_iter())?;
        for part in &self.parts {
            let mut longer = reserved(whole.len() * part.taps.len())?;
            longer.extend(whole.iter().flat_map(|u| part.taps.iter().map(move |&v| u * v as i64)));
            whole = longer;
        }
        Ok(whole)
    }
}
