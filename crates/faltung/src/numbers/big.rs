//! Sequences of integers of any size.

use super::{
    Boxed, Engine, Fold, Job, Kind, Numbers, Report, Wrap,
    limbs::{Accumulator, is_negative, take_sign, trimmed},
    natural, twist,
    wide::{Cut, Sequence, WideProduct},
};
use crate::{
    Result,
    methods::Turn,
    simd::{filled, reserved, zeroed},
};

/// Exact integers of any size: `num_bigint::BigInt` with the feature `num-bigint`, or `Vec<u64>`.
///
/// A `Vec<u64>` holds two's complement, low limb first, and an empty one is zero. Outputs have as
/// few limbs as hold their sign, so 2^63 is `[1 << 63, 0]`.
///
/// The cost is that of a product with as many bits as if every value were as wide as the widest.
#[derive(Clone, Copy, Debug, Default)]
pub struct BigIntegers;

trait Big: Clone + Default + Send + Sync + 'static {
    /// At least as many as the magnitude has.
    fn limb_count(&self) -> usize;
    /// Writes the magnitude over zeros: filled, and returns whether the value is negative.
    fn write_magnitude(&self, limbs: &mut [u64]) -> bool;
    /// Takes the value of two's complement limbs, which it may overwrite.
    fn assign(&mut self, limbs: &mut [u64]) -> Result<()>;

    fn sign_and_magnitude(&self) -> Result<(bool, Vec<u64>)> {
        let mut limbs = zeroed(self.limb_count())?;
        let negative = self.write_magnitude(&mut limbs);
        limbs.truncate(trimmed(&limbs).len());
        Ok((negative, limbs))
    }
}

impl Big for Vec<u64> {
    fn limb_count(&self) -> usize {
        self.len()
    }

    fn write_magnitude(&self, limbs: &mut [u64]) -> bool {
        limbs.iter_mut().zip(self).for_each(|(slot, &limb)| *slot = limb);
        take_sign(&mut limbs[..self.len()])
    }

    #[inline(always)]
    fn assign(&mut self, limbs: &mut [u64]) -> Result<()> {
        let mut limbs = &*limbs;
        while let [rest @ .., top] = limbs
            && *top == u64::from(is_negative(rest)).wrapping_neg()
        {
            limbs = rest;
        }
        if self.capacity() < limbs.len() {
            *self = reserved(limbs.len())?;
        }
        self.clear();
        self.extend_from_slice(limbs);
        Ok(())
    }
}

#[cfg(feature = "num-bigint")]
impl Big for num_bigint::BigInt {
    fn limb_count(&self) -> usize {
        self.iter_u64_digits().len()
    }

    fn write_magnitude(&self, limbs: &mut [u64]) -> bool {
        limbs.iter_mut().zip(self.iter_u64_digits()).for_each(|(slot, limb)| *slot = limb);
        self.sign() == num_bigint::Sign::Minus
    }

    #[inline(always)]
    fn assign(&mut self, limbs: &mut [u64]) -> Result<()> {
        let sign = if take_sign(limbs) { num_bigint::Sign::Minus } else { num_bigint::Sign::Plus };
        let limbs = trimmed(limbs);
        let mut halves = reserved(2 * limbs.len())?;
        halves.extend(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]));
        *self = Self::new(sign, halves);
        Ok(())
    }
}

macro_rules! big_numbers {
    ($value:ty) => {
        impl Numbers<$value> for BigIntegers {
            type Output = $value;

            fn kind(self) -> Kind<$value, $value> {
                Kind {
                    modulus: 0,
                    build: |_, wrap, job| engine(wrap, job),
                    zeros: filled,
                    reflect: super::reverse,
                    add: None,
                }
            }
        }
    };
}

big_numbers!(Vec<u64>);
#[cfg(feature = "num-bigint")]
big_numbers!(num_bigint::BigInt);

