//! `convolve`, `correlate` and `smooth`. A linear result is computed a block at a time, each block
//! from only those parts of the operands that reach it.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, ensure};
use faltung::{Boundary, Window};

use super::arrays::{Arrays, volume};
use super::choices::{Outputs, Twist, check_constants, constants, period, twist, window};
use super::operands::joint_layout;
use super::request::{Arithmetic, Request};
use super::{moving, stereo};
use crate::args::{self, Choices, Convolve, Correlate, Files, Smooth};
use crate::input;
use crate::message::usage;
use crate::output::{Delivery, Format, Normalized};
use crate::signal::{BLOCK_VALUES, Layout, Operand, Signal};
use crate::values::{Kind, Number, Values};

/// The most values to a block, unless the kernel needs more. With 10^5 taps it takes under 200 MB.
const MAX_BLOCK_VALUES: usize = 1 << 20;

pub fn convolve(args: &Convolve) -> Result<()> {
    let Convolve { product, convolving, true_stereo, files } = args;
    let window = convolving.range.clone().map_or(window(product.choices.mode), Window::Range);
    let (twist, outputs) = (twist(&product.choices, convolving)?, Outputs::Convolution(window));
    run(product, files, Task { twist, outputs, moving: false, true_stereo: *true_stereo }, false)
}

pub fn correlate(args: &Correlate) -> Result<()> {
    let Correlate { product, files, .. } = args;
    let Choices { mode, cyclic, .. } = product.choices;
    let outputs = args.lags.clone().map_or(Outputs::Correlation(window(mode)), Outputs::Lags);
    let twist = cyclic.then_some(Twist::One).or(args.negacyclic.then_some(Twist::MinusOne));
    run(
        product,
        files,
        Task { twist, outputs, moving: args.pearson, true_stereo: false },
        args.peak,
    )
}

pub fn smooth(args: Smooth) -> Result<()> {
    let Smooth { a, kernel, boundary, axes, threads, mut files } = args;
    files.reading.first_has_gaps = true;
    let choices = Choices { axes, threads, ..Choices::default() };
    let product = args::Product { a, b: kernel, choices, boundary, explain: false };
    let outputs = Outputs::Convolution(Window::Same);
    run(&product, &files, Task { twist: None, outputs, moving: true, true_stereo: false }, false)
}

/// What the subcommands differ in.
struct Task {
    twist: Option<Twist>,
    outputs: Outputs,
    /// As in [`Request`].
    moving: bool,
    true_stereo: bool,
}

fn run(args: &args::Product, files: &Files, task: Task, peak: bool) -> Result<()> {
    ensure!(
        task.twist.is_none() || args.boundary == Boundary::Zero,
        usage(
            "--boundary and a wrap such as --cyclic each say what lies beyond the ends: give one"
        )
    );
    let Choices { modulus, normalize, .. } = args.choices;
    ensure!(
        modulus.is_none() || constants(None, &args.boundary).all(|c| c.kind() == Kind::Integer),
        usage("with --mod, the constant of --boundary must be an integer")
    );
    let narrowed = files.writing.format()? == Format::Wav && !normalize;
    let is_pearson = task.moving && !matches!(task.outputs, Outputs::Convolution(_));
    let demand = input::Demand::of(modulus.is_some(), args.choices.exact || is_pearson);
    let operands = input::open([&args.a, &args.b], &files.reading, demand, &args.choices.axes)?;
    let product = Product::new(&operands, args, task, narrowed, files.reading.ignore_speakers)?;
    let delivery = Delivery::open(product.layout(), &files.writing, peak)?;
    match normalize {
        true => delivery.complete(&Normalized::new(&product)?, &operands),
        false => delivery.complete(&product, &operands),
    }
}

struct Product<'a> {
    operands: &'a [Operand; 2],
    request: Request,
    layout: Layout,
    true_stereo: bool,
    /// Cleared once the first block has been explained.
    explain: Cell<bool>,
}

impl<'a> Product<'a> {
    fn new(
        operands: &'a [Operand; 2],
        args: &args::Product,
        Task { twist, outputs, moving, true_stereo }: Task,
        narrowed: bool,
        ignores_speakers: bool,
    ) -> Result<Self> {
        let [a, b] = operands.each_ref().map(|operand| operand.layout());
        let joint = if true_stereo {
            stereo::layout(operands)
        } else {
            joint_layout(operands, ignores_speakers)
        };
        let (choices, joint) = (&args.choices, joint?);
        ensure!(!moving || b.frames > 0, "{} holds no values", operands[1].name());
        check_constants(&joint, constants(twist.as_ref(), &args.boundary), choices.exact)?;
        let needs_floats = moving || choices.normalize || matches!(twist, Some(Twist::Imaginary));
        let least_kind = if needs_floats { Kind::Real } else { Kind::Integer };
        let kinds = constants(twist.as_ref(), &args.boundary).map(Number::kind);
        let kind = kinds.fold(least_kind.max(joint.kind), Kind::max);
        let output_kind = match (choices.modulus, &twist) {
            (Some(_), _) => Kind::Residue,
            (_, Some(Twist::Imaginary)) => Kind::Complex,
            _ => kind,
        };
        let period = period(choices.period, [a.frames, b.frames]);
        let request = Request {
            arrays: Arrays::of(operands, choices, twist.as_ref())?,
            arithmetic: Arithmetic {
                kind,
                single: joint.single,
                modulus: choices.modulus,
                exact: choices.exact,
                narrowed,
            },
            wrap: twist.map(|twist| (twist, period)),
            boundary: match &args.boundary {
                // The taps that meet these zeros count, so no block may leave them out.
                Boundary::Zero if moving => Boundary::Constant(Number::Real(0.0)),
                boundary => boundary.clone(),
            },
            outputs,
            moving,
            threads: choices.threads.unwrap_or(0),
            explain: false,
        };
        let axes =
            request.arrays.as_ref().map(|arrays| arrays.spans(&request.outputs)).transpose()?;
        let span = match &axes {
            Some(axes) => 0..volume(axes)?,
            None => request.span(a.frames, b.frames)?,
        };
        let layout = Layout {
            kind: output_kind,
            frames: (span.end - span.start).try_into()?,
            first: span.start,
            axes,
            lagged: !matches!(request.outputs, Outputs::Convolution(_)),
            ..joint
        };
        Ok(Self { operands, request, layout, true_stereo, explain: args.explain.into() })
    }

