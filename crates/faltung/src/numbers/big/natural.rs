//! Products of unsigned big integers: schoolbook, Karatsuba, or the convolution of their digits
//! with the carries propagated afterwards.

use crate::arith::limbs::{add_with_carry, combine, sub_with_borrow};
use crate::kernels::karatsuba::Sequences;
use crate::kernels::{Sign, karatsuba};
use crate::numbers::crt::{Bound, DigitSet, ExactProduct, Menu};
use crate::plan::{Converted, Problem, cost};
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
        for (index, &factor) in short.iter().enumerate() {
            let mut carry = 0;
            for (slot, &limb) in out[index..].iter_mut().zip(long) {
                let sum =
                    u128::from(limb) * u128::from(factor) + u128::from(*slot) + u128::from(carry);
                (*slot, carry) = (sum as u64, (sum >> 64) as u64);
            }
            out[index + long.len()] = carry;
        }
    }

    fn combine(&mut self, out: &mut [u64], values: &[u64], sign: Sign) {
        match sign {
            Sign::Plus => combine(out, values, add_with_carry),
            Sign::Minus => combine(out, values, sub_with_borrow),
        }
    }
}

/// `out` has `a.len() + b.len()` limbs.
pub fn multiply(a: &[u64], b: &[u64], out: &mut [u64]) -> Result<()> {
    let backend = crate::backend()?;
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    if short.len() <= Limbs.threshold() {
        Limbs.schoolbook(long, short, out);
        return Ok(());
    }
    let budget = cost::limb_karatsuba(long.len(), short.len()) - cost::CRT_SETUP;
    if budget > 0.0
        && (in_quarters(backend, [long, short], budget, out)?
            || in_limbs(backend, [long, short], budget, out)?)
    {
        return Ok(());
    }
    let mut scratch = Buffer::default();
    karatsuba::multiply(
        &mut Limbs,
        long,
        short,
        out,
        scratch.values(karatsuba::scratch_len(long.len()))?,
    );
    Ok(())
}

/// The product of the operands' digits of type `D`, and what is expected of it for random ones.
fn planned<D: MachineInteger>(backend: Backend, operands: [&[u64]; 2]) -> (ExactProduct, DigitSet) {
    let [a, b] = operands.map(|limbs| size_of_val(limbs) / size_of::<D>());
    let problem = Problem::linear([a, b], 0..a + b - 1, backend);
    let exact = ExactProduct::new(problem.clone(), Menu::new(&problem));
    let digits = exact.digits_for(D::LARGEST as f64)[0];
    (exact, digits)
}

/// Signed digits halve the norms. With h the top bit of each digit, `a + h` has the digits `d + h`,
/// and perhaps a carry: then a is the number that the d make, plus `2^(64·len)`.
fn balanced<'a, D: MachineInteger>(
    copies: &'a mut Converted,
    operands: [&[u64]; 2],
) -> Result<([&'a [D]; 2], [bool; 2])> {
    let (top_bits, mut carries) = (u64::MAX / (2 * (D::LARGEST - 1) + 1) * D::LARGEST, [false; 2]);
    let digits = copies.fill(
        operands,
        |len| len,
        |operand, limbs, out: &mut [u64]| {
            let mut carry = false;
            for (slot, &limb) in out.iter_mut().zip(limbs) {
                (*slot, carry) = add_with_carry(limb, top_bits, carry);
                *slot ^= top_bits;
            }
            carries[operand..].fill(carry);
            Ok(())
        },
    )?;
    Ok((digits.map(bytemuck::cast_slice), carries))
}

/// Turns the product of the balanced operands into that of the operands, modulo the size of `out`.
fn add_carried([a, b]: [&[u64]; 2], carries: [bool; 2], out: &mut [u64]) {
    for (shift, other) in [(a.len(), b), (b.len(), a)]
        .into_iter()
        .zip(carries)
        .filter_map(|(term, carry)| carry.then_some(term))
    {
        combine(&mut out[shift..], other, add_with_carry);
    }
}

/// In digits of 16 bits, if floats alone can multiply them within the budget.
fn in_quarters(
    backend: Backend,
    operands: [&[u64]; 2],
    budget: f64,
    out: &mut [u64],
) -> Result<bool> {
    const FLOATS: DigitSet = DigitSet::FloatsOver(0);
    let ((mut exact, expected), mut copies) =
        (planned::<i16>(backend, operands), Converted::default());
    if expected != FLOATS || exact.menu.cost(FLOATS) > budget || cfg!(target_endian = "big") {
        return Ok(false);
    }
    let (digits, carries) = balanced::<i16>(&mut copies, operands)?;
    let bound = exact.measure(digits)?;
    if exact.menu.cheapest(bound) != FLOATS {
        return Ok(false);
    }
    let outputs = exact.multiply(digits, bound)?.outputs();
    let (quarters, rest) = outputs.floats(0..4 * out.len() - 1).as_chunks::<4>();
    vectorized!(backend, || {
        let mut carry = 0i128;
        for (slot, quarters) in
            out.iter_mut().zip(quarters.iter().chain([&[rest[0], rest[1], rest[2], 0.0]]))
        {
            // Each is below 2^46: there are over 64 digits, so the error factor is above 64.
            let [first, second, third, fourth] = quarters.map(|quarter| outputs.nearest(quarter));
            carry +=
                i128::from(first + (second << 16)) + (i128::from(third + (fourth << 16)) << 32);
            (*slot, carry) = (carry as u64, carry >> 64);
        }
    });
    add_carried(operands, carries, out);
    Ok(true)
}

/// In digits of 64 bits, if that is within the budget.
fn in_limbs(backend: Backend, operands: [&[u64]; 2], budget: f64, out: &mut [u64]) -> Result<bool> {
    let ((mut exact, expected), mut copies) =
        (planned::<i64>(backend, operands), Converted::default());
    if exact.menu.cost(expected) > budget {
        return Ok(false);
    }
    let (digits, carries) = balanced::<i64>(&mut copies, operands)?;
    let by_peaks = Bound { outputs: 2f64.powi(126) * exact.problem.terms(), norm: None };
    let bound = if expected.has_floats() { exact.measure(digits)? } else { by_peaks };
    let outputs = exact.multiply(digits, bound)?.outputs();
    vectorized!(backend, || match outputs.digits.len() {
        1 => outputs.carried::<1>(out),
        2 => outputs.carried::<2>(out),
        3 => outputs.carried::<3>(out),
        _ => outputs.carried::<4>(out),
    });
    add_carried(operands, carries, out);
    Ok(true)
}
