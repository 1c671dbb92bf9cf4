//! The benchmark is worth only as much as its checks, so they are tested on right and wrong outputs.

use std::fs;

use clap::Parser;

use crate::kind::Kind;
use crate::ours::Choices;
use crate::publish::Page;
use crate::record::{Record, Timing};
use crate::size::Size;
use crate::{Arguments, cells, select};

#[test]
fn each_check_accepts_the_right_output_and_rejects_one_wrong_element() {
    for cell in cells::all().iter().filter(|cell| cell.kind != Kind::Decimal) {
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

#[test]
fn publishing_replaces_the_run_and_keeps_the_introduction() {
    let docs = tempfile::tempdir().unwrap();
    let [page, drawn, chart] =
        ["performance.md", "drawn", "ratios.svg"].map(|it| docs.path().join(it));
    fs::write(&page, "# Page\n\nSee ## The run\n").unwrap();
    assert!(Page::open(docs.path()).is_err());
    fs::write(&page, "# Page\n\n## The run\n\nold\n\n### Summary\n").unwrap();
    fs::write(&drawn, "chart").unwrap();
    Page::open(docs.path()).unwrap().publish("## The run\n\nnew\n", &drawn).unwrap();
    assert_eq!(fs::read_to_string(page).unwrap(), "# Page\n\n## The run\n\nnew\n");
    assert_eq!(fs::read_to_string(chart).unwrap(), "chart");
}
