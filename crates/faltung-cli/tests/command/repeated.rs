//! Powers, and products of many operands.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::harness::*;

fn power(base: &[i32], exponent: usize) -> Vec<BigInt> {
    let base: Vec<BigInt> = base.iter().map(|&x| x.into()).collect();
    (0..exponent).fold(vec![1.into()], |power, _| convolution(&power, &base))
}

#[test]
fn integers_are_exact_on_either_side_of_a_word() {
    for (base, exponents) in
        [(&[-1, 2, 3][..], [0, 1, 23, 24, 30, 70]), (&[2], [2, 61, 62, 63, 64, 127])]
    {
        for exponent in exponents {
            run(&format!("convolve-power {} {exponent}", joined(base, ",")))
                .prints(&joined(power(base, exponent), " "))
                .is_silent();
        }
    }
    run("convolve-power 100000000000000000000,1 0").prints("1");
    run("convolve-power 0,1 130 --twist 2").prints(&format!("{} 0", 1u128 << 65));
    run("convolve-many 4294967296,1 4294967296 -1").prints("-18446744073709551616 -4294967296");
}

#[test]
fn each_kind_of_number() {
    run("convolve-many 1,1 1,2 [-1,3]").prints("-1 0 7 6");
    run("convolve-many 1,1 0.5 1,2").prints("0.5 1.5 1");
    run("convolve-many 1,1j 1,-1j 2").prints("2+0j 0+0j 2+0j");
    run("convolve-many 1,1 1,2 [-1,3] --mod 5").prints("4 0 2 1");
    run("convolve-many 1,2").prints("1 2");
    run("convolve-many 1,2 [] 3").prints("");
    run("convolve-power [] 0").prints("1");
    run("convolve-power -1 3 --mod 18446744073709551616").prints("18446744073709551615");
    run("convolve-power 1,1 2 --normalize").prints("0.5 1 0.5");
    let singles = npy("<f4", "2,", &[0.5f32, 0.5].map(f32::to_le_bytes).concat());
    let folder = Folder::new().with("s", singles);
    folder.run("convolve-power s 2 -o out.npy").prints("");
    let file = folder.read("out.npy");
    let (header, data) = npy_parts(&file);
    assert!(header.contains("<f4") && header.contains("(3)"), "{header}");
    assert_eq!(data, [0.25f32, 0.5, 0.25].map(f32::to_le_bytes).concat());
}

#[test]
fn the_tails_of_300_dice() {
    let die = joined([1.0 / 6.0; 6], ",");
    let (counts, all) = (power(&[1; 6], 300), BigInt::from(6).pow(300).to_f64().unwrap());
    let worst = |option: &str| {
        let printed = run(&format!("convolve-power {die} 300{option}")).out;
        assert_eq!(printed.lines().count(), counts.len());
        let error = |(line, count): (&str, &BigInt)| {
            (line.parse::<f64>().unwrap() * all / count.to_f64().unwrap() - 1.0).abs()
        };
        printed.lines().zip(&counts).map(error).fold(0.0, f64::max)
    };
    assert!(worst(" --exact") < 1e-12);
    assert!(worst("") < 1e-7);
    assert!(worst(" --fast") > 1.0);
    run("convolve-power 1.0 3 --fast --exact").fails(2, &["--fast"]);
}

#[test]
fn the_tail_of_a_product_of_two() {
    let halves = joined((0..400).map(|k| format!("{:e}", 0.5f64.powi(k))), ",");
    let printed = run(&format!("convolve {halves} {halves} --range 399..799")).out;
    for (line, k) in printed.lines().zip(399..) {
        let ratio = line.parse::<f64>().unwrap() / (f64::from(799 - k) * 0.5f64.powi(k));
        assert!((ratio - 1.0).abs() < 1e-7, "{line}");
    }
    assert_eq!(printed.lines().count(), 400);
}

#[test]
fn the_work_follows_the_range_or_the_period() {
    let huge = "1000000000000000005";
    run(&format!("convolve-power 1,1 {huge} --mod 1000 --range 1..3")).prints("5 10");
    run(&format!("convolve-power 1,1 {huge} --range 0..2")).prints(&format!("1 {huge}"));
    run(&format!("convolve-power 0,1 {huge} --cyclic --period 4")).prints("0 1 0 0");
    run(&format!("convolve-power 0,1 {huge} --negacyclic --period 4")).prints("0 -1 0 0");
    run("convolve-power 0,1 3 --imaginary").prints("0+0j 0+1j");
    run("convolve-many 0,1 0,0,1 1,1 --twist 0.5").prints("0.5 0.5 0");
    run("convolve-many 1,1 1,2 1,3 --range 1..3 --threads 1").prints("6 11");
}

