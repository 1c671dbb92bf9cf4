//! Intel's Integrated Performance Primitives: its transforms, its convolution and its filters.

use std::ffi::{c_char, c_int};
use std::ptr;

use aligned_vec::AVec;
use bytemuck::{Pod, cast_slice, cast_slice_mut, fill_zeroes};
use contender::{Entry, Job, Offers, Task};
use num_complex::Complex64;

use crate::padded::{self, Real, buffer, pad};
use crate::{CLibrary, text};

/// The division by the length is done while an operand is copied, which saves IPP a pass.
const NO_DIVISION: c_int = 8;
const NO_HINT: c_int = 0;
/// The direct method is tried up to this many taps; it has lost long before.
const MOST_DIRECT_TAPS: usize = 256;
/// `IppAlgType`.
const AUTOMATIC: (&str, c_int) = ("automatic", 0);
const DIRECT: (&str, c_int) = ("direct", 1);
const FFT: (&str, c_int) = ("FFT", 2);
/// `IppDataType`.
const SINGLE: c_int = 13;
const DOUBLE: c_int = 19;
/// The `ippCPUID_` bits below that of AVX-512F, which make up `L9_FM` of ippcore.h.
const UP_TO_AVX2: u64 = (1 << 20) - 1;

type Status = c_int;
type Bytes = *mut u8;
type Size = *mut c_int;
type GetSize = unsafe extern "C" fn(c_int, c_int, c_int, Size, Size, Size) -> Status;
type InitFft = unsafe extern "C" fn(*mut Bytes, c_int, c_int, c_int, Bytes, Bytes) -> Status;
type InitDft = unsafe extern "C" fn(c_int, c_int, c_int, Bytes, Bytes) -> Status;
type InPlace<T> = unsafe extern "C" fn(*mut T, Bytes, Bytes) -> Status;
type OutOfPlace<T> = unsafe extern "C" fn(*const T, *mut T, Bytes, Bytes) -> Status;
type Multiply<T> = unsafe extern "C" fn(*const T, *mut T, c_int) -> Status;
type ConvolveSize = unsafe extern "C" fn(c_int, c_int, c_int, c_int, Size) -> Status;
type Convolve<T> =
    unsafe extern "C" fn(*const T, c_int, *const T, c_int, *mut T, c_int, Bytes) -> Status;
type FirSize = unsafe extern "C" fn(c_int, c_int, Size, Size) -> Status;
type FirInit<T> = unsafe extern "C" fn(*const T, c_int, c_int, Bytes) -> Status;
type Fir<T> =
    unsafe extern "C" fn(*const T, *mut T, c_int, Bytes, *const T, *mut T, Bytes) -> Status;

#[repr(C)]
struct LibraryVersion {
    numbers: [c_int; 4],
    processor: [c_char; 4],
    name: *const c_char,
    version: *const c_char,
}

/// The parts of the function names that depend on the element type.
#[derive(Clone, Copy)]
struct Names {
    suffix: &'static str,
    domain: &'static str,
    forward: &'static str,
    inverse: &'static str,
    multiply: &'static str,
}

impl Names {
    const COMPLEX: Self = Self {
        suffix: "64fc",
        domain: "C",
        forward: "Fwd_CToC",
        inverse: "Inv_CToC",
        multiply: "Mul",
    };

    fn real(suffix: &'static str) -> Self {
        Self {
            suffix,
            domain: "R",
            forward: "Fwd_RToPerm",
            inverse: "Inv_PermToR",
            multiply: "MulPerm",
        }
    }
}

fn open() -> Option<CLibrary> {
    CLibrary::open("ipps", 12)
}

fn check(status: Status) {
    assert_eq!(status, 0, "IPP reports an error");
}

/// With the name of the code path that IPP chose for this processor.
pub fn version() -> Option<String> {
    type GetVersion = unsafe extern "C" fn() -> &'static LibraryVersion;
    // SAFETY: the types are those of ipps.h.
    unsafe {
        let about = open()?.symbol::<GetVersion>("ippsGetLibVersion")();
        Some(format!("{}, {}", text(about.version), text(about.name)))
    }
}

