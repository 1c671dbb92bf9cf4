//! The number-theoretic transform in natural order. A smooth length is transformed as it is, if the
//! prime has lanes. Any other takes one convolution with a chirp (Bluestein).
//!
//! With the triangular numbers `T(k) = k(k + 1)/2`, `j·k = T(j − 1) + T(k) − T(k − j)`, which needs
//! no square root of ω. And `ω^T(k + n) = ±ω^T(k)`, so the convolution has period n: it is cyclic
//! for odd n and negacyclic for even n.

use std::fmt;

use bytemuck::cast_slice_mut;

use super::field::{Field, Residue, Word};
use crate::kernels::fft::{SmoothDft, is_smooth};
use crate::kernels::transforms;
use crate::simd::in_default_environment;
use crate::support::modular::pow_mod;
use crate::support::primes::{has_order, least_primitive_root};
use crate::support::{MachineInteger, check_len, check_limit, collected, zeroed};
use crate::{Error, Prepared, Result, Wrap};

/// A plan for `X[k] = Σ x[j]·ω^(j·k)` modulo a prime p, and for its inverse, in O(n log n).
///
/// The length n is any divisor of `p − 1`, and the root ω has order n. Values are of any
/// [`Residue`] type that holds p. Inputs need not be reduced; outputs are. Both are in natural order.
///
/// ```
/// let mut ntt = faltung::Ntt::new(3, 7)?;
/// assert_eq!(ntt.root(), 2);
/// let mut values = [1, 2, 3];
/// ntt.forward(&mut values)?;
/// assert_eq!(values, [6, 3, 1]);
/// ntt.inverse(&mut values)?;
/// assert_eq!(values, [1, 2, 3]);
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Ntt<T: Residue> {
    field: Field<T::Word>,
    root: T::Word,
    len: usize,
    route: Route<T::Word>,
}

enum Route<W> {
    Narrow(Smooth<u32>),
    Wide(Smooth<u64>),
    Bluestein(Box<Bluestein<W>>),
}

impl<W: Word> Route<W> {
    fn new(field: Field<W>, len: usize, root: W) -> Result<Self> {
        let prime = field.prime();
        let backend = crate::backend()?;
        Ok(if !is_smooth(len) || !(3..1 << 50).contains(&prime) {
            Self::Bluestein(Box::new(Bluestein::new(field, len, root)?))
        } else if prime < 1 << 30 {
            let plan = |powers: &[u32]| transforms::narrow(powers, prime as u32, backend);
            Self::Narrow(Smooth::new(field, len, root, plan)?)
        } else {
            let plan = |powers: &[u64]| transforms::wide(powers, prime, backend);
            Self::Wide(Smooth::new(field, len, root, plan)?)
        })
    }
}

/// The transform of a smooth length, in lanes of `L`.
struct Smooth<L> {
    dft: Box<dyn SmoothDft<L>>,
    words: Vec<L>,
}

impl<L: Word> Smooth<L> {
    fn new<W: Word>(
        field: Field<W>,
        len: usize,
        root: W,
        plan: impl FnOnce(&[L]) -> Result<Box<dyn SmoothDft<L>>>,
    ) -> Result<Self> {
        let words =
            collected(field.powers(root, len)?.iter().map(|power| L::from_word(power.word())))?;
        Ok(Self { dft: plan(&words)?, words })
    }

    fn forward<T: Residue>(&mut self, field: Field<T::Word>, values: &mut [T]) {
        field.in_words().reduce_into(values, &mut self.words);
        self.dft.transform(None, &mut self.words);
        values
            .iter_mut()
            .zip(&self.words)
            .for_each(|(slot, word)| *slot = T::from_word(word.word()));
    }
}

struct Bluestein<W> {
    /// The chirp `ω^T(k)`, for k from −1 to n − 1.
    chirp: Vec<W>,
    /// The product with `ω^−T(k)`.
    convolution: Prepared<W>,
    weighted: Vec<W>,
}

impl<W: Word> Bluestein<W> {
    fn new(field: Field<W>, len: usize, root: W) -> Result<Self> {
        let chirp_of = |base| {
            let mut term = 1.into();
            let mut ratio = 1.into();
            collected((0..=len).map(|_| {
                let current = term;
                term = field.mul(term, ratio);
                ratio = field.mul(ratio, base);
                current
            }))
        };
        let kernel = chirp_of(field.inverse(root).expect("a root of unity is not zero"))?;
        let wrap = if len % 2 == 1 { Wrap::Cyclic(len) } else { Wrap::Negacyclic(len) };
        let convolution = field.convolution().wrap(wrap).prepare(len, &kernel[1..])?;
        Ok(Self { chirp: chirp_of(root)?, convolution, weighted: zeroed(len)? })
    }