#[test]
fn arrays_and_batches() {
    let folder = Folder::new()
        .with("a", npy("|u1", "2, 2", &[1, 2, 3, 0]))
        .with("b", npy("|u1", "3, 1", &[1; 3]));
    folder.run("convolve-power a 2").prints("1\t4\t4 6\t12\t0 9\t0\t0");
    folder.run("convolve-power a 2 --range 1..3").prints("12\t0 0\t0");
    folder.run("convolve-power a 2 --cyclic").prints("14\t4 6\t12");
    folder.run("convolve-power a 2 --axes 1").prints("1\t4\t4 9\t0\t0");
    folder.run("convolve-power a 0 --axes 1").prints("1 1");
    folder.run("convolve-many 1,1 a 0.5 --axes 0").prints("0.5\t1 2\t1 1.5\t0");
    folder.run("convolve-many b a b --mod 10").prints("1\t2 5\t4 9\t6 1\t4 7\t2 3\t0");
    folder.run("convolve-many a a 1,1").fails(1, &["[2, 2]", "'1,1'", "--axes"]);
    folder.run("convolve-many a a b --axes 1").fails(1, &["axis 0", "2", "3"]);
    folder.run("convolve-power a 2 --twist 3").fails(2, &["--cyclic"]);
}

#[test]
fn channels_and_rates() {
    let folder = Folder::new()
        .with("stereo", float_wav(2, 8000, &[0.5, 1.0, 0.5, 0.0]))
        .with("three", float_wav(3, 8000, &[0.0; 3]))
        .with("fast", float_wav(1, 16000, &[1.0]));
    folder.run("convolve-many 0.5 stereo stereo -o out.wav").prints("");
    folder.run("convolve out.wav 1").prints("0.125\t0.5 0.25\t0 0.125\t0");
    folder.run("convolve-many 1 stereo fast").fails(1, &["8000 Hz", "16000 Hz"]);
    folder.run("convolve-many 1 stereo three").fails(1, &["2 channels", "three has 3"]);
}

#[test]
fn a_column_for_each_operand() {
    let folder = Folder::new().with("t", "a,b\n1,1\n2,3\n");
    folder.run("convolve-many t t t --column a --column b --column a").prints("1 7 16 12");
    folder.run("convolve-many t t t --column a --column b").fails(2, &["--column", "each operand"]);
    Run::of(&mut folder.command("convolve-many 2 - -"), b"1\n1\n").prints("2 4 2");
}

#[cfg(unix)]
#[test]
fn more_files_than_can_be_open() {
    let coin = npy("|u1", "2,", &[1, 1]);
    let folder = (0..300).fold(Folder::new(), |folder, k| folder.with(&format!("f{k}"), &coin));
    let arguments = format!("convolve-many {} --range 0..3", folder.names().join(" "));
    folder.run_limited("-n 256", &arguments).prints("1 300 44850");
}

#[test]
fn refusals() {
    let folder = Folder::new();
    for (arguments, status, cause) in [
        ("convolve-power 1,1 2 --mode same", 2, "--range"),
        ("convolve-many 1,1 1,1 --mode valid", 2, "--range"),
        ("convolve-power 1,1 -1", 2, "whole number"),
        ("convolve-power 1,1 2 --range 0..4", 1, "0..3"),
        ("convolve-power 1,1 1000000000000000000", 1, "past the limit"),
        ("convolve-power 1,1 100000000", 1, "memory"),
        ("convolve-power 1,1 100000000 -o nowhere/out", 1, "cannot write"),
        ("convolve-power 0.5,1 2 --mod 7", 1, "'0.5'"),
        ("convolve-many 9007199254740993 1 1.0 --exact", 1, "would be rounded"),
        ("convolve-many 1,1 missing", 1, "no file 'missing'"),
        ("convolve-many --exact", 2, "OPERANDS"),
    ] {
        folder.run(arguments).fails(status, &[cause]);
    }
}
