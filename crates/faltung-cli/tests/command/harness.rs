//! Runs the command in a folder of its own, and builds files from their specifications.

use std::fmt::Display;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_faltung");

pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Lengthens a file by zeros that take no room on the disk.
    pub fn extended(self, name: &str, bytes: u64) -> Self {
        let file = fs::File::options().append(true).open(self.path(name)).unwrap();
        file.set_len(file.metadata().unwrap().len() + bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|x| x.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command, with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        self.through(Command::new(BINARY), arguments)
    }

    pub fn through(&self, mut command: Command, arguments: &str) -> Command {
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments), b"")
    }

    /// Runs a script in which `faltung` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("faltung() {{ \"$0\" \"$@\"; }}; {script}")]).arg(BINARY);
        Run::of(&mut self.through(shell, "-"), b"")
    }

    /// Runs under these options of `ulimit`.
    #[cfg(unix)]
    pub fn run_limited(&self, limit: &str, arguments: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit {limit}; exec \"$0\" \"$@\""), BINARY]);
        Run::of(&mut self.through(shell, arguments), b"")
    }
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Checks for success and these lines, which are given with spaces between them.
    #[track_caller]
    pub fn prints(self, lines: &str) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.err);
        let expected: String =
            lines.split_terminator(' ').map(|line| format!("{line}\n")).collect();
        assert!(self.out == expected, "printed {:.300?}, not {expected:.300?}", self.out);
        self
    }

    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(self.err.contains(word), "{word:?} is not in {:?}", self.err);
        }
        self
    }

    #[track_caller]
    pub fn is_silent(&self) {
        assert_eq!(self.err, "");
    }

    #[track_caller]
    pub fn fails(self, status: i32, words: &[&str]) {
        assert_eq!((self.status, &*self.out), (Some(status), ""), "{}", self.err);
        self.says(words);
    }
}

pub fn run(arguments: &str) -> Run {
    Folder::new().run(arguments)
}

/// Convolving with 1 shows what was read.
pub fn read_text(contents: impl AsRef<[u8]>, flags: &str) -> Run {
    println!("{:.200?} {flags}", String::from_utf8_lossy(contents.as_ref()));
    Folder::new().with("f.csv", contents).run(format!("convolve f.csv 1 {flags}").trim())
}

pub fn joined(values: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    values.into_iter().map(|x| x.to_string()).collect::<Vec<_>>().join(separator)
}

/// Convolution by its definition.
pub fn convolution<T>(a: &[T], b: &[T]) -> Vec<T>
where
    T: Clone + Default + std::ops::AddAssign + std::ops::Mul<Output = T>,
{
    let mut out = vec![T::default(); a.len() + b.len() - 1];
    for (i, x) in a.iter().enumerate() {
        for (j, y) in b.iter().enumerate() {
            out[i + j] += x.clone() * y.clone();
        }
    }
    out
}

pub fn npy(descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    npy_with(
        1,
        &format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}"),
        data,
    )
}

pub fn npy_with(version: u8, dictionary: &str, data: &[u8]) -> Vec<u8> {
    let len_bytes = if version == 1 { 2 } else { 4 };
    let width = (9 + len_bytes + dictionary.len()).next_multiple_of(64) - 9 - len_bytes;
    let header = format!("{dictionary:width$}\n");
    let len = (header.len() as u32).to_le_bytes();
    [&b"\x93NUMPY"[..], &[version, 0], &len[..len_bytes], header.as_bytes(), data].concat()
}

/// The dictionary and the data of an NPY file of version 1.
pub fn npy_parts(file: &[u8]) -> (String, &[u8]) {
    assert_eq!(&file[..8], b"\x93NUMPY\x01\x00");
    let (header, data) = file[10..].split_at(u16::from_le_bytes([file[8], file[9]]).into());
    (String::from_utf8_lossy(header).replace(' ', "").replace(",)", ")"), data)
}

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes()[..], body, &[0][..body.len() % 2]].concat()
}

/// The body of a plain format chunk.
pub fn wav_format(code: u16, channels: u16, rate: u32, bits: u16) -> Vec<u8> {
    let stride = channels * bits.div_ceil(8);
    let halves = |a: u16, b: u16| u32::from(a) | u32::from(b) << 16;
    let words = [halves(code, channels), rate, rate * u32::from(stride), halves(stride, bits)];
    words.map(u32::to_le_bytes).concat()
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

pub fn float_wav(channels: u16, rate: u32, samples: &[f32]) -> Vec<u8> {
    let data: Vec<u8> = samples.iter().flat_map(|x| x.to_le_bytes()).collect();
    riff(&[chunk(b"fmt ", &wav_format(3, channels, rate, 32)), chunk(b"data", &data)])
}
