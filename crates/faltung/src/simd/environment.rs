//! The floating-point environment: the rounding mode, flushing to zero, and traps.
//!
//! Every proof in this crate assumes the default one, and even exact products go through floats. So
//! each public call that computes, or makes a table, runs inside [`in_default_environment`].

use std::hint::black_box;

/// Runs `work` with rounding to nearest, subnormal numbers and no traps, and then gives the thread
/// its own floating-point environment back. If that is the default, this only reads one register.
///
/// Every call of this crate does so by itself. This function is for the arithmetic around those
/// calls, in a process where C code may have used `fesetround` or been built with `-ffast-math`.
#[inline(always)]
pub fn in_default_environment<T>(work: impl FnOnce() -> T) -> T {
    let own = register::read();
    if own & !register::FLAGS == register::DEFAULT { work() } else { switched(own, work) }
}

#[cold]
#[inline(never)]
fn switched<T>(own: register::Control, work: impl FnOnce() -> T) -> T {
    struct Restore(register::Control);

    impl Drop for Restore {
        fn drop(&mut self) {
            register::write(self.0);
        }
    }

    let _restore = Restore(own);
    register::write(register::DEFAULT);
    // The compiler does not know that arithmetic depends on the register. Hiding the inputs and the
    // result from it keeps all of the work between the two writes.
    black_box(black_box(work)())
}

/// MXCSR. The x87 unit has a control word of its own, but does none of the arithmetic.
#[cfg(target_feature = "sse2")]
mod register {
    use std::{arch::asm, mem::MaybeUninit};

    pub type Control = u32;
    /// The six exceptions are masked, and all other controls are off.
    pub const DEFAULT: Control = 0x1f80;
    /// These bits only record which exceptions have occurred.
    pub const FLAGS: Control = 0x3f;

    #[inline(always)]
    pub fn read() -> Control {
        let mut control = MaybeUninit::<Control>::uninit();
        // SAFETY: the instruction is part of SSE, and fills the four bytes that it is given.
        unsafe {
            asm!("stmxcsr [{}]", in(reg) control.as_mut_ptr(), options(nostack, preserves_flags));
            control.assume_init()
        }
    }

    pub fn write(control: Control) {
        // SAFETY: the value is the default, or one that this thread had before.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &control, options(nostack)) }
    }
}

/// FPCR, which governs scalar and vector arithmetic alike.
#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Control = u64;
    pub const DEFAULT: Control = 0;
    /// Exceptions are recorded in another register.
    pub const FLAGS: Control = 0;

    #[inline(always)]
    pub fn read() -> Control {
        let control;
        // SAFETY: every program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) control, options(nostack, preserves_flags)) };
        control
    }

    pub fn write(control: Control) {
        // SAFETY: the value is the default, or one that this thread had before.
        unsafe { asm!("msr fpcr, {}", in(reg) control, options(nostack, preserves_flags)) }
    }
}

/// On other processors the C library sets the rounding mode, which is all that exact results need.
#[cfg(all(unix, not(any(target_feature = "sse2", target_arch = "aarch64"))))]
mod register {
    pub type Control = std::ffi::c_int;
    /// `FE_TONEAREST`.
    pub const DEFAULT: Control = 0;
    pub const FLAGS: Control = 0;

    unsafe extern "C" {
        safe fn fegetround() -> Control;
        fn fesetround(mode: Control) -> Control;
    }

    pub fn read() -> Control {
        fegetround()
    }

    pub fn write(control: Control) {
        // SAFETY: the value is the default, or one that this thread had before.
        unsafe { fesetround(control) };
    }
}

/// WebAssembly has only the default environment.
#[cfg(not(any(unix, target_feature = "sse2", target_arch = "aarch64")))]
mod register {
    pub type Control = u32;
    pub const DEFAULT: Control = 0;
    pub const FLAGS: Control = 0;

    pub fn read() -> Control {
        DEFAULT
    }

    pub fn write(_: Control) {}
}
