//! Plans: a product made ready for arrays of fixed shapes.

use std::fmt;

use super::Convolution;
use super::array::Array;
use crate::kernels::copy::row_major;
use crate::numbers::{ArrayProduct, Kind};
use crate::plan::array::{ArrayProblem, Axis, Operand, Role, volume};
use crate::support::check_len;
use crate::support::element::cloned;
use crate::{Backend, Element, Result};

/// A convolution or correlation of arrays of fixed shapes. `Display` says what was chosen.
pub struct Plan<T, O = T> {
    kind: Kind<T, O>,
    backend: Backend,
    axes: Vec<Axis>,
    shape: Vec<usize>,
    /// The values in each operand.
    lens: [usize; 2],
    correlates: bool,
    /// `None` if there are no outputs.
    product: Option<ArrayProduct<T, O>>,
}

impl<T: Element, O: Element> Plan<T, O> {
    pub(super) fn new(
        convolution: &Convolution<T, O>,
        mut axes: Vec<Axis>,
        correlates: bool,
    ) -> Result<Self> {
        let crate::Convolution { ref kind, method, backend, threads, .. } = convolution.settings;
        let backend = backend.map_or_else(crate::backend, Backend::checked)?;
        // The numbers and the method must agree even if nothing will run.
        convolution.settings.plan(0, 0)?;
        let [a, b] = [0, 1].map(|operand| volume(axes.iter().map(|axis| axis.lens[operand])));
        let (lens, shape) =
            ([a?, b?], axes.iter().map(|axis| axis.window.len()).collect::<Vec<_>>());
        if axes.is_empty() {
            axes.push(Axis { lens: [1, 1], window: 0..1, role: Role::Batch });
        }
        let problem = ArrayProblem {
            axes: axes.clone(),
            twist: convolution.twist(),
            method,
            backend,
            threads,
        };
        let has_outputs = volume(shape.iter().copied())? > 0;
        let product = has_outputs.then(|| ArrayProduct::new(kind.clone(), problem)).transpose()?;
        Ok(Self { kind: kind.clone(), backend, axes, shape, lens, correlates, product })
    }

    /// The shape of the result.
    pub fn output_shape(&self) -> &[usize] {
        &self.shape
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.product.as_ref().map_or(0, |_| self.shape.iter().product())
    }

    /// Computes the product of values in row-major order.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into).
    pub fn run(&mut self, a: &[T], b: &[T]) -> Result<Array<O>> {
        let mut values = (self.kind.zeros)(self.output_len())?;
        self.run_into(a, b, &mut values)?;
        Ok(Array { values, shape: self.shape.clone() })
    }

    /// Computes the product into `out`, in row-major order.
    ///
    /// # Errors
    /// Those of [`crate::Plan::run_into`]. The index of an overflow is one of `out`.
    pub fn run_into(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        check_len("the first operand", self.lens[0], a.len())?;
        check_len("the second operand", self.lens[1], b.len())?;
        check_len("the output", self.output_len(), out.len())?;
        let Some(product) = &mut self.product else { return Ok(()) };
        let conjugates;
        let b = match self.kind.conjugate.filter(|_| self.correlates) {
            Some(conjugate) => {
                let mut values = cloned(b)?;
                conjugate(&mut values);
                conjugates = values;
                &conjugates
            }
            None => b,
        };
        let [a, b] = [(0, a), (1, b)].map(|(index, values)| {
            let strides = row_major(self.axes.iter().map(|axis| axis.lens[index]));
            let mut operand = Operand { values, offset: 0, strides };
            for (axis, stride) in self.axes.iter().zip(&mut operand.strides) {
                if axis.lens[index] == 1 {
                    *stride = 0;
                } else if index == 1 && self.correlates && axis.role != Role::Batch {
                    operand.offset =
                        operand.offset.wrapping_add_signed((axis.lens[1] - 1) as isize * *stride);
                    *stride = -*stride;
                }
            }
            operand
        });
        product.run(&a, &b, out)
    }
}

/// One line for people to read. Its wording may change.
impl<T: Element, O: Element> fmt::Display for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.product.as_ref().map(ArrayProduct::report) {
            None => formatter.write_str("no outputs"),
            Some(Ok(report)) => write!(formatter, "{} ({})", report.description, self.backend),
            Some(Err(error)) => write!(formatter, "a product that fails: {error}"),
        }
    }
}

impl<T: Element, O: Element> fmt::Debug for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Plan({self})")
    }
}
