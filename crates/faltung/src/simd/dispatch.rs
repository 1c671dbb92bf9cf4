//! The choice of an instruction set at run time.

use std::str::FromStr;

use once_cell::race::OnceBox;

#[cfg(target_arch = "aarch64")]
use super::neon::Neon;
#[cfg(target_feature = "simd128")]
use super::simd128::Simd128;
use super::{Multiplier52, Simd, Vector16, portable::Portable};
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512};
use crate::{Backend, Error, Result};

/// The back end in use: the one that the environment variable `FALTUNG_BACKEND` names (`avx512`,
/// `avx2`, `neon`, `simd128` or `portable`), or else the fastest that this processor has.
///
/// # Errors
/// The variable, which is read once, names an unknown back end or one that this processor lacks.
pub fn backend() -> Result<Backend> {
    static CHOICE: OnceBox<Result<Backend>> = OnceBox::new();
    let choose = || match std::env::var_os("FALTUNG_BACKEND") {
        Some(name) if !name.is_empty() => name.to_string_lossy().parse::<Backend>()?.checked(),
        _ => Ok(Backend::available()[0]),
    };
    CHOICE.get_or_init(|| Box::new(choose())).clone()
}

/// Work that is generic over the instruction set.
pub trait WithSimd {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// Work in lanes of 16 bits.
pub trait WithVector16 {
    type Output;
    fn run<V: Vector16>(self, simd: V::Simd) -> Self::Output;
}

/// Work that multiplies 50-bit integers, in whichever way the instruction set can.
pub trait WithMultiplier {
    type Output;
    fn run_on_integers<S: Multiplier52>(self, simd: S) -> Self::Output;
    /// Given only instruction sets whose `mul_add` is fused.
    fn run_on_floats<S: Simd>(self, simd: S) -> Self::Output;
}

impl Backend {
    const ALL: [Self; 5] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Simd128, Self::Portable];

    /// The back ends that this processor has, fastest first. The portable one is always there.
    pub fn available() -> Vec<Self> {
        Self::ALL.into_iter().filter(|backend| backend.is_available()).collect()
    }

    fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Avx512::<false>::detect().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Avx2::detect().is_some(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Neon::detect().is_some(),
            Self::Simd128 => cfg!(target_feature = "simd128"),
            other => other == Self::Portable,
        }
    }

    /// Whether `mul_add` is one instruction, with one rounding.
    pub(crate) fn fuses(self) -> bool {
        matches!(self, Self::Avx512 | Self::Avx2 | Self::Neon)
    }

    pub(crate) fn checked(self) -> Result<Self> {
        if self.is_available() { Ok(self) } else { Err(Error::BackendUnavailable(self)) }
    }

    /// Runs `work` on this back end, which has passed [`Self::checked`].
    pub(crate) fn dispatch<W: WithSimd>(self, work: W) -> W::Output {
        #[cfg(target_arch = "x86_64")]
        if matches!(self, Self::Avx512)
            && let Some(simd) = Avx512::<false>::detect()
        {
            return work.run(simd);
        } else if matches!(self, Self::Avx2)
            && let Some(simd) = Avx2::detect()
        {
            return work.run(simd);
        }
        #[cfg(target_arch = "aarch64")]
        if matches!(self, Self::Neon)
            && let Some(simd) = Neon::detect()
        {
            return work.run(simd);
        }
        #[cfg(target_feature = "simd128")]
        if matches!(self, Self::Simd128) {
            return work.run(Simd128);
        }
        work.run(Portable)
    }

    /// Compiles plain loops, in an `#[inline(always)]` closure, for this back end.
    pub(crate) fn vectorize<T>(self, work: impl FnOnce() -> T) -> T {
        struct Work<F>(F);
        impl<T, F: FnOnce() -> T> WithSimd for Work<F> {
            type Output = T;
            fn run<S: Simd>(self, simd: S) -> T {
                simd.vectorize(self.0)
            }
        }
        self.dispatch(Work(work))
    }

    /// Like [`Self::dispatch`]. AVX-512 takes the lanes of AVX2. NEON and WebAssembly take the
    /// portable ones, for which the compiler has their instructions.
    pub(crate) fn dispatch_16<W: WithVector16>(self, work: W) -> W::Output {
        #[cfg(target_arch = "x86_64")]
        if matches!(self, Self::Avx512 | Self::Avx2)
            && let Some(simd) = Avx2::detect()
        {
            return work.run::<super::avx2::U16>(simd);
        }
        work.run::<super::portable::U16>(Portable)
    }

    /// Like [`Self::dispatch`]. AVX-512 without IFMA multiplies as AVX2 does.
    pub(crate) fn dispatch_multiplier<W: WithMultiplier>(self, work: W) -> W::Output {
        #[cfg(target_arch = "x86_64")]
        if matches!(self, Self::Avx512)
            && let Some(simd) = Avx512::<true>::detect()
        {
            return work.run_on_integers(simd);
        } else if matches!(self, Self::Avx512 | Self::Avx2)
            && let Some(simd) = Avx2::detect()
        {
            return work.run_on_floats(simd);
        }
        #[cfg(target_arch = "aarch64")]
        if matches!(self, Self::Neon)
            && let Some(simd) = Neon::detect()
        {
            return work.run_on_floats(simd);
        }
        #[cfg(target_feature = "simd128")]
        if matches!(self, Self::Simd128) {
            return work.run_on_integers(Simd128);
        }
        work.run_on_integers(Portable)
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let named = |backend: &Self| backend.name().eq_ignore_ascii_case(name);
        Self::ALL.into_iter().find(named).ok_or_else(|| Error::UnknownBackend(name.to_owned()))
    }
}
