//! Every cell of the benchmark: what is measured, at which sizes, and the target.

use anyhow::Result;
use faltung::Backend;
use serde::Serialize;

use crate::check::MERSENNE_PRIME;
use crate::kind::{Kind, NTT_PRIME};
use crate::measure::{self, Case, Measurement};
use crate::size::Size;
use crate::{channels, peak, series};

/// Cells whose names begin so take gigabytes, and run only when they or [`EVERY_CELL`] are named.
pub const OPT_IN: &str = "huge";
pub const EVERY_CELL: &str = "all";

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// What must be reached, and the goal.
    AtLeast(f64, Option<f64>),
    AtMost(f64),
    None,
}

#[derive(Clone, Copy)]
pub enum Measure {
    /// The value is the time of the fastest of these over ours.
    Peers(&'static [&'static str]),
    Own(fn(Case) -> Result<Measurement>),
}

#[derive(Clone)]
pub struct Cell {
    pub name: String,
    /// Neighbours with one title share a table.
    pub title: &'static str,
    pub kind: Kind,
    pub sizes: Vec<Size>,
    pub measure: Measure,
    target: Target,
    /// A size that has a target of its own.
    exception: Option<(Size, Target)>,
    /// Explains the table.
    pub legend: &'static str,
}

impl Cell {
    pub fn target_at(&self, size: Size) -> Target {
        self.exception.filter(|&(at, _)| at == size).map_or(self.target, |(_, target)| target)
    }
}

const MOD_998: Kind = Kind::Modular(NTT_PRIME);
const MOD_1E9: Kind = Kind::Modular(1_000_000_007);
const STANDARD: &str = "2^10 2^13 2^16 2^19 2^22";
const LONG: &str = "2^20x8 2^20x32 2^20x128 2^20x1024 2^20x16384";
const REVERB: &str = "2^18x144000";
const UP_TO_2_19: &str = "2^10 2^13 2^16 2^19";

fn cell(
    name: &str,
    title: &'static str,
    kind: Kind,
    sizes: &str,
    measure: Measure,
    target: Target,
) -> Cell {
    let sizes = sizes.split(' ').map(|size| size.parse().expect("a valid size")).collect();
    Cell { name: name.into(), title, kind, sizes, measure, target, exception: None, legend: "" }
}

/// The back end decides targets only.
pub fn all(backend: Backend) -> Vec<Cell> {
    [against_peers(backend), against_ourselves()].concat()
}

