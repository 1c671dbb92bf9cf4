//! A window of a product modulo `x^n ∓ 1`, or `x^n − i` where that is a node of the tree.

use super::{
    Cycle, Turn, Workspace,
    direct::{Sign, Sums},
    linear::Product,
    recipe::Wrapping,
};
use crate::{rings::Value, transform::Energy};

impl Cycle {
    /// The sign of a term after so many turns. Nothing is folded modulo `x^n − i`.
    fn sign(self, turns: usize) -> Sign {
        if self.turn == Turn::MinusOne && turns % 2 == 1 { Sign::Minus } else { Sign::Plus }
    }

    fn fold<'a, T: Value>(self, values: &'a [T], space: &mut Workspace<'a, T>) -> &'a [T] {
        if values.len() <= self.period {
            return values;
        }
        let folded = space.take(self.period);
        self.fold_into(values, folded, &*space.domain.sums);
        folded
    }

    fn fold_into<T: Value>(self, values: &[T], out: &mut [T], sums: &dyn Sums<T>) {
        out.copy_from_slice(&values[..out.len()]);
        for (turns, chunk) in values.chunks(self.period).enumerate().skip(1) {
            sums.combine(out, chunk, self.sign(turns));
        }
    }
}

pub fn run<'a, T: Value>(
    cycle: Cycle,
    wrapping: &Wrapping,
    [a, b]: [&'a [T]; 2],
    start: usize,
    out: &mut [T],
    mut space: Workspace<'a, T>,
) -> Energy {
    let (domain, period) = (space.domain, cycle.period);
    let is_square = std::ptr::eq(a, b);
    let a = cycle.fold(a, &mut space);
    let b = if is_square { a } else { cycle.fold(b, &mut space) };
    match wrapping {
        Wrapping::Native(layout) => Product { a, b, start, out }.transform(*layout, space),
        Wrapping::Folded(linear) => {
            let unfolded = space.take(period + out.len());
            let energy = linear.run([a, b], start, unfolded, space);
            cycle.fold_into(unfolded, out, &*domain.sums);
            energy
        }
        Wrapping::TwoWindows(lower, upper) => {
            let image = space.take(out.len());
            let energy = upper.run([a, b], start + period, image, space.aside())
                + lower.run([a, b], start, out, space);
            domain.sums.combine(out, image, cycle.sign(1));
            energy
        }
        Wrapping::Halves(cyclic, negacyclic) => {
            if out.len() < period {
                let whole = space.take(period);
                let energy = run(cycle, wrapping, [a, b], 0, whole, space);
                out.copy_from_slice(&whole[start..][..out.len()]);
                return energy;
            }
            let (lower, upper) = out.split_at_mut(period / 2);
            let energy = cyclic.run([a, b], 0, lower, space.aside())
                + negacyclic.run([a, b], 0, upper, space);
            domain.unmix.expect("only real domains are planned by halves")(lower, upper);
            energy
        }
    }
}
