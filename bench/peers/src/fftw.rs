//! FFTW, with measured plans. Wisdom is kept in the folder `FALTUNG_BENCH_CACHE`.

use std::ffi::{CString, c_char, c_int, c_uint, c_void};
use std::{env, ptr};

use bytemuck::{Pod, cast_slice_mut};
use contender::{Job, Offers, Task};
use num_complex::{Complex, Complex64};

use crate::padded::{self, Real, buffer, multiply_spectra};
use crate::{CLibrary, text};

const MEASURE_AND_DESTROY_INPUT: c_uint = 1;
const WISDOM_ONLY: c_uint = 1 << 21;
const NO_TIME_LIMIT: f64 = -1.0;
/// For each plan, unless `FALTUNG_BENCH_FFTW_SECONDS` says otherwise.
const PLANNING_SECONDS: f64 = 5.0;

type Address = *mut c_void;
type PlanReal = unsafe extern "C" fn(c_int, Address, Address, c_uint) -> Address;
type PlanComplex = unsafe extern "C" fn(c_int, Address, Address, c_int, c_uint) -> Address;
type Execute = unsafe extern "C" fn(Address, Address, Address);

pub fn version() -> Option<String> {
    let (double, _) = (Fftw::open::<f64>()?, Fftw::open::<f32>()?);
    // SAFETY: the symbol is an array of characters.
    Some(unsafe { text(double.symbol("version")) })
}

/// The version names the instruction sets of the build.
pub fn has_avx512() -> bool {
    let mut precisions = [Fftw::open::<f64>(), Fftw::open::<f32>()].into_iter().flatten();
    // SAFETY: the symbol is an array of characters.
    precisions.any(|fftw| unsafe { text(fftw.symbol("version")) }.contains("avx512"))
}

pub fn enter(job: Job, offer: Offers) {
    match job.task {
        Task::LinearF64 => products::<f64, f64>(job, offer),
        Task::LinearF32 => products::<f32, f32>(job, offer),
        Task::LinearComplex => products::<f64, Complex64>(job, offer),
        _ => {}
    }
}

/// Products of `T`, which is `F` or `Complex<F>`.
fn products<F: Real, T: Pod>(job: Job, offer: Offers) {
    let Some(fftw) = Fftw::open::<F>() else {
        return;
    };
    let real = size_of::<T>() == size_of::<F>();
    let out_of_place = padded::lengths(job).into_iter().map(|len| (len, false));
    for (len, in_place) in out_of_place.chain([(job.out_len.next_power_of_two(), true)]) {
        let bins = if real { len / 2 + 1 } else { len };
        let spectrum_len = if in_place { 0 } else { bins };
        let [mut u, mut v] = [(); 2].map(|()| buffer::<Complex<F>>(spectrum_len));
        let signal_len = if real { 2 * bins } else { len };
        // Planning overwrites its arrays. A plan then serves any others that are aligned alike.
        let mut sample = buffer::<T>(signal_len);
        let signal = address(&mut sample);
        let spectrum = if in_place { signal } else { address(&mut u) };
        let forward = fftw.plan(real, true, len, signal, spectrum);
        let inverse = fftw.plan(real, false, len, spectrum, signal);
        drop(sample);
        let effort = match forward.measured && inverse.measured {
            true => ", measured",
            false => "; planning cut short",
        };
        let entry = padded::entry(job, signal_len, move |x: &mut [T], y: &mut [T]| {
            let (x_address, y_address) = (address(x), address(y));
            let (u, v) = match in_place {
                true => (cast_slice_mut(x), cast_slice_mut(y)),
                false => (&mut u[..], &mut v[..]),
            };
            forward.execute(x_address, address(u));
            forward.execute(y_address, address(v));
            multiply_spectra(u, v, len);
            inverse.execute(address(u), x_address);
        });
        let placement = padded::placement(in_place);
        offer(&format!("length {len}, {placement}{effort}"), entry);
    }
}

fn address<T>(array: &mut [T]) -> Address {
    array.as_mut_ptr().cast()
}

/// The library for one precision.
#[derive(Clone, Copy)]
struct Fftw {
    library: CLibrary,
    prefix: &'static str,
}

/// Lives as long as the process, which times a single size.
struct Plan {
    handle: Address,
    execute: Execute,
    measured: bool,
}

impl Plan {
    fn execute(&self, from: Address, to: Address) {
        // SAFETY: `products` passes arrays of the planned length, placement and alignment.
        unsafe { (self.execute)(self.handle, from, to) }
    }
}

impl Fftw {
    fn open<F>() -> Option<Self> {
        let (name, prefix) = match size_of::<F>() {
            4 => ("fftw3f", "fftwf"),
            _ => ("fftw3", "fftw"),
        };
        CLibrary::open(name, 3).map(|library| Self { library, prefix })
    }

    /// # Safety
    /// As for [`CLibrary::symbol`].
    unsafe fn symbol<S: Copy>(self, name: &str) -> S {
        // SAFETY: by this function's contract.
        unsafe { self.library.symbol(&format!("{}_{name}", self.prefix)) }
    }

    fn plan(self, real: bool, forward: bool, len: usize, from: Address, to: Address) -> Plan {
        let (kind, sign) = if forward { ("r2c", -1) } else { ("c2r", 1) };
        let kind = if real { format!("dft_{kind}") } else { "dft".into() };
        let (planner, len) = (format!("plan_{kind}_1d"), len as c_int);
        // SAFETY: the types are those of fftw3.h, and the arrays are long enough.
        let plan_within = |seconds: f64, flags: c_uint| unsafe {
            self.symbol::<unsafe extern "C" fn(f64)>("set_timelimit")(seconds);
            let flags = flags | MEASURE_AND_DESTROY_INPUT;
            match real {
                true => self.symbol::<PlanReal>(&planner)(len, from, to, flags),
                false => self.symbol::<PlanComplex>(&planner)(len, from, to, sign, flags),
            }
        };
        let seconds = env::var("FALTUNG_BENCH_FFTW_SECONDS").map_or(PLANNING_SECONDS, |seconds| {
            seconds.parse().expect("FALTUNG_BENCH_FFTW_SECONDS is a number")
        });
        self.wisdom("import_wisdom_from_filename");
        let handle = plan_within(seconds, 0);
        assert_ne!(handle, ptr::null_mut(), "FFTW has no plan of length {len}");
        self.wisdom("export_wisdom_to_filename");
        Plan {
            handle,
            // SAFETY: the type is that of fftw3.h.
            execute: unsafe { self.symbol(&format!("execute_{kind}")) },
            measured: !plan_within(NO_TIME_LIMIT, WISDOM_ONLY).is_null(),
        }
    }

    /// A file that cannot be read or written costs only planning time.
    fn wisdom(self, action: &str) {
        if let Ok(cache) = env::var("FALTUNG_BENCH_CACHE") {
            let file = CString::new(format!("{cache}/{}.wisdom", self.prefix)).expect("no NUL");
            type Action = unsafe extern "C" fn(*const c_char) -> c_int;
            // SAFETY: the type is that of fftw3.h.
            unsafe { self.symbol::<Action>(action)(file.as_ptr()) };
        }
    }
}
