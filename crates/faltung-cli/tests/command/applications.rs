//! Transforms, polynomials and strings.

use crate::harness::*;

#[test]
fn the_dft_has_numpys_sign_and_scaling() {
    run("transform 1,2,3,4").prints("10+0j -2+2j -2+0j -2-2j");
    run("transform 10,-2+2j,-2,-2-2j --inverse").prints("1+0j 2+0j 3+0j 4+0j");
    run("transform []").prints("");

    let folder = Folder::new().with("s.wav", float_wav(2, 8000, &[1.0, 0.5, 3.0, -0.5]));
    folder.run("transform s.wav").prints("4+0j\t0+0j -2+0j\t1+0j");
    folder.run("transform 0,1,0,0,0,0,0 -o out.npy").prints("");
    let file = folder.read("out.npy");
    let parts = npy_parts(&file).1.chunks(8).map(|x| f64::from_le_bytes(x.try_into().unwrap()));
    let angles = (0..7).map(|k| -std::f64::consts::TAU * f64::from(k) / 7.0);
    let expected = angles.flat_map(|angle| [angle.cos(), angle.sin()]);
    assert_eq!(parts.zip(expected).filter(|(a, b)| (a - b).abs() < 1e-14).count(), 14);
}

#[test]
fn the_ntt_uses_the_least_primitive_root() {
    run("transform 0,-6,0,0,0,0 --mod 7").prints("1 3 2 6 4 5");
    run("transform 1,3,2,6,4,5 --mod 7 --inverse").prints("0 1 0 0 0 0");
    run("transform 1,2,3,4 --mod 7").fails(1, &["4", "divide"]);
    run("transform 1,2 --mod 9").fails(1, &["prime"]);
}

#[test]
fn evaluation_and_interpolation() {
    run("evaluate 1,2,3 0,1,2,-1 --mod 7").prints("1 6 3 2");
    run("interpolate 0,1,2 1,6,3 --mod 7").prints("1 2 3");
    run("evaluate 0,1 -1 --mod 18446744073709551557").prints("18446744073709551556");
    let table = Folder::new().with("t.csv", "x,y\n0,1\n1,6\n2,3\n");
    table.run("interpolate t.csv t.csv --column x --column y --mod 7").prints("1 2 3");
    assert_eq!(run("interpolate 1,8 1,2 --mod 7").status, Some(1));
    assert_eq!(run("interpolate 1,2 1 --mod 7").status, Some(1));
    run("evaluate 1.5 1 --mod 7").fails(1, &["'1.5'", "integer"]);
    run("evaluate 1 1").fails(2, &["--mod"]);
}

#[test]
fn align() {
    run("align --literal 0011 0110").prints("3\t4");
    run("align --literal abab baba").prints("1\t4");
    let folder = Folder::new().with("a", "\u{feff}größe\r\n").with("b", "ßxgrö\n");
    folder.run("align a b").prints("2\t4");
    folder.run("align a mistyped").fails(1, &["cannot read mistyped"]);
    run("align --literal abc ab").fails(1, &["3", "2"]);
    run("align - -").fails(2, &["standard input"]);
}

#[test]
fn find() {
    let folder =
        Folder::new().with("text", "banana\n").with("ana", "nan\n").with("raw", b"\xffa\xffa");
    folder.run("find ana text").prints("1 3");
    folder.run("find -f ana text").prints("2");
    folder.run("find bana --mismatches 1 text").prints("0 2");
    folder.run("find ?a text --wildcard ?").prints("0 2 4");
    folder.run("find nb ba?b --literal --wildcard ?").prints("2");
    folder.run("find ß·ß ßaßéß --literal --wildcard ·").prints("0 2");
    folder.run("find a raw").prints("1 3");
    folder.run("find bananas text").prints("");
    Run::of(&mut folder.command("find b -"), b"a\nb\n").prints("2");
    folder.run("find a mistyped").fails(1, &["cannot read mistyped"]);
    folder.run("find a").fails(2, &["TEXT"]);
    folder.run("find -f ana a text").fails(2, &["-f"]);
    folder.run("find a text --wildcard ab").fails(2, &["--wildcard"]);
}
