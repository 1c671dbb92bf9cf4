//! Against sox, where it is installed. `.ci/run` installs it.

use crate::harness::*;

const SOUND: &str = "synth 0.011125 sine 440 noise";

fn with_sox() -> Option<Folder> {
    let found = std::process::Command::new("sox").arg("--version").output();
    found
        .inspect_err(|cause| eprintln!("skipped, for want of sox: {cause}"))
        .ok()
        .map(|_| Folder::new())
}

fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
}

#[test]
fn each_format_reads_as_sox_reads_it() {
    let Some(folder) = with_sox() else { return };
    for (kind, options) in [
        ("wav", "-b 8"),
        ("wav", "-b 16 -c 2"),
        ("wav", "-b 24"),
        ("wav", "-e u-law"),
        ("wav", "-e a-law -c 2"),
        ("wav", "-b 16 -B"),
        ("wav", "-b 24 -B -c 6"),
        ("aiff", "-b 8"),
        ("aiff", "-b 16 -c 2"),
        ("aifc", "-b 24"),
        ("flac", "-b 8"),
        ("flac", "-b 16 -c 2"),
        ("flac", "-b 24 -c 6"),
    ] {
        let make = format!("sox -R -r 8000 -n {options} -t {kind}");
        // sox does not read its own extensible RIFX, so the samples come by way of plain RIFF.
        let plain = make.replace(" -B", "");
        folder
            .shell(&format!("{plain} plain {SOUND} && sox -t {kind} plain -t f64 -L raw"))
            .prints("");
        let expected = floats(&folder.read("raw"));
        for script in [
            format!("{make} f {SOUND} && faltung convolve f 1 -o out.npy"),
            format!("{make} - {SOUND} | faltung convolve - 1 -o out.npy"),
        ] {
            folder.shell(&script).prints("");
            assert!(floats(npy_parts(&folder.read("out.npy")).1) == expected, "{script}");
        }
    }
}

#[test]
fn lossy_sound_reads_as_sox_reads_it() {
    let Some(folder) = with_sox() else { return };
    for kind in ["ogg", "mp3"] {
        let made = folder
            .shell(&format!("sox -R -r 8000 -n -c 2 f.{kind} synth 9 sine 440 noise gain -9"));
        if made.status != Some(0) {
            eprintln!("skipped {kind}, which this sox does not write");
            continue;
        }
        let script =
            format!("sox f.{kind} -t f64 -L raw && faltung convolve - 1 -o out.npy < f.{kind}");
        folder.shell(&script).prints("");
        let expected = floats(&folder.read("raw"));
        let found = floats(npy_parts(&folder.read("out.npy")).1);
        // sox drops the last frame of MP3, which has 576 samples in each channel.
        assert!((expected.len()..=expected.len() + 1152).contains(&found.len()), "{kind}");
        assert!(found.iter().zip(&expected).all(|(x, y)| (x - y).abs() < 1e-4), "{kind}");
    }
    folder.shell("sox -R -r 8000 -n -c 6 six.ogg synth 1 noise gain -9").prints("");
    folder.run("convolve six.ogg 1").fails(1, &["two channels", "FLAC"]);
    let good = folder.read("f.ogg");
    let pages: Vec<usize> = (0..good.len()).filter(|&at| good[at..].starts_with(b"OggS")).collect();
    let lost = [&good[..pages[3]], &good[pages[4]..]].concat();
    let folder =
        folder.with("lost", lost).with("cut", &good[..good.len() - 9]).with("two", good.repeat(2));
    folder.run("convolve lost 1").fails(1, &["damaged"]);
    folder.run("convolve cut 1").fails(1, &["truncated"]);
    folder.run("convolve two 1").fails(1, &["second stream"]);
}

#[test]
fn between_two_soxes() {
    let Some(folder) = with_sox() else { return };
    let make = "sox -R -n -r 8000 -b 16 -t wav";
    let sine = "synth 0.01 sine 440 2>/dev/null";
    let run = folder.shell(&format!(
        "{make} in {sine} && sox -t wav in -t f64 -L in.raw && \
         {make} - {sine} | faltung convolve - 0.5,0.25 --format wav | sox -t wav - -t f64 -L out.raw"
    ));
    run.prints("").is_silent();
    let input = floats(&folder.read("in.raw"));
    assert_eq!(input.len(), 80);
    assert_eq!(floats(&folder.read("out.raw")), convolution(&input, &[0.5, 0.25]));
}
