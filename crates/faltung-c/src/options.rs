//! The options as C writes them, and the job that they describe.

use std::{ffi::c_void, mem::offset_of, ptr, slice};

use faltung::Window;
use faltung::request::{self, AxisChoice, Job, Request, Selection, Twist};

use crate::pointers::{check, input};
use crate::status::{Result, refuse};
use crate::values::Values;

/// Operation: out[k] = sum of a[i] * b[k - i].
pub const FALTUNG_CONVOLUTION: u32 = 0;
/// Operation: the output at a lag is the sum of a[i + lag] * conj(b[i]).
pub const FALTUNG_CORRELATION: u32 = 1;

/// Wrap: none, so a_len + b_len - 1 outputs.
pub const FALTUNG_LINEAR: u32 = 0;
/// Wrap: modulo x^period - 1.
pub const FALTUNG_CYCLIC: u32 = 1;
/// Wrap: modulo x^period + 1.
pub const FALTUNG_NEGACYCLIC: u32 = 2;
/// Wrap: modulo x^period - *twist.
pub const FALTUNG_TWISTED: u32 = 3;

/// Window: all outputs.
pub const FALTUNG_FULL: u32 = 0;
/// Window: a_len outputs, or up times as many, from index (b_len - 1) / 2.
pub const FALTUNG_SAME: u32 = 1;
/// Window: where the shorter operand lies wholly inside the longer.
pub const FALTUNG_VALID: u32 = 2;
/// Window: the indices of a convolution, or the lags of a correlation, from start to before end.
pub const FALTUNG_RANGE: u32 = 3;

/// Accuracy: floats have one error bound for all outputs.
pub const FALTUNG_FAST: u32 = 0;
/// Accuracy: if no value is negative, each output is also within 1e-7 of itself. A run may allocate.
pub const FALTUNG_RELATIVE: u32 = 1;

/// What to compute. A null pointer, or all zeros, is the full linear convolution on one thread.
/// Start from zeros, and set `size` with any other field. A field that has no use must stay zero.
#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Options {
    /// sizeof(faltung_options), so that later versions can add fields.
    pub size: u32,
    /// FALTUNG_CONVOLUTION or FALTUNG_CORRELATION.
    pub operation: u32,
    /// FALTUNG_LINEAR, FALTUNG_CYCLIC, FALTUNG_NEGACYCLIC, or for a convolution FALTUNG_TWISTED.
    pub wrap: u32,
    /// FALTUNG_FULL, FALTUNG_SAME, FALTUNG_VALID or FALTUNG_RANGE.
    pub window: u32,
    /// Of residues. 0 stands for 2^32 in uint32_t, and for 2^64 in uint64_t.
    pub modulus: u64,
    /// Of a wrap.
    pub period: u64,
    /// Of FALTUNG_RANGE.
    pub start: i64,
    /// Of FALTUNG_RANGE.
    pub end: i64,
    /// Of FALTUNG_TWISTED: one value of the type of the operands, which is copied.
    pub twist: *const c_void,
    /// The most threads for large work; 0 is 1. The result does not depend on it.
    pub threads: usize,
    /// Keeps every down-th output of the window, from its first; 0 is 1.
    pub down: u64,
    /// FALTUNG_FAST, or for doubles FALTUNG_RELATIVE.
    pub accuracy: u64,
    /// Puts up - 1 zeros between the values of a; 0 is 1. The window and the period count them.
    pub up: u64,
}

// No padding, where a later field would find what an earlier caller left unset. A version that adds
// fields must still take options of this size, and read no more of them.
const _: () = assert!(size_of::<Options>() == 72 + 2 * size_of::<usize>());

/// The size of the options of the first version, which ended before `down`.
const FIRST_SIZE: usize = offset_of!(Options, down);

/// A larger `size` is taken for uninitialised memory, and not followed.
const LARGEST_SIZE: usize = 512;

