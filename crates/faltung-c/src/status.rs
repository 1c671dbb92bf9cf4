//! How an error or a panic becomes a status and a message.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{cell::Cell, ffi::c_char, fmt::Display, io::Write};

use faltung::Error;
use faltung::request::Refusal;

/// FALTUNG_OK, or a failure whose cause faltung_message gives. Later versions may add failures.
pub type Status = i32;

/// Status: the call did its work.
pub const FALTUNG_OK: Status = 0;
/// Status: an argument was refused.
pub const FALTUNG_INVALID: Status = 1;
/// Status: an exact output does not fit its type.
pub const FALTUNG_OVERFLOW: Status = 2;
/// Status: the system refused memory.
pub const FALTUNG_OUT_OF_MEMORY: Status = 3;
/// Status: threads, or the back end that FALTUNG_BACKEND names, cannot be had.
pub const FALTUNG_UNAVAILABLE: Status = 4;
/// Status: a defect in faltung. A handle that met one can only be freed.
pub const FALTUNG_INTERNAL: Status = 5;

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

/// Making one records its message.
pub(crate) struct Failure(Status);

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// Of fixed size, so that it needs no memory when there is none, and no destructor.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

impl Failure {
    #[cold]
    pub(crate) fn new(status: Status, cause: impl Display) -> Self {
        let mut text = [0; MESSAGE_BYTES];
        // A longer message is cut, and the last byte stays zero.
        let _ = write!(&mut text[..MESSAGE_BYTES - 1], "{cause}");
        MESSAGE.set(text);
        Self(status)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Overflow { .. } => FALTUNG_OVERFLOW,
            Error::OutOfMemory { .. } => FALTUNG_OUT_OF_MEMORY,
            Error::Threads(_) | Error::UnknownBackend(_) | Error::BackendUnavailable(_) => {
                FALTUNG_UNAVAILABLE
            }
            Error::NeedsReset => {
                return Self::new(
                    FALTUNG_INVALID,
                    format_args!("{error}: call faltung_stream_reset"),
                );
            }
            _ => FALTUNG_INVALID,
        };
        Self::new(status, error)
    }
}

/// C names the type of its values, so nothing is converted and only the engine refuses.
impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Engine(error) => error.into(),
            other => Self::new(FALTUNG_INTERNAL, format_args!("a defect in faltung: {other:?}")),
        }
    }
}

/// Returns from the function with an argument refused, for the cause that is formatted.
macro_rules! refuse {
    ($($cause:tt)*) => {{
        use $crate::status::{FALTUNG_INVALID, Failure};
        return Err(Failure::new(FALTUNG_INVALID, format_args!($($cause)*)));
    }};
}
pub(crate) use refuse;

/// Runs the body of an exported function.
pub(crate) fn guarded(body: impl FnOnce() -> Result) -> Status {
    // A panic poisons the lock of its handle, so nothing half done is used again.
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(panic.downcast_ref().copied()).unwrap_or("no cause is known");
        Err(Failure::new(FALTUNG_INTERNAL, format_args!("a defect in faltung: {cause}")))
    });
    result.map_or_else(|failure| failure.0, |()| FALTUNG_OK)
}

/// The cause of this thread's latest failure, or "". The text is the library's, and lasts until the
/// thread fails again or ends.
#[unsafe(no_mangle)]
pub extern "C" fn faltung_message() -> *const c_char {
    MESSAGE.with(Cell::as_ptr).cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message() -> String {
        std::ffi::CStr::from_bytes_until_nul(&MESSAGE.get()).unwrap().to_str().unwrap().into()
    }

    #[test]
    fn a_panic_becomes_a_status_and_a_message_that_ends() {
        assert_eq!(guarded(|| panic!("plain")), FALTUNG_INTERNAL);
        assert_eq!(message(), "a defect in faltung: plain");
        assert_eq!(guarded(|| panic!("{}", "x".repeat(1000))), FALTUNG_INTERNAL);
        assert_eq!(message(), format!("{:x<255}", "a defect in faltung: "));
    }
}
