//! `faltung multiply`: digits in, digits out, with no change of base between.

use std::io::Write;

use anyhow::Result;

use crate::args::Multiply;
use crate::input::digits;
use crate::output::{Destination, Format, refuse_name};

pub fn run(args: &Multiply) -> Result<()> {
    let output = args.output.as_deref();
    if Format::named_by(output).is_none_or(Format::is_binary) {
        return refuse_name(output, "the product is a line of digits, so give it another name");
    }
    let a = digits::open(&args.a, args.base)?;
    let b = (args.b != args.a).then(|| digits::open(&args.b, args.base)).transpose()?;
    let mut destination = Destination::open(output)?;
    let product = faltung::bigint::multiply_digits(&a, b.as_ref().unwrap_or(&a), args.base)?;
    destination.write_all(product.as_bytes())?;
    destination.finish(b"\n")
}
