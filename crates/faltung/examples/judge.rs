//! Solves problems of [Library Checker](https://judge.yosupo.jp) through the public API.
//!
//! ```text
//! cargo build --release --example judge
//! echo 2 2  1 2  3 4 | target/release/examples/judge convolution_mod
//! ```

use std::{
    error::Error,
    fmt::Display,
    io::{self, BufWriter, Write},
    process::ExitCode,
    str::{FromStr, SplitAsciiWhitespace},
};

use faltung::{Modular, bigint, convolve_mod, matching, nd, poly};

const PRIME: u128 = 998_244_353;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;
type Solver = fn(&mut Judge) -> Result;

const PROBLEMS: [(&str, Solver); 13] = [
    ("convolution_mod", |judge| convolution(judge, PRIME)),
    ("convolution_mod_1000000007", |judge| convolution(judge, 1_000_000_007)),
    ("convolution_mod_2_64", |judge| convolution(judge, 1 << 64)),
    ("bitwise_xor_convolution", xor_convolution),
    ("multivariate_convolution_cyclic", multivariate_convolution),
    ("multiplication_of_big_integers", |judge| big_products(judge, 10)),
    ("multiplication_of_hex_big_integers", |judge| big_products(judge, 16)),
    ("wildcard_pattern_matching", wildcard_matching),
    ("division_of_polynomials", division),
    ("inv_of_formal_power_series", series_inverse),
    ("multipoint_evaluation", evaluation),
    ("polynomial_interpolation", interpolation),
    ("product_of_polynomial_sequence", product_of_many),
];

fn convolution(judge: &mut Judge, modulus: u128) -> Result {
    let [a, b] = judge.two_sequences()?;
    judge.print(convolve_mod(&a, &b, modulus)?)
}

/// The exclusive or adds indices bit by bit modulo 2, so each bit is a cyclic axis of length 2.
fn xor_convolution(judge: &mut Judge) -> Result {
    let bits: u8 = judge.read()?;
    cyclic_product(judge, vec![2; bits.into()], PRIME)
}

fn multivariate_convolution(judge: &mut Judge) -> Result {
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

fn big_products(judge: &mut Judge, base: u32) -> Result {
    for _ in 0..judge.read::<usize>()? {
        let product = bigint::multiply_digits(judge.word()?, judge.word()?, base)?;
        judge.print([product.to_ascii_uppercase()])?;
    }
    Ok(())
}

fn wildcard_matching(judge: &mut Judge) -> Result {
    let (text, pattern) = (judge.word()?.as_bytes(), judge.word()?.as_bytes());
    let mut marks = vec![b'0'; (text.len() + 1).saturating_sub(pattern.len())];
    for position in matching::find(text, pattern, Some(b'*'), 0)? {
        marks[position] = b'1';
    }
    judge.print([String::from_utf8(marks)?])
}

fn division(judge: &mut Judge) -> Result {
    let [dividend, divisor] = judge.two_sequences()?;
    let (quotient, remainder) = poly::divide(&dividend, &divisor, PRIME)?;
    judge.print([quotient.len(), remainder.len()])?;
    judge.print(quotient)?;
    judge.print(remainder)
}

fn series_inverse(judge: &mut Judge) -> Result {
    let terms = judge.read()?;
    let series = judge.sequence(terms)?;
    judge.print(poly::inverse(&series, terms, PRIME)?)
}

fn evaluation(judge: &mut Judge) -> Result {
    let [coefficients, points] = judge.two_sequences()?;
    judge.print(poly::evaluate(&coefficients, &points, PRIME)?)
}

fn interpolation(judge: &mut Judge) -> Result {
    let count = judge.read()?;
    let (points, values) = (judge.sequence(count)?, judge.sequence(count)?);
    judge.print(poly::interpolate(&points, &values, PRIME)?)
}

fn product_of_many(judge: &mut Judge) -> Result {
    let mut factors = Vec::new();
    for _ in 0..judge.read::<usize>()? {
        let degree: usize = judge.read()?;
        factors.push(judge.sequence(degree.saturating_add(1))?);
    }
    judge.print(poly::product(&factors, PRIME)?)
}

/// The words of the input, and the output.
struct Judge<'a> {
    words: SplitAsciiWhitespace<'a>,
    out: BufWriter<io::StdoutLock<'static>>,
}

impl<'a> Judge<'a> {
    fn word(&mut self) -> Result<&'a str> {
        Ok(self.words.next().ok_or("the input ends too soon")?)
    }

    fn read<T: FromStr<Err: Display>>(&mut self) -> Result<T> {
        let word = self.word()?;
        Ok(word.parse().map_err(|error| format!("{word:?}: {error}"))?)
    }

    fn sequence(&mut self, len: usize) -> Result<Vec<u64>> {
        (0..len).map(|_| self.read()).collect()
    }

    /// Two lengths, and then the two sequences.
    fn two_sequences(&mut self) -> Result<[Vec<u64>; 2]> {
        let (first, second) = (self.read()?, self.read()?);
        Ok([self.sequence(first)?, self.sequence(second)?])
    }

    /// One line.
    fn print(&mut self, values: impl IntoIterator<Item: Display>) -> Result {
        for (index, value) in values.into_iter().enumerate() {
            write!(self.out, "{}{value}", if index == 0 { "" } else { " " })?;
        }
        Ok(writeln!(self.out)?)
    }
}

fn run() -> Result {
    let wanted = std::env::args_os().nth(1).unwrap_or_default();
    let Some((_, solve)) = PROBLEMS.iter().find(|(name, _)| wanted == *name) else {
        let names = PROBLEMS.map(|(name, _)| name).join("\n  ");
        return Err(
            format!("give one of these problems, and its input on stdin:\n  {names}").into()
        );
    };
    let input = io::read_to_string(io::stdin())?;
    let out = BufWriter::new(io::stdout().lock());
    let mut judge = Judge { words: input.split_ascii_whitespace(), out };
    solve(&mut judge)?;
    Ok(judge.out.flush()?)
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("judge: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
