//! Power series modulo a prime.

use crate::harness::*;

fn series(arguments: &str) -> Run {
    run(&format!("series {arguments} --mod 998244353"))
}

#[test]
fn each_operation() {
    for (arguments, printed) in [
        ("inverse 1,-1,-1 --terms 7", "1 1 2 3 5 8 13"),
        ("exp 0,1 --terms 4", "1 1 499122177 166374059"),
        ("log 1,1,499122177,166374059 --terms 4", "0 1 0 0"),
        ("sqrt 0,0,4,4,1 --terms 4", "0 2 1 0"),
        ("power 0 0 --terms 2", "1 0"),
        ("power -1,1 2 --terms 4", "1 998244351 1 0"),
        ("compose 0,0,1 0,1,1 --terms 5", "0 0 1 2 1"),
        ("revert 0,1,-1 --terms 6", "0 1 1 2 5 14"),
        ("shift 1,2,1 -1", "0 0 1"),
        ("recurrence 0,1 1,1 40", "102334155"),
        ("recurrence 1,3 2,0 10", "1536"),
        ("exp 0,1 --terms 0", ""),
    ] {
        series(arguments).prints(printed).is_silent();
    }
    run("series power 1,1 7 --terms 9 --mod 7").prints("1 0 0 0 0 0 0 1 0");
    run("series power 1,1 18446744073709551615 --terms 2 --mod 18446744073709551557")
        .prints("1 58");
    run(&format!("series shift 0,1 1{} --mod 7", "0".repeat(60))).prints("1 1");
}

#[test]
fn files_in_and_out() {
    let folder = Folder::new().with("t.csv", "f,g\n5,0\n0,1\n1,1\n");
    folder
        .run("series compose t.csv t.csv --column f --column g --terms 4 --mod 7 -o h.npy")
        .prints("");
    folder.run("convolve h.npy 1").prints("5 0 1 2");
}

#[test]
fn what_an_operation_does_not_allow() {
    for (arguments, status, cause) in [
        ("sqrt 0,1 --terms 4", 1, "no square root"),
        ("sqrt 3 --terms 4", 1, "no square root"),
        ("inverse 0,1 --terms 4", 1, "constant term"),
        ("log 2,1 --terms 4", 1, "constant term 1"),
        ("exp 1,1 --terms 4", 1, "constant term 0"),
        ("compose 1,1 1,1 --terms 4", 1, "constant term 0"),
        ("revert 0,0,1 --terms 4", 1, "coefficient of x"),
        ("recurrence 0,1 1 5", 1, "initial terms has length 2"),
        ("exp 0,0.5 --terms 4", 1, "'0.5'"),
        ("exp 0,1 --terms 18446744073709551615", 1, "past the limit"),
        ("exp 0,1", 2, "--terms"),
        ("exp 0,1 --terms -1", 2, "whole number"),
        ("power 1,1 -1 --terms 4", 2, "whole number"),
        ("shift 1,1 0.5", 2, "not an integer"),
    ] {
        series(arguments).fails(status, &[cause]);
    }
    run("series exp 0,1 --terms 8 --mod 7").fails(1, &["too small"]);
    run("series exp 0,1 --terms 4 --mod 9").fails(1, &["prime"]);
    run("series exp 0,1 --terms 4").fails(2, &["--mod"]);
}
