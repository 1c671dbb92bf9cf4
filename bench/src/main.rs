//! Times faltung against its peers and against itself. `scripts/bench` builds and starts this.

mod cells;
mod channels;
mod chart;
mod check;
mod costs;
mod kind;
mod machine;
mod markdown;
mod measure;
mod ours;
mod passes;
mod peak;
mod problem;
mod publish;
mod race;
mod record;
mod report;
mod roster;
mod series;
mod settings;
mod size;
#[cfg(test)]
mod tests;
mod versus;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use cells::{Cell, EVERY_CELL, OPT_IN};
use machine::Machine;
use report::Report;
use settings::Settings;
use size::Size;

/// Times faltung against its peers and against itself.
#[derive(Parser)]
#[command(bin_name = "scripts/bench", args_override_self = true)]
struct Arguments {
    /// Cells (`f64`, or `long` for every `long-…`) and sizes (`2^16`). By default all but `huge`;
    /// `all` has those too
    filters: Vec<String>,
    /// Use these sizes instead of the cells' own, as in `--at 5000,2^20x64`
    #[arg(long, value_name = "SIZES", value_delimiter = ',')]
    at: Vec<Size>,
    /// The back end of every cell; on avx2 the peers keep to AVX2 too [default: the best here]
    #[arg(long, value_parser = ["avx2", "avx512"])]
    backend: Option<String>,
    /// Leave the peers out
    #[arg(long)]
    ours: bool,
    /// Also time faltung as it was at this commit, in the cells that have peers
    #[arg(long, value_name = "COMMIT")]
    against: Vec<String>,
    /// In the exact cells that have peers, take values at the edge of their range, which have the
    /// largest norms
    #[arg(long)]
    worst: bool,
    /// About how long each contender runs at each size, over all passes
    #[arg(long, value_name = "SECONDS", default_value_t = 0.15)]
    budget: f64,
    /// How often the whole selection is measured; each contender keeps its best time
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    passes: u32,
    /// With `all`: also write the tables and the chart to docs/benchmark, named after the back end
    #[arg(long, conflicts_with_all = ["at", "ours", "worst"])]
    publish: bool,
    /// Where table.md, results.json and ratios.svg go [default: bench/results]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// Print the selected cells and their sizes, and stop
    #[arg(long)]
    list: bool,
    /// Build what the selected cells need, and stop
    #[arg(long)]
    build: bool,
    /// Measure the constants of faltung's cost model, and stop
    #[arg(long)]
    costs: bool,
    /// Print the folder in the cache that has this run's peers, and stop
    #[arg(long, hide = true)]
    peer_build: bool,
    /// Carry out this order for one row, and print the reply
    #[arg(long, hide = true)]
    worker: Option<String>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if let Some(backend) = &arguments.backend {
        // SAFETY: there is no other thread yet.
        unsafe { env::set_var("FALTUNG_BACKEND", backend) };
    }
    match start(arguments) {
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
    ensure!(
        !arguments.publish || arguments.filters == [EVERY_CELL],
        "only a whole run is published: scripts/bench {EVERY_CELL} --publish"
    );
    if let Some(order) = &arguments.worker {
        println!("{}", passes::work(order)?);
        return Ok(());
    }
    let cells = select(&arguments)?;
    if arguments.list {
        for (_, cell) in &cells {
            let sizes = Vec::from_iter(cell.sizes.iter().map(Size::to_string));
            writeln!(io::stdout(), "{:20}{}", cell.name, sizes.join(" "))?;
        }
    }
    match arguments {
        Arguments { peer_build: true, .. } => Ok(writeln!(io::stdout(), "{}", roster::build()?)?),
        Arguments { list: true, .. } | Arguments { build: true, .. } => Ok(()),
        Arguments { costs: true, .. } => Ok(writeln!(io::stdout(), "{}", costs::table()?)?),
        _ => run(&arguments, &cells),
    }
}

/// The cells that the filters name, by their index among all, with only the sizes asked for.
fn select(arguments: &Arguments) -> Result<Vec<(usize, Cell)>> {
    let filters = || arguments.filters.iter();
    let sizes = Vec::from_iter(filters().filter_map(|filter| filter.parse::<Size>().ok()));
    let names = Vec::from_iter(filters().filter(|filter| filter.parse::<Size>().is_err()));
    let is_named = |cell: &Cell, name: &str| {
        name == EVERY_CELL || format!("{}-", cell.name).starts_with(&format!("{name}-"))
    };
    let mut cells = Vec::from_iter(cells::all(faltung::backend()?).into_iter().enumerate());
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
    let bench = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = arguments.out.clone().unwrap_or_else(|| bench.join("results"));
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let settings = Settings {
        passes: arguments.passes,
        budget_seconds: arguments.budget,
        with_peers: !arguments.ours,
        worst_operands: arguments.worst,
    };
    let words = ["scripts/bench".to_owned()].into_iter().chain(env::args().skip(1));
    let report = Report {
        command: Vec::from_iter(words).join(" ").replace(['\n', '\r'], " "),
        machine: Machine::describe()?,
        contenders: roster::load(settings.with_peers)?,
        settings,
        rows: passes::run(cells, settings),
    };
    publish::write(&report, &folder, "table.md", chart::FILE)?;
    fs::write(folder.join("results.json"), serde_json::to_string_pretty(&report)?)?;
    io::stdout().write_all(report.markdown(chart::FILE).as_bytes())?;
    ensure!(report.rows.iter().all(|row| !row.failed), "faltung failed in some cells");
    if arguments.publish {
        publish::publish(&report, &bench.with_file_name("docs"))?;
    }
    Ok(())
}
