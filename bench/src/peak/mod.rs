//! The share of the arithmetic peak: a textbook's count of operations over faltung's time, against
//! the rate of a loop that does such operations in registers and nothing else.

mod loops;

use anyhow::{Result, bail};

use crate::kind::{Kind, NTT_PRIME};
use crate::measure::{Case, Measurement};
use crate::ours;
use crate::race::Runner;
use crate::size::Size;
use loops::Arithmetic;

pub const LEGEND: &str = "\
The value is a textbook's count of operations per second, over the rate of a loop that does them in \
registers and nothing else. Floats count a multiplication or an addition as 1: 2·L·log₂(L/2) for a \
real transform of length L, which makes 12·n·log₂n for a linear product; long × short takes the \
cheapest of direct sums and overlap-add at any L. The other rows count butterflies, n·log₂2n in each \
of three transforms per prime, against the three multiplications of a butterfly: one prime of 30 bits \
for mod 998244353, two of 50 bits for mod 10^9 + 7 and three for big integers. Without IFMA \
those of 50 bits are in doubles, where a butterfly takes four. Pointwise products, \
reductions, the CRT and carries take time and count for nothing.";

pub fn share(case: Case) -> Result<Measurement> {
    let (arithmetic, count) = match case.kind {
        Kind::F64 => (Arithmetic::F64, flops(case.size)),
        Kind::F32 => (Arithmetic::F32, flops(case.size)),
        Kind::Modular(NTT_PRIME) => (Arithmetic::Butterflies30, butterflies(case.size, 1)),
        Kind::Modular(..=0xffff_ffff) => (Arithmetic::Butterflies50, butterflies(case.size, 2)),
        Kind::Limbs => (Arithmetic::Butterflies50, butterflies(case.size, 3)),
        _ => bail!("these numbers have no count of operations"),
    };
    let (counts, entries): (Vec<_>, Vec<_>) = arithmetic.loops().into_iter().unzip();
    let mut runners = vec![case.ours(ours::NAME)?];
    let loops = entries.into_iter().enumerate();
    runners.extend(loops.map(|(index, entry)| Runner::unchecked(&format!("loop {index}"), entry)));
    let mut timings = case.with_share(0.5).race(runners);
    let rates = counts.iter().zip(timings.drain(1..)).map(|(count, timing)| count / timing.seconds);
    let Some(peak) = rates.reduce(f64::max) else {
        return Ok(Measurement { value: None, timings, note: "no loop for this processor".into() });
    };
    let rate = count / timings[0].seconds;
    let note = format!("{:.1} of {:.1} {}", rate / 1e9, peak / 1e9, arithmetic.billions_a_second());
    Ok(Measurement::new(rate / peak, timings).noting(note))
}

/// The fewest of direct sums and of overlap-add, which with one block is the plain product.
fn flops(size: Size) -> f64 {
    let (long, short) = (size.a.max(size.b), size.a.min(size.b));
    let lengths = (2..usize::BITS).map(|exponent| 1usize << exponent).filter(|&len| len >= short);
    let by_blocks = lengths.map(|len| {
        let transforms = 1 + 2 * long.div_ceil(len - short + 1);
        transforms as f64 * 2.0 * len as f64 * f64::from(len.ilog2() - 1)
    });
    by_blocks.fold(2.0 * long as f64 * short as f64, f64::min)
}

/// Three radix-2 transforms for each prime.
fn butterflies(size: Size, primes: u32) -> f64 {
    let len = (size.a + size.b) as f64;
    f64::from(3 * primes) * len / 2.0 * len.log2()
}

#[test]
fn counts_are_those_of_the_legend() {
    assert_eq!(flops(Size::square(1024)), 12.0 * 1024.0 * 10.0);
    assert_eq!(flops(Size { a: 1 << 20, b: 8 }), f64::from(16 << 20));
    assert_eq!(butterflies(Size::square(1024), 2), 2.0 * 3.0 * 1024.0 * 11.0);
}
