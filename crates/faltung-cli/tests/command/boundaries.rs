//! `--boundary`.

use crate::harness::*;

const RULES: [(&str, [i64; 4]); 7] = [
    ("zero", [12, 123, 234, 340]),
    ("7", [712, 123, 234, 347]),
    ("-7", [-688, 123, 234, 333]),
    ("nearest", [112, 123, 234, 344]),
    ("reflect", [112, 123, 234, 344]),
    ("mirror", [212, 123, 234, 343]),
    ("wrap", [412, 123, 234, 341]),
];

#[test]
fn every_rule_for_every_kind_of_number() {
    for (rule, expected) in RULES {
        let same = |operands: &str| run(&format!("{operands} --mode same --boundary {rule}"));
        let each = |text: &dyn Fn(i64) -> String| joined(expected.map(text), " ");
        for kernel in ["1,10,100", "1.0,10,100", "1.0,10,100 --exact"] {
            same(&format!("convolve 1,2,3,4 {kernel}")).prints(&joined(expected, " "));
        }
        same("convolve 1,2,3,4 1+0j,10,100").prints(&each(&|x| format!("{x}+0j")));
        for modulus in [97, 1 << 40] {
            same(&format!("convolve 1,2,3,4 1,10,100 --mod {modulus}"))
                .prints(&each(&|x| x.rem_euclid(modulus).to_string()));
        }
        let zeros = "0".repeat(40);
        same(&format!("convolve 1,2,3,4 1{zeros},10{zeros},100{zeros}"))
            .prints(&each(&|x| format!("{x}{zeros}")));
        let lagged = (-1..).zip(expected).map(|(lag, x)| format!("{lag}\t{x}"));
        same("correlate 1,2,3,4 100,10,1").prints(&joined(lagged, " "));
    }
}

#[test]
fn a_kernel_may_be_longer_than_the_signal() {
    run("convolve 1,2 1,10,100,1000 --boundary reflect").prints("2211 2112 1122 1221 2211");
    run("convolve 1,2 1,10,100,1000 --boundary mirror --range 1..3").prints("1212 2121");
    run("correlate 1,2 1,10,100,1000 --boundary nearest --lags 1..2").prints("1\t2222");
}

#[test]
fn the_constant_counts_as_a_value() {
    run("convolve 1,2 1,1 --boundary 0.5").prints("1.5 3 2.5");
    run("convolve 1,2 1,1 --boundary 1j").prints("1+1j 3+0j 2+1j");
    run("convolve 1,2 1,1 --boundary nan").prints("nan 3 nan");
    let wide = 10i128.pow(30);
    run(&format!("convolve 1,2 1,1 --boundary {wide}"))
        .prints(&joined([wide + 1, 3, wide + 2], " "));
    run(&format!("convolve 1,2 1,1 --boundary {wide} --mod 7")).prints("2 3 3");
    run("convolve 1.0,2 1,1 --exact --boundary 9007199254740993").fails(1, &["--exact"]);
}

#[test]
fn arrays_continue_on_each_convolved_axis() {
    let folder = Folder::new()
        .with("a", npy("|u1", "2, 3", &[1, 2, 3, 4, 5, 6]))
        .with("k", npy("|u1", "2, 2", &[1, 10, 100, 0]));
    folder.run("convolve a k --mode same --boundary wrap").prints("431\t512\t623 164\t245\t356");
    folder.run("convolve a k --mode same --boundary 7").prints("771\t712\t723 174\t245\t356");
    folder
        .run("convolve a 1,10 --axes 0 --boundary nearest")
        .prints("11\t22\t33 14\t25\t36 44\t55\t66");
    folder.run("correlate a k --lags -1..0 --boundary mirror").prints("-1\t-1\t245");
}

#[test]
fn blocks_join_up_and_meet_the_right_ends() {
    // The last block of the full result lies wholly beyond the end.
    let (len, kernel) = (3 << 16, [3, -1, 4, 7]);
    let mut random = fastrand::Rng::with_seed(5);
    let bytes: Vec<u8> = (0..len).map(|_| random.u8(..)).collect();
    let folder = Folder::new().with("a", npy("|u1", &format!("{len},"), &bytes));
    let signal: Vec<i64> = bytes.iter().map(|&x| x.into()).collect();
    let (first, last) = (|index: usize| signal[index], |back: usize| signal[len - 1 - back]);
    for (rule, before, after) in [
        ("-9", [-9; 3], [-9; 3]),
        ("nearest", [first(0); 3], [last(0); 3]),
        ("reflect", [2, 1, 0].map(first), [0, 1, 2].map(last)),
        ("mirror", [3, 2, 1].map(first), [1, 2, 3].map(last)),
        ("wrap", [2, 1, 0].map(last), [0, 1, 2].map(first)),
    ] {
        let full = &convolution(&[&before, &signal[..], &after].concat(), &kernel)[3..len + 6];
        for (arguments, expected) in [
            ("convolve a 3,-1,4,7", full),
            ("correlate a 7,4,-1,3 --mode same", &full[1..=len]),
            ("convolve a 3,-1,4,7 --range 0..1", &full[..1]),
            (&format!("correlate a 7,4,-1,3 --lags {}..{len}", len - 1), &full[len + 2..]),
        ] {
            folder.run(&format!("{arguments} --boundary {rule} -o out.npy")).prints("");
            let expected: Vec<u8> = expected.iter().flat_map(|x| x.to_le_bytes()).collect();
            assert!(npy_parts(&folder.read("out.npy")).1 == expected, "{arguments}, {rule}");
        }
    }
}

#[test]
fn wrong_usage() {
    for wrap in ["--cyclic", "--negacyclic", "--imaginary", "--twist 3"] {
        run(&format!("convolve 1,2 1,1 --boundary wrap {wrap}")).fails(2, &["--boundary", "wrap"]);
    }
    run("correlate 1,2 1,1 --boundary 0 --cyclic").fails(2, &["--boundary", "--cyclic"]);
    run("convolve 1,2 1,1 --boundary zero --cyclic").prints("3 3");
    run("convolve 1,2 1,1 --boundary edge").fails(2, &["nearest", "a number"]);
    run("correlate 1,2 1,1 --boundary 0.5 --mod 7").fails(2, &["--boundary", "integer"]);
}

#[test]
fn each_axis_may_have_its_own_rule() {
    let folder = Folder::new()
        .with("a", npy("|u1", "2, 3", &[0, 1, 2, 3, 4, 8]))
        .with("one", npy("|u1", "1, 1", &[8]))
        .with("k", npy("|u1", "3, 3", &[1; 9]));
    let same = |line: &str| folder.run(&format!("convolve {line} --mode same"));
    same("a k --boundary nearest,wrap").prints("21\t21\t21 33\t33\t33");
    same("a k --axes 1,0 --boundary wrap,nearest").prints("21\t21\t21 33\t33\t33");
    // The later axis has the corners, and so six of the eight neighbours.
    same("one k --boundary -10,100").prints("588");
    same("one k --boundary zero,0.5").prints("11");
    same("one k --boundary 7,zero").prints("22");
    folder.run("smooth one k --boundary 2,nan").prints("4");
    same("a k --boundary wrap,wrap,wrap").fails(1, &["boundaries", "length 3"]);
    folder.run("convolve a k --boundary zero,wrap --cyclic").fails(2, &["give one"]);
}
