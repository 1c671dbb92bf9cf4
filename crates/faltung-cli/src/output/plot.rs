//! An SVG picture of the inputs and the result, one above the other.
//!
//! A long signal is drawn as the least and greatest value in each column of pixels, so that the
//! file stays small and no spike is lost.

use anyhow::{Result, ensure};
use plotters::coord::Shift;
use plotters::prelude::*;

use super::Destination;
use crate::memory::check_memory;
use crate::message::printable;
use crate::signal::{Layout, Operand, Sink};
use crate::values::{Kind, Values};

const WIDTH: u32 = 1100;
const PANEL_HEIGHT: u32 = 250;
const COLUMNS: usize = 1000;
const MAX_CHANNELS: usize = 64;
/// More than a channel takes in one panel, as envelopes and as text.
const CHANNEL_BYTES: usize = 1 << 18;
/// Up to this many frames, each gets a dot.
const MAX_DOTS: usize = 120;
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

/// The least and greatest finite value in each column that has one.
type Envelope = Vec<Option<(f64, f64)>>;

pub struct Panel {
    name: String,
    layout: Layout,
    frames_per_column: usize,
    /// One for each channel, or two if it is complex.
    envelopes: Vec<Envelope>,
    not_finite: usize,
}

impl Sink for Panel {
    fn write(&mut self, start: usize, channels: &[Values]) -> Result<()> {
        let parts = self.parts();
        for (envelopes, values) in self.envelopes.chunks_mut(parts).zip(channels) {
            for (frame, number) in (start..).zip(values.iter()) {
                let value = number.complex();
                if !value.is_finite() {
                    self.not_finite += 1;
                    continue;
                }
                for (envelope, y) in envelopes.iter_mut().zip([value.re, value.im]) {
                    let (low, high) =
                        envelope[frame / self.frames_per_column].get_or_insert((y, y));
                    (*low, *high) = (low.min(y), high.max(y));
                }
            }
        }
        Ok(())
    }
}

impl Panel {
    pub fn new(layout: &Layout) -> Result<Self> {
        let layout = layout.clone();
        let channels = layout.channels;
        ensure!(
            channels <= MAX_CHANNELS,
            "a plot has up to {MAX_CHANNELS} channels, not {channels}"
        );
        check_memory(channels * CHANNEL_BYTES)?;
        let frames_per_column = layout.frames.div_ceil(COLUMNS).max(1);
        let empty = vec![None; layout.frames.div_ceil(frames_per_column)];
        let name = String::new();
        let mut panel =
            Self { name, layout, frames_per_column, envelopes: Vec::new(), not_finite: 0 };
        panel.envelopes = vec![empty; panel.layout.channels * panel.parts()];
        Ok(panel)
    }

    pub fn named(self, name: &str) -> Self {
        Self { name: printable(name), ..self }
    }

    fn parts(&self) -> usize {
        if self.layout.kind == Kind::Complex { 2 } else { 1 }
    }

    fn caption(&self) -> String {
        match (self.layout.frames, self.not_finite) {
            (frames, 0) => format!("{} (length {frames})", self.name),
            (frames, left_out) => format!("{} (length {frames}; {left_out} not finite)", self.name),
        }
    }

    fn label(&self, series: usize) -> String {
        let channel = format!("channel {}", series / self.parts() + 1);
        match (self.parts(), self.layout.channels, ["real", "imaginary"][series % 2]) {
            (1, ..) => channel,
            (_, 1, part) => part.into(),
            (.., part) => format!("{channel}, {part}"),
        }
    }

