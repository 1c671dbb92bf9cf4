//! `convolve`, `correlate`, `smooth` and `resample`. A linear result is computed a block at a time,
//! each block from only those parts of the operands that reach it.

use std::cell::Cell;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use anyhow::{Result, ensure};
use faltung::request::{AxisChoice, Counted, Job, Selection, Twist};
use faltung::{Boundary, Window};

use super::operands::joint_layout;
use super::rates::Ratio;
use super::request::Computation;
use super::upsampled::{self, Block};
use super::{arrays, choices, low_pass, stereo};
use crate::args::{self, Choices, Convolve, Correlate, Files, Resample, Smooth};
use crate::input;
use crate::message::usage;
use crate::output::{Delivery, Format, Normalized};
use crate::signal::{BLOCK_VALUES, Held, Layout, Operand, Signal};
use crate::values::{Kind, Values};

/// The most values to a block, unless the kernel needs more. With 10^5 taps it takes under 200 MB.
const MAX_BLOCK_VALUES: usize = 1 << 20;

pub fn convolve(args: &Convolve) -> Result<()> {
    let job = choices::convolution(&args.product.choices, &args.convolving)?;
    let task = Task { job, is_moving: false, true_stereo: args.true_stereo };
    run(&args.product, &args.files, task, false)
}

pub fn correlate(args: &Correlate) -> Result<()> {
    let mut job = Job { correlates: true, ..choices::job(&args.product.choices) };
    if let Some(lags) = args.lags.clone() {
        job.selection = Selection::Lags([lags].into());
    }
    if args.negacyclic {
        job.twist = Some(Twist::MinusOne);
    }
    let task = Task { job, is_moving: args.pearson, true_stereo: false };
    run(&args.product, &args.files, task, args.peak)
}

pub fn smooth(args: Smooth) -> Result<()> {
    let Smooth { a, kernel, boundary, axes, threads, mut files } = args;
    files.reading.first_has_gaps = true;
    let choices = Choices { axes, threads, ..Choices::default() };
    let job = Job { selection: Selection::Window(Window::Same), ..choices::job(&choices) };
    let boundary = Some(boundary);
    let product =
        args::Product { a, b: kernel, choices, boundary, up: None, down: None, explain: false };
    run(&product, &files, Task { job, is_moving: true, true_stereo: false }, false)
}

pub fn resample(args: Resample) -> Result<()> {
    let Resample { a, up, down, threads, normalize, files } = args;
    let ratio = Ratio::in_lowest_terms(up.unwrap_or(1), down.unwrap_or(1));
    let mut filter = Held::mono("low-pass filter", Values::Real(low_pass::taps(ratio)?));
    let [signal] = input::open_sequences([&a], &files.reading, input::Demand::of(false, false))?;
    filter.layout.single = signal.layout().single;
    let choices = Choices { threads, normalize, ..Choices::default() };
    let job = Job { selection: Selection::Window(Window::Same), ..choices::job(&choices) };
    let args = args::Product {
        a,
        b: PathBuf::new(),
        choices,
        boundary: None,
        up: Some(AxisChoice::All(ratio.up)),
        down: Some(AxisChoice::All(ratio.down)),
        explain: false,
    };
    let task = Task { job, is_moving: false, true_stereo: false };
    deliver(&[signal, Rc::new(filter)], &args, &files, task, false)
}

/// What the subcommands differ in.
struct Task {
    job: Job,
    /// Whether a convolution is the weighted mean, and a correlation Pearson's coefficient.
    is_moving: bool,
    true_stereo: bool,
}

fn run(args: &args::Product, files: &Files, task: Task, peak: bool) -> Result<()> {
    let boundaries = args.boundary.as_ref().map_or(&[][..], AxisChoice::given);
    ensure!(
        task.job.twist.is_none() || boundaries.iter().all(|boundary| *boundary == Boundary::Zero),
        usage(
            "--boundary and a wrap such as --cyclic each say what lies beyond the ends: give one"
        )
    );
    let Choices { modulus, exact, .. } = args.choices;
    let mut constants = boundaries.iter().filter_map(Boundary::constant);
    ensure!(
        modulus.is_none() || constants.all(|constant| constant.kind() == Kind::Integer),
        usage("with --mod, the constant of --boundary must be an integer")
    );
    // A wrong name for the output is refused before any input is read.
    files.writing.format()?;
    let is_pearson = task.is_moving && task.job.correlates;
    let demand = input::Demand::of(modulus.is_some(), exact || is_pearson);
    let operands = input::open([&args.a, &args.b], &files.reading, demand, &args.choices.axes)?;
    deliver(&operands, args, files, task, peak)
}

fn deliver(
    operands: &[Operand; 2],
    args: &args::Product,
    files: &Files,
    task: Task,
    peak: bool,
) -> Result<()> {
    let normalize = args.choices.normalize;
    let is_narrowed = files.writing.format()? == Format::Wav && !normalize;
    let product = Product::new(operands, args, task, is_narrowed, files.reading.ignore_speakers)?;
    let delivery = Delivery::open(product.layout(), &files.writing, peak)?;
    match normalize {
        true => delivery.complete(&Normalized::new(&product)?, operands),
        false => delivery.complete(&product, operands),
    }
}

struct Product<'a> {
    operands: &'a [Operand; 2],
    job: Job,
    computation: Computation,
    /// The shapes of operands that are arrays. Sequences are read in parts, so they have none.
    shapes: Option<Vec<Vec<usize>>>,
    layout: Layout,
    true_stereo: bool,
    /// This is cleared once the first block has been explained.
    explains: Cell<bool>,
}

