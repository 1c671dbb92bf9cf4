//! `resample`, and the advice that names it.

use std::f64::consts::TAU;

use crate::harness::*;

fn tone(hertz: f64, rate: u32, frames: usize) -> Vec<f32> {
    let sample = |frame| 0.5 * (TAU * hertz * frame as f64 / f64::from(rate)).cos();
    (0..frames).map(|frame| sample(frame) as f32).collect()
}

/// The samples of a file, which must have this rate.
fn samples(folder: &Folder, name: &str, rate: u32) -> Vec<f32> {
    let run = folder.run(&format!("convolve {name} 1 --rate {rate}"));
    assert_eq!(run.status, Some(0), "{}", run.err);
    run.out.lines().map(|line| line.parse().unwrap()).collect()
}

/// Compares all but the ends, where the filter meets the silence around a tone.
#[track_caller]
fn assert_close(found: &[f32], expected: &[f32]) {
    assert_eq!(found.len(), expected.len());
    let errors = found.iter().zip(expected).map(|(x, y)| (x - y).abs());
    let worst = errors.take(found.len() - 400).skip(400).fold(0.0, f32::max);
    assert!(worst < 0.5 * 2e-5, "{worst}");
}

#[test]
fn a_tone_keeps_its_pitch_level_and_phase() {
    for (from, to) in [(44_100, 48_000), (48_000, 44_100), (8000, 48_000), (48_000, 16_000)] {
        for share in [0.0, 0.05, 0.89, 0.9] {
            let hertz = share * f64::from(from.min(to)) / 2.0;
            let sound = float_wav(1, from, &tone(hertz, from, from as usize / 10));
            let folder = Folder::new().with("a.wav", sound);
            folder.run(&format!("resample a.wav --up {to} --down {from} -o b.wav")).prints("");
            assert_close(&samples(&folder, "b.wav", to), &tone(hertz, to, to as usize / 10));
        }
    }
}

#[test]
fn a_tone_above_the_new_nyquist_frequency_is_removed() {
    for hertz in [8000.0, 8030.0, 8100.0, 20_000.0] {
        let folder = Folder::new().with("a.wav", float_wav(1, 48_000, &tone(hertz, 48_000, 4800)));
        folder.run("resample a.wav --down 3 -o b.wav").prints("");
        assert_close(&samples(&folder, "b.wav", 16_000), &[0.0; 1600]);
    }
}

#[test]
fn blocks_join_up() {
    let folder = Folder::new().with("a.wav", float_wav(1, 8000, &tone(440.0, 8000, 100_000)));
    folder.run("resample a.wav --up 3 --down 2 -o b.wav").prints("");
    assert_close(&samples(&folder, "b.wav", 12_000), &tone(440.0, 12_000, 150_000));
}

#[test]
fn lists_and_single_precision() {
    run("resample 1,2,3 --up 5 --down 5").prints("1 2 3");
    run("resample [] --up 2").prints("");
    assert_eq!(run("resample 1,2,3 --up 3 --down 2").out.lines().count(), 5);
    let folder = Folder::new().with("a", npy("<f4", "1,", &1f32.to_le_bytes()));
    folder.run("resample a --up 2 -o b.npy").prints("");
    assert!(npy_parts(&folder.read("b.npy")).0.contains("<f4"));
}

#[cfg(unix)]
#[test]
fn the_advice_for_different_rates_can_be_run() {
    for name in ["a.wav", "-a.wav", "it's $(echo) `a` \\ \"b\"; *.wav", "größe 1.wav"] {
        let folder = Folder::new()
            .with(name, float_wav(1, 44_100, &tone(1000.0, 44_100, 4410)))
            .with("resampled-48000.wav", float_wav(1, 48_000, &[1.0]));
        let mut command = folder.command("convolve --");
        let refusal = Run::of(command.args([name, "resampled-48000.wav"]), b"");
        let refusal = refusal.says(&["--up 160 --down 147 -o resampled-48000-2.wav"]);
        folder.shell(refusal.err.split_once("with: ").unwrap().1).prints("");
        folder.run("convolve resampled-48000-2.wav resampled-48000.wav -o out.wav").prints("");
        assert_close(&samples(&folder, "out.wav", 48_000), &tone(1000.0, 48_000, 4800));
    }
}

#[cfg(unix)]
#[test]
fn the_advice_leaves_out_a_name_that_it_cannot_show() {
    let sound = float_wav(1, 8000, &[1.0]);
    let folder = Folder::new().with("a\nb", &sound).with("b", float_wav(1, 16_000, &[1.0]));
    let advice = ["resample FILE --up 2 --down 1"];
    folder.run("convolve a\nb b").fails(1, &advice);
    Run::of(&mut folder.command("convolve - b"), &sound).fails(1, &advice);
}

#[test]
fn refusals() {
    run("resample 1,2").fails(2, &["--up", "--down"]);
    for factor in ["0", "-2", "1.5", "2,2"] {
        run(&format!("resample 1,2 --up {factor}")).fails(2, &["at least 1"]);
    }
    run("resample 1,2 --down 2000000").fails(2, &["at most 1048576"]);
    run("resample [[1,2],[3,4]] --up 2").fails(1, &["takes a sequence"]);
    run("resample 1,2 --down 7 --rate 8000 -o a.wav").fails(1, &["whole number"]);
}