fn engine<T: Big>(wrap: &Wrap<T>, job: Job) -> Result<Boxed<T, T>> {
    let turn = |constant: &T| match constant.sign_and_magnitude() {
        Ok((negative, limbs)) if limbs == [1] => {
            Some(if negative { Turn::MinusOne } else { Turn::One })
        }
        _ => None,
    };
    let boxed =
        |job| Ok(Box::new(BigProduct { job, product: WideProduct::default() }) as Boxed<T, T>);
    match wrap.exact_fold(turn)? {
        Fold::Tree(cycle) => boxed(job.with_cycle(cycle)),
        Fold::Twist(period, constant) => {
            let constant = constant.sign_and_magnitude()?;
            twist::engine(
                job,
                period,
                boxed,
                move |sum, term| mul_add(&sum, &constant, term).map(Some),
                Some,
            )
        }
    }
}

fn mul_add<T: Big>(sum: &T, constant: &(bool, Vec<u64>), term: &T) -> Result<T> {
    let (sum, term) = (sum.sign_and_magnitude()?, term.sign_and_magnitude()?);
    let mut product = zeroed(sum.1.len() + constant.1.len())?;
    natural::multiply(&sum.1, &constant.1, &mut product)?;
    let mut total = Accumulator::new(64 * product.len().max(term.1.len()) + 1)?;
    total.add(&product, sum.0 != constant.0, 0);
    total.add(&term.1, term.0, 0);
    let mut result = T::default();
    total.drain(|limbs| result.assign(limbs)).map(|()| result)
}

/// Signs and magnitudes, each value in a row: its sign, its limbs, and a zero.
struct Table {
    rows: Vec<u64>,
    pitch: usize,
    bits: usize,
}

impl Table {
    fn new<T: Big>(values: &[T]) -> Result<Self> {
        let pitch = values.iter().map(T::limb_count).max().unwrap_or(0) + 2;
        let (mut rows, mut bits) = (zeroed(values.len().saturating_mul(pitch))?, 0);
        for (row, value) in rows.chunks_mut(pitch).zip(values) {
            row[0] = value.write_magnitude(&mut row[1..]).into();
            if let magnitude @ [.., top] = trimmed(&row[1..]) {
                bits = bits.max(64 * magnitude.len() - top.leading_zeros() as usize);
            }
        }
        Ok(Self { rows, pitch, bits })
    }
}

impl Sequence for Table {
    #[inline(always)]
    fn bits(&self, index: usize, from: usize, mask: u64) -> i64 {
        let row = &self.rows[index * self.pitch..][..self.pitch];
        let Some(&[low, high]) = row.get(1 + from / 64..).and_then(<[u64]>::first_chunk) else {
            return 0;
        };
        let bits =
            (((u128::from(high) << 64 | u128::from(low)) >> (from % 64)) as u64 & mask) as i64;
        if row[0] == 1 { -bits } else { bits }
    }
}

struct BigProduct {
    job: Job,
    product: WideProduct,
}

impl<T: Big> Engine<T, T> for BigProduct {
    fn run(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        let first = Table::new(a)?;
        let second = if std::ptr::eq(a, b) { None } else { Some(Table::new(b)?) };
        let bits = [first.bits, second.as_ref().unwrap_or(&first).bits];
        let digits =
            self.product.multiply(&self.job, Cut::new(&self.job, bits), &first, second.as_ref())?;
        let threads = self.job.threads.for_cost(out.len() as f64 * 20.0);
        threads.share(out, |offset, out| {
            let (range, mut slots, mut status) =
                (offset..offset + out.len(), out.iter_mut(), Ok(()));
            let mut push = |limbs: &mut [u64]| {
                if let Some(Err(error)) = slots.next().map(|slot| slot.assign(limbs)) {
                    status = Err(error);
                }
            };
            if let Some(outputs) = digits.uncut() {
                outputs.whole(range, &mut push);
            } else {
                let mut sum = Accumulator::for_products(bits[0] + bits[1])?;
                digits.for_each(range, &mut |digit| {
                    sum.add(digit.magnitude, digit.negative, digit.shift);
                    if digit.is_last {
                        sum.drain(&mut push);
                    }
                });
            }
            status
        })
    }

    fn report(&self) -> Report {
        self.product.report(&self.job)
    }
}
