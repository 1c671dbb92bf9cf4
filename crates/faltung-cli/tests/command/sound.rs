//! Sound files beyond plain WAV, and WAV through pipes.

use crate::harness::*;

fn read(contents: impl AsRef<[u8]>) -> Run {
    Folder::new().with("f", contents).run("convolve f 1")
}

fn pipe(contents: &[u8]) -> Run {
    Run::of(&mut Folder::new().command("convolve - 1"), contents)
}

fn big_chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let mut chunk = chunk(id, body);
    chunk[4..8].reverse();
    chunk
}

fn extensible(channels: u16, mask: u32) -> Vec<u8> {
    let guid = [1, 0, 0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
    [&wav_format(0xfffe, channels, 8000, 16)[..], &[22, 0, 16, 0], &mask.to_le_bytes(), &guid]
        .concat()
}

#[test]
fn placeholders_for_the_sizes() {
    let with_sizes = |bits, data: &[u8], sizes: [u32; 2]| {
        let mut file = riff(&[chunk(b"fmt ", &wav_format(1, 1, 8000, bits)), chunk(b"data", data)]);
        file[4..8].copy_from_slice(&sizes[0].to_le_bytes());
        file[40..44].copy_from_slice(&sizes[1].to_le_bytes());
        file
    };
    for sizes in [[0x7fff_f024, 0x7fff_f000], [u32::MAX; 2], [0x8000_0024, 1 << 31], [0; 2]] {
        let file = with_sizes(16, &[0, 64, 0, 32], sizes);
        pipe(&file).prints("0.5 0.25").is_silent();
        read(&file).prints("0.5 0.25");
        pipe(&file[..file.len() - 1]).fails(1, &["standard input", "truncated"]);
    }
    pipe(&with_sizes(24, &[0, 0, 64], [0x7fff_f024, 0x7fff_efff])).prints("0.5");
    pipe(&with_sizes(8, &[192], [0x7fff_f024, 0x7fff_f000])).prints("0.5").says(&["--excess read"]);
    pipe(&with_sizes(8, &[192, 0], [u32::MAX; 2])).prints("0.5 -1");
    pipe(&with_sizes(16, &[0, 64], [1036, 1000])).fails(1, &["truncated"]);
    read(with_sizes(16, &[0, 64], [36, 0])).fails(1, &["--excess read"]);
    let format = chunk(b"fmt ", &wav_format(1, 1, 8000, 16));
    pipe(&riff(&[format, chunk(b"data", &[]), chunk(b"LIST", b"INFO")])).prints("");
}

#[test]
fn rf64_with_and_without_its_sizes() {
    for (size, printed) in [(4u64, "0.5 0.25"), (0, "0.5 0.25")] {
        let sizes = chunk(b"ds64", &[&[0; 8][..], &size.to_le_bytes(), &[0; 12]].concat());
        let format = chunk(b"fmt ", &wav_format(1, 1, 8000, 16));
        let parts =
            [b"RF64\xff\xff\xff\xffWAVE", &sizes[..], &format, b"data\xff\xff\xff\xff\0@\0 "];
        pipe(&parts.concat()).prints(printed);
    }
}

#[test]
fn rf64_with_the_largest_size() {
    let sizes = chunk(b"ds64", &[&[0; 8][..], &(u64::MAX - 1).to_le_bytes(), &[0; 12]].concat());
    let format = chunk(b"fmt ", &wav_format(1, 1, 8000, 16));
    let parts = [b"RF64\xff\xff\xff\xffWAVE", &sizes[..], &format, b"data\xff\xff\xff\xff\0@"];
    read(parts.concat()).fails(1, &["truncated"]);
}

#[test]
fn g711_at_its_ends_and_around_zero() {
    for (code, bytes, values) in [
        (7, [0x00, 0x80, 0xff, 0xfe], [-32124, 32124, 0, 8]),
        (6, [0x2a, 0xaa, 0xd5, 0x55], [-32256, 32256, 8, -8]),
    ] {
        read(riff(&[chunk(b"fmt ", &wav_format(code, 1, 8000, 8)), chunk(b"data", &bytes)]))
            .prints(&joined(values.map(|x| f64::from(x) / 32768.0), " "));
    }
}

#[test]
fn rifx() {
    let plain = b"\0\x01\0\x01\0\0\x1f\x40\0\0\x3e\x80\0\x02\0\x10";
    let extension = b"\0\x16\0\x10\0\0\0\x04\0\0\0\x01\0\0\0\x10\x80\0\0\xaa\0\x38\x9b\x71";
    for format in [plain.to_vec(), [b"\xff\xfe", &plain[2..], extension].concat()] {
        let chunks = [big_chunk(b"fmt ", &format), big_chunk(b"data", &[64, 0, 128, 0])].concat();
        read(big_chunk(b"RIFX", &[b"WAVE", &chunks[..]].concat())).prints("0.5 -1");
    }
}

fn aiff(bits: u8, coding: &[u8], frames: u8, data: &[u8]) -> Vec<u8> {
    let rate = b"\x40\x0b\xfa\0\0\0\0\0\0\0";
    let common =
        big_chunk(b"COMM", &[&[0, 1, 0, 0, 0, frames, 0, bits], &rate[..], coding].concat());
    let sound = big_chunk(b"SSND", &[&[0, 0, 0, 2, 0, 0, 0, 0, 9, 9], data].concat());
    let kind = if coding.is_empty() { b"AIFF" } else { b"AIFC" };
    big_chunk(b"FORM", &[kind, &big_chunk(b"NAME", b"odd")[..], &common, &sound].concat())
}

#[test]
fn aiff_of_each_coding() {
    for (bits, coding, data) in [
        (8, &b""[..], &[64, 128][..]),
        (12, b"", &[64, 0, 128, 0]),
        (24, b"NONE", &[64, 0, 0, 128, 0, 0]),
        (16, b"sowt", &[0, 64, 0, 128]),
        (8, b"raw ", &[192, 0]),
        (32, b"FL32", &[0.5f32, -1.0].map(f32::to_be_bytes).concat()),
    ] {
        read(aiff(bits, coding, 2, data)).prints("0.5 -1");
    }
    let good = aiff(16, b"", 2, &[64, 0, 128, 0]);
    for len in 12..good.len() {
        read(&good[..len]).fails(1, &["truncated"]);
    }
    read(aiff(16, b"ima4", 2, &[0; 4])).fails(1, &["'ima4'"]);
    read(aiff(16, b"", 3, &[0; 4])).fails(1, &["3 frames"]);
    let folder = Folder::new().with("a", &good).with("w", float_wav(1, 44100, &[1.0]));
    folder.run("convolve a w").fails(1, &["8000 Hz", "44100 Hz"]);
    read("FORMULA,v\na,1\nb,2\n").prints("1 2");

    let mut from_ffmpeg = aiff(16, b"", 0, &[64, 0, 128, 0]);
    from_ffmpeg[54..58].fill(0);
    pipe(&from_ffmpeg).prints("0.5 -1");
}

fn crc(bytes: &[u8], bits: u32, polynomial: u32) -> u32 {
    let step = |crc: u32, _| crc << 1 ^ if crc >> (bits - 1) == 1 { polynomial } else { 0 };
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << (bits - 8), step))
}

