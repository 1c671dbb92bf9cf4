//! Where the user wants a result.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, value_parser};

use super::destination::target;
use super::{Format, refuse_name};
use crate::input::extension;
use crate::message::usage;

#[derive(Args, Default)]
#[command(next_help_heading = "Writing")]
pub struct Writing {
    /// Write to FILE: as NPY, WAV or CSV by its extension, and otherwise as text
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format to write, whatever the name of the file; also for standard output
    #[arg(long, value_enum, value_name = "FORMAT")]
    format: Option<Format>,
    /// Draw the inputs and the result
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path())]
    pub plot: Option<PathBuf>,
    /// The sample rate of the inputs, where none is a sound file; with --up, that of A
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(1..))]
    pub rate: Option<u32>,
}

impl Writing {
    /// Also refuses names that cannot be right, which needs no input to be read.
    pub fn format(&self) -> Result<Format> {
        let [plot, output] = [&self.plot, &self.output].map(|path| target(path.as_ref()?).ok());
        let one_file = plot.is_some() && plot == output;
        ensure!(!one_file, usage("--plot and --output name the same file"));
        let path = self.output.as_deref();
        let advice = "write .wav, .npy, .csv or .txt, or keep the name and give --format";
        self.format.or(Format::named_by(path)).map_or_else(|| refuse_name(path, advice), Ok)
    }
}

fn svg_path() -> impl TypedValueParser<Value = PathBuf> {
    OsStringValueParser::new().map(PathBuf::from).try_map(|path| match extension(&path) == "svg" {
        true => Ok(path),
        false => Err("the plot is an SVG image, so its name must end in .svg"),
    })
}
