//! Products of sequences, arrays and integers, and matching.

use faltung::{Modular, bigint, convolve_mod, matching, nd};

use crate::{Judge, PRIME, Result};

pub fn convolution(judge: &mut Judge, modulus: u128) -> Result {
    let [a, b] = judge.two_sequences()?;
    judge.print(convolve_mod(&a, &b, modulus)?)
}

/// The exclusive or adds indices bit by bit modulo 2, so each bit is a cyclic axis of length 2.
pub fn xor_convolution(judge: &mut Judge) -> Result {
    let bits: u8 = judge.read()?;
    cyclic_product(judge, vec![2; bits.into()], PRIME)
}

pub fn multivariate_convolution(judge: &mut Judge) -> Result {
    let (prime, rank) = (judge.read()?, judge.read::<usize>()?);
    let mut shape = (0..rank).map(|_| judge.read()).collect::<Result<Vec<_>>>()?;
    // In the input, the first axis varies fastest.
    shape.reverse();
    cyclic_product(judge, shape, prime)
}

fn cyclic_product(judge: &mut Judge, shape: Vec<usize>, modulus: u128) -> Result {
    let job = nd::Convolution::new(Modular::new(modulus)?).wrap(nd::Wrap::Cyclic(shape.clone()));
    let mut plan = job.plan(&shape, &shape)?;
    let (a, b) = (judge.sequence(plan.output_len())?, judge.sequence(plan.output_len())?);
    judge.print(plan.run(&a, &b)?.values())
}

pub fn big_products(judge: &mut Judge, base: u32) -> Result {
    for _ in 0..judge.read::<usize>()? {
        let product = bigint::multiply_digits(judge.word()?, judge.word()?, base)?;
        judge.print([product.to_ascii_uppercase()])?;
    }
    Ok(())
}

pub fn wildcard_matching(judge: &mut Judge) -> Result {
    let (text, pattern) = (judge.word()?.as_bytes(), judge.word()?.as_bytes());
    let mut marks = vec![b'0'; (text.len() + 1).saturating_sub(pattern.len())];
    for position in matching::find(text, pattern, Some(b'*'), 0)? {
        marks[position] = b'1';
    }
    judge.print([String::from_utf8(marks)?])
}
