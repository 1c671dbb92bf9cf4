//! Levels as functions of the index, made of straight pieces. They only guide the choice of tilts,
//! so no proof rests on them.

use std::ops::Range;

use super::logarithms::LevelSum;

#[derive(Clone, Copy)]
pub struct Point {
    pub index: f64,
    pub level: f64,
}

/// A curve through at least one point. The points are in order of their index.
pub struct Curve(pub Vec<Point>);

impl Point {
    /// The level on the line from this point to the other.
    #[inline]
    fn towards(self, other: Self, index: f64) -> f64 {
        let width = other.index - self.index;
        if width > 0.0 {
            self.level + (other.level - self.level) * (index - self.index) / width
        } else {
            self.level
        }
    }

    /// The level less `slope` for each step of the index.
    #[inline]
    pub fn tilted(self, slope: f64) -> f64 {
        self.level - slope * self.index
    }
}

impl Curve {
    /// A curve through few of the points, which passes within `tolerance` of all (Douglas and Peucker).
    /// Returns `None` if that takes more than `most` points.
    pub fn simplified(points: &[Point], tolerance: f64, most: usize) -> Option<Self> {
        let mut kept = vec![points[0]];
        let mut first = 0;
        let mut ends = vec![points.len() - 1];
        while let Some(&last) = ends.last() {
            let distance = |place: usize| {
                (points[place].level - points[first].towards(points[last], points[place].index))
                    .abs()
            };
            let furthest = highest((first + 1..last).map(|place| (place, distance(place))));
            if kept.len() + ends.len() > most {
                return None;
            } else if furthest.1 > tolerance {
                ends.push(furthest.0);
            } else {
                kept.push(points[last]);
                first = last;
                ends.pop();
            }
        }
        Some(Self(kept))
    }

    /// A curve that follows `level` over some indices to about a bit, or `None` if that takes more than
    /// `most` samples.
    pub fn sampled(indices: Range<usize>, most: usize, level: &dyn Fn(f64) -> f64) -> Option<Self> {
        const FIRST_SAMPLES: usize = 12;
        let point = |index: f64| Point { index, level: level(index) };
        let width = (indices.len() - 1) as f64;
        let place = |sample: usize| {
            indices.start as f64 + (width * sample as f64 / FIRST_SAMPLES as f64).floor()
        };
        let mut ahead: Vec<_> = (0..=FIRST_SAMPLES).rev().map(place).map(point).collect();
        let mut points = vec![ahead.pop()?];
        while let Some((&next, &last)) = ahead.last().zip(points.last()) {
            if next.index - last.index > 1.0 {
                let middle = point(((last.index + next.index) / 2.0).floor());
                if points.len() + ahead.len() > most {
                    return None;
                } else if (middle.level - last.towards(next, middle.index)).abs() > 2.0 {
                    ahead.push(middle);
                    continue;
                }
                points.push(middle);
            }
            points.push(next);
            ahead.pop();
        }
        Some(Self(points))
    }

    /// The place of the last point at or before an index, or else 0.
    fn piece(&self, index: f64) -> usize {
        self.0.partition_point(|point| point.index <= index).saturating_sub(1)
    }

    #[inline]
    fn level_on(&self, piece: usize, index: f64) -> f64 {
        self.0[piece].towards(self.0[(piece + 1).min(self.0.len() - 1)], index)
    }

    /// The curve over these indices, which are not empty.
    pub fn part(&self, indices: &Range<usize>) -> Self {
        let ends = [indices.start as f64, (indices.end - 1) as f64];
        let [first, last] = ends.map(|index| self.piece(index));
        let mut points = Vec::with_capacity(last - first + 2);
        points.push(Point { index: ends[0], level: self.level_on(first, ends[0]) });
        points.extend(&self.0[first + 1..last + 1]);
        points.push(Point { index: ends[1], level: self.level_on(last, ends[1]) });
        Self(points)
    }

    /// The index and the level of the highest point after a tilt.
    pub fn peak(&self, slope: f64) -> (f64, f64) {
        highest(self.0.iter().map(|point| (point.index, point.tilted(slope))))
    }

    /// The place and the depth of the deepest point between two that are near the peak, after a tilt.
    pub fn valley(&self, slope: f64) -> (usize, f64) {
        const NEAR: f64 = 3.0;
        let top = self.peak(slope).1;
        let is_high = |point: &Point| point.tilted(slope) >= top - NEAR;
        let first = self.0.iter().position(is_high).unwrap_or(0);
        let last = self.0.iter().rposition(is_high).unwrap_or(0);
        highest((first + 1..last).map(|place| (place, top - self.0[place].tilted(slope))))
    }

    /// The indices around the point at `place` at which the tilted curve is below `level`.
    pub fn below(&self, place: usize, slope: f64, level: f64) -> Range<usize> {
        let is_above = |point: &Point| point.tilted(slope) > level;
        let crossing = |inside: Point, outside: Point| {
            let share =
                (level - inside.tilted(slope)) / (outside.tilted(slope) - inside.tilted(slope));
            inside.index + share * (outside.index - inside.index)
        };
        let points = &self.0;
        let before = points[..place].iter().rposition(is_above);
        let after = points[place..].iter().position(is_above).map(|steps| place + steps);
        let start = before.map_or(points[0].index, |at| crossing(points[at + 1], points[at]));
        let end =
            after.map_or(points[points.len() - 1].index, |at| crossing(points[at - 1], points[at]));
        start.ceil() as usize..end as usize + 1
    }

    /// An estimate of the level of one output of the product of two curves, which each begin at index 0.
    pub fn product_level(&self, other: &Self, output: f64) -> f64 {
        let end = |curve: &Self| curve.0[curve.0.len() - 1].index;
        let mut index = (output - end(other)).max(0.0);
        let last = output.min(end(self));
        let mut own = self.piece(index);
        let mut others = other.piece(output - index);
        let mut level = self.level_on(own, index) + other.level_on(others, output - index);
        let mut sum = LevelSum::of(level);
        while index < last {
            let own_end = self.0[own + 1].index;
            let others_end = output - other.0[others].index;
            let next = own_end.min(others_end).min(last);
            let next_level = self.level_on(own, next) + other.level_on(others, output - next);
            sum.add_line([level, next_level], next - index);
            own += usize::from(next == own_end);
            others = others.saturating_sub(usize::from(next == others_end));
            index = next;
            level = next_level;
        }
        sum.level()
    }
}

/// The first item with the greatest value, or a default item with the value −∞.
#[inline]
fn highest<T: Default>(items: impl Iterator<Item = (T, f64)>) -> (T, f64) {
    items.fold(
        (T::default(), f64::NEG_INFINITY),
        |best, next| if next.1 > best.1 { next } else { best },
    )
}
