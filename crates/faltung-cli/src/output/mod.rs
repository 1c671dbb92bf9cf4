//! Writes a result in the format that the name of its file asks for.

mod background;
mod destination;
mod npy;
mod options;
mod peak;
mod plot;
mod progress;
mod text;
mod wav;

use anyhow::{Result, ensure};

pub use destination::Destination;
pub use options::Writing;
pub use peak::Normalized;
pub use progress::Progress;

use crate::message::{Usage, note};
use crate::signal::{Layout, Operand, Signal, Sink};

/// A sink that leaves a file behind.
trait Writer: Sink {
    fn finish(self: Box<Self>) -> Result<()>;
}

/// Writes the result, or only its peak, and draws the plot.
pub fn deliver(
    result: &dyn Signal,
    inputs: &[Operand],
    writing: &Writing,
    peak: bool,
) -> Result<()> {
    let layout = &Layout { rate: rate(result.layout(), writing)?, ..result.layout().clone() };
    let format = writing.format();
    let binary = matches!(&*format, "npy" | "wav");
    ensure!(!(peak && binary), Usage("--peak gives a line of text, not an NPY or WAV file"));
    let [plot, output] =
        [&writing.plot, &writing.output].map(|path| std::path::absolute(path.as_ref()?).ok());
    let one_file = plot.is_some() && plot == output;
    ensure!(!one_file, Usage("--plot and --output name the same file"));
    let needs_sequence = format == "wav" || writing.plot.is_some();
    ensure!(
        !needs_sequence || layout.axes.is_none(),
        Usage("--plot and WAV output are for sequences, not arrays")
    );

    let destination = Destination::open(writing.output.as_deref())?;
    // A bar would be torn up by lines that are printed beside it.
    let mut progress = Progress::start(layout.frames, destination.is_terminal() && !peak);
    let separator = if format == "csv" { b',' } else { b'\t' };
    let mut writer: Box<dyn Writer> = match &*format {
        "npy" => Box::new(npy::Npy::new(destination, layout)?),
        "wav" => Box::new(wav::Wav::new(destination, layout)?),
        _ if peak => {
            Box::new(peak::PeakLines::new(text::Text::new(destination, layout, separator)))
        }
        _ => Box::new(text::Text::new(destination, layout, separator)),
    };
    match &writing.plot {
        Some(path) => {
            let picture = Destination::open(Some(path))?;
            let mut panel = plot::Panel::new(result)?;
            result.pour(&mut [&mut progress, &mut *writer, &mut panel])?;
            plot::draw(picture, inputs, panel)?;
        }
        None => result.pour(&mut [&mut progress, &mut *writer])?,
    }
    drop(progress);
    writer.finish()?;
    if binary && layout.lagged && layout.frames > 0 {
        let first: Vec<String> = layout.position(0).map(|lag| lag.to_string()).collect();
        note(format_args!(
            "the file holds the values alone; the first is at lag {}",
            first.join(", ")
        ));
    }
    Ok(())
}

/// Prints a signal to standard output.
pub fn print(result: &dyn Signal) -> Result<()> {
    deliver(result, &[], &Writing::default(), false)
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
