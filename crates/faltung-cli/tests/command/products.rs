//! The choices of `convolve` and `correlate`, and the command line as a whole.

use num_bigint::BigInt;
use num_traits::Euclid;

use crate::harness::*;

#[test]
fn windows() {
    run("convolve 1,2,3,4,5 1,10,100,1000 --mode same").prints("12 123 1234 2345 3450");
    run("convolve 1,2,3,4,5 1,10,100,1000 --mode valid").prints("1234 2345");
    run("convolve 1,2,3,4,5 1,10,100,1000 --range 2..7").prints("123 1234 2345 3450 4500");
    run("convolve 1,2 1,1,1,1,1 --mode same").prints("3 3");
    run("convolve 1,2 1,1 --range 1..1").prints("");
    run("convolve 1,2 1,1 --range 1..9").fails(1, &["1..9"]);
}

#[test]
fn wraps() {
    run("convolve 1,2,3 1,1 --cyclic").prints("4 3 5");
    run("convolve 1,2,3,4,5 1,1 --cyclic --period 3").prints("8 12 10");
    run("convolve 1,2,3 1,1 --cyclic --range 1..3").prints("3 5");
    run("convolve 1,2,3 1,1 --negacyclic").prints("-2 3 5");
    run("convolve 1,2,3 1,1 --negacyclic --mod 7").prints("5 3 5");
    run("convolve 1,2,3 1,1 --imaginary").prints("1+3j 3+0j 5+0j");
    run("convolve 1,2,3 1,1 --twist -10").prints("-29 3 5");
    run("convolve 1,2,3 1,1 --twist 0.5").prints("2.5 3 5");
    run("convolve 1,2,3 1,1 --twist -10 --mod 11").prints("4 3 5");
    run("convolve 1,2,3 1,1 --twist 100000000000000000000").prints("300000000000000000001 3 5");
}

#[test]
fn correlation_prints_lag_and_value() {
    run("correlate 1,2,3 4,5").prints("-1\t5 0\t14 1\t23 2\t12");
    run("correlate 1,2,3 4,5 --mode same").prints("-1\t5 0\t14 1\t23");
    run("correlate 1,2,3 4,5 --lags -1..1").prints("-1\t5 0\t14");
    run("correlate 1,2,3 4,5 --cyclic").prints("0\t14 1\t23 2\t17");
    run("correlate 1,2,3 4,5 --negacyclic").prints("0\t14 1\t23 2\t7");
    run("correlate 1,2,3 4,5 --negacyclic --lags -1..1 --mod 10").prints("-1\t3 0\t4");
    run("correlate 1,2,3 4,5 --mod 10").prints("-1\t5 0\t4 1\t3 2\t2");
    run("correlate 1j 1j").prints("0\t1+0j");
    run("correlate 1,2,3 4,5 --peak").prints("1\t23");
    run("correlate nan,1,-3,3 1 --peak").prints("2\t-3");
    run("correlate 9007199254740992,9007199254740993 1 --peak").prints("1\t9007199254740993");
    run("correlate [] 1 --peak").fails(1, &["no peak"]);
}

#[test]
fn integers_of_any_size_are_exact() {
    let mut random = fastrand::Rng::with_seed(2);
    for bits in [1u32, 31, 63, 64, 65, 127, 128, 300] {
        let mut operand = |len| -> Vec<BigInt> {
            let extreme: BigInt = -(BigInt::from(1) << bits);
            let mut value =
                |i| if i < 4 { extreme.clone() } else { &extreme / random.i32(1..9) * (i % 3 - 1) };
            (0..len).map(&mut value).collect()
        };
        let (a, b) = (operand(70), operand(50));
        let folder = Folder::new().with("a", joined(&a, "\n")).with("b", joined(&b, " "));
        let product = convolution(&a, &b);
        folder.run("convolve a b").prints(&joined(&product, " "));
        for modulus in [1u128, 12, 998244353, 1 << 32, (1 << 61) - 1, 1 << 64] {
            let residues = product.iter().map(|x| x.rem_euclid(&modulus.into()));
            folder.run(&format!("convolve a b --mod {modulus}")).prints(&joined(residues, " "));
        }
    }
}

