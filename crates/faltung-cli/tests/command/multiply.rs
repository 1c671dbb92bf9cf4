//! `faltung multiply`.

use num_bigint::BigInt;

use crate::harness::*;

#[test]
fn literals() {
    run("multiply 123456789 -987654321").prints("-121932631112635269");
    run("multiply -0 +5").prints("0");
    run("multiply -FF -ff --base 16").prints("fe01");
    run("multiply 12 1x").fails(1, &["'1x'", "base 10"]);
    run("multiply 1 1 --base 37").fails(2, &["37"]);
}

#[test]
fn files_with_line_breaks_in_any_base() {
    let mut random = fastrand::Rng::with_seed(3);
    for base in [2, 10, 16, 36] {
        let [a, b]: [String; 2] =
            [5000, 3001].map(|len| (0..len).map(|_| random.digit(base)).collect());
        let broken = joined(a.as_bytes().chunks(70).map(String::from_utf8_lossy), "\r\n");
        let folder = Folder::new().with("a", format!("\u{feff}−{broken}\n")).with("b", &b);
        let [a, b] = [a, b].map(|digits| BigInt::parse_bytes(digits.as_bytes(), base).unwrap());
        folder.run(&format!("multiply a b --base {base}")).prints(&(-a * b).to_str_radix(base));
    }
}

#[test]
fn standard_input_and_output_files() {
    let folder = Folder::new();
    Run::of(&mut folder.command("multiply - - -o square"), b"1\\\n2\n").prints("");
    assert_eq!(folder.read("square"), b"144\n");
}

#[test]
fn a_bad_digit_gets_its_file_line_and_text() {
    let bad = |contents| Folder::new().with("n.txt", contents).run("multiply n.txt 2");
    bad("12\n34\n5o6\n").fails(1, &["n.txt", "line 3", "o6"]);
    bad("12 34").fails(1, &["line 1", " 34"]);
    bad("12\n-34").fails(1, &["line 2", "-34"]);
    bad("\n").fails(1, &["n.txt", "no number"]);
}
