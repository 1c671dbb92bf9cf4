//! `--true-stereo`, against four convolutions by the definition.

use crate::harness::*;

fn wav(channels: &[Vec<f64>]) -> Vec<u8> {
    let frame = |frame: usize| channels.iter().map(move |channel| channel[frame] as f32);
    float_wav(channels.len() as u16, 8000, &Vec::from_iter((0..channels[0].len()).flat_map(frame)))
}

fn folder() -> Folder {
    let response = [vec![1.0, 0.0], vec![0.0, 10.0], vec![100.0, 0.0], vec![0.0, 1000.0]];
    let stereo = wav(&[vec![1.0, 2.0], vec![3.0, 4.0]]);
    Folder::new().with("a.wav", stereo).with("b.wav", wav(&response))
}

fn numbers(folder: &Folder, arguments: &str) -> Vec<f64> {
    folder.run(&format!("convolve {arguments} --true-stereo -o out.txt")).prints("");
    let text = String::from_utf8(folder.read("out.txt")).unwrap();
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

#[test]
fn the_first_letter_is_the_input() {
    let folder = folder().with("empty.wav", float_wav(2, 8000, &[]));
    for (arguments, frames) in [
        ("a.wav b.wav", &[[301.0, 0.0], [402.0, 3010.0], [0.0, 4020.0]][..]),
        ("a.wav b.wav --mode valid --exact", &[[402.0, 3010.0]]),
        ("a.wav b.wav --mode same --boundary wrap", &[[301.0, 4020.0], [402.0, 3010.0]]),
        ("a.wav b.wav --mode same --boundary nearest", &[[301.0, 3010.0], [402.0, 3010.0]]),
        ("2 b.wav", &[[202.0, 0.0], [0.0, 2020.0]]),
        ("empty.wav b.wav", &[]),
    ] {
        assert_eq!(numbers(&folder, arguments), frames.as_flattened(), "{arguments}");
    }
}

#[test]
fn long_sound_goes_in_blocks() {
    let mut rng = fastrand::Rng::with_seed(22);
    let mut channel = |len| Vec::from_iter((0..len).map(|_| f64::from(rng.i8(-9..10))));
    let (inputs, responses) = ([70_000; 2].map(&mut channel), [300; 4].map(&mut channel));
    let folder = Folder::new().with("a.wav", wav(&inputs)).with("b.wav", wav(&responses));
    let found = numbers(&folder, "a.wav b.wav");
    assert_eq!(found.len(), 2 * 70_299);
    for output in 0..2 {
        let [left, right] =
            [0, 1].map(|input| convolution(&inputs[input], &responses[2 * input + output]));
        for (frame, found) in found.chunks(2).enumerate() {
            assert!((found[output] - left[frame] - right[frame]).abs() < 0.01, "frame {frame}");
        }
    }
}

#[test]
fn other_numbers_of_channels_are_named() {
    let folder = folder();
    folder.run("convolve a.wav b.wav").fails(1, &["--true-stereo"]);
    folder.run("convolve b.wav a.wav --true-stereo").fails(1, &["4 channels", "a.wav has 2"]);
    folder.run("convolve b.wav b.wav --true-stereo").fails(1, &["1 or 2 channels", "b.wav has 4"]);
    folder.run("convolve a.wav b.wav --true-stereo --cyclic").fails(2, &["--true-stereo"]);
}
