//! Sequences of integers of any size.

pub mod natural;
pub mod numerals;

use super::crt::wide::{Sequence, WideProduct};
use super::crt::{DigitSplit, Runs};
use super::kind::{Family, Kind, Numbers};
use crate::arith::limbs::{Accumulator, is_negative, trimmed};
use crate::plan::{BoxedProduct, Padding, Problem, Product, Report, horner};
use crate::support::{Buffer, Limbs, Slice, SliceMut, Type, checkpoint, element, zeroed};
use crate::{Element, Result};

/// Exact integers of any size: `num_bigint::BigInt` with the feature `num-bigint`, or `Vec<u64>`.
///
/// A `Vec<u64>` holds two's complement, low limb first, and an empty one is zero. Outputs have as
/// few limbs as hold their sign, so 2^63 is `[1 << 63, 0]`.
///
/// The cost is that of a product with as many bits as if every value were as wide as the widest.
/// With [`Wrap::Twisted`](crate::Wrap::Twisted), an output also takes time quadratic in its number of folds.
///
/// ```
/// use faltung::{BigIntegers, Convolution};
///
/// // (2^64 − x)·3
/// let product = Convolution::new(BigIntegers).run(&[vec![0, 1], vec![u64::MAX]], &[vec![3]])?;
/// assert_eq!(product, [vec![0, 3], vec![-3i64 as u64]]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct BigIntegers;

trait Big: Element {
    /// Returns the values of a slice that has this type.
    fn restore(values: Slice<'_>) -> &[Self];
    fn restore_mut(values: SliceMut<'_>) -> &mut [Self];
    /// Returns an upper bound on the number of limbs in the magnitude.
    fn limb_count(&self) -> usize;
    /// Writes the magnitude over zeros, and returns whether the value is negative.
    fn write_magnitude(&self, limbs: &mut [u64]) -> bool;
    /// Sets the value from two's complement limbs, which may be overwritten.
    fn assign(&mut self, limbs: &mut [u64]) -> Result<()>;

    fn sign_and_magnitude(&self) -> Result<(bool, Vec<u64>)> {
        let mut limbs = zeroed(self.limb_count())?;
        let negative = self.write_magnitude(&mut limbs);
        limbs.truncate(trimmed(&limbs).len());
        Ok((negative, limbs))
    }
}

macro_rules! restore {
    ($variant:ident) => {
        fn restore(values: Slice<'_>) -> &[Self] {
            let Slice::$variant(values) = values else { unreachable!("the types differ") };
            values
        }

        fn restore_mut(values: SliceMut<'_>) -> &mut [Self] {
            let SliceMut::$variant(values) = values else { unreachable!("the types differ") };
            values
        }
    };
}

impl Big for Vec<u64> {
    restore!(Limbs);

    fn limb_count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn write_magnitude(&self, limbs: &mut [u64]) -> bool {
        let negative = is_negative(self);
        let flip = u64::from(negative).wrapping_neg();
        let mut carry = negative;
        for (slot, limb) in limbs.iter_mut().zip(self) {
            (*slot, carry) = (limb ^ flip).overflowing_add(carry.into());
        }
        negative
    }

    #[inline(always)]
    fn assign(&mut self, limbs: &mut [u64]) -> Result<()> {
        // A limb that only repeats the sign of those below it is dropped.
        let needed = (0..limbs.len())
            .rposition(|top| limbs[top] != u64::from(is_negative(&limbs[..top])).wrapping_neg());
        let needed = needed.map_or(0, |top| top + 1);
        if self.capacity() < limbs.len() {
            return element::assign(self, &limbs[..needed]);
        }
        // The compiler knows the length of `limbs`, so it copies all of them without a call.
        self.clear();
        self.extend_from_slice(limbs);
        self.truncate(needed);
        Ok(())
    }
}

#[cfg(feature = "num-bigint")]
impl Big for num_bigint::BigInt {
    restore!(BigInts);

    fn limb_count(&self) -> usize {
        self.iter_u64_digits().len()
    }

    fn write_magnitude(&self, limbs: &mut [u64]) -> bool {
        limbs.iter_mut().zip(self.iter_u64_digits()).for_each(|(slot, limb)| *slot = limb);
        self.sign() == num_bigint::Sign::Minus
    }

    #[inline(always)]
    fn assign(&mut self, limbs: &mut [u64]) -> Result<()> {
        let sign = if crate::arith::limbs::take_sign(limbs) {
            num_bigint::Sign::Minus
        } else {
            num_bigint::Sign::Plus
        };
        let limbs = trimmed(limbs);
        let mut halves = crate::support::reserved(2 * limbs.len())?;
        halves.extend(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]));
        *self = Self::new(sign, halves);
        Ok(())
    }
}

macro_rules! big_numbers {
    ($value:ty) => {
        impl Numbers<$value> for BigIntegers {
            type Output = $value;

            fn kind(self) -> Kind {
                Kind::of::<$value, $value>(Family::BigIntegers)
            }
        }
    };
}

big_numbers!(Vec<u64>);
#[cfg(feature = "num-bigint")]
big_numbers!(num_bigint::BigInt);

/// Builds the product of a line of big integers. `constant` is a twist that the FFT's tree does not
/// have.
pub(super) fn product(
    values: Type,
    problem: Problem,
    constant: Option<Slice<'_>>,
) -> Result<BoxedProduct> {
    match values {
        #[cfg(feature = "num-bigint")]
        Type::BigInt => typed_product::<num_bigint::BigInt>(problem, constant),
        _ => typed_product::<Limbs>(problem, constant),
    }
}

