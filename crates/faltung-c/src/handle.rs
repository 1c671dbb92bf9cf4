//! What a pointer to a plan or a stream points to.

use std::sync::{Mutex, TryLockError};
use std::{any::Any, ptr};

use crate::pointers::check;
use crate::status::{FALTUNG_INTERNAL, FALTUNG_INVALID, Failure, Result, refuse};
use crate::values::{Type, Values};

/// A type that C knows only by pointers, which are pointers to a [`Handle`].
pub trait Opaque {
    const NAME: &str;
    const TAG: u64;
}

#[repr(C)]
pub struct Handle {
    /// The tag comes first, so that it can be read before the rest is trusted.
    tag: u64,
    code: Type,
    /// This lock is never waited for. It catches a second thread, and remembers a panic.
    body: Mutex<Box<dyn Any + Send>>,
}

impl Handle {
    /// Stores a new handle at `place`, or null after a failure.
    ///
    /// # Safety
    /// The contract.
    pub unsafe fn create<H: Opaque>(
        place: *mut *mut H,
        code: Type,
        body: impl FnOnce() -> Result<Box<dyn Any + Send>>,
    ) -> Result {
        check("the place for the handle", place)?;
        // SAFETY: checked, and so valid by the contract.
        let store = |handle: *mut Self| unsafe { place.write(handle.cast()) };
        store(ptr::null_mut());
        store(Box::into_raw(Box::new(Self { tag: H::TAG, code, body: Mutex::new(body()?) })));
        Ok(())
    }

    /// # Safety
    /// The contract, for as long as the reference lives.
    pub unsafe fn at<'a, H: Opaque>(pointer: *mut H) -> Result<&'a Self> {
        let handle = pointer.cast::<Self>();
        check(H::NAME, handle)?;
        // SAFETY: checked, and so readable by the contract.
        if unsafe { (*handle).tag } != H::TAG {
            refuse!("the handle is not a {}", H::NAME);
        }
        // SAFETY: only `create` writes that tag, and by the contract the handle has not been freed.
        Ok(unsafe { &*handle })
    }

    /// # Safety
    /// The contract, and no other call is using the handle.
    pub unsafe fn free<H: Opaque>(pointer: *mut H) -> Result {
        if !pointer.is_null() {
            // SAFETY: `at` finds that it is the box from `create`, which the caller gives up.
            unsafe {
                Self::at(pointer)?;
                drop(Box::from_raw(pointer.cast::<Self>()));
            }
        }
        Ok(())
    }

    /// The type that a call gives, which must be the one that the handle was made for.
    pub fn values(&self, code: Type) -> Result<Values> {
        let values = Values::of(code)?;
        if code != self.code {
            refuse!("the handle was made for another type than {}", values.name);
        }
        Ok(values)
    }

    /// Works on the body, which is a `B` for every handle with this tag.
    pub fn with<B: Any>(&self, work: impl FnOnce(&mut B) -> Result) -> Result {
        let mut body = self.body.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                Failure::new(FALTUNG_INVALID, "another thread is using the handle")
            }
            TryLockError::Poisoned(_) => {
                Failure::new(FALTUNG_INTERNAL, "the handle has met a defect, and can only be freed")
            }
        })?;
        work(body.downcast_mut().expect("the tag tells the body's type"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::status::{FALTUNG_OK, guarded};

    #[test]
    fn a_handle_refuses_a_second_user_and_any_after_a_panic() {
        let handle = Handle { tag: 0, code: 0, body: Mutex::new(Box::new(())) };
        let run = |work: &dyn Fn() -> Result| handle.with::<()>(|()| work());
        assert_eq!(guarded(|| run(&|| run(&|| Ok(())))), FALTUNG_INVALID);
        assert_eq!(guarded(|| run(&|| Ok(()))), FALTUNG_OK);
        assert_eq!(guarded(|| run(&|| panic!())), FALTUNG_INTERNAL);
        assert_eq!(guarded(|| run(&|| Ok(()))), FALTUNG_INTERNAL);
    }
}
