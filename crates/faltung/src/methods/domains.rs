//! The kernels for each kind of value. This is where generic code meets the instruction sets.

use std::marker::PhantomData;

use num_complex::Complex;

use super::{
    Choice, Costs,
    cost::{self, Rates, Tree},
    direct::Sums,
    sliding::longest_in_registers,
};
use crate::{
    Backend, Result,
    rings::{
        Arithmetic, Port,
        complex::{ComplexValues, Real, RealValues},
        prime::{Doubles, Field, Lazy, Narrow, Residues, RootedField, Wide},
        wrapping::Words,
    },
    simd::{Multiplier52, Simd, Vector, WithMultiplier, WithSimd},
    transform::{Fourier, Layout, Natural, Sizes, Transforms},
};

type Build<T> = dyn Fn(&Choice) -> Result<Option<Domain<T>>>;
type Unmix<T> = fn(&mut [T], &mut [T]);

/// The kernels for one kind of value on one instruction set.
pub struct Domain<T> {
    pub(super) sums: Box<dyn Sums<T>>,
    transforms: Option<Box<dyn Transforms<T>>>,
    /// For real values, `(u, v) ← ((u + v)/2, (u − v)/2)`.
    pub(super) unmix: Option<Unmix<T>>,
    pub(super) table_bytes: usize,
}

impl<T> Domain<T> {
    fn new(sums: impl Sums<T> + 'static, transforms: Option<Box<dyn Transforms<T>>>) -> Self {
        Self { sums: Box::new(sums), transforms, unmix: None, table_bytes: 0 }
    }

    pub fn transforms(&self) -> &dyn Transforms<T> {
        self.transforms.as_deref().expect("a recipe has transforms only where its domain has")
    }
}

/// A domain not yet built: its tables depend on the recipe, and the recipe on its costs.
pub struct Kernels<T> {
    pub costs: Costs,
    build: Box<Build<T>>,
}

impl<T> Kernels<T> {
    /// `None` if the choice needs roots of unity that the modulus turns out not to have.
    pub fn domain(&self, choice: &Choice) -> Result<Option<Domain<T>>> {
        (self.build)(choice)
    }

    fn new<A: Arithmetic<Value = T>>(
        rates: Rates,
        exact: bool,
        tree: Option<Tree>,
        build: impl Fn(&Choice) -> Result<Option<Domain<T>>> + 'static,
    ) -> Self {
        let (width, in_registers) = (A::WIDTH, longest_in_registers::<A>());
        let costs = Costs { rates, value_bytes: size_of::<T>(), width, in_registers, exact, tree };
        Self { costs, build: Box::new(build) }
    }

    fn floats<P, F: Real>(port: P, rates: Rates, unmix: Option<Unmix<T>>) -> Self
    where
        T: 'static,
        P: Port<Value = T, Weight = [F; 4]> + Arithmetic<Value = T>,
    {
        let tree = Tree { sizes: Sizes::of::<P>(), largest: usize::MAX, real: unmix.is_some() };
        Self::new::<P>(rates, false, Some(tree), move |choice| {
            if choice.recipe.spectrum_len() > 0 {
                F::build_tables()?;
            }
            Ok(Some(Domain { unmix, ..Domain::new(port, Some(Box::new(port))) }))
        })
    }

    fn words<V: Vector<Scalar = T>>(simd: V::Simd) -> Self {
        let build = move |_: &Choice| Ok(Some(Domain::new(Words::<V>(simd), None)));
        Self::new::<Words<V>>(cost::WORDS, true, None, build)
    }

    fn residues<F: Field<Word = T>>(field: F, rates: Rates) -> Self
    where
        T: 'static,
    {
        let sizes = Sizes::of::<RootedField<F>>();
        let order = 1usize << (field.modulus() - 1).trailing_zeros().min(usize::BITS - 8);
        let tree = Tree { sizes, largest: order * sizes.vector, real: false };
        // The first root of unity that the tree needs is i.
        let tree = (order >= 4 && field.modulus() > 1).then_some(tree);
        Self::new::<Residues<F>>(rates, true, tree, move |choice| {
            let nodes = |layout: Layout| (layout.node + 1) * layout.size / sizes.vector / 2;
            let sums = Residues::new(field);
            Ok(match choice.recipe.largest(&nodes) {
                0 => Some(Domain::new(sums, None)),
                nodes => RootedField::new(field, nodes)?.map(|port| Domain {
                    table_bytes: nodes * 2 * size_of::<T>(),
                    ..Domain::new(sums, Some(Box::new(port)))
                }),
            })
        })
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

constructor!(fn float() -> f32 = |simd| Kernels::floats(RealValues(simd, PhantomData), cost::REAL, Some(unmix)));
constructor!(fn float() -> f64 = |simd| Kernels::floats(RealValues(simd, PhantomData), cost::REAL, Some(unmix)));
constructor!(fn float() -> Complex<f32> = |simd| Kernels::floats(ComplexValues(simd, PhantomData), cost::COMPLEX, None));
constructor!(fn float() -> Complex<f64> = |simd| Kernels::floats(ComplexValues(simd, PhantomData), cost::COMPLEX, None));
constructor!(fn wrapping() -> u32 = |simd| Kernels::words::<S::U32>(simd));
constructor!(fn wrapping() -> u64 = |simd| Kernels::words::<S::U64>(simd));
constructor!(
    /// For an odd modulus below 2^30.
    fn narrow(modulus: u32) -> u32 = |simd| Kernels::residues(Lazy(Narrow::new(simd, modulus)), cost::NARROW)
);

/// A DFT in natural order, at a length that is a power of two.
pub fn fourier<F: Real>(len: usize, backend: Backend) -> Result<Box<dyn Fourier<F>>> {
    struct Work<F>(usize, PhantomData<F>);
    impl<F: Real> WithSimd for Work<F> {
        type Output = Result<Box<dyn Fourier<F>>>;

        fn run<S: Simd>(self, simd: S) -> Self::Output {
            Ok(Box::new(Natural::new(ComplexValues(simd, self.1), self.0)?))
        }
    }
    backend.dispatch(Work(len, PhantomData))
}

impl Kernels<u64> {
    /// For an odd modulus from 2^30 to 2^50. With `signed`, operands are two's complement.
    pub fn wide(backend: Backend, modulus: u64, signed: bool) -> Self {
        struct Work(u64, bool);
        impl WithMultiplier for Work {
            type Output = Kernels<u64>;

            fn run_on_integers<S: Multiplier52>(self, simd: S) -> Kernels<u64> {
                let rates = if S::REGISTERS < 16 { cost::EMULATED } else { cost::WIDE };
                Kernels::residues(Lazy(Wide::new(simd, self.0, self.1)), rates)
            }

            fn run_on_floats<S: Simd>(self, simd: S) -> Kernels<u64> {
                Kernels::residues(Doubles::new(simd, self.0, self.1), cost::DOUBLES)
            }
        }
        backend.dispatch_multiplier(Work(modulus, signed))
    }
}
