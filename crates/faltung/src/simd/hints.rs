//! Macros and hints that steer the compiler: unrolling, prefetching, alignment.

#[cfg(target_arch = "x86_64")]
use crate::support::CacheLine;

/// Runs `$body` for `$i` in `0..$count`, a constant up to 8, with no loop left for the compiler
/// to keep: arrays indexed by `$i` stay in registers. Unoptimised, each copy of the body would have
/// stack slots of its own, megabytes in all, so there it stays a call.
macro_rules! unroll {
    ($i:ident < $count:expr => $body:expr) => {
        $crate::simd::unroll!(@ $i, $count, $body, 0 1 2 3 4 5 6 7)
    };
    (up to 16: $i:ident < $count:expr => $body:expr) => {
        $crate::simd::unroll!(@ $i, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $i:ident, $count:expr, $body:expr, $($index:literal)*) => {{
        const { assert!([$($index),*].len().checked_sub($count).is_some()) };
        let mut step = $crate::simd::closure(#[cfg_attr(not(unoptimised), inline(always))] |$i: usize| { $body; });
        $(if const { $index < $count } { step($index) })*
    }};
}
pub(crate) use unroll;

/// Runs a closure compiled for an instruction set, given as a `Simd` token or as a `Backend`.
macro_rules! vectorized {
    ($simd:expr, $($closure:tt)+) => {
        $simd.vectorize(#[inline(always)] $($closure)+)
    };
}
pub(crate) use vectorized;

/// A closure can carry an attribute only as an argument.
#[inline(always)]
pub fn closure<F: FnMut(usize)>(body: F) -> impl FnMut(usize) {
    body
}

/// Makes the function that it is inlined in align its stack. The compiler does not do so for
/// spilled registers alone, and half of those would then straddle two cache lines.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn align_stack() {
    let mut line = std::mem::MaybeUninit::<CacheLine>::uninit();
    std::hint::black_box(&mut line);
}

/// Hides where an offset comes from. Otherwise the compiler works out the offset of every row
/// ahead of a loop and keeps them all on the stack, which takes longer than a short transform.
#[inline(always)]
pub fn opaque(offset: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    let mut offset = offset;
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) offset, options(pure, nomem, nostack, preserves_flags));
    }
    offset
}

/// Asks for the cache lines of a `V`, at most eight, that is needed soon. Any address will do.
#[inline(always)]
#[cfg_attr(
    not(target_arch = "x86_64"),
    allow(unused_variables, clippy::extra_unused_type_parameters)
)]
pub fn prefetch<V>(address: *const impl Sized) {
    #[cfg(target_arch = "x86_64")]
    unroll!(line < size_of::<V>().div_ceil(size_of::<CacheLine>()) => {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: SSE is part of x86-64, and a prefetch cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast::<CacheLine>().wrapping_add(line).cast()) }
    });
}

/// Defines lane methods of a one-field vector type as one intrinsic each.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident($($operand:ident),*) = $intrinsic:path;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $operand: Self)*) -> Self {
            // SAFETY: `self` proves the instruction set.
            Self(unsafe { $intrinsic(self.0 $(, $operand.0)*) })
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use intrinsics;
