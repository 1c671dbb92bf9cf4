//! The discrete Fourier transform in natural order, at any length.
//!
//! Lengths with a large prime factor go by Bluestein's algorithm: `jk = (j² + k² − (k − j)²)/2`
//! turns the transform into a convolution with the chirp `e^(iπ·j²/n)`.

use std::fmt;

use num_complex::Complex;

use crate::arith::complex::{Real, unit};
use crate::kernels::fft::{Direction, Fourier, Input, SmoothDft, is_smooth};
use crate::kernels::transforms;
use crate::simd::in_default_environment;
use crate::support::{check_len, check_limit, collected, reserved, zeroed};
use crate::{Backend, Convolution, Element, Precision, Prepared, Result, Window};

/// A plan for the DFT of complex values with parts `F`, which is `f32` or `f64`:
///
/// `X[k] = Σ x[j]·e^(−2πi·jk/n)` and `x[j] = Σ X[k]·e^(2πi·jk/n) / n`,
///
/// the sign and scaling of NumPy. It takes O(n log n) at every length. Powers of two are the fastest,
/// and a prime factor above 31 makes it several times as slow.
///
/// This is the evaluation of a polynomial at the roots of unity, and its interpolation from them.
/// Over floats no other points are offered, since elsewhere both are ill-conditioned.
///
/// ```
/// use faltung::{Complex, Dft};
///
/// let mut values = [1.0, 2.0, 3.0, 4.0].map(Complex::from);
/// let mut dft = Dft::new(4)?;
/// dft.forward(&mut values)?;
/// assert_eq!(values[1], Complex::new(-2.0, 2.0));
/// dft.inverse(&mut values)?;
/// assert_eq!(values[1], Complex::new(2.0, 0.0));
/// # Ok::<(), faltung::Error>(())
/// ```
pub struct Dft<F> {
    len: usize,
    /// The transform, or `None` for the length 0.
    route: Option<Box<dyn Fourier<F>>>,
}

/// The quickest route for a length above 0. Bluestein's algorithm takes the `convolution`.
pub fn route<F: Real>(
    len: usize,
    backend: Backend,
    convolution: Convolution<Complex<F>>,
) -> Result<Box<dyn Fourier<F>>>
where
    Complex<F>: Element + bytemuck::Zeroable,
{
    if len.is_power_of_two() {
        return transforms::fourier(len, backend);
    } else if is_smooth(len) {
        let powers = collected((0..len).map(|j| half_turns(2 * j, len).conj()))?;
        return Ok(Box::new(Smooth(transforms::complex(&powers, backend)?)));
    }
    Ok(Box::new(Bluestein::new(len, convolution.backend(backend))?))
}

impl<F: Precision> Dft<F> {
    /// Plans the transform of `len` values.
    ///
    /// # Errors
    /// The length is past [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
    pub fn new(len: usize) -> Result<Self> {
        Self::with_backend(len, crate::backend()?)
    }

    /// Plans the transform of `len` values on a forced back end.
    ///
    /// # Errors
    /// This fails in the same cases as [`new`](Self::new), and if the processor lacks the back end.
    pub fn with_backend(len: usize, backend: Backend) -> Result<Self> {
        check_limit(len)?;
        let backend = backend.checked()?;
        let route = (len > 0).then(|| in_default_environment(|| F::fourier(len, backend)));
        Ok(Self { len, route: route.transpose()? })
    }

    /// Replaces `values` with their transform.
    ///
    /// # Errors
    /// The slice has another length than planned. Values that are not finite may also need memory
    /// that cannot be had.
    pub fn forward(&mut self, values: &mut [Complex<F>]) -> Result<()> {
        self.run(None, values, Direction::Forward)
    }

    /// Undoes [`forward`](Self::forward).
    ///
    /// # Errors
    /// This fails in the same cases as [`forward`](Self::forward).
    pub fn inverse(&mut self, values: &mut [Complex<F>]) -> Result<()> {
        self.run(None, values, Direction::Inverse)
    }

