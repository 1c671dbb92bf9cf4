//! NPY and WAV files.

use crate::harness::*;

fn read(contents: Vec<u8>) -> Run {
    Folder::new().with("f", contents).run("convolve f 1")
}

#[test]
fn npy_of_every_type_in_either_byte_order() {
    macro_rules! check {
        ($code:literal, $values:expr, $shape:literal, $printed:expr) => {
            let little = $values.map(|x| x.to_le_bytes()).concat();
            let big = $values.map(|x| x.to_be_bytes()).concat();
            read(npy(concat!("<", $code), $shape, &little)).prints($printed);
            read(npy(concat!(">", $code), $shape, &big)).prints($printed);
        };
        ($($code:literal $type:ty),*) => {$(
            let values = [1, <$type>::MIN, <$type>::MAX];
            check!($code, values, "3,", &joined(values, " "));
        )*};
    }
    check!("i1" i8, "i2" i16, "i4" i32, "i8" i64, "u1" u8, "u2" u16, "u4" u32, "u8" u64);
    check!("f4", [1.5f32, -2.0], "2,", "1.5 -2");
    check!("f8", [0.1f64, -2.0], "2, 1", "0.1 -2");
    check!("c8", [1.5f32, -2.0], "1,", "1.5-2j");
    check!("c16", [0.1f64, -2.0], "", "0.1-2j");
    read(npy("|b1", "2,", &[1, 0])).prints("1 0");
    read(npy("<f8", "0,", &[])).prints("");
}

#[test]
fn npy_as_numpy_reads_it() {
    read(npy("|b1", "3,", &[255, 2, 0])).prints("1 1 0");
    let values = [0.5f64, -2.0];
    for descr in ["=f8", "f8", "|f8", "d", "float64"] {
        read(npy(descr, "2L,", &values.map(f64::to_ne_bytes).concat())).prints("0.5 -2");
    }
    read(npy("<d", "1L, 2L", &values.map(f64::to_le_bytes).concat())).prints("0.5 -2");
    read(npy(">h", "1,", &[255, 254])).prints("-2");
    read(npy("?", "1,", &[7])).prints("1");
    read(npy("<l", "1,", &[0; 8])).fails(1, &["'<l'"]);
}

#[test]
fn npy_of_every_version_and_from_a_pipe() {
    for version in 1..=3 {
        let file =
            npy_with(version, "{'shape': (2,), 'fortran_order': True, 'descr': '|u1'}", &[3, 4]);
        Run::of(&mut Folder::new().command("convolve - 1"), &file).prints("3 4");
    }
}

#[test]
fn npy_output_has_the_type_of_the_result() {
    let folder = Folder::new().with("s.npy", npy("<f4", "1,", &3f32.to_le_bytes()));
    for (operands, descr, shape, data) in [
        ("2,-3 5", "<i8", "(2)", [10i64, -15].map(i64::to_le_bytes).concat()),
        ("-1 1 --mod 18446744073709551616", "<u8", "(1)", vec![255; 8]),
        ("s.npy s.npy", "<f4", "(1)", 9f32.to_le_bytes().into()),
        ("s.npy 0.5", "<f8", "(1)", 1.5f64.to_le_bytes().into()),
        ("1+2j 2", "<c16", "(1)", [2f64, 4.0].map(f64::to_le_bytes).concat()),
    ] {
        folder.run(&format!("convolve {operands} -o out.NPY")).prints("");
        let file = folder.read("out.NPY");
        let (header, written) = npy_parts(&file);
        assert!(header.contains(descr) && header.contains(shape), "{header}");
        assert_eq!(written, data);
    }
    folder.run("convolve 4611686018427387904 3 -o big.npy").fails(1, &["does not fit", "text"]);
    assert_eq!(folder.names(), ["out.NPY", "s.npy"]);
}