/// Whether IPP, if it is here, now runs the code that it calls l9.
pub fn hold_to_avx2() -> bool {
    let Some(ipp) = open() else { return true };
    // SAFETY: the types are those of ippcore.h, and no other function of IPP is running.
    let features = unsafe {
        let enabled: unsafe extern "C" fn() -> u64 = ipp.symbol("ippGetEnabledCpuFeatures");
        let set: unsafe extern "C" fn(u64) -> Status = ipp.symbol("ippSetCpuFeatures");
        // The status may be a mere warning, so the outcome decides.
        set(enabled() & UP_TO_AVX2);
        enabled()
    };
    features & !UP_TO_AVX2 == 0 && version().is_some_and(|name| name.ends_with("(l9)"))
}

pub fn transforms(job: Job, offer: Offers) {
    match job.task {
        Task::LinearF64 => products::<f64, f64>(job, &Names::real("64f"), offer),
        Task::LinearF32 => products::<f32, f32>(job, &Names::real("32f"), offer),
        Task::LinearComplex => products::<f64, Complex64>(job, &Names::COMPLEX, offer),
        _ => {}
    }
}

/// Products of `T`, which is `F` or `Complex<F>`.
fn products<F: Real, T: Pod>(job: Job, names: &Names, offer: Offers) {
    let Some(ipp) = open() else { return };
    let power = job.out_len.next_power_of_two();
    let fft = || Transform::fft(ipp, names, power);
    offer(&format!("FFT in place, length {power}"), in_place::<F, T>(job, fft()));
    offer(&format!("FFT out of place, length {power}"), out_of_place::<F, T>(job, fft()));
    for len in padded::lengths(job) {
        let entry = out_of_place::<F, T>(job, Transform::dft(ipp, names, len));
        offer(&format!("DFT out of place, length {len}"), entry);
    }
}

/// IPP's FFT, for powers of two, or its DFT, for any length.
struct Transform {
    ipp: CLibrary,
    family: &'static str,
    names: Names,
    len: usize,
    /// Points into the tables.
    spec: Bytes,
    tables: AVec<u8>,
    work: AVec<u8>,
}

impl Transform {
    fn fft(ipp: CLibrary, names: &Names, len: usize) -> Self {
        let order = len.ilog2() as c_int;
        let (mut this, mut setup) = Self::reserve(ipp, "FFT", names, len, order);
        let (tables, setup) = (this.tables.as_mut_ptr(), setup.as_mut_ptr());
        // SAFETY: the type is that of ipps.h, and the buffers have the sizes that IPP asked for.
        check(unsafe {
            let init: InitFft = this.helper("Init");
            init(&mut this.spec, order, NO_DIVISION, NO_HINT, tables, setup)
        });
        this
    }

    fn dft(ipp: CLibrary, names: &Names, len: usize) -> Self {
        let (mut this, mut setup) = Self::reserve(ipp, "DFT", names, len, len as c_int);
        this.spec = this.tables.as_mut_ptr();
        // SAFETY: the type is that of ipps.h, and the buffers have the sizes that IPP asked for.
        check(unsafe {
            let init: InitDft = this.helper("Init");
            init(len as c_int, NO_DIVISION, NO_HINT, this.spec, setup.as_mut_ptr())
        });
        this
    }

    /// A transform that is not yet initialised, and the scratch that its initialisation needs.
    fn reserve(
        ipp: CLibrary,
        family: &'static str,
        &names: &Names,
        len: usize,
        size: c_int,
    ) -> (Self, AVec<u8>) {
        let (spec, tables, work) = (ptr::null_mut(), buffer(0), buffer(0));
        let this = Self { ipp, family, names, len, spec, tables, work };
        let mut bytes = [0; 3];
        let [tables, setup, work] = &mut bytes;
        // SAFETY: the type is that of ipps.h, and the three sizes can be written.
        check(unsafe {
            this.helper::<GetSize>("GetSize")(size, NO_DIVISION, NO_HINT, tables, setup, work)
        });
        let [tables, setup, work] = bytes.map(|len| buffer(len as usize));
        (Self { tables, work, ..this }, setup)
    }

