//! `convolve` and `correlate`. A linear result is computed a block at a time, each block from only
//! those parts of the operands that reach it.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use faltung::Window;

use super::arrays::{Arrays, volume};
use super::choices::{Outputs, Twist};
use super::request::{Arithmetic, Request};
use crate::args::{self, Convolve, Correlate, Files, Mode};
use crate::input;
use crate::message::Usage;
use crate::output::{self, Normalized};
use crate::signal::{BLOCK_VALUES, Layout, Operand, Signal};
use crate::values::{Kind, Values};

/// The most values to a block, unless the kernel needs more. With 10^5 taps it takes under 200 MB.
const MAX_BLOCK_VALUES: usize = 1 << 20;

pub fn convolve(args: &Convolve) -> Result<()> {
    let Convolve { product, files, .. } = args;
    ensure!(
        !(args.imaginary && product.modulus.is_some()),
        Usage(
            "--imaginary is for floats: with --mod, give --twist C for a general c, such as a square root of -1"
        )
    );
    let twist = match &args.twist {
        Some(c) => Some(Twist::General(c.clone())),
        None if args.imaginary => Some(Twist::Imaginary),
        None if args.negacyclic => Some(Twist::MinusOne),
        None => product.cyclic.then_some(Twist::One),
    };
    let fractional = args.twist.as_ref().is_some_and(|c| c.kind() > Kind::Integer);
    ensure!(
        !(fractional && product.modulus.is_some()),
        Usage("with --mod, --twist needs an integer")
    );
    let window = args.range.clone().map_or(window(product.mode), Window::Range);
    run(product, files, twist, Outputs::Convolution(window), false)
}

pub fn correlate(args: &Correlate) -> Result<()> {
    let Correlate { product, files, .. } = args;
    let outputs =
        args.lags.clone().map_or(Outputs::Correlation(window(product.mode)), Outputs::Lags);
    run(product, files, product.cyclic.then_some(Twist::One), outputs, args.peak)
}

fn window(mode: Mode) -> Window {
    match mode {
        Mode::Full => Window::Full,
        Mode::Same => Window::Same,
        Mode::Valid => Window::Valid,
    }
}

fn run(
    args: &args::Product,
    files: &Files,
    twist: Option<Twist>,
    outputs: Outputs,
    peak: bool,
) -> Result<()> {
    let operands = input::open([&args.a, &args.b], &files.reading, args.modulus.is_some())?;
    let narrowed = files.writing.format() == "wav" && !args.normalize;
    let product = Product::new(&operands, args, twist, outputs, narrowed)?;
    let deliver = |result: &dyn Signal| output::deliver(result, &operands, &files.writing, peak);
    if args.normalize { deliver(&Normalized::new(&product)?) } else { deliver(&product) }
}

struct Product<'a> {
    operands: &'a [Operand; 2],
    request: Request,
    layout: Layout,
    /// Cleared once the first block has been explained.
    explain: Cell<bool>,
}

impl<'a> Product<'a> {
    fn new(
        operands: &'a [Operand; 2],
        args: &args::Product,
        twist: Option<Twist>,
        outputs: Outputs,
        narrowed: bool,
    ) -> Result<Self> {
        let [a, b] = operands.each_ref().map(|operand| operand.layout());
        check_match(operands)?;
        let least_kind = match &twist {
            Some(Twist::General(c)) => c.kind(),
            Some(Twist::Imaginary) => Kind::Real,
            _ => Kind::Integer,
        };
        let scaled = if args.normalize { Kind::Real } else { Kind::Integer };
        let kind = a.kind.max(b.kind).max(least_kind).max(scaled);
        let single = a.single && b.single;
        let output_kind = match (args.modulus, &twist) {
            (Some(_), _) => Kind::Residue,
            (_, Some(Twist::Imaginary)) => Kind::Complex,
            _ => kind,
        };
        let period = args.period.unwrap_or(a.frames.max(b.frames).max(1));
        let request = Request {
            arrays: Arrays::of(operands, args, twist.as_ref())?,
            arithmetic: Arithmetic {
                kind,
                single,
                modulus: args.modulus,
                exact: args.exact,
                narrowed,
            },
            wrap: twist.map(|twist| (twist, period)),
            outputs,
            threads: args.threads.unwrap_or(0),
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
            single,
            frames: (span.end - span.start).try_into()?,
            channels: a.channels.max(b.channels),
            rate: a.rate.or(b.rate),
            first: span.start,
            axes,
            lagged: !matches!(request.outputs, Outputs::Convolution(_)),
        };
        Ok(Self { operands, request, layout, explain: args.explain.into() })
    }

    /// Wraps and arrays need all of both operands.
    fn is_one_block(&self) -> bool {
        self.request.wrap.is_some() || self.request.arrays.is_some()
    }

    /// The frames of each operand that reach these outputs, and the request for them.
    fn narrow(&self, frames: Range<usize>) -> ([Range<usize>; 2], Request) {
        let [n, m] = self.operands.each_ref().map(|operand| operand.layout().frames as i64);
        let (start, end) =
            (self.layout.first + frames.start as i64, self.layout.first + frames.end as i64);
        let within = |from: i64, to: i64, len: i64| from.clamp(0, len)..to.clamp(0, len);
        let (a, b, outputs) = if self.is_one_block() {
            (0..n, 0..m, self.request.outputs.clone())
        } else if self.layout.lagged {
            let (a, b) = (within(start, end - 1 + m, n), within(1 - end, n - start, m));
            let shift = b.start - a.start;
            (a, b, Outputs::Lags(start + shift..end + shift))
        } else {
            let (a, b) = (within(start + 1 - m, end, n), within(start + 1 - n, end, m));
            let shift = a.start + b.start;
            let range = (start - shift) as usize..(end - shift) as usize;
            (a, b, Outputs::Convolution(Window::Range(range)))
        };
        (
            [a, b].map(|part| part.start as usize..part.end as usize),
            Request { outputs, ..self.request.clone() },
        )
    }
}

fn check_match([a, b]: &[Operand; 2]) -> Result<()> {
    let (first, second) = (a.name(), b.name());
    if let (Some(x), Some(y)) = (a.layout().rate, b.layout().rate) {
        ensure!(x == y, "the sample rates differ: {first} has {x} Hz and {second} has {y} Hz");
    }
    match (a.layout().channels, b.layout().channels) {
        (x, y) if x == y || x == 1 || y == 1 => Ok(()),
        (x, y) => bail!(
            "{first} has {x} channels and {second} has {y}: they must have as many, or one of them just one"
        ),
    }
}

impl Signal for Product<'_> {
    fn name(&self) -> &str {
        if self.layout.lagged { "correlation" } else { "convolution" }
    }

    fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Blocks overlap by the shorter operand, so each is several times as long as that.
    fn block_frames(&self) -> usize {
        let [a, b] = self.operands.each_ref().map(|operand| operand.layout().frames);
        let (overlap, channels) = (a.min(b), self.layout.channels);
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
            let values = request.run(&a[index % a.len()], &b[index % b.len()])?;
            values.check_room_to_read().map(|()| values)
        };
        (0..self.layout.channels).map(channel).collect()
    }
}
