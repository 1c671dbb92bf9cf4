//! `convolve-power` and `convolve-many`. Their operands and their result are held whole.

use std::convert::identity;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use faltung::{
    BigIntegers, Boundary, Convolution, Element, Float, Integers, MAX_LEN, Modular, Rounded,
    Window, Wrap, nd,
};

use super::arrays::{Arrays, volume};
use super::choices::{
    Twist, check_constants, check_unrounded, constants, converted_wrap, period, signed, twist,
};
use super::operands::joint_layout;
use super::ties::{self, Scaled};
use crate::args::{Choices, Mode, Repeated};
use crate::input;
use crate::message::usage;
use crate::output::{Delivery, Format, Normalized, Progress};
use crate::signal::{Held, Layout, Operand};
use crate::values::{Kind, Number, Stored, Values, to_single};

/// The exponent of several operands is 1.
pub fn run(paths: &[PathBuf], exponent: u64, args: &Repeated) -> Result<()> {
    let Repeated { choices, convolving, files } = args;
    ensure!(
        matches!(choices.mode, Mode::Full),
        usage("the modes same and valid need two operands: give --range I..J")
    );
    let twist = twist(choices, convolving)?;
    let narrowed = files.writing.format()? == Format::Wav && !choices.normalize;
    let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
    let demand = input::Demand::of(choices.modulus.is_some(), choices.exact);
    let operands = input::open_all(&paths, &files.reading, demand, &choices.axes)?;
    let period = period(choices.period, operands.iter().map(|operand| operand.layout().frames));
    let job = Job {
        choices,
        exponent,
        narrowed,
        arrays: Arrays::of(&operands, choices, twist.as_ref())?,
        wrap: twist.map(|twist| (twist, period)),
        window: convolving.range.clone().map_or(Window::Full, Window::Range),
    };
    let layout = job.layout(&operands, files.reading.ignore_speakers)?;
    let delivery = Delivery::open(&layout, &files.writing, false)?;
    let channels = Progress::during(|| job.channels(&operands, &layout))?;
    let result = Held { name: "convolution".into(), layout, channels };
    match choices.normalize {
        true => delivery.complete(&Normalized::new(&result)?, &operands),
        false => delivery.complete(&result, &operands),
    }
}

struct Job<'a> {
    choices: &'a Choices,
    exponent: u64,
    /// Whether the outputs end up as 32-bit floats, whatever the arithmetic.
    narrowed: bool,
    /// Set if the operands are arrays of several axes.
    arrays: Option<Arrays>,
    wrap: Option<(Twist, usize)>,
    window: Window,
}

