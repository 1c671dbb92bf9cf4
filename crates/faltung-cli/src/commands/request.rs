//! Puts the choices of the command line to the library, for one pair of sequences.

use std::convert::identity;
use std::ops::Range;

use anyhow::Result;
use faltung::{
    BigIntegers, Boundary, Convolution, Correlation, Element, Error, Float, Integers, Modular,
    Numbers, Plan, Rounded, ToComplex, nd,
};

use super::arrays::Arrays;
use super::choices::{
    Outputs, Twist, check_unrounded, constants, converted_boundary, converted_wrap, signed,
};
use super::ties::{self, Scaled};
use crate::message::note;
use crate::values::{Kind, Number, Stored, Values, to_single};

#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub kind: Kind,
    pub single: bool,
    pub modulus: Option<u128>,
    pub exact: bool,
    /// Whether the outputs end up as 32-bit floats, whatever the arithmetic.
    pub narrowed: bool,
}

#[derive(Clone)]
pub struct Request {
    pub arithmetic: Arithmetic,
    pub wrap: Option<(Twist, usize)>,
    pub boundary: Boundary<Number>,
    pub outputs: Outputs,
    /// Whether a convolution is the weighted mean, and a correlation Pearson's coefficient.
    pub moving: bool,
    /// Set if the operands are arrays of several axes.
    pub arrays: Option<Arrays>,
    pub threads: usize,
    pub explain: bool,
}

enum Job<T, O> {
    Convolution(Convolution<T, O>),
    Correlation(Correlation<T, O>),
}

impl Request {
    /// The indices or lags of the outputs, which are the same for every kind of number.
    pub fn span(&self, a_len: usize, b_len: usize) -> Result<Range<i64>> {
        let wrap = self.wrap.as_ref().map(|&(_, period)| (Twist::One, period));
        let plain = Self { wrap, boundary: Boundary::Zero, ..self.clone() };
        Ok(match plain.job(Float, |c| c.floats(|x| x.re))? {
            Job::Convolution(job) => signed(job.outputs(a_len, b_len)?)?,
            Job::Correlation(job) => job.output_lags(a_len, b_len)?,
        })
    }

    pub fn run(&self, a: &Values, b: &Values) -> Result<Values> {
        let mut values = self.product(a, b)?;
        if self.arithmetic.exact && self.arithmetic.narrowed {
            ties::settle(&mut values, || self.unrounded(a, b))?;
        }
        Ok(values)
    }

    /// The product of real operands, with nothing rounded.
    fn unrounded(&self, a: &Values, b: &Values) -> Result<Scaled> {
        let constant = constants(None, &self.boundary).next();
        let (a, constant) = Scaled::of(a, constant)?;
        let (b, _) = Scaled::of(b, None)?;
        let boundary = constant.map_or(self.boundary.clone(), Boundary::Constant);
        let request = Self { boundary, explain: false, ..self.clone() };
        Ok(Scaled {
            integers: request.integers(&a.integers, &b.integers)?,
            exponent: a.exponent + b.exponent,
        })
    }

    fn product(&self, a: &Values, b: &Values) -> Result<Values> {
        let Arithmetic { kind, mut single, modulus, exact, .. } = self.arithmetic;
        if exact && kind > Kind::Integer && !single {
            single = self.rounds_to_single(a, b)?;
        }
        macro_rules! floats {
            ($call:ident, $adapter:path, $narrow:expr) => {
                match exact {
                    true => self.$call($adapter(Rounded), a, b, |x| x.floats($narrow)),
                    false => self.$call($adapter(Float), a, b, |x| x.floats($narrow)),
                }
            };
        }
        let imaginary = matches!(self.wrap, Some((Twist::Imaginary, _)));
        match (modulus, kind, single) {
            (Some(m), ..) if m <= 1 << 32 => {
                let narrow = |x: Number| x.to_residue(m).map(|residue| residue as u32);
                self.call(Modular::new(m)?, a, b, |x| x.integers(narrow))
            }
            (Some(m), ..) => self.call(Modular::new(m)?, a, b, |x| x.residues(m)),
            (_, Kind::Complex, true) => floats!(call, identity, to_single),
            (_, Kind::Complex, false) => floats!(call, identity, identity),
            (_, Kind::Real, true) if imaginary => {
                floats!(call_on_sequences, ToComplex, |x| x.re as f32)
            }
            (_, Kind::Real, false) if imaginary => floats!(call_on_sequences, ToComplex, |x| x.re),
            (_, Kind::Real, true) => floats!(call, identity, |x| x.re as f32),
            (_, Kind::Real, false) => floats!(call, identity, |x| x.re),
            _ => self.integers(a, b),
        }
    }

