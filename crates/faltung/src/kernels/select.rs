//! The kernels for each kind of value. This is where generic code meets the instruction sets.

use std::marker::PhantomData;

use num_complex::Complex;

use super::band::BandSums;
use super::direct::Direct;
use super::fft::{AcrossLines, CyclicFft, Fft, Sizes};
use super::sliding::longest_in_registers;
use crate::arith::complex::{ComplexValues, Real, RealValues, Tables};
use crate::arith::prime::{
    Doubles, Lazy, Narrow, ResidueLanes, Residues, RootedResidues, Roots, Wide,
};
use crate::arith::wrapping::WrappingWords;
use crate::arith::{Arithmetic, Embedding, LineValues};
use crate::simd::{Multiplier52, Simd, Vector, WithMultiplier, WithSimd};
use crate::support::Value;
use crate::{Backend, Result};

/// What the lanes compute with, which sets their speed.
#[derive(Clone, Copy, PartialEq)]
pub enum CostClass {
    Real,
    Complex,
    /// Residues below 2^30.
    Narrow,
    /// Residues below 2^50: by a 52-bit multiplier, in doubles, or with no vector unit.
    Wide,
    Doubles,
    Emulated,
    Wrapping,
}

/// Which FFTs a kind of value has.
#[derive(Clone, Copy, PartialEq)]
pub struct FftLimits {
    pub sizes: Sizes,
    /// At node 0. At node 1, half of it.
    pub largest: usize,
    /// Values are real, so the transform is negacyclic.
    pub real: bool,
}

/// What the planner needs to know about some kernels.
#[derive(Clone, Copy, PartialEq)]
pub struct Profile {
    pub cost_class: CostClass,
    pub value_bytes: usize,
    /// Values in a vector of direct sums.
    pub width: usize,
    /// Operands up to this length are multiplied in registers.
    pub in_registers: usize,
    pub fft: Option<FftLimits>,
    pub has_dots: bool,
    /// Whether there may be transforms across lines.
    pub has_cyclic_fft: bool,
}

impl Profile {
    pub fn is_exact(&self) -> bool {
        !matches!(self.cost_class, CostClass::Real | CostClass::Complex)
    }
}

type LoadFft<T> = dyn Fn(usize) -> Result<Option<Box<dyn Fft<T>>>> + Send + Sync;
type LoadCyclicFft<T> =
    dyn Fn(&[usize], bool) -> Result<Option<Box<dyn CyclicFft<T>>>> + Send + Sync;
type Unmix<T> = fn(&mut [T], &mut [T]);

/// The kernels for one kind of value on one instruction set. Code above them works on slices.
pub struct Kernels<T> {
    pub profile: Profile,
    pub direct: Box<dyn Direct<T>>,
    /// Gets the twiddles for so many nodes. `None` if the modulus turns out to have no roots.
    pub load_fft: Box<LoadFft<T>>,
    /// The same for these periods, cyclic or else negacyclic.
    pub load_cyclic_fft: Box<LoadCyclicFft<T>>,
    /// The sums for a change of rate, which only floats have.
    pub band_sums: Option<Box<dyn BandSums<T>>>,
    /// For real values, `(u, v) ← ((u + v)/2, (u − v)/2)`.
    pub unmix: Option<Unmix<T>>,
}

impl<T: Value + Default> Kernels<T> {
    fn new<A: Arithmetic<Value = T>>(
        direct: A,
        cost_class: CostClass,
        fft: Option<FftLimits>,
    ) -> Self {
        let profile = Profile {
            cost_class,
            value_bytes: size_of::<T>(),
            width: A::WIDTH,
            in_registers: longest_in_registers::<A>(),
            fft,
            has_dots: A::READS_PLAINLY,
            has_cyclic_fft: cost_class != CostClass::Wrapping,
        };
        Self::without_transforms(profile, Box::new(direct))
    }

    fn without_transforms(profile: Profile, direct: Box<dyn Direct<T>>) -> Self {
        Self {
            profile,
            direct,
            load_fft: Box::new(|_| Ok(None)),
            load_cyclic_fft: Box::new(|_, _| Ok(None)),
            band_sums: None,
            unmix: None,
        }
    }