fn typed_product<T: Big>(problem: Problem, constant: Option<Slice<'_>>) -> Result<BoxedProduct> {
    let plain = |problem| {
        let product = BigProduct::<T> {
            problem,
            product: WideProduct::default(),
            tables: Default::default(),
            values: std::marker::PhantomData,
        };
        Ok(Box::new(product) as BoxedProduct)
    };
    let Some(constant) = constant else { return plain(problem) };
    let constant = T::restore(constant)[0].sign_and_magnitude()?;
    let fold: horner::Fold = Box::new(move |terms, stride, out| {
        let terms = T::restore_mut(terms);
        for (index, slot) in T::restore_mut(out).iter_mut().enumerate() {
            *slot = horner::sum(terms, index, stride, |sum, term| mul_add(&sum, &constant, term))?;
        }
        Ok(())
    });
    horner::folded(problem, T::VALUE_TYPE, &plain, fold)
}

fn mul_add<T: Big>(sum: &T, constant: &(bool, Vec<u64>), term: &T) -> Result<T> {
    let (sum_is_negative, sum) = sum.sign_and_magnitude()?;
    let (term_is_negative, term) = term.sign_and_magnitude()?;
    let (constant_is_negative, constant) = constant;
    let mut product = zeroed(sum.len() + constant.len())?;
    checkpoint(product.len())?;
    natural::multiply(&sum, constant, &mut product)?;
    let mut total = Accumulator::new(64 * product.len().max(term.len()) + 1)?;
    total.add(&product, sum_is_negative != *constant_is_negative, 0);
    total.add(&term, term_is_negative, 0);
    let mut result = T::default();
    total.drain(|limbs| result.assign(limbs)).map(|()| result)
}

/// A table of big integers with a row for each value: its sign, the limbs of its magnitude, and a
/// zero.
struct Table<'a> {
    rows: &'a [u64],
    pitch: usize,
    bits: usize,
}

impl<'a> Table<'a> {
    fn new<T: Big>(values: &[T], buffer: &'a mut Buffer) -> Result<Self> {
        let pitch = values.iter().map(T::limb_count).max().unwrap_or(0) + 2;
        let rows = buffer.values((values.len() + 1).saturating_mul(pitch))?;
        let (union, rows) = rows.split_at_mut(pitch);
        union.fill(0);
        // A chunk of `ROWS` rows stays in the cache from one step to the next.
        const ROWS: usize = 256;
        for (rows, values) in rows.chunks_mut(ROWS.saturating_mul(pitch)).zip(values.chunks(ROWS)) {
            rows.fill(0);
            for (row, value) in rows.chunks_exact_mut(pitch).zip(values) {
                row[0] = value.write_magnitude(&mut row[1..]).into();
            }
            for (limb, bits) in union[1..pitch - 1].iter_mut().enumerate() {
                *bits =
                    rows[1 + limb..].iter().step_by(pitch).fold(*bits, |bits, limb| bits | limb);
            }
        }
        let union = trimmed(&union[1..]);
        let bits = union.last().map_or(0, |top| 64 * union.len() - top.leading_zeros() as usize);
        Ok(Self { rows, pitch, bits })
    }
}

impl Sequence for Table<'_> {
    #[inline(always)]
    fn bits(&self, first: usize, from: usize, mask: u64) -> impl Iterator<Item = i64> {
        self.rows[first * self.pitch..].chunks(self.pitch).map(
            #[inline(always)]
            move |row| {
                let Some(&[low, high]) = row.get(1 + from / 64..).and_then(<[u64]>::first_chunk)
                else {
                    return 0;
                };
                let bits = (((u128::from(high) << 64 | u128::from(low)) >> (from % 64)) as u64
                    & mask) as i64;
                (bits ^ -(row[0] as i64)) + row[0] as i64
            },
        )
    }
}

struct BigProduct<T> {
    problem: Problem,
    product: WideProduct,
    tables: [Buffer; 2],
    values: std::marker::PhantomData<T>,
}

impl<T: Big> Product for BigProduct<T> {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        _: Option<&Padding<'_>>,
    ) -> Result<()> {
        let [a, b] = [a, b].map(T::restore);
        let [first, second] = &mut self.tables;
        let first = Table::new(a, first)?;
        let second = if std::ptr::eq(a, b) { None } else { Some(Table::new(b, second)?) };
        let bits = [first.bits, second.as_ref().unwrap_or(&first).bits];
        let digits = self.product.multiply(
            &self.problem,
            DigitSplit::new(&self.problem, bits.map(Runs::one)),
            &first,
            second.as_ref(),
        )?;
        let threads = self.problem.threads.for_cost(out.len() as f64 * 20.0);
        threads.share_slice(out, &|offset, out| {
            let out = T::restore_mut(out);
            let range = offset..offset + out.len();
            let mut slots = out.iter_mut();
            let mut status = Ok(());
            let mut push = std::convert::identity(
                #[inline(always)]
                |limbs: &mut [u64]| {
                    if let Some(Err(error)) = slots.next().map(|slot| slot.assign(limbs)) {
                        status = Err(error);
                    }
                },
            );
            if let Some(outputs) = digits.unsplit() {
                outputs.whole(range, push);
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
        self.product.report(&self.problem).holding(self.tables.iter().map(Buffer::bytes).sum())
    }
}