    /// Wraps and arrays need all of both operands. So does the boundary `wrap`, whose outputs at
    /// one end need the values at the other. A template longer than A reaches all of it anyway.
    fn is_one_block(&self) -> bool {
        let Request { wrap, arrays, boundary, moving, .. } = &self.request;
        let [a, b] = self.operands.each_ref().map(|operand| operand.layout().frames);
        wrap.is_some() || arrays.is_some() || *boundary == Boundary::Wrap || *moving && a < b
    }

    /// The frames of each operand that reach these outputs, and the request for them.
    fn narrow(&self, frames: Range<usize>) -> ([Range<usize>; 2], Request) {
        let lens = self.operands.each_ref().map(|operand| operand.layout().frames);
        if self.is_one_block() {
            return (lens.map(|len| 0..len), self.request.clone());
        }
        let ([n, m], Layout { first, lagged, .. }) = (lens.map(|len| len as i64), &self.layout);
        // Lag l is output l + m − 1 of the convolution with B reversed.
        let first = if *lagged { first + m - 1 } else { *first };
        let (start, end) = (first + frames.start as i64, first + frames.end as i64);
        let within = |from: i64, to: i64, len: i64| from.clamp(0, len)..to.clamp(0, len);
        let (a, b) = match self.request.boundary {
            Boundary::Zero => (within(start + 1 - m, end, n), within(start + 1 - n, end, m)),
            // Every tap counts, and a value beyond an end is a copy of one less than m from that end.
            _ => (within((start + 1 - m).min(n - m), end.max(m), n), 0..m),
        };
        let outputs = start - a.start - b.start..end - a.start - b.start;
        let (b, outputs) = if *lagged {
            let shift = b.end - b.start - 1;
            (m - b.end..m - b.start, Outputs::Lags(outputs.start - shift..outputs.end - shift))
        } else {
            (b, Outputs::Convolution(Window::Range(outputs.start as usize..outputs.end as usize)))
        };
        (
            [a, b].map(|part| part.start as usize..part.end as usize),
            Request { outputs, ..self.request.clone() },
        )
    }
}

impl Signal for Product<'_> {
    fn name(&self) -> &str {
        match (self.layout.lagged, self.request.moving) {
            (false, false) => "convolution",
            (true, false) => "correlation",
            (false, true) => "weighted mean",
            (true, true) => "Pearson's coefficient",
        }
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Blocks overlap by the shorter operand, or with a boundary by B, so each is several times as
    /// long as that.
    fn block_frames(&self) -> usize {
        let [a, b] = self.operands.each_ref().map(|operand| operand.layout().frames);
        let overlap = if self.request.boundary == Boundary::Zero { a.min(b) } else { b };
        let channels = self.layout.channels;
        // Correct rounding takes several times the memory for each value.
        let most = MAX_BLOCK_VALUES / if self.request.arithmetic.exact { 4 } else { 1 };
        let values = overlap.saturating_mul(32 * channels).clamp(BLOCK_VALUES, most);
        match self.is_one_block() {
            true => usize::MAX,
            false => values.div_ceil(channels).max(overlap.saturating_mul(3)),
        }
    }

    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        let [a, b] = self.operands;
        let ([a_part, b_part], mut request) = self.narrow(frames);
        let square = Rc::ptr_eq(a, b) && a_part == b_part;
        let a = a.read(a_part)?;
        let b = (!square).then(|| b.read(b_part)).transpose()?;
        let b = b.as_ref().unwrap_or(&a);
        let channel = |index: usize| {
            request.explain = self.explain.take();
            let values = match self.true_stereo {
                true => stereo::run(&request, &a, b, index)?,
                false if request.moving => {
                    moving::run(&request, &a[index % a.len()], &b[index % b.len()])?
                }
                false => request.run(&a[index % a.len()], &b[index % b.len()])?,
            };
            values.check_memory_to_read().map(|()| values)
        };
        (0..self.layout.channels).map(channel).collect()
    }
}