    fn forward<T: MachineInteger>(&mut self, field: Field<W>, values: &mut [T]) -> Result<()> {
        for ((slot, &value), &weight) in self.weighted.iter_mut().zip(&*values).zip(&self.chirp) {
            *slot = field.mul(field.reduce(value), weight);
        }
        let values = cast_slice_mut(values);
        self.convolution.run_into(&self.weighted, values)?;
        for (value, &weight) in values.iter_mut().zip(&self.chirp[1..]) {
            *value = field.mul(*value, weight);
        }
        Ok(())
    }
}

impl<T: Residue> Ntt<T> {
    /// Plans the transform with `ω = g^((p − 1)/len)`, where g is the least primitive root of p.
    ///
    /// # Errors
    /// The modulus is not prime or does not fit in `T`, `len` does not divide `p − 1` or is past
    /// [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
    pub fn new(len: usize, prime: u128) -> Result<Self> {
        let field = Self::field_for(len, prime)?;
        let prime = field.prime();
        let root = pow_mod(least_primitive_root(prime), (prime - 1) / len as u64, prime);
        Self::planned(field, len, field.reduce(root))
    }

    /// Plans the transform with `ω = root`.
    ///
    /// # Errors
    /// This fails in the same cases as [`new`](Self::new), and if the order of the root is not
    /// exactly `len`.
    pub fn with_root(len: usize, prime: u128, root: T) -> Result<Self> {
        let field = Self::field_for(len, prime)?;
        let root = field.reduce(root);
        if !has_order(len as u64, field.prime())(root.word()) {
            return Err(Error::WrongRoot { root: root.word(), len, prime: field.prime() });
        }
        Self::planned(field, len, root)
    }

    fn field_for(len: usize, prime: u128) -> Result<Field<T::Word>> {
        let field = Field::new::<T>(prime)?;
        if !(field.prime() - 1).is_multiple_of(len as u64) {
            return Err(Error::NoRoot { len, prime: field.prime() });
        }
        check_limit(len).map(|()| field)
    }

    fn planned(field: Field<T::Word>, len: usize, root: T::Word) -> Result<Self> {
        let route = in_default_environment(|| Route::new(field, len, root))?;
        Ok(Self { field, root, len, route })
    }

    /// Returns the root of unity ω, reduced modulo the prime.
    pub fn root(&self) -> T {
        T::from_word(self.root.word())
    }

    /// Replaces the values x with their transform X.
    ///
    /// # Errors
    /// The slice has another length than planned.
    pub fn forward(&mut self, values: &mut [T]) -> Result<()> {
        check_len("the input", self.len, values.len())?;
        in_default_environment(|| {
            match &mut self.route {
                Route::Narrow(smooth) => smooth.forward(self.field, values),
                Route::Wide(smooth) => smooth.forward(self.field, values),
                Route::Bluestein(bluestein) => bluestein.forward(self.field, values)?,
            }
            Ok(())
        })
    }

    /// Replaces a transform X with the values `x[j] = n⁻¹·Σ X[k]·ω^(−j·k)`.
    ///
    /// # Errors
    /// The slice has another length than planned.
    pub fn inverse(&mut self, values: &mut [T]) -> Result<()> {
        self.forward(values)?;
        let values = cast_slice_mut(values);
        values[1..].reverse();
        // Since n·(p − 1)/n = −1, the inverse of n is −(p − 1)/n.
        let field = self.field;
        let scale = field.neg(field.reduce((field.prime() - 1) / values.len() as u64));
        field.scale(values, scale);
        Ok(())
    }

    /// Writes the transform of `values` to `out`.
    ///
    /// # Errors
    /// Either slice has another length than planned.
    pub fn forward_into(&mut self, values: &[T], out: &mut [T]) -> Result<()> {
        self.copy(values, out).and_then(|()| self.forward(out))
    }

    /// Undoes [`forward_into`](Self::forward_into).
    ///
    /// # Errors
    /// Either slice has another length than planned.
    pub fn inverse_into(&mut self, values: &[T], out: &mut [T]) -> Result<()> {
        self.copy(values, out).and_then(|()| self.inverse(out))
    }

    fn copy(&self, values: &[T], out: &mut [T]) -> Result<()> {
        check_len("the input", self.len, values.len())?;
        check_len("the output", self.len, out.len()).map(|()| out.copy_from_slice(values))
    }
}

impl<T: Residue> fmt::Debug for Ntt<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let len = self.len;
        let prime = self.field.prime();
        let root = self.root.word();
        write!(formatter, "Ntt(length {len}, prime {prime}, root {root})")
    }
}
