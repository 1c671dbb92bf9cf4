//! The results as Markdown and as JSON.

use std::{env, fs, thread};

use serde::Serialize;

use crate::cells::{Cell, Measure, Target};
use crate::measure::Measurement;
use crate::ours;
use crate::roster::Contender;
use crate::size::Size;

#[derive(Serialize)]
pub struct Row {
    pub cell: String,
    pub title: &'static str,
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
        let met = match (cell.target, measurement.value) {
            _ if failed => Some(false),
            (Target::AtLeast(least, _), Some(value)) => Some(value >= least),
            (Target::AtMost(most), Some(value)) => Some(value <= most),
            _ => None,
        };
        Self {
            cell: cell.name.clone(),
            title: cell.title,
            size: size.to_string(),
            lengths: [size.a, size.b],
            measurement,
            peers,
            target: cell.target,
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
pub struct Machine {
    processor: String,
    cores: usize,
    system: String,
    backend: String,
    compiler: String,
    revision: String,
}

impl Machine {
    pub fn describe() -> anyhow::Result<Self> {
        let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let fields = about.lines().filter_map(|line| line.split_once(':'));
        let field =
            |key| fields.clone().find(|field| field.0.trim() == key).map(|field| field.1.trim());
        let mut processor = field("model name").unwrap_or("unknown processor").to_owned();
        if let Some((family, model)) = field("cpu family").zip(field("model")) {
            processor += &format!(" (family {family}, model {model})");
        }
        let from_script = |name| env::var(name).unwrap_or_else(|_| "unknown".into());
        Ok(Self {
            processor,
            cores: thread::available_parallelism()?.get(),
            system: format!("{} {}", env::consts::ARCH, env::consts::OS),
            backend: faltung::backend()?.to_string(),
            compiler: from_script("FALTUNG_BENCH_COMPILER"),
            revision: from_script("FALTUNG_BENCH_REVISION"),
        })
    }
}

#[derive(Serialize)]
pub struct Report {
    pub machine: Machine,
    pub contenders: Vec<Contender>,
    pub budget_seconds: f64,
    #[serde(skip)]
    pub with_peers: bool,
    pub rows: Vec<Row>,
}

impl Report {
    pub fn heading(&self) -> String {
        let Machine { processor, cores, system, backend, compiler, revision } = &self.machine;
        format!(
            "# Benchmark\n\n{}, {cores} cores, {system}. faltung {} on {backend}, built by {}.\n\n\
             Times are microseconds for one call. Against peers, the value is the fastest peer's \
             time over ours.\n",
            escape(processor),
            escape(revision),
            escape(compiler),
        )
    }

    /// One table of the rows, which share a title.
    pub fn table(&self, rows: &[Row]) -> String {
        let mut names: Vec<&str> = Vec::new();
        for row in rows {
            let timed = row.measurement.timings.iter().map(|timing| timing.name.as_str());
            let expected = row.peers.iter().copied().filter(|_| self.with_peers);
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
        format!("\n## {}\n\n{}", rows[0].title, align(lines))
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

    pub fn summary(&self) -> String {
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

/// About three significant digits; whole numbers in full.
fn three_digits(value: f64) -> String {
    match value {
        ..1e-3 => format!("{value:.2e}"),
        ..1.0 => format!("{value:.3}"),
        ..10.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

/// Keeps text from elsewhere from being read as Markdown.
fn escape(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '\\' | '|' | '*' | '_' | '`' | '<' | '[' | '&' => format!("\\{character}"),
        '\n' | '\r' => " ".into(),
        _ => character.into(),
    });
    escaped.collect()
}

/// A Markdown table that also reads well as plain text. The first line holds the headings.
fn align(mut lines: Vec<Vec<String>>) -> String {
    let width =
        |column: usize| lines.iter().map(|line| line[column].chars().count()).fold(3, usize::max);
    let widths = Vec::from_iter((0..lines[0].len()).map(width));
    lines.insert(1, widths.iter().map(|width| "-".repeat(width - 1) + ":").collect());
    let render = |line: &Vec<String>| {
        let cells = line.iter().zip(&widths).map(|(text, &width)| format!("{text:>width$}"));
        format!("| {} |\n", Vec::from_iter(cells).join(" | "))
    };
    lines.iter().map(render).collect()
}