impl<'a> Product<'a> {
    fn new(
        operands: &'a [Operand; 2],
        args: &args::Product,
        Task { mut job, is_moving, true_stereo }: Task,
        is_narrowed: bool,
        ignores_speakers: bool,
    ) -> Result<Self> {
        let choices = &args.choices;
        job.up = args.up.clone().unwrap_or(AxisChoice::All(1));
        let up = job.up.given()[0];
        let joint = if true_stereo {
            stereo::layout(operands, up)?
        } else {
            joint_layout(operands, up, ignores_speakers)?
        };
        ensure!(
            !is_moving || operands[1].layout().frames > 0,
            "{} holds no values",
            operands[1].name()
        );
        let boundary = args.boundary.as_ref().unwrap_or(&AxisChoice::All(Boundary::Zero));
        job.boundary = boundary.try_map(|boundary| choices::boundary(boundary, is_moving))?;
        job.down = args.down.clone().unwrap_or(AxisChoice::All(1));
        let spec = choices::spec(&mut job, choices, &joint, is_moving || choices.normalize)?;
        let shapes = arrays::shapes(operands, &choices.axes)?;
        let whole = shapes.clone().unwrap_or_else(|| arrays::lengths(operands));
        choices::fit(&mut job, choices, &whole, shapes.is_some())?;
        if let Selection::Lags(lags) = &mut job.selection {
            let axes = job.axes.as_ref().map_or(whole[0].len(), |axes| axes.len());
            *lags = vec![lags[0].clone(); axes];
        }
        let joint = Layout { kind: choices::output_kind(spec), lagged: job.correlates, ..joint };
        let ranges = job.ranges([&whole[0], &whole[1]])?;
        let layout = arrays::result_layout(joint, &job, ranges, shapes.is_some())?;
        let counted = match args.boundary {
            None if is_moving => Counted::overlap([&whole[0], &whole[1]]),
            _ => Counted::All,
        };
        let computation = Computation { spec, is_moving, counted, is_narrowed, explains: false };
        Ok(Self {
            operands,
            job,
            computation,
            shapes,
            layout,
            true_stereo,
            explains: args.explain.into(),
        })
    }

    fn lens(&self) -> [usize; 2] {
        self.operands.each_ref().map(|operand| operand.layout().frames)
    }

    /// Wraps and arrays need all of both operands. So does the boundary `wrap`, whose outputs at
    /// one end need the values at the other. A template longer than A reaches all of it anyway.
    fn is_one_block(&self) -> bool {
        let [a, b] = self.lens();
        self.job.twist.is_some()
            || self.shapes.is_some()
            || self.job.boundary.given().contains(&Boundary::Wrap)
            || self.computation.is_moving && a < b
    }
}

impl Signal for Product<'_> {
    fn name(&self) -> &str {
        match (self.layout.lagged, self.computation.is_moving) {
            (false, false) => "convolution",
            (true, false) => "correlation",
            (false, true) => "weighted mean",
            (true, true) => "Pearson's coefficient",
        }
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Blocks overlap by the shorter operand, or with a boundary or `--up` by B, so each is several
    /// times as long as that, before `--down` drops any of its outputs.
    fn block_frames(&self) -> usize {
        let [a, b] = self.lens();
        let up = self.layout.up;
        let down = self.layout.step(0);
        let overlap = match self.job.selection {
            // The last block of this mode computes up to `up` outputs again.
            Selection::Window(Window::Same) if up > 1 => b.max(up),
            _ if up > 1 || self.job.has_boundary() => b,
            _ => a.min(b),
        };
        let channels = self.layout.channels;
        // Correct rounding takes several times the memory for each value.
        let most = MAX_BLOCK_VALUES / if self.computation.spec.exact { 4 } else { 1 };
        let values = overlap.saturating_mul(32 * channels).clamp(BLOCK_VALUES, most);
        // The zeros of `--up` take no memory, so only the inputs and the kept outputs count.
        let span = values.div_ceil(channels).saturating_mul(up.min(down));
        let span = span.max(overlap.saturating_mul(3));
        if self.is_one_block() { usize::MAX } else { span.div_ceil(down) }
    }

    fn read(&self, frames: Range<usize>) -> Result<Vec<Values>> {
        let [a, b] = self.operands;
        let Block { parts: [a_part, b_part], job, kept } = match self.is_one_block() {
            true => {
                Block { parts: self.lens().map(|len| 0..len), job: self.job.clone(), kept: None }
            }
            false => upsampled::block(&self.job, self.lens(), frames)?,
        };
        let lens = [[a_part.len()], [b_part.len()]];
        let shapes = [0, 1].map(|operand| {
            self.shapes.as_ref().map_or(&lens[operand][..], |shapes| &shapes[operand])
        });
        let is_square = Rc::ptr_eq(a, b) && a_part == b_part;
        let a = a.read(a_part)?;
        let b = (!is_square).then(|| b.read(b_part)).transpose()?;
        let b = b.as_ref().unwrap_or(&a);
        let channel = |index: usize| {
            let computation = Computation { explains: self.explains.take(), ..self.computation };
            let values = match self.true_stereo {
                true => stereo::run(computation, &job, &a, b, index)?,
                false => {
                    computation.run(&job, [&a[index % a.len()], &b[index % b.len()]], shapes)?
                }
            };
            let values = match &kept {
                Some(kept) => values.slice(kept.clone())?,
                None => values,
            };
            values.check_memory_to_read().map(|()| values)
        };
        (0..self.layout.channels).map(channel).collect()
    }
}
