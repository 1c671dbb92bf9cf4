//! Transforms in natural order, on the instruction set of a back end.

use std::marker::PhantomData;

use num_complex::Complex;

use super::fft::{FourStep, Fourier, Natural, SmoothDft};
use crate::arith::complex::{ComplexValues, Real};
use crate::arith::prime::{Doubles, Lazy, Narrow, Residues, Wide};
use crate::simd::{Multiplier52, Simd, WithMultiplier, WithSimd};
use crate::{Backend, Result};

type Planned<T> = Result<Box<dyn SmoothDft<T>>>;

/// At a length that is a power of two.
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

/// For the powers of a root of unity whose order is smooth.
pub fn complex<F: Real>(powers: &[Complex<F>], backend: Backend) -> Planned<Complex<F>> {
    struct Work<'a, F>(&'a [Complex<F>]);
    impl<F: Real> WithSimd for Work<'_, F> {
        type Output = Planned<Complex<F>>;

        fn run<S: Simd>(self, simd: S) -> Self::Output {
            FourStep::boxed(ComplexValues(simd, PhantomData), self.0)
        }
    }
    backend.dispatch(Work(powers))
}

/// The same, modulo an odd prime below 2^30.
pub fn narrow(powers: &[u32], prime: u32, backend: Backend) -> Planned<u32> {
    struct Work<'a>(&'a [u32], u32);
    impl WithSimd for Work<'_> {
        type Output = Planned<u32>;

        fn run<S: Simd>(self, simd: S) -> Self::Output {
            FourStep::boxed(Residues::new(Lazy(Narrow::new(simd, self.1))), self.0)
        }
    }
    backend.dispatch(Work(powers, prime))
}

/// The same, modulo a prime from 2^30 to 2^50.
pub fn wide(powers: &[u64], prime: u64, backend: Backend) -> Planned<u64> {
    struct Work<'a>(&'a [u64], u64);
    impl WithMultiplier for Work<'_> {
        type Output = Planned<u64>;

        fn run_on_integers<S: Multiplier52>(self, simd: S) -> Self::Output {
            FourStep::boxed(Residues::new(Lazy(Wide::new(simd, self.1, false))), self.0)
        }

        fn run_on_floats<S: Simd>(self, simd: S) -> Self::Output {
            FourStep::boxed(Residues::new(Doubles::new(simd, self.1, false)), self.0)
        }
    }
    backend.dispatch_multiplier(Work(powers, prime))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::modular::{mul_mod, pow_mod};
    use crate::support::primes::least_primitive_root;

    #[test]
    fn every_back_end_gives_the_values_at_the_powers() {
        let mut rng = fastrand::Rng::with_seed(5);
        for prime in [1_053_818_881u64, 1_125_899_906_826_241] {
            for len in [1, 2, 15, 64, 480, 15 << 14] {
                assert_eq!((prime - 1) % len as u64, 0);
                let root = pow_mod(least_primitive_root(prime), (prime - 1) / len as u64, prime);
                let powers: Vec<_> = (0..len).map(|k| pow_mod(root, k as u64, prime)).collect();
                let values: Vec<_> =
                    (0..len).map(|_| prime - 1 - rng.u64(..prime) * rng.u64(..2)).collect();
                let halves =
                    |words: &[u64]| words.iter().map(|&word| word as u32).collect::<Vec<_>>();
                let ks = [0, len - 1, rng.usize(..len), rng.usize(..len)];
                let horner = |point| {
                    values
                        .iter()
                        .rfold(0, |sum, value| (mul_mod(sum, point, prime) + value) % prime)
                };
                for backend in Backend::available() {
                    let found = if prime < 1 << 30 {
                        let mut out = halves(&values);
                        narrow(&halves(&powers), prime as u32, backend)
                            .unwrap()
                            .transform(None, &mut out);
                        ks.map(|k| out[k].into())
                    } else {
                        let mut out = vec![0; len];
                        wide(&powers, prime, backend).unwrap().transform(Some(&values), &mut out);
                        ks.map(|k| out[k])
                    };
                    assert_eq!(
                        found,
                        ks.map(|k| horner(powers[k])),
                        "{len} mod {prime} on {backend}"
                    );
                }
            }
        }
    }
}
