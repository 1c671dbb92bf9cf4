//! Products of unsigned big integers: schoolbook, Karatsuba, or the convolution of their digits
//! with the carries propagated afterwards.

use crate::arith::limbs::{add_rows, add_with_carry, combine, sub_with_borrow};
use crate::kernels::karatsuba::Sequences;
use crate::kernels::{Sign, karatsuba};
use crate::numbers::crt::{Bound, DigitSet, ExactProduct, Operands};
use crate::plan::{Problem, cost};
use crate::simd::vectorized;
use crate::support::{Buffer, MachineInteger};
use crate::{Backend, Result};

struct Limbs;

impl Sequences<u64> for Limbs {
    const SPILL: usize = 1;

    fn threshold(&self) -> usize {
        cost::LIMB_KARATSUBA_THRESHOLD
    }

    fn schoolbook(&mut self, long: &[u64], short: &[u64], out: &mut [u64]) {
        out[..long.len()].fill(0);
        let (fours, rest) = short.as_chunks::<4>();
        for (index, factors) in fours.iter().enumerate() {
            add_rows(long, factors, &mut out[4 * index..]);
        }
        let out = &mut out[4 * fours.len()..];
        match *rest {
            [a] => add_rows(long, &[a], out),
            [a, b] => add_rows(long, &[a, b], out),
            [a, b, c] => add_rows(long, &[a, b, c], out),
            _ => {}
        }
    }

    fn combine(&mut self, out: &mut [u64], values: &[u64], sign: Sign) {
        match sign {
            Sign::Plus => combine(out, values, add_with_carry),
            Sign::Minus => combine(out, values, sub_with_borrow),
        }
    }
}

/// Writes the product of `a` and `b` to `out`, which has `a.len() + b.len()` limbs.
pub fn multiply(a: &[u64], b: &[u64], out: &mut [u64]) -> Result<()> {
    let backend = crate::backend()?;
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    if let Some(budget) = cost::limb_transform_budget(long.len(), short.len())
        && (try_16_bit_digits(backend, [long, short], budget, out)?
            || try_64_bit_digits(backend, [long, short], budget, out)?)
    {
        return Ok(());
    } else if short.len() <= Limbs.threshold() {
        Limbs.schoolbook(long, short, out);
        return Ok(());
    }
    let mut scratch = Buffer::default();
    karatsuba::multiply(
        &mut Limbs,
        long,
        short,
        out,
        scratch.values(karatsuba::scratch_len(long.len()))?,
    )?;
    Ok(())
}

/// Returns whether a few top digits suggest that all digits are near the edge of their range. The
/// mean square of random digits is a third of the largest square.
fn looks_large(limbs: &[u64]) -> bool {
    let sample = limbs.iter().step_by(limbs.len().div_ceil(16));
    let excess = |&limb: &u64| (limb as i64 as f64 / i64::MAX as f64).powi(2) - 0.7;
    sample.map(excess).sum::<f64>() > 0.0
}

/// Plans the product of the operands' digits of type `D`, and returns it with the bound that they
/// are expected to have.
fn planned<D: MachineInteger>(backend: Backend, operands: [&[u64]; 2]) -> (ExactProduct, Bound) {
    let [a, b] = operands.map(|limbs| size_of_val(limbs) / size_of::<D>());
    let problem = Problem::linear([a, b], 0..a + b - 1, backend);
    let exact = ExactProduct::new(problem);
    let peak = D::LARGEST as f64;
    let bound = match operands.into_iter().all(looks_large) {
        true => exact.worst_below(peak),
        false => exact.expected_below(peak),
    };
    (exact, bound)
}

/// Rewrites a number a in signed digits d, which halves the norms, and returns the carry. With h
/// the top bit of each digit, `a + h` has the digits `d + h`. If it also has a carry, a is the
/// number that the d make, plus `2^(64·len)`.
fn balance<D: MachineInteger>(backend: Backend, limbs: &[u64], out: &mut [u64]) -> bool {
    let top_bits = || u64::MAX / (2 * (D::LARGEST - 1) + 1) * D::LARGEST;
    let last = limbs[limbs.len() - 1];
    let rest = &mut out[1..];
    // Unless a limb passes a carry on, the limb before it alone tells whether one comes in.
    let passes = vectorized!(backend, move || {
        rest.iter_mut().zip(&limbs[1..]).zip(limbs).fold(0, |passes, ((slot, &limb), &before)| {
            *slot = limb.wrapping_add(top_bits() + u64::from(before > !top_bits())) ^ top_bits();
            passes | u64::from(before == !top_bits())
        })
    });
    let top_bits = top_bits();
    if passes == 0 && last != !top_bits {
        out[0] = limbs[0].wrapping_add(top_bits) ^ top_bits;
        return last > !top_bits;
    }
    out.iter_mut().zip(limbs).fold(false, |carry, (slot, &limb)| {
        let (sum, carry) = add_with_carry(limb, top_bits, carry);
        *slot = sum ^ top_bits;
        carry
    })
}

