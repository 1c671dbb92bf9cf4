//! Times faltung against its peers and against itself. `scripts/bench` builds and starts this.

mod cells;
mod chart;
mod check;
mod measure;
mod ours;
mod peak;
mod problem;
mod race;
mod report;
mod roster;
mod size;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Parser;

use cells::{Cell, Measure, OPT_IN};
use measure::{Case, Measurement};
use problem::Kind;
use report::{Machine, Report, Row};
use size::Size;

/// Times faltung against its peers and against itself.
#[derive(Parser)]
#[command(bin_name = "scripts/bench", args_override_self = true)]
struct Arguments {
    /// Cells (`f64`, or `long` for every `long-…`) and sizes (`2^16`); by default all but `huge`
    filters: Vec<String>,
    /// Use these sizes instead of the cells' own, as in `--at 5000,2^20x64`
    #[arg(long, value_name = "SIZES", value_delimiter = ',')]
    at: Vec<Size>,
    /// Leave the peers out
    #[arg(long)]
    ours: bool,
    /// About how long each contender runs at each size
    #[arg(long, value_name = "SECONDS", default_value_t = 0.15)]
    budget: f64,
    /// Where table.md, results.json and ratios.svg go [default: bench/results]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Print the selected cells and their sizes, and stop
    #[arg(long)]
    list: bool,
    /// Build what the selected cells need, and stop
    #[arg(long)]
    build: bool,
    /// Measure the cell with this index at the one size in `--at`, and print JSON
    #[arg(long, hide = true)]
    worker: Option<usize>,
}

fn main() -> ExitCode {
    match start(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn start(arguments: Arguments) -> Result<()> {
    ensure!(
        arguments.budget > 0.0 && arguments.budget.is_finite(),
        "the budget must be a positive number"
    );
    if let Some(index) = arguments.worker {
        println!("{}", serde_json::to_string(&work(&arguments, index))?);
        return Ok(());
    }
    let cells = select(&arguments)?;
    if arguments.list {
        for (_, cell) in &cells {
            let sizes = Vec::from_iter(cell.sizes.iter().map(Size::to_string));
            writeln!(io::stdout(), "{:20}{}", cell.name, sizes.join(" "))?;
        }
    }
    if arguments.list || arguments.build { Ok(()) } else { run(&arguments, &cells) }
}

/// The cells that the filters name, by their index among all, with only the sizes asked for.
fn select(arguments: &Arguments) -> Result<Vec<(usize, Cell)>> {
    let filters = || arguments.filters.iter();
    let sizes = Vec::from_iter(filters().filter_map(|filter| filter.parse::<Size>().ok()));
    let names = Vec::from_iter(filters().filter(|filter| filter.parse::<Size>().is_err()));
    let is_named =
        |cell: &Cell, name: &str| format!("{}-", cell.name).starts_with(&format!("{name}-"));
    let mut cells = Vec::from_iter(cells::all().into_iter().enumerate());
    for name in &names {
        ensure!(
            cells.iter().any(|(_, cell)| is_named(cell, name)),
            "'{name}' is neither a size nor a cell; --list shows them"
        );
    }
    cells.retain_mut(|(_, cell)| {
        if !arguments.at.is_empty() {
            cell.sizes.clone_from(&arguments.at);
        }
        cell.sizes
            .retain(|&size| sizes.is_empty() || sizes.iter().any(|wanted| wanted.selects(size)));
        let by_default = names.is_empty() && !is_named(cell, OPT_IN);
        !cell.sizes.is_empty() && (by_default || names.iter().any(|name| is_named(cell, name)))
    });
    ensure!(!cells.is_empty(), "those cells have no such size; --at sets any size");
    Ok(cells)
}

fn run(arguments: &Arguments, cells: &[(usize, Cell)]) -> Result<()> {
    let default_folder = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("results");
    let folder = arguments.out.clone().unwrap_or_else(default_folder);
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let mut report = Report {
        machine: Machine::describe()?,
        contenders: roster::load(!arguments.ours)?,
        budget_seconds: arguments.budget,
        with_peers: !arguments.ours,
        rows: Vec::new(),
    };
    let mut markdown = String::new();
    let mut publish = |text: String| {
        markdown += &text;
        io::stdout().write_all(text.as_bytes())
    };
    publish(report.heading())?;
    for section in cells.chunk_by(|(_, x), (_, y)| x.title == y.title) {
        let start = report.rows.len();
        for (index, cell) in section {
            for &size in &cell.sizes {
                let outcome = median_of_processes(arguments, *index, cell, size);
                report.rows.push(Row::new(cell, size, outcome));
            }
        }
        publish(report.table(&report.rows[start..]))?;
    }
    publish(report.summary())?;
    fs::write(folder.join("table.md"), markdown)?;
    fs::write(folder.join("results.json"), serde_json::to_string_pretty(&report)?)?;
    chart::draw(&report.rows, &folder.join("ratios.svg"))?;
    ensure!(report.rows.iter().all(|row| !row.failed), "faltung failed in some cells");
    Ok(())
}

/// A fresh process for each size keeps one's heap, caches and crashes from touching the next.
fn median_of_processes(
    arguments: &Arguments,
    index: usize,
    cell: &Cell,
    size: Size,
) -> Result<Measurement> {
    let mut worker = Command::new(env::current_exe()?);
    worker
        .args([
            format!("--worker={index}"),
            format!("--at={size}"),
            format!("--budget={}", arguments.budget),
        ])
        .args(arguments.ours.then_some("--ours"))
        .envs(cell.backend.map(|backend| ("FALTUNG_BACKEND", backend)))
        .stderr(Stdio::inherit());
    let mut measurements = Vec::new();
    for _ in 0..cell.processes {
        let output = worker.output()?;
        ensure!(output.status.success(), "the measurement ended with {}", output.status);
        let outcome: Result<Measurement, String> = serde_json::from_slice(&output.stdout)?;
        measurements.push(outcome.map_err(|message| anyhow!(message))?);
    }
    measurements.sort_by(|x, y| x.value.unwrap_or(0.0).total_cmp(&y.value.unwrap_or(0.0)));
    Ok(measurements.swap_remove(cell.processes / 2))
}

fn work(arguments: &Arguments, index: usize) -> Result<Measurement, String> {
    let measure = || {
        let cell = cells::all().into_iter().nth(index).context("no such cell")?;
        let size = *arguments.at.first().context("no size")?;
        let case = Case { kind: cell.kind, size, budget: arguments.budget };
        let any_shape = !matches!(cell.kind, Kind::Negacyclic | Kind::Evaluate | Kind::Interpolate);
        ensure!(
            any_shape || size == Size::square(size.a.next_power_of_two()),
            "this cell takes powers of two"
        );
        match cell.measure {
            Measure::Peers(peers) => {
                measure::against_peers(case, peers, &roster::load(!arguments.ours)?)
            }
            Measure::Own(measure) => measure(case),
        }
    };
    measure().map_err(|error| format!("{error:#}"))
}
