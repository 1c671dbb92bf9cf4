//! Writes a result in the format that is asked for.

mod background;
mod destination;
mod format;
mod npy;
mod options;
mod peak;
mod plot;
mod progress;
mod text;
mod wav;

use std::io;

use anyhow::{Context, Result, ensure};

pub use destination::Destination;
pub use format::{Format, refuse_name};
pub use options::Writing;
pub use peak::Normalized;
pub use progress::Progress;

use crate::message::{note, usage};
use crate::signal::{Layout, Operand, Signal, Sink};
use crate::values::Values;

/// A sink that leaves a file behind.
trait Writer: Sink {
    fn finish(self: Box<Self>) -> Result<()>;
}

/// Lets the work go on for the plot when the reader of a pipe has left.
struct UntilClosed<'a> {
    sink: &'a mut dyn Sink,
    closed: Option<anyhow::Error>,
}

impl Sink for UntilClosed<'_> {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        if self.closed.is_none() {
            self.closed = self.sink.write(start, channels).err();
        }
        self.closed.take_if(|error| !is_closed_pipe(error)).map_or(Ok(()), Err)
    }
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// The files of a result. They are opened before it is computed, so that a refusal costs no work.
pub struct Delivery {
    writer: Box<dyn Writer>,
    plot: Option<(Destination, plot::Panel)>,
    binary: bool,
    /// A progress bar would be torn up by lines that are printed beside it.
    prints_to_terminal: bool,
}

impl Delivery {
    /// With `peak`, only the peak of the result will be written.
    pub fn open(layout: &Layout, writing: &Writing, peak: bool) -> Result<Self> {
        let format = writing.format()?;
        let binary = format.is_binary();
        let written = &Layout { rate: rate(layout, writing)?, ..layout.clone() };
        ensure!(!(peak && binary), usage("--peak gives a line of text, not an NPY or WAV file"));
        let needs_sequence = format == Format::Wav || writing.plot.is_some();
        ensure!(
            !needs_sequence || layout.axes.is_none(),
            usage("--plot and WAV output are for sequences, not arrays")
        );
        let plot = match &writing.plot {
            Some(path) => Some((Destination::open(Some(path))?, plot::Panel::new(layout)?)),
            None => None,
        };
        let destination = Destination::open(writing.output.as_deref())?;
        let prints_to_terminal = destination.is_terminal() && !peak;
        ensure!(
            !(binary && prints_to_terminal),
            usage("NPY and WAV are not written to a terminal: give -o FILE, or a pipe")
        );

        let failure = format!("cannot write {}", destination.name);
        let separator = if format == Format::Csv { b',' } else { b'\t' };
        let writer: Box<dyn Writer> = match format {
            Format::Npy => Box::new(npy::Npy::new(destination, written)?),
            Format::Wav => Box::new(wav::Wav::new(destination, written).context(failure)?),
            _ if peak => {
                Box::new(peak::PeakLines::new(text::Text::new(destination, written, separator)))
            }
            _ => Box::new(text::Text::new(destination, written, separator)),
        };
        Ok(Self { writer, plot, binary, prints_to_terminal })
    }

    /// Writes the result and draws the plot.
    pub fn complete(self, result: &dyn Signal, inputs: &[Operand]) -> Result<()> {
        let layout = result.layout();
        let mut writer = self.writer;
        let mut progress = Progress::start(layout.frames, self.prints_to_terminal);
        match self.plot {
            Some((picture, panel)) => {
                let mut panel = panel.named(result.name());
                let mut patient = UntilClosed { sink: &mut *writer, closed: None };
                result.pour(&mut [&mut progress, &mut patient, &mut panel])?;
                plot::draw(picture, inputs, panel)?;
                patient.closed.map_or(Ok(()), Err)?;
            }
            None => result.pour(&mut [&mut progress, &mut *writer])?,
        }
        drop(progress);
        writer.finish()?;
        if self.binary && layout.lagged && layout.frames > 0 {
            let first: Vec<String> = layout.position(0).map(|lag| lag.to_string()).collect();
            let steps: Vec<String> = layout.steps.iter().map(usize::to_string).collect();
            let spacing = match layout.steps.iter().all(|&step| step == 1) {
                true => String::new(),
                false => format!(", and the lags go in steps of {}", steps.join(", ")),
            };
            note(format_args!(
                "the file holds the values alone; the first is at lag {}{spacing}",
                first.join(", ")
            ));
        }
        Ok(())
    }
}

/// Prints a signal to standard output.
pub fn print(result: &dyn Signal) -> Result<()> {
    Delivery::open(result.layout(), &Writing::default(), false)?.complete(result, &[])
}

fn rate(layout: &Layout, writing: &Writing) -> Result<Option<u32>> {
    if let (Some(found), Some(given)) = (layout.rate, writing.rate) {
        ensure!(
            found == given,
            "the input has a sample rate of {found} Hz, and --rate gives {given} Hz"
        );
    }
    Ok(layout.rate.or(writing.rate))
}
