//! faltung as a contender, through its public API. `earlier` compiles this file too.

use std::env;
use std::fs::{self, File};
use std::process::Command;

use anyhow::{Context, Result};
use bytemuck::Pod;
use contender::{Entry, Job, Task};
use faltung::{
    BigIntegers, Convolution, Dft, Element, Float, Integers, Method, Modular, Rounded, Stream,
    Wrap, Wrapping, poly,
};
use num_complex::Complex64;

pub const NAME: &str = "faltung";
const RUNS: &str = "faltung runs a valid job";

/// Where a cell departs from the defaults.
#[derive(Clone, Copy, Default)]
pub struct Choices {
    pub threads: Option<usize>,
    pub method: Option<Method>,
    pub rounded: bool,
    /// The path of another build of the command.
    pub command: Option<&'static str>,
}

/// An entry and the words that describe it.
type Described = (String, Entry);

impl Choices {
    /// A reused plan, or what comes nearest to one.
    pub fn entry(self, job: Job) -> Result<Described> {
        let modular = || Modular::new(job.modulus.into());
        match job.task {
            Task::LinearF64 if self.rounded => {
                self.planned::<f64, _>(job, Convolution::new(Rounded))
            }
            Task::LinearF64 => self.planned::<f64, _>(job, Convolution::new(Float)),
            Task::LinearF32 => self.planned::<f32, _>(job, Convolution::new(Float)),
            Task::LinearComplex => self.planned::<Complex64, _>(job, Convolution::new(Float)),
            Task::Modular32 => self.planned::<u32, _>(job, Convolution::new(modular()?)),
            Task::Modular64 if job.modulus == 0 => {
                self.planned::<u64, _>(job, Convolution::new(Wrapping))
            }
            Task::Modular64 => self.planned::<u64, _>(job, Convolution::new(modular()?)),
            Task::Negacyclic => {
                let wrap = Wrap::Negacyclic(job.a_len);
                self.planned::<u64, _>(job, Convolution::new(modular()?).wrap(wrap))
            }
            Task::Integers32 => self.planned::<i32, i64>(job, Convolution::new(Integers::new())),
            Task::Integers64 => wide_integers(job),
            Task::Limbs => {
                let entry = job
                    .entry(|a, b, out, _| faltung::bigint::multiply_into(a, b, out).expect(RUNS));
                Ok(("bigint::multiply_into".into(), entry))
            }
            Task::Decimal => command(job, self.command),
            Task::Stream => {
                Ok(("Stream".into(), job.stream_entry(stream(job)?, Stream::reset, process)))
            }
            Task::Dft => dft(job),
            Task::Evaluate => Ok(("poly::evaluate".into(), modular_call(job, poly::evaluate))),
            Task::Interpolate => {
                Ok(("poly::interpolate".into(), modular_call(job, poly::interpolate)))
            }
            Task::SeriesInverse => {
                let inverse =
                    |series: &[u32], _: &[u32], prime| poly::inverse(series, series.len(), prime);
                Ok(("poly::inverse".into(), modular_call(job, inverse)))
            }
        }
    }

    fn planned<T: Element + Pod, O: Element + Pod>(
        self,
        job: Job,
        mut convolution: Convolution<T, O>,
    ) -> Result<Described> {
        if let Some(threads) = self.threads {
            convolution = convolution.threads(threads);
        }
        if let Some(method) = self.method {
            convolution = convolution.method(method);
        }
        let mut plan = convolution.plan(job.a_len, job.b_len)?;
        let variant = plan.to_string();
        let entry = job.entry(move |a, b, out, _| plan.run_into(a, b, out).expect(RUNS));
        Ok((variant, entry))
    }
}

/// The product without a plan.
pub fn one_line(job: Job) -> Entry {
    match job.task {
        Task::Modular32 => modular_call(job, faltung::convolve_mod),
        _ => call::<f64>(job, faltung::convolve),
    }
}

/// For a function that returns a new vector.
fn call<T: Pod>(
    job: Job,
    function: impl Fn(&[T], &[T]) -> faltung::Result<Vec<T>> + 'static,
) -> Entry {
    job.converting_entry(
        move || {
            let [a, b] = job.operands();
            function(a, b).expect(RUNS)
        },
        |result, out| out.copy_from_slice(&result),
    )
}

fn modular_call(
    job: Job,
    function: impl Fn(&[u32], &[u32], u128) -> faltung::Result<Vec<u32>> + 'static,
) -> Entry {
    call(job, move |a, b| function(a, b, job.modulus.into()))
}

pub fn stream(job: Job) -> Result<Stream<f32>> {
    let [_, taps] = job.operands();
    Ok(Stream::new(Float, taps)?)
}

pub fn process(stream: &mut Stream<f32>, block: &[f32], out: &mut [f32]) {
    stream.process_into(block, out).expect(RUNS);
}

fn dft(job: Job) -> Result<Described> {
    let mut plan = Dft::<f64>::new(job.a_len)?;
    let entry = job.entry(move |signal: &[Complex64], _, out, _| {
        plan.forward_into(signal, out).expect(RUNS);
    });
    Ok(("out of place".into(), entry))
}

/// Outputs of 64-bit operands outgrow `i128`, so these are big integers, as they are for malachite.
fn wide_integers(job: Job) -> Result<Described> {
    let [a, b] =
        job.operands::<u64>().map(|values| Vec::from_iter(values.iter().map(|&value| vec![value])));
    let mut plan = Convolution::<Vec<u64>>::new(BigIntegers).plan(a.len(), b.len())?;
    let mut product = vec![Vec::new(); job.out_len];
    let entry = job.entry(move |_: &[u64], _, out: &mut [[u64; 3]], deliver| {
        plan.run_into(&a, &b, &mut product).expect(RUNS);
        if deliver {
            for (out, limbs) in out.iter_mut().zip(&product) {
                let sign = limbs.last().map_or(0, |&top| (top as i64 >> 63) as u64);
                *out = [0, 1, 2].map(|index| limbs.get(index).copied().unwrap_or(sign));
            }
        }
    });
    Ok(("BigIntegers on limbs".into(), entry))
}

/// The whole of `faltung multiply`: a new process that reads two files and writes a third.
fn command(job: Job, program: Option<&str>) -> Result<Described> {
    let program = program.map(Into::into).or_else(|| env::var_os("FALTUNG_BENCH_COMMAND"));
    let program = program.context("the faltung command is not built")?;
    let folder = tempfile::tempdir()?;
    let operands = ["a", "b"].map(|name| folder.path().join(name));
    for (file, digits) in operands.iter().zip(job.operands::<u8>()) {
        fs::write(file, digits)?;
    }
    let multiply = move || -> Result<_> {
        let product = folder.path().join("product");
        let mut command = Command::new(&program);
        let status =
            command.arg("multiply").args(&operands).stdout(File::create(&product)?).status()?;
        anyhow::ensure!(status.success(), "faltung multiply ended with {status}");
        Ok(product)
    };
    let entry = job.converting_entry(
        move || multiply().expect(RUNS),
        |product, out| out.copy_from_slice(fs::read(product).expect(RUNS).trim_ascii_end()),
    );
    Ok(("a process, from files to a file".into(), entry))
}
