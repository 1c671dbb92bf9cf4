//! Puts a run among the project's documents: one page and one chart for each back end.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use crate::chart;
use crate::report::Report;

/// Writes the page, and beside it the chart that the page shows.
pub fn write(report: &Report, folder: &Path, page: &str, chart: &str) -> Result<()> {
    let written = fs::create_dir_all(folder)
        .and_then(|()| fs::write(folder.join(page), report.markdown(chart)));
    written.with_context(|| format!("cannot write {}", folder.join(page).display()))?;
    chart::draw(&report.rows, &folder.join(chart))
}

/// Replaces the page and the chart of the run's back end.
pub fn publish(report: &Report, docs: &Path) -> Result<()> {
    let [page, chart] = ["md", "svg"].map(|ending| format!("{}.{ending}", report.machine.backend));
    write(report, &docs.join("benchmark"), &page, &chart)
}