    fn floats<P, F: Real>(values: P, unmix: Option<Unmix<T>>) -> Self
    where
        P: Embedding<Value = T, Weight = [F; 4]> + Arithmetic<Value = T> + LineValues<Value = T>,
    {
        let real = unmix.is_some();
        let kind = if real { CostClass::Real } else { CostClass::Complex };
        let limits = FftLimits { sizes: Sizes::of::<P>(), largest: usize::MAX, real };
        Self {
            load_fft: Box::new(move |_| Tables::<F>::build().map(|()| Some(Box::new(values) as _))),
            load_cyclic_fft: Box::new(move |periods, is_cyclic| {
                AcrossLines::boxed(values, periods, is_cyclic)
            }),
            band_sums: Some(Box::new(values)),
            unmix,
            ..Self::new(values, kind, Some(limits))
        }
    }

    fn words<V: Vector<Scalar = T>>(simd: V::Simd) -> Self {
        Self::new(WrappingWords::<V>(simd), CostClass::Wrapping, None)
    }

    fn residues<F: ResidueLanes<Word = T>>(field: F, kind: CostClass) -> Self {
        let sizes = Sizes::of::<RootedResidues<F>>();
        let order = 1usize << (field.modulus() - 1).trailing_zeros().min(usize::BITS - 8);
        // The first root of unity that the tree needs is i.
        let has_roots = order >= 4 && field.modulus() > 1;
        let limits = FftLimits { sizes, largest: order * sizes.vector, real: false };
        let residues = Residues::new(field);
        Self {
            load_fft: Box::new(move |nodes| {
                // Rust 1.95 miscompiles the error's way through a `Result` that holds the field too.
                let boxed = |roots| Box::new(RootedResidues { field, roots }) as _;
                Roots::cached(field, nodes).map(|roots| roots.map(boxed))
            }),
            load_cyclic_fft: Box::new(move |periods, is_cyclic| {
                AcrossLines::boxed(residues, periods, is_cyclic)
            }),
            ..Self::new(residues, kind, has_roots.then_some(limits))
        }
    }
}

fn unmix<F: Real>(lower: &mut [F], upper: &mut [F]) {
    let half = F::from_f64(0.5);
    for (u, v) in lower.iter_mut().zip(upper) {
        (*u, *v) = ((*u + *v) * half, (*u - *v) * half);
    }
}

/// Defines a constructor that runs `$body` with the back end's token as `$simd`, of type `S`.
/// It is not generic, so the kernels are compiled once, in this crate.
macro_rules! constructor {
    ($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty)?) -> $value:ty = |$simd:ident| $body:expr) => {
        impl Kernels<$value> {
            $(#[$doc])*
            pub fn $name(backend: Backend $(, $argument: $type)?) -> Self {
                struct Work { $($argument: $type)? }
                impl WithSimd for Work {
                    type Output = Kernels<$value>;
                    fn run<S: Simd>(self, $simd: S) -> Self::Output {
                        let Self { $($argument)? } = self;
                        $body
                    }
                }
                backend.dispatch(Work { $($argument)? })
            }
        }
    };
}

constructor!(fn float() -> f32 = |simd| Kernels::floats(RealValues(simd, PhantomData), Some(unmix)));
constructor!(fn float() -> f64 = |simd| Kernels::floats(RealValues(simd, PhantomData), Some(unmix)));
constructor!(fn float() -> Complex<f32> = |simd| Kernels::floats(ComplexValues(simd, PhantomData), None));
constructor!(fn float() -> Complex<f64> = |simd| Kernels::floats(ComplexValues(simd, PhantomData), None));
constructor!(fn wrapping() -> u32 = |simd| Kernels::words::<S::U32>(simd));
constructor!(fn wrapping() -> u64 = |simd| Kernels::words::<S::U64>(simd));
constructor!(
    /// For an odd modulus below 2^30.
    fn narrow(modulus: u32) -> u32 = |simd| Kernels::residues(Lazy(Narrow::new(simd, modulus)), CostClass::Narrow)
);

impl Kernels<u64> {
    /// For an odd modulus from 2^30 to 2^50. With `signed`, operands are two's complement.
    pub fn wide(backend: Backend, modulus: u64, signed: bool) -> Self {
        struct Work(u64, bool);
        impl WithMultiplier for Work {
            type Output = Kernels<u64>;

            fn run_on_integers<S: Multiplier52>(self, simd: S) -> Kernels<u64> {
                let kind = if S::IS_EMULATED { CostClass::Emulated } else { CostClass::Wide };
                Kernels::residues(Lazy(Wide::new(simd, self.0, self.1)), kind)
            }

            fn run_on_floats<S: Simd>(self, simd: S) -> Kernels<u64> {
                Kernels::residues(Doubles::new(simd, self.0, self.1), CostClass::Doubles)
            }
        }
        backend.dispatch_multiplier(Work(modulus, signed))
    }
}
