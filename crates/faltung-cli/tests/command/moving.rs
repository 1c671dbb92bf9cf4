//! `correlate --pearson` and `smooth`.

use crate::harness::*;

/// The last number of each line.
pub fn values(run: Run) -> Vec<f64> {
    assert_eq!(run.status, Some(0), "{}", run.err);
    run.out.lines().map(|line| line.rsplit('\t').next().unwrap().parse().unwrap()).collect()
}

#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (index, (x, y)) in found.iter().zip(expected).enumerate() {
        assert!((x - y).abs() < 1e-6 || x.is_nan() && y.is_nan(), "{x} for {y} at {index}");
    }
}

#[test]
fn pearsons_coefficient() {
    for (arguments, expected) in [
        ("7,7,7,9,7 0,1,0 --mode valid", &[0.0, -0.5, 1.0][..]),
        ("7,7,9,7,nan 0,1,0 --mode same", &[f64::NAN, -0.5, 1.0, f64::NAN, f64::NAN]),
        ("7,9,7 0,1,0 --mode same --boundary nan", &[f64::NAN, 1.0, f64::NAN]),
        ("7,7,9,7,nan 0,1,0 --mode same --boundary zero", &[0.5, -0.5, 1.0, f64::NAN, f64::NAN]),
        ("7,9 0,1,0 --boundary nearest", &[0.0, -0.5, 0.5, 0.0]),
        ("7,7,7,9,7 0,1,0 --lags 1..2", &[-0.5]),
    ] {
        assert_near(&values(run(&format!("correlate {arguments} --pearson"))), expected);
    }
}

#[test]
fn the_peak_is_the_likeness_and_not_the_brightest_place() {
    let folder = Folder::new()
        .with("a", npy("|u1", "3, 4", &[90, 99, 0, 0, 99, 90, 1, 2, 0, 0, 3, 5]))
        .with("t", npy("|u1", "2, 2", &[10, 20, 30, 50]));
    folder.run("correlate a t --mode valid --peak").prints("0\t0\t10350");
    let found = folder.run("correlate a t --mode valid --peak --pearson");
    assert!(found.out.starts_with("1\t2\t"), "{}", found.out);
    assert_near(&values(found), &[1.0]);
}

#[test]
fn a_column_with_gaps() {
    run("smooth 1,4,nan,8 1,2,1").prints("2 3 6 8");
    run("smooth 1,nan,nan,nan,8 1,2,1").prints("1 1 nan 8 8");
    run("smooth 4,8 1,2,1 --boundary zero").prints("4 5");
    run("smooth 4,8 1,2,1 --boundary nearest").prints("5 7");
    let folder = Folder::new()
        .with("t.csv", "day,rain,w\na,1,1\nb,4,2\nc,,1\nd,8,\ne,NA,\nf,,\n")
        .with("one.txt", "1\n4\n\n8\n");
    folder.run("smooth t.csv 1,2,1 --column rain").prints("2 3 6 8 8 nan").is_silent();
    folder.run("smooth t.csv t.csv --column rain --column w --empty end").prints("2 3 6 8 8 nan");
    folder.run("smooth t.csv 1 --column rain --empty zero").prints("1 4 0 8 nan 0");
    folder.run("smooth one.txt 1,2,1").fails(1, &["line 3", "--empty nan"]);
    folder.run("smooth one.txt 1,2,1 --empty nan").prints("2 3 6 8");
    let folder = folder
        .with("stars", "Year,Mean\n2001,.5\n2002,.7\n2003,***")
        .with("row", "a,b\n1,2\n,\n5,6");
    assert_near(&values(folder.run("smooth stars 1,1,1 --column Mean")), &[0.6, 0.6, 0.7]);
    folder.run("smooth row 1,1,1 --column b").prints("2 4 6");
    folder.run("smooth one.txt 1,2,1 --keep-blank-lines").prints("2 3 6 8");
}

#[test]
fn a_dash_below_the_header_may_be_a_unit() {
    let folder = Folder::new()
        .with("units.csv", "count,ratio\n-,-\n1,4\n2,8\n")
        .with("gap.csv", "count,ratio\n0,-\n1,4\n2,8\n");
    folder.run("smooth units.csv 1 --column ratio").fails(1, &["line 2", "units", "--skip 2"]);
    folder.run("smooth units.csv 1 --column ratio --skip 2").prints("4 8");
    folder.run("smooth units.csv 1 --column ratio --empty nan").prints("nan 4 8");
    folder.run("smooth gap.csv 1 --column ratio").prints("nan 4 8").is_silent();
}

#[test]
fn arrays_are_smoothed_along_chosen_axes() {
    let folder = Folder::new().with("a", npy("|u1", "2, 2", &[0, 3, 6, 9]));
    folder.run("smooth a 1,2,1 --axes 1").prints("1\t2 7\t8");
    folder.run("smooth a 1,2,1 --axes 0").prints("2\t5 4\t7");
}

#[test]
fn blocks_join_up() {
    let bytes: Vec<u8> = (0..(1 << 16) + 2).map(|at| [1, 4, 1][at % 3]).collect();
    let folder = Folder::new().with("a", npy("|u1", &format!("{},", bytes.len()), &bytes));
    let mut means = vec![2.0; bytes.len()];
    (means[0], means[bytes.len() - 1]) = (2.5, 2.5);
    assert_near(&values(folder.run("smooth a 1,1,1")), &means);
    // The last window is 1 0 0.
    let scores = values(folder.run("correlate a 0,1,0 --pearson --boundary zero"));
    let inner: Vec<_> = (0..bytes.len() - 2).map(|lag| [1.0, -0.5, -0.5][lag % 3]).collect();
    assert_near(&scores[2..bytes.len()], &inner);
    assert_near(&scores[bytes.len() + 1..], &[-0.5]);
}

#[test]
fn bad_input() {
    for option in ["--mod 7", "--exact", "--normalize", "--cyclic", "--negacyclic", "--explain"] {
        run(&format!("correlate 1,2 1,2 --pearson {option}")).fails(2, &["--pearson"]);
    }
    run("correlate 1,2 1,2,3 --pearson --mode valid").fails(1, &["template is longer"]);
    run("correlate 1,2 1,nan --pearson").fails(1, &["not finite"]);
    run("correlate 1,2j 1,2 --pearson").fails(1, &["real"]);
    run("correlate 9007199254740993,1 1,2 --pearson").fails(1, &["rounded"]);
    run("correlate 1,2 1,2 --pearson --boundary 9007199254740993").fails(1, &["rounded"]);
    let single = Folder::new().with("f.npy", npy("<f4", "1,", &1f32.to_le_bytes()));
    single.run("smooth f.npy f.npy --boundary 1e39").fails(1, &["32-bit floats"]);
    run("smooth 1,2 1,-1").fails(1, &["negative"]);
    run("smooth 1,2 0,0").fails(1, &["positive"]);
    run("smooth 1,2 []").fails(1, &["no values"]);
    run("smooth 1,2 1 --boundary 1j").fails(1, &["real"]);
}