/// FLAC of one channel of 16 bits at 8 kHz. Each block is its length and its subframe.
fn flac(promised: u64, blocks: &[(u16, Vec<u8>)]) -> Vec<u8> {
    flac_with(0, promised, blocks)
}

/// The assignment is 0 for one channel, and 1, 8, 9 or 10 for two.
fn flac_with(assignment: u8, promised: u64, blocks: &[(u16, Vec<u8>)]) -> Vec<u8> {
    let stereo = u64::from(assignment > 0);
    let shape = (8000 << 44 | stereo << 41 | 15 << 36 | promised).to_be_bytes();
    let mut file = [&b"fLaC\x80\0\0\x22\0\x10\xff\xff\0\0\0\0\0\0"[..], &shape, &[0; 16]].concat();
    for (index, (len, subframe)) in (0..).zip(blocks) {
        let number = char::from_u32(index).unwrap().to_string();
        let start = [0xff, 0xf8, 0x70, assignment << 4 | 8];
        let mut block = [&start, number.as_bytes(), &(len - 1).to_be_bytes()].concat();
        block.push(crc(&block, 8, 0x107) as u8);
        block.extend(subframe);
        file.extend(&block);
        file.extend((crc(&block, 16, 0x1_8005) as u16).to_be_bytes());
    }
    file
}