#[test]
fn floats() {
    run("convolve inf,1 1,0,-1").prints("inf nan -inf -1");
    run("convolve 1e100,1,-1e100 1,1,1 --exact --mode valid").prints("1");
    run("convolve 1,-4,2 1 --normalize").prints("0.25 -1 0.5");
    run(&format!("convolve 0.5 1{}", "0".repeat(400))).fails(1, &["too large"]);
}

#[test]
fn explain_and_threads_leave_the_result_alone() {
    let explained = run("convolve 1,2 3,4 --explain --threads 2").prints("3 10 8");
    assert!(explained.err.to_lowercase().contains("direct"), "{}", explained.err);
    assert_eq!(run("convolve 1,2 3,4 --threads 1").prints("3 10 8").err, "");
}

#[test]
fn wrong_usage_has_status_2() {
    for (arguments, word) in [
        ("1", "<B>"),
        ("1 --bogus", "--bogus"),
        ("1 1 --bogus", "--bogus"),
        ("1 1 --mod 0", "modulus"),
        ("1 1 --mod -5", "modulus"),
        ("1 1 --range -1..1", "negative"),
        ("1 1 --mod 18446744073709551617", "2^64"),
        ("1 1 --cyclic --period 0", "period"),
        ("1 1 --period 3", "--cyclic"),
        ("1 1 --cyclic --negacyclic", "--negacyclic"),
        ("1 1 --imaginary --mod 5", "--twist"),
        ("1 1 --twist 0.5 --mod 5", "integer"),
        ("1 1 --range 3..1", "range"),
        ("1 1 --range 0..1 --mode same", "--mode"),
        ("1 1 --plot picture.png", ".svg"),
    ] {
        run(&format!("convolve {arguments}")).fails(2, &[word]);
    }
}

#[test]
fn an_impossible_size_is_an_error() {
    assert_eq!(run("convolve 1.5 1 --cyclic --period 1000000000000000").status, Some(1));
    assert_eq!(run("convolve 1.5 1 --cyclic --period 18446744073709551615").status, Some(1));
}

#[test]
fn info_names_the_back_end() {
    let forced = |name| Run::of(Folder::new().command("info").env("FALTUNG_BACKEND", name), b"");
    assert!(forced("portable").out.contains("back end: portable\n"));
    forced("abacus").fails(1, &["abacus"]);
}

#[test]
fn every_subcommand_has_an_example_and_completions() {
    let help = run("--help").out;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next()).filter(|&x| x != "help");
    let names: Vec<&str> = names.collect();
    assert!(names.contains(&"convolve"));
    let scripts = ["bash", "zsh", "fish"].map(|shell| run(&format!("completions {shell}")).out);
    for name in names {
        for text in [&help, &run(&format!("{name} --help")).out] {
            assert!(text.split_once("Examples:").unwrap().1.contains(&format!("faltung {name}")));
        }
        assert!(scripts.iter().all(|script| script.contains(name)));
    }
}

#[test]
fn an_integer_among_floats_is_not_rounded_where_that_would_count() {
    let large = "9007199254740993";
    for list in [format!("{large},-9007199254740992,0.5"), format!("0.5,{large},1")] {
        let folder = Folder::new().with("column", list.replace(',', "\n"));
        for a in [&list, "column"] {
            for command in [
                "convolve {} 1,1 --exact",
                "convolve-many {} 1,1 --exact",
                "correlate {} 0,1 --pearson",
            ] {
                folder.run(&command.replace("{}", a)).fails(1, &[a, "would be rounded"]);
            }
        }
    }
    run("convolve 9007199254740992,0.5 1 --exact").prints("9007199254740992 0.5");
}

#[test]
fn a_constant_must_suit_arithmetic_of_32_bits() {
    let folder =
        Folder::new().with("a", npy("<f4", "2,", &[1f32, 0.0].map(f32::to_le_bytes).concat()));
    for option in ["--boundary 1e300", "--twist 1e300", "--twist 1e-50"] {
        folder.run(&format!("convolve a a {option}")).fails(1, &["range of 32-bit floats"]);
    }
    folder.run("convolve-power a 2 --twist 1e300").fails(1, &["range of 32-bit floats"]);
    folder.run("convolve a a --boundary 16777217 --exact").fails(1, &["would be rounded"]);
    folder.run("convolve a a --boundary 0.5").prints("1 0 0.5");
}
