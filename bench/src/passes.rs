//! A run is several passes over all its rows. Each visit to a row is a fresh process, so neither a
//! slow spell of the machine nor one process's place in memory decides a figure.

use std::env;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

use crate::cells::{self, Cell, Measure};
use crate::kind::Kind;
use crate::measure::{Case, Measurement};
use crate::record::Record;
use crate::report::Row;
use crate::settings::Settings;
use crate::size::Size;
use crate::{race, roster, versus};

/// A row sits out once its repeats have taken this long. The first visit may include FFTW's
/// planning, so it does not count.
const REPEAT_SECONDS: f64 = 6.0;

/// What a worker is told.
#[derive(Serialize, Deserialize)]
struct Order {
    /// An index into all cells.
    cell: usize,
    size: Size,
    settings: Settings,
    record: Record,
}

type Reply = Result<(Measurement, Record), String>;

struct Progress<'a> {
    cell: &'a Cell,
    order: Order,
    outcome: Result<Measurement>,
    repeat_seconds: f64,
}

/// Measures the cells, each of which comes with its index among all.
pub fn run(cells: &[(usize, Cell)], settings: Settings) -> Vec<Row> {
    let mut rows = Vec::new();
    for (index, cell) in cells {
        rows.extend(cell.sizes.iter().map(|&size| Progress {
            cell,
            order: Order { cell: *index, size, settings, record: Record::default() },
            outcome: Ok(Measurement::default()),
            repeat_seconds: 0.0,
        }));
    }
    let start = Instant::now();
    for pass in 1..=settings.passes {
        for row in rows.iter_mut().filter(|row| row.takes_part_in(pass)) {
            let seconds = race::seconds(|| row.outcome = row.visit());
            row.repeat_seconds += if pass > 1 { seconds } else { 0.0 };
        }
        eprintln!("pass {pass} of {} ended after {} s", settings.passes, start.elapsed().as_secs());
    }
    rows.into_iter().map(|row| Row::new(row.cell, row.order.size, row.outcome)).collect()
}

impl Progress<'_> {
    /// This depends on what the row has cost, and never on its value.
    fn takes_part_in(&self, pass: u32) -> bool {
        let is_timed = self.outcome.is_ok() && !self.order.record.is_empty();
        pass == 1 || (is_timed && self.repeat_seconds < REPEAT_SECONDS)
    }

    fn visit(&mut self) -> Result<Measurement> {
        let output = Command::new(env::current_exe()?)
            .arg(format!("--worker={}", serde_json::to_string(&self.order)?))
            .stderr(Stdio::inherit())
            .output()?;
        ensure!(output.status.success(), "the measurement ended with {}", output.status);
        let reply: Reply = serde_json::from_slice(&output.stdout)?;
        let (measurement, record) = reply.map_err(|message| anyhow!(message))?;
        self.order.record = record;
        Ok(measurement)
    }
}

/// The worker's side of a visit: from an order to a reply, both in JSON.
pub fn work(order: &str) -> Result<String> {
    let order: Order = serde_json::from_str(order)?;
    let reply: Reply = match order.measure() {
        Ok(measurement) => Ok((measurement, order.record)),
        Err(error) => Err(format!("{error:#}")),
    };
    Ok(serde_json::to_string(&reply)?)
}

impl Order {
    fn measure(&self) -> Result<Measurement> {
        let Self { size, settings, ref record, .. } = *self;
        let cell =
            cells::all(faltung::backend()?).into_iter().nth(self.cell).context("no such cell")?;
        let any_shape = !matches!(cell.kind, Kind::Negacyclic | Kind::Evaluate | Kind::Interpolate);
        ensure!(
            any_shape || size == Size::square(size.a.next_power_of_two()),
            "this cell takes powers of two"
        );
        let budget = settings.budget_seconds / f64::from(settings.passes);
        let case = Case { kind: cell.kind, size, budget, record };
        match cell.measure {
            Measure::Peers(peers) => {
                let problem = match settings.worst_operands {
                    true => cell.kind.worst_problem(size),
                    false => cell.kind.problem(size),
                };
                versus::peers(case, &problem, peers, &roster::load(settings.with_peers)?)
            }
            Measure::Own(measure) => measure(case),
        }
    }
}