fn verbatim(samples: &[i16]) -> (u16, Vec<u8>) {
    (
        samples.len() as u16,
        [2].into_iter().chain(samples.iter().flat_map(|x| x.to_be_bytes())).collect(),
    )
}

#[test]
fn flac_is_read_in_blocks_from_any_frame() {
    let mut random = fastrand::Rng::with_seed(7);
    let samples: Vec<i16> = (0..150_001).map(|_| random.i16(..)).collect();
    let blocks: Vec<_> = samples.chunks(5000).map(verbatim).collect();
    let values: Vec<f64> = samples.iter().map(|&x| f64::from(x) / 32768.0).collect();
    let expected = convolution(&values, &[1.0, -2.0]);
    let tagged =
        [&b"ID3\x04\0\0\0\0\0\x02ab"[..], &flac(150_001, &blocks), b"TAG", &[32; 125]].concat();
    for file in [tagged, flac(0, &blocks)] {
        let folder = Folder::new().with("f", file);
        for range in [0..expected.len(), 19_999..20_003, 150_000..150_002] {
            folder.run(&format!("convolve f 1,-2 --exact --range {range:?} -o o.npy")).prints("");
            let bytes: Vec<u8> = expected[range].iter().flat_map(|x| x.to_le_bytes()).collect();
            assert!(npy_parts(&folder.read("o.npy")).1 == bytes);
        }
    }
}

/// Fields of a value and a width, padded to whole bytes.
fn bits(fields: &[(i64, u32)]) -> Vec<u8> {
    let each =
        fields.iter().flat_map(|&(x, width)| (0..width).rev().map(move |k| (x >> k & 1) as u8));
    let byte = |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, k)| bit << k).sum();
    Vec::from_iter(each).chunks(8).map(byte).collect()
}

#[test]
fn flac_of_each_stereo_coding() {
    for (left, right) in [(-32768, 32767), (400, -701), (501, 301)] {
        let (mid, side) = (((left + right) >> 1, 16), (left - right, 17));
        for (assignment, a, b) in [
            (1, (left, 16), (right, 16)),
            (8, (left, 16), side),
            (9, side, (right, 16)),
            (10, mid, side),
        ] {
            read(flac_with(assignment, 1, &[(1, bits(&[(0, 8), a, (0, 8), b]))]))
                .prints(&joined([left, right].map(|x| x as f64 / 32768.0), "\t"));
        }
    }
}

/// A predictor of order 1 leaves nothing to the first of two partitions of one sample.
#[test]
fn flac_with_an_empty_partition() {
    let subframe = bits(&[(0x12, 8), (16384, 16), (1, 6), (0, 4), (0, 4), (1, 1)]);
    read(flac(2, &[(2, subframe)])).prints("0.5 0.5");
}

#[test]
fn bad_flac_is_refused() {
    let good = flac(2, &[verbatim(&[16384, -32768])]);
    pipe(&good).prints("0.5 -1");
    for len in 4..good.len() {
        read(&good[..len]).fails(1, &["truncated"]);
    }
    let mut flipped = good.clone();
    flipped[53] ^= 1;
    read(flipped).fails(1, &["byte 42", "damaged"]);
    read(flac(1 << 35, &[verbatim(&[1])])).fails(1, &["promises 34359738368 frames"]);
    // Three samples in two partitions, and one in four.
    for (len, order, partitions) in [(3, 1, vec![(1, 5); 2]), (1, 2, vec![(0, 4); 4])] {
        let subframe = bits(&[vec![(0x10, 8), (order, 6)], partitions].concat());
        read(flac(0, &[(len, subframe)])).fails(1, &["damaged"]);
    }
}

