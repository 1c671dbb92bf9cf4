//! `faltung transform`: the DFT or the NTT of each channel.

use anyhow::Result;
use faltung::{Dft, Ntt};

use crate::args::Transform;
use crate::input;
use crate::output::{Delivery, Progress};
use crate::signal::{Held, Layout};
use crate::values::{Kind, Values, to_single};

pub fn run(args: &Transform) -> Result<()> {
    args.files.writing.format()?;
    let demand = input::Demand::of(args.prime.is_some(), false);
    let operands = input::open_sequences([&args.a], &args.files.reading, demand)?;
    let layout = operands[0].layout();
    let kind = if args.prime.is_some() { Kind::Residue } else { Kind::Complex };
    let result_layout = Layout { kind, rate: None, axes: None, ..layout.clone() };
    let delivery = Delivery::open(&result_layout, &args.files.writing, false)?;
    let transform = |values: &Values| transform(values, layout.single, args);
    let channels =
        Progress::during(|| operands[0].read_all()?.iter().map(transform).collect::<Result<_>>())?;
    delivery
        .complete(&Held { name: "transform".into(), layout: result_layout, channels }, &operands)
}

fn transform(values: &Values, single: bool, args: &Transform) -> Result<Values> {
    macro_rules! apply {
        ($plan:expr, $values:expr) => {{
            let mut plan = $plan;
            let mut values = $values;
            if args.inverse { plan.inverse(&mut values) } else { plan.forward(&mut values) }?;
            Values::from_vec(values)
        }};
    }
    let len = values.len();
    match args.prime {
        Some(prime) => apply!(Ntt::<u64>::new(len, prime)?, values.residues(prime)?),
        None if single => apply!(Dft::<f32>::new(len)?, values.floats(to_single)?),
        None => apply!(Dft::<f64>::new(len)?, values.floats(|x| x)?),
    }
}
