//! Products of unsigned big integers: schoolbook, Karatsuba, or the convolution of their limbs
//! with the carries propagated afterwards.

use crate::Result;
use crate::arith::limbs::{add_with_carry, combine, sub_with_borrow};
use crate::kernels::karatsuba::Sequences;
use crate::kernels::{Sign, karatsuba};
use crate::numbers::crt::{Crt, primes_for};
use crate::plan::{Problem, cost};
use crate::simd::vectorized;
use crate::support::Buffer;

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
    let problem = Problem::linear([long.len(), short.len()], 0..out.len() - 1, backend);
    let primes = primes_for(2f64.powi(128) * short.len() as f64);
    let budget = cost::limb_karatsuba(long.len(), short.len()) - cost::CRT_SETUP;
    if budget < 0.0 || Crt::strategy(&problem, primes).is_none_or(|strategy| strategy.cost > budget)
    {
        let mut scratch = Buffer::default();
        karatsuba::multiply(
            &mut Limbs,
            long,
            short,
            out,
            scratch.values(karatsuba::scratch_len(long.len()))?,
        );
        return Ok(());
    }
    let mut crt = Crt::new(&problem, primes, false)?;
    crt.multiply(long, short)?;
    vectorized!(backend, || match primes {
        3 => crt.outputs().carried::<3>(out),
        _ => crt.outputs().carried::<4>(out),
    });
    Ok(())
}
