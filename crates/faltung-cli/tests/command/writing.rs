//! The format and the place of the output.

use crate::harness::*;

#[test]
fn a_name_that_promises_another_format_is_refused() {
    let folder = Folder::new();
    for name in ["x.flac", "x.MP3", "x.npz", "x.xlsx", "x.txt.gz"] {
        for command in ["convolve missing 1", "transform missing", "multiply 2 3"] {
            folder.run(&format!("{command} -o {name}")).fails(2, &["cannot write", name]);
        }
    }
    folder.run("multiply 2 3 -o x.npy").fails(2, &["x.npy", "digits"]);
    assert!(folder.names().is_empty());
    folder.run("convolve 2 3 -o x.dat").prints("");
    folder.run("convolve 2 3 -o x.mat --format text").prints("");
    assert_eq!([folder.read("x.dat"), folder.read("x.mat")], [b"6\n"; 2]);
}

#[test]
fn any_format_goes_to_standard_output() {
    let folder = Folder::new();
    for format in ["csv", "npy", "wav"] {
        let job = "correlate 0.5,0.25 1 --rate 8000";
        folder.run(&format!("{job} -o out.{format}")).prints("");
        let output = folder.command(&format!("{job} --format {format}")).output().unwrap();
        assert_eq!(output.stdout, folder.read(&format!("out.{format}")));
    }
    folder.run("correlate 1 1 --peak --format npy").fails(2, &["--peak"]);
}

/// Computing any of these results would end in another error.
#[test]
fn an_output_is_refused_before_any_work() {
    let folder = Folder::new();
    for (output, status, cause) in [
        ("-o nowhere/out", 1, "cannot write nowhere/out"),
        ("-o new/", 1, "cannot write new/"),
        ("--plot nowhere/p.svg", 1, "cannot write nowhere/p.svg"),
        ("-o out.wav", 2, "--rate"),
    ] {
        folder.run(&format!("convolve inf 1 --normalize {output}")).fails(status, &[cause]);
    }
    folder.run("transform 1,2,3,4 --mod 7 -o nowhere/out").fails(1, &["cannot write"]);
    folder.run("interpolate 1,1 2,3 --mod 7 -o nowhere/out").fails(1, &["cannot write"]);
    folder.run("convolve inf 1 --normalize -o out --plot p.svg").fails(1, &["infinite"]);
    assert!(folder.names().is_empty());
}

#[cfg(unix)]
#[test]
fn a_dangling_link_gets_its_target() {
    use std::os::unix::fs::symlink;
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    for (target, link) in [("sub/next", "link"), ("end.svg", "sub/next"), ("loop", "loop")] {
        symlink(target, folder.path(link)).unwrap();
    }
    folder.run("convolve 2 3 -o link --plot sub/end.svg").fails(2, &["the same file"]);
    folder.run("convolve 2 3 -o link").prints("");
    assert_eq!(folder.read("sub/end.svg"), b"6\n");
    folder.run("convolve 2 3 -o loop").fails(1, &["cannot write loop", "symbolic links"]);
    assert!(["link", "sub/next", "loop"].iter().all(|name| folder.path(name).is_symlink()));
}

#[cfg(unix)]
#[test]
fn wav_goes_into_a_named_pipe() {
    let folder = Folder::new();
    let job = "faltung convolve 0.5,0.25 1 --rate 8000 -o";
    folder
        .shell(&format!("mkfifo p.wav; cat p.wav >copy & {job} p.wav; wait; {job} file.wav"))
        .prints("");
    assert_eq!(folder.read("copy"), folder.read("file.wav"));
}