    /// # Safety
    /// As for [`CLibrary::symbol`].
    unsafe fn helper<S: Copy>(&self, action: &str) -> S {
        let Self { ipp, family, names: Names { domain, suffix, .. }, .. } = self;
        // SAFETY: by this function's contract.
        unsafe { ipp.symbol(&format!("ipps{family}{action}_{domain}_{suffix}")) }
    }

    /// The forward transform, the product of spectra and the inverse transform.
    ///
    /// # Safety
    /// `Step` is the type of the transforms whose names have this ending.
    unsafe fn steps<T, Step: Copy>(&self, ending: &str) -> (Step, Multiply<T>, Step) {
        let Self { ipp, family, names: Names { suffix, forward, inverse, multiply, .. }, .. } =
            self;
        // SAFETY: by this function's contract.
        unsafe {
            (
                ipp.symbol(&format!("ipps{family}{forward}_{suffix}{ending}")),
                ipp.symbol(&format!("ipps{multiply}_{suffix}_I")),
                ipp.symbol(&format!("ipps{family}{inverse}_{suffix}{ending}")),
            )
        }
    }

    fn state(&mut self) -> (Bytes, Bytes) {
        (self.spec, self.work.as_mut_ptr())
    }
}

/// Like [`pad`], and divides by the transform's length.
fn pad_divided<F: Real, T: Pod>(operand: &[T], padded: &mut [T], len: usize) {
    let (scale, (head, tail)) = (F::reciprocal(len), padded.split_at_mut(operand.len()));
    for (slot, &value) in cast_slice_mut::<T, F>(head).iter_mut().zip(cast_slice::<T, F>(operand)) {
        *slot = value * scale;
    }
    fill_zeroes(tail);
}

fn in_place<F: Real, T: Pod>(job: Job, mut transform: Transform) -> Entry {
    let len = transform.len;
    let (mut x, mut y) = (buffer::<T>(len), buffer::<T>(len));
    // SAFETY: the types are those of ipps.h, and every buffer has the transform's length.
    unsafe {
        let (forward, multiply, inverse) = transform.steps::<T, InPlace<T>>("_I");
        job.entry(move |a: &[T], b: &[T], out: &mut [T], deliver| {
            let (spec, work) = transform.state();
            pad(a, &mut x);
            check(forward(x.as_mut_ptr(), spec, work));
            pad_divided::<F, T>(b, &mut y, len);
            check(forward(y.as_mut_ptr(), spec, work));
            check(multiply(y.as_ptr(), x.as_mut_ptr(), len as c_int));
            check(inverse(x.as_mut_ptr(), spec, work));
            if deliver {
                out.copy_from_slice(&x[..out.len()]);
            }
        })
    }
}

/// These transforms keep their input, so the zeros beyond the longer operand are written once.
fn out_of_place<F: Real, T: Pod>(job: Job, mut transform: Transform) -> Entry {
    let (len, longer) = (transform.len, job.a_len.max(job.b_len));
    let [mut padded, mut x, mut y] = [(); 3].map(|()| buffer::<T>(len));
    // SAFETY: the types are those of ipps.h, and every buffer has the transform's length.
    unsafe {
        let (forward, multiply, inverse) = transform.steps::<T, OutOfPlace<T>>("");
        job.entry(move |a: &[T], b: &[T], out: &mut [T], deliver| {
            let (spec, work) = transform.state();
            pad(a, &mut padded[..longer]);
            check(forward(padded.as_ptr(), x.as_mut_ptr(), spec, work));
            pad_divided::<F, T>(b, &mut padded[..longer], len);
            check(forward(padded.as_ptr(), y.as_mut_ptr(), spec, work));
            check(multiply(x.as_ptr(), y.as_mut_ptr(), len as c_int));
            check(inverse(y.as_ptr(), x.as_mut_ptr(), spec, work));
            if deliver {
                out.copy_from_slice(&x[..out.len()]);
            }
        })
    }
}

