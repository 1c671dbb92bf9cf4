//! The results as Markdown and as JSON.

use serde::Serialize;

use crate::cells::{Cell, Measure, Target};
use crate::machine::Machine;
use crate::markdown::{align, escape, three_digits};
use crate::measure::Measurement;
use crate::ours;
use crate::roster::Contender;
use crate::settings::Settings;
use crate::size::Size;

#[derive(Serialize)]
pub struct Row {
    pub cell: String,
    pub title: &'static str,
    #[serde(skip)]
    pub legend: &'static str,
    pub size: String,
    pub lengths: [usize; 2],
    #[serde(flatten)]
    pub measurement: Measurement,
    /// The cell's peers; none for a cell against ourselves.
    pub peers: &'static [&'static str],
    pub target: Target,
    /// Absent without a target or a value.
    pub met: Option<bool>,
    /// faltung gave a wrong result, or none.
    pub failed: bool,
}

impl Row {
    pub fn new(cell: &Cell, size: Size, outcome: anyhow::Result<Measurement>) -> Self {
        let peers = match cell.measure {
            Measure::Peers(peers) => peers,
            Measure::Own(_) => &[],
        };
        let mut failed = outcome.is_err();
        let measurement = outcome.unwrap_or_else(|error| Measurement {
            note: format!("{error:#}"),
            ..Measurement::default()
        });
        let timings = measurement.timings.iter();
        let mut own = timings.filter(|timing| peers.is_empty() || timing.name == ours::NAME);
        failed |= own.any(|timing| !timing.correct);
        let target = cell.target_at(size);
        let met = match (target, measurement.value) {
            _ if failed => Some(false),
            (Target::AtLeast(least, _), Some(value)) => Some(value >= least),
            (Target::AtMost(most), Some(value)) => Some(value <= most),
            _ => None,
        };
        Self {
            cell: cell.name.clone(),
            title: cell.title,
            legend: cell.legend,
            size: size.to_string(),
            lengths: [size.a, size.b],
            measurement,
            peers,
            target,
            met,
            failed,
        }
    }

    fn verdict(&self) -> [String; 3] {
        let target = match self.target {
            Target::AtLeast(least, Some(goal)) => format!("≥ {least:?} (goal {goal:?})"),
            Target::AtLeast(least, None) => format!("≥ {least:?}"),
            Target::AtMost(most) => format!("≤ {most:?}"),
            Target::None => String::new(),
        };
        let met = match self.met {
            _ if self.failed => "**failed**",
            Some(true) => "yes",
            Some(false) => "**no**",
            None => "",
        };
        let value = self.measurement.value.map(three_digits);
        [value.unwrap_or_default(), target, met.into()]
    }
}

#[derive(Serialize)]
pub struct Report {
    pub command: String,
    pub machine: Machine,
    pub contenders: Vec<Contender>,
    #[serde(flatten)]
    pub settings: Settings,
    pub rows: Vec<Row>,
}

impl Report {
    /// A whole page, which shows the chart in the file of this name.
    pub fn markdown(&self, chart: &str) -> String {
        let heading = format!(
            "# The benchmark on {}\n\n{}\n\n    {}\n\nPasses over all rows: {}. Times are \
             microseconds for one call, the best of any pass. Against peers, the value is the \
             fastest peer's time over ours.\n\n\
             ![The fastest peer's time over ours, against size]({chart})\n",
            self.machine.backend,
            escape(&self.machine.to_string()),
            self.command,
            self.settings.passes,
        );
        let sections = self.rows.chunk_by(|x, y| x.title == y.title);
        heading + &String::from_iter(sections.map(|rows| self.table(rows))) + &self.summary()
    }

    /// One table of the rows, which share a title.
    fn table(&self, rows: &[Row]) -> String {
        let mut names: Vec<&str> = Vec::new();
        for row in rows {
            let timed = row.measurement.timings.iter().map(|timing| timing.name.as_str());
            let expected = row.peers.iter().copied().filter(|_| self.settings.with_peers);
            for name in timed.clone().take(1).chain(expected).chain(timed) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        let headings =
            [&["cell", "size"], &names[..], &["value", "target", "met", "note"]].concat();
        let mut lines = vec![Vec::from_iter(headings.into_iter().map(escape))];
        for row in rows {
            let mut line = vec![row.cell.clone(), row.size.clone()];
            line.extend(names.iter().map(|name| self.time(row, name)));
            line.extend(row.verdict());
            line.push(escape(&row.measurement.note));
            lines.push(line);
        }
        if rows.iter().all(|row| row.measurement.note.is_empty()) {
            lines.iter_mut().for_each(|line| drop(line.pop()));
        }
        let parts = [&format!("\n## {}", rows[0].title), rows[0].legend, &align(lines)];
        Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join("\n\n")
    }

    fn time(&self, row: &Row, name: &str) -> String {
        let timing = row.measurement.timings.iter().find(|timing| timing.name == name);
        let is_here = self.contenders.iter().any(|contender| contender.name == name);
        match timing {
            Some(timing) if timing.correct => three_digits(timing.seconds * 1e6),
            Some(timing) => three_digits(timing.seconds * 1e6) + " (wrong)",
            None if row.peers.contains(&name) && !is_here => "missing".into(),
            None => "–".into(),
        }
    }

    fn summary(&self) -> String {
        let verdicts = Vec::from_iter(self.rows.iter().filter_map(|row| row.met));
        let met = verdicts.iter().filter(|&&met| met).count();
        let mut summary = format!("\n## Summary\n\n{met} of {} targets met.\n", verdicts.len());
        let versioned = self.contenders.iter().filter(|contender| !contender.version.is_empty());
        let versions =
            Vec::from_iter(versioned.map(|it| escape(&format!("{} {}", it.name, it.version))));
        if !versions.is_empty() {
            summary += &format!("\nVersions: {}.\n", versions.join("; "));
        }
        summary
    }
}