    /// Writes the transform of `values` to `out`, which saves a copy where they are still needed.
    ///
    /// # Errors
    /// This fails in the same cases as [`forward`](Self::forward), for either slice.
    pub fn forward_into(&mut self, values: &[Complex<F>], out: &mut [Complex<F>]) -> Result<()> {
        self.run(Some(values), out, Direction::Forward)
    }

    /// Undoes [`forward_into`](Self::forward_into).
    ///
    /// # Errors
    /// This fails in the same cases as [`forward`](Self::forward), for either slice.
    pub fn inverse_into(&mut self, values: &[Complex<F>], out: &mut [Complex<F>]) -> Result<()> {
        self.run(Some(values), out, Direction::Inverse)
    }

    fn run(
        &mut self,
        values: Input<'_, F>,
        out: &mut [Complex<F>],
        direction: Direction,
    ) -> Result<()> {
        check_len("the input", self.len, values.unwrap_or(out).len())?;
        check_len("the output", self.len, out.len())?;
        let Some(route) = &mut self.route else { return Ok(()) };
        in_default_environment(|| route.run(values, out, direction))
    }
}

impl<F> fmt::Debug for Dft<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Dft({})", self.len)
    }
}

struct Smooth<F>(Box<dyn SmoothDft<Complex<F>>>);

impl<F: Real> Fourier<F> for Smooth<F> {
    fn run(
        &mut self,
        values: Input<'_, F>,
        out: &mut [Complex<F>],
        direction: Direction,
    ) -> Result<()> {
        self.0.transform(values, out);
        orient(out, direction);
        Ok(())
    }
}

/// Turns a forward transform into the inverse, if that is the direction. The inverse transform is
/// the forward one at −k, over n.
fn orient<F: Real>(forward: &mut [Complex<F>], direction: Direction) {
    if direction == Direction::Inverse {
        let scale = F::from_f64(1.0 / forward.len() as f64);
        forward.iter_mut().for_each(|value| *value = *value * scale);
        forward[1..].reverse();
    }
}

struct Bluestein<F> {
    /// The chirp `e^(−iπ·j²/n)`, for j below n.
    chirp: Vec<Complex<F>>,
    weighted: Vec<Complex<F>>,
    convolution: Prepared<Complex<F>>,
}

/// Returns `e^(iπ·angle/n)` for an angle below 2n, which is first reduced to π/4 in integers.
fn half_turns<F: Real>(angle: usize, n: usize) -> Complex<F> {
    let angle = angle as i64;
    let n = n as i64;
    let quarters = (4 * angle + n) / (2 * n);
    let value =
        unit((2 * angle - quarters * n) as f64 / (2 * n) as f64) * Complex::I.powi(quarters as i32);
    Complex::new(F::from_f64(value.re), F::from_f64(value.im))
}

impl<F: Real> Bluestein<F>
where
    Complex<F>: Element + bytemuck::Zeroable,
{
    fn new(len: usize, convolution: Convolution<Complex<F>>) -> Result<Self> {
        let mut kernel = zeroed(2 * len - 1)?;
        let mut conjugates = reserved(len)?;
        for j in 0..len {
            let value = half_turns(((j as u128).pow(2) % (2 * len as u128)) as usize, len);
            kernel[len - 1 + j] = value;
            kernel[len - 1 - j] = value;
            conjugates.push(value.conj());
        }
        let convolution = convolution.window(Window::Valid).prepare(len, &kernel)?;
        Ok(Self { chirp: conjugates, weighted: zeroed(len)?, convolution })
    }
}

impl<F: Real> Fourier<F> for Bluestein<F> {
    fn run(
        &mut self,
        values: Input<'_, F>,
        out: &mut [Complex<F>],
        direction: Direction,
    ) -> Result<()> {
        for ((slot, &value), &chirp) in
            self.weighted.iter_mut().zip(values.unwrap_or(out)).zip(&self.chirp)
        {
            *slot = value * chirp;
        }
        self.convolution.run_into(&self.weighted, out)?;
        out.iter_mut().zip(&self.chirp).for_each(|(value, &chirp)| *value = *value * chirp);
        orient(out, direction);
        Ok(())
    }
}