#[test]
fn no_block_of_flac_is_passed_over() {
    let blocks = [1, 2, 3].map(|x| verbatim(&[x; 16]));
    for promised in [0, 48] {
        let good = flac(promised, &blocks);
        let (header, rest) = good.split_at(42);
        let [a, b, c] = [0, 1, 2].map(|k| rest.chunks(rest.len() / 3).nth(k).unwrap());
        for parts in [
            &[a, c][..],
            &[b, c],
            &[a, c, b],
            &[b, a, c],
            &[a, b, b, c],
            &[a, b"junk", b, c],
            &[a, b, c, &good],
        ] {
            read([header, &parts.concat()].concat()).fails(1, &["damaged at byte"]);
        }
    }
    read(flac(32, &blocks)).fails(1, &["promises 32 frames", "holds 48"]);
    let mut with_sum = flac(48, &blocks);
    with_sum[26..42].fill(7);
    read(with_sum).fails(1, &["MD5"]);
    read(flac(0, &[])).prints("");
}

#[test]
fn flac_of_32_bits_has_a_side_channel_of_33() {
    let left = i64::from(i32::MAX);
    let right = i64::from(i32::MIN);
    let mut file = flac_with(8, 1, &[(1, bits(&[(0, 8), (left, 32), (0, 8), (left - right, 33)]))]);
    // The width stands in the header of the stream, and in that of the block, under its checksums.
    file[20] |= 1;
    file[45] |= 0x0e;
    file[49] = crc(&file[42..49], 8, 0x107) as u8;
    let end = file.len() - 2;
    let sum = crc(&file[42..end], 16, 0x1_8005) as u16;
    file[end..].copy_from_slice(&sum.to_be_bytes());
    read(file).prints(&format!("{}\t-1", left as f64 / 2f64.powi(31)));
}

#[test]
fn bytes_beyond_a_stated_length() {
    let run = |contents: &[u8], flags: &str| {
        Folder::new().with("f", contents).run(format!("convolve f 1 {flags}").trim())
    };
    let wav = float_wav(1, 8000, &[0.5, 0.25, 0.0]);
    let mut understated = wav.clone();
    understated[40] = 4;
    for file in [understated, aiff(16, b"", 1, &[64, 0, 32, 0, 0, 0])] {
        run(&file, "").fails(1, &["--excess read", "--excess skip"]);
        run(&file, "--excess read").prints("0.5 0.25 0");
        run(&file, "--excess skip").prints("0.5");
    }
    for (file, first) in [
        (&wav, "0.5 0.25 0"),
        (&aiff(16, b"", 1, &[64, 0]), "0.5"),
        (&npy("|u1", "2,", &[1, 2]), "1 2"),
    ] {
        run(&file.repeat(2), "").fails(1, &["second file", "--excess skip"]);
        run(&file.repeat(2), "--excess read").fails(1, &["second file"]);
        run(&file.repeat(2), "--excess skip").prints(first);
    }
    run(&npy("|u1", "2,", &[1, 2, 3]), "").fails(1, &["--excess skip"]);
    for tail in [chunk(b"LIST", b"odd"), b"ID3\x04\0\0\0\0\0\0".to_vec()] {
        run(&[&wav[..], &tail].concat(), "").prints("0.5 0.25 0");
    }

    let folder = Folder::new().with("wrapped", wav).extended("wrapped", 1 << 32);
    folder.run("convolve wrapped 1 --range 1073741826..1073741827").prints("0");
}

/// As ffmpeg writes three samples.
#[test]
fn a_pad_byte_is_no_sample() {
    for (bits, sample) in [(8, &[192][..]), (24, &[0, 0, 64])] {
        let data = [&sample.repeat(3)[..], &[0]].concat();
        let sizes = [0, data.len() as u64, 3].map(u64::to_le_bytes).concat();
        let sizes = chunk(b"ds64", &[&sizes[..], &[0; 4]].concat());
        let format = chunk(b"fmt ", &wav_format(1, 1, 8000, bits));
        let parts =
            [b"RF64\xff\xff\xff\xffWAVE", &sizes[..], &format, b"data\xff\xff\xff\xff", &data];
        read(parts.concat()).prints("0.5 0.5 0.5");
    }
    let mut piped = aiff(8, b"raw ", 0, &[192; 3]);
    piped[58..62].fill(0);
    pipe(&piped).prints("0.5 0.5 0.5");
}

