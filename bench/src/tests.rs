//! The benchmark is worth only as much as its checks, so they are tested on right and wrong outputs.

use std::fs;

use clap::Parser;
use faltung::Backend;

use crate::kind::Kind;
use crate::machine::Machine;
use crate::measure::{self, Case, Measurement};
use crate::ours::Choices;
use crate::record::{Record, Timing};
use crate::report::{Report, Row};
use crate::settings::Settings;
use crate::size::Size;
use crate::{Arguments, cells, publish, select};

#[test]
fn each_check_accepts_the_right_output_and_rejects_one_wrong_element() {
    for cell in cells::all(Backend::Portable).iter().filter(|cell| cell.kind != Kind::Decimal) {
        let problem = cell.kind.problem(Size::square(256));
        let runner = Choices::default().runner("", &problem).unwrap();
        assert!(runner.timing.correct, "{}", cell.name);
        // Values at sampled points are all that is checked of an evaluation, and among
        // magnitudes this far apart most outputs are lost in the largest one's error.
        if !matches!(cell.kind, Kind::Evaluate | Kind::Spread(200..)) {
            let (out, bytes) = (problem.job.out.cast::<u8>(), problem.job.task.element_sizes().1);
            // SAFETY: the element is inside the output, and no entry is running.
            unsafe { out.add(201 * bytes).write_bytes(0, bytes) };
            assert!(!problem.is_solved(), "{}", cell.name);
        }
    }
}

fn selection(filters: &str) -> anyhow::Result<Vec<String>> {
    let arguments = Arguments::parse_from(["bench"].into_iter().chain(filters.split(' ')));
    let cells = select(&arguments)?;
    let rows = cells
        .iter()
        .flat_map(|(_, cell)| cell.sizes.iter().map(|size| format!("{} {size}", cell.name)));
    Ok(rows.collect())
}

#[test]
fn filters_select_by_name_and_by_size() {
    assert_eq!(selection("f64 65536").unwrap(), ["f64 2^16"]);
    assert_eq!(selection("long 8").unwrap(), ["long-f32 2^20x8", "long-f64 2^20x8"]);
    assert_eq!(selection("f32 --at 3*2^12,2^19+1").unwrap(), ["f32 12288", "f32 2^19+1"]);
    assert_eq!(selection("huge-time 2^24").unwrap(), ["huge-time-bigint 2^24"]);
    assert_eq!(
        selection("all 2^24").unwrap(),
        ["huge-memory-bigint 2^24", "huge-time-bigint 2^24"]
    );
    for selects_nothing in ["2^26", "f6", "f64 17", "0"] {
        assert!(selection(selects_nothing).is_err(), "{selects_nothing}");
    }
}

#[test]
fn a_record_keeps_each_best_time_and_every_wrong_result() {
    let record = Record::default();
    let keep = |name: &str, variant: &str, seconds, correct| {
        let kept =
            record.keep(Timing { name: name.into(), variant: variant.into(), seconds, correct });
        (kept.seconds, kept.correct)
    };
    assert_eq!(keep("x", "p", 3.0, false), (3.0, false));
    assert_eq!(keep("y", "p", 1.0, true), (1.0, true));
    assert_eq!(keep("x", "q", 4.0, true), (4.0, true));
    assert_eq!(keep("x", "p", 2.0, true), (2.0, false));
    assert_eq!(keep("x", "p", 5.0, true), (2.0, false));
    assert_eq!(record.best("x").unwrap().variant, "p");
}

fn row(backend: Backend, name: &str, len: usize, measurement: Measurement) -> Row {
    let cell = cells::all(backend).into_iter().find(|cell| cell.name == name).unwrap();
    Row::new(&cell, Size::square(len), Ok(measurement))
}

#[test]
fn a_verdict_depends_on_the_back_end_and_the_size() {
    let met = |backend, name, len| row(backend, name, len, Measurement::new(1.4, Vec::new())).met;
    assert_eq!(met(Backend::Avx512, "mod998", 1 << 10), Some(true));
    assert_eq!(met(Backend::Avx2, "mod998", 1 << 10), Some(false));
    assert_eq!(met(Backend::Avx2, "complex", 1 << 10), Some(true));
    assert_eq!(met(Backend::Avx2, "complex", 1 << 13), Some(false));
}

#[test]
fn a_pair_side_by_side_counts_as_two_products() {
    let record = Record::default();
    let case = Case { kind: Kind::F64, size: Size::square(256), budget: 1e-3, record: &record };
    let Measurement { value, timings, .. } = measure::threads(case).unwrap();
    let [pair, shared] = ["side by side", "two threads"].map(|it| record.best(it).unwrap().seconds);
    assert_eq!(value, Some(pair / 2.0 / shared));
    assert!(timings.iter().all(|timing| timing.correct));
}

#[test]
fn publishing_replaces_the_page_of_its_back_end_and_no_other() {
    let docs = tempfile::tempdir().unwrap();
    let file = |name| docs.path().join("benchmark").join(name);
    let read = |name| fs::read_to_string(file(name)).unwrap();
    let timings = [("faltung", 1e-6), ("abc1234", 7e-6)].map(|(name, seconds)| Timing {
        name: name.into(),
        variant: String::new(),
        seconds,
        correct: true,
    });
    let mut report = Report {
        command: "first command".into(),
        machine: Machine::describe().unwrap(),
        contenders: Vec::new(),
        settings: Settings {
            passes: 1,
            budget_seconds: 1.0,
            with_peers: true,
            worst_operands: false,
        },
        rows: vec![row(Backend::Avx2, "f64", 1 << 10, Measurement::new(2.0, timings.into()))],
    };
    for backend in ["avx512", "avx2"] {
        report.machine.backend = backend.into();
        publish::publish(&report, docs.path()).unwrap();
    }
    report.command = "second command".into();
    publish::publish(&report, docs.path()).unwrap();

    let page = read("avx2.md");
    assert!(page.starts_with("# The benchmark on avx2\n") && !page.contains("first command"));
    for part in ["second command", "(avx2.svg)", "| abc1234 |", " 7.00 |"] {
        assert!(page.contains(part), "{part}");
    }
    assert!(read("avx2.svg").contains("<polyline"));
    assert!(read("avx512.md").contains("first command"));
}
