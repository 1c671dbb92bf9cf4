//! Graeffe's step, `P(x)/Q(x) = P(x)·Q(−x) / (Q(x)·Q(−x))`, whose denominator is even. A term of the
//! quotient then depends on one parity of the numerator alone, in half as many powers of x.
//!
//! Bostan and Mori find a term of a recurrence by this step. Kinoshita and Li apply it to
//! `1/(1 − y·g(x))`, where the degree in y doubles as the terms in x halve: that gives one term of
//! every power of g, and its transpose is composition.

use super::elementary::{power_by_logarithm, reciprocals};
use super::plan_cache::PlanCache;
use crate::apps::field::{Field, Word};
use crate::arith::Term;
use crate::support::Pooled;
use crate::{Error, Result, Window};

/// The terms of even and of odd degree of a polynomial, as many of each.
type Halves<W> = [Pooled<W>; 2];

/// Returns the two products whose sum gives the terms of `P(x)·Q(−x)` that have this parity. The
/// halves of Q are operands 0 and 1, and those of P are `p` and `p + 1`.
fn section(p: usize, parity: usize) -> [Term; 2] {
    let subtrahend = Term { negated: true, times_x: parity == 0, ..Term::of(p + 1 - parity, 1) };
    [Term::of(p + parity, 0), subtrahend]
}

/// Returns the terms of `P(x)·Q(−x)` that have this parity, and the even terms of `Q(x)·Q(−x)`.
fn sections<W: Word>(
    plans: &mut PlanCache<W>,
    p: &Halves<W>,
    q: &Halves<W>,
    parity: usize,
) -> Result<[Pooled<W>; 2]> {
    plans.sums(&[&q[0], &q[1], &p[0], &p[1]], [&section(2, parity), &section(0, 0)])
}

/// Returns term `index` of `P/Q`, where `Q(0) = 1` and P has as many terms as Q.
pub fn term_of_quotient<W: Word>(
    field: Field<W>,
    [mut p, mut q]: [Pooled<W>; 2],
    mut index: u64,
) -> Result<W> {
    let mut plans = PlanCache::new(field);
    while index > 0 {
        let len = index.min(q.len() as u64 - 1) as usize + 1;
        let [top, bottom] = [p, q].map(|mut terms| {
            terms.truncate(len);
            Rows { terms, len }.halves(field)
        });
        [p, q] = sections(&mut plans, &top?, &bottom?, (index % 2) as usize)?;
        index /= 2;
    }
    Ok(p[0])
}

/// A polynomial in x and y, with a row of `len` terms for each power of y.
struct Rows<W> {
    terms: Pooled<W>,
    len: usize,
}

impl<W: Word> Rows<W> {
    fn count(&self) -> usize {
        self.terms.len() / self.len
    }

    /// Returns the number of terms of one parity in a row.
    fn half(&self) -> usize {
        self.len.div_ceil(2)
    }

    /// Splits the terms by their parity in x. The new rows lie twice their length apart, so that a
    /// product keeps them apart (Kronecker's substitution).
    fn halves(&self, field: Field<W>) -> Result<Halves<W>> {
        let half = self.half();
        let len = (2 * self.count() - 1) * half;
        let mut even = Pooled::new(len)?;
        let mut odd = Pooled::new(len)?;
        let spread = even.chunks_mut(2 * half).zip(odd.chunks_mut(2 * half));
        for (row, (even, odd)) in self.terms.chunks(self.len).zip(spread) {
            let (pairs, last) = row.as_chunks();
            even[pairs.len()..].fill(0.into());
            odd[pairs.len()..].fill(0.into());
            last.first().inspect(|&&last| even[half - 1] = last);
            field.unzip(pairs, even, odd);
        }
        Ok([even, odd])
    }

    /// Returns `Σ addends + y·section`, with the gaps between the rows closed again.
    fn joined(field: Field<W>, half: usize, addends: &[&[W]], section: &[W]) -> Result<Self> {
        let mut terms = Pooled::zeroed(section.len() / 2 + half)?;
        for (row, spread) in terms[half..].chunks_mut(half).zip(section.chunks(2 * half)) {
            row.copy_from_slice(&spread[..half]);
        }
        for addend in addends {
            let rows = terms.chunks_mut(half).zip(addend.chunks(2 * half));
            rows.for_each(|(row, spread)| field.add_to(row, spread));
        }
        Ok(Self { terms, len: half })
    }

    /// Returns the R of the denominator that follows `1 + y·R` in Graeffe's step. Leaving out the 1
    /// keeps a size a power of two.
    fn graeffe(field: Field<W>, half: usize, r: &Halves<W>, square: &[W]) -> Result<Self> {
        Self::joined(field, half, &[&r[0], &r[0]], square)
    }

