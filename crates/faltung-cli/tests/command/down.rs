//! `--down`.

use crate::harness::*;

#[test]
fn every_qth_output_is_kept() {
    run("convolve 1,2,3,4,5 1,1 --down 2").prints("1 5 9");
    run("convolve 1,2,3,4,5 1,1 --down 2 --range 1..6 --mod 5").prints("3 2 0");
    run("convolve 1,2,3 1,1 --down 2 --twist 3").prints("10 5");
    run(&format!("convolve 1,2,3 4,5 --down 1{}", "0".repeat(40))).prints("4");
    run("correlate 1,2,3 4,5 --down 2").prints("-1\t5 1\t23");
    run("correlate 1,2,3 4,5 --down 2 --peak --rate 4").prints("1\t23\t0.25");
}

#[test]
fn arrays_have_a_step_for_each_axis() {
    let folder = Folder::new()
        .with("a", npy("|u1", "3, 3", &[1, 2, 3, 4, 5, 6, 7, 8, 9]))
        .with("k", npy("|u1", "1, 1", &[1]));
    folder.run("convolve a k --down 2").prints("1\t3 7\t9");
    folder.run("convolve a k --axes 1,0 --down 1,2").prints("1\t2\t3 7\t8\t9");
    folder.run("correlate a k --down 2,3").prints("0\t0\t1 2\t0\t7");
    folder.run("convolve a k --down 2,2,2").fails(1, &["down", "length 3"]);
}

#[test]
fn blocks_of_a_long_file_keep_the_same_outputs() {
    let signal: Vec<u8> = (0..200_000u64).map(|index| (index * index % 251) as u8).collect();
    let folder = Folder::new().with("a", npy("|u1", "200000,", &signal));
    for product in ["convolve a 1,-2,5", "correlate a 1,-2,5 --mode same --boundary mirror"] {
        let whole = folder.run(product).out;
        for step in [3, 70_001] {
            let kept = joined(whole.lines().step_by(step), " ");
            folder.run(&format!("{product} --down {step}")).prints(&kept);
        }
    }
}

#[test]
fn the_rate_of_a_sound_is_divided() {
    let folder = Folder::new().with("a.wav", float_wav(1, 48_000, &[0.5, 0.25, 0.125]));
    folder.run("convolve a.wav 1 --down 2 -o half.wav").prints("");
    folder.run("convolve half.wav 1 --rate 24000").prints("0.5 0.125");
    folder.run("convolve a.wav 1 --down 7 -o odd.wav").fails(1, &["--down 7", "48000 Hz"]);
    folder.run("convolve a.wav 1 --down 7").prints("0.5");
}

#[test]
fn refusals() {
    for step in ["0", "-2", "1.5", "2,"] {
        run(&format!("convolve 1,2 1 --down {step}")).fails(2, &["at least 1"]);
    }
    run("correlate 1,2,4 1,2 --pearson --down 2").fails(2, &["--down"]);
    run("smooth 1,2 1 --down 2").fails(2, &["--down"]);
    run("convolve-power 1,2 2 --down 2").fails(2, &["--down"]);
}
