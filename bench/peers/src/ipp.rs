//! Intel's Integrated Performance Primitives: its transforms, and its own convolution.

use std::ffi::{c_char, c_int};
use std::ptr;

use aligned_vec::AVec;
use bytemuck::Pod;
use contender::{Entry, Job, Offers, Task};
use num_complex::Complex64;

use crate::padded::{self, buffer};
use crate::{CLibrary, text};

const DIVIDE_INVERSE_BY_N: c_int = 2;
const NO_HINT: c_int = 0;
/// The direct method is tried up to this many taps; it has lost long before.
const MOST_DIRECT_TAPS: usize = 256;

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

#[repr(C)]
struct LibraryVersion {
    numbers: [c_int; 4],
    processor: [c_char; 4],
    name: *const c_char,
    version: *const c_char,
}

/// The parts of the function names that depend on the element type.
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

pub fn transforms(job: Job, offer: Offers) {
    match job.task {
        Task::LinearF64 => products::<f64>(job, &Names::real("64f"), offer),
        Task::LinearF32 => products::<f32>(job, &Names::real("32f"), offer),
        Task::LinearComplex => products::<Complex64>(job, &Names::COMPLEX, offer),
        _ => {}
    }
}

fn products<T: Pod>(job: Job, names: &Names, offer: Offers) {
    let Some(ipp) = open() else { return };
    let power = job.out_len.next_power_of_two();
    offer(&format!("FFT in place, length {power}"), in_place::<T>(ipp, job, names, power));
    for len in padded::lengths(job) {
        let entry = out_of_place::<T>(ipp, job, names, len);
        offer(&format!("DFT out of place, length {len}"), entry);
    }
}

/// Room for a transform's tables, for its initialisation and for its work.
fn reserve(ipp: CLibrary, family: &str, names: &Names, size: c_int) -> [AVec<u8>; 3] {
    let name = format!("ipps{family}GetSize_{}_{}", names.domain, names.suffix);
    let mut bytes = [0; 3];
    let [tables, setup, work] = &mut bytes;
    // SAFETY: the type is that of ipps.h.
    let get_size = unsafe { ipp.symbol::<GetSize>(&name) };
    // SAFETY: the three sizes can be written.
    check(unsafe { get_size(size, DIVIDE_INVERSE_BY_N, NO_HINT, tables, setup, work) });
    bytes.map(|len| buffer(len as usize))
}

/// The forward transform, the product of spectra and the inverse transform.
///
/// # Safety
/// `Transform` is the type of the transforms with this family and ending.
unsafe fn steps<T, Transform: Copy>(
    ipp: CLibrary,
    family: &str,
    names: &Names,
    ending: &str,
) -> (Transform, Multiply<T>, Transform) {
    let suffix = names.suffix;
    // SAFETY: by this function's contract.
    unsafe {
        (
            ipp.symbol(&format!("ipps{family}{}_{suffix}{ending}", names.forward)),
            ipp.symbol(&format!("ipps{}_{suffix}_I", names.multiply)),
            ipp.symbol(&format!("ipps{family}{}_{suffix}{ending}", names.inverse)),
        )
    }
}

fn in_place<T: Pod>(ipp: CLibrary, job: Job, names: &Names, len: usize) -> Entry {
    let order = len.ilog2() as c_int;
    let [tables, mut setup, mut work] = reserve(ipp, "FFT", names, order);
    // `spec` points into the tables, which stay for the rest of the process.
    let (tables, mut spec) = (Box::leak(Box::new(tables)).as_mut_ptr(), ptr::null_mut());
    // SAFETY: the types are those of ipps.h, and every buffer has the size that IPP asked for.
    unsafe {
        let init: InitFft = ipp.symbol(&format!("ippsFFTInit_{}_{}", names.domain, names.suffix));
        let setup = setup.as_mut_ptr();
        check(init(&mut spec, order, DIVIDE_INVERSE_BY_N, NO_HINT, tables, setup));
        let (forward, multiply, inverse) = steps::<T, InPlace<T>>(ipp, "FFT", names, "_I");
        padded::entry(job, len, move |x: &mut [T], y: &mut [T]| {
            let (x, y, work) = (x.as_mut_ptr(), y.as_mut_ptr(), work.as_mut_ptr());
            check(forward(x, spec, work));
            check(forward(y, spec, work));
            check(multiply(y, x, len as c_int));
            check(inverse(x, spec, work));
        })
    }
}

fn out_of_place<T: Pod>(ipp: CLibrary, job: Job, names: &Names, len: usize) -> Entry {
    let [mut tables, mut setup, mut work] = reserve(ipp, "DFT", names, len as c_int);
    let mut spare = buffer::<T>(len);
    // SAFETY: the types are those of ipps.h, and every buffer has the size that IPP asked for.
    unsafe {
        let init: InitDft = ipp.symbol(&format!("ippsDFTInit_{}_{}", names.domain, names.suffix));
        let (spec, setup) = (tables.as_mut_ptr(), setup.as_mut_ptr());
        check(init(len as c_int, DIVIDE_INVERSE_BY_N, NO_HINT, spec, setup));
        let (forward, multiply, inverse) = steps::<T, OutOfPlace<T>>(ipp, "DFT", names, "");
        padded::entry(job, len, move |x: &mut [T], y: &mut [T]| {
            let (x, y, spare) = (x.as_mut_ptr(), y.as_mut_ptr(), spare.as_mut_ptr());
            let (spec, work) = (tables.as_mut_ptr(), work.as_mut_ptr());
            check(forward(x, spare, spec, work));
            check(forward(y, x, spec, work));
            check(multiply(x, spare, len as c_int));
            check(inverse(spare, x, spec, work));
        })
    }
}

pub fn convolve(job: Job, offer: Offers) {
    match job.task {
        Task::LinearF64 => convolutions::<f64>(job, "ippsConvolve_64f", 19, offer),
        Task::LinearF32 => convolutions::<f32>(job, "ippsConvolve_32f", 13, offer),
        _ => {}
    }
}

/// `data_type` is the `IppDataType` of `T`.
fn convolutions<T: Pod>(job: Job, name: &str, data_type: c_int, offer: Offers) {
    let Some(ipp) = open() else { return };
    let (a_len, b_len) = (job.a_len as c_int, job.b_len as c_int);
    for (variant, method) in [("automatic", 0), ("direct", 1), ("FFT", 2)] {
        if variant == "direct" && job.b_len > MOST_DIRECT_TAPS {
            continue;
        }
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
