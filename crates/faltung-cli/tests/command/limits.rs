//! Past a limit, and short of memory, the command refuses and leaves nothing behind.

use crate::harness::*;

#[test]
fn past_each_limit() {
    let folder = Folder::new()
        .with("square", npy("|u1", "2, 2", &[1; 4]))
        .with("deep", npy("|u1", &"1,".repeat(65), &[1]))
        .with("hollow", npy("|u1", "0, 1000000000000000000", &[]))
        .with("choir", float_wav(65, 8000, &[0.0; 65]));
    for (arguments, status, cause) in [
        ("convolve 1 1 --mod 18446744073709551617", 2, "2^64"),
        ("convolve 1 1 --cyclic --period 1099511627777", 1, "past the limit"),
        ("convolve 1 1 --range 0..18446744073709551615", 1, "within the outputs 0..1"),
        ("correlate 1 1 --lags -9223372036854775808..9223372036854775807", 1, "within the lags"),
        ("convolve square square --cyclic --period 1099511627776", 1, "too many values"),
        ("convolve deep deep", 1, "64"),
        ("convolve hollow square", 1, "past the limit"),
        ("convolve 1e99999999999999999999 1", 1, "too large for a float"),
        ("convolve 9007199254740993 1.0 --exact", 1, "would be rounded"),
        ("convolve choir 1 --plot p.svg -o out.npy", 1, "up to 64 channels"),
        ("convolve 1 1 --rate 4294967295 -o out.wav", 1, "cannot hold"),
    ] {
        folder.run(arguments).fails(status, &[cause]);
        assert_eq!(folder.names(), ["choir", "deep", "hollow", "square"]);
    }
    run("convolve 9007199254740994 1.0 --exact").prints("9007199254740994");
}

#[test]
fn a_peak_is_found_among_norms_that_overflow() {
    run("correlate 1.5e308+1.5e308j,1.7e308+1.7e308j 1 --peak").prints("1\t1.7e+308+1.7e+308j");
}

/// A thread watches for signals. The caps at which it gets only its stack lie within a few pages.
#[cfg(target_os = "linux")]
#[test]
fn just_enough_memory_to_start() {
    let folder = Folder::new();
    let run = |kib: u32| folder.run_limited(&format!("-v {kib}"), "convolve 1 1 -o out");
    let enough = (1..4000).map(|step| step * 256).find(|&kib| run(kib).status == Some(0)).unwrap();
    std::fs::remove_file(folder.path("out")).unwrap();
    for kib in (enough - 512..enough).step_by(4) {
        match run(kib) {
            run if run.status == Some(0) => std::fs::remove_file(folder.path("out")).unwrap(),
            run => run.fails(1, &["memory"]),
        }
        assert!(folder.names().is_empty(), "in {kib} KiB");
    }
}

/// On one thread, so that the order of allocations is the same in every run.
#[cfg(target_os = "linux")]
#[test]
fn under_any_cap_on_memory() {
    let column = joined(0..1 << 17, "\n");
    let utf16: Vec<u8> =
        format!("\u{feff}{column}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new()
        .with("floats", npy("<f8", "131072,", &[1; 1 << 20]))
        .with("words", npy("<i8", "30000,", &[127; 240_000]))
        .with("big", format!("{}\n", "9".repeat(60)).repeat(10_000))
        .with("utf16", utf16)
        .with("legacy", [b"\xe9\n", column.as_bytes()].concat())
        .with("digits", "7".repeat(300_000));
    let names = folder.names();
    let run = |kib: u32, arguments| folder.run_limited(&format!("-v {kib}"), arguments);
    let caps = || (1..1000).map(|step| step * 1024);
    let least = caps().find(|&kib| run(kib, "convolve 1 1").status == Some(0)).unwrap();
    for arguments in [
        "convolve floats floats --threads 1 -o out",
        "correlate floats floats --threads 1 --plot out.svg -o out",
        "convolve words words --threads 1 -o out",
        "convolve big 1,2 --threads 1 -o out",
        "convolve utf16 legacy --mod 7 --threads 1 -o out",
        "convolve digits 1,2 --threads 1 -o out",
        "multiply digits digits -o out",
        "transform floats -o out",
        "align digits digits",
    ] {
        let succeeds = |kib| {
            let run = run(kib, arguments);
            if run.status == Some(0) {
                return true;
            }
            let cause = if run.err.contains("thread") { "could not be started" } else { "memory" };
            println!("{arguments}, in {kib} KiB");
            run.fails(1, &[cause]);
            assert_eq!(folder.names(), names);
            false
        };
        assert!(caps().skip_while(|&kib| kib < least).position(succeeds) > Some(0), "{arguments}");
        for output in ["out", "out.svg"] {
            std::fs::remove_file(folder.path(output)).ok();
        }
    }
}