/// Silent frames of 1152 samples, at 32 kbit/s and 48 kHz, behind one that states their number and
/// how many samples the encoder has added at each end.
#[test]
fn mp3_has_the_length_that_it_states() {
    let frame = |body: &[u8]| {
        let mut frame = [&[0xff, 0xfb, 0x14, 0xc0][..], &[0; 17], body].concat();
        frame.resize(96, 0);
        frame
    };
    let added = (576u32 << 12 | 1000).to_be_bytes();
    let stated =
        frame(&[&b"Info\0\0\0\x01\0\0\0\x05Lavc58.13"[..], &[0; 12], &added[1..]].concat());
    let frames = frame(&[]).repeat(5);
    read(&frames).prints(&joined(vec![0; 5 * 1152], " "));
    let whole = [&stated[..], &frames].concat();
    read(&whole).prints(&joined(vec![0; 5 * 1152 - 1576], " "));
    read(whole.repeat(2)).fails(1, &["second stream"]);
    read(&frames[..400]).fails(1, &["truncated"]);
    read(&whole[..4 * 96]).fails(1, &["truncated"]);
    read([&frames[..250], &frames].concat()).fails(1, &["damaged"]);
}

#[test]
fn other_formats_are_refused_by_name() {
    read(b"PK\x03\x04\x14\0").fails(1, &[".xlsx", "CSV"]);
    read(b"ID3\x04\0\0\0\0\0\0\xff\xfb").fails(1, &["MP3", "damaged"]);
    read(b"\xff\xfe\0\0\x31\0\0\0").fails(1, &["UTF-32"]);
}

#[test]
fn speakers_are_kept() {
    let sound = |channels: u16, mask| {
        let data = vec![0; 2 * usize::from(channels)];
        riff(&[chunk(b"fmt ", &extensible(channels, mask)), chunk(b"data", &data)])
    };
    for (channels, mask) in [(6, 0x3f), (6, 0x60f), (2, 0x30), (4, 0x3)] {
        let folder = Folder::new().with("a", sound(channels, mask)).with("mono", sound(1, 4));
        for operands in ["a 1", "mono a", "a a --normalize"] {
            folder.run(&format!("convolve {operands} -o out.wav")).prints("");
            let file = folder.read("out.wav");
            assert_eq!(
                (&file[20..22], &file[40..44]),
                (&[0xfe, 0xff][..], &mask.to_le_bytes()[..])
            );
        }
    }
    let folder = Folder::new().with("quad", sound(4, 0x33)).with("surround", sound(4, 0x107));
    folder.run("convolve quad surround").fails(1, &["0x33", "0x107", "--ignore-speakers"]);
    folder.run("convolve quad surround --ignore-speakers").prints("0\t0\t0\t0");
    let folder = Folder::new().with("a", sound(2, 3));
    folder.run("convolve a 1 -o out.wav").prints("");
    assert_eq!(folder.read("out.wav")[20..36], wav_format(3, 2, 8000, 32));
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_follow_the_size_of_a_file() {
    use std::io::Write;
    const LEN: u32 = 300_000_000;
    let start = [&b"RIFF\xff\xff\xff\xffWAVELIST"[..], &LEN.to_le_bytes()].concat();
    let folder = Folder::new().with("list", start).extended("list", LEN.into());
    let mut file = std::fs::File::options().append(true).open(folder.path("list")).unwrap();
    file.write_all(&float_wav(1, 8000, &[0.5])[12..]).unwrap();
    folder.run_limited("-v 200000", "convolve list 1").prints("0.5");

    // As floats, these constant blocks would take 262 MB.
    let folder = folder.with("long", flac(0, &vec![(65535, vec![0, 64, 0]); 500]));
    folder.run_limited("-v 200000", "convolve long 1 --range 32000000..32000001").prints("0.5");
}
