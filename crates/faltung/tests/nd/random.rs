//! Seeded cases and values.

use faltung::{Boundary, Complex, Window};
use fastrand::Rng;

use crate::{
    case::{BOUNDARIES, Case},
    sequences::{Number, random},
};

/// Emulated processors run the same checks on less.
pub fn rounds(usual: usize) -> std::ops::Range<usize> {
    0..if std::env::var_os("FALTUNG_TEST_SMALL").is_some() { usual.div_ceil(4) } else { usual }
}

pub fn small(rng: &mut Rng) -> i64 {
    rng.i64(-9..10)
}

/// Each part is between `−size` and `size`.
pub fn fraction<T: Number>(rng: &mut Rng, size: f64) -> T {
    let [re, im] = [(); 2].map(|()| (2.0 * rng.f64() - 1.0) * size);
    T::narrow(Complex::new(re, im))
}

impl Case {
    pub fn full(a: &[usize], b: &[usize]) -> Self {
        Self::over(a, b, (0..a.len()).collect())
    }

    /// The window `Same`, over the axes on which the kernel does not repeat the signal's length.
    pub fn filter(a: &[usize], b: &[usize], boundary: Boundary<()>) -> Self {
        let axes: Vec<_> = (0..a.len()).filter(|&axis| a[axis] != b[axis]).collect();
        let windows = vec![Window::Same; axes.len()];
        Self { boundary, ..Self::over(a, b, axes) }.through(windows).unwrap()
    }

    /// Operands of one shape, which is also the period on `axes`.
    pub fn periodic(shape: &[usize], axes: Vec<usize>, negacyclic: bool) -> Self {
        let periods = Some(axes.iter().map(|&axis| shape[axis]).collect());
        let windows = vec![Window::Full; axes.len()];
        Self { periods, negacyclic, ..Self::over(shape, shape, axes) }.through(windows).unwrap()
    }

    /// A small case with each boundary but `Zero` as the rounds go by, in a named window or any other.
    pub fn extended(rng: &mut Rng, round: usize) -> Self {
        let mut cases = std::iter::repeat_with(|| Self::varied(rng, round));
        let case = cases.find(|case| case.periods.is_none() && !case.axes.is_empty()).unwrap();
        let case = Self { boundary: BOUNDARIES[1 + round % 5], ..case };
        match [Window::Full, Window::Same, Window::Valid].get(rng.usize(..5)) {
            Some(window) => case.through(vec![window.clone(); case.axes.len()]).unwrap(),
            None => case,
        }
    }

    /// An image whose rows fill several vectors, and a kernel of a few taps.
    pub fn long_rows(rng: &mut Rng) -> Self {
        let rank = rng.usize(2..4);
        let mut longest = vec![[5, 3]; rank];
        // Channels may come after the rows.
        longest[rng.usize(1..rank)] = [150, 7];
        Self::bounded(rng, &longest)
    }

    pub fn random(rng: &mut Rng) -> Self {
        let rank = rng.usize(1..5);
        Self::within(rng, rank, [[40, 12, 6, 4][rank - 1]; 2])
    }

    /// Each of the two kinds of small case in turn.
    pub fn varied(rng: &mut Rng, round: usize) -> Self {
        if round.is_multiple_of(2) { Self::random(rng) } else { Self::long_rows(rng) }
    }

    /// One array is large enough for several tiles.
    pub fn tiled(rng: &mut Rng) -> Self {
        let rank = rng.usize(2..4);
        let mut longest = [[330, 6], [50, 3]][rank - 2];
        rng.shuffle(&mut longest);
        Self::within(rng, rank, longest)
    }

    fn within(rng: &mut Rng, rank: usize, longest: [usize; 2]) -> Self {
        Self::bounded(rng, &vec![longest; rank])
    }

    /// `longest` has the most that each operand may have on each axis.
    fn bounded(rng: &mut Rng, longest: &[[usize; 2]]) -> Self {
        let rank = longest.len();
        let mut shapes =
            [0, 1].map(|side| Vec::from_iter(longest.iter().map(|most| rng.usize(1..=most[side]))));
        let period = |rng: &mut Rng, [a, b]: [usize; 2]| rng.usize(1..2 * a.max(b));
        let mut axes: Vec<_> = (0..rank).collect();
        rng.shuffle(&mut axes);
        for axis in axes.split_off(rank - rng.usize(..=rank).min(rng.usize(..=rank))) {
            let side = rng.usize(..2);
            let shorter = shapes[0][axis].min(shapes[1][axis]);
            shapes[side][axis] = if rng.bool() { 1 } else { shorter };
            if shapes[side][axis] > 1 {
                shapes[1 - side][axis] = shorter;
            }
        }
        let periods: Option<Vec<_>> =
            rng.bool().then(|| axes.iter().map(|&axis| period(rng, longest[axis])).collect());
        let (negacyclic, correlates) = (rng.bool(), rng.bool());
        let outputs = axes.iter().enumerate().map(|(place, &axis)| {
            let [a, b] = [shapes[0][axis] as i64, shapes[1][axis] as i64];
            let (first, len) = match &periods {
                Some(periods) => {
                    (if correlates { rng.i64(-30..30) } else { 0 }, periods[place] as i64)
                }
                None => (if correlates { 1 - b } else { 0 }, a + b - 1),
            };
            let start = if rng.bool() { 0 } else { rng.i64(0..len) };
            first + start..first + if rng.bool() { len } else { rng.i64(start + 1..=len) }
        });
        let outputs = outputs.collect();
        let (boundary, windows) = Default::default();
        Self { shapes, axes, periods, negacyclic, correlates, boundary, outputs, windows }
    }

    pub fn operand<T>(&self, side: usize, value: impl FnMut() -> T) -> Vec<T> {
        random(self.value_count(side), value)
    }

    pub fn operands<T>(&self, mut value: impl FnMut() -> T) -> [Vec<T>; 2] {
        [0, 1].map(|side| self.operand(side, &mut value))
    }
}
