//! What a run was made on, and with.

use std::{env, fmt, fs, thread};

use serde::Serialize;

use crate::roster;

#[derive(Serialize)]
pub struct Machine {
    processor: String,
    cores: usize,
    system: String,
    pub backend: String,
    peers_held_back: bool,
    compiler: String,
    revision: String,
}

impl Machine {
    pub fn describe() -> anyhow::Result<Self> {
        let about = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let fields = about.lines().filter_map(|line| line.split_once(':'));
        let field =
            |key| fields.clone().find(|field| field.0.trim() == key).map(|field| field.1.trim());
        let mut processor = field("model name").unwrap_or("unknown processor").to_owned();
        if let Some((family, model)) = field("cpu family").zip(field("model")) {
            processor += &format!(" (family {family}, model {model})");
        }
        let from_script = |name| env::var(name).unwrap_or_else(|_| "unknown".into());
        Ok(Self {
            processor,
            cores: thread::available_parallelism()?.get(),
            system: format!("{} {}", env::consts::ARCH, env::consts::OS),
            backend: faltung::backend()?.to_string(),
            peers_held_back: roster::holds_peers_back()?,
            compiler: from_script("FALTUNG_BENCH_COMPILER"),
            revision: from_script("FALTUNG_BENCH_REVISION"),
        })
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { processor, cores, system, backend, peers_held_back, compiler, revision } = self;
        write!(formatter, "{processor}, {cores} cores, {system}. ")?;
        write!(formatter, "faltung {revision} on {backend}, built by {compiler}.")?;
        formatter.write_str(if *peers_held_back { " The peers are held to AVX2." } else { "" })
    }
}
