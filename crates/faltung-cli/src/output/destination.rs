//! Where output goes. A file is written under a temporary name and renamed when whole.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

pub struct Destination {
    pub name: String,
    target: Target,
}

enum Target {
    Stdout(io::Stdout),
    /// A device or a named pipe, which must not be replaced.
    Special(File),
    Replacement(NamedTempFile, PathBuf),
}

/// The temporary files to remove if a signal ends the process.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Destination {
    /// Opens a file, or standard output for `None` and `-`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            return Ok(Self {
                name: "standard output".into(),
                target: Target::Stdout(io::stdout()),
            });
        };
        let name = path.display().to_string();
        let target = open_target(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { name, target })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.target, Target::Stdout(stdout) if stdout.is_terminal())
    }

    /// Writes the last bytes and puts the file in place. Without this call, nothing changes.
    pub fn finish(mut self, last: &[u8]) -> Result<()> {
        self.write_all(last)?;
        self.flush()?;
        if let Target::Replacement(file, path) = self.target {
            // Some file systems report a full disk only now.
            let synced = file.as_file().sync_data();
            let renamed = synced.and_then(|()| file.persist(path).map_err(|failed| failed.error));
            renamed.with_context(|| format!("cannot write {}", self.name))?;
        }
        Ok(())
    }

    /// Runs an operation on the stream, and puts its name into any error.
    fn named<T>(
        &mut self,
        operation: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<T> {
        let result = match &mut self.target {
            Target::Stdout(stdout) => operation(stdout),
            Target::Special(file) => operation(file),
            Target::Replacement(file, _) => operation(file.as_file_mut()),
        };
        result.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
        })
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.named(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.named(|stream| stream.flush())
    }
}

/// The file that a path leads to, which need not exist. Symbolic links are followed, as a shell does.
pub fn target(path: &Path) -> io::Result<PathBuf> {
    /// Linux's own limit.
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_folder)
        else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Ok(fs::canonicalize(folder).unwrap_or(folder.into()).join(name)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn open_target(path: &Path) -> io::Result<Target> {
    let earlier = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    if let Some(metadata) = &earlier {
        // This also refuses a folder, or a file that the user may not change.
        let file = File::options().append(true).open(path)?;
        let streams = ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc/self/fd"];
        if !metadata.is_file() || streams.iter().any(|stream| path.starts_with(stream)) {
            return Ok(Target::Special(file));
        }
    }
    let path = target(path)?;
    let folder = path.parent().unwrap_or(&path);
    let mut temporary = temporary_files();
    #[cfg(unix)]
    if temporary.is_empty() {
        clean_up_on_signals()?;
    }
    let create = |path: &Path| File::create_new(path);
    let file = tempfile::Builder::new().prefix(".faltung-").make_in(folder, create)?;
    temporary.push(file.path().into());
    if let Some(metadata) = earlier {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(Target::Replacement(file, path))
}

#[cfg(unix)]
fn clean_up_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

    /// The thread allocates only as it starts.
    const START_BYTES: usize = 256 << 10;

    // The jobs of `nohup` must go on ignoring a hang-up. Linux tells which signals are ignored, and
    // elsewhere the sign of `nohup` is that standard error is no terminal.
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok());
    let ignored = ignored.unwrap_or(u64::from(!io::stderr().is_terminal()) << (SIGHUP - 1));
    let is_heeded = |&signal: &i32| ignored >> (signal - 1) & 1 == 0;
    let watched = [SIGHUP, SIGQUIT].into_iter().filter(is_heeded).chain([SIGINT, SIGTERM, SIGXFSZ]);
    let mut signals = signal_hook::iterator::Signals::new(watched)?;
    let watch = move || {
        // Once SIGXFSZ is caught, a write past the limit on file size fails like any other.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let temporary = temporary_files();
            for path in temporary.iter() {
                let _ = fs::remove_file(path);
            }
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    let failure = |cause| io::Error::other(format!("a thread could not be started: {cause}"));
    super::background::spawn(START_BYTES, watch).map(drop).map_err(failure)
}