    /// Returns the R for which `1 + y·R` is `1 − y·series`.
    fn of_series(field: Field<W>, mut series: Pooled<W>) -> Self {
        series.iter_mut().for_each(|term| *term = field.neg(*term));
        Self { len: series.len(), terms: series }
    }
}

/// Returns `outer(inner)`, to as many terms as `inner` has. The first term of `inner` is 0.
pub fn compose<W: Word>(field: Field<W>, outer: &[W], inner: Pooled<W>) -> Result<Pooled<W>> {
    Ok(top_rows(field, outer, Rows::of_series(field, inner))?.terms)
}

/// Returns as many rows of `outer(1/y) / (1 + y·R)` as R has, up to the row of `y^0`.
fn top_rows<W: Word>(field: Field<W>, outer: &[W], r: Rows<W>) -> Result<Rows<W>> {
    let count = r.count();
    let half = r.half();
    let len = r.len;
    if len == 1 {
        let term = |degree| outer.get(degree).copied().unwrap_or_default();
        return Ok(Rows { terms: Pooled::collected((0..count).rev().map(term))?, len });
    }
    let halves = r.halves(field)?;
    let mut rows = r;
    let next = {
        let [square] = PlanCache::new(field).sums(&[&halves[0], &halves[1]], [&section(0, 0)])?;
        Rows::graeffe(field, half, &halves, &square)?
    };
    let upper = top_rows(field, outer, next)?.terms;

    let stride = 2 * half;
    let mut spread = Pooled::zeroed((4 * count - 3) * half)?;
    for (spread, row) in spread.chunks_mut(stride).zip(upper.chunks(half)) {
        spread[..half].copy_from_slice(row);
    }
    let middle = Window::Range((count - 1) * stride..spread.len());
    let mut times_upper = field.convolution().window(middle).prepare(halves[0].len(), &spread)?;
    let outputs = times_upper.output_len();
    let mut even = Pooled::new(outputs)?;
    let mut odd = Pooled::new(outputs)?;
    times_upper.run_into(&halves[0], &mut even)?;
    times_upper.run_into(&halves[1], &mut odd)?;
    let parts = even.chunks(stride).zip(odd.chunks(stride)).zip(upper[count * half..].chunks(half));
    for (row, ((even, odd), upper)) in rows.terms.chunks_mut(len).zip(parts) {
        let (pairs, last) = row.as_chunks_mut();
        for (pair, ((&even, &odd), &upper)) in pairs.iter_mut().zip(even.iter().zip(odd).zip(upper))
        {
            *pair = [field.add(even, upper), field.neg(odd)];
        }
        last.fill(field.add(even[half - 1], upper[half - 1]));
    }
    Ok(rows)
}

/// Returns the last term of `series^k`, for at least as many k from 0 on as the series has terms.
/// The first term of the series is 0.
fn last_terms_of_powers<W: Word>(field: Field<W>, series: Pooled<W>) -> Result<Pooled<W>> {
    let mut p = Rows { terms: field.powers(0.into(), series.len())?, len: series.len() };
    let mut r = Rows::of_series(field, series);
    let mut plans = PlanCache::new(field);
    while p.len > 1 {
        let half = p.half();
        let parity = (p.len - 1) % 2;
        let top = p.halves(field)?;
        let bottom = r.halves(field)?;
        let [section, square] = sections(&mut plans, &top, &bottom, parity)?;
        p = Rows::joined(field, half, &[&top[parity]], &section)?;
        r = Rows::graeffe(field, half, &bottom, &square)?;
    }
    Ok(p.terms)
}

/// Returns the compositional inverse g of a series f of at least two terms. By Lagrange,
/// `n·[x^n] f^k = k·[x^(n − k)] (x/g)^n`.
pub fn revert<W: Word>(field: Field<W>, series: Pooled<W>) -> Result<Pooled<W>> {
    let terms = series.len();
    let reciprocals = reciprocals(field, series.len())?;
    let inverse = |value| field.inverse(value).ok_or(Error::ZeroDivisor);
    let slope = inverse(series[1])?;
    let mut reverted = last_terms_of_powers(field, series)?;
    reverted.truncate(terms);
    field.multiply_by(&mut reverted, &reciprocals);
    let power = &mut reverted[1..];
    power.reverse();
    let scale = inverse(power[0])?;
    field.scale(power, scale);
    let root = power_by_logarithm(field, power, field.neg(reciprocals[terms - 1]))?;
    power.copy_from_slice(&root);
    field.scale(power, slope);
    Ok(reverted)
}
