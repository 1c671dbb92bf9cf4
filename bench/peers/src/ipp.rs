//! Intel's Integrated Performance Primitives: its transforms, and its own convolution.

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
