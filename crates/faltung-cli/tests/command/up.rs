//! `--up`.

use crate::harness::*;

#[test]
fn zeros_go_between_the_values() {
    run("convolve 4,8,6 1,2,1 --up 2").prints("4 8 12 16 14 12 6");
    run("convolve 4,8,6 1,2,1 --up 2 --down 3").prints("4 16 6");
    run("convolve 4,8,6 1,2,1 --up 2 --range 1..4 --mod 5").prints("3 2 1");
    run("convolve 4,8,6 0.5,1,0.5 --up 2 --mode same --boundary nearest").prints("4 6 8 7 6 6");
    run("convolve 4,8,6 1,2,1 --up 2 --cyclic").prints("10 8 12 16 14 12");
    run("convolve 1,2 1 --up 3 --mode same").prints("1 0 0 2 0 0");
    run("convolve 1,2 inf --up 2").prints("inf 0 inf");
    run("convolve [] 1,2 --up 2").prints("");
    run("correlate 1,2 4,5 --up 3").prints("-1\t5 0\t4 1\t0 2\t10 3\t8");
    run("correlate 1,2 4,5 --up 3 --lags 0..4 --down 3").prints("0\t4 3\t8");
    run("correlate 1,2 4,5 --up 3 --peak --rate 4 --down 2").prints("3\t8\t0.25");
    run("convolve 4,8,6 1,2,1 --up 2 --explain").says(&["phases"]);
}

#[test]
fn arrays_have_a_step_for_each_axis() {
    let folder = Folder::new()
        .with("a", npy("|u1", "2, 2", &[1, 2, 3, 4]))
        .with("k", npy("|u1", "1, 2", &[1, 1]));
    folder.run("convolve a k --up 2").prints("1\t1\t2\t2 0\t0\t0\t0 3\t3\t4\t4");
    folder.run("convolve a k --axes 1,0 --up 2,1").prints("1\t1\t2\t2 3\t3\t4\t4");
    folder.run("convolve a k --axes 1 --up 2").prints("1\t1\t2\t2 3\t3\t4\t4");
    folder.run("convolve a k --up 2,2,2").fails(1, &["up", "length 3"]);
}

/// An operand with `--axes` is an array, which is never cut into blocks.
#[test]
fn blocks_give_the_outputs_of_the_whole() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..30 {
        let up = [2, 3, 7, 30_000, 70_000][round % 5];
        let len = if round % 7 == 0 { random.usize(1..4) } else { 140_000 / up + 2 };
        let signal: Vec<u8> = (0..len).map(|_| random.u8(1..)).collect();
        let taps = [1, 2, 3, 6, 25, up + 1, 2 * up + 5][random.usize(..7)];
        let kernel: Vec<u8> = (0..taps).map(|_| random.u8(1..)).collect();
        let folder = Folder::new()
            .with("a", npy("|u1", &format!("{len},"), &signal))
            .with("b", npy("|u1", &format!("{taps},"), &kernel));
        let product = format!(
            "{} a b --up {up} --down {} --mode {} --boundary {} --mod 1000003",
            ["convolve", "correlate"][round % 2],
            [1, 1, 2, 3, 70_001][random.usize(..5)],
            ["full", "same", "same", "valid"][random.usize(..4)],
            ["zero", "nearest", "reflect", "mirror", "9"][random.usize(..5)],
        );
        folder.run(&format!("{product} -o blocks.npy")).prints("");
        folder.run(&format!("{product} --axes 0 -o whole.npy")).prints("");
        assert!(folder.read("blocks.npy") == folder.read("whole.npy"), "{product}: {len}, {taps}");
    }
}

#[cfg(unix)]
#[test]
fn a_long_file_is_not_held_whole() {
    let folder =
        Folder::new().with("a", npy("<f8", "500000000,", &[])).extended("a", 4_000_000_000);
    folder.shell("faltung convolve a 1,1 --up 2 | head -n 2").prints("0 0");
}

#[test]
fn the_rate_of_a_sound_is_multiplied() {
    let folder = Folder::new()
        .with("a.wav", float_wav(2, 8000, &[0.5, 0.25, 0.125, 1.0]))
        .with("b.wav", float_wav(1, 24_000, &[1.0, 0.5, 0.25]));
    folder.run("convolve a.wav b.wav --up 3 --down 2 -o out.wav").prints("");
    folder.run("convolve out.wav 1 --rate 12000").prints("0.5\t0.25 0.125\t0.0625 0.0625\t0.5");
    folder.run("convolve 1,1 b.wav --up 3 --rate 8000 -o out.wav").prints("");
    folder.run("convolve out.wav 1 --rate 24000").prints("1 0.5 0.25 1 0.5 0.25");
    folder.run("convolve a.wav b.wav --up 2").fails(1, &["2 times", "8000 Hz", "24000 Hz"]);
    folder.run("convolve a.wav a.wav --up 2").fails(1, &["2 times"]);
    folder.run("convolve 1,2 b.wav --up 7").fails(1, &["no multiple of 7"]);
    folder.run("convolve a.wav 1 --up 2 --down 7 -o o.wav").fails(1, &["16000 Hz", "whole number"]);
    folder.run("convolve a.wav 1 --up 1000000 -o o.wav").fails(1, &["8000000000 Hz"]);
}

#[test]
fn true_stereo_has_zeros_only_in_time() {
    let folder = Folder::new()
        .with("a.wav", float_wav(2, 8000, &[1.0, 2.0, 3.0, 4.0]))
        .with("b.wav", float_wav(4, 16_000, &[1.0, 10.0, 100.0, 1000.0]));
    folder.run("convolve a.wav b.wav --true-stereo --up 2").prints("201\t2010 0\t0 403\t4030");
}

#[test]
fn refusals() {
    for step in ["0", "-2", "1.5", "2,"] {
        run(&format!("convolve 1,2 1 --up {step}")).fails(2, &["at least 1"]);
    }
    run(&format!("convolve 1,2 1 --up 1{}", "0".repeat(40))).fails(1, &["limit"]);
    run("convolve 1,2 1 --up 2,2").fails(1, &["up", "length 2"]);
    run("convolve 1,2 1 --up 2 --cyclic --period 5").fails(1, &["multiple of up"]);
    run("correlate 1,2,4 1,2 --pearson --up 2").fails(2, &["--up"]);
    run("smooth 1,2 1 --up 2").fails(2, &["--up"]);
    run("convolve-power 1,2 2 --up 2").fails(2, &["--up"]);
    run("convolve-many 1,2 2 --up 2").fails(2, &["--up"]);
}