pub fn convolve(job: Job, offer: Offers) {
    match job.task {
        Task::LinearF64 => convolutions::<f64>(job, "ippsConvolve_64f", DOUBLE, offer),
        Task::LinearF32 => convolutions::<f32>(job, "ippsConvolve_32f", SINGLE, offer),
        _ => {}
    }
}

fn worth_trying(job: Job, methods: &[(&'static str, c_int)]) -> Vec<(&'static str, c_int)> {
    let methods = methods.iter().copied();
    methods.filter(|&method| method != DIRECT || job.b_len <= MOST_DIRECT_TAPS).collect()
}

/// `data_type` is the `IppDataType` of `T`.
fn convolutions<T: Pod>(job: Job, name: &str, data_type: c_int, offer: Offers) {
    let Some(ipp) = open() else { return };
    let (a_len, b_len) = (job.a_len as c_int, job.b_len as c_int);
    for (variant, method) in worth_trying(job, &[AUTOMATIC, DIRECT, FFT]) {
        // SAFETY: the types are those of ipps.h, and the buffer has the size that IPP asked for.
        let entry = unsafe {
            let get_size: ConvolveSize = ipp.symbol("ippsConvolveGetBufferSize");
            let convolve: Convolve<T> = ipp.symbol(name);
            let mut bytes = 0;
            check(get_size(a_len, b_len, data_type, method, &mut bytes));
            let mut work = buffer::<u8>(bytes as usize);
            job.entry(move |a: &[T], b: &[T], out: &mut [T], _| {
                let (out, work) = (out.as_mut_ptr(), work.as_mut_ptr());
                check(convolve(a.as_ptr(), a_len, b.as_ptr(), b_len, out, method, work));
            })
        };
        offer(variant, entry);
    }
}

pub fn fir(job: Job, offer: Offers) {
    match job.task {
        Task::LinearF64 => filters::<f64>(job, "64f", DOUBLE, offer),
        Task::LinearF32 => filters::<f32>(job, "32f", SINGLE, offer),
        _ => {}
    }
}

/// A filter gives one output for each input, so the signal comes with zeros to flush it. Neither
/// that copy nor the preparation of the taps is timed.
fn filters<T: Pod>(job: Job, suffix: &str, data_type: c_int, offer: Offers) {
    let Some(ipp) = open() else { return };
    let [signal, taps] = job.operands::<T>();
    for (variant, method) in worth_trying(job, &[DIRECT, FFT]) {
        let mut padded = buffer::<T>(job.out_len);
        pad(signal, &mut padded);
        // SAFETY: the types are those of ipps.h, the buffers have the sizes that IPP asked for, and
        // the signal is as long as the output. Null delay lines are read as zeros and not written.
        let entry = unsafe {
            let get_size: FirSize = ipp.symbol("ippsFIRSRGetSize");
            let init: FirInit<T> = ipp.symbol(&format!("ippsFIRSRInit_{suffix}"));
            let filter: Fir<T> = ipp.symbol(&format!("ippsFIRSR_{suffix}"));
            let (mut spec_bytes, mut work_bytes) = (0, 0);
            check(get_size(taps.len() as c_int, data_type, &mut spec_bytes, &mut work_bytes));
            let [mut spec, mut work] = [spec_bytes, work_bytes].map(|len| buffer(len as usize));
            check(init(taps.as_ptr(), taps.len() as c_int, method, spec.as_mut_ptr()));
            job.entry(move |_: &[T], _, out: &mut [T], _| {
                let (len, spec, work) = (out.len() as c_int, spec.as_mut_ptr(), work.as_mut_ptr());
                let (signal, out) = (padded.as_ptr(), out.as_mut_ptr());
                check(filter(signal, out, len, spec, ptr::null(), ptr::null_mut(), work));
            })
        };
        offer(variant, entry);
    }
}