    fn constants(&self) -> impl Iterator<Item = &Number> {
        constants(self.wrap.as_ref().map(|(twist, _)| twist), &self.boundary)
    }

    /// Whether correct rounding can be straight to the 32 bits of WAV.
    fn rounds_to_single(&self, a: &Values, b: &Values) -> Result<bool> {
        check_unrounded(&[a, b], self.constants())?;
        Ok(self.arithmetic.narrowed
            && a.fit_floats(true)
            && b.fit_floats(true)
            && self.constants().all(|c| c.fits_float(true)))
    }

    /// Machine integers where all inputs and outputs fit them, and big ones otherwise.
    fn integers(&self, a: &Values, b: &Values) -> Result<Values> {
        let constants_fit = self.constants().all(|c| c.to_int::<i64>().is_some());
        if let (Values::Int(_), Values::Int(_), true) = (a, b, constants_fit) {
            match self.call(Integers::<i128>::new(), a, b, |x| x.integers(|x| x.to_int::<i64>())) {
                Err(error) if matches!(error.downcast_ref(), Some(Error::Overflow { .. })) => {}
                result => return result,
            }
        }
        self.call(BigIntegers, a, b, Values::limbs)
    }

    fn call<T: Element, O: Element + Stored>(
        &self,
        numbers: impl nd::Numbers<T, Output = O>,
        a: &Values,
        b: &Values,
        convert: impl Fn(&Values) -> Result<Vec<T>>,
    ) -> Result<Values> {
        let Some(arrays) = &self.arrays else {
            return self.call_on_sequences(numbers, a, b, convert);
        };
        let (a, b) = (convert(a)?, convert(b)?);
        let boundary = converted_boundary(&self.boundary, convert)?;
        let job = nd::Convolution::new(numbers).boundary(boundary).threads(self.threads);
        let mut plan = arrays.plan(job, &self.outputs)?;
        let values = plan.run(&a, &b)?.into_values();
        if self.explain {
            note(&plan);
        }
        O::store(values)
    }

    fn call_on_sequences<T: Element, O: Element + Stored>(
        &self,
        numbers: impl Numbers<T, Output = O>,
        a: &Values,
        b: &Values,
        convert: impl Fn(&Values) -> Result<Vec<T>>,
    ) -> Result<Values> {
        // Given the same slice twice, the library transforms it once.
        let b = (!std::ptr::eq(a, b)).then(|| convert(b)).transpose()?;
        let a = &convert(a)?;
        let b = b.as_ref().unwrap_or(a);
        let explained = |mut plan: Plan<T, O>| plan.run(a, b).inspect(|_| note(&plan));
        O::store(match (self.job(numbers, convert)?, self.explain) {
            (Job::Convolution(job), false) => job.run(a, b),
            (Job::Correlation(job), false) => job.run(a, b),
            (Job::Convolution(job), true) => explained(job.plan(a.len(), b.len())?),
            (Job::Correlation(job), true) => explained(job.plan(a.len(), b.len())?),
        }?)
    }

    fn job<T: Element, O: Element>(
        &self,
        numbers: impl Numbers<T, Output = O>,
        convert: impl Fn(&Values) -> Result<Vec<T>>,
    ) -> Result<Job<T, O>> {
        let boundary = converted_boundary(&self.boundary, &convert)?;
        let correlation = match &self.outputs {
            Outputs::Correlation(window) => Correlation::new(numbers).window(window.clone()),
            Outputs::Lags(lags) => Correlation::new(numbers).lags(lags.clone()),
            Outputs::Convolution(window) => {
                let job = Convolution::new(numbers).window(window.clone()).threads(self.threads);
                return Ok(Job::Convolution(
                    job.boundary(boundary).wrap(converted_wrap(&self.wrap, convert)?),
                ));
            }
        };
        let job = correlation.boundary(boundary).threads(self.threads);
        Ok(Job::Correlation(match self.wrap {
            Some((Twist::MinusOne, period)) => job.negacyclic(period),
            Some((_, period)) => job.cyclic(period),
            None => job,
        }))
    }
}
