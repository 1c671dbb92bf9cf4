//! Arithmetic on slices of residues, in vectors where the prime allows it.

use super::{Field, Word};
use crate::simd::vectorized;
use crate::support::{MachineInteger, Pooled, check_limit, reserved, zeroed};
use crate::{Error, Result};

impl<W: Word> Field<W> {
    /// Sets `values[i]` to `change(values[i], others[i])`, as far as both slices go.
    #[inline(always)]
    pub fn update(self, values: &mut [W], others: &[W], change: impl Fn(W, W) -> W) {
        const SHORT: usize = 16;
        let is_short = values.len().min(others.len()) < SHORT;
        let pairs = values.iter_mut().zip(others);
        if is_short {
            return pairs.for_each(|(value, &other)| *value = change(*value, other));
        }
        vectorized!(self.backend, move || for (value, &other) in pairs {
            *value = change(*value, other);
        });
    }

    /// Deals the members of each pair to two slices.
    pub fn unzip(self, pairs: &[[W; 2]], even: &mut [W], odd: &mut [W]) {
        vectorized!(self.backend, move || for ((even, odd), pair) in
            even.iter_mut().zip(odd).zip(pairs)
        {
            [*even, *odd] = *pair;
        });
    }

    /// Returns a reduced copy of `values`.
    pub fn residues(self, values: &[impl MachineInteger]) -> Result<Vec<W>> {
        check_limit(values.len())?;
        let mut residues = zeroed(values.len())?;
        self.reduce_into(values, &mut residues);
        Ok(residues)
    }

    /// Returns the first `len` values, reduced, with zeros after their end.
    pub fn padded(self, values: &[impl MachineInteger], len: usize) -> Result<Pooled<W>> {
        check_limit(len)?;
        let mut residues = Pooled::new(len)?;
        self.reduce_into(values, &mut residues);
        Ok(residues)
    }

    pub fn negated(self, values: &[W]) -> Result<Vec<W>> {
        let mut negated = reserved(values.len())?;
        vectorized!(self.backend, || negated
            .extend(values.iter().map(move |&value| self.neg(value))));
        Ok(negated)
    }

    /// Fills `out` with the first values, reduced, and then with zeros.
    pub fn reduce_into<T: MachineInteger>(self, values: &[T], out: &mut [W]) {
        let (out, beyond) = out.split_at_mut(values.len().min(out.len()));
        beyond.fill(0.into());
        let pairs = out.iter_mut().zip(values);
        let largest = self.prime() - 1;
        let are_reduced =
            vectorized!(self.backend, move || pairs.fold(true, |all, (slot, value)| {
                *slot = W::from_word(value.word());
                all & (value.word() <= largest)
            }));
        if !are_reduced {
            out.iter_mut().zip(values).for_each(|(slot, &value)| *slot = self.reduce(value));
        }
    }

    pub fn add_to(self, sums: &mut [W], terms: &[W]) {
        self.update(sums, terms, move |sum, term| self.add(sum, term));
    }

    pub fn subtract_from(self, sums: &mut [W], terms: &[W]) {
        self.update(sums, terms, move |sum, term| self.sub(sum, term));
    }

    pub fn multiply_by(self, values: &mut [W], factors: &[W]) {
        let prime = self.prime();
        if size_of::<W>() > size_of::<u32>() || prime >= 1 << 30 {
            return self.update(values, factors, move |value, factor| self.mul(value, factor));
        }
        // Barrett's quotient, taken from 32-bit factors, is short by at most 2.
        let shift = prime.ilog2();
        let reciprocal = (((1 << (shift + 32)) - 1) / prime) as u32;
        let prime = prime as u32;
        self.update(values, factors, move |value, factor| {
            let product = value.word() * factor.word();
            let quotient = (u64::from((product >> shift) as u32) * u64::from(reciprocal)) >> 32;
            let rest = (product as u32).wrapping_sub((quotient as u32).wrapping_mul(prime));
            let below = |rest: u32| rest.min(rest.wrapping_sub(prime));
            W::from_word(below(below(rest)).into())
        });
    }

    pub fn scale(self, values: &mut [W], factor: W) {
        let factors = [factor; 256];
        values.chunks_mut(factors.len()).for_each(|chunk| self.multiply_by(chunk, &factors));
    }

    /// Returns the residues 0, 1, 2, … below `count`, which must be at most the prime.
    pub fn naturals(self, count: usize) -> Result<Pooled<W>> {
        if count as u64 > self.prime() {
            return Err(Error::PrimeTooSmall { prime: self.prime(), terms: count });
        }
        Pooled::collected((0..count).map(|natural| W::from_word(natural as u64)))
    }

    /// Returns the powers `base^i` for i below `count`.
    pub fn powers(self, base: W, count: usize) -> Result<Pooled<W>> {
        let mut powers = Pooled::new(count)?;
        let mut known = count.min(1);
        let mut step = base;
        powers[..known].fill(1.into());
        while known < count {
            let new = known.min(count - known);
            powers.copy_within(..new, known);
            self.scale(&mut powers[known..][..new], step);
            known += new;
            step = self.mul(step, step);
        }
        Ok(powers)
    }

    /// Multiplies each value by all the values before it.
    pub fn running_products(self, values: &mut [W]) -> Result<()> {
        if values.len() < 2 {
            return Ok(());
        }
        let part = |parity: usize| {
            Pooled::collected(values.as_chunks::<2>().0.iter().map(|pair| pair[parity]))
        };
        let mut even = part(0)?;
        let mut odd = part(1)?;
        self.multiply_by(&mut odd, &even);
        self.running_products(&mut odd)?;
        self.multiply_by(&mut even[1..], &odd);
        let (pairs, rest) = values.as_chunks_mut();
        pairs.iter_mut().zip(even.iter().zip(&*odd)).for_each(|(pair, (&a, &b))| *pair = [a, b]);
        self.multiply_by(rest, &odd[odd.len() - 1..]);
        Ok(())
    }

    /// Inverts values that are not zero, with one inversion and three products each.
    pub fn invert(self, values: &mut [W]) -> Result<()> {
        let (lower, upper) = values.split_at_mut(values.len().div_ceil(2));
        if upper.is_empty() {
            for value in lower {
                *value = self.inverse(*value).ok_or(Error::ZeroDivisor)?;
            }
            return Ok(());
        }
        let mut pairs = Pooled::copied(lower)?;
        self.multiply_by(&mut pairs, upper);
        self.invert(&mut pairs)?;
        let (paired, single) = lower.split_at_mut(upper.len());
        paired.swap_with_slice(upper);
        self.multiply_by(paired, &pairs);
        self.multiply_by(upper, &pairs);
        single.copy_from_slice(&pairs[upper.len()..]);
        Ok(())
    }
}
