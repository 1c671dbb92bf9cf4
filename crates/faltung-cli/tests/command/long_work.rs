//! Blocks, safe output and plots.

use std::io::Read;

use crate::harness::*;

#[test]
fn blocks_join_up() {
    let mut random = fastrand::Rng::with_seed(4);
    let bytes: Vec<u8> = (0..(1 << 20) + 1000).map(|_| random.u8(..)).collect();
    let signal: Vec<i64> = bytes.iter().map(|&x| x.into()).collect();
    let folder = Folder::new().with("a", npy("|u1", &format!("{},", bytes.len()), &bytes));
    let forward = convolution(&signal, &[3, -1, 4, 7]);
    let backward: Vec<i64> = forward.iter().rev().copied().collect();
    for (arguments, expected) in [
        ("convolve a 3,-1,4,7", &forward[..]),
        ("convolve 3,-1,4,7 a --mode valid", &forward[3..signal.len()]),
        ("correlate a 7,4,-1,3", &forward),
        ("correlate 7,4,-1,3 a", &backward),
    ] {
        folder.run(&format!("{arguments} -o out.npy")).prints("");
        let expected: Vec<u8> = expected.iter().flat_map(|x| x.to_le_bytes()).collect();
        assert!(npy_parts(&folder.read("out.npy")).1 == expected, "{arguments}");
    }
}

/// A signal that takes far longer to process than a test waits.
fn endless() -> Folder {
    let folder = Folder::new().with("a", npy("<f8", "500000000,", &[]));
    folder.extended("a", 4_000_000_000).with("out", "earlier")
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = endless();
    let mut child = folder.command("convolve a 1").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn output_may_replace_an_input() {
    let folder = Folder::new().with("a.npy", npy("|u1", "2,", &[1, 2]));
    folder.run("convolve a.npy 1,1 -o a.npy").prints("");
    folder.run("convolve a.npy 1").prints("1 3 2");
    folder.run("convolve a.npy 1 -o ./p.svg --plot p.svg").fails(2, &["the same file"]);
    folder.run("convolve a.npy 1 -o nowhere/out").fails(1, &["cannot write nowhere/out"]);
    assert_eq!(folder.names(), ["a.npy"]);
}

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    use super::*;

    fn assert_untouched(folder: &Folder) {
        assert_eq!(folder.names(), ["a", "out"]);
        assert_eq!(folder.read("out"), b"earlier");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_signal_leaves_the_earlier_file_and_nothing_else() {
        for signal in [1, 2, 3, 15] {
            let folder = endless();
            // A job in the background of a script starts with some signals ignored.
            let mut command = Command::new("env");
            command.args([
                "--default-signal",
                "sh",
                "-c",
                "ulimit -c 0; exec \"$0\" \"$@\"",
                BINARY,
            ]);
            let mut child = folder.through(command, "convolve a 1 -o out").spawn().unwrap();
            while folder.names().len() == 2 && child.try_wait().unwrap().is_none() {
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
            let kill = format!("kill -{signal} {}", child.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_untouched(&folder);
        }
    }

    #[test]
    fn a_hang_up_that_was_ignored_stays_so() {
        let script = "trap '' HUP; \"$0\" convolve a 1 -o out & \
            until ls -a | grep -q faltung; do sleep 0.01; done; \
            kill -HUP $!; sleep 0.2; kill -TERM $!; wait $!; kill -l $?";
        let folder = endless();
        folder.shell(script).prints("TERM");
        assert_untouched(&folder);
    }

    #[test]
    fn a_closed_pipe_does_not_lose_the_plot() {
        let folder = Folder::new().with("a", npy("|u1", "300000,", &[7; 300_000]));
        folder.shell("faltung convolve a 1 --plot p.svg | head -n 1").prints("7").is_silent();
        assert!(String::from_utf8(folder.read("p.svg")).unwrap().contains("(length 300000)"));
    }

    /// A limit on the size of files fails a write just as a full disk does.
    #[test]
    fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
        let folder = endless();
        folder.run_limited("-f 8", "convolve a 1 -o out").fails(1, &["cannot write out"]);
        assert_untouched(&folder);
    }

    #[test]
    fn links_and_permissions_are_kept() {
        let folder = Folder::new().with("private", "earlier");
        fs::set_permissions(folder.path("private"), fs::Permissions::from_mode(0o640)).unwrap();
        symlink("private", folder.path("link")).unwrap();
        folder.run("convolve 2 3 -o link").prints("");
        assert_eq!(folder.read("private"), b"6\n");
        assert_eq!(
            fs::metadata(folder.path("private")).unwrap().permissions().mode() & 0o777,
            0o640
        );
    }

    #[test]
    fn a_file_name_stays_text_in_a_plot() {
        let name = "<script>&\x01.txt";
        let folder = Folder::new().with(name, "1\n2\n");
        folder.run(&format!("convolve {name} 1 --plot p.svg")).prints("1 2");
        let svg = String::from_utf8(folder.read("p.svg")).unwrap();
        assert!(svg.contains("&lt;script&gt;&amp;\\u{1}.txt") && !svg.contains("<script"));
    }
}

#[test]
fn a_plot_stays_small_and_keeps_a_lone_spike() {
    let mut bytes = vec![0; 1_200_000];
    bytes[777_777] = 200;
    let folder = Folder::new().with("a", npy("|u1", "1200000,", &bytes));
    folder.run("correlate a 1 --peak --plot p.svg").prints("777777\t200");
    let svg = String::from_utf8(folder.read("p.svg")).unwrap();
    assert!(svg.len() < 200_000 && svg.contains("correlation (length 1200000)"));
    assert_eq!(svg.lines().filter(|&line| line == "200").count(), 2, "the top ticks of two axes");
}

#[test]
fn any_values_can_be_plotted() {
    for list in ["[]", "0", "7,7", "nan", "1,inf,2", "1.7e308,-1.7e308", "5e-324", "1+2j,3"] {
        let folder = Folder::new();
        assert_eq!(
            folder.run(&format!("convolve {list} 1 --plot p.svg")).status,
            Some(0),
            "{list}"
        );
        let svg = String::from_utf8(folder.read("p.svg")).unwrap();
        assert!(svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"), "{list}");
    }
}
