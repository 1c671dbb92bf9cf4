//! Evaluation and interpolation on a tree of products.
//!
//! A node over k points stands for `Q = Π (1 − xᵢ·t) = 1 + t·q`, and stores the k terms of q.
//!
//! Let F be the m coefficients of f, highest first. Then `f(xᵢ)` is term m − 1 of `F / (1 − xᵢ·t)`.
//! Evaluation hands each node the k terms of `F / Q` that end there: those of its parent, times the
//! Q of its sibling. So only the root divides. Interpolation is the transpose: it adds the
//! fractions `wᵢ / (1 − xᵢ·t)` from the leaves up.

use super::division::divide_series;
use super::plan_cache::PlanCache;
use crate::apps::field::{Field, Word};
use crate::support::{collected, zeroed};
use crate::{Error, Result};

/// The most coefficients for which Horner's rule beats a tree.
const HORNER_TERMS: usize = 48;
/// The fewest points in a tree, if there are that many, which pays for its plans.
const LEAST_POINTS: usize = 512;

pub fn evaluate<W: Word>(field: Field<W>, mut polynomial: Vec<W>, points: &[W]) -> Result<Vec<W>> {
    polynomial.reverse();
    let mut values = zeroed(points.len())?;
    // More points than coefficients would only make the tree deeper.
    let group = polynomial.len().next_power_of_two().max(LEAST_POINTS);
    for (points, values) in points.chunks(group).zip(values.chunks_mut(group)) {
        if polynomial.len() <= HORNER_TERMS {
            for &term in &polynomial {
                for (value, &point) in values.iter_mut().zip(points) {
                    *value = field.mul_add(*value, point, term);
                }
            }
        } else {
            let series = collected(polynomial.iter().copied())?;
            values.copy_from_slice(&ProductTree::new(field, points)?.evaluate(series)?);
        }
    }
    Ok(values)
}

/// Interpolates by Lagrange's formula: `f = Σ yᵢ / P′(xᵢ) · P / (x − xᵢ)` for `P = Π (x − xᵢ)`.
pub fn interpolate<W: Word>(field: Field<W>, points: &[W], values: &[W]) -> Result<Vec<W>> {
    if points.is_empty() {
        return Ok(Vec::new());
    }
    let mut tree = ProductTree::new(field, points)?;
    let mut derivative = tree.root()?;
    derivative.pop();
    let mut degree = W::from(0);
    for term in derivative.iter_mut().rev() {
        degree = field.add(degree, 1.into());
        *term = field.mul(*term, degree);
    }
    // P′(xᵢ) is the product of the differences from the other points.
    let slopes = tree.evaluate(derivative)?;
    if let Some(first) = slopes.iter().position(|&slope| slope == 0.into()) {
        let second = (first + 1..points.len()).find(|&other| points[other] == points[first]);
        return Err(Error::RepeatedPoint { first, second: second.expect("a difference is zero") });
    }
    let mut weights = slopes;
    field.invert(&mut weights)?;
    field.multiply_by(&mut weights, values);
    let mut polynomial = tree.numerator(weights)?;
    polynomial.reverse();
    Ok(polynomial)
}

struct ProductTree<W> {
    plans: PlanCache<W>,
    /// The number of points, which is at least one.
    len: usize,
    /// The nodes, in `len` terms for each level from the leaves up. Level h has a node for each 2^h
    /// points.
    levels: Vec<W>,
}

/// Lists each parent of two nodes of `level`, which have `half` points, as its part of `input`, the
/// two nodes, and its part of `out`. A parent with one child is that child, so its input is copied.
fn parents<'a, W: Word>(
    half: usize,
    input: &'a [W],
    level: &'a [W],
    out: &'a mut [W],
) -> impl Iterator<Item = (&'a [W], [&'a [W]; 2], &'a mut [W])> {
    let last = input.len() % (2 * half);
    let paired = input.len() - if last <= half { last } else { 0 };
    out[paired..].copy_from_slice(&input[paired..]);
    let children = level[..paired].chunks(2 * half).map(move |pair| pair.split_at(half).into());
    let nodes = input.chunks(2 * half).zip(children).zip(out.chunks_mut(2 * half));
    nodes.map(|((input, children), out)| (input, children, out))
}

impl<W: Word> ProductTree<W> {
    fn new(field: Field<W>, points: &[W]) -> Result<Self> {
        let len = points.len();
        let mut plans = PlanCache::new(field);
        let height = len.next_power_of_two().ilog2() as usize;
        let mut levels = zeroed(len.saturating_mul(height + 1))?;
        levels.iter_mut().zip(points).for_each(|(leaf, &point)| *leaf = field.neg(point));
        for below in 0..height {
            let (level, above) = levels[below * len..][..2 * len].split_at_mut(len);
            for (_, [left, right], node) in parents(1 << below, level, level, above) {
                // (1 + t·left)(1 + t·right) = 1 + t·(left + right + t·left·right)
                plans.window(left, right, 0, &mut node[1..])?;
                field.add_to(node, left);
                field.add_to(node, right);
            }
        }
        Ok(Self { plans, len, levels })
    }

    /// Returns the product Q over all the points.
    fn root(&self) -> Result<Vec<W>> {
        let top = &self.levels[self.levels.len() - self.len..];
        collected(std::iter::once(1.into()).chain(top.iter().copied()))
    }

    /// Returns the values at the points of the polynomial whose coefficients, highest first, are
    /// `series`.
    fn evaluate(&mut self, mut series: Vec<W>) -> Result<Vec<W>> {
        let field = self.plans.field;
        divide_series(field, &mut series, &self.root()?)?;
        let mut terms = zeroed(self.len)?;
        let mut next = zeroed(self.len)?;
        terms.iter_mut().rev().zip(series.into_iter().rev()).for_each(|(slot, term)| *slot = term);
        for (height, level) in self.levels.chunks(self.len).enumerate().rev().skip(1) {
            for (parent, [left, right], children) in parents(1 << height, &terms, level, &mut next)
            {
                let (for_left, for_right) = children.split_at_mut(left.len());
                for (child, sibling) in [(for_left, right), (for_right, left)] {
                    self.plans.window(parent, sibling, sibling.len() - 1, child)?;
                    field.add_to(child, &parent[sibling.len()..]);
                }
            }
            std::mem::swap(&mut terms, &mut next);
        }
        Ok(terms)
    }

    /// Returns the numerator `Q · Σ weights[i] / (1 − xᵢ·t)` at the root.
    fn numerator(&mut self, weights: Vec<W>) -> Result<Vec<W>> {
        let field = self.plans.field;
        let mut terms = weights;
        let mut next = zeroed(self.len)?;
        let mut spare = zeroed(self.len)?;
        let below_root = &self.levels[..self.levels.len() - self.len];
        for (height, level) in below_root.chunks(self.len).enumerate() {
            for (children, [left, right], sum) in parents(1 << height, &terms, level, &mut next) {
                let (of_left, of_right) = children.split_at(left.len());
                let spare = &mut spare[1..sum.len()];
                // The sum is of_left·(1 + t·right) + of_right·(1 + t·left).
                sum[0] = 0.into();
                self.plans.window(of_left, right, 0, &mut sum[1..])?;
                self.plans.window(left, of_right, 0, spare)?;
                field.add_to(&mut sum[1..], spare);
                field.add_to(sum, of_left);
                field.add_to(sum, of_right);
            }
            std::mem::swap(&mut terms, &mut next);
        }
        Ok(terms)
    }
}