#[rustfmt::skip]
fn against_peers(backend: Backend) -> Vec<Cell> {
    const REAL: &[&str] = &["tfhe-fft", "realfft", "FFTW", "IPP", "ippsConvolve"];
    const SMALL_REAL: &[&str] = &["tfhe-fft", "realfft", "FFTW", "IPP", "ippsConvolve", "plain loop"];
    const COMPLEX: &[&str] = &["tfhe-fft", "rustfft", "FFTW", "IPP"];
    const NTT: &[&str] = &["tfhe-ntt", "cpntt", "ac-library-rs", "NTL"];
    const SMALL_NTT: &[&str] = &["tfhe-ntt", "cpntt", "ac-library-rs", "NTL", "plain loop"];
    const BIG: &[&str] = &["malachite", "GMP", "dashu", "num-bigint"];
    const FILTERS: &[&str] = &["ippsConvolve", "ippsFIR"];
    const INTEGERS: &str = "Exact integers of 8, 21 and 64 bits";
    const POLYNOMIALS: &str = "Polynomials mod 998244353";
    let versus = |name, title, kind, sizes, peers, must, goal: f64| {
        cell(name, title, kind, sizes, Measure::Peers(peers), Target::AtLeast(must, Some(goal)))
    };
    let no_goal = |name, title, kind, sizes, peers, must| {
        cell(name, title, kind, sizes, Measure::Peers(peers), Target::AtLeast(must, None))
    };
    let mod998_target = if backend == Backend::Avx2 { 1.6 } else { 1.2 };
    vec![
        versus("f64", "Real linear", Kind::F64, STANDARD, REAL, 1.6, 2.0),
        versus("f32", "Real linear", Kind::F32, STANDARD, REAL, 1.6, 2.0),
        Cell {
            exception: Some((Size::square(1 << 10), Target::AtLeast(1.25, Some(2.0)))),
            ..versus("complex", "Complex linear, f64", Kind::Complex, STANDARD, COMPLEX, 1.5, 2.0)
        },
        versus("small-f64", "Small, f64", Kind::F64, "16 64 256", SMALL_REAL, 1.3, 1.5),
        versus("small-mod998", "Small, mod 998244353", MOD_998, "16 64 256", SMALL_NTT, 1.0, 1.5),
        versus("awkward", "Awkward lengths, f64", Kind::F64, "1025 3*2^12 100003 2^19+1", REAL, 1.4, 2.0),
        versus("mod998", "Mod 998244353", MOD_998, STANDARD, NTT, mod998_target, 2.0),
        versus("negacyclic", "Negacyclic, 50-bit prime", Kind::Negacyclic, UP_TO_2_19, &["tfhe-ntt"], 1.3, 2.0),
        versus("mod1e9", "Mod 10^9 + 7", MOD_1E9, STANDARD, &["malachite", "cpntt", "NTL"], 2.0, 3.0),
        versus("mod2^61", "Mod 2^61 − 1", Kind::Modular(MERSENNE_PRIME), STANDARD, &["malachite", "NTL"], 2.0, 3.0),
        versus("mod2^64", "Mod 2^64", Kind::Modular(0), STANDARD, &["tfhe-ntt", "cpntt", "malachite"], 1.4, 2.0),
        versus("int-8", INTEGERS, Kind::Integers(8), STANDARD, &["malachite"], 2.0, 4.0),
        versus("int-21", INTEGERS, Kind::Integers(21), STANDARD, &["malachite"], 2.0, 4.0),
        versus("int-64", INTEGERS, Kind::Integers64, STANDARD, &["malachite"], 2.0, 4.0),
        versus("bigint", "Big integers, in limbs", Kind::Limbs, "2^10 2^13 2^16 5*2^14 2^19", BIG, 2.0, 3.0),
        no_goal("command", "The whole of `faltung multiply`, in decimal digits", Kind::Decimal, "250000 25000000", &["GMP"], 1.0),
        versus("long-f32", "Long × short", Kind::F32, LONG, FILTERS, 1.3, 2.0),
        versus("long-f64", "Long × short", Kind::F64, LONG, FILTERS, 1.3, 2.0),
        versus("stream", "Stream, f32, in blocks of 128", Kind::Stream, REVERB, &["fft-convolver"], 2.0, 4.0),
        versus("dft", "DFT in natural order, f64", Kind::Dft, "2^10 2^16 2^20", &["rustfft"], 1.0, 1.5),
        no_goal("poly-evaluate", POLYNOMIALS, Kind::Evaluate, "2^17", &["NTL"], 4.0),
        no_goal("poly-interpolate", POLYNOMIALS, Kind::Interpolate, "2^17", &["NTL"], 4.0),
        no_goal("poly-inverse", POLYNOMIALS, Kind::SeriesInverse, "2^17", &["NTL"], 4.0),
    ]
}