/// Writes the signed digits of both operands to the product's own limbs, and returns them with
/// their carries.
fn balanced<'a, D: MachineInteger>(
    backend: Backend,
    [a, b]: [&[u64]; 2],
    out: &'a mut [u64],
) -> (Operands<'a, D>, [bool; 2]) {
    let (first, second) = out.split_at_mut(a.len());
    let is_square = std::ptr::eq(a, b);
    let carry = balance::<D>(backend, a, first);
    let carries = [carry, if is_square { carry } else { balance::<D>(backend, b, second) }];
    let second = if is_square { &*first } else { second };
    (Operands::of([&*first, second].map(bytemuck::cast_slice)), carries)
}

/// Turns the product of the balanced operands into that of the operands, modulo the size of `out`.
fn add_carried([a, b]: [&[u64]; 2], carries: [bool; 2], out: &mut [u64]) {
    if carries[0] {
        combine(&mut out[a.len()..], b, add_with_carry);
    }
    if carries[1] {
        combine(&mut out[b.len()..], a, add_with_carry);
    }
}

/// Multiplies in digits of 16 bits, if floats alone can do so within the budget. Returns whether it
/// did.
fn try_16_bit_digits(
    backend: Backend,
    operands: [&[u64]; 2],
    budget: f64,
    out: &mut [u64],
) -> Result<bool> {
    const FLOATS: DigitSet = DigitSet::FloatsOver(0);
    let (mut exact, expected) = planned::<i16>(backend, operands);
    if exact.strategies.cheapest(expected) != FLOATS
        || exact.strategies.cost(FLOATS) > budget
        || cfg!(target_endian = "big")
    {
        return Ok(false);
    }
    let (digits, carries) = balanced::<i16>(backend, operands, out);
    let bound = exact.measure(digits, true)?;
    if exact.strategies.cheapest(bound) != FLOATS {
        return Ok(false);
    }
    let outputs = exact.multiply(digits, bound)?.outputs();
    let floats = outputs.floats(0..4 * out.len() - 1);
    let limbs = &mut *out;
    vectorized!(backend, move || {
        const BLOCK: usize = 64;
        let mut carry = 0i128;
        let mut integers = [[0; 4]; BLOCK];
        for (limbs, floats) in limbs.chunks_mut(BLOCK).zip(floats.chunks(4 * BLOCK)) {
            let flat = integers.as_flattened_mut();
            flat.iter_mut().zip(floats).for_each(|(slot, &float)| *slot = outputs.nearest(float));
            flat[floats.len()..].fill(0);
            // Each integer is below 2^46: 64 terms cannot reach that, and with more the error
            // factor is above 64.
            for (slot, &[first, second, third, fourth]) in limbs.iter_mut().zip(&integers) {
                carry +=
                    i128::from(first + (second << 16)) + (i128::from(third + (fourth << 16)) << 32);
                *slot = carry as u64;
                carry >>= 64;
            }
        }
    });
    add_carried(operands, carries, out);
    Ok(true)
}

/// Multiplies in digits of 64 bits, if that is within the budget. Returns whether it did.
fn try_64_bit_digits(
    backend: Backend,
    operands: [&[u64]; 2],
    budget: f64,
    out: &mut [u64],
) -> Result<bool> {
    let (mut exact, expected) = planned::<i64>(backend, operands);
    let expected = exact.strategies.cheapest(expected);
    if exact.strategies.cost(expected) > budget {
        return Ok(false);
    }
    let (digits, carries) = balanced::<i64>(backend, operands, out);
    let by_peaks = Bound { outputs: 2f64.powi(126) * exact.problem.terms(), norm: None };
    let bound = if expected == exact.strategies.cheapest(by_peaks) {
        by_peaks
    } else {
        exact.measure(digits, expected.has_floats())?
    };
    let outputs = exact.multiply(digits, bound)?.outputs();
    let limbs = &mut *out;
    vectorized!(backend, move || match outputs.digits.len() {
        1 => outputs.carried::<1>(limbs),
        2 => outputs.carried::<2>(limbs),
        3 => outputs.carried::<3>(limbs),
        _ => outputs.carried::<4>(limbs),
    });
    add_carried(operands, carries, out);
    Ok(true)
}
