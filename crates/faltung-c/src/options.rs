//! The options as C writes them, and the job that they describe.

use std::{ffi::c_void, slice};

use faltung::{Convolution, Correlation, Window, Wrap};

use crate::pointers::{check, input};
use crate::status::{Result, refuse};
use crate::values::Value;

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
/// Window: a_len outputs, from index (b_len - 1) / 2.
pub const FALTUNG_SAME: u32 = 1;
/// Window: where the shorter operand lies wholly inside the longer.
pub const FALTUNG_VALID: u32 = 2;
/// Window: the indices of a convolution, or the lags of a correlation, from start to before end.
pub const FALTUNG_RANGE: u32 = 3;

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
}

// No padding, where a later field would find what an earlier caller left unset. A version that adds
// fields must still take options of this size, and read no more of them.
const _: () = assert!(size_of::<Options>() == 48 + 2 * size_of::<usize>());

/// A larger `size` is taken for uninitialised memory, and not followed.
const LARGEST_SIZE: usize = 512;

pub(crate) enum Job<T> {
    Convolution(Convolution<T>),
    Correlation(Correlation<T>),
}

impl Options {
    /// # Safety
    /// The contract, by which `pointer` is valid for the first version's bytes and for `size`.
    pub(crate) unsafe fn read(pointer: *const Self) -> Result<Self> {
        const KNOWN: usize = size_of::<Options>();
        if pointer.is_null() {
            return Ok(Self::default());
        }
        check("options", pointer, 1)?;
        // SAFETY: checked, and any bits are options.
        let options = unsafe { pointer.read() };
        let size = options.size as usize;
        if (KNOWN..=LARGEST_SIZE).contains(&size) {
            // SAFETY: the caller has `size` bytes there, and no version has padding.
            let later = unsafe { slice::from_raw_parts(pointer.add(1).cast::<u8>(), size - KNOWN) };
            if later.iter().any(|&byte| byte != 0) {
                refuse!("the options set a field that this version of faltung does not have");
            }
        } else if options != Self::default() {
            refuse!("options.size is {size}, but must be sizeof(faltung_options)");
        }
        Ok(Self { size: 0, ..options })
    }

    /// # Safety
    /// The contract, for `twist`.
    pub(crate) unsafe fn job<T: Value>(&self) -> Result<Job<T>> {
        // SAFETY: passed on.
        let (numbers, wrap) = (T::numbers(self.modulus)?, unsafe { self.wrap() }?);
        let (window, threads) = (self.named_window()?, self.threads.max(1));
        match self.operation {
            FALTUNG_CONVOLUTION => {
                let window = window.map_or_else(|| self.indices(), Ok)?;
                let job = Convolution::new(numbers).threads(threads);
                Ok(Job::Convolution(job.wrap(wrap).window(window)))
            }
            FALTUNG_CORRELATION => {
                let job = Correlation::new(numbers).threads(threads);
                let job = match wrap {
                    Wrap::Linear => job,
                    Wrap::Cyclic(period) => job.cyclic(period),
                    Wrap::Negacyclic(period) => job.negacyclic(period),
                    _ => refuse!("a correlation is linear, cyclic or negacyclic"),
                };
                Ok(Job::Correlation(match window {
                    Some(window) => job.window(window),
                    None => job.lags(self.start..self.end),
                }))
            }
            unknown => refuse!("unknown operation {unknown}"),
        }
    }

    /// # Safety
    /// The contract, for `twist`.
    unsafe fn wrap<T: Value>(&self) -> Result<Wrap<T>> {
        let period = self.period.try_into().unwrap_or(usize::MAX);
        Ok(match self.wrap {
            FALTUNG_TWISTED => {
                // SAFETY: passed on.
                Wrap::Twisted(period, unsafe { input("options.twist", self.twist, 1) }?[0])
            }
            _ if !self.twist.is_null() => refuse!("a twist needs the wrap FALTUNG_TWISTED"),
            FALTUNG_LINEAR if period != 0 => refuse!("a period needs a wrap"),
            FALTUNG_LINEAR => Wrap::Linear,
            FALTUNG_CYCLIC => Wrap::Cyclic(period),
            FALTUNG_NEGACYCLIC => Wrap::Negacyclic(period),
            unknown => refuse!("unknown wrap {unknown}"),
        })
    }

    /// `None` for a range, whose meaning depends on the operation.
    fn named_window(&self) -> Result<Option<Window>> {
        Ok(Some(match self.window {
            FALTUNG_RANGE => return Ok(None),
            _ if [self.start, self.end] != [0, 0] => {
                refuse!("a start and an end need the window FALTUNG_RANGE")
            }
            FALTUNG_FULL => Window::Full,
            FALTUNG_SAME => Window::Same,
            FALTUNG_VALID => Window::Valid,
            unknown => refuse!("unknown window {unknown}"),
        }))
    }

    fn indices(&self) -> Result<Window> {
        let (Ok(start), Ok(end)) = (self.start.try_into(), self.end.try_into()) else {
            refuse!("the window {}..{} is not a range within the outputs", self.start, self.end);
        };
        Ok(Window::Range(start..end))
    }
}

impl<T: Value> Job<T> {
    pub(crate) fn output_len(&self, a_len: usize, b_len: usize) -> faltung::Result<usize> {
        match self {
            Self::Convolution(job) => job.outputs(a_len, b_len).map(|outputs| outputs.len()),
            Self::Correlation(job) => {
                job.output_lags(a_len, b_len).map(|lags| (lags.end - lags.start) as usize)
            }
        }
    }

    pub(crate) fn plan(&self, a_len: usize, b_len: usize) -> faltung::Result<faltung::Plan<T>> {
        match self {
            Self::Convolution(job) => job.plan(a_len, b_len),
            Self::Correlation(job) => job.plan(a_len, b_len),
        }
    }

    pub(crate) fn prepare(&self, a_len: usize, b: &[T]) -> faltung::Result<faltung::Prepared<T>> {
        match self {
            Self::Convolution(job) => job.prepare(a_len, b),
            Self::Correlation(job) => job.prepare(a_len, b),
        }
    }
}