    /// The range of the vertical axis, in units of the power of ten that is returned with it.
    fn vertical_axis(&self) -> (f64, f64, i32) {
        let spans = self.envelopes.iter().flatten().flatten().copied();
        let (low, high) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let size = low.abs().max(high.abs());
        let plain = size == 0.0 || (1e-3..1e6).contains(&size);
        let exponent = if plain { 0 } else { (size.log10().floor() as i32).max(-307) };
        let [low, high, size] = [low, high, size].map(|y| y / 10f64.powi(exponent));
        let margin = if size == 0.0 { 1.0 } else { (0.06 * (high - low)).max(1e-3 * size) };
        (low - margin, high + margin, exponent)
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
        let Layout { frames, first, lagged, .. } = self.layout;
        let rate = self.layout.index_rate();
        let step = self.layout.step(0) as f64;
        let x = |frame: f64| (first as f64 + frame * step) / rate.unwrap_or(1) as f64;
        let (low, high, exponent) = self.vertical_axis();
        let mut chart = ChartBuilder::on(area)
            .caption(self.caption(), ("sans-serif", 20))
            .margin(8)
            .margin_right(30)
            .x_label_area_size(42)
            .y_label_area_size(80)
            .build_cartesian_2d(x(-0.5)..x(frames.max(1) as f64 - 0.5), low..high)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 15))
            .x_labels(frames.clamp(2, 10))
            .y_labels(6)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(match (lagged, rate) {
                (true, Some(_)) => "lag in seconds",
                (true, None) => "lag",
                (false, Some(_)) => "seconds",
                (false, None) => "index",
            })
            .y_desc(if exponent == 0 { String::new() } else { format!("× 1e{exponent}") })
            .draw()?;

        let unit = 10f64.powi(exponent);
        let opacity = if self.envelopes.len() > 1 { 0.7 } else { 1.0 };
        for (series, envelope) in self.envelopes.iter().enumerate() {
            let color = COLORS[series % COLORS.len()].mix(opacity);
            let point =
                |column: usize, y: f64| (x((column * self.frames_per_column) as f64), y / unit);
            let columns: Vec<_> = envelope
                .iter()
                .enumerate()
                .map(|(column, span)| {
                    span.map(|(low, high)| [point(column, low), point(column, high)])
                })
                .collect();
            // A gap in the outline shows where the values are not finite.
            let outlines =
                columns.split(Option::is_none).filter(|run| !run.is_empty()).map(|run| {
                    let spans = run.iter().flatten();
                    spans
                        .clone()
                        .map(|span| span[1])
                        .chain(spans.rev().map(|span| span[0]))
                        .collect::<Vec<_>>()
                });
            chart.draw_series(outlines.clone().map(|outline| Polygon::new(outline, color)))?;
            chart
                .draw_series(outlines.map(|outline| PathElement::new(outline, color)))?
                .label(self.label(series))
                .legend(move |(x, y)| {
                    Rectangle::new([(x, y - 4), (x + 14, y + 4)], color.filled())
                });
            if frames <= MAX_DOTS {
                chart.draw_series(
                    columns.iter().flatten().map(|span| Circle::new(span[0], 3, color.filled())),
                )?;
            }
        }
        if (2..=COLORS.len()).contains(&self.envelopes.len()) {
            let mut legend = chart.configure_series_labels();
            legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15));
            legend.background_style(WHITE.mix(0.85)).draw()?;
        }
        Ok(())
    }
}

/// The label of a tick, without the noise in its last digits.
fn tick(value: &f64) -> String {
    match format!("{value:.9}").trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        text => text.replace('-', "−"),
    }
}

pub fn draw(destination: Destination, inputs: &[Operand], result: Panel) -> Result<()> {
    let mut panels = Vec::new();
    for input in inputs {
        let mut panel = Panel::new(input.layout())?.named(input.name());
        input.pour(&mut [&mut panel])?;
        panels.push(panel);
    }
    panels.push(result);

    check_memory(panels.iter().map(|panel| panel.layout.channels * CHANNEL_BYTES).sum())?;
    let mut svg = String::new();
    let size = (WIDTH, PANEL_HEIGHT * panels.len() as u32);
    let picture = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    picture.fill(&WHITE)?;
    for (panel, area) in panels.iter().zip(picture.split_evenly((panels.len(), 1))) {
        panel.draw(&area)?;
    }
    picture.present()?;
    drop(picture);
    destination.finish(svg.as_bytes())
}