#[test]
fn bad_npy_is_refused() {
    let good = npy("<f8", "2,", &[0; 16]);
    for len in 4..good.len() {
        read(good[..len].into()).fails(1, &["truncated"]);
    }
    read(npy("<f8", "1000000000000,", &[0; 8])).fails(1, &["promises 8000000000000 bytes"]);
    read(npy("<f8", "4294967296, 4294967296", &[])).fails(1, &["impossible shape"]);
    let stray =
        "{'descr': '<f8', 'fortran_order': False, ')1)': 0, 'shape': (4294967296, 4294967296)}";
    read(npy_with(1, stray, &[])).fails(1, &["impossible shape"]);
    for header in [
        "{'descr': '|u1', 'fortran_order': False, 'shape': (1,), 'shape': (2,)}",
        "{'descr': '|u1', 'fortran_order': 1, 'shape': (1,)}",
        "{'descr': '|u1', 'fortran_order': False, 'shape': (1,)",
        "{'descr': [('a', '|u1')], 'fortran_order': False, 'shape': (1,)}",
    ] {
        read(npy_with(1, header, &[0])).fails(1, &["damaged", "plain arrays"]);
    }
    read(npy("<f8", "-1,", &[])).fails(1, &["impossible shape"]);
    read(b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".into()).fails(1, &["truncated"]);
    read(npy_with(1, &"[".repeat(5000), &[])).fails(1, &["plain arrays"]);
    for descr in ["<f2", "<f16", "|O", "<U3", "<M8[s]"] {
        assert_eq!(read(npy(descr, "1,", &[0; 16])).status, Some(1));
    }
    Folder::new().with("f.npy", "1\n2\n").run("convolve f.npy 1").fails(1, &["not an NPY file"]);
    Folder::new().with("f", good).run("convolve f 1 --mod 5").fails(1, &["floats", "--mod"]);
}

fn extensible(code: u8, bits: u16, valid_bits: u8) -> Vec<u8> {
    let guid = [code, 0, 0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
    [&wav_format(0xfffe, 1, 8000, bits)[..], &[22, 0, valid_bits, 0, 4, 0, 0, 0], &guid].concat()
}

#[test]
fn wav_of_every_sample_format() {
    let plain = |code, bits| wav_format(code, 1, 8000, bits);
    let pcm32 = [i32::MIN, 1 << 30, 0].map(i32::to_le_bytes).concat();
    let float32 = [-1f32, 0.5, 0.0].map(f32::to_le_bytes).concat();
    for (format, data) in [
        (plain(1, 8), vec![0, 192, 128]),
        (plain(1, 12), vec![0, 128, 0, 64, 0, 0]),
        (plain(1, 16), vec![0, 128, 0, 64, 0, 0]),
        (plain(1, 24), vec![0, 0, 128, 0, 0, 64, 0, 0, 0]),
        (plain(1, 32), pcm32.clone()),
        (extensible(1, 32, 24), pcm32),
        (plain(3, 32), float32.clone()),
        (extensible(3, 32, 32), float32),
        (plain(3, 64), [-1f64, 0.5, 0.0].map(f64::to_le_bytes).concat()),
    ] {
        let extra = chunk(b"LIST", b"odd");
        let chunks =
            [extra.clone(), chunk(b"fmt ", &format), extra.clone(), chunk(b"data", &data), extra];
        read(riff(&chunks)).prints("-1 0.5 0");
    }
}

#[test]
fn wav_from_a_pipe_need_not_state_its_length() {
    let mut file = float_wav(1, 8000, &[0.5, 0.25]);
    file[40..44].fill(255);
    Run::of(&mut Folder::new().command("convolve - 1"), &file).prints("0.5 0.25");
}

#[test]
fn bad_wav_is_refused() {
    let good = float_wav(2, 8000, &[0.0; 4]);
    for len in 4..good.len() {
        read(good[..len].into()).fails(1, &["truncated"]);
    }
    let with_format =
        |format: Vec<u8>| read(riff(&[chunk(b"fmt ", &format), chunk(b"data", &[0; 4])]));
    with_format(wav_format(2, 1, 8000, 8)).fails(1, &["format 2"]);
    // The GUIDs of compressed streams differ from the plain ones only in their middle.
    let mut stream = extensible(3, 32, 32);
    stream[28..30].copy_from_slice(&[0xea, 0x0c]);
    with_format(stream).fails(1, &["format 65534"]);
    with_format(wav_format(1, 0, 8000, 16)).fails(1, &["channels"]);
    with_format(wav_format(1, 1, 0, 16)).fails(1, &["sample rate"]);
}

fn sounds() -> Folder {
    Folder::new()
        .with("mono.wav", float_wav(1, 8000, &[1.0, 1.0]))
        .with("stereo.wav", float_wav(2, 8000, &[1.0, 0.5, 3.0, -0.5]))
        .with("three.wav", float_wav(3, 8000, &[0.0; 3]))
        .with("fast.wav", float_wav(1, 44100, &[1.0]))
}

#[test]
fn channels() {
    let folder = sounds();
    folder.run("convolve mono.wav stereo.wav").prints("1\t0.5 4\t0 3\t-0.5");
    folder.run("convolve stereo.wav 1,1").prints("1\t0.5 4\t0 3\t-0.5");
    folder.run("convolve stereo.wav stereo.wav").prints("1\t0.25 6\t-0.5 9\t0.25");
    folder.run("convolve stereo.wav three.wav").fails(1, &["2 channels", "3"]);
    folder.run("convolve mono.wav fast.wav").fails(1, &["8000", "44100"]);
    folder.run("convolve stereo.wav 1 -o out.csv").prints("");
    assert_eq!(folder.read("out.csv"), b"1,0.5\n3,-0.5\n");
    folder.run("convolve stereo.wav 1,0 -o out.npy").prints("");
    assert!(npy_parts(&folder.read("out.npy")).0.contains("(3,2)"));
}

#[test]
fn wav_output_is_float_and_not_clipped() {
    let folder = sounds();
    let check = |samples: [f32; 6]| {
        let file = folder.read("out.wav");
        assert_eq!(file[..8], chunk(b"RIFF", &file[8..])[..8]);
        assert_eq!(file[20..36], wav_format(3, 2, 8000, 32));
        assert!(file.ends_with(&chunk(b"data", &samples.map(f32::to_le_bytes).concat())));
    };
    folder.run("convolve stereo.wav mono.wav -o out.wav").prints("").says(&["--normalize"]);
    check([1.0, 0.5, 4.0, 0.0, 3.0, -0.5]);
    folder.run("convolve stereo.wav mono.wav -o out.wav --normalize").prints("");
    check([0.25, 0.125, 1.0, 0.0, 0.75, -0.125]);

    folder.run("convolve 1 1 -o out.wav").fails(2, &["--rate"]);
    folder.run("convolve 0.5 1 -o out.wav --rate 100").prints("");
    folder.run("convolve out.wav 1").prints("0.5");
    folder.run("convolve mono.wav 1j -o out.wav").fails(1, &["complex"]);
    folder.run("convolve mono.wav 1e300 -o out.wav").fails(1, &["too large"]);
}

#[test]
fn exact_results_are_rounded_once_into_wav() {
    let folder = Folder::new();
    let written = |operands: &str| {
        let run = folder.run(&format!("convolve {operands} --rate 8000 -o out.wav")).prints("");
        (f32::from_le_bytes(*folder.read("out.wav").last_chunk().unwrap()), run)
    };
    // In 64 bits, 2^60 + 2^36 + 1 loses its 1, and then lies halfway between two 32-bit floats.
    let (terms, nearest) = ("1152921504606846976,68719476736,1", 2f32.powi(60) + 2f32.powi(37));
    assert_eq!(written(&format!("{terms} 1,1,1 --mode valid")).0, nearest);
    let (value, run) = written(&format!("{terms} 1.0,1,1 --mode valid --exact"));
    assert_eq!(value, nearest);
    assert!(!run.err.contains("round"));
    // The first value is halfway between 1 and the next 32-bit float.
    let above = 1.0 + f32::EPSILON;
    for (operands, nearest) in [
        ("1.0000000596046448,1e-30 1,1 --range 1..2", above),
        ("1.0000000596046448,-1e-30 1,1 --range 1..2", 1.0),
        ("1.0000000596046448,0 1,1 --range 1..2", 1.0),
        ("-1.0000000596046448,-1e-300 1,1 --range 1..2", -above),
        ("1.0000001788139343,-1e-30 1,1 --range 1..2", above),
        ("1.0000000596046448 1,1 --boundary 1e-30", above),
        ("1.0000000596046448,1e-30 1 --cyclic --period 1", above),
    ] {
        let (value, run) = written(&format!("{operands} --exact"));
        assert_eq!((value, run.err.contains("round")), (nearest, false), "{operands}");
    }
    folder
        .run("convolve-many 1.0000000596046448,1e-30 1,1 1 --range 1..2 --exact --rate 8000 -o out.wav")
        .prints("");
    assert_eq!(folder.read("out.wav").last_chunk(), Some(&above.to_le_bytes()));
}

#[test]
fn wav_output_past_4_gib_is_refused_at_once() {
    let mut header = riff(&[chunk(b"fmt ", &wav_format(1, 2, 8000, 8)), chunk(b"data", &[])]);
    header[40..44].copy_from_slice(&(1u32 << 30).to_le_bytes());
    let folder = Folder::new().with("long.wav", header).extended("long.wav", 1 << 30);
    folder.run("convolve long.wav 1 -o out.wav").fails(1, &["4 GiB", ".npy"]);
    assert_eq!(folder.names(), ["long.wav"]);
}

#[test]
fn the_peak_of_wav_has_its_delay_in_seconds() {
    let folder = Folder::new()
        .with("late.wav", float_wav(1, 8, &[0.0, 0.0, 1.0, 0.5]))
        .with("early.wav", float_wav(1, 8, &[1.0, 0.5]));
    folder.run("correlate late.wav early.wav --peak").prints("2\t1.25\t0.25");
    folder.run("correlate early.wav late.wav --peak").prints("-2\t1.25\t-0.25");
}