impl Options {
    /// # Safety
    /// The contract, by which `pointer` is valid for the first version's bytes and for `size`.
    pub(crate) unsafe fn read(pointer: *const Self) -> Result<Self> {
        const KNOWN: usize = size_of::<Options>();
        if pointer.is_null() {
            return Ok(Self::default());
        }
        check("options", pointer)?;
        // SAFETY: checked, and every version begins with its size.
        let size = unsafe { pointer.cast::<u32>().read() } as usize;
        let is_sized = size == FIRST_SIZE || (KNOWN..=LARGEST_SIZE).contains(&size);
        let len = if is_sized { size } else { FIRST_SIZE };
        // SAFETY: the caller has so many bytes there, and no version has padding.
        let bytes = unsafe { slice::from_raw_parts(pointer.cast::<u8>(), len) };
        let (known, later) = bytes.split_at(len.min(KNOWN));
        let mut options = Self::default();
        // SAFETY: `options` has room for the known bytes, and any bits are options.
        unsafe { ptr::copy_nonoverlapping(known.as_ptr(), (&raw mut options).cast(), known.len()) };
        if later.iter().any(|&byte| byte != 0) {
            refuse!("the options set a field that this version of faltung does not have");
        } else if !is_sized && options != Self::default() {
            refuse!("options.size is {size}, but must be sizeof(faltung_options)");
        }
        Ok(Self { size: 0, ..options })
    }

    /// # Safety
    /// The contract, for `twist`.
    pub(crate) unsafe fn request(&self, values: Values) -> Result<Request> {
        let mut spec = values.spec(self.modulus)?;
        spec.keeps_tails = match u32::try_from(self.accuracy) {
            Ok(FALTUNG_FAST) => false,
            Ok(FALTUNG_RELATIVE) if spec.result == request::Type::F64 => true,
            Ok(FALTUNG_RELATIVE) => {
                refuse!("only the type f64 takes the accuracy FALTUNG_RELATIVE")
            }
            _ => refuse!("unknown accuracy {}", self.accuracy),
        };
        let mut job = self.job()?;
        if job.twist == Some(Twist::Other) {
            // SAFETY: the caller vouches for the pointer.
            let constant = unsafe { input("options.twist", values, self.twist, 1) }?;
            job.twist_constant = Some(request::Values::copy_of(constant)?);
        }
        Ok(Request::new(job, spec))
    }

    /// The job, without the value of its twist.
    pub(crate) fn job(&self) -> Result<Job> {
        let mut job = Job { threads: self.threads.max(1), ..Job::default() };
        job.wrap(self.twist()?, &[self.period.try_into().unwrap_or(usize::MAX)]);
        job.correlates = match self.operation {
            FALTUNG_CONVOLUTION => false,
            FALTUNG_CORRELATION => true,
            unknown => refuse!("unknown operation {unknown}"),
        };
        job.up = AxisChoice::All(self.up.max(1).try_into().unwrap_or(usize::MAX));
        job.down = AxisChoice::All(self.down.max(1).try_into().unwrap_or(usize::MAX));
        job.selection = self.selection(job.correlates)?;
        Ok(job)
    }

    fn twist(&self) -> Result<Option<Twist>> {
        Ok(match self.wrap {
            FALTUNG_TWISTED if self.twist.is_null() => refuse!("options.twist is a null pointer"),
            FALTUNG_TWISTED => Some(Twist::Other),
            _ if !self.twist.is_null() => refuse!("a twist needs the wrap FALTUNG_TWISTED"),
            FALTUNG_LINEAR if self.period != 0 => refuse!("a period needs a wrap"),
            FALTUNG_LINEAR => None,
            FALTUNG_CYCLIC => Some(Twist::One),
            FALTUNG_NEGACYCLIC => Some(Twist::MinusOne),
            unknown => refuse!("unknown wrap {unknown}"),
        })
    }

    fn selection(&self, correlates: bool) -> Result<Selection> {
        let Self { start, end, .. } = *self;
        Ok(Selection::Window(match self.window {
            FALTUNG_RANGE if correlates => return Ok(Selection::of_lags(start..end)),
            FALTUNG_RANGE => match [start, end].map(usize::try_from) {
                [Ok(start), Ok(end)] => Window::Range(start..end),
                _ => refuse!("the window {start}..{end} is not a range within the outputs"),
            },
            _ if start != 0 || end != 0 => {
                refuse!("a start and an end need the window FALTUNG_RANGE")
            }
            FALTUNG_FULL => Window::Full,
            FALTUNG_SAME => Window::Same,
            FALTUNG_VALID => Window::Valid,
            unknown => refuse!("unknown window {unknown}"),
        }))
    }
}