impl Job<'_> {
    fn constants(&self) -> impl Iterator<Item = &Number> {
        constants(self.wrap.as_ref().map(|(twist, _)| twist), &Boundary::Zero)
    }

    fn layout(&self, operands: &[Operand], ignores_speakers: bool) -> Result<Layout> {
        let joint = joint_layout(operands, ignores_speakers)?;
        check_constants(&joint, self.constants(), self.choices.exact)?;
        let least_kind = if self.choices.normalize { Kind::Real } else { Kind::Integer };
        let kind = match self.wrap {
            _ if self.choices.modulus.is_some() => Kind::Residue,
            Some((Twist::Imaginary, _)) => Kind::Complex,
            _ => self.constants().map(Number::kind).fold(joint.kind.max(least_kind), Kind::max),
        };
        let axes = self.arrays.as_ref().map(|arrays| self.spans(arrays)).transpose()?;
        let span = match &axes {
            Some(axes) => 0..volume(axes)?,
            None => self.span(operands)?,
        };
        let frames = (span.end - span.start).try_into()?;
        Ok(Layout { kind, frames, first: span.start, axes, ..joint })
    }

    /// The outputs are those of the linear result, convolved with one value.
    fn span(&self, operands: &[Operand]) -> Result<Range<i64>> {
        let wrap = self.wrap.as_ref().map_or(Wrap::Linear, |&(_, period)| Wrap::Cyclic(period));
        let job = Convolution::<f64>::new(Float).wrap(wrap).window(self.window.clone());
        signed(job.outputs(self.linear_len(operands.iter().map(|x| x.layout().frames))?, 1)?)
    }

    fn spans(&self, arrays: &Arrays) -> Result<Vec<Range<i64>>> {
        let len = |axis: usize| {
            let mut lens = arrays.shapes.iter().map(|shape| shape[axis]);
            match arrays.axes.contains(&axis) {
                true => self.linear_len(lens),
                false => Ok(lens.find(|&len| len != 1).unwrap_or(1)),
            }
        };
        let shape: Vec<usize> = (0..arrays.shapes[0].len()).map(len).collect::<Result<_>>()?;
        let job = arrays.along_axes(nd::Convolution::<f64>::new(Float)).window(self.window.clone());
        job.outputs(&shape, &vec![1; shape.len()])?.into_iter().map(signed).collect()
    }

    /// At most `MAX_LEN`, which is as far as a range or a period can reach.
    fn linear_len(&self, mut lens: impl Iterator<Item = usize>) -> Result<usize> {
        let degree = lens.try_fold(0, |sum, len| Some(sum + len.checked_sub(1)? as u128));
        let len = degree.map_or(u128::from(self.exponent == 0), |degree| {
            degree.saturating_mul(self.exponent.into()) + 1
        });
        ensure!(
            len <= MAX_LEN as u128 || self.wrap.is_some() || self.window != Window::Full,
            "the result has {len} values, past the limit of {MAX_LEN}: give --range I..J, or a wrap"
        );
        Ok(len.min(MAX_LEN as u128) as usize)
    }

    fn channels(&self, operands: &[Operand], layout: &Layout) -> Result<Vec<Values>> {
        let inputs: Vec<_> = operands.iter().map(|x| x.read_all()).collect::<Result<_>>()?;
        let channel = |index: usize| {
            let factors: Vec<&Values> = inputs.iter().map(|x| &x[index % x.len()]).collect();
            let mut values = self.product(&factors, layout)?;
            if self.choices.exact && self.narrowed {
                ties::settle(&mut values, || self.unrounded(&factors))?;
            }
            values.check_memory_to_read().map(|()| values)
        };
        (0..layout.channels).map(channel).collect()
    }

    fn product(&self, factors: &[&Values], layout: &Layout) -> Result<Values> {
        macro_rules! floats {
            ($narrow:expr) => {
                if self.choices.exact {
                    check_unrounded(factors, self.constants())?;
                    self.call(Rounded, factors, |x| x.floats($narrow))
                } else {
                    self.call(Float, factors, |x| x.floats($narrow))
                }
            };
        }
        match (self.choices.modulus, layout.kind, layout.single) {
            (Some(m), ..) => self.call(Modular::new(m)?, factors, |x| x.residues(m)),
            (_, Kind::Complex, true) => floats!(to_single),
            (_, Kind::Complex, false) => floats!(identity),
            (_, Kind::Real, true) => floats!(|x| x.re as f32),
            (_, Kind::Real, false) => floats!(|x| x.re),
            _ if self.fits_words(factors) => {
                self.call(Integers::<i64>::new(), factors, |x| x.integers(|x| x.to_int::<i64>()))
            }
            _ => self.call(BigIntegers, factors, Values::limbs),
        }
    }

    /// The product of real factors, with nothing rounded.
    fn unrounded(&self, factors: &[&Values]) -> Result<Scaled> {
        let scaled = factors.iter().map(|factor| Ok(Scaled::of(factor, None)?.0));
        let scaled: Vec<Scaled> = scaled.collect::<Result<_>>()?;
        let integers: Vec<&Values> = scaled.iter().map(|factor| &factor.integers).collect();
        let exponent: i128 = scaled.iter().map(|factor| factor.exponent).sum();
        Ok(Scaled {
            integers: self.call(BigIntegers, &integers, Values::limbs)?,
            exponent: exponent * i128::from(self.exponent),
        })
    }

    /// No output exceeds the product of the factors' sums of magnitudes, unless a twist scales it.
    fn fits_words(&self, factors: &[&Values]) -> bool {
        let bits = |values: &&Values| match values {
            Values::Int(x) => {
                Some(x.iter().map(|&x| (x as f64).abs()).sum::<f64>().max(1.0).log2())
            }
            _ => None,
        };
        let bits: Option<f64> = factors.iter().map(bits).sum();
        self.constants().next().is_none() && bits.is_some_and(|x| x * (self.exponent as f64) < 62.0)
    }

    fn call<T: Element + Stored>(
        &self,
        numbers: impl nd::Numbers<T, Output = T>,
        factors: &[&Values],
        convert: impl Fn(&Values) -> Result<Vec<T>>,
    ) -> Result<Values> {
        let factors: Vec<Vec<T>> = factors.iter().map(|x| convert(x)).collect::<Result<_>>()?;
        let (window, threads) = (self.window.clone(), self.choices.threads.unwrap_or(0));
        let Some(arrays) = &self.arrays else {
            let job = Convolution::new(numbers).window(window).threads(threads);
            let job = job.wrap(converted_wrap(&self.wrap, convert)?);
            return T::store(match &factors[..] {
                [base] => job.power(base, self.exponent),
                _ => job.many(&factors),
            }?);
        };
        let job = arrays.along_axes(nd::Convolution::new(numbers)).window(window).threads(threads);
        let views = factors.iter().zip(&arrays.shapes).map(|(x, shape)| nd::View::new(x, shape));
        let result = match &views.collect::<Result<Vec<_>, _>>()?[..] {
            [base] => job.power(base, self.exponent),
            views => job.many(views),
        };
        T::store(result?.into_values())
    }
}
