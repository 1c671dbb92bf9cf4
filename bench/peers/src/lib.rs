//! Other libraries as contenders. This is a shared library of its own so that it can be built for
//! the processor at hand, with link-time optimisation, while faltung is built as its users build it.

mod big;
mod contest;
mod fft;
mod fftw;
mod gmp;
mod ipp;
mod padded;
mod plain;
mod tfhe_ntt;

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr;
use std::sync::LazyLock;

use contender::{Job, Offer, Offers};
use libloading::Library;

/// Keeps freed memory and asks for huge pages, which spares the peers page faults and TLB misses.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

enum Version {
    /// That of this package in `Cargo.lock`.
    Crate(&'static str),
    /// Asked of a C library; `None` if it is not installed.
    Loaded(fn() -> Option<String>),
    /// The code is in this folder.
    Own,
}

type Enter = fn(Job, Offers);

#[rustfmt::skip]
const PEERS: &[(&str, Version, Enter)] = &[
    ("tfhe-fft",      Version::Crate("tfhe-fft"),      fft::tfhe_fft),
    ("realfft",       Version::Crate("realfft"),       fft::realfft),
    ("rustfft",       Version::Crate("rustfft"),       fft::rustfft),
    ("fft-convolver", Version::Crate("fft-convolver"), fft::fft_convolver),
    ("FFTW",          Version::Loaded(fftw::version),  fftw::enter),
    ("IPP",           Version::Loaded(ipp::version),   ipp::transforms),
    ("ippsConvolve",  Version::Loaded(ipp::version),   ipp::convolve),
    ("ippsFIR",       Version::Loaded(ipp::version),   ipp::fir),
    ("tfhe-ntt",      Version::Crate("tfhe-ntt"),      tfhe_ntt::enter),
    ("cpntt",         Version::Crate("cpntt"),         contest::cpntt),
    ("ac-library-rs", Version::Crate("ac-library-rs"), contest::ac_library),
    ("malachite",     Version::Crate("malachite-nz"),  big::malachite),
    ("dashu",         Version::Crate("dashu-int"),     big::dashu),
    ("num-bigint",    Version::Crate("num-bigint"),    big::num_bigint),
    ("GMP",           Version::Loaded(gmp::version),   gmp::enter),
    ("plain loop",    Version::Own,                    plain::enter),
];

impl Version {
    fn resolve(&self) -> Option<String> {
        match self {
            Self::Crate(package) => {
                let heading = format!("name = \"{package}\"\nversion = \"");
                let lock = include_str!("../../Cargo.lock");
                let rest = lock.split_once(&heading).map_or("unknown", |parts| parts.1);
                rest.split('"').next().map(String::from)
            }
            Self::Loaded(version) => version(),
            Self::Own => Some(String::new()),
        }
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn contender_hold_to_avx2() -> *const c_char {
    let obstacle = if !ipp::hold_to_avx2() {
        c"IPP is not on its AVX2 code after ippSetCpuFeatures"
    } else if fftw::has_avx512() {
        c"FFTW was configured with --enable-avx512; put a build without it on LD_LIBRARY_PATH"
    } else if cfg!(target_feature = "avx512f") || !cfg!(target_feature = "avx2") {
        c"the Rust peers were not compiled for a processor with AVX2 only"
    } else if cfg!(feature = "avx512") {
        c"tfhe-fft and tfhe-ntt were built with their feature avx512"
    } else {
        return ptr::null();
    };
    obstacle.as_ptr()
}

#[unsafe(no_mangle)]
pub extern "C" fn contender_list() -> *const c_char {
    static LIST: LazyLock<CString> = LazyLock::new(|| {
        let lines = PEERS
            .iter()
            .filter_map(|(name, version, _)| Some(format!("{name}\t{}\n", version.resolve()?)));
        CString::new(lines.collect::<String>()).expect("no NUL in names and versions")
    });
    LIST.as_ptr()
}

/// # Safety
/// The arguments are as `contender.h` describes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn contender_enter(
    name: *const c_char,
    job: &Job,
    offer: Offer,
    harness: *mut c_void,
) {
    // SAFETY: by this function's contract.
    let (name, mut offers) = unsafe { (text(name), contender::offers(offer, harness)) };
    if let Some((_, _, enter)) = PEERS.iter().find(|peer| peer.0 == name) {
        enter(*job, &mut offers);
    }
}

/// # Safety
/// `start` points to a string that ends in NUL.
unsafe fn text(start: *const c_char) -> String {
    // SAFETY: by this function's contract.
    unsafe { CStr::from_ptr(start) }.to_string_lossy().into()
}

/// A C library that is looked for at run time, so that the peers build without it. Never unloaded.
#[derive(Clone, Copy)]
struct CLibrary(&'static Library);

impl CLibrary {
    fn open(name: &str, major: u32) -> Option<Self> {
        [format!("lib{name}.so.{major}"), format!("lib{name}.{major}.dylib")]
            .into_iter()
            // SAFETY: the peers' initialisers have no preconditions.
            .find_map(|file| unsafe { Library::new(file) }.ok())
            .map(|library| Self(Box::leak(Box::new(library))))
    }

    /// # Safety
    /// `S` is the type of the function, or a pointer to the variable, of this name.
    unsafe fn symbol<S: Copy>(self, name: &str) -> S {
        // SAFETY: by this function's contract.
        *unsafe { self.0.get(name) }.unwrap_or_else(|error| panic!("{name}: {error}"))
    }
}

/// Writes a result whose leading zeros may have been dropped.
fn store<T: bytemuck::Pod>(values: impl IntoIterator<Item = T>, out: &mut [T]) {
    bytemuck::fill_zeroes(out);
    for (slot, value) in out.iter_mut().zip(values) {
        *slot = value;
    }
}
