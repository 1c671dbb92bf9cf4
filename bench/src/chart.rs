//! The chart of ratio against size.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::report::Row;

/// A panel's title, and each of its cells with its label. The size is the second operand's.
type Panel = (&'static str, &'static [(&'static str, &'static str)]);

#[rustfmt::skip]
const PANELS: [Panel; 3] = [
    ("Floats", &[
        ("f64", "f64"), ("f32", "f32"), ("complex", "complex"),
        ("long-f64", "2^20 × n, f64"), ("long-f32", "2^20 × n, f32"),
    ]),
    ("Residues", &[
        ("mod998", "mod 998244353"), ("negacyclic", "negacyclic, 50 bits"), ("mod1e9", "mod 10^9 + 7"),
        ("mod2^61", "mod 2^61 − 1"), ("mod2^64", "mod 2^64"),
    ]),
    ("Integers", &[("bigint", "big integers (limbs)"), ("int-21", "21 bits"), ("int-64", "64 bits")]),
];

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];
const FONT: &str = "sans-serif";

/// The points of one cell: log₂ of the size, and the ratio.
fn points(rows: &[Row], cell: &str) -> Vec<(f64, f64)> {
    let rows = rows.iter().filter(|row| row.cell == cell && !row.failed);
    let point = |row: &Row| Some(((row.lengths[1] as f64).log2(), row.measurement.value?));
    rows.filter_map(point).collect()
}

pub fn draw(rows: &[Row], file: &Path) -> Result<()> {
    let page = SVGBackend::new(file, (1140, 440)).into_drawing_area();
    page.fill(&WHITE)?;
    let body = page.titled("How many times as fast as the fastest peer", (FONT, 22))?;
    for (area, panel) in body.split_evenly((1, PANELS.len())).iter().zip(PANELS) {
        draw_panel(area, panel, rows)?;
    }
    Ok(page.present()?)
}

fn draw_panel(
    area: &DrawingArea<SVGBackend, Shift>,
    (title, cells): Panel,
    rows: &[Row],
) -> Result<()> {
    let all = Vec::from_iter(cells.iter().flat_map(|(cell, _)| points(rows, cell)));
    let left = all.iter().map(|point| point.0).fold(10.0, f64::min) - 0.5;
    let right = all.iter().map(|point| point.0).fold(22.0, f64::max) + 0.5;
    // The upper third is the legend's.
    let top = 1.5 * all.iter().map(|point| point.1).fold(2.0, f64::max);
    let mut chart = ChartBuilder::on(area)
        .caption(title, (FONT, 18))
        .margin(10)
        .x_label_area_size(42)
        .y_label_area_size(34)
        .build_cartesian_2d(left..right, 0.0..top)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 14))
        .x_labels(7)
        .x_desc("n")
        .x_label_formatter(&|exponent| format!("2^{exponent}"))
        .y_label_formatter(&|ratio| ratio.to_string())
        .draw()?;
    chart.draw_series(LineSeries::new([(left, 1.0), (right, 1.0)], BLACK))?;
    for (&(cell, label), colour) in cells.iter().zip(COLOURS) {
        let (points, stroke) = (points(rows, cell), colour.filled().stroke_width(2));
        if !points.is_empty() {
            chart
                .draw_series(LineSeries::new(points, stroke).point_size(3))?
                .label(label)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], stroke));
        }
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .background_style(WHITE.mix(0.8))
        .label_font((FONT, 14))
        .draw()?;
    Ok(())
}
