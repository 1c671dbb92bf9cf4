//! Seeded inputs for each kind of work, with the check that every contender's output must pass.

use std::ops::RangeToInclusive;
use std::rc::Rc;

use contender::Task;
use fastrand::Rng;
use num_complex::Complex64;

use crate::check::{self, Ring};
use crate::problem::{Problem, Shape};
use crate::size::Size;

pub const NTT_PRIME: u64 = 998_244_353;
/// Random doubles are uniform in [−1, 1), and multiples of one over this.
pub const REAL_STEPS: i64 = 1 << 53;
/// 2^50 − 7·2^26 + 1, of which 5 is a quadratic non-residue.
const PRIME_50: u64 = 1_125_899_437_080_577;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    F64,
    F32,
    Complex,
    /// Doubles whose exponents range over this many bits.
    Spread(u16),
    /// In the narrowest word that holds the modulus; 0 stands for 2^64.
    Modular(u64),
    Negacyclic,
    /// Signed values of so many bits, in words of 32.
    Integers(u8),
    Integers64,
    Limbs,
    Decimal,
    Stream,
    Dft,
    Evaluate,
    Interpolate,
    SeriesInverse,
}

impl Kind {
    pub fn problem(self, size: Size) -> Rc<Problem> {
        self.draw(size, Rng::u64)
    }

    /// Integers and residues are within a thousandth of the largest magnitude, once centred.
    pub fn worst_problem(self, size: Size) -> Rc<Problem> {
        self.draw(size, |rng, values| {
            let (middle, reach) = (values.end.div_ceil(2), values.end / 2048);
            rng.u64(middle - reach..=middle + reach)
        })
    }

    /// `word` draws the exact kinds' values, which for signed ones are in two's complement.
    fn draw(self, size: Size, word: fn(&mut Rng, RangeToInclusive<u64>) -> u64) -> Rc<Problem> {
        let (linear, whole) = (size.a + size.b - 1, size.a + size.b);
        let shape = |task, modulus, out_len| Shape { task, modulus, size, out_len };
        let real = |rng: &mut Rng, _| rng.i64(-REAL_STEPS..REAL_STEPS) as f64 / REAL_STEPS as f64;
        let single = |rng: &mut Rng, index| real(rng, index) as f32;
        let complex = |rng: &mut Rng, index| Complex64::new(real(rng, index), real(rng, index));
        let residue = |rng: &mut Rng, _| rng.u32(1..NTT_PRIME as u32);
        let polynomial = |task| shape(task, NTT_PRIME, size.a);
        match self {
            Self::F64 => shape(Task::LinearF64, 0, linear).fill(real, check::floats::<f64>),
            Self::F32 => shape(Task::LinearF32, 0, linear).fill(single, check::floats::<f32>),
            Self::Stream => shape(Task::Stream, 0, linear).fill(single, check::floats::<f32>),
            Self::Complex => {
                shape(Task::LinearComplex, 0, linear).fill(complex, check::floats::<Complex64>)
            }
            Self::Dft => shape(Task::Dft, 0, size.a).fill(complex, check::dft),
            Self::Spread(bits) => shape(Task::LinearF64, 0, linear).fill(
                |rng, index| spread_value(rng, bits.into(), index < size.a),
                check::floats::<f64>,
            ),
            Self::Modular(modulus @ 1..=0xffff_ffff) => shape(Task::Modular32, modulus, linear)
                .fill(|rng, _| word(rng, ..=modulus - 1) as u32, check::residues::<u32>),
            Self::Modular(modulus) => shape(Task::Modular64, modulus, linear)
                .fill(|rng, _| word(rng, ..=modulus.wrapping_sub(1)), check::residues::<u64>),
            Self::Negacyclic => shape(Task::Negacyclic, PRIME_50, size.a).fill(
                |rng, _| rng.u64(..PRIME_50),
                |problem| {
                    let ring = Ring(PRIME_50);
                    let root = ring.power(5, (PRIME_50 - 1) / (2 * problem.job.a_len as u64));
                    ring.is_product_at(root, problem, u64::into, u64::into)
                },
            ),
            Self::Integers(bits) => shape(Task::Integers32, 0, linear).fill(
                |rng, _| (word(rng, ..=(1 << bits) - 1) as i32) << (32 - bits) >> (32 - bits),
                check::integers::<i32, i64>,
            ),
            Self::Integers64 => shape(Task::Integers64, 0, linear)
                .fill(|rng, _| word(rng, ..=u64::MAX) as i64, check::wide_integers),
            Self::Limbs => {
                shape(Task::Limbs, 0, whole).fill(|rng, _| word(rng, ..=u64::MAX), check::limbs)
            }
            // Leading nines make the product fill the output.
            Self::Decimal => shape(Task::Decimal, 0, whole).fill(
                |rng, index| match index == 0 || index == size.a {
                    true => b'9',
                    false => rng.u8(b'0'..=b'9'),
                },
                check::decimal,
            ),
            Self::Evaluate => polynomial(Task::Evaluate).fill(residue, check::evaluation),
            // The powers of a primitive root are distinct.
            Self::Interpolate => polynomial(Task::Interpolate).fill(
                |rng, index| match index < size.a {
                    true => Ring(NTT_PRIME).power(3, index as u64) as u32,
                    false => residue(rng, index),
                },
                check::interpolation,
            ),
            Self::SeriesInverse => polynomial(Task::SeriesInverse).fill(residue, check::inverse),
        }
    }
}

/// The second operand stays below 2 and spreads over at most 1000 bits, so no output overflows.
fn spread_value(rng: &mut Rng, bits: i32, first_operand: bool) -> f64 {
    let exponents = match first_operand {
        true => -bits / 2..=bits / 2,
        false => -bits.min(1000)..=0,
    };
    let sign = if rng.bool() { 1.0 } else { -1.0 };
    sign * (1.0 + rng.f64()) * 2f64.powi(rng.i32(exponents))
}
