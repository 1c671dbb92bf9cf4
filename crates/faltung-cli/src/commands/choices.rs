//! Puts the options of a product to the library, and its refusals to the user.

use anyhow::{Result, anyhow, bail, ensure};
use faltung::request::{self, Job, Operand, Refusal, ResultSpec, Selection, Twist, Type};
use faltung::{Boundary, Window};

use crate::args::{Choices, Convolving, Mode};
use crate::message::usage;
use crate::signal::Layout;
use crate::values::{Kind, Number, ROUNDED_INTEGER};

/// The job that the options of every product describe. Its periods and axes wait for the operands.
pub fn job(choices: &Choices) -> Job {
    let window = match choices.mode {
        Mode::Full => Window::Full,
        Mode::Same => Window::Same,
        Mode::Valid => Window::Valid,
    };
    Job {
        selection: Selection::Window(window),
        twist: choices.cyclic.then_some(Twist::One),
        threads: choices.threads.unwrap_or(0),
        ..Job::default()
    }
}

/// The same job, with the options that only a convolution has.
pub fn convolution(choices: &Choices, convolving: &Convolving) -> Result<Job> {
    let is_modular = choices.modulus.is_some();
    let mut job = job(choices);
    if let Some(range) = convolving.range.clone() {
        job.selection = Selection::Window(Window::Range(range));
    }
    if let Some(twist) = &convolving.twist {
        ensure!(
            !is_modular || twist.kind() == Kind::Integer,
            usage("with --mod, --twist needs an integer")
        );
        job.twist = Some(Twist::Other);
        job.twist_constant = Some(constant(twist)?);
    } else if convolving.imaginary {
        ensure!(
            !is_modular,
            usage(
                "--imaginary is for floats: with --mod, give --twist C for a general c, such as a square root of -1"
            )
        );
        job.twist = Some(Twist::I);
    } else if convolving.negacyclic {
        job.twist = Some(Twist::MinusOne);
    }
    Ok(job)
}

/// A number as the one value of a constant.
pub fn constant(number: &Number) -> Result<request::Values> {
    Ok(match (number.to_int(), number) {
        (Some(word), _) => request::Values::I64(vec![word]),
        (None, &Number::Real(real)) => request::Values::F64(vec![real]),
        (None, &Number::Complex(complex)) => request::Values::C64(vec![complex]),
        (None, big) => request::Values::Limbs(vec![big.clone().limbs()?]),
    })
}

/// A boundary as the library takes it, for a product or for a moving window.
pub fn boundary(given: &Boundary<Number>, is_moving: bool) -> Result<Boundary<request::Values>> {
    let value = given.constant().map(constant).transpose()?;
    Ok(match given.clone().map(|_| value.unwrap_or_default()) {
        // The taps that meet these zeros count, so no block may leave them out.
        Boundary::Zero if is_moving => Boundary::Constant(request::Values::I64(vec![0])),
        boundary => boundary,
    })
}

/// Gives a job the axes and the periods that operands of these shapes call for.
pub fn fit(
    job: &mut Job,
    choices: &Choices,
    shapes: &[Vec<usize>],
    are_arrays: bool,
) -> Result<()> {
    if are_arrays && matches!(job.twist, Some(Twist::I | Twist::Other)) {
        bail!(usage("the only wraps for arrays are --cyclic and --negacyclic"));
    }
    job.axes = (!choices.axes.is_empty()).then(|| choices.axes.iter().copied().collect());
    job.set_default_periods(&shapes.iter().map(Vec::as_slice).collect::<Vec<_>>());
    if let Some(period) = choices.period {
        job.periods.fill(period);
    }
    Ok(())
}

/// The numbers of a job whose operands have this joint layout. With `needs_floats`, integers
/// become floats.
pub fn spec(
    job: &mut Job,
    choices: &Choices,
    joint: &Layout,
    needs_floats: bool,
) -> Result<ResultSpec> {
    let operands = match (joint.kind, joint.single) {
        (Kind::Complex, true) => Type::C32,
        (Kind::Complex, false) => Type::C64,
        (Kind::Real, true) => Type::F32,
        (Kind::Real, false) => Type::F64,
        _ if needs_floats => Type::F64,
        _ => Type::Limbs,
    };
    // Residues that fit signed words take the least memory here.
    let asked = choices.modulus.filter(|&modulus| modulus <= 1 << 63).map(|_| Type::I64);
    let spec = ResultSpec::new(job, &[operands], asked, choices.modulus, choices.exact)
        .map_err(refused)?;
    let spec = ResultSpec { keeps_tails: !choices.fast, ..spec };
    // A constant with decimals is read to the precision of the operands, as their own text is.
    let rounding = ResultSpec { exact: false, ..spec };
    let rounded = job.with_constants(|constant| match constant.slice().value_type().is_float() {
        true => rounding.converted(&Operand::row_major(constant.slice(), &[])?, None),
        false => Ok(constant.clone()),
    });
    *job = rounded.map_err(refused)?.into_owned();
    Ok(spec)
}

/// The kind of number that the outputs have.
pub fn output_kind(spec: ResultSpec) -> Kind {
    match spec.result {
        _ if spec.modulus.is_some() => Kind::Residue,
        result if result.is_complex() => Kind::Complex,
        result if result.is_float() => Kind::Real,
        _ => Kind::Integer,
    }
}

/// A refusal in the words of the command.
pub fn refused(refusal: Refusal) -> anyhow::Error {
    match refusal {
        Refusal::Engine(error) => error.into(),
        Refusal::WouldRound { to, .. } => {
            let bits = if to.is_single() { " of 32 bits" } else { "" };
            anyhow!("{ROUNDED_INTEGER}{bits}, which --exact forbids")
        }
        Refusal::OutOfRange { to, .. } if to.is_single() => anyhow!(
            "the constant of --boundary or --twist is past the range of 32-bit floats: \
             save an operand as 64-bit floats"
        ),
        Refusal::OutOfRange { .. } => anyhow!("an integer is too large to be used among floats"),
        Refusal::Overflow { index, .. } => faltung::Error::Overflow { index }.into(),
        Refusal::ModulusOfFloats(_)
        | Refusal::CannotSaturate(_)
        | Refusal::WrongKind { .. }
        | Refusal::ImaginaryIsComplex(_) => {
            anyhow!("the values must be integers")
        }
    }
}
