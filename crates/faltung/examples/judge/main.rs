//! Solves problems of [Library Checker](https://judge.yosupo.jp) through the public API.
//!
//! ```text
//! cargo build --release --example judge
//! echo 2 2  1 2  3 4 | target/release/examples/judge convolution_mod
//! ```

mod polynomials;
mod products;
mod series;
mod words;

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use faltung::poly;
use words::Judge;

const PRIME: u128 = 998_244_353;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;
type Solver = fn(&mut Judge) -> Result;

const PROBLEMS: [(&str, Solver); 20] = [
    ("convolution_mod", |judge| products::convolution(judge, PRIME)),
    ("convolution_mod_1000000007", |judge| products::convolution(judge, 1_000_000_007)),
    ("convolution_mod_2_64", |judge| products::convolution(judge, 1 << 64)),
    ("bitwise_xor_convolution", products::xor_convolution),
    ("multivariate_convolution_cyclic", products::multivariate_convolution),
    ("multiplication_of_big_integers", |judge| products::big_products(judge, 10)),
    ("multiplication_of_hex_big_integers", |judge| products::big_products(judge, 16)),
    ("wildcard_pattern_matching", products::wildcard_matching),
    ("division_of_polynomials", polynomials::division),
    ("multipoint_evaluation", polynomials::evaluation),
    ("polynomial_interpolation", polynomials::interpolation),
    ("product_of_polynomial_sequence", polynomials::product_of_many),
    ("polynomial_taylor_shift", polynomials::shift),
    ("inv_of_formal_power_series", |judge| series::of_one(judge, poly::inverse)),
    ("log_of_formal_power_series", |judge| series::of_one(judge, poly::log)),
    ("exp_of_formal_power_series", |judge| series::of_one(judge, poly::exp)),
    ("pow_of_formal_power_series", series::power),
    ("kth_term_of_linearly_recurrent_sequence", series::recurrence),
    ("composition_of_formal_power_series_large", series::composition),
    ("compositional_inverse_of_formal_power_series_large", |judge| {
        series::of_one(judge, poly::revert)
    }),
];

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