#[rustfmt::skip]
fn against_ourselves() -> Vec<Cell> {
    use Target::{AtLeast, AtMost};
    const SHAPES: &str = "16 64 256 2^10 256x16 2^10x16 2^10x64 2^10x256 2^13x16 2^13x64 2^13x256 2^13x2^10 \
        2^13 2^18x16 2^18x64 2^18x256 2^18x2^10 2^18x2^13 2^18x2^16";
    const ROUNDED: &str = "Correctly rounded over fast f64, by the spread of exponents in bits";
    const THREADS: &str = "Time per product: two side by side over one on two threads";
    const ERROR: &str = "Relative L2 error of f64 linear";
    const SCALING: &str = "Time per n·log n over that at 2^22";
    const SERIES: &str = "Power series over one product mod the same prime";
    const MEMORY: &str = "Scratch and tables over the output's size";
    let own = |name: &str, title, kind, sizes, measure, target| {
        cell(name, title, kind, sizes, Measure::Own(measure), target)
    };
    let both = |name, title, sizes, measure, target| {
        [("f64", Kind::F64), ("mod998", MOD_998)]
            .map(|(numbers, kind)| own(&format!("{name}-{numbers}"), title, kind, sizes, measure, target))
            .to_vec()
    };
    let rounded = |bits| {
        let target = match bits {
0 => AtMost(7.0),
20 => AtMost(8.0),
200 => AtMost(12.0),
_ => Target::None,
};
        own(&format!("rounded-{bits}"), ROUNDED, Kind::Spread(bits), "2^16", measure::rounded, target)
    };
    let series = |name, measure, most: f64| {
        [("mod998", MOD_998, most), ("mod1e9", MOD_1E9, (150.0 * most).round() / 100.0)]
            .map(|(prime, kind, most)| own(&format!("series-{name}-{prime}"), SERIES, kind, "2^17", measure, AtMost(most)))
            .to_vec()
    };
    let peak = |name, kind, sizes| Cell {
        legend: peak::LEGEND,
        ..own(name, "Share of the arithmetic peak", kind, sizes, peak::share, Target::None)
    };
    [
        both("threads", THREADS, "2^19 2^22", measure::threads, AtLeast(0.8, None)),
        both("plus-one", "n + 1 terms over n", STANDARD, measure::one_longer, AtMost(1.25)),
        both("smooth", "Lengths from n to 2n over the n·log n curve", UP_TO_2_19, measure::smoothness, AtMost(1.35)),
        both("one-line", "The one-line call over a reused plan", STANDARD, measure::one_line, AtMost(1.3)),
        both("first-call", "The first call in a process over a warm call", "2^19", measure::first_call, AtMost(3.0)),
        both("method", "The chosen method over the best forced one", SHAPES, measure::method_choice, AtMost(1.2)),
        [0, 20, 200, 2000].map(rounded).to_vec(),
        series("inverse", series::inverse, 1.6),
        series("log", series::log, 3.0),
        series("exp", series::exp, 3.5),
        series("sqrt", series::sqrt, 2.2),
        series("power", series::power, 6.5),
        series("shift", series::shift, 2.0),
        series("recurrence", series::recurrence, 65.0),
        series("compose", series::compose, 110.0),
        series("revert", series::revert, 110.0),
        vec![
            own("imaginary", "The zero-padded complex product over the one mod x^n − i", Kind::F64, STANDARD, measure::imaginary, Target::None),
            own("stream-block", "A stream's costliest block over its duration at 48 kHz", Kind::Stream, REVERB, measure::costliest_block, AtMost(0.1)),
            own("stream-stereo", "Four streams over one from two channels to two", Kind::Stream, REVERB, channels::true_stereo, AtLeast(1.25, Some(1.6))),
            peak("peak-f64", Kind::F64, STANDARD),
            peak("peak-mod998", MOD_998, STANDARD),
            peak("peak-mod1e9", MOD_1E9, STANDARD),
            peak("peak-bigint", Kind::Limbs, UP_TO_2_19),
            peak("peak-long-f32", Kind::F32, LONG),
            peak("peak-long-f64", Kind::F64, LONG),
            own("accuracy", ERROR, Kind::F64, "2^10", measure::accuracy, AtMost(5e-16)),
            own("accuracy", ERROR, Kind::F64, "2^19", measure::accuracy, AtMost(7e-16)),
        ],
        both("memory", MEMORY, "2^22", measure::memory, AtMost(2.5)),
        both("huge-memory", MEMORY, "2^26", measure::memory, AtMost(2.5)),
        vec![own("huge-memory-bigint", MEMORY, Kind::Limbs, "2^24", measure::memory, Target::None)],
        both("huge-time", SCALING, "2^26", measure::scaling, AtMost(1.6)),
        vec![own("huge-time-bigint", SCALING, Kind::Limbs, "2^24", measure::scaling, AtMost(1.6))],
    ]
    .concat()
}
