//! Real operands with a complex result. Modulo `x^n − i`, the real parts are the lower half of the
//! product modulo `x^2n + 1` and the imaginary parts its upper half.

use num_complex::Complex;

use crate::Result;
use crate::arith::complex::Real;
use crate::numbers::kind::{Kind, Numbers};
use crate::plan::composed::concatenated;
use crate::plan::{BoxedProduct, Cycle, Padding, Problem, Product, Report, Role, Twist};
use crate::support::{Slice, SliceMut, Type, Values};

/// Real input with complex output, as [`Wrap::Imaginary`](crate::Wrap::Imaginary) gives it: `ToComplex(Float)` or
/// `ToComplex(Rounded)`. With any other wrap the imaginary parts are zero.
///
/// ```
/// use faltung::{Complex, Convolution, Float, ToComplex, Wrap};
///
/// // (1 + 2x)(3 + 4x) = 3 + 10x + 8x², and x² = i.
/// let convolution = Convolution::new(ToComplex(Float)).wrap(Wrap::Imaginary(2));
/// let product = convolution.run(&[1.0, 2.0], &[3.0, 4.0])?;
/// assert_eq!(product, [Complex::new(3.0, 8.0), Complex::new(10.0, 0.0)]);
/// # Ok::<(), faltung::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ToComplex<N>(pub N);

macro_rules! to_complex {
    ($($float:ty: $complex:expr),*) => {$(
        impl<N: Numbers<$float, Output = $float>> Numbers<$float> for ToComplex<N> {
            type Output = Complex<$float>;

            fn kind(self) -> Kind {
                Kind { outputs: $complex, ..self.0.kind() }
            }
        }
    )*};
}

to_complex!(f32: Type::C32, f64: Type::C64);

struct Paired {
    real: BoxedProduct,
    /// The outputs of `real`: real parts at the front, and any imaginary parts at the back.
    parts: Values,
}

/// The product of a line, for a kind with real values and complex outputs.
pub fn product(
    kind: Kind,
    mut problem: Problem,
    constant: Option<Slice<'_>>,
) -> Result<BoxedProduct> {
    let window = problem.window();
    let mut windows = vec![window.clone()];
    if let Some(Cycle { period, twist: Twist::I }) = problem.cycle() {
        let image = window.start + period..window.end + period;
        if window.len() < period / 4 {
            windows.push(image);
        } else {
            windows[0].end = image.end;
        }
        problem.axes[0].role = Role::Periodic(2 * period);
        problem.twist = Twist::MinusOne;
    }
    let real_kind = Kind { outputs: kind.values, ..kind };
    let real = concatenated(&problem, &windows, &|part| real_kind.product(part, constant))?;
    let parts = Values::zeros(kind.values, windows.iter().map(ExactSizeIterator::len).sum())?;
    Ok(Box::new(Paired { real, parts }))
}

impl Product for Paired {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        fn pair<F: Real>(parts: &[F], out: &mut [Complex<F>]) {
            let has_imaginary_parts = parts.len() > out.len();
            let upper = &parts[parts.len() - out.len()..];
            for ((slot, &re), &im) in out.iter_mut().zip(parts).zip(upper) {
                *slot = Complex::new(re, if has_imaginary_parts { im } else { F::zero() });
            }
        }
        self.real.run(a, b, self.parts.slice_mut(), padding)?;
        match &self.parts {
            Values::F32(parts) => pair(parts, out.cast()),
            parts => pair::<f64>(parts.slice().cast(), out.cast()),
        }
        Ok(())
    }

    fn report(&self) -> Report {
        self.real.report().holding(self.parts.bytes())
    }
}
